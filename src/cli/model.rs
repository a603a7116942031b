//! From the flags to an assembled operator: what the commands that solve have in common.

use std::collections::BTreeMap;

use gpdm::{Operator, Problem};
use serde_json::Value;

use super::args::OPTIONS;
use super::boundary::Boundary;
use super::coefficients::Varying;
use super::conditions::Conditions;
use super::failure::Result;
use super::input::{Input, as_rows};
use super::outputs::Results;
use super::periodic;
use super::run::{Run, rounded};
use crate::io::write::Field;

pub struct Model<'a> {
    input: &'a Input<'a>,
    tags: Vec<i32>,
    is_surface: bool,
    pub conditions: Conditions<'a>,
    pub varying: Varying<'a>,
    pub problem: Problem,
    pub operator: Operator,
    /// The tags that have a condition, each with words for it.
    pub parts: BTreeMap<i32, String>,
    /// The scheme gives fluxes.
    pub has_elements: bool,
    /// The total of the source that was given by cell.
    pub source_by_cell: f64,
}

impl<'a> Model<'a> {
    /// `source` is the heat in each of this rank's cells, if it is given so.
    pub fn assemble(run: &mut Run, input: &'a Input, source: Option<&[f64]>) -> Result<Self> {
        let mut cloud = input.cloud(run)?;
        let mut problem = Problem::new(&cloud);
        for (flag, _, _) in OPTIONS {
            let value = run.args.text(flag).map(str::to_lowercase);
            value.map_or(Ok(()), |value| problem.set_option(&flag.replace('-', "_"), &value))?;
        }
        let varying = Varying::set(run, input, &mut problem)?;
        source.map_or(Ok(()), |source| problem.set_cell_coefficient("source", source))?;
        let mut boundary = Boundary::find(run, input, &mut cloud)?;
        let pairs = periodic::pairs(run, input, &boundary)?;
        let pairs = pairs.as_flattened();
        problem.set_periodic(as_rows(if run.ranks.share().is_first() { pairs } else { &[] }, 2), 0)?;
        let conditions = Conditions::assign(run, input, &mut boundary, &mut cloud, &input.own_points(pairs))?;
        let parts = conditions.impose(run, &boundary, &mut cloud, &mut problem)?;
        let operator = Operator::assemble(&problem)?;
        let report = record_operator(run, &operator);
        let scheme = report["options"]["scheme"].as_str().unwrap_or_default();
        let dimension = &report["options"]["dimension"];
        run.state("scheme", format!("{scheme}, on a manifold of dimension {dimension}"));
        Ok(Self {
            input,
            tags: boundary.tags,
            is_surface: dimension == 2,
            conditions,
            varying,
            problem,
            operator,
            parts,
            has_elements: scheme == "galerkin",
            source_by_cell: report["totals"]["source"].as_f64().unwrap_or(0.0),
        })
    }

    /// Records the operator's report as it is now, and passes on its new warnings.
    pub fn record(&self, run: &mut Run) -> Value {
        record_operator(run, &self.operator)
    }

    pub fn results<'b>(&'b self, fields: Vec<Field<'b>>, titles: Vec<String>) -> Results<'b> {
        Results { file: &self.input.file, tags: &self.tags, fields, titles, is_surface: self.is_surface }
    }
}

pub fn record_operator(run: &mut Run, operator: &Operator) -> Value {
    let report = Value::from(run.absorb(&operator.report()));
    run.record("operator", report.clone());
    report
}

/// States and records the range of a result.
pub fn summarize(run: &mut Run, name: &str, values: &[f64]) {
    let [min, max] = run.ranks.range(values);
    run.state(name, format!("from {} to {}", rounded(min), rounded(max)));
    run.record(name, serde_json::json!({ "min": min, "max": max }));
}

/// The same for results whose names may be the user's, which are recorded in a list.
pub fn summarize_fields(run: &mut Run, fields: &[Field]) {
    let mut records = Vec::new();
    for (name, values) in fields {
        let [min, max] = run.ranks.range(values);
        run.state(name, format!("from {} to {}", rounded(min), rounded(max)));
        records.push(serde_json::json!({ "name": name, "min": min, "max": max }));
    }
    run.record("fields", records);
}
