//! Conjugate gradients, across threads and ranks.

use super::method::{Method, Pass, SOLVE};
use super::system::{BLOCK, largest};
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::add_scaled;

/// As [`Method::improve`], for a definite system. Collective.
///
/// Each direction is made conjugate to the last one explicitly, so the preconditioner need be only nearly symmetric.
/// The iteration ends when the preconditioned residual, which is close to the error, has fallen enough.
pub(super) fn conjugate_gradients(
    team: &Team,
    method: &mut dyn Method,
    pass: &Pass,
    estimate: &mut [f64],
) -> Result<usize> {
    let system = pass.system;
    let goal = pass.reduction * largest(team, estimate);
    let mut residual = pass.residual.to_vec();
    let mut direction = estimate.to_vec();
    let mut image = vec![0.0; estimate.len()];
    let mut next = vec![0.0; estimate.len()];
    estimate.fill(0.0);
    for iteration in 1..=pass.most_iterations {
        team.checkpoint(SOLVE, pass.progress)?;
        system.multiply(team, &direction, &mut image, |_, product| product);
        let [curvature, slope] = system.products(team, &direction, [&image, &residual]);
        if curvature.is_nan() || curvature <= 0.0 {
            return Ok(iteration);
        }
        let step = slope / curvature;
        team.fill(estimate, BLOCK, |start, x| add_scaled(x, step, &direction[start..]));
        team.fill(&mut residual, BLOCK, |start, r| add_scaled(r, -step, &image[start..]));
        next.copy_from_slice(&residual);
        method.precondition(team, system, &mut next)?;
        if largest(team, &next) <= goal {
            return Ok(iteration);
        }
        let [overlap] = system.products(team, &next, [&image]);
        team.fill(&mut next, BLOCK, |start, next| add_scaled(next, -overlap / curvature, &direction[start..]));
        std::mem::swap(&mut direction, &mut next);
    }
    Ok(pass.most_iterations)
}
