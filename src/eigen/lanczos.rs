//! The portable back end for a symmetric pencil: the Lanczos method with thick restarts.
//!
//! The Krylov vectors are kept fully orthogonal in the product of M. When there are too many, the best Ritz vectors
//! and the latest Krylov vector take their place, and the run goes on from there.

use faer::{Mat, Side};

use super::basis::{Basis, InnerProduct};
use super::subspace::dense_failure;
use super::{FEW, Product, RESTARTS};
use crate::error::Result;

/// A new Krylov vector below this share of its product is round-off: the space is invariant.
const BREAKDOWN: f64 = 1e-14;
/// How often convergence is tested while the space grows to its full size. A test costs a dense eigenproblem.
const TESTS: usize = 10;

/// Eigenvectors of about the `count` largest eigenvalues, or of those that converge. `solve` takes M x to T x.
pub(super) fn dominant(
    inner: &InnerProduct,
    solve: &mut Product,
    start: Vec<f64>,
    count: usize,
    tolerance: f64,
) -> Result<Vec<Vec<f64>>> {
    let size = 2 * count + 16;
    // With many eigenvalues the last few can stall, and a new round finds them sooner than more restarts do.
    let mut restarts = if count > FEW { RESTARTS / 10 } else { RESTARTS };
    let mut run = Run { basis: Basis::new(inner, start.len()), projection: Mat::zeros(size, size), steps: 0 };
    if run.basis.push(&start, 0.0).is_none() {
        return Ok(Vec::new());
    }
    loop {
        let coupling = run.step(solve)?;
        let is_full = run.steps == size;
        let is_due = run.steps > count && run.steps.is_multiple_of(size.div_ceil(TESTS));
        if coupling > 0.0 && !is_full && !is_due {
            continue;
        }
        let (values, vectors) = run.ritz_pairs()?;
        let has_converged = |&j: &usize| coupling * vectors[(run.steps - 1, j)].abs() <= tolerance * values[j].abs();
        let converged: Vec<usize> = (0..count.min(run.steps)).filter(has_converged).collect();
        if converged.len() == count || coupling == 0.0 || (is_full && restarts == 0) {
            run.basis.truncate(run.steps);
            let found = run.basis.vectors.times(vectors.subcols(0, count.min(run.steps)));
            return Ok(converged.iter().map(|&j| found.column(j).to_vec()).collect());
        }
        if is_full {
            run.restart(&values[..(size + count) / 2], &vectors);
            restarts -= 1;
        }
    }
}

struct Run<'a> {
    /// One vector more than `steps`, unless the space is invariant.
    basis: Basis<'a>,
    /// The upper triangle of T on the first `steps` vectors.
    projection: Mat<f64>,
    steps: usize,
}

impl Run<'_> {
    /// Applies T to the latest vector, and returns the length of the part that is new.
    fn step(&mut self, solve: &mut Product) -> Result<f64> {
        let dual = self.basis.duals().column(self.steps);
        let mut next = vec![0.0; dual.len()];
        solve(dual, &mut next)?;
        let parts = self.basis.reject(&mut next);
        self.projection.get_mut(..parts.nrows(), self.steps).copy_from(parts.col(0));
        self.steps += 1;
        Ok(self.basis.push(&next, BREAKDOWN * parts.norm_l2()).unwrap_or(0.0))
    }

    /// The Ritz values by descending size, and the coefficients of their vectors.
    fn ritz_pairs(&self) -> Result<(Vec<f64>, Mat<f64>)> {
        let lower = self.projection.get(..self.steps, ..self.steps).transpose();
        let ritz = lower.self_adjoint_eigen(Side::Lower).map_err(dense_failure)?;
        let mut order: Vec<usize> = (0..self.steps).collect();
        order.sort_by(|&a, &b| ritz.S()[b].abs().total_cmp(&ritz.S()[a].abs()));
        let vectors = Mat::from_fn(self.steps, self.steps, |i, j| ritz.U()[(i, order[j])]);
        Ok((order.iter().map(|&j| ritz.S()[j]).collect(), vectors))
    }

    /// Keeps the Ritz vectors of these values, and the latest vector. The next step finds their couplings.
    fn restart(&mut self, values: &[f64], vectors: &Mat<f64>) {
        let kept = values.len();
        let mut coefficients = Mat::zeros(self.steps + 1, kept + 1);
        coefficients.get_mut(..self.steps, ..kept).copy_from(vectors.subcols(0, kept));
        coefficients[(self.steps, kept)] = 1.0;
        self.basis.combine(coefficients.as_ref());
        self.projection.fill(0.0);
        values.iter().enumerate().for_each(|(j, &value)| self.projection[(j, j)] = value);
        self.steps = kept;
    }
}
