//! Polygons and solids as simplices on their own corners.
//!
//! Each function takes the places of the corners, and gives positions among them. A split depends on the places alone,
//! not on the corner that a cell starts from. So a cell that is listed twice gives the same simplices twice.
//!
//! The command's readers compile this module too, so it uses nothing else of the library.

pub mod planar;
mod polygon;
pub mod solid;

use std::cmp::Ordering;

pub use polygon::polygon;
pub use solid::{is_solid, solid};

/// The ratio of successive components of a direction that no grid lines up with: 2/e.
const SLANT: f64 = 0.735_758_882_342_884_7;

/// An order of places that round-off does not change, as it would that of their first coordinates on a grid.
pub fn order(a: &[f64], b: &[f64]) -> Ordering {
    let lead = a.iter().zip(b).rev().fold(0.0, |sum, (a, b)| SLANT * sum + (a - b));
    lead.partial_cmp(&0.0).filter(|lead| lead.is_ne()).or_else(|| a.partial_cmp(b)).unwrap_or(Ordering::Equal)
}

/// The position among the `corners` of the one that comes first in that order.
fn first(places: &[&[f64]], corners: &[usize]) -> usize {
    (0..corners.len()).min_by(|&a, &b| order(places[corners[a]], places[corners[b]])).unwrap_or(0)
}
