//! L u = f with the conditions.

use std::time::Instant;

use super::Operator;
use crate::discretization::{Report, seconds_since};
use crate::error::{Error, Result, fail};
use crate::parallel::ensure_memory;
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
        team.ensure_same("the number of columns", &columns.to_string())?;
        team.agree(self.check_columns(columns, fields))?;
        ensure_memory(&team, 16.0 * columns as f64 * count as f64, "the solution")?;
        // A rank may have no guess, or no points to guess at, while others have one.
        let zeros = (team.any(fields[2].is_some())).then(|| vec![0.0; count]);
        let (mut report, mut worst, mut u) = (Report::default(), Verdict::default(), Vec::new());
        for column in 0..columns {
            let [f, g, guess] = fields.map(|field| field.map(|field| &field[column * count..][..count]));
            let name_column = |error: Error| match columns {
                1 => error,
                _ => Error::new(error.kind(), format!("column {column}: {error}")),
            };
            let b = self.right_side(&team, &self.system, ("f", f), 1.0, g, &mut report).map_err(name_column)?;
            let guess =
                guess.or(zeros.as_deref()).map(|guess| self.equation.points().import_field("the guess", guess, 1));
            let mut x = guess.transpose().map_err(name_column)?.unwrap_or_default();
            x.resize(b.len(), 0.0);
            let solver = match &mut self.solver {
                Some(solver) => solver,
                none => {
                    let settings = Settings::new(&self.equation.options, self.equation.dimension, columns);
                    let weights = || Ok(self.equation.cloud.owned_weights(&team)?.to_vec());
                    none.insert(Steady::new(&team, self.equation.points(), &self.system, settings, weights)?)
                }
            };
            worst = worst.worst(solver.solve(&team, self.equation.points(), b, &mut x)?);
            u.extend(self.equation.points().export(&x, 1));
        }
        self.solver.iter().for_each(|solver| solver.describe(&team, &worst, &mut report));
        report.timings.solve = seconds_since(start);
        self.latest = report;
        Ok(u)
    }

    fn check_columns(&self, columns: usize, fields: [Option<&[f64]>; 3]) -> Result<()> {
        if columns == 0 {
            return fail!(Argument, "the number of columns is 0, but must be at least 1");
        }
        let check = |(name, field): (&str, Option<&[f64]>)| {
            field.map_or(Ok(()), |field| self.equation.points().check_length(name, field.len(), columns))
        };
        ["f", "g", "the guess"].into_iter().zip(fields).try_for_each(check)
    }
}
