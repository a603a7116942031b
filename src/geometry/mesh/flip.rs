//! Removing caps, the triangles with an angle near 180°, whose elements converge to nothing. Needles are harmless.
//!
//! An edge whose two opposite angles add up to more than 180° is flipped, as in Lawson's algorithm. In the plane that
//! ends in the Delaunay triangles. On a surface each flip lessens the area, so it ends too. A cap on a free edge has
//! nothing to flip with; if its tip belongs on the rim, it is peeled off.

use std::f64::consts::PI;

use super::edit::{Edit, Editor};
use super::locate::product;
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::{fingerprint, lexicographic, scramble};

/// In radians: by how much the opposite angles must exceed 180°. Those of a rectangle do so by round-off.
const EXCESS: f64 = 1e-7;
/// In radians: the least angle at a tagged tip for it to take its place on the rim. A re-entrant corner has the
/// angle that the manifold lacks there.
const TAGGED_TIP: f64 = PI / 3.0;
/// The same for any tip while the boundary is being sought.
const SOUGHT_TIP: f64 = 0.9 * PI;
/// Each round flips a fair share of the edges that are left, so this only bounds the work.
const MOST_ROUNDS: usize = 2000;

/// Which corners may move from the inside to the rim.
pub(super) struct Peeling<'a> {
    /// The owned points that were put into the cells afterwards. The others were placed with the rim in mind.
    pub inserted: &'a [bool],
    pub rim_is_sought: bool,
}

/// An edit, the owned point that proposes it, and what the owner of another corner must confirm: that two points
/// have no edge, or, for one point twice, that it may move to the rim.
struct Proposal {
    proposer: usize,
    edit: Edit,
    question: [u64; 2],
}

impl Editor {
    /// The angle at a corner. Unlike the arc cosine, it is accurate near 0° and 180°.
    pub fn angle(&self, corner: u32, [a, b]: [u32; 2]) -> f64 {
        let [x, a, b] = [corner, a, b].map(|i| self.point(i));
        let along = product(x, a, b) / product(x, a, a);
        let across: f64 = x.iter().zip(a).zip(b).map(|((x, a), b)| (b - x - along * (a - x)).powi(2)).sum();
        across.sqrt().atan2(along * product(x, a, a).sqrt())
    }

    /// Flips and peels around the points that have changed, and on from there, until nothing is left to do.
    /// Collective.
    pub fn flip(&mut self, team: &Team, peeling: &Peeling) -> Result<()> {
        for _ in 0..MOST_ROUNDS {
            let mut points = std::mem::take(&mut self.changed);
            if self.dimension != 2 || !team.any(!points.is_empty()) {
                break;
            }
            team.checkpoint("cells", 1.0)?;
            points.sort_unstable();
            points.dedup();
            let proposals = team.map(points.len(), |edges, at| self.propose(points[at], peeling, edges));
            let proposals = self.confirmed(team, proposals.into_iter().flatten().collect(), peeling);
            let (proposers, edits): (Vec<_>, Vec<_>) =
                proposals.into_iter().map(|proposal| (proposal.proposer, proposal.edit)).unzip();
            self.commit(team, &edits);
            // Those that lost try again.
            self.changed.extend(proposers);
        }
        Ok(())
    }

    /// The edits on the edges that start at an owned point. `edges` is scratch.
    fn propose(&self, i: usize, peeling: &Peeling, edges: &mut Vec<[u32; 2]>) -> Vec<Proposal> {
        edges.clear();
        edges.extend(self.cells(i).flat_map(|others| [[others[0], others[1]], [others[1], others[0]]]));
        edges.retain(|&[end, _]| lexicographic(self.sites.point(i), self.point(end)).is_lt());
        edges.sort_by_key(|&[end, _]| end);
        let on_edge = |sides: &[[u32; 2]]| match *sides {
            [[end, left], [_, right]] => self.propose_flip([i as u32, end], [left, right]),
            [[end, tip]] => self.propose_peel([i as u32, end], tip, peeling),
            _ => None,
        };
        edges.chunk_by(|a, b| a[0] == b[0]).filter_map(on_edge).collect()
    }

    fn propose_flip(&self, edge: [u32; 2], tips: [u32; 2]) -> Option<Proposal> {
        let is_acute = |tip: u32| product(self.point(tip), self.point(edge[0]), self.point(edge[1])) >= 0.0;
        if tips.into_iter().all(is_acute) || self.angle(tips[0], edge) + self.angle(tips[1], edge) < PI + EXCESS {
            return None;
        }
        let [a, b] = edge.map(|i| self.global(i));
        let [c, d] = tips.map(|i| self.global(i));
        let edit = Edit {
            priority: self.priority(edge),
            removed: vec![[a, b, c], [a, b, d]],
            added: vec![[a, c, d], [b, c, d]],
            also_claims: Some([c, d]),
        };
        (c != d).then_some(Proposal { proposer: edge[0] as usize, edit, question: [c, d] })
    }

    fn propose_peel(&self, edge: [u32; 2], tip: u32, peeling: &Peeling) -> Option<Proposal> {
        let least = match self.tags[tip as usize] {
            _ if peeling.rim_is_sought => SOUGHT_TIP,
            0 => return None,
            _ => TAGGED_TIP,
        };
        let angle = self.angle(tip, edge);
        // At a corner a tip may be near two free edges. It belongs on the one that it sees at the wider angle.
        let priority = ((angle / PI * f64::from(u16::MAX)) as u64) << 48 | self.priority(edge) >> 16;
        let cell @ [.., c] = [edge[0], edge[1], tip].map(|i| self.global(i));
        let edit = || Edit { priority, removed: vec![cell], added: Vec::new(), also_claims: Some([c, c]) };
        (angle > least).then(|| Proposal { proposer: edge[0] as usize, edit: edit(), question: [c, c] })
    }

    fn priority(&self, [a, b]: [u32; 2]) -> u64 {
        scramble(fingerprint(self.point(a)) ^ fingerprint(self.point(b)))
    }

    /// The proposals that keep the surface a manifold. Collective.
    fn confirmed(&self, team: &Team, proposals: Vec<Proposal>, peeling: &Peeling) -> Vec<Proposal> {
        let questions: Vec<f64> = proposals.iter().flat_map(|proposal| proposal.question).map(|i| i as f64).collect();
        let routed = self.route(team, &questions, 2);
        let answer = |question: &[f64]| {
            let i = self.addressee(question);
            u8::from(match question[0] == question[1] {
                true => peeling.inserted[i] && self.rim(i).next().is_none(),
                false => self.stars[i].iter().all(|&j| self.global(j) != question[1] as u64),
            })
        };
        let answers = routed.reply(team, &routed.records.chunks_exact(2).map(answer).collect::<Vec<_>>(), 1);
        proposals.into_iter().zip(answers).filter_map(|(proposal, answer)| (answer == 1).then_some(proposal)).collect()
    }
}
