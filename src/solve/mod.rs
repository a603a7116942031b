//! Linear systems. `docs/solvers.md` describes the methods and how one is chosen.

mod lu;
mod system;

use lu::{Analysis, Lu};
pub(crate) use system::SharedMatrix;
use system::{System, largest};

use crate::error::{Result, fail};
use crate::operator::Report;
use crate::options::SolverChoice;
use crate::parallel::{Team, ensure_memory};
use crate::problem::Equation;
use crate::vector::{add_scaled, scramble};

/// What decides the method, and when it stops.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub choice: Option<SolverChoice>,
    /// The error that a solve may leave, relative to the solution.
    pub tolerance: f64,
    /// The dimension of the manifold.
    pub dimension: usize,
    /// About how many solves will share the set-up. The more, the larger the systems on which LU wins.
    pub solves: usize,
}

impl Settings {
    pub fn new(equation: &Equation, solves: usize) -> Self {
        let (choice, tolerance) = (equation.options.solver, equation.options.tolerance.unwrap_or(1e-10));
        Self { choice, tolerance, dimension: equation.dimension, solves }
    }
}

/// How one solve went, or the worst of several.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outcome {
    pub iterations: usize,
    /// ‖b − A x‖ / (‖b‖ + ‖x‖) in the maximum norm, with the rows scaled to a unit diagonal.
    pub residual: f64,
}

impl Outcome {
    pub fn worst(self, other: Self) -> Self {
        Self { iterations: self.iterations.max(other.iterations), residual: self.residual.max(other.residual) }
    }
}

/// A matrix with the set-up that solves systems with it. Every call is collective.
pub(crate) struct Solver {
    system: System,
    settings: Settings,
    lu: Lu,
}

impl Solver {
    pub fn new(team: &Team, matrix: SharedMatrix, settings: Settings) -> Result<Self> {
        if team.size() > 1 {
            return fail!(Unsupported, "the solver across ranks is not built yet");
        }
        let system = System::new(team, matrix, &[])?;
        team.checkpoint("solver set-up", 0.0)?;
        ensure_memory(team, Analysis::bytes_to_order(system.matrix().local.nnz()), "the LU factorization")?;
        let analysis = Analysis::new((0..system.rows()).map(|i| system.entries(i)))?;
        ensure_memory(team, analysis.bytes_to_factor(), "the LU factorization")?;
        let lu = analysis.factor(team)?;
        let mut probe: Vec<f64> = (0..system.rows()).map(|i| scramble(i as u64) as f64 / u64::MAX as f64).collect();
        lu.solve(&mut probe);
        if largest(team, &probe) > 1e14 {
            return fail!(Singular, "the system is singular to working precision");
        }
        Ok(Self { system, settings, lu })
    }

    /// Solves A x = b for this rank's rows. `x` holds a guess, or zeros.
    pub fn solve(&mut self, team: &Team, b: &[f64], x: &mut [f64]) -> Result<Outcome> {
        let (b, mut correction) = (self.system.scale(b), vec![0.0; x.len()]);
        let mut outcome = Outcome::default();
        loop {
            self.system.residual(team, &b, x, &mut correction);
            outcome.residual = largest(team, &correction) / (largest(team, &b) + largest(team, x)).max(1e-300);
            if outcome.residual < 1e-14 || outcome.iterations == 4 {
                break;
            }
            self.lu.solve(&mut correction);
            add_scaled(x, 1.0, &correction);
            outcome.iterations += 1;
        }
        match outcome.residual <= self.settings.tolerance.max(1e-13) {
            true => Ok(outcome),
            false => fail!(Convergence, "the solve stalled at a residual of {:.1e}", outcome.residual),
        }
    }

    /// Writes the section `solve`, and the solver's options as resolved.
    pub fn describe(&self, outcome: Outcome, report: &mut Report) {
        report.set("options", "solver", SolverChoice::Direct.word());
        report.set("options", "tolerance", self.settings.tolerance);
        report.set("solve", "method", "lu");
        report.set("solve", "iterations", outcome.iterations);
        report.set("solve", "residual", outcome.residual);
    }
}
