//! The terms of κ and B in linear elements, edge by edge: all of order 1, and the preconditioner of the higher orders.
//!
//! An edge with the cotangent weight c joins its ends by c κ, and the drift moves c B·e/2 of that from one end to the
//! other. Where that would leave a negative weight, κ is raised to prevent it. So the maximum principle holds wherever
//! no c is negative.

use std::ops::Range;

use super::coefficients::{Coefficients, form};
use super::intrinsic::Triangulation;
use super::metric::FLAT;
use super::reference::unit_volume;
use super::space::Space;
use crate::discretization::{Summand, Varied};
use crate::vector::{add_scaled, difference, dot, invert, norm, normalize};

/// The triangles in one task.
pub(super) const TRIANGLES: usize = 4096;

/// An edge as one cell sees it, with that cell's part of its weight.
pub(super) struct Edge {
    pub cell: usize,
    pub ends: [u32; 2],
    weight: f64,
}

/// Those of a cell as it is.
pub(super) fn edges_of_cell(space: &Space, cell: usize) -> impl Iterator<Item = Edge> {
    let sites = &space.patch.sites;
    let d = space.dimension();
    let corners = space.patch.cells[cell];
    let size = corners.size(sites);
    let (inverse, determinant) = invert(corners.gram(sites).map(|row| row.map(|entry| entry / (size * size))), d);
    let volume = determinant.sqrt() * unit_volume(d) * size.powi(d as i32 - 2);
    let pairs = (1..=d).flat_map(|b| (0..b).map(move |a| (a, b))).filter(move |_| determinant > FLAT * FLAT);
    pairs.map(move |(a, b)| {
        let product = if a == 0 { -inverse[b - 1][..d].iter().sum::<f64>() } else { inverse[a - 1][b - 1] };
        Edge { cell, ends: [corners[a], corners[b]], weight: -volume * product }
    })
}

/// Those of some triangles of the intrinsic Delaunay triangulation of a surface, whose lower end this rank owns.
pub(super) fn delaunay_edges(
    space: &Space,
    triangulation: &Triangulation,
    triangles: Range<usize>,
) -> impl Iterator<Item = Edge> {
    let halo = &space.patch.sites.halo;
    let is_own = |[a, b]: [u32; 2]| {
        a != b && halo.layout().local(halo.global(a as usize).min(halo.global(b as usize))).is_some()
    };
    triangulation.weights(triangles).filter(move |edge| is_own(edge.1)).map(|(cell, ends, weight)| Edge {
        cell,
        ends,
        weight,
    })
}

impl Edge {
    fn vector(&self, space: &Space) -> Vec<f64> {
        difference(space.patch.sites.point(self.ends[1] as usize), space.patch.sites.point(self.ends[0] as usize))
    }

    /// The mean κ, the least that the drift allows, and what the drift carries.
    fn rates(&self, space: &Space, coefficients: &Coefficients) -> [f64; 3] {
        let cell = self.cell;
        let [a, b] = self.ends.map(|end| end as usize);
        let kappa = coefficients.kappa.seen_from(cell, a)[0].midpoint(coefficients.kappa.seen_from(cell, b)[0]);
        let Some(drift) = &coefficients.drift else { return [kappa, 0.0, 0.0] };
        let edge = self.vector(space);
        let tensor = coefficients.tensor.as_ref();
        let along = |i: usize| tensor.map_or(0.0, |tensor| form(tensor.seen_from(cell, i), &edge, &edge));
        let drifts = [a, b].map(|i| drift.seen_from(cell, i));
        let upwinding = (norm(drifts[0]) + norm(drifts[1])) * norm(&edge) / 4.0;
        let least = upwinding - (along(a) + along(b)) / (2.0 * dot(&edge, &edge));
        [kappa, least, (dot(drifts[0], &edge) + dot(drifts[1], &edge)) / 4.0]
    }

    pub fn add(&self, space: &Space, coefficients: &Coefficients, sum: &mut Summand) {
        let [kappa, least, carried] = self.rates(space, coefficients);
        let [forward, backward] = [carried, -carried].map(|carried| self.weight * (kappa.max(least) + carried));
        sum.add_square(&self.ends, &[-forward, forward, backward, -backward]);
    }

    /// The derivatives of its part of zᵀA u by a coefficient at one of its ends.
    pub fn slopes(
        &self,
        space: &Space,
        coefficients: &Coefficients,
        varied: Varied,
        end: u32,
        [z, u]: [&[f64]; 2],
    ) -> Vec<f64> {
        let [a, b] = self.ends.map(|end| end as usize);
        let by_kappa = self.weight * (u[b] - u[a]) * (z[a] - z[b]);
        let by_carried = self.weight * (u[b] - u[a]) * (z[a] + z[b]);
        let [kappa, least, _] = self.rates(space, coefficients);
        let by_least = if least > kappa { by_kappa } else { 0.0 };
        let edge = self.vector(space);
        match varied {
            Varied::Kappa => vec![(by_kappa - by_least) / 2.0],
            Varied::Reaction => vec![0.0],
            Varied::Conductivity => {
                let factor = -by_least / (2.0 * dot(&edge, &edge));
                edge.iter().flat_map(|x| edge.iter().map(move |y| factor * x * y)).collect()
            }
            Varied::Drift => {
                let mut slopes: Vec<f64> = edge.iter().map(|x| by_carried * x / 4.0).collect();
                if let Some(drift) = &coefficients.drift {
                    let mut direction = drift.seen_from(self.cell, end as usize).to_vec();
                    normalize(&mut direction);
                    add_scaled(&mut slopes, by_least * norm(&edge) / 4.0, &direction);
                }
                slopes
            }
        }
    }
}
