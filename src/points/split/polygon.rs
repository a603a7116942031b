//! A polygon in any number of dimensions, convex or not, as the Delaunay triangles of its shadow on its mean plane.

use super::planar::{Planar, Point};
use super::{first, order};

/// A polygon has no mean plane if its area is below this share of the square of its size.
const NO_AREA: f64 = 1e-12;

/// The triangles, which turn as the polygon does, and whether some overlap because its sides cross.
pub fn polygon(places: &[&[f64]]) -> (Vec<[usize; 3]>, bool) {
    let count = places.len();
    let mut ring: Vec<usize> = (0..count).filter(|&i| places[i] != places[(i + 1) % count]).collect();
    if ring.len() < 3 {
        return (Vec::new(), false);
    }
    let start = first(places, &ring);
    ring.rotate_left(start);
    let is_reversed = order(places[ring[1]], places[ring[ring.len() - 1]]).is_gt();
    if is_reversed {
        ring[1..].reverse();
    }
    let offset = |&i: &usize| places[i].iter().zip(places[ring[0]]).map(|(x, origin)| x - origin).collect();
    let planar = Planar::new(shadow(&ring.iter().map(offset).collect::<Vec<_>>()));
    let turned = |[a, b, c]: [usize; 3]| if is_reversed { [a, c, b] } else { [a, b, c] };
    let triangles = planar.triangles().map(|triangle| turned(triangle).map(|corner| ring[corner])).collect();
    (triangles, planar.is_folded())
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn unit(vector: &[f64]) -> Vec<f64> {
    let length = dot(vector, vector).sqrt();
    vector.iter().map(|x| if length > 0.0 { x / length } else { 0.0 }).collect()
}

fn longest(vectors: &[Vec<f64>]) -> &[f64] {
    vectors.iter().max_by(|a, b| dot(a, a).total_cmp(&dot(b, b))).map_or(&[], Vec::as_slice)
}

/// The `corners`, of which the first is the origin, in axes of their mean plane that make them turn anticlockwise.
fn shadow(corners: &[Vec<f64>]) -> Vec<Point> {
    let chord = longest(corners);
    let mut along = unit(chord);
    let mut across = quarter_turn(corners, &along);
    if dot(&across, &across).sqrt() > NO_AREA * dot(chord, chord) {
        across = unit(&across);
        along = unit(&quarter_turn(corners, &across)).iter().map(|x| -x).collect();
    } else {
        let rest = |corner: &Vec<f64>| corner.iter().zip(&along).map(|(x, a)| x - a * dot(corner, &along)).collect();
        across = unit(longest(&corners.iter().map(rest).collect::<Vec<_>>()));
    }
    corners.iter().map(|corner| [dot(corner, &along), dot(corner, &across)]).collect()
}

/// A vector's part in the mean plane, turned a quarter in the polygon's own sense and scaled by twice its area. In
/// three dimensions that is the cross product with Newell's normal.
fn quarter_turn(corners: &[Vec<f64>], vector: &[f64]) -> Vec<f64> {
    let mut turned = vec![0.0; vector.len()];
    for side in corners.windows(2) {
        let from = dot(&side[0], vector);
        let to = dot(&side[1], vector);
        (0..turned.len()).for_each(|axis| turned[axis] += from * side[1][axis] - to * side[0][axis]);
    }
    turned
}
