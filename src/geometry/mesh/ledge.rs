//! The plane that a point of the rim lies in.
//!
//! Inside a surface, a point's own triangles close round it and leave no room for others. At the rim nothing does, and
//! the nearest points on the open side may be those of another sheet, however far off. So a smooth point of the rim
//! takes no long edge that leaves the plane of its nearest neighbours steeply.

use crate::vector::{difference, distance, norm, normalize, principal_axes, reject};

/// The neighbours that give the plane.
const NEIGHBORS: usize = 16;
/// They are flat if the third variance of the directions to them is below this share of the second.
const FLAT: f64 = 0.1;
/// The sine of the steepest edge: 45°. The turns of a Swiss roll are joined at over 70°.
const STEEPEST: f64 = 0.7;

pub(super) struct Ledge {
    /// Two, orthonormal.
    axes: Vec<f64>,
    /// The distance to the last of the neighbours.
    radius: f64,
}

impl Ledge {
    /// `None` unless the nearest of the neighbours are flat.
    pub fn find(center: &[f64], neighbors: &[&[f64]]) -> Option<Self> {
        let nearest = neighbors.get(..NEIGHBORS)?;
        let mut directions: Vec<f64> = nearest.iter().flat_map(|neighbor| difference(neighbor, center)).collect();
        for direction in directions.chunks_exact_mut(center.len()) {
            normalize(direction);
        }
        let (variances, mut axes) = principal_axes(&directions, center.len());
        let is_flat = variances.get(2).copied().unwrap_or(0.0) < FLAT * variances.get(1)?;
        let is_spread = variances[1] > FLAT * variances[0];
        axes.truncate(2 * center.len());
        (is_flat && is_spread).then(|| Self { axes, radius: distance(center, nearest[NEIGHBORS - 1]) })
    }

    pub fn refuses(&self, center: &[f64], other: &[f64]) -> bool {
        let mut offset = difference(other, center);
        let length = normalize(&mut offset);
        reject(&mut offset, &self.axes);
        length > self.radius && norm(&offset) > STEEPEST
    }
}
