//! Re-entrant corners under a Neumann or Robin condition.
//!
//! The solution's gradient is unbounded there, so the rows nearby miss by a flux that no condition makes up for, and
//! the whole answer shifts. A corner shows in the conormals: they close in on each other between two adjacent boundary
//! points, far faster than they do just beside those. A round hole bends as much everywhere, and is no corner.

use super::Assembly;
use crate::geometry::{Scratch, usual_sizes};
use crate::parallel::Team;
use crate::vector::{difference, distance, dot};

/// The sine of the least turn that makes a corner, 25°. The gradient then grows like r^−0.12.
const CORNER: f64 = 0.42;
/// Beside a corner, the boundary bends at most this share as fast as across it.
const BESIDE: f64 = 0.3;
/// The cosine within which two boundary points lie on opposite sides of a third, 25°. In a solid, that keeps the
/// straight direction along a round bore from being compared with the one around it.
const OPPOSITE: f64 = 0.9;

/// A boundary point as seen from another.
struct Mate<'a> {
    place: &'a [f64],
    gap: f64,
    /// The unit vector towards it.
    direction: Vec<f64>,
    /// The sine of the turn between the two conormals; positive where the boundary is concave.
    turn: f64,
}

impl Assembly<'_> {
    /// The owned points at such a corner, ascending. Collective.
    pub(super) fn reentrant_corners(&self, team: &Team, has_cells: bool) -> Vec<usize> {
        let sites = &self.atlas.stencils.sites;
        let has_flux = |i: usize| self.condition(i).has_flux();
        if self.equation.dimension == 1 || !team.any((0..sites.owned()).any(has_flux)) {
            return Vec::new();
        }
        let mut conormals = self.atlas.conormal_field();
        sites.halo.refresh(team, &mut conormals, sites.dim);
        // The conormals at the tip of a slit turn right round, which the sine misses. With no cells to keep stencils
        // from crossing a gap, a surrounded point may merely face one.
        let is_tip = |i: usize| has_cells && self.atlas.is_surrounded(i);
        team.select(sites.owned(), |i| has_flux(i) && (is_tip(i) || turns_sharply(&self.mates(i, &conormals))))
    }

    /// The boundary points in the stencil of point `i`. `conormals` are at all sites, and zero inside.
    fn mates(&self, i: usize, conormals: &[f64]) -> Vec<Mate<'_>> {
        let stencils = &self.atlas.stencils;
        let sites = &stencils.sites;
        let conormal = |j: usize| &conormals[j * sites.dim..][..sites.dim];
        let mate = |j: usize| {
            let place = sites.point(j);
            let gap = distance(place, sites.point(i));
            let direction: Vec<f64> = difference(place, sites.point(i)).iter().map(|x| x / gap).collect();
            let turn = dot(&difference(conormal(i), conormal(j)), &direction);
            Mate { place, gap, direction, turn }
        };
        let [size, ..] = usual_sizes(self.equation.dimension);
        let mut scratch = Scratch::default();
        let stencil = stencils.stencil(i, size, &mut scratch).iter().map(|&j| j as usize);
        stencil.filter(|&j| conormal(j).iter().any(|&x| x != 0.0)).map(mate).filter(|mate| mate.gap > 0.0).collect()
    }
}

/// Whether the boundary turns sharply towards an adjacent point, and runs on smoothly in the opposite direction.
fn turns_sharply(mates: &[Mate]) -> bool {
    let is_adjacent =
        |mate: &Mate| !mates.iter().any(|other| other.gap < mate.gap && distance(other.place, mate.place) < mate.gap);
    let is_smooth_behind = |mate: &Mate| {
        let mut behind = mates.iter().filter(|other| dot(&other.direction, &mate.direction) < -OPPOSITE);
        behind.next().is_some_and(|nearest| nearest.turn / nearest.gap < BESIDE * mate.turn / mate.gap)
    };
    mates.iter().any(|mate| mate.turn > CORNER && is_adjacent(mate) && is_smooth_behind(mate))
}
