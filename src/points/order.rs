//! The order of a rank's points: along a Z-order curve, so that neighbours in space are close in memory.

use super::sites::Bounds;
use crate::vector::lexicographic;

/// More axes than this leave too few bits for each.
const MOST_AXES: usize = 6;

/// The distinct points in curve order, and the position among them of each given point.
pub(super) fn sort_and_merge(coords: &[f64], dim: usize) -> (Vec<f64>, Vec<u32>) {
    let point = |i: u32| &coords[i as usize * dim..][..dim];
    let mut order: Vec<(u64, u32)> = curve_keys(coords, dim).zip(0..).collect();
    order.sort_unstable_by_key(|&(key, _)| key);
    for run in order.chunk_by_mut(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
        run.sort_unstable_by(|a, b| lexicographic(point(a.1), point(b.1)));
    }
    let (mut distinct, mut positions) = (Vec::with_capacity(coords.len()), vec![0; order.len()]);
    for (position, copies) in order.chunk_by(|a, b| a.0 == b.0 && point(a.1) == point(b.1)).enumerate() {
        distinct.extend_from_slice(point(copies[0].1));
        copies.iter().for_each(|&(_, i)| positions[i as usize] = position as u32);
    }
    (distinct, positions)
}

/// The interleaved bits of the widest coordinates, on a grid of cubes.
fn curve_keys(coords: &[f64], dim: usize) -> impl Iterator<Item = u64> {
    let bounds = Bounds::of(coords.chunks_exact(dim), dim);
    let mut axes = bounds.widest_axes();
    axes.truncate(MOST_AXES);
    let (count, bits) = (axes.len(), (64 / axes.len()).min(48));
    let scale = ((1u64 << bits) - 1) as f64 / bounds.width(axes[0]);
    let spread: Vec<u64> = (0..256).map(|byte| (0..8).map(|bit| (byte >> bit & 1) << (bit * count)).sum()).collect();
    coords.chunks_exact(dim).map(move |point| {
        axes.iter().fold(0, |key, &axis| {
            let cell = ((point[axis] - bounds.low(axis)) * scale) as u64;
            (0..bits).step_by(8).fold(key << 1, |key, bit| key | spread[(cell >> bit) as usize & 255] << (bit * count))
        })
    })
}
