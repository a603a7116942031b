//! Coefficients and sources: at the points, or by cell, from the file's cell data or its physical groups.

use gpdm::Problem;

use super::failure::{Failure, Result, failure};
use super::formula::Formula;
use super::input::{Input, interleave};
use super::run::{Run, rounded};
use crate::io::read::Group;
use crate::io::{quote, suggestion};

/// What the uses of one flag give.
pub enum Given<'a> {
    AtPoints(Vec<Formula<'a>>),
    /// The values of this rank's cells, one cell after another.
    ByCell(Vec<f64>),
}

pub const COEFFICIENTS: [&str; 6] = ["kappa", "conductivity", "capacity", "reaction", "drift", "diffusion"];

/// The coefficients that are not set once and for all.
#[derive(Default)]
pub struct Varying<'a> {
    in_time: Vec<(&'static str, Vec<Formula<'a>>)>,
    /// A κ or a conductivity that depends on the solution.
    pub kappa: Option<Formula<'a>>,
}

impl<'a> Varying<'a> {
    /// Gives a problem the coefficients of the flags, at the time 0. Collective.
    pub fn set(run: &Run, input: &'a Input, problem: &mut Problem) -> Result<Self> {
        let n = input.file.axes.len();
        let forms: [(&[usize], Option<f64>); 6] =
            [(&[1], None), (&[1, n * n], None), (&[1], None), (&[1], Some(0.0)), (&[n], Some(0.0)), (&[n * n], None)];
        let mut varying = Self::default();
        for (name, (widths, elsewhere)) in
            COEFFICIENTS.into_iter().zip(forms).filter(|flag| run.args.text(flag.0).is_some())
        {
            let may_be_nonlinear = run.args.command == "solve" && COEFFICIENTS[..2].contains(&name);
            match read(run, input, name, widths, elsewhere)? {
                Given::ByCell(_) if name == "diffusion" => {
                    return Err(failure!(Usage, "--diffusion cannot jump between cells; use --conductivity"));
                }
                Given::ByCell(values) => problem.set_cell_coefficient(name, &values)?,
                Given::AtPoints(mut one) if may_be_nonlinear && one.len() == 1 && one[0].reads_unknowns() => {
                    problem.set_coefficient(name, &[1.0])?;
                    varying.kappa = one.pop();
                }
                Given::AtPoints(formulas) => {
                    let formulas = formulas.into_iter().map(Formula::linear).collect::<Result<Vec<_>>>()?;
                    problem.set_coefficient(name, &at_points(&formulas, 0.0)?)?;
                    varying.in_time.extend(formulas.iter().any(Formula::reads_time).then_some((name, formulas)));
                }
            }
        }
        Ok(varying)
    }

    /// The first flag that depends on t.
    pub fn changing(&self) -> Option<&'static str> {
        self.in_time.first().map(|flag| flag.0)
    }

    /// Collective.
    pub fn advance(&self, problem: &mut Problem, time: f64) -> Result<()> {
        for (name, formulas) in &self.in_time {
            let values = at_points(formulas, time)?;
            problem
                .set_coefficient(name, &values)
                .map_err(|error| Failure::from(error).about(format!("at t = {}", rounded(time))))?;
        }
        Ok(())
    }
}

fn at_points(formulas: &[Formula], time: f64) -> Result<Vec<f64>> {
    match formulas.iter().map(Formula::constant).collect() {
        Some(constant) => Ok(constant),
        None => Ok(interleave(&formulas.iter().map(|formula| formula.values(time)).collect::<Result<Vec<_>>>()?)),
    }
}

/// Reads a flag that takes one of these numbers of values. A cell that none of its uses covers gets `elsewhere`.
/// Collective.
pub fn read<'a>(
    run: &Run,
    input: &'a Input,
    flag: &str,
    widths: &[usize],
    elsewhere: Option<f64>,
) -> Result<Given<'a>> {
    let texts = run.args.texts(flag);
    let is_placed = |text: &&String| text.contains(" on ") && input.file.groups.is_some();
    let plain: Vec<&str> = texts.iter().filter(|text| !is_placed(text)).map(String::as_str).collect();
    let rest = (!plain.is_empty()).then(|| Formula::list_of(input, flag, &plain.join(","), widths)).transpose()?;
    let mut layers = Vec::new();
    for (values, names) in texts.iter().filter(is_placed).filter_map(|text| text.split_once(" on ")) {
        let formulas = Formula::list_of(input, flag, values, widths)?;
        for name in names.split(',') {
            layers.push((region(input, flag, name.trim())?, formulas.clone()));
        }
    }
    match rest {
        Some(formulas) if layers.is_empty() && !formulas.iter().any(Formula::reads_cells) => {
            Ok(Given::AtPoints(formulas))
        }
        rest => by_cell(input, flag, layers, rest, elsewhere).map(Given::ByCell),
    }
}

fn region<'a>(input: &'a Input, flag: &str, word: &str) -> Result<&'a Group> {
    let regions = &input.file.regions;
    regions.iter().find(|region| region.number.to_string() == word || region.name == word).ok_or_else(|| {
        let known: Vec<String> = regions.iter().map(name_of).collect();
        let hint = if known.is_empty() { "the file has none".into() } else { suggestion(word, &known) };
        failure!(Usage, "--{flag}: no physical group of cells is {}; {hint}", quote(word))
    })
}

fn name_of(group: &Group) -> String {
    if group.name.is_empty() { group.number.to_string() } else { group.name.clone() }
}

/// Where regions overlap the smaller wins, and any wins over the `rest`. Collective.
fn by_cell<'a>(
    input: &Input,
    flag: &str,
    mut layers: Vec<(&Group, Vec<Formula<'a>>)>,
    rest: Option<Vec<Formula<'a>>>,
    elsewhere: Option<f64>,
) -> Result<Vec<f64>> {
    let count = input.file.cells.len();
    let lists = || layers.iter().map(|layer| &layer.1).chain(&rest);
    lists().flatten().try_for_each(|formula| formula.clone().uniform().map(drop))?;
    let width = lists().map(Vec::len).max().unwrap_or(1);
    layers.sort_by_cached_key(|(region, _)| (input.ranks.total(region.members.len()), region.number));
    if let Some([(region, _), _]) = layers.windows(2).find(|pair| pair[0].0.number == pair[1].0.number) {
        return Err(failure!(Usage, "--{flag} is given twice on {}", quote(&name_of(region))));
    }
    let mut chosen = vec![rest.as_ref(); count];
    for (region, formulas) in layers.iter().rev() {
        region.members.iter().for_each(|&cell| chosen[cell as usize] = Some(formulas));
    }
    let bare = input.ranks.total(chosen.iter().filter(|formulas| formulas.is_none()).count());
    if bare > 0 && elsewhere.is_none() {
        return Err(failure!(
            Usage,
            "--{flag} leaves {bare} cells without a value; add one with no region for the rest"
        ));
    }
    let value = |at: usize| match chosen[at / width].map(Vec::as_slice) {
        None => elsewhere.unwrap_or_default(),
        // Beside tensors, a number is that multiple of the identity.
        Some([number]) => f64::from((at % width).is_multiple_of(width.isqrt() + 1)) * number.in_cell(at / width),
        Some(formulas) => formulas[at % width].in_cell(at / width),
    };
    Ok((0..count * width).map(value).collect())
}
