//! What is worked out at each point from its surroundings: from the cells near a rough place, and else from a fit.

use std::ops::Range;
use std::sync::Arc;

use super::stencil::Stencils;
use super::{Atlas, Batch, Fit, Frame, Geometry, Mesh, feasible_degree, hosts, stencil_sizes, usual_degree};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::points::Sites;

/// A quantity of `width` values a point.
pub(super) trait Quantity: Sync {
    /// For messages.
    const NAME: &str;

    fn width(&self) -> usize;

    /// How many fields are fitted beside the coordinates, and the value of each at a site.
    fn fields(&self) -> usize {
        0
    }

    fn field(&self, _site: usize, _field: usize) -> f64 {
        0.0
    }

    fn of_fit(&self, fit: &Fit, lane: usize, frame: &Frame) -> Vec<f64>;

    fn of_cells(&self, mesh: &Mesh, i: usize) -> Option<Vec<f64>>;
}

pub(super) struct Local<'a> {
    geometry: &'a Geometry,
    atlas: Arc<Atlas>,
    /// At the owned points.
    pub rough: Vec<bool>,
    /// The strays, and the points that the caller's cells leave out.
    absent: Vec<bool>,
    /// If any point is rough.
    mesh: Option<Mesh>,
}

impl<'a> Local<'a> {
    /// Collective.
    pub fn new(team: &Team, geometry: &'a Geometry) -> Result<Self> {
        let atlas = geometry.atlas(team)?;
        let rough = atlas.widen(team, &atlas.fits.iter().map(|fit| fit.rough).collect::<Vec<_>>());
        let needs_cells = geometry.has_cells(team)? && team.any(rough.contains(&true));
        let mesh = if needs_cells { Some(geometry.cells(team)?.on(team, &atlas.stencils.sites)) } else { None };
        let is_unused = |i: usize| geometry.input.cells.as_ref().is_some_and(|cells| cells.around[i].is_empty());
        let mut absent: Vec<bool> = (0..rough.len()).map(is_unused).collect();
        geometry.strays(team)?.into_iter().for_each(|i| absent[i] = true);
        Ok(Self { geometry, atlas, rough, absent, mesh })
    }

    /// Those at which a quantity reads its fields.
    pub fn sites(&self) -> &Sites {
        self.mesh.as_ref().map_or(&self.atlas.stencils.sites, |mesh| &mesh.sites)
    }

    /// At the owned points. One that takes no part has the values of the nearest that does. Collective.
    pub fn evaluate<Q: Quantity>(&self, team: &Team, quantity: &Q) -> Result<Vec<f64>> {
        let width = quantity.width();
        let block = |block: Range<usize>| {
            let from_cells = |i: usize| match self.absent[i] {
                true => Some(vec![0.0; width]),
                false => quantity.of_cells(self.mesh.as_ref().filter(|_| self.rough[i])?, i),
            };
            let mut values: Vec<Option<Vec<f64>>> = block.clone().map(from_cells).collect();
            fit_missing(&self.atlas.stencils, quantity, block.start, &mut values);
            values.into_iter().flat_map(|value| value.unwrap_or(vec![f64::NAN; width])).collect::<Vec<_>>()
        };
        let mut values = Vec::new();
        team.stage(Q::NAME, self.rough.len(), block, |block| values.extend(block))?;
        match self.geometry.input.points.place_where(|i| values[i * width].is_nan()) {
            Some(place) => {
                fail!(Data, "the neighbours of {place} do not span the manifold, so there is no {}", Q::NAME)
            }
            None => Ok(hosts(team, self.sites(), &self.absent).fetch(team, &values, width)),
        }
    }
}

/// The degrees to try in turn.
pub(super) fn degrees(stencils: &Stencils) -> impl Iterator<Item = usize> {
    (1..=feasible_degree(stencils.dimension, usual_degree(stencils.dimension), stencils.sites.total())).rev()
}

/// Fills the values that are missing, where `values[0]` is that of point `start`.
fn fit_missing(stencils: &Stencils, quantity: &impl Quantity, start: usize, values: &mut [Option<Vec<f64>>]) {
    let mut points: Vec<usize> = (start..start + values.len()).filter(|i| values[i - start].is_none()).collect();
    let mut frame = Frame::default();
    for degree in degrees(stencils) {
        let attempt = |fit: &mut Fit, Batch { points, stencils, open }: Batch| {
            for (lane, &i) in points.iter().enumerate() {
                for field in 0..quantity.fields() {
                    let change = |&j: &u32| quantity.field(j as usize, field) - quantity.field(i, field);
                    fit.load_field(lane, field, stencils[lane].iter().map(change));
                }
            }
            fit.solve();
            for (lane, &i) in points.iter().enumerate().filter(|&(lane, _)| fit.is_well_posed(lane)) {
                frame.read(fit, lane);
                values[i - start] = Some(quantity.of_fit(fit, lane, &frame));
                open[lane] = false;
            }
        };
        let mut fit = Fit::batch(stencils.dimension, degree, stencils.sites.dim, quantity.fields());
        points = stencils.try_sizes(&mut fit, points, &stencil_sizes(stencils.dimension, degree.max(2)), 0, attempt);
    }
}
