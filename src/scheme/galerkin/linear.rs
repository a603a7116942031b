//! The terms of κ and B in linear elements, edge by edge: all of order 1, and the preconditioner of the higher orders.
//!
//! An edge with the cotangent weight c joins its ends by c κ, and the drift moves c B·e/2 of that from one end to the
//! other. Where that would leave a negative weight, κ is raised to prevent it. So the maximum principle holds wherever
//! no c is negative.

use super::coefficients::{Coefficients, form};
use super::intrinsic::Triangulation;
use super::metric::FLAT;
use super::reference::unit_volume;
use super::space::Space;
use crate::discretization::{Partial, Pattern, Summand};
use crate::parallel::Team;
use crate::vector::{difference, dot, invert, norm};

/// From the cells as they are.
pub(super) fn add_cell(space: &Space, coefficients: &Coefficients, cell: usize, sum: &mut Summand) {
    let sites = &space.patch.sites;
    let d = space.dimension();
    let corners = space.patch.cells[cell];
    let size = corners.size(sites);
    let (inverse, determinant) = invert(corners.gram(sites).map(|row| row.map(|entry| entry / (size * size))), d);
    let volume =
        if determinant > FLAT * FLAT { determinant.sqrt() * unit_volume(d) * size.powi(d as i32 - 2) } else { return };
    for b in 1..=d {
        for a in 0..b {
            let product = if a == 0 { -inverse[b - 1][..d].iter().sum::<f64>() } else { inverse[a - 1][b - 1] };
            add_edge(space, coefficients, cell, [corners[a], corners[b]], -volume * product, sum);
        }
    }
}

/// From the intrinsic Delaunay triangulation of a surface. An edge is added by the rank that owns its lower end.
pub(super) fn delaunay(
    team: &Team,
    space: &Space,
    coefficients: &Coefficients,
    triangulation: &Triangulation,
    pattern: Pattern,
) -> Vec<Partial> {
    let halo = &space.patch.sites.halo;
    team.blocks(triangulation.len(), 4096, |triangles| {
        let mut sum = Summand::new(pattern);
        for (cell, [a, b], weight) in triangulation.weights(triangles) {
            let lower = halo.global(a as usize).min(halo.global(b as usize));
            if a != b && halo.layout().local(lower).is_some() {
                add_edge(space, coefficients, cell, [a, b], weight, &mut sum);
            }
        }
        sum.finish()
    })
}

fn add_edge(space: &Space, coefficients: &Coefficients, cell: usize, ends: [u32; 2], weight: f64, sum: &mut Summand) {
    let [a, b] = ends.map(|end| end as usize);
    let mut kappa = coefficients.kappa.seen_from(cell, a)[0].midpoint(coefficients.kappa.seen_from(cell, b)[0]);
    let mut carried = 0.0;
    if let Some(drift) = &coefficients.drift {
        let edge = difference(space.patch.sites.point(b), space.patch.sites.point(a));
        let tensor = coefficients.tensor.as_ref();
        let along = |i: usize| tensor.map_or(0.0, |tensor| form(tensor.seen_from(cell, i), &edge, &edge));
        let drifts = [a, b].map(|i| drift.seen_from(cell, i));
        let upwinding = (norm(drifts[0]) + norm(drifts[1])) * norm(&edge) / 4.0;
        kappa = kappa.max(upwinding - (along(a) + along(b)) / (2.0 * dot(&edge, &edge)));
        carried = (dot(drifts[0], &edge) + dot(drifts[1], &edge)) / 4.0;
    }
    let [forward, backward] = [kappa + carried, kappa - carried].map(|rate| weight * rate);
    sum.add_square(&ends, &[-forward, forward, backward, -backward]);
}
