//! The assembled operator as callers see it: fields in their order go in, and results in their order come out.

mod eigen;
mod estimate;
mod evolve;
mod solve;

use std::sync::Arc;
use std::time::Instant;

use ndarray::Array2;

use crate::discretization::{Csr, Discretization, Numbering, Report, seconds_since};
use crate::error::Result;
use crate::evolve::Stepper;
use crate::parallel::{Context, Team};
use crate::points::check_finite;
use crate::problem::{Equation, Problem};
use crate::scheme::{self, Purpose};
use crate::solve::Steady;
use crate::warning::{Warning, warning};

/// A discretized problem. It is a snapshot: later changes to the cloud or the problem do not touch it.
///
/// It keeps the set-up of its solvers between calls.
pub struct Operator {
    equation: Equation,
    system: Arc<Discretization>,
    /// The discretizations for other purposes, made on first use.
    pencil: Option<Arc<Discretization>>,
    forward: Option<Discretization>,
    /// The solver's set-up, made on first use.
    solver: Option<Steady>,
    stepper: Option<Stepper>,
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
        Self::from_equation(&team, equation, start)
    }

    fn from_equation(team: &Team, equation: Equation, start: Instant) -> Result<Self> {
        let mut system = scheme::discretize(team, &equation, Purpose::Solve)?;
        let numbering = Numbering::new(equation.points(), system.matrix.rows());
        let sizes = [numbering.size(&system.matrix, true), numbering.size(&system.mass, false)];
        let mut report = summary(team, &equation, &system);
        report.merge(&system.report);
        report.timings.assembly = seconds_since(start);
        system.report = report;
        Ok(Self {
            equation,
            system: Arc::new(system),
            pencil: None,
            forward: None,
            solver: None,
            stepper: None,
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

    /// L u at every point, the boundary included. The conditions play no part.
    pub fn apply(&mut self, u: &[f64]) -> Result<Vec<f64>> {
        let (team, points) = (self.team()?, self.equation.points());
        let u = points.import_field("u", u, 1)?;
        let forward = match self.forward.take() {
            Some(forward) => forward,
            None => scheme::discretize(&team, &self.equation, Purpose::Apply)?,
        };
        self.latest.warn(forward.report.warnings());
        Ok(points.export(&self.forward.insert(forward).matrix.multiply(&team, &u), 1))
    }

    /// This rank's rows of A: the caller's points in order, then any unknowns that the scheme adds.
    pub fn csr(&self) -> Result<Csr> {
        Ok(self.numbering()?.matrix(&self.system.matrix, true))
    }

    /// This rank's rows of the mass matrix M of the pencil A ψ = λ M ψ, numbered as those of A.
    pub fn mass_csr(&self) -> Result<Csr> {
        Ok(self.numbering()?.matrix(&self.system.mass, false))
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
        let sides = self.right_side(&self.team()?, &self.system, ("f", f), g, &mut Report::default())?;
        Ok(self.numbering()?.right_side(&sides))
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

    fn numbering(&self) -> Result<Numbering<'_>> {
        self.context().ensure_running()?;
        Ok(Numbering::new(self.equation.points(), self.system.matrix.rows()))
    }

    /// The discretization for eigenproblems and time steps.
    fn pencil(&mut self, team: &Team) -> Result<Arc<Discretization>> {
        if self.pencil.is_none() && scheme::has_own_pencil(&self.equation) {
            self.pencil = Some(Arc::new(scheme::discretize(team, &self.equation, Purpose::Spectrum)?));
        }
        Ok(self.pencil.as_ref().unwrap_or(&self.system).clone())
    }

    /// M f + G g for one column of the caller's f (under the name that the caller knows it by) and g.
    fn right_side(
        &self,
        team: &Team,
        system: &Discretization,
        (name, f): (&str, Option<&[f64]>),
        g: Option<&[f64]>,
        report: &mut Report,
    ) -> Result<Vec<f64>> {
        let (points, zeros) = (self.equation.points(), vec![0.0; self.len()]);
        let (f, g) = (f.unwrap_or(&zeros), g.unwrap_or(&zeros));
        let owned_f = points.import_field(name, f, 1)?;
        let on_boundary = |elsewhere: f64| -> Vec<f64> {
            g.iter().zip(&self.equation.tags.reads_g).map(|(&g, &read)| if read { g } else { elsewhere }).collect()
        };
        team.agree(points.check_length("g", g.len(), 1).and_then(|()| check_finite(&on_boundary(0.0), 1, "g")))?;
        let g = on_boundary(f64::NAN);
        let owned_g = points.import(&g, 1);
        report.warn(points.conflict(name, f, &owned_f, 1).into_iter().chain(points.conflict("g", &g, &owned_g, 1)));
        let unseen = points.place(system.unseen_sources(team, &owned_f));
        report.warn(unseen.map(|place| {
            warning!(
                DroppedData,
                "{name} at {place} is far from its values nearby, but is not used, since the point is set aside; \
                 spread it over several points"
            )
        }));
        Ok(system.right_side(team, &owned_f, &owned_g))
    }
}

/// The part of the report that every scheme shares.
fn summary(team: &Team, equation: &Equation, system: &Discretization) -> Report {
    let (mut report, points, matrix) = (Report::default(), equation.points(), &system.matrix);
    report.options.scheme = Some(equation.options.scheme().word());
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
