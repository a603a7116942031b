//! `gpdm solve`.

use super::failure::Result;
use super::input::Input;
use super::model::{Model, summarize};
use super::outputs::Outputs;
use super::readings::{Probes, balance, flux_vector};
use super::run::Run;
use super::sources::Sources;

pub fn solve(run: &mut Run) -> Result<()> {
    let outputs = Outputs::reserve(run, &["mtx"])?;
    let input = Input::load(run)?;
    let mut sources = Sources::read(run, &input, "f")?;
    // A bad value is found before the work is done.
    sources.values(0.0)?;
    let mut model = Model::assemble(run, &input, sources.by_cell.as_deref())?;
    let mut probes = Probes::new(run, &input, &model.operator)?;
    sources.spread(&mut model.operator)?;
    let f = sources.values(0.0)?;
    let g = model.conditions.g(0.0)?;
    let solved = model.operator.solve(1, Some(&f), Some(&g));
    model.record(run);
    let u = solved?;
    summarize(run, "u", &u);
    balance(run, &model, [&u, &f, &g])?;
    probes.read(run, &u);
    probes.report(run, None);

    let estimate;
    let mut fields = vec![("u".to_owned(), &u[..])];
    if run.args.is_set("estimate-error") {
        estimate = model.operator.estimate_error(Some(&f), Some(&g), &u)?;
        model.record(run);
        summarize(run, "u_error", &estimate);
        fields.push(("u_error".to_owned(), &estimate));
    }
    let titles = fields.iter().map(|(name, _)| name.clone()).collect();
    let vector = flux_vector(run, &model.operator, &u)?;
    fields.extend(vector.iter().map(|(name, values)| (name.clone(), &values[..])));
    outputs.write(run, &model.results(fields, titles))?;
    outputs.write_matrices(run, &model.operator, Some([&f, &g]))
}
