//! The neighbours that a point's fit may use.

use super::fit::{Fit, terms};
use crate::cloud::{Finder, Search, Sites};
use crate::parallel::{Lists, Team};
use crate::vector::distance;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Role {
    Support,
    /// In no stencil, but still a corner of cells.
    Crowded,
    /// In no stencil and no cell.
    Dropped,
    /// Dropped because it lies far from all others.
    Stray,
}

/// The neighbours of the owned points, and what each point is good for.
pub(crate) struct Neighborhoods {
    pub sites: Sites,
    pub(super) search: Search,
    /// How many neighbours the halo is known to hold.
    pub(super) reach: usize,
    /// Nearest first, without the point itself. Some of them may be set aside.
    pub(super) nearby: Lists<u32>,
    /// At all sites.
    pub roles: Vec<Role>,
    /// The edges of a mesh at all sites. Where there is one, a stencil holds only what they lead to.
    pub(super) links: Option<Lists<u32>>,
}

/// The numbers of neighbours that a fit of this degree tries in turn.
pub(crate) fn ladder(dimension: usize, degree: usize) -> [usize; 4] {
    // On a curve all of k random neighbours lie on one side once in 2^k times, so the last rung is longer.
    let least = if dimension == 1 { 32 } else { 0 };
    let [a, b, c, d] = [2.3, 3.15, 4.6, 6.4].map(|factor| (factor * terms(dimension, degree) as f64).round() as usize);
    [a, b, c, d.max(least)]
}

#[derive(Default)]
pub(crate) struct Scratch {
    finder: Finder,
    candidates: Vec<u32>,
    sorted: Vec<(u32, bool)>,
    front: Vec<u32>,
}

/// The points in the lanes of a fit, and their stencils.
pub(crate) struct Batch<'a> {
    pub points: &'a [usize],
    pub stencils: &'a Lists<u32>,
    /// Cleared for each lane that needs no further attempt.
    pub open: &'a mut [bool],
}

impl Neighborhoods {
    /// The listed neighbours of a point that are not set aside.
    pub fn supporters(&self, i: usize) -> impl Iterator<Item = u32> {
        self.nearby[i].iter().copied().filter(|&j| self.roles[j as usize] == Role::Support)
    }

    /// From now on stencils follow these edges. A point that had yielded to one on another sheet supports its own.
    /// Collective.
    pub(super) fn follow(&mut self, team: &Team, links: Lists<u32>) {
        let apart =
            |i: usize| !links[i].is_empty() && self.supporters(i).next().is_some_and(|j| !links[i].contains(&j));
        let restored: Vec<bool> = (0..self.sites.owned())
            .map(|i| self.roles[i] == Role::Crowded && self.search_holds(i) && apart(i))
            .collect();
        let restored = self.sites.halo.complete_flags(team, &restored);
        self.roles
            .iter_mut()
            .zip(restored)
            .filter(|(_, restored)| *restored)
            .for_each(|(role, _)| *role = Role::Support);
        self.links = Some(links);
    }

    /// Whether a point was still a supporter in the last round of thinning, so that others can find it.
    fn search_holds(&self, i: usize) -> bool {
        self.search
            .nearest(&self.sites, self.sites.point(i), 1, &mut Finder::default())
            .iter()
            .any(|found| found.index as usize == i)
    }

    pub fn gap(&self, i: usize, j: u32) -> f64 {
        distance(self.sites.point(i), self.sites.point(j as usize))
    }

    /// The coordinates of a stencil.
    pub fn places<'a>(&'a self, stencil: &'a [u32]) -> impl DoubleEndedIterator<Item = &'a [f64]> + Clone {
        stencil.iter().map(|&j| self.sites.point(j as usize))
    }

    /// The `count` nearest supporters of an owned point, nearest first; fewer if there are no more in reach.
    pub fn stencil<'a>(&self, i: usize, count: usize, scratch: &'a mut Scratch) -> &'a [u32] {
        let listed = self.nearby[i].len();
        for wanted in [listed, self.reach.min(count * 4 / 3), self.reach] {
            scratch.candidates.clear();
            if wanted == listed {
                scratch.candidates.extend_from_slice(&self.nearby[i]);
            } else if wanted > listed {
                let found = self.search.nearest(&self.sites, self.sites.point(i), wanted + 1, &mut scratch.finder);
                scratch.candidates.extend(found.iter().map(|neighbor| neighbor.index).filter(|&j| j as usize != i));
            }
            if let Some(links) =
                self.links.as_ref().filter(|_| scratch.candidates.len() >= count || wanted == self.reach)
            {
                keep_linked(i, links, scratch);
            }
            scratch.candidates.retain(|&j| self.roles[j as usize] == Role::Support);
            if scratch.candidates.len() >= count {
                break;
            }
        }
        &scratch.candidates[..count.min(scratch.candidates.len())]
    }

    /// Loads the fit with the points, a batch at a time, on stencils of each size in turn, until `attempt` has
    /// closed each point. Each lane has `spare` free slots at the end. Returns the points that are still open.
    pub fn climb(
        &self,
        fit: &mut Fit,
        mut points: Vec<usize>,
        sizes: &[usize],
        spare: usize,
        mut attempt: impl FnMut(&mut Fit, Batch),
    ) -> Vec<usize> {
        let (mut scratch, mut stencils) = (Scratch::default(), Lists::default());
        for &size in sizes {
            let mut open = vec![true; points.len()];
            for (points, open) in points.chunks(fit.lanes()).zip(open.chunks_mut(fit.lanes())) {
                stencils.clear();
                fit.begin(size + spare);
                for (lane, &i) in points.iter().enumerate() {
                    let stencil = self.stencil(i, size, &mut scratch);
                    fit.load(lane, self.sites.point(i), self.places(stencil));
                    stencils.push(stencil.iter().copied());
                }
                attempt(fit, Batch { points, stencils: &stencils, open });
            }
            points = points.into_iter().zip(open).filter_map(|(i, open)| open.then_some(i)).collect();
        }
        points
    }
}

/// Keeps the candidates that edges lead to from point `i` without leaving the candidates. That drops those on
/// another sheet or across a slit.
fn keep_linked(i: usize, links: &Lists<u32>, scratch: &mut Scratch) {
    let Scratch { candidates, sorted, front, .. } = scratch;
    sorted.clear();
    sorted.extend(candidates.iter().map(|&j| (j, false)));
    sorted.sort_unstable();
    let position = |sorted: &[(u32, bool)], j: u32| sorted.binary_search_by_key(&j, |entry| entry.0).ok();
    front.clear();
    // A point that is in no cell starts from its nearest neighbour that is in one.
    match links[i].is_empty() {
        true => front.extend(candidates.iter().find(|&&j| !links[j as usize].is_empty())),
        false => front.extend(&links[i]),
    }
    while let Some(j) = front.pop() {
        if let Some(at) = position(sorted, j).filter(|&at| !sorted[at].1) {
            sorted[at].1 = true;
            front.extend(&links[j as usize]);
        }
    }
    candidates.retain(|&j| position(sorted, j).is_some_and(|at| sorted[at].1));
}
