//! L u, and the field that has given integrals. From a weak form, both take a solve with the mass matrix.

use super::Operator;
use crate::discretization::Report;
use crate::error::Result;
use crate::parallel::Team;
use crate::scheme::{self, Purpose};
use crate::solve::{Settings, Solver};

impl Operator {
    /// L u at every point, the boundary included. The conditions play no part.
    pub fn apply(&mut self, u: &[f64]) -> Result<Vec<f64>> {
        let team = self.team()?;
        let u = self.equation.points().import_field("u", u, 1)?;
        let forward = match self.forward.take() {
            Some(forward) => forward,
            None => scheme::discretize(&team, &self.equation, self.scheme, Purpose::Apply)?,
        };
        self.latest.warn(forward.report.warnings());
        let is_weak = forward.elements.is_some();
        let mut values = self.forward.insert(forward).matrix.multiply(&team, &u);
        if is_weak {
            values = self.solve_with_mass(&team, &values)?;
        }
        Ok(self.equation.points().export(&values, 1))
    }

    /// The field whose integrals against the basis functions are `load`. A load of 1 at one point thus becomes a source
    /// or an initial value whose total is exactly 1. The loads at copies of a point add up.
    pub fn density(&mut self, load: &[f64]) -> Result<Vec<f64>> {
        let team = self.team()?;
        let sums = self.equation.points().import_load("the load", load)?;
        let sums = self.elements("turn a load into a density")?.collect(&team, &sums);
        let field = self.solve_with_mass(&team, &sums)?;
        self.latest = Report::default();
        Ok(self.equation.points().export(&field, 1))
    }

    fn solve_with_mass(&mut self, team: &Team, load: &[f64]) -> Result<Vec<f64>> {
        let solver = match self.mass_solver.take() {
            Some(solver) => solver,
            None => {
                let mass = self.elements("solve with its mass")?.whole_mass(team)?;
                let settings = Settings::new(&self.equation.options, self.equation.dimension, 1);
                // Sparse loads must come back sparse, to be told from spikes.
                Solver::new(team, mass, Settings { tolerance: 1e-13, ..settings })?
            }
        };
        let mut field = vec![0.0; load.len()];
        self.mass_solver.insert(solver).solve(team, load, &mut field)?;
        Ok(field)
    }
}
