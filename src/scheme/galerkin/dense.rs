//! Small dense matrices, stored by rows in plain vectors that serve many times over.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

pub(super) fn rows_of(values: &[f64], columns: usize) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(values, values.len() / columns, columns)
}

/// Sets `result` to a b.
pub(super) fn product(result: &mut Vec<f64>, a: MatRef<f64>, b: MatRef<f64>) {
    result.resize(a.nrows() * b.ncols(), 0.0);
    matmul(MatMut::from_row_major_slice_mut(result, a.nrows(), b.ncols()), Accum::Replace, a, b, 1.0, Par::Seq);
}
