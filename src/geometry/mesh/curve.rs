//! The segments of a curve. Each point picks its nearest neighbour and the nearest on the other side, and a segment
//! needs the picks of both its ends.

use super::{Draft, Mesh, Origin, Rebuilt, Rim};
use crate::error::Result;
use crate::parallel::{Lists, Team};
use crate::points::Sites;
use crate::vector::{difference, distance, dot, norm};

/// The cosine of the angle from the nearest neighbour past which another is on the other side: 60°, so that a curve
/// may turn a corner.
const OTHER_SIDE: f64 = 0.5;
/// The spacings ahead of a point that judge the gap behind it: at most, and at least.
const MOST_SPACINGS: usize = 12;
const LEAST_SPACINGS: usize = 6;
/// A gap is an end if it is wider than this many mean spacings, plus this many mean changes from one spacing to the
/// next. So it takes three spacings among even points, and about forty among random ones.
const EVEN_GAP: f64 = 3.0;
const RANDOM_GAP: f64 = 40.0;

impl Draft<'_> {
    /// Collective.
    pub fn curve(self, team: &Team) -> Result<Rebuilt> {
        let worker = || |sites: &Sites, i: usize, neighbors: &[u32]| pick(sites, i, neighbors, self.rim);
        let mut picks = Lists::from_iter(self.around_each(team, |_| true, worker)?);
        let halo = &self.sites.halo;
        let tags = self.site_tags(team);
        let copies = halo.fetch_lists(team, |i, list| list.extend(&picks[i]));
        picks.append(copies);
        let joined = |i: usize, j: usize| picks[j].contains(&halo.global(i)) && (tags[i] == 0 || tags[j] == 0);
        let partners =
            |i: usize| picks[i].iter().filter_map(|&j| halo.local(j)).filter(move |&j| joined(i, j)).map(|j| j as u32);
        let around = (0..halo.owned()).map(partners).collect();
        let exposed = vec![false; halo.owned()];
        let chords = vec![0.0; halo.len()];
        Ok(Rebuilt { mesh: Mesh { sites: self.sites, dimension: 1, origin: Origin::Rebuilt, around, chords }, exposed })
    }
}

/// The global numbers of the one or two neighbours that a point would be joined to.
fn pick(sites: &Sites, i: usize, neighbors: &[u32], rim: Rim) -> Vec<u64> {
    let offset = |j: u32| difference(sites.point(j as usize), sites.point(i));
    let Some(&nearest) = neighbors.first() else { return Vec::new() };
    let ahead = offset(nearest);
    let behind = neighbors.iter().find(|&&j| dot(&offset(j), &ahead) < OTHER_SIDE * norm(&offset(j)) * norm(&ahead));
    let behind = behind.filter(|&&j| match rim {
        Rim::Tagged(_) => true,
        Rim::Sought => norm(&offset(j)) < widest_gap(sites, i, neighbors, j),
    });
    [nearest].into_iter().chain(behind.copied()).map(|j| sites.halo.global(j as usize)).collect()
}

/// How far behind a point its next neighbour may be before the point counts as an end.
fn widest_gap(sites: &Sites, i: usize, neighbors: &[u32], behind: u32) -> f64 {
    let ahead = neighbors.iter().take_while(|&&j| j != behind).take(MOST_SPACINGS);
    let distances: Vec<f64> =
        [0.0].into_iter().chain(ahead.map(|&j| distance(sites.point(i), sites.point(j as usize)))).collect();
    let spacings: Vec<f64> = distances.windows(2).map(|pair| pair[1] - pair[0]).collect();
    if spacings.len() < LEAST_SPACINGS {
        return f64::INFINITY;
    }
    let changes: f64 = spacings.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
    (EVEN_GAP * distances[spacings.len()] + RANDOM_GAP * changes) / spacings.len() as f64
}
