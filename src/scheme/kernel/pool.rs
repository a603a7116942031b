//! Many nearest neighbours for each of a run of points that are close together.
//!
//! One search of the tree fills a pool of candidates, which then serves dozens of points. The pool is kept in
//! order of local number, so that neither distances nor matrix columns are ever sorted.

use crate::cloud::{Finder, Neighbor, Search, Sites};
use crate::vector::{distance, lexicographic, squared_distance};

/// The candidates in the pool for each neighbour that is wanted.
const SURPLUS: usize = 4;

#[derive(Default)]
pub(super) struct Pool {
    finder: Finder,
    /// Every site nearer than `radius` to `center` is a member.
    center: usize,
    radius: f64,
    members: Vec<u32>,
    /// The members' coordinates, one axis after another.
    coords: Vec<f64>,
    squared: Vec<f64>,
    found: Vec<Neighbor>,
    keys: Vec<u64>,
    /// The squared distance to the last neighbour of the previous point.
    last: f64,
}

impl Pool {
    /// The same neighbours of an owned site as `Search::nearest` gives, but in order of local number.
    pub fn nearest(&mut self, search: &Search, sites: &Sites, i: usize, count: usize) -> &[Neighbor] {
        if self.pick(sites, i, count) {
            return &self.found;
        }
        // A pool around a point further along the curve lasts longer.
        let close = |&j: &usize| squared_distance(sites.point(i), sites.point(j)) < 0.4 * self.last;
        let ahead = (i..sites.owned().min(i + count / 3)).rev().find(close).unwrap_or(i);
        self.fill(search, sites, ahead, SURPLUS * count);
        if !self.pick(sites, i, count) {
            self.found.clear();
            self.found.extend(search.nearest(sites, sites.point(i), count, &mut self.finder));
            self.last = self.found.last().map_or(0.0, |neighbor| neighbor.squared);
            self.found.sort_unstable_by_key(|neighbor| neighbor.index);
        }
        &self.found
    }

    fn fill(&mut self, search: &Search, sites: &Sites, center: usize, count: usize) {
        let found = search.nearest(sites, sites.point(center), count, &mut self.finder);
        self.center = center;
        self.radius = found.get(count - 1).map_or(f64::INFINITY, |last| last.squared.sqrt());
        self.members.clear();
        self.members.extend(found.iter().map(|neighbor| neighbor.index));
        self.members.sort_unstable();
        self.coords.clear();
        for axis in 0..sites.dim {
            self.coords.extend(self.members.iter().map(|&j| sites.coords[j as usize * sites.dim + axis]));
        }
    }

    /// Takes the neighbours from the pool, unless one of them might lie outside it.
    fn pick(&mut self, sites: &Sites, i: usize, count: usize) -> bool {
        let covered = self.radius * (1.0 - 1e-12) - distance(sites.point(i), sites.point(self.center));
        if self.members.len() < count || covered <= 0.0 {
            return false;
        }
        self.measure(sites.point(i));
        let (limit, guess) = (covered * covered, self.last * (1.0 + 2.0 / (count as f64).sqrt()));
        let enough = (guess < limit && self.gather(guess) >= count) || self.gather(limit) >= count;
        if enough {
            self.trim(sites, count);
        }
        enough
    }

    fn measure(&mut self, point: &[f64]) {
        self.squared.clear();
        self.squared.resize(self.members.len(), 0.0);
        for (x, axis) in point.iter().zip(self.coords.chunks_exact(self.members.len())) {
            self.squared.iter_mut().zip(axis).for_each(|(sum, y)| *sum += (x - y) * (x - y));
        }
    }

    /// Lists the members within a squared distance, without a branch, and returns how many there are.
    fn gather(&mut self, limit: f64) -> usize {
        self.found.resize(self.members.len(), Neighbor { squared: 0.0, index: 0 });
        let (found, mut count) = (&mut self.found[..], 0);
        for (&squared, &index) in self.squared.iter().zip(&self.members) {
            found[count] = Neighbor { squared, index };
            count += usize::from(squared <= limit);
        }
        self.found.truncate(count);
        count
    }

    /// Keeps the `count` nearest of those listed. Coordinates decide among the farthest.
    fn trim(&mut self, sites: &Sites, count: usize) {
        self.keys.clear();
        self.keys.extend(self.found.iter().map(|neighbor| neighbor.squared.to_bits()));
        self.last = f64::from_bits(*self.keys.select_nth_unstable(count - 1).1);
        let (found, last, mut kept) = (&mut self.found[..], self.last, 0);
        for at in 0..found.len() {
            let neighbor = found[at];
            found[kept] = neighbor;
            kept += usize::from(neighbor.squared <= last);
        }
        self.found.truncate(kept);
        while self.found.len() > count {
            let place = |at: usize| sites.point(self.found[at].index as usize);
            let tied = (0..self.found.len()).filter(|&at| self.found[at].squared == last);
            let Some(loser) = tied.max_by(|&a, &b| lexicographic(place(a), place(b))) else { return };
            self.found.remove(loser);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::{Context, Team};

    #[test]
    fn agrees_with_the_tree_on_grids_and_clusters() {
        let team = Team::new(&Context::new(), Some(1)).unwrap();
        let mut random = fastrand::Rng::with_seed(3);
        let grid = (0..1600).flat_map(|i| [f64::from(i % 40), f64::from(i / 40)]).collect();
        let clusters = (0..2000).map(|i| random.f64() * if i % 400 < 200 { 1e-6 } else { 1.0 }).collect();
        for (coords, count) in [(grid, 50), (clusters, 31), (vec![0.0, 1.0, 2.0, 3.0, 4.0, 6.0], 3)] {
            let mut sites = Sites::new(&team, coords, 2);
            let (search, mut pool) = (Search::new(&team, &mut sites, None, None, count), Pool::default());
            for i in 0..sites.owned() {
                let numbers = |found: &[Neighbor]| found.iter().map(|neighbor| neighbor.index).collect::<Vec<_>>();
                let mut expected = numbers(search.nearest(&sites, sites.point(i), count, &mut Finder::default()));
                expected.sort_unstable();
                assert_eq!(numbers(pool.nearest(&search, &sites, i, count)), expected);
            }
        }
    }
}
