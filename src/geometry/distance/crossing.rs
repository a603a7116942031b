//! Where the shortest way to a point crosses a corner, an edge or a triangle opposite it.

use crate::vector::{dot, invert};

/// Barycentric coordinates.
type Place = [f64; 3];

/// A search keeps this far from the ends of a line, where the distance may have no slope. It stops at the same accuracy.
const MARGIN: f64 = 1e-6;
const MOST_SECANTS: usize = 20;
/// Where two fronts meet, the distance is concave along a line, and the length may have several dips. The line is then
/// searched in this many pieces, or what is found would depend on the order of work.
const PIECES: usize = 8;
/// The lines along which a triangle is searched.
const LINES: usize = 4;

/// Σ λ_a v_a − Σ λ_a λ_b c_ab over the pairs of corners, with the values v and the bends c.
#[derive(Default)]
pub(super) struct Quadratic {
    values: [f64; 3],
    bends: [[f64; 3]; 3],
}

impl Quadratic {
    pub fn set_corner(&mut self, a: usize, value: f64) {
        self.values[a] = value;
    }

    pub fn set_bend(&mut self, a: usize, b: usize, bend: f64) {
        self.bends[a][b] = bend;
        self.bends[b][a] = bend;
    }

    fn gradient(&self, place: Place) -> [f64; 3] {
        std::array::from_fn(|a| self.values[a] - dot(&self.bends[a], &place))
    }

    /// The coefficients of the powers of t at `start` + t `step`.
    fn along(&self, start: Place, step: Place) -> [f64; 3] {
        let form = |x: &Place| (0..3).map(|a| x[a] * dot(&self.bends[a], x)).sum::<f64>() / 2.0;
        [dot(&self.values, &start) - form(&start), dot(&self.gradient(start), &step), -form(&step)]
    }
}

/// The square root of a polynomial in t, and its slope.
fn root([constant, linear, square]: [f64; 3], t: f64) -> (f64, f64) {
    let root = (constant + t * (linear + t * square)).max(0.0).sqrt();
    (root, if root > 0.0 { (linear / 2.0 + t * square) / root } else { 0.0 })
}

/// The t between two ends at which the sum of two such roots is least, by the Illinois method on its slope.
fn dip(parts: [[f64; 3]; 2], ends: [f64; 2]) -> Option<f64> {
    let sample = |t: f64| (t, root(parts[0], t).1 + root(parts[1], t).1);
    let mut old = Some(sample(ends[0])).filter(|end| end.1 < 0.0)?;
    let mut new = Some(sample(ends[1])).filter(|end| end.1 >= 0.0)?;
    for _ in 0..MOST_SECANTS {
        let next = sample((old.0 * new.1 - new.0 * old.1) / (new.1 - old.1));
        if (next.0 - new.0).abs() < MARGIN {
            return Some(next.0);
        }
        old = if next.1 * new.1 < 0.0 { new } else { (old.0, old.1 / 2.0) };
        new = next;
    }
    Some(new.0)
}

/// The squares of the distance, and of the way on to the point.
pub(super) struct Facet {
    corners: usize,
    pub distance: Quadratic,
    pub way: Quadratic,
}

impl Facet {
    pub fn new(corners: usize) -> Self {
        Self { corners, distance: Quadratic::default(), way: Quadratic::default() }
    }

    /// The distance of the point, and where its way crosses. `None` if that is on the facet's own boundary.
    pub fn shortest_way(&self) -> Option<(f64, Place)> {
        let place = match self.corners {
            1 => [1.0, 0.0, 0.0],
            2 => self.search([1.0, 0.0, 0.0], [-1.0, 1.0, 0.0]).map(|t| [1.0 - t, t, 0.0])?,
            _ => self.search_triangle()?,
        };
        let length = |square: &Quadratic| root(square.along(place, [0.0; 3]), 0.0).0;
        Some((length(&self.distance) + length(&self.way), place))
    }

    /// The t within (0, 1) at which the length is least.
    fn search(&self, start: Place, step: Place) -> Option<f64> {
        let parts = [&self.distance, &self.way].map(|square| square.along(start, step));
        let [constant, linear, square] = parts[0];
        let pieces = if linear * linear > 4.0 * constant * square { PIECES } else { 1 };
        let end = |piece: usize| (piece as f64 / pieces as f64).clamp(MARGIN, 1.0 - MARGIN);
        let length = |t: &f64| root(parts[0], *t).0 + root(parts[1], *t).0;
        let dips = (0..pieces).filter_map(|piece| dip(parts, [end(piece), end(piece + 1)]));
        dips.min_by(|a, b| length(a).total_cmp(&length(b)))
    }

    fn search_triangle(&self) -> Option<Place> {
        let mut place = [1.0 / 3.0; 3];
        for _ in 0..LINES {
            let Some(step) = self.descent(place) else { break };
            // A line that falls all the way may still pass beside the least.
            let t = self.search(place, step).unwrap_or_else(|| if self.falls(place, step) { 0.9 } else { 0.0 });
            place = std::array::from_fn(|a| place[a] + t * step[a]);
        }
        place.iter().all(|&share| share > 0.0).then_some(place)
    }

    fn falls(&self, start: Place, step: Place) -> bool {
        root(self.distance.along(start, step), MARGIN).1 + root(self.way.along(start, step), MARGIN).1 < 0.0
    }

    /// The step to the rim of the triangle in Newton's direction, for the curvature of the way alone.
    fn descent(&self, place: Place) -> Option<Place> {
        let edges = [[-1.0, 1.0, 0.0], [-1.0, 0.0, 1.0]];
        let slopes = |square: &Quadratic| edges.map(|edge| root(square.along(place, edge), 0.0).1);
        let [own, way] = [&self.distance, &self.way].map(slopes);
        let bends = &self.way.bends;
        let mut curvature = [[0.0; 3]; 3];
        for (a, b) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            curvature[a][b] = (bends[0][a + 1] + bends[0][b + 1] - bends[a + 1][b + 1]) / 2.0 - way[a] * way[b];
        }
        let inverse = invert(curvature, 2).0;
        let [first, second] = [0, 1].map(|a| -dot(&inverse[a][..2], &[own[0] + way[0], own[1] + way[1]]));
        let step = [-first - second, first, second];
        let reach = (0..3).filter(|&a| step[a] < 0.0).map(|a| -place[a] / step[a]).fold(f64::INFINITY, f64::min);
        reach.is_finite().then(|| step.map(|part| reach * part))
    }
}
