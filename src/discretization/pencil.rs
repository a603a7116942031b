//! The matrices that the solvers take.

use std::sync::Arc;

use super::Matrix;
use crate::parallel::Team;

/// The matrix of a linear system.
pub(crate) struct LeftSide {
    pub matrix: Arc<Matrix>,
    /// For elements of high order, the matrix of the linear ones: far sparser, and a good preconditioner.
    pub linear: Option<Arc<Matrix>>,
    /// Apart from the rows and columns that are held.
    pub symmetric: bool,
}

impl LeftSide {
    fn map(&self, change: impl Fn(&Matrix) -> Matrix) -> Self {
        let change = |matrix: &Arc<Matrix>| Arc::new(change(matrix));
        Self { matrix: change(&self.matrix), linear: self.linear.as_ref().map(change), symmetric: self.symmetric }
    }

    /// See [`Matrix::transposed`]. Collective.
    pub fn transposed(&self, team: &Team) -> Self {
        self.map(|matrix| matrix.transposed(team))
    }

    /// Collective.
    pub fn minus_diagonal(&self, team: &Team, diagonal: &[f64]) -> Self {
        self.map(|matrix| matrix.plus(team, -1.0, &Matrix::from_diagonal(team, diagonal, &matrix.halo)))
    }
}

/// A and M, for eigenproblems and time steps.
pub(crate) struct Pencil {
    pub matrix: Arc<Matrix>,
    pub mass: Arc<Matrix>,
    /// A and M of the linear elements.
    pub(super) linear: Option<[Arc<Matrix>; 2]>,
    /// Apart from the rows and columns that are held.
    pub symmetric: bool,
}

impl Pencil {
    /// A sparse A and a diagonal or nearly diagonal M with the same scales and the same null space as the pencil.
    pub fn low_order(&self) -> (&Matrix, &Matrix) {
        self.linear.as_ref().map_or((&self.matrix, &self.mass), |[matrix, mass]| (matrix, mass))
    }

    /// Whether another has the same unknowns, holds the same ones, and is stored alike. Collective.
    pub fn matches(&self, team: &Team, other: &Self) -> bool {
        let form = |pencil: &Self| (pencil.matrix.rows(), pencil.linear.is_some(), pencil.symmetric);
        !team.any(form(self) != form(other) || self.matrix.held() != other.matrix.held())
    }

    /// This pencil plus a multiple of one that it `matches`. Collective.
    pub fn plus(&self, team: &Team, factor: f64, other: &Self) -> Self {
        let sum = |own: &Matrix, other: &Matrix| Arc::new(own.plus(team, factor, other));
        let linear = self.linear.as_ref().zip(other.linear.as_ref());
        Self {
            matrix: sum(&self.matrix, &other.matrix),
            mass: sum(&self.mass, &other.mass),
            linear: linear.map(|(own, other)| [0, 1].map(|part| sum(&own[part], &other[part]))),
            symmetric: self.symmetric,
        }
    }

    /// A − σM. Collective.
    pub fn shifted(&self, team: &Team, sigma: f64) -> LeftSide {
        LeftSide {
            matrix: Arc::new(self.matrix.plus(team, -sigma, &self.mass)),
            linear: self.linear.as_ref().map(|[matrix, mass]| Arc::new(matrix.plus(team, -sigma, mass))),
            symmetric: self.symmetric,
        }
    }
}
