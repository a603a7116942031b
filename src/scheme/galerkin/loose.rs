//! Points in no cell. Each is tied to the value that the nearest corner's polynomial has there, by the square of the
//! difference. That is symmetric, changes no other value, and hands a load at the point on to the cells.

use super::coefficients::Coefficients;
use super::conditions::Combination;
use super::fits::Fits;
use super::materials::Coefficient;
use super::space::Space;
use crate::discretization::Summand;
use crate::vector::{difference, distance, norm};

/// As a share of the longest edge at the corner. Within it, the error of a constant is like that of linear elements.
const NEARLY_THERE: f64 = 0.05;

pub(super) struct Tie {
    /// The value at the loose point less that of the polynomial. The loose point comes first, then the corner.
    difference: Combination,
    /// The length of the longest edge at the corner.
    spacing: f64,
    /// From the corner.
    gap: f64,
    /// The point whose coefficients set its strength.
    scale: u32,
}

impl Tie {
    /// Without `fits`, or far from the corner, the polynomial is a constant.
    pub fn new(space: &Space, [corner, point]: [u32; 2], fits: Option<&mut Fits>) -> Self {
        let sites = &space.patch.sites;
        let d = space.dimension();
        let center = sites.point(corner as usize);
        let sides = space.stratum(d).sides_of(corner as usize);
        let spacing = longest_edge(space, corner);
        let offset = difference(sites.point(point as usize), center);
        let mut difference = vec![(point, 1.0), (corner, -1.0)];
        if let Some(fit) =
            fits.filter(|_| sides.len() == 1 && norm(&offset) < spacing).and_then(|fits| fits.get(d, sides.start))
        {
            let change = fit.change_by(&offset);
            difference.extend(fit.weights(&change).skip(1).map(|(i, weight)| (i, -weight)));
            difference[1].1 = -1.0 - difference[2..].iter().map(|entry| entry.1).sum::<f64>();
        }
        Self { difference, spacing, gap: norm(&offset), scale: corner }
    }

    /// That of an owned periodic point to the one that has its basis function.
    pub fn to_image(space: &Space, point: u32, image: u32) -> Self {
        let spacing = longest_edge(space, point);
        // A point in no cell has no edge.
        let spacing = if spacing > 0.0 { spacing } else { 1.0 };
        Self { difference: vec![(point, 1.0), (image, -1.0)], spacing, gap: 0.0, scale: point }
    }

    /// The loose point, if it takes the corner's value although it is not all but at the corner.
    pub fn crude(&self) -> Option<u32> {
        (self.difference.len() == 2 && self.gap > NEARLY_THERE * self.spacing).then_some(self.difference[0].0)
    }

    /// About the weight of an edge at the corner, with the sign of A.
    pub fn stiffness(&self, space: &Space, coefficients: &Coefficients) -> f64 {
        let corner = self.scale as usize;
        let size = |field: &Option<Coefficient>| field.as_ref().map_or(0.0, |field| norm(field.at(corner)));
        let absorption = coefficients.reaction.scalar(corner).abs() * self.spacing;
        let diffusivity = coefficients.kappa.scalar(corner)
            + size(&coefficients.tensor)
            + (size(&coefficients.drift) + absorption) * self.spacing;
        -(if diffusivity > 0.0 { diffusivity } else { 1.0 }) * self.spacing.powi(space.dimension() as i32 - 2)
    }

    /// About the volume of the cells at the corner.
    pub fn mass(&self, space: &Space) -> f64 {
        self.spacing.powi(space.dimension() as i32)
    }

    pub fn add(&self, factor: f64, sum: &mut Summand) {
        let (points, weights): (Vec<u32>, Vec<f64>) = self.difference.iter().copied().unzip();
        let square: Vec<f64> = weights.iter().flat_map(|a| weights.iter().map(move |b| factor * a * b)).collect();
        sum.add_square(&points, &square);
    }
}

fn longest_edge(space: &Space, corner: u32) -> f64 {
    let sites = &space.patch.sites;
    let stratum = space.stratum(space.dimension());
    let linked = stratum.sides_of(corner as usize).flat_map(|side| &stratum.links[side as usize]);
    linked.map(|&side| distance(sites.point(corner as usize), sites.point(stratum.point(side)))).fold(0.0, f64::max)
}

/// Whether a field differs between a loose point and its corner by over twice as much as along any edge there.
pub(super) fn stands_out(space: &Space, [corner, point]: [u32; 2], field: &[f64]) -> bool {
    let stratum = space.stratum(space.dimension());
    let change = |i: usize| (field[i] - field[corner as usize]).abs();
    let linked = stratum.sides_of(corner as usize).flat_map(|side| &stratum.links[side as usize]);
    change(point as usize) > 2.0 * linked.map(|&side| change(stratum.point(side))).fold(0.0, f64::max)
}
