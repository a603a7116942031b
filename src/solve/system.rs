//! A matrix as the methods see it: each row scaled to a unit diagonal.

use std::sync::Arc;

use crate::discretization::{Discretization, Matrix};
use crate::error::{Result, fail};
use crate::lanes;
use crate::parallel::Team;

/// The rows in one task of a thread.
pub(super) const BLOCK: usize = 4096;

/// A matrix that a solver keeps without copying it.
pub(super) enum SharedMatrix {
    Alone(Arc<Matrix>),
    Within(Arc<Discretization>),
}

impl SharedMatrix {
    #[inline]
    fn get(&self) -> &Matrix {
        match self {
            Self::Alone(matrix) => matrix,
            Self::Within(discretization) => &discretization.matrix,
        }
    }
}

/// S A + P, where S scales the rows and P adds 1 to the diagonal of the pinned ones.
pub(super) struct System {
    matrix: SharedMatrix,
    scales: Vec<f64>,
    pub pinned: Vec<bool>,
}

impl System {
    /// Collective.
    pub fn new(team: &Team, matrix: SharedMatrix) -> Result<Self> {
        let rows = matrix.get();
        let mut scales = vec![0.0; rows.rows()];
        team.fill(&mut scales, BLOCK, |start, block| (start..).zip(block).for_each(|(i, s)| *s = row_scale(rows, i)));
        team.agree(match scales.iter().find(|scale| !scale.is_normal()) {
            Some(scale) if scale.is_infinite() => fail!(Singular, "the system is singular: one of its rows is zero"),
            Some(_) => fail!(Data, "the matrix overflows; rescale the points or the coefficients"),
            None => Ok(()),
        })?;
        Ok(Self { matrix, pinned: vec![false; scales.len()], scales })
    }

    #[inline]
    pub fn matrix(&self) -> &Matrix {
        self.matrix.get()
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

    /// Sets each y to what `finish` makes of its row's number and its value in (S A + P) x. Collective.
    pub fn multiply(&self, team: &Team, x: &[f64], y: &mut [f64], finish: impl Fn(usize, f64) -> f64 + Sync) {
        let x = self.matrix().halo.complete(team, x, 1);
        team.fill(y, BLOCK, |start, block| {
            (start..).zip(block).for_each(|(i, y)| *y = finish(i, self.row_product(i, &x)))
        });
    }

    /// Row i of (S A + P) x.
    #[inline]
    pub fn row_product(&self, i: usize, x: &[f64]) -> f64 {
        self.scales[i] * sparse_dot(self.matrix().row(i), x) + if self.pinned[i] { x[i] } else { 0.0 }
    }
}

/// The reciprocal of the diagonal, or of the largest entry where the diagonal is small; NaN if an entry is not finite.
fn row_scale(matrix: &Matrix, i: usize) -> f64 {
    let (columns, values) = matrix.row(i);
    let diagonal = columns.binary_search(&(i as u32)).map_or(0.0, |at| values[at]);
    let largest = lanes::largest(values);
    if largest.is_infinite() {
        return f64::NAN;
    }
    1.0 / if diagonal.abs() >= 0.1 * largest { diagonal } else { largest.copysign(diagonal) }
}

/// Four partial sums, so that the additions do not wait for one another.
#[inline]
fn sparse_dot((columns, values): (&[u32], &[f64]), x: &[f64]) -> f64 {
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
    team.max(lanes::largest(&team.blocks(values.len(), 8 * BLOCK, |rows| lanes::largest(&values[rows]))))
}
