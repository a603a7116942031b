//! The connected components of a graph that spans the ranks.

use super::{Context, Halo};

pub(crate) struct Components {
    /// The component of each owned item, from 0, with the same numbers on every rank.
    pub labels: Vec<u32>,
    pub count: usize,
}

impl Components {
    /// Links join local numbers of `halo`, in both directions. Collective.
    pub fn new(context: &Context, halo: &Halo, links: impl IntoIterator<Item = (usize, usize)>) -> Self {
        Self::among(context, halo, links, |_| true)
    }

    /// Only the components that hold a `counted` owned item. The items of the others get the label `count`.
    pub fn among(
        context: &Context,
        halo: &Halo,
        links: impl IntoIterator<Item = (usize, usize)>,
        counted: impl Fn(usize) -> bool,
    ) -> Self {
        Self::of_roots(context, halo, &local_roots(halo.len(), links), counted)
    }

    /// The links are those `pairs` that pass a costly test. It is spared where they are joined already. Collective.
    pub fn of_tested(
        context: &Context,
        halo: &Halo,
        pairs: impl IntoIterator<Item = (usize, usize)>,
        is_link: impl Fn(usize, usize) -> bool,
    ) -> Self {
        Self::of_roots(context, halo, &tested_roots(halo.len(), pairs, is_link), |_| true)
    }

    fn of_roots(context: &Context, halo: &Halo, roots: &[usize], counted: impl Fn(usize) -> bool) -> Self {
        // Each item takes the least global number that it can reach, one rank further in each round.
        let mut least: Vec<u64> =
            (0..halo.len()).map(|i| if i < halo.owned() && counted(i) { halo.global(i) } else { u64::MAX }).collect();
        loop {
            (0..halo.len()).for_each(|i| least[roots[i]] = least[roots[i]].min(least[i]));
            (0..halo.len()).for_each(|i| least[i] = least[roots[i]]);
            let before = least.clone();
            halo.combine(context, &mut least, u64::min);
            if !context.any(least != before) {
                break;
            }
        }
        least.truncate(halo.owned());
        let firsts: Vec<u64> = (0..halo.owned()).filter(|&i| least[i] == halo.global(i)).map(|i| least[i]).collect();
        let firsts = context.all_gather(&firsts).concat();
        let labels = least.iter().map(|least| firsts.partition_point(|first| first < least) as u32).collect();
        Self { labels, count: firsts.len() }
    }

    /// The sum of `value` over the items of each component. Collective.
    pub fn sums(&self, context: &Context, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.count + 1];
        self.labels.iter().enumerate().for_each(|(i, &label)| sums[label as usize] += value(i));
        sums.pop();
        context.sum_each(&mut sums);
        sums
    }
}

/// The least item that the links connect each item to.
pub(crate) fn local_roots(count: usize, links: impl IntoIterator<Item = (usize, usize)>) -> Vec<usize> {
    tested_roots(count, links, |_, _| true)
}

/// By union-find with path halving.
fn tested_roots(
    count: usize,
    pairs: impl IntoIterator<Item = (usize, usize)>,
    is_link: impl Fn(usize, usize) -> bool,
) -> Vec<usize> {
    fn root(parents: &mut [usize], mut i: usize) -> usize {
        while parents[i] != i {
            parents[i] = parents[parents[i]];
            i = parents[i];
        }
        i
    }
    let mut parents: Vec<usize> = (0..count).collect();
    pairs.into_iter().for_each(|(i, j)| {
        if parents[i] != parents[j] {
            let (a, b) = (root(&mut parents, i), root(&mut parents, j));
            if a != b && is_link(i, j) {
                parents[a.max(b)] = a.min(b);
            }
        }
    });
    (0..count).map(|i| root(&mut parents, i)).collect()
}
