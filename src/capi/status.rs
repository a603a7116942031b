//! Statuses, the last error, and the one guard against panics.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Error, ErrorKind, Result, fail};

/// The call succeeded.
pub const GPDM_SUCCESS: i32 = 0;
/// A call that cannot be right for any data: a NULL, a wrong length, an unknown option, a size past a limit.
pub const GPDM_ERROR_ARGUMENT: i32 = 1;
/// Points, tags or coefficients that do not make a problem.
pub const GPDM_ERROR_DATA: i32 = 2;
/// The discrete problem has no unique solution.
pub const GPDM_ERROR_SINGULAR: i32 = 3;
/// An iteration did not reach its tolerance.
pub const GPDM_ERROR_CONVERGENCE: i32 = 4;
/// The job does not fit in memory.
pub const GPDM_ERROR_MEMORY: i32 = 5;
/// This build or scheme cannot do it.
pub const GPDM_ERROR_UNSUPPORTED: i32 = 6;
/// MPI is not running, or the communicator is not usable.
pub const GPDM_ERROR_MPI: i32 = 7;
/// The progress callback asked to stop.
pub const GPDM_ERROR_CANCELLED: i32 = 8;
/// A fault in gpdm itself.
pub const GPDM_ERROR_INTERNAL: i32 = 9;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    /// What `gpdm_fail_next_call` was told.
    static OBJECTION: Cell<Option<String>> = const { Cell::new(None) };
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// The library's version, such as "0.1.0". The string is static. Local.
#[unsafe(no_mangle)]
pub extern "C" fn gpdm_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The message of the latest call that failed on this thread, or "" if none has. It is UTF-8, belongs to the
/// library, and lasts until another call fails on this thread. Local.
#[unsafe(no_mangle)]
pub extern "C" fn gpdm_last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// For bindings that check their own arrays: the next call on this thread that returns a status fails with
/// GPDM_ERROR_ARGUMENT and a copy of `message`, before it touches any array. If that call is collective it
/// fails on all ranks, so a shape that is wrong on one rank hangs nobody. NULL withdraws the request. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_fail_next_call(message: *const c_char) {
    // SAFETY: by the rules, a string that is not NULL ends in a zero byte.
    let message = (!message.is_null()).then(|| unsafe { CStr::from_ptr(message) }.to_string_lossy().into_owned());
    _ = OBJECTION.try_with(|objection| objection.set(message));
}

/// Fails, once, if `gpdm_fail_next_call` asked for it.
pub(super) fn take_objection() -> Result<()> {
    match OBJECTION.try_with(Cell::take) {
        Ok(Some(message)) => fail!(Argument, "{message}"),
        _ => Ok(()),
    }
}

/// Runs the body of a C function, and turns its error or panic into a status and the last error.
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> i32 {
    silence_panics();
    let outer = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(body));
    GUARDED.set(outer);
    let error = match outcome {
        Ok(Ok(())) => return GPDM_SUCCESS,
        Ok(Err(error)) => error,
        Err(payload) => {
            let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
            Error::new(ErrorKind::Internal, format!("a fault in gpdm itself: {}", text.unwrap_or("no message")))
        }
    };
    // The call may have failed before it looked, and an objection must not outlive it.
    _ = take_objection();
    // Thread-locals are gone if the host calls from an exit handler.
    _ = LAST_ERROR.try_with(|last| last.replace(c_string(error.to_string())));
    status(error.kind())
}

pub(super) fn c_string(text: String) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

fn status(kind: ErrorKind) -> i32 {
    match kind {
        ErrorKind::Argument => GPDM_ERROR_ARGUMENT,
        ErrorKind::Data => GPDM_ERROR_DATA,
        ErrorKind::Singular => GPDM_ERROR_SINGULAR,
        ErrorKind::Convergence => GPDM_ERROR_CONVERGENCE,
        ErrorKind::Memory => GPDM_ERROR_MEMORY,
        ErrorKind::Unsupported => GPDM_ERROR_UNSUPPORTED,
        ErrorKind::Mpi => GPDM_ERROR_MPI,
        ErrorKind::Cancelled => GPDM_ERROR_CANCELLED,
        ErrorKind::Internal => GPDM_ERROR_INTERNAL,
    }
}

/// Keeps panics in guarded calls and in their worker threads off stderr. Other panics print as before.
fn silence_panics() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() && std::thread::current().name() != Some("gpdm") {
                previous(info);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard(|| panic!("row {} is \0lost", 7)), GPDM_ERROR_INTERNAL);
        assert_eq!(LAST_ERROR.with_borrow(CString::clone).as_c_str(), c"a fault in gpdm itself: row 7 is  lost");
    }
}
