//! The points that periodic conditions give one value.

use crate::parallel::{Gather, local_roots};
use crate::points::Points;

/// The classes of points that pairs join, directly or through others. Every rank knows them all.
pub(crate) struct Periodic {
    /// The global number of each point that is in a pair, ascending.
    points: Vec<u64>,
    /// For each of those, the position of the first of its class.
    classes: Vec<usize>,
}

impl Periodic {
    /// `numbers` are the caller's, pair after pair. `None` if no rank has any. Collective.
    pub(super) fn new(points: &Points, numbers: &[u64]) -> Option<Self> {
        let context = &points.context;
        let merged = Gather::new(context, &points.given, numbers).fetch(context, &points.merged, 1);
        let mut pairs = context.all_gather(merged.as_chunks::<2>().0).concat();
        pairs.retain(|[a, b]| a != b);
        let mut members = pairs.as_flattened().to_vec();
        members.sort_unstable();
        members.dedup();
        let position = |point: u64| members.partition_point(|&member| member < point);
        let classes = local_roots(members.len(), pairs.iter().map(|&[a, b]| (position(a), position(b))));
        (!members.is_empty()).then_some(Self { points: members, classes })
    }

    /// The class of the point with this global number, if it is in a pair.
    pub fn class(&self, point: u64) -> Option<usize> {
        Some(self.classes[self.points.binary_search(&point).ok()?])
    }

    /// The global numbers of the points of each class that has one which passes a test, ascending within a class.
    pub fn classes_with(&self, test: impl Fn(u64) -> bool) -> Vec<Vec<u64>> {
        let mut classes = vec![Vec::new(); self.points.len()];
        self.points.iter().zip(&self.classes).for_each(|(&point, &class)| classes[class].push(point));
        classes.retain(|class| class.iter().any(|&point| test(point)));
        classes
    }
}
