//! The default scheme: Galerkin's method with curved elements of high degree whose extra nodes are ghosts.
//!
//! A ghost is no unknown: its value follows from the points nearby. With P the matrix that takes the points to all
//! nodes, A = Pᵀ A_elements P and M = Pᵀ M_elements P, and the nodes lie at P x. That is Galerkin's method in a
//! subspace, so it is symmetric, stable and conservative whatever the fits do. `docs/galerkin.md` has the formulas.

mod assembly;
mod boundary;
mod coefficients;
mod conditions;
mod conormals;
mod dense;
mod element;
mod features;
mod fit;
mod fits;
mod fitter;
mod flux;
mod forms;
mod gradient;
mod integrals;
mod intrinsic;
mod least_squares;
mod linear;
mod locate;
mod loose;
mod mass;
mod materials;
mod metric;
mod patch;
mod periodic;
mod places;
mod reference;
mod review;
mod rim;
mod sensitivity;
mod services;
mod shore;
mod simplex;
mod space;
mod stencil;
mod store;
mod stratum;
mod task;

use std::sync::Arc;
use std::time::Instant;

use assembly::{Assembly, Degree};
use boundary::Remainder;
use coefficients::Coefficients;
use space::{Space, usual_neighbors};
use store::Store;

use super::Purpose;
use crate::discretization::{Discretization, HighOrder, Mass, Matrix, Report, seconds_since};
use crate::error::{Result, fail};
use crate::geometry::{DEFAULT_DEGREE, terms};
use crate::parallel::{Team, ensure_memory};
use crate::problem::Equation;
use crate::warning::{Code, Warning};

/// Collective.
pub(super) fn discretize(team: &Team, equation: &Equation, purpose: Purpose) -> Result<Discretization> {
    assemble(team, equation, purpose, None)
}

/// After an `earlier` assembly a loop is under way, so the elements are kept from one to the next. Collective.
fn assemble(team: &Team, equation: &Equation, purpose: Purpose, earlier: Option<&Assembly>) -> Result<Discretization> {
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
    report.geometry.strays = Some(team.count(geometry.strays(team)?.len()));
    // A facet that is not listed is insulated on purpose, as in any finite-element code.
    let is_meant = |warning: &Warning| equation.facets.is_some() && warning.is(Code::UntaggedEdge);
    report.warn(geometry.warnings(team)?.into_iter().filter(|warning| !is_meant(warning)));

    let coefficients = Coefficients::new(team, &space, equation)?;
    let unconditioned = purpose == Purpose::Apply;
    let held_values = if unconditioned { Vec::new() } else { boundary::held_values(&space) };
    let remainders = if unconditioned { Vec::new() } else { Remainder::find(&space, mesh, &coefficients) };
    let mut held = vec![false; space.patch.sites.owned()];
    held_values.iter().for_each(|(i, _)| held[*i] = true);
    let store = match earlier {
        Some(earlier) => {
            let kept = earlier.store.as_ref().map(|store| (&earlier.space, store));
            Store::renewed(team, &space, &coefficients, kept)?
        }
        None => None,
    };
    let assembly = Assembly {
        images: periodic::images(team, &space.patch, &held),
        space,
        coefficients,
        unconditioned,
        held,
        held_values,
        remainders,
        store,
        integrals: Vec::new(),
        source: Vec::new(),
    };
    finish(team, equation, assembly, report)
}

fn finish(team: &Team, equation: &Equation, mut assembly: Assembly, mut report: Report) -> Result<Discretization> {
    let linear = assembly.operator(team, Degree::Linear)?;
    let weights = assembly.total(team, linear.findings.integrals.iter().copied());
    review::check(equation, &assembly, &linear.matrix)?;
    let (own, linear) = match assembly.degree() {
        Degree::Full => (assembly.operator(team, Degree::Full)?, Some(Arc::new(linear.matrix))),
        Degree::Linear => (linear, None),
    };
    review::describe(team, equation, &assembly, &own.findings, &weights, &mut report);
    assembly.integrals = assembly.total(team, own.findings.integrals);
    if assembly.space.materials.get("source").is_some() {
        let source = assembly.total(team, own.findings.sources);
        report.totals.source = Some(team.sum(source.iter().sum()));
        assembly.source = assembly.without_held(source);
    }
    let mass_with = |weights: Vec<f64>| {
        let diagonal = assembly.without_held(weights.clone());
        let lumped = Arc::new(Matrix::from_diagonal(team, &diagonal, &assembly.space.patch.sites.halo));
        match &linear {
            Some(linear) => {
                Mass::HighOrder(HighOrder::new(linear.clone(), lumped, assembly.integrals.clone(), weights))
            }
            None => Mass::Stored(lumped),
        }
    };
    let capacities = equation.capacity.as_ref().map(|_| assembly.capacities(team)).transpose()?;
    Ok(Discretization {
        matrix: Arc::new(own.matrix),
        mass: mass_with(weights),
        capacity: capacities.map(mass_with),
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
