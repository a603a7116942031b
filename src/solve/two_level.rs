//! The preconditioner for elements of high order: a Gauss-Seidel sweep, a cycle of multigrid on the matrix of the
//! linear elements, and a sweep the other way.
//!
//! The two matrices act alike on all but the roughest vectors, and the sweeps take care of those.

use super::method::Method;
use super::stiff::StiffRows;
use super::sweeps::Sweeps;
use super::system::{BLOCK, System};
use crate::error::Result;
use crate::parallel::{Team, ensure_memory};

pub(super) struct TwoLevel {
    linear: Box<dyn Method>,
    stiff: Option<StiffRows>,
    sweeps: Sweeps,
}

impl TwoLevel {
    /// `linear` is set up for the system's linear one.
    pub fn new(team: &Team, system: &System, linear: Box<dyn Method>) -> Result<Self> {
        ensure_memory(team, 8.0 * system.matrix().nonzeros() as f64, "the preconditioner")?;
        Ok(Self { linear, stiff: StiffRows::new(team, system)?, sweeps: Sweeps::new(team, system) })
    }
}

impl Method for TwoLevel {
    fn precondition(&mut self, team: &Team, system: &System, values: &mut [f64]) -> Result<()> {
        let (mut x, mut correction) = self.sweeps.presmooth(team, system, values);
        self.stiff.iter().for_each(|stiff| stiff.eliminate(&mut x, &mut correction));
        team.fill(&mut correction, BLOCK, |start, block| {
            block.iter_mut().zip(&system.low_order().scales[start..]).for_each(|(value, scale)| *value *= scale);
        });
        self.linear.precondition(team, system.low_order(), &mut correction)?;
        team.fill(&mut x, BLOCK, |start, x| crate::vector::add_scaled(x, 1.0, &correction[start..]));
        self.stiff.iter().for_each(|stiff| stiff.correct(team, system, values, &mut x));
        self.sweeps.postsmooth(team, system, &x, values);
        Ok(())
    }

    fn best_reduction(&self) -> f64 {
        self.linear.best_reduction()
    }
}
