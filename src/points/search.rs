//! Exact nearest neighbours, across ranks.

use std::sync::Arc;

use super::sites::Bounds;
use super::tree::Tree;
use super::{Finder, Neighbor, Sites};
use crate::parallel::Team;
use crate::vector::distance;

/// Finds neighbours among chosen members of some sites.
pub(crate) struct Search {
    tree: Arc<Tree>,
}

/// A query tells other ranks its distance to this many evenly ranked local neighbours.
const MILESTONES: usize = 8;

impl Search {
    /// A search among the owned `members` of every rank (all points if `None`). Collective.
    ///
    /// The halo of `sites` grows until it provably holds the `reach` nearest members of each of `queries` (the
    /// owned points if `None`). Results for other places, or for more neighbours, would depend on the ranks.
    pub fn new(
        team: &Team,
        sites: &mut Sites,
        members: Option<&[bool]>,
        queries: Option<&[f64]>,
        reach: usize,
    ) -> Self {
        let mut list: Vec<u32> = (0..sites.owned() as u32).filter(|&i| members.is_none_or(|m| m[i as usize])).collect();
        let bounds = team.all_gather(&Bounds::of(list.iter().map(|&i| sites.point(i as usize)), sites.dim).0);
        let build = || Arc::new(Tree::new(team, sites, list.clone()));
        let local =
            Self { tree: if list.len() == sites.owned() { sites.tree.get_or_init(build).clone() } else { build() } };
        let others = bounds.into_iter().map(Bounds).enumerate().filter(|(rank, _)| *rank != team.rank());
        let questions = local.questions(team, sites, queries.unwrap_or(sites.owned_coords()), reach, others.collect());
        let answers = team.all_to_all(questions).iter().map(|asked| local.answer(team, sites, asked, reach)).collect();
        let remote = team.all_to_all(answers).concat();
        sites.include(team, remote.iter().copied());
        if remote.is_empty() {
            return local;
        }
        list.extend(remote.iter().filter_map(|&global| Some(sites.halo.local(global)? as u32)));
        Self { tree: Arc::new(Tree::new(team, sites, list)) }
    }

    /// The `count` members nearest to a point, nearest first; fewer if there are no more. A point that is a
    /// member finds itself. Members at equal distance are ordered by their coordinates.
    pub fn nearest<'a>(&self, sites: &Sites, point: &[f64], count: usize, finder: &'a mut Finder) -> &'a [Neighbor] {
        match count.min(self.tree.len()) {
            0 => &[],
            count => finder.nearest(&self.tree, sites, point, count),
        }
    }

    /// The same neighbours of an owned site as `nearest` gives, but in order of local number, as a matrix needs.
    pub fn nearest_by_number<'a>(
        &self,
        sites: &Sites,
        i: usize,
        count: usize,
        finder: &'a mut Finder,
    ) -> &'a [Neighbor] {
        match count.min(self.tree.len()) {
            0 => &[],
            count => finder.nearest_by_number(&self.tree, sites, i, count),
        }
    }

    /// For each rank, the queries whose ball of `reach` local neighbours meets its box, with their milestones.
    fn questions(
        &self,
        team: &Team,
        sites: &Sites,
        queries: &[f64],
        reach: usize,
        others: Vec<(usize, Bounds)>,
    ) -> Vec<Vec<f64>> {
        let query = |q: usize| &queries[q * sites.dim..][..sites.dim];
        let milestones = |q: usize, finder: &mut Finder| -> [f64; MILESTONES] {
            let found = self.nearest(sites, query(q), reach, finder);
            std::array::from_fn(|m| found.get(milestone(m, reach) - 1).map_or(f64::MAX, |neighbor| neighbor.squared))
        };
        let radius = |milestones: [f64; MILESTONES]| milestones[MILESTONES - 1].sqrt() * (1.0 + 1e-12);
        let count = if others.is_empty() { 0 } else { queries.len() / sites.dim };
        let asked = team.blocks(count, 64, |block| {
            // By the triangle inequality, one query rules out most ranks for its whole block.
            let (first, mut finder, mut asked) = (block.start, Finder::default(), Vec::new());
            let spread = block.clone().map(|q| distance(query(q), query(first))).fold(0.0, f64::max);
            let widest = radius(milestones(first, &mut finder)) + spread;
            let near: Vec<_> =
                others.iter().filter(|(_, other)| other.distance(query(first)) <= widest + spread).collect();
            for q in block.filter(|&q| near.iter().any(|(_, other)| other.distance(query(q)) <= widest)) {
                let milestones = milestones(q, &mut finder);
                let met = near.iter().filter(|(_, other)| other.distance(query(q)) <= radius(milestones));
                asked.extend(met.map(|(rank, _)| (*rank, q, milestones)));
            }
            asked
        });
        let mut questions = vec![Vec::new(); team.size()];
        for (rank, q, milestones) in asked.into_iter().flatten() {
            questions[rank].extend(query(q).iter().chain(&milestones));
        }
        questions
    }

    /// The global numbers of the local members that may be among the `reach` nearest of another rank's queries.
    fn answer(&self, team: &Team, sites: &Sites, questions: &[f64], reach: usize) -> Vec<u64> {
        let width = sites.dim + MILESTONES;
        let blocks = team.blocks(questions.len() / width, 256, |block| {
            let (mut finder, mut needed) = (Finder::default(), Vec::new());
            for question in questions[block.start * width..block.end * width].chunks_exact(width) {
                let (point, milestones) = question.split_at(sites.dim);
                let found = self.nearest(sites, point, reach, &mut finder);
                // The s-th here is out once `reach − s` points of the asking rank are known to be nearer.
                let nearer =
                    |squared: f64| milestones.iter().rposition(|&m| m < squared).map_or(0, |m| milestone(m, reach));
                let kept = found.iter().enumerate().take_while(|(s, neighbor)| s + nearer(neighbor.squared) < reach);
                needed.extend(kept.map(|(_, neighbor)| sites.halo.global(neighbor.index as usize)));
            }
            sorted_set(needed)
        });
        sorted_set(blocks.concat())
    }
}

/// How many neighbours lie within milestone `m`.
fn milestone(m: usize, reach: usize) -> usize {
    ((m + 1) * reach).div_ceil(MILESTONES)
}

fn sorted_set(mut items: Vec<u64>) -> Vec<u64> {
    items.sort_unstable();
    items.dedup();
    items
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::Context;
    use crate::vector::{lexicographic, squared_distance};

    #[test]
    fn matches_brute_force_on_grids_clusters_and_in_high_dimension() {
        let team = Team::new(&Context::new(), Some(1)).unwrap();
        let mut random = fastrand::Rng::with_seed(7);
        let grid = (0..900).flat_map(|i| [f64::from(i % 30), f64::from(i / 30), 5e6]).collect();
        let clusters = (0..1800).map(|i| random.f64() * if i % 4 < 2 { 1e-9 } else { 1.0 }).collect();
        let scattered = (0..20 * 500).map(|_| random.f64()).collect();
        for (coords, dim) in [(grid, 3), (clusters, 2), (scattered, 20)] {
            let mut sites = Sites::new(&team, coords, dim);
            let (search, mut finder) = (Search::new(&team, &mut sites, None, None, 30), Finder::default());
            for point in sites.coords.chunks(dim) {
                let mut all: Vec<&[f64]> = sites.coords.chunks(dim).collect();
                all.sort_by(|a, b| {
                    squared_distance(a, point).total_cmp(&squared_distance(b, point)).then(lexicographic(a, b))
                });
                let found = search.nearest(&sites, point, 30, &mut finder);
                assert_eq!(found.iter().map(|n| sites.point(n.index as usize)).collect::<Vec<_>>(), all[..30]);
            }
        }
    }

    #[test]
    fn both_orders_list_the_same_neighbours() {
        let team = Team::new(&Context::new(), Some(1)).unwrap();
        let mut random = fastrand::Rng::with_seed(3);
        let grid = (0..1600).flat_map(|i| [f64::from(i % 40), f64::from(i / 40)]).collect();
        let clusters: Vec<f64> = (0..2000).map(|i| random.f64() * if i % 400 < 200 { 1e-6 } else { 1.0 }).collect();
        let few = vec![0.0, 1.0, 2.0, 3.0, 4.0, 6.0];
        let numbers = |found: &[Neighbor]| found.iter().map(|neighbor| neighbor.index).collect::<Vec<_>>();
        for (coords, count) in [(grid, 50), (clusters.clone(), 31), (clusters, 1), (few, 3)] {
            let mut sites = Sites::new(&team, coords, 2);
            let search = Search::new(&team, &mut sites, None, None, count);
            let mut finder = Finder::default();
            for i in 0..sites.owned() {
                // Now and then one finder serves both orders.
                let mut fresh = Finder::default();
                let other = if i % 50 == 0 { &mut finder } else { &mut fresh };
                let mut expected = numbers(search.nearest(&sites, sites.point(i), count, other));
                expected.sort_unstable();
                assert_eq!(numbers(search.nearest_by_number(&sites, i, count, &mut finder)), expected);
            }
        }
    }
}
