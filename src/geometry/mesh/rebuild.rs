//! Rebuilding the cells of a curve or a surface from its cleaned points.
//!
//! Each point proposes cells among its nearest neighbours, and those that agree are kept: `curve` and `surface` say
//! how. The points that thinning has dropped take no part, since a cluster or a dense line would fill the lists.
//! `complete` puts them in afterwards.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Mesh;
use crate::error::Result;
use crate::geometry::cleaning::Cleaning;
use crate::geometry::neighbors::{CELL_NEIGHBORS, Neighbors};
use crate::geometry::normals::Normals;
use crate::geometry::stencil::Role;
use crate::parallel::{Team, ensure_memory};
use crate::points::{Finder, Search, Sites};

/// A point's list of neighbours serves unless more than this many of them are not to be corners.
const MOST_MISSING: usize = 4;

/// What is known of the boundary.
#[derive(Clone, Copy)]
pub(crate) enum Rim<'a> {
    /// It is where these tags of the owned points say, so any other opening is a gap in the sampling.
    Tagged(&'a [i32]),
    /// It is being sought, so wide openings stay.
    Sought,
}

pub(crate) struct Rebuilt {
    pub mesh: Mesh,
    /// The owned points beside an opening that was left for its width.
    pub exposed: Vec<bool>,
}

/// The cells of a curve or a surface. Collective.
pub(in crate::geometry) fn rebuild(team: &Team, cleaning: &Cleaning, rim: Rim) -> Result<Rebuilt> {
    let neighbors = &cleaning.neighbors;
    let sites = &neighbors.sites;
    ensure_memory(team, (sites.owned() * (700 + 16 * sites.dim)) as f64, "rebuilding the cells")?;
    let draft = Draft::new(team, cleaning, rim);
    if neighbors.dimension == 1 { draft.curve(team) } else { draft.surface(team) }
}

/// What the reconstruction starts from.
pub(super) struct Draft<'a> {
    pub sites: Sites,
    pub rim: Rim<'a>,
    /// The owned points where no polynomial describes the cloud, so that a second sheet may be near.
    pub rough: Vec<bool>,
    pub normals: Option<Normals>,
    neighbors: &'a Neighbors,
    /// At the sites of `neighbors`, the points that are to be corners.
    members: Vec<bool>,
    /// The owned members whose lists lack too many, each with the members nearest to it.
    searched: BTreeMap<usize, Vec<u32>>,
}

impl<'a> Draft<'a> {
    /// Collective.
    fn new(team: &Team, cleaning: &'a Cleaning, rim: Rim<'a>) -> Self {
        let neighbors = &*cleaning.neighbors;
        let mut sites = neighbors.sites.clone();
        let members: Vec<bool> = cleaning.stencils.roles.iter().map(|&role| role < Role::Dropped).collect();
        let members = sites.halo.complete_flags(team, &members);
        let missing = |i: usize| neighbors.listed(i).iter().filter(|&&j| !members[j as usize]).count();
        let starved = team.select(sites.owned(), |i| members[i] && missing(i) > MOST_MISSING);
        let searched = search_again(team, &mut sites, &members, starved);
        let rough = cleaning.fits.iter().map(|fit| fit.rough).collect();
        let normals = cleaning.normals.as_ref().map(|owned| Normals::new(team, neighbors, &sites, owned));
        Self { sites, rim, rough, normals, neighbors, members, searched }
    }

    /// For each `wanted` member, what a worker makes of the members nearest to it. Collective.
    pub fn around_each<T: Send + Default, W: FnMut(&Sites, usize, &[u32]) -> T>(
        &self,
        team: &Team,
        wanted: impl Fn(usize) -> bool + Sync,
        worker: impl Fn() -> W + Sync,
    ) -> Result<Vec<T>> {
        let block = |block: Range<usize>| {
            let mut work = worker();
            let mut listed = Vec::new();
            let mut around = |i: usize| {
                listed.clear();
                listed.extend(self.neighbors.listed(i).iter().filter(|&&j| self.members[j as usize]));
                work(&self.sites, i, self.searched.get(&i).unwrap_or(&listed))
            };
            block.map(|i| if self.members[i] && wanted(i) { around(i) } else { T::default() }).collect::<Vec<T>>()
        };
        let mut all = Vec::new();
        team.stage("cells", self.sites.owned(), block, |results| all.extend(results))?;
        Ok(all)
    }

    /// The tags at all sites. Collective.
    pub fn site_tags(&self, team: &Team) -> Vec<i32> {
        match self.rim {
            Rim::Tagged(tags) => self.sites.halo.complete(team, tags, 1).into_owned(),
            Rim::Sought => vec![0; self.sites.len()],
        }
    }
}

/// The members nearest to each of these owned members, which the sites grow to hold. Collective.
fn search_again(team: &Team, sites: &mut Sites, members: &[bool], points: Vec<usize>) -> BTreeMap<usize, Vec<u32>> {
    if !team.any(!points.is_empty()) {
        return BTreeMap::new();
    }
    let queries: Vec<f64> = points.iter().flat_map(|&i| sites.point(i)).copied().collect();
    let search = Search::new(team, sites, Some(members), Some(&queries), CELL_NEIGHBORS + 1);
    let lists = team.map(points.len(), |finder: &mut Finder, at| {
        let found = search.nearest(sites, sites.point(points[at]), CELL_NEIGHBORS + 1, finder);
        found[1..].iter().map(|neighbor| neighbor.index).collect()
    });
    points.into_iter().zip(lists).collect()
}
