//! The stage Strays: the points that are not of the manifold. They leave the search for neighbours, so that no later
//! stage and no scheme sees them.
//!
//! Two neighbours are linked if each lies on the other's patch (`links`). Links join the points into groups, and the
//! large groups are sound, but for any thicket of points that fill a volume (`groups`, `thicket`). The rest are suspects,
//! and get a second look from which the other suspects are hidden (`look`). A suspect is a stray if it lies off the
//! patch of the nearest sound points, or if its whole group is out of their reach, unless the manifold would have an
//! opening without it (`verdict`). Strays can hide others, so all this is repeated without them.

mod groups;
mod links;
mod look;
mod patch;
mod thicket;
mod verdict;

use std::sync::Arc;

use groups::{Groups, Growth};
use links::Links;
use thicket::thicket;

use super::neighbors::Neighbors;
use crate::error::Result;
use crate::parallel::Team;

/// A round seldom finds much after the third, even under trees, so this only bounds the work.
const MOST_ROUNDS: usize = 6;
/// Once this share of the points have proved strays, any place much thicker than the rest is taken for a thicket.
const OVERGROWN: f64 = 0.1;

pub(super) struct Strays {
    /// At the owned points.
    pub flags: Vec<bool>,
    /// Among the other points.
    pub neighbors: Arc<Neighbors>,
    /// Whether some of those may still fill a volume.
    pub has_thicket: bool,
}

impl Strays {
    /// A tagged point is no stray, and nor is its group. Past three dimensions the points are samples and no scan, and
    /// all count. Collective.
    pub fn find(team: &Team, mut neighbors: Arc<Neighbors>, tags: &[i32]) -> Result<Self> {
        let mut flags = vec![false; tags.len()];
        let mut count = 0;
        let mut has_thicket = false;
        for _ in 0..if neighbors.dimension <= 3 { MOST_ROUNDS } else { 0 } {
            let links = Links::new(team, &neighbors)?;
            has_thicket = team.any(!thicket(team, &neighbors, &links).is_empty());
            let growth = match has_thicket {
                _ if count as f64 > OVERGROWN * neighbors.sites.total() as f64 => Growth::Overgrown,
                true => Growth::Thicket,
                false => Growth::Bare,
            };
            let groups = Groups::new(team, &neighbors, &links, tags, growth);
            let found = verdict::strays(team, &neighbors, &links, &groups);
            if !team.any(!found.is_empty()) {
                break;
            }
            count += team.count(found.len());
            found.into_iter().for_each(|i| flags[i] = true);
            let members = neighbors.members.iter().zip(&flags).map(|(&member, &stray)| member && !stray).collect();
            neighbors = Arc::new(Neighbors::new(team, neighbors.sites.clone(), neighbors.dimension, members)?);
        }
        Ok(Self { flags, neighbors, has_thicket })
    }

    /// The owned points that are strays.
    pub fn points(&self) -> Vec<usize> {
        (0..self.flags.len()).filter(|&i| self.flags[i]).collect()
    }

    /// The owned points that fill a volume even at their `cleaned` positions. Collective.
    pub fn thicket_left(&self, team: &Team, cleaned: &Neighbors) -> Result<Vec<usize>> {
        Ok(if self.has_thicket { thicket(team, cleaned, &Links::new(team, cleaned)?) } else { Vec::new() })
    }
}
