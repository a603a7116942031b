//! Counting the rows of each kind, and saying where and why the answer may be poor.

use std::collections::BTreeSet;

use super::assembly::{Assembly, Findings};
use super::boundary::reader;
use super::coefficients::Coefficients;
use super::conditions::Kind;
use super::fits::{Flaw, mean_diagonal};
use crate::discretization::{Matrix, Report};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::problem::Equation;
use crate::vector::norm;
use crate::warning::{Warning, warning};

/// The Péclet number of a cell, |B| h / 2κ, above which a boundary layer is much thinner than the spacing.
const SWAMPED: f64 = 2.0;

/// Fails if a row of the linear elements' matrix is empty, or a condition has no boundary to act on. Collective.
pub(super) fn check(equation: &Equation, assembly: &Assembly, linear: &Matrix) -> Result<()> {
    ensure_fluxes_are_free(equation, assembly)?;
    let space = &assembly.space;
    let d = assembly.space.dimension();
    let is_empty = |i: usize| !assembly.unconditioned && linear.entries(i).all(|entry| entry.1 == 0.0);
    let has_volume =
        |i: usize| space.stratum(d).sides_of(i).any(|side| space.stratum(d).sides[side as usize].share > 0.0);
    if let Some(place) = equation.points().place_where(|i| is_empty(i) && !has_volume(i)) {
        return fail!(
            Data,
            "the neighbours of {place} are too few, or do not span {d} dimensions; does the cloud mix dimensions?"
        );
    }
    match equation.points().place_where(is_empty) {
        Some(place) => {
            fail!(Data, "the equation vanishes at {place}: kappa and every other coefficient are zero there")
        }
        None => Ok(()),
    }
}

/// Collective.
fn ensure_fluxes_are_free(equation: &Equation, assembly: &Assembly) -> Result<()> {
    let space = &assembly.space;
    let rim = &space.rim;
    let borders = &space.stratum(space.dimension()).borders;
    let inner = (0..borders.len()).filter(|&facet| !borders[facet].free && rim.labels[facet].kind == Kind::Flux);
    let corners = inner.flat_map(|facet| rim.stratum.simplices[facet].iter()).map(|&side| rim.stratum.point(side));
    let owned: BTreeSet<usize> = corners.filter(|&i| i < assembly.held.len()).collect();
    match equation.points().place(owned) {
        Some(place) => {
            fail!(Data, "the tagged facets at {place} lie between cells, so only a Dirichlet condition fits")
        }
        None => Ok(()),
    }
}

/// Writes the section `rows` and the warnings. `weights` are the points' shares of the cells. Collective.
pub(super) fn describe(
    team: &Team,
    equation: &Equation,
    assembly: &Assembly,
    findings: &Findings,
    weights: &[f64],
    report: &mut Report,
) {
    let flags = |points: &mut dyn Iterator<Item = u32>| -> Vec<bool> {
        assembly.total(team, points.map(|i| (i, 1.0))).into_iter().map(|count| count > 0.0).collect()
    };
    let flawed = |flaw: Flaw| flags(&mut findings.flaws.iter().filter(|found| found.1 == flaw).map(|found| found.0));
    let rough = flawed(Flaw::Shape);
    let unresolved = flawed(Flaw::Kappa);
    let reduced = flags(&mut findings.reduced.iter().copied());
    let adrift = flags(&mut findings.adrift.iter().copied());

    let mut counts = [0.0; 5];
    for (i, &held) in assembly.held.iter().enumerate() {
        let linear = assembly.space.order == 1 || rough[i] || unresolved[i];
        counts[[held, weights[i] == 0.0, linear, reduced[i], true].iter().position(|&is| is).unwrap_or(0)] += 1.0;
    }
    team.sum_each(&mut counts);
    let rows = &mut report.rows;
    [rows.dirichlet, rows.interpolated, rows.element, rows.reduced, rows.fitted] =
        counts.map(|count| Some(count as usize));
    let halo = &assembly.space.patch.sites.halo;
    report.rank.halo_points = Some(halo.len() - halo.owned());

    let points = equation.points();
    let name = if equation.on_flux { "conductivity" } else { "kappa" };
    report.warn(points.place_where(|i| unresolved[i]).map(|place| {
        warning!(
            UnresolvedKappa,
            "{name} changes too fast for the spacing at {place}, so the error is of first order; add points there, or \
             give a jump by cell"
        )
    }));
    report.warn(points.place_where(|i| peclet(assembly, i, weights[i]) > SWAMPED).map(|place| {
        warning!(
            StrongDrift,
            "drift swamps diffusion at {place}, so a boundary layer there is smeared, and may overshoot unless order \
             is 1; add points there"
        )
    }));
    report.warn(points.place_where(|i| adrift[i]).map(|place| {
        warning!(
            LoosePoints,
            "no cell holds {place}, so u there is that of the nearest corner; pass cells that have it, or leave it out"
        )
    }));
    report.warn(boundary_warnings(equation, assembly));
}

/// At an owned point with this share of the cells.
fn peclet(assembly: &Assembly, i: usize, weight: f64) -> f64 {
    let Coefficients { kappa, drift, tensor, .. } = &assembly.coefficients;
    let Some(drift) = drift else { return 0.0 };
    let mean = tensor.as_ref().map_or(0.0, |tensor| mean_diagonal(tensor.at(i)));
    norm(drift.at(i)) * weight.powf(1.0 / assembly.space.dimension() as f64) / (2.0 * (kappa.scalar(i) + mean))
}

fn boundary_warnings(equation: &Equation, assembly: &Assembly) -> Vec<Warning> {
    let space = &assembly.space;
    let points = equation.points();
    let stratum = space.stratum(space.dimension());
    // The equation alone can hold at a boundary point only if its diffusion vanishes there.
    let lacks_condition = |i: usize| {
        let kappa = |i: usize| assembly.coefficients.kappa.scalar(i);
        let linked = stratum.sides_of(i).flat_map(|side| &stratum.links[side as usize]);
        let nearby = linked.map(|&side| kappa(stratum.point(side))).fold(0.0, f64::max);
        assembly.coefficients.tensor.is_some() || kappa(i) > 0.5 * nearby
    };
    let unconditioned = |i: usize| space.conditions.label(i).kind == Kind::Unconditioned && !assembly.unconditioned;
    let missing = points.place_where(|i| unconditioned(i) && lacks_condition(i)).map(|place| {
        warning!(
            MissingCondition,
            "the condition is (0, 0) at {place}, but the diffusion does not vanish there, so the solution is not \
             unique; no flux is let through, and a Neumann condition says so"
        )
    });
    let edgeless = assembly
        .remainders
        .iter()
        .map(|remainder| remainder.point as usize)
        .filter(|&i| space.rim.stratum.sides_of(i).is_empty());
    let guessed = points.place(edgeless).map(|place| {
        warning!(
            RoughBoundary,
            "the cells have no edge at {place}, so the length of boundary that the condition acts on is a guess; \
             check the tags there"
        )
    });
    missing
        .into_iter()
        .chain(guessed)
        .chain(without_data(equation, assembly))
        .chain(unglued(equation, assembly))
        .collect()
}

/// A warning if other tags have taken all the points of some tagged facets. Collective.
fn without_data(equation: &Equation, assembly: &Assembly) -> Option<Warning> {
    let space = &assembly.space;
    let mut reader = reader(space, 0);
    let mut lacks_data = |&i: &usize| {
        let mut sides = space.rim.stratum.sides_of(i).filter(|&side| space.rim.kind(side) <= Kind::Flux);
        !assembly.held[i] && sides.any(|side| reader.datum(side).is_empty())
    };
    let checked = if space.conditions.are_on_facets() && !assembly.unconditioned { assembly.held.len() } else { 0 };
    let place = equation.points().place((0..checked).filter(&mut lacks_data))?;
    Some(warning!(
        DroppedData,
        "the facets of a tag at {place} have no point nearby to take g from, so they are insulated; refine them"
    ))
}

/// A warning if periodic points lie on the rim, but on no facet that the pairs map onto another. Collective.
fn unglued(equation: &Equation, assembly: &Assembly) -> Option<Warning> {
    let space = &assembly.space;
    let rim = &space.rim;
    let corners = |glued: bool| -> BTreeSet<usize> {
        let facets = space.facets().iter().filter(|facet| (rim.labels[facet.number].kind == Kind::Inner) == glued);
        facets
            .flat_map(|facet| rim.stratum.simplices[facet.number].iter())
            .map(|&side| rim.stratum.point(side))
            .collect()
    };
    equation.periodic.as_ref()?;
    let unglued = &corners(false) - &corners(true);
    let paired = space.patch.classes.iter().flatten().map(|&i| i as usize);
    let place = equation.points().place(paired.filter(|&i| i < assembly.held.len() && unglued.contains(&i)))?;
    Some(warning!(
        UnmatchedCells,
        "the periodic pairs at {place} map no facet onto another, so the sides are joined at points alone; mesh both \
         sides alike, and pair all their points"
    ))
}
