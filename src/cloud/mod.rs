//! The public `Cloud`: it checks what the caller passes, owns the `Geometry`, and returns fields in the caller's order.

mod boundary;
mod cells;
mod facets;
mod fields;
mod findings;
mod given;
mod normals;
mod shape;
mod simplices;
mod summary;

use std::sync::Arc;

use given::{Given, import_directions};
use ndarray::ArrayView2;
pub(crate) use simplices::{Key, SimplexValues, key_of, keys_of};

use crate::error::Result;
use crate::geometry::{Geometry, Variants};
use crate::options::Options;
use crate::parallel::{Context, Team};
use crate::points::{Input, Points, Tags};

/// The points of a manifold, and what the caller knows about its boundary.
///
/// Every field that goes in or comes out is in the caller's order of points. Clones share the points and
/// whatever has been worked out from them.
#[derive(Clone)]
pub struct Cloud {
    pub(crate) points: Arc<Points>,
    pub(crate) geometry: Arc<Geometry>,
    given: Given,
    options: Options,
    /// The geometry under each value of the option `dimension`, which a problem may override.
    by_dimension: Arc<Variants<Option<usize>, Geometry>>,
}

impl Cloud {
    /// A cloud of these points, one in each row. Across ranks, each passes any of the points, or none.
    pub fn new(context: &Context, points: ArrayView2<f64>) -> Result<Self> {
        let points = Arc::new(Points::new(context, points)?);
        let given = Given::new(points.clone());
        Ok(Self::of(Geometry::new(Input::new(points)), given, Options::default()))
    }

    fn of(geometry: Geometry, given: Given, options: Options) -> Self {
        let geometry = Arc::new(geometry);
        let by_dimension = Arc::new(Variants::of(options.dimension, geometry.clone()));
        Self { points: geometry.input.points.clone(), geometry, given, options, by_dimension }
    }

    /// The cloud with other tags of the caller's, if those part or join points or cells. Otherwise `None`, and the
    /// stages that read no tags can be kept. Collective.
    fn reshaped(&self, given: &Given) -> Result<Option<Self>> {
        let points = given.points();
        if Arc::ptr_eq(&points, &self.points) && given.has_cells_of(&self.given) {
            return Ok(None);
        }
        let geometry = Geometry::new(given.input(points, self.options.dimension)?);
        Ok(Some(Self::of(geometry, given.clone(), self.options)))
    }

    /// Whether some of the points are the faces of a crack.
    pub(crate) fn is_cracked(&self) -> bool {
        self.points.is_cut
    }

    /// A cracked cloud with its cracks closed. Collective.
    pub(crate) fn welded(&self) -> Result<Self> {
        let mut input = self.given.input(self.given.welded.clone(), self.options.dimension)?;
        // Under weld=no, the faces of a crack may have tags that gpdm found.
        if input.tags.is_none() {
            input.tags = Some(Arc::new(Tags::import(&input.points, &self.boundary()?)?));
        }
        Ok(Self::of(Geometry::new(input), self.given.clone(), self.options))
    }

    /// Whether both come from the same call of [`Self::new`].
    pub(crate) fn has_points_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.given.distinct, &other.given.distinct)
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

    /// Sets `dimension` or `threads` for the cloud's own calls, and as the default of its problems; or `weld`, which
    /// says whether corners of cells in the same place are one point: `auto`, `yes` or `no`.
    pub fn set_option(&mut self, key: &str, value: &str) -> Result<()> {
        let options = self.options.with(self.context(), &["dimension", "threads", "weld"], key, value)?;
        let cloud = self.with_options(options)?;
        *self = if options.weld == self.options.weld { cloud } else { cloud.mended_again()? };
        Ok(())
    }

    /// Supplies outward conormals, `ambient_dim` values a point. A zero vector leaves that one to be estimated.
    pub fn set_conormals(&mut self, conormals: &[f64]) -> Result<()> {
        let geometry = self.geometry.with_conormals(import_directions(&self.points, "conormals", conormals)?);
        *self = Self::of(geometry, self.given.with_conormals(conormals), self.options);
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
        Self::of(Geometry::new(input), self.given.without_cells(), Options { dimension, ..self.options })
    }

    /// The threads for one call on this cloud.
    pub(crate) fn team(&self) -> Result<Team> {
        Team::new(self.context(), self.options.threads)
    }
}
