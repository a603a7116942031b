//! What the points say about the manifold: its dimension, charts, cells, boundary and measure.

mod boundary;
mod calculus;
mod conormals;
mod dimension;
mod fit;
mod measure;
mod mesh;
mod noise;
mod polygon;
mod shape;
mod sheets;
mod stencil;
mod summary;
mod survey;
mod thinning;
mod voronoi;

pub(crate) use fit::{Fit, Frame, terms};
pub(crate) use mesh::{Mesh, Simplex};
pub(crate) use shape::Shape;
pub(crate) use stencil::{Batch, Role, Scratch, ladder};
pub(crate) use survey::feasible_degree;
