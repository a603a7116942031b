//! Linear systems. `docs/solvers.md` describes the methods and how one is chosen.

mod conjugate;
mod direct;
mod frontal;
mod gmres;
#[cfg(feature = "hpc")]
mod hypre;
mod lu;
mod method;
mod multigrid;
mod newton;
mod null_space;
mod refine;
mod schwarz;
mod solver;
mod steady;
mod stiff;
mod sweeps;
mod system;
mod two_level;

pub(crate) use newton::{Nonlinear, newton};
pub(crate) use refine::Outcome;
pub(crate) use solver::{Settings, Solver};
pub(crate) use steady::{Steady, Verdict};
pub(crate) use system::largest;
