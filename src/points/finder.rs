//! The scratch space of one thread's neighbour queries.
//!
//! Consecutive queries in curve order lie close together. So one walk of the tree lists a pool of points around
//! several of them, and each then scans the pool, which is several times quicker than a walk of its own.

use super::Sites;
use super::pool::Pool;
use super::tree::Tree;
use crate::vector::{lexicographic, squared_distance};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Neighbor {
    /// The squared distance.
    pub squared: f64,
    /// The local number among the sites.
    pub index: u32,
}

/// The radius of a pool that is to serve a run of queries, over the radius expected of one.
const WIDE: f64 = 1.8;
/// The radii that are tried for a query far from the last one, in the same unit.
const NARROW: [f64; 2] = [1.0, 1.27];
/// A wider pool than this, in the same unit, is slower to scan than to replace.
const WIDEST: f64 = 3.0 * WIDE;
/// A query continues a run within this distance of the last one, in the same unit.
const STRIDE: f64 = 2.0;
/// A pool lasts longer around a point further along the curve: up to this share of the squared radius away.
const LEAD: f64 = 0.7;
/// The most neighbours in a band of distance that an insertion sort finishes quickly.
const FULLEST_BAND: u32 = 32;

/// What consecutive queries must share for the pool and the radius of one to serve the next.
#[derive(Clone, Copy, Default, PartialEq)]
struct Run {
    tree: u64,
    count: usize,
    /// Whether the pool is in order of local number, which spares each answer a sort.
    by_number: bool,
}

#[derive(Default)]
pub(crate) struct Finder {
    pool: Pool,
    found: Vec<Neighbor>,
    spare: Vec<Neighbor>,
    buckets: Vec<u32>,
    keys: Vec<u64>,
    /// The last query: its kind, its place, and about the squared distance to its last neighbour.
    run: Run,
    place: Vec<f64>,
    reach: f64,
}

impl Finder {
    /// Nearest first. `count` must be from 1 to the size of the tree.
    pub(super) fn nearest(&mut self, tree: &Tree, sites: &Sites, point: &[f64], count: usize) -> &[Neighbor] {
        let run = Run { tree: tree.id, count, by_number: false };
        let limit = self.list(tree, sites, run, point, |_| point);
        self.sort(sites, count, limit);
        self.reach = self.found[count - 1].squared;
        &self.found[..count]
    }

    /// The same neighbours of an owned site, in order of local number.
    pub(super) fn nearest_by_number(&mut self, tree: &Tree, sites: &Sites, i: usize, count: usize) -> &[Neighbor] {
        let run = Run { tree: tree.id, count, by_number: true };
        let point = sites.point(i);
        let ahead = |reach: f64| {
            let mut next = (i..sites.owned().min(i + count / 2)).rev().map(|j| sites.point(j));
            next.find(|other| squared_distance(point, other) < LEAD * reach).unwrap_or(point)
        };
        self.reach = self.list(tree, sites, run, point, ahead);
        if self.found.len() > count {
            self.trim(sites, count);
        }
        &self.found
    }

    /// Lists the members within a squared distance that holds enough of them, and returns that distance.
    /// `center` places a new pool for the rest of the run, given the squared radius of the last query.
    fn list<'a>(
        &mut self,
        tree: &Tree,
        sites: &Sites,
        run: Run,
        point: &[f64],
        center: impl FnOnce(f64) -> &'a [f64],
    ) -> f64 {
        let predicted = if self.run == run { self.predict(tree, sites, point, center) } else { None };
        let limit = predicted.unwrap_or_else(|| self.walk(tree, sites, run, point));
        self.pool.list(limit, &mut self.found);
        self.run = run;
        point.clone_into(&mut self.place);
        limit
    }

    /// Looks in a ball a little wider than the last answer, which is quicker to list than a heap is to keep.
    fn predict<'a>(
        &mut self,
        tree: &Tree,
        sites: &Sites,
        point: &[f64],
        center: impl FnOnce(f64) -> &'a [f64],
    ) -> Option<f64> {
        let radius = (self.reach * self.margin()).sqrt();
        if self.pool.radius <= WIDEST * radius
            && let Some(limit) = self.scan(sites, point)
        {
            return Some(limit);
        }
        if Pool::is_shared(sites) && squared_distance(point, &self.place) < (STRIDE * radius).powi(2) {
            self.pool.fill(tree, sites, center(self.reach), WIDE * radius, self.run.by_number);
            return self.scan(sites, point);
        }
        NARROW.into_iter().find_map(|width| {
            self.pool.fill(tree, sites, point, width * radius, self.run.by_number);
            self.scan(sites, point)
        })
    }

    /// Two standard deviations of the number of random points in a ball, as a factor.
    fn margin(&self) -> f64 {
        1.0 + 2.0 / (self.run.count as f64).sqrt()
    }

    /// A squared distance that holds enough members, unless one of the nearest might lie outside the pool.
    fn scan(&mut self, sites: &Sites, point: &[f64]) -> Option<f64> {
        // A cover that is well short of the last answer is not worth measuring.
        let cover = self.pool.cover(point).filter(|cover| cover * self.margin() >= self.reach)?;
        self.pool.measure(sites, point);
        // A sort drops a surplus for next to nothing. With no sort, another count costs less than a trim.
        let surplus = if self.run.by_number { 1.0 } else { self.margin() };
        self.pool.tighten(self.reach * surplus, cover, self.run.count, surplus)
    }

    /// Asks the tree for a ball that is sure to hold enough members, and returns its squared radius.
    fn walk(&mut self, tree: &Tree, sites: &Sites, run: Run, point: &[f64]) -> f64 {
        let mut limit: f64 = 0.0;
        tree.roughly_nearest(point, run.count, |i| limit = limit.max(squared_distance(point, sites.point(i as usize))));
        let usable = self.run.tree == run.tree && self.run.by_number == run.by_number;
        let snug = usable && self.pool.radius <= WIDEST * limit.sqrt();
        if !(snug && self.pool.cover(point).is_some_and(|cover| cover > limit)) {
            self.pool.fill(tree, sites, point, limit.sqrt(), run.by_number);
        }
        self.pool.measure(sites, point);
        limit
    }

    /// Keeps the `count` nearest of those listed, in their order. Coordinates decide among the farthest.
    fn trim(&mut self, sites: &Sites, count: usize) {
        self.keys.clear();
        self.keys.extend(self.found.iter().map(|neighbor| neighbor.squared.to_bits()));
        let reach = f64::from_bits(*self.keys.select_nth_unstable(count - 1).1);
        self.reach = reach;
        self.found.retain(|neighbor| neighbor.squared <= reach);
        while self.found.len() > count {
            let place = |at: usize| sites.point(self.found[at].index as usize);
            let tied = (0..self.found.len()).filter(|&at| self.found[at].squared == reach);
            let Some(loser) = tied.max_by(|&a, &b| lexicographic(place(a), place(b))) else { return };
            self.found.remove(loser);
        }
    }

    /// Brings the nearest `count` to the front, by distance and then by coordinates.
    fn sort(&mut self, sites: &Sites, count: usize, limit: f64) {
        let order = |a: &Neighbor, b: &Neighbor| {
            let by_place = || lexicographic(sites.point(a.index as usize), sites.point(b.index as usize));
            a.squared.to_bits().cmp(&b.squared.to_bits()).then_with(by_place)
        };
        if !self.sort_roughly(limit) {
            self.found.select_nth_unstable_by(count - 1, order);
            return self.found[..count].sort_unstable_by(order);
        }
        for at in 1..self.found.len() {
            let neighbor = self.found[at];
            let mut to = at;
            while to > 0 && order(&neighbor, &self.found[to - 1]).is_lt() {
                self.found[to] = self.found[to - 1];
                to -= 1;
            }
            self.found[to] = neighbor;
        }
    }

    /// A counting sort into bands of squared distance, which a surface fills evenly. It leaves the list as it
    /// was and returns `false` if a band is too full for an insertion sort to finish.
    fn sort_roughly(&mut self, limit: f64) -> bool {
        let bands = 2 * self.found.len();
        let band = |neighbor: &Neighbor| ((neighbor.squared / limit * bands as f64) as u32 as usize).min(bands);
        self.buckets.clear();
        self.buckets.resize(bands + 1, 0);
        self.found.iter().for_each(|neighbor| self.buckets[band(neighbor)] += 1);
        let mut start = 0;
        let mut fullest = 0;
        for bucket in &mut self.buckets {
            fullest = fullest.max(*bucket);
            start += std::mem::replace(bucket, start);
        }
        if fullest > FULLEST_BAND {
            return false;
        }
        self.spare.resize(self.found.len(), Neighbor::default());
        for neighbor in &self.found {
            let place = &mut self.buckets[band(neighbor)];
            self.spare[*place as usize] = *neighbor;
            *place += 1;
        }
        std::mem::swap(&mut self.found, &mut self.spare);
        true
    }
}
