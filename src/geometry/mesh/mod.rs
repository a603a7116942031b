//! The stage Cells: the caller's, or rebuilt. They carry the elements, keep close sheets apart, and give the boundary
//! and the measure. `rebuild` has the strategy for points that came without any.

mod chord;
mod closing;
mod complete;
mod curve;
mod edit;
mod fans;
mod flip;
mod gaps;
mod layers;
mod ledge;
mod locate;
mod rebuild;
mod rim;
mod settled;
mod star;
mod stitch;
mod surface;
#[cfg(test)]
mod tests;

pub(super) use complete::complete;
use rebuild::Draft;
pub(super) use rebuild::{Rebuilt, Rim, rebuild};

use crate::parallel::{Lists, Team};
use crate::points::{Cells, Sites};
use crate::vector::{Small, add_scaled, difference, distance, dot, invert, norm};

/// A cell has no volume if the Gram determinant of its edges, in units of the longest, is below this round-off.
const FLAT: f64 = 1e-15;

pub(crate) struct Mesh {
    /// The points, without their noise if the cells were rebuilt. The halo holds every corner of an owned point's
    /// cells.
    pub sites: Sites,
    pub dimension: usize,
    pub origin: Origin,
    /// For each owned point, the other corners of each cell around it.
    around: Lists<u32>,
    /// At all sites: the distance between the tagged points that an untagged one lies between, or 0. Only a rebuilt
    /// surface has such points.
    chords: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    Given,
    Rebuilt,
}

/// A cell as seen from one corner.
pub(crate) struct Simplex<'a> {
    pub others: &'a [u32],
    pub volume: f64,
    /// The gradient of the hat function of each other corner. That of the corner itself is minus their sum.
    pub gradients: Vec<Vec<f64>>,
}

impl Simplex<'_> {
    /// The measure of the facet opposite one of the other corners, and its unit outward normal.
    pub fn facet(&self, opposite: usize) -> (f64, Vec<f64>) {
        let slope = norm(&self.gradients[opposite]);
        (self.others.len() as f64 * self.volume * slope, self.gradients[opposite].iter().map(|x| -x / slope).collect())
    }
}

impl Mesh {
    /// Collective.
    pub fn from_cells(team: &Team, mut sites: Sites, cells: &Cells) -> Self {
        sites.include(team, cells.around.items().iter().copied());
        let halo = &sites.halo;
        let others =
            |i: usize| cells.around[i].iter().filter_map(|&j| halo.local(j)).filter(move |&j| j != i).map(|j| j as u32);
        let around = (0..sites.owned()).map(others).collect();
        Self { chords: vec![0.0; sites.len()], sites, dimension: cells.corners - 1, origin: Origin::Given, around }
    }

    /// The same cells in the local numbers of other sites of the same points, with more copies if those lack a
    /// corner. Collective.
    pub fn on(&self, team: &Team, sites: &Sites) -> Self {
        let own = &self.sites.halo;
        let mut sites = sites.clone();
        sites.include(team, (own.owned()..own.len()).map(|j| own.global(j)));
        let renumber = |&j: &u32| Some(sites.halo.local(own.global(j as usize))? as u32);
        let around = self.around.iter().map(|corners| corners.iter().filter_map(renumber)).collect();
        let chords = sites.halo.complete(team, &self.chords, 1).into_owned();
        Self { sites, around, chords, ..*self }
    }

    /// The other corners of each cell around an owned point.
    pub fn cells(&self, i: usize) -> impl Iterator<Item = &[u32]> + Clone {
        self.around[i].chunks_exact(self.dimension)
    }

    /// The cells around an owned point, without those that have no volume.
    pub fn simplices(&self, i: usize) -> impl Iterator<Item = Simplex<'_>> {
        self.cells(i).filter_map(move |others| {
            let d = others.len();
            let mut edges: Vec<_> =
                others.iter().map(|&j| difference(self.sites.point(j as usize), self.sites.point(i))).collect();
            let size = edges.iter().map(|edge| norm(edge)).fold(0.0, f64::max);
            edges.iter_mut().flatten().for_each(|x| *x /= size);
            let mut gram = Small::default();
            (0..d).for_each(|a| (0..d).for_each(|b| gram[a][b] = dot(&edges[a], &edges[b])));
            let (inverse, determinant) = invert(gram, d);
            let gradient = |row: &[f64; 3]| {
                let mut gradient = vec![0.0; self.sites.dim];
                edges.iter().zip(row).for_each(|(edge, entry)| add_scaled(&mut gradient, entry / size, edge));
                gradient
            };
            let volume = size.powi(d as i32) * determinant.sqrt() / [1.0, 2.0, 6.0][d - 1];
            (determinant > FLAT).then(|| Simplex {
                others,
                volume,
                gradients: inverse[..d].iter().map(gradient).collect(),
            })
        })
    }

    /// Whether the facet of a cell of point `i` that is opposite one of its other corners is in no second cell.
    pub fn is_free(&self, i: usize, others: &[u32], opposite: usize) -> bool {
        let holds_facet = |cell: &&[u32]| others.iter().all(|j| *j == others[opposite] || cell.contains(j));
        self.cells(i).filter(holds_facet).count() == 1
    }

    /// The other corners of the free facets at a point, and whether it has any such facet.
    pub fn rim(&self, i: usize) -> Option<Vec<u32>> {
        let facets = self.cells(i).flat_map(|others| (0..others.len()).map(move |opposite| (others, opposite)));
        let mut free = facets.filter(|&(others, opposite)| self.is_free(i, others, opposite)).peekable();
        free.peek()?;
        Some(
            free.flat_map(|(others, opposite)| others.iter().copied().filter(move |&j| j != others[opposite]))
                .collect(),
        )
    }

    /// Each free facet at a point as its share of the facet's measure, its outward normal and its cell.
    pub fn free_facets(&self, i: usize) -> impl Iterator<Item = (f64, Vec<f64>, Simplex<'_>)> {
        (0..self.dimension).flat_map(move |opposite| {
            self.simplices(i).filter(move |cell| self.is_free(i, cell.others, opposite)).map(move |cell| {
                let (measure, normal) = cell.facet(opposite);
                (measure / self.dimension as f64, normal, cell)
            })
        })
    }

    /// A tagged point's share of the boundary.
    ///
    /// Where the rim of a rebuilt surface is not followed by free edges between tagged points, as in a slit narrower
    /// than the spacing, a typical edge at the point stands in for each that is missing. `tags` are at all sites.
    pub fn boundary_measure(&self, i: usize, tags: &[i32]) -> f64 {
        if self.origin == Origin::Given || self.dimension == 1 {
            return self.free_facets(i).fold(0.0, |sum, facet| sum + facet.0);
        }
        let length = |&j: &u32| distance(self.sites.point(i), self.sites.point(j as usize));
        let mut all: Vec<f64> = self.around[i].iter().map(length).collect();
        all.sort_unstable_by(f64::total_cmp);
        let to_next = |&j: &u32| if tags[j as usize] > 0 { length(&j) } else { self.chords[j as usize] };
        let mut along: Vec<f64> = self.rim(i).iter().flatten().map(to_next).filter(|&length| length > 0.0).collect();
        along.resize(along.len().max(2), all.get(all.len() / 2).copied().unwrap_or(0.0));
        along.iter().sum::<f64>() / 2.0
    }

    /// A point's share of the cells around it.
    pub fn volume(&self, i: usize) -> f64 {
        self.simplices(i).fold(0.0, |sum, cell| sum + cell.volume) / (self.dimension + 1) as f64
    }

    /// The edges at each of the mesh's sites, as far as their other ends are here. Collective.
    pub fn links(&self, team: &Team) -> Lists<u32> {
        let halo = &self.sites.halo;
        let distinct = |ends: &[u32]| {
            let mut ends = ends.to_vec();
            ends.sort_unstable();
            ends.dedup();
            ends
        };
        let mut links: Lists<u32> = self.around.iter().map(distinct).collect();
        let copies = halo.fetch_lists(team, |i, list| list.extend(links[i].iter().map(|&j| halo.global(j as usize))));
        copies.iter().for_each(|ends| links.push(ends.iter().filter_map(|&j| Some(halo.local(j)? as u32))));
        links
    }
}
