//! How well a polynomial describes the cloud around each point.

use super::fit::Fit;
use super::stencil::{Batch, Neighborhoods, Role, ladder};
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::norm;

#[derive(Clone, Copy, Default)]
pub(crate) struct Survey {
    /// By how much the fit of degree 4 misses the neighbours, over R; infinite if they do not fix it.
    pub misfit: f32,
    /// The length of the mean of the neighbours' chart coordinates: near 0 inside, and 0.4 on an edge.
    pub lopsided: f32,
    /// R.
    pub radius: f64,
}

/// The degree that the cloud has enough points for, up to `wanted`.
pub(crate) fn feasible_degree(dimension: usize, wanted: usize, points: usize) -> usize {
    (2..=wanted).rev().find(|&degree| ladder(dimension, degree)[1] < points).unwrap_or(2)
}

/// Collective.
pub(super) fn survey(team: &Team, near: &Neighborhoods, dimension: usize) -> Result<Vec<Survey>> {
    let degree = feasible_degree(dimension, 4, near.sites.total());
    let block = |block: std::ops::Range<usize>| {
        let mut surveys = vec![Survey::default(); block.len()];
        let mut points = block.clone().filter(|&i| near.roles[i] != Role::Stray).collect();
        for lower in (2..=degree).rev() {
            let attempt = |fit: &mut Fit, Batch { points, stencils, open }: Batch| {
                fit.solve();
                for (lane, &i) in points.iter().enumerate() {
                    let (survey, count) = (&mut surveys[i - block.start], stencils[lane].len());
                    // A lower degree misses a smooth shape by more, about four times for each.
                    let misfit = fit.misfit(lane) / 4f64.powi((degree - lower) as i32);
                    open[lane] = !fit.is_well_posed(lane);
                    survey.misfit = if open[lane] { f32::INFINITY } else { misfit as f32 };
                    if survey.radius == 0.0 {
                        (survey.lopsided, survey.radius) = (norm(&fit.centroid(lane, count)) as f32, fit.radius(lane));
                    }
                }
            };
            points = near.climb(
                &mut Fit::batch(dimension, lower, near.sites.dim, 0),
                points,
                &ladder(dimension, lower),
                0,
                attempt,
            );
        }
        surveys
    };
    let mut surveys = Vec::with_capacity(near.sites.owned());
    team.stage("geometry", near.sites.owned(), block, |block| surveys.extend(block))?;
    Ok(surveys)
}
