//! The neighbours that a point's fit may use.

use std::ops::Deref;
use std::sync::Arc;

use super::fit::{Fit, terms};
use super::neighbors::Neighbors;
use crate::parallel::{Lists, Team};
use crate::points::Finder;

/// The degree of fits in up to three dimensions, unless the caller sets another.
pub(crate) const DEFAULT_DEGREE: usize = 4;
/// The sizes of the stencils that a fit tries in turn, in neighbours for each term: 32, 44, 64 and 90 for the
/// default degree on a surface.
const NEIGHBORS_A_TERM: [f64; 4] = [2.3, 3.15, 4.6, 6.4];
/// The least size of a curve's last stencil: all of k random neighbours lie on one side once in 2^k times.
const WIDEST_ON_CURVE: usize = 32;

/// The degree of the fits that judge the geometry. Past three dimensions the default has 69 terms and more.
pub(crate) fn usual_degree(dimension: usize) -> usize {
    if dimension <= 3 { DEFAULT_DEGREE } else { 2 }
}

/// The stencil sizes of those fits.
pub(crate) fn usual_sizes(dimension: usize) -> [usize; 4] {
    stencil_sizes(dimension, usual_degree(dimension))
}

/// The numbers of neighbours that a fit of this degree tries in turn.
pub(crate) fn stencil_sizes(dimension: usize, degree: usize) -> [usize; 4] {
    let mut sizes = NEIGHBORS_A_TERM.map(|factor| (factor * terms(dimension, degree) as f64).round() as usize);
    if dimension == 1 {
        sizes[3] = sizes[3].max(WIDEST_ON_CURVE);
    }
    sizes
}

/// A quarter more neighbours than a stencil needs, since some will be set aside.
pub(super) fn with_margin(size: usize) -> usize {
    size * 5 / 4
}

/// The degree that the cloud has enough points for, up to `wanted`.
pub(crate) fn feasible_degree(dimension: usize, wanted: usize, points: usize) -> usize {
    (2..=wanted).rev().find(|&degree| stencil_sizes(dimension, degree)[1] < points).unwrap_or(2)
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Role {
    Support,
    /// In no stencil, but still a corner of cells.
    Crowded,
    /// In no stencil and no cell.
    Dropped,
    /// Not of the manifold.
    Stray,
}

/// How a stencil reaches its points.
#[derive(Clone)]
enum Paths {
    /// It holds the nearest in space.
    Straight,
    /// It holds only what these edges lead to. They are listed at all sites.
    AlongEdges(Arc<Lists<u32>>),
}

/// The neighbours of the owned points, and which of them a fit may use.
#[derive(Clone)]
pub(crate) struct Stencils {
    neighbors: Arc<Neighbors>,
    /// At all sites.
    pub roles: Vec<Role>,
    paths: Paths,
}

impl Deref for Stencils {
    type Target = Neighbors;

    fn deref(&self) -> &Neighbors {
        &self.neighbors
    }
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

impl Role {
    /// The roles at all the sites of `neighbors`, from those at the owned points. Collective.
    pub(super) fn complete(team: &Team, neighbors: &Neighbors, owned: &[Self]) -> Vec<Self> {
        const ALL: [Role; 4] = [Role::Support, Role::Crowded, Role::Dropped, Role::Stray];
        let bytes: Vec<u8> = owned.iter().map(|&role| role as u8).collect();
        neighbors.sites.halo.complete(team, &bytes, 1).iter().map(|&byte| ALL[byte as usize]).collect()
    }
}

impl Stencils {
    /// Stencils of the nearest supporters. `roles` are at the owned points. Collective.
    pub(super) fn new(team: &Team, neighbors: Arc<Neighbors>, roles: &[Role]) -> Self {
        Self { roles: Role::complete(team, &neighbors, roles), neighbors, paths: Paths::Straight }
    }

    /// Stencils of the nearest supporters that may draw on `reach` neighbours. Collective.
    pub(super) fn with_reach(&self, team: &Team, reach: usize) -> Self {
        let neighbors =
            if reach > self.reach { Arc::new(self.neighbors.with_reach(team, reach)) } else { self.neighbors.clone() };
        Self::new(team, neighbors, &self.roles)
    }

    /// Stencils that follow these edges. A point that had yielded to one on another sheet supports its own, unless
    /// thinning has taken it out of the search. Collective.
    pub(super) fn along(&self, team: &Team, links: Lists<u32>) -> Self {
        let apart =
            |i: usize| !links[i].is_empty() && self.supporters(i).next().is_some_and(|j| !links[i].contains(&j));
        let role = |i: usize| match self.roles[i] {
            Role::Crowded if self.members[i] && apart(i) => Role::Support,
            role => role,
        };
        let roles: Vec<Role> = (0..self.sites.owned()).map(role).collect();
        Self { paths: Paths::AlongEdges(Arc::new(links)), ..Self::new(team, self.neighbors.clone(), &roles) }
    }

    pub(super) fn follow_edges(&self) -> bool {
        matches!(self.paths, Paths::AlongEdges(_))
    }

    /// Whether both give every point the same nearest supporters. Collective.
    pub(super) fn matches(&self, team: &Team, other: &Self) -> bool {
        !team.any(!Arc::ptr_eq(&self.neighbors, &other.neighbors) || self.roles != other.roles)
    }

    /// How many points of all ranks are no strays. Collective.
    pub(super) fn population(&self, team: &Team) -> usize {
        team.count(self.roles[..self.sites.owned()].iter().filter(|&&role| role != Role::Stray).count())
    }

    /// The nearby points that are not set aside.
    pub fn supporters(&self, i: usize) -> impl Iterator<Item = u32> {
        self.nearby(i).iter().copied().filter(|&j| self.roles[j as usize] == Role::Support)
    }

    /// The `count` nearest supporters of an owned point, nearest first; fewer if there are no more in reach.
    pub fn stencil<'a>(&self, i: usize, count: usize, scratch: &'a mut Scratch) -> &'a [u32] {
        let nearby = self.nearby(i);
        // The list serves nearly every stencil. The rest search a third past their size, and then as far as they may.
        for wanted in [nearby.len(), self.reach.min(count * 4 / 3), self.reach] {
            scratch.candidates.clear();
            if wanted == nearby.len() {
                scratch.candidates.extend_from_slice(nearby);
            } else if wanted > nearby.len() {
                let found = self.search.nearest(&self.sites, self.sites.point(i), wanted + 1, &mut scratch.finder);
                scratch.candidates.extend(found.iter().map(|neighbor| neighbor.index).filter(|&j| j as usize != i));
            }
            if let Paths::AlongEdges(links) = &self.paths
                && (scratch.candidates.len() >= count || wanted == self.reach)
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
    pub fn try_sizes(
        &self,
        fit: &mut Fit,
        mut points: Vec<usize>,
        sizes: &[usize],
        spare: usize,
        mut attempt: impl FnMut(&mut Fit, Batch),
    ) -> Vec<usize> {
        let mut scratch = Scratch::default();
        let mut stencils = Lists::default();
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
