//! Which rank owns which region: recursive bisection at weighted medians.
//!
//! The ranks follow one another along a Z-order curve whose cuts adapt to the points. Unlike stretches of a
//! curve on a fixed grid, each region is one box, which keeps the halos small on a surface.

use super::sites::Bounds;
use crate::parallel::{Context, Routed};

/// Points whose key is below `threshold` go to the lower ranks.
#[derive(Clone, Copy, Default)]
struct Cut {
    axes: [usize; 2],
    threshold: u128,
}

impl Cut {
    /// Ordered as the first coordinate, then the second, so that a plane of points can be split too.
    fn key(&self, point: &[f64]) -> u128 {
        let ordered = |x: f64| if x < 0.0 { !x.to_bits() } else { x.to_bits() | 1 << 63 };
        u128::from(ordered(point[self.axes[0]])) << 64 | u128::from(ordered(point[self.axes[1]]))
    }
}

/// The cut between ranks `r − 1` and `r` is `cuts[r]`.
#[derive(Clone)]
pub(super) struct Partition {
    cuts: Vec<Cut>,
}

/// The ranks `start..end`, with this rank's share of the points that will go to them.
struct Group {
    start: usize,
    end: usize,
    points: Vec<u32>,
}

impl Partition {
    /// Collective. No point moves.
    pub fn new(context: &Context, coords: &[f64], dim: usize) -> Self {
        let point = |i: u32| &coords[i as usize * dim..][..dim];
        let mut cuts = vec![Cut::default(); context.size()];
        let mut groups =
            vec![Group { start: 0, end: context.size(), points: (0..(coords.len() / dim) as u32).collect() }];
        loop {
            groups.retain(|group| group.end - group.start > 1);
            if groups.is_empty() {
                return Self { cuts };
            }
            let mut halves = Vec::new();
            for (group, cut) in groups.iter().zip(bisect(context, &groups, dim, point)) {
                let middle = group.start.midpoint(group.end);
                let (low, high) = group.points.iter().partition(|&&i| cut.key(point(i)) < cut.threshold);
                cuts[middle] = cut;
                halves.push(Group { start: group.start, end: middle, points: low });
                halves.push(Group { start: middle, end: group.end, points: high });
            }
            groups = halves;
        }
    }

    /// Sends each point to the rank of its region. Collective.
    pub fn route(&self, context: &Context, coords: &[f64], dim: usize) -> Routed {
        Routed::new(context, coords, dim, |point| self.owner(point))
    }

    fn owner(&self, point: &[f64]) -> usize {
        let (mut start, mut end) = (0usize, self.cuts.len());
        while end - start > 1 {
            let middle = start.midpoint(end);
            let cut = &self.cuts[middle];
            *(if cut.key(point) < cut.threshold { &mut end } else { &mut start }) = middle;
        }
        start
    }
}

/// Cuts each group across its widest axis, in proportion to the ranks on each side.
fn bisect<'a>(context: &Context, groups: &[Group], dim: usize, point: impl Fn(u32) -> &'a [f64]) -> Vec<Cut> {
    let mut bounds: Vec<f64> =
        groups.iter().flat_map(|group| Bounds::of(group.points.iter().map(|&i| point(i)), dim).0).collect();
    context.max_each(&mut bounds);
    let mut cuts: Vec<Cut> = (bounds.chunks(2 * dim).map(|bounds| Bounds(bounds.to_vec()).widest_axes()))
        .map(|axes| Cut { axes: [axes[0], axes[1 % dim]], threshold: 0 })
        .collect();
    let keys = |(group, cut): (&Group, &Cut)| group.points.iter().map(|&i| cut.key(point(i))).collect();
    let mut undecided: Vec<Vec<u128>> = groups.iter().zip(&cuts).map(keys).collect();
    let mut below: Vec<f64> = groups.iter().map(|group| group.points.len() as f64).collect();
    context.sum_each(&mut below);
    for (below, group) in below.iter_mut().zip(groups) {
        *below = (*below * ((group.end - group.start) / 2) as f64 / (group.end - group.start) as f64).floor();
    }
    // A radix selection: one byte of every group's threshold for each reduction.
    for shift in (0..128).step_by(8).rev() {
        let digit_of = |key: u128| (key >> shift) as usize & 255;
        let mut counts = vec![0.0; 256 * groups.len()];
        for (keys, counts) in undecided.iter().zip(counts.chunks_mut(256)) {
            keys.iter().for_each(|&key| counts[digit_of(key)] += 1.0);
        }
        context.sum_each(&mut counts);
        for (g, counts) in counts.chunks(256).enumerate() {
            let mut digit = 0;
            while digit < 255 && below[g] >= counts[digit] {
                below[g] -= counts[digit];
                digit += 1;
            }
            undecided[g].retain(|&key| digit_of(key) == digit);
            cuts[g].threshold |= (digit as u128) << shift;
        }
    }
    cuts
}
