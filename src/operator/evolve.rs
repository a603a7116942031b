//! ∂u/∂t = L u + s with the conditions.

use std::sync::Arc;
use std::time::Instant;

use super::Operator;
use super::solve::in_column;
use crate::discretization::{Discretization, Report, seconds_since};
use crate::error::{Result, fail};
use crate::evolve::{Growth, Stepper};
use crate::parallel::Team;
use crate::problem::Problem;

/// A field at the start and at the end of a step. `None` is zero.
pub(super) type Ends<'a> = [Option<&'a [f64]>; 2];

/// What one step works with.
struct Step<'a> {
    team: &'a Team,
    /// At its start and at its end.
    operators: [&'a Operator; 2],
    systems: [Arc<Discretization>; 2],
    report: Report,
}

impl Operator {
    /// Advances u by one step of c ∂u/∂t = L u + s, with an L-stable method of second order.
    ///
    /// `s` and the boundary data `g` are given at the start and at the end of the step; `None` is zero. The set-up is
    /// kept for as long as `dt` stays the same. On an error u is unchanged.
    pub fn step(&mut self, dt: f64, u: &mut [f64], s: [Option<&[f64]>; 2], g: [Option<&[f64]>; 2]) -> Result<()> {
        self.step_columns(None, 1, dt, u, s, g)
    }

    /// [`Self::step`] for several columns, stored one after another.
    ///
    /// With an `end`, the coefficients vary linearly from the operator's own to those of that problem, and the operator
    /// becomes that problem's, as by [`Self::update`].
    pub fn step_columns(
        &mut self,
        end: Option<&Problem>,
        columns: usize,
        dt: f64,
        u: &mut [f64],
        s: [Option<&[f64]>; 2],
        g: [Option<&[f64]>; 2],
    ) -> Result<()> {
        let start = Instant::now();
        let team = self.team()?;
        check_step(&team, dt)?;
        team.ensure_same("whether the coefficients change", &end.is_some().to_string())?;
        let fields = [("u", Some(&*u)), ("s", s[0]), ("s", s[1]), ("g", g[0]), ("g", g[1])];
        self.equation.points().check_columns(columns, fields)?;
        let mut next = end.map(|problem| self.updated(problem)).transpose()?;
        let first = self.spectral(&team)?;
        let last = next.as_mut().map_or(Ok(first.clone()), |next| next.spectral(&team))?;
        let kept = self.stepper.take().filter(|stepper| stepper.has_length(dt) && next.is_none());
        let report = last.report.clone();
        let mut step =
            Step { team: &team, operators: [self, next.as_ref().unwrap_or(self)], systems: [first, last], report };
        let mut stepper = kept.map_or_else(|| step.stepper(dt), Ok)?;

        let mut growth = self.growth.clone();
        growth.resize(columns, Growth::default());
        let count = self.len();
        let mut stepped = Vec::new();
        let mut result = Vec::new();
        for (column, growth) in growth.iter_mut().enumerate() {
            let part = column * count..(column + 1) * count;
            let [s, g] = [s, g].map(|ends| ends.map(|field| field.map(|field| &field[part.clone()])));
            let owned = step.advance(&mut stepper, growth, column, &u[part.clone()], [s, g]);
            let owned = owned.map_err(|error| in_column(error, column, columns))?;
            result.extend(self.equation.points().export(&owned, 1));
            stepped.extend(owned);
        }
        u.copy_from_slice(&result);
        let mut report = step.report;
        report.timings.step = seconds_since(start);
        next.into_iter().for_each(|next| *self = next);
        self.stepper = Some(stepper.settled());
        self.stepped = stepped;
        self.growth = growth;
        self.latest = report;
        Ok(())
    }

    /// An initial value at the owned points, as one of the fields that are stepped together. Returns too whether it is
    /// what the latest step left. Collective.
    pub(super) fn import_start(
        &self,
        team: &Team,
        system: &Discretization,
        (name, column): (&str, usize),
        u: &[f64],
        report: &mut Report,
    ) -> Result<(Vec<f64>, bool)> {
        let points = self.equation.points();
        let mut owned = points.import_field(name, u, 1)?;
        report.warn(points.conflict(name, u, &owned, 1));
        let goes_on = !team.any(self.stepped.get(column * owned.len()..(column + 1) * owned.len()) != Some(&owned));
        system.elements.iter().for_each(|elements| elements.identify(team, &mut owned));
        if !goes_on {
            report.warn(self.doubts_about_start(team, system, name, &owned)?);
        }
        Ok((owned, goes_on))
    }
}

/// Collective.
pub(super) fn check_step(team: &Team, dt: f64) -> Result<()> {
    team.ensure_same("the time step", &dt.to_string())?;
    if dt > 0.0 && dt.is_finite() {
        Ok(())
    } else {
        fail!(Argument, "the time step is {dt}, but must be positive and finite")
    }
}

impl Step<'_> {
    fn stepper(&self, dt: f64) -> Result<Stepper> {
        let [first, last] = &self.systems;
        let end = last.pencil(self.team)?;
        let start = (!Arc::ptr_eq(first, last)).then(|| first.pencil(self.team)).transpose()?;
        if start.as_ref().is_some_and(|start| !start.matches(self.team, &end)) {
            return fail!(
                Argument,
                "the problem at the end of a step must have the scheme, order, kinds of coefficient and Dirichlet points \
                 of the operator; set a drift that starts later to zero at first"
            );
        }
        Stepper::new(self.team, &self.operators[1].equation, &end, start.as_ref(), dt)
    }

    /// One column at the owned points after the step.
    fn advance(
        &mut self,
        stepper: &mut Stepper,
        growth: &mut Growth,
        column: usize,
        u: &[f64],
        [s, g]: [Ends; 2],
    ) -> Result<Vec<f64>> {
        let Self { team, operators, systems, report } = self;
        let (start, _) = operators[0].import_start(team, &systems[0], ("u", column), u, report)?;
        let mut load = |end: usize| operators[end].right_side(team, &systems[end], ("s", s[end]), -1.0, g[end], report);
        let loads = [load(0)?, load(1)?];
        // The unknowns that a scheme adds have no mass, so each stage finds them anew.
        let mut unknowns = systems[0].padded(&start);
        stepper.step(team, &mut unknowns, &loads, report)?;
        let is_watched = (0..2).all(|end| Growth::is_watched(team, &operators[end].equation, &systems[end]));
        if let Some(steps) = is_watched.then(|| growth.record(team, [&start, &unknowns[..start.len()]], 1)).flatten() {
            stepper.ensure_stable(team, &operators[1].equation, &unknowns, steps)?;
        }
        unknowns.truncate(start.len());
        Ok(unknowns)
    }
}
