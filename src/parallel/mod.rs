//! One process or an MPI communicator: reductions, exchanges, halos and threads.
//!
//! Two rules keep ranks from hanging. Every rank makes the same collective calls in the same order, so a
//! branch around one depends on reduced values only. And an error that only some ranks can see passes through
//! [`Context::agree`] before the next collective call.

mod components;
mod context;
mod gather;
mod halo;
mod lists;
#[cfg(feature = "hpc")]
mod lock;
mod memory;
#[cfg(feature = "hpc")]
mod ranks;
mod routed;
mod team;

pub(crate) use components::{Components, local_roots};
pub use context::{Context, Progress};
pub(crate) use gather::{Gather, Layout};
pub(crate) use halo::Halo;
pub(crate) use lists::Lists;
#[cfg(feature = "hpc")]
pub(crate) use lock::LibraryLock;
pub(crate) use memory::ensure_memory;
pub(crate) use routed::Routed;
pub(crate) use team::Team;
