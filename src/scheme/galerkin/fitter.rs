//! Making a fit: weighted least squares on a stencil.
//!
//! Whatever a fit does, the scheme stays symmetric and stable: a poor one costs accuracy nearby and nothing else.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{MatMut, Par};

use super::dense::{product, rows_of};
use super::fit::Fit;
use super::stencil::{Reach, Stencil};
use super::stratum::Stratum;
use crate::geometry::{Basis, terms};
use crate::points::Sites;
use crate::vector::{dot, norm};

/// A weight falls as exp(−SHARPNESS r²/R²). A sharper one leaves too few points to steady a fit at the rim.
const SHARPNESS: f64 = 2.0;

/// The ridge on the terms between the quadratic and the top ones. The firm one is for a fit in which they magnify the
/// values by more than the gain. That happens where too few lines of a grid reach into a stencil, and curvature bends
/// them just enough to seem to fix the polynomial. On a curved solid it made the error 30 times as large.
const SLIGHT_RIDGE: f64 = 1e-8;
const FIRM_RIDGE: f64 = 1e-4;
const LARGEST_GAIN: f64 = 100.0;
/// By how much a sound fit at the rim magnifies more with each degree above 4.
const GAIN_A_DEGREE: f64 = 8.0;

/// What to fit, and from how many points.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub degree: usize,
    pub reach: Reach,
}

/// The scratch space of one thread's fits.
#[derive(Default)]
pub(super) struct Fitter {
    stencil: Stencil,
    weights: Vec<f64>,
    /// The terms at each point.
    table: Vec<f64>,
    moments: Vec<f64>,
    fitted: Vec<f64>,
}

impl Fitter {
    /// The fit at a side from the sides that `counts` accepts. Its degree is lower if they are too few for the
    /// recipe's.
    pub fn fit(
        &mut self,
        sites: &Sites,
        stratum: &Stratum,
        side: u32,
        recipe: Recipe,
        counts: impl Fn(u32) -> bool,
    ) -> Fit {
        let d = stratum.dimension;
        let n = sites.dim;
        self.stencil.gather(sites, stratum, side, recipe.reach);
        let radius = self.weigh(counts);
        let counted = self.weights.iter().filter(|&&weight| weight > 0.0).count();
        let degree = (0..=recipe.degree).rev().find(|&degree| points_needed(d, degree) <= counted).unwrap_or(0);
        let basis = Basis::shared(d, degree);
        let mut coefficients = self.solve(&basis, degree, SLIGHT_RIDGE);
        let below_top = &coefficients[..(terms(d, degree.max(1) - 1) + 1) * self.weights.len()];
        if d > 1 && norm(below_top) > LARGEST_GAIN * GAIN_A_DEGREE.powi(degree.max(4) as i32 - 4) {
            coefficients = self.solve(&basis, degree, FIRM_RIDGE);
        }
        let mut shape = Vec::new();
        product(
            &mut shape,
            rows_of(&self.stencil.offsets, n).transpose(),
            rows_of(&coefficients, self.weights.len()).transpose(),
        );
        let offsets = std::mem::take(&mut self.stencil.offsets);
        let misfit = if degree < 2 { f64::INFINITY } else { self.misfit(&offsets, &shape, n) };
        self.stencil.offsets = offsets;
        let Stencil { sides, chart, .. } = &self.stencil;
        let linked = stratum.links[side as usize].len() + 1;
        Fit {
            linked: sides.iter().copied().zip(chart.iter().copied()).take(linked).collect(),
            linked_terms: self.table[..linked * (basis.terms() + 1)].to_vec(),
            points: sides.iter().map(|&side| stratum.point(side) as u32).collect(),
            basis,
            degree,
            coefficients,
            shape,
            misfit,
            radius,
        }
    }

    /// By how much the latest fit misses a field: the weighted root mean square.
    pub fn field_misfit(&mut self, fit: &Fit, field: impl Fn(usize) -> f64) -> f64 {
        let values: Vec<f64> = fit.points.iter().map(|&i| field(i as usize)).collect();
        let coefficients: Vec<f64> = fit.coefficients.chunks_exact(values.len()).map(|row| dot(row, &values)).collect();
        self.misfit(&values, &coefficients, 1)
    }

    /// `values` has `width` for each point, and `coefficients` a row for each of those.
    fn misfit(&mut self, values: &[f64], coefficients: &[f64], width: usize) -> f64 {
        let terms = coefficients.len() / width;
        product(&mut self.fitted, rows_of(&self.table, terms), rows_of(coefficients, terms).transpose());
        let misses = self.fitted.chunks_exact(width).zip(values.chunks_exact(width));
        let squares = misses.zip(&self.weights).map(|((a, b), weight)| weight * crate::vector::squared_distance(a, b));
        (squares.sum::<f64>() / self.weights.iter().sum::<f64>()).sqrt()
    }

    /// Scales the chart to the unit ball, and returns the radius. A point's weight is a Gaussian times its share of the
    /// cells, without which a cluster would count many times over.
    fn weigh(&mut self, counts: impl Fn(u32) -> bool) -> f64 {
        let Stencil { sides, chart, squares, shares, .. } = &mut self.stencil;
        let largest = squares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mean = (shares.iter().sum::<f64>() / sides.len() as f64).max(f64::MIN_POSITIVE);
        let weight =
            |at: usize| f64::from(counts(sides[at])) * (-SHARPNESS * squares[at] / largest).exp() * shares[at] / mean;
        self.weights.clear();
        self.weights.extend((0..sides.len()).map(weight));
        let radius = largest.sqrt();
        chart.as_flattened_mut().iter_mut().for_each(|xi| *xi /= radius);
        radius
    }

    /// (ΦᵀWΦ + ridge)⁻¹ΦᵀW, which leaves Φ in the table.
    fn solve(&mut self, basis: &Basis, degree: usize, middle_ridge: f64) -> Vec<f64> {
        let d = basis.dimension;
        let count = self.weights.len();
        let size = basis.terms() + 1;
        self.table.resize(count * size, 0.0);
        let mut coefficients = vec![0.0; size * count];
        for (j, row) in self.table.chunks_exact_mut(size).enumerate() {
            basis.evaluate(self.stencil.chart[j], row);
            row.iter().enumerate().for_each(|(term, value)| coefficients[term * count + j] = self.weights[j] * value);
        }
        product(&mut self.moments, rows_of(&coefficients, count), rows_of(&self.table, size));
        for order in 0..=degree {
            let first = if order == 0 { 0 } else { terms(d, order - 1) + 1 };
            let ridge = ridge(d, order, degree, middle_ridge);
            (first..=terms(d, order)).for_each(|term| self.moments[term * (size + 1)] += ridge);
        }
        let mut moments = MatMut::from_column_major_slice_mut(&mut self.moments, size, size);
        let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
        let stack = MemStack::new(&mut memory);
        if cholesky_in_place(moments.as_mut(), Default::default(), Par::Seq, stack, Default::default()).is_err() {
            coefficients.fill(0.0);
            return coefficients;
        }
        let mut solution = MatMut::from_row_major_slice_mut(&mut coefficients, size, count);
        solve_lower_triangular_in_place(moments.as_ref(), solution.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(moments.as_ref().transpose(), solution, Par::Seq);
        coefficients
    }
}

/// The points that a degree needs: a quarter more than it has terms, so that a misfit can show.
fn points_needed(dimension: usize, degree: usize) -> usize {
    (terms(dimension, degree) * 5).div_ceil(4) + 1
}

/// What is added to the normal equations for a term of this order. Where the points lie on too few lines to fix the
/// polynomial, as at the edge of a grid or in a thin solid, the terms of high order give way. On a curve they cannot.
fn ridge(d: usize, order: usize, degree: usize, middle: f64) -> f64 {
    match order {
        0 | 1 => 1e-13,
        2 => 1e-10,
        _ if order == degree && degree > 2 && d > 1 => 1e-3,
        _ => middle,
    }
}
