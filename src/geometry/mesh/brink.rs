//! Untagged points that are all but on the boundary. The triangle that would close the gap beside one is a
//! sliver, so without care it reaches across a slit or to another sheet instead.

use crate::vector::{add_scaled, difference, distance, dot, normalize, reject};

pub(super) struct Brink {
    /// The distance between the two tagged points that it lies between.
    pub chord: f64,
    /// Which neighbours are on its own side of the boundary.
    pub own: Vec<bool>,
}

impl Brink {
    /// `None` unless two of the nearest tagged neighbours subtend over 130°, and the nearest untagged ones are to
    /// one side of them, unlike those in a narrow strip. The neighbours come nearest first.
    pub fn find(center: &[f64], neighbors: &[&[f64]], tagged: impl Fn(usize) -> bool) -> Option<Self> {
        let unit = |mut vector: Vec<f64>| {
            normalize(&mut vector);
            vector
        };
        let direction = |j: usize| unit(difference(neighbors[j], center));
        let mut rim = (0..neighbors.len()).filter(|&j| tagged(j)).take(6);
        let first = rim.next()?;
        let second = rim.find(|&j| dot(&direction(first), &direction(j)) < -0.64)?;
        let (along, mut inward) = (unit(difference(neighbors[second], neighbors[first])), vec![0.0; center.len()]);
        (0..neighbors.len()).filter(|&j| !tagged(j)).take(4).for_each(|j| add_scaled(&mut inward, 0.25, &direction(j)));
        reject(&mut inward, &along);
        let least = |j: usize| if tagged(j) { 0.2 } else { -0.5 };
        (normalize(&mut inward) > 0.25).then(|| Self {
            chord: distance(neighbors[first], neighbors[second]),
            own: (0..neighbors.len())
                .map(|j| j == first || j == second || dot(&direction(j), &inward) > least(j))
                .collect(),
        })
    }
}
