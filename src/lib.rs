//! Elliptic PDEs and eigenproblems on a manifold with boundary that is known only as a cloud of points.

mod error;
mod parallel;

pub use error::{Error, ErrorKind, Result};
pub use parallel::{Context, Progress};
