//! The polynomial that stands for a field around one side.
//!
//! A fit is linear in the values, so it is kept as the matrix that takes them to coefficients. A *functional* is a
//! combination of the terms, such as their values at a place.

use std::sync::Arc;

use faer::MatRef;

use super::dense::rows_of;
use crate::geometry::Basis;
use crate::vector::{Small, add_scaled, difference, dot, invert, norm};

pub(super) struct Fit {
    pub basis: Arc<Basis>,
    pub degree: usize,
    /// The centre comes first, and then the points that are linked to it.
    pub points: Vec<u32>,
    /// The sides of those, each with its chart coordinates, and then the terms at each.
    pub linked: Vec<(u32, [f64; 3])>,
    pub linked_terms: Vec<f64>,
    /// One row for each term, and one column for each point.
    pub coefficients: Vec<f64>,
    /// The fit of the offsets from the centre: one row for each coordinate, and one column for each term.
    pub shape: Vec<f64>,
    /// By how much that misses the points: the weighted root mean square. Infinite if they are too few to tell.
    pub misfit: f64,
    /// Of the stencil.
    pub radius: f64,
}

impl Fit {
    pub fn terms(&self) -> usize {
        self.basis.terms() + 1
    }

    /// One row for each term, and one column for each point.
    pub fn coefficients(&self) -> MatRef<'_, f64> {
        rows_of(&self.coefficients, self.points.len())
    }

    /// The weight of each point in a functional.
    pub fn weights(&self, functional: &[f64]) -> impl Iterator<Item = (u32, f64)> {
        let mut weights = vec![0.0; self.points.len()];
        let rows = self.coefficients.chunks_exact(self.points.len());
        rows.zip(functional).for_each(|(row, &factor)| add_scaled(&mut weights, factor, row));
        self.points.iter().copied().zip(weights)
    }

    /// A functional of the fitted position.
    pub fn displacement(&self, functional: &[f64]) -> Vec<f64> {
        self.shape.chunks_exact(self.terms()).map(|row| dot(row, functional)).collect()
    }

    /// ∂x/∂ξ at the centre, one tangent after another. The degree must be at least 1.
    pub fn tangents(&self) -> Vec<f64> {
        (1..=self.basis.dimension).flat_map(|term| self.shape[term..].iter().step_by(self.terms())).copied().collect()
    }

    /// The position of the centre or of a linked side in `linked`.
    fn position(&self, side: u32) -> usize {
        self.linked.iter().position(|linked| linked.0 == side).unwrap_or(0)
    }

    /// The functional of the change from the centre to a linked side.
    pub fn change_to(&self, side: u32) -> Vec<f64> {
        difference(&self.linked_terms[self.position(side) * self.terms()..][..self.terms()], &self.linked_terms)
    }

    /// The functional of the change from the centre to the place nearest to an offset from it.
    pub fn change_by(&self, offset: &[f64], scratch: &mut Vec<f64>) -> Vec<f64> {
        let mut change = vec![0.0; self.terms()];
        change[0] = -1.0;
        self.add_nearest(&mut change, [0.0; 3], offset, 3, scratch);
        change
    }

    /// The largest angle between an edge at the centre and the fit's version of it, given the edges in their order.
    /// A miss counts only beyond the `slack`.
    pub fn largest_deviation(&self, edges: impl Iterator<Item = Vec<f64>>, slack: f64) -> f64 {
        let deviation = |(edge, &(side, _)): (Vec<f64>, &(u32, [f64; 3]))| {
            (norm(&difference(&edge, &self.displacement(&self.change_to(side)))) - slack) / norm(&edge)
        };
        edges.zip(&self.linked[1..]).map(deviation).fold(0.0, f64::max)
    }

    /// Sets a functional to what the polynomial adds to its linear interpolant, at a place among some linked sides.
    ///
    /// On a curve that is the place in the chart. Otherwise it is where the fit comes nearest to the straight place
    /// plus `bulge`, which no chart has a say in. So the fits of a thin cell's corners agree on it, and do not fold the
    /// cell.
    pub fn bubble(&self, functional: &mut [f64], sides: &[u32], place: &[f64], bulge: &[f64], scratch: &mut Vec<f64>) {
        functional.fill(0.0);
        let mut xi = [0.0; 3];
        for (&side, &part) in sides.iter().zip(place) {
            let position = self.position(side);
            add_scaled(&mut xi, part, &self.linked[position].1);
            add_scaled(functional, -part, &self.linked_terms[position * self.terms()..]);
        }
        let d = self.basis.dimension;
        let is_flat = self.shape.len() == d * self.terms() && bulge.is_empty();
        self.add_nearest(functional, xi, bulge, usize::from(d > 1 && !is_flat), scratch);
    }

    /// Adds the terms at the ξ where the functional of the position then comes nearest to a target, which is zero if
    /// empty. It takes some steps of the Gauss-Newton method from `xi`.
    fn add_nearest(
        &self,
        functional: &mut [f64],
        mut xi: [f64; 3],
        target: &[f64],
        steps: usize,
        scratch: &mut Vec<f64>,
    ) {
        let d = self.basis.dimension;
        let terms = self.terms();
        scratch.resize((d + 1) * terms, 0.0);
        let (values, slopes) = scratch.split_at_mut(terms);
        for _ in 0..steps {
            self.basis.evaluate(xi, values);
            slopes
                .chunks_exact_mut(terms)
                .enumerate()
                .for_each(|(a, slopes)| self.basis.differentiate(xi, values, a, slopes));
            add_scaled(values, 1.0, functional);
            let mut metric = Small::default();
            let mut along = [0.0; 3];
            for (x, row) in self.shape.chunks_exact(terms).enumerate() {
                let tangent: [f64; 3] =
                    std::array::from_fn(|a| if a < d { dot(row, &slopes[a * terms..]) } else { 0.0 });
                add_scaled(&mut along, target.get(x).unwrap_or(&0.0) - dot(row, values), &tangent);
                metric.iter_mut().zip(tangent).for_each(|(row, part)| add_scaled(row, part, &tangent));
            }
            let scale = 1.0 / metric[0][0];
            let step =
                invert(metric.map(|row| row.map(|entry| scale * entry)), d).0.map(|row| scale * dot(&row, &along));
            // The chart is the unit ball, and says nothing beyond it.
            if norm(&step) < 1.0 {
                add_scaled(&mut xi, 1.0, &step);
            }
        }
        self.basis.evaluate(xi, values);
        add_scaled(functional, 1.0, values);
    }
}
