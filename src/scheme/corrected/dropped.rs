//! The data that this scheme drops.
//!
//! A point that is set aside is in no stencil, and its row only interpolates u, or holds it. So f, g and the initial
//! u there reach no other point. That is harmless if the neighbours imply the same value, and is reported if not.

use std::sync::Arc;

use super::atlas_of;
use crate::discretization::{Matrix, sparse_dot};
use crate::error::Result;
use crate::geometry::{Atlas, Role, Scratch, usual_sizes};
use crate::parallel::Team;
use crate::problem::{Condition, Equation, Field};
use crate::vector::{distance, norm};

/// Smooth data differ from their interpolant by less than this share of their range over the neighbours. The f of the
/// paper's Kolmogorov problem on 64² random points, which is barely resolved, stays within it.
const SMOOTH: f64 = 0.05;
/// From a point to the nearest supporter, a smooth g is at most this many times as steep as between supporters.
const STEEPER: f64 = 4.0;
/// A difference that could change u by less than this share is round-off, or the tail of a bump.
const NEGLIGIBLE: f64 = 1e-5;

/// The points that are set aside. Every method is collective, and returns owned points.
pub(crate) struct SetAside<'a> {
    equation: &'a Equation,
    atlas: Arc<Atlas>,
    /// A.
    matrix: &'a Matrix,
    points: Vec<usize>,
}

impl<'a> SetAside<'a> {
    pub fn new(team: &Team, equation: &'a Equation, matrix: &'a Matrix) -> Result<Self> {
        let atlas = atlas_of(team, equation)?;
        // Strays have a warning of their own.
        let is_aside = |i: usize| matches!(atlas.stencils.roles[i], Role::Crowded | Role::Dropped);
        let points = (0..atlas.fits.len()).filter(|&i| is_aside(i)).collect();
        Ok(Self { equation, atlas, matrix, points })
    }

    /// Where an initial u is dropped that the neighbours do not imply.
    pub fn dropped_start(&self, team: &Team, u: &[f64]) -> Vec<usize> {
        self.unlike_interpolant(team, u, NEGLIGIBLE * largest(team, u.iter().copied()))
    }

    /// The same for f, and for g. Each is weighed by the size of the u that it causes, since one of them may be
    /// nothing but round-off beside the other.
    pub fn dropped_data(&self, team: &Team, f: &[f64], g: &[f64]) -> [Vec<usize>; 2] {
        let length = self.length(team);
        let f_for_unit_u = largest(team, (0..f.len()).map(|i| self.strength(i, length)));
        let g_for_unit_u = |i: usize| {
            let condition = self.equation.conditions[i];
            condition.beta1.abs() / length + condition.beta2.abs()
        };
        let from_f = largest(team, f.iter().copied()) / f_for_unit_u;
        let from_g = largest(team, (0..g.len()).filter(|&i| g_for_unit_u(i) > 0.0).map(|i| g[i] / g_for_unit_u(i)));
        let negligible = NEGLIGIBLE * from_f.max(from_g);
        [
            self.unlike_interpolant(team, f, negligible * f_for_unit_u),
            self.unlike_boundary(team, g, |i| negligible * g_for_unit_u(i)),
        ]
    }

    /// About the size of the manifold, from the radii of the stencils.
    fn length(&self, team: &Team) -> f64 {
        let d = self.equation.dimension;
        let total = self.equation.points().sites.total() as f64;
        let radius = team.sum(self.atlas.fits.iter().map(|fit| fit.radius).sum()) / total;
        radius * (total / usual_sizes(d)[0] as f64).powf(1.0 / d as f64)
    }

    /// The size of L u at a point, for a u that changes by 1 over this length.
    fn strength(&self, i: usize, length: f64) -> f64 {
        let Equation { kappa, diffusion, drift, reaction, .. } = self.equation;
        let size = |field: &Option<Field>| field.as_ref().map_or(0.0, |field| norm(field.at(i)));
        (kappa.scalar(i) + size(diffusion)) / (length * length) + size(drift) / length + reaction.scalar(i).abs()
    }

    /// Where the row that interpolates u misses a field by more than it would a smooth one, and more than `floor`.
    fn unlike_interpolant(&self, team: &Team, field: &[f64], floor: f64) -> Vec<usize> {
        let stencils = &self.atlas.stencils;
        let matrix = self.matrix;
        let at_columns = matrix.halo.complete(team, field, 1);
        let at_sites = stencils.sites.halo.complete(team, field, 1);
        let is_unlike = |i: usize| {
            let diagonal = matrix.entries(i).find(|entry| entry.0 == i).map_or(0.0, |entry| entry.1);
            let miss = (sparse_dot(matrix.row(i), &at_columns) / diagonal).abs();
            miss > floor && miss > SMOOTH * range(stencils.supporters(i).map(|j| at_sites[j as usize]))
        };
        self.points.iter().copied().filter(|&i| !self.equation.conditions[i].is_dirichlet() && is_unlike(i)).collect()
    }

    /// Where g differs from that at the nearest supporter of the same tag by more than the slope of g among such
    /// supporters explains, and more than `floor`. The rows cannot tell, since they interpolate from inside too.
    fn unlike_boundary(&self, team: &Team, g: &[f64], floor: impl Fn(usize) -> f64) -> Vec<usize> {
        let stencils = &self.atlas.stencils;
        let sites = &stencils.sites;
        let g = sites.halo.complete(team, g, 1);
        let tags = sites.halo.complete(team, &self.equation.tags.owned, 1);
        let [.., widest] = usual_sizes(self.equation.dimension);
        let slope = |i: usize, j: usize| (g[i] - g[j]).abs() / distance(sites.point(i), sites.point(j));
        let mut scratch = Scratch::default();
        let mut is_unlike = |i: usize| {
            let stencil = stencils.stencil(i, widest, &mut scratch).iter().map(|&j| j as usize);
            let mut mates = stencil.filter(|&j| tags[j] == tags[i]);
            mates.next().is_none_or(|nearest| {
                let steepest = mates.map(|j| slope(nearest, j)).fold(0.0, f64::max);
                (g[i] - g[nearest]).abs() > floor(i) && slope(i, nearest) > STEEPER * steepest
            })
        };
        let has_condition = |i: usize| self.equation.conditions[i] != Condition::NONE;
        self.points.iter().copied().filter(|&i| has_condition(i) && is_unlike(i)).collect()
    }
}

/// The largest magnitude on any rank. Collective.
fn largest(team: &Team, values: impl Iterator<Item = f64>) -> f64 {
    team.max(values.map(f64::abs).fold(0.0, f64::max))
}

/// The largest value less the least; 0 if there is none.
fn range(values: impl Iterator<Item = f64>) -> f64 {
    let (least, most) = values.fold((f64::MAX, f64::MIN), |(least, most), x| (least.min(x), most.max(x)));
    (most - least).max(0.0)
}
