//! An exact solve around the rows that Gauss-Seidel cannot smooth, such as those of the paper's ghosts.

use super::grid::by_rows;
use crate::error::{ErrorKind, Result};
use crate::parallel::Team;
use crate::solve::lu::Lu;
use crate::solve::system::System;

/// A row is hard if its other entries outweigh its diagonal by more than this. The default scheme aims at 2.5.
const HARD_RATIO: f64 = 2.6;

pub(super) fn hard_rows(team: &Team, system: &System) -> Vec<bool> {
    by_rows(team, system.rows(), |i| {
        system.entries(i).map(|(j, value)| if j == i { -HARD_RATIO * value } else { value.abs() }).sum::<f64>() > 0.0
    })
}

pub(super) struct Patch {
    /// Ascending.
    rows: Vec<usize>,
    lu: Lu,
}

impl Patch {
    /// The hard rows and their neighbours in either direction. `None` if there are none, or too many to factor.
    pub fn new(team: &Team, system: &System, hard: &[bool]) -> Result<Option<Self>> {
        if !hard.contains(&true) {
            return Ok(None);
        }
        let neighbors = |i: usize| system.entries(i).filter(|entry| entry.1.abs() > 1e-3).map(|entry| entry.0);
        let mut inside = by_rows(team, hard.len(), |i| hard[i] || neighbors(i).any(|j| hard[j]));
        (0..hard.len()).filter(|&i| hard[i]).flat_map(neighbors).for_each(|j| inside[j] = true);
        let rows: Vec<usize> = (0..hard.len()).filter(|&i| inside[i]).collect();
        let (position, inside) = (|j: usize| rows.partition_point(|&i| i < j), &inside);
        let row =
            |&i: &usize| system.entries(i).filter(move |entry| inside[entry.0]).map(move |(j, a)| (position(j), a));
        match Lu::new(team, rows.iter().map(|&i| system.matrix().row(i).0.len()).sum(), rows.iter().map(row)) {
            Ok(lu) => Ok(Some(Self { rows, lu })),
            Err(error) if error.kind() == ErrorKind::Memory => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// The values of b on the patch.
    pub fn select(&self, b: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|&i| b[i]).collect()
    }

    /// Changes x on the patch so that its equations hold, given their selected b.
    pub fn correct(&self, system: &System, mut b: Vec<f64>, x: &mut [f64]) {
        self.rows.iter().zip(&mut b).for_each(|(&i, b)| *b -= system.row_product(i, x));
        self.lu.solve(&mut b);
        self.rows.iter().zip(b).for_each(|(&i, change)| x[i] += change);
    }
}
