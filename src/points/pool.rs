//! Every member of a tree within a ball, laid out so that a query scans them with vector instructions.

use super::tree::Tree;
use super::{Neighbor, Sites};
use crate::lanes::{MASK, count_within, mask_within, squared_distances};
use crate::vector::distance;

/// The most counts that narrow down the distance to the last neighbour. Ties can make it impossible to find.
const GUESSES: usize = 8;
/// The share of the radius that is given up to round-off in the triangle inequality.
const ROUND_OFF: f64 = 1e-12;
/// Past this many coordinates a pool serves one query, and reads them where they are. On a manifold of five dimensions
/// in 100, a pool that is laid out for several holds 20 times the points and seldom serves a second.
const MOST_LAID_OUT: usize = 16;

#[derive(Default)]
pub(super) struct Pool {
    center: Vec<f64>,
    pub radius: f64,
    members: Vec<u32>,
    /// The members' coordinates, one axis after another, padded with infinities to whole masks.
    coords: Vec<f64>,
    /// The squared distances from the point that was last measured.
    squared: Vec<f64>,
}

impl Pool {
    /// Whether a pool of these sites is worth keeping for the next query.
    pub fn is_shared(sites: &Sites) -> bool {
        sites.dim <= MOST_LAID_OUT
    }

    /// Lists the members within `radius` of `center`, in order of local number if `by_number`.
    pub fn fill(&mut self, tree: &Tree, sites: &Sites, center: &[f64], radius: f64, by_number: bool) {
        center.clone_into(&mut self.center);
        self.radius = radius;
        self.members.clear();
        tree.within(center, radius, |index| self.members.push(index));
        if by_number {
            sort_by_digits(&mut self.members);
        }
        self.squared.resize(self.members.len().next_multiple_of(MASK), 0.0);
        self.coords.clear();
        for axis in 0..if Self::is_shared(sites) { sites.dim } else { 0 } {
            self.coords.extend(self.members.iter().map(|&j| sites.coords[j as usize * sites.dim + axis]));
            self.coords.resize((axis + 1) * self.squared.len(), f64::INFINITY);
        }
    }

    /// The squared distance from a point within which the pool holds every member; `None` outside its ball.
    pub fn cover(&self, point: &[f64]) -> Option<f64> {
        let covered = self.radius * (1.0 - ROUND_OFF) - distance(point, &self.center);
        (covered >= 0.0).then(|| (covered * covered).min(f64::MAX))
    }

    pub fn measure(&mut self, sites: &Sites, point: &[f64]) {
        if Self::is_shared(sites) {
            return squared_distances(point, &self.coords, &mut self.squared);
        }
        // Several at once, since each sum keeps the order of `squared_distance` and so waits on its additions.
        for (members, squared) in self.members.chunks(8).zip(self.squared.as_chunks_mut::<8>().0) {
            let others: [&[f64]; 8] =
                std::array::from_fn(|at| &sites.point(members[at % members.len()] as usize)[..point.len()]);
            let mut sums = [0.0; 8];
            for (axis, x) in point.iter().enumerate() {
                sums.iter_mut().zip(others).for_each(|(sum, other)| *sum += (x - other[axis]).powi(2));
            }
            *squared = sums;
        }
        self.squared[self.members.len()..].fill(f64::INFINITY);
    }

    /// A squared distance up to `limit` that holds at least `count` members, and about `surplus` times as many.
    /// It is found by false position on their number, from the `guess`.
    pub fn tighten(&self, guess: f64, limit: f64, count: usize, surplus: f64) -> Option<f64> {
        let aim = surplus * count as f64;
        let mut guess = guess.min(limit);
        let mut low = (0.0, 0.0);
        let mut high = None;
        for round in 0..GUESSES {
            let within = count_within(&self.squared, guess) as f64;
            if within > aim * surplus * surplus {
                high = Some((guess, within));
            } else if within >= count as f64 {
                return Some(guess);
            } else if guess == limit {
                return None;
            } else {
                low = (guess, within);
            }
            guess = match high {
                Some(high) => low.0 + (high.0 - low.0) * ((aim - low.1) / (high.1 - low.1)),
                None if round < 2 => limit.min(guess * (aim / within)),
                None => limit,
            };
        }
        high.map(|high| high.0)
    }

    /// The members within a squared distance, in the pool's order.
    pub fn list(&self, limit: f64, found: &mut Vec<Neighbor>) {
        found.clear();
        for (squared, members) in self.squared.as_chunks::<MASK>().0.iter().zip(self.members.chunks(MASK)) {
            let mut mask = mask_within(squared, limit);
            found.extend((0..mask.count_ones()).map(|_| {
                let at = mask.trailing_zeros() as usize % MASK;
                mask &= mask - 1;
                Neighbor { squared: squared[at], index: members[at] }
            }));
        }
    }
}

/// A radix sort, which on some hundreds of nearby numbers is several times quicker than one that compares.
fn sort_by_digits(numbers: &mut Vec<u32>) {
    let least = numbers.iter().copied().min().unwrap_or(0);
    let range = numbers.iter().map(|number| number - least).max().unwrap_or(0);
    let mut sorted = numbers.clone();
    for shift in (0..32).step_by(8).take_while(|shift| range >> shift > 0) {
        let digit = |number: u32| ((number - least) >> shift) as usize & 255;
        let mut places = [0u32; 256];
        numbers.iter().for_each(|&number| places[digit(number)] += 1);
        places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        for &number in numbers.iter() {
            sorted[places[digit(number)] as usize] = number;
            places[digit(number)] += 1;
        }
        std::mem::swap(numbers, &mut sorted);
    }
}
