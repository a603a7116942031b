//! Making a fit: weighted least squares on a stencil.
//!
//! Whatever a fit does, the scheme stays symmetric and stable: a poor one costs accuracy nearby and nothing else.

use super::dense::rows_of;
use super::fit::Fit;
use super::least_squares::LeastSquares;
use super::stencil::{Reach, Stencil};
use super::stratum::Stratum;
use crate::geometry::{Basis, terms};
use crate::lanes::exponentiate;
use crate::lanes::panel::Panel;
use crate::points::Sites;
use crate::vector::long_dot;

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
    squares: LeastSquares,
    /// What is fitted, and its fit: a row for each coordinate or field.
    data: Panel,
    fitted: Panel,
    scratch: [Vec<f64>; 2],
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
        let counted = self.squares.weights.row(0).iter().filter(|&&weight| weight > 0.0).count();
        let degree = (0..=recipe.degree).rev().find(|&degree| points_needed(d, degree) <= counted).unwrap_or(0);
        let basis = Basis::shared(d, degree);
        let mut coefficients = self.solve(basis, degree, SLIGHT_RIDGE);
        let below_top = &coefficients.values()[..(terms(d, degree.max(1) - 1) + 1) * coefficients.stride()];
        if d > 1 && long_dot(below_top, below_top).sqrt() > LARGEST_GAIN * GAIN_A_DEGREE.powi(degree.max(4) as i32 - 4)
        {
            coefficients = self.solve(basis, degree, FIRM_RIDGE);
        }
        self.data.gather(n, self.stencil.offsets.chunks_exact(n));
        let mut shape = Vec::new();
        let misfit = self.misfit(&coefficients, &mut shape);
        let Stencil { sides, chart, .. } = &self.stencil;
        let linked = stratum.links[side as usize].len() + 1;
        let mut linked_terms = vec![0.0; linked * coefficients.rows()];
        for term in 0..coefficients.rows() {
            let values = linked_terms[term..].iter_mut().step_by(coefficients.rows());
            values.zip(self.squares.table.row(term)).for_each(|(to, from)| *to = *from);
        }
        Fit {
            linked: sides.iter().copied().zip(chart.iter().copied()).take(linked).collect(),
            linked_terms,
            points: sides.iter().map(|&side| stratum.point(side) as u32).collect(),
            basis,
            ambient: n,
            degree,
            coefficients,
            shape,
            misfit: if degree < 2 { f64::INFINITY } else { misfit },
            radius,
        }
    }

    /// By how much the latest fit misses a field: the weighted root mean square.
    pub fn field_misfit(&mut self, fit: &Fit, field: impl Fn(usize) -> f64) -> f64 {
        self.data.gather(1, fit.points.iter().map(|&i| [field(i as usize)]));
        self.misfit(&fit.coefficients, &mut Vec::new())
    }

    /// The same for the data, whose polynomials it leaves in the rows of `polynomials`.
    fn misfit(&mut self, coefficients: &Panel, polynomials: &mut Vec<f64>) -> f64 {
        let LeastSquares { table, weights, .. } = &self.squares;
        Panel::dots(&self.data, coefficients, polynomials);
        self.fitted.set_product(rows_of(polynomials, table.rows()), table);
        let misses = self.fitted.values_mut().iter_mut().zip(self.data.values());
        misses.for_each(|(fitted, datum)| *fitted = (*fitted - datum).powi(2));
        let squares = self.fitted.values().chunks_exact(weights.stride()).map(|row| long_dot(row, weights.values()));
        (squares.sum::<f64>() / crate::lanes::sum(weights.values())).sqrt()
    }

    /// Scales the chart to the unit ball, and returns the radius. A point's weight is a Gaussian times its share of the
    /// cells, without which a cluster would count many times over.
    fn weigh(&mut self, counts: impl Fn(u32) -> bool) -> f64 {
        let Stencil { sides, chart, squares, shares, .. } = &mut self.stencil;
        let [exponents, gaussians] = &mut self.scratch;
        let largest = crate::lanes::largest(squares).max(f64::MIN_POSITIVE);
        let mean = (crate::lanes::sum(shares) / sides.len() as f64).max(f64::MIN_POSITIVE);
        exponents.clear();
        exponents.extend(squares.iter().map(|square| SHARPNESS * square / largest));
        exponentiate(exponents, gaussians);
        let weight = |at: usize| [f64::from(counts(sides[at])) * gaussians[at] * shares[at] / mean];
        self.squares.weights.gather(1, (0..sides.len()).map(weight));
        let radius = largest.sqrt();
        let scale = 1.0 / radius;
        chart.as_flattened_mut().iter_mut().for_each(|xi| *xi *= scale);
        self.squares.chart.gather(3, chart.iter());
        radius
    }

    fn solve(&mut self, basis: &Basis, degree: usize, middle_ridge: f64) -> Panel {
        let ridges = &mut self.scratch[0];
        ridges.clear();
        for order in 0..=degree {
            ridges.resize(terms(basis.dimension, order) + 1, ridge(basis.dimension, order, degree, middle_ridge));
        }
        self.squares.solve(basis, ridges)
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
