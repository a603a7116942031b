//! `gpdm solve`.

use super::failure::{Result, failure};
use super::formula::Formula;
use super::input::Input;
use super::model::{Model, summarize};
use super::outputs::Outputs;
use super::readings::{Probes, balance, flux_vector};
use super::run::Run;
use super::sources::Sources;
use super::unknowns::outcome;

pub fn solve(run: &mut Run) -> Result<()> {
    let outputs = Outputs::reserve(run, &["mtx"])?;
    let input = Input::load(run)?;
    let mut sources = Sources::read(run, &input, "f")?;
    // A bad value is found before the work is done.
    if !sources.read_unknowns() {
        sources.values(0.0)?;
    }
    let mut model = Model::assemble(run, &input, sources.by_cell.as_deref())?;
    let mut probes = Probes::new(run, &input, &model.operator)?;
    sources.spread(&mut model.operator)?;
    let is_nonlinear = sources.read_unknowns() || model.conditions.read_unknowns() || model.varying.kappa.is_some();
    if is_nonlinear && run.args.is_set("estimate-error") {
        return Err(failure!(Usage, "--estimate-error needs a linear problem; compare with a run at another --order"));
    }
    let guess = run.args.text("guess").map(|text| Formula::new(&input, "guess", text)?.values(0.0)).transpose()?;
    let solved = match is_nonlinear {
        true => by_newton(&input, &mut model, &sources, guess.as_deref()),
        false => at_once(&mut model, &sources, guess.as_deref()),
    };
    let report = model.record(run);
    let [u, f, g] = solved?;
    if let Some(corrections) = report["newton"]["corrections"].as_array() {
        run.state("newton", format!("{} iterations", corrections.len() - 1));
    }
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

/// u, f and g.
fn at_once(model: &mut Model, sources: &Sources, guess: Option<&[f64]>) -> Result<[Vec<f64>; 3]> {
    let f = sources.values(0.0)?;
    let g = model.conditions.g(0.0)?;
    let u = match guess {
        Some(guess) => model.operator.solve_from(1, Some(&f), Some(&g), guess)?,
        None => model.operator.solve(1, Some(&f), Some(&g))?,
    };
    Ok([u, f, g])
}

/// u, and f and g at that u.
fn by_newton(input: &Input, model: &mut Model, sources: &Sources, guess: Option<&[f64]>) -> Result<[Vec<f64>; 3]> {
    let Model { operator, conditions, varying, .. } = model;
    let mut failure = None;
    let solved = operator.solve_nonlinear(guess, |u, f, g, kappa| {
        input.unknowns.evaluate(u, &mut failure, || {
            f.copy_from_slice(&sources.values(0.0)?);
            g.copy_from_slice(&conditions.g(0.0)?);
            varying.kappa.iter().try_for_each(|formula| formula.fill(kappa, 0..u.len(), 0.0))
        })
    });
    let u = outcome(solved, failure)?;
    input.unknowns.set(&u);
    Ok([u, sources.values(0.0)?, conditions.g(0.0)?])
}
