//! The inner product of an eigen solve, and columns that are orthonormal in it.

use std::borrow::Cow;

use faer::{Mat, MatRef};

use super::block::{Block, overlaps};
use crate::discretization::Matrix;
use crate::parallel::Team;
use crate::vector::long_dot;

/// xᵀy, or xᵀMy where the pencil is symmetric, since T is then self-adjoint in it.
pub(super) struct InnerProduct<'a> {
    pub team: &'a Team,
    mass: Option<&'a Matrix>,
    /// The unknowns that M does not see. It is definite and symmetric on the vectors that vanish there.
    massless: Vec<usize>,
}

impl<'a> InnerProduct<'a> {
    pub fn euclidean(team: &'a Team) -> Self {
        Self { team, mass: None, massless: Vec::new() }
    }

    pub fn of_mass(team: &'a Team, mass: &'a Matrix, massless: Vec<usize>) -> Self {
        Self { team, mass: Some(mass), massless }
    }

    /// Clears the values that the product does not see. Left alone they can grow without bound in a Lanczos run.
    pub fn restrict(&self, x: &mut [f64]) {
        self.massless.iter().for_each(|&i| x[i] = 0.0);
    }

    /// The vector whose plain product with any y is this product of x and y. Collective.
    pub fn dual<'x>(&self, x: &'x [f64]) -> Cow<'x, [f64]> {
        let Some(mass) = self.mass else { return Cow::Borrowed(x) };
        let mut restricted = x.to_vec();
        self.restrict(&mut restricted);
        Cow::Owned(mass.multiply(self.team, &restricted))
    }

    /// Collective.
    pub fn length(&self, x: &[f64]) -> f64 {
        self.length_from(x, &self.dual(x))
    }

    fn length_from(&self, x: &[f64], dual: &[f64]) -> f64 {
        self.team.sum(long_dot(x, dual)).abs().sqrt()
    }

    /// Scales to unit length, unless it is zero. Collective.
    pub fn normalize(&self, x: &mut [f64]) {
        let length = self.length(x);
        if length > 0.0 {
            x.iter_mut().for_each(|x| *x /= length);
        }
    }
}

/// Orthonormal columns Q.
pub(super) struct Basis<'a> {
    inner: &'a InnerProduct<'a>,
    pub vectors: Block,
    /// M Q, if M gives the product. Keeping it spares a product with M in every projection.
    duals: Option<Block>,
}

impl<'a> Basis<'a> {
    pub fn new(inner: &'a InnerProduct<'a>, rows: usize) -> Self {
        Self { inner, vectors: Block::new(rows), duals: inner.mass.map(|_| Block::new(rows)) }
    }

    pub fn columns(&self) -> usize {
        self.vectors.columns()
    }

    pub fn duals(&self) -> &Block {
        self.duals.as_ref().unwrap_or(&self.vectors)
    }

    /// The parts of some vectors along the columns. Collective.
    pub fn parts(&self, vectors: MatRef<f64>) -> Mat<f64> {
        overlaps(self.inner.team, self.duals().view(), vectors)
    }

    /// Removes from `x` its parts along the columns, and returns them. Collective.
    pub fn reject(&self, x: &mut [f64]) -> Mat<f64> {
        self.inner.restrict(x);
        // The second pass removes what round-off left of the first.
        let mut pass = || {
            let parts = self.parts(MatRef::from_column_major_slice(x, x.len(), 1));
            self.vectors.add_to(x, -1.0, parts.as_ref());
            parts
        };
        pass() + pass()
    }

    /// Adds the direction of `x`, which has been through `reject`, if its length is above `least`. Returns the
    /// length if so. Collective.
    pub fn push(&mut self, x: &[f64], least: f64) -> Option<f64> {
        let dual = self.inner.dual(x);
        let length = Some(self.inner.length_from(x, &dual)).filter(|&length| length > least)?;
        self.vectors.push(x.iter().map(|x| x / length));
        if let Some(duals) = &mut self.duals {
            duals.push(dual.iter().map(|x| x / length));
        }
        Some(length)
    }

    pub fn truncate(&mut self, columns: usize) {
        self.blocks().for_each(|block| block.truncate(columns));
    }

    /// Replaces the columns by orthonormal combinations of them.
    #[cfg(not(feature = "hpc"))]
    pub fn combine(&mut self, coefficients: MatRef<f64>) {
        self.blocks().for_each(|block| *block = block.times(coefficients));
    }

    fn blocks(&mut self) -> impl Iterator<Item = &mut Block> {
        std::iter::once(&mut self.vectors).chain(&mut self.duals)
    }
}
