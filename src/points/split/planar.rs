//! The constrained Delaunay triangles of a polygon in the plane: ears are cut off, and then diagonals are flipped.

use std::collections::BTreeMap;

pub type Point = [f64; 2];

/// An angle whose sine is below this is straight.
const STRAIGHT: f64 = 1e-10;
/// In radians. A flip must gain this much, so that round-off does not choose the diagonal of a rectangle.
const LEAST_GAIN: f64 = 1e-6;
/// Triangles overlap if those that turn the wrong way have more than this share of the area.
const FOLDED: f64 = 1e-4;

pub struct Planar {
    pub points: Vec<Point>,
    /// The third corner of the triangle on the left of each edge. A side of the polygon is there one way only.
    pub apexes: BTreeMap<[usize; 2], usize>,
}

impl Planar {
    /// From three or more corners that turn anticlockwise.
    pub fn new(points: Vec<Point>) -> Self {
        let mut planar = Self { points, apexes: BTreeMap::new() };
        planar.cut_ears();
        planar.flip(planar.apexes.keys().filter(|[a, b]| a < b).copied().collect());
        planar
    }

    pub fn triangles(&self) -> impl Iterator<Item = [usize; 3]> {
        self.apexes.iter().map(|(&[a, b], &c)| [a, b, c]).filter(|&[a, b, c]| a < b && a < c)
    }

    pub fn is_folded(&self) -> bool {
        let areas = || self.triangles().map(|triangle| self.products(triangle)[1]);
        -areas().map(|area| area.min(0.0)).sum::<f64>() > FOLDED * areas().map(f64::abs).sum::<f64>()
    }

    pub fn add(&mut self, [a, b, c]: [usize; 3]) {
        self.apexes.extend([([a, b], c), ([b, c], a), ([c, a], b)]);
    }

    /// The dot and the cross product of the edges from the first corner.
    fn products(&self, triangle: [usize; 3]) -> [f64; 2] {
        let [a, b, c] = triangle.map(|corner| self.points[corner]);
        let u = [b[0] - a[0], b[1] - a[1]];
        let v = [c[0] - a[0], c[1] - a[1]];
        [u[0] * v[0] + u[1] * v[1], u[0] * v[1] - u[1] * v[0]]
    }

    /// Whether the angle at the first corner is positive, and not straight.
    fn turns_left(&self, triangle: [usize; 3]) -> bool {
        let [dot, cross] = self.products(triangle);
        cross > STRAIGHT * dot.abs()
    }

    /// Whether no corner of the `blockers` lies in or on a triangle. A bridge to a hole repeats corners.
    fn is_empty(&self, [a, b, c]: [usize; 3], blockers: &[usize]) -> bool {
        let is_corner = |i: usize| [a, b, c].iter().any(|&corner| self.points[corner] == self.points[i]);
        let is_outside = |i: usize| [[a, b], [b, c], [c, a]].iter().any(|&[from, to]| self.turns_left([i, to, from]));
        blockers.iter().all(|&i| is_outside(i) || is_corner(i))
    }

    /// Each round cuts off ears that are not next to each other, which leaves few flips to do.
    fn cut_ears(&mut self) {
        let mut ring = Vec::from_iter(0..self.points.len());
        while ring.len() > 3 {
            let count = ring.len();
            let ear = |at: usize| [ring[at], ring[(at + 1) % count], ring[(at + count - 1) % count]];
            let blockers: Vec<usize> = (0..count).filter(|&at| !self.turns_left(ear(at))).map(|at| ring[at]).collect();
            let mut kept = Vec::with_capacity(count);
            let mut follows_ear = false;
            for at in (1..count).chain([0]) {
                let is_free = !follows_ear && (at > 0 || kept.first() == Some(&ring[1]) && kept.len() > 2);
                follows_ear = is_free && self.turns_left(ear(at)) && self.is_empty(ear(at), &blockers);
                if follows_ear { self.add(ear(at)) } else { kept.push(ring[at]) }
            }
            if kept.len() == count {
                break;
            }
            kept.rotate_right(1);
            ring = kept;
        }
        // More than a triangle is left only if it has no area, or if sides cross.
        (2..ring.len()).for_each(|at| self.add([ring[0], ring[at - 1], ring[at]]));
    }

    /// Flips these edges, and those that a flip exposes, until all are Delaunay. Returns the edges that it made.
    pub fn flip(&mut self, mut edges: Vec<[usize; 2]>) -> Vec<[usize; 2]> {
        let mut made = Vec::new();
        // Only a polygon whose sides cross can need more.
        let most = self.points.len().saturating_pow(2);
        while let Some([a, b]) = edges.pop().filter(|_| made.len() < most) {
            let (Some(&c), Some(&d)) = (self.apexes.get(&[a, b]), self.apexes.get(&[b, a])) else { continue };
            if self.gains_by_flip([a, b], [c, d]) {
                self.apexes.remove(&[a, b]);
                self.apexes.remove(&[b, a]);
                self.add([c, a, d]);
                self.add([d, b, c]);
                edges.extend([[a, d], [d, b], [b, c], [c, a]]);
                made.push([c, d]);
            }
        }
        made
    }

    /// Whether the angles opposite an edge add up to more than a straight one, and the other diagonal lies inside.
    fn gains_by_flip(&self, [a, b]: [usize; 2], [c, d]: [usize; 2]) -> bool {
        let [cos_c, sin_c] = self.products([c, a, b]);
        let [cos_d, sin_d] = self.products([d, b, a]);
        let margin = LEAST_GAIN * (sin_c.abs() * cos_d.hypot(sin_d) + sin_d.abs() * cos_c.hypot(sin_c));
        let is_new = c != d && !self.apexes.contains_key(&[c, d]) && !self.apexes.contains_key(&[d, c]);
        sin_c * cos_d + cos_c * sin_d < -margin && self.turns_left([a, d, c]) && self.turns_left([b, c, d]) && is_new
    }
}
