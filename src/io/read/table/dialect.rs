//! How a table separates its cells and writes its numbers.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::io::read::scalar::try_number;
use crate::io::{Result, quote};

/// A space stands for any run of white space. Of two that read a file equally well, the earlier wins.
pub const SEPARATORS: [char; 5] = ['\t', ';', '|', ',', ' '];

#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: char,
    pub decimal_comma: bool,
}

impl Dialect {
    /// The dialect in which these lines have the most numbers, then the least text, then the most even rows.
    pub fn detect(lines: &[&str]) -> Self {
        let score = |&separator: &char| {
            let rows: Vec<_> = lines.iter().map(|line| split(line, separator)).collect();
            let numbers: usize = rows.iter().map(|cells| count_numbers(cells)).sum();
            let words = rows.iter().flatten().filter(|cell| !cell.is_empty() && !is_number(cell)).count();
            (numbers, Reverse(words), commonest(rows.iter().map(Vec::len)).1)
        };
        let separator = SEPARATORS.iter().rev().max_by_key(|separator| score(separator)).map_or(' ', |&best| best);
        let numbers_in = |decimal_comma| {
            let dialect = Self { separator, decimal_comma };
            lines.iter().flat_map(|line| split(line, separator)).filter_map(|cell| dialect.number(&cell)).count()
        };
        Self { separator, decimal_comma: numbers_in(true) > numbers_in(false) }
    }

    pub fn split(self, line: &str) -> Vec<Cow<'_, str>> {
        split(line, self.separator)
    }

    pub fn number(self, cell: &str) -> Option<f64> {
        if self.decimal_comma { with_decimal_comma(cell) } else { try_number(cell) }
    }

    /// Why this cell is not a finite number.
    pub fn complaint(self, cell: &str) -> String {
        let other = Self { decimal_comma: !self.decimal_comma, ..self };
        let mark = if self.decimal_comma { "comma" } else { "point" };
        match (self.number(cell), other.number(cell)) {
            _ if cell.is_empty() => "the cell is empty".into(),
            (Some(_), _) => format!("{} is not a finite number", quote(cell)),
            (_, Some(_)) => format!("{} is not a number in a file with a decimal {mark}", quote(cell)),
            _ if try_number(&cell.replace([',', '.', '\u{a0}', '\u{202f}', ' ', '\''], "")).is_some() => {
                format!("{} is not a number; save the file without thousands separators", quote(cell))
            }
            _ => format!("{} is not a number", quote(cell)),
        }
    }

    /// Refuses a table of cells like 987 and 1,234 and no other commas: those may separate thousands.
    pub fn ensure_unambiguous(self, rows: &[Vec<Cow<str>>]) -> Result<()> {
        let is_grouped = |cell: &str| {
            let (before, after) = cell.trim_start_matches('-').split_once(',').unwrap_or_default();
            (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3
        };
        let numbers = || rows.iter().flat_map(|row| row.iter().enumerate()).filter(|(_, c)| self.number(c).is_some());
        let commas: BTreeMap<usize, _> = numbers().filter(|(_, cell)| cell.contains(',')).collect();
        let all_grouped = numbers().all(|(_, cell)| !cell.contains(',') || is_grouped(cell));
        match numbers().find_map(|(column, cell)| commas.get(&column).filter(|_| !cell.contains(','))) {
            Some(cell) if all_grouped => Err(format!(
                "the comma in {} may mark decimals or thousands; save the file with decimal points and no grouping",
                quote(cell)
            )),
            _ => Ok(()),
        }
    }
}

fn with_decimal_comma(cell: &str) -> Option<f64> {
    // A comma at the end is a separator that was followed by a space.
    if cell.contains('.') || cell.ends_with(',') { None } else { try_number(&cell.replace(',', ".")) }
}

/// Whether a cell is a number with either decimal mark.
pub fn is_number(cell: &str) -> bool {
    try_number(cell).or_else(|| with_decimal_comma(cell)).is_some()
}

/// The numbers in a row. Those within labels such as "Point 1" count too, or else splitting the labels would win.
fn count_numbers(cells: &[Cow<str>]) -> usize {
    let whole = cells.iter().filter(|cell| is_number(cell)).count();
    let labels = cells.iter().filter(|cell| whole > 1 && !cell.split_whitespace().all(is_number));
    whole + labels.flat_map(|label| label.split_whitespace()).filter(|word| is_number(word)).count()
}

/// The commonest value, the larger of two that tie, and how often it occurs.
pub fn commonest(values: impl IntoIterator<Item = usize>) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    values.into_iter().for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or_default()
}

/// The cells of a line, trimmed and unquoted.
pub fn split(line: &str, separator: char) -> Vec<Cow<'_, str>> {
    let spaced = separator == ' ';
    let separates = |c: char| if spaced { c.is_ascii_whitespace() } else { c == separator };
    let (mut cells, mut rest) = (Vec::new(), line);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() && (spaced || c != separator));
        if spaced && (rest.is_empty() || rest.starts_with("# ")) {
            return cells;
        }
        let quoted = quoted_length(rest);
        let end = rest[quoted..].find(separates).map_or(rest.len(), |end| quoted + end);
        let cell = rest[..end].trim_end();
        let is_quoted = quoted > 0 && cell.len() == quoted;
        cells.push(if is_quoted { cell[1..quoted - 1].trim().replace("\"\"", "\"").into() } else { cell.into() });
        match rest.get(end + 1..) {
            Some(more) => rest = more,
            None => return cells,
        }
    }
}

/// The length of the quoted text at the start, in which a quote is doubled; 0 if there is none.
fn quoted_length(text: &str) -> usize {
    let mut length = 0;
    while let Some(close) = text[length..].strip_prefix('"').and_then(|inside| inside.find('"')) {
        length += close + 2;
    }
    length
}

/// Whether a line has nothing but separators.
pub fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || SEPARATORS.contains(&c) || matches!(c, '"' | '\u{1a}'))
}

/// The text of a comment line. A row that starts with a spreadsheet's `#DIV/0!` or `#N/A` is no comment.
pub fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let text = ["#", "//", "%", "!", "```"].iter().find_map(|mark| line.strip_prefix(mark))?;
    let first = text.split(SEPARATORS).next().unwrap_or_default();
    let is_shout = first.len() > 2 && first.ends_with(['!', '?']) && !first.contains(char::is_lowercase);
    let is_row = line.starts_with('#') && (is_shout || ["N/A", "NV", "N/D"].contains(&first));
    (!is_row).then(|| text.trim_start_matches(['#', '/', '%']))
}
