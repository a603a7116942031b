//! Catching a scheme that is unstable.
//!
//! Without a negative reaction or Robin coefficient, only the data can raise the largest magnitude of u. So whenever that
//! has doubled, u is stepped on with no data, and if it goes on growing, the scheme is at fault. A symmetric pencil cannot
//! do that, and is not watched.

use super::Stepper;
use crate::discretization::{Discretization, Report};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::problem::Equation;
use crate::solve::largest;

/// With no data, the overshoot of a sound scheme beside a jump stays below this.
const UNSTABLE: f64 = 1.5;
/// Less growth than this is the solver's error.
const STEADY: f64 = 1.0 + 1e-6;

/// Since the latest check, or since u was smallest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Growth {
    doublings: f64,
    steps: usize,
}

impl Growth {
    /// Collective.
    pub fn is_watched(team: &Team, equation: &Equation, system: &Discretization) -> bool {
        !system.symmetric && !team.any(equation.may_grow())
    }

    /// Takes in some steps between two values of u. Returns the steps that a doubling took, if there was one.
    /// Collective.
    pub fn record(&mut self, team: &Team, [before, after]: [&[f64]; 2], steps: usize) -> Option<usize> {
        self.doublings += (largest(team, after) / largest(team, before)).log2();
        self.steps += steps;
        let doubled = (self.doublings >= 1.0).then_some(self.steps);
        if !(0.0..1.0).contains(&self.doublings) {
            *self = Self::default();
        }
        doubled
    }
}

impl Stepper {
    /// Fails if u grows in up to so many steps with no data. Collective.
    pub fn ensure_stable(&mut self, team: &Team, equation: &Equation, u: &[f64], steps: usize) -> Result<()> {
        let start = largest(team, u);
        let mut u = u.to_vec();
        let loads = [0, 1].map(|_| vec![0.0; u.len()]);
        for step in 1..=steps.max(2) {
            self.step(team, &mut u, &loads, &mut Report::default())?;
            let size = largest(team, &u);
            if size > UNSTABLE * start {
                let place =
                    equation.points().place_where(|i| u[i].abs() > size / UNSTABLE).unwrap_or("its ghosts".into());
                return fail!(
                    Convergence,
                    "the scheme is unstable at {place}: with no source, u grows {:.1} times in a time of {:.1e}, which \
                     the equation does not allow; pass cells, or add points",
                    size / start,
                    step as f64 * self.dt
                );
            }
            if step > 1 && size <= STEADY * start {
                break;
            }
        }
        Ok(())
    }
}
