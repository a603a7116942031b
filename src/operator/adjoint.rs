//! Transposed solves, and the derivatives of a function of the solution by the coefficients.

use std::time::Instant;

use super::Operator;
use super::solve::in_column;
use crate::cloud::{SimplexValues, keys_of};
use crate::discretization::{Report, Slopes, Varied, seconds_since};
use crate::error::{Result, fail, unknown};
use crate::parallel::{Team, ensure_memory};
use crate::solve::largest;
use crate::vector::{add_scaled, long_dot};
use crate::warning::{Warning, warning};

/// u is no solution if solving again would change J by this share of what an error as large as u could.
const UNSOLVED: f64 = 1e-5;

impl Operator {
    /// Solves Aᵀz = b for several columns, where A is the matrix of [`Self::csr`].
    ///
    /// So if b is the derivative of some J by u, z is that by the right-hand side. That holds for a singular problem
    /// too. The values of b at copies of a point add up, and b is zero at any unknowns that the scheme adds.
    pub fn solve_transposed(&mut self, columns: usize, b: &[f64]) -> Result<Vec<f64>> {
        let start = Instant::now();
        let team = self.team()?;
        let count = self.len();
        self.equation.points().check_columns(columns, [("b", Some(b))])?;
        ensure_memory(&team, 16.0 * b.len() as f64, "the solution")?;
        let mut report = Report::default();
        let mut all = Vec::new();
        for column in 0..columns {
            let load = self.equation.points().import_load("b", &b[column * count..][..count]);
            let z = self.adjoint(&team, &load.map_err(|error| in_column(error, column, columns))?, &mut report)?;
            all.extend(self.equation.points().export(&z, 1));
        }
        report.timings.solve = seconds_since(start);
        self.latest = report;
        Ok(all)
    }

    /// The derivative of J(u) by each value of `kappa`, `conductivity`, `reaction` or `drift`, where u is the solution
    /// for f and g, and `slope` is ∂J/∂u. It is exact for the discrete problem, and costs about one more solve.
    ///
    /// The result has the [shape](Self::sensitivity_shape) of the coefficient, even if that was set as a constant or not
    /// at all. The derivative by a constant is the sum.
    pub fn sensitivity(
        &mut self,
        name: &str,
        u: &[f64],
        slope: &[f64],
        f: Option<&[f64]>,
        g: Option<&[f64]>,
    ) -> Result<Vec<f64>> {
        let start = Instant::now();
        let team = self.team()?;
        let varied = team.agree(self.varied(name))?;
        team.ensure_same("the coefficient", name)?;
        let points = self.equation.cloud.points.clone();
        let u = points.import_field("u", u, 1)?;
        let slope = points.import_load("the slope", slope)?;
        let mut report = Report::default();
        let side = self.right_side(&team, &self.system, ("f", f), 1.0, g, &mut report)?;
        let [_, g] = self.import_data(&team, ("f", None), g, &mut report)?;
        let mut z = self.adjoint(&team, &slope, &mut report)?;
        report.warn(self.unsolved(&team, [&z, &u, &slope, &side]));
        z.iter_mut().for_each(|z| *z = -*z);

        let width = varied.width(self.ambient_dim());
        let slopes = match self.elements("give sensitivities")?.slopes(&team, varied, [&z, &u, &g])? {
            Slopes::ByCell(slopes) => self.of_given_cells(&slopes),
            Slopes::AtPoints(slopes) => {
                let shares = points.share(&vec![1.0; u.len()]);
                points
                    .export(&slopes, width)
                    .into_iter()
                    .enumerate()
                    .map(|(at, slope)| slope * shares[at / width])
                    .collect()
            }
        };
        report.timings.solve = seconds_since(start);
        self.latest = report;
        Ok(slopes)
    }

    /// This rank's points, or its cells if the coefficient was set by cell, and the values for each.
    pub fn sensitivity_shape(&self, name: &str) -> Result<(usize, usize)> {
        let varied = self.varied(name)?;
        let cells = self.equation.cloud.given_cells().filter(|_| self.equation.by_cell.contains_key(varied.name()));
        Ok((cells.map_or(self.len(), |cells| cells.rows), varied.width(self.ambient_dim())))
    }

    fn varied(&self, name: &str) -> Result<Varied> {
        self.elements("give sensitivities")?;
        match (name, self.equation.on_flux) {
            ("kappa", true) => fail!(Argument, "the problem has a conductivity in place of kappa"),
            ("conductivity", false) => fail!(Argument, "the problem has no conductivity; set one, or ask for kappa"),
            ("conductivity", _) if self.equation.conductivity.is_some() => Ok(Varied::Conductivity),
            ("kappa" | "conductivity", _) => Ok(Varied::Kappa),
            ("reaction", _) => Ok(Varied::Reaction),
            ("drift", _) => Ok(Varied::Drift),
            _ => Err(unknown("coefficient of a sensitivity", name, &["kappa", "conductivity", "reaction", "drift"])),
        }
    }

    /// z at all unknowns, from b at the owned points. Collective.
    fn adjoint(&mut self, team: &Team, b: &[f64], report: &mut Report) -> Result<Vec<f64>> {
        let system = self.system.clone();
        self.steady(team, 2)?.solve_transposed(team, &system, system.padded(b), report)
    }

    /// A warning unless u solves A u = `side`, as far as J can tell. Collective.
    fn unsolved(&self, team: &Team, [z, u, slope, side]: [&[f64]; 4]) -> Option<Warning> {
        let mut residual = self.system.matrix.multiply(team, u);
        add_scaled(&mut residual, -1.0, side);
        let reach = largest(team, u) * team.sum(slope.iter().map(|slope| slope.abs()).sum());
        let allowed = UNSOLVED.max(100.0 * self.equation.options.tolerance.unwrap_or(0.0));
        (team.sum(long_dot(z, &residual)).abs() > allowed * reach).then(|| {
            warning!(
                NotASolution,
                "u is not this operator's solution for f and g, so the sensitivity is wrong; pass the data of the solve"
            )
        })
    }

    /// The sums over the simplices of each of the caller's cells. Collective.
    fn of_given_cells(&self, values: &SimplexValues) -> Vec<f64> {
        let Some(cells) = self.equation.cloud.given_cells() else { return Vec::new() };
        let keys = keys_of(self.equation.points(), &cells.numbers, cells.corners);
        let mut sums = vec![0.0; cells.rows * values.width];
        for (part, &row) in values.get(self.context(), keys.into_iter()).chunks_exact(values.width).zip(&cells.origins)
        {
            add_scaled(&mut sums[row as usize * values.width..], 1.0, part);
        }
        sums
    }
}
