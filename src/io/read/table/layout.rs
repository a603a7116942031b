//! Where a table's rows start and what its columns are, judged from a sample that is the same on every rank.

use std::borrow::Cow;

use super::dialect::{Dialect, SEPARATORS, comment, commonest, is_blank, is_number, split};
use crate::io::read::columns::{Column, check_width};
use crate::io::read::{Source, axes};
use crate::io::{Result, quote};

const HEAD_ROWS: usize = 1000;
const PROBES: u64 = 64;
const SAMPLE_BYTES: usize = 4 << 20;

struct Line {
    offset: u64,
    text: String,
}

pub struct Layout {
    pub dialect: Dialect,
    /// The offset of the first row.
    pub start: u64,
    pub columns: Vec<Column>,
    /// Where the names were found.
    pub header: Option<u64>,
    /// The cells of a row of units below the names.
    pub units: Vec<String>,
    /// A line above the rows that has digits but no letters, and so may be a broken row and not a title.
    pub doubtful: Option<String>,
    /// The columns that are not words or blanks. Numbers in a form that is not read are among them.
    pub figures: Vec<usize>,
    /// A count above the rows.
    pub announced: Option<u64>,
    /// The sampled rows, with NaN where there is no number. The first of them are the first of the file.
    pub sample: Vec<Vec<f64>>,
}

/// The first lines that are not blank, and then some from all over the file.
fn sample(source: &mut Source) -> Result<Vec<Line>> {
    let (mut lines, mut bytes, mut rows) = (Vec::new(), 0, 0);
    let mut probes = None;
    while bytes < SAMPLE_BYTES {
        if rows >= HEAD_ROWS {
            let (start, length) = (source.position(), source.remaining());
            let offsets = probes.get_or_insert((1..PROBES).map(move |probe| start + length * probe / PROBES));
            let Some(offset) = offsets.find(|&offset| offset >= start) else { break };
            source.seek_line(offset)?;
        }
        let offset = source.position();
        let Some(text) = source.line()? else { break };
        if text.contains('\0') {
            return Err("this is a binary file, not a text table".into());
        }
        if !is_blank(&text) {
            (bytes, rows) = (bytes + size_of::<Line>() + text.len(), rows + usize::from(comment(&text).is_none()));
            lines.push(Line { offset, text });
        }
    }
    Ok(lines)
}

/// The value of a line that is one whole number.
pub fn lone_count(line: &str) -> Option<u64> {
    line.trim_matches(|c: char| c.is_whitespace() || SEPARATORS.contains(&c)).parse().ok()
}

/// Whether a text has a digit before any letter.
fn is_figure(text: &str) -> bool {
    text.chars().find(|c| c.is_alphanumeric()).is_some_and(char::is_numeric)
}

fn filled_length(cells: &[impl AsRef<str>]) -> usize {
    cells.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1)
}

/// What most rows look like.
struct Pattern {
    dialect: Dialect,
    /// For each cell of a row, whether it is mostly a number.
    numeric: Vec<bool>,
    /// The cells up to the last that some row fills.
    filled: usize,
    figures: Vec<usize>,
    /// Whether only the first cell is quoted: R writes such row names, and gives them no heading.
    has_row_names: bool,
}

impl Layout {
    pub fn detect(source: &mut Source) -> Result<Self> {
        let lines = sample(source)?;
        source.blame(None);
        let texts: Vec<&str> = lines.iter().map(|line| &line.text[..]).filter(|text| comment(text).is_none()).collect();
        let dialect = Dialect::detect(&texts);
        let mut rows: Vec<_> = texts.iter().map(|text| dialect.split(text)).collect();
        rows.retain(|row| row.iter().any(|cell| dialect.number(cell).is_some()));
        let width = check_width(commonest(rows.iter().map(Vec::len)).0 as u64)?;
        rows.retain(|row| row.len() == width);
        dialect.ensure_unambiguous(&rows)?;
        let pattern = Pattern::of(dialect, &rows, width, texts.last().unwrap_or(&""));
        let first = pattern.first_row(&lines).ok_or("the file has no rows of numbers")?;
        let (above, below) = lines.split_at(first);
        let header = pattern.header(above, source)?;
        let names = header.as_ref().map_or(&[][..], |(_, names)| names);
        let column = |index: usize| Column {
            is_text: !pattern.numeric[index],
            ..names.get(index).filter(|name| !name.is_empty()).map_or(Column::unnamed(index), |name| Column::new(name))
        };
        let header = header.as_ref().map(|&(index, _)| index);
        let is_units = |line: &&Line| comment(&line.text).is_none() && !line.text.contains('=');
        let units = header.and_then(|index| above[index + 1..].iter().find(is_units));
        let values = |row: Vec<Cow<str>>| row.iter().map(|cell| dialect.number(cell).unwrap_or(f64::NAN)).collect();
        let rows = below.iter().filter(|line| comment(&line.text).is_none()).map(|line| dialect.split(&line.text));
        Ok(Self {
            dialect,
            start: below[0].offset,
            columns: (0..pattern.filled.max(names.len())).map(column).collect(),
            header: header.map(|index| above[index].offset),
            units: units
                .map_or(Vec::new(), |line| dialect.split(&line.text).into_iter().map(Cow::into_owned).collect()),
            doubtful: above.iter().map(|line| &line.text).find(|text| pattern.is_doubtful(text)).cloned(),
            figures: pattern.figures.clone(),
            announced: above.iter().rev().find_map(|line| lone_count(&line.text)),
            sample: rows.filter(|row| row.len() == width).map(values).collect(),
        })
    }
}

impl Pattern {
    fn of(dialect: Dialect, rows: &[Vec<Cow<str>>], width: usize, last_line: &str) -> Self {
        let is_numeric = |column: usize| {
            let filled = || rows.iter().map(|row| &row[column]).filter(|cell| !cell.is_empty());
            2 * filled().filter(|cell| dialect.number(cell).is_some()).count() >= filled().count().max(1)
        };
        let filled = rows.iter().map(|row| filled_length(row)).max().unwrap_or(0);
        let has_figures = |&column: &usize| rows.iter().any(|row| is_figure(&row[column]));
        let figures = (0..width).filter(|column| is_numeric(*column) || has_figures(column)).collect();
        let has_row_names = last_line.starts_with('"') && last_line.matches('"').count() == 2;
        Self { dialect, numeric: (0..width).map(is_numeric).collect(), filled, figures, has_row_names }
    }

    fn is_doubtful(&self, line: &str) -> bool {
        let is_labels =
            self.dialect.split(line).iter().filter(|cell| !cell.is_empty()).all(|cell| lone_count(cell).is_some());
        is_figure(line) && !line.contains(char::is_alphabetic) && comment(line).is_none() && !is_labels
    }

    /// The first line that is meant as a row. A broken one counts, so that it is reported and not skipped as a title.
    fn first_row(&self, lines: &[Line]) -> Option<usize> {
        let expected = self.numeric.iter().filter(|&&numeric| numeric).count();
        let mut named = false;
        let first = lines.iter().position(|line| {
            if comment(&line.text).is_some() || (self.filled > 1 && lone_count(&line.text).is_some()) {
                return false;
            }
            let cells = self.dialect.split(&line.text);
            let numbers = cells.iter().filter(|cell| is_number(cell)).count();
            let in_place = cells.iter().zip(&self.numeric).filter(|(cell, numeric)| **numeric && is_number(cell));
            let has_names = axes::candidates(&cells).len() > 1 && cells.len() >= self.filled;
            let is_like_row = 2 * numbers > filled_length(&cells) || 2 * in_place.count() >= expected || named;
            named |= has_names;
            numbers > 0 && is_like_row && !has_names
        })?;
        Some(first + usize::from(self.numbers_the_columns(&lines[first..])))
    }

    /// Whether the first line is the `0,1,2` that pandas writes above columns with no names.
    fn numbers_the_columns(&self, lines: &[Line]) -> bool {
        let [first, second, ..] = lines else { return false };
        let cells = self.dialect.split(&first.text);
        let labels: Vec<_> = cells.iter().skip_while(|cell| cell.is_empty()).collect();
        let counts_up = labels.len() > 1 && labels.iter().enumerate().all(|(i, cell)| **cell == i.to_string());
        let below = self.dialect.split(&second.text);
        let has_points = below.iter().rev().take(labels.len()).all(|cell| cell.contains('.'));
        self.dialect.separator != ' ' && counts_up && has_points
    }

    /// The names of the columns and which of the lines above the rows they are on.
    fn header(&self, above: &[Line], source: &mut Source) -> Result<Option<(usize, Vec<String>)>> {
        let fits = |names: &[String]| (self.filled..=self.numeric.len()).contains(&names.len());
        let mut plain = None;
        for (index, line) in above.iter().enumerate().rev() {
            let commented = comment(&line.text);
            let readings = self.readings(commented.unwrap_or(&line.text));
            // In prose such as "x and y in metres" the axes do not stand side by side.
            let has_axes = |names: &&Vec<String>| match axes::candidates(names)[..] {
                [] => false,
                _ if commented.is_none() && fits(names) => true,
                [_] => names.len() == 1,
                [first, .., last] => last - first < axes::candidates(names).len(),
            };
            if let Some(names) = readings.iter().filter(has_axes).find_map(|names| self.align(names, &line.text)) {
                return Ok(Some((index, names)));
            }
            if let Some(names) = readings.iter().find(has_axes).filter(|_| commented.is_none()) {
                source.blame(Some(line.offset));
                let (text, width) = (quote(&line.text), self.filled);
                return Err(format!("the header {text} has {} names, but the rows have {width} cells", names.len()));
            }
            let is_last = index + 1 == above.len();
            if is_last && commented.is_none() && self.is_header(&readings[0]) && fits(&readings[0]) {
                plain = Some((index, readings[0].clone()));
            }
        }
        Ok(plain)
    }

    /// Names above numbers; not a count, and not the numbers that pandas writes.
    fn is_header(&self, names: &[String]) -> bool {
        names.iter().all(|name| self.dialect.number(name).is_none())
    }

    /// The ways to split a header, first as the rows are split: `//X,Y,Z` may stand above rows with spaces.
    fn readings(&self, text: &str) -> Vec<Vec<String>> {
        // A label such as "columns:" or Tecplot's "VARIABLES =" is no name.
        let labelled = text.split_once(": ").or(text.split_once("= "));
        let text = labelled.filter(|(label, _)| !label.trim().contains(SEPARATORS)).map_or(text, |(_, names)| names);
        let reading = |separator: char| {
            let mut names: Vec<String> = Vec::new();
            for cell in split(text, separator) {
                match names.last_mut() {
                    Some(name) if separator == ' ' && cell.starts_with(['(', '[']) => *name += &format!(" {cell}"),
                    _ => names.push(cell.into_owned()),
                }
            }
            names.truncate(filled_length(&names));
            names
        };
        [self.dialect.separator].into_iter().chain(SEPARATORS).map(reading).collect()
    }

    /// One name for each column, if it is clear which is whose.
    fn align(&self, names: &[String], line: &str) -> Option<Vec<String>> {
        let axes = axes::candidates(names);
        let leads = axes.len() > 1 && axes.iter().enumerate().all(|(i, &axis)| i == axis) && axes.len() <= self.filled;
        // Later names may have spaces in them, as CloudCompare's do; but in other comments they may be mere words.
        let may_run_on = match comment(line) {
            Some(_) => line.starts_with("//") || axes.len() == self.filled,
            None => self.dialect.separator == ' ',
        };
        if (self.filled..=self.numeric.len()).contains(&names.len()) {
            Some(names.to_vec())
        } else if self.has_row_names && names.len() + 1 == self.filled {
            Some([&[String::new()], names].concat())
        } else if leads && names.len() > self.filled && may_run_on {
            Some(names[..axes.len()].to_vec())
        } else {
            None
        }
    }
}
