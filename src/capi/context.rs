//! Contexts: one process or a communicator, and the progress callback.

use std::ffi::{c_char, c_void};
use std::ops::ControlFlow;
use std::sync::Arc;

use super::arguments::Arguments;
use super::handle::{Handle, Opaque, destroy, reading};
use super::status::{c_string, guard, take_objection};
use crate::{Context, Progress};

/// Where clouds live: in one process, or across the ranks of a communicator.
pub struct gpdm_context;

impl Opaque for gpdm_context {
    type Value = Context;
    const NAME: &str = "context";
    const TAG: [u8; 8] = *b"gpdm ctx";
}

/// Is told the current stage and the fraction of it that is done. Returns 0 to go on, and anything else to make
/// the call fail with GPDM_ERROR_CANCELLED on all ranks. It runs on the thread that made the call, and must
/// return: no longjmp and no exception. `stage` lasts until it does.
pub type gpdm_progress = Option<unsafe extern "C" fn(stage: *const c_char, fraction: f64, data: *mut c_void) -> i32>;

/// Makes a context for one process, which makes no MPI call. Destroy `*out` with gpdm_context_destroy. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_context_create(out: *mut *mut gpdm_context) -> i32 {
    // SAFETY: the caller keeps the rules.
    guard(|| unsafe { Arguments::local()?.scalar("out", out) }?.write([Handle::create(Context::new())]))
}

/// Makes a context on a duplicate of the communicator whose Fortran handle, MPI_Comm_c2f(comm), is given. MPI
/// must be running, and the library built with the hpc feature. Destroy `*out` with gpdm_context_destroy.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_context_create_mpi(fortran_comm: i32, out: *mut *mut gpdm_context) -> i32 {
    guard(|| {
        let context = Context::from_fortran_comm(fortran_comm)?;
        // SAFETY: the caller keeps the rules.
        unsafe { Arguments::collective(&context)?.scalar("out", out) }?.write([Handle::create(context)])
    })
}

/// Gives this rank's number, from 0, and the number of ranks. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_context_get_rank(context: *const gpdm_context, rank: *mut i32, size: *mut i32) -> i32 {
    // SAFETY: the caller keeps the rules.
    unsafe {
        reading(context, |context| {
            let arguments = Arguments::local()?;
            let (rank, size) = (arguments.scalar("rank", rank)?, arguments.scalar("size", size)?);
            rank.write([context.rank() as i32]).and(size.write([context.size() as i32]))
        })
    }
}

/// Sets the callback of the context and of every handle made from it, earlier or later. NULL clears it. `data`
/// is handed to the callback, and must stay valid while any of those handles is used. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_context_set_progress(
    context: *mut gpdm_context,
    callback: gpdm_progress,
    data: *mut c_void,
) -> i32 {
    let address = data.expose_provenance();
    let progress = callback.map(|callback| -> Progress {
        Arc::new(move |stage, fraction| {
            let (stage, data) = (c_string(stage.into()), std::ptr::with_exposed_provenance_mut(address));
            // SAFETY: the caller vouches for the callback and its data.
            match unsafe { callback(stage.as_ptr(), fraction, data) } {
                0 => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            }
        })
    });
    // SAFETY: the caller keeps the rules.
    unsafe { reading(context, |context| take_objection().map(|()| context.set_progress(progress))) }
}

/// Frees a context. Handles made from it stay usable. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gpdm_context_destroy(context: *mut gpdm_context) {
    // SAFETY: the caller keeps the rules.
    unsafe { destroy(context) }
}
