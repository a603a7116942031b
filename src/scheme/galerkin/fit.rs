//! The polynomial that stands for a field around one side.
//!
//! A fit is linear in the values, so it is kept as the matrix that takes them to coefficients. A *functional* is a
//! combination of the terms, such as their values at a place.

use super::places::Places;
use crate::geometry::Basis;
use crate::lanes::panel::Panel;
use crate::vector::{add_scaled, difference, dot};

/// The steps of the Gauss-Newton method that find the place nearest to a point anywhere in the stencil.
const STEPS_FROM_CENTER: usize = 3;

pub(super) struct Fit {
    pub basis: &'static Basis,
    /// The number of coordinates.
    pub ambient: usize,
    pub degree: usize,
    /// The centre comes first, and then the points that are linked to it.
    pub points: Vec<u32>,
    /// The sides of those, each with its chart coordinates, and then the terms at each.
    pub linked: Vec<(u32, [f64; 3])>,
    pub linked_terms: Vec<f64>,
    /// One row for each term, and one column for each point.
    pub coefficients: Panel,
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

    /// The weight of each point in a functional.
    pub fn weights(&self, functional: &[f64]) -> impl Iterator<Item = (u32, f64)> {
        let mut weights = vec![0.0; self.points.len()];
        (0..).zip(functional).for_each(|(term, &factor)| add_scaled(&mut weights, factor, self.coefficients.row(term)));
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

    /// The positions in `linked` of some sides, each of which is the centre or linked to it.
    #[inline]
    pub fn positions(&self, sides: &[u32]) -> [usize; 4] {
        let position = |side: u32| self.linked.iter().position(|linked| linked.0 == side).unwrap_or(0);
        std::array::from_fn(|c| sides.get(c).map_or(0, |&side| position(side)))
    }

    /// At a position in `linked`.
    #[inline]
    pub fn terms_at(&self, position: usize) -> &[f64] {
        &self.linked_terms[position * self.terms()..][..self.terms()]
    }

    /// The functional of the change from the centre to a linked side.
    pub fn change_to(&self, side: u32) -> Vec<f64> {
        difference(self.terms_at(self.positions(&[side])[0]), self.terms_at(0))
    }

    /// The functional of the change from the centre to the place nearest to an offset from it.
    pub fn change_by(&self, offset: &[f64]) -> Vec<f64> {
        let mut places = Places::default();
        places.begin(self, 1);
        places.add_change(self, offset);
        places.finish(self, STEPS_FROM_CENTER).row(0).iter().copied().collect()
    }

    /// The largest angle between an edge at the centre and the fit's version of it. `point` gives the coordinates of a
    /// point. A miss counts only beyond the `slack`.
    pub fn largest_deviation<'a>(&self, point: impl Fn(u32) -> &'a [f64], slack: f64) -> f64 {
        let center = point(self.points[0]);
        let deviation = |position: usize| {
            let (mut missed, mut square) = (0.0, 0.0);
            for ((x, y), shape) in center.iter().zip(point(self.points[position])).zip(self.shape.chunks(self.terms()))
            {
                missed += (y - x - dot(&shape[1..], &self.terms_at(position)[1..])).powi(2);
                square += (y - x).powi(2);
            }
            (f64::sqrt(missed) - slack) / f64::sqrt(square)
        };
        (1..self.linked.len()).map(deviation).fold(0.0, f64::max)
    }

    /// The steps that find the place of a ghost from its straight place in the chart.
    pub fn steps_to_ghost(&self) -> usize {
        usize::from(self.basis.dimension > 1)
    }

    /// The functional of what the polynomial adds to its linear interpolant, at a place among some linked sides.
    pub fn bubble(&self, sides: &[u32], place: &[f64], places: &mut Places) -> Vec<f64> {
        places.begin(self, 1);
        places.add_bubble(self, &self.positions(sides)[..sides.len()], place, &[]);
        places.finish(self, self.steps_to_ghost()).row(0).iter().copied().collect()
    }
}
