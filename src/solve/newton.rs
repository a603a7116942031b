//! Damped Newton for F(u) = 0.
//!
//! The Jacobian J is never formed. GMRES takes its products from differences of F, preconditioned by a matrix P that is
//! near it. Progress is measured by the correction P⁻¹F, which is about the error and does not depend on how rows are
//! scaled: a step is halved until that falls (Deuflhard's natural monotonicity test).

use super::gmres::gmres;
use super::{Solver, largest};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::vector::{add_scaled, long_dot};

const MOST_ITERATIONS: usize = 60;
/// A step is halved up to this many times.
const MOST_HALVINGS: i32 = 12;
/// GMRES ends at this reduction, or after this many products.
const FORCING: f64 = 1e-3;
const MOST_PRODUCTS: usize = 30;
/// The step of a difference, as a share of u.
const DIFFERENCE: f64 = 1e-7;
/// A correction that no step reduces is round-off if it is below this share of u.
const ROUND_OFF: f64 = 1e-8;
/// If u is smaller than this share of an earlier iterate, the solution counts as zero, and that sets the scale.
const VANISHED: f64 = 1e-6;

/// Every call is collective.
pub(crate) trait Nonlinear {
    /// F(u), or `None` where it has no value.
    fn residual(&mut self, u: &[f64]) -> Result<Option<Vec<f64>>>;

    /// A solver for P at a u where F has a value.
    fn linearize(&mut self, u: &[f64]) -> Result<Solver>;
}

/// A point, with F there and the correction −P⁻¹F.
struct Iterate {
    u: Vec<f64>,
    residual: Vec<f64>,
    correction: Vec<f64>,
}

/// One iteration, with its P.
struct Iteration<'a, N> {
    team: &'a Team,
    problem: &'a mut N,
    solver: Solver,
}

/// The solution, from a guess and its residual. `sizes` gets the correction at each iterate, over u. Collective.
pub(crate) fn newton(
    team: &Team,
    problem: &mut impl Nonlinear,
    [mut u, mut residual]: [Vec<f64>; 2],
    tolerance: f64,
    sizes: &mut Vec<f64>,
) -> Result<Vec<f64>> {
    let mut peak: f64 = 0.0;
    let mut size = |iterate: &Iterate| {
        let [u, correction] = [&iterate.u, &iterate.correction].map(|values| largest(team, values));
        peak = peak.max(u);
        correction / u.max(correction).max(VANISHED * peak).max(f64::MIN_POSITIVE)
    };
    let mut residuals = Vec::new();
    for _ in 0..MOST_ITERATIONS {
        team.checkpoint("newton", sizes.last().map_or(0.0, |size| size.ln() / tolerance.ln()))?;
        let mut iteration = Iteration { team, solver: problem.linearize(&u)?, problem };
        residuals.push(largest(team, &residual));
        let start = iteration.iterate(u, residual)?;
        let before = size(&start);
        sizes.push(before);
        let next = if before > tolerance { iteration.step(&start)? } else { None };
        match next {
            Some(next) if size(&next) <= tolerance => {
                sizes.push(size(&next));
                return Ok(next.corrected());
            }
            Some(next) => (u, residual) = (next.u, next.residual),
            None if before <= tolerance.max(ROUND_OFF) => return Ok(start.corrected()),
            None => return failure("no step reduces its residual", &residuals),
        }
    }
    failure("it has not converged", &residuals)
}

fn failure<T>(cause: &str, residuals: &[f64]) -> Result<T> {
    const SHOWN: usize = 8;
    let latest = residuals.iter().skip(residuals.len().saturating_sub(SHOWN));
    let shares: Vec<String> = latest.map(|residual| format!("{:.1e}", residual / residuals[0])).collect();
    fail!(
        Convergence,
        "Newton's method failed: {cause} after {} iterations, whose last residuals, as shares of the first, are {}; the \
         problem may have no solution, or need a nearer guess, such as the solution for weaker data",
        residuals.len(),
        shares.join(", ")
    )
}

impl Iterate {
    fn corrected(mut self) -> Vec<f64> {
        add_scaled(&mut self.u, 1.0, &self.correction);
        self.u
    }
}

impl<N: Nonlinear> Iteration<'_, N> {
    fn iterate(&mut self, u: Vec<f64>, residual: Vec<f64>) -> Result<Iterate> {
        let mut correction = vec![0.0; u.len()];
        self.solver.solve(self.team, &residual, &mut correction)?;
        correction.iter_mut().for_each(|value| *value = -*value);
        Ok(Iterate { u, residual, correction })
    }

    /// The first damped step that reduces the correction. The correction itself is tried beside Newton's direction,
    /// since it does better from a guess that breaks the conditions, and where J is singular.
    fn step(&mut self, start: &Iterate) -> Result<Option<Iterate>> {
        let direction = self.direction(start)?;
        let team = self.team;
        let length = |iterate: &Iterate| team.sum(long_dot(&iterate.correction, &iterate.correction)).sqrt();
        let before = length(start);
        for damping in (0..=MOST_HALVINGS).map(|halvings| 0.5f64.powi(halvings)) {
            for direction in [&direction, &start.correction] {
                let mut u = start.u.clone();
                add_scaled(&mut u, damping, direction);
                // A step into an overflow is no reason to run a solver.
                let is_moderate = |residual: &Vec<f64>| largest(team, residual) < 1e12 * largest(team, &start.residual);
                let Some(residual) = self.problem.residual(&u)?.filter(is_moderate) else { continue };
                let next = self.iterate(u, residual)?;
                if length(&next) < (1.0 - damping / 4.0) * before {
                    return Ok(Some(next));
                }
            }
        }
        Ok(None)
    }

    /// −J⁻¹F.
    fn direction(&mut self, start: &Iterate) -> Result<Vec<f64>> {
        let team = self.team;
        let scale = largest(team, &start.u).max(largest(team, &start.correction));
        let mut direction = start.correction.clone();
        gmres(team, &mut direction, FORCING, MOST_PRODUCTS, |x, product| {
            let step = DIFFERENCE * scale / largest(team, x);
            let mut moved = start.u.clone();
            add_scaled(&mut moved, step, x);
            // At the edge of F's domain, P stands in for J.
            let Some(mut change) = self.problem.residual(&moved)? else {
                product.copy_from_slice(x);
                return Ok(());
            };
            change.iter_mut().zip(&start.residual).for_each(|(after, before)| *after = (*after - before) / step);
            self.solver.solve(team, &change, product).map(drop)
        })?;
        Ok(direction)
    }
}
