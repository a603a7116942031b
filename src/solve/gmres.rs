//! One cycle of GMRES, across threads and ranks.

use super::system::BLOCK;
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::{add_scaled, dot, long_dot};

/// Replaces b by an x whose residual in B x = b is `reduction` times as long as b, or as short as `most` iterations
/// make it. `apply` sets its second argument to B times its first. Returns the iterations. Collective.
pub(super) fn gmres(
    team: &Team,
    b: &mut [f64],
    reduction: f64,
    most: usize,
    mut apply: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
) -> Result<usize> {
    let mut basis = Basis::default();
    let length = basis.push(team, b.to_vec())[0];
    let mut problem = LeastSquares { columns: Vec::new(), rotations: Vec::new(), right_side: vec![length] };
    while problem.columns.len() < most && problem.residual() > reduction * length {
        let mut next = vec![0.0; b.len()];
        apply(&basis.vectors[problem.columns.len()], &mut next)?;
        problem.push(basis.push(team, next));
    }
    let weights = problem.solve();
    team.fill(b, BLOCK, |start, x| {
        x.fill(0.0);
        weights.iter().zip(&basis.vectors).for_each(|(&weight, vector)| add_scaled(x, weight, &vector[start..]));
    });
    Ok(weights.len())
}

/// Orthonormal vectors.
#[derive(Default)]
struct Basis {
    vectors: Vec<Vec<f64>>,
    /// The products of each vector with those before it, which round-off keeps from being zero.
    overlaps: Vec<Vec<f64>>,
}

impl Basis {
    /// Adds the part of a vector that is new, and returns the vector's coordinates.
    ///
    /// This is modified Gram-Schmidt, written with the overlaps so that it reads the basis twice and reduces twice.
    fn push(&mut self, team: &Team, mut vector: Vec<f64>) -> Vec<f64> {
        let count = self.vectors.len();
        let products = team.blocks(vector.len(), BLOCK, |rows| {
            self.vectors.iter().map(|old| long_dot(&old[rows.clone()], &vector[rows.clone()])).collect()
        });
        let mut coordinates = total(team, count, products);
        for (j, overlaps) in self.overlaps.iter().enumerate() {
            coordinates[j] -= dot(overlaps, &coordinates);
        }
        let products = team.each(vector.chunks_mut(BLOCK).enumerate().collect(), |(number, block)| {
            let old = self.vectors.iter().map(|old| &old[number * BLOCK..][..block.len()]).collect::<Vec<_>>();
            old.iter().zip(&coordinates).for_each(|(old, coordinate)| add_scaled(block, -coordinate, old));
            old.iter().map(|old| long_dot(old, block)).chain([long_dot(block, block)]).collect()
        });
        let products = total(team, count + 1, products);
        let length = products[count].sqrt();
        let inverse = if length > 0.0 { 1.0 / length } else { 0.0 };
        team.fill(&mut vector, BLOCK, |_, block| block.iter_mut().for_each(|value| *value *= inverse));
        self.overlaps.push(products[..count].iter().map(|product| product * inverse).collect());
        self.vectors.push(vector);
        coordinates.push(length);
        coordinates
    }
}

/// The sums over all blocks and ranks of `count` values. Collective.
fn total(team: &Team, count: usize, blocks: Vec<Vec<f64>>) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    blocks.iter().for_each(|block| add_scaled(&mut sums, 1.0, block));
    team.sum_each(&mut sums);
    sums
}

/// The Hessenberg least-squares problem, kept triangular by Givens rotations.
struct LeastSquares {
    columns: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
    right_side: Vec<f64>,
}

impl LeastSquares {
    fn residual(&self) -> f64 {
        self.right_side[self.columns.len()].abs()
    }

    fn push(&mut self, mut column: Vec<f64>) {
        let rotate = |pair: &mut [f64], (cos, sin): (f64, f64)| {
            (pair[0], pair[1]) = (cos * pair[0] + sin * pair[1], cos * pair[1] - sin * pair[0]);
        };
        self.rotations.iter().enumerate().for_each(|(i, &rotation)| rotate(&mut column[i..], rotation));
        let last = self.columns.len();
        let length = column[last].hypot(column[last + 1]);
        let rotation = (column[last] / length, column[last + 1] / length);
        self.right_side.push(0.0);
        rotate(&mut column[last..], rotation);
        rotate(&mut self.right_side[last..], rotation);
        self.rotations.push(rotation);
        self.columns.push(column);
    }

    fn solve(mut self) -> Vec<f64> {
        self.right_side.pop();
        for (j, column) in self.columns.iter().enumerate().rev() {
            let weight = self.right_side[j] / column[j];
            add_scaled(&mut self.right_side[..j], -weight, column);
            self.right_side[j] = weight;
        }
        self.right_side
    }
}
