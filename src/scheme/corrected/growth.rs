//! A test of fitted rows for a mode that grows.
//!
//! Noise is relaxed under the rows, each at its own pace, so that a coarse part of the cloud is tested as well as a fine
//! one. Sound rows only smooth it. A spurious mode sits on a few points, and soon stands out.

use crate::discretization::Matrix;
use crate::error::Result;
use crate::parallel::Team;
use crate::problem::Equation;
use crate::vector::fingerprint;

/// The sweeps that let the noise settle, and then as many that must not raise it.
const SWEEPS: usize = 80;
/// The largest value may rise by this factor as the noise spreads.
const DRIFTING: f64 = 1.1;

/// Growth that a negative reaction or Robin coefficient explains does not count. Collective.
pub(super) fn has_growing_mode(team: &Team, equation: &Equation, matrix: &Matrix) -> Result<bool> {
    // For each row, its step and its rate of true growth.
    let rows = team.map(matrix.rows(), |_: &mut (), i| {
        let (sum, size) = matrix.entries(i).fold((0.0, 0.0), |(sum, size), (_, a)| (sum + a, size + a.abs()));
        if equation.conditions[i].is_dirichlet() { (-1.0 / sum, 0.0) } else { (1.0 / size, f64::max(sum, 0.0)) }
    });
    let noise = |i: usize| if fingerprint(equation.points().sites.point(i)) >> 63 == 1 { 1.0 } else { -1.0 };
    let mut u: Vec<f64> = (0..rows.len()).map(noise).collect();
    let mut sizes = [0.0; 2];
    for size in &mut sizes {
        team.checkpoint("assembly", 1.0)?;
        for _ in 0..SWEEPS {
            let change = matrix.multiply(team, &u);
            u.iter_mut()
                .zip(change)
                .zip(&rows)
                .for_each(|((u, change), (step, rate))| *u += step * (change - rate * *u));
        }
        *size = team.max(crate::lanes::largest(&u));
    }
    Ok(sizes[1] > (DRIFTING * sizes[0]).min(1.0))
}
