//! Elliptic PDEs and eigenproblems on a manifold with boundary that is known only as a cloud of points.
//!
//! A [`Cloud`] holds the points, and a [`Problem`] the coefficients and conditions. An [`Operator`] is the two
//! assembled, and does the solves. On a semi-circle the operator is the second derivative in the angle t:
//!
//! ```
//! use gpdm::ndarray::Array2;
//! use gpdm::{Cloud, Context, Operator, Problem};
//!
//! let count = 200;
//! let t: Vec<f64> = (0..count).map(|i| std::f64::consts::PI * i as f64 / (count - 1) as f64).collect();
//! let points = Array2::from_shape_fn((count, 2), |(i, axis)| [t[i].cos(), t[i].sin()][axis]);
//! let tags: Vec<i32> = (0..count).map(|i| i32::from(i == 0 || i == count - 1)).collect();
//!
//! let mut cloud = Cloud::new(&Context::new(), points.view())?;
//! cloud.set_boundary(&tags)?;
//! let mut problem = Problem::new(&cloud);
//! problem.set_condition(1, 0.0, 1.0)?; // 0 ∂u/∂ν + 1 u = g where the tag is 1
//! let mut operator = Operator::assemble(&problem)?;
//!
//! // u'' = −sin t, with g = 0.
//! let f: Vec<f64> = t.iter().map(|t| -t.sin()).collect();
//! let u = operator.solve(1, Some(&f), None)?;
//! assert!(u.iter().zip(&t).all(|(u, t)| (u - t.sin()).abs() < 1e-5));
//! assert!(operator.warnings().is_empty());
//!
//! // The eigenvalues are −1, −4, −9 and so on.
//! let pairs = operator.eigensolve(3)?;
//! assert!((pairs.real[2] + 9.0).abs() < 1e-3);
//! # Ok::<(), gpdm::Error>(())
//! ```

// Each module uses only those listed before it.
mod error;

mod warning;

mod limits;

mod vector;

mod roster;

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

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct RustPage;
