//! An invariant subspace of T that holds every wanted eigenvector.
//!
//! A Krylov method sees one vector of each eigenspace, so it can miss copies of a repeated eigenvalue. Each
//! round therefore works on the complement of what is known, until a fresh start finds nothing nearer there.

use faer::linalg::evd::EvdError;
use faer::{Mat, c64};

use super::block::{Block, length, normalize, overlaps};
use super::{FEW, Inverse, Task, back_end};
use crate::error::{Error, ErrorKind, Result, fail};
use crate::parallel::ensure_memory;

/// Eigenvalues of T that agree to this share count as equal.
pub(super) const TIE: f64 = 1e-8;
/// The most Arnoldi steps that look for a missed eigenvalue before the back end is asked.
const PROBE_STEPS: usize = 40;
/// So many eigenvectors are found even if fewer are wanted, since it takes several to show that they are dependent.
pub(super) const WITNESSES: usize = 8;

pub(super) struct Subspace {
    /// Q, orthonormal.
    pub basis: Block,
    /// T Q.
    pub images: Block,
    /// Qᵀ T Q.
    pub projection: Mat<f64>,
    /// The starting vectors used so far.
    starts: usize,
}

impl Subspace {
    /// Collective.
    pub fn find(task: &Task, inverse: &mut Inverse) -> Result<Self> {
        let block = || Block::new(task.rows());
        let mut subspace = Self { basis: block(), images: block(), projection: Mat::new(), starts: 0 };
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
        self.basis.columns() == task.pencil.matrix.halo.layout().total()
    }

    /// The distance from the shift to the last wanted eigenvalue, once there are enough.
    pub fn radius(&self, task: &Task, inverse: &Inverse) -> Result<Option<f64>> {
        let distance = |theta: c64| (inverse.eigenvalue(theta) - task.shift).norm();
        let mut distances: Vec<f64> =
            self.projection.eigenvalues().map_err(dense_failure)?.into_iter().map(distance).collect();
        distances.sort_by(f64::total_cmp);
        Ok(distances.get(task.count - 1).copied())
    }

    /// The whole space, where it is too small for a Krylov method.
    fn fill(mut self, task: &Task, inverse: &mut Inverse) -> Result<Self> {
        let layout = task.pencil.matrix.halo.layout();
        ensure_memory(task.team, 120.0 * (layout.total() as f64).powi(2), "the dense eigenproblem")?;
        self.truncate(0);
        for unknown in 0..layout.total() as u64 {
            let unit: Vec<f64> = (0..task.rows()).map(|i| f64::from(layout.local(unknown) == Some(i))).collect();
            self.push(inverse, &unit)?;
        }
        self.projection = overlaps(task.team, self.basis.view(), self.images.view());
        Ok(self)
    }

    /// Adds what the back end finds in the complement, and returns the eigenvalues of T that come with it.
    fn grow(&mut self, task: &Task, inverse: &mut Inverse, wanted: usize) -> Result<Vec<c64>> {
        let (team, known) = (task.team, self.basis.columns());
        let vectors = (3 * known + 9 * wanted + 150) as f64;
        ensure_memory(team, 8.0 * vectors * (task.rows() as f64 + vectors), &format!("{} eigenpairs", task.count))?;
        let start = self.start(task, inverse)?;
        let mut deflated = |x: &[f64], y: &mut [f64]| self.deflated(task, inverse, x, y);
        for mut vector in back_end::dominant(team, &mut deflated, start, wanted, task.tolerance)? {
            normalize(team, &mut vector);
            self.basis.reject(team, &mut vector);
            if normalize(team, &mut vector) > 1e-8 {
                self.push(inverse, &vector)?;
            }
        }
        if self.basis.columns() == known && wanted <= FEW {
            return fail!(
                Convergence,
                "the eigenvalues near the shift {} did not converge; move the shift nearer to them",
                task.shift
            );
        }
        self.projection = overlaps(team, self.basis.view(), self.images.view());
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
        self.projection.get(known.., known..).eigenvalues().map_err(dense_failure)
    }

    /// The most columns, beyond the `known`, from which T leads out of their span by no more than the `share`.
    /// Among many copies of an eigenvalue a back end can return vectors that are not converged, or so nearly
    /// parallel that they span their space badly.
    fn sound_columns(&self, task: &Task, known: usize, share: f64) -> Option<usize> {
        let all = self.basis.columns();
        let excess = |j: usize| {
            let mut outside = self.images.column(j).to_vec();
            let allowed = share * length(task.team, &outside);
            self.basis.add_to(&mut outside, -1.0, self.projection.subcols(j, 1));
            length(task.team, &outside).powi(2) - allowed.powi(2)
        };
        let excesses: Vec<f64> = (known..all).map(excess).collect();
        let sound = |&end: &usize| {
            (known..end).all(|j| excesses[j - known] + self.projection.get(end.., j).squared_norm_l2() <= 0.0)
        };
        (known + 1..=all).rev().find(sound)
    }

    /// Whether a short Arnoldi run from a new start shows that the complement has no |θ| above `bound`.
    fn rules_out(&mut self, task: &Task, inverse: &mut Inverse, bound: f64) -> Result<bool> {
        let (mut krylov, mut hessenberg) = (Block::new(task.rows()), Mat::zeros(PROBE_STEPS + 1, PROBE_STEPS));
        let mut next = self.start(task, inverse)?;
        for size in 1..=PROBE_STEPS {
            krylov.push(&next);
            self.deflated(task, inverse, krylov.column(size - 1), &mut next)?;
            hessenberg.get_mut(..size, size - 1).copy_from(krylov.reject(task.team, &mut next).col(0));
            hessenberg[(size, size - 1)] = normalize(task.team, &mut next);
            if size < 12 {
                continue;
            }
            let Ok(ritz) = hessenberg.get(..size, ..size).eigen() else { break };
            let modulus = |j: usize| ritz.S()[j].norm();
            let top = (0..size).max_by(|&a, &b| modulus(a).total_cmp(&modulus(b))).unwrap_or(0);
            let residual =
                hessenberg[(size, size - 1)] * ritz.U()[(size - 1, top)].norm() / ritz.U().col(top).norm_l2();
            // A larger eigenvalue would have outgrown this one, yet it could make up only a hundredth of the vector.
            if modulus(top) > bound || residual < 0.01 * (bound - modulus(top)) {
                return Ok(modulus(top) <= bound);
            }
        }
        Ok(false)
    }

    /// A new unit vector in the complement, and in the range of T, so that it meets the conditions.
    fn start(&mut self, task: &Task, inverse: &mut Inverse) -> Result<Vec<f64>> {
        self.starts += 1;
        let mut noise: Vec<f64> = task.noise(self.starts).iter().map(|value| value - 0.5).collect();
        self.basis.reject(task.team, &mut noise);
        let mut start = vec![0.0; task.rows()];
        self.deflated(task, inverse, &noise, &mut start)?;
        normalize(task.team, &mut start);
        Ok(start)
    }

    /// y = (I − QQᵀ) T x.
    fn deflated(&self, task: &Task, inverse: &mut Inverse, x: &[f64], y: &mut [f64]) -> Result<()> {
        inverse.apply(x, y)?;
        self.basis.reject(task.team, y);
        Ok(())
    }

    fn push(&mut self, inverse: &mut Inverse, vector: &[f64]) -> Result<()> {
        let mut image = vec![0.0; vector.len()];
        inverse.apply(vector, &mut image)?;
        self.basis.push(vector);
        self.images.push(&image);
        Ok(())
    }

    fn truncate(&mut self, columns: usize) {
        self.basis.truncate(columns);
        self.images.truncate(columns);
        self.projection.truncate(columns, columns);
    }
}

pub(super) fn dense_failure(_: EvdError) -> Error {
    Error::new(ErrorKind::Convergence, "the projected eigenproblem did not converge")
}
