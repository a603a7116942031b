//! The caller's rows of point numbers, checked and split into simplices.

use ndarray::ArrayView2;

use super::{GivenCells, Points, split};
use crate::error::{Result, fail};
use crate::parallel::{Gather, ensure_memory};

/// The corners of a hexahedron, which rows of this width are unless the caller says otherwise.
const HEXAHEDRON: usize = 8;

impl GivenCells {
    /// From point numbers that start at `base`, one cell in each row. `dimension` is the option. Collective.
    pub fn new(points: &Points, indices: ArrayView2<i64>, base: i64, dimension: Option<usize>) -> Result<Self> {
        let context = &points.context;
        let (rows, width) = indices.dim();
        let dimension = context.agree(cell_dimension(width, points.sites.dim, dimension))?;
        ensure_memory(context, 512.0 * rows as f64 * (width - dimension) as f64, "the mesh")?;
        let numbers = context.agree(point_numbers(points, "cell", indices, base))?;
        context.ensure_same("the corners of a cell", &width.to_string())?;
        let corners = dimension + 1;
        if width == corners {
            return Ok(Self { corners, numbers, rows, origins: (0..rows as u32).collect() });
        }
        let dim = points.sites.dim;
        let coords = points.export(points.sites.owned_coords(), dim);
        let coords = Gather::new(context, &points.given, &numbers).fetch(context, &coords, dim);
        let mut cells = Self { corners, numbers: Vec::new(), rows, origins: Vec::new() };
        let mut listed = numbers.chunks_exact(width).zip(coords.chunks_exact(width * dim)).zip(0..);
        context.agree(listed.try_for_each(|((row, coords), origin)| {
            cells.add(row, &coords.chunks_exact(dim).collect::<Vec<_>>(), origin)
        }))?;
        Ok(cells)
    }

    fn add(&mut self, row: &[u64], places: &[&[f64]], origin: u32) -> Result<()> {
        let positions = if self.corners == 3 {
            let (triangles, is_tangled) = split::polygon(places);
            if is_tangled {
                return fail!(Data, "the sides of cell {origin} cross; list the corners of a polygon in turn");
            }
            triangles.concat()
        } else {
            let corners = solid_corners(row);
            if !split::is_solid(corners) {
                return fail!(Data, "cell {origin} has {corners} corners, but a solid has 4, 5, 6 or 8");
            }
            split::solid(&places[..corners]).concat()
        };
        self.numbers.extend(positions.iter().map(|&position| row[position]));
        self.origins.resize(self.numbers.len() / self.corners, origin);
        Ok(())
    }
}

/// How many of a row's numbers are left without the repeats of its last. A cell that has other repeats too is a
/// collapsed one of the full width.
fn solid_corners(row: &[u64]) -> usize {
    let repeats = row.windows(2).rev().take_while(|pair| pair[0] == pair[1]).count();
    let kept = &row[..row.len() - repeats];
    if (1..kept.len()).any(|at| kept[..at].contains(&kept[at])) { row.len() } else { kept.len() }
}

/// That of cells with this many corners, among points with `dim` coordinates.
fn cell_dimension(width: usize, dim: usize, option: Option<usize>) -> Result<usize> {
    match (width, dim, option) {
        (2, ..) => Ok(1),
        (3, 2.., _) | (4.., 2, _) | (4.., 3.., Some(2)) => Ok(2),
        (4 | HEXAHEDRON, 3.., _) | (4.., 3.., Some(3)) => Ok(3),
        (4.., 3.., _) => fail!(
            Argument,
            "cells have {width} corners; first set the option dimension, to 2 for polygons or to 3 for solids"
        ),
        _ => fail!(
            Argument,
            "cells have {width} corners, but must be segments, polygons or solids that fit in {dim} dimensions"
        ),
    }
}

/// The indices from 0, if they are valid.
pub(crate) fn point_numbers(points: &Points, item: &str, indices: ArrayView2<i64>, base: i64) -> Result<Vec<u64>> {
    let width = indices.ncols();
    let total = points.given.total() as i64;
    if !(0..=1).contains(&base) {
        return fail!(Argument, "the base of the indices is {base}, but must be 0 or 1");
    }
    let number = |(at, &index): (usize, &i64)| match (base..total + base).contains(&index) {
        true => Ok((index - base) as u64),
        false => fail!(Data, "{item} {} has the index {index}, outside {base} to {}", at / width, total + base - 1),
    };
    indices.iter().enumerate().map(number).collect()
}
