//! Time: M u' = A u − G g + M s and its relatives, where the rows without mass are constraints.

mod growth;
mod reacting;
mod stepper;
mod wave;

pub(crate) use growth::Growth;
pub(crate) use reacting::{Reacting, Terms};
pub(crate) use stepper::Stepper;
pub(crate) use wave::Wave;

use crate::discretization::Pencil;
use crate::error::{Result, fail};
use crate::parallel::{Team, ensure_memory};
use crate::solve::{Settings, Solver};

/// The share of a step that each implicit stage takes. It makes the methods L-stable and of second order.
const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;

/// Whether two steps are equally long, up to the round-off in a difference of two times.
fn are_alike(first: f64, second: f64) -> bool {
    (first - second).abs() <= 1e-10 * first
}

/// The solver for A − M/θ, as a step of length `dt` needs it. Collective.
fn implicit(team: &Team, pencil: &Pencil, theta: f64, dt: f64, settings: Settings) -> Result<Solver> {
    if !(1.0 / theta).is_finite() {
        return fail!(Argument, "the time step {dt:e} is too small to divide by");
    }
    ensure_memory(team, 16.0 * pencil.matrix.nonzeros() as f64, "the matrix of a time step")?;
    Solver::new(team, pencil.shifted(team, 1.0 / theta), settings)
}
