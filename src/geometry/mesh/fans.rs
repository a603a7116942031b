//! The triangles that one point proposes.
//!
//! Its tangent plane is cut by the bisectors, in space, between it and its neighbours. Each vertex of what is
//! left is the centre of an empty sphere through the point and two neighbours, so the triangle is a face of the
//! Delaunay complex in space, and neighbours whose planes differ still propose the same triangles.

use super::star::{Wedge, has};
use crate::geometry::fit::{Fit, Frame};
use crate::geometry::polygon::Polygon;
use crate::vector::{distance, dot, gram, normalize, principal_axes, reject};

/// The numbers of neighbours that the tangent plane is fitted to in turn, before all of them are.
const PLANE_NEIGHBORS: [usize; 2] = [16, 32];
/// In units of the distance to the last neighbour. A Voronoi cell that reaches farther is open.
const OPEN_CELL: f64 = 2.0;
/// The squared cosine of the angle by which a triangle of a flat fan may leave the plane: 27°.
const FLAT: f64 = 0.8;

/// What is known of the surface at a point.
#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    Smooth,
    Rough,
    /// Rough, with this normal from the caller.
    Across(&'a [f64]),
}

#[derive(Default)]
pub(super) struct Proposed {
    /// By the positions of their corners among the neighbours, once for each plane that has them.
    pub wedges: Vec<Wedge>,
    /// Every plane leaves the cell open.
    pub open: bool,
    /// If all planes give the same fan, which is closed and flat, the number of its triangles; else 0.
    pub plain: usize,
}

pub(super) struct Fans {
    fit: Fit,
    frame: Frame,
    polygon: Polygon,
    /// The feet in the plane of the neighbours that have cut the cell.
    feet: Vec<[f64; 2]>,
}

impl Fans {
    pub fn new(ambient: usize) -> Self {
        let fit = Fit::single(2, 1, ambient, 0);
        Self { fit, frame: Frame::default(), polygon: Polygon::default(), feet: Vec::new() }
    }

    /// The neighbours come nearest first. Where the surface is rough, it tries a second plane, and that of the normal.
    pub fn propose(&mut self, center: &[f64], neighbors: &[&[f64]], shape: Shape) -> Proposed {
        let mut proposed = Proposed { wedges: Vec::with_capacity(8), open: true, plain: 0 };
        if neighbors.is_empty() {
            return proposed;
        }
        let planes = [
            Some(self.tangent_plane(center, neighbors)),
            (!matches!(shape, Shape::Smooth)).then(|| gabriel_plane(center, neighbors)),
            if let Shape::Across(normal) = shape { Some(crate::vector::tangents_to(normal)) } else { None },
        ];
        for axes in planes.into_iter().flatten().filter(|axes| axes.len() == 2 * center.len()) {
            self.cut_cell(center, neighbors, &axes);
            let edges = self.polygon.vertices.iter().map(|&(_, label)| label);
            let is_closed = edges.clone().all(|label| label.is_some());
            let corners = edges.clone().zip(edges.clone().skip(1).chain(edges.take(1)));
            let is_first = proposed.wedges.is_empty();
            proposed.open &= !is_closed;
            proposed.wedges.extend(corners.filter_map(|(a, b)| Some([a?, b?])).filter(|[a, b]| a != b));
            if is_first && is_closed && proposed.wedges.iter().all(|&wedge| self.is_flat(center, neighbors, wedge)) {
                proposed.plain = proposed.wedges.len();
            }
        }
        let (first, others) = proposed.wedges.split_at(proposed.plain);
        proposed.plain *= usize::from(others.iter().all(|&wedge| has(first, wedge)));
        proposed
    }

    /// Sets the polygon to the Voronoi cell in a plane.
    fn cut_cell(&mut self, center: &[f64], neighbors: &[&[f64]], axes: &[f64]) {
        let (first, second) = axes.split_at(center.len());
        self.polygon.reset(OPEN_CELL * distance(center, neighbors[neighbors.len() - 1]));
        self.feet.clear();
        let mut reach = f64::INFINITY;
        for (neighbor, j) in neighbors.iter().zip(0..) {
            let (mut foot, mut square) = ([0.0; 2], 0.0);
            for ((y, x), (first, second)) in neighbor.iter().zip(center).zip(first.iter().zip(second)) {
                foot = [foot[0] + (y - x) * first, foot[1] + (y - x) * second];
                square += (y - x) * (y - x);
            }
            // The bisector of this and of any later neighbour passes beyond every vertex.
            if square > reach {
                break;
            }
            self.feet.push(foot);
            if self.polygon.clip(foot, square / 2.0, j) {
                let squares = self.polygon.vertices.iter().map(|(vertex, _)| dot(vertex, vertex));
                reach = 4.001 * squares.fold(0.0, f64::max);
            }
        }
    }

    /// Whether a triangle of the latest cell keeps most of its area in that plane.
    fn is_flat(&self, center: &[f64], neighbors: &[&[f64]], wedge: Wedge) -> bool {
        let [a, b] = wedge.map(|j| self.feet[j as usize]);
        let [aa, ab, bb] = gram(center, neighbors[wedge[0] as usize], neighbors[wedge[1] as usize]);
        let projected = a[0] * b[1] - a[1] * b[0];
        projected > 0.0 && (projected / aa) * (projected / bb) > FLAT * (1.0 - (ab / aa) * (ab / bb))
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
fn gabriel_plane(center: &[f64], neighbors: &[&[f64]]) -> Vec<f64> {
    let dim = center.len();
    let mut seen: Vec<f64> = Vec::with_capacity(8 * dim);
    for neighbor in neighbors {
        let known = seen.len();
        seen.extend(neighbor.iter().zip(center).map(|(y, x)| y - x));
        let (nearer, offset) = seen.split_at(known);
        if !nearer.chunks_exact(dim).all(|nearer| dot(offset, nearer) < dot(nearer, nearer)) {
            seen.truncate(known);
        }
    }
    for offset in seen.chunks_exact_mut(dim) {
        normalize(offset);
    }
    let mut axes = principal_axes(&seen, dim).1;
    axes.truncate(2 * dim);
    axes
}
