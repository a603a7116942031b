//! How far to trust a solution: its distance from that of an independent discretization.

use std::time::Instant;

use super::Operator;
use crate::discretization::{Report, seconds_since};
use crate::error::Result;
use crate::geometry::DEFAULT_DEGREE;
use crate::limits::HIGHEST_DEGREE;
use crate::options::{Options, Scheme};
use crate::parallel::Team;
use crate::points::check_finite;
use crate::problem::Equation;
use crate::warning::{Code, warning};

/// At a corner every order errs alike, and the error is about this share of the misfit of u. On L-shapes, a notch and a
/// crack the share is 0.2 to 1.4. A larger one would overrate the error in a resolved boundary layer.
const CORNER_ERROR: f64 = 0.4;

/// A kernel is compared with one on this many times its neighbours.
const WIDER: usize = 4;

/// The share of the solution from which an estimate gets a warning.
const LARGE: f64 = 0.1;

impl Operator {
    /// An estimate of the error of `u` at each point, where `u` is this operator's solution for f and g.
    ///
    /// It costs a second assembly and solve, and is no bound. The second has another order; or half the points, where
    /// noise or rebuilt cells, and not the order, limit the answer.
    pub fn estimate_error(&mut self, f: Option<&[f64]>, g: Option<&[f64]>, u: &[f64]) -> Result<Vec<f64>> {
        let start = Instant::now();
        let team = self.team()?;
        team.agree(self.equation.points().check_length("u", u.len(), 1).and_then(|()| check_finite(u, 1, "u")))?;
        let other = self.second_opinion(&team, start)?.solve(1, f, g)?;
        let mut estimate: Vec<f64> = u.iter().zip(other).map(|(u, other)| (u - other).abs()).collect();
        if let Some(elements) = &self.system.elements {
            let points = self.equation.points();
            let misfits = points.export(&elements.misfits(&team, &points.import(u, 1)), 1);
            estimate.iter_mut().zip(misfits).for_each(|(error, misfit)| *error = error.max(CORNER_ERROR * misfit));
        }
        let [error, size] = [&estimate, u].map(|values| team.max(crate::lanes::largest(values)));
        let mut report = Report::default();
        report.estimate.largest = Some(error);
        if error > LARGE * size {
            report.warn([warning!(
                LargeError,
                "the estimated error is {error:.1e}, where the solution is {size:.1e}; add points"
            )]);
        }
        report.timings.estimate = seconds_since(start);
        self.latest.merge(&report);
        Ok(estimate)
    }

    fn second_opinion(&self, team: &Team, start: Instant) -> Result<Self> {
        let own = &self.system.report;
        let order = own.options.order.unwrap_or(DEFAULT_DEGREE);
        let other_order = match order {
            1 => DEFAULT_DEGREE,
            HIGHEST_DEGREE => order - 1,
            _ => order + 1,
        };
        if matches!(self.scheme, Scheme::Classic | Scheme::Dm) {
            return Self::from_equation(team, self.variant(None, None), None, start);
        }
        if self.scheme == Scheme::Monotone {
            let mut wider = self.variant(Some(self.scheme), None);
            wider.options.neighbors = own.options.neighbors.map(|count| WIDER * count);
            return Self::from_equation(team, wider, None, start);
        }
        let has_cells = self.equation.cloud.input().cells.is_some();
        let is_guessed = own.geometry.noise > Some(0.0) || own.warns_of(Code::RoughGeometry);
        if has_cells || !is_guessed {
            let other = Self::from_equation(team, self.variant(Some(self.scheme), Some(other_order)), None, start)?;
            if (has_cells && self.scheme == Scheme::Galerkin) || !self.is_twin_of(&other) {
                return Ok(other);
            }
        }
        let mut halved = self.variant(Some(self.scheme), Some(order));
        halved.cloud = halved.cloud.halved(halved.tags.clone());
        Self::from_equation(team, halved, None, start)
    }

    /// Whether the cloud could not give the other its order, so that the two would agree by construction.
    fn is_twin_of(&self, other: &Self) -> bool {
        let theirs = &other.system.report;
        self.system.report.options.order == theirs.options.order || theirs.rows.reduced > theirs.rows.fitted
    }

    fn variant(&self, scheme: Option<Scheme>, order: Option<usize>) -> Equation {
        Equation {
            options: Options { scheme, order, neighbors: None, ..self.equation.options },
            ..self.equation.clone()
        }
    }
}
