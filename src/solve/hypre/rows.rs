//! The rows that hypre is given, each with its diagonal first.

use crate::parallel::Team;
use crate::solve::system::System;

/// The share of each positive entry that the damped matrix keeps. Anything from 0.25 to 0.75 does about as well.
const KEPT: f64 = 0.6;

/// Entries below this share of a row's largest are left out of the damped matrix, unless it is symmetric.
const NEGLIGIBLE: f64 = 0.01;

/// The factors that give a symmetric matrix its symmetry back, with a largest diagonal of 1. BoomerAMG restricts by the
/// transpose of its interpolation, and on rows of unit diagonal it stalls conjugate gradients at a million points.
/// Collective.
pub(super) fn weights(team: &Team, system: &System) -> Vec<f64> {
    let is_weighted = |i: usize| system.symmetric && system.matrix().held().get(i) != Some(&true);
    let scales = (0..system.rows()).filter(|&i| is_weighted(i)).map(|i| system.scales[i].abs());
    let least = team.min(scales.fold(f64::INFINITY, f64::min));
    (0..system.rows()).map(|i| if is_weighted(i) { least / system.scales[i].abs() } else { 1.0 }).collect()
}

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
    let share = if system.symmetric { 0.0 } else { NEGLIGIBLE };
    let least = share * row[1..].iter().map(|entry| entry.1.abs()).fold(0.0, f64::max);
    row.retain(|&(j, value)| j == i || value.abs() > least);
    row[1..].iter_mut().filter(|entry| entry.1 > 0.0).for_each(|entry| entry.1 *= KEPT);
    row[0].1 = sum - row[1..].iter().map(|entry| entry.1).sum::<f64>();
}
