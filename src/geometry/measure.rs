//! The stage Measure: quadrature weights, on the manifold and on its boundary. Those of cells are of second order.

use std::sync::Arc;

use super::stencil::{Role, Scratch};
use super::voronoi::{HalfSpace, Tangential, faces};
use super::{Atlas, Mesh, Samples};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::vector::dot;

/// The neighbours that cut a point's Voronoi cell in a solid.
const CELL_NEIGHBORS: usize = 64;
/// The neighbours among which a boundary point of a solid finds those that cut its face of the boundary.
const FACE_NEIGHBORS: usize = 150;
/// Two conormals belong to one side of the boundary if the cosine between them is above this: within 37°.
const SAME_SIDE: f64 = 0.8;

/// At the owned points.
#[derive(Clone)]
pub(crate) struct Measure {
    pub inside: Arc<Vec<f64>>,
    pub boundary: Vec<f64>,
}

impl Measure {
    /// Each point's share of the cells and free facets around it. Collective.
    pub(super) fn of_cells(team: &Team, mesh: &Mesh, tags: &[i32]) -> Result<Self> {
        let tags = mesh.sites.halo.complete(team, tags, 1);
        let on_boundary = |i: usize| if tags[i] > 0 { mesh.boundary_measure(i, &tags) } else { 0.0 };
        Self::new(team, team.map(mesh.sites.owned(), |_: &mut (), i| (mesh.volume(i), on_boundary(i))))
    }

    /// The volume of each supporter's Voronoi cell, cut off at the boundary, and the area of a boundary point's cell
    /// within the boundary. Collective.
    pub(super) fn of_voronoi_cells(team: &Team, atlas: &Atlas, tags: &[i32]) -> Result<Self> {
        let sites = &atlas.stencils.sites;
        let tags = sites.halo.complete(team, tags, 1);
        let mut conormals = atlas.conormal_field();
        sites.halo.refresh(team, &mut conormals, sites.dim);
        let weigh = |scratch: &mut Scratch, i: usize| match atlas.stencils.roles[i] {
            Role::Support => voronoi_weights(atlas, &tags, &conormals, i, scratch),
            _ => (0.0, 0.0),
        };
        Self::new(team, team.map(sites.owned(), weigh))
    }

    /// The volumes of the kernel, and for each tagged point the areas on which its condition holds. Collective.
    pub fn of_samples(team: &Team, samples: &Samples, tags: &[i32]) -> Self {
        let mut boundary = vec![0.0; samples.sites.len()];
        (0..tags.len()).filter_map(|i| samples.area(i, tags[i] > 0)).for_each(|(foot, area)| boundary[foot] += area);
        samples.sites.halo.combine(team, &mut boundary, |a, b| a + b);
        boundary.truncate(tags.len());
        Self { inside: Arc::new(samples.volumes[..tags.len()].to_vec()), boundary }
    }

    fn new(team: &Team, weights: Vec<(f64, f64)>) -> Result<Self> {
        let (inside, boundary): (Vec<f64>, _) = weights.into_iter().unzip();
        if team.sum(inside.iter().sum()) == 0.0 {
            return fail!(Data, "the points form no cells, so they have no weights; are they all tagged as boundary?");
        }
        Ok(Self { inside: Arc::new(inside), boundary })
    }
}

/// The volume and the boundary area of one point. `tags` and `conormals` are at all sites.
fn voronoi_weights(atlas: &Atlas, tags: &[i32], conormals: &[f64], i: usize, scratch: &mut Scratch) -> (f64, f64) {
    let stencils = &atlas.stencils;
    let n = stencils.sites.dim;
    let stencil = stencils.stencil(i, if tags[i] > 0 { FACE_NEIGHBORS } else { CELL_NEIGHBORS }, scratch);
    let chart = Tangential::new(3, stencils.sites.point(i), &stencils.places(stencil).collect::<Vec<_>>());
    let bisectors = chart.bisectors();
    let size = atlas.fits[i].radius;

    // Each side of the boundary nearby cuts the cell with the tangent plane of its nearest point.
    let neighbors = stencil.iter().map(|&j| j as usize).zip(chart.offsets.iter().copied());
    let mut sides: Vec<HalfSpace> = Vec::new();
    for (j, offset) in [(i, [0.0; 3])].into_iter().chain(neighbors).filter(|&(j, _)| tags[j] > 0) {
        let normal = chart.direction(&conormals[j * n..][..n]);
        if dot(&normal, &normal) > 0.0 && sides.iter().all(|(side, _)| dot(side, &normal) < SAME_SIDE) {
            sides.push((normal, dot(&normal, &offset).max(0.0)));
        }
    }
    let planes = [&sides[..], &bisectors[..bisectors.len().min(CELL_NEIGHBORS)]].concat();
    let volume = faces(&planes, size).zip(&planes).map(|((area, _), (_, height))| area * height / 3.0).sum();
    if tags[i] == 0 {
        return (volume, 0.0);
    }
    let mates = bisectors.iter().zip(stencil).filter(|&(_, &j)| tags[j as usize] > 0).map(|(plane, _)| *plane);
    let planes: Vec<HalfSpace> = sides.iter().copied().chain(mates).collect();
    (volume, faces(&planes, size).take(sides.len()).fold(0.0, |sum, (area, _)| sum + area))
}
