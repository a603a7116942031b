//! The eigenpairs of the pencil A ψ = λ M ψ nearest a shift. `docs/eigen.md` describes the method.
//!
//! With T = (A − σM)⁻¹M they are the largest eigenvalues θ = 1/(λ − σ) of T, while the rows without mass give
//! θ = 0 and so stay out of the way. A back end only has to find a dominant invariant subspace of T. If the
//! pencil is symmetric then T is self-adjoint in the product of M, and the whole solve works in that product.

#[cfg(feature = "hpc")]
mod arpack;
mod basis;
mod block;
mod clusters;
mod inverse;
#[cfg(not(feature = "hpc"))]
mod krylov_schur;
#[cfg(not(feature = "hpc"))]
mod lanczos;
mod modes;
mod pairs;
mod subspace;

#[cfg(feature = "hpc")]
use arpack::{self as back_end, dominant_symmetric};
use basis::InnerProduct;
use inverse::Inverse;
#[cfg(not(feature = "hpc"))]
use krylov_schur as back_end;
#[cfg(not(feature = "hpc"))]
use lanczos::dominant as dominant_symmetric;
pub use pairs::Eigenpairs;
use subspace::{Subspace, TIE};

use crate::discretization::{Pencil, Report};
use crate::error::{Error, ErrorKind, Result, fail};
use crate::limits;
use crate::options::Scheme;
use crate::parallel::Team;
use crate::problem::Equation;
use crate::vector::{fingerprint, scramble};
use crate::warning::{Warning, warning};

/// The restarts that a back end may take in one round.
const RESTARTS: usize = 100;
/// A back end that is asked for no more than these has no room to confuse copies of an eigenvalue.
const FEW: usize = 2;
/// σ keeps these multiples of the usual gap between eigenvalues from the shift, in the order of trial.
const OFFSETS: [f64; 3] = [0.1, 0.37, 1.3];
/// The widest ratio of θ at which the errors of the solves leave the smallest accurate.
const WIDEST_RATIO: f64 = 1e5;
/// The share of the median stiffness up to which eigenvalues are resolved.
const RESOLVED: f64 = 0.3;

/// Sets its second argument to an operator times its first. Collective.
type Product<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<()> + Send + 'a;

/// What is asked for.
struct Task<'a> {
    team: &'a Team,
    equation: &'a Equation,
    pencil: &'a Pencil,
    inner: InnerProduct<'a>,
    count: usize,
    shift: f64,
    tolerance: f64,
    /// The points that have mass, on all ranks: there are no more finite eigenvalues than that.
    finite: usize,
}

/// The eigenpairs with their vectors at the owned points, and the report's section `eigen`. Collective.
pub(crate) fn solve(team: &Team, equation: &Equation, pencil: &Pencil, count: usize) -> Result<(Eigenpairs, Report)> {
    let task = Task::new(team, equation, pencil, count)?;
    let mut inverse = task.invert(task.usual_gap(0.01).max(task.least_gap()))?;
    let mut subspace = Subspace::find(&task, &mut inverse)?;
    if let Some(radius) = subspace.radius(&task, &inverse)?.filter(|radius| radius * inverse.scale > WIDEST_RATIO) {
        drop((inverse, subspace));
        inverse = task.invert(0.01 * radius)?;
        subspace = Subspace::find(&task, &mut inverse)?;
    }
    let mut report = Report::default();
    inverse.describe(&mut report);
    report.options.shift = Some(task.shift);
    report.options.tolerance = Some(task.tolerance);
    report.eigen.method = Some(if subspace.is_whole(&task) { "dense" } else { back_end::name(team, pencil.symmetric) });
    let pairs = pairs::extract(&task, &inverse, &subspace, &mut report)?;
    report.warn(task.unresolved(&pairs).into_iter().chain(task.too_far(&pairs)));
    Ok((pairs, report))
}

impl<'a> Task<'a> {
    fn new(team: &'a Team, equation: &'a Equation, pencil: &'a Pencil, count: usize) -> Result<Self> {
        team.ensure_same("the number of eigenpairs", &count.to_string())?;
        if !(1..=limits::EIGENPAIRS).contains(&count) {
            return fail!(Argument, "the count of eigenpairs is {count}, but must be from 1 to {}", limits::EIGENPAIRS);
        }
        let (_, mass) = pencil.low_order();
        let massless: Vec<usize> = (0..mass.rows()).filter(|&i| mass.entries(i).all(|entry| entry.1 == 0.0)).collect();
        let points = equation.points().sites.owned();
        let finite = team.count(points - massless.partition_point(|&i| i < points));
        if count > finite {
            return fail!(Argument, "the count of eigenpairs is {count}, but these points give only {finite}");
        }
        let shift = equation.options.shift.unwrap_or(0.0);
        let tolerance = equation.options.tolerance.unwrap_or(1e-10).max(1e-14);
        let inner = match pencil.symmetric {
            true => InnerProduct::of_mass(team, &pencil.mass, massless),
            false => InnerProduct::euclidean(team),
        };
        Ok(Self { team, equation, pencil, inner, count, shift, tolerance, finite })
    }

    /// Whether L is self-adjoint though its matrices are not. The paper's schemes keep the pairs of their matrices.
    fn wants_real_clusters(&self) -> bool {
        let is_self_adjoint = self.equation.drift.is_none() && self.equation.diffusion.is_none();
        let is_from_paper = matches!(self.equation.options.scheme, Some(Scheme::Classic | Scheme::Dm));
        is_self_adjoint && !self.pencil.symmetric && !is_from_paper
    }

    fn reactions(&self) -> impl Iterator<Item = f64> {
        (0..self.equation.points().sites.owned()).map(|i| self.equation.decay(i))
    }

    /// This rank's unknowns.
    fn rows(&self) -> usize {
        self.pencil.matrix.rows()
    }

    /// Pseudo-random values from 0 to 1 that depend on the coordinates alone, and 0 at added unknowns.
    fn noise(&self, seed: usize) -> Vec<f64> {
        let sites = &self.equation.points().sites;
        let value = |i: usize| scramble(fingerprint(sites.point(i)) ^ scramble(seed as u64)) as f64 / u64::MAX as f64;
        (0..self.rows()).map(|i| if i < sites.owned() { value(i) } else { 0.0 }).collect()
    }

    /// A quantile of the rate at which a row draws on its neighbours, which bounds the |λ| that it can resolve.
    fn stiffness(&self, fraction: f64) -> Option<f64> {
        let (matrix, mass) = self.pencil.low_order();
        let rate = |i: usize| {
            let others: f64 = matrix.entries(i).filter(|entry| entry.0 != i).map(|entry| entry.1).sum();
            others / mass.row(i).1.iter().sum::<f64>()
        };
        self.team.quantile((0..matrix.rows()).map(rate).filter(|rate| rate.is_normal()), fraction)
    }

    /// About the distance between the leading eigenvalues, by Weyl's law, were all rows as stiff as this quantile.
    fn usual_gap(&self, fraction: f64) -> f64 {
        self.stiffness(fraction).unwrap_or(1.0) / (self.finite as f64).powf(2.0 / self.equation.dimension as f64)
    }

    /// The least gap that round-off in the shift and in the stiffest rows does not drown.
    fn least_gap(&self) -> f64 {
        (1e-10 * self.shift.abs()).max(1e-11 * self.stiffness(0.99).unwrap_or(0.0))
    }

    /// T for a σ just above the shift, which is often an eigenvalue itself, and clear of every other.
    fn invert(&self, gap: f64) -> Result<Inverse<'a>> {
        let mut cause = String::from("it is singular to working precision");
        let mut kind = ErrorKind::Singular;
        for offset in OFFSETS.map(|share| share * gap) {
            match Inverse::new(self, self.shift + offset) {
                Ok(inverse) if inverse.scale * offset < 1e3 => return Ok(inverse),
                Ok(_) => {}
                Err(error) if matches!(error.kind(), ErrorKind::Singular | ErrorKind::Convergence) => {
                    (kind, cause) = (error.kind(), error.to_string());
                }
                Err(error) => return Err(error),
            }
        }
        Err(Error::new(kind, format!("cannot invert the operator near the shift {}: {cause}", self.shift)))
    }

    /// The |λ| above which an eigenvalue belongs to a wave of only a few points. Collective.
    fn resolution(&self) -> f64 {
        let reaction = self.team.max(self.reactions().map(f64::abs).fold(0.0, f64::max));
        reaction + RESOLVED * self.stiffness(0.5).unwrap_or(f64::INFINITY)
    }

    fn unresolved(&self, pairs: &Eigenpairs) -> Option<Warning> {
        let limit = self.resolution();
        let count = pairs.real.iter().zip(&pairs.imaginary).filter(|(re, im)| re.hypot(**im) > limit).count();
        (count > 0).then(|| {
            warning!(
                UnresolvedEigenvalues,
                "{count} eigenvalues exceed {limit:.3e} in size, which the points cannot resolve"
            )
        })
    }

    /// A warning if the distance from the shift drowns the differences between eigenvalues.
    fn too_far(&self, pairs: &Eigenpairs) -> Option<Warning> {
        let distances = pairs.real.iter().zip(&pairs.imaginary).map(|(re, im)| (re - self.shift).hypot(*im));
        let blur = TIE.max(self.tolerance) * distances.fold(f64::INFINITY, f64::min);
        (blur > 0.01 * self.usual_gap(0.5)).then(|| {
            warning!(
                FarShift,
                "the shift is so far from the eigenvalues that those within {blur:.1e} blur together; move it nearer"
            )
        })
    }
}
