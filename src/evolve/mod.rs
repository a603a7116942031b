//! Time steps of M u' = A u − G g + M s, where the rows without mass are constraints.
//!
//! The method is the two-stage SDIRK method of order 2. It is L-stable, both stages solve with A − M / γ dt, and its
//! last stage is the result, so that the constraints hold after every step even if they did not before.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::discretization::{Pencil, Report};
use crate::error::{Result, fail};
use crate::parallel::{Team, ensure_memory};
use crate::problem::Equation;
use crate::solve::{Outcome, Settings, Solver};
use crate::vector::add_scaled;
use crate::warning::{Warning, warning};

const GAMMA: f64 = 1.0 - FRAC_1_SQRT_2;

/// The set-up for steps of one length. Every call is collective.
pub(crate) struct Stepper {
    pencil: Pencil,
    dt: f64,
    settings: Settings,
    solver: Solver,
    warning: Option<Warning>,
}

impl Stepper {
    pub fn new(team: &Team, equation: &Equation, pencil: Pencil, dt: f64) -> Result<Self> {
        if !(1.0 / (GAMMA * dt)).is_finite() {
            return fail!(Argument, "the time step {dt:e} is too small to divide by");
        }
        ensure_memory(team, 16.0 * pencil.matrix.nonzeros() as f64, "the matrix of a time step")?;
        let settings = Settings::new(&equation.options, equation.dimension, 10);
        let solver = Solver::new(team, pencil.shifted(team, 1.0 / (GAMMA * dt)), settings)?;
        let too_fast = equation.points().place_where(|i| -equation.decay(i) * dt > 1.0);
        let warning = too_fast.map(|place| {
            warning!(
                LongStep,
                "the time step {dt:e} is too long to follow the growth from the negative reaction at {place}"
            )
        });
        Ok(Self { pencil, dt, settings, solver, warning })
    }

    /// Whether steps are this long, up to the round-off in a difference of two times.
    pub fn has_length(&self, dt: f64) -> bool {
        (dt - self.dt).abs() <= 1e-10 * dt
    }

    /// Advances all the unknowns. `loads` are G g − M s at the start and the end, and vary linearly between.
    pub fn step(&mut self, team: &Team, u: &mut [f64], loads: &[Vec<f64>; 2], report: &mut Report) -> Result<()> {
        let mut stage = u.to_vec();
        let first = self.stage(team, u, loads, GAMMA, &mut stage)?;
        // With the slope k = (stage − u) / γ dt, the second stage starts from u + (1 − γ) dt k and guesses u + dt k.
        let ahead =
            |time: f64| u.iter().zip(&stage).map(|(u, stage)| u + time / GAMMA * (stage - u)).collect::<Vec<_>>();
        let (start, mut end) = (ahead(1.0 - GAMMA), ahead(1.0));
        let outcome = first.worst(self.stage(team, &start, loads, 1.0, &mut end)?);
        u.copy_from_slice(&end);
        self.solver.describe(outcome, report);
        report.warn(outcome.doubt(self.settings.tolerance).into_iter().chain(self.warning.clone()));
        Ok(())
    }

    /// A backward Euler step of length γ dt from `start`, with the load at this fraction of the step.
    fn stage(
        &mut self,
        team: &Team,
        start: &[f64],
        loads: &[Vec<f64>; 2],
        time: f64,
        end: &mut [f64],
    ) -> Result<Outcome> {
        let mut b: Vec<f64> = loads[0].iter().zip(&loads[1]).map(|(a, b)| (1.0 - time) * a + time * b).collect();
        add_scaled(&mut b, -1.0 / (GAMMA * self.dt), &self.pencil.mass.multiply(team, start));
        self.solver.solve(team, &b, end)
    }
}
