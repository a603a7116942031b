//! Every integration test, in one binary so that the library is linked once.

mod classic;
#[cfg(feature = "cli")]
mod command;
mod common;
mod eigen;
#[cfg(feature = "hpc")]
mod ranks;
mod solvers;
mod steps;
