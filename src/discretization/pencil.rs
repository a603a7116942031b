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

    /// A − σM. Collective.
    pub fn shifted(&self, team: &Team, sigma: f64) -> LeftSide {
        LeftSide {
            matrix: Arc::new(self.matrix.plus(team, -sigma, &self.mass)),
            linear: self.linear.as_ref().map(|[matrix, mass]| Arc::new(matrix.plus(team, -sigma, mass))),
            symmetric: self.symmetric,
        }
    }
}
