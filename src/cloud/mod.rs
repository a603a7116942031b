//! The public `Cloud`: it checks what the caller passes, owns the `Geometry`, and returns fields in the caller's order.

mod boundary;
mod fields;
mod summary;

use std::sync::Arc;

use ndarray::ArrayView2;

use crate::error::Result;
use crate::geometry::{Geometry, Variants};
use crate::options::Options;
use crate::parallel::{Context, Team};
use crate::points::{Cells, Input, Points, Tags};
use crate::vector::normalize;

/// The points of a manifold, and what the caller knows about its boundary.
///
/// Every field that goes in or comes out is in the caller's order of points. Clones share the points and
/// whatever has been worked out from them.
#[derive(Clone)]
pub struct Cloud {
    pub(crate) points: Arc<Points>,
    pub(crate) geometry: Arc<Geometry>,
    options: Options,
    /// The geometry under each value of the option `dimension`, which a problem may override.
    by_dimension: Arc<Variants<Option<usize>, Geometry>>,
}

impl Cloud {
    /// A cloud of these points, one in each row. Across ranks, each passes any of the points, or none.
    pub fn new(context: &Context, points: ArrayView2<f64>) -> Result<Self> {
        let points = Arc::new(Points::new(context, points)?);
        Ok(Self::of(Geometry::new(Input::new(points)), Options::default()))
    }

    fn of(geometry: Geometry, options: Options) -> Self {
        let geometry = Arc::new(geometry);
        let by_dimension = Arc::new(Variants::of(options.dimension, geometry.clone()));
        Self { points: geometry.input.points.clone(), geometry, options, by_dimension }
    }

    /// The number of points that this rank passed.
    pub fn len(&self) -> usize {
        self.points.given.owned()
    }

    /// Whether this rank passed no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of coordinates of a point.
    pub fn ambient_dim(&self) -> usize {
        self.points.sites.dim
    }

    /// The context that the cloud was made in.
    pub fn context(&self) -> &Context {
        &self.points.context
    }

    /// Sets `dimension` or `threads` for the cloud's own calls, and as the default of its problems.
    pub fn set_option(&mut self, key: &str, value: &str) -> Result<()> {
        let options = self.options.with(self.context(), &["dimension", "threads"], key, value)?;
        *self = self.with_options(options)?;
        Ok(())
    }

    /// Gives the cloud a mesh: one segment, triangle or tetrahedron in each row, as point numbers from `base`.
    /// Across ranks, the numbers count through the points of all ranks in order, and any rank may pass any cell.
    pub fn set_cells(&mut self, indices: ArrayView2<i64>, base: i64) -> Result<()> {
        let cells = Cells::import(&self.points, indices, base)?.map(Arc::new);
        let input = Input { cells, ..self.input().clone() };
        *self = Self::of(Geometry::new(input), self.options);
        Ok(())
    }

    /// Supplies outward conormals, `ambient_dim` values a point. A zero vector leaves that one to be estimated.
    pub fn set_conormals(&mut self, conormals: &[f64]) -> Result<()> {
        let mut owned = self.points.import_field("conormals", conormals, self.ambient_dim())?;
        for conormal in owned.chunks_exact_mut(self.ambient_dim()) {
            normalize(conormal);
        }
        *self = Self::of(self.geometry.with_conormals(owned), self.options);
        Ok(())
    }

    /// The tags, cells and conormals that the caller set.
    pub(crate) fn input(&self) -> &Input {
        &self.geometry.input
    }

    pub(crate) fn options(&self) -> Options {
        self.options
    }

    /// The same cloud under other options.
    pub(crate) fn with_options(&self, options: Options) -> Result<Self> {
        let dimension = options.dimension;
        let fresh = || Ok(Geometry::new(Input { dimension, ..self.input().clone() }));
        let geometry = self.by_dimension.get_or_make(dimension, fresh)?;
        Ok(Self { geometry, options, ..self.clone() })
    }

    /// The cloud as a coarser sample of the same manifold, with these tags and no cells.
    pub(crate) fn halved(&self, tags: Arc<Tags>) -> Self {
        let of_cells = self.input().cells.as_ref().map(|cells| cells.corners - 1);
        let dimension = of_cells.or(self.options.dimension);
        let input = Input { tags: Some(tags), cells: None, dimension, halved: true, ..self.input().clone() };
        Self::of(Geometry::new(input), Options { dimension, ..self.options })
    }

    /// The threads for one call on this cloud.
    pub(crate) fn team(&self) -> Result<Team> {
        Team::new(self.context(), self.options.threads)
    }
}
