//! Filling one triangle, whose sides are divided, with Delaunay triangles. A sliver as long as a whole part then gets
//! a single row of them, where halving alone would make many.

use std::collections::BinaryHeap;

use super::Refiner;
use crate::io::Result;
use crate::io::read::split::order;
use crate::io::read::split::planar::{Planar, Point};

impl Refiner<'_> {
    /// The corners of the pieces, which turn as the triangle does.
    pub(super) fn fill(&mut self, triangle: [usize; 3]) -> Result<Vec<usize>> {
        if (0..3).all(|at| self.distance([triangle[at], triangle[(at + 1) % 3]]) <= self.length) {
            return Ok(triangle.into());
        }
        let mut corners = triangle;
        corners.sort_by(|&a, &b| order(&self.place(a), &self.place(b)));
        let is_reversed = !(0..3).any(|at| [triangle[at], triangle[(at + 1) % 3]] == corners[..2]);
        let (mut numbers, outline) = self.outline(corners)?;
        let mut planar = Planar::new(outline);
        self.halve_long_edges(&mut planar, &mut numbers)?;
        let turned = |[a, b, c]: [usize; 3]| if is_reversed { [a, c, b] } else { [a, b, c] };
        Ok(planar.triangles().flat_map(turned).map(|corner| numbers[corner]).collect())
    }

    /// The points on the sides in turn, and their places in the triangle's plane.
    fn outline(&mut self, corners: [usize; 3]) -> Result<(Vec<usize>, Vec<Point>)> {
        let [a, b, c] = corners;
        let base = self.distance([a, b]);
        let foot = if base > 0.0 { self.dot(a, [b, c]) / base } else { 0.0 };
        let flat = [[0.0, 0.0], [base, 0.0], [foot, (self.dot(a, [c, c]) - foot * foot).max(0.0).sqrt()]];
        let mut numbers = Vec::new();
        let mut outline = Vec::new();
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let path = self.path([corners[from], corners[to]])?;
            let parts = path.len() - 1;
            numbers.extend(&path[..parts]);
            outline.extend((0..parts).map(|part| between(flat[from], flat[to], part as f64 / parts as f64)));
        }
        Ok((numbers, outline))
    }

    /// Takes the longest first.
    fn halve_long_edges(&mut self, planar: &mut Planar, numbers: &mut Vec<usize>) -> Result<()> {
        let mut waiting = BinaryHeap::new();
        let mut fresh: Vec<[usize; 2]> = planar.apexes.keys().filter(|[a, b]| a < b).copied().collect();
        loop {
            let lengths = fresh.into_iter().map(|edge| (self.distance(edge.map(|end| numbers[end])), edge));
            waiting.extend(
                lengths.filter(|&(length, _)| length > self.length).map(|(length, edge)| (length.to_bits(), edge)),
            );
            let Some((_, [a, b])) = waiting.pop() else { return Ok(()) };
            fresh = Vec::new();
            if let (Some(&c), Some(&d)) = (planar.apexes.get(&[a, b]), planar.apexes.get(&[b, a])) {
                numbers.push(self.add_point([numbers[a], numbers[b]], 0.5)?);
                fresh = insert_middle(planar, [a, d, b, c]);
            }
        }
    }
}

fn between(from: Point, to: Point, share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

/// Adds the middle of the diagonal from the first to the third of four corners in turn. Returns the new edges.
fn insert_middle(planar: &mut Planar, corners: [usize; 4]) -> Vec<[usize; 2]> {
    let [a, _, b, _] = corners;
    let middle = planar.points.len();
    planar.points.push(between(planar.points[a], planar.points[b], 0.5));
    planar.apexes.remove(&[a, b]);
    planar.apexes.remove(&[b, a]);
    let sides: Vec<[usize; 2]> = (0..4).map(|at| [corners[at], corners[(at + 1) % 4]]).collect();
    sides.iter().for_each(|&[from, to]| planar.add([from, to, middle]));
    let mut edges = planar.flip(sides);
    edges.extend(corners.map(|corner| [corner, middle]));
    edges
}
