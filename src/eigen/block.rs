//! Columns of values at the unknowns, each rank holding its own rows.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::parallel::Context;
use crate::vector::dot;

pub(super) struct Block {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Block {
    pub fn new(rows: usize) -> Self {
        Self { rows, columns: 0, values: Vec::new() }
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.rows..][..self.rows]
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.columns)
    }

    pub fn push(&mut self, column: impl IntoIterator<Item = f64>) {
        self.values.extend(column);
        self.columns += 1;
    }

    pub fn truncate(&mut self, columns: usize) {
        self.values.truncate(columns * self.rows);
        self.columns = columns;
    }

    /// Adds `factor` times a combination of the columns to `sum`.
    pub fn add_to(&self, sum: &mut [f64], factor: f64, coefficients: MatRef<f64>) {
        let sum = MatMut::from_column_major_slice_mut(sum, self.rows, 1);
        matmul(sum, Accum::Add, self.view(), coefficients, factor, Par::Seq);
    }

    /// The combinations of the columns that the columns of `coefficients` give.
    #[cfg(not(feature = "hpc"))]
    pub fn times(&self, coefficients: MatRef<f64>) -> Self {
        let columns = coefficients.ncols();
        let mut values = vec![0.0; self.rows * columns];
        let product = MatMut::from_column_major_slice_mut(&mut values, self.rows, columns);
        matmul(product, Accum::Replace, self.view(), coefficients, 1.0, Par::Seq);
        Self { rows: self.rows, columns, values }
    }
}

/// AᵀB over all ranks. Collective.
pub(super) fn overlaps(context: &Context, a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let mut sums = vec![0.0; a.ncols() * b.ncols()];
    let product = MatMut::from_column_major_slice_mut(&mut sums, a.ncols(), b.ncols());
    matmul(product, Accum::Add, a.transpose(), b, 1.0, Par::Seq);
    context.sum_each(&mut sums);
    Mat::from_fn(a.ncols(), b.ncols(), |i, j| sums[j * a.ncols() + i])
}

/// The Euclidean norm over all ranks. Collective.
pub(super) fn length(context: &Context, x: &[f64]) -> f64 {
    context.sum(dot(x, x)).sqrt()
}

/// Scales to unit length, unless it is zero, and returns the length that it had. Collective.
pub(super) fn normalize(context: &Context, x: &mut [f64]) -> f64 {
    let length = length(context, x);
    if length > 0.0 {
        x.iter_mut().for_each(|x| *x /= length);
    }
    length
}
