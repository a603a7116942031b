//! c ∂u/∂t = D L u + R(t, u) for several fields.

use std::time::Instant;

use super::Operator;
use crate::discretization::{Discretization, seconds_since};
use crate::error::{Result, fail};
use crate::evolve::{Growth, Reacting, Stepper, Terms};
use crate::limits::REACTING_FIELDS;
use crate::parallel::{Team, ensure_memory};

/// Stricter steps would drown in the error of the solves.
const TOLERANCES: std::ops::RangeInclusive<f64> = 1e-10..=0.1;

/// A check for an unstable scheme divides the time into so many steps.
const PROBES: usize = 20;

impl Operator {
    /// Takes fields u_k from one of the `times` to the other under c ∂u_k/∂t = D_k L u_k + R_k(t, u), with one of the
    /// `diffusivities` D for each. A field with D = 0 has no conditions.
    ///
    /// `reactions(t, u, rates, g)` sets R and the boundary data, which start as zeros. Like u they hold one field after
    /// another. The steps are implicit and of second order, and each errs by about the `tolerance` times the size of a
    /// field. They are longest if R at a point depends on u there alone. On an error u is unchanged.
    pub fn react(
        &mut self,
        diffusivities: &[f64],
        times: [f64; 2],
        tolerance: f64,
        u: &mut [f64],
        mut reactions: impl FnMut(f64, &[f64], &mut [f64], &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        self.react_with(diffusivities, times, tolerance, u, &mut reactions)
    }

    fn react_with(
        &mut self,
        diffusivities: &[f64],
        times: [f64; 2],
        tolerance: f64,
        u: &mut [f64],
        reactions: Reactions,
    ) -> Result<()> {
        let start = Instant::now();
        let team = self.team()?;
        check_settings(&team, diffusivities, times, tolerance)?;
        let fields = diffusivities.len();
        let count = self.len();
        self.equation.points().check_columns(fields, [("u", Some(&*u))])?;
        let system = self.spectral(&team)?;
        let rows = system.matrix.rows();
        ensure_memory(&team, (8 * rows * fields * (fields + 48)) as f64, "the reacting fields")?;

        let mut report = system.report.clone();
        let mut unknowns = Vec::new();
        let mut dt = self.next_step;
        for field in 0..fields {
            let (owned, goes_on) =
                self.import_start(&team, &system, ("u", field), &u[field * count..][..count], &mut report)?;
            unknowns.extend(system.padded(&owned));
            dt = dt.filter(|_| goes_on);
        }
        let [rates, g] = returned(&team, reactions, times[0], u)?;
        for part in (0..fields).map(|field| field * count..(field + 1) * count) {
            self.right_side(
                &team,
                &system,
                ("a reaction", Some(&rates[part.clone()])),
                1.0,
                Some(&g[part]),
                &mut report,
            )?;
        }

        let before = unknowns.clone();
        let mut evaluate = |time: f64, unknowns: &[f64]| self.terms(&team, reactions, time, unknowns, fields);
        let mut reacting = Reacting::new(&team, &self.equation, &system, diffusivities, tolerance, &mut evaluate)?;
        let next_step = reacting.integrate(&mut unknowns, times, dt)?;
        report.steps.accepted = Some(reacting.counts.accepted);
        report.steps.rejected = Some(reacting.counts.rejected);
        report.steps.evaluations = Some(reacting.counts.evaluations);
        let durations: Vec<f64> = diffusivities.iter().map(|diffusivity| diffusivity * (times[1] - times[0])).collect();
        self.ensure_stable(&team, &system, &durations, [&before, &unknowns])?;

        u.copy_from_slice(&self.export_fields(&unknowns, fields));
        let owned = self.equation.points().sites.owned();
        self.stepped = (0..fields).flat_map(|field| &unknowns[field * rows..][..owned]).copied().collect();
        self.next_step = Some(next_step);
        report.timings.step = seconds_since(start);
        self.latest = report;
        Ok(())
    }

    pub(crate) fn check_fields(fields: usize) -> Result<()> {
        match fields {
            1..=REACTING_FIELDS => Ok(()),
            _ => fail!(Argument, "there are {fields} fields, but there must be from 1 to {REACTING_FIELDS}"),
        }
    }

    /// Collective.
    fn export_fields(&self, unknowns: &[f64], fields: usize) -> Vec<f64> {
        let rows = unknowns.len() / fields;
        (0..fields).flat_map(|field| self.equation.points().export(&unknowns[field * rows..][..rows], 1)).collect()
    }

    /// Collective.
    fn terms(
        &self,
        team: &Team,
        reactions: Reactions,
        time: f64,
        unknowns: &[f64],
        fields: usize,
    ) -> Result<Option<Terms>> {
        let [rates, g] = returned(team, reactions, time, &self.export_fields(unknowns, fields))?;
        let mut terms = Terms { rates: Vec::new(), g: Vec::new() };
        for part in (0..fields).map(|field| field * self.len()..(field + 1) * self.len()) {
            let Some([rates, g]) = self.import_returned(team, &rates[part.clone()], &g[part])? else { return Ok(None) };
            terms.rates.push(rates);
            terms.g.push(g);
        }
        Ok(Some(terms))
    }

    /// Fails if a field that has doubled would go on growing under L alone, for its own one of the `durations`.
    /// Collective.
    fn ensure_stable(
        &mut self,
        team: &Team,
        system: &Discretization,
        durations: &[f64],
        ends: [&[f64]; 2],
    ) -> Result<()> {
        if !Growth::is_watched(team, &self.equation, system) {
            return Ok(());
        }
        let rows = system.matrix.rows();
        self.growth.resize(durations.len(), Growth::default());
        for (field, &duration) in durations.iter().enumerate().filter(|(_, duration)| **duration > 0.0) {
            let ends = ends.map(|fields| &fields[field * rows..][..rows]);
            if let Some(steps) = self.growth[field].record(team, ends, PROBES) {
                let mut stepper =
                    Stepper::new(team, &self.equation, &system.pencil(team)?, None, duration / PROBES as f64)?;
                stepper.ensure_stable(team, &self.equation, ends[1], steps)?;
            }
        }
        Ok(())
    }
}

type Reactions<'a> = &'a mut dyn FnMut(f64, &[f64], &mut [f64], &mut [f64]) -> Result<()>;

/// R and g. Collective.
fn returned(team: &Team, reactions: Reactions, time: f64, u: &[f64]) -> Result<[Vec<f64>; 2]> {
    let mut rates = vec![0.0; u.len()];
    let mut g = rates.clone();
    team.agree(reactions(time, u, &mut rates, &mut g)).map(|()| [rates, g])
}

/// Collective.
fn check_settings(team: &Team, diffusivities: &[f64], [start, end]: [f64; 2], tolerance: f64) -> Result<()> {
    team.agree(Operator::check_fields(diffusivities.len()))?;
    team.ensure_same(
        "the diffusivities, times and tolerance",
        &format!("{diffusivities:?}, {start}, {end}, {tolerance}"),
    )?;
    if let Some(field) = diffusivities.iter().position(|diffusivity| !(0.0..f64::INFINITY).contains(diffusivity)) {
        return fail!(
            Argument,
            "the diffusivity of field {field} is {}, but must be finite and not negative",
            diffusivities[field]
        );
    }
    if !(end > start && (end - start).is_finite()) {
        return fail!(Argument, "the time runs from {start} to {end}, but must be finite and go forward");
    }
    match TOLERANCES.contains(&tolerance) {
        true => Ok(()),
        false => fail!(Argument, "the tolerance of the steps is {tolerance}, but must be from 1e-10 to 0.1"),
    }
}
