//! Elliptic PDEs and eigenproblems on a manifold with boundary that is known only as a cloud of points.

// Each module uses only those listed before it.
mod error;

mod limits;

mod vector;

mod parallel;

mod options;

mod cloud;

mod geometry;

mod problem;

mod operator;

mod scheme;

mod solve;

mod eigen;

mod evolve;

mod pipeline;

mod capi;

pub use cloud::Cloud;
pub use eigen::Eigenpairs;
pub use error::{Error, ErrorKind, Result};
pub use operator::Csr;
pub use parallel::{Context, Progress};
pub use pipeline::Operator;
pub use problem::Problem;
pub use {ndarray, sprs};
