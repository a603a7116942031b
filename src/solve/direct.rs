//! The methods that factor: LU on one rank, and overlapping Schwarz across ranks.

use bytemuck::{Pod, Zeroable};

use super::frontal::Frontal;
use super::lu::Lu;
use super::method::{Method, Pass};
use super::system::{System, largest};
use crate::error::{Result, fail};
use crate::parallel::{Halo, Lists, Team};
use crate::vector::scramble;

/// The backward error above which the frontal LU gives way to the one that pivots freely.
const STABLE: f64 = 1e-12;

enum Factors {
    Frontal(Frontal),
    Pivoted(Box<Lu>),
}

pub(super) struct Direct {
    factors: Factors,
    inverse_norm: f64,
}

impl Direct {
    pub fn new(team: &Team, system: &System) -> Result<Self> {
        // A positive vector shows the norm of an inverse that is mostly positive, and a random one is not orthogonal
        // to a null vector.
        let probe: Vec<f64> = (0..system.rows()).map(|i| 2.0 * (scramble(i as u64) as f64 / u64::MAX as f64)).collect();
        let tested = |factors: Factors| {
            let (mut x, mut residual) = (probe.clone(), vec![0.0; probe.len()]);
            factors.solve(&mut x);
            system.multiply(team, &x, &mut residual, |i, product| probe[i] - product);
            (Self { factors, inverse_norm: largest(team, &x) }, largest(team, &residual))
        };
        // Refinement also needs a residual well below the right-hand side.
        let is_stable = |(direct, residual): &(Self, f64)| *residual <= (STABLE * direct.inverse_norm).min(1e-3);
        let (direct, _) = match Frontal::new(team, system).map(Factors::Frontal).map(tested).filter(is_stable) {
            Some(stable) => stable,
            None => {
                let lu = Lu::new(team, system.matrix().nonzeros(), (0..system.rows()).map(|i| system.entries(i)))?;
                tested(Factors::Pivoted(Box::new(lu)))
            }
        };
        match direct.inverse_norm {
            ..1e15 => Ok(direct),
            _ => fail!(Singular, "the system is singular to working precision"),
        }
    }
}

impl Factors {
    fn solve(&self, b: &mut [f64]) {
        match self {
            Self::Frontal(frontal) => frontal.solve(b),
            Self::Pivoted(lu) => lu.solve(b),
        }
    }
}

impl Method for Direct {
    fn precondition(&mut self, _: &Team, _: &System, values: &mut [f64]) -> Result<()> {
        self.factors.solve(values);
        Ok(())
    }

    fn inverse_norm(&self) -> Option<f64> {
        Some(self.inverse_norm)
    }

    /// The estimate is the correction, so the outer loop is iterative refinement.
    fn improve(&mut self, _: &Team, _: &Pass, _: &mut [f64]) -> Result<usize> {
        Ok(1)
    }
}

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
        Ok(Self { halo, lu })
    }
}

impl Method for Schwarz {
    fn precondition(&mut self, team: &Team, _: &System, values: &mut [f64]) -> Result<()> {
        let mut extended = self.halo.complete(team, values, 1).into_owned();
        self.lu.solve(&mut extended);
        values.copy_from_slice(&extended[..values.len()]);
        Ok(())
    }
}
