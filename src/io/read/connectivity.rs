//! Cells as both of VTK's formats store them: a list of nodes, the end of each cell's, and a type for each.

use std::ops::Range;

use super::columns::push;
use super::elements::{Elements, Shape};
use super::scalar::whole;
use crate::io::Result;

const PIXEL: u64 = 8;
const VOXEL: u64 = 11;

#[derive(Default)]
pub struct Connectivity {
    pub nodes: Vec<f64>,
    pub ends: Vec<f64>,
}

impl Connectivity {
    /// From the legacy layout before version 5, where each cell's nodes follow their count.
    pub fn from_counted(mut values: &[f64]) -> Result<Self> {
        let mut cells = Self::default();
        while let [length, rest @ ..] = values {
            let nodes;
            (nodes, values) = rest.split_at_checked(whole(*length)? as usize).ok_or("the last cell is cut short")?;
            nodes.iter().try_for_each(|&node| push(&mut cells.nodes, node))?;
            push(&mut cells.ends, cells.nodes.len() as f64)?;
        }
        Ok(cells)
    }

    /// Adds cells of these VTK types, whose nodes count from the first of the `points`.
    pub fn add_to(&self, elements: &mut Elements, types: &[f64], points: Range<u64>) -> Result<()> {
        if types.len() != self.ends.len() {
            return Err(format!("there are {} cells but {} cell types", self.ends.len(), types.len()));
        }
        let mut start = 0;
        for (&end, &code) in self.ends.iter().zip(types) {
            let end = whole(end)? as usize;
            let code = whole(code)?;
            let nodes = self.nodes.get(start..end).ok_or("the cells' offsets do not fit their connectivity")?;
            let position = |&node: &f64| Ok(whole(node)?.saturating_add(points.start));
            let mut nodes = nodes.iter().map(position).collect::<Result<Vec<_>>>()?;
            if matches!(code, PIXEL | VOXEL) {
                put_in_turn(&mut nodes);
            }
            elements.add(shape(code), &nodes, points.end)?;
            start = end;
        }
        Ok(())
    }
}

/// For corners that are listed row by row.
fn put_in_turn(nodes: &mut [u64]) {
    nodes.chunks_exact_mut(4).for_each(|face| face.swap(2, 3));
}

fn shape(code: u64) -> Shape {
    match code {
        0..=2 => Shape::Vertices,
        3 | 4 => Shape::Polyline,
        5 | 7..=9 => Shape::Polygon,
        6 => Shape::Strip,
        10..=16 => Shape::Solid,
        21 | 35 | 68 | 75 => Shape::Curved(1, 2),
        22 | 34 | 69 | 76 => Shape::Curved(2, 3),
        23 | 28 | 30 | 70 | 77 => Shape::Curved(2, 4),
        24 | 71 | 78 => Shape::Curved(3, 4),
        27 | 37 | 74 | 81 => Shape::Curved(3, 5),
        26 | 31 | 32 | 73 | 80 => Shape::Curved(3, 6),
        25 | 29 | 33 | 72 | 79 => Shape::Curved(3, 8),
        36 => Shape::Other(2),
        _ => Shape::Other(3),
    }
}

/// Adds the cells of a structured grid with these `sizes`, whose first axis runs fastest.
pub fn add_grid(elements: &mut Elements, sizes: [u64; 3], points: u64) -> Result<()> {
    if sizes.iter().try_fold(1u64, |product, &size| product.checked_mul(size)) != Some(points) || points == 0 {
        return Err(format!("the grid has the dimensions {sizes:?}, but {points} points"));
    }
    let strides = [1, sizes[0], sizes[0] * sizes[1]];
    let axes: Vec<usize> = (0..3).filter(|&axis| sizes[axis] > 1).collect();
    let shape = [Shape::Vertices, Shape::Polyline, Shape::Polygon, Shape::Solid][axes.len()];
    let starts_cell = |point: &u64| axes.iter().all(|&axis| point / strides[axis] % sizes[axis] + 1 < sizes[axis]);
    for point in (0..points).filter(starts_cell) {
        let mut nodes = vec![point];
        for &axis in &axes {
            nodes.extend(nodes.clone().iter().map(|node| node + strides[axis]));
        }
        put_in_turn(&mut nodes);
        elements.add(shape, &nodes, points)?;
    }
    Ok(())
}
