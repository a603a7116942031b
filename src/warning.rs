//! Warnings: a sentence for people, and a stable code for programs. `docs/options.md` lists the codes.

use std::fmt;

/// The kinds of doubt, each with the code that callers see. A code is never renamed or given another meaning.
macro_rules! codes {
    ($($(#[$attribute:meta])* $variant:ident = $word:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Code { $($(#[$attribute])* $variant),* }

        impl Code {
            #[cfg(test)]
            const WORDS: &[&str] = &[$($word),*];

            fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),* }
            }
        }
    };
}

codes! {
    UnusedOption = "unused_option",
    SchemeChanged = "scheme_changed",
    #[cfg_attr(not(feature = "hpc"), allow(dead_code))]
    SolverChanged = "solver_changed",
    UnusedCondition = "unused_condition",
    AllHeld = "all_held",
    ConflictingCopies = "conflicting_copies",
    WeldedCrack = "welded_crack",
    WeldedSeam = "welded_seam",
    UnmatchedCells = "unmatched_cells",
    CoarseCells = "coarse_cells",
    DoubtfulDimension = "doubtful_dimension",
    DegenerateCloud = "degenerate_cloud",
    BoundaryDetected = "boundary_detected",
    UntaggedEdge = "untagged_edge",
    Tails = "tails",
    Disconnected = "disconnected",
    Noise = "noise",
    Strays = "strays",
    NotAManifold = "not_a_manifold",
    RoughGeometry = "rough_geometry",
    RoughBoundary = "rough_boundary",
    ReentrantCorner = "reentrant_corner",
    NarrowGap = "narrow_gap",
    LoosePoints = "loose_points",
    UnevenSampling = "uneven_sampling",
    ReducedOrder = "reduced_order",
    UnresolvedKappa = "unresolved_kappa",
    VanishingKappa = "vanishing_kappa",
    MissingCondition = "missing_condition",
    StrongDrift = "strong_drift",
    Anisotropy = "anisotropy",
    Bandwidth = "bandwidth",
    GhostLines = "ghost_lines",
    DroppedData = "dropped_data",
    SpikyData = "spiky_data",
    IncompatibleData = "incompatible_data",
    NearlySingular = "nearly_singular",
    NotASolution = "not_a_solution",
    IllConditioned = "ill_conditioned",
    LongStep = "long_step",
    LargeError = "large_error",
    UnresolvedEigenvalues = "unresolved_eigenvalues",
    FarShift = "far_shift",
    EigenResidual = "eigen_residual",
    SplitPair = "split_pair",
    DependentEigenvectors = "dependent_eigenvectors",
}

/// A reason to doubt a result. It prints as a sentence that says where, and what to do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    code: Code,
    message: String,
}

impl Warning {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    pub(crate) fn is(&self, code: Code) -> bool {
        self.code == code
    }

    /// The kind of doubt, such as `"noise"`. Unlike the sentence, it stays the same in every release.
    pub fn code(&self) -> &'static str {
        self.code.word()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// Writes the keys `warnings` and `warning_codes` of a report.
pub(crate) fn serialize(warnings: &[Warning], report: &mut serde_json::Value) {
    report["warnings"] = warnings.iter().map(Warning::to_string).collect();
    report["warning_codes"] = warnings.iter().map(Warning::code).collect();
}

/// A warning with a formatted sentence: `warning!(Noise, "the coordinates are noisy, by {size}")`.
macro_rules! warning {
    ($code:ident, $($message:tt)*) => {
        $crate::warning::Warning::new($crate::warning::Code::$code, format!($($message)*))
    };
}
pub(crate) use warning;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_code_and_no_other() {
        let page = include_str!("../docs/options.md");
        let section = page.split("\n## ").find(|section| section.starts_with("Warnings")).unwrap();
        let mut listed: Vec<_> =
            section.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
        let mut codes = Code::WORDS.to_vec();
        listed.sort_unstable();
        codes.sort_unstable();
        assert_eq!(listed, codes);
    }
}
