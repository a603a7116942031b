//! The outer loop of every method: measure the true residual, estimate the error, correct, and know when to stop.

use super::conjugate::conjugate_gradients;
use super::method::{Method, Pass, SOLVE};
use super::system::{BLOCK, System, largest};
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::add_scaled;

/// A residual that stops falling below this is round-off.
const ROUND_OFF: f64 = 1e-13;

/// How one solve went, or the worst of several. Norms are maximum norms, with the rows scaled to a unit diagonal.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outcome {
    pub iterations: usize,
    /// ‖b − A x‖ / (‖b‖ + ‖x‖).
    pub residual: f64,
    /// The estimated error of x, relative to x.
    pub error: f64,
    /// A lower bound on the condition number.
    pub condition: f64,
}

impl Outcome {
    pub fn worst(self, other: Self) -> Self {
        Self {
            iterations: self.iterations.max(other.iterations),
            residual: self.residual.max(other.residual),
            error: self.error.max(other.error),
            condition: self.condition.max(other.condition),
        }
    }
}

/// When to stop.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub tolerance: f64,
    /// The most iterations in one pass.
    pub restart: usize,
    /// The method has stalled once this many iterations have not gained a digit.
    pub patience: usize,
    /// A pass is one of conjugate gradients, in place of the method's own.
    pub conjugate: bool,
}

/// Improves x, for a scaled b that is not zero. Returns whether it converged, and how far it came. Collective.
pub(super) fn refine(
    team: &Team,
    system: &System,
    method: &mut dyn Method,
    limits: Limits,
    b: &[f64],
    x: &mut [f64],
) -> Result<(bool, Outcome)> {
    let (mut residual, mut correction) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    let (b_norm, tolerance) = (largest(team, b), limits.tolerance);
    let (mut outcome, mut history) = (Outcome::default(), History::default());
    // How far the corrections have exceeded their estimates, as they do where the preconditioner misses a mode.
    let mut optimism: f64 = 1.0;
    loop {
        system.multiply(team, x, &mut residual, |i, product| b[i] - product);
        let (residual_norm, x_norm) = (largest(team, &residual), largest(team, x));
        outcome.residual = residual_norm / (b_norm + x_norm);
        outcome.condition = method.inverse_norm().unwrap_or(1.0).max(x_norm / b_norm);
        outcome.error = method.inverse_norm().map_or(f64::INFINITY, |norm| norm * residual_norm / x_norm);
        if residual_norm == 0.0 {
            return Ok((true, Outcome { error: 0.0, ..outcome }));
        }
        if !outcome.residual.is_finite() || outcome.error.max(outcome.residual) <= tolerance {
            return Ok((outcome.residual.is_finite(), outcome));
        }
        team.fill(&mut residual, BLOCK, |_, block| block.iter_mut().for_each(|value| *value /= residual_norm));
        correction.copy_from_slice(&residual);
        method.precondition(team, system, &mut correction)?;
        let estimate = largest(team, &correction);
        outcome.error = (optimism * estimate * residual_norm / x_norm).min(1.0);
        // A huge x makes any residual look small, so the residual must also be small beside b alone.
        let shortfall =
            (outcome.error.max(outcome.residual) / tolerance).max(residual_norm / b_norm / tolerance.max(1e-3));
        let stagnant = history.record(shortfall, outcome.iterations);
        if shortfall <= 1.0 || (stagnant && outcome.residual <= ROUND_OFF && history.idle(outcome.iterations) > 0) {
            return Ok((true, outcome));
        }
        if estimate.is_infinite() || history.idle(outcome.iterations) >= limits.patience {
            return Ok((false, outcome));
        }
        let progress = 1.0 - history.best.ln() / -tolerance.ln();
        team.checkpoint(SOLVE, progress)?;
        let reduction = (0.2 / shortfall).max(if limits.conjugate { 0.0 } else { method.best_reduction() });
        let pass = Pass { system, residual: &residual, reduction, most_iterations: limits.restart, progress };
        let iterations = match limits.conjugate {
            true => conjugate_gradients(team, method, &pass, &mut correction)?,
            false => method.improve(team, &pass, &mut correction)?,
        };
        outcome.iterations += iterations.max(1);
        optimism = optimism.max(largest(team, &correction) / estimate);
        team.fill(x, BLOCK, |start, x| add_scaled(x, residual_norm, &correction[start..]));
    }
}

/// The course of the factor by which a solve falls short of its tolerance.
struct History {
    best: f64,
    /// The shortfall and the iterations when a digit was last gained.
    milestone: (f64, usize),
}

impl Default for History {
    fn default() -> Self {
        Self { best: f64::INFINITY, milestone: (f64::INFINITY, 0) }
    }
}

impl History {
    /// Returns whether the latest pass failed to halve the shortfall.
    fn record(&mut self, shortfall: f64, iterations: usize) -> bool {
        if shortfall < 0.1 * self.milestone.0 {
            self.milestone = (shortfall, iterations);
        }
        let stagnant = shortfall > 0.5 * self.best;
        self.best = self.best.min(shortfall);
        stagnant
    }

    /// The iterations since a digit was last gained.
    fn idle(&self, iterations: usize) -> usize {
        iterations - self.milestone.1
    }
}
