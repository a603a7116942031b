//! Everything about a cloud that does not depend on the equation, worked out once and kept with the cloud.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::conormals::{Conormal, Rim};
use super::fit::Fit;
use super::mesh::{Draft, Mesh};
use super::noise::Noise;
use super::stencil::{Neighborhoods, Role, Scratch, ladder};
use super::survey::{Survey, feasible_degree, survey};
use crate::cloud::{Cloud, Points};
use crate::error::Result;
use crate::parallel::{Team, ensure_memory};
use crate::vector::{difference, dot, fingerprint, normalize};
use crate::warning::{Warning, warning};

/// A fit that misses the points by more than this fraction of its radius has met a crease or a thin part.
const ROUGH: f32 = 1e-3;
/// A boundary point whose neighbours are less lopsided than this has some beyond the boundary.
const SURROUNDED: f32 = 0.15;

pub(crate) struct Shape {
    pub dimension: usize,
    pub near: Neighborhoods,
    pub surveys: Vec<Survey>,
    /// The misfit past which the geometry counts as rough.
    pub tolerance: f32,
    /// The standard deviation of the noise that was taken out of the coordinates.
    pub noise: f64,
    /// By owned boundary point.
    pub conormals: BTreeMap<usize, Conormal>,
    /// `None` while the boundary is being sought.
    tags: Option<Vec<i32>>,
    mesh: OnceLock<Mesh>,
}

impl Cloud {
    /// The shape, with room for fits of this degree and this many neighbours. Collective.
    pub(crate) fn shape_for(&self, team: &Team, degree: usize, neighbors: usize) -> Result<Arc<Shape>> {
        let dimension = self.dimension(team)?.dimension;
        let degree = feasible_degree(dimension, degree.max(4), self.points.sites.total());
        let reach = neighbors.max(ladder(dimension, degree.max(4))[3]) * 5 / 4;
        self.derive((reach * 32 + degree * 4 + dimension) as u64, || {
            let tags = self.settled_tags(team)?;
            let mut shape = Shape::new(team, self, dimension, Some(tags.owned.clone()), reach)?;
            let given = self.conormals.as_ref().map(|given| &given[..]);
            let conormals = |shape: &Shape| {
                let rim = Rim { near: &shape.near, dimension, degree, tags: &tags.owned, noise: shape.noise, given };
                rim.conormals(team).into_iter().collect()
            };
            shape.conormals = conormals(&shape);
            let overlooks = |shape: &Shape| shape.conormals.keys().any(|&i| shape.sees_beyond(i));
            if shape.near.links.is_none() && shape.has_mesh() && team.any(overlooks(&shape)) {
                shape.follow_mesh(team, &tags.owned)?;
                shape.conormals = conormals(&shape);
            }
            Ok(shape)
        })
    }

    /// The shape for the default degree. Collective.
    pub(crate) fn shape(&self, team: &Team) -> Result<Arc<Shape>> {
        self.shape_for(team, 4, 0)
    }
}

impl Shape {
    /// A shape with no conormals yet. Collective.
    pub(super) fn new(
        team: &Team,
        cloud: &Cloud,
        dimension: usize,
        tags: Option<Vec<i32>>,
        reach: usize,
    ) -> Result<Self> {
        let sites = cloud.points.sites.clone();
        let bytes = 6 * ladder(dimension, 4)[0] + 16 * sites.dim + 120;
        ensure_memory(team, (sites.owned() * bytes) as f64, "finding the neighbours")?;
        let known = tags.clone().unwrap_or(vec![0; sites.owned()]);
        let joined = |i: usize, j: u64| cloud.cells.as_ref().is_none_or(|cells| cells.around[i].contains(&j));
        let skipped = |i: usize| cloud.halved && known[i] == 0 && fingerprint(sites.point(i)) >> 63 == 0;
        let roles: Vec<Role> =
            (0..known.len()).map(|i| if skipped(i) { Role::Dropped } else { Role::Support }).collect();
        let near = Neighborhoods::new(team, sites, dimension, &known, roles.clone(), reach, &joined)?;
        let surveys = survey(team, &near, dimension)?;
        let (conormals, mesh) = (BTreeMap::new(), OnceLock::new());

        let mut shape = Self { dimension, near, surveys, tolerance: ROUGH, noise: 0.0, conormals, tags, mesh };
        if let Some(cells) = &cloud.cells {
            _ = shape.mesh.set(Mesh::from_cells(team, shape.near.sites.clone(), cells));
        } else {
            shape.remove_noise(team, &known, roles)?;
        }

        let doubtful = (0..known.len()).any(|i| shape.is_rough(i));
        if (cloud.cells.is_some() || team.any(doubtful)) && shape.tags.is_some() && shape.has_mesh() {
            shape.follow_mesh(team, &known)?;
        }
        Ok(shape)
    }

    /// Keeps each stencil to the cells' own sheet, and surveys again.
    fn follow_mesh(&mut self, team: &Team, tags: &[i32]) -> Result<()> {
        let mesh = self.mesh(team)?;
        let (links, tags) = (mesh.links(team), mesh.sites.halo.complete(team, tags, 1));
        let untagged = |i: usize| tags[i] == 0 && links[i].iter().all(|&j| tags[j as usize] == 0);
        let torn = team.map(mesh.sites.owned(), |_: &mut (), i| untagged(i) && mesh.rim(i).is_some());
        self.near.follow(team, links);
        self.surveys = survey(team, &self.near, self.dimension)?;
        // A fit on one side of a tear looks smooth, but has no condition to hold it.
        self.surveys
            .iter_mut()
            .zip(torn)
            .filter(|(_, torn)| *torn)
            .for_each(|(survey, _)| survey.misfit = f32::INFINITY);
        Ok(())
    }

    fn remove_noise(&mut self, team: &Team, tags: &[i32], roles: Vec<Role>) -> Result<()> {
        let unfit = self.surveys.iter().filter(|survey| survey.misfit > self.tolerance / 10.0).count();
        let (sites, reach) = (&self.near.sites, self.near.reach);
        if 2 * team.count(unfit) < sites.total() || sites.total() < 4 * reach {
            return Ok(());
        }
        let Some(noise) = Noise::measure(team, &self.near, self.dimension) else { return Ok(()) };
        let sites = crate::cloud::Sites::new(team, noise.remove(team, &self.near), sites.dim);
        self.near = Neighborhoods::new(team, sites, self.dimension, tags, roles, reach, &|_, _| true)?;
        self.surveys = survey(team, &self.near, self.dimension)?;
        let left = team.quantile(self.surveys.iter().map(|survey| survey.misfit.into()), 0.5).unwrap_or(0.0);
        (self.noise, self.tolerance) = (noise.size, self.tolerance.max((15.0 * left) as f32));
        Ok(())
    }

    /// Whether no polynomial describes the cloud around an owned point.
    pub fn is_rough(&self, i: usize) -> bool {
        self.near.roles[i] < Role::Dropped && self.surveys[i].misfit > self.tolerance
    }

    /// Whether a boundary point has neighbours well beyond the boundary, as across a slit.
    pub fn sees_beyond(&self, i: usize) -> bool {
        let (sites, outward) = (&self.near.sites, &self.conormals[&i].direction);
        let height = |j: u32| dot(&difference(sites.point(j as usize), sites.point(i)), outward);
        self.near.supporters(i).any(|j| height(j) > 0.35 * self.surveys[i].radius)
    }

    /// Whether a boundary point has neighbours on all sides, so that no direction is outward.
    pub fn is_surrounded(&self, i: usize) -> bool {
        self.surveys[i].lopsided < SURROUNDED
    }

    /// Whether `mesh` may be called: the cells of a solid are not rebuilt.
    pub fn has_mesh(&self) -> bool {
        self.dimension < 3 || self.mesh.get().is_some()
    }

    /// The caller's cells, or cells rebuilt on first use. Its sites extend those of `near`. Collective.
    pub fn mesh(&self, team: &Team) -> Result<&Mesh> {
        if let Some(mesh) = self.mesh.get() {
            return Ok(mesh);
        }
        let (sites, owned) = (self.near.sites.clone(), self.near.sites.owned());
        ensure_memory(team, (owned * (700 + 16 * sites.dim)) as f64, "rebuilding the cells")?;
        let members = self.near.roles[..owned].iter().map(|&role| role < Role::Dropped).collect();
        let rough = (0..owned).map(|i| self.is_rough(i)).collect();
        let draft = Draft { sites, members, tags: self.tags.as_deref(), rough };
        let mesh = if self.dimension == 1 { draft.curve(team)? } else { draft.surface(team)? };
        Ok(self.mesh.get_or_init(|| mesh))
    }

    /// The conormal at each owned point; zero inside.
    pub fn conormal_field(&self) -> Vec<f64> {
        let dim = self.near.sites.dim;
        let mut field = vec![0.0; self.near.sites.owned() * dim];
        self.conormals.iter().for_each(|(i, conormal)| field[i * dim..][..dim].copy_from_slice(&conormal.direction));
        field
    }

    /// What is doubtful about the cloud itself. Collective.
    pub fn warnings(&self, team: &Team, points: &Points, tags: &[i32]) -> Vec<Warning> {
        let (near, tags) = (&self.near, self.near.sites.halo.complete(team, tags, 1));
        let untagged = |i: usize| tags[i] == 0 && near.nearby[i].iter().all(|&j| tags[j as usize] == 0);
        let on_edge = |i: usize| {
            near.roles[i] < Role::Dropped && self.surveys[i].lopsided > 0.3 && untagged(i) && self.is_exposed(i, &tags)
        };
        let noise = (self.noise > 0.0).then(|| {
            warning!(
                Noise,
                "the coordinates are noisy, by about {:.1e}; the points were moved onto a smooth fit, and the \
                 answer is no better than that",
                self.noise
            )
        });
        let strays = (points.place_where(|i| near.roles[i] == Role::Stray)).map(|place| {
            warning!(Strays, "outliers, far from all others, take the value of the nearest point: {place}")
        });
        let edges = (points.place(team.select(near.sites.owned(), on_edge))).map(|place| {
            warning!(
                UntaggedEdge,
                "the cloud seems to end at {place}, but no boundary is tagged there; the answer may be wrong"
            )
        });
        [noise, strays, edges].into_iter().flatten().collect()
    }

    /// Whether even the widest stencil of a point lies to one side and has no boundary point.
    fn is_exposed(&self, i: usize, tags: &[i32]) -> bool {
        let (near, mut scratch) = (&self.near, Scratch::default());
        let stencil = near.stencil(i, ladder(self.dimension, 4)[3], &mut scratch);
        let enclosed = self.mesh.get().is_some_and(|mesh| near.links.is_some() && mesh.rim(i).is_none());
        if enclosed || stencil.iter().any(|&j| tags[j as usize] > 0) {
            return false;
        }
        let mut fit = Fit::single(self.dimension, 1, near.sites.dim, 0);
        fit.solve_one(near.sites.point(i), &near.places(stencil).collect::<Vec<_>>());
        let mut mean = fit.centroid(0, stencil.len());
        normalize(&mut mean);
        (0..stencil.len()).all(|j| dot(&fit.xi(0, j), &mean) > -0.2)
    }

    /// Flags at the owned points, spread to every point that has a flagged one among its nearest. Collective.
    pub fn widen(&self, team: &Team, flags: &[bool]) -> Vec<bool> {
        let (flags, count) = (self.near.sites.halo.complete_flags(team, flags), ladder(self.dimension, 4)[0] * 3 / 8);
        let near = |i: usize| flags[i] || self.near.nearby[i].iter().take(count).any(|&j| flags[j as usize]);
        (0..self.near.sites.owned()).map(near).collect()
    }
}
