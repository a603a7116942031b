//! hypre's global state: its start, its error flag, and one thread at a time.

use std::ffi::{c_int, c_void};
use std::sync::{MutexGuard, Once};

use super::ffi::{HYPRE_ClearAllErrors, HYPRE_ERROR_CONV, HYPRE_ERROR_MEMORY, HYPRE_GetError};
use crate::error::{Result, fail};
use crate::parallel::{Context, LibraryLock};

static LOCK: LibraryLock = LibraryLock::new();

/// The right to call hypre.
pub(super) struct Session {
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

    fn start(guard: MutexGuard<'static, ()>) -> Self {
        static STARTED: Once = Once::new();
        STARTED.call_once(initialize);
        HYPRE_ClearAllErrors();
        Self { _guard: guard }
    }

    /// Fails on all ranks if hypre flagged an error on one. Whether it converged is not for hypre to say. Collective.
    pub fn close(self, context: &Context) -> Result<()> {
        let flag = HYPRE_GetError() & !HYPRE_ERROR_CONV;
        HYPRE_ClearAllErrors();
        drop(self);
        context.agree(match flag {
            0 => Ok(()),
            _ if flag & HYPRE_ERROR_MEMORY != 0 => fail!(Memory, "hypre ran out of memory"),
            // A zero diagonal on a coarse level, or a NaN.
            _ => fail!(Convergence, "hypre broke down with error flag {flag}"),
        })
    }
}

/// Starts hypre, which is harmless if the host has. It is never finalized, since the host may still be using it.
fn initialize() {
    // Newer releases renamed the function.
    // SAFETY: the names end in NUL, and either symbol is a function that takes nothing and returns the error flag.
    unsafe {
        let symbols = [c"HYPRE_Initialize", c"HYPRE_Init"].map(|name| libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()));
        if let Some(symbol) = symbols.into_iter().find(|symbol| !symbol.is_null()) {
            std::mem::transmute::<*mut c_void, unsafe extern "C" fn() -> c_int>(symbol)();
        }
    }
}
