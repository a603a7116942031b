//! The default scheme: rows of generalised moving least squares where the cloud is smooth, with ghosts eliminated
//! at the boundary, and linear finite elements where it is not. `docs/method.md` has the formulas.

mod balance;
mod element;
mod fitted;
mod review;
mod row;

use std::ops::Range;
use std::time::Instant;

use fitted::Task;
use review::Traits;
use row::{Kind, Row};

use super::Purpose;
use crate::discretization::{Discretization, Mass, Matrix, Report, Rows, seconds_since};
use crate::error::{Result, fail};
use crate::geometry::{Atlas, DEFAULT_DEGREE, Mesh, Role, feasible_degree, stencil_sizes, terms};
use crate::parallel::{Team, ensure_memory};
use crate::problem::{Condition, Equation, Field};
use crate::warning::warning;

/// The share of element rows above which all rows come from the cells.
const MOSTLY_ROUGH: f64 = 0.1;

struct Assembly<'a> {
    equation: &'a Equation,
    atlas: &'a Atlas,
    purpose: Purpose,
    degree: usize,
    /// At all sites of the mesh if there is one, else of the atlas.
    kappa: Field,
    /// At all sites of the mesh, once elements are in use.
    tags: Vec<i32>,
    /// The cells, and the owned points that take their rows from them.
    elements: Option<(Mesh, Vec<bool>)>,
    /// A fit is used even if it does not follow κ.
    last_resort: bool,
}

/// The rows of this rank.
struct Assembled {
    rows: Rows,
    masses: Vec<f64>,
    boundary_factors: Vec<f64>,
    ghosts: Vec<f64>,
    traits: Vec<Traits>,
}

/// Collective.
pub(super) fn discretize(team: &Team, equation: &Equation, purpose: Purpose) -> Result<Discretization> {
    let (start, mut report) = (Instant::now(), Report::default());
    let degree = settle_degree(equation, &mut report)?;
    let geometry = &equation.cloud.geometry;
    let atlas = geometry.atlas_for(team, degree, equation.options.neighbors.unwrap_or(0))?;
    report.timings.geometry = seconds_since(start);
    report.geometry.noise = Some(geometry.noise(team)?);

    let kappa = equation.kappa.complete(team, &atlas.stencils.sites.halo);
    let mut assembly = Assembly {
        equation,
        atlas: &atlas,
        purpose,
        degree,
        kappa,
        tags: Vec::new(),
        elements: None,
        last_resort: !geometry.has_cells(team)?,
    };
    let jagged = |i: usize| assembly.condition(i).has_flux() && atlas.conormals[&i].jagged;
    let mut unfit: Vec<bool> = (0..atlas.stencils.sites.owned()).map(|i| atlas.fits[i].rough || jagged(i)).collect();
    assembly.use_elements(team, &unfit)?;
    let mut assembled = assembly.assemble(team)?;
    if !assembly.last_resort && team.any(assembled.traits.iter().any(|traits| traits.kind == Kind::Missing)) {
        unfit.iter_mut().zip(&assembled.traits).for_each(|(unfit, traits)| *unfit |= traits.kind == Kind::Missing);
        drop(assembled);
        assembly.use_elements(team, &unfit)?;
        assembly.last_resort = true;
        assembled = assembly.assemble(team)?;
    }
    assembly.review(team, &assembled.traits, &mut report)?;

    let halo = assembly.elements.as_ref().map_or(&atlas.stencils.sites.halo, |(mesh, _)| &mesh.sites.halo);
    report.rank.halo_points = Some(halo.len() - halo.owned());
    Ok(Discretization {
        matrix: Matrix::new(team, assembled.rows, halo).into(),
        mass: Mass::Stored(Matrix::from_diagonal(team, &assembled.masses, halo).into()),
        boundary: Matrix::from_diagonal(team, &assembled.boundary_factors, halo),
        conormals: atlas.conormal_field(),
        ghosts: assembled.ghosts,
        symmetric: false,
        elements: None,
        report,
    })
}

/// The degree that was asked for, or the highest that the cloud has enough points for.
fn settle_degree(equation: &Equation, report: &mut Report) -> Result<usize> {
    let (dimension, options, total) = (equation.dimension, equation.options, equation.points().sites.total());
    let wanted = options.order.unwrap_or(DEFAULT_DEGREE);
    let degree = feasible_degree(dimension, wanted, total);
    report.warn(
        (degree < wanted)
            .then(|| warning!(ReducedOrder, "{total} points are too few for order {wanted}; order {degree} is used")),
    );
    let (neighbors, least) =
        (options.neighbors.unwrap_or(stencil_sizes(dimension, degree)[0]), terms(dimension, degree) + 1);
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

impl Assembly<'_> {
    fn condition(&self, i: usize) -> Condition {
        if self.purpose == Purpose::Apply { Condition::NONE } else { self.equation.conditions[i] }
    }

    fn has_edge(&self, i: usize) -> bool {
        self.equation.tags.owned[i] > 0
    }

    /// Turns to the cells around the `unfit` points. Where those are many, the elements' error rules the answer
    /// anyway, and seams between the two kinds of row only leak flux; then all rows come from the cells.
    fn use_elements(&mut self, team: &Team, unfit: &[bool]) -> Result<()> {
        let geometry = &self.equation.cloud.geometry;
        if !geometry.has_cells(team)? || !team.any(unfit.contains(&true)) {
            return Ok(());
        }
        let mesh = geometry.cells(team)?.on(team, &self.atlas.stencils.sites);
        let mut chosen = mesh.spread_over_slivers(team, self.atlas.widen(team, unfit));
        let share = team.count(chosen.iter().filter(|&&chosen| chosen).count()) as f64 / mesh.sites.total() as f64;
        if share > MOSTLY_ROUGH {
            chosen.fill(true);
        }
        self.kappa = self.equation.kappa.complete(team, &mesh.sites.halo);
        self.tags = mesh.sites.halo.complete(team, &self.equation.tags.owned, 1).into_owned();
        self.elements = Some((mesh, chosen));
        Ok(())
    }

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
            let points = block.clone().filter(|&i| rows[i - block.start].kind == Kind::Missing && self.task(i) == task);
            self.fit_rows(task, points.collect(), &mut rows, block.start);
        }
        let mut assembled = Assembled::with_capacity(block.len(), width);
        for (i, mut row) in block.zip(rows) {
            if row.kind == Kind::Missing && self.task(i) == Task::Interpolation {
                // With no fit to be had, the nearest supporter's value is the best there is.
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
        match &self.elements {
            _ if condition.is_dirichlet() => Row::dirichlet(i, condition.beta2),
            // Linear elements have no second derivative across the boundary.
            _ if self.purpose == Purpose::Apply && self.has_edge(i) => Row::default(),
            Some((mesh, chosen)) if chosen[i] => self.element_row(mesh, i, condition),
            _ => Row::default(),
        }
    }

    fn task(&self, i: usize) -> Task {
        let outside_cells = self.elements.as_ref().is_some_and(|(_, chosen)| chosen[i]);
        let aside = self.atlas.stencils.roles[i] != Role::Support || outside_cells;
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
