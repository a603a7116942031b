//! The points that stand in for those which take no part.

use crate::parallel::{Gather, Team};
use crate::points::{Finder, Search, Sites};

/// Fetches each owned point's own value, or for one that is `absent`, that of the nearest which is not. Collective.
pub(super) fn hosts(team: &Team, sites: &Sites, absent: &[bool]) -> Gather {
    let mut hosts: Vec<u64> = (0..absent.len()).map(|i| sites.halo.global(i)).collect();
    if team.any(absent.contains(&true)) {
        let mut sites = sites.clone();
        let guests = || (0..absent.len()).filter(|&i| absent[i]);
        let present: Vec<bool> = absent.iter().map(|absent| !absent).collect();
        let queries: Vec<f64> = guests().flat_map(|i| sites.point(i)).copied().collect();
        let search = Search::new(team, &mut sites, Some(&present), Some(&queries), 1);
        let mut finder = Finder::default();
        for i in guests() {
            if let [nearest] = search.nearest(&sites, sites.point(i), 1, &mut finder) {
                hosts[i] = sites.halo.global(nearest.index as usize);
            }
        }
    }
    Gather::new(team, sites.halo.layout(), &hosts)
}
