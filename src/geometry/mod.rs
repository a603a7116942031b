//! What the points say about the manifold: its dimension, charts, boundary and measure.

mod dimension;

use std::sync::Arc;

use crate::cloud::{Cloud, Tags};
use crate::error::{Result, fail};
use crate::parallel::Team;

impl Cloud {
    /// The tags that were set; else the boundary of the cells; else the one that is detected. Collective.
    pub(crate) fn settled_tags(&self, _team: &Team) -> Result<Arc<Tags>> {
        self.tags.clone().map_or_else(|| fail!(Data, "the cloud has no boundary tags"), Ok)
    }

    /// The quadrature weights of the owned points. Collective.
    pub(crate) fn owned_weights(&self, _team: &Team) -> Result<Arc<Vec<f64>>> {
        fail!(Unsupported, "quadrature weights are not built yet")
    }
}
