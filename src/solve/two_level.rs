//! The preconditioner for elements of high order: a Gauss-Seidel sweep, a cycle of multigrid on the matrix of the
//! linear elements, and a sweep the other way.
//!
//! The two matrices act alike on all but the roughest vectors, and the sweeps take care of those. They run within
//! blocks of rows, so that threads do not change the result.

use super::method::Method;
use super::stiff::StiffRows;
use super::system::{BLOCK, System};
use crate::discretization::{Split, scatter, sparse_dot};
use crate::error::Result;
use crate::parallel::Team;

pub(super) struct TwoLevel {
    linear: Box<dyn Method>,
    stiff: Option<StiffRows>,
    /// 1 over the diagonal, which is first raised by half the magnitudes of the entries outside the row's block. The
    /// sweeps then converge however strong those are.
    relaxations: Vec<f64>,
}

impl TwoLevel {
    /// `linear` is set up for the system's linear one.
    pub fn new(team: &Team, system: &System, linear: Box<dyn Method>) -> Result<Self> {
        let mut relaxations = vec![0.0; system.rows()];
        team.fill(&mut relaxations, BLOCK, |start, block| {
            for (i, relaxation) in (start..).zip(block) {
                let outside =
                    system.matrix().entries(i).filter(|entry| entry.0 / BLOCK != i / BLOCK || entry.0 >= system.rows());
                let raised = outside.map(|entry| entry.1.abs()).sum::<f64>() * 0.5 * system.scales[i].abs();
                *relaxation = system.scales[i] / (1.0 + f64::from(system.pinned[i]) + raised);
            }
        });
        Ok(Self { linear, stiff: StiffRows::new(team, system)?, relaxations })
    }

    /// A backward sweep from zero. Returns x, and its residual. Collective.
    fn presmooth(&self, team: &Team, system: &System, b: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let matrix = system.matrix();
        let mut x = vec![0.0; b.len()];
        let mut residual = vec![0.0; b.len()];
        let blocks = x.chunks_mut(BLOCK).zip(residual.chunks_mut(BLOCK)).enumerate().collect();
        team.each(blocks, |(block, (x, residual))| {
            let start = block * BLOCK;
            for at in (0..x.len()).rev() {
                let upper = matrix.split(start + at).upper;
                residual[at] = b[start + at] / system.scales[start + at] - local_dot(upper, start, x);
                x[at] = residual[at] * self.relaxations[start + at];
                if matrix.is_folded() {
                    scatter(upper, -x[at], start, residual);
                }
            }
        });
        let all = matrix.halo.complete(team, &x, 1);
        team.fill(&mut residual, BLOCK, |start, block| {
            for (i, residual) in (start..).zip(block) {
                let Split { before, beyond, .. } = matrix.split(i);
                let rest = *residual - sparse_dot(before, &all) - sparse_dot(beyond, &all) - system.pin(i) * all[i];
                *residual = if matrix.held()[i] { 0.0 } else { rest };
            }
        });
        drop(all);
        (x, residual)
    }

    /// Replaces b by x after a forward sweep. Collective.
    fn postsmooth(&self, team: &Team, system: &System, x: &[f64], b: &mut [f64]) {
        let matrix = system.matrix();
        let x = matrix.halo.complete(team, x, 1);
        team.fill(b, BLOCK, |start, b| {
            // What the earlier rows of the block add to each: by their new values if folded, else by their changes.
            let mut mirrored = vec![0.0; b.len()];
            let mut changes = vec![0.0; b.len()];
            for (at, i) in (start..start + b.len()).enumerate().filter(|&(_, i)| !matrix.held()[i]) {
                let Split { before, upper, .. } = matrix.split(i);
                let first = before.0.partition_point(|&j| (j as usize) < start);
                let changed = local_dot((&before.0[first..], &before.1[first..]), start, &changes);
                let product = sparse_dot(matrix.row(i), &x) + system.pin(i) * x[i] + mirrored[at] + changed;
                changes[at] = (b[at] / system.scales[i] - product) * self.relaxations[i];
                b[at] = x[i] + changes[at];
                if matrix.is_folded() {
                    scatter(upper, b[at], start, &mut mirrored);
                }
            }
        });
    }
}

impl Method for TwoLevel {
    fn precondition(&mut self, team: &Team, system: &System, values: &mut [f64]) -> Result<()> {
        let (mut x, mut correction) = self.presmooth(team, system, values);
        self.stiff.iter().for_each(|stiff| stiff.eliminate(&mut x, &mut correction));
        team.fill(&mut correction, BLOCK, |start, block| {
            block.iter_mut().zip(&system.low_order().scales[start..]).for_each(|(value, scale)| *value *= scale);
        });
        self.linear.precondition(team, system.low_order(), &mut correction)?;
        team.fill(&mut x, BLOCK, |start, x| crate::vector::add_scaled(x, 1.0, &correction[start..]));
        self.stiff.iter().for_each(|stiff| stiff.correct(team, system, values, &mut x));
        self.postsmooth(team, system, &x, values);
        Ok(())
    }

    fn best_reduction(&self) -> f64 {
        self.linear.best_reduction()
    }
}

/// `sparse_dot` with a vector whose first item is column `start`.
#[inline]
fn local_dot((columns, values): (&[u32], &[f64]), start: usize, x: &[f64]) -> f64 {
    let mut sums = [0.0; 4];
    for (columns, values) in columns.chunks(4).zip(values.chunks(4)) {
        sums.iter_mut()
            .zip(columns.iter().zip(values))
            .for_each(|(sum, (&j, value))| *sum += value * x[j as usize - start]);
    }
    sums.iter().sum()
}
