//! Taking in the tagged points that no triangle with an untagged corner reaches, such as the tips of a jagged rim.
//!
//! A Neumann or Robin condition acts on the rim's length, so each goes where it lengthens the rim least.

use super::star::{Wedge, has};
use super::stitch::{Proposal, Surface};
use crate::parallel::Team;
use crate::vector::distance;

/// In radians: 25°. A narrower tip waits for `complete`. Taking it here misplaces the rim of the benchmark's close
/// sheets, wall layers and clusters.
const NARROWEST: f64 = 0.44;

/// The factor on the detour through a triangle that the point itself has proposed. Without it, a sixth more edges of
/// the benchmark's jagged rims are wrong.
const OWN_TRIANGLE: f64 = 0.5;

impl Surface {
    /// Triangles from loose tagged points to free edges between their `mates`. Collective.
    pub fn insertions(&self, team: &Team, mates: &[Vec<u32>], fans: &[Vec<Wedge>]) -> Vec<Proposal> {
        let halo = &self.sites.halo;
        let own_ends = |i: usize| if self.tags[i] > 0 { self.star(i).ends().collect() } else { Vec::new() };
        let copies =
            halo.fetch_lists(team, |i, list| list.extend(own_ends(i).iter().map(|&j| halo.global(j as usize))));
        let ends = |i: usize| match i.checked_sub(halo.owned()) {
            Some(copy) => copies[copy].iter().filter_map(|&j| Some(halo.local(j)? as u32)).collect(),
            None => own_ends(i),
        };
        let insert = |i: usize| {
            let from = |(at, &a): (usize, &u32)| {
                ends(a as usize).into_iter().filter(move |b| mates[i][..at].contains(b)).map(move |b| [a, b])
            };
            let edges = mates[i].iter().enumerate().flat_map(from).filter(|&edge| self.star(i).angle(edge) > NARROWEST);
            let costs = edges.map(|edge| (edge, self.detour(i, edge, &fans[i])));
            let (edge, cost) = costs.min_by(|a, b| a.1.total_cmp(&b.1))?;
            Some(self.proposal(i, edge, cost))
        };
        (0..halo.owned()).filter(|&i| self.tags[i] > 0 && self.stars[i].is_empty()).filter_map(insert).collect()
    }

    /// The share by which an edge grows if it passes through point `i`; less for a triangle of that point's fan.
    fn detour(&self, i: usize, [a, b]: Wedge, fan: &[Wedge]) -> f64 {
        let [x, first, second] = [i, a as usize, b as usize].map(|corner| self.sites.point(corner));
        let growth = ((distance(x, first) + distance(x, second)) / distance(first, second) - 1.0).max(0.0);
        if has(fan, [a, b]) { OWN_TRIANGLE * growth } else { growth }
    }
}
