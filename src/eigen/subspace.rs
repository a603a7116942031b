//! An invariant subspace of T that holds every wanted eigenvector.
//!
//! A Krylov method sees one vector of each eigenspace, so it can miss copies of a repeated eigenvalue. Each
//! round therefore works on the complement of what is known, until a fresh start finds nothing nearer there.

use faer::linalg::evd::EvdError;
use faer::{Mat, MatRef, Side, c64};

use super::basis::Basis;
use super::block::Block;
use super::{FEW, Inverse, Task, back_end, dominant_symmetric};
use crate::error::{Error, ErrorKind, Result, fail};
use crate::parallel::ensure_memory;

/// Eigenvalues of T that agree to this share count as equal.
pub(super) const TIE: f64 = 1e-8;
/// The fewest and the most Arnoldi steps that look for a missed eigenvalue before the back end is asked.
const LEAST_PROBE_STEPS: usize = 12;
const PROBE_STEPS: usize = 40;
/// So many eigenvectors are found even if fewer are wanted, since it takes several to show that they are dependent.
pub(super) const WITNESSES: usize = 8;
/// A unit vector from a back end adds nothing if less than this is left of it in the complement.
const LEAST_NEW: f64 = 1e-8;

pub(super) struct Subspace<'a> {
    /// Q.
    pub basis: Basis<'a>,
    /// T Q.
    pub images: Block,
    /// The parts of T Q along Q.
    pub projection: Mat<f64>,
    /// The starting vectors used so far.
    starts: usize,
}

impl<'a> Subspace<'a> {
    /// Collective.
    pub fn find(task: &'a Task, inverse: &mut Inverse) -> Result<Self> {
        let basis = Basis::new(&task.inner, task.rows());
        let mut subspace = Self { basis, images: Block::new(task.rows()), projection: Mat::new(), starts: 0 };
        // A few more than are wanted leave a gap, across which a missed one is quick to tell.
        let mut wanted = task.count.max(WITNESSES) + 2 + task.count / 8;
        for _ in 0..2 * task.count + 20 {
            let known = subspace.basis.columns();
            if task.finite < known + 2 * wanted + 100 {
                return subspace.fill(task, inverse);
            }
            let added = subspace.grow(task, inverse, wanted)?;
            if added.is_empty() {
                wanted = FEW;
                continue;
            }
            let Some(radius) = subspace.radius(task, inverse)? else {
                wanted = (task.count + 2).saturating_sub(subspace.basis.columns()).max(FEW);
                continue;
            };
            // The |θ| that anything nearer to the shift than `radius` would exceed.
            let bound = (1.0 + TIE) / (inverse.scale * (radius + (inverse.pole - task.shift).abs()));
            let useful = added.iter().filter(|theta| theta.norm() > bound).count();
            if (known > 0 && useful == 0) || subspace.rules_out(task, inverse, bound)? {
                return Ok(subspace);
            }
            wanted = (useful + 1).min(task.count / 2 + 2);
        }
        fail!(Convergence, "the eigenvalues near the shift {} did not converge: more kept turning up", task.shift)
    }

    pub fn is_whole(&self, task: &Task) -> bool {
        let unknowns = task.pencil.matrix.halo.layout().total();
        self.basis.columns() == if task.pencil.symmetric { task.finite } else { unknowns }
    }

    /// The distance from the shift to the last wanted eigenvalue, once there are enough.
    pub fn radius(&self, task: &Task, inverse: &Inverse) -> Result<Option<f64>> {
        let distance = |theta: c64| (inverse.eigenvalue(theta) - task.shift).norm();
        let mut distances: Vec<f64> = eigenvalues(task, self.projection.as_ref())?.into_iter().map(distance).collect();
        distances.sort_by(f64::total_cmp);
        Ok(distances.get(task.count - 1).copied())
    }

    /// The whole space, where it is too small for a Krylov method.
    fn fill(mut self, task: &Task, inverse: &mut Inverse) -> Result<Self> {
        let layout = task.pencil.matrix.halo.layout();
        ensure_memory(task.team, 120.0 * (layout.total() as f64).powi(2), "the dense eigenproblem")?;
        self.truncate(0);
        for unknown in 0..layout.total() as u64 {
            let mut unit: Vec<f64> = (0..task.rows()).map(|i| f64::from(layout.local(unknown) == Some(i))).collect();
            if task.pencil.symmetric {
                self.basis.reject(&mut unit);
            }
            self.push(inverse, &unit, 0.0)?;
        }
        self.projection = self.basis.parts(self.images.view());
        Ok(self)
    }

    /// Adds what the back end finds in the complement, and returns the eigenvalues of T that come with it.
    fn grow(&mut self, task: &Task, inverse: &mut Inverse, wanted: usize) -> Result<Vec<c64>> {
        let known = self.basis.columns();
        // A symmetric pencil keeps M times each vector too, and has no complex ones.
        let vectors = ((3 + usize::from(task.pencil.symmetric)) * known + 9 * wanted + 150) as f64;
        let bytes = 8.0 * vectors * (task.rows() as f64 + vectors);
        ensure_memory(task.team, bytes, &format!("{} eigenpairs", task.count))?;
        for mut vector in self.dominant(task, inverse, wanted)? {
            task.inner.normalize(&mut vector);
            self.basis.reject(&mut vector);
            self.push(inverse, &vector, LEAST_NEW)?;
        }
        if self.basis.columns() == known && wanted <= FEW {
            return fail!(
                Convergence,
                "the eigenvalues near the shift {} did not converge; move the shift nearer to them",
                task.shift
            );
        }
        self.projection = self.basis.parts(self.images.view());
        let allowed = (10.0 * task.tolerance).max(100.0 * inverse.error()).max(1e-7);
        match self.sound_columns(task, known, allowed) {
            Some(sound) => self.truncate(sound),
            // The residuals of the result will tell how good they are.
            None if wanted <= FEW => {}
            None => {
                self.truncate(known);
                return Ok(Vec::new());
            }
        }
        eigenvalues(task, self.projection.get(known.., known..))
    }

    /// Runs the back end on the complement.
    fn dominant(&mut self, task: &Task, inverse: &mut Inverse, wanted: usize) -> Result<Vec<Vec<f64>>> {
        let start = self.start(task, inverse)?;
        if !task.pencil.symmetric {
            let mut deflated = |x: &[f64], y: &mut [f64]| self.deflated(inverse, x, y);
            return back_end::dominant(task.team, &mut deflated, start, wanted, task.tolerance);
        }
        let mut deflated = |weighted: &[f64], y: &mut [f64]| {
            inverse.solve(weighted, y)?;
            self.basis.reject(y);
            Ok(())
        };
        dominant_symmetric(&task.inner, &mut deflated, start, wanted, task.tolerance)
    }

    /// The most columns, beyond the `known`, from which T leads out of their span by no more than the `share`.
    /// Among many copies of an eigenvalue a back end can return vectors that are not converged, or so nearly
    /// parallel that they span their space badly.
    fn sound_columns(&self, task: &Task, known: usize, share: f64) -> Option<usize> {
        let all = self.basis.columns();
        let excess = |j: usize| {
            let mut outside = self.images.column(j).to_vec();
            let allowed = share * task.inner.length(&outside);
            self.basis.vectors.add_to(&mut outside, -1.0, self.projection.subcols(j, 1));
            task.inner.length(&outside).powi(2) - allowed.powi(2)
        };
        let excesses: Vec<f64> = (known..all).map(excess).collect();
        let sound = |&end: &usize| {
            (known..end).all(|j| excesses[j - known] + self.projection.get(end.., j).squared_norm_l2() <= 0.0)
        };
        (known + 1..=all).rev().find(sound)
    }

    /// Whether a short Arnoldi run from a new start shows that the complement has no |θ| above `bound`.
    fn rules_out(&mut self, task: &Task, inverse: &mut Inverse, bound: f64) -> Result<bool> {
        let mut krylov = Basis::new(&task.inner, task.rows());
        let mut hessenberg = Mat::zeros(PROBE_STEPS + 1, PROBE_STEPS);
        let mut next = self.start(task, inverse)?;
        if krylov.push(&next, 0.0).is_none() {
            return Ok(true);
        }
        for size in 1..=PROBE_STEPS {
            self.deflated(inverse, krylov.vectors.column(size - 1), &mut next)?;
            hessenberg.get_mut(..size, size - 1).copy_from(krylov.reject(&mut next).col(0));
            let coupling = krylov.push(&next, 0.0);
            hessenberg[(size, size - 1)] = coupling.unwrap_or(0.0);
            if size < LEAST_PROBE_STEPS && coupling.is_some() {
                continue;
            }
            let Ok(ritz) = hessenberg.get(..size, ..size).eigen() else { break };
            let modulus = |j: usize| ritz.S()[j].norm();
            let top = (0..size).max_by(|&a, &b| modulus(a).total_cmp(&modulus(b))).unwrap_or(0);
            let residual =
                hessenberg[(size, size - 1)] * ritz.U()[(size - 1, top)].norm() / ritz.U().col(top).norm_l2();
            // A larger eigenvalue would have outgrown this one, yet it could make up only a hundredth of the vector.
            if coupling.is_none() || modulus(top) > bound || residual < 0.01 * (bound - modulus(top)) {
                return Ok(modulus(top) <= bound);
            }
        }
        Ok(false)
    }

    /// A new unit vector in the complement, and in the range of T, so that it meets the conditions.
    fn start(&mut self, task: &Task, inverse: &mut Inverse) -> Result<Vec<f64>> {
        self.starts += 1;
        let mut noise: Vec<f64> = task.noise(self.starts).iter().map(|value| value - 0.5).collect();
        self.basis.reject(&mut noise);
        let mut start = vec![0.0; task.rows()];
        self.deflated(inverse, &noise, &mut start)?;
        task.inner.normalize(&mut start);
        Ok(start)
    }

    /// The part of T x in the complement.
    fn deflated(&self, inverse: &mut Inverse, x: &[f64], y: &mut [f64]) -> Result<()> {
        inverse.apply(x, y)?;
        self.basis.reject(y);
        Ok(())
    }

    /// Adds a vector of the complement with its image, unless it is no longer than `least`.
    fn push(&mut self, inverse: &mut Inverse, vector: &[f64], least: f64) -> Result<()> {
        if self.basis.push(vector, least).is_some() {
            let mut image = vec![0.0; vector.len()];
            inverse.apply(self.basis.vectors.column(self.images.columns()), &mut image)?;
            self.images.push(image);
        }
        Ok(())
    }

    /// The eigenvalues of T on the subspace, and the coefficients of their vectors.
    pub fn ritz_pairs(&self, task: &Task) -> Result<(Vec<c64>, Mat<c64>)> {
        if !task.pencil.symmetric {
            let ritz = self.projection.eigen().map_err(dense_failure)?;
            return Ok((ritz.S().column_vector().iter().copied().collect(), ritz.U().to_owned()));
        }
        let ritz = symmetric_part(self.projection.as_ref()).self_adjoint_eigen(Side::Lower).map_err(dense_failure)?;
        Ok((ritz.S().column_vector().iter().map(|&x| c64::from(x)).collect(), ritz.U().map(|&x| c64::from(x))))
    }

    fn truncate(&mut self, columns: usize) {
        self.basis.truncate(columns);
        self.images.truncate(columns);
        self.projection.truncate(columns, columns);
    }
}

fn eigenvalues(task: &Task, projection: MatRef<f64>) -> Result<Vec<c64>> {
    if !task.pencil.symmetric {
        return projection.eigenvalues().map_err(dense_failure);
    }
    let values = symmetric_part(projection).self_adjoint_eigenvalues(Side::Lower).map_err(dense_failure)?;
    Ok(values.into_iter().map(c64::from).collect())
}

pub(super) fn symmetric_part(matrix: MatRef<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| (matrix[(i, j)] + matrix[(j, i)]) / 2.0)
}

pub(super) fn dense_failure(_: EvdError) -> Error {
    Error::new(ErrorKind::Convergence, "the projected eigenproblem did not converge")
}
