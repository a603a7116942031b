//! From an invariant subspace to ordered eigenpairs, with their norm, sign and residual.

use faer::linalg::evd::EvdError;
use faer::{Col, Mat, Scale, c64};

use super::block::{Block, length, overlaps};
use super::subspace::{TIE, WITNESSES, dense_failure};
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
    /// One vector after another, each with a value at every point, and of unit norm in the quadrature weights.
    pub vectors: Vec<f64>,
}

/// A real eigenvalue, or a complex pair by its member above the real axis.
struct Mode {
    theta: c64,
    value: c64,
    /// The eigenvector is T Q times these. The product with T damps the errors that A would magnify.
    coefficients: Col<c64>,
}

/// The nearest eigenpairs at the owned points. Collective.
pub(super) fn extract(
    task: &Task,
    inverse: &Inverse,
    subspace: &Subspace,
    weights: &[f64],
    report: &mut Report,
) -> Result<Eigenpairs> {
    let metric = Metric::new(task, &subspace.images, weights);
    let mut modes = nearest_modes(task, inverse, subspace, &metric)?;
    let dependent = metric.are_dependent(&modes);
    let mut places = 0;
    modes.retain(|mode| {
        places += mode.width();
        places < task.count + mode.width()
    });
    let is_cut = modes.iter().map(Mode::width).sum::<usize>() > task.count;
    // Half a pair stays last, so that no reader takes the next vector for its imaginary part.
    let whole = modes.len() - usize::from(is_cut);
    modes[..whole].sort_by(|a, b| b.value.re.total_cmp(&a.value.re));

    let mut pairs = Eigenpairs { real: Vec::new(), imaginary: Vec::new(), vectors: Vec::new() };
    let (mut residuals, mut worst) = (Vec::new(), 0.0f64);
    for mode in &modes {
        let vector = combine(&subspace.images, &mode.coefficients);
        let residual = mode.residual(task, &vector);
        worst = worst.max(mode.inverse_residual(task, subspace, &vector));
        for (part, sign) in vector.iter().zip([1.0, -1.0]).take(mode.width().min(task.count - pairs.real.len())) {
            pairs.real.push(mode.value.re);
            pairs.imaginary.push(sign * mode.value.im + 0.0);
            pairs.vectors.extend(&part[..weights.len()]);
            residuals.push(residual);
        }
    }
    if worst > (100.0 * task.tolerance).max(1e-3) || !residuals.iter().all(|residual| residual.is_finite()) {
        return fail!(Convergence, "the eigenpairs did not converge: a relative residual stalled at {worst:.1e}");
    }
    report.eigen.residuals = Some(residuals);
    let warnings = [
        (
            worst > (100.0 * task.tolerance).max(1e-6),
            warning!(EigenResidual, "the eigenpairs reached a relative residual of only {worst:.1e}"),
        ),
        (
            is_cut,
            warning!(
                SplitPair,
                "the count splits a complex pair, so the last vector is only a real part; ask for one more"
            ),
        ),
        (
            dependent,
            warning!(DependentEigenvectors, "the eigenvectors are nearly dependent, so the eigenvalues may be far off"),
        ),
    ];
    report.warn(warnings.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)));
    Ok(pairs)
}

/// Enough modes for the count and for `WITNESSES`, nearest first.
fn nearest_modes(task: &Task, inverse: &Inverse, subspace: &Subspace, metric: &Metric) -> Result<Vec<Mode>> {
    let ritz = subspace.projection.eigen().map_err(dense_failure)?;
    // Round-off, here or in the weights of the scheme, can split a repeated real eigenvalue into a complex pair.
    let settled = |theta: c64| if theta.im.abs() <= 10.0 * TIE * theta.norm() { c64::from(theta.re) } else { theta };
    let mode = |j: usize| {
        let theta = settled(ritz.S()[j]);
        Mode { theta, value: inverse.eigenvalue(theta), coefficients: ritz.U().col(j).to_owned() }
    };
    let mut rest: Vec<Mode> = (0..subspace.basis.columns()).map(mode).filter(|mode| mode.value.im >= 0.0).collect();
    rest.sort_by(|a, b| (a.value - task.shift).norm().total_cmp(&(b.value - task.shift).norm()));
    let enough = task.count.max(WITNESSES).min(task.finite);
    let (mut modes, mut count) = (Vec::new(), 0);
    while let Some(first) = rest.first().map(|mode| mode.theta).filter(|_| count < enough) {
        let same = |mode: &mut Mode| {
            (mode.theta - first).norm() <= TIE * first.norm() && (mode.theta.im == 0.0) == (first.im == 0.0)
        };
        let mut copies: Vec<Mode> = rest.extract_if(.., same).collect();
        if copies.is_empty() {
            return Err(dense_failure(EvdError::NoConvergence));
        }
        metric.choose_basis(task, &mut copies);
        for mode in copies {
            if count < enough {
                count += mode.width();
                modes.push(mode);
            }
        }
    }
    Ok(modes)
}

impl Mode {
    /// The places that it takes in the result.
    fn width(&self) -> usize {
        if self.theta.im == 0.0 { 1 } else { 2 }
    }

    /// ‖Aψ − λMψ‖ / ‖ψ‖. Collective.
    fn residual(&self, task: &Task, vector: &[Vec<f64>; 2]) -> f64 {
        let times = |matrix: &Matrix| vector.each_ref().map(|part| matrix.multiply(task.team, part));
        misfit(task, times(&task.pencil.matrix), self.value, &times(&task.pencil.mass)) / size(task, vector)
    }

    /// ‖Tx − θx‖ / ‖Tx‖, which does not depend on the units of the rows. Collective.
    fn inverse_residual(&self, task: &Task, subspace: &Subspace, vector: &[Vec<f64>; 2]) -> f64 {
        misfit(task, vector.clone(), self.theta, &combine(&subspace.basis, &self.coefficients)) / size(task, vector)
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

/// The inner product of the quadrature weights, on combinations of some columns.
struct Metric {
    weighted: Mat<f64>,
    gram: Mat<c64>,
}

impl Metric {
    fn new(task: &Task, block: &Block, weights: &[f64]) -> Self {
        let at_points = block.view().subrows(0, weights.len());
        let weighted = Mat::from_fn(weights.len(), block.columns(), |i, j| weights[i] * at_points[(i, j)]);
        Self { gram: overlaps(task.team, weighted.as_ref(), at_points).map(|&x| c64::from(x)), weighted }
    }

    /// Gram-Schmidt, twice over.
    fn orthonormalize(&self, vectors: impl Iterator<Item = Col<c64>>) -> Mat<c64> {
        let mut basis = Mat::<c64>::zeros(self.gram.nrows(), 0);
        for mut vector in vectors {
            for _ in 0..2 {
                vector -= &basis * (basis.adjoint() * (&self.gram * &vector));
            }
            let norm = (vector.adjoint() * (&self.gram * &vector)).re.sqrt();
            basis.push_col((vector * Scale(c64::from(1.0 / norm))).as_ref());
        }
        basis
    }

    /// Gives the copies of one eigenvalue orthonormal vectors that depend on their eigenspace alone: the
    /// projections of fixed positive fields. That fixes signs and phases too, and makes a ground state positive.
    fn choose_basis(&self, task: &Task, copies: &mut [Mode]) {
        let any = self.orthonormalize(copies.iter().map(|mode| mode.coefficients.clone()));
        let projection = |number: usize| {
            let field = task.noise(usize::MAX - number);
            let field =
                faer::MatRef::from_column_major_slice(&field[..self.weighted.nrows()], self.weighted.nrows(), 1);
            let parts = overlaps(task.team, self.weighted.as_ref(), field).col(0).map(|&x| c64::from(x));
            &any * (any.adjoint() * parts)
        };
        let chosen = self.orthonormalize((0..copies.len()).map(projection));
        for (mode, column) in copies.iter_mut().zip(chosen.col_iter()) {
            mode.coefficients = column.map(|&z| if mode.theta.im == 0.0 { c64::from(z.re) } else { z });
        }
    }

    /// Whether some unit combination of the modes nearly vanishes, as it does under a drift that dwarfs the
    /// diffusion. A small residual then says little about the eigenvalues.
    fn are_dependent(&self, modes: &[Mode]) -> bool {
        let both =
            |mode: &Mode| [mode.coefficients.clone(), mode.coefficients.map(c64::conj)].into_iter().take(mode.width());
        let vectors: Vec<Col<c64>> = modes.iter().flat_map(both).collect();
        let all = Mat::from_fn(self.gram.nrows(), vectors.len(), |i, j| vectors[j][i]);
        let squares = (all.adjoint() * &self.gram * &all).self_adjoint_eigenvalues(faer::Side::Lower);
        !squares.is_ok_and(|squares| squares[0] > 1e-10)
    }
}
