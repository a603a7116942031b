//! The polynomial that stands for a field around one side: weighted least squares on its stencil.
//!
//! A fit is linear in the values, so it is kept as the matrix that takes them to coefficients. Whatever it does, the
//! scheme stays symmetric and stable: a poor fit costs accuracy nearby and nothing else.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{MatMut, MatRef, Par};

use super::dense::{product, rows_of};
use super::knob;
use super::stencil::{Reach, Stencil};
use super::stratum::Stratum;
use crate::geometry::{Basis, terms};
use crate::points::Sites;
use crate::vector::{Small, add_scaled, dot, invert};

/// The most terms of any fit: degree 6 in a solid.
pub(super) const MOST_TERMS: usize = 84;

/// What to fit, and from how many points.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub degree: usize,
    pub reach: Reach,
}

pub(super) struct Fit {
    basis: Arc<Basis>,
    pub degree: usize,
    pub points: Vec<u32>,
    /// The centre and the sides that are linked to it, with their chart coordinates.
    linked: Vec<(u32, [f64; 3])>,
    /// One row for each term, and one column for each point.
    coefficients: Vec<f64>,
    /// The fit of the offsets from the centre: one row for each term.
    shape: Vec<f64>,
    /// By how much that misses the points: the weighted root mean square, over the stencil's radius. Infinite if they
    /// are too few to tell.
    pub misfit: f64,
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
    /// The fit at a side from the sides that `counts` accepts. Its degree is lower if they are too few for the recipe's.
    pub fn fit(
        &mut self,
        sites: &Sites,
        stratum: &Stratum,
        side: u32,
        recipe: Recipe,
        counts: impl Fn(u32) -> bool,
    ) -> Fit {
        let (d, n) = (stratum.dimension, sites.dim);
        self.stencil.gather(sites, stratum, side, recipe.reach);
        let radius = self.weigh(stratum, counts);
        let counted = self.weights.iter().filter(|&&weight| weight > 0.0).count();
        let degree = (0..=recipe.degree).rev().find(|&degree| spare_points(d, degree) <= counted).unwrap_or(0);
        if degree > 2 && d < n && !self.stencil.axes.is_empty() && knob!("UNROLL", 1.0) > 0.0 {
            self.unroll(d, n, radius);
        }
        let basis = Basis::shared(d, degree);
        let coefficients = self.solve(&basis, degree);
        let mut shape = Vec::new();
        product(&mut shape, rows_of(&coefficients, self.weights.len()), rows_of(&self.stencil.offsets, n));
        let misfit =
            if degree < 2 { f64::INFINITY } else { self.misfit(&self.stencil.offsets.clone(), &shape, n) / radius };
        let Stencil { sides, chart, .. } = &self.stencil;
        let linked =
            sides.iter().copied().zip(chart.iter().copied()).take(stratum.links[side as usize].len() + 1).collect();
        let points = sides.iter().map(|&side| stratum.point(side) as u32).collect();
        Fit { basis, degree, points, linked, coefficients, shape, misfit }
    }

    /// By how much the latest fit misses a field: the weighted root mean square.
    pub fn field_misfit(&mut self, fit: &Fit, field: impl Fn(usize) -> f64) -> f64 {
        let values: Vec<f64> = fit.points.iter().map(|&i| field(i as usize)).collect();
        let coefficients: Vec<f64> = fit.coefficients.chunks_exact(values.len()).map(|row| dot(row, &values)).collect();
        self.misfit(&values, &coefficients, 1)
    }

    fn misfit(&mut self, values: &[f64], coefficients: &[f64], width: usize) -> f64 {
        product(&mut self.fitted, rows_of(&self.table, coefficients.len() / width), rows_of(coefficients, width));
        let misses = self.fitted.chunks_exact(width).zip(values.chunks_exact(width));
        let squares = misses.zip(&self.weights).map(|((a, b), weight)| weight * crate::vector::squared_distance(a, b));
        (squares.sum::<f64>() / self.weights.iter().sum::<f64>()).sqrt()
    }

    /// Scales the chart to the unit ball, and returns the radius. A point's weight is a Gaussian times its share of the
    /// cells, without which a cluster would count many times over.
    fn weigh(&mut self, stratum: &Stratum, counts: impl Fn(u32) -> bool) -> f64 {
        let Stencil { sides, chart, squares, .. } = &mut self.stencil;
        let largest = squares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let share = |side: &u32| stratum.sides[*side as usize].share;
        let mean = (sides.iter().map(share).sum::<f64>() / sides.len() as f64).max(f64::MIN_POSITIVE);
        let sharp = if stratum.dimension == 1 { knob!("SHARP1", 2.0) } else { knob!("SHARP", 2.0) };
        let weight = |(side, square): (&u32, &f64)| {
            f64::from(counts(*side)) * (-sharp * square / largest).exp() * share(side) / mean
        };
        self.weights.clear();
        self.weights.extend(sides.iter().zip(squares.iter()).map(weight));
        let radius = largest.sqrt();
        chart.as_flattened_mut().iter_mut().for_each(|xi| *xi /= radius);
        radius
    }

    /// Undoes the foreshortening of the projection, which makes a smooth field less like a polynomial. With the heights
    /// fitted by l·ξ + ½H(ξ, ξ), and h the true height less l·ξ, ξ becomes ξ + (l + Hξ/4) h.
    fn unroll(&mut self, d: usize, n: usize, radius: f64) {
        let basis = Basis::shared(d, 2);
        let coefficients = self.solve(&basis, 2);
        let Stencil { offsets, chart, axes, .. } = &mut self.stencil;
        let mut heights: Vec<f64> = offsets.iter().map(|x| x / radius).collect();
        heights.chunks_exact_mut(n).for_each(|height| crate::vector::reject(height, axes));
        product(&mut self.fitted, rows_of(&coefficients, chart.len()), rows_of(&heights, n));
        let term = |term: usize| &self.fitted[(term + 1) * n..][..n];
        for (xi, height) in chart.iter_mut().zip(heights.chunks_exact_mut(n)) {
            let flat = *xi;
            (0..d).for_each(|a| add_scaled(height, -flat[a], term(a)));
            for (a, xi) in xi.iter_mut().enumerate().take(d) {
                let bend = |b: usize| basis.second(a, b).1 / 4.0 * flat[b] * dot(term(basis.second(a, b).0), height);
                *xi += dot(term(a), height) + (0..d).map(bend).sum::<f64>();
            }
        }
    }

    /// (ΦᵀWΦ + ridge)⁻¹ΦᵀW, which leaves Φ in the table.
    fn solve(&mut self, basis: &Basis, degree: usize) -> Vec<f64> {
        let (d, count, size) = (basis.dimension, self.weights.len(), basis.terms() + 1);
        self.table.resize(count * size, 0.0);
        let mut coefficients = vec![0.0; size * count];
        for (j, row) in self.table.chunks_exact_mut(size).enumerate() {
            basis.evaluate(self.stencil.chart[j], row);
            row.iter().enumerate().for_each(|(term, value)| coefficients[term * count + j] = self.weights[j] * value);
        }
        product(&mut self.moments, rows_of(&coefficients, count), rows_of(&self.table, size));
        for order in 0..=degree {
            let first = if order == 0 { 0 } else { terms(d, order - 1) + 1 };
            (first..=terms(d, order)).for_each(|term| self.moments[term * (size + 1)] += ridge(d, order, degree));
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
fn spare_points(dimension: usize, degree: usize) -> usize {
    (terms(dimension, degree) * 5).div_ceil(4) + 1
}

/// What is added to the normal equations for a term of this order. Where the points lie on too few lines to fix the
/// polynomial, the terms of high order give way.
fn ridge(d: usize, order: usize, degree: usize) -> f64 {
    match order {
        0 | 1 => 1e-13,
        _ if order == degree && degree > 2 => {
            if d == 1 {
                knob!("TOP1", 1e-6)
            } else {
                knob!("TOP", 1e-3)
            }
        }
        _ => knob!("RIDGE", 1e-8),
    }
}

impl Fit {
    /// The chart coordinates of the centre, or of a side that is linked to it.
    pub fn chart(&self, side: u32) -> [f64; 3] {
        self.linked.iter().find(|linked| linked.0 == side).map_or([0.0; 3], |linked| linked.1)
    }

    pub fn terms(&self) -> usize {
        self.basis.terms() + 1
    }

    /// Adds a multiple of each term at these chart coordinates to a functional.
    pub fn add_terms(&self, functional: &mut [f64], factor: f64, xi: [f64; 3]) {
        let mut values = [0.0; MOST_TERMS];
        self.basis.evaluate(xi, &mut values[..self.terms()]);
        add_scaled(functional, factor, &values[..self.terms()]);
    }

    /// Adds a multiple of what the polynomial adds to its linear interpolant, at a place among some of the linked sides
    /// that is then shifted in the chart.
    pub fn add_bubble(&self, functional: &mut [f64], factor: f64, sides: &[u32], place: &[f64], shift: [f64; 3]) {
        let mut xi = shift;
        for (&side, &part) in sides.iter().zip(place) {
            let corner = self.chart(side);
            add_scaled(&mut xi, part, &corner);
            self.add_terms(functional, -factor * part, corner);
        }
        self.add_terms(functional, factor, xi);
    }

    /// One row for each term, and one column for each point.
    pub fn coefficients(&self) -> MatRef<'_, f64> {
        rows_of(&self.coefficients, self.points.len())
    }

    /// The weight of each point in a functional of the terms.
    pub fn weights(&self, functional: &[f64]) -> impl Iterator<Item = (u32, f64)> {
        let mut weights = vec![0.0; self.points.len()];
        let rows = self.coefficients.chunks_exact(self.points.len());
        rows.zip(functional).for_each(|(row, &factor)| add_scaled(&mut weights, factor, row));
        self.points.iter().copied().zip(weights)
    }

    /// A functional of the fitted position.
    pub fn displacement(&self, functional: &[f64]) -> Vec<f64> {
        let n = self.shape.len() / self.terms();
        let mut sum = vec![0.0; n];
        self.shape.chunks_exact(n).zip(functional).for_each(|(row, &factor)| add_scaled(&mut sum, factor, row));
        sum
    }

    /// ∂x/∂ξ at the centre, one tangent after another. The degree must be at least 1.
    pub fn tangents(&self) -> &[f64] {
        let n = self.shape.len() / self.terms();
        &self.shape[n..][..n * self.basis.dimension]
    }

    /// The chart components of the tangential part of a vector at the centre.
    pub fn components(&self, vector: &[f64]) -> [f64; 3] {
        let d = self.basis.dimension;
        let tangent = |a: usize| &self.tangents()[a * vector.len()..][..vector.len()];
        let scale = 1.0 / dot(tangent(0), tangent(0));
        let mut metric = Small::default();
        (0..d).for_each(|a| (0..d).for_each(|b| metric[a][b] = scale * dot(tangent(a), tangent(b))));
        let along: Vec<f64> = (0..d).map(|a| scale * dot(tangent(a), vector)).collect();
        invert(metric, d).0.map(|row| dot(&row, &along))
    }

    /// The chart coordinates at which the fit comes nearest to an offset from the centre.
    pub fn locate(&self, offset: &[f64]) -> [f64; 3] {
        let mut xi = [0.0; 3];
        for _ in 0..4 {
            let mut change = vec![0.0; self.terms()];
            self.add_terms(&mut change, 1.0, xi);
            change[0] = 0.0;
            let miss = crate::vector::difference(offset, &self.displacement(&change));
            add_scaled(&mut xi, 1.0, &self.components(&miss));
        }
        xi
    }
}
