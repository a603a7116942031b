//! `gpdm eigen`.

use serde_json::json;

use super::failure::Result;
use super::input::Input;
use super::model::Model;
use super::outputs::Outputs;
use super::run::{Run, rounded};

pub fn eigen(run: &mut Run) -> Result<()> {
    let count = run.args.count("count", 1..=i32::MAX as u64)?.unwrap_or_default() as usize;
    let outputs = Outputs::reserve(run, &["mtx"])?;
    let input = Input::load(run)?;
    let mut model = Model::assemble(run, &input, None)?;
    if run.ranks.range(&model.conditions.g(0.0)?) != [0.0; 2] {
        run.warn("dropped_data", "an eigenproblem's conditions are homogeneous, so G is taken as 0");
    }
    let solved = model.operator.eigensolve(count);
    model.record(run);
    let pairs = solved?;

    let (mut fields, mut titles) = (Vec::new(), Vec::new());
    for (index, (&real, &imaginary)) in pairs.real.iter().zip(&pairs.imaginary).enumerate() {
        let name = format!("u{}", index + 1);
        let value = match imaginary {
            0.0 => rounded(real),
            _ => format!("{} {} {}i", rounded(real), if imaginary < 0.0 { '-' } else { '+' }, rounded(imaginary.abs())),
        };
        run.state(if index == 0 { "eigenvalues" } else { "" }, format!("{name:4} {value}"));
        titles.push(format!("{name}: {value}"));
        fields.push((name, &pairs.vectors[index * input.file.len()..][..input.file.len()]));
    }
    run.record("eigenvalues", json!({ "real": pairs.real, "imaginary": pairs.imaginary }));
    outputs.write(run, &model.results(fields, titles))?;
    outputs.write_matrices(run, &model.operator, None)
}
