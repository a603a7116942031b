//! A matrix as the methods see it: each row scaled to a unit diagonal.

use std::sync::Arc;

pub(super) use crate::discretization::BLOCK;
use crate::discretization::{LeftSide, Matrix, sparse_dot};
use crate::error::{Result, fail};
use crate::lanes;
use crate::parallel::{Team, ensure_memory};
use crate::vector::add_scaled;

/// S A + P, where S scales the rows and P adds 1 to the diagonal of the pinned ones.
pub(super) struct System {
    matrix: Arc<Matrix>,
    pub scales: Vec<f64>,
    pub pinned: Vec<bool>,
    /// For elements of high order, the system of the linear ones.
    linear: Option<Box<System>>,
    /// A is symmetric, and no negative reaction or Robin coefficient works against its diffusion.
    pub definite: bool,
    /// A is symmetric, apart from the rows and columns that are held.
    pub symmetric: bool,
}

impl System {
    /// Collective.
    pub fn new(team: &Team, left: LeftSide) -> Result<Self> {
        let mut system = Self::of_matrix(team, left.matrix, left.symmetric)?;
        system.linear =
            left.linear.map(|linear| Self::of_matrix(team, linear, left.symmetric).map(Box::new)).transpose()?;
        system.definite = left.symmetric && !team.any(system.low_order().row_sums(team).iter().any(|&sum| sum < 0.0));
        Ok(system)
    }

    fn of_matrix(team: &Team, matrix: Arc<Matrix>, symmetric: bool) -> Result<Self> {
        let mut scales = vec![0.0; matrix.rows()];
        team.fill(&mut scales, BLOCK, |start, block| {
            (start..).zip(block).for_each(|(i, s)| *s = row_scale(&matrix, i))
        });
        team.agree(match scales.iter().find(|scale| !scale.is_normal()) {
            Some(scale) if scale.is_infinite() => fail!(Singular, "the system is singular: one of its rows is zero"),
            Some(_) => fail!(Data, "the matrix overflows; rescale the points or the coefficients"),
            None => Ok(()),
        })?;
        Ok(Self { matrix, pinned: vec![false; scales.len()], scales, linear: None, definite: false, symmetric })
    }

    #[inline]
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    pub fn has_linear(&self) -> bool {
        self.linear.is_some()
    }

    /// The system of the linear elements, or else this one. It is sparse, not folded, and has the same null space.
    pub fn low_order(&self) -> &Self {
        self.linear.as_deref().unwrap_or(self)
    }

    /// This system with all its entries stored, for a factorization. Collective.
    pub fn unfolded(&self, team: &Team) -> Result<Self> {
        let mut matrix = self.matrix.clone();
        if matrix.is_folded() {
            ensure_memory(team, 24.0 * matrix.nonzeros() as f64, "the LU factorization")?;
            matrix = Arc::new(matrix.unfolded(team, |_, _| true));
        }
        Ok(Self {
            matrix,
            scales: self.scales.clone(),
            pinned: self.pinned.clone(),
            linear: None,
            definite: self.definite,
            symmetric: self.symmetric,
        })
    }

    pub fn set_pin(&mut self, i: usize) {
        self.pinned[i] = true;
        self.linear.iter_mut().for_each(|linear| linear.set_pin(i));
    }

    /// What a pin adds to the diagonal of A.
    #[inline]
    pub fn pin(&self, i: usize) -> f64 {
        if self.pinned[i] { 1.0 / self.scales[i] } else { 0.0 }
    }

    /// The number of this rank's rows.
    pub fn rows(&self) -> usize {
        self.scales.len()
    }

    /// The matrix must not be folded.
    #[inline]
    pub fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        debug_assert!(!self.matrix.is_folded());
        let scale = self.scales[i];
        let pin = if self.pinned[i] { i } else { usize::MAX };
        self.matrix.entries(i).map(move |(j, value)| (j, scale * value + f64::from(j == pin)))
    }

    /// The sum of each scaled row, or zero where that is round-off. It comes from the reaction and from β2.
    pub fn row_sums(&self, team: &Team) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows()];
        team.fill(&mut sums, BLOCK, |start, block| {
            for (i, slot) in (start..).zip(block) {
                let (sum, size) = self.entries(i).fold((0.0, 0.0), |(sum, size), (_, a)| (sum + a, size + a.abs()));
                let round_off = 4.0 * f64::EPSILON * size * (self.matrix.row(i).0.len() as f64).sqrt();
                *slot = if sum.abs() > round_off { sum } else { 0.0 };
            }
        });
        sums
    }

    /// S b.
    pub fn scale(&self, b: &[f64]) -> Vec<f64> {
        b.iter().zip(&self.scales).map(|(b, scale)| b * scale).collect()
    }

    /// Sets each y to what `finish` makes of its row's number and its value in (S A + P) x. Collective.
    pub fn multiply(&self, team: &Team, x: &[f64], y: &mut [f64], finish: impl Fn(usize, f64) -> f64 + Sync) {
        let x = self.matrix.halo.complete(team, x, 1);
        team.fill(y, BLOCK, |start, block| {
            self.matrix.multiply_block(start, &x, block);
            (start..).zip(block).for_each(|(i, y)| *y = finish(i, self.scaled(i, *y, &x)));
        });
    }

    /// Row i of (S A + P) x. The matrix must not be folded.
    #[inline]
    pub fn row_product(&self, i: usize, x: &[f64]) -> f64 {
        self.scaled(i, sparse_dot(self.matrix.row(i), x), x)
    }

    #[inline]
    fn scaled(&self, i: usize, product: f64, x: &[f64]) -> f64 {
        self.scales[i] * product + if self.pinned[i] { x[i] } else { 0.0 }
    }

    /// The products xᵀ|S|⁻¹y, in which a definite system is self-adjoint. Collective.
    pub fn products<const N: usize>(&self, team: &Team, x: &[f64], others: [&[f64]; N]) -> [f64; N] {
        let term = |i: usize, y: &[f64]| x[i] * y[i] / self.scales[i].abs();
        let blocks = team.blocks(x.len(), BLOCK, |rows| others.map(|y| rows.clone().map(|i| term(i, y)).sum::<f64>()));
        let mut sums = [0.0; N];
        blocks.iter().for_each(|block| add_scaled(&mut sums, 1.0, block));
        team.sum_each(&mut sums);
        sums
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

/// The largest magnitude over all ranks; infinite if a value is NaN. Collective.
pub(crate) fn largest(team: &Team, values: &[f64]) -> f64 {
    team.max(lanes::largest(&team.blocks(values.len(), 8 * BLOCK, |rows| lanes::largest(&values[rows]))))
}
