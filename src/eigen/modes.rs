//! The eigenpairs of T on an invariant subspace, as coefficients: which are nearest, and a basis that repeats.

use faer::linalg::evd::EvdError;
use faer::{Col, Mat, Scale, c64};

use super::block::{Block, overlaps};
use super::subspace::{TIE, dense_failure};
use super::{Inverse, Subspace, Task};
use crate::error::Result;

/// A real eigenvalue, or a complex pair by its member above the real axis.
#[derive(Clone)]
pub(super) struct Mode {
    pub theta: c64,
    pub value: c64,
    /// The eigenvector is T Q times these. The product with T damps the errors that A would magnify.
    pub coefficients: Col<c64>,
}

impl Mode {
    pub fn new(inverse: &Inverse, theta: c64, coefficients: Col<c64>) -> Self {
        Self { theta, value: inverse.eigenvalue(theta), coefficients }
    }

    /// The places that it takes in the result.
    pub fn width(&self) -> usize {
        if self.theta.im == 0.0 { 1 } else { 2 }
    }
}

pub(super) fn all_modes(task: &Task, inverse: &Inverse, subspace: &Subspace) -> Result<Vec<Mode>> {
    let (values, vectors) = subspace.ritz_pairs(task)?;
    // Round-off, here or in the weights of the scheme, can split a repeated real eigenvalue into a complex pair.
    let settled = |theta: c64| if theta.im.abs() <= 10.0 * TIE * theta.norm() { c64::from(theta.re) } else { theta };
    let mode = |j: usize| Mode::new(inverse, settled(values[j]), vectors.col(j).to_owned());
    Ok((0..values.len()).map(mode).filter(|mode| mode.value.im >= 0.0).collect())
}

/// The modes that fill `places`, nearest first, with vectors that depend on their eigenspaces alone. Collective.
pub(super) fn nearest_modes(task: &Task, metric: &Metric, mut rest: Vec<Mode>, places: usize) -> Result<Vec<Mode>> {
    rest.sort_by(|a, b| (a.value - task.shift).norm().total_cmp(&(b.value - task.shift).norm()));
    let mut modes = Vec::new();
    let mut filled = 0;
    while let Some(first) = rest.first().map(|mode| mode.theta).filter(|_| filled < places) {
        let same = |mode: &mut Mode| {
            (mode.theta - first).norm() <= TIE * first.norm() && (mode.theta.im == 0.0) == (first.im == 0.0)
        };
        let mut copies: Vec<Mode> = rest.extract_if(.., same).collect();
        if copies.is_empty() {
            return Err(dense_failure(EvdError::NoConvergence));
        }
        metric.choose_basis(task, &mut copies);
        filled += copies.iter().map(Mode::width).sum::<usize>();
        modes.extend(copies);
    }
    keep_first(&mut modes, places);
    Ok(modes)
}

/// Keeps the modes that start within the first `places`.
pub(super) fn keep_first(modes: &mut Vec<Mode>, places: usize) {
    let mut filled = 0;
    modes.retain(|mode| {
        filled += mode.width();
        filled < places + mode.width()
    });
}

/// The inner product in which the results have unit length, on combinations of some columns.
pub(super) struct Metric {
    /// The columns at the points, times the weights or M.
    weighted: Mat<f64>,
    pub gram: Mat<c64>,
}

impl Metric {
    /// That of M for a symmetric pencil, and otherwise that of the quadrature weights. Collective.
    pub fn new(task: &Task, block: &Block) -> Result<Self> {
        let points = task.equation.points().sites.owned();
        let mut weighted = block.view().subrows(0, points).to_owned();
        if task.pencil.symmetric {
            for j in 0..block.columns() {
                weighted.col_as_slice_mut(j).copy_from_slice(&task.inner.dual(block.column(j))[..points]);
            }
        } else {
            let weights = task.equation.measure(task.team)?.inside.clone();
            for j in 0..block.columns() {
                weighted.col_as_slice_mut(j).iter_mut().zip(weights.iter()).for_each(|(x, weight)| *x *= weight);
            }
        }
        let gram = overlaps(task.team, weighted.as_ref(), block.view().subrows(0, points)).map(|&x| c64::from(x));
        Ok(Self { weighted, gram })
    }

    /// Gram-Schmidt, twice over.
    pub fn orthonormalize(&self, vectors: impl Iterator<Item = Col<c64>>) -> Mat<c64> {
        let mut basis = Mat::<c64>::zeros(self.gram.nrows(), 0);
        for mut vector in vectors {
            for _ in 0..2 {
                vector -= &basis * (basis.adjoint() * (&self.gram * &vector));
            }
            let norm = (vector.adjoint() * (&self.gram * &vector)).re.sqrt();
            basis.push_col((vector * Scale(c64::from(1.0 / norm))).as_ref());
        }
        basis
    }

    /// Gives the copies of one eigenvalue orthonormal vectors that depend on their eigenspace alone: the
    /// projections of fixed positive fields. That fixes signs and phases too, and makes a ground state positive.
    fn choose_basis(&self, task: &Task, copies: &mut [Mode]) {
        let any = self.orthonormalize(copies.iter().map(|mode| mode.coefficients.clone()));
        let projection = |number: usize| {
            let field = task.noise(usize::MAX - number);
            let field =
                faer::MatRef::from_column_major_slice(&field[..self.weighted.nrows()], self.weighted.nrows(), 1);
            let parts = overlaps(task.team, self.weighted.as_ref(), field).col(0).map(|&x| c64::from(x));
            &any * (any.adjoint() * parts)
        };
        let chosen = self.orthonormalize((0..copies.len()).map(projection));
        for (mode, column) in copies.iter_mut().zip(chosen.col_iter()) {
            mode.coefficients = column.map(|&z| if mode.theta.im == 0.0 { c64::from(z.re) } else { z });
        }
    }

    /// Whether some unit combination of the modes nearly vanishes, as it does under a drift that dwarfs the
    /// diffusion. A small residual then says little about the eigenvalues.
    pub fn are_dependent(&self, modes: &[Mode]) -> bool {
        let both =
            |mode: &Mode| [mode.coefficients.clone(), mode.coefficients.map(c64::conj)].into_iter().take(mode.width());
        let vectors: Vec<Col<c64>> = modes.iter().flat_map(both).collect();
        let all = Mat::from_fn(self.gram.nrows(), vectors.len(), |i, j| vectors[j][i]);
        let squares = (all.adjoint() * &self.gram * &all).self_adjoint_eigenvalues(faer::Side::Lower);
        !squares.is_ok_and(|squares| squares[0] > 1e-10)
    }
}
