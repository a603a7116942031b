//! What a method must do to serve in the solver's outer loop.

use super::gmres::gmres;
use super::system::System;
use crate::error::Result;
use crate::parallel::Team;

/// The stages that the progress callback is told.
pub(super) const SET_UP: &str = "solver set-up";
pub(super) const SOLVE: &str = "solve";

/// One pass of a method: a correction to find.
pub(super) struct Pass<'a> {
    pub system: &'a System,
    /// The right-hand side, whose largest magnitude is 1.
    pub residual: &'a [f64],
    /// The factor by which the error should fall.
    pub reduction: f64,
    pub most_iterations: usize,
    /// How much of the solve is done.
    pub progress: f64,
}

/// An approximate inverse of a system. Every call is collective.
pub(super) trait Method: Send + Sync {
    /// Replaces a residual by an estimate of the error behind it.
    fn precondition(&mut self, team: &Team, system: &System, values: &mut [f64]) -> Result<()>;

    /// The most that one pass can gain.
    fn best_reduction(&self) -> f64 {
        1e-12
    }

    /// A measured ‖A⁻¹‖, if the method has one. It spares the estimate of a small error.
    fn inverse_norm(&self) -> Option<f64> {
        None
    }

    /// Improves the estimate that `precondition` made from the pass's residual, and returns the iterations.
    ///
    /// GMRES is preconditioned from the left, so that what it minimises is close to the error.
    fn improve(&mut self, team: &Team, pass: &Pass, estimate: &mut [f64]) -> Result<usize> {
        gmres(team, estimate, pass.reduction, pass.most_iterations, |x, product| {
            team.checkpoint(SOLVE, pass.progress)?;
            pass.system.multiply(team, x, product, |_, product| product);
            self.precondition(team, pass.system, product)
        })
    }
}
