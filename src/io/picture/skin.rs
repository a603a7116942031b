//! A surface to draw over bare points: each point's fan of nearest neighbours. The fans overlap, which does no harm.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::raster::{Corner, Raster};
use super::{Vector, cross, dot};

/// A fan grows through these sizes until it goes all round, which closes the voids of a random cloud.
const FAN_SIZES: [usize; 3] = [12, 24, 48];
/// A fan goes all round if no angle between two neighbours is wider.
const CLOSED_GAP: f64 = 1.1;
/// In a fan that does not, a wider angle is the edge of the surface.
const WIDEST_GAP: f64 = 2.4;

pub struct Skin {
    triangles: Vec<[usize; 3]>,
    /// For each point, a normal of any length and either sign; zero where there is no surface.
    normals: Vec<Vector>,
}

impl Skin {
    pub fn new(points: &[Vector], triangles: &[[i64; 3]], is_surface: bool) -> Self {
        let triangles = triangles.iter().map(|corners| corners.map(|corner| corner as usize)).collect();
        let mut skin = Self { triangles, normals: vec![[0.0; 3]; points.len()] };
        if is_surface && skin.triangles.is_empty() {
            skin.add_fans(points);
        }
        for &[a, b, c] in &skin.triangles {
            let normal = cross(offset(points[a], points[b]), offset(points[a], points[c]));
            [a, b, c].into_iter().for_each(|corner| add_aligned(&mut skin.normals[corner], normal));
        }
        skin
    }

    fn add_fans(&mut self, points: &[Vector]) {
        let Ok(tree) = ImmutableKdTree::<f64, 3>::new_from_slice(points) else { return };
        for centre in 0..points.len() {
            let fan = |size: usize| {
                let query = tree.query(&points[centre]);
                let nearest = query.nearest_n::<SquaredEuclidean<f64>>(NonZero::<usize>::MIN.saturating_add(size));
                around(points, centre, nearest.execute().iter().map(|found| found.item as usize))
            };
            let is_closed = |rim: &Vec<(f64, usize)>| rim.windows(2).all(|pair| pair[1].0 - pair[0].0 < CLOSED_GAP);
            let rim = FAN_SIZES.into_iter().map(fan).find(is_closed).unwrap_or_else(|| fan(FAN_SIZES[0]));
            let sectors = rim.windows(2).filter(|pair| pair[1].0 - pair[0].0 < WIDEST_GAP);
            self.triangles.extend(sectors.map(|pair| [centre, pair[0].1, pair[1].1]));
        }
    }

    /// Draws the triangles, and a dot for each point that none of them has.
    pub fn draw(&self, raster: &mut Raster, points: &[Vector], levels: &[f64]) {
        let corner = |i: usize| Corner { position: points[i], level: levels[i], light: light(self.normals[i]) };
        self.triangles.iter().for_each(|triangle| raster.triangle(triangle.map(corner)));
        let radius = (600.0 / (points.len() as f64).sqrt()).clamp(2.0, 7.0);
        (0..points.len()).filter(|&i| self.normals[i] == [0.0; 3]).for_each(|i| raster.dot(corner(i), radius));
    }
}

/// The neighbours with their angles about the centre's normal, in order, and the first again a turn later.
fn around(points: &[Vector], centre: usize, neighbors: impl Iterator<Item = usize>) -> Vec<(f64, usize)> {
    let spokes = neighbors.map(|i| (i, offset(points[centre], points[i])));
    let spokes: Vec<(usize, Vector)> = spokes.filter(|&(_, spoke)| spoke != [0.0; 3]).collect();
    let Some(&(_, first)) = spokes.first() else { return Vec::new() };
    let mut normal = [0.0; 3];
    spokes.windows(2).for_each(|pair| add_aligned(&mut normal, cross(pair[0].1, pair[1].1)));
    let across = unit(cross(normal, first));
    let along = unit(cross(across, normal));
    let mut rim: Vec<_> = spokes.iter().map(|&(i, spoke)| (dot(spoke, across).atan2(dot(spoke, along)), i)).collect();
    rim.sort_by(|a, b| a.0.total_cmp(&b.0));
    rim.push((rim[0].0 + std::f64::consts::TAU, rim[0].1));
    rim
}

/// Both sides are lit, from the upper left. A surface that faces the viewer has the colour bar's own colours.
fn light(normal: Vector) -> f64 {
    let lamp = unit([-0.25, -0.35, 1.0]);
    if normal == [0.0; 3] { 1.0 } else { (0.5 + 0.55 * dot(unit(normal), lamp).abs()).min(1.0) }
}

fn offset(from: Vector, to: Vector) -> Vector {
    [0, 1, 2].map(|axis| to[axis] - from[axis])
}

fn unit(vector: Vector) -> Vector {
    vector.map(|x| x / dot(vector, vector).sqrt())
}

/// Adds the term or its opposite, whichever agrees with the sum.
fn add_aligned(sum: &mut Vector, term: Vector) {
    let sign = dot(*sum, term).signum();
    *sum = [0, 1, 2].map(|axis| sum[axis] + sign * term[axis]);
}
