//! Voronoi cells in a point's tangent space. They stand in for cells on a solid that came without any.

use super::fit::{Fit, Frame};
use super::polygon::Polygon;
use crate::vector::{difference, dot, norm, normalize, reject};

/// The places p with n · p ≤ h, as the unit normal n and the height h.
pub(super) type HalfSpace = ([f64; 3], f64);

/// A point's neighbours in an orthonormal basis of its tangent space.
pub(super) struct Tangential {
    axes: Vec<f64>,
    /// Each at the length that it has in space.
    pub offsets: Vec<[f64; 3]>,
}

impl Tangential {
    pub fn new(dimension: usize, center: &[f64], neighbors: &[&[f64]]) -> Self {
        let mut fit = Fit::single(dimension, 2, center.len(), 0);
        let mut frame = Frame::default();
        fit.solve_one(center, neighbors);
        if !fit.is_well_posed(0) {
            fit = Fit::single(dimension, 1, center.len(), 0);
            fit.solve_one(center, neighbors);
        }
        frame.read(&fit, 0);
        let mut chart = Self { axes: Vec::new(), offsets: Vec::new() };
        for a in 0..dimension {
            let mut axis = frame.tangent(a).to_vec();
            reject(&mut axis, &chart.axes);
            normalize(&mut axis);
            chart.axes.extend(axis);
        }
        let offset = |neighbor: &&[f64]| {
            let offset = difference(neighbor, center);
            chart.direction(&offset).map(|x| x * norm(&offset))
        };
        Self { offsets: neighbors.iter().map(offset).collect(), ..chart }
    }

    /// The unit vector along the tangential part of an ambient vector.
    pub fn direction(&self, vector: &[f64]) -> [f64; 3] {
        let mut components = [0.0; 3];
        components.iter_mut().zip(self.axes.chunks_exact(vector.len())).for_each(|(x, axis)| *x = dot(axis, vector));
        normalize(&mut components);
        components
    }

    /// The half-spaces n · p ≤ h that are nearer to the point than to each neighbour.
    pub fn bisectors(&self) -> Vec<HalfSpace> {
        let bisector = |&(mut offset): &[f64; 3]| {
            let length = normalize(&mut offset);
            (offset, length / 2.0)
        };
        self.offsets.iter().map(bisector).filter(|&(_, height)| height > 0.0).collect()
    }
}

/// For each half-space n · p ≤ h, the area of its face of their intersection, and the distance from the origin
/// to that face's farthest vertex. Faces are cut off at `size`.
pub(super) fn faces(planes: &[HalfSpace], size: f64) -> impl Iterator<Item = (f64, f64)> {
    let mut polygon = Polygon::default();
    planes.iter().enumerate().map(move |(at, &(normal, height))| {
        // Any axis that is not close to the normal serves.
        let mut first = if normal[0].abs() < normal[1].abs() { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
        reject(&mut first, &normal);
        normalize(&mut first);
        let second =
            [0, 1, 2].map(|a| normal[(a + 1) % 3] * first[(a + 2) % 3] - normal[(a + 2) % 3] * first[(a + 1) % 3]);
        polygon.reset(size);
        for (_, (other, limit)) in planes.iter().enumerate().filter(|&(other, _)| other != at) {
            polygon.clip([dot(other, &first), dot(other, &second)], limit - height * dot(other, &normal), 0);
        }
        let farthest = polygon.vertices.iter().map(|(p, _)| (dot(p, p) + height * height).sqrt()).fold(0.0, f64::max);
        (polygon.area(), farthest)
    })
}
