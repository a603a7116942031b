//! The matrix of one level during the set-up, and the Galerkin product that gives the next.

use super::sparse::{Accumulator, Entry, Sparse, keep};
use super::transfer::Transfer;
use crate::parallel::Team;
use crate::solve::system::{BLOCK, System};

/// An entry of a long row is dropped if it is below this share of the largest. That breaks the symmetry on which
/// conjugate gradients rest: among 2^18 random points, the first share costs them a quarter more iterations.
const NEGLIGIBLE: f32 = 0.01;
const NEGLIGIBLE_IF_SYMMETRIC: f32 = 0.001;

/// A matrix with a positive diagonal, held as its other entries and its row sums. Rounding or dropping entries then
/// leaves its action on constants exact, which the coarse levels would otherwise magnify without bound.
pub(super) struct Grid {
    pub couplings: Sparse,
    pub row_sums: Vec<f64>,
    negligible: f32,
}

impl Grid {
    /// The system thinned out, with its `hard` rows made safe to smooth.
    pub fn finest(team: &Team, system: &System, hard: &[bool]) -> Self {
        let negligible = if system.symmetric { NEGLIGIBLE_IF_SYMMETRIC } else { NEGLIGIBLE };
        let row_sums: Vec<f64> = by_rows(team, system.rows(), |i| system.entries(i).map(|entry| entry.1).sum());
        let couplings = Sparse::build(
            team,
            system.rows(),
            || (),
            |(), i, row| {
                row.extend(system.entries(i).map(|(j, value)| Entry { column: j as u32, value: value as f32 }));
                sparsify(i, row, negligible);
                if hard[i] {
                    stabilize(row, row_sums[i] as f32);
                }
            },
        );
        Self { couplings, row_sums, negligible }
    }

    pub fn rows(&self) -> usize {
        self.row_sums.len()
    }

    pub fn diagonal(&self, i: usize) -> f64 {
        self.row_sums[i] - self.couplings.row(i).iter().map(|entry| f64::from(entry.value)).sum::<f64>()
    }

    /// The whole of a row, by ascending column.
    pub fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let couplings = self.couplings.row(i).iter().map(|entry| (entry.column as usize, f64::from(entry.value)));
        let mut entries: Vec<_> = couplings.chain([(i, self.diagonal(i))]).collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        entries.into_iter()
    }

    /// Whether a negative reaction is so strong on this level that a coarser one could not follow its waves.
    pub fn oscillates(&self, team: &Team) -> bool {
        let strong = |i: usize| self.row_sums[i] < 0.0 && self.row_sums[i] < -0.01 * self.diagonal(i);
        team.select(self.rows(), strong).len() > self.rows() / 10
    }

    /// R A P, thinned out and made safe to smooth.
    pub fn coarsen(&self, team: &Team, transfer: &Transfer) -> Self {
        let Transfer { interpolation, restriction, constant } = transfer;
        let accumulator = || Accumulator::new(restriction.rows);
        let product = Sparse::build(team, self.rows(), accumulator, |sum, i, row| {
            sum.add(self.diagonal(i) as f32, interpolation.row(i));
            self.couplings
                .row(i)
                .iter()
                .for_each(|entry| sum.add(entry.value, interpolation.row(entry.column as usize)));
            sum.drain(row);
        });
        let on_constant = by_rows(team, self.rows(), |i| {
            let change = |entry: &Entry| entry.value * (constant[entry.column as usize] - constant[i]);
            self.row_sums[i] * f64::from(constant[i]) + f64::from(self.couplings.row(i).iter().map(change).sum::<f32>())
        });
        let row_sums = by_rows(team, restriction.rows, |i| {
            restriction.row(i).iter().map(|entry| f64::from(entry.value) * on_constant[entry.column as usize]).sum()
        });
        let couplings = Sparse::build(team, restriction.rows, accumulator, |sum, i, row| {
            restriction.row(i).iter().for_each(|entry| sum.add(entry.value, product.row(entry.column as usize)));
            sum.drain(row);
            sparsify(i, row, self.negligible);
            stabilize(row, row_sums[i] as f32);
        });
        Self { couplings, row_sums, ..*self }
    }
}

/// `value` at each row.
pub(super) fn by_rows<T: Default + Clone + Send>(
    team: &Team,
    rows: usize,
    value: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let mut values = vec![T::default(); rows];
    team.fill(&mut values, BLOCK, |start, block| (start..).zip(block).for_each(|(i, slot)| *slot = value(i)));
    values
}

/// The sum of the magnitudes of a row's negative entries, and that of its positive ones.
pub(super) fn signed_sums(row: &[Entry]) -> (f32, f32) {
    let (sum, magnitude) =
        row.iter().fold((0.0, 0.0), |sums, entry| (sums.0 + entry.value, sums.1 + entry.value.abs()));
    (0.5 * (magnitude - sum), 0.5 * (magnitude + sum))
}

/// Removes the diagonal of row i and its negligible entries.
fn sparsify(i: usize, row: &mut Vec<Entry>, negligible: f32) {
    let magnitude = |entry: Entry| if entry.column as usize == i { 0.0 } else { entry.value.abs() };
    // Dropping an entry adds a false drift. It averages out on a surface, but not along a curve, whose rows are short.
    let share = if row.len() > 16 { negligible } else { 0.0 };
    let least = share * row.iter().map(|&entry| magnitude(entry)).fold(0.0, f32::max);
    keep(row, |entry| magnitude(entry) > least);
}

/// Moves just enough of the positive entries to the diagonal to bring the others within a ratio of it.
///
/// A is not symmetric, so about one coarse row in a thousand gets a diagonal that is small or negative, and those few
/// would double the iterations on a large cloud. Under strong drift this is upwinding.
fn stabilize(row: &mut [Entry], row_sum: f32) {
    const RATIO: f32 = 1.75;
    let (negative, positive) = signed_sums(row);
    let surplus = negative + positive - RATIO * (row_sum + negative - positive);
    if surplus > 0.0 {
        let kept = (1.0 - surplus / ((1.0 + RATIO) * positive)).max(0.0);
        row.iter_mut().filter(|entry| entry.value > 0.0).for_each(|entry| entry.value *= kept);
    }
}
