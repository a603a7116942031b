//! Finding hanging nodes: corners of free facets that lie on an edge of another free facet.
//!
//! Where a curved surface was refined, the nodes lie beside the edge and not on it. They count if free edges lead
//! through them from one end of the edge to the other, so that all they enclose is a thin gap.

use bytemuck::{Pod, Zeroable};

use super::Mark;
use super::probe::{Capsule, probe};
use super::stars::{Stars, place};
use crate::parallel::{Lists, Team};
use crate::points::Sites;
use crate::vector::{distance, fingerprint, lexicographic};

/// A node on an edge is off it by less than this share of its distance from the nearer end. The side of a boundary
/// layer has nodes as close to an edge, but beside its ends.
const STRAIGHT: f64 = 1e-3;
/// The widest gap, as a share of its edge: that under an arc of 45 degrees.
const WIDEST_GAP: f64 = 0.1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Node {
    /// The global numbers of the edge's ends.
    pub ends: [u64; 2],
    /// An order of edges that depends on their places alone, with the longest first.
    pub priority: [u64; 3],
    /// The node's global number, and the caller's.
    pub point: u64,
    pub copy: u64,
}

/// A free edge from an owned point, and what lies near it.
struct Edge<'a> {
    start: usize,
    end: u64,
    capsule: &'a Capsule<'a>,
    /// In order along the edge, strictly between its ends.
    near: Vec<Candidate>,
}

#[derive(Clone, Copy)]
struct Candidate {
    site: usize,
    along: f64,
    off: f64,
}

/// For each owned point, the nodes on the edges that start at it, each edge's in order; `None` if there are none on
/// any rank. It marks them. Collective.
pub(super) fn find(team: &Team, stars: &Stars, marks: &mut [u8]) -> Option<Lists<Node>> {
    let edges = free_edges(stars);
    let capsules: Vec<Capsule> = edges.iter().map(|&edge| capsule(stars, edge)).collect();
    let found = probe(team, stars, &capsules);
    let mut sites = stars.sites.clone();
    sites.include(team, found.items().iter().copied());
    let mut links: Lists<u64> = (0..sites.owned()).map(|i| stars.rim_neighbors(i)).collect();
    links.append(sites.halo.fetch_lists(team, |i, list| list.extend(&links[i])));
    let copies = sites.halo.complete(team, &stars.points.first, 1);

    let mut nodes = vec![Vec::new(); sites.owned()];
    let mut bits = vec![0; sites.len()];
    for ((&(start, end), capsule), found) in edges.iter().zip(&capsules).zip(found.iter()) {
        let edge = Edge { start, end, capsule, near: candidates(&sites, capsule, found) };
        for node in edge.chain(stars, &sites, &links).unwrap_or_else(|| edge.straight(stars)) {
            bits[node.site] |= Mark::Hanging.bit() | if node.off > stars.round_off { Mark::Gapped.bit() } else { 0 };
            nodes[start].push(edge.node(&sites, node.site, copies[node.site]));
        }
    }
    sites.halo.combine(team, &mut bits, |a, b| a | b);
    marks.iter_mut().zip(bits).for_each(|(marks, bits)| *marks |= bits);
    team.any(nodes.iter().any(|nodes| !nodes.is_empty())).then(|| nodes.into_iter().collect())
}

/// The edges of free facets whose first end by its coordinates is an owned point.
fn free_edges(stars: &Stars) -> Vec<(usize, u64)> {
    let sites = &stars.sites;
    let edges = (0..sites.owned()).flat_map(|i| stars.rim_neighbors(i).into_iter().map(move |j| (i, j)));
    edges.filter(|&(i, j)| lexicographic(sites.point(i), place(sites, j)).is_lt()).collect()
}

fn capsule(stars: &Stars, (start, end): (usize, u64)) -> Capsule<'_> {
    let ends = [stars.sites.point(start), place(&stars.sites, end)];
    let gap = WIDEST_GAP * distance(ends[0], ends[1]);
    Capsule { ends, radius: if stars.cells.corners == 3 { gap } else { gap.min(stars.round_off) } }
}

fn candidates(sites: &Sites, capsule: &Capsule, found: &[u64]) -> Vec<Candidate> {
    let candidate = |site: usize| {
        let (along, off) = capsule.locate(sites.point(site));
        Candidate { site, along, off }
    };
    let mut near: Vec<Candidate> = found.iter().filter_map(|&j| sites.halo.local(j)).map(candidate).collect();
    near.retain(|node| node.along > 0.0 && node.along < 1.0);
    near.sort_by(|a, b| a.along.total_cmp(&b.along).then(lexicographic(sites.point(a.site), sites.point(b.site))));
    near
}

impl Edge<'_> {
    fn length(&self) -> f64 {
        distance(self.capsule.ends[0], self.capsule.ends[1])
    }

    /// The nodes that lie on the edge but for round-off.
    fn straight(&self, stars: &Stars) -> Vec<Candidate> {
        let reach = |node: &Candidate| STRAIGHT * self.length() * node.along.min(1.0 - node.along);
        self.near.iter().copied().filter(|node| node.off <= stars.round_off.min(reach(node))).collect()
    }

    /// The nodes of a path of free edges from end to end, on a surface. A path through the third corner of the edge's
    /// own triangle goes round a thin piece of the mesh, and not round a gap.
    fn chain(&self, stars: &Stars, sites: &Sites, links: &Lists<u64>) -> Option<Vec<Candidate>> {
        let mut cells = stars.cells.around[self.start].chunks_exact(stars.cells.corners);
        let own = cells.find(|cell| cell.len() == 3 && cell.contains(&self.end))?;
        let mut chain = Vec::new();
        let mut last = self.start;
        for &node in &self.near {
            let global = sites.halo.global(node.site);
            if links[last].contains(&global) && !own.contains(&global) {
                chain.push(node);
                last = node.site;
                if links[last].contains(&self.end) {
                    return Some(chain);
                }
            }
        }
        None
    }

    fn node(&self, sites: &Sites, site: usize, copy: u64) -> Node {
        let [from, to] = self.capsule.ends.map(fingerprint);
        Node {
            ends: [sites.halo.global(self.start), self.end],
            priority: [!self.length().to_bits(), from, to],
            point: sites.halo.global(site),
            copy,
        }
    }
}
