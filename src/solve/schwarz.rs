//! Overlapping Schwarz with a coarse level, for a system across ranks that multigrid cannot solve.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};

use super::lu::Lu;
use super::method::Method;
use super::system::System;
use crate::error::{ErrorKind, Result};
use crate::parallel::{Halo, Lists, Team};
use crate::vector::long_dot;

/// The layers of other ranks' rows that each rank factors with its own.
const OVERLAP: usize = 3;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct GlobalEntry {
    column: u64,
    value: f64,
}

/// Restricted additive Schwarz: each rank solves on its rows and an overlap, and keeps its own unknowns.
pub(super) struct Schwarz {
    halo: Halo,
    lu: Lu,
    coarse: Option<Coarse>,
}

impl Schwarz {
    pub fn new(team: &Team, system: &System) -> Result<Self> {
        let own = &system.matrix().halo;
        let rows_of_copies = |halo: &Halo| -> Lists<GlobalEntry> {
            halo.fetch_lists(team, |i, list| {
                list.extend(system.entries(i).map(|(j, value)| GlobalEntry { column: own.global(j), value }));
            })
        };
        let mut halo = own.clone();
        for _ in 1..OVERLAP {
            let rows = rows_of_copies(&halo);
            halo.include(team, rows.items().iter().map(|entry| entry.column));
        }
        let copies = rows_of_copies(&halo);
        let row = |i: usize| {
            let local = |entry: &GlobalEntry| Some((halo.local(entry.column)?, entry.value));
            let mut row: Vec<(usize, f64)> = match i.checked_sub(halo.owned()) {
                Some(copy) => copies[copy].iter().filter_map(local).collect(),
                None => system.entries(i).collect(),
            };
            row.sort_unstable_by_key(|entry| entry.0);
            row.into_iter()
        };
        let lu = Lu::new(team, system.matrix().nonzeros() + copies.items().len(), (0..halo.len()).map(row))?;
        Ok(Self { halo, lu, coarse: Coarse::new(team, system)? })
    }
}

impl Method for Schwarz {
    fn precondition(&mut self, team: &Team, system: &System, values: &mut [f64]) -> Result<()> {
        let rough = self.coarse.as_ref().map_or_else(|| vec![0.0; values.len()], |coarse| coarse.solve(team, values));
        let mut residual = vec![0.0; values.len()];
        system.multiply(team, &rough, &mut residual, |i, product| values[i] - product);
        let mut extended = self.halo.complete(team, &residual, 1).into_owned();
        self.lu.solve(&mut extended);
        values.iter_mut().zip(rough).zip(extended).for_each(|((value, rough), local)| *value = rough + local);
        Ok(())
    }
}

/// Nicolaides' coarse level: one constant for each rank. Every rank factors its small matrix.
struct Coarse {
    /// 1 in the rows that a constant nearly satisfies, and 0 in those that hold a value.
    basis: Vec<f64>,
    lu: Lu,
}

impl Coarse {
    /// `None` if the constants fix nothing. Collective.
    fn new(team: &Team, system: &System) -> Result<Option<Self>> {
        let halo = &system.matrix().halo;
        let basis: Vec<f64> =
            (0..system.rows()).map(|i| f64::from(system.entries(i).any(|(j, a)| j != i && a != 0.0))).collect();
        let all = halo.complete(team, &basis, 1);
        let mut sums = BTreeMap::from([(team.rank() as u64, f64::from(!basis.contains(&1.0)))]);
        for (j, value) in (0..system.rows()).filter(|&i| basis[i] > 0.0).flat_map(|i| system.entries(i)) {
            *sums.entry(halo.layout().locate(halo.global(j)).0 as u64).or_default() += value * all[j];
        }
        let rows =
            team.all_gather(&Vec::from_iter(sums.into_iter().map(|(column, value)| GlobalEntry { column, value })));
        let entries = rows.iter().map(|row| row.iter().map(|entry| (entry.column as usize, entry.value)));
        let lu = match Lu::new(team, rows.iter().map(Vec::len).sum(), entries) {
            Err(error) if error.kind() == ErrorKind::Singular => return Ok(None),
            lu => lu?,
        };
        let mut probe = vec![1.0; team.size()];
        lu.solve(&mut probe);
        Ok(probe.iter().all(|value| value.is_finite()).then_some(Self { basis: basis.clone(), lu }))
    }

    /// Collective.
    fn solve(&self, team: &Team, residual: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; team.size()];
        sums[team.rank()] = long_dot(&self.basis, residual);
        team.sum_each(&mut sums);
        self.lu.solve(&mut sums);
        self.basis.iter().map(|basis| basis * sums[team.rank()]).collect()
    }
}
