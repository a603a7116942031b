//! Untagged points that are all but on the boundary. The triangle that would close the gap beside one is a
//! sliver, so without care it reaches across a slit or to another sheet instead.

use crate::vector::{add_scaled, difference, distance, dot, norm, normalize, reject};

/// The distance between the two tagged neighbours that a point lies between, if it does.
///
/// They must subtend over 155°, and the nearest untagged neighbours must be to one side of them, unlike those in
/// a narrow strip. The neighbours come nearest first.
pub(super) fn chord(center: &[f64], neighbors: &[&[f64]], tagged: impl Fn(usize) -> bool) -> Option<f64> {
    let direction = |j: usize| {
        let mut direction = difference(neighbors[j], center);
        normalize(&mut direction);
        direction
    };
    let mut rim = (0..neighbors.len()).filter(|&j| tagged(j)).take(5);
    let first = rim.next()?;
    let second = rim.find(|&j| dot(&direction(first), &direction(j)) < -0.9)?;
    let mut inward = vec![0.0; center.len()];
    (0..neighbors.len()).filter(|&j| !tagged(j)).take(4).for_each(|j| add_scaled(&mut inward, 0.25, &direction(j)));
    reject(&mut inward, &direction(second));
    (norm(&inward) > 0.35).then(|| distance(neighbors[first], neighbors[second]))
}
