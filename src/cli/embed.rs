//! `gpdm embed`: the coordinates of a diffusion map.

use gpdm::{Operator, Problem};
use serde_json::json;

use super::failure::Result;
use super::formula::Formula;
use super::input::Input;
use super::model::{record_operator, summarize};
use super::outputs::{Outputs, Results};
use super::run::{Run, rounded};
use crate::io::write::Field;

pub fn embed(run: &mut Run) -> Result<()> {
    let count = run.args.count("count", 1..=999)?.unwrap_or_default() as usize;
    let outputs = Outputs::reserve(run, &[])?;
    let input = Input::load(run)?;
    let alpha = Formula::constants(&input, "alpha", run.args.text("alpha").unwrap_or_default(), 1)?[0];
    let tags = vec![0; input.file.len()];
    let mut cloud = input.cloud(run)?;
    cloud.set_boundary(&tags)?;

    // Coifman and Lafon's generator is div(w ∇u)/w, with w the density to the power 2 − 2α.
    let density = cloud.sampling_density()?;
    let peak = run.ranks.range(&density)[1];
    let weights: Vec<f64> = density.iter().map(|density| (density / peak).powf(2.0 - 2.0 * alpha)).collect();
    let mut problem = Problem::new(&cloud);
    problem.set_option("scheme", "monotone")?;
    problem.set_option("neighbors", run.args.text("neighbors").unwrap_or("auto"))?;
    ["kappa", "capacity"].into_iter().try_for_each(|name| problem.set_coefficient(name, &weights))?;
    let mut operator = Operator::assemble(&problem)?;
    let solved = operator.eigensolve(count + 1);
    let dimension = record_operator(run, &operator)["options"]["dimension"].clone();
    let pairs = solved?;

    run.state("dimension", dimension.to_string());
    summarize(run, "density", &density);
    // The first function is constant.
    let mut fields: Vec<Field> = Vec::new();
    for (index, &value) in pairs.real.iter().enumerate().skip(1) {
        run.state(if index == 1 { "eigenvalues" } else { "" }, format!("psi{index} {}", rounded(value)));
        fields.push((format!("psi{index}"), &pairs.vectors[index * tags.len()..][..tags.len()]));
    }
    run.record("eigenvalues", json!({ "real": pairs.real[1..], "imaginary": pairs.imaginary[1..] }));
    fields.push(("density".into(), &density));
    let titles = fields.iter().map(|(name, _)| name.clone()).collect();
    outputs.write(run, &Results { file: &input.file, tags: &tags, fields, titles, is_surface: dimension == 2 })
}
