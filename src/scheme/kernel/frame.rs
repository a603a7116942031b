//! The tangent space at a site, from the weighted principal directions of its neighbours.

use crate::limits::DIMENSION;
use crate::points::{Neighbor, Sites};
use crate::vector::{Tangent, add_scaled, dot, principal_axes};

/// How many neighbours give the tangent space in each dimension.
pub(super) const FRAME_NEIGHBORS: [usize; DIMENSION] = [8, 40, 80, 140, 220, 320];

pub(crate) struct TangentSpace {
    origin: Vec<f64>,
    /// Orthonormal, end to end.
    axes: Vec<f64>,
    variances: Vec<f64>,
    /// The squared distance at which the weights reach zero.
    support: f64,
}

impl TangentSpace {
    /// From the nearest few of `neighbors`, which may come in any order. `None` if they do not span `dimension`.
    pub fn new(sites: &Sites, i: usize, neighbors: &[Neighbor], dimension: usize) -> Option<Self> {
        let mut squared: Vec<f64> = neighbors.iter().map(|neighbor| neighbor.squared).collect();
        let last = FRAME_NEIGHBORS[dimension - 1].min(squared.len().checked_sub(1)?);
        let support = 1.05 * *squared.select_nth_unstable_by(last, f64::total_cmp).1;
        let mut frame = Self { origin: sites.point(i).to_vec(), axes: Vec::new(), variances: Vec::new(), support };
        let mut offsets = Vec::with_capacity(2 * last * sites.dim);
        for neighbor in neighbors.iter().filter(|neighbor| neighbor.squared < support) {
            let (point, root) = (sites.point(neighbor.index as usize), frame.weight(neighbor).sqrt());
            offsets.extend(point.iter().zip(&frame.origin).map(|(y, x)| root * (y - x)));
        }
        if offsets.is_empty() {
            return None;
        }
        (frame.variances, frame.axes) = principal_axes(&offsets, sites.dim);
        frame.axes.truncate(dimension * sites.dim);
        (frame.variances.len() >= dimension).then_some(frame)
    }

    /// It falls to zero at the last neighbour, so that ties there do not matter.
    pub fn weight(&self, neighbor: &Neighbor) -> f64 {
        (1.0 - neighbor.squared / self.support).max(0.0)
    }

    pub fn radius(&self) -> f64 {
        self.support.sqrt()
    }

    pub fn axes(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.axes.chunks_exact(self.origin.len())
    }

    /// The tangential part of an ambient vector.
    pub fn project(&self, vector: &[f64]) -> Tangent {
        let mut tangent = Tangent::default();
        tangent.iter_mut().zip(self.axes()).for_each(|(part, axis)| *part = dot(axis, vector));
        tangent
    }

    /// The tangential part of the offset to a point.
    #[inline]
    pub fn locate(&self, point: &[f64]) -> Tangent {
        let mut tangent = Tangent::default();
        for (part, axis) in tangent.iter_mut().zip(self.axes()) {
            *part = point.iter().zip(&self.origin).zip(axis).map(|((y, x), axis)| (y - x) * axis).sum();
        }
        tangent
    }

    /// The ambient vector with these tangent coordinates.
    pub fn lift(&self, tangent: &Tangent) -> Vec<f64> {
        let mut vector = vec![0.0; self.origin.len()];
        tangent.iter().zip(self.axes()).for_each(|(&part, axis)| add_scaled(&mut vector, part, axis));
        vector
    }

    /// The factor of u(neighbour) − u(origin) in the least-squares gradient. Principal axes make the normal
    /// equations diagonal.
    pub fn gradient_weight(&self, sites: &Sites, neighbor: &Neighbor) -> Tangent {
        let mut tangent = self.locate(sites.point(neighbor.index as usize));
        let weight = self.weight(neighbor);
        tangent.iter_mut().zip(&self.variances).for_each(|(part, variance)| *part *= weight / variance);
        tangent
    }
}
