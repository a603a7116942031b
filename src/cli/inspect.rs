//! `gpdm inspect`.

use serde_json::{Value, json};

use super::boundary::Boundary;
use super::failure::{Exit, Result};
use super::input::Input;
use super::run::{Run, rounded};

pub fn inspect(run: &mut Run) -> Result<()> {
    let input = Input::load(run)?;
    describe_columns(run, &input);
    for key in ["dimension", "spacing", "duplicates", "pieces", "boundary_parts", "boundary_points"] {
        run.record(key, Value::Null);
    }
    // A file that reads is worth describing even if nothing can be solved on it.
    match describe_cloud(run, &input) {
        Err(failure) if matches!(failure.exit, Exit::Data | Exit::Input) => {
            run.warn("degenerate_cloud", failure.message)
        }
        other => other?,
    }
    Ok(())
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

fn describe_cloud(run: &mut Run, input: &Input) -> Result<()> {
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
    boundary.map(drop)
}
