//! The cells of a file as it lists them, of any shape and dimension, and their split into simplices.

use std::collections::HashSet;

use super::cells::Cells;
use super::columns::push;
use super::split;
use crate::io::Result;

/// Nodes are in VTK's order: the corners, then the middles of the edges, then any others.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Vertices,
    Polyline,
    Polygon,
    Strip,
    /// A tetrahedron, a pyramid or a prism, such as a hexahedron.
    Solid,
    /// A curved cell, with its dimension and the number of its corners.
    Curved(u8, u8),
    /// A kind that is not split, with its dimension.
    Other(u8),
}

impl Shape {
    pub fn dimension(self) -> usize {
        match self {
            Self::Vertices => 0,
            Self::Polyline => 1,
            Self::Polygon | Self::Strip => 2,
            Self::Solid => 3,
            Self::Curved(dimension, _) | Self::Other(dimension) => dimension.into(),
        }
    }

    /// The straight cells between the nodes of a quadratic one.
    fn parts(self, nodes: usize) -> Option<&'static [&'static [usize]]> {
        Some(match (self, nodes) {
            (Self::Curved(1, 2), 3) => &[&[0, 2], &[2, 1]],
            (Self::Curved(2, 3), 6) => &[&[0, 3, 5], &[3, 1, 4], &[5, 4, 2], &[3, 4, 5]],
            (Self::Curved(2, 4), 8) => &[&[0, 4, 7], &[4, 1, 5], &[5, 2, 6], &[6, 3, 7], &[4, 5, 6, 7]],
            (Self::Curved(2, 4), 9) => &[&[0, 4, 8, 7], &[4, 1, 5, 8], &[8, 5, 2, 6], &[7, 8, 6, 3]],
            (Self::Curved(3, 4), 10) => {
                &[&[0, 4, 6, 7], &[4, 1, 5, 8], &[6, 5, 2, 9], &[7, 8, 9, 3], &[4, 5, 9, 7, 6], &[4, 7, 9, 5, 8]]
            }
            _ => return None,
        })
    }
}

/// Appends the coordinates of a point.
pub type Locate<'a> = &'a dyn Fn(u64, &mut Vec<f64>);

#[derive(Default)]
pub struct Elements {
    shapes: Vec<Shape>,
    ends: Vec<usize>,
    nodes: Vec<u64>,
}

impl Elements {
    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    /// Adds a cell whose nodes count from 0, in a file of this many points.
    pub fn add(&mut self, shape: Shape, nodes: &[u64], points: u64) -> Result<()> {
        if let Some(node) = nodes.iter().find(|&&node| node >= points) {
            return Err(format!("a cell uses point {node}, counting from 0, but the file has {points} points"));
        }
        let fits = match shape {
            Shape::Solid => split::is_solid(nodes.len()),
            Shape::Curved(_, corners) => nodes.len() >= corners.into(),
            _ => true,
        };
        if !fits {
            return Err(format!("a cell has {} nodes, which is wrong for its type", nodes.len()));
        }
        nodes.iter().try_for_each(|&node| push(&mut self.nodes, node))?;
        push(&mut self.ends, self.nodes.len())?;
        push(&mut self.shapes, shape)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Shape, &[u64])> {
        let starts = [0].iter().chain(&self.ends);
        self.shapes.iter().zip(starts.zip(&self.ends)).map(|(&shape, (&start, &end))| (shape, &self.nodes[start..end]))
    }

    /// The highest that any cell has.
    pub fn dimension(&self) -> usize {
        self.shapes.iter().map(|shape| shape.dimension()).max().unwrap_or(0)
    }

    fn of_dimension(&self, dimension: usize) -> impl Iterator<Item = (Shape, &[u64])> {
        self.iter().filter(move |(shape, _)| shape.dimension() == dimension)
    }

    /// Whether some cell of the highest dimension cannot be split. The rest would have a false boundary.
    pub fn is_incomplete(&self) -> bool {
        self.of_dimension(self.dimension()).any(|(shape, _)| matches!(shape, Shape::Other(_)))
    }

    /// Whether some curved cell cannot be split at its nodes. Its neighbours then keep to their corners too, to fit it.
    pub fn keeps_to_corners(&self) -> bool {
        self.of_dimension(self.dimension()).any(|(shape, nodes)| match shape {
            Shape::Curved(_, corners) => nodes.len() > corners.into() && shape.parts(nodes.len()).is_none(),
            _ => false,
        })
    }

    /// How many lines and faces are no part of the cells of the highest dimension, in a file of this many points.
    pub fn count_detached(&self, points: usize) -> usize {
        let dimension = self.dimension();
        let mut is_used = vec![false; points];
        self.of_dimension(dimension).flat_map(|(_, nodes)| nodes).for_each(|&node| is_used[node as usize] = true);
        let lower = self.iter().filter(|(shape, _)| (1..dimension).contains(&shape.dimension()));
        lower.filter(|(_, nodes)| nodes.iter().any(|&node| !is_used[node as usize])).count()
    }

    /// Takes polygons of four corners for tetrahedra if they meet in triangles. The n tetrahedra of a piece share at
    /// least n − 1 of those, and quadrilaterals next to none.
    pub fn recognize_tetrahedra(&mut self) {
        let is_candidate = |(shape, nodes): (Shape, &[u64])| shape == Shape::Polygon && nodes.len() == 4;
        if self.dimension() != 2 || !self.of_dimension(2).all(is_candidate) {
            return;
        }
        let sorted = |(_, nodes): (Shape, &[u64])| {
            let mut corners = [nodes[0], nodes[1], nodes[2], nodes[3]];
            corners.sort_unstable();
            Some(corners).filter(|corners| corners.is_sorted_by(|a, b| a < b))
        };
        let cells: HashSet<[u64; 4]> = self.of_dimension(2).filter_map(sorted).collect();
        let triangles = cells.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, b, d], [a, c, d], [b, c, d]]);
        let shared = 4 * cells.len() - triangles.collect::<HashSet<_>>().len();
        if 2 * shared > cells.len() {
            self.shapes.iter_mut().filter(|shape| **shape == Shape::Polygon).for_each(|shape| *shape = Shape::Solid);
        }
    }

    /// The simplices of the cells of one dimension. Those of a lower one than the highest fit the cells' facets.
    pub fn split(&self, dimension: usize, locate: Locate) -> Result<Cells> {
        let mut splitter =
            Splitter { cells: Cells::expecting(dimension + 1), locate, has_solids: self.dimension() == 3 };
        let keeps_to_corners = self.keeps_to_corners();
        for (row, (shape, nodes)) in self.iter().enumerate().filter(|(_, cell)| cell.0.dimension() == dimension) {
            match (shape, shape.parts(nodes.len()).filter(|_| !keeps_to_corners)) {
                (_, Some(parts)) => parts.iter().try_for_each(|part| splitter.add(&pick(nodes, part), row))?,
                (Shape::Curved(_, corners), _) => splitter.add(&nodes[..corners.into()], row)?,
                (Shape::Strip, _) => splitter.add_strip(nodes, row)?,
                (Shape::Other(_), _) => {}
                _ => splitter.add(nodes, row)?,
            }
        }
        Ok(splitter.cells)
    }
}

fn pick(nodes: &[u64], positions: &[usize]) -> Vec<u64> {
    positions.iter().map(|&position| nodes[position]).collect()
}

struct Splitter<'a> {
    cells: Cells,
    locate: Locate<'a>,
    has_solids: bool,
}

impl Splitter<'_> {
    /// Adds a straight cell.
    fn add(&mut self, nodes: &[u64], row: usize) -> Result<()> {
        let corners = self.cells.corners;
        if corners < 3 || nodes.len() <= corners {
            return nodes.windows(corners).try_for_each(|simplex| self.cells.add(simplex, row));
        }
        let mut coordinates = Vec::new();
        nodes.iter().for_each(|&node| (self.locate)(node, &mut coordinates));
        let places: Vec<&[f64]> = coordinates.chunks((coordinates.len() / nodes.len()).max(1)).collect();
        let positions = match corners {
            4 => split::solid(&places).concat(),
            _ if self.has_solids => split::solid::face(&places, &Vec::from_iter(0..places.len())).concat(),
            _ => {
                let (triangles, is_tangled) = split::polygon(&places);
                self.cells.tangled += usize::from(is_tangled);
                triangles.concat()
            }
        };
        pick(nodes, &positions).chunks(corners).try_for_each(|simplex| self.cells.add(simplex, row))
    }

    /// Every second triangle of a strip is listed the other way round.
    fn add_strip(&mut self, nodes: &[u64], row: usize) -> Result<()> {
        let turned = |(at, w): (usize, &[u64])| if at % 2 == 0 { [w[0], w[1], w[2]] } else { [w[1], w[0], w[2]] };
        nodes.windows(3).enumerate().map(turned).try_for_each(|triangle| self.cells.add(&triangle, row))
    }
}
