//! The rows that hypre is given, each with its diagonal first.

use crate::solve::system::System;

/// The share of each positive entry that the damped matrix keeps. Anything from 0.25 to 0.75 does about as well.
const KEPT: f64 = 0.6;

/// Entries below this share of a row's largest are left out of the damped matrix.
const NEGLIGIBLE: f64 = 0.01;

pub(super) fn whole(system: &System, i: usize, row: &mut Vec<(usize, f64)>) {
    row.clear();
    row.push((i, 0.0));
    for (j, value) in system.entries(i) {
        if j == i { row[0].1 = value } else { row.push((j, value)) }
    }
}

/// A row with the same sum that is nearer to one of an M-matrix.
///
/// From the rows themselves BoomerAMG builds a few coarse ones whose diagonal is small or negative, and on a million
/// points those multiply the iterations by five.
pub(super) fn damped(system: &System, i: usize, row: &mut Vec<(usize, f64)>) {
    whole(system, i, row);
    let sum: f64 = row.iter().map(|entry| entry.1).sum();
    let least = NEGLIGIBLE * row[1..].iter().map(|entry| entry.1.abs()).fold(0.0, f64::max);
    row.retain(|&(j, value)| j == i || value.abs() > least);
    row[1..].iter_mut().filter(|entry| entry.1 > 0.0).for_each(|entry| entry.1 *= KEPT);
    row[0].1 = sum - row[1..].iter().map(|entry| entry.1).sum::<f64>();
}
