//! The stage Atlas: what a polynomial fit at a point needs, which is a stencil on its own sheet, and a conormal.
//!
//! On a smooth cloud the nearest points serve, and the fits of Cleaning stand. Where the caller gave cells, or some
//! fit is rough, or a boundary point sees points beyond its boundary, stencils follow the edges of the cells instead,
//! and the cloud is fitted on those.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::conormals::{Conormal, ConormalFit};
use super::smoothness::{LocalFit, ROUGH, fit_all};
use super::stencil::{Role, Stencils, feasible_degree, stencil_sizes, usual_degree, usual_sizes, with_margin};
use super::{Geometry, Mesh};
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::{difference, dot};

/// A boundary point whose neighbours are less lopsided than this has some beyond the boundary.
const SURROUNDED: f32 = 0.15;
/// In units of R. A neighbour farther out than this along the conormal is across a gap.
const BEYOND: f64 = 0.35;
/// The share of a point's first stencil that its roughness spreads to.
const SPREAD: f64 = 0.375;

/// What a scheme asks of an atlas.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Demand {
    /// Of the fits that give the conormals.
    degree: usize,
    /// How many neighbours a stencil may draw on.
    reach: usize,
}

impl Demand {
    /// Room for fits of this degree on this many neighbours, and never less than the default.
    pub fn new(dimension: usize, degree: usize, neighbors: usize, points: usize) -> Self {
        let degree = feasible_degree(dimension, degree.max(usual_degree(dimension)), points);
        let [.., widest] = stencil_sizes(dimension, degree.max(usual_degree(dimension)));
        Self { degree, reach: with_margin(neighbors.max(widest)) }
    }
}

pub(crate) struct Atlas {
    pub stencils: Stencils,
    /// At the owned points.
    pub fits: Arc<Vec<LocalFit>>,
    /// By owned boundary point.
    pub conormals: BTreeMap<usize, Conormal>,
}

impl Atlas {
    /// Collective.
    pub(super) fn new(team: &Team, geometry: &Geometry, demand: Demand) -> Result<Self> {
        let tags = geometry.tags(team)?;
        let conormal_fit = ConormalFit {
            degree: demand.degree,
            tags: &tags.owned,
            noise: geometry.noise(team)?,
            given: geometry.input.conormals.as_ref().map(|given| &given[..]),
        };
        let finish = |stencils: Stencils, fits| Self { conormals: conormal_fit.all(team, &stencils), stencils, fits };
        let follow_cells = |stencils: Stencils, tolerance: f32| {
            let mesh = geometry.coarse_cells(team)?.on(team, &stencils.sites);
            let stencils = stencils.along(team, mesh.links(team));
            let fits = fit_on_cells(team, &stencils, &mesh, &tags.owned, tolerance)?;
            Ok(finish(stencils, Arc::new(fits)))
        };
        if geometry.input.cells.is_some() {
            return follow_cells(geometry.thinned_along_cells(team)?.with_reach(team, demand.reach), ROUGH);
        }

        let cleaning = geometry.cleaning(team)?;
        let nearest = cleaning.stencils.with_reach(team, demand.reach);
        if !geometry.has_cells(team)? {
            return Ok(finish(nearest, cleaning.fits.clone()));
        }
        if !team.any(cleaning.fits.iter().any(|fit| fit.rough)) {
            let atlas = finish(nearest.clone(), cleaning.fits.clone());
            if !team.any(atlas.conormals.keys().any(|&i| atlas.sees_beyond(i))) {
                return Ok(atlas);
            }
        }
        follow_cells(nearest, cleaning.tolerance)
    }

    /// Whether a boundary point has neighbours well beyond the boundary, as across a slit.
    pub fn sees_beyond(&self, i: usize) -> bool {
        let sites = &self.stencils.sites;
        let outward = &self.conormals[&i].direction;
        let height = |j: u32| dot(&difference(sites.point(j as usize), sites.point(i)), outward);
        self.stencils.supporters(i).any(|j| height(j) > BEYOND * self.fits[i].radius)
    }

    /// Whether a boundary point has neighbours on all sides, so that no direction is outward.
    pub fn is_surrounded(&self, i: usize) -> bool {
        self.fits[i].lopsided < SURROUNDED
    }

    /// The conormal at each owned point; zero inside.
    pub fn conormal_field(&self) -> Vec<f64> {
        let sites = &self.stencils.sites;
        let mut field = vec![0.0; sites.owned() * sites.dim];
        for (i, conormal) in &self.conormals {
            field[i * sites.dim..][..sites.dim].copy_from_slice(&conormal.direction);
        }
        field
    }

    /// Flags at the owned points, spread to every point that has a flagged one among its nearest. Collective.
    pub fn widen(&self, team: &Team, flags: &[bool]) -> Vec<bool> {
        let stencils = &self.stencils;
        let flags = stencils.sites.halo.complete_flags(team, flags);
        let count = (SPREAD * usual_sizes(stencils.dimension)[0] as f64) as usize;
        let is_near = |i: usize| flags[i] || stencils.nearby(i).iter().take(count).any(|&j| flags[j as usize]);
        (0..stencils.sites.owned()).map(is_near).collect()
    }
}

/// The fits on stencils that follow the cells. One beside a tear in the cells looks smooth, but has no condition to
/// hold it, so it counts as rough. Collective.
fn fit_on_cells(team: &Team, stencils: &Stencils, mesh: &Mesh, tags: &[i32], tolerance: f32) -> Result<Vec<LocalFit>> {
    let mut fits = fit_all(team, stencils, tolerance)?;
    for i in super::doubts::untagged_facets(team, mesh, tags) {
        fits[i].rough = stencils.roles[i] < Role::Dropped;
    }
    Ok(fits)
}
