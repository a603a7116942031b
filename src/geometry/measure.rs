//! Quadrature weights, on the manifold and on its boundary. Both are of second order.

use std::sync::Arc;

use super::Shape;
use super::stencil::{Role, Scratch};
use super::voronoi::{Tangential, faces};
use crate::cloud::Cloud;
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::vector::dot;

/// At the owned points.
struct Measure {
    inside: Arc<Vec<f64>>,
    boundary: Vec<f64>,
}

impl Cloud {
    /// Weights w such that Σ w u approximates the integral of u. Copies of a point share its weight.
    pub fn weights(&self) -> Result<Vec<f64>> {
        Ok(self.points.share(&self.measure(&self.team()?)?.inside))
    }

    /// Weights w, zero inside, such that Σ w u approximates the integral of u over the boundary.
    pub fn boundary_weights(&self) -> Result<Vec<f64>> {
        Ok(self.points.share(&self.measure(&self.team()?)?.boundary))
    }

    /// The quadrature weights of the owned points. Collective.
    pub(crate) fn owned_weights(&self, team: &Team) -> Result<Arc<Vec<f64>>> {
        Ok(self.measure(team)?.inside.clone())
    }

    fn measure(&self, team: &Team) -> Result<Arc<Measure>> {
        self.derive(self.dimension(team)?.dimension as u64, || {
            let (shape, tags) = (self.shape(team)?, self.settled_tags(team)?);
            let weights = match shape.has_mesh() {
                true => {
                    let mesh = shape.mesh(team)?;
                    let tags = mesh.sites.halo.complete(team, &tags.owned, 1);
                    let rim = |i: usize| if tags[i] > 0 { mesh.boundary_measure(i, &tags) } else { 0.0 };
                    team.map(mesh.sites.owned(), |_: &mut (), i| (mesh.volume(i), rim(i)))
                }
                false => voronoi_weights(team, &shape, &tags.owned),
            };
            let (inside, boundary): (Vec<f64>, _) = weights.into_iter().unzip();
            if team.sum(inside.iter().sum()) == 0.0 {
                return fail!(
                    Data,
                    "the points form no cells, so they have no weights; are they all tagged as boundary?"
                );
            }
            Ok(Measure { inside: Arc::new(inside), boundary })
        })
    }
}

/// The volume of each supporter's Voronoi cell, cut off at the boundary, and the area of a boundary point's cell
/// within the boundary.
fn voronoi_weights(team: &Team, shape: &Shape, tags: &[i32]) -> Vec<(f64, f64)> {
    let (near, n) = (&shape.near, shape.near.sites.dim);
    let (mut conormals, tags) = (shape.conormal_field(), near.sites.halo.complete(team, tags, 1));
    near.sites.halo.refresh(team, &mut conormals, n);
    team.map(near.sites.owned(), |scratch: &mut Scratch, i| {
        if near.roles[i] != Role::Support {
            return (0.0, 0.0);
        }
        let stencil = near.stencil(i, if tags[i] > 0 { 150 } else { 64 }, scratch);
        let chart = Tangential::new(3, near.sites.point(i), &near.places(stencil).collect::<Vec<_>>());
        let (bisectors, size) = (chart.bisectors(), shape.surveys[i].radius);
        let rim =
            [(i, [0.0; 3])].into_iter().chain(stencil.iter().map(|&j| j as usize).zip(chart.offsets.iter().copied()));
        // Each side of the boundary nearby cuts the cell with the tangent plane of its nearest point.
        let mut sides: Vec<([f64; 3], f64)> = Vec::new();
        for (j, offset) in rim.filter(|&(j, _)| tags[j] > 0) {
            let normal = chart.direction(&conormals[j * n..][..n]);
            if dot(&normal, &normal) > 0.0 && sides.iter().all(|(side, _)| dot(side, &normal) < 0.8) {
                sides.push((normal, dot(&normal, &offset).max(0.0)));
            }
        }
        let planes = [&sides[..], &bisectors[..bisectors.len().min(64)]].concat();
        let volume = faces(&planes, size).zip(&planes).map(|((area, _), (_, height))| area * height / 3.0).sum();
        let mates = bisectors.iter().zip(stencil).filter(|&(_, &j)| tags[j as usize] > 0).map(|(plane, _)| *plane);
        let planes: Vec<_> = sides.iter().copied().chain(mates).collect();
        let area =
            faces(&planes, size).take(if tags[i] > 0 { sides.len() } else { 0 }).fold(0.0, |sum, (area, _)| sum + area);
        (volume, area)
    })
}
