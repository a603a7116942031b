//! Keeping a point beside the boundary from reaching across it, to the far side of a slit or to another piece.

use crate::vector::{add_scaled, difference, dot, norm, normalize, reject};

/// Which of the neighbours (nearest first) of an untagged point lie on its own side of the boundary. `None` if
/// nothing is hidden from it.
///
/// The point is beside the boundary if two of its nearest tagged neighbours subtend more than 120°. If the first
/// thing beyond their line is more boundary, then that line is the rim, and not a path across a narrow strip.
pub(super) fn own_side(center: &[f64], neighbors: &[&[f64]], tagged: impl Fn(usize) -> bool) -> Option<Vec<bool>> {
    let mut rim = (0..neighbors.len()).filter(|&j| tagged(j)).take(4);
    let offset = |j: usize| difference(neighbors[j], center);
    let first = rim.next()?;
    let cosine = |j: usize| dot(&offset(first), &offset(j)) / (norm(&offset(first)) * norm(&offset(j)));
    let second = rim.find(|&j| cosine(j) < -0.5)?;
    let (mut along, mut outward) = (offset(second), offset(first));
    add_scaled(&mut along, -1.0, &offset(first));
    let length = normalize(&mut along);
    reject(&mut outward, &along);
    let depth = normalize(&mut outward);
    let beyond = |j: usize| dot(&offset(j), &outward) - depth;
    let hidden = |j: usize| beyond(j) > 0.25 * norm(&offset(j)).min(length) && depth > 1e-9 * length;
    let nearest = (0..neighbors.len()).find(|&j| hidden(j))?;
    tagged(nearest).then(|| (0..neighbors.len()).map(|j| !hidden(j)).collect())
}
