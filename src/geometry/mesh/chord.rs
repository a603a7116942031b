//! Untagged points that are all but on the boundary. The triangle that would close the gap beside one is a
//! sliver, so without care it reaches across a slit or to another sheet instead.

use crate::vector::{add_scaled, difference, distance, dot, norm, normalize, reject};

// These serve pieces that lie side by side, 1.5 spacings apart, among random points.

/// A point is all but on the rim if it is nearer to an edge of the rim than this share of the edge's length.
const SHALLOW: f64 = 0.25;
/// The nearest tagged points among which that edge is sought.
const RIM_NEIGHBORS: usize = 5;
/// Which side is inside is put to a vote: of this many untagged neighbours, and of the point itself with this weight
/// on its depth over the edge's length.
const VOTERS: usize = 4;
const OWN_VOTE: f64 = 16.0;
/// The sine of the angle out of the surface past which a neighbour is beyond the rim: 37°.
const BEYOND: f64 = 0.6;
/// In lengths of the edge. Across a narrower slit there is no telling which side the point is on.
const NARROWEST_SLIT: f64 = 1.25;
/// Lengths that differ by less than this share are equal, as on a grid.
const ROUND_OFF: f64 = 1e-9;

pub(super) struct NearRim {
    /// The length of the edge that the point lies beside.
    pub chord: f64,
    /// The positions of the tagged neighbours that are beyond the boundary, or well out of the surface.
    pub beyond: Vec<usize>,
}

struct Chord<'a> {
    start: &'a [f64],
    end: &'a [f64],
    direction: Vec<f64>,
    length: f64,
}

impl<'a> Chord<'a> {
    fn new(start: &'a [f64], end: &'a [f64]) -> Self {
        let mut direction = difference(end, start);
        let length = normalize(&mut direction);
        Self { start, end, direction, length }
    }

    /// The offset of a place from the edge's line.
    fn across(&self, place: &[f64]) -> Vec<f64> {
        let mut offset = difference(place, self.start);
        reject(&mut offset, &self.direction);
        offset
    }

    fn passes_by(&self, place: &[f64]) -> bool {
        let along = dot(&difference(place, self.start), &self.direction);
        0.0 < along && along < self.length && norm(&self.across(place)) < SHALLOW * self.length
    }

    /// Whether a third tagged point is nearer to both ends than they are to each other, as at a corner.
    fn skips(&self, place: &[f64]) -> bool {
        distance(place, self.start).max(distance(place, self.end)) < (1.0 - ROUND_OFF) * self.length
    }
}

impl NearRim {
    /// `None` unless the point lies just beside an edge of the rim. The neighbours come nearest first.
    pub fn find(center: &[f64], neighbors: &[&[f64]], tagged: impl Fn(usize) -> bool) -> Option<Self> {
        let rim = (0..neighbors.len()).filter(|&j| tagged(j));
        let start = neighbors[rim.clone().next()?];
        let mut edges = rim.clone().take(RIM_NEIGHBORS).map(|j| Chord::new(start, neighbors[j]));
        let edge =
            edges.find(|edge| edge.passes_by(center)).filter(|edge| !rim.clone().any(|j| edge.skips(neighbors[j])))?;
        // The point itself shows which side is inside, unless it is so near that the rim may bulge past it.
        let mut inward = vec![0.0; center.len()];
        add_scaled(&mut inward, OWN_VOTE / edge.length, &edge.across(center));
        for j in (0..neighbors.len()).filter(|&j| !tagged(j)).take(VOTERS) {
            add_scaled(&mut inward, 1.0 / distance(neighbors[j], center), &edge.across(neighbors[j]));
        }
        normalize(&mut inward);
        let is_beyond = |&j: &usize| {
            let mut outside = edge.across(neighbors[j]);
            let depth = dot(&outside, &inward).max(0.0);
            add_scaled(&mut outside, -depth, &inward);
            norm(&outside) > BEYOND * distance(neighbors[j], start)
        };
        let close = |&j: &usize| distance(neighbors[j], center) < NARROWEST_SLIT * edge.length;
        let clear = !(0..neighbors.len()).take_while(close).any(|j| is_beyond(&j));
        Some(Self { chord: edge.length, beyond: rim.filter(|j| clear && is_beyond(j)).collect() })
    }
}
