//! Elliptic PDEs and eigenproblems on a manifold with boundary that is known only as a cloud of points.

// Each module uses only those listed before it.
mod error;

mod warning;

mod limits;

mod vector;

mod lanes;

mod parallel;

mod options;

mod points;

mod geometry;

mod cloud;

mod problem;

mod discretization;

mod scheme;

mod solve;

mod eigen;

mod evolve;

mod operator;

mod capi;

pub use cloud::Cloud;
pub use discretization::Csr;
pub use eigen::Eigenpairs;
pub use error::{Error, ErrorKind, Result};
pub use operator::Operator;
pub use parallel::{Context, Progress};
pub use problem::Problem;
pub use warning::Warning;
pub use {ndarray, sprs};
