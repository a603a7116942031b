//! `gpdm solve`.

use super::failure::Result;
use super::formula::Formula;
use super::input::Input;
use super::model::{Model, summarize};
use super::outputs::Outputs;
use super::run::Run;

pub fn solve(run: &mut Run) -> Result<()> {
    let outputs = Outputs::reserve(run, &["mtx"])?;
    let input = Input::load(run)?;
    let f = Formula::new(&input, "f", run.args.text("f").unwrap_or_default())?.values(0.0)?;
    let mut model = Model::assemble(run, &input)?;
    let g = model.conditions.g(0.0)?;
    let solved = model.operator.solve(1, Some(&f), Some(&g));
    model.record(run);
    let u = solved?;
    summarize(run, "u", &u);

    let estimate;
    let mut fields = vec![("u".to_owned(), &u[..])];
    if run.args.is_set("estimate-error") {
        estimate = model.operator.estimate_error(Some(&f), Some(&g), &u)?;
        model.record(run);
        summarize(run, "u_error", &estimate);
        fields.push(("u_error".to_owned(), &estimate));
    }
    let titles = fields.iter().map(|(name, _)| name.clone()).collect();
    outputs.write(run, &model.results(fields, titles))?;
    outputs.write_matrices(run, &model.operator, Some([&f, &g]))
}
