//! The stage Neighbours: one search for each point, whose list serves thinning, fits and rebuilding alike.

use std::ops::Range;
use std::sync::Arc;

use super::stencil::{usual_sizes, with_margin};
use crate::error::Result;
use crate::parallel::{Lists, Team, ensure_memory};
use crate::points::{Finder, Input, Search, Sites};
use crate::vector::{distance, fingerprint};

/// The neighbours that the cells of a curve or a surface are sought among.
pub(super) const CELL_NEIGHBORS: usize = 48;

pub(crate) struct Neighbors {
    pub sites: Sites,
    /// Of the manifold.
    pub dimension: usize,
    /// The owned points that can be found as neighbours.
    pub(super) members: Vec<bool>,
    pub(super) search: Search,
    /// How many neighbours a stencil may draw on. The halo holds them.
    pub(super) reach: usize,
    /// For each owned point, the members nearest first, without the point itself.
    lists: Arc<Lists<u32>>,
    /// How many of each list count as nearby.
    nearby: usize,
}

impl Neighbors {
    /// Among all the caller's points, or the half that the input asks for. Collective.
    pub(super) fn of_input(team: &Team, input: &Input, dimension: usize) -> Result<Self> {
        let sites = &input.points.sites;
        let is_tagged = |i: usize| input.tags.as_ref().is_some_and(|tags| tags.owned[i] > 0);
        let is_member = |i: usize| !input.halved || is_tagged(i) || fingerprint(sites.point(i)) >> 63 == 1;
        Self::new(team, sites.clone(), dimension, (0..sites.owned()).map(is_member).collect())
    }

    /// Collective.
    pub(super) fn new(team: &Team, mut sites: Sites, dimension: usize, members: Vec<bool>) -> Result<Self> {
        let [first, .., widest] = usual_sizes(dimension);
        let nearby = with_margin(first);
        let reach = with_margin(widest);
        let listed = if dimension < 3 { nearby.max(CELL_NEIGHBORS) } else { nearby };
        let bytes = 5 * listed + 16 * sites.dim + 120;
        ensure_memory(team, (sites.owned() * bytes) as f64, "finding the neighbours")?;
        let search = Search::new(team, &mut sites, Some(&members), None, reach.max(listed) + 1);
        let lists = Arc::new(list_neighbors(team, &sites, &search, listed)?);
        Ok(Self { sites, dimension, members, search, reach, lists, nearby })
    }

    /// The same lists, with a halo that holds `reach` neighbours. Collective.
    pub(super) fn with_reach(&self, team: &Team, reach: usize) -> Self {
        let mut sites = self.sites.clone();
        let search = Search::new(team, &mut sites, Some(&self.members), None, reach + 1);
        Self { sites, members: self.members.clone(), search, reach, lists: self.lists.clone(), ..*self }
    }

    /// The whole list of an owned point.
    pub(super) fn listed(&self, i: usize) -> &[u32] {
        &self.lists[i]
    }

    /// The neighbours of an owned point's first stencil, and a margin for those that are set aside.
    pub(super) fn nearby(&self, i: usize) -> &[u32] {
        let list = self.listed(i);
        &list[..self.nearby.min(list.len())]
    }

    pub fn gap(&self, i: usize, j: u32) -> f64 {
        distance(self.sites.point(i), self.sites.point(j as usize))
    }

    /// The coordinates of a stencil.
    pub fn places<'a>(&'a self, stencil: &'a [u32]) -> impl DoubleEndedIterator<Item = &'a [f64]> + Clone {
        stencil.iter().map(|&j| self.sites.point(j as usize))
    }
}

/// The `count` nearest others of each owned point. Collective.
pub(super) fn list_neighbors(team: &Team, sites: &Sites, search: &Search, count: usize) -> Result<Lists<u32>> {
    let mut all = Lists::with_capacity(sites.owned(), sites.owned() * count);
    let block = |block: Range<usize>| {
        let mut finder = Finder::default();
        let mut lists = Lists::with_capacity(block.len(), block.len() * count);
        for i in block {
            let found = search.nearest(sites, sites.point(i), count + 1, &mut finder);
            lists.push(found.iter().map(|neighbor| neighbor.index).filter(|&j| j as usize != i).take(count));
        }
        lists
    };
    team.stage("neighbors", sites.owned(), block, |lists| all.append(lists))?;
    Ok(all)
}
