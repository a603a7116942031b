//! `gpdm inspect`.

use serde_json::{Map, Value, json};

use super::boundary::Boundary;
use super::failure::{Exit, Result};
use super::input::Input;
use super::outputs::{Outputs, Results};
use super::run::{Run, rounded};

/// The counts of the library's report on cells, each with words for what it counts.
const FINDINGS: [(&str, &str); 8] = [
    ("repeated", "cells are listed again, and count once"),
    ("collapsed", "cells have two corners in one place, and are left out"),
    ("welded_points", "points are welded from several corners"),
    ("hanging_nodes", "nodes hang on the edges of cells, which are split there"),
    ("unused_points", "points are in no cell, and take no part"),
    ("branching_points", "points are where three or more sheets or branches meet"),
    ("unmatched_points", "points are on faces that touch but do not match"),
    ("coarse_points", "points are in cells too coarse for a solution"),
];

/// What can be drawn at this rank's points.
#[derive(Default)]
struct Found {
    /// Each kind of point that there is, as 1 among zeros.
    kinds: Vec<(&'static str, Vec<f64>)>,
    tags: Vec<i32>,
    is_surface: bool,
}

pub fn inspect(run: &mut Run) -> Result<()> {
    let outputs = Outputs::reserve(run, &[])?;
    let input = Input::load(run)?;
    describe_columns(run, &input);
    for key in ["dimension", "spacing", "duplicates", "pieces", "boundary_parts", "boundary_points", "mesh"] {
        run.record(key, Value::Null);
    }
    // A file that reads is worth describing even if nothing can be solved on it.
    let mut found = Found { tags: vec![0; input.file.len()], ..Found::default() };
    match describe_cloud(run, &input, &mut found) {
        Err(failure) if matches!(failure.exit, Exit::Data | Exit::Input) => {
            run.warn("degenerate_cloud", failure.message)
        }
        other => other?,
    }
    let fields = found.kinds.iter().map(|(name, values)| (name.to_string(), &values[..])).collect();
    let titles = found.kinds.iter().map(|(name, _)| name.replace('_', " ")).chain(["tag".into()]).collect();
    outputs.write(run, &Results { file: &input.file, tags: &found.tags, fields, titles, is_surface: found.is_surface })
}

fn describe_columns(run: &mut Run, input: &Input) {
    let span = |[min, max]: [f64; 2]| format!("{} to {}", rounded(min), rounded(max));
    let bounds: Vec<[f64; 2]> = input.file.coordinates().iter().map(|axis| run.ranks.range(axis)).collect();
    run.state("extent", crate::io::list(&bounds.iter().copied().map(span).collect::<Vec<_>>()));
    run.record("ambient_dim", bounds.len());
    run.record("bounds", json!(bounds));
    let mut fields = Vec::new();
    for column in input.file.fields() {
        let [min, max] = run.ranks.range(&column.values);
        run.state(if fields.is_empty() { "fields" } else { "" }, format!("{}: {}", column.name, span([min, max])));
        fields.push(json!({ "name": column.name, "min": min, "max": max }));
        if let Err(failure) = run.ranks.agree(column.numbers().map_err(|flaw| input.broken(flaw))) {
            run.warn("input_file", failure.message);
        }
    }
    run.record("fields", fields);
}

fn describe_cloud(run: &mut Run, input: &Input, found: &mut Found) -> Result<()> {
    let mut cloud = input.cloud(run)?;
    let boundary = Boundary::find(run, input, &mut cloud);
    let report = run.absorb(&cloud.report()?);
    let text = |value: &Value| value.as_f64().map_or("unknown".into(), rounded);
    for key in ["dimension", "duplicates", "pieces", "boundary_parts"] {
        let value = report.get(key).cloned().unwrap_or_default();
        run.state(&key.replace('_', " "), text(&value));
        run.record(key, value);
    }
    let spacing = report.get("spacing").cloned().unwrap_or_default();
    let [min, median, max] = ["min", "median", "max"].map(|key| text(&spacing[key]));
    run.state("spacing", format!("median {median}, from {min} to {max}"));
    run.record("spacing", spacing);
    if let Some(Value::Object(cells)) = report.get("cells") {
        describe_cells(run, cells);
    }
    found.is_surface = report.get("dimension").is_some_and(|dimension| dimension == 2);
    found.tags = boundary?.tags;
    let as_field = |(name, flags): (_, Vec<bool>)| (name, flags.into_iter().map(f64::from).collect());
    found.kinds = cloud.findings()?.into_iter().map(as_field).collect();
    Ok(())
}

fn describe_cells(run: &mut Run, cells: &Map<String, Value>) {
    let number = |key: &str| cells.get(key).and_then(Value::as_f64).unwrap_or(0.0);
    run.state(
        "mesh",
        format!("{} cells in use, with edges up to {}", number("simplices"), rounded(number("longest_edge"))),
    );
    for (key, words) in FINDINGS.into_iter().filter(|(key, _)| number(key) > 0.0) {
        run.state("", format!("{} {words}", number(key)));
    }
    run.record("mesh", cells.clone());
}
