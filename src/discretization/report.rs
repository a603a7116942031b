//! What was done and how far to trust it. `docs/options.md` lists the keys.

use std::time::Instant;

use serde_json::{Map, Value};

use crate::warning::{self, Code, Warning};

/// The report, as sections of values. Each has the name that it has in the JSON, and is left out until it is set.
macro_rules! report {
    ($($section:ident: $name:ident { $($key:ident: $type:ty),* $(,)? })*) => {
        $(
            #[derive(Clone, Default)]
            pub(crate) struct $name { $(pub $key: Option<$type>),* }
        )*

        /// It holds the same on every rank, apart from `timings` and `rank`.
        #[derive(Clone, Default)]
        pub(crate) struct Report {
            $(pub $section: $name,)*
            warnings: Vec<Warning>,
        }

        impl Report {
            /// Takes in the values and warnings of a later stage.
            pub fn merge(&mut self, later: &Self) {
                $($(self.$section.$key = later.$section.$key.clone().or(self.$section.$key.take());)*)*
                self.warn(later.warnings.iter().cloned());
            }

            fn sections(&self) -> Value {
                let mut all = Value::Object(Map::new());
                $($(if let Some(value) = self.$section.$key.clone() {
                    all[stringify!($section)][stringify!($key)] = value.into();
                })*)*
                all
            }
        }
    };
}

report! {
    options: ResolvedOptions {
        scheme: &'static str,
        scheme_reason: &'static str,
        dimension: usize,
        threads: usize,
        order: usize,
        neighbors: usize,
        epsilon: f64,
        ghost_normals: &'static str,
        ghost_layers: usize,
        solver: &'static str,
        tolerance: f64,
        shift: f64,
    }
    counts: Counts {
        ranks: usize,
        points: usize,
        duplicates: usize,
        boundary_points: usize,
        ghosts: usize,
        unknowns: usize,
        nonzeros: usize,
    }
    rank: RankCounts { owned_points: usize, halo_points: usize, bytes_sent: u64 }
    timings: Timings { geometry: f64, assembly: f64, solve: f64, eigen: f64, step: f64, estimate: f64 }
    geometry: GeometryFindings { noise: f64, strays: usize }
    rows: RowCounts { fitted: usize, reduced: usize, element: usize, interpolated: usize, dirichlet: usize }
    totals: Totals { source: f64 }
    solve: SolveOutcome {
        method: &'static str,
        abandoned: Option<&'static str>,
        iterations: usize,
        residual: f64,
        error: f64,
        singular_pieces: usize,
        incompatibility: f64,
    }
    eigen: EigenOutcome { solves: usize, method: &'static str, residuals: Vec<f64> }
    newton: NewtonOutcome { corrections: Vec<f64> }
    steps: StepCounts { accepted: usize, rejected: usize, evaluations: usize }
    estimate: EstimateOutcome { largest: f64 }
}

/// The seconds since `start`, for `timings`.
pub(crate) fn seconds_since(start: Instant) -> Option<f64> {
    Some(start.elapsed().as_secs_f64())
}

impl Report {
    /// Adds warnings, each once.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    pub fn warns_of(&self, code: Code) -> bool {
        self.warnings.iter().any(|warning| warning.is(code))
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.warnings.clone()
    }

    pub fn json(&self) -> String {
        let mut all = self.sections();
        warning::serialize(&self.warnings, &mut all);
        format!("{all:#}")
    }
}
