//! The normals in a point file, found by the names of their columns.

use super::input::interleave;
use crate::io::read::{Column, PointFile};

/// The endings of the three columns: as PLY and tables have them, and as the components of a VTK array get them.
const ENDINGS: [[char; 3]; 2] = [['x', 'y', 'z'], ['0', '1', '2']];

/// Three values a point, with zeros for a normal that is not finite. The names alone decide whether there are any, so
/// all ranks agree.
pub fn of(file: &PointFile) -> Option<Vec<f64>> {
    let fields = || file.columns.iter().enumerate().filter(|(at, _)| !file.axes.contains(at)).map(|(_, column)| column);
    let component = |ending: char| fields().find(|column| is_component(column, ending)).map(|column| &column.values);
    let columns =
        ENDINGS.into_iter().find_map(|endings| endings.map(component).into_iter().collect::<Option<Vec<_>>>())?;
    let mut normals = vec![0.0; 3 * file.len()];
    if columns.iter().all(|values| values.len() == file.len()) {
        normals = interleave(&columns);
    }
    let broken = normals.chunks_exact_mut(3).filter(|normal| !normal.iter().all(|x| x.is_finite()));
    broken.for_each(|normal| normal.fill(0.0));
    Some(normals)
}

/// As `nx`, `normal_x` and `PointNormals_0` are.
fn is_component(column: &Column, ending: char) -> bool {
    let name = column.name.to_lowercase();
    let stem = name.strip_suffix(ending).map(|stem| stem.trim_end_matches(['_', ':', '.', ' ']));
    stem.is_some_and(|stem| {
        (stem == "n" && ending.is_alphabetic()) || stem.ends_with("normal") || stem.ends_with("normals")
    })
}
