//! Values on the caller's cells or facets, which any rank can look up by their corners.

use std::collections::BTreeMap;

use crate::parallel::{Context, Gather, Layout, Routed};
use crate::points::Points;
use crate::vector::add_scaled;

/// The global numbers of a simplex's corners, ascending, and then `u64::MAX`.
pub(crate) type Key = [u64; 4];

pub(crate) fn key_of(corners: impl IntoIterator<Item = u64>) -> Key {
    let mut key = [u64::MAX; 4];
    key.iter_mut().zip(corners).for_each(|(slot, corner)| *slot = corner);
    key.sort_unstable();
    key
}

/// The keys of simplices that are given by the caller's numbers of their corners. Collective.
pub(crate) fn keys_of(points: &Points, numbers: &[u64], corners: usize) -> Vec<Key> {
    let context = &points.context;
    let merged = Gather::new(context, &points.given, numbers).fetch(context, &points.merged, 1);
    merged.chunks_exact(corners).map(|simplex| key_of(simplex.iter().copied())).collect()
}

/// Sends each key, with the values that follow it, to the owner of its first corner. Collective.
pub(super) fn route<'a>(
    context: &Context,
    layout: &Layout,
    items: impl Iterator<Item = (Key, &'a [f64])>,
    width: usize,
) -> Routed {
    let mut records = Vec::new();
    items.for_each(|(key, values)| records.extend(key.map(|corner| corner as f64).iter().chain(values)));
    Routed::new(context, &records, 4 + width, |record| layout.locate(record[0] as u64).0)
}

/// The key at the head of a record.
pub(super) fn key_in(record: &[f64]) -> Key {
    std::array::from_fn(|at| record[at] as u64)
}

/// Each simplex is kept by the owner of its first corner.
pub(crate) struct SimplexValues {
    layout: Layout,
    pub width: usize,
    /// Ascending.
    keys: Vec<Key>,
    values: Vec<f64>,
}

impl SimplexValues {
    /// A simplex that is listed again, on the same rank or a later one, takes the later values. Collective.
    pub fn new<'a>(points: &Points, items: impl Iterator<Item = (Key, &'a [f64])>, width: usize) -> Self {
        Self::among(&points.context, points.sites.halo.layout(), items, width)
    }

    /// The same for corners that are numbered in another way.
    pub(super) fn among<'a>(
        context: &Context,
        layout: &Layout,
        items: impl Iterator<Item = (Key, &'a [f64])>,
        width: usize,
    ) -> Self {
        let routed = route(context, layout, items, width);
        let mut records: Vec<_> =
            routed.records.chunks_exact(4 + width).rev().map(|record| (key_in(record), &record[4..])).collect();
        records.sort_by_key(|record| record.0);
        records.dedup_by_key(|record| record.0);
        let values = records.iter().flat_map(|record| record.1).copied().collect();
        Self { layout: layout.clone(), width, keys: records.iter().map(|record| record.0).collect(), values }
    }

    /// A simplex that is listed again takes the sum. Collective.
    pub fn summed<'a>(
        context: &Context,
        layout: &Layout,
        items: impl Iterator<Item = (Key, &'a [f64])>,
        width: usize,
    ) -> Self {
        let mut sums: BTreeMap<Key, Vec<f64>> = BTreeMap::new();
        for record in route(context, layout, items, width).records.chunks_exact(4 + width) {
            add_scaled(sums.entry(key_in(record)).or_insert_with(|| vec![0.0; width]), 1.0, &record[4..]);
        }
        Self {
            layout: layout.clone(),
            width,
            keys: sums.keys().copied().collect(),
            values: sums.into_values().flatten().collect(),
        }
    }

    /// The values that this rank keeps.
    pub fn kept(&self) -> &[f64] {
        &self.values
    }

    /// The values of each of these simplices; zeros for one that has none. Collective.
    pub fn get(&self, context: &Context, keys: impl Iterator<Item = Key>) -> Vec<f64> {
        let routed = route(context, &self.layout, keys.map(|key| (key, &[][..])), 0);
        let mut answers = vec![0.0; routed.records.len() / 4 * self.width];
        for (record, answer) in routed.records.chunks_exact(4).zip(answers.chunks_exact_mut(self.width)) {
            if let Ok(at) = self.keys.binary_search(&key_in(record)) {
                answer.copy_from_slice(&self.values[at * self.width..][..self.width]);
            }
        }
        routed.reply(context, &answers, self.width)
    }
}
