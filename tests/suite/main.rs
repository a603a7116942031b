//! Every integration test, in one binary so that the library is linked once.

mod awkward;
mod classic;
#[cfg(feature = "cli")]
mod command;
mod common;
mod corrected;
mod cracks;
mod eigen;
mod fields;
mod galerkin;
mod materials;
#[cfg(feature = "hpc")]
mod ranks;
mod raw_cells;
mod raw_points;
mod samples;
mod solvers;
mod steps;
mod uses;
