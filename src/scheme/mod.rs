//! The schemes: each turns an `Equation` into a `Discretization`.

mod classic;
mod corrected;
mod dm;
mod galerkin;
mod kernel;

pub(crate) use galerkin::knob;

use crate::discretization::Discretization;
use crate::error::{ErrorKind, Result, fail};
use crate::options::Scheme;
use crate::parallel::Team;
use crate::problem::Equation;
use crate::warning::warning;

/// What a discretization is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// L u = f with the conditions.
    Solve,
    /// Eigenproblems and time steps, where a scheme treats the boundary in another way than for solves.
    Spectrum,
    /// L itself at every point, or its weak form, with no conditions and no added unknowns.
    Apply,
}

/// The scheme that the options and the cloud call for, and its discretization for solves. Collective.
pub(crate) fn choose(team: &Team, equation: &Equation) -> Result<(Scheme, Discretization)> {
    let (mut scheme, mut reason) = preferred(team, equation)?;
    let mut result = discretize(team, equation, scheme, Purpose::Solve);
    let may_fall_back =
        equation.options.scheme.is_none() && scheme == Scheme::Galerkin && equation.options.order != Some(1);
    if let Some(error) = result.as_ref().err().filter(|error| may_fall_back && error.kind() == ErrorKind::Memory) {
        let warning = warning!(
            SchemeChanged,
            "scheme=corrected is used, which is neither symmetric nor conservative, since with galerkin {error}; \
             use more ranks, or set order=1"
        );
        (scheme, reason) = (Scheme::Corrected, "galerkin does not fit in memory");
        result = discretize(team, equation, scheme, Purpose::Solve);
        result.iter_mut().for_each(|system| system.report.warn([warning.clone()]));
    }
    let mut system = result?;
    system.report.options.scheme = Some(scheme.word());
    system.report.options.scheme_reason = Some(reason);
    system.report.warn(equation.options.unused(scheme));
    Ok((scheme, system))
}

/// The scheme to try first, and why. Collective.
fn preferred(team: &Team, equation: &Equation) -> Result<(Scheme, &'static str)> {
    let choice = match equation.options.scheme {
        Some(scheme) => (scheme, "it was asked for"),
        None if equation.cloud.input().cells.is_some() => (Scheme::Galerkin, "the cloud has cells"),
        None if equation.cloud.geometry.has_cells(team)? => {
            (Scheme::Galerkin, "the cells of a curve or a surface can be rebuilt")
        }
        None => (Scheme::Corrected, "the cloud is a solid without cells"),
    };
    match choice.0 {
        Scheme::Galerkin if !equation.cloud.geometry.has_cells(team)? => {
            fail!(Unsupported, "scheme=galerkin needs the cells of a solid; pass cells, or use scheme=corrected")
        }
        Scheme::Corrected if equation.options.order == Some(1) => {
            fail!(
                Argument,
                "option order is 1, but scheme=corrected needs 2 or more; order 1 is that of scheme=galerkin, on cells"
            )
        }
        _ => Ok(choice),
    }
}

/// Collective.
pub(crate) fn discretize(team: &Team, equation: &Equation, scheme: Scheme, purpose: Purpose) -> Result<Discretization> {
    match scheme {
        Scheme::Galerkin => galerkin::discretize(team, equation, purpose),
        Scheme::Corrected => corrected::discretize(team, equation, purpose),
        Scheme::Classic => classic::discretize(team, equation, purpose),
        Scheme::Dm => dm::discretize(team, equation, purpose),
    }
}

/// Whether `Purpose::Spectrum` gives another discretization than `Purpose::Solve`.
pub(crate) fn has_own_pencil(scheme: Scheme) -> bool {
    scheme == Scheme::Classic
}
