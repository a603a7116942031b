//! The default scheme: Galerkin's method with curved elements of high degree whose extra nodes are ghosts.
//!
//! A ghost is no unknown: its value follows from the points nearby. With P the matrix that takes the points to all
//! nodes, A = Pᵀ A_elements P and M = Pᵀ M_elements P, and the nodes lie at P x. That is Galerkin's method in a
//! subspace, so it is symmetric, stable and conservative whatever the fits do. `docs/galerkin.md` has the formulas.

mod assembly;
mod boundary;
mod coefficients;
mod conormals;
mod dense;
mod element;
mod features;
mod fit;
mod fits;
mod fitter;
mod forms;
mod integrals;
mod intrinsic;
mod linear;
mod loose;
mod mass;
mod metric;
mod patch;
mod reference;
mod review;
mod rim;
mod shore;
mod simplex;
mod space;
mod stencil;
mod stratum;

use std::sync::Arc;
use std::time::Instant;

use assembly::{Assembly, Degree};
use boundary::Remainder;
use coefficients::Coefficients;
use space::{Space, usual_neighbors};

use super::Purpose;
use crate::discretization::{Discretization, HighOrder, Mass, Matrix, Report, seconds_since};
use crate::error::{Result, fail};
use crate::geometry::{DEFAULT_DEGREE, terms};
use crate::parallel::{Team, ensure_memory};
use crate::problem::Equation;

/// Collective.
pub(super) fn discretize(team: &Team, equation: &Equation, purpose: Purpose) -> Result<Discretization> {
    let start = Instant::now();
    let mut report = Report::default();
    let order = equation.options.order.unwrap_or(DEFAULT_DEGREE);
    let neighbors = stencil_size(equation, order)?;
    report.options.order = Some(order);
    report.options.neighbors = Some(neighbors);
    ensure_memory(team, memory(equation, order, neighbors), "the matrix")?;
    let geometry = &equation.cloud.geometry;
    let mesh = geometry.cells(team)?;
    let space = Space::new(team, mesh, geometry.noise(team)?, equation, order, neighbors);
    report.timings.geometry = seconds_since(start);
    report.geometry.noise = Some(geometry.noise(team)?);
    report.warn(geometry.warnings(team)?);

    let coefficients = Coefficients::new(team, &space, equation)?;
    let unconditioned = purpose == Purpose::Apply;
    let held_values = if unconditioned { Vec::new() } else { boundary::held_values(&space) };
    let remainders = if unconditioned { Vec::new() } else { Remainder::find(&space, mesh, &coefficients) };
    let mut held = vec![false; space.patch.sites.owned()];
    held_values.iter().for_each(|(i, _)| held[*i] = true);
    finish(team, equation, Assembly { space, coefficients, unconditioned, held, held_values, remainders }, report)
}

fn finish(team: &Team, equation: &Equation, mut assembly: Assembly, mut report: Report) -> Result<Discretization> {
    let linear = assembly.operator(team, Degree::Linear)?;
    let weights = assembly.total(team, linear.findings.integrals.iter().copied());
    review::check(equation, &assembly, &linear.matrix)?;
    let lumped: Vec<f64> =
        weights.iter().zip(&assembly.held).map(|(&weight, &held)| if held { 0.0 } else { weight }).collect();
    let lumped = Arc::new(Matrix::from_diagonal(team, &lumped, &assembly.space.patch.sites.halo));
    let (own, linear) = match assembly.degree() {
        Degree::Full => (assembly.operator(team, Degree::Full)?, Some(linear.matrix)),
        Degree::Linear => (linear, None),
    };
    review::describe(team, equation, &assembly, &own.findings, &weights, &mut report);
    let mass = match linear {
        Some(linear) => {
            let integrals = assembly.total(team, own.findings.integrals);
            Mass::HighOrder(HighOrder::new(Arc::new(linear), lumped, integrals, weights))
        }
        None => Mass::Stored(lumped),
    };
    Ok(Discretization {
        matrix: Arc::new(own.matrix),
        mass,
        boundary: own.boundary,
        conormals: std::mem::take(&mut assembly.coefficients.conormals),
        ghosts: Vec::new(),
        symmetric: assembly.is_symmetric(),
        elements: Some(Box::new(assembly)),
        report,
    })
}

/// The points in a stencil, with its centre.
fn stencil_size(equation: &Equation, order: usize) -> Result<usize> {
    let dimension = equation.dimension;
    let least = terms(dimension, order) + 1;
    match equation.options.neighbors {
        Some(neighbors) if neighbors < least => {
            fail!(
                Argument,
                "option neighbors is {neighbors}, but order {order} in dimension {dimension} needs at least {least}"
            )
        }
        neighbors => Ok(neighbors.unwrap_or(usual_neighbors(dimension, order))),
    }
}

/// The bytes that the assembly takes on this rank.
fn memory(equation: &Equation, order: usize, neighbors: usize) -> f64 {
    // A row reaches twice as far as a stencil, and one cell more.
    let row = if order == 1 { 0.0 } else { [2.2, 5.2, 11.0][equation.dimension - 1] * neighbors as f64 };
    let stored = if equation.drift.is_none() && equation.diffusion.is_none() { 0.56 } else { 1.0 };
    let row = row.min(equation.points().sites.total() as f64);
    equation.points().sites.owned() as f64 * (15.0 * stored * row + [200.0, 400.0, 1000.0][equation.dimension - 1])
}
