//! Untagged points that are all but on the boundary. The triangle that would close the gap beside one is a
//! sliver, so without care it reaches across a slit or to another sheet instead.

use crate::vector::{add_scaled, difference, distance, dot, norm, normalize, reject};

pub(super) struct Brink {
    /// The distance between the two tagged neighbours that the point lies between.
    pub chord: f64,
    /// The positions of the tagged neighbours that are beyond the boundary, or well out of the surface.
    pub beyond: Vec<usize>,
}

impl Brink {
    /// `None` unless two of the nearest tagged neighbours subtend over 140°, and the nearest untagged ones are to
    /// one side of them, unlike those in a narrow strip. The neighbours come nearest first.
    pub fn find(center: &[f64], neighbors: &[&[f64]], tagged: impl Fn(usize) -> bool) -> Option<Self> {
        let unit = |from: &[f64], to: usize| {
            let mut direction = difference(neighbors[to], from);
            normalize(&mut direction);
            direction
        };
        let rim = (0..neighbors.len()).filter(|&j| tagged(j));
        let first = rim.clone().next()?;
        let second = rim.clone().take(5).find(|&j| dot(&unit(center, first), &unit(center, j)) < -0.77)?;
        let (along, mut inward) = (unit(neighbors[first], second), vec![0.0; center.len()]);
        (0..neighbors.len())
            .filter(|&j| !tagged(j))
            .take(4)
            .for_each(|j| add_scaled(&mut inward, 0.25, &unit(center, j)));
        reject(&mut inward, &along);
        if normalize(&mut inward) < 0.25 {
            return None;
        }
        let is_beyond = |&j: &usize| {
            let mut across = difference(neighbors[j], neighbors[first]);
            let length = norm(&across);
            reject(&mut across, &along);
            let depth = dot(&across, &inward).max(0.0);
            add_scaled(&mut across, -depth, &inward);
            norm(&across) > 0.6 * length
        };
        Some(Self { chord: distance(neighbors[first], neighbors[second]), beyond: rim.filter(is_beyond).collect() })
    }
}
