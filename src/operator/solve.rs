//! L u = f with the conditions.

use std::time::Instant;

use super::Operator;
use crate::discretization::{Report, seconds_since};
use crate::error::{Error, Result};
use crate::parallel::{Team, ensure_memory};
use crate::solve::{Settings, Steady, Verdict};

impl Operator {
    /// Solves L u = f with the boundary data g, for several columns stored one after another. `None` is zero.
    ///
    /// On a piece where u is fixed only up to a constant, the result has mean zero, and the constant that must be taken
    /// off f for there to be a solution is reported.
    pub fn solve(&mut self, columns: usize, f: Option<&[f64]>, g: Option<&[f64]>) -> Result<Vec<f64>> {
        self.solve_columns(columns, [f, g, None])
    }

    /// Like [`Self::solve`], starting from a guess at each column of u.
    pub fn solve_from(
        &mut self,
        columns: usize,
        f: Option<&[f64]>,
        g: Option<&[f64]>,
        guess: &[f64],
    ) -> Result<Vec<f64>> {
        self.solve_columns(columns, [f, g, Some(guess)])
    }

    fn solve_columns(&mut self, columns: usize, fields: [Option<&[f64]>; 3]) -> Result<Vec<f64>> {
        let (start, team, count) = (Instant::now(), self.team()?, self.len());
        self.equation.points().check_columns(columns, ["f", "g", "the guess"].into_iter().zip(fields))?;
        ensure_memory(&team, 16.0 * columns as f64 * count as f64, "the solution")?;
        // A rank may have no guess, or no points to guess at, while others have one.
        let zeros = (team.any(fields[2].is_some())).then(|| vec![0.0; count]);
        let (mut report, mut worst, mut u) = (Report::default(), Verdict::default(), Vec::new());
        for column in 0..columns {
            let [f, g, guess] = fields.map(|field| field.map(|field| &field[column * count..][..count]));
            let name_column = |error: Error| in_column(error, column, columns);
            let b = self.right_side(&team, &self.system, ("f", f), 1.0, g, &mut report).map_err(name_column)?;
            let guess =
                guess.or(zeros.as_deref()).map(|guess| self.equation.points().import_field("the guess", guess, 1));
            let mut x = guess.transpose().map_err(name_column)?.unwrap_or_default();
            x.resize(b.len(), 0.0);
            let points = self.equation.cloud.points.clone();
            worst = worst.worst(self.steady(&team, columns)?.solve(&team, &points, b, &mut x)?);
            u.extend(self.equation.points().export(&x, 1));
        }
        self.solver.iter().for_each(|solver| solver.describe(&team, &worst, &mut report));
        report.timings.solve = seconds_since(start);
        self.latest = report;
        Ok(u)
    }

    /// The solver, which is set up for about so many solves on first use. Collective.
    pub(super) fn steady(&mut self, team: &Team, solves: usize) -> Result<&mut Steady> {
        Ok(match &mut self.solver {
            Some(solver) => solver,
            none => {
                let settings = Settings::new(&self.equation.options, self.equation.dimension, solves);
                let weights = || Ok(self.equation.measure(team)?.inside.to_vec());
                none.insert(Steady::new(team, self.equation.points(), &self.system, settings, weights)?)
            }
        })
    }
}

/// An error that names its column, if there are several.
pub(super) fn in_column(error: Error, column: usize, columns: usize) -> Error {
    if columns == 1 { error } else { Error::new(error.kind(), format!("column {column}: {error}")) }
}
