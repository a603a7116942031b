//! The fields of `evolve` and `wave`, and the call of the library that takes them from one time to the next.

use serde_json::{Value, json};

use super::failure::{Result, failure};
use super::formula::{Formula, field_counts, positive_constant};
use super::input::Input;
use super::model::Model;
use super::run::{Run, rounded};
use super::sources::Sources;
use super::unknowns::outcome;
use crate::io::write::Field;

const STEP_TOLERANCE: f64 = 1e-4;

enum Kind {
    Diffusion,
    /// With ∂u/∂t.
    Wave(Vec<f64>),
    Reacting {
        diffusivities: Vec<f64>,
        tolerance: f64,
        accepted: u64,
    },
}

pub struct Motion<'a> {
    input: &'a Input<'a>,
    source: Sources<'a>,
    kind: Kind,
    time: f64,
    u: Vec<f64>,
    /// The source and g at that time, once a step of a given length has needed them.
    data: Option<[Vec<f64>; 2]>,
}

impl<'a> Motion<'a> {
    /// Collective.
    pub fn new(run: &mut Run, input: &'a Input, model: &Model, source: Sources<'a>, u: Vec<f64>) -> Result<Self> {
        if run.args.command == "evolve" && source.formulas.iter().any(Formula::hides_unknown) {
            run.warn(
                "hidden_solution",
                "u in --source is the file's column, and not the solution; add --fields u to mean that",
            );
        }
        let kind = Kind::read(run, input, source.read_unknowns() || model.conditions.read_unknowns())?;
        if let Kind::Wave(_) = kind {
            source.formulas.iter().try_for_each(|formula| formula.clone().linear().map(drop))?;
        }
        match model.varying.changing() {
            Some(flag) if !matches!(kind, Kind::Diffusion) => Err(failure!(
                Usage,
                "--{flag} can depend on t only for a single field that diffuses, and does not react"
            )),
            _ => Ok(Self { input, source, kind, time: 0.0, u, data: None }),
        }
    }

    pub fn chooses_steps(&self) -> bool {
        matches!(self.kind, Kind::Reacting { .. })
    }

    pub fn first(&self) -> &[f64] {
        &self.u[..self.input.file.len()]
    }

    pub fn fields(&self) -> Vec<Field<'_>> {
        let count = self.input.file.len();
        let names = self.input.unknowns.names.iter().enumerate();
        let mut fields: Vec<Field> = names.map(|(at, name)| (name.clone(), &self.u[at * count..][..count])).collect();
        if let Kind::Wave(rate) = &self.kind {
            fields.push(("u_t".into(), rate));
        }
        fields
    }

    /// On to a time, which is one step of `dt` ahead unless the library chooses the steps. Collective.
    pub fn advance(&mut self, model: &mut Model, time: f64, dt: f64) -> Result<()> {
        let times = [std::mem::replace(&mut self.time, time), time];
        let Model { operator, conditions, varying, problem, .. } = model;
        let data = |time: f64| -> Result<[Vec<f64>; 2]> { Ok([self.source.values(time)?, conditions.g(time)?]) };
        if let Kind::Reacting { diffusivities, tolerance, accepted } = &mut self.kind {
            let mut failure = None;
            let result = operator.react(diffusivities, times, *tolerance, &mut self.u, |time, u, rates, g| {
                self.input.unknowns.evaluate(u, &mut failure, || {
                    [rates, g].into_iter().zip(data(time)?).for_each(|(out, values)| out.copy_from_slice(&values));
                    Ok(())
                })
            });
            let report: Value = serde_json::from_str(&operator.report()).unwrap_or_default();
            *accepted += report["steps"]["accepted"].as_u64().unwrap_or(0);
            return outcome(result, failure);
        }
        let before = self.data.take().map_or_else(|| data(times[0]), Ok)?;
        let after = self.data.insert(data(time)?);
        let [s, g] = [0, 1].map(|part| [Some(&before[part][..]), Some(&after[part][..])]);
        varying.advance(problem, time)?;
        Ok(match &mut self.kind {
            Kind::Wave(rate) => operator.wave_step(dt, &mut self.u, rate, s, g),
            _ => operator.step_columns(varying.changing().map(|_| &*problem), 1, dt, &mut self.u, s, g),
        }?)
    }

    /// States and records the steps that the library chose, if it did.
    pub fn describe(&self, run: &mut Run, until: f64) {
        if let Kind::Reacting { tolerance, accepted, .. } = self.kind {
            run.state(
                "time",
                format!("{accepted} steps to a tolerance of {} until t = {}", rounded(tolerance), rounded(until)),
            );
            run.record("time", json!({ "steps": accepted, "dt": until / accepted as f64, "until": until }));
        }
    }
}

impl Kind {
    /// Collective.
    fn read(run: &Run, input: &Input, is_nonlinear: bool) -> Result<Self> {
        if let Some(text) = run.args.text("velocity") {
            return Ok(Self::Wave(Formula::new(input, "velocity", text)?.values(0.0)?));
        }
        let fields = input.unknowns.names.len();
        let tolerance =
            run.args.text("step-tolerance").map(|text| positive_constant("step-tolerance", text)).transpose()?;
        let given = run.args.texts("diffusivity").join(",");
        if !is_nonlinear && fields == 1 && tolerance.is_none() && given.is_empty() {
            return Ok(Self::Diffusion);
        }
        let text = if given.is_empty() { "1" } else { &given };
        let count = Formula::list_of(input, "diffusivity", text, &field_counts(input, 0))?.len();
        let diffusivities = Formula::constants(input, "diffusivity", text, count)?.into_iter().cycle().take(fields);
        Ok(Self::Reacting {
            diffusivities: diffusivities.collect(),
            tolerance: tolerance.unwrap_or(STEP_TOLERANCE),
            accepted: 0,
        })
    }
}
