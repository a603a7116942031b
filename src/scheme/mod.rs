//! The schemes: each turns an `Equation` into a `Discretization`.

mod classic;
mod corrected;
mod dm;
mod galerkin;
mod kernel;
mod monotone;

pub(crate) use corrected::SetAside;
use std::sync::Arc;

use corrected::{Attempt, Obstacle};

use crate::discretization::Discretization;
use crate::error::{Error, ErrorKind, Result, fail};
use crate::options::{Options, Scheme};
use crate::parallel::Team;
use crate::points::{TagSource, Tags};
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

/// A discretization for solves, with the scheme that made it and why that one did.
struct Choice {
    scheme: Scheme,
    reason: &'static str,
    system: Discretization,
}

/// The scheme that the options and the cloud call for, and its discretization for solves. It may take over parts of an
/// `earlier` one. Collective.
pub(crate) fn choose(
    team: &Team,
    equation: &Equation,
    earlier: Option<&Discretization>,
) -> Result<(Scheme, Discretization)> {
    let (first, reason) = preferred(team, equation)?;
    let may_fall_back = equation.options.scheme.is_none()
        && equation.options.order != Some(1)
        && equation.beyond(Scheme::Corrected).is_none();
    let assemble = || match earlier.and_then(|earlier| earlier.elements.as_ref()) {
        Some(elements) if first == Scheme::Galerkin => elements.reassemble(team, equation),
        _ => discretize(team, equation, first, Purpose::Solve),
    };
    let Choice { scheme, reason, mut system } = match first {
        Scheme::Corrected if equation.cloud.geometry.has_cells(team)? => {
            match corrected::attempt(team, equation, Purpose::Solve)? {
                Attempt::Done(system) => Choice { scheme: first, reason, system: *system },
                Attempt::Stopped(obstacle) => hand_over(team, equation, obstacle)?,
            }
        }
        Scheme::Corrected if equation.options.scheme.is_none() => match corrected::if_sound(team, equation)? {
            Ok(system) => Choice { scheme: first, reason, system },
            Err(reason) => settle_for_monotone(team, equation, reason)?,
        },
        _ => match assemble() {
            Err(error) if first == Scheme::Galerkin && may_fall_back => fall_back(team, equation, error)?,
            result => Choice { scheme: first, reason, system: result? },
        },
    };
    system.report.options.scheme = Some(scheme.word());
    system.report.options.scheme_reason = Some(reason);
    system.report.warn(equation.options.unused(scheme));
    Ok((scheme, system))
}

/// Gives galerkin the whole problem, since a seam between two kinds of row would leak flux. Collective.
fn hand_over(team: &Team, equation: &Equation, Obstacle { reason, place }: Obstacle) -> Result<Choice> {
    let mut system = match galerkin::discretize(team, equation, Purpose::Solve) {
        Ok(system) => system,
        Err(error) => return fall_back(team, equation, error),
    };
    system.report.warn([warning!(
        SchemeChanged,
        "{reason} at {place}, so scheme=galerkin is used for the whole problem; ask for that to save the attempt"
    )]);
    Ok(Choice { scheme: Scheme::Galerkin, reason, system })
}

/// For a solid without cells whose fitted rows cannot be trusted. Collective.
fn settle_for_monotone(team: &Team, equation: &Equation, reason: &'static str) -> Result<Choice> {
    let mut system = monotone::discretize(team, equation)?;
    system.report.warn([warning!(
        SchemeChanged,
        "{reason}, so scheme=monotone is used, which is stable but errs by percents; for more accuracy, pass cells or \
         more points"
    )]);
    Ok(Choice { scheme: Scheme::Monotone, reason, system })
}

/// Turns to corrected, however rough the cloud, if galerkin has failed for lack of memory. Collective.
fn fall_back(team: &Team, equation: &Equation, error: Error) -> Result<Choice> {
    if error.kind() != ErrorKind::Memory {
        return Err(error);
    }
    let mut system = corrected::discretize(team, equation, Purpose::Solve)?;
    system.report.warn([warning!(
        SchemeChanged,
        "scheme=corrected is used, which is neither symmetric nor conservative, since with galerkin {error}; \
         use more ranks, or scheme=galerkin with order=1"
    )]);
    Ok(Choice { scheme: Scheme::Corrected, reason: "galerkin does not fit in memory", system })
}

/// The scheme to try first, and why. Collective.
fn preferred(team: &Team, equation: &Equation) -> Result<(Scheme, &'static str)> {
    let choice = match equation.options.scheme {
        Some(scheme) => (scheme, "it was asked for"),
        None if equation.cloud.input().cells.is_some() => (Scheme::Galerkin, "the cloud has cells"),
        None if equation.beyond(Scheme::Monotone).is_none() && equation.cloud.geometry.has_tails(team)? => {
            (Scheme::Monotone, "the cloud thins out in tails")
        }
        None if equation.cloud.geometry.has_cells(team)? => {
            (Scheme::Galerkin, "the cells of a curve or a surface can be rebuilt")
        }
        None if equation.beyond(Scheme::Corrected).is_some() => {
            (Scheme::Monotone, "fitted rows cannot take the coefficients of this solid without cells")
        }
        None => (Scheme::Corrected, "the cloud is a solid without cells"),
    };
    if let Some(part) = equation.beyond(choice.0) {
        return Err(lacks_elements(equation, choice.0, &format!("take {part}")));
    }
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

/// The error for what only a scheme with elements can do.
pub(crate) fn lacks_elements(equation: &Equation, scheme: Scheme, what: &str) -> Error {
    // Of all clouds, only a solid without cells cannot have galerkin.
    let cells = if equation.dimension > 2 && equation.cloud.input().cells.is_none() { "pass cells and " } else { "" };
    Error::new(ErrorKind::Unsupported, format!("scheme={} cannot {what}; {cells}use scheme=galerkin", scheme.word()))
}

/// Collective.
pub(crate) fn discretize(team: &Team, equation: &Equation, scheme: Scheme, purpose: Purpose) -> Result<Discretization> {
    match scheme {
        Scheme::Galerkin if purpose == Purpose::Apply => pointwise(team, equation),
        Scheme::Galerkin => galerkin::discretize(team, equation, purpose),
        Scheme::Corrected => corrected::discretize(team, equation, purpose),
        Scheme::Monotone if purpose == Purpose::Apply => monotone_pointwise(team, equation),
        Scheme::Monotone => monotone::discretize(team, equation),
        Scheme::Classic => classic::discretize(team, equation, purpose),
        Scheme::Dm => dm::discretize(team, equation, purpose),
    }
}

/// L at every point for galerkin. Where the cloud is smooth, fitted rows give that 10 to 40 times as accurately as the
/// weak form does. Collective.
fn pointwise(team: &Team, equation: &Equation) -> Result<Discretization> {
    if equation.conductivity.is_some() || !equation.by_cell.is_empty() {
        return galerkin::discretize(team, equation, Purpose::Apply);
    }
    let order = equation.options.order.filter(|&order| order > 1);
    let fitted = Equation { options: Options { order, neighbors: None, ..equation.options }, ..equation.clone() };
    match corrected::attempt(team, &fitted, Purpose::Apply) {
        Ok(Attempt::Done(system)) => Ok(*system),
        Err(error) if error.kind() != ErrorKind::Data => Err(error),
        _ => galerkin::discretize(team, equation, Purpose::Apply),
    }
}

/// L at every point for monotone, whose own rows are right only on average. Collective.
fn monotone_pointwise(team: &Team, equation: &Equation) -> Result<Discretization> {
    let options = Options { order: None, neighbors: None, ..equation.options };
    let fitted = Equation { options, ..equation.clone() };
    match corrected::discretize(team, &fitted, Purpose::Apply) {
        // Fits take tagged points for a rim, so a held region can starve them of neighbours.
        Err(error) if error.kind() == ErrorKind::Data => {
            let tags = Tags::of_owned(equation.points(), vec![0; equation.tags.owned.len()], TagSource::Caller);
            let tags = Arc::new(tags);
            let untagged = Equation { cloud: equation.cloud.with_tags(tags.clone()), tags, ..fitted };
            corrected::discretize(team, &untagged, Purpose::Apply)
        }
        result => result,
    }
}

/// Whether `Purpose::Spectrum` gives another discretization than `Purpose::Solve`.
pub(crate) fn has_own_pencil(scheme: Scheme) -> bool {
    scheme == Scheme::Classic
}
