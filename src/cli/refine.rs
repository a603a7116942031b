//! `--refine`: splitting the cells of a whole file.

use std::path::Path;

use gpdm::{Cloud, Context};

use super::args::invalid;
use super::boundary::TAG_COLUMNS;
use super::failure::{Result, failure};
use super::input::{as_rows, broken, interleave};
use super::run::Run;
use crate::io::read::{self, PointFile, Request};

/// A whole file, with no edge longer than the flag's `text` says.
pub fn read_refined(run: &Run, path: &Path, request: Request, text: &str) -> Result<PointFile> {
    let length = text.trim().parse().ok().filter(|length: &f64| *length > 0.0 && length.is_finite());
    let length = length.ok_or_else(|| invalid("refine", text, "a positive length"))?;
    let mut file = read::read(path, request).map_err(|message| broken(path, message))?;
    if file.cells.len() == 0 {
        return Err(failure!(Usage, "--refine splits cells, but {} has none that gpdm can use", path.display()));
    }
    // A point that is not finite is named later.
    if file.coordinates().into_iter().flatten().all(|x| x.is_finite()) {
        let tags = tag_columns(run, &file);
        join_cells(run, &mut file, tags.first().copied())?;
        file.refine(length, &tags).map_err(|message| failure!(Usage, "--refine is {text}, but {message}"))?;
    }
    Ok(file)
}

/// The columns that may be read as tags, the likeliest first.
fn tag_columns(run: &Run, file: &PointFile) -> Vec<usize> {
    let names = run.args.text("tags").map(str::trim).into_iter().chain(TAG_COLUMNS);
    names.filter_map(|name| file.find(name).ok().flatten()).filter(|column| !file.axes.contains(column)).collect()
}

/// Splits the cells at hanging nodes, unless the column of `tags` holds those apart. That cannot wait, since new
/// points lie on the chords of a curved seam, and hide its bend.
fn join_cells(run: &Run, file: &mut PointFile, tags: Option<usize>) -> Result<()> {
    let points = interleave(&file.coordinates());
    let mut cloud = Cloud::new(&Context::new(), as_rows(&points, file.axes.len()))?;
    cloud.set_option("threads", "1")?;
    cloud.set_option("dimension", &(file.cells.corners - 1).to_string())?;
    cloud.set_option("weld", &run.args.text("weld").unwrap_or("auto").to_lowercase())?;
    cloud.set_cells(as_rows(&file.cells.indices, file.cells.corners), 0)?;
    if let Some(column) = tags {
        cloud.set_boundary(&Vec::from_iter(file.columns[column].values.iter().map(|&tag| i32::from(tag > 0.0))))?;
    }
    let Some((corners, origins)) = cloud.joined_cells() else { return Ok(()) };
    file.split_cells(corners, origins).map_err(|message| failure!(Memory, "{message}"))
}
