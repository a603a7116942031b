//! Errors that name their cause and place.

use std::fmt;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A call that cannot be right for any data: a wrong length, an unknown option, a size past a limit.
    Argument,
    /// Points, tags or coefficients that do not make a problem.
    Data,
    /// The discrete problem has no unique solution.
    Singular,
    /// An iteration did not reach its tolerance.
    Convergence,
    /// The job does not fit in memory.
    Memory,
    /// This build or scheme cannot do it.
    Unsupported,
    /// MPI is not running, or the communicator is not usable.
    Mpi,
    /// The progress callback asked to stop.
    Cancelled,
    /// A fault in gpdm itself.
    Internal,
}

impl ErrorKind {
    /// Every kind, so that one can cross ranks as its position here.
    pub(crate) const ALL: [Self; 9] = [
        Self::Argument,
        Self::Data,
        Self::Singular,
        Self::Convergence,
        Self::Memory,
        Self::Unsupported,
        Self::Mpi,
        Self::Cancelled,
        Self::Internal,
    ];
}

/// A failure, with a message for the user. Point numbers in it count from 0 in the caller's order.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The result of a call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error of this kind with this message.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// `Err` of the given kind with a formatted message: `fail!(Data, "point {i} is NaN")`.
macro_rules! fail {
    ($kind:ident, $($message:tt)*) => {
        Err($crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($message)*)))
    };
}
pub(crate) use fail;

/// The error for a `word` that is not among the `known` ones, with the likeliest of them.
pub(crate) fn unknown(what: &str, word: &str, known: &[&str]) -> Error {
    let shown: String = word.chars().take(60).collect();
    let likeness = |name: &str| strsim::jaro_winkler(&shown.to_lowercase(), name);
    let best = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let hint = match best {
        Some(name) if likeness(name) > 0.8 => format!("did you mean \"{name}\"?"),
        _ => format!("choose from {}", known.join(", ")),
    };
    Error::new(ErrorKind::Argument, format!("unknown {what} \"{shown}\"; {hint}"))
}
