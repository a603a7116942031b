//! How far to trust a solution: its distance from that of an independent discretization.

use std::time::Instant;

use super::Operator;
use crate::discretization::{Report, seconds_since};
use crate::error::Result;
use crate::limits::HIGHEST_DEGREE;
use crate::options::{Options, Scheme};
use crate::points::check_finite;
use crate::problem::Equation;
use crate::warning::warning;

impl Operator {
    /// An estimate of the error of `u` at each point, where `u` is this operator's solution for f and g.
    ///
    /// It costs a second assembly and solve, and is no bound. On smooth clouds the second has another degree.
    /// On rough or noisy ones, where the degree is not what limits the answer, it has half the points.
    pub fn estimate_error(&mut self, f: Option<&[f64]>, g: Option<&[f64]>, u: &[f64]) -> Result<Vec<f64>> {
        let (start, team) = (Instant::now(), self.team()?);
        team.agree(self.equation.points().check_length("u", u.len(), 1).and_then(|()| check_finite(u, 1, "u")))?;
        let mut second = Self::from_equation(&team, self.second_opinion(true), start)?;
        if self.is_twin_of(&second) {
            second = Self::from_equation(&team, self.second_opinion(false), start)?;
        }
        let other = second.solve(1, f, g)?;
        let mut estimate: Vec<f64> = u.iter().zip(other).map(|(u, other)| (u - other).abs()).collect();
        if let Some(elements) = &self.system.elements {
            let points = self.equation.points();
            let misfits = points.export(&elements.misfits(&team, &points.import(u, 1)), 1);
            estimate.iter_mut().zip(misfits).for_each(|(e, m)| *e = e.max(crate::scheme::knob!("MISFIT", 1.0) * m));
        }
        let largest = |values: &[f64]| team.max(values.iter().fold(0.0, |largest, x| x.abs().max(largest)));
        let (error, size, mut report) = (largest(&estimate), largest(u), Report::default());
        report.estimate.largest = Some(error);
        report.warn(
            (error > 0.1 * size)
                .then(|| warning!(LargeError, "the estimated error is {error:.1e}, where the solution is {size:.1e}")),
        );
        report.timings.estimate = seconds_since(start);
        self.latest.merge(&report);
        Ok(estimate)
    }

    /// Whether the cloud could not give the other a higher degree, so that the two would agree by construction.
    fn is_twin_of(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.system.report, &other.system.report);
        let same_order = own.options.order == theirs.options.order;
        !other.equation.cloud.input().halved && (same_order || theirs.rows.reduced > theirs.rows.fitted)
    }

    /// The same problem for another degree if `by_degree` and the cloud is smooth; else for half the points.
    fn second_opinion(&self, by_degree: bool) -> Equation {
        let (mut equation, options) = (self.equation.clone(), self.equation.options);
        let report = &self.system.report;
        let limited_by_geometry = report.rows.element > Some(0) || report.geometry.noise > Some(0.0);
        let order = match (self.scheme, options.order.unwrap_or(4)) {
            (Scheme::Galerkin, _) if equation.cloud.input().cells.is_none() && report.geometry.noise > Some(0.0) => {
                equation.cloud = equation.cloud.halved(equation.tags.clone());
                options.order
            }
            (Scheme::Galerkin, HIGHEST_DEGREE) => Some(HIGHEST_DEGREE - 1),
            (Scheme::Galerkin, 1) => Some(4),
            (Scheme::Galerkin, order) => Some(order + 1),
            (Scheme::Corrected, _) if limited_by_geometry || !by_degree => {
                equation.cloud = equation.cloud.halved(equation.tags.clone());
                options.order
            }
            (Scheme::Corrected, HIGHEST_DEGREE) => Some(HIGHEST_DEGREE - 1),
            (Scheme::Corrected, order) => Some(order + 1),
            _ => None,
        };
        equation.options = Options {
            scheme: Some(if self.scheme == Scheme::Galerkin { Scheme::Galerkin } else { Scheme::Corrected }),
            order,
            neighbors: None,
            ..options
        };
        equation
    }
}
