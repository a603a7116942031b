//! The assembled operator as callers see it: fields in their order go in, and results in their order come out.

mod adjoint;
mod coupling;
mod data;
mod eigen;
mod estimate;
mod evolve;
mod flux;
mod forward;
mod nonlinear;
mod reacting;
mod solve;
mod wave;

use std::sync::Arc;
use std::time::Instant;

use ndarray::Array2;

use crate::discretization::{Csr, Discretization, Elements, Numbering, Report, Role, seconds_since};
use crate::error::{Result, fail};
use crate::evolve::{Growth, Stepper, Wave};
use crate::options::Scheme;
use crate::parallel::{Context, Team};
use crate::problem::{Equation, Problem};
use crate::scheme::{self, Purpose};
use crate::solve::{Solver, Steady};
use crate::warning::Warning;

/// A discretized problem. It is a snapshot: later changes to the cloud or the problem do not touch it.
///
/// It keeps the set-up of its solvers between calls.
pub struct Operator {
    equation: Equation,
    scheme: Scheme,
    system: Arc<Discretization>,
    /// The discretizations for other purposes, made on first use.
    spectral: Option<Arc<Discretization>>,
    forward: Option<Discretization>,
    /// The solvers' set-up, made on first use.
    solver: Option<Steady>,
    mass_solver: Option<Solver>,
    stepper: Option<Stepper>,
    wave: Option<Wave>,
    /// The result of the latest step at the owned points. A step from it needs no check of its data.
    stepped: Vec<f64>,
    /// Of each column that is being stepped.
    growth: Vec<Growth>,
    /// The step that `react` would have taken next.
    next_step: Option<f64>,
    /// The exported rows and nonzeros of A and of M.
    sizes: [(usize, usize); 2],
    /// What the latest solve, eigen solve, step or estimate added to the report of the assembly.
    latest: Report,
}

impl Operator {
    /// Finds the neighbours and geometry that the cloud does not have yet, and builds the matrices.
    pub fn assemble(problem: &Problem) -> Result<Self> {
        let start = Instant::now();
        let team = Team::new(problem.cloud.context(), problem.options().threads)?;
        let equation = Equation::new(&team, problem)?;
        Self::from_equation(&team, equation, None, start)
    }

    /// Becomes the operator of a problem on the same points, as it is now. The result is that of [`Self::assemble`].
    ///
    /// It is for loops over coefficients. From the first update on, `galerkin` keeps its elements while they serve,
    /// which takes several times the memory of the matrix. On an error the operator is unchanged.
    pub fn update(&mut self, problem: &Problem) -> Result<()> {
        *self = self.updated(problem)?;
        Ok(())
    }

    fn updated(&self, problem: &Problem) -> Result<Self> {
        let start = Instant::now();
        self.context().agree(match self.equation.cloud.has_points_of(&problem.cloud) {
            true => Ok(()),
            false => fail!(Argument, "the problem is on another cloud than the operator"),
        })?;
        let team = Team::new(self.context(), problem.options().threads)?;
        Self::from_equation(&team, Equation::new(&team, problem)?, Some(&self.system), start)
    }

    fn from_equation(
        team: &Team,
        mut equation: Equation,
        earlier: Option<&Discretization>,
        start: Instant,
    ) -> Result<Self> {
        let (scheme, mut system) = scheme::choose(team, &equation, earlier)?;
        equation.options.scheme = Some(scheme);
        let numbering = Numbering::new(team, equation.points(), &system.matrix, system.symmetric);
        let sizes =
            [numbering.size(&system.matrix, Role::Operator), numbering.size(system.pattern_of_mass(), Role::Mass)];
        let mut report = summary(team, &equation, &system);
        report.merge(&system.report);
        report.timings.assembly = seconds_since(start);
        system.report = report;
        Ok(Self {
            equation,
            scheme,
            system: Arc::new(system),
            spectral: None,
            forward: None,
            solver: None,
            mass_solver: None,
            stepper: None,
            wave: None,
            stepped: Vec::new(),
            growth: Vec::new(),
            next_step: None,
            sizes,
            latest: Report::default(),
        })
    }

    /// The number of points that this rank passed.
    pub fn len(&self) -> usize {
        self.equation.cloud.len()
    }

    /// Whether this rank passed no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of coordinates of a point.
    pub fn ambient_dim(&self) -> usize {
        self.equation.cloud.ambient_dim()
    }

    /// The context of the operator's cloud.
    pub fn context(&self) -> &Context {
        self.equation.cloud.context()
    }

    /// This rank's rows of A: the caller's points in order, then any unknowns that the scheme adds.
    pub fn csr(&self) -> Result<Csr> {
        let team = self.team()?;
        Ok(self.numbering(&team).matrix(&self.system.matrix, Role::Operator))
    }

    /// This rank's rows of the mass matrix M of the pencil A ψ = λ M ψ, numbered as those of A. It holds the capacity.
    pub fn mass_csr(&self) -> Result<Csr> {
        let team = self.team()?;
        Ok(self.numbering(&team).matrix(&self.system.pencil(&team)?.mass, Role::Mass))
    }

    /// The rows and nonzeros of [`Self::csr`].
    pub fn csr_size(&self) -> (usize, usize) {
        self.sizes[0]
    }

    /// The rows and nonzeros of [`Self::mass_csr`].
    pub fn mass_csr_size(&self) -> (usize, usize) {
        self.sizes[1]
    }

    /// The right-hand side that goes with [`Self::csr`]. `None` is zero.
    pub fn build_rhs(&self, f: Option<&[f64]>, g: Option<&[f64]>) -> Result<Vec<f64>> {
        let team = self.team()?;
        let sides = self.right_side(&team, &self.system, ("f", f), 1.0, g, &mut Report::default())?;
        Ok(self.numbering(&team).right_side(sides))
    }

    /// The unit outward conormals that the scheme used, `ambient_dim` values a point, and zero inside.
    pub fn conormals(&self) -> Result<Vec<f64>> {
        self.context().ensure_running()?;
        Ok(self.equation.points().export(&self.system.conormals, self.ambient_dim()))
    }

    /// The positions of the ghosts that this rank holds, one in each row.
    pub fn ghosts(&self) -> Array2<f64> {
        let (ghosts, dim) = (&self.system.ghosts, self.ambient_dim());
        Array2::from_shape_fn((ghosts.len() / dim, dim), |(ghost, axis)| ghosts[ghost * dim + axis])
    }

    /// JSON: the options as resolved, counts, timings, warnings, and the outcome of the latest solve.
    pub fn report(&self) -> String {
        self.current_report().json()
    }

    /// What is doubtful about the assembly and about the latest solve, eigen solve, step or estimate.
    pub fn warnings(&self) -> Vec<Warning> {
        self.current_report().warnings()
    }

    fn current_report(&self) -> Report {
        let mut report = self.system.report.clone();
        report.merge(&self.latest);
        report.rank.bytes_sent = Some(self.context().bytes_sent());
        report
    }

    fn team(&self) -> Result<Team> {
        self.equation.cloud.team()
    }

    /// Those of the scheme, which needs them to do `what`.
    fn elements(&self, what: &str) -> Result<&dyn Elements> {
        self.system.elements.as_deref().ok_or_else(|| scheme::lacks_elements(&self.equation, self.scheme, what))
    }

    fn numbering<'a>(&'a self, team: &'a Team) -> Numbering<'a> {
        Numbering::new(team, self.equation.points(), &self.system.matrix, self.system.symmetric)
    }

    /// The discretization for eigenproblems and time steps.
    fn spectral(&mut self, team: &Team) -> Result<Arc<Discretization>> {
        if self.spectral.is_none() && scheme::has_own_pencil(self.scheme) {
            self.spectral = Some(Arc::new(scheme::discretize(team, &self.equation, self.scheme, Purpose::Spectrum)?));
        }
        Ok(self.spectral.as_ref().unwrap_or(&self.system).clone())
    }
}

/// The part of the report that every scheme shares.
fn summary(team: &Team, equation: &Equation, system: &Discretization) -> Report {
    let (mut report, points, matrix) = (Report::default(), equation.points(), &system.matrix);
    report.options.dimension = Some(equation.dimension);
    report.options.threads = Some(team.threads());
    report.counts.ranks = Some(team.size());
    report.counts.points = Some(points.given.total());
    report.counts.duplicates = Some(points.duplicates());
    report.counts.boundary_points = Some(team.count(equation.tags.owned.iter().filter(|&&tag| tag > 0).count()));
    report.counts.ghosts = Some(team.count(system.ghosts.len() / points.sites.dim));
    report.counts.unknowns = Some(matrix.halo.layout().total());
    report.counts.nonzeros = Some(team.count(matrix.nonzeros()));
    report.rank.owned_points = Some(points.sites.owned());
    report.warn(equation.warnings.iter().cloned());
    report
}
