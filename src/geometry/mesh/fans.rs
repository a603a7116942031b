//! The triangles that one point proposes.
//!
//! Its tangent plane is cut by the bisectors, in space, between it and its neighbours. Each vertex of what is
//! left is the centre of an empty sphere through the point and two neighbours, so the triangle is a face of the
//! Delaunay complex in space, and neighbours whose planes differ still propose the same triangles.

use crate::geometry::fit::{Fit, Frame};
use crate::geometry::polygon::Polygon;
use crate::vector::{distance, dot, normalize, principal_axes, reject};

/// The numbers of neighbours that the tangent plane is fitted to in turn, before all of them are.
const PLANE_NEIGHBORS: [usize; 2] = [16, 32];
/// In units of the distance to the last neighbour. A Voronoi cell that reaches farther is open.
const OPEN_CELL: f64 = 2.0;

/// What is known of the surface at a point.
#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    Smooth,
    Rough,
    /// Rough, with this normal from the caller.
    Across(&'a [f64]),
}

pub(super) struct Fans {
    fit: Fit,
    frame: Frame,
    polygon: Polygon,
}

impl Fans {
    pub fn new(ambient: usize) -> Self {
        let fit = Fit::single(2, 1, ambient, 0);
        Self { fit, frame: Frame::default(), polygon: Polygon::default() }
    }

    /// Pairs of positions in `neighbors` (nearest first), and whether every plane tried leaves the cell open.
    /// Where the surface is rough, it tries a second plane, and that of the normal.
    pub fn propose(&mut self, center: &[f64], neighbors: &[&[f64]], shape: Shape) -> (Vec<[usize; 2]>, bool) {
        let Some(last) = neighbors.last() else { return (Vec::new(), true) };
        let offsets: Vec<f64> = neighbors.iter().flat_map(|y| y.iter().zip(center).map(|(y, x)| y - x)).collect();
        let mut pairs = Vec::new();
        let mut open = true;
        let n = center.len();
        let fitted = self.tangent_plane(center, neighbors);
        let planes = match shape {
            Shape::Smooth => vec![fitted],
            Shape::Rough => vec![fitted, gabriel_plane(&offsets, n)],
            Shape::Across(normal) => vec![fitted, gabriel_plane(&offsets, n), crate::vector::tangents_to(normal)],
        };
        for axes in planes.into_iter().filter(|axes| axes.len() == 2 * n) {
            let (first, second) = axes.split_at(n);
            self.polygon.reset(OPEN_CELL * distance(center, last));
            for (offset, j) in offsets.chunks_exact(n).zip(0..) {
                self.polygon.clip([dot(offset, first), dot(offset, second)], dot(offset, offset) / 2.0, j);
            }
            let edges = self.polygon.vertices.iter().map(|&(_, label)| label);
            open &= edges.clone().any(|label| label.is_none());
            let corners = edges.clone().zip(edges.cycle().skip(1));
            pairs.extend(corners.filter_map(|(a, b)| Some([a? as usize, b? as usize])).filter(|[a, b]| a != b));
        }
        (pairs, open)
    }

    /// Two orthonormal axes, from as few neighbours as fix them.
    fn tangent_plane(&mut self, center: &[f64], neighbors: &[&[f64]]) -> Vec<f64> {
        for count in PLANE_NEIGHBORS.into_iter().chain([neighbors.len()]) {
            self.fit.solve_one(center, &neighbors[..count.min(neighbors.len())]);
            if self.fit.is_well_posed(0) {
                break;
            }
        }
        self.frame.read(&self.fit, 0);
        let mut axes = [self.frame.tangent(0), self.frame.tangent(1)].concat();
        let (first, second) = axes.split_at_mut(center.len());
        normalize(first);
        reject(second, first);
        normalize(second);
        axes
    }
}

/// The principal plane of the directions to the neighbours that no nearer one hides. Unlike the nearest few,
/// they surround the point however the sampling is stretched.
fn gabriel_plane(offsets: &[f64], dim: usize) -> Vec<f64> {
    let mut seen: Vec<f64> = Vec::new();
    for offset in offsets.chunks_exact(dim) {
        if seen.chunks_exact(dim).all(|nearer| dot(offset, nearer) < dot(nearer, nearer)) {
            seen.extend(offset);
        }
    }
    for offset in seen.chunks_exact_mut(dim) {
        normalize(offset);
    }
    let mut axes = principal_axes(&seen, dim).1;
    axes.truncate(2 * dim);
    axes
}
