//! From the flags to an assembled operator: what `solve`, `eigen` and `evolve` have in common.

use gpdm::{Operator, Problem};
use serde_json::Value;

use super::args::OPTIONS;
use super::boundary::Boundary;
use super::conditions::Conditions;
use super::failure::Result;
use super::formula::Formula;
use super::input::{Input, interleave};
use super::outputs::Results;
use super::run::{Run, rounded};
use crate::io::write::Field;

pub struct Model<'a> {
    input: &'a Input<'a>,
    tags: Vec<i32>,
    is_surface: bool,
    pub conditions: Conditions<'a>,
    pub operator: Operator,
}

impl<'a> Model<'a> {
    pub fn assemble(run: &mut Run, input: &'a Input) -> Result<Self> {
        let mut cloud = input.cloud(run)?;
        let mut problem = Problem::new(&cloud);
        for (flag, _, _) in OPTIONS {
            let value = run.args.text(flag).map(str::to_lowercase);
            value.map_or(Ok(()), |value| problem.set_option(&flag.replace('-', "_"), &value))?;
        }
        set_coefficients(run, input, &mut problem)?;
        let mut boundary = Boundary::find(run, input, &mut cloud)?;
        let conditions = Conditions::assign(run, input, &mut boundary)?;
        conditions.impose(run, &boundary, &mut cloud, &mut problem)?;
        let operator = Operator::assemble(&problem)?;
        let options = &record_operator(run, &operator)["options"];
        let (scheme, dimension) = (options["scheme"].as_str().unwrap_or_default(), &options["dimension"]);
        run.state("scheme", format!("{scheme}, on a manifold of dimension {dimension}"));
        Ok(Self { input, tags: boundary.tags, is_surface: dimension == 2, conditions, operator })
    }

    /// Records the operator's report as it is now, and passes on its new warnings.
    pub fn record(&self, run: &mut Run) -> Value {
        record_operator(run, &self.operator)
    }

    pub fn results<'b>(&'b self, fields: Vec<Field<'b>>, titles: Vec<String>) -> Results<'b> {
        Results { file: &self.input.file, tags: &self.tags, fields, titles, is_surface: self.is_surface }
    }
}

fn record_operator(run: &mut Run, operator: &Operator) -> Value {
    let report = Value::from(run.absorb(&operator.report()));
    run.record("operator", report.clone());
    report
}

fn set_coefficients(run: &Run, input: &Input, problem: &mut Problem) -> Result<()> {
    let dim = input.file.axes.len();
    for (name, width) in [("kappa", 1), ("reaction", 1), ("drift", dim), ("diffusion", dim * dim)] {
        let texts = run.args.texts(name);
        if texts.is_empty() {
            continue;
        }
        let formulas = Formula::list(input, name, &texts.join(","), width)?.into_iter().map(Formula::steady);
        let formulas = formulas.collect::<Result<Vec<_>>>()?;
        let values = match formulas.iter().map(Formula::constant).collect() {
            Some(constant) => constant,
            None => interleave(&formulas.iter().map(|formula| formula.values(0.0)).collect::<Result<Vec<_>>>()?),
        };
        problem.set_coefficient(name, &values)?;
    }
    Ok(())
}

/// States and records the range of a result.
pub fn summarize(run: &mut Run, name: &str, values: &[f64]) {
    let [min, max] = run.ranks.range(values);
    run.state(name, format!("from {} to {}", rounded(min), rounded(max)));
    run.record(name, serde_json::json!({ "min": min, "max": max }));
}
