//! Steps of M u'' = A u − G g + M s, by the trapezoidal rule.
//!
//! With no data it keeps the energy (vᵀM v − uᵀA u)/2 of a symmetric pencil, for any length of step.

use super::{are_alike, implicit};
use crate::discretization::{Pencil, Report};
use crate::error::Result;
use crate::parallel::Team;
use crate::problem::Equation;
use crate::solve::{Settings, Solver};
use crate::vector::add_scaled;

/// The set-up for steps of one length. Every call is collective.
pub(crate) struct Wave {
    pencil: Pencil,
    has_mass: Vec<bool>,
    dt: f64,
    settings: Settings,
    solver: Solver,
}

impl Wave {
    pub fn new(team: &Team, equation: &Equation, pencil: Pencil, lumped: &[f64], dt: f64) -> Result<Self> {
        let settings = Settings::new(&equation.options, equation.dimension, 100);
        let solver = implicit(team, &pencil, dt * dt / 4.0, dt, settings)?;
        Ok(Self { pencil, has_mass: lumped.iter().map(|&mass| mass != 0.0).collect(), dt, settings, solver })
    }

    pub fn has_length(&self, dt: f64) -> bool {
        are_alike(dt, self.dt)
    }

    /// Gives the held points the value and the speed of their data. No step would damp a mismatch.
    pub fn hold(&self, u: &mut [f64], v: &mut [f64], loads: &[Vec<f64>; 2]) {
        let matrix = &self.pencil.matrix;
        for i in (0..matrix.held().len()).filter(|&i| matrix.held()[i]) {
            let [start, end] = [0, 1].map(|end| loads[end][i] / matrix.row(i).1[0]);
            u[i] = start;
            v[i] = (end - start) / self.dt;
        }
    }

    /// Advances u and its rate v. `loads` are G g − M s at the start and the end.
    pub fn step(
        &mut self,
        team: &Team,
        u: &mut [f64],
        v: &mut [f64],
        loads: &[Vec<f64>; 2],
        report: &mut Report,
    ) -> Result<()> {
        // The unknown is the change from u + dt v, which is small, so that the solver's error hardly touches the energy.
        let mut drifted = u.to_vec();
        add_scaled(&mut drifted, self.dt, v);
        let [start, end] = [&*u, &drifted].map(|u| self.pencil.matrix.multiply(team, u));
        let side = |i: usize| loads[1][i] - end[i] + if self.has_mass[i] { loads[0][i] - start[i] } else { 0.0 };
        let mut change = vec![0.0; u.len()];
        let outcome = self.solver.solve(team, &(0..u.len()).map(side).collect::<Vec<_>>(), &mut change)?;
        add_scaled(v, 2.0 / self.dt, &change);
        add_scaled(&mut drifted, 1.0, &change);
        u.copy_from_slice(&drifted);
        self.solver.describe(outcome, report);
        report.warn(outcome.doubt(self.settings.tolerance));
        Ok(())
    }
}
