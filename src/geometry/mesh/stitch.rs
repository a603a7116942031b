//! Accepting proposed triangles, best first, as long as they keep the surface a manifold.
//!
//! A triangle is judged at each corner by the rank that owns it, once every better triangle there is decided.
//! So the result is that of a single process, whatever the partition.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};

use super::ledge::Ledge;
use super::star::{Star, Wedge};
use crate::parallel::Team;
use crate::points::Sites;
use crate::vector::fingerprint;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Proposal {
    /// Global numbers, ascending.
    corners: [u64; 3],
    cost: f64,
}

struct Candidate {
    corners: [u32; 3],
    /// One bit for each corner that admits it, or `REFUSED`.
    verdicts: u8,
}

const ADMITTED: u8 = 0b111;
const REFUSED: u8 = 0b1000;

pub(super) struct Surface {
    pub sites: Sites,
    /// At all sites.
    pub tags: Vec<i32>,
    /// For each owned point, the neighbours that it must share no triangle with.
    pub foreign: Vec<Vec<u32>>,
    /// For each owned point of the rim, the plane that its edges must keep to.
    pub ledges: Vec<Option<Box<Ledge>>>,
    /// The triangles around each owned point.
    pub stars: Vec<Vec<Wedge>>,
}

impl Surface {
    pub fn star(&self, i: usize) -> Star<'_> {
        Star { sites: &self.sites, center: i as u32, wedges: &self.stars[i] }
    }

    pub fn proposal(&self, i: usize, [a, b]: Wedge, cost: f64) -> Proposal {
        let mut corners = [i, a as usize, b as usize].map(|corner| self.sites.halo.global(corner));
        corners.sort_unstable();
        Proposal { corners, cost }
    }

    /// Tries the proposals in order of votes and then cost, and tells whether any was accepted. Collective.
    pub fn stitch(&mut self, team: &Team, proposals: Vec<Proposal>, sharpest: f64) -> bool {
        let mut candidates = self.rank_candidates(team, proposals);
        let shared = |corners: [u32; 3]| corners.iter().any(|&corner| corner as usize >= self.sites.owned());
        let numbers = candidates.iter().enumerate().filter(|(_, candidate)| shared(candidate.corners));
        let numbers: HashMap<_, _> = numbers.map(|(number, candidate)| (self.globals(candidate), number)).collect();
        let mut open: Vec<usize> = (0..candidates.len()).collect();
        while team.any(!open.is_empty()) {
            let mut waiting = vec![false; self.sites.owned()];
            let mut news = vec![Vec::new(); team.size()];
            open.retain(|&number| self.judge(&mut candidates[number], sharpest, &mut waiting, &mut news));
            for [a, b, c, verdicts] in team.all_to_all(news).into_iter().flatten() {
                candidates[numbers[&[a, b, c]]].verdicts |= verdicts as u8;
            }
        }
        team.any(candidates.iter().any(|candidate| candidate.verdicts == ADMITTED))
    }

    /// Whether an owned point must have no edge to another.
    fn shuns(&self, i: usize, j: u32) -> bool {
        let is_steep = |ledge: &Ledge| ledge.refuses(self.sites.point(i), self.sites.point(j as usize));
        self.foreign[i].contains(&j) || self.ledges[i].as_deref().is_some_and(is_steep)
    }

    fn globals(&self, candidate: &Candidate) -> [u64; 3] {
        candidate.corners.map(|corner| self.sites.halo.global(corner as usize))
    }

    /// The ranks that own corners of a triangle, each once.
    fn owners(&self, corners: [u64; 3]) -> impl Iterator<Item = usize> + use<> {
        let ranks = corners.map(|corner| self.sites.halo.layout().locate(corner).0);
        (0..3).filter(move |&c| c == 0 || ranks[c] != ranks[c - 1]).map(move |c| ranks[c])
    }

    /// The proposed triangles that have an owned corner, best first.
    fn rank_candidates(&mut self, team: &Team, proposals: Vec<Proposal>) -> Vec<Candidate> {
        let mut parcels = vec![Vec::new(); team.size()];
        for proposal in proposals {
            self.owners(proposal.corners).for_each(|rank| parcels[rank].push(proposal));
        }
        let mut proposals: Vec<Proposal> = team.all_to_all(parcels).into_iter().flatten().collect();
        self.sites.include(team, proposals.iter().flat_map(|proposal| proposal.corners));
        self.sites.halo.refresh(team, &mut self.tags, 1);
        proposals.sort_unstable_by_key(|proposal| (proposal.corners, proposal.cost.to_bits()));
        let ranked = |votes: &[Proposal]| {
            let corners = votes[0].corners.map(|corner| self.sites.halo.local(corner).unwrap_or_default() as u32);
            let tie = corners.iter().fold(0, |tie, &corner| tie ^ fingerprint(self.sites.point(corner as usize)));
            ((std::cmp::Reverse(votes.len() as u8), votes[0].cost.to_bits(), tie), corners)
        };
        let mut ranked: Vec<_> = proposals.chunk_by(|a, b| a.corners == b.corners).map(ranked).collect();
        ranked.sort_unstable_by_key(|(key, _)| *key);
        ranked.into_iter().map(|(_, corners)| Candidate { corners, verdicts: 0 }).collect()
    }

    /// Judges a triangle at the owned corners that are not `waiting` for a better one, and tells the other
    /// ranks. Returns whether it is still open.
    fn judge(
        &mut self,
        candidate: &mut Candidate,
        sharpest: f64,
        waiting: &mut [bool],
        news: &mut [Vec<[u64; 4]>],
    ) -> bool {
        let corners = candidate.corners;
        let before = candidate.verdicts;
        let on_rim = corners.iter().all(|&corner| self.tags[corner as usize] > 0);
        let owned = (0..3).filter(|&c| (corners[c] as usize) < self.sites.owned());
        let owned = owned.map(|c| (1 << c, corners[c] as usize, [corners[(c + 1) % 3], corners[(c + 2) % 3]]));
        for (bit, i, wedge) in owned.clone() {
            if candidate.verdicts & (bit | REFUSED) == 0 && !waiting[i] {
                let foreign = wedge.iter().any(|&j| self.shuns(i, j));
                candidate.verdicts |=
                    if !foreign && self.star(i).admits(wedge, sharpest, on_rim) { bit } else { REFUSED };
            }
        }
        if candidate.verdicts != before && owned.clone().count() < 3 {
            let [a, b, c] = self.globals(candidate);
            self.owners([a, b, c]).for_each(|rank| news[rank].push([a, b, c, u64::from(candidate.verdicts)]));
        }
        match candidate.verdicts {
            ADMITTED => owned.for_each(|(_, i, wedge)| self.stars[i].push(wedge)),
            REFUSED.. => {}
            _ => owned.for_each(|(_, i, _)| waiting[i] = true),
        }
        candidate.verdicts < ADMITTED
    }
}
