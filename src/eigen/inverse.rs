//! The operator T = (A − σM)⁻¹M, scaled so that its largest eigenvalue is about 1.

use faer::c64;

use super::Task;
use super::block::normalize;
use crate::discretization::{Matrix, Report};
use crate::error::{Result, fail};
use crate::parallel::{Team, ensure_memory};
use crate::solve::{Outcome, Settings, Solver};

pub(super) struct Inverse<'a> {
    team: &'a Team,
    mass: &'a Matrix,
    solver: Solver,
    /// σ.
    pub pole: f64,
    /// What T is divided by.
    pub scale: f64,
    worst: Outcome,
    solves: usize,
    expected_solves: usize,
}

impl<'a> Inverse<'a> {
    /// Collective.
    pub fn new(task: &Task<'a>, pole: f64) -> Result<Self> {
        let (team, pencil, expected_solves) = (task.team, task.pencil, 60 + 4 * task.count);
        ensure_memory(team, 12.0 * pencil.matrix.nonzeros() as f64, "the shifted matrix")?;
        let settings = Settings {
            tolerance: (0.1 * task.tolerance).max(1e-13),
            ..Settings::new(&task.equation.options, task.equation.dimension, expected_solves)
        };
        let solver = Solver::new(team, pencil.shifted(team, pole), settings)?;
        let worst = Outcome::default();
        let mut inverse =
            Self { team, mass: &pencil.mass, solver, pole, scale: 1.0, worst, solves: 0, expected_solves };
        // Two steps of the power method give the scale. The gap keeps their squares in range at any size of cloud.
        inverse.scale = (pole - task.shift).abs().recip();
        let (mut x, mut y) = (task.noise(0), vec![0.0; task.rows()]);
        inverse.apply(&x, &mut y)?;
        normalize(team, &mut y);
        inverse.apply(&y, &mut x)?;
        inverse.scale *= normalize(team, &mut x);
        match inverse.scale.is_normal() {
            true => Ok(inverse),
            false => fail!(Singular, "its inverse has no finite size"),
        }
    }

    /// y = T x. Collective.
    pub fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<()> {
        self.solve(&self.mass.multiply(self.team, x), y)
    }

    /// y = T x, from M x. Collective.
    pub fn solve(&mut self, weighted: &[f64], y: &mut [f64]) -> Result<()> {
        self.team.checkpoint("eigenpairs", 1.0 - (-2.0 * self.solves as f64 / self.expected_solves as f64).exp())?;
        let b: Vec<f64> = weighted.iter().map(|b| b / self.scale).collect();
        y.fill(0.0);
        self.worst = self.worst.worst(self.solver.solve(self.team, &b, y)?);
        self.solves += 1;
        Ok(())
    }

    /// The λ that goes with an eigenvalue of T.
    pub fn eigenvalue(&self, theta: c64) -> c64 {
        if theta.norm() == 0.0 { c64::new(f64::NEG_INFINITY, 0.0) } else { self.pole + theta.inv() / self.scale }
    }

    /// The largest relative error that a solve has left.
    pub fn error(&self) -> f64 {
        self.worst.error
    }

    pub fn describe(&self, report: &mut Report) {
        self.solver.describe(self.worst, report);
        report.eigen.solves = Some(self.solves);
    }
}
