//! Many nearest neighbours for each of a run of points that are close together.
//!
//! One search of the tree fills a pool of candidates, which then serves dozens of points. The pool is kept in
//! order of local number, so that neither distances nor matrix columns are ever sorted.

use std::cmp::Ordering;

use super::lanes::{MASK, count_within, mask_within, squared_distances};
use crate::cloud::{Finder, Neighbor, Search, Sites};
use crate::vector::{distance, lexicographic, squared_distance};

/// The candidates in the pool for each neighbour that is wanted.
const SURPLUS: usize = 4;
/// The most counts that narrow down the distance to the last neighbour. Ties make it impossible to find.
const GUESSES: usize = 8;

#[derive(Default)]
pub(super) struct Pool {
    finder: Finder,
    /// Every site nearer than `radius` to `center` is a member.
    center: usize,
    radius: f64,
    members: Vec<u32>,
    /// The members' coordinates, one axis after another, padded with infinities to whole masks.
    coords: Vec<f64>,
    squared: Vec<f64>,
    found: Vec<Neighbor>,
    keys: Vec<u64>,
    /// About the squared distance to the last neighbour of the previous point.
    last: f64,
}

impl Pool {
    /// The same neighbours of an owned site as `Search::nearest` gives, but in order of local number.
    pub fn nearest(&mut self, search: &Search, sites: &Sites, i: usize, count: usize) -> &[Neighbor] {
        if self.pick(sites, i, count) {
            return &self.found;
        }
        // A pool around a point further along the curve lasts longer.
        let close = |&j: &usize| squared_distance(sites.point(i), sites.point(j)) < 0.7 * self.last;
        let ahead = (i..sites.owned().min(i + count / 2)).rev().find(close).unwrap_or(i);
        self.fill(search, sites, ahead, SURPLUS * count);
        if !self.pick(sites, i, count) {
            self.found.clear();
            self.found.extend(search.nearest(sites, sites.point(i), count, &mut self.finder));
            self.last = self.found.last().map_or(0.0, |neighbor| neighbor.squared);
            self.found.sort_unstable_by_key(|neighbor| neighbor.index);
        }
        &self.found
    }

    /// Fills the pool with about `count` sites.
    fn fill(&mut self, search: &Search, sites: &Sites, center: usize, count: usize) {
        let point = sites.point(center);
        self.center = center;
        if !self.list_ball(search, sites, point, count) {
            search.nearest(sites, point, count, &mut self.finder).clone_into(&mut self.found);
            self.radius = self.found.get(count - 1).map_or(f64::INFINITY, |last| last.squared.sqrt());
        }
        self.members.clear();
        self.members.extend(self.found.iter().map(|neighbor| neighbor.index));
        sort_by_digits(&mut self.members);
        self.squared.resize(self.members.len().next_multiple_of(MASK), 0.0);
        self.coords.clear();
        for axis in 0..sites.dim {
            self.coords.extend(self.members.iter().map(|&j| sites.coords[j as usize * sites.dim + axis]));
            self.coords.resize((axis + 1) * self.squared.len(), f64::INFINITY);
        }
    }

    /// Looks for a ball that holds about `count` sites, which is much quicker to list than the nearest are.
    fn list_ball(&mut self, search: &Search, sites: &Sites, point: &[f64], count: usize) -> bool {
        let mut found = self.members.len();
        if found == 0 {
            let nearest = search.nearest(sites, point, count / 8 + 2, &mut self.finder);
            (found, self.radius) = (nearest.len(), nearest.last().map_or(0.0, |last| last.squared.sqrt()));
        }
        (0..4).any(|_| {
            // The power lies between those that suit a surface and a solid.
            self.radius *= (count as f64 / found.max(1) as f64).powf(0.45);
            found = if self.radius.is_normal() {
                search.ball(sites, point, self.radius.powi(2), &mut self.found)
            } else {
                0
            };
            (2 * count..6 * count).contains(&(3 * found))
        })
    }

    /// Takes the neighbours from the pool, unless one of them might lie outside it.
    fn pick(&mut self, sites: &Sites, i: usize, count: usize) -> bool {
        let covered = self.radius * (1.0 - 1e-12) - distance(sites.point(i), sites.point(self.center));
        if self.members.len() < count || covered <= 0.0 {
            return false;
        }
        squared_distances(sites.point(i), &self.coords, &mut self.squared);
        let Some(limit) = self.tighten((covered * covered).min(f64::MAX), count) else { return false };
        self.last = limit;

        let mut kept = 0;
        for (squared, members) in self.squared.as_chunks::<MASK>().0.iter().zip(self.members.chunks(MASK)) {
            let mut mask = mask_within(squared, limit);
            let next = kept + mask.count_ones() as usize;
            self.found.resize(self.found.len().max(next), Neighbor::default());
            for slot in &mut self.found[kept..next] {
                let at = mask.trailing_zeros() as usize % MASK;
                mask &= mask - 1;
                *slot = Neighbor { squared: squared[at], index: members[at] };
            }
            kept = next;
        }
        self.found.truncate(kept);
        if self.found.len() > count {
            self.trim(sites, count);
        }
        true
    }

    /// A squared distance up to `limit` that holds `count` members or few more, by false position on their number.
    fn tighten(&self, limit: f64, count: usize) -> Option<f64> {
        let (mut low, mut high) = ((0.0, 0), None);
        let mut guess = if self.last > 0.0 { self.last.min(limit) } else { limit };
        for round in 0..GUESSES {
            let within = count_within(&self.squared, guess);
            match within.cmp(&count) {
                Ordering::Equal => return Some(guess),
                Ordering::Greater => high = Some((guess, within)),
                Ordering::Less if guess == limit => return None,
                Ordering::Less => low = (guess, within),
            }
            guess = match high {
                Some(high) => low.0 + (high.0 - low.0) * ((count - low.1) as f64 / (high.1 - low.1) as f64),
                None if round < 2 => limit.min(guess * (count as f64 / within as f64)),
                None => limit,
            };
        }
        high.map(|high| high.0)
    }

    /// Keeps the `count` nearest of those listed. Coordinates decide among the farthest.
    fn trim(&mut self, sites: &Sites, count: usize) {
        self.keys.clear();
        self.keys.extend(self.found.iter().map(|neighbor| neighbor.squared.to_bits()));
        self.last = f64::from_bits(*self.keys.select_nth_unstable(count - 1).1);
        let last = self.last;
        self.found.retain(|neighbor| neighbor.squared <= last);
        while self.found.len() > count {
            let place = |at: usize| sites.point(self.found[at].index as usize);
            let tied = (0..self.found.len()).filter(|&at| self.found[at].squared == last);
            let Some(loser) = tied.max_by(|&a, &b| lexicographic(place(a), place(b))) else { return };
            self.found.remove(loser);
        }
    }
}

/// A radix sort, which on some hundreds of nearby numbers is several times quicker than one that compares.
fn sort_by_digits(numbers: &mut Vec<u32>) {
    let least = numbers.iter().copied().min().unwrap_or(0);
    let (range, mut sorted) = (numbers.iter().map(|number| number - least).max().unwrap_or(0), numbers.clone());
    for shift in (0..32).step_by(8).take_while(|shift| range >> shift > 0) {
        let (digit, mut places) = (|number: u32| ((number - least) >> shift) as usize & 255, [0u32; 256]);
        numbers.iter().for_each(|&number| places[digit(number)] += 1);
        places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        for &number in numbers.iter() {
            sorted[places[digit(number)] as usize] = number;
            places[digit(number)] += 1;
        }
        std::mem::swap(numbers, &mut sorted);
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
