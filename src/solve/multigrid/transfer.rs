//! The choice of coarse unknowns, and the maps to and from them.

use super::grid::{Grid, by_rows, signed_sums};
use super::sparse::{Accumulator, Entry, Sparse, keep};
use crate::parallel::Team;
use crate::solve::system::System;

/// The unknowns that are split into coarse and fine by one thread, without regard to the others.
const SPLIT_BLOCK: usize = 1 << 14;

/// The shares of a row's strongest tie below which a tie is ignored, and from which it is strong.
const WEAK: f32 = 0.03;
const STRONG: f32 = 0.25;

/// An unknown with less than this share of the mean influence is never coarse.
const FAINT: f32 = 0.3;

/// A row of P keeps at most this many weights, and none below this share of its largest.
const MOST_WEIGHTS: usize = 4;
const SMALL_WEIGHT: f32 = 0.2;

/// The coarse number of an unknown that is fine.
const FINE: u32 = u32::MAX;

pub(super) struct Transfer {
    /// P.
    pub interpolation: Sparse,
    /// R.
    pub restriction: Sparse,
    /// P 1, without its round-off.
    pub constant: Vec<f32>,
}

impl Transfer {
    /// On the `finest` level, the grid is that of a system.
    pub fn new(team: &Team, grid: &Grid, finest: Option<&System>) -> Self {
        let (ties, free_shares) = ties(team, grid);
        let influence = influence(team, grid, &ties, if finest.is_some() { 3 } else { 1 });
        let (numbers, count) = split(team, &ties, &influence);
        let interpolation = interpolate(team, &ties, &numbers, count, &free_shares);
        let constant = by_rows(team, grid.rows(), |i| match (numbers[i], interpolation.row(i)) {
            (FINE, []) => 0.0,
            (FINE, _) => free_shares[i],
            _ => 1.0,
        });
        // An equation counts in R by the left null vector, and the coarse rows inherit these weights. With a symmetric
        // matrix it is the diagonal. Otherwise a positive stand-in is how much the others lean on the unknown.
        let weights = match finest {
            Some(system) if system.symmetric => diagonals(team, system, &interpolation),
            Some(_) => by_rows(team, grid.rows(), |i| influence[i] / (grid.diagonal(i) as f32).max(1.0)),
            None => vec![1.0; grid.rows()],
        };
        Self { restriction: interpolation.weighted_transpose(team, count, &weights), interpolation, constant }
    }
}

/// The magnitudes of the unscaled diagonal over the largest, in the rows that are interpolated.
fn diagonals(team: &Team, system: &System, interpolation: &Sparse) -> Vec<f32> {
    let counts = |i: usize| !interpolation.row(i).is_empty();
    let least = (0..system.rows()).filter(|&i| counts(i)).map(|i| system.scales[i].abs()).fold(f64::INFINITY, f64::min);
    by_rows(team, system.rows(), |i| if counts(i) { (least / system.scales[i].abs()) as f32 } else { 0.0 })
}

/// For each row, the free unknowns that it leans on, with weights that sum to 1; and the share of its diagonal that
/// goes to free unknowns. An unknown is free unless its own row all but fixes it, as at a Dirichlet point.
fn ties(team: &Team, grid: &Grid) -> (Sparse, Vec<f32>) {
    let free = by_rows(team, grid.rows(), |i| grid.row_sums[i] < f64::from(signed_sums(grid.couplings.row(i)).0));
    let pull = |entry: &Entry| if free[entry.column as usize] { (-entry.value).max(0.0) } else { 0.0 };
    let ties = Sparse::build(
        team,
        grid.rows(),
        || (),
        |(), i, row| {
            if free[i] {
                row.extend(grid.couplings.row(i).iter().map(|entry| Entry { value: pull(entry), ..*entry }));
                let least = WEAK * strongest(row);
                keep(row, |entry| entry.value > least);
                rescale(row, 1.0);
            }
        },
    );
    let free_shares = by_rows(team, grid.rows(), |i| {
        let add =
            |(to_free, to_all): (f32, f32), entry: &Entry| (to_free + pull(entry), to_all + (-entry.value).max(0.0));
        let (to_free, to_all) = grid.couplings.row(i).iter().fold((0.0, 0.0), add);
        to_free / (to_all + grid.row_sums[i].max(0.0) as f32).max(f32::MIN_POSITIVE)
    });
    (ties, free_shares)
}

/// How much all rows together lean on each unknown, through chains of this many ties.
fn influence(team: &Team, grid: &Grid, ties: &Sparse, steps: usize) -> Vec<f32> {
    let leanings = by_rows(team, grid.rows(), |i| {
        let (negative, positive) = signed_sums(grid.couplings.row(i));
        negative / (negative - positive).max(0.4 * negative).max(f32::MIN_POSITIVE)
    });
    let mut sums = vec![1.0; ties.rows];
    for _ in 0..steps {
        let weights: Vec<f32> = sums.iter().zip(&leanings).map(|(sum, leaning)| sum * leaning).collect();
        sums = ties.multiply_transpose(team, &weights);
    }
    let mean = sums.iter().map(|&sum| f64::from(sum)).sum::<f64>() / ties.rows as f64;
    sums.iter().map(|sum| sum / (mean as f32).max(f32::MIN_POSITIVE)).collect()
}

/// The coarse number of each unknown, and how many are coarse. In the order of the space-filling curve, each unknown
/// that has no strong tie to a coarse one becomes coarse.
fn split(team: &Team, ties: &Sparse, influence: &[f32]) -> (Vec<u32>, usize) {
    let mut numbers = vec![FINE; ties.rows];
    team.fill(&mut numbers, SPLIT_BLOCK, |start, block| {
        for i in start..start + block.len() {
            let (row, is_coarse) = (ties.row(i), |j: u32| block.get((j as usize).wrapping_sub(start)) == Some(&0));
            let least = STRONG * strongest(row);
            let covered = row.iter().any(|entry| entry.value >= least && is_coarse(entry.column));
            if !covered && !row.is_empty() && influence[i] > FAINT {
                block[i - start] = 0;
            }
        }
    });
    let mut count = 0;
    for number in numbers.iter_mut().filter(|number| **number != FINE) {
        *number = count;
        count += 1;
    }
    (numbers, count as usize)
}

/// Direct interpolation from the coarse unknowns that a row is tied to, improved by one Jacobi step.
fn interpolate(team: &Team, ties: &Sparse, numbers: &[u32], count: usize, free_shares: &[f32]) -> Sparse {
    let direct = Sparse::build(
        team,
        ties.rows,
        || (),
        |(), i, row| match numbers[i] {
            FINE => {
                row.extend(ties.row(i).iter().map(|entry| Entry { column: numbers[entry.column as usize], ..*entry }));
                keep(row, |entry| entry.column != FINE);
                rescale(row, 1.0);
            }
            column => row.push(Entry { column, value: 1.0 }),
        },
    );
    Sparse::build(
        team,
        ties.rows,
        || Accumulator::new(count),
        |sum, i, row| match numbers[i] {
            FINE => {
                ties.row(i).iter().for_each(|entry| sum.add(entry.value, direct.row(entry.column as usize)));
                sum.drain(row);
                let least = SMALL_WEIGHT * strongest(row);
                keep(row, |entry| entry.value >= least);
                if row.len() > MOST_WEIGHTS {
                    row.sort_unstable_by(|a, b| b.value.total_cmp(&a.value));
                    row.truncate(MOST_WEIGHTS);
                }
                rescale(row, free_shares[i]);
            }
            column => row.push(Entry { column, value: 1.0 }),
        },
    )
}

fn strongest(row: &[Entry]) -> f32 {
    row.iter().map(|entry| entry.value).fold(0.0, f32::max)
}

/// Scales positive entries to have this sum.
fn rescale(row: &mut [Entry], sum: f32) {
    let factor = sum / row.iter().map(|entry| entry.value).sum::<f32>();
    row.iter_mut().for_each(|entry| entry.value *= factor);
}
