//! The sizes past which gpdm refuses a job. `docs/options.md` lists them for users.

/// Local numbers are 32-bit, with room for the halo and for ghosts.
pub(crate) const POINTS_A_RANK: usize = 1_000_000_000;
/// Past it, no cloud that fits in memory has neighbourhoods that are small beside the manifold.
pub(crate) const DIMENSION: usize = 6;
pub(crate) const AMBIENT_DIM: usize = 1024;
pub(crate) const NEIGHBORS: usize = 4096;
pub(crate) const HIGHEST_DEGREE: usize = 6;
pub(crate) const THREADS: usize = 1024;
pub(crate) const GHOST_LAYERS: usize = 10;
/// The work of an eigen solve grows as the square of the count, and its dense steps as the cube.
pub(crate) const EIGENPAIRS: usize = 1000;
/// A cloud's extent, so that fourth powers of its spacing stay within the range of a double.
pub(crate) const EXTENT: std::ops::RangeInclusive<f64> = 1e-60..=1e60;
/// Each point keeps the inverse of a matrix of this size.
pub(crate) const REACTING_FIELDS: usize = 64;
