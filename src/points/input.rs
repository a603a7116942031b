//! What the caller says about the points: tags, cells and conormals, checked and carried to the owned points.

use std::sync::Arc;

use super::Points;
use crate::error::{Result, fail};
use crate::parallel::{Gather, Lists};

/// Everything that the geometry is worked out from.
#[derive(Clone)]
pub(crate) struct Input {
    pub points: Arc<Points>,
    pub tags: Option<Arc<Tags>>,
    pub cells: Option<Arc<Cells>>,
    /// Unit conormals at the owned points; zero where there is none.
    pub conormals: Option<Arc<Vec<f64>>>,
    /// Unit normals at the owned points; zero where there is none.
    pub normals: Option<Arc<[f64]>>,
    /// The option `dimension`.
    pub dimension: Option<usize>,
    /// Half the points inside are to be set aside.
    pub halved: bool,
}

impl Input {
    /// Bare points.
    pub fn new(points: Arc<Points>) -> Self {
        Self { points, tags: None, cells: None, conormals: None, normals: None, dimension: None, halved: false }
    }
}

pub(crate) struct Tags {
    /// Of copies of a point, the least tag that is not 0.
    pub owned: Vec<i32>,
    /// Whether each of the caller's points is on the boundary under its own tag, so that its g counts.
    pub reads_g: Vec<bool>,
    pub source: TagSource,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TagSource {
    Caller,
    Cells,
    Detection,
}

impl Tags {
    /// Collective.
    pub fn check(points: &Points, tags: &[i32]) -> Result<()> {
        points.context.agree(points.check_length("tags", tags.len(), 1).and_then(|()| check_signs(tags)))
    }

    /// From a tag for each of the caller's points. Collective.
    pub fn import(points: &Points, tags: &[i32]) -> Result<Self> {
        Self::check(points, tags)?;
        let mut owned = vec![0; points.sites.owned()];
        points.gather.deliver(&points.context, tags, 1, |i, tag| {
            if owned[i] == 0 || (1..owned[i]).contains(&tag[0]) {
                owned[i] = tag[0];
            }
        });
        let kept = points.export(&owned, 1);
        let reads_g = kept.iter().zip(tags).map(|(&kept, &tag)| tag == kept && tag > 0).collect();
        Ok(Self { owned, reads_g, source: TagSource::Caller })
    }

    /// From a tag for each owned point. Collective.
    pub fn of_owned(points: &Points, owned: Vec<i32>, source: TagSource) -> Self {
        let reads_g = points.export(&owned, 1).into_iter().map(|tag| tag > 0).collect();
        Self { owned, reads_g, source }
    }
}

fn check_signs(tags: &[i32]) -> Result<()> {
    match tags.iter().position(|&tag| tag < 0) {
        Some(i) => fail!(Data, "the tag of point {i} is {}; tags are 0 inside and positive on the boundary", tags[i]),
        None => Ok(()),
    }
}

/// The cells that this rank passed, as simplices.
pub(crate) struct GivenCells {
    pub corners: usize,
    /// The caller's numbers of the corners, from 0, cell after cell.
    pub numbers: Vec<u64>,
    /// How many cells the caller passed on this rank.
    pub rows: usize,
    /// The caller's row of each simplex, in ascending order.
    pub origins: Vec<u32>,
}

/// The caller's cells at the owned points.
pub(crate) struct Cells {
    pub corners: usize,
    /// For each owned point, the global numbers of the corners of the cells around it, each cell sorted.
    pub around: Lists<u64>,
}

/// A corner, then the corners of its cell, padded with zeros.
type Incidence = [u64; 5];

impl Cells {
    /// `None` if no cell has a volume. Collective.
    pub fn import(points: &Points, given: &GivenCells) -> Option<Self> {
        let context = &points.context;
        let corners = given.corners;
        let merged = Gather::new(context, &points.given, &given.numbers).fetch(context, &points.merged, 1);
        let incidences = send_to_corners(points, merged, corners);

        let layout = points.sites.halo.layout();
        let mut rest = &incidences[..];
        let around = (layout.start()..).take(layout.owned()).map(|point| {
            let mine = rest.split_off(..rest.partition_point(|incidence| incidence[0] == point)).unwrap_or_default();
            mine.iter().flat_map(|incidence| incidence[1..=corners].iter().copied())
        });
        let cells = Self { corners, around: around.collect() };
        context.any(!incidences.is_empty()).then_some(cells)
    }
}

/// Sends each cell to the owners of its corners, and returns what arrives here, sorted and each once. Collective.
fn send_to_corners(points: &Points, mut cells: Vec<u64>, corners: usize) -> Vec<Incidence> {
    let layout = points.sites.halo.layout();
    let mut parcels = vec![Vec::new(); points.context.size()];
    for cell in cells.chunks_exact_mut(corners) {
        cell.sort_unstable();
        // A cell with a repeated corner has no volume.
        if cell.windows(2).any(|pair| pair[0] == pair[1]) {
            continue;
        }
        for &corner in &*cell {
            let mut incidence = [corner, 0, 0, 0, 0];
            incidence[1..=corners].copy_from_slice(cell);
            parcels[layout.locate(corner).0].push(incidence);
        }
    }
    let mut incidences = points.context.all_to_all(parcels).concat();
    incidences.sort_unstable();
    incidences.dedup();
    incidences
}
