//! `gpdm paper`: the experiments of Jiang and Harlim, "Ghost Point Diffusion Maps for solving elliptic PDE's on
//! Manifolds with Classical Boundary Conditions", with each scheme.

mod cases;
mod experiments;
mod references;

use std::path::PathBuf;

use serde_json::{Value, json};

use super::failure::{Exit, Result, failure};
use super::input::Input;
use super::run::Run;
use crate::io::picture::{Curve, convergence_plot};
use crate::io::write::Sections;
use cases::Case;
use experiments::{EXPERIMENTS, Experiment, FACE};

const SCHEMES: [&str; 3] = ["dm", "classic", "corrected"];
const HEADINGS: [&str; 5] = ["dm", "classic", "corrected", "paper: dm", "paper: gpdm"];
/// The place of `corrected` in both.
const CORRECTED: usize = 2;
const QUICK_POINTS: u64 = 4096;

/// The errors on one size of cloud, under `HEADINGS`. There is none where a scheme fails or the paper gives none.
struct Row {
    points: u64,
    errors: [Option<f64>; 5],
    /// The error under `corrected` is that of `galerkin`, which took over.
    handed_over: bool,
}

pub fn names() -> Vec<&'static str> {
    EXPERIMENTS.iter().chain([&FACE]).map(|experiment| experiment.name).collect()
}

pub fn paper(run: &mut Run) -> Result<()> {
    if run.ranks.share().size > 1 {
        return Err(failure!(Unsupported, "the paper's experiments are small, and run on one rank"));
    }
    let (named, face) = (run.args.texts("experiments"), run.args.path("face"));
    let is_named = |experiment: &Experiment| named.iter().any(|name| name == experiment.name);
    if is_named(&FACE) && face.is_none() {
        return Err(failure!(Usage, "the face experiment needs the paper's mesh: add --face FILE"));
    }
    let chosen: Vec<&Experiment> = EXPERIMENTS.iter().filter(|one| named.is_empty() || is_named(one)).collect();
    let plots = reserve_plots(run, &chosen)?;
    let face = face.map(|path| Input::read(run, &path).and_then(|input| cases::face(&input))).transpose()?;

    let mut records = Vec::new();
    for (index, experiment) in chosen.into_iter().enumerate() {
        let rows = rerun(run, experiment)?;
        records.push(record(experiment, &rows));
        if let Some(path) = plots.get(index) {
            run.staging.write(path, Sections::new(run.ranks.share()).once(plot(experiment, &rows)))?;
        }
    }
    if let Some(case) = face {
        print_heading(run, &FACE);
        let rows = [measure(run, &FACE, &[case])?];
        explain_marks(run, &rows);
        records.push(record(&FACE, &rows));
    } else if named.is_empty() {
        run.say("face: left out, since it needs the paper's mesh (--face FILE)");
    }
    run.record("experiments", records);
    Ok(())
}

fn reserve_plots(run: &mut Run, experiments: &[&Experiment]) -> Result<Vec<PathBuf>> {
    let Some(folder) = run.args.path("plots") else { return Ok(Vec::new()) };
    std::fs::create_dir_all(&folder).map_err(|cause| failure!(Output, "cannot make {}: {cause}", folder.display()))?;
    let paths: Vec<PathBuf> = experiments.iter().map(|one| folder.join(format!("{}.png", one.name))).collect();
    paths.iter().try_for_each(|path| run.staging.reserve(path)).map(|()| paths)
}

fn print_row<'a>(run: &Run, label: &str, cells: impl IntoIterator<Item = &'a str>) {
    run.say(format!("{label:>8}{}", cells.into_iter().map(|cell| format!("{cell:>13}")).collect::<String>()));
}

fn print_heading(run: &Run, experiment: &Experiment) {
    run.say(format!("{}: {}", experiment.name, experiment.title));
    print_row(run, "points", HEADINGS);
}

fn rerun(run: &mut Run, experiment: &Experiment) -> Result<Vec<Row>> {
    print_heading(run, experiment);
    let quick = run.args.is_set("quick");
    let sizes = experiment.sizes.iter().filter(|&&count| !quick || count <= QUICK_POINTS);
    let row = |&count: &u64| {
        let trials = 0..if quick { 1 } else { experiment.trials };
        measure(run, experiment, &trials.map(|seed| (experiment.case)(count, seed)).collect::<Vec<_>>())
    };
    let rows = sizes.map(row).collect::<Result<Vec<Row>>>()?;
    let rates = [0, 1, 2].map(|scheme| rate(&rows, scheme).map_or("-".into(), |rate| format!("N^{rate:.1}")));
    print_row(run, "rate", rates.iter().map(String::as_str).chain(experiment.rates));
    explain_marks(run, &rows);
    run.say("");
    Ok(rows)
}

fn explain_marks(run: &Run, rows: &[Row]) {
    if rows.iter().any(|row| row.handed_over) {
        run.say("       * by galerkin, since the cloud is too rough for corrected; it counts in no rate");
    }
}

/// Each scheme's median error over these clouds of one size. `corrected` runs with no options.
fn measure(run: &mut Run, experiment: &Experiment, cases: &[Case]) -> Result<Row> {
    let points = cases[0].tags.len() as u64;
    let printed = experiment.printed.iter().find(|&&(count, _)| count == points).map(|&(_, errors)| errors);
    let mut errors = [None, None, None, printed.map(|[dm, _]| dm), printed.map(|[_, gpdm]| gpdm)];
    let mut handed_over = false;
    for (scheme, median) in SCHEMES.into_iter().zip(&mut errors) {
        let mut options = if scheme == "corrected" { Vec::new() } else { (experiment.options)(points as f64) };
        options.push(("scheme", scheme.into()));
        match cases.iter().map(|case| case.run(&run.ranks.context, &options)).collect::<Result<Vec<_>>>() {
            Ok(mut trials) => {
                trials.sort_by(|a, b| a.error.total_cmp(&b.error));
                let middle = trials[trials.len() / 2];
                *median = Some(middle.error);
                handed_over |= middle.handed_over;
            }
            Err(failure) if matches!(failure.exit, Exit::Singular | Exit::Convergence | Exit::Unsupported) => {
                run.warn(
                    "failed_experiment",
                    format!("{} with {scheme} on {points} points: {}", experiment.name, failure.message),
                );
            }
            Err(failure) => return Err(failure),
        }
    }
    let mut cells = errors.map(|error| error.map_or("-".into(), |error| format!("{error:.2e}")));
    if handed_over {
        cells[CORRECTED].insert(0, '*');
    }
    print_row(run, &points.to_string(), cells.iter().map(String::as_str));
    Ok(Row { points, errors, handed_over })
}

/// The sizes and errors under one heading that are its scheme's own, and that a logarithm can be taken of.
fn column(rows: &[Row], column: usize) -> Vec<(usize, f64)> {
    let own = rows.iter().filter(|row| column != CORRECTED || !row.handed_over);
    own.filter_map(|row| Some((row.points as usize, row.errors[column].filter(|e| e.is_normal())?))).collect()
}

/// The least-squares slope of log error against log N.
fn rate(rows: &[Row], scheme: usize) -> Option<f64> {
    let logs: Vec<_> = column(rows, scheme).iter().map(|&(points, error)| ((points as f64).ln(), error.ln())).collect();
    let mean = logs.iter().map(|(x, _)| x).sum::<f64>() / logs.len() as f64;
    let covariance: f64 = logs.iter().map(|(x, y)| (x - mean) * y).sum();
    (logs.len() > 1).then(|| covariance / logs.iter().map(|(x, _)| (x - mean).powi(2)).sum::<f64>())
}

fn record(experiment: &Experiment, rows: &[Row]) -> Value {
    let row = |&Row { points, errors: [dm, classic, corrected, paper_dm, paper_gpdm], handed_over }: &Row| {
        json!({
            "points": points, "dm": dm, "classic": classic, "corrected": corrected,
            "paper_dm": paper_dm, "paper_gpdm": paper_gpdm, "handed_over": handed_over,
        })
    };
    json!({ "name": experiment.name, "title": experiment.title, "errors": rows.iter().map(row).collect::<Value>() })
}

fn plot(experiment: &Experiment, rows: &[Row]) -> Vec<u8> {
    let curve = |index: usize| Curve {
        name: HEADINGS[index].to_owned(),
        values: column(rows, index),
        is_scattered: index >= SCHEMES.len(),
    };
    let shown = if experiment.printed.is_empty() { SCHEMES.len() } else { HEADINGS.len() };
    convergence_plot(experiment.title, &(0..shown).map(curve).collect::<Vec<_>>())
}
