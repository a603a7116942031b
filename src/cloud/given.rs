//! What the caller has set, in its own order. Tags and cells together decide which copies of a point are welded, so
//! a change to one may renumber the points, and everything is then carried to them afresh.

use std::sync::Arc;

use crate::error::Result;
use crate::points::{Cells, GivenCells, Input, Points, Tags, cut};
use crate::vector::normalize;

/// Every part has been checked.
#[derive(Clone)]
pub(super) struct Given {
    /// With all copies of a point merged.
    pub welded: Arc<Points>,
    pub cells: Option<Arc<GivenCells>>,
    /// These two are kept only if some point has copies.
    tags: Option<Arc<[i32]>>,
    conormals: Option<Arc<[f64]>>,
}

impl Given {
    pub fn new(welded: Arc<Points>) -> Self {
        Self { welded, cells: None, tags: None, conormals: None }
    }

    fn keep<T: Clone>(&self, values: &[T]) -> Option<Arc<[T]>> {
        self.welded.has_copies().then(|| values.into())
    }

    pub fn with_cells(&self, cells: Option<GivenCells>) -> Self {
        Self { cells: cells.map(Arc::new), ..self.clone() }
    }

    /// `None` for tags that gpdm found, which open no crack.
    pub fn with_tags(&self, tags: Option<&[i32]>) -> Self {
        Self { tags: tags.and_then(|tags| self.keep(tags)), ..self.clone() }
    }

    /// With other numbers for the points that the caller tagged.
    pub fn renumbered(&self, numbers: &[i32]) -> Self {
        let renumber = |(&tag, &number): (&i32, &i32)| if tag > 0 { number } else { 0 };
        Self { tags: self.tags.as_ref().map(|tags| tags.iter().zip(numbers).map(renumber).collect()), ..self.clone() }
    }

    pub fn with_conormals(&self, conormals: &[f64]) -> Self {
        Self { conormals: self.keep(conormals), ..self.clone() }
    }

    /// The points with the faces of each crack distinct; `None` if there is no crack. Collective.
    pub fn cut(&self) -> Option<Arc<Points>> {
        cut(&self.welded, self.cells.as_ref()?, self.tags.as_ref()?).map(Arc::new)
    }

    /// All of it at these points, which have copies. Collective.
    pub fn input(&self, points: Arc<Points>, dimension: Option<usize>) -> Result<Input> {
        let tags = self.tags.as_ref().map(|tags| Tags::import(&points, tags)).transpose()?.map(Arc::new);
        let cells = self.cells.as_ref().and_then(|cells| Cells::import(&points, cells)).map(Arc::new);
        let conormals = self.conormals.as_ref().map(|given| import_conormals(&points, given)).transpose()?;
        Ok(Input { tags, cells, conormals: conormals.map(Arc::new), dimension, ..Input::new(points) })
    }
}

/// Unit conormals at the owned points. Collective.
pub(super) fn import_conormals(points: &Points, given: &[f64]) -> Result<Vec<f64>> {
    let mut owned = points.import_field("conormals", given, points.sites.dim)?;
    for conormal in owned.chunks_exact_mut(points.sites.dim) {
        normalize(conormal);
    }
    Ok(owned)
}
