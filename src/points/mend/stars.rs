//! The cells around each point, with the facets among them that are free.

use std::sync::Arc;

use crate::parallel::{Lists, Team};
use crate::points::sites::Bounds;
use crate::points::{Cells, GivenCells, Points, Sites};
use crate::vector::distance;

/// The round-off in a coordinate: as a share of the cloud's extent, for text with six digits, and as a share of the
/// coordinate itself, for a few steps in single precision.
const ROUND_OFF_OF_EXTENT: f64 = 1e-5;
const ROUND_OFF_OF_COORDINATE: f64 = 1e-6;
/// In extents. A cloud that is farther from the origin, such as a survey, must have come with more digits.
const FARTHEST: f64 = 100.0;

/// The other corners of a facet through a point, in order, and padded with `u64::MAX`.
pub(super) type Facet = [u64; 2];

pub(super) struct Stars {
    pub points: Arc<Points>,
    pub cells: Cells,
    /// The halo holds the corners of the cells around the owned points.
    pub sites: Sites,
    /// At each owned point: its free facets, the length of its longest edge, and the most cells on one of its facets.
    pub free: Lists<Facet>,
    pub longest: Vec<f64>,
    pub most_cells: Vec<usize>,
    /// The diagonal of the box around the corners.
    pub extent: f64,
    /// The widest gap that round-off can have opened.
    pub round_off: f64,
}

impl Stars {
    /// `None` if no cell has a volume. Collective.
    pub fn new(team: &Team, points: Arc<Points>, given: &GivenCells) -> Option<Self> {
        let cells = Cells::import(&points, given)?;
        let mut sites = points.sites.clone();
        sites.include(team, cells.around.items().iter().copied());
        let (extent, round_off) = scales(team, &sites, &cells);
        let found = team.map(sites.owned(), |facets: &mut Vec<Facet>, i| {
            list_facets(&cells, i, sites.halo.global(i), facets);
            let runs = || facets.chunk_by(|a, b| a == b);
            let free: Vec<Facet> = runs().filter(|run| run.len() == 1).map(|run| run[0]).collect();
            let corners = cells.around[i].iter().filter_map(|&j| sites.halo.local(j));
            let longest = corners.map(|j| distance(sites.point(i), sites.point(j))).fold(0.0, f64::max);
            (free, longest, runs().map(<[Facet]>::len).max().unwrap_or(0))
        });
        let longest = found.iter().map(|found| found.1).collect();
        let most_cells = found.iter().map(|found| found.2).collect();
        let free = found.into_iter().map(|found| found.0).collect();
        Some(Self { points, cells, sites, free, longest, most_cells, extent, round_off })
    }

    pub fn is_on_rim(&self, i: usize) -> bool {
        !self.free[i].is_empty()
    }

    /// The global numbers of the other corners of an owned point's free facets, in order.
    pub fn rim_neighbors(&self, i: usize) -> Vec<u64> {
        let mut neighbors: Vec<u64> = self.free[i].iter().flatten().copied().filter(|&j| j != u64::MAX).collect();
        neighbors.sort_unstable();
        neighbors.dedup();
        neighbors
    }
}

/// The place of a point that the sites hold, by its global number.
pub(super) fn place(sites: &Sites, global: u64) -> &[f64] {
    sites.halo.local(global).map_or(&[], |local| sites.point(local))
}

/// The facets through a point, once for each cell that has them, in order.
fn list_facets(cells: &Cells, i: usize, global: u64, facets: &mut Vec<Facet>) {
    facets.clear();
    for cell in cells.around[i].chunks_exact(cells.corners) {
        for &opposite in cell.iter().filter(|&&j| j != global) {
            let mut others = cell.iter().copied().filter(|&j| j != global && j != opposite);
            facets.push(std::array::from_fn(|_| others.next().unwrap_or(u64::MAX)));
        }
    }
    facets.sort_unstable();
}

/// The extent and the round-off. Collective.
fn scales(team: &Team, sites: &Sites, cells: &Cells) -> (f64, f64) {
    let corners = (0..sites.owned()).filter(|&i| !cells.around[i].is_empty());
    let mut bounds = Bounds::of(corners.map(|i| sites.point(i)), sites.dim);
    team.max_each(&mut bounds.0);
    let extent = (0..sites.dim).map(|axis| bounds.width(axis).powi(2)).sum::<f64>().sqrt();
    let largest = bounds.0.iter().copied().fold(0.0, f64::max).min(FARTHEST * extent);
    (extent, ROUND_OFF_OF_EXTENT * extent + ROUND_OFF_OF_COORDINATE * largest)
}
