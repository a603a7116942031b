//! The cells of a file, split into simplices.

use super::columns::push;
use crate::io::{Result, Share};

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Vertices,
    Polyline,
    Polygon,
    Strip,
    Tetrahedron,
    /// Both ends, then the middle.
    QuadraticLine,
    /// The corners, then the middles of the edges.
    QuadraticTriangle,
    /// A kind that is not split, with its dimension.
    Other(usize),
}

impl Shape {
    pub fn dimension(self) -> usize {
        match self {
            Self::Vertices => 0,
            Self::Polyline | Self::QuadraticLine => 1,
            Self::Polygon | Self::Strip | Self::QuadraticTriangle => 2,
            Self::Tetrahedron => 3,
            Self::Other(dimension) => dimension,
        }
    }
}

/// The simplices of the highest dimension that the file has.
#[derive(Default)]
pub struct Cells {
    /// 2, 3 or 4, the same on every rank; 0 if the file has no cells.
    pub corners: usize,
    pub indices: Vec<i64>,
    /// Whether some cell of that dimension could not be split. The rest would have a false boundary.
    incomplete: bool,
}

impl Cells {
    /// For a file with cells of this many corners, of which this rank may get none.
    pub(super) fn expecting(corners: usize) -> Self {
        Self { corners, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.indices.len() / self.corners.max(1)
    }

    /// Adds a cell whose nodes count from 0, in a file of this many points.
    pub(super) fn add(&mut self, shape: Shape, nodes: &[u64], points: u64) -> Result<()> {
        if let Some(node) = nodes.iter().find(|&&node| node >= points) {
            return Err(format!("a cell uses point {node}, counting from 0, but the file has {points} points"));
        }
        let corners = shape.dimension() + 1;
        if corners == 1 || corners < self.corners {
            return Ok(());
        }
        if corners > self.corners {
            *self = Self::expecting(corners);
        }
        match (shape, nodes) {
            (Shape::Polyline | Shape::Strip, _) => nodes.windows(corners).try_for_each(|cell| self.simplex(cell)),
            (Shape::Polygon, _) => nodes.windows(2).skip(1).try_for_each(|e| self.simplex(&[nodes[0], e[0], e[1]])),
            (Shape::Tetrahedron, [_, _, _, _]) => self.simplex(nodes),
            (Shape::QuadraticLine, &[a, b, ab]) => [[a, ab], [ab, b]].iter().try_for_each(|cell| self.simplex(cell)),
            (Shape::QuadraticTriangle, &[a, b, c, ab, bc, ca]) => {
                [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]].iter().try_for_each(|cell| self.simplex(cell))
            }
            (Shape::Other(_), _) => {
                self.incomplete = true;
                Ok(())
            }
            _ => Err(format!("a cell has {} nodes, which is wrong for its type", nodes.len())),
        }
    }

    /// Leaves out a simplex with a repeated corner: strips and collapsed quadrilaterals have them on purpose.
    fn simplex(&mut self, corners: &[u64]) -> Result<()> {
        if (1..corners.len()).any(|i| corners[..i].contains(&corners[i])) {
            return Ok(());
        }
        corners.iter().try_for_each(|&corner| push(&mut self.indices, corner as i64))
    }

    pub(super) fn cut(&mut self, share: Share) {
        let kept = share.of(self.len() as u64);
        self.indices = self.indices[kept.start as usize * self.corners..kept.end as usize * self.corners].to_vec();
    }

    /// Drops all cells if some could not be split, and names their kind.
    pub(super) fn discard_if_unusable(&mut self) -> Option<&'static str> {
        let kind = if self.corners == 4 { "hexahedra, prisms, pyramids or curved cells" } else { "curved cells" };
        self.incomplete.then(|| *self = Self::default()).map(|()| kind)
    }
}
