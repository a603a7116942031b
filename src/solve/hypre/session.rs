//! hypre's global state, which the host may share: its start, its error flag, its device, and one thread at a time.

use std::ffi::c_int;
use std::sync::MutexGuard;

use super::ffi::*;
use crate::error::{Result, fail};
use crate::parallel::{Context, LibraryLock};

static LOCK: LibraryLock = LibraryLock::new();

/// The right to call hypre. It puts back what the host had set.
pub(super) struct Session {
    error_flag: c_int,
    memory_location: c_int,
    execution_policy: c_int,
    _guard: MutexGuard<'static, ()>,
}

impl Session {
    /// Collective.
    pub fn open(context: &Context) -> Self {
        Self::start(LOCK.together(context))
    }

    /// For calls that wait for no other rank.
    pub fn open_alone() -> Self {
        Self::start(LOCK.alone())
    }

    /// The host may have finalized hypre since the last call, as PETSc does. gpdm never does, since the host may still
    /// be using it. A build for GPUs would take gpdm's arrays to be on the device.
    fn start(guard: MutexGuard<'static, ()>) -> Self {
        let mut session = Self { error_flag: HYPRE_GetError(), memory_location: 0, execution_policy: 0, _guard: guard };
        HYPRE_Init();
        HYPRE_GetMemoryLocation(&mut session.memory_location);
        HYPRE_GetExecutionPolicy(&mut session.execution_policy);
        HYPRE_SetMemoryLocation(HYPRE_HOST);
        HYPRE_SetExecutionPolicy(HYPRE_HOST);
        HYPRE_ClearAllErrors();
        session
    }

    /// Fails on all ranks if hypre flagged an error on one. Whether it converged is not for hypre to say. Collective.
    pub fn close(self, context: &Context) -> Result<()> {
        let flag = HYPRE_GetError() & !HYPRE_ERROR_CONV;
        drop(self);
        context.agree(match flag {
            0 => Ok(()),
            _ if flag & HYPRE_ERROR_MEMORY != 0 => fail!(Memory, "hypre ran out of memory"),
            // A zero diagonal on a coarse level, or a NaN.
            _ => fail!(Convergence, "hypre broke down with error flag {flag}"),
        })
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        HYPRE_SetMemoryLocation(self.memory_location);
        HYPRE_SetExecutionPolicy(self.execution_policy);
        HYPRE_ClearAllErrors();
        if self.error_flag != 0 {
            // SAFETY: the name ends in NUL, and the message may be null.
            unsafe { hypre_error_handler(c"gpdm".as_ptr(), 0, self.error_flag, std::ptr::null()) }
        }
    }
}
