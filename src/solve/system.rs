//! A matrix as the methods see it: each row scaled to a unit diagonal.

use std::sync::Arc;

use crate::error::{Result, fail};
use crate::operator::{Discretization, Matrix};
use crate::parallel::Team;

/// The rows in one task of a thread.
pub(super) const BLOCK: usize = 4096;

/// A matrix, or a discretization that holds one, so that a solver need not copy it.
pub(crate) type SharedMatrix = Arc<dyn AsRef<Matrix> + Send + Sync>;

impl AsRef<Matrix> for Matrix {
    fn as_ref(&self) -> &Matrix {
        self
    }
}

impl AsRef<Matrix> for Discretization {
    fn as_ref(&self) -> &Matrix {
        &self.matrix
    }
}

/// S A + P, where S scales the rows and P adds 1 to the diagonal of the pinned ones.
pub(super) struct System {
    matrix: SharedMatrix,
    scales: Vec<f64>,
    pinned: Vec<bool>,
}

impl System {
    /// Collective.
    pub fn new(team: &Team, matrix: SharedMatrix, pins: &[usize]) -> Result<Self> {
        let rows = (*matrix).as_ref();
        let mut scales = vec![0.0; rows.rows()];
        team.fill(&mut scales, BLOCK, |start, block| (start..).zip(block).for_each(|(i, s)| *s = row_scale(rows, i)));
        team.agree(match scales.iter().find(|scale| !scale.is_normal()) {
            Some(scale) if scale.is_infinite() => fail!(Singular, "the system is singular: one of its rows is zero"),
            Some(_) => fail!(Data, "the matrix overflows; rescale the points or the coefficients"),
            None => Ok(()),
        })?;
        let mut pinned = vec![false; scales.len()];
        pins.iter().for_each(|&i| pinned[i] = true);
        Ok(Self { matrix, scales, pinned })
    }

    pub fn matrix(&self) -> &Matrix {
        (*self.matrix).as_ref()
    }

    /// The number of this rank's rows.
    pub fn rows(&self) -> usize {
        self.scales.len()
    }

    #[inline]
    pub fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (scale, pin) = (self.scales[i], if self.pinned[i] { i } else { usize::MAX });
        self.matrix().entries(i).map(move |(j, value)| (j, scale * value + f64::from(j == pin)))
    }

    /// S b.
    pub fn scale(&self, b: &[f64]) -> Vec<f64> {
        b.iter().zip(&self.scales).map(|(b, scale)| b * scale).collect()
    }

    /// Sets `residual` to b − (S A + P) x, for a b that is scaled already. Collective.
    pub fn residual(&self, team: &Team, b: &[f64], x: &[f64], residual: &mut [f64]) {
        let matrix = self.matrix();
        let x = matrix.halo.complete(team, x, 1);
        team.fill(residual, BLOCK, |start, block| {
            for (i, residual) in (start..).zip(block) {
                let pin = if self.pinned[i] { x[i] } else { 0.0 };
                *residual = b[i] - self.scales[i] * row_product(matrix.row(i), &x) - pin;
            }
        });
    }
}

/// The reciprocal of the diagonal, or of the largest entry where the diagonal is small; NaN if an entry is not finite.
pub(super) fn row_scale(matrix: &Matrix, i: usize) -> f64 {
    let (columns, values) = matrix.row(i);
    let diagonal = columns.binary_search(&(i as u32)).map_or(0.0, |at| values[at]);
    let largest = values.iter().fold(0.0, |largest, value| if value.abs() <= largest { largest } else { value.abs() });
    if values.iter().any(|value| !value.is_finite()) {
        return f64::NAN;
    }
    1.0 / if diagonal.abs() >= 0.1 * largest { diagonal } else { largest.copysign(diagonal) }
}

/// Four partial sums, so that the additions do not wait for one another.
#[inline]
fn row_product((columns, values): (&[u32], &[f64]), x: &[f64]) -> f64 {
    let ((columns, last_columns), (values, last_values)) = (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        (0..4).for_each(|lane| sums[lane] += values[lane] * x[columns[lane] as usize]);
    }
    let rest: f64 = last_columns.iter().zip(last_values).map(|(&j, value)| value * x[j as usize]).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}

/// The largest magnitude over all ranks; infinite if a value is NaN. Collective.
pub(super) fn largest(team: &Team, values: &[f64]) -> f64 {
    let magnitude = |value: &f64| if value.is_nan() { f64::INFINITY } else { value.abs() };
    team.max(values.iter().map(magnitude).fold(0.0, f64::max))
}
