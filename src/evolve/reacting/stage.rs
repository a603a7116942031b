//! The equation of an implicit stage: M (U − u) = known + θ F(U).
//!
//! Its Jacobian is close to (I − θ J)(M − θ D A), where J is that of the reactions at each point. So an iteration takes a
//! small solve at each point and one for each field. The factors only precondition, and leave no error in the result.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::anderson::Anderson;
use super::{Reacting, combine};
use crate::error::Result;
use crate::solve::largest;
use crate::vector::{add_scaled, dot};

const MOST_ITERATIONS: usize = 10;
/// The last correction, as a share of the error that a step may have.
const SETTLED: f64 = 0.1;
/// The step of a difference, as a share of the value; which counts as at least this share of its field's size.
const DIFFERENCE: f64 = 1e-7;
const LEAST_VALUE: f64 = 1e-3;

pub(super) struct Stage {
    theta: f64,
    /// (I − θ J)⁻¹ at each owned point, by rows.
    inverses: Vec<f64>,
}

impl Stage {
    /// With J at the start of a step; `None` if the reactions are not finite there. Collective.
    pub fn new(system: &mut Reacting, time: f64, u: &[f64], theta: f64) -> Result<Option<Self>> {
        let Some(mut inverses) = jacobians(system, time, u)? else { return Ok(None) };
        let count = system.fields().len();
        let factors: Vec<f64> = (0..inverses.len() / (count * count)).map(|i| theta / system.capacity(i)).collect();
        system.team.fill(&mut inverses, 1024 * count * count, |start, block| {
            for (matrix, factor) in block.chunks_exact_mut(count * count).zip(&factors[start / (count * count)..]) {
                let shifted = Mat::from_fn(count, count, |a, b| f64::from(a == b) - factor * matrix[a * count + b]);
                let inverse = shifted.partial_piv_lu().inverse();
                matrix.iter_mut().enumerate().for_each(|(at, entry)| *entry = inverse[(at / count, at % count)]);
            }
        });
        Ok(Some(Self { theta, inverses }))
    }

    /// The change of U that takes a residual away; infinite if that overflows. Collective.
    pub fn precondition(&self, system: &mut Reacting, mut residual: Vec<f64>) -> Result<Vec<f64>> {
        let count = system.fields().len();
        let mut local = vec![0.0; count];
        for (i, inverse) in self.inverses.chunks_exact(count * count).enumerate() {
            system.fields().for_each(|field| local[field] = residual[field * system.rows + i]);
            inverse
                .chunks_exact(count)
                .enumerate()
                .for_each(|(field, row)| residual[field * system.rows + i] = dot(row, &local));
        }
        if largest(system.team, &residual) > f64::MAX.sqrt() {
            return Ok(vec![f64::INFINITY; residual.len()]);
        }
        let parts = system.fields().map(|field| system.diffuse(field, self.theta, &residual[system.part(field)]));
        Ok(parts.collect::<Result<Vec<_>>>()?.concat())
    }

    /// U at this time, from a guess; `None` if the iteration does not settle. Collective.
    pub fn solve(
        &self,
        system: &mut Reacting,
        time: f64,
        u: &[f64],
        known: &[f64],
        mut guess: Vec<f64>,
    ) -> Result<Option<Vec<f64>>> {
        let mut anderson = Anderson::default();
        let mut weights = None;
        for _ in 0..MOST_ITERATIONS {
            let Some(terms) = system.terms(time, &guess)? else { return Ok(None) };
            let inertia = system.inertia(&combine(&[(1.0, &guess), (-1.0, u)]));
            let residual = combine(&[(1.0, known), (self.theta, &system.force(&guess, &terms)?), (-1.0, &inertia)]);
            let mut correction = self.precondition(system, residual)?;
            add_scaled(&mut guess, 1.0, &correction);
            if largest(system.team, &guess).is_infinite() {
                return Ok(None);
            }
            let allowances = system.allowances(&guess);
            if system.excess(&correction, &allowances) <= SETTLED {
                return Ok(Some(guess));
            }
            let weights = weights.get_or_insert(allowances);
            correction.iter_mut().enumerate().for_each(|(at, value)| *value /= weights[at / system.rows]);
            guess = anderson.next(system.team, [correction, guess]);
        }
        Ok(None)
    }
}

/// J at each owned point, by rows, from one difference for each field. A constraint has no part in it. Collective.
fn jacobians(system: &mut Reacting, time: f64, u: &[f64]) -> Result<Option<Vec<f64>>> {
    let Some(here) = system.terms(time, u)? else { return Ok(None) };
    let count = system.fields().len();
    let mut jacobians = vec![0.0; here.rates[0].len() * count * count];
    for (b, size) in system.sizes(u).into_iter().enumerate() {
        let least = if size > 0.0 { LEAST_VALUE * size } else { LEAST_VALUE };
        let steps: Vec<f64> = u[system.part(b)].iter().map(|u| DIFFERENCE * u.abs().max(least)).collect();
        let mut moved = u.to_vec();
        add_scaled(&mut moved[system.part(b)], 1.0, &steps);
        let Some(there) = system.terms(time, &moved)? else { continue };
        for (i, jacobian) in jacobians.chunks_exact_mut(count * count).enumerate() {
            for a in system.fields().filter(|&a| !system.is_constraint(a, i) && !system.is_constraint(b, i)) {
                jacobian[a * count + b] = (there.rates[a][i] - here.rates[a][i]) / steps[i];
            }
        }
    }
    Ok(Some(jacobians))
}
