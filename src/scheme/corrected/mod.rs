//! The fast scheme for smooth clouds: rows of generalised moving least squares, with ghosts eliminated at the
//! boundary. `docs/method.md` has the formulas.
//!
//! Where polynomials fail, so do these rows. `attempt` stops at such a place and names it, for the caller to turn to
//! a scheme on cells. `discretize` is for when there is no such scheme to turn to: it goes on, and warns.

mod balance;
mod corners;
mod dropped;
mod fitted;
mod growth;
mod review;
mod row;

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

pub(crate) use dropped::SetAside;
use fitted::Task;
use review::Traits;
use row::{Kind, Row};

use super::Purpose;
use crate::discretization::{Discretization, Mass, Matrix, Report, Rows, seconds_since};
use crate::error::{Result, fail};
use crate::geometry::{Atlas, Role, feasible_degree, stencil_sizes, terms, usual_degree};
use crate::parallel::{Team, ensure_memory};
use crate::problem::{Condition, Equation, Field};
use crate::warning::{Code, warning};

/// Past three dimensions, a cubic is the default once the cloud fills this many of its stencils.
const STENCILS_FOR_CUBICS: usize = 50;

struct Assembly<'a> {
    equation: &'a Equation,
    atlas: Arc<Atlas>,
    purpose: Purpose,
    degree: usize,
    /// At all sites of the atlas.
    kappa: Field,
    /// No other scheme will take over, so a fit is used even if it does not follow κ.
    last_resort: bool,
}

/// Why fitted rows cannot be trusted on a cloud, and where.
pub(super) struct Obstacle {
    pub reason: &'static str,
    pub place: String,
}

pub(super) enum Attempt {
    Done(Box<Discretization>),
    Stopped(Obstacle),
}

/// The rows of this rank.
struct Assembled {
    rows: Rows,
    masses: Vec<f64>,
    boundary_factors: Vec<f64>,
    ghosts: Vec<f64>,
    traits: Vec<Traits>,
}

/// The discretization, unless the cloud or κ is too rough for it. Collective.
pub(super) fn attempt(team: &Team, equation: &Equation, purpose: Purpose) -> Result<Attempt> {
    let mut report = Report::default();
    let assembly = Assembly { last_resort: false, ..Assembly::new(team, equation, purpose, &mut report)? };
    if let Some(obstacle) = assembly.obstacle_in_shape() {
        return Ok(Attempt::Stopped(obstacle));
    }
    let assembled = assembly.assemble(team)?;
    if let Some(obstacle) = assembly.obstacle_in_rows(&assembled.traits) {
        return Ok(Attempt::Stopped(obstacle));
    }
    Ok(Attempt::Done(Box::new(assembly.finish(team, assembled, report)?)))
}

/// For a solid without cells: the discretization, or else why its rows cannot be trusted. Collective.
pub(super) fn if_sound(team: &Team, equation: &Equation) -> Result<std::result::Result<Discretization, &'static str>> {
    let mut report = Report::default();
    let assembly = Assembly::new(team, equation, Purpose::Solve, &mut report)?;
    if assembly.is_mostly_jagged(team) {
        return Ok(Err("the boundary is too jagged for fitted rows"));
    }
    let assembled = assembly.assemble(team)?;
    if team.any(assembled.traits.iter().any(|traits| traits.kind == Kind::Missing)) {
        return Ok(Err("the neighbours of some points fix no polynomial"));
    }
    let system = assembly.finish(team, assembled, report)?;
    let flaws = [
        (Code::UntaggedEdge, "some stencils lie to one side with no tagged point near"),
        (Code::UnresolvedKappa, "kappa changes too fast for fitted rows"),
    ];
    Ok(match flaws.into_iter().find(|flaw| system.report.warns_of(flaw.0)) {
        Some((_, reason)) => Err(reason),
        None if growth::has_growing_mode(team, equation, &system.matrix)? => Err("fitted rows have a growing mode"),
        None => Ok(system),
    })
}

/// The discretization however rough the cloud is, with a warning for each rough place. Collective.
pub(super) fn discretize(team: &Team, equation: &Equation, purpose: Purpose) -> Result<Discretization> {
    let mut report = Report::default();
    let assembly = Assembly::new(team, equation, purpose, &mut report)?;
    let assembled = assembly.assemble(team)?;
    assembly.finish(team, assembled, report)
}

/// The atlas of an equation's rows, which its cloud keeps. Collective.
fn atlas_of(team: &Team, equation: &Equation) -> Result<Arc<Atlas>> {
    let degree = settle_degree(equation, &mut Report::default())?;
    equation.cloud.geometry.atlas_for(team, degree, equation.options.neighbors.unwrap_or(0))
}

fn default_degree(dimension: usize, points: usize) -> usize {
    let is_ample = points >= STENCILS_FOR_CUBICS * stencil_sizes(dimension, 3)[0];
    usual_degree(dimension).max(if is_ample { 3 } else { 2 })
}

/// The degree that was asked for, or the highest that the cloud has enough points for.
fn settle_degree(equation: &Equation, report: &mut Report) -> Result<usize> {
    let Equation { dimension, options, .. } = *equation;
    let total = equation.points().sites.total();
    let wanted = options.order.unwrap_or_else(|| default_degree(dimension, total));
    let degree = feasible_degree(dimension, wanted, total);
    report.warn(
        (degree < wanted)
            .then(|| warning!(ReducedOrder, "{total} points are too few for order {wanted}; order {degree} is used")),
    );
    let neighbors = options.neighbors.unwrap_or(stencil_sizes(dimension, degree)[0]);
    let least = terms(dimension, degree) + 1;
    if neighbors < least {
        return fail!(
            Argument,
            "option neighbors is {neighbors}, but order {degree} in dimension {dimension} needs at least {least}"
        );
    }
    report.options.order = Some(degree);
    report.options.neighbors = Some(neighbors);
    Ok(degree)
}

impl<'a> Assembly<'a> {
    /// Collective.
    fn new(team: &Team, equation: &'a Equation, purpose: Purpose, report: &mut Report) -> Result<Self> {
        let start = Instant::now();
        let degree = settle_degree(equation, report)?;
        let atlas = atlas_of(team, equation)?;
        report.timings.geometry = seconds_since(start);
        report.geometry.noise = Some(equation.cloud.geometry.noise(team)?);
        report.geometry.strays = Some(team.count(equation.cloud.geometry.strays(team)?.len()));
        let kappa = equation.kappa.complete(team, &atlas.stencils.sites.halo);
        Ok(Self { equation, atlas, purpose, degree, kappa, last_resort: true })
    }

    /// Collective.
    fn finish(&self, team: &Team, assembled: Assembled, mut report: Report) -> Result<Discretization> {
        self.review(team, &assembled.traits, &mut report)?;
        let halo = &self.atlas.stencils.sites.halo;
        report.rank.halo_points = Some(halo.len() - halo.owned());
        Ok(Discretization {
            matrix: Matrix::new(team, assembled.rows, halo).into(),
            mass: Mass::Stored(Matrix::from_diagonal(team, &assembled.masses, halo).into()),
            boundary: Matrix::from_diagonal(team, &assembled.boundary_factors, halo),
            conormals: self.atlas.conormal_field(),
            ghosts: assembled.ghosts,
            symmetric: false,
            capacity: None,
            elements: None,
            report,
        })
    }

    fn condition(&self, i: usize) -> Condition {
        if self.purpose == Purpose::Apply { Condition::NONE } else { self.equation.conditions[i] }
    }

    fn has_edge(&self, i: usize) -> bool {
        self.equation.tags.owned[i] > 0
    }

    /// Collective.
    fn assemble(&self, team: &Team) -> Result<Assembled> {
        let owned = self.atlas.stencils.sites.owned();
        // The diagonal, and a sixteenth more for the rows that need a wider stencil.
        let width =
            self.equation.options.neighbors.unwrap_or(stencil_sizes(self.equation.dimension, self.degree)[0]) * 17 / 16
                + 1;
        ensure_memory(team, (owned * (12 * width + 100)) as f64, "the matrix")?;
        let mut all = Assembled::with_capacity(owned, width);
        team.stage("assembly", owned, |block| self.block(block, width), |block| all.append(block))?;
        Ok(all)
    }

    fn block(&self, block: Range<usize>, width: usize) -> Assembled {
        let near = &self.atlas.stencils;
        let mut rows: Vec<Row> = block.clone().map(|i| self.direct_row(i)).collect();
        for task in [Task::Equation, Task::Flux, Task::Interpolation] {
            let is_open = |i: usize| rows[i - block.start].kind == Kind::Missing && near.roles[i] != Role::Stray;
            let points = block.clone().filter(|&i| is_open(i) && self.task(i) == task);
            self.fit_rows(task, points.collect(), &mut rows, block.start);
        }
        let mut assembled = Assembled::with_capacity(block.len(), width);
        for (i, mut row) in block.zip(rows) {
            if row.kind == Kind::Missing && self.task(i) == Task::Interpolation {
                // For a stray, or with no fit to be had, the nearest supporter's value is the best there is.
                let nearest =
                    near.supporters(i).next().map(|j| (j, self.atlas.fits[i].radius.max(near.gap(i, j)).powi(-2)));
                row.kind = if nearest.is_some() { Kind::Interpolated } else { Kind::Missing };
                row.set_differences(i, nearest.into_iter(), 0.0);
            }
            assembled.rows.push(&mut row.entries);
            assembled.masses.push(row.mass);
            assembled.boundary_factors.push(row.boundary_factor);
            assembled.traits.push(Traits::of(&row));
            assembled.ghosts.extend(row.ghost);
        }
        assembled
    }

    /// The row of a point if it needs no fit.
    fn direct_row(&self, i: usize) -> Row {
        let condition = self.condition(i);
        if condition.is_dirichlet() { Row::dirichlet(i, condition.beta2) } else { Row::default() }
    }

    fn task(&self, i: usize) -> Task {
        let aside = self.atlas.stencils.roles[i] != Role::Support;
        match self.condition(i).has_flux() {
            _ if self.atlas.stencils.roles[i] == Role::Stray || (aside && self.purpose != Purpose::Apply) => {
                Task::Interpolation
            }
            true => Task::Flux,
            false => Task::Equation,
        }
    }
}

impl Assembled {
    fn with_capacity(rows: usize, width: usize) -> Self {
        Self {
            rows: Rows::with_capacity(rows, rows * width),
            masses: Vec::with_capacity(rows),
            boundary_factors: Vec::with_capacity(rows),
            ghosts: Vec::new(),
            traits: Vec::with_capacity(rows),
        }
    }

    fn append(&mut self, other: Self) {
        self.rows.append(other.rows);
        self.masses.extend(other.masses);
        self.boundary_factors.extend(other.boundary_factors);
        self.ghosts.extend(other.ghosts);
        self.traits.extend(other.traits);
    }
}
