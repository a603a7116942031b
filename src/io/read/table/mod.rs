//! Text tables as people save them. A rank reads a sample, then only the lines that start in its share of the bytes.

mod dialect;
mod layout;

use dialect::{comment, is_blank};
use layout::{Layout, lone_count};

use super::{PointFile, Request, Source, axes};
use crate::io::{Result, list, quote};

pub fn read(source: &mut Source, request: Request) -> Result<PointFile> {
    let mut layout = Layout::detect(source)?;
    let mut file = PointFile { columns: std::mem::take(&mut layout.columns), ..PointFile::default() };
    if request.coordinates.is_empty() {
        source.blame(layout.header);
        (file.axes, file.warnings) = default_axes(&file, &layout)?;
    }
    file.warnings.extend(layout.doubtful.iter().map(|line| format!("{} is skipped as a title", quote(line))));
    file.announced = layout.announced.map(|count| if request.share.is_first() { count } else { 0 });
    source.seek(layout.start)?;
    let mine = request.share.of(source.remaining());
    if mine.start > 0 {
        source.seek_line(layout.start + mine.start)?;
    }
    while source.position() < layout.start + mine.end
        && let Some(line) = source.line()?
    {
        // A PTS file has a count before each scan.
        if let Some(announced) = &mut file.announced
            && let Some(count) = lone_count(&line)
        {
            *announced = announced.saturating_add(count);
        } else if !is_blank(&line) && comment(&line).is_none() {
            read_row(&line, &layout, &mut file, source)?;
        }
    }
    Ok(file)
}

fn read_row(line: &str, layout: &Layout, file: &mut PointFile, source: &mut Source) -> Result<()> {
    let (cells, width) = (layout.dialect.split(line), file.columns.len());
    if cells.len() < width || cells[width..].iter().any(|cell| !cell.is_empty()) {
        let unclosed = if line.matches('"').count() % 2 == 1 { "; a quote is not closed" } else { "" };
        return Err(format!("{} has {} cells, but the table has {width} columns{unclosed}", quote(line), cells.len()));
    }
    for (column, cell) in file.columns.iter_mut().zip(&cells) {
        let value = layout.dialect.number(cell).unwrap_or(f64::NAN);
        if !value.is_finite() && column.flaw.is_none() {
            let complaint = format!("column {}: {}", quote(&column.name), layout.dialect.complaint(cell));
            column.flaw = Some(source.locate(&complaint));
        }
        column.push(value)?;
    }
    Ok(())
}

/// The coordinates when the user names none, with a warning wherever that takes a guess.
fn default_axes(file: &PointFile, layout: &Layout) -> Result<(Vec<usize>, Vec<String>)> {
    let (names, mut warnings) = (file.names(), Vec::new());
    if let Some(axes) = axes::by_name(&names, &mut warnings)? {
        let units = axes.iter().filter_map(|&axis| layout.units.get(axis)).map(String::as_str);
        axes::ensure_one_unit(units.filter(|unit| !unit.is_empty()))?;
        return Ok((axes, warnings));
    }
    let figures = &layout.figures;
    let has_attributes = figures.len() > 3 || figures.iter().any(|&column| axes::is_attribute(names[column]));
    let axes = if layout.header.is_some() && has_attributes { vec![] } else { by_position(figures, &layout.sample)? };
    if axes.is_empty() {
        return Err(axes::not_found(&names));
    }
    if axes.len() < names.len() || layout.header.is_some() {
        let taken: Vec<String> = axes.iter().map(|axis| (axis + 1).to_string()).collect();
        let (taken, width) = (list(&taken), names.len());
        warnings.push(format!(
            "no column is named x, y or z, so columns {taken} of {width} are taken as the coordinates; \
             --coordinates confirms or changes that"
        ));
    }
    Ok((axes, warnings))
}

/// The first three columns of numbers after any ids, unless their values look like something else.
fn by_position(columns: &[usize], sample: &[Vec<f64>]) -> Result<Vec<usize>> {
    let ambiguous = |doubt: String| format!("{doubt}; say which columns are coordinates with --coordinates");
    let columns = without_ids(columns, sample).map_err(ambiguous)?;
    let (first, second) = (&columns[..columns.len().min(3)], columns.get(3..6));
    let is_colour = |columns: &[usize]| are_whole(columns, sample, 255.0);
    let length = |row: &[f64], columns: &[usize]| columns.iter().map(|&column| row[column].powi(2)).sum::<f64>();
    let is_normal = |columns: &[usize]| sample.iter().all(|row| (length(row, columns) - 1.0).abs() < 0.01);
    let varies = |column: usize| sample.iter().any(|row| row[column] != sample[0][column]);
    if columns.len() == 5 && is_colour(&columns[2..]) && !is_colour(&columns[..2]) && varies(columns[2]) {
        return Err(ambiguous(format!("column {} may be z or the red of a colour", columns[2] + 1)));
    }
    if (is_colour(first) || is_normal(first)) && second.is_some_and(|next| !is_colour(next) && !is_normal(next)) {
        return Err(ambiguous("the first three columns look like colours or normals".into()));
    }
    Ok(first.to_vec())
}

fn are_whole(columns: &[usize], sample: &[Vec<f64>], largest: f64) -> bool {
    let mut values = sample.iter().flat_map(|row| columns.iter().map(|&column| row[column]));
    values.all(|value| value.fract() == 0.0 && (0.0..=largest).contains(&value))
}

/// The columns after one that counts the rows. Other whole numbers that never repeat could be ids or x.
fn without_ids<'a>(columns: &'a [usize], sample: &[Vec<f64>]) -> Result<&'a [usize]> {
    let [first, others @ ..] = columns else { return Ok(columns) };
    let mut ids: Vec<f64> = sample.iter().map(|row| row[*first]).collect();
    let counts_up = ids.is_sorted() && ids.windows(2).take(100).all(|pair| pair[1] == pair[0] + 1.0);
    ids.sort_by(f64::total_cmp);
    if !are_whole(&[*first], sample, f64::MAX) || ids.windows(2).any(|pair| pair[0] == pair[1]) {
        return Ok(columns);
    }
    if counts_up && ids.len() >= 3 && others.len() >= 3 {
        return Ok(others);
    }
    let stands_out = !are_whole(&others[..others.len().min(3)], sample, f64::MAX);
    match stands_out && ids.len() >= if others.len() >= 3 { 2 } else { 10 } {
        true => Err(format!("column {} has whole numbers that may be ids or x", first + 1)),
        false => Ok(columns),
    }
}
