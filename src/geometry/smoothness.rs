//! How well a polynomial describes the cloud around each point.
//!
//! The coordinates are fitted over the point's tangent space, on the smallest stencil that fixes a polynomial of the
//! default degree, or failing that a lower one. What the fit misses tells a smooth place from a crease or a thin part.

use std::ops::Range;

use super::fit::Fit;
use super::stencil::{Batch, DEFAULT_DEGREE, Role, Stencils, feasible_degree, stencil_sizes, usual_degree};
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::norm;

/// In units of R. A fit that misses the points by more has met a crease or a thin part.
pub(super) const ROUGH: f32 = 1e-3;
/// A fit of one degree less misses a smooth shape by about this many times as much.
const MISFIT_GROWTH: f64 = 4.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct LocalFit {
    /// By how much the fit misses the neighbours, over R; infinite if they do not fix it.
    pub misfit: f32,
    /// The length of the mean of the neighbours' chart coordinates: near 0 inside, and 0.4 on an edge.
    pub lopsided: f32,
    /// R, the radius of the first stencil.
    pub radius: f64,
    /// No polynomial describes the cloud here. Never set at a point that is dropped.
    pub rough: bool,
}

/// The fit at each owned point, which is rough if its misfit is above `tolerance`. Collective.
pub(super) fn fit_all(team: &Team, stencils: &Stencils, tolerance: f32) -> Result<Vec<LocalFit>> {
    let owned = stencils.sites.owned();
    let mut fits = Vec::with_capacity(owned);
    team.stage("geometry", owned, |block| fit_block(stencils, block), |block| fits.extend(block))?;
    mark_rough(&mut fits, stencils, tolerance);
    Ok(fits)
}

pub(super) fn mark_rough(fits: &mut [LocalFit], stencils: &Stencils, tolerance: f32) {
    for (fit, &role) in fits.iter_mut().zip(&stencils.roles) {
        fit.rough = role < Role::Dropped && fit.misfit > tolerance;
    }
}

fn fit_block(stencils: &Stencils, block: Range<usize>) -> Vec<LocalFit> {
    let dimension = stencils.dimension;
    let highest = feasible_degree(dimension, usual_degree(dimension), stencils.sites.total());
    let mut fits = vec![LocalFit::default(); block.len()];
    let mut points = block.clone().filter(|&i| stencils.roles[i] != Role::Stray).collect();
    for degree in (2..=highest).rev() {
        let allowance = MISFIT_GROWTH.powi((highest - degree + DEFAULT_DEGREE - usual_degree(dimension)) as i32);
        let attempt = |fit: &mut Fit, Batch { points, stencils, open }: Batch| {
            fit.solve();
            for (lane, &i) in points.iter().enumerate() {
                let local = &mut fits[i - block.start];
                open[lane] = !fit.is_well_posed(lane);
                local.misfit = if open[lane] { f32::INFINITY } else { (fit.misfit(lane) / allowance) as f32 };
                if local.radius == 0.0 {
                    local.lopsided = norm(&fit.centroid(lane, stencils[lane].len())) as f32;
                    local.radius = fit.radius(lane);
                }
            }
        };
        let mut fit = Fit::batch(dimension, degree, stencils.sites.dim, 0);
        points = stencils.try_sizes(&mut fit, points, &stencil_sizes(dimension, degree), 0, attempt);
    }
    fits
}
