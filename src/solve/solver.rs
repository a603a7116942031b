//! Choosing a method, and falling back on a stronger one.

use super::direct::Direct;
use super::method::{Method, SET_UP};
use super::multigrid::Multigrid;
use super::refine::{Limits, Outcome, refine};
use super::schwarz::Schwarz;
use super::system::{System, largest};
use super::two_level::TwoLevel;
use crate::discretization::{LeftSide, Report};
use crate::error::{Error, ErrorKind, Result, fail};
use crate::options::{Options, SolverChoice};
use crate::parallel::{Team, ensure_memory};
use crate::warning::{Warning, warning};

/// What decides the method, and when it stops.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub choice: Option<SolverChoice>,
    /// The error that a solve may leave, relative to the solution.
    pub tolerance: f64,
    /// The dimension of the manifold.
    pub dimension: usize,
    /// About how many solves will share the set-up. The more, the larger the systems on which LU wins.
    pub solves: usize,
}

impl Settings {
    pub fn new(options: &Options, dimension: usize, solves: usize) -> Self {
        Self { choice: options.solver, tolerance: options.tolerance.unwrap_or(1e-10), dimension, solves }
    }

    /// Whether LU should be faster than multigrid on one rank.
    fn favor_lu(&self, system: &System) -> bool {
        // The wide rows of high order fill in far more.
        let unknowns = system.rows() * if system.has_linear() { 4 } else { 1 };
        let solves = self.solves.min(100) as f64;
        match self.dimension {
            1 => true,
            2 => unknowns as f64 <= 2000.0 * solves,
            _ => unknowns as f64 <= 1000.0 * solves.sqrt(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Lu,
    Multigrid,
    /// For elements of high order: an iteration with the LU factors of the linear ones in place of their multigrid.
    LinearLu,
    Schwarz,
    #[cfg(feature = "hpc")]
    Hypre,
}

impl Kind {
    fn first(team: &Team, settings: &Settings, system: &System) -> Self {
        match settings.choice {
            Some(SolverChoice::Direct) => Self::strongest(team),
            #[cfg(feature = "hpc")]
            _ if team.size() > 1 => Self::Hypre,
            None if settings.favor_lu(system) => Self::Lu,
            _ => Self::Multigrid,
        }
    }

    fn strongest(team: &Team) -> Self {
        if team.size() > 1 { Self::Schwarz } else { Self::Lu }
    }

    fn is_direct(self) -> bool {
        matches!(self, Self::Lu | Self::Schwarz)
    }

    fn word(self, system: &System) -> &'static str {
        match self {
            Self::Lu => "lu",
            Self::Multigrid if system.definite => "cg+multigrid",
            #[cfg(feature = "hpc")]
            Self::Hypre if system.definite => "cg+boomeramg",
            Self::LinearLu if system.definite => "cg+lu",
            Self::LinearLu => "gmres+lu",
            Self::Multigrid => "gmres+multigrid",
            Self::Schwarz => "gmres+schwarz",
            #[cfg(feature = "hpc")]
            Self::Hypre => "gmres+boomeramg",
        }
    }

    fn set_up(self, team: &Team, system: &System) -> Result<Box<dyn Method>> {
        team.checkpoint(SET_UP, 0.0)?;
        let method: Box<dyn Method> = match self {
            Self::Lu => Box::new(Direct::new(team, &system.unfolded(team)?)?),
            Self::Multigrid => Box::new(Multigrid::new(team, system.low_order())?),
            Self::LinearLu => Box::new(Direct::new(team, system.low_order())?),
            Self::Schwarz => Box::new(Schwarz::new(team, &system.unfolded(team)?)?),
            #[cfg(feature = "hpc")]
            Self::Hypre => Box::new(super::hypre::Hypre::new(team, system.low_order())?),
        };
        Ok(if system.has_linear() && !self.is_direct() {
            Box::new(TwoLevel::new(team, system, method)?)
        } else {
            method
        })
    }

    /// `last_resort` is for a method with nothing to fall back on: it is given more time and memory.
    fn limits(self, team: &Team, system: &System, tolerance: f64, last_resort: bool) -> Limits {
        let fits = |restart: &usize| ensure_memory(team, 16.0 * (restart * system.rows()) as f64, "GMRES").is_ok();
        let conjugate = system.definite && !self.is_direct();
        let (restart, patience) = match self {
            Self::Lu => (1, 4),
            // A longer pass of conjugate gradients takes no more memory.
            _ if conjugate => {
                if last_resort {
                    (300, 600)
                } else {
                    (60, 60)
                }
            }
            _ if last_resort => ([300, 100, 50].into_iter().find(fits).unwrap_or(20), 600),
            _ => (20, 60),
        };
        Limits { tolerance, restart, patience, conjugate }
    }
}

/// A matrix with the set-up that solves systems with it. Every call is collective.
pub(crate) struct Solver {
    pub(super) system: System,
    settings: Settings,
    kind: Kind,
    method: Box<dyn Method>,
    /// The method that was tried first and failed.
    abandoned: Option<Kind>,
    /// Why the stronger method could not be set up.
    obstacle: Option<Error>,
}

impl Solver {
    pub fn new(team: &Team, left: LeftSide, settings: Settings) -> Result<Self> {
        Self::of_system(team, System::new(team, left)?, settings)
    }

    pub(super) fn of_system(team: &Team, system: System, settings: Settings) -> Result<Self> {
        let first = Kind::first(team, &settings, &system);
        let (kind, method) = match first.set_up(team, &system) {
            Ok(method) => (first, method),
            Err(error) => {
                let second = match (first, error.kind()) {
                    (Kind::Lu, ErrorKind::Memory) if settings.choice.is_none() => Kind::Multigrid,
                    (Kind::Lu | Kind::Schwarz, _) => return Err(error),
                    (_, ErrorKind::Singular | ErrorKind::Convergence) => Kind::strongest(team),
                    _ => return Err(error),
                };
                (second, second.set_up(team, &system)?)
            }
        };
        Ok(Self { system, settings, kind, method, abandoned: (kind != first).then_some(first), obstacle: None })
    }

    /// For the transpose of the matrices that this was made from, with pins in the same rows.
    pub(super) fn transposed(&self, team: &Team, left: LeftSide) -> Result<Self> {
        ensure_memory(team, 48.0 * left.matrix.nonzeros() as f64, "the transposed matrix")?;
        let mut system = System::new(team, left.transposed(team))?;
        (0..system.rows()).filter(|&i| self.system.pinned[i]).for_each(|i| system.set_pin(i));
        Self::of_system(team, system, self.settings)
    }

    /// Solves A x = b for this rank's rows. `x` holds a guess, or zeros.
    pub fn solve(&mut self, team: &Team, b: &[f64], x: &mut [f64]) -> Result<Outcome> {
        self.solve_scaled(team, &self.system.scale(b), x, self.settings.tolerance)
    }

    /// `solve` for a b that is scaled as the rows are.
    pub(super) fn solve_scaled(&mut self, team: &Team, b: &[f64], x: &mut [f64], tolerance: f64) -> Result<Outcome> {
        let b_norm = largest(team, b);
        if b_norm.is_infinite() {
            return fail!(Data, "the right-hand side overflows; rescale the data");
        }
        // A guess this large could be right only for a singular system.
        if largest(team, x) >= 1e15 * b_norm {
            x.fill(0.0);
        }
        if b_norm == 0.0 {
            return Ok(Outcome::default());
        }
        let mut spent = 0;
        loop {
            // With the held values in place, the rest of the system is as symmetric as it can be.
            self.system.matrix().held().iter().enumerate().filter(|(_, held)| **held).for_each(|(i, _)| x[i] = b[i]);
            let last_resort = self.kind == Kind::strongest(team) || self.obstacle.is_some();
            let limits = self.kind.limits(team, &self.system, tolerance, last_resort);
            let (converged, mut outcome) = refine(team, &self.system, &mut *self.method, limits, b, x)?;
            outcome.iterations += spent;
            let singular = outcome.error > 0.1 || outcome.condition > 1e15;
            match (converged, last_resort) {
                (true, _) if !singular => return Ok(outcome),
                (true, true) => return fail!(Singular, "the system is singular to working precision"),
                (false, true) => return Err(self.failure(outcome)),
                (_, false) => self.fall_back(team)?,
            }
            spent = outcome.iterations;
            x.fill(0.0);
        }
    }

    fn fall_back(&mut self, team: &Team) -> Result<()> {
        let has_lesser = self.kind == Kind::Multigrid && self.system.has_linear();
        let lesser = has_lesser.then(|| Kind::LinearLu.set_up(team, &self.system));
        let (kind, method) = match lesser {
            Some(method) if method.as_ref().err().is_none_or(|error| error.kind() != ErrorKind::Singular) => {
                (Kind::LinearLu, method)
            }
            _ => (Kind::strongest(team), Kind::strongest(team).set_up(team, &self.system)),
        };
        match method {
            Ok(method) => (self.abandoned, self.kind, self.method) = (self.abandoned.or(Some(self.kind)), kind, method),
            Err(error) if error.kind() == ErrorKind::Memory => self.obstacle = Some(error),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn failure(&self, outcome: Outcome) -> Error {
        let Outcome { iterations, residual, error, .. } = outcome;
        let course = match residual.is_finite() {
            true => format!("stalled at a residual of {residual:.1e} and an estimated error of {error:.1e}"),
            false => "overflowed".into(),
        };
        let obstacle = self.obstacle.as_ref().map_or(String::new(), |obstacle| format!(", and {obstacle}"));
        let message = format!(
            "the solver ({}) {course} after {iterations} iterations{obstacle}; the usual causes are a problem that is \
             nearly singular, a negative reaction, and drift or jumps in the coefficients that the cloud does not resolve",
            self.kind.word(&self.system)
        );
        Error::new(ErrorKind::Convergence, message)
    }

    /// Writes the section `solve`, and the solver's options as resolved.
    pub fn describe(&self, outcome: Outcome, report: &mut Report) {
        let direct = self.kind.is_direct();
        report.options.solver = Some(if direct { SolverChoice::Direct } else { SolverChoice::Iterative }.word());
        report.options.tolerance = Some(self.settings.tolerance);
        report.solve.method = Some(self.kind.word(&self.system));
        report.solve.abandoned = Some(self.abandoned.map(|kind| kind.word(&self.system)));
        report.solve.iterations = Some(outcome.iterations);
        report.solve.residual = Some(outcome.residual);
        report.solve.error = Some(outcome.error);
        #[cfg(feature = "hpc")]
        report.warn((self.abandoned == Some(Kind::Hypre)).then(|| {
            warning!(
                SolverChanged,
                "BoomerAMG failed on this system, so each rank factors its own part, which takes far more time and \
                 memory; the answer is sound, and solver=direct saves the attempt"
            )
        }));
    }
}

impl Outcome {
    /// A warning if round-off makes the solution doubtful.
    pub fn doubt(&self, tolerance: f64) -> Option<Warning> {
        let error = self.error.max(f64::EPSILON * self.condition);
        (error > tolerance.max(1e-5)).then(|| {
            warning!(
                IllConditioned,
                "the system is ill-conditioned (condition number {:.0e} or more): round-off alone may leave a relative \
                 error of {error:.0e}",
                self.condition
            )
        })
    }
}
