//! Diffusion maps without ghosts: the baseline that the paper measures its method against.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Purpose;
use super::kernel::{Closure, Edge, Extension, Nodes, Setup, Term, assemble};
use crate::discretization::{Discretization, Report};
use crate::error::Result;
use crate::parallel::{Lists, Team};
use crate::points::{Neighbor, Sites};
use crate::problem::Equation;

/// Collective.
pub(super) fn discretize(team: &Team, equation: &Equation, purpose: Purpose) -> Result<Discretization> {
    let setup = Setup::new(team, equation)?;
    let sites = &setup.survey.sites;
    let closure = |edge: &Edge| {
        let pair = if equation.dimension <= 2 { left_and_right(sites, edge) } else { None };
        let weights = pair.unwrap_or_else(|| edge.slope_weights(sites).collect());
        let terms = weights.into_iter().flat_map(|(j, weight)| [(j, weight), (edge.point, -weight)]);
        let derivative = terms.map(|(j, factor)| Term { unknown: sites.halo.global(j), factor }).collect();
        Closure { derivative, keeps_equation: false }
    };
    let extension = Extension {
        nodes: Nodes::new(team, &setup, &[], &[], Vec::new()),
        unknowns: sites.halo.layout().clone(),
        values: Lists::default(),
        closures: setup.survey.boundary.edges.iter().map(closure).collect(),
        report: Report::default(),
    };
    assemble(team, &setup, extension, purpose)
}

/// The factors of u(neighbour) − u(point) in ∂u/∂ν, from the nearest neighbour on either side of the inward
/// direction and within π/4 of it. One that lies straight inwards serves alone.
fn left_and_right(sites: &Sites, edge: &Edge) -> Option<Vec<(usize, f64)>> {
    let conormal = edge.frame.project(&edge.conormal);
    // How far a neighbour lies along the conormal, and across it.
    let locate = |neighbor: &Neighbor| {
        let [x, y, ..] = edge.frame.locate(sites.point(neighbor.index as usize));
        (neighbor.index as usize, x * conormal[0] + y * conormal[1], y * conormal[0] - x * conormal[1])
    };
    let mut cone =
        edge.neighbors.iter().filter(|neighbor| edge.inwardness(sites, neighbor) > FRAC_1_SQRT_2).map(locate);
    let (left, left_along, left_across) = cone.next()?;
    if left_across.abs() < 1e-6 * left_along.abs() {
        return Some(vec![(left, 1.0 / left_along)]);
    }
    let (right, right_along, right_across) = cone.find(|other| other.2.signum() != left_across.signum())?;
    let determinant = left_along * right_across - right_along * left_across;
    Some(vec![(left, right_across / determinant), (right, -left_across / determinant)])
}
