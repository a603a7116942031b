//! What every scheme yields and every solver takes.

mod export;
mod matrix;
mod report;

pub use export::Csr;
pub(crate) use export::Numbering;
pub(crate) use matrix::{Matrix, Rows};
pub(crate) use report::{Report, seconds_since};

use crate::parallel::Team;

/// The system A u = M f + G g, whose pencil is A ψ = λ M ψ.
///
/// A rank's unknowns are its owned points in order, then any that the scheme adds. Rows are not scaled: an
/// interior row of A is L there, with a negative diagonal.
pub(crate) struct Discretization {
    /// A.
    pub matrix: Matrix,
    /// M. Its columns for added unknowns are empty, so a time step needs only u at the points.
    pub mass: Matrix,
    /// The diagonal of G at the owned points.
    pub boundary_factors: Vec<f64>,
    /// The unit outward conormal at each owned point; zero inside.
    pub conormals: Vec<f64>,
    /// The coordinates of this rank's ghosts.
    pub ghosts: Vec<f64>,
    /// Whether A and M are symmetric, apart from the rows and columns of Dirichlet points.
    pub symmetric: bool,
    pub report: Report,
}

impl Discretization {
    /// A sparse A and a diagonal or nearly diagonal M with the same scales and the same null space as the pencil.
    pub fn low_order(&self) -> (&Matrix, &Matrix) {
        (&self.matrix, &self.mass)
    }

    /// The owned points whose row only interpolates u, so that f there is not read, and where the same row shows
    /// that f is far from its values nearby. Collective.
    pub fn unseen_sources(&self, team: &Team, f: &[f64]) -> Vec<usize> {
        let size = team.max(f.iter().fold(0.0, |size, f| f.abs().max(size)));
        let mut padded = f.to_vec();
        padded.resize(self.matrix.rows(), 0.0);
        let all = self.matrix.halo.complete(team, &padded, 1);
        let stands_out = |&i: &usize| {
            let diagonal = self.matrix.entries(i).find(|entry| entry.0 == i).map_or(0.0, |entry| entry.1);
            self.matrix.entries(i).map(|(j, weight)| weight * all[j]).sum::<f64>().abs() > 0.9 * size * diagonal.abs()
        };
        (0..f.len())
            .filter(|&i| self.mass.row(i).0.is_empty() && self.boundary_factors[i] == 0.0)
            .filter(stands_out)
            .collect()
    }

    /// M f + G g, from values at the owned points. Collective.
    pub fn right_side(&self, team: &Team, f: &[f64], g: &[f64]) -> Vec<f64> {
        let mut padded = f.to_vec();
        padded.resize(self.mass.rows(), 0.0);
        let mut sum = self.mass.multiply(team, &padded);
        sum.iter_mut().zip(&self.boundary_factors).zip(g).for_each(|((sum, factor), g)| *sum += factor * g);
        sum
    }
}
