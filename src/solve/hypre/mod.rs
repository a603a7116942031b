//! hypre's GMRES with BoomerAMG, for a system that spans ranks.

mod ffi;
mod rows;
mod session;

use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::ptr::{null, null_mut};

use ffi::*;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AsRaw, Communicator};
use session::Session;

use super::method::{Method, Pass};
use super::system::System;
use crate::error::{ErrorKind, Result, fail};
use crate::parallel::{Context, Team, ensure_memory};

/// The most iterations in one pass.
const RESTART: usize = 40;

/// An object of the IJ interface, and the ParCSR object that it owns.
struct Pair {
    outer: Handle,
    inner: Handle,
}

impl Pair {
    const NULL: Self = Self { outer: null_mut(), inner: null_mut() };
}

/// Each handle is null until its object is made.
pub(super) struct Hypre {
    context: Context,
    /// A duplicate, so that hypre's messages cannot meet gpdm's.
    communicator: ManuallyDrop<SimpleCommunicator>,
    /// This rank's first and last rows. With no rows, the last is one before the first.
    range: (c_int, c_int),
    /// What each row and its right side are multiplied by.
    weights: Vec<f64>,
    matrix: Pair,
    /// The matrix that the coarse levels are built from.
    damped: Pair,
    b: Pair,
    x: Pair,
    multigrid: Handle,
    gmres: Handle,
}

// SAFETY: hypre's objects belong to no thread, and are touched only through `&mut self` within a `Session`.
unsafe impl Send for Hypre {}
// SAFETY: no method takes `&self` and calls hypre.
unsafe impl Sync for Hypre {}

impl Hypre {
    pub fn new(team: &Team, system: &System) -> Result<Self> {
        let (layout, entries) = (system.matrix().halo.layout(), system.matrix().nonzeros());
        team.agree(check_size(layout.total(), entries))?;
        // hypre aborts when an allocation fails.
        ensure_memory(team, 40.0 * entries as f64 + (500 + 8 * RESTART) as f64 * system.rows() as f64, "hypre")?;
        let Some(communicator) = team.communicator() else { return fail!(Internal, "hypre needs a communicator") };
        let mut hypre = Self {
            context: Context::clone(team),
            communicator: ManuallyDrop::new(communicator.duplicate()),
            range: (layout.start() as c_int, layout.start() as c_int + system.rows() as c_int - 1),
            weights: rows::weights(team, system),
            matrix: Pair::NULL,
            damped: Pair::NULL,
            b: Pair::NULL,
            x: Pair::NULL,
            multigrid: null_mut(),
            gmres: null_mut(),
        };
        let session = Session::open(team);
        team.agree(hypre.check_index_width())?;
        (hypre.b, hypre.x) = (hypre.make_vector(), hypre.make_vector());
        (hypre.matrix, hypre.damped) =
            (hypre.make_matrix(system, rows::whole), hypre.make_matrix(system, rows::damped));
        session.close(team)?;
        let session = Session::open(team);
        hypre.make_solvers();
        session.close(team)?;
        Ok(hypre)
    }

    /// Fails if the library that was loaded has 64-bit indices, which the declarations do not fit.
    fn check_index_width(&mut self) -> Result<()> {
        let (mut vector, mut first, mut last) = (null_mut(), -1, -1);
        // SAFETY: small arguments fill their registers alike at either width, and the outputs have room for both.
        unsafe {
            HYPRE_IJVectorCreate(mpi::ffi::RSMPI_COMM_SELF, 0, 0, &mut vector);
            HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
            HYPRE_IJVectorGetLocalRange(vector, &mut first, &mut last);
            HYPRE_IJVectorDestroy(vector);
        }
        match first {
            0 => fail!(Unsupported, "the hypre library has 64-bit indices, but gpdm needs a build with 32-bit ones"),
            _ => Ok(()),
        }
    }

    fn make_vector(&mut self) -> Pair {
        let mut vector = Pair::NULL;
        // SAFETY: the ranks' ranges follow one another, and the calls come in the order that hypre requires.
        unsafe {
            HYPRE_IJVectorCreate(self.communicator.as_raw(), self.range.0, self.range.1, &mut vector.outer);
            HYPRE_IJVectorSetObjectType(vector.outer, HYPRE_PARCSR);
            HYPRE_IJVectorInitialize(vector.outer);
            HYPRE_IJVectorAssemble(vector.outer);
            HYPRE_IJVectorGetObject(vector.outer, &mut vector.inner);
        }
        vector
    }

    /// `row` lists the entries of a row with its diagonal first, which is where hypre looks for it.
    fn make_matrix(&mut self, system: &System, row: fn(&System, usize, &mut Vec<(usize, f64)>)) -> Pair {
        let ((first, last), halo, mut matrix) = (self.range, &system.matrix().halo, Pair::NULL);
        let (mut entries, mut sizes, mut lists) = (Vec::new(), (Vec::new(), Vec::new()), (Vec::new(), Vec::new()));
        for i in 0..system.rows() {
            row(system, i, &mut entries);
            let owned = entries.iter().filter(|entry| entry.0 < halo.owned()).count();
            sizes.extend([(owned as c_int, (entries.len() - owned) as c_int)]);
        }
        // SAFETY: as in `make_vector`. `sizes` has one value for each row and `lists` has `length`; hypre copies both.
        unsafe {
            HYPRE_IJMatrixCreate(self.communicator.as_raw(), first, last, first, last, &mut matrix.outer);
            HYPRE_IJMatrixSetObjectType(matrix.outer, HYPRE_PARCSR);
            HYPRE_IJMatrixSetDiagOffdSizes(matrix.outer, sizes.0.as_ptr(), sizes.1.as_ptr());
            HYPRE_IJMatrixInitialize(matrix.outer);
            for (i, number) in (first..=last).enumerate() {
                lists.0.clear();
                lists.1.clear();
                row(system, i, &mut entries);
                lists.extend(entries.iter().map(|&(j, value)| (halo.global(j) as c_int, self.weights[i] * value)));
                let mut length = lists.0.len() as c_int;
                HYPRE_IJMatrixSetValues(matrix.outer, 1, &mut length, &number, lists.0.as_ptr(), lists.1.as_ptr());
            }
            HYPRE_IJMatrixAssemble(matrix.outer);
            HYPRE_IJMatrixGetObject(matrix.outer, &mut matrix.inner);
        }
        matrix
    }

    fn make_solvers(&mut self) {
        // SAFETY: the matrix and the vectors are assembled, and outlive the solvers that point to them.
        unsafe {
            HYPRE_BoomerAMGCreate(&mut self.multigrid);
            // One V-cycle.
            HYPRE_BoomerAMGSetMaxIter(self.multigrid, 1);
            HYPRE_BoomerAMGSetTol(self.multigrid, 0.0);
            HYPRE_ParCSRGMRESCreate(self.communicator.as_raw(), &mut self.gmres);
            HYPRE_ParCSRGMRESSetKDim(self.gmres, RESTART as c_int);
            HYPRE_ParCSRGMRESSetMaxIter(self.gmres, RESTART as c_int);
            HYPRE_ParCSRGMRESSetPrecond(self.gmres, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, self.multigrid);
            // Only the coarse levels come from the damped matrix: a cycle smooths the finest with the one it is handed.
            HYPRE_ParCSRGMRESSetup(self.gmres, self.damped.inner, self.b.inner, self.x.inner);
        }
    }

    /// Sets b, lets `solve` find x from zero, and reads x.
    fn run(&mut self, team: &Team, b: &[f64], x: &mut [f64], solve: impl FnOnce(&Self)) -> Result<()> {
        let (session, count) = (Session::open(team), self.range.1 + 1 - self.range.0);
        let b: Vec<f64> = b.iter().zip(&self.weights).map(|(b, weight)| b * weight).collect();
        assert!(b.len() == count as usize && x.len() == b.len());
        // SAFETY: both slices have `count` values, and null indices stand for this rank's rows in order.
        unsafe {
            HYPRE_IJVectorSetValues(self.b.outer, count, null(), b.as_ptr());
            HYPRE_ParVectorSetConstantValues(self.x.inner, 0.0);
            solve(self);
            HYPRE_IJVectorGetValues(self.x.outer, count, null(), x.as_mut_ptr());
        }
        // The outer loop gives up on a result that is not finite.
        match session.close(team) {
            Err(error) if error.kind() == ErrorKind::Convergence => x.fill(f64::NAN),
            result => result?,
        }
        Ok(())
    }
}

impl Method for Hypre {
    fn precondition(&mut self, team: &Team, _: &System, values: &mut [f64]) -> Result<()> {
        let residual = values.to_vec();
        // SAFETY: the solver was set up with these objects.
        self.run(team, &residual, values, |hypre| unsafe {
            HYPRE_BoomerAMGSolve(hypre.multigrid, hypre.matrix.inner, hypre.b.inner, hypre.x.inner);
        })
    }

    fn improve(&mut self, team: &Team, pass: &Pass, estimate: &mut [f64]) -> Result<usize> {
        let mut iterations = 0;
        // SAFETY: the solver was set up with these objects.
        self.run(team, pass.residual, estimate, |hypre| unsafe {
            HYPRE_ParCSRGMRESSetTol(hypre.gmres, pass.reduction);
            HYPRE_ParCSRGMRESSolve(hypre.gmres, hypre.matrix.inner, hypre.b.inner, hypre.x.inner);
            HYPRE_ParCSRGMRESGetNumIterations(hypre.gmres, &mut iterations);
        })?;
        Ok(iterations as usize)
    }
}

impl Drop for Hypre {
    fn drop(&mut self) {
        // hypre frees communicators of its own, which would abort after MPI_Finalize. The memory is then left.
        if self.context.ensure_running().is_err() {
            return;
        }
        let _session = Session::open_alone();
        let objects: [(Handle, unsafe extern "C" fn(Handle) -> c_int); 6] = [
            (self.gmres, HYPRE_ParCSRGMRESDestroy),
            (self.multigrid, HYPRE_BoomerAMGDestroy),
            (self.matrix.outer, HYPRE_IJMatrixDestroy),
            (self.damped.outer, HYPRE_IJMatrixDestroy),
            (self.b.outer, HYPRE_IJVectorDestroy),
            (self.x.outer, HYPRE_IJVectorDestroy),
        ];
        // SAFETY: MPI is running, and each object is destroyed once, before those that it points to.
        unsafe {
            objects
                .into_iter()
                .filter(|(object, _)| !object.is_null())
                .for_each(|(object, destroy)| _ = destroy(object));
            ManuallyDrop::drop(&mut self.communicator);
        }
    }
}

/// hypre numbers all unknowns, and each rank's entries, with 32 bits. Its products need room beyond the matrix itself.
fn check_size(unknowns: usize, entries: usize) -> Result<()> {
    const MOST: usize = c_int::MAX as usize;
    if unknowns >= MOST {
        return fail!(
            Unsupported,
            "{unknowns} unknowns are more than the {} that hypre's 32-bit indices allow",
            MOST - 1
        );
    }
    if entries > MOST / 2 {
        return fail!(Unsupported, "{entries} nonzeros on one rank overflow hypre's 32-bit indices; use more ranks");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_past_the_indices_are_refused() {
        assert!(check_size(2_000_000_000, 1_000_000_000).is_ok());
        assert!(check_size(1 << 31, 1000).unwrap_err().to_string().contains("32-bit"));
        assert!(check_size(1000, 1 << 31).unwrap_err().to_string().contains("more ranks"));
    }
}
