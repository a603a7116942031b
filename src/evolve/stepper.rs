//! Steps of a given length, by the two-stage SDIRK method of order 2.
//!
//! It is L-stable, both stages solve with A − M / γ dt, and its last stage is the result, so that the constraints hold
//! after every step even if they did not before.

use std::sync::Arc;

use super::{GAMMA, are_alike, implicit};
use crate::discretization::{Matrix, Pencil, Report};
use crate::error::Result;
use crate::parallel::Team;
use crate::problem::Equation;
use crate::solve::{Outcome, Settings, Solver};
use crate::vector::add_scaled;
use crate::warning::{Warning, warning};

/// A backward Euler step of length γ dt, with its equation multiplied by `factor`.
struct Stage {
    mass: Arc<Matrix>,
    solver: Solver,
    factor: f64,
}

/// The set-up for steps of one length. Every call is collective.
pub(crate) struct Stepper {
    pub(super) dt: f64,
    settings: Settings,
    /// If the coefficients change within the step.
    first: Option<Stage>,
    last: Stage,
    warning: Option<Warning>,
}

impl Stepper {
    /// The `equation` and its `pencil` hold at the end of a step. They vary linearly from those at its `start`, if any.
    pub fn new(team: &Team, equation: &Equation, pencil: &Pencil, start: Option<&Pencil>, dt: f64) -> Result<Self> {
        let settings = Settings::new(&equation.options, equation.dimension, if start.is_some() { 1 } else { 10 });
        let stage = |pencil: &Pencil, factor: f64| -> Result<Stage> {
            Ok(Stage { mass: pencil.mass.clone(), solver: implicit(team, pencil, GAMMA * dt, dt, settings)?, factor })
        };
        let factor = 1.0 / (1.0 - GAMMA);
        let first = start.map(|start| stage(&start.plus(team, factor * GAMMA, pencil), factor)).transpose()?;
        let too_fast = equation.points().place_where(|i| -equation.decay(i) * dt > 1.0);
        let warning = too_fast.map(|place| {
            warning!(
                LongStep,
                "the time step {dt:e} is too long to follow the growth from the negative reaction at {place}"
            )
        });
        Ok(Self { dt, settings, first, last: stage(pencil, 1.0)?, warning })
    }

    pub fn has_length(&self, dt: f64) -> bool {
        are_alike(dt, self.dt)
    }

    /// Advances all the unknowns. `loads` are G g − M s at the start and the end, and vary linearly between.
    pub fn step(&mut self, team: &Team, u: &mut [f64], loads: &[Vec<f64>; 2], report: &mut Report) -> Result<()> {
        let theta = GAMMA * self.dt;
        let load: Vec<f64> = loads[0].iter().zip(&loads[1]).map(|(a, b)| (1.0 - GAMMA) * a + GAMMA * b).collect();
        let mut stage = u.to_vec();
        let first = self.first.as_mut().unwrap_or(&mut self.last).solve(team, theta, u, &load, &mut stage)?;
        // With the slope k = (stage − u) / γ dt, the second stage starts from u + (1 − γ) dt k and guesses u + dt k.
        let ahead =
            |time: f64| u.iter().zip(&stage).map(|(u, stage)| u + time / GAMMA * (stage - u)).collect::<Vec<_>>();
        let start = ahead(1.0 - GAMMA);
        let mut end = ahead(1.0);
        let outcome = first.worst(self.last.solve(team, theta, &start, &loads[1], &mut end)?);
        u.copy_from_slice(&end);
        self.last.solver.describe(outcome, report);
        report.warn(outcome.doubt(self.settings.tolerance).into_iter().chain(self.warning.clone()));
        Ok(())
    }

    /// The same set-up, for coefficients that stay as they are at the end.
    pub fn settled(self) -> Self {
        Self { first: None, ..self }
    }
}

impl Stage {
    fn solve(&mut self, team: &Team, theta: f64, start: &[f64], load: &[f64], end: &mut [f64]) -> Result<Outcome> {
        let mut b: Vec<f64> = load.iter().map(|load| self.factor * load).collect();
        add_scaled(&mut b, -1.0 / theta, &self.mass.multiply(team, start));
        self.solver.solve(team, &b, end)
    }
}
