//! Named columns of values, one value a point.

use crate::io::{Result, printable};

pub const MOST_COLUMNS: usize = 4096;

#[derive(Default)]
#[cfg_attr(feature = "hpc", derive(serde::Serialize, serde::Deserialize))]
pub struct Column {
    pub name: String,
    pub values: Vec<f64>,
    /// Why some cell has no number. That is an error only if the column is used.
    pub flaw: Option<String>,
    /// Labels or nothing at all, and so no field.
    pub is_text: bool,
}

impl Column {
    pub fn new(name: &str) -> Self {
        Self { name: printable(name).trim().to_owned(), ..Self::default() }
    }

    /// The column at this position, from 0, in a file that gives it no name.
    pub fn unnamed(index: usize) -> Self {
        Self::new(&format!("c{}", index + 1))
    }

    pub fn push(&mut self, value: f64) -> Result<()> {
        push(&mut self.values, value)
    }

    /// The values, if every cell had one.
    pub fn numbers(&self) -> Result<&[f64]> {
        self.flaw.clone().map_or(Ok(&self.values), Err)
    }

    /// One column for each component of an array that is stored point after point.
    pub fn components(name: &str, width: usize, values: &[f64]) -> Vec<Self> {
        let column = |index| Self {
            values: values.iter().skip(index).step_by(width).copied().collect(),
            ..Self::new(&if width == 1 { name.to_owned() } else { format!("{name}_{index}") })
        };
        (0..width).map(column).collect()
    }
}

/// Grows a list as data arrives. No reader reserves room for a count that a header merely claims.
pub fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    items.try_reserve(1).map_err(|_| format!("the file does not fit in memory after {} values", items.len()))?;
    items.push(item);
    Ok(())
}

pub fn check_width(columns: u64) -> Result<usize> {
    match columns > MOST_COLUMNS as u64 {
        true => Err(format!("{columns} columns are more than the limit of {MOST_COLUMNS}")),
        false => Ok(columns as usize),
    }
}
