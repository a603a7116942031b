//! The second look at a suspect: from the nearest sound points, with all other suspects hidden.

use super::links::{Links, patch_size};
use super::patch::Patch;
use crate::geometry::neighbors::Neighbors;
use crate::parallel::Team;
use crate::points::{Finder, Search, Sites};
use crate::vector::squared_distance;

/// Where the nearest points are on one or two lines of a scan, the patch takes its points from this many times as many.
const WIDER: usize = 8;
/// A suspect gets this many times a patch's tolerance, which spares the tails of normal noise.
const LENIENCY: f64 = 1.4;
/// A patch that holds under this share of the sound points is at a fold or a crease, where the manifold may go any
/// way. The ears of the paper's face have such folds.
const CLEAR: f64 = 0.85;
/// There a suspect is off only if it is farther from the nearest sound point than this share of that point's list.
const DETACHED: f64 = 0.5;

pub(super) struct Look {
    /// It lies beside the manifold.
    pub is_off: bool,
    /// The manifold goes on all round its foot, with no rim and no fold.
    pub over_ground: bool,
    /// From the nearest sound point; and the same over the radius of that point's list.
    pub distance: f64,
    pub gap: f64,
    /// That point's spacing.
    pub spacing: f64,
}

struct Sound {
    sites: Sites,
    search: Search,
    dimension: usize,
    /// At all sites, the distance to the last neighbour in the list.
    radii: Vec<f64>,
    spacings: Vec<f64>,
}

/// `suspects` are owned points. Collective.
pub(super) fn second_look(
    team: &Team,
    near: &Neighbors,
    links: &Links,
    sound: &[bool],
    suspects: &[usize],
) -> Vec<Look> {
    let dimension = near.dimension;
    let mut sites = near.sites.clone();
    let queries: Vec<f64> = suspects.iter().flat_map(|&i| sites.point(i)).copied().collect();
    let search = Search::new(team, &mut sites, Some(sound), Some(&queries), WIDER * patch_size(dimension));
    let radius = |i: usize| near.listed(i).last().map_or(0.0, |&j| near.gap(i, j));
    let mut radii: Vec<f64> = (0..sites.owned()).map(radius).collect();
    sites.halo.refresh(team, &mut radii, 1);
    let spacings = sites.halo.complete(team, &links.spacings, 1).into_owned();
    let sound = Sound { sites, search, dimension, radii, spacings };
    team.map(suspects.len(), |finder: &mut Finder, at| sound.look_at(near.sites.point(suspects[at]), finder))
}

impl Sound {
    fn look_at(&self, point: &[f64], finder: &mut Finder) -> Look {
        let nearest = self.search.nearest(&self.sites, point, 1, finder).first();
        let distance = nearest.map_or(0.0, |nearest| nearest.squared.sqrt());
        let gap = nearest.map_or(0.0, |nearest| distance / self.radii[nearest.index as usize]);
        let spacing = nearest.map_or(0.0, |nearest| self.spacings[nearest.index as usize]);
        let count = patch_size(self.dimension);
        let patch = Patch::fit(&self.nearest(point, count, finder), self.dimension)
            .or_else(|| Patch::fit(&spread_out(self.nearest(point, WIDER * count, finder), count), self.dimension));
        let is_clear = patch.as_ref().is_some_and(|patch| patch.share_held() >= CLEAR);
        let over_ground = is_clear && patch.as_ref().is_some_and(|patch| patch.surrounds(point));
        let is_off = patch.is_some_and(|patch| !patch.holds(point, LENIENCY)) && (is_clear || gap > DETACHED);
        Look { is_off, over_ground, distance, gap, spacing }
    }

    fn nearest(&self, point: &[f64], count: usize, finder: &mut Finder) -> Vec<&[f64]> {
        let found = self.search.nearest(&self.sites, point, count, finder);
        found.iter().map(|neighbor| self.sites.point(neighbor.index as usize)).collect()
    }
}

/// The first of the points, and then each time the one that is farthest from those taken.
fn spread_out(points: Vec<&[f64]>, count: usize) -> Vec<&[f64]> {
    let mut gaps = vec![f64::INFINITY; points.len()];
    let mut taken = Vec::new();
    let mut next = 0;
    for _ in 0..count.min(points.len()) {
        taken.push(points[next]);
        gaps.iter_mut().zip(&points).for_each(|(gap, point)| *gap = gap.min(squared_distance(point, points[next])));
        next = (0..points.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or_default();
    }
    taken
}
