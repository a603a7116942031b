//! From an invariant subspace to ordered eigenpairs, with their norm, sign and residual.

use faer::{Col, c64};

use super::block::{Block, length};
use super::clusters::make_real;
use super::modes::{Metric, Mode, all_modes, keep_first, nearest_modes};
use super::subspace::WITNESSES;
use super::{Inverse, Subspace, Task};
use crate::discretization::{Matrix, Report};
use crate::error::{Result, fail};
use crate::vector::add_scaled;
use crate::warning::warning;

/// Eigenvalues in descending order of real part, with their vectors.
///
/// A complex pair is stored as in LAPACK: the value with the positive imaginary part comes first, and the two
/// vectors are the real and imaginary parts of its eigenvector.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigenpairs {
    /// The real part of each eigenvalue.
    pub real: Vec<f64>,
    /// The imaginary part of each eigenvalue.
    pub imaginary: Vec<f64>,
    /// One vector after another, each with a value at every point, and of unit norm: in M if the matrices are
    /// symmetric, and otherwise in the quadrature weights.
    pub vectors: Vec<f64>,
}

/// The relative residuals above which the pairs get a warning, and are refused, unless the tolerance is as loose.
const DOUBTFUL_RESIDUAL: f64 = 1e-6;
const FAILED_RESIDUAL: f64 = 1e-3;

/// The nearest eigenpairs at the owned points. Collective.
pub(super) fn extract(task: &Task, inverse: &Inverse, subspace: &Subspace, report: &mut Report) -> Result<Eigenpairs> {
    let metric = Metric::new(task, &subspace.images)?;
    let enough = task.count.max(WITNESSES).min(task.finite);
    let mut modes = nearest_modes(task, &metric, all_modes(task, inverse, subspace)?, enough)?;
    let dependent = metric.are_dependent(&modes);
    keep_first(&mut modes, task.count);
    check_convergence(task, subspace, &modes, report)?;
    if task.wants_real_clusters() && !dependent {
        let real = make_real(task, inverse, &subspace.projection, &metric, modes)?;
        modes = nearest_modes(task, &metric, real, task.count)?;
    }
    let is_cut = modes.iter().map(Mode::width).sum::<usize>() > task.count;
    // Half a pair stays last, so that no reader takes the next vector for its imaginary part.
    let whole = modes.len() - usize::from(is_cut);
    modes[..whole].sort_by(|a, b| b.value.re.total_cmp(&a.value.re));
    report.warn(is_cut.then(|| {
        warning!(SplitPair, "the count splits a complex pair, so the last vector is only a real part; ask for one more")
    }));
    report.warn(dependent.then(|| {
        warning!(DependentEigenvectors, "the eigenvectors are nearly dependent, so the eigenvalues may be far off")
    }));
    lay_out(task, subspace, &modes, report)
}

fn check_convergence(task: &Task, subspace: &Subspace, modes: &[Mode], report: &mut Report) -> Result<()> {
    let worst = modes.iter().map(|mode| mode.inverse_residual(task, subspace)).fold(0.0, f64::max);
    let expected = 100.0 * task.tolerance;
    if worst > expected.max(FAILED_RESIDUAL) {
        return fail!(Convergence, "the eigenpairs did not converge: a relative residual stalled at {worst:.1e}");
    }
    if worst > expected.max(DOUBTFUL_RESIDUAL) {
        report.warn([warning!(EigenResidual, "the eigenpairs reached a relative residual of only {worst:.1e}")]);
    }
    Ok(())
}

/// Forms the vectors, and reports their residuals.
fn lay_out(task: &Task, subspace: &Subspace, modes: &[Mode], report: &mut Report) -> Result<Eigenpairs> {
    let points = task.equation.points().sites.owned();
    let mut pairs = Eigenpairs { real: Vec::new(), imaginary: Vec::new(), vectors: Vec::new() };
    let mut residuals = Vec::new();
    for mode in modes {
        let vector = combine(&subspace.images, &mode.coefficients);
        let residual = mode.residual(task, &vector);
        if !residual.is_finite() {
            return fail!(Convergence, "the eigenpairs did not converge: a residual is {residual}");
        }
        for (part, sign) in vector.iter().zip([1.0, -1.0]).take(mode.width().min(task.count - pairs.real.len())) {
            pairs.real.push(mode.value.re);
            pairs.imaginary.push(sign * mode.value.im + 0.0);
            pairs.vectors.extend(&part[..points]);
            residuals.push(residual);
        }
    }
    report.eigen.residuals = Some(residuals);
    Ok(pairs)
}

impl Mode {
    /// ‖Aψ − λMψ‖ / ‖ψ‖. Collective.
    fn residual(&self, task: &Task, vector: &[Vec<f64>; 2]) -> f64 {
        let times = |matrix: &Matrix| {
            let imaginary = if self.width() == 1 { vector[1].clone() } else { matrix.multiply(task.team, &vector[1]) };
            [matrix.multiply(task.team, &vector[0]), imaginary]
        };
        misfit(task, times(&task.pencil.matrix), self.value, &times(&task.pencil.mass)) / size(task, vector)
    }

    /// ‖Tx − θx‖ / ‖Tx‖, which does not depend on the units of the rows. Collective.
    fn inverse_residual(&self, task: &Task, subspace: &Subspace) -> f64 {
        let mut image = combine(&subspace.images, &self.coefficients);
        image.iter_mut().for_each(|part| task.inner.restrict(part));
        let size = size(task, &image);
        misfit(task, image, self.theta, &combine(&subspace.basis.vectors, &self.coefficients)) / size
    }
}

/// The real and imaginary parts of a combination of columns.
fn combine(block: &Block, coefficients: &Col<c64>) -> [Vec<f64>; 2] {
    let parts: [fn(&c64) -> f64; 2] = [|z| z.re, |z| z.im];
    parts.map(|part| {
        let mut sum = vec![0.0; block.view().nrows()];
        block.add_to(&mut sum, 1.0, coefficients.map(part).as_mat());
        sum
    })
}

fn size(task: &Task, [re, im]: &[Vec<f64>; 2]) -> f64 {
    length(task.team, re).hypot(length(task.team, im))
}

/// ‖y − factor x‖ for complex vectors.
fn misfit(task: &Task, mut y: [Vec<f64>; 2], factor: c64, x: &[Vec<f64>; 2]) -> f64 {
    for (to, from, factor) in [(0, 0, -factor.re), (0, 1, factor.im), (1, 1, -factor.re), (1, 0, -factor.im)] {
        add_scaled(&mut y[to], factor, &x[from]);
    }
    size(task, &y)
}
