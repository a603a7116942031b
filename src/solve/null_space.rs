//! The pieces on which a matrix fixes the solution only up to a constant, found from the matrix alone.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::system::{BLOCK, System};
use crate::parallel::{Components, Team};

/// Flags the rows from which no chain of entries leads to an anchored one. Collective.
pub(super) fn floating_rows(team: &Team, system: &System, anchored: impl Iterator<Item = bool>) -> Vec<bool> {
    let (matrix, rows) = (system.matrix(), system.rows());
    let mut held: Vec<u8> = anchored.map(u8::from).collect();
    let mut open = team.blocks(rows, 4 * BLOCK, |block| block.filter(|&i| held[i] == 0).collect::<Vec<_>>());
    let mut changed = held.contains(&1);
    // Rows follow a space-filling curve, so a few sweeps there and back reach all that can be reached. The threads see
    // each other's progress early or late, but the end is the same.
    while team.any(changed) {
        matrix.halo.refresh(team, &mut held, 1);
        let shared: Vec<AtomicU8> = held.into_iter().map(AtomicU8::new).collect();
        let reaches = |i: usize| matrix.entries(i).any(|(j, value)| shared[j].load(Relaxed) == 1 && value != 0.0);
        let sweep = |open: &mut Vec<usize>| {
            let before = open.len();
            open.retain(|&i| reaches(i).then(|| shared[i].store(1, Relaxed)).is_none());
            open.reverse();
            open.len() < before
        };
        changed = team.each(open.iter_mut().collect(), sweep).contains(&true);
        open.reverse();
        held = shared.into_iter().map(AtomicU8::into_inner).collect();
    }
    held[..rows].iter().map(|&held| held == 0).collect()
}

/// The connected pieces of the floating rows, each with one row whose diagonal is raised to fix its constant.
pub(super) struct NullSpace {
    pub floating: Vec<bool>,
    components: Components,
    /// This rank's pinned rows.
    pub pins: Vec<usize>,
}

impl NullSpace {
    /// Collective.
    pub fn new(team: &Team, system: &System, floating: Vec<bool>) -> Self {
        let (matrix, rows) = (system.matrix(), 0..system.rows());
        let links = |i: usize| matrix.entries(i).filter(|entry| entry.1 != 0.0).map(move |(j, _)| (i, j));
        // The other rows of a rank make one component, which is never used.
        let others = rows.clone().filter(|&i| !floating[i]);
        let links = rows.filter(|&i| floating[i]).flat_map(links).chain(others.clone().zip(others.skip(1)));
        let components = Components::new(team, &matrix.halo, links);
        let mut null_space = Self { floating, components, pins: Vec::new() };
        null_space.pins = null_space.choose_pins(team, system);
        null_space
    }

    /// In each piece, the unknown that the others lean on most. Pinning one that no other row reads would fix nothing.
    fn choose_pins(&self, team: &Team, system: &System) -> Vec<usize> {
        let halo = &system.matrix().halo;
        let mut influence = vec![0.0; halo.len()];
        for (i, _) in self.members() {
            system.entries(i).filter(|&(j, _)| j != i).for_each(|(j, value)| influence[j] -= value.max(-1.0));
        }
        halo.combine(team, &mut influence, |a, b| a + b);
        let most = self.maxima(team, |i| influence[i]);
        let rank = |i: usize| if influence[i] == most[self.piece(i)] { halo.global(i) as f64 } else { -1.0 };
        let last = self.maxima(team, rank);
        self.members().filter(|&(i, piece)| halo.global(i) as f64 == last[piece]).map(|(i, _)| i).collect()
    }

    pub fn piece(&self, i: usize) -> usize {
        self.components.labels[i] as usize
    }

    /// The floating rows, each with its piece.
    pub fn members(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.floating.len()).filter(|&i| self.floating[i]).map(|i| (i, self.piece(i)))
    }

    /// The sum of `value` over each piece. Collective.
    pub fn sums(&self, team: &Team, value: impl Fn(usize) -> f64) -> Vec<f64> {
        self.components.sums(team, |i| if self.floating[i] { value(i) } else { 0.0 })
    }

    /// The value at the pin of each piece. Collective.
    pub fn at_pins(&self, team: &Team, values: &[f64]) -> Vec<f64> {
        let mut found = vec![0.0; self.components.count];
        self.pins.iter().for_each(|&i| found[self.piece(i)] = values[i]);
        team.sum_each(&mut found);
        found
    }

    fn maxima(&self, team: &Team, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut maxima = vec![f64::NEG_INFINITY; self.components.count];
        self.members().for_each(|(i, piece)| maxima[piece] = maxima[piece].max(value(i)));
        team.max_each(&mut maxima);
        maxima
    }
}
