//! Multifrontal LU on the pattern of A + Aᵀ, which pivots only within each block of columns.
//!
//! faer's sparse LU leaves room for any choice of pivots, and so fills in like AᵀA. Our matrices are nearly
//! symmetric in pattern and strong on the diagonal, so the far smaller fill of a Cholesky factor usually serves.
//! The caller must check a residual.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_unit_lower_triangular_in_place};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::{Accum, Mat, MatMut, Par, Side};

use super::system::System;
use crate::parallel::{Team, ensure_memory};
use crate::vector::{add_scaled, long_dot};

pub(super) struct Frontal {
    /// The place of each unknown in the order of elimination.
    places: Vec<usize>,
    fronts: Vec<Front>,
}

/// A block of unknowns that are eliminated together, and its part of the factors.
struct Front {
    own: std::ops::Range<usize>,
    /// The later unknowns that it is coupled to, ascending.
    later: Vec<usize>,
    /// The order of the block's own rows after pivoting.
    pivots: Vec<usize>,
    /// Its columns of L below the diagonal, and its rows of U from the last to the first. Each is packed in the
    /// order in which a solve reads it, since memory bandwidth sets the speed.
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Frontal {
    /// For a system on one rank. `None` if the factors do not fit in memory.
    pub fn new(team: &Team, system: &System) -> Option<Self> {
        let entries = system.matrix().nonzeros() as f64;
        ensure_memory(team, 48.0 * entries, "the LU factorization").ok()?;
        let mut frontal = Self::plan(&analyze(system)?)?;
        let stored: usize =
            frontal.fronts.iter().map(|front| front.own.len() * (front.size() + front.later.len())).sum();
        let widest = frontal.fronts.iter().map(Front::size).max()? as f64;
        ensure_memory(team, 8.0 * (stored as f64 + 4.0 * widest * widest) + 16.0 * entries, "the LU factorization")
            .ok()?;
        team.in_pool(|par| frontal.factor(system, par));
        Some(frontal)
    }

    fn plan(symbolic: &SymbolicCholesky<usize>) -> Option<Self> {
        let SymbolicCholeskyRaw::Supernodal(blocks) = symbolic.raw() else { return None };
        let front = |s: usize| Front {
            own: blocks.supernode_begin()[s]..blocks.supernode_end()[s],
            later: blocks.supernode(s).pattern().to_vec(),
            pivots: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
        };
        Some(Self {
            places: symbolic.perm()?.arrays().1.to_vec(),
            fronts: (0..blocks.n_supernodes()).map(front).collect(),
        })
    }

    fn factor(&mut self, system: &System, par: Par) {
        let owners: Vec<usize> =
            self.fronts.iter().enumerate().flat_map(|(f, front)| front.own.clone().map(move |_| f)).collect();
        // An entry joins the front of its row or of its column, whichever comes first.
        let mut entries = vec![Vec::new(); self.fronts.len()];
        for (i, &row) in self.places.iter().enumerate() {
            for (column, value) in system.entries(i).map(|(j, value)| (self.places[j], value)) {
                entries[owners[row.min(column)]].push((row as u32, column as u32, value));
            }
        }
        let mut updates: Vec<Vec<(usize, Mat<f64>)>> = vec![Vec::new(); self.fronts.len()];
        let mut positions = vec![0; self.places.len()];
        for (f, entries) in entries.into_iter().enumerate() {
            let front = &self.fronts[f];
            front.own.clone().chain(front.later.iter().copied()).enumerate().for_each(|(at, i)| positions[i] = at);
            let mut dense = Mat::zeros(front.size(), front.size());
            for (row, column, value) in entries {
                dense[(positions[row as usize], positions[column as usize])] += value;
            }
            for (child, update) in std::mem::take(&mut updates[f]) {
                add_update(
                    &mut dense,
                    &update,
                    &self.fronts[child].later.iter().map(|&i| positions[i]).collect::<Vec<_>>(),
                );
            }
            let front = &mut self.fronts[f];
            front.eliminate(dense.as_mut(), par);
            if let Some(&next) = front.later.first() {
                updates[owners[next]].push((f, dense));
            }
        }
    }

    /// Replaces b by the solution of A x = b.
    pub fn solve(&self, b: &mut [f64]) {
        let (mut x, mut scratch) = (vec![0.0; b.len()], Vec::new());
        self.places.iter().zip(&*b).for_each(|(&place, &b)| x[place] = b);
        self.fronts.iter().for_each(|front| front.forward(&mut x, &mut scratch));
        self.fronts.iter().rev().for_each(|front| front.backward(&mut x, &mut scratch));
        self.places.iter().zip(b).for_each(|(&place, b)| *b = x[place]);
    }
}

/// The minimum degree order and the blocks of the Cholesky factor of A + Aᵀ.
fn analyze(system: &System) -> Option<SymbolicCholesky<usize>> {
    let size = system.rows();
    let mut upper: Vec<Vec<usize>> = (0..size).map(|i| vec![i]).collect();
    (0..size).for_each(|i| system.entries(i).for_each(|(j, _)| upper[i.max(j)].push(i.min(j))));
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for mut column in upper {
        column.sort_unstable();
        column.dedup();
        rows.extend(column);
        starts.push(rows.len());
    }
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
    let params = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
        ..Default::default()
    };
    factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, params).ok()
}

/// Adds the last rows and columns of a child's matrix at these positions of its parent's.
fn add_update(dense: &mut Mat<f64>, child: &Mat<f64>, positions: &[usize]) {
    let skip = child.nrows() - positions.len();
    for (j, &column) in (skip..).zip(positions) {
        let column = dense.col_as_slice_mut(column);
        positions.iter().zip(&child.col_as_slice(j)[skip..]).for_each(|(&row, value)| column[row] += value);
    }
}

impl Front {
    fn size(&self) -> usize {
        self.own.len() + self.later.len()
    }

    /// Keeps its factors of the dense matrix on its unknowns, and leaves the Schur complement in the rest.
    fn eliminate(&mut self, mut dense: MatMut<f64>, par: Par) {
        let count = self.own.len();
        let (mut own, right, mut below, rest) = dense.rb_mut().split_at_mut(count, count);
        let (mut pivots, mut inverse) = (vec![0usize; count], vec![0; count]);
        let mut memory = MemBuffer::new(lu_in_place_scratch::<usize, f64>(count, count, Par::Seq, Default::default()));
        lu_in_place(own.rb_mut(), &mut pivots, &mut inverse, Par::Seq, MemStack::new(&mut memory), Default::default());
        // Small blocks are not worth handing to other threads.
        let par = if count * self.later.len().pow(2) > 1 << 21 { par } else { Par::Seq };
        let mut rows = Mat::from_fn(self.later.len(), count, |j, i| right[(pivots[i], j)]);
        solve_unit_lower_triangular_in_place(own.rb(), rows.as_mut().transpose_mut(), par);
        solve_lower_triangular_in_place(own.rb().transpose(), below.rb_mut().transpose_mut(), par);
        matmul(rest, Accum::Add, below.rb(), rows.transpose(), -1.0, par);
        let packed = count * (self.size() + self.later.len() + 1) / 2;
        (self.lower, self.upper, self.pivots) = (Vec::with_capacity(packed), Vec::with_capacity(packed), pivots);
        (0..count).for_each(|j| self.lower.extend(dense.rb().get(j + 1.., j).iter()));
        (0..count)
            .rev()
            .for_each(|i| self.upper.extend(dense.rb().get(i, i..count).iter().chain(rows.col_as_slice(i))));
    }

    fn forward(&self, x: &mut [f64], scratch: &mut Vec<f64>) {
        scratch.clear();
        scratch.extend(self.pivots.iter().map(|&i| x[self.own.start + i]));
        scratch.extend(self.later.iter().map(|&i| x[i]));
        let mut lower = &self.lower[..];
        for j in 0..self.own.len() {
            let (column, value);
            ((column, lower), value) = (lower.split_at(scratch.len() - j - 1), scratch[j]);
            add_scaled(&mut scratch[j + 1..], -value, column);
        }
        self.own.clone().chain(self.later.iter().copied()).zip(&*scratch).for_each(|(i, &value)| x[i] = value);
    }

    fn backward(&self, x: &mut [f64], scratch: &mut Vec<f64>) {
        scratch.clear();
        scratch.extend(self.own.clone().chain(self.later.iter().copied()).map(|i| x[i]));
        let mut upper = &self.upper[..];
        for i in (0..self.own.len()).rev() {
            let row;
            (row, upper) = upper.split_at(scratch.len() - i);
            scratch[i] = (scratch[i] - long_dot(&row[1..], &scratch[i + 1..])) / row[0];
        }
        x[self.own.clone()].copy_from_slice(&scratch[..self.own.len()]);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::discretization::{LeftSide, Matrix, Rows};
    use crate::parallel::{Context, Halo, Layout};

    /// `Direct` would hide a fault here behind its fallback.
    #[test]
    fn solves_an_unsymmetric_system_that_needs_pivots() {
        let (team, side) = (Team::new(&Context::new(), Some(2)).unwrap(), 30);
        let (mut random, mut rows) = (fastrand::Rng::with_seed(5), Rows::default());
        for i in 0..side * side {
            // Unknowns come in pairs, and each row is dominated by its partner's column.
            let pairs = [0, 2, side, side * side - 4].map(|offset| (i + offset) % (side * side));
            let columns = pairs.into_iter().flat_map(|j| [j, j ^ 1]);
            rows.push(
                &mut columns
                    .map(|j| (j as u32, random.f64() + if j == i ^ 1 { 20.0 } else { 1.0 }))
                    .collect::<Vec<_>>(),
            );
        }
        let matrix = Matrix::new(&team, rows, &Halo::new(Layout::new(&team, side * side)));
        let system = System::new(&team, LeftSide { matrix: Arc::new(matrix), linear: None, symmetric: false }).unwrap();
        let frontal = Frontal::new(&team, &system).unwrap();
        assert!(frontal.fronts.iter().any(|front| !front.pivots.is_sorted()));
        let product = |x: &[f64], i: usize| system.entries(i).map(|(j, value)| value * x[j]).sum::<f64>();
        let exact: Vec<f64> = (0..side * side).map(|_| random.f64()).collect();
        let b: Vec<f64> = (0..side * side).map(|i| product(&exact, i)).collect();
        let mut x = b.clone();
        frontal.solve(&mut x);
        assert!((0..side * side).all(|i| (product(&x, i) - b[i]).abs() < 1e-10));
    }
}
