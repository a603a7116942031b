//! The portable back end for a pencil that is not symmetric: faer's Krylov-Schur method.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::matrix_free::LinOp;
use faer::matrix_free::eigen::{PartialEigenParams, partial_eigen, partial_eigen_scratch};
use faer::{ColRef, Mat, MatMut, MatRef, Par, c64};

use super::{FEW, Product, RESTARTS};
use crate::error::{Error, Result, fail};
use crate::parallel::Team;
use crate::vector::{fingerprint, norm};

pub(super) fn name(_team: &Team, symmetric: bool) -> &'static str {
    if symmetric { "lanczos" } else { "krylov-schur" }
}

/// Vectors that span the invariant subspace of about the `count` largest eigenvalues, or of those that converge.
pub(super) fn dominant(
    _team: &Team,
    product: &mut Product,
    start: Vec<f64>,
    count: usize,
    tolerance: f64,
) -> Result<Vec<Vec<f64>>> {
    let operator = Operator { rows: start.len(), product: Mutex::new(product) };
    // With many eigenvalues the last few can stall, and a new round finds them sooner than more restarts do.
    let max_restarts = if count > FEW { RESTARTS / 10 } else { RESTARTS };
    let params = PartialEigenParams { max_dim: 2 * count + 8, max_restarts, ..Default::default() };
    let Ok(mut memory) = MemBuffer::try_new(partial_eigen_scratch(&operator, count + 1, Par::Seq, params)) else {
        return fail!(Memory, "there is no memory for the Krylov vectors of {count} eigenpairs");
    };
    let (mut vectors, mut values) = (Mat::zeros(start.len(), count), vec![c64::from(0.0); count]);
    // faer's tolerance is absolute, and the wanted eigenvalues lie between 1 and about a thousandth.
    let (start, tolerance, stack) = (ColRef::from_slice(&start), 1e-3 * tolerance, MemStack::new(&mut memory));
    let run = || partial_eigen(vectors.as_mut(), &mut values, &operator, start, tolerance, Par::Seq, stack, params);
    let converged = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(outcome) => outcome.n_converged_eigen,
        Err(cause) => return Err(*cause.downcast::<Error>().unwrap_or_else(|panic| resume_unwind(panic))),
    };
    let mut parts = Vec::new();
    for (value, vector) in values.iter().zip(vectors.col_iter()).take(converged).filter(|pair| pair.0.im >= 0.0) {
        parts.push(vector.iter().map(|z| z.re).collect());
        parts.extend((value.im > 0.0).then(|| vector.iter().map(|z| z.im).collect()));
    }
    Ok(parts)
}

struct Operator<'a, 'b> {
    rows: usize,
    product: Mutex<&'a mut Product<'b>>,
}

impl Operator<'_, '_> {
    fn times(&self, x: &[f64]) -> Result<Vec<f64>> {
        let mut y = vec![0.0; self.rows];
        (self.product.lock().unwrap_or_else(|poisoned| poisoned.into_inner()))(x, &mut y)?;
        // faer reorthogonalises for ever if the product is not finite, or lies exactly in the span of the earlier
        // vectors. An error of the size of round-off rules out the second.
        let (size, somewhere) = (norm(&y), fingerprint(&x[..x.len().min(64)]) as usize % self.rows);
        y[somewhere] += 1e-15 * size;
        if size.is_normal() { Ok(y) } else { fail!(Convergence, "the eigenvalue iteration broke down") }
    }
}

impl std::fmt::Debug for Operator<'_, '_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "an operator on {} rows", self.rows)
    }
}

impl LinOp<f64> for Operator<'_, '_> {
    fn apply_scratch(&self, _columns: usize, _par: Par) -> StackReq {
        StackReq::EMPTY
    }

    fn nrows(&self) -> usize {
        self.rows
    }

    fn ncols(&self) -> usize {
        self.rows
    }

    fn apply(&self, out: MatMut<f64>, sides: MatRef<f64>, _par: Par, _stack: &mut MemStack) {
        for (mut out, x) in out.col_iter_mut().zip(sides.col_iter()) {
            // faer's operators cannot fail, so an error unwinds to `dominant`. Unlike a panic, that prints nothing.
            let y = self.times(&x.iter().copied().collect::<Vec<_>>());
            out.copy_from(ColRef::from_slice(&y.unwrap_or_else(|error| resume_unwind(Box::new(error)))));
        }
    }

    fn conj_apply(&self, out: MatMut<f64>, sides: MatRef<f64>, par: Par, stack: &mut MemStack) {
        self.apply(out, sides, par, stack);
    }
}
