//! The values that flags give: numbers, columns and expressions, bound to a file and evaluated at its points.

use std::f64::consts::{E, PI};

use super::coefficients::COEFFICIENTS;
use super::failure::{Failure, Result, failure};
use super::input::Input;
use super::run::rounded;
use crate::io::expression::Expression;
use crate::io::{self, quote, suggestion};

#[derive(Clone, Copy)]
enum Variable<'a> {
    Column(&'a [f64]),
    CellColumn(&'a [f64]),
    Constant(f64),
    Time,
    /// The field with this number.
    Unknown(usize),
}

#[derive(Clone)]
pub struct Formula<'a> {
    input: &'a Input<'a>,
    /// The flag and its text, for messages.
    origin: String,
    expression: Expression,
    variables: Vec<Variable<'a>>,
}

/// The value of a flag that takes a positive constant, such as `2*pi`.
pub fn positive_constant(flag: &str, text: &str) -> Result<f64> {
    let value = match Expression::parse_list(text).as_deref() {
        Ok([one]) => one.evaluate(|i| named_constant(&one.variables[i]).unwrap_or(f64::NAN), &mut Vec::new()),
        _ => f64::NAN,
    };
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(super::args::invalid(flag, text, "a positive number"))
    }
}

fn named_constant(name: &str) -> Option<f64> {
    [("pi", PI), ("π", PI), ("e", E)]
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name))
        .map(|&(_, value)| value)
}

impl<'a> Formula<'a> {
    /// Exactly `count` values with commas between them. Collective.
    pub fn list(input: &'a Input, flag: &str, text: &str, count: usize) -> Result<Vec<Self>> {
        Self::list_of(input, flag, text, &[count])
    }

    /// The same for any of these counts.
    pub fn list_of(input: &'a Input, flag: &str, text: &str, counts: &[usize]) -> Result<Vec<Self>> {
        let origin = format!("--{flag} {}", quote(text));
        let invalid = |message: String| failure!(Usage, "{origin}: {message}");
        // A column's name needs no braces when it stands alone.
        let as_name = |error| match [input.file.find(text.trim()), input.file.find_by_cell(text.trim())] {
            [Ok(Some(_)), _] | [_, Ok(Some(_))] => Expression::parse_list(&format!("{{{text}}}")),
            _ => Err(error),
        };
        let expressions = Expression::parse_list(text).or_else(as_name).map_err(invalid)?;
        if !counts.contains(&expressions.len()) {
            let count = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ");
            let given = expressions.len();
            return Err(invalid(format!("it has {given} value(s) with commas between them, but needs {count}")));
        }
        let bind = |expression: Expression| {
            let variables = expression.variables.iter().map(|name| variable(input, name, flag, &origin));
            Ok(Self { input, origin: origin.clone(), variables: variables.collect::<Result<_>>()?, expression })
        };
        input.ranks.agree(expressions.into_iter().map(bind).collect())
    }

    pub fn new(input: &'a Input, flag: &str, text: &str) -> Result<Self> {
        Ok(Self::list(input, flag, text, 1)?.remove(0))
    }

    /// One value for each field, from the uses of a flag, which may give one for all. Collective.
    pub fn of_fields(input: &'a Input, flag: &str, texts: &[String]) -> Result<Vec<f64>> {
        let fields = input.unknowns.names.len();
        for_each_field(&Self::list_of(input, flag, &texts.join(","), &field_counts(input, 0))?, fields, 0.0)
    }

    /// Refuses a dependence on time or on the solution, in what is evaluated only once.
    pub fn steady(self) -> Result<Self> {
        match self.reads_time() {
            true => {
                Err(failure!(Usage, "{}: only coefficients, sources and a condition's G can depend on t", self.origin))
            }
            false => self.linear(),
        }
    }

    /// Refuses a dependence on the solution.
    pub fn linear(self) -> Result<Self> {
        match self.reads_unknowns() {
            true => Err(failure!(
                Usage,
                "{}: this cannot depend on the solution; --f, --source and a condition's G can in solve and evolve, and \
                 so can --kappa in solve",
                self.origin
            )),
            false => Ok(self),
        }
    }

    pub fn reads_time(&self) -> bool {
        self.variables.iter().any(|variable| matches!(variable, Variable::Time))
    }

    pub fn reads_unknowns(&self) -> bool {
        self.variables.iter().any(|variable| matches!(variable, Variable::Unknown(_)))
    }

    /// Whether it reads a column that hides the solution's name.
    pub fn hides_unknown(&self) -> bool {
        let mut names = self.expression.variables.iter();
        !self.reads_unknowns() && names.any(|name| self.input.unknowns.find(name).is_some())
    }

    /// Exactly `count` values that depend on nothing. Collective.
    pub fn constants(input: &'a Input, flag: &str, text: &str, count: usize) -> Result<Vec<f64>> {
        let values: Option<_> = Self::list(input, flag, text, count)?.iter().map(Self::constant).collect();
        values.ok_or_else(|| super::args::invalid(flag, text, "made of finite numbers"))
    }

    pub fn reads_cells(&self) -> bool {
        self.variables.iter().any(|variable| matches!(variable, Variable::CellColumn(_)))
    }

    /// The value in one of this rank's cells.
    pub fn in_cell(&self, cell: usize) -> f64 {
        self.at(cell, 0.0, &mut Vec::new())
    }

    /// Refuses what has no single value in a cell.
    pub fn uniform(self) -> Result<Self> {
        match self
            .variables
            .iter()
            .any(|variable| matches!(variable, Variable::Column(_) | Variable::Time | Variable::Unknown(_)))
        {
            true => Err(failure!(Usage, "{}: a value by cell can use only numbers and cell data", self.origin)),
            false => Ok(self),
        }
    }

    /// The value, if it is the same everywhere and always.
    pub fn constant(&self) -> Option<f64> {
        let is_constant = self.variables.iter().all(|variable| matches!(variable, Variable::Constant(_)));
        is_constant.then(|| self.at(0, 0.0, &mut Vec::new())).filter(|value| value.is_finite())
    }

    fn at(&self, point: usize, time: f64, stack: &mut Vec<f64>) -> f64 {
        let value = |index: usize| match self.variables[index] {
            Variable::Column(values) | Variable::CellColumn(values) => values[point],
            Variable::Constant(value) => value,
            Variable::Time => time,
            Variable::Unknown(field) => self.input.unknowns.at(field, point),
        };
        self.expression.evaluate(value, stack)
    }

    /// Sets `values` at these points. Collective.
    pub fn fill(&self, values: &mut [f64], points: impl IntoIterator<Item = usize>, time: f64) -> Result<()> {
        if self.reads_cells() {
            return Err(failure!(Usage, "{}: this needs values at points, not cell data", self.origin));
        }
        let mut stack = Vec::new();
        // The library tries values of u that may be far off, and steps back from a result that is not finite.
        let is_trial = self.reads_unknowns();
        self.input.ranks.agree(points.into_iter().try_for_each(|point| {
            values[point] = self.at(point, time, &mut stack);
            if values[point].is_finite() || is_trial {
                Ok(())
            } else {
                Err(self.not_finite(values[point], point, time))
            }
        }))
    }

    fn not_finite(&self, value: f64, point: usize, time: f64) -> Failure {
        let when = if time > 0.0 { format!(" at t = {}", rounded(time)) } else { String::new() };
        failure!(Data, "{} is {value} at {}{when}", self.origin, self.input.describe_point(point))
    }

    /// The value at every point. Collective.
    pub fn values(&self, time: f64) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.input.file.len()];
        self.fill(&mut values, 0..self.input.file.len(), time).map(|()| values)
    }
}

/// The numbers of values that give one for all fields or one for each, after so many `others`.
pub fn field_counts(input: &Input, others: usize) -> Vec<usize> {
    let mut counts = vec![others + 1, others + input.unknowns.names.len()];
    counts.dedup();
    counts
}

/// The values of one formula for each field, or of one for all, field after field. Collective.
pub fn for_each_field(formulas: &[Formula], fields: usize, time: f64) -> Result<Vec<f64>> {
    let values: Result<Vec<_>> = formulas.iter().cycle().take(fields).map(|formula| formula.values(time)).collect();
    Ok(values?.concat())
}

/// A name is the time, else a field that `--fields` names, else a column, else a coordinate by its position, else a
/// constant, else cell data, else the solution u.
fn variable<'a>(input: &'a Input, name: &str, flag: &str, origin: &str) -> Result<Variable<'a>> {
    if input.has_time && name == "t" {
        return Ok(Variable::Time);
    }
    let may_read_unknowns =
        ["f", "source", "dirichlet", "neumann", "robin"].contains(&flag) || COEFFICIENTS.contains(&flag);
    let unknown = input.unknowns.find(name).filter(|_| may_read_unknowns).map(Variable::Unknown);
    if let Some(unknown) = unknown.filter(|_| input.unknowns.are_named) {
        return Ok(unknown);
    }
    let file = &input.file;
    let lower = name.to_lowercase();
    let position = ["x", "y", "z"].iter().position(|&axis| axis == lower);
    let position = position.or_else(|| lower.strip_prefix('x')?.parse::<usize>().ok()?.checked_sub(1));
    let named = file.find(name).map_err(|message| failure!(Usage, "{origin}: {message}"))?;
    if let Some(column) = named.or_else(|| file.axes.get(position?).copied()) {
        return file.columns[column].numbers().map(Variable::Column).map_err(|flaw| input.broken(flaw));
    }
    let by_cell = file.find_by_cell(name).map_err(|message| failure!(Usage, "{origin}: {message}"))?;
    if let Some(column) = by_cell.filter(|_| named_constant(name).is_none()) {
        return file.cell_columns[column].numbers().map(Variable::CellColumn).map_err(|flaw| input.broken(flaw));
    }
    named_constant(name).map(Variable::Constant).or(unknown).ok_or_else(|| {
        let axes = io::write::axis_names(file.axes.len());
        let fields = file.fields().chain(&file.cell_columns).map(|column| column.name.as_str());
        let known: Vec<&str> = axes.iter().map(String::as_str).chain(fields).chain(["pi"]).collect();
        failure!(Usage, "{origin}: unknown name {}; {}", quote(name), suggestion(name, &known))
    })
}
