//! What heats the manifold in `solve` and `evolve`: a field, values by cell, point sources and nodal loads.

use gpdm::Operator;

use super::coefficients::{self, Given};
use super::failure::{Failure, Result, failure};
use super::formula::{Formula, field_counts, for_each_field};
use super::input::{Input, as_rows};
use super::run::Run;
use crate::io::quote;

pub struct Sources<'a> {
    /// What turns heat into a value of the flag: −1 for f, and 1 for the source of a time step.
    sign: f64,
    /// One for all fields, or one for each; none if the values are by cell.
    pub formulas: Vec<Formula<'a>>,
    fields: usize,
    /// The heat in each of this rank's cells.
    pub by_cell: Option<Vec<f64>>,
    /// The point sources, all of which the first rank has.
    places: Vec<f64>,
    strengths: Vec<f64>,
    load: Option<Vec<f64>>,
    /// The heat of those two as a field, once the operator is known.
    density: Vec<f64>,
}

impl<'a> Sources<'a> {
    /// `flag` is `f` or `source`. Collective.
    pub fn read(run: &Run, input: &'a Input, flag: &str) -> Result<Self> {
        let sign = if flag == "f" { -1.0 } else { 1.0 };
        let load = run.args.text("load").map(|text| Formula::new(input, "load", text)?.steady()?.values(0.0));
        let mut sources = Self {
            sign,
            formulas: Vec::new(),
            fields: input.unknowns.names.len(),
            by_cell: None,
            places: Vec::new(),
            strengths: Vec::new(),
            load: load.transpose()?,
            density: vec![0.0; input.file.len()],
        };
        match coefficients::read(run, input, flag, &field_counts(input, 0), Some(0.0))? {
            Given::AtPoints(formulas) => sources.formulas = formulas,
            Given::ByCell(_) if sources.fields > 1 => {
                return Err(failure!(Usage, "--source can be given by cell for a single field only"));
            }
            Given::ByCell(values) => sources.by_cell = Some(values.into_iter().map(|value| sign * value).collect()),
        }
        run.args.texts("point-source").iter().try_for_each(|text| sources.add_point(input, text))?;
        Ok(sources)
    }

    /// Collective.
    fn add_point(&mut self, input: &Input, text: &str) -> Result<()> {
        let Some((strength, place)) = text.split_once(" at ") else {
            return Err(failure!(Usage, "--point-source is {}, but must be as in \"5 at 0,0,1\"", quote(text)));
        };
        let strength = Formula::constants(input, "point-source", strength, 1)?;
        let place = Formula::constants(input, "point-source", place, input.file.axes.len())?;
        if input.ranks.share().is_first() {
            self.strengths.extend(strength);
            self.places.extend(place);
        }
        self.load.get_or_insert_with(|| vec![0.0; input.file.len()]);
        Ok(())
    }

    /// Turns the point sources and the nodal loads into a field. Collective.
    pub fn spread(&mut self, operator: &mut Operator) -> Result<()> {
        if let Some(nodal) = &self.load {
            let load = operator.point_load(as_rows(&self.places, operator.ambient_dim()), &self.strengths);
            let load = load.map_err(|error| Failure::from(error).about("--point-source or --load"))?;
            self.density = operator.density(&load.iter().zip(nodal).map(|(a, b)| a + b).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    pub fn read_unknowns(&self) -> bool {
        self.formulas.iter().any(Formula::reads_unknowns)
    }

    /// f, or the source of each field, at the points at this time. The loads go to the first field. Collective.
    pub fn values(&self, time: f64) -> Result<Vec<f64>> {
        let mut values = for_each_field(&self.formulas, self.fields, time)?;
        values.resize(self.fields * self.density.len(), 0.0);
        values.iter_mut().zip(&self.density).for_each(|(value, heat)| *value += self.sign * heat);
        Ok(values)
    }
}
