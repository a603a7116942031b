//! The few declarations of hypre that gpdm needs, for a build with 32-bit indices and double precision.

use std::ffi::{c_char, c_int, c_void};

use mpi::ffi::MPI_Comm;

/// Any of hypre's objects.
pub type Handle = *mut c_void;

/// `HYPRE_PtrToParSolverFcn`: a solver, a matrix, b and x.
pub type SolverCall = unsafe extern "C" fn(Handle, Handle, Handle, Handle) -> c_int;

pub const HYPRE_PARCSR: c_int = 5555;
/// `HYPRE_MEMORY_HOST`, and `HYPRE_EXEC_HOST`.
pub const HYPRE_HOST: c_int = 0;
pub const HYPRE_ERROR_MEMORY: c_int = 2;
pub const HYPRE_ERROR_CONV: c_int = 256;

// Every function returns one flag that all share, and that stays set until it is cleared. So their results are
// ignored, and `HYPRE_GetError` is read after each group of calls.
unsafe extern "C" {
    // Release 2.29 renamed it. Either does nothing while hypre is running.
    #[cfg_attr(hypre_initialize, link_name = "HYPRE_Initialize")]
    pub safe fn HYPRE_Init() -> c_int;
    pub safe fn HYPRE_GetMemoryLocation(location: &mut c_int) -> c_int;
    pub safe fn HYPRE_SetMemoryLocation(location: c_int) -> c_int;
    pub safe fn HYPRE_GetExecutionPolicy(policy: &mut c_int) -> c_int;
    pub safe fn HYPRE_SetExecutionPolicy(policy: c_int) -> c_int;
    /// Adds `flags` to the error flag.
    pub fn hypre_error_handler(file: *const c_char, line: c_int, flags: c_int, message: *const c_char);
    pub safe fn HYPRE_GetError() -> c_int;
    pub safe fn HYPRE_ClearAllErrors() -> c_int;

    pub fn HYPRE_IJMatrixCreate(
        comm: MPI_Comm,
        first_row: c_int,
        last_row: c_int,
        first_column: c_int,
        last_column: c_int,
        matrix: *mut Handle,
    ) -> c_int;
    pub fn HYPRE_IJMatrixSetObjectType(matrix: Handle, kind: c_int) -> c_int;
    pub fn HYPRE_IJMatrixSetDiagOffdSizes(matrix: Handle, owned: *const c_int, others: *const c_int) -> c_int;
    pub fn HYPRE_IJMatrixInitialize(matrix: Handle) -> c_int;
    pub fn HYPRE_IJMatrixSetValues(
        matrix: Handle,
        count: c_int,
        lengths: *mut c_int,
        rows: *const c_int,
        columns: *const c_int,
        values: *const f64,
    ) -> c_int;
    pub fn HYPRE_IJMatrixAssemble(matrix: Handle) -> c_int;
    pub fn HYPRE_IJMatrixGetObject(matrix: Handle, object: *mut Handle) -> c_int;
    pub fn HYPRE_IJMatrixDestroy(matrix: Handle) -> c_int;

    pub fn HYPRE_IJVectorCreate(comm: MPI_Comm, first: c_int, last: c_int, vector: *mut Handle) -> c_int;
    pub fn HYPRE_IJVectorGetLocalRange(vector: Handle, first: *mut i64, last: *mut i64) -> c_int;
    pub fn HYPRE_IJVectorSetObjectType(vector: Handle, kind: c_int) -> c_int;
    pub fn HYPRE_IJVectorInitialize(vector: Handle) -> c_int;
    pub fn HYPRE_IJVectorSetValues(vector: Handle, count: c_int, indices: *const c_int, values: *const f64) -> c_int;
    pub fn HYPRE_IJVectorGetValues(vector: Handle, count: c_int, indices: *const c_int, values: *mut f64) -> c_int;
    pub fn HYPRE_IJVectorAssemble(vector: Handle) -> c_int;
    pub fn HYPRE_IJVectorGetObject(vector: Handle, object: *mut Handle) -> c_int;
    pub fn HYPRE_IJVectorDestroy(vector: Handle) -> c_int;
    pub fn HYPRE_ParVectorSetConstantValues(vector: Handle, value: f64) -> c_int;

    pub fn HYPRE_BoomerAMGCreate(solver: *mut Handle) -> c_int;
    pub fn HYPRE_BoomerAMGSetMaxIter(solver: Handle, iterations: c_int) -> c_int;
    pub fn HYPRE_BoomerAMGSetTol(solver: Handle, tolerance: f64) -> c_int;

    pub fn HYPRE_BoomerAMGSetup(solver: Handle, matrix: Handle, b: Handle, x: Handle) -> c_int;
    pub fn HYPRE_BoomerAMGSolve(solver: Handle, matrix: Handle, b: Handle, x: Handle) -> c_int;
    pub fn HYPRE_BoomerAMGDestroy(solver: Handle) -> c_int;

    pub fn HYPRE_ParCSRGMRESCreate(comm: MPI_Comm, solver: *mut Handle) -> c_int;
    pub fn HYPRE_ParCSRGMRESSetKDim(solver: Handle, restart: c_int) -> c_int;
    pub fn HYPRE_ParCSRGMRESSetMaxIter(solver: Handle, iterations: c_int) -> c_int;
    pub fn HYPRE_ParCSRGMRESSetTol(solver: Handle, tolerance: f64) -> c_int;
    pub fn HYPRE_ParCSRGMRESSetPrecond(solver: Handle, solve: SolverCall, set_up: SolverCall, data: Handle) -> c_int;
    pub fn HYPRE_ParCSRGMRESSetup(solver: Handle, matrix: Handle, b: Handle, x: Handle) -> c_int;
    pub fn HYPRE_ParCSRGMRESSolve(solver: Handle, matrix: Handle, b: Handle, x: Handle) -> c_int;
    pub fn HYPRE_ParCSRGMRESGetNumIterations(solver: Handle, iterations: *mut c_int) -> c_int;
    pub fn HYPRE_ParCSRGMRESDestroy(solver: Handle) -> c_int;
}
