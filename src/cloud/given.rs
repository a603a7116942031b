//! What the caller has set, in its own order. Tags, cells and the option `weld` together decide which points are one,
//! so a change to any may renumber the points, and everything is then carried to them afresh.

use std::borrow::Cow;
use std::sync::Arc;

use super::facets::GivenFacets;
use crate::error::Result;
use crate::options::Weld;
use crate::points::{Cells, GivenCells, Input, Mark, Mended, Points, Tags, cut};
use crate::vector::normalize;

/// Every part has been checked.
#[derive(Clone)]
pub(super) struct Given {
    /// With the copies of a point merged.
    pub distinct: Arc<Points>,
    /// With the points that the cells show to be apart by round-off merged too.
    pub welded: Arc<Points>,
    pub mended: Option<Arc<Mended>>,
    /// The simplices in use: the mended ones, unless the tags hold their hanging nodes apart.
    pub cells: Option<Arc<GivenCells>>,
    pub facets: Option<Arc<GivenFacets>>,
    pub weld: Option<Weld>,
    tags: Option<Arc<[i32]>>,
    conormals: Option<Arc<[f64]>>,
    normals: Option<Arc<[f64]>>,
}

impl Given {
    pub fn new(distinct: Arc<Points>) -> Self {
        let welded = distinct.clone();
        Self {
            distinct,
            welded,
            mended: None,
            cells: None,
            facets: None,
            weld: None,
            tags: None,
            conormals: None,
            normals: None,
        }
    }

    /// With cells that were mended under this value of the option. Collective.
    pub fn with_mended(&self, mended: Option<Mended>, weld: Option<Weld>) -> Self {
        let welded = mended.as_ref().map_or(&self.distinct, |mended| &mended.points).clone();
        Self { welded, mended: mended.map(Arc::new), weld, ..self.clone() }.with_cells_chosen()
    }

    /// On the same points.
    pub fn without_cells(&self) -> Self {
        Self { mended: None, cells: None, ..self.clone() }
    }

    /// `None` for tags that gpdm found, which open no crack. Collective.
    pub fn with_tags(&self, tags: Option<&[i32]>) -> Self {
        Self { tags: tags.map(Arc::from), facets: None, ..self.clone() }.with_cells_chosen()
    }

    /// Collective.
    fn with_cells_chosen(self) -> Self {
        let tags = self.tags.as_ref().filter(|_| self.weld.is_none());
        let choose = |mended: &Arc<Mended>| match tags.is_some_and(|tags| mended.is_held_open(tags)) {
            true => mended.listed.clone(),
            false => mended.joined.clone(),
        };
        Self { cells: self.mended.as_ref().map(choose), ..self }
    }

    /// With other numbers for the points that the caller tagged.
    pub fn renumbered(&self, numbers: &[i32]) -> Self {
        let renumber = |(&tag, &number): (&i32, &i32)| if tag > 0 { number } else { 0 };
        Self {
            tags: self.tags.as_ref().map(|tags| tags.iter().zip(numbers).map(renumber).collect()),
            facets: None,
            ..self.clone()
        }
    }

    pub fn with_conormals(&self, conormals: &[f64]) -> Self {
        Self { conormals: Some(conormals.into()), ..self.clone() }
    }

    pub fn with_normals(&self, normals: &[f64]) -> Self {
        Self { normals: Some(normals.into()), ..self.clone() }
    }

    /// Whether both use the same simplices.
    pub fn has_cells_of(&self, other: &Self) -> bool {
        self.cells.as_ref().map(Arc::as_ptr) == other.cells.as_ref().map(Arc::as_ptr)
    }

    /// The points with the faces of each crack distinct. Collective.
    pub fn points(&self) -> Arc<Points> {
        let cracked = match (&self.cells, self.weld, &self.tags) {
            (Some(cells), Some(Weld::No), _) => cut(&self.welded, cells, None),
            (Some(cells), None, Some(tags)) => cut(&self.welded, cells, Some(tags)),
            _ => None,
        };
        cracked.map_or_else(|| self.welded.clone(), Arc::new)
    }

    /// The caller's tags at these points. One that no cell uses takes no part, and so has none. Collective.
    pub fn import_tags(&self, points: &Points, tags: &[i32]) -> Result<Arc<Tags>> {
        let in_use = |(&tag, &marks): (&i32, &u8)| if Mark::Unused.is_in(marks) { 0 } else { tag };
        let masked = |mended: &Arc<Mended>| tags.iter().zip(&mended.marks).map(in_use).collect();
        let tags = self.mended.as_ref().map_or(Cow::Borrowed(tags), masked);
        Tags::import(points, &tags).map(Arc::new)
    }

    /// Collective.
    fn cells_at(&self, points: &Arc<Points>) -> Option<Arc<Cells>> {
        let (mended, cells) = self.mended.as_ref().zip(self.cells.as_ref())?;
        match Arc::ptr_eq(points, &mended.points) && Arc::ptr_eq(cells, &mended.joined) {
            true => Some(mended.cells.clone()),
            false => Cells::import(points, cells).map(Arc::new),
        }
    }

    /// All of it at these points. Collective.
    pub fn input(&self, points: Arc<Points>, dimension: Option<usize>) -> Result<Input> {
        let tags = self.tags.as_ref().map(|tags| self.import_tags(&points, tags)).transpose()?;
        let cells = self.cells_at(&points);
        let conormals =
            self.conormals.as_ref().map(|given| import_directions(&points, "conormals", given)).transpose()?;
        let normals = self.normals.as_ref().map(|given| import_directions(&points, "normals", given)).transpose()?;
        Ok(Input {
            tags,
            cells,
            conormals: conormals.map(Arc::new),
            normals: normals.map(Arc::from),
            dimension,
            ..Input::new(points)
        })
    }
}

/// Unit vectors at the owned points. Collective.
pub(super) fn import_directions(points: &Points, name: &str, given: &[f64]) -> Result<Vec<f64>> {
    let mut owned = points.import_field(name, given, points.sites.dim)?;
    for direction in owned.chunks_exact_mut(points.sites.dim) {
        normalize(direction);
    }
    Ok(owned)
}
