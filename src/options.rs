//! Options by name, parsed into types. `None` is the automatic default.

use std::ops::RangeInclusive;

use crate::error::{Result, fail, unknown};
use crate::limits;
use crate::parallel::Context;
use crate::warning::{Warning, warning};

pub(crate) const KEYS: [&str; 11] = [
    "scheme",
    "neighbors",
    "epsilon",
    "dimension",
    "order",
    "ghost_layers",
    "ghost_normals",
    "solver",
    "tolerance",
    "shift",
    "threads",
];

/// An option whose value is one of a few words.
macro_rules! choice {
    ($name:ident { $($variant:ident = $word:literal),* }) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum $name { $($variant),* }

        impl $name {
            #[allow(dead_code)] // Not every option is reported.
            pub fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),* }
            }

            fn parse(key: &str, value: &str) -> Result<Self> {
                match value {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(unknown(key, value, &["auto", $($word),*])),
                }
            }
        }
    };
}

choice!(Scheme { Galerkin = "galerkin", Corrected = "corrected", Monotone = "monotone", Classic = "classic", Dm = "dm" });
choice!(GhostNormals { Secant = "secant", Regression = "regression" });
choice!(Weld { Yes = "yes", No = "no" });
choice!(SolverChoice { Direct = "direct", Iterative = "iterative" });

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub scheme: Option<Scheme>,
    pub neighbors: Option<usize>,
    pub epsilon: Option<f64>,
    pub dimension: Option<usize>,
    pub order: Option<usize>,
    pub ghost_layers: Option<usize>,
    pub ghost_normals: Option<GhostNormals>,
    pub solver: Option<SolverChoice>,
    pub tolerance: Option<f64>,
    pub shift: Option<f64>,
    pub threads: Option<usize>,
    /// Of a cloud only.
    pub weld: Option<Weld>,
}

impl Options {
    /// These options with one of the `allowed` keys changed. Collective: the ranks must set the same, except
    /// that their threads may differ.
    pub fn with(mut self, context: &Context, allowed: &[&str], key: &str, value: &str) -> Result<Self> {
        let known = if allowed.contains(&key) { Ok(()) } else { Err(unknown("option", key, allowed)) };
        let value = value.trim();
        context.agree(known.and_then(|()| self.set(key, Some(value).filter(|&value| value != "auto"))))?;
        let canonical = value.parse::<f64>().map_or(value.to_string(), |number| number.to_string());
        context
            .ensure_same("an option", &if key == "threads" { key.into() } else { format!("{key} = {canonical}") })?;
        Ok(self)
    }

    fn set(&mut self, key: &str, value: Option<&str>) -> Result<()> {
        let whole = |range: RangeInclusive<usize>| value.map(|value| whole(key, value, range)).transpose();
        let real =
            |range: RangeInclusive<f64>, words: &str| value.map(|value| real(key, value, range, words)).transpose();
        match key {
            "scheme" => self.scheme = value.map(|value| Scheme::parse(key, value)).transpose()?,
            "neighbors" => self.neighbors = whole(2..=limits::NEIGHBORS)?,
            "epsilon" => self.epsilon = real(f64::MIN_POSITIVE..=f64::MAX, "a positive number")?,
            "dimension" => self.dimension = whole(1..=limits::DIMENSION)?,
            "order" => self.order = whole(1..=limits::HIGHEST_DEGREE)?,
            "ghost_layers" => self.ghost_layers = whole(1..=limits::GHOST_LAYERS)?,
            "ghost_normals" => self.ghost_normals = value.map(|value| GhostNormals::parse(key, value)).transpose()?,
            "solver" => self.solver = value.map(|value| SolverChoice::parse(key, value)).transpose()?,
            "tolerance" => self.tolerance = real(1e-16..=0.1, "a number from 1e-16 to 0.1")?,
            "shift" => self.shift = real(f64::MIN..=f64::MAX, "a finite number")?,
            "weld" => self.weld = value.map(|value| Weld::parse(key, value)).transpose()?,
            _ => self.threads = whole(1..=limits::THREADS)?,
        }
        Ok(())
    }

    /// A warning for each option that was set but that the chosen scheme does not read.
    pub fn unused(&self, scheme: Scheme) -> Vec<Warning> {
        let readers: [(&str, bool, &[Scheme]); 4] = [
            ("epsilon", self.epsilon.is_some(), &[Scheme::Classic, Scheme::Dm]),
            ("order", self.order.is_some(), &[Scheme::Galerkin, Scheme::Corrected]),
            ("ghost_layers", self.ghost_layers.is_some(), &[Scheme::Classic]),
            ("ghost_normals", self.ghost_normals.is_some(), &[Scheme::Classic, Scheme::Dm]),
        ];
        let ignored = readers.into_iter().filter(|(_, set, readers)| *set && !readers.contains(&scheme));
        let warning = |(key, _, readers): (&str, bool, &[Scheme])| {
            warning!(
                UnusedOption,
                "option {key} has no effect with scheme={}; it belongs to scheme={}",
                scheme.word(),
                readers[0].word()
            )
        };
        ignored.map(warning).collect()
    }
}

fn whole(key: &str, value: &str, range: RangeInclusive<usize>) -> Result<usize> {
    // Hosts whose only number is a double write 32 as "32.0".
    match value.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && number >= 0.0 && range.contains(&(number as usize)) => {
            Ok(number as usize)
        }
        _ => fail!(
            Argument,
            "option {key} is \"{value:.60}\", but must be auto or a whole number from {} to {}",
            range.start(),
            range.end()
        ),
    }
}

fn real(key: &str, value: &str, range: RangeInclusive<f64>, words: &str) -> Result<f64> {
    // Fortran writes exponents with a D.
    match value.replace(['d', 'D'], "e").parse() {
        Ok(number) if range.contains(&number) => Ok(number),
        _ => fail!(Argument, "option {key} is \"{value:.60}\", but must be auto or {words}"),
    }
}
