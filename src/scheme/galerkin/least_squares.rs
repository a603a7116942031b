//! The normal equations of one fit, with its points along the vectors.

use pulp::{Arch, Simd, WithSimd};

use crate::geometry::Basis;
use crate::lanes::batch::{Lanes, multiply, short_dot, subtract_scaled};
use crate::lanes::panel::{Panel, combine};

/// Each panel but the moments has a column for each point.
#[derive(Default)]
pub(super) struct LeastSquares {
    /// A row for each coordinate of the chart.
    pub chart: Panel,
    /// W.
    pub weights: Panel,
    /// Φᵀ: a row for each term.
    pub table: Panel,
    distinct: Vec<f64>,
    moments: Panel,
}

impl LeastSquares {
    /// (ΦᵀWΦ + ridge)⁻¹ΦᵀW, or zeros if that has no inverse. `ridge` has a value for each term.
    pub fn solve(&mut self, basis: &Basis, ridge: &[f64]) -> Panel {
        let mut coefficients = Panel::default();
        coefficients.zero(ridge.len(), self.weights.columns());
        self.table.zero(ridge.len(), self.weights.columns());
        self.table.row_mut(0).fill(1.0);
        self.moments.zero(ridge.len(), ridge.len());
        Arch::new().dispatch(Job { problem: self, basis, ridge, coefficients: &mut coefficients });
        coefficients
    }

    /// Sets the table and the moments, and `sides` to ΦᵀW.
    #[inline(always)]
    fn tabulate<S: Simd>(&mut self, simd: S, basis: &Basis, ridge: &[f64], sides: &mut [S::f64s]) {
        let (table, width) = self.table.vectors_mut::<S>();
        let chart = self.chart.vectors::<S>().0;
        for (term, &(earlier, axis)) in (1..).zip(&basis.factors) {
            let (done, rest) = table.split_at_mut(term * width);
            multiply(simd, &mut rest[..width], &done[earlier * width..], &chart[axis * width..]);
        }
        for (sides, terms) in sides.chunks_exact_mut(width).zip(table.chunks_exact(width)) {
            multiply(simd, sides, terms, self.weights.vectors::<S>().0);
        }
        self.distinct.resize(basis.products.len(), 0.0);
        for (moment, &(a, b)) in self.distinct.iter_mut().zip(&basis.products) {
            *moment = simd.reduce_sum_f64s(short_dot(simd, &sides[a * width..][..width], &table[b * width..]).1);
        }
        for (term, products) in basis.product_of.chunks_exact(ridge.len()).enumerate() {
            let row = self.moments.row_mut(term);
            for (entry, &product) in row.iter_mut().zip(products).skip(term) {
                *entry = self.distinct[product];
            }
            row[term] += ridge[term];
        }
    }

    /// Turns the upper triangle of the moments into U of Uᵀ D U, with 1/D in place of its unit diagonal. Returns whether
    /// they are positive definite.
    #[inline(always)]
    fn factor<S: Simd>(&mut self, simd: S) -> bool {
        let size = self.moments.rows();
        for pivot in 0..size {
            let inverse = 1.0 / self.moments.row(pivot)[pivot];
            if !(inverse > 0.0 && inverse.is_finite()) {
                return false;
            }
            let (moments, width) = self.moments.vectors_mut::<S>();
            let (row, below) = moments[pivot * width..].split_at_mut(width);
            let entries: &[f64] = bytemuck::cast_slice(row);
            for (other, entry) in below.chunks_exact_mut(width).zip(&entries[pivot + 1..]) {
                subtract_scaled(other, Lanes::splat(simd, entry * inverse), row);
            }
            scale(simd, row, inverse);
            self.moments.row_mut(pivot)[pivot] = inverse;
        }
        true
    }

    #[inline(always)]
    fn substitute<S: Simd>(&self, simd: S, (sides, width): (&mut [S::f64s], usize)) {
        let size = self.moments.rows();
        let (upper, stride) = (self.moments.values(), self.moments.stride());
        for i in 0..size {
            let (before, rest) = sides.split_at_mut(i * width);
            combine(simd, &mut rest[..width], i, |k| -upper[k * stride + i], before);
        }
        for i in (0..size).rev() {
            let (row, after) = sides[i * width..].split_at_mut(width);
            scale(simd, row, upper[i * stride + i]);
            combine(simd, row, size - 1 - i, |k| -upper[i * stride + i + 1 + k], after);
        }
    }
}

#[inline(always)]
fn scale<S: Simd>(simd: S, row: &mut [S::f64s], factor: f64) {
    for vector in row {
        *vector = simd.mul_f64s(*vector, simd.splat_f64s(factor));
    }
}

struct Job<'a> {
    problem: &'a mut LeastSquares,
    basis: &'a Basis,
    ridge: &'a [f64],
    coefficients: &'a mut Panel,
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { problem, basis, ridge, coefficients } = self;
        problem.tabulate(simd, basis, ridge, coefficients.vectors_mut::<S>().0);
        match problem.factor(simd) {
            true => problem.substitute(simd, coefficients.vectors_mut::<S>()),
            false => coefficients.values_mut().fill(0.0),
        }
    }
}
