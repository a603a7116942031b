//! The start of rebuilding the cells of a curve or a surface, and the segments of a curve.

use super::Mesh;
use crate::cloud::{Finder, Search, Sites};
use crate::error::Result;
use crate::parallel::{Lists, Team};
use crate::vector::{difference, distance, dot, norm};

/// The neighbours that a point's cells are sought among.
const NEIGHBORS: usize = 48;

/// What the reconstruction starts from. The slices are at the owned points.
pub(crate) struct Draft<'a> {
    pub sites: Sites,
    /// The points that are to be corners.
    pub members: Vec<bool>,
    /// `None` while the boundary is being sought.
    pub tags: Option<&'a [i32]>,
    /// Where no polynomial describes the points, so that a second sheet may be near.
    pub rough: Vec<bool>,
}

impl Draft<'_> {
    /// A search among the members. Collective.
    pub(super) fn search(&mut self, team: &Team) -> Search {
        Search::new(team, &mut self.sites, Some(&self.members), None, NEIGHBORS + 1)
    }

    /// For each `wanted` member, what a worker makes of its neighbours. Collective.
    pub(super) fn around_each<T: Send + Default, W: FnMut(&Sites, usize, &[u32]) -> T>(
        &self,
        team: &Team,
        search: &Search,
        wanted: impl Fn(usize) -> bool + Sync,
        worker: impl Fn() -> W + Sync,
    ) -> Result<Vec<T>> {
        let (sites, mut all) = (&self.sites, Vec::new());
        let block = |block: std::ops::Range<usize>| {
            let (mut finder, mut work) = (Finder::default(), worker());
            let mut around = |i: usize| {
                let found = search.nearest(sites, sites.point(i), NEIGHBORS + 1, &mut finder);
                work(sites, i, &found[1..].iter().map(|neighbor| neighbor.index).collect::<Vec<_>>())
            };
            block.map(|i| if self.members[i] && wanted(i) { around(i) } else { T::default() }).collect::<Vec<T>>()
        };
        team.stage("cells", sites.owned(), block, |results| all.extend(results))?;
        Ok(all)
    }

    pub(super) fn site_tags(&self, team: &Team) -> Vec<i32> {
        self.tags.map_or(vec![0; self.sites.len()], |tags| self.sites.halo.complete(team, tags, 1).into_owned())
    }

    /// Each point picks its nearest neighbour and the nearest on the other side; a segment needs both its ends.
    pub fn curve(mut self, team: &Team) -> Result<Mesh> {
        let search = self.search(team);
        let picks: Vec<Vec<u64>> = self.around_each(
            team,
            &search,
            |_| true,
            || {
                |sites: &Sites, i: usize, neighbors: &[u32]| {
                    let offset = |j: u32| difference(sites.point(j as usize), sites.point(i));
                    let Some(&nearest) = neighbors.first() else { return Vec::new() };
                    let ahead = offset(nearest);
                    let behind =
                        neighbors.iter().find(|&&j| dot(&offset(j), &ahead) < 0.5 * norm(&offset(j)) * norm(&ahead));
                    let behind = behind
                        .filter(|&&j| self.tags.is_some() || norm(&offset(j)) < widest_gap(sites, i, neighbors, j));
                    [nearest].into_iter().chain(behind.copied()).map(|j| sites.halo.global(j as usize)).collect()
                }
            },
        )?;
        let (halo, tags, mut picks) = (&self.sites.halo, self.site_tags(team), Lists::from_iter(picks));
        let copies = halo.fetch_lists(team, |i, list| list.extend(&picks[i]));
        picks.append(copies);
        let joined = |i: usize, j: usize| picks[j].contains(&halo.global(i)) && (tags[i] == 0 || tags[j] == 0);
        let partners =
            |i: usize| picks[i].iter().filter_map(|&j| halo.local(j)).filter(move |&j| joined(i, j)).map(|j| j as u32);
        let around = (0..halo.owned()).map(partners).collect();
        Ok(Mesh { sites: self.sites, dimension: 1, around, exposed: Vec::new(), chords: None })
    }
}

/// How far behind a point of a curve its next neighbour may be before the point counts as an end: three spacings
/// if the points before `behind` in the list are evenly spaced, and many more if they are random.
fn widest_gap(sites: &Sites, i: usize, neighbors: &[u32], behind: u32) -> f64 {
    let ahead = neighbors.iter().take_while(|&&j| j != behind).take(12);
    let distances: Vec<f64> =
        [0.0].into_iter().chain(ahead.map(|&j| distance(sites.point(i), sites.point(j as usize)))).collect();
    let spacings: Vec<f64> = distances.windows(2).map(|pair| pair[1] - pair[0]).collect();
    if spacings.len() < 6 {
        return f64::INFINITY;
    }
    let changes: f64 = spacings.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
    (3.0 * distances[spacings.len()] + 40.0 * changes) / spacings.len() as f64
}
