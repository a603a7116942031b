//! Real, orthonormal vectors for the nearly repeated eigenvalues of a self-adjoint L whose matrices are not symmetric.
//!
//! The error of the scheme splits a repeated eigenvalue into a cluster, often of complex pairs, whose eigenvectors
//! are at arbitrary angles. Only their span is accurate. So each cluster gets the eigenpairs of the self-adjoint part
//! of T on that span, which differs from T by no more than the scheme errs.

use faer::{Col, Mat, Side, c64};

use super::modes::{Metric, Mode};
use super::subspace::{dense_failure, symmetric_part};
use super::{Inverse, Task};
use crate::error::Result;

/// Eigenvalues within this share of their size are nearly repeated.
const NEAR: f64 = 2e-3;
/// So are those within this share if their vectors overlap, or are a complex pair. More is no error of a sound scheme.
const FARTHEST: f64 = 0.1;
/// The cosine above which vectors overlap. The quadrature of random points alone leaves up to about half of it.
const OVERLAP: f64 = 0.02;

/// The modes with each cluster made real and orthonormal. `projection` is T on their coefficients. Collective.
pub(super) fn make_real(
    task: &Task,
    inverse: &Inverse,
    projection: &Mat<f64>,
    metric: &Metric,
    modes: Vec<Mode>,
) -> Result<Vec<Mode>> {
    // A reaction moves the spectrum without adding to the error of the scheme.
    let origin = -task.team.min(task.reactions().fold(f64::INFINITY, f64::min));
    let size = |mode: &Mode| (mode.value - origin).norm();
    // Where the points do not resolve a mode, its error is no small perturbation, and it stays as the matrices have it.
    let resolution = task.resolution();
    let is_unsound = |mode: &Mode| mode.value.norm() > resolution || mode.value.im > FARTHEST * size(mode);
    let (mut result, mut candidates): (Vec<Mode>, Vec<Mode>) = modes.into_iter().partition(is_unsound);
    candidates.sort_by(|a, b| a.value.re.total_cmp(&b.value.re));
    let mut rest = &candidates[..];
    for length in cluster_lengths(&candidates, metric, size) {
        match rest.split_off(..length).unwrap_or_default() {
            [single] if single.width() == 1 => result.push(single.clone()),
            cluster => result.extend(self_adjoint_modes(inverse, projection, metric, cluster)?),
        }
    }
    Ok(result)
}

/// Splits modes, sorted by real part, into the shortest runs that keep nearly repeated eigenvalues together.
fn cluster_lengths(modes: &[Mode], metric: &Metric, size: impl Fn(&Mode) -> f64) -> Vec<usize> {
    let all = Mat::from_fn(metric.gram.nrows(), modes.len(), |i, j| modes[j].coefficients[i]);
    let duals = &metric.gram * &all;
    let overlaps = [all.adjoint() * &duals, all.transpose() * &duals];
    let is_linked = |a: usize, b: usize| {
        let gap = (modes[b].value.re - modes[a].value.re) / size(&modes[a]);
        gap <= NEAR || (gap <= FARTHEST && overlaps.iter().any(|overlaps| overlaps[(a, b)].norm() > OVERLAP))
    };
    let mut lengths = Vec::new();
    let mut start = 0;
    let mut last = 0;
    for a in 0..modes.len() {
        last = (a + 1..modes.len()).rfind(|&b| is_linked(a, b)).unwrap_or(a).max(last);
        if last == a {
            lengths.push(a + 1 - start);
            start = a + 1;
        }
    }
    lengths
}

fn self_adjoint_modes(
    inverse: &Inverse,
    projection: &Mat<f64>,
    metric: &Metric,
    cluster: &[Mode],
) -> Result<Vec<Mode>> {
    let parts = |mode: &Mode| -> [Col<c64>; 2] {
        [mode.coefficients.map(|z| c64::from(z.re)), mode.coefficients.map(|z| c64::from(z.im))]
    };
    let span = cluster.iter().flat_map(|mode| parts(mode).into_iter().take(mode.width()));
    let basis = metric.orthonormalize(span).map(|z| z.re);
    let restricted = basis.transpose() * metric.gram.map(|z| z.re) * (projection * &basis);
    let ritz = symmetric_part(restricted.as_ref()).self_adjoint_eigen(Side::Lower).map_err(dense_failure)?;
    let vectors = (&basis * ritz.U()).map(|&x| c64::from(x));
    let mode = |j: usize| Mode::new(inverse, c64::from(ritz.S()[j]), vectors.col(j).to_owned());
    Ok((0..basis.ncols()).map(mode).collect())
}
