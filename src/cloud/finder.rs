//! The scratch space of one thread's neighbour queries.
//!
//! Consecutive queries in curve order lie close together. So one walk of the tree lists a pool of points around
//! several of them, and each then scans the pool, which is several times quicker than a walk of its own.

use super::Sites;
use super::tree::Tree;
use crate::vector::{distance, lexicographic, squared_distance};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Neighbor {
    /// The squared distance.
    pub squared: f64,
    /// The local number among the sites.
    pub index: u32,
}

/// The pool's radius over that of the query that filled it.
const POOL: f64 = 1.8;

#[derive(Default)]
pub(crate) struct Finder {
    found: Vec<Neighbor>,
    spare: Vec<Neighbor>,
    buckets: Vec<u32>,
    /// The last query: its tree, place, count and squared radius.
    last: (u64, Vec<f64>, usize, f64),
    /// Every member within `pool_radius` of `pool_center`, with its coordinates.
    pool: Vec<u32>,
    pool_coords: Vec<f64>,
    pool_center: Vec<f64>,
    pool_radius: f64,
}

impl Finder {
    /// `count` must be from 1 to the size of the tree.
    pub(super) fn nearest(&mut self, tree: &Tree, sites: &Sites, point: &[f64], count: usize) -> &[Neighbor] {
        // A ball a little wider than the last answer is quicker to list than a heap is to keep.
        let mut limit = self.last.3 * (1.0 + 2.0 / (count as f64).sqrt());
        let follows = (self.last.0, self.last.2) == (tree.id, count);
        if self.last.0 != tree.id {
            self.pool_radius = -1.0;
        }
        let close = follows && squared_distance(point, &self.last.1) < 4.0 * limit;
        let mut enough = follows && self.ball(tree, sites, point, limit, close) >= count;
        if follows && !enough {
            limit *= 1.6;
            enough = self.ball(tree, sites, point, limit, close) >= count;
        }
        if !enough {
            limit = 0.0;
            tree.roughly_nearest(point, count, |i| limit = limit.max(squared_distance(point, sites.point(i as usize))));
            self.ball(tree, sites, point, limit, false);
        }
        self.sort(sites, count, limit);
        (self.last.0, self.last.2, self.last.3) = (tree.id, count, self.found[count - 1].squared);
        point.clone_into(&mut self.last.1);
        &self.found[..count]
    }

    /// Lists the members within a squared distance, and returns how many there are.
    fn ball(&mut self, tree: &Tree, sites: &Sites, point: &[f64], limit: f64, widen: bool) -> usize {
        let radius = limit.sqrt();
        let covered = (radius + distance(point, &self.pool_center)) * (1.0 + 1e-12) < self.pool_radius;
        if !covered || self.pool_radius > 3.0 * POOL * radius {
            self.pool_radius = if widen { POOL * radius } else { radius };
            point.clone_into(&mut self.pool_center);
            self.pool.clear();
            self.pool_coords.clear();
            tree.within(point, self.pool_radius, |index| self.pool.push(index));
            self.pool.iter().for_each(|&index| self.pool_coords.extend(sites.point(index as usize).iter().copied()));
        }
        self.found.resize(self.found.len().max(self.pool.len() + 1), Neighbor::default());
        let mut kept = 0;
        for (&index, place) in self.pool.iter().zip(self.pool_coords.chunks_exact(sites.dim)) {
            // Writing every candidate and advancing past the good ones avoids a branch that no processor predicts.
            let squared = squared_distance(point, place);
            self.found[kept] = Neighbor { squared, index };
            kept += usize::from(squared <= limit);
        }
        self.found.truncate(kept);
        kept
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
            let (neighbor, mut to) = (self.found[at], at);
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
        let (mut start, mut fullest) = (0, 0);
        for bucket in &mut self.buckets {
            fullest = fullest.max(*bucket);
            start += std::mem::replace(bucket, start);
        }
        if fullest > 32 {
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
