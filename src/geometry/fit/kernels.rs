//! The arithmetic of a batch of fits, one in each lane. Rows of length `slots` run over the neighbours.
//!
//! With P = √W Φ, the moment matrix is PᵀP = LLᵀ, and the fit of data y has the coefficients L⁻ᵀL⁻¹Pᵀ√W y.

use pulp::{Simd, WithSimd};

use super::{Fit, LARGEST_GROWTH};
use crate::lanes::batch::{Lanes, add_scaled, damp, dot, multiply, short_dot, subtract_scaled};

/// W = exp(−SHARPNESS |x_j − x|²/R²).
const SHARPNESS: f64 = 6.0;

pub(super) enum Step {
    /// Chart, factorisation and coefficients.
    Solve,
    /// The factorisation alone, in the same chart.
    Refactor,
    /// The weights of the functional.
    Weights,
    /// The weights that no derivative sees.
    NullWeights,
}

pub(super) struct Job<'a>(pub &'a mut Fit, pub Step);

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(fit, step) = self;
        match step {
            Step::Solve | Step::Refactor => {
                let whole = matches!(step, Step::Solve);
                fit.weigh(simd);
                if whole {
                    fit.start_chart(simd);
                    fit.refine_chart(simd);
                    fit.refine_chart(simd);
                }
                // One loop for both fits, so that their code is inlined once.
                let first = fit.quadratic.filter(|_| whole);
                for (basis, last) in first.map(|basis| (basis, false)).into_iter().chain([(fit.basis, true)]) {
                    fit.basis = basis;
                    fit.tabulate(simd);
                    fit.factor(simd);
                    if whole {
                        fit.fit_data(simd);
                    }
                    if !last {
                        fit.unroll(simd);
                    }
                }
            }
            Step::Weights | Step::NullWeights => fit.apply_functional(simd, matches!(step, Step::NullWeights)),
        }
    }
}

impl Fit {
    /// The squared distances, and √W in the first row of the table.
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S) {
        let k = self.slots;
        let squares = self.squares.vectors::<S>();
        squares.fill(simd.splat_f64s(0.0));
        for row in self.data.vectors::<S>().chunks_exact(k).take(self.ambient) {
            for (square, &x) in squares.iter_mut().zip(row) {
                *square = simd.mul_add_e_f64s(x, x, *square);
            }
        }
        damp::<S>(&mut self.table.vectors::<S>()[..k], self.present.vectors::<S>(), SHARPNESS / 2.0, squares);
    }

    /// Each axis points at the neighbour that the earlier axes leave farthest.
    #[inline(always)]
    fn start_chart<S: Simd>(&mut self, simd: S) {
        let k = self.slots;
        let n = self.ambient;
        for a in 0..self.basis.dimension {
            let data = self.data.vectors::<S>();
            let squares = self.squares.vectors::<S>();
            let xi = self.xi.vectors::<S>();
            let axis = &mut self.chart.vectors::<S>()[a * n..][..n];
            let mut farthest = Lanes::splat(simd, -1.0);
            for j in 0..k {
                let mut left = Lanes(simd, squares[j]);
                for b in 0..a {
                    left = left - Lanes(simd, xi[b * k + j]) * Lanes(simd, xi[b * k + j]);
                }
                let farther = simd.greater_than_f64s(left.1, farthest.1);
                for (x, entry) in axis.iter_mut().enumerate() {
                    *entry = simd.select_f64s(farther, data[x * k + j], *entry);
                }
                farthest = farthest.max(left);
            }
            self.orthonormalize(simd, a);
            self.project(simd, a);
        }
    }

    /// One step of subspace iteration towards the principal directions of the unit vectors to the neighbours.
    #[inline(always)]
    fn refine_chart<S: Simd>(&mut self, simd: S) {
        let k = self.slots;
        let n = self.ambient;
        for a in 0..self.basis.dimension {
            let row = &mut self.xi.vectors::<S>()[a * k..][..k];
            let squares = self.squares.vectors::<S>();
            for (xi, &square) in row.iter_mut().zip(squares.iter()) {
                // The offset keeps a nearly coincident neighbour, whose direction is noise, from counting.
                *xi = (Lanes(simd, *xi) / (Lanes(simd, square) + Lanes::splat(simd, 1e-3))).1;
            }
            let data = self.data.vectors::<S>();
            let chart = self.chart.vectors::<S>();
            for x in 0..n {
                chart[a * n + x] = dot(simd, row, &data[x * k..][..k]).1;
            }
            self.orthonormalize(simd, a);
            self.project(simd, a);
        }
    }

    #[inline(always)]
    fn orthonormalize<S: Simd>(&mut self, simd: S, a: usize) {
        let (earlier, rest) = self.chart.vectors::<S>().split_at_mut(a * self.ambient);
        let axis = &mut rest[..self.ambient];
        for other in earlier.chunks_exact(self.ambient) {
            subtract_scaled(axis, short_dot(simd, axis, other), other);
        }
        let scale = short_dot(simd, axis, axis).inverse_root();
        for entry in axis {
            *entry = (Lanes(simd, *entry) * scale).1;
        }
    }

    /// ξ_a of each neighbour.
    #[inline(always)]
    fn project<S: Simd>(&mut self, simd: S, a: usize) {
        let k = self.slots;
        let n = self.ambient;
        let row = &mut self.xi.vectors::<S>()[a * k..][..k];
        row.fill(simd.splat_f64s(0.0));
        for (&entry, data) in
            self.chart.vectors::<S>()[a * n..][..n].iter().zip(self.data.vectors::<S>().chunks_exact(k))
        {
            add_scaled(row, Lanes(simd, entry), data);
        }
    }

    /// Undoes the foreshortening of ξ, from a quadratic fit of the heights l·ξ + ½H(ξ, ξ) over the chart. With h
    /// the true height less l·ξ, ξ + (l + Hξ/4) h has the length of the chord on a sphere, to third order.
    #[inline(always)]
    fn unroll<S: Simd>(&mut self, simd: S) {
        let k = self.slots;
        let n = self.ambient;
        let d = self.basis.dimension;
        let m = self.basis.terms();
        let xi = self.xi.vectors::<S>();
        let chart = self.chart.vectors::<S>();
        let heights = self.weights.vectors::<S>();
        let (shifts, slopes) = self.table.vectors::<S>()[k..][..(d + 1) * k].split_at_mut(d * k);
        shifts.fill(simd.splat_f64s(0.0));
        let coordinates =
            self.data.vectors::<S>().chunks_exact(k).zip(self.coefficients.vectors::<S>().chunks_exact(m));
        for (x, (data, fitted)) in coordinates.take(n).enumerate() {
            heights.copy_from_slice(data);
            for (a, xi) in xi.chunks_exact(k).enumerate() {
                subtract_scaled(heights, Lanes(simd, chart[a * n + x]) + Lanes(simd, fitted[a]), xi);
            }
            for (a, shifts) in shifts.chunks_exact_mut(k).enumerate() {
                slopes.fill(fitted[a]);
                for (b, xi) in xi.chunks_exact(k).enumerate() {
                    let (term, factor) = self.basis.second(a, b);
                    add_scaled(slopes, Lanes(simd, fitted[term]) * Lanes::splat(simd, factor / 4.0), xi);
                }
                for ((shift, &slope), &height) in shifts.iter_mut().zip(slopes.iter()).zip(heights.iter()) {
                    *shift = simd.mul_add_e_f64s(slope, height, *shift);
                }
            }
        }
        let growth = simd.mul_f64s(self.moments.vectors::<S>()[0], self.trace.vectors::<S>()[0]);
        let well_posed = simd.less_than_f64s(growth, simd.splat_f64s(LARGEST_GROWTH[2].powi(2)));
        for (xi, &shift) in xi.iter_mut().zip(shifts.iter()) {
            *xi = simd.select_f64s(well_posed, simd.add_f64s(*xi, shift), *xi);
        }
    }

    /// P, and its distinct moments.
    #[inline(always)]
    fn tabulate<S: Simd>(&mut self, simd: S) {
        let k = self.slots;
        let table = self.table.vectors::<S>();
        let xi = self.xi.vectors::<S>();
        for (term, &(earlier, axis)) in self.basis.factors.iter().enumerate() {
            let (done, rest) = table.split_at_mut((term + 1) * k);
            multiply(simd, &mut rest[..k], &done[earlier * k..][..k], &xi[axis * k..][..k]);
        }
        for (moment, &(a, b)) in self.moments.vectors::<S>().iter_mut().zip(&self.basis.products) {
            *moment = dot(simd, &table[a * k..][..k], &table[b * k..][..k]).1;
        }
    }

    /// L⁻¹ by rows, and the trace of the inverse of the moment matrix.
    #[inline(always)]
    fn factor<S: Simd>(&mut self, simd: S) {
        let m = self.basis.terms();
        let zero = Lanes::splat(simd, 0.0);
        let moments = self.moments.vectors::<S>();
        let inverse = self.inverse.vectors::<S>();
        let (column, rest) = self.work.vectors::<S>().split_at_mut(m);
        let diagonal = &mut rest[..m];
        diagonal.fill(zero.1);
        for a in 0..m {
            for (entry, &product) in column[..=a].iter_mut().zip(&self.basis.product_of[(a + 1) * (m + 1) + 1..]) {
                *entry = moments[product];
            }
            // Row a of L is l = L⁻¹ column, and row a of L⁻¹ is (−lᵀL⁻¹, 1)/L_aa.
            let (done, rest) = inverse.split_at_mut(a * m);
            let row = &mut rest[..=a];
            let mut pivot = Lanes(simd, column[a]);
            row.fill(zero.1);
            for b in 0..a {
                let earlier = &done[b * m..][..=b];
                let entry = short_dot(simd, earlier, column);
                pivot = pivot - entry * entry;
                subtract_scaled(row, entry, earlier);
            }
            row[a] = simd.splat_f64s(1.0);
            let scale = pivot.inverse_root();
            for (entry, diagonal) in row.iter_mut().zip(diagonal.iter_mut()) {
                *entry = (Lanes(simd, *entry) * scale).1;
                *diagonal = simd.mul_add_e_f64s(*entry, *entry, *diagonal);
            }
        }
        // A sum, unlike a maximum, carries a NaN through.
        let mut trace = zero;
        for &entry in diagonal.iter() {
            trace = trace + Lanes(simd, entry);
        }
        self.trace.vectors::<S>()[0] = trace.1;
    }

    /// The coefficients of each row of data, and the weighted sum of its squared residuals. A coordinate has
    /// its tangential part, which is fitted exactly, taken off first, so that the residual does not cancel.
    #[inline(always)]
    fn fit_data<S: Simd>(&mut self, simd: S) {
        let k = self.slots;
        let n = self.ambient;
        let m = self.basis.terms();
        let table = self.table.vectors::<S>();
        let xi = self.xi.vectors::<S>();
        let chart = self.chart.vectors::<S>();
        let row = self.weights.vectors::<S>();
        let inverse = self.inverse.vectors::<S>();
        for (x, data) in self.data.vectors::<S>().chunks_exact(k).enumerate() {
            row.copy_from_slice(data);
            for a in 0..if x < n { self.basis.dimension } else { 0 } {
                subtract_scaled(row, Lanes(simd, chart[a * n + x]), &xi[a * k..][..k]);
            }
            for (entry, &root) in row.iter_mut().zip(table.iter()) {
                *entry = simd.mul_f64s(*entry, root);
            }
            let sides = &mut self.work.vectors::<S>()[..m];
            for (side, terms) in sides.iter_mut().zip(table[k..].chunks_exact(k)) {
                *side = dot(simd, row, terms).1;
            }
            let explained = solve(simd, inverse, sides, &mut self.coefficients.vectors::<S>()[x * m..][..m]);
            self.residuals.vectors::<S>()[x] = (dot(simd, row, row) - explained).1;
        }
    }

    /// w = √W P (PᵀP)⁻¹ functional; or, if `null_weights`, W less that for the functional Pᵀ√W.
    #[inline(always)]
    fn apply_functional<S: Simd>(&mut self, simd: S, null_weights: bool) {
        let k = self.slots;
        let m = self.basis.terms();
        let table = self.table.vectors::<S>();
        let weights = self.weights.vectors::<S>();
        let functional = self.functional.vectors::<S>();
        let solution = &mut self.work.vectors::<S>()[..m];
        weights.fill(simd.splat_f64s(0.0));
        if null_weights {
            let moments = self.moments.vectors::<S>();
            for (entry, &product) in functional.iter_mut().zip(&self.basis.product_of[1..]) {
                *entry = simd.neg_f64s(moments[product]);
            }
            weights.copy_from_slice(&table[..k]);
        }
        solve(simd, self.inverse.vectors::<S>(), functional, solution);
        for (&entry, terms) in solution.iter().zip(table[k..].chunks_exact(k)) {
            add_scaled(weights, Lanes(simd, entry), terms);
        }
        for (weight, &root) in weights.iter_mut().zip(table.iter()) {
            *weight = simd.mul_f64s(*weight, root);
        }
    }
}

/// solution = L⁻ᵀL⁻¹ side. Returns |L⁻¹ side|².
#[inline(always)]
fn solve<S: Simd>(simd: S, inverse: &[S::f64s], side: &[S::f64s], solution: &mut [S::f64s]) -> Lanes<S> {
    let mut square = Lanes::splat(simd, 0.0);
    solution.fill(square.1);
    for (a, row) in inverse.chunks_exact(side.len()).take(side.len()).enumerate() {
        let entry = short_dot(simd, &row[..=a], side);
        square = square + entry * entry;
        add_scaled(solution, entry, &row[..=a]);
    }
    square
}
