//! LU on one rank.

use super::frontal::Frontal;
use super::lu::Lu;
use super::method::{Method, Pass};
use super::system::{System, largest};
use crate::error::{Result, fail};
use crate::parallel::Team;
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
