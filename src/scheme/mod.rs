//! The schemes: each turns an `Equation` into a `Discretization`.

mod classic;
mod corrected;
mod dm;
mod kernel;

use crate::discretization::Discretization;
use crate::error::Result;
use crate::options::Scheme;
use crate::parallel::Team;
use crate::problem::Equation;

/// What a discretization is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// L u = f with the conditions.
    Solve,
    /// Eigenproblems and time steps, where a scheme treats the boundary in another way than for solves.
    Spectrum,
    /// L itself at every point, with no conditions and no added unknowns.
    Apply,
}

/// Collective.
pub(crate) fn discretize(team: &Team, equation: &Equation, purpose: Purpose) -> Result<Discretization> {
    match equation.options.scheme() {
        Scheme::Corrected => corrected::discretize(team, equation, purpose),
        Scheme::Classic => classic::discretize(team, equation, purpose),
        Scheme::Dm => dm::discretize(team, equation, purpose),
    }
}

/// Whether `Purpose::Spectrum` gives another discretization than `Purpose::Solve`.
pub(crate) fn has_own_pencil(equation: &Equation) -> bool {
    equation.options.scheme() == Scheme::Classic
}
