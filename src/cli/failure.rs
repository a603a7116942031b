//! Why a run failed: a message, and an exit code that a batch script can act on.

use std::io::Write;
use std::process::ExitCode;

use gpdm::ErrorKind;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exit {
    Internal = 1,
    /// Flags, expressions or the case file.
    Usage = 2,
    /// The point file is missing, broken or ambiguous.
    Input = 3,
    /// The points, coefficients and conditions make no problem.
    Data = 4,
    Singular = 5,
    Convergence = 6,
    Memory = 7,
    Output = 8,
    Unsupported = 9,
}

impl Exit {
    fn from_code(code: u8) -> Self {
        use Exit::*;
        let known = [Usage, Input, Data, Singular, Convergence, Memory, Output, Unsupported];
        known.into_iter().find(|&exit| exit as u8 == code).unwrap_or(Internal)
    }
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(exit: Exit, message: impl Into<String>) -> Self {
        Self { exit, message: message.into() }
    }

    /// The form in which a failure crosses ranks.
    pub fn to_bytes(&self) -> Vec<u8> {
        [&[self.exit as u8], self.message.as_bytes()].concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::new(Exit::from_code(bytes[0]), String::from_utf8_lossy(&bytes[1..]))
    }

    /// The same failure, said of this file or flag.
    pub fn about(self, subject: impl std::fmt::Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }

    /// The exit code, after printing the message if this rank speaks for all.
    pub fn exit(&self, speaks: bool) -> ExitCode {
        if speaks {
            _ = writeln!(std::io::stderr(), "error: {}", self.message);
        }
        ExitCode::from(self.exit as u8)
    }
}

impl From<gpdm::Error> for Failure {
    fn from(error: gpdm::Error) -> Self {
        let exit = match error.kind() {
            ErrorKind::Argument => Exit::Usage,
            ErrorKind::Data => Exit::Data,
            ErrorKind::Singular => Exit::Singular,
            ErrorKind::Convergence => Exit::Convergence,
            ErrorKind::Memory => Exit::Memory,
            ErrorKind::Unsupported | ErrorKind::Mpi => Exit::Unsupported,
            _ => Exit::Internal,
        };
        Self::new(exit, error.to_string())
    }
}

/// A `Failure` with a formatted message: `failure!(Usage, "--dt is {dt}")`.
macro_rules! failure {
    ($exit:ident, $($message:tt)*) => {
        $crate::cli::failure::Failure::new($crate::cli::failure::Exit::$exit, format!($($message)*))
    };
}
pub(super) use failure;
