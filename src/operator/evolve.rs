//! ∂u/∂t = L u + s with the conditions.

use std::time::Instant;

use super::Operator;
use crate::discretization::seconds_since;
use crate::error::{Result, fail};
use crate::evolve::Stepper;

impl Operator {
    /// Advances u by one step of c ∂u/∂t = L u + s, with an L-stable method of second order.
    ///
    /// `s` and the boundary data `g` are given at the start and at the end of the step; `None` is zero. The set-up is
    /// kept for as long as `dt` stays the same. On an error u is unchanged.
    pub fn step(&mut self, dt: f64, u: &mut [f64], s: [Option<&[f64]>; 2], g: [Option<&[f64]>; 2]) -> Result<()> {
        let (start, team) = (Instant::now(), self.team()?);
        team.ensure_same("the time step", &dt.to_string())?;
        if !(dt > 0.0 && dt.is_finite()) {
            return fail!(Argument, "the time step is {dt}, but must be positive and finite");
        }
        let mut unknowns = self.equation.points().import_field("u", u, 1)?;
        let system = self.spectral(&team)?;
        let given = unknowns.clone();
        system.elements.iter().for_each(|elements| elements.identify(&team, &mut unknowns));
        let pencil = system.pencil(&team)?;
        let mut report = system.report.clone();
        if team.any(unknowns != self.stepped) {
            report.warn(self.doubts_about_start(&team, &system, &unknowns)?);
        }
        report.warn(self.equation.points().conflict("u", u, &given, 1));
        let mut load = |end: usize| self.right_side(&team, &system, ("s", s[end]), -1.0, g[end], &mut report);
        let loads = [load(0)?, load(1)?];
        self.stepper.take_if(|stepper| !stepper.has_length(dt));
        let stepper = match &mut self.stepper {
            Some(stepper) => stepper,
            none => none.insert(Stepper::new(&team, &self.equation, pencil, dt)?),
        };
        // The unknowns that a scheme adds have no mass, so each stage finds them anew.
        unknowns.resize(system.matrix.rows(), 0.0);
        stepper.step(&team, &mut unknowns, &loads, &mut report)?;
        u.copy_from_slice(&self.equation.points().export(&unknowns, 1));
        unknowns.truncate(self.equation.points().sites.owned());
        self.stepped = unknowns;
        report.timings.step = seconds_since(start);
        self.latest = report;
        Ok(())
    }
}
