//! Setting aside the points that would spoil a stencil: crowded ones, and those of a dense cluster or of a densely
//! sampled line. The rest support the fits.
//!
//! Each point gets a radius within which it conflicts with others, from R, the radius of its first stencil. Points
//! are then decided in order of rank: one stays unless it conflicts with one that has stayed. A list of neighbours
//! sees only so far, so where little of it is left, those that stayed are searched and thinned again.

use std::sync::Arc;

use super::neighbors::Neighbors;
use super::stencil::{Role, Stencils, usual_sizes};
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::{dot, lexicographic, normalize, reject};

/// In units of R. A point yields to a neighbour this near, since two nearly equal rows make a spurious mode.
const CROWDED: f64 = 0.07;
/// In units of R. This near, it is dropped: the first triangles between the two would be slivers as well.
const COINCIDENT: f64 = 0.004;

/// The sine of the angle at which a direction counts as new: 30°.
const NEW_DIRECTION: f64 = 0.5;
/// A point is on a densely sampled line if this many of its first stencil, as a share, precede the first neighbour
/// off the line.
const LINED: f64 = 0.2;
/// Such a line is thinned to this share of the distance to the next.
const LINE_SPACING: f64 = 0.45;

/// A neighbour is in a denser region if its R is below this share of the point's own.
const DENSER: f64 = 0.4;
/// A point is beside such a region if more than one in this many of its neighbours are in it.
const BESIDE: usize = 3;
/// In units of the point's own R: the spacing that it then imposes on them.
const IMPOSED: f64 = 0.12;
/// An imposed spacing reaches this many lists into the region, and falls by this share of the distance.
const GRADING_STEPS: usize = 8;
const GRADING: f64 = 0.1;
/// In units of a point's own R. An imposed spacing above this drops points, where a smaller one only crowds them.
const OVERWHELMED: f64 = 0.5;
/// In units of its nearest neighbour's R: how far from it a point lies that is alone.
const REMOTE: f64 = 2.0;

/// Each level thins by a factor of several, so this only bounds the work.
const MOST_LEVELS: usize = 12;

/// One round of thinning, among the points that earlier rounds have left.
struct Level<'a> {
    team: &'a Team,
    near: &'a Neighbors,
    /// At all sites: the tags, and R.
    tags: Vec<i32>,
    radii: Vec<f64>,
}

/// Thins the members of `neighbors`, and searches again among those left as long as some point has too few of them
/// in its list. `joined` tells whether two points, as an owned and a global number, may stand in for each other.
/// `strays` are owned points, and no members. Collective.
pub(super) fn thin(
    team: &Team,
    mut neighbors: Arc<Neighbors>,
    strays: &[usize],
    tags: &[i32],
    joined: &(dyn Fn(usize, u64) -> bool + Sync),
) -> Result<Stencils> {
    let [wanted, ..] = usual_sizes(neighbors.dimension);
    let mut roles: Vec<Role> =
        neighbors.members.iter().map(|&member| if member { Role::Support } else { Role::Dropped }).collect();
    strays.iter().for_each(|&i| roles[i] = Role::Stray);
    let mut level = 1;
    loop {
        roles = Level::new(team, &neighbors, tags).thin(roles, joined);
        let stencils = Stencils::new(team, neighbors, &roles);
        let starved = |i: usize| 2 * stencils.supporters(i).count() < stencils.nearby(i).len().min(wanted);
        let starved = team.select(roles.len(), |i| roles[i] != Role::Stray && starved(i));
        if level == MOST_LEVELS || !team.any(!starved.is_empty()) {
            return Ok(stencils);
        }
        let members = roles.iter().map(|&role| role == Role::Support).collect();
        neighbors = Arc::new(Neighbors::new(team, stencils.sites.clone(), stencils.dimension, members)?);
        level += 1;
    }
}

impl<'a> Level<'a> {
    fn new(team: &'a Team, near: &'a Neighbors, tags: &[i32]) -> Self {
        let [wanted, ..] = usual_sizes(near.dimension);
        let radius =
            |_: &mut (), i: usize| near.nearby(i).iter().take(wanted).next_back().map_or(0.0, |&j| near.gap(i, j));
        let mut radii = team.map(near.sites.owned(), radius);
        near.sites.halo.refresh(team, &mut radii, 1);
        Self { team, near, tags: near.sites.halo.complete(team, tags, 1).into_owned(), radii }
    }

    /// The roles of the owned points after this level.
    fn thin(&self, mut roles: Vec<Role>, joined: &(dyn Fn(usize, u64) -> bool + Sync)) -> Vec<Role> {
        let near = self.near;
        let owned = self.near.sites.owned();
        let imposed = self.imposed_radii(&mut roles);
        let conflicts = |axes: &mut Vec<f64>, i: usize| match roles[i] {
            Role::Support => self.conflicts(i, imposed[i], axes, |j| joined(i, near.sites.halo.global(j as usize))),
            _ => Vec::new(),
        };
        let blocks = self.team.blocks(owned, 4096, |block| {
            let mut axes = Vec::new();
            block
                .map(|i| (i, conflicts(&mut axes, i)))
                .filter(|(_, conflicts)| !conflicts.is_empty())
                .collect::<Vec<_>>()
        });
        self.settle(roles, blocks.into_iter().flatten().collect())
    }

    /// Boundary points rank first, then those in sparser surroundings, so that turning the cloud changes nothing.
    fn outranks(&self, i: usize, j: usize) -> std::cmp::Ordering {
        let key = |i: usize| (self.tags[i] > 0, self.radii[i].to_bits());
        key(i).cmp(&key(j)).then_with(|| lexicographic(self.near.sites.point(i), self.near.sites.point(j)))
    }

    /// The neighbours that a point must yield to if they stay, with the role that it would then have.
    fn conflicts(&self, i: usize, imposed: f64, axes: &mut Vec<f64>, joined: impl Fn(u32) -> bool) -> Vec<(u32, Role)> {
        let near = self.near;
        let radius = self.radii[i];
        let (span, rank) = self.span(i, axes);
        let [first, ..] = usual_sizes(near.dimension);
        let lined = near.dimension > 1 && rank >= (LINED * first as f64) as usize;
        let line = if lined { LINE_SPACING * span } else { 0.0 };
        let dropped = (COINCIDENT * radius)
            .max(if imposed > OVERWHELMED * radius { imposed } else { 0.0 })
            .max(if 2 * rank >= near.nearby(i).len() { line } else { 0.0 });
        let close = near.nearby(i).iter().map(|&j| (j, near.gap(i, j)));
        let close = close.take_while(|&(_, gap)| gap < imposed.max(line).max(CROWDED * radius));
        let stronger = |j: usize| (self.tags[i] == 0 || self.tags[i] == self.tags[j]) && self.outranks(j, i).is_gt();
        let close = close.filter(|&(j, _)| stronger(j as usize) && joined(j));
        close.map(|(j, gap)| (j, if gap < dropped { Role::Dropped } else { Role::Crowded })).collect()
    }

    /// The distance and rank of the neighbour with which the directions first span the manifold, each well
    /// away from the span of those before. On a densely sampled line, it is on the next line.
    fn span(&self, i: usize, axes: &mut Vec<f64>) -> (f64, usize) {
        let sites = &self.near.sites;
        let list = &self.near.nearby(i);
        axes.clear();
        for (rank, &j) in list.iter().enumerate() {
            let start = axes.len();
            axes.extend(sites.point(j as usize).iter().zip(sites.point(i)).map(|(y, x)| y - x));
            let (earlier, direction) = axes.split_at_mut(start);
            let length = dot(direction, direction).sqrt();
            reject(direction, earlier);
            if normalize(direction) < NEW_DIRECTION * length {
                axes.truncate(start);
            } else if axes.len() == self.near.dimension * sites.dim {
                return (length, rank);
            }
        }
        (self.radii[i], list.len())
    }

    /// A cluster far denser than its surroundings fills their stencils, so they impose a wider crowding radius
    /// on it. A point that hardly any other lists as a neighbour does not; if it is far from them it is dropped.
    fn imposed_radii(&self, roles: &mut [Role]) -> Vec<f64> {
        let near = self.near;
        let team = self.team;
        let halo = &self.near.sites.halo;
        let denser =
            |i: usize| near.nearby(i).iter().filter(move |&&j| self.radii[j as usize] < DENSER * self.radii[i]);
        let beside = team.map(halo.owned(), |_: &mut (), i| {
            roles[i] == Role::Support && denser(i).count() > near.nearby(i).len() / BESIDE
        });
        let mut imposed = vec![0.0; halo.len()];
        if !team.any(beside.contains(&true)) {
            return imposed;
        }
        let mut listed = vec![0u32; halo.len()];
        let listers = (0..halo.owned()).filter(|&i| roles[i] != Role::Stray);
        listers.flat_map(|i| near.nearby(i)).for_each(|&j| listed[j as usize] += 1);
        halo.combine(team, &mut listed, |a, b| a + b);
        for i in (0..halo.owned()).filter(|&i| beside[i]) {
            let nearest = near.nearby(i)[0];
            let remote = near.gap(i, nearest) > REMOTE * self.radii[nearest as usize];
            if listed[i] > 1 || !remote {
                denser(i).for_each(|&j| imposed[j as usize] = f64::max(imposed[j as usize], IMPOSED * self.radii[i]));
            } else if self.tags[i] == 0 {
                roles[i] = Role::Dropped;
            }
        }
        halo.combine(team, &mut imposed, f64::max);
        // Let it reach the inside of the cluster, fading with distance.
        for _ in 0..GRADING_STEPS {
            let inherit = |_: &mut (), i: usize| {
                let sources = near.nearby(i).iter().filter(|&&j| imposed[j as usize] > 0.0);
                sources.map(|&j| imposed[j as usize] - GRADING * near.gap(i, j)).fold(imposed[i], f64::max)
            };
            imposed = team.map(halo.owned(), inherit);
            halo.refresh(team, &mut imposed, 1);
        }
        imposed
    }

    /// Decides the points in order of rank, as one process would: a point stays unless one that it conflicts
    /// with has stayed. One on another rank that is still open delays the point by a round.
    fn settle(&self, roles: Vec<Role>, mut open: Vec<(usize, Vec<(u32, Role)>)>) -> Vec<Role> {
        const OPEN: u8 = 4;
        const ROLES: [Role; 4] = [Role::Support, Role::Crowded, Role::Dropped, Role::Stray];
        let mut states: Vec<u8> = roles.into_iter().map(|role| role as u8).collect();
        open.iter().for_each(|(i, _)| states[*i] = OPEN);
        open.sort_unstable_by(|a, b| self.outranks(b.0, a.0));
        loop {
            self.near.sites.halo.refresh(self.team, &mut states, 1);
            if !self.team.any(!open.is_empty()) {
                return states.into_iter().take(self.near.sites.owned()).map(|state| ROLES[state as usize]).collect();
            }
            open.retain(|(i, conflicts)| {
                if conflicts.iter().all(|&(j, _)| states[j as usize] != OPEN) {
                    let stayed = conflicts.iter().find(|&&(j, _)| states[j as usize] == Role::Support as u8);
                    states[*i] = stayed.map_or(Role::Support, |&(_, role)| role) as u8;
                }
                states[*i] == OPEN
            });
        }
    }
}
