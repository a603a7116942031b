//! Which neighbours are on another sheet. One wrong link shorts two sheets, so a point that cannot tell for
//! itself asks its neighbours.

use super::Draft;
use crate::error::Result;
use crate::geometry::sheets::own_sheet;
use crate::parallel::{Halo, Lists, Team};
use crate::points::Sites;

/// A point asks this many of its nearest neighbours, and trusts them if enough have seen two sheets. Without
/// that, some of the benchmark's close sheets get a wrong rim, and over a hundred misdetected points.
const ASKED: usize = 16;
const ENOUGH: usize = 5;

pub(super) struct Layers {
    /// At all sites, the global numbers of the neighbours on the other sheet; empty if it saw no two sheets.
    foreign: Lists<u64>,
}

impl Layers {
    /// Collective.
    pub fn find(team: &Team, draft: &Draft) -> Result<Self> {
        let split = |sites: &Sites, i: usize, neighbors: &[u32]| -> Vec<u64> {
            let places: Vec<&[f64]> = neighbors.iter().map(|&j| sites.point(j as usize)).collect();
            let own = own_sheet(sites.point(i), &places).unwrap_or_default();
            neighbors.iter().zip(own).filter(|(_, own)| !own).map(|(&j, _)| sites.halo.global(j as usize)).collect()
        };
        let mut foreign = Lists::from_iter(draft.around_each(team, |i| draft.rough[i], || split)?);
        let copies = draft.sites.halo.fetch_lists(team, |i, list| list.extend(&foreign[i]));
        foreign.append(copies);
        Ok(Self { foreign })
    }

    /// Which of the neighbours (nearest first) are on the sheet of point `i`; `None` if there seems to be one.
    pub fn own_sheet(&self, halo: &Halo, i: usize, neighbors: &[u32]) -> Option<Vec<bool>> {
        let shuns = |judge: usize, j: usize| self.foreign[judge].contains(&halo.global(j));
        let mut judges = vec![i];
        if self.foreign[i].is_empty() {
            judges =
                neighbors.iter().take(ASKED).map(|&j| j as usize).filter(|&j| !self.foreign[j].is_empty()).collect();
            if judges.len() < ENOUGH {
                return None;
            }
        }
        let (others, mates): (Vec<usize>, Vec<usize>) = judges.into_iter().partition(|&judge| shuns(judge, i));
        let is_own = |j: usize| !others.contains(&j) && !mates.iter().any(|&mate| shuns(mate, j));
        Some(neighbors.iter().map(|&j| is_own(j as usize)).collect())
    }
}
