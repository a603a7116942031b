//! Classical algebraic multigrid on one rank, as a preconditioner: one V-cycle in single precision.

mod grid;
mod patch;
mod smoother;
mod sparse;
mod transfer;

use grid::Grid;
use patch::{Patch, hard_rows};
use smoother::Smoother;
use sparse::Sparse;
use transfer::Transfer;

use super::lu::Lu;
use super::method::{Method, SET_UP};
use super::system::{BLOCK, System};
use crate::error::Result;
use crate::parallel::{Team, ensure_memory};

/// A level of at most this many unknowns is factored.
const COARSEST: usize = 400;

struct Level {
    smoother: Smoother,
    interpolation: Sparse,
    restriction: Sparse,
    residual: Vec<f32>,
}

/// The right-hand side and the solution on a level.
struct Vectors {
    b: Vec<f32>,
    x: Vec<f32>,
}

pub(super) struct Multigrid {
    levels: Vec<Level>,
    coarsest: Lu,
    patch: Option<Patch>,
    /// For each level, and then for the coarsest.
    vectors: Vec<Vectors>,
}

impl Multigrid {
    pub fn new(team: &Team, system: &System) -> Result<Self> {
        let bytes = 10.0 * system.matrix().nonzeros() as f64 + 320.0 * system.rows() as f64;
        ensure_memory(team, bytes, "the multigrid solver")?;
        let padded = |rows: usize| vec![0.0; rows.next_multiple_of(BLOCK)];
        let hard = hard_rows(team, system);
        let patch = Patch::new(team, system, &hard)?;
        let (mut grid, mut levels, mut vectors) = (Grid::finest(team, system, &hard), Vec::new(), Vec::new());
        while grid.rows() > COARSEST && !grid.oscillates(team) {
            team.checkpoint(SET_UP, 1.0 - grid.rows() as f64 / system.rows() as f64)?;
            let transfer = Transfer::new(team, &grid, levels.is_empty().then_some(system));
            if transfer.restriction.rows > grid.rows() / 10 * 9 {
                break;
            }
            let (coarse, rows) = (grid.coarsen(team, &transfer), grid.rows());
            let Transfer { interpolation, restriction, .. } = transfer;
            let smoother = Smoother::new(team, std::mem::replace(&mut grid, coarse));
            levels.push(Level { smoother, interpolation, restriction, residual: padded(rows) });
            vectors.push(Vectors { b: padded(rows), x: padded(rows) });
        }
        vectors.push(Vectors { b: vec![0.0; grid.rows()], x: vec![0.0; grid.rows()] });
        let coarsest = Lu::new(team, grid.couplings.entries(), (0..grid.rows()).map(|i| grid.entries(i)))?;
        Ok(Self { levels, coarsest, patch, vectors })
    }

    fn cycle(&mut self, team: &Team) {
        for (depth, level) in self.levels.iter_mut().enumerate() {
            let [fine, coarse, ..] = &mut self.vectors[depth..] else { continue };
            level.smoother.presmooth(team, &fine.b, &mut fine.x, &mut level.residual);
            level.restriction.multiply(team, &level.residual, &mut coarse.b, |b, product| *b = product);
        }
        let Vectors { b, x } = &mut self.vectors[self.levels.len()];
        let mut solution: Vec<f64> = b.iter().map(|&b| b.into()).collect();
        self.coarsest.solve(&mut solution);
        x.iter_mut().zip(solution).for_each(|(x, solution)| *x = solution as f32);
        for (depth, level) in self.levels.iter().enumerate().rev() {
            let [fine, coarse, ..] = &mut self.vectors[depth..] else { continue };
            level.interpolation.multiply(team, &coarse.x, &mut fine.x, |x, product| *x += product);
            level.smoother.postsmooth(team, &mut fine.b, &mut fine.x);
        }
    }
}

impl Method for Multigrid {
    fn precondition(&mut self, team: &Team, system: &System, values: &mut [f64]) -> Result<()> {
        team.fill(&mut self.vectors[0].b[..values.len()], BLOCK, |start, b| {
            b.iter_mut().zip(&values[start..]).for_each(|(b, &value)| *b = value as f32);
        });
        self.cycle(team);
        let patched = self.patch.as_ref().map(|patch| (patch, patch.select(values)));
        let x = &self.vectors[0].x;
        team.fill(values, BLOCK, |start, values| values.iter_mut().zip(&x[start..]).for_each(|(v, &x)| *v = x.into()));
        if let Some((patch, b)) = patched {
            patch.correct(system, b, values);
        }
        Ok(())
    }

    /// Single precision allows no more.
    fn best_reduction(&self) -> f64 {
        1e-6
    }
}
