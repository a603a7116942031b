//! Finding hanging nodes: corners of free facets that lie on an edge of another free facet.
//!
//! On a curved surface they lie beside the edge and not on it. There they count if free edges lead through them from
//! one end of the edge to the other, as where cells were refined; or if they lie where the rim's own bend puts them, as
//! where a CAD program has divided one curve differently for the faces on its two sides.

use bytemuck::{Pod, Zeroable};

use super::Mark;
use super::probe::{Capsule, probe};
use super::stars::{Stars, place};
use crate::parallel::{Lists, Team};
use crate::points::Sites;
use crate::vector::{add_scaled, difference, distance, fingerprint, lexicographic, norm};

/// A node on an edge is off it by less than this share of its distance from the nearer end. The side of a boundary
/// layer has nodes as close to an edge, but beside its ends.
const STRAIGHT: f64 = 1e-3;
/// The widest gap, as a share of its edge: that under an arc of 45 degrees.
const WIDEST_GAP: f64 = 0.1;
/// A node on the rim's curve is off the edge by what the bend predicts, to this share. A right-angled corner misses by 0.7.
const BEND_MISFIT: f64 = 0.5;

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

/// What is known at all sites of the points on the rim.
struct Rim {
    sites: Sites,
    /// The global numbers of the other corners of the free facets.
    links: Lists<u64>,
    /// The curvature vector of a surface's rim; NaN where that is not a single curve.
    bends: Vec<f64>,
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
    let rim = Rim::new(team, stars, found.items());
    let sites = &rim.sites;
    let copies = sites.halo.complete(team, &stars.points.first, 1);

    let mut nodes = vec![Vec::new(); sites.owned()];
    let mut bits = vec![0; sites.len()];
    for ((&(start, end), capsule), found) in edges.iter().zip(&capsules).zip(found.iter()) {
        let edge = Edge { start, end, capsule, near: candidates(sites, capsule, found) };
        for node in edge.hanging(stars, &rim) {
            bits[node.site] |= Mark::Hanging.bit() | if node.off > stars.round_off { Mark::Gapped.bit() } else { 0 };
            nodes[start].push(edge.node(sites, node.site, copies[node.site]));
        }
    }
    sites.halo.combine(team, &mut bits, |a, b| a | b);
    marks.iter_mut().zip(bits).for_each(|(marks, bits)| *marks |= bits);
    team.any(nodes.iter().any(|nodes| !nodes.is_empty())).then(|| nodes.into_iter().collect())
}

impl Rim {
    /// With copies of the `wanted` points. Collective.
    fn new(team: &Team, stars: &Stars, wanted: &[u64]) -> Self {
        let mut sites = stars.sites.clone();
        sites.include(team, wanted.iter().copied());
        let mut links: Lists<u64> = (0..sites.owned()).map(|i| stars.rim_neighbors(i)).collect();
        let mut bends = vec![f64::NAN; sites.owned() * sites.dim];
        for (i, neighbors) in links.iter().enumerate() {
            if let &[before, after] = neighbors {
                let around = [place(&sites, before), place(&sites, after)];
                bends[i * sites.dim..][..sites.dim].copy_from_slice(&bend(sites.point(i), around));
            }
        }
        sites.halo.refresh(team, &mut bends, sites.dim);
        links.append(sites.halo.fetch_lists(team, |i, list| list.extend(&links[i])));
        Self { sites, links, bends }
    }
}

/// The second divided difference of a curve at a point, by the length along it.
fn bend(point: &[f64], neighbors: [&[f64]; 2]) -> Vec<f64> {
    let steps = neighbors.map(|neighbor| difference(neighbor, point));
    let span = norm(&steps[0]) + norm(&steps[1]);
    let mut bend = vec![0.0; point.len()];
    steps.iter().for_each(|step| add_scaled(&mut bend, 2.0 / (span * norm(step)), step));
    bend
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

    fn hanging(&self, stars: &Stars, rim: &Rim) -> Vec<Candidate> {
        let mut cells = stars.cells.around[self.start].chunks_exact(stars.cells.corners);
        // A node that is the third corner of the edge's own triangle lies beyond a thin cell, and not beyond a gap.
        let own = cells.find(|cell| cell.len() == 3 && cell.contains(&self.end));
        let is_foreign = |node: &Candidate| own.is_some_and(|own| !own.contains(&rim.sites.halo.global(node.site)));
        let foreign: Vec<Candidate> = self.near.iter().copied().filter(is_foreign).collect();
        let hangs = |node: &Candidate| {
            node.off <= self.slack(stars, node) || is_foreign(node) && self.follows_bend(stars, rim, node)
        };
        self.chain(rim, &foreign).unwrap_or_else(|| self.near.iter().copied().filter(hangs).collect())
    }

    /// How far round-off may have moved a node off the edge.
    fn slack(&self, stars: &Stars, node: &Candidate) -> f64 {
        stars.round_off.min(STRAIGHT * self.length() * node.along.min(1.0 - node.along))
    }

    /// Whether a node lies on the arc over the edge that has the rim's bend at the node, or at either end.
    fn follows_bend(&self, stars: &Stars, rim: &Rim, node: &Candidate) -> bool {
        let [from, to] = self.capsule.ends;
        let mut offset = difference(rim.sites.point(node.site), from);
        add_scaled(&mut offset, -node.along, &difference(to, from));
        let sag = node.along * (1.0 - node.along) * self.length().powi(2) / 2.0;
        let fits = |site: usize| {
            let bend = &rim.bends[site * offset.len()..][..offset.len()];
            let mut miss = offset.clone();
            add_scaled(&mut miss, sag, bend);
            norm(&miss) <= BEND_MISFIT * sag * norm(bend) + self.slack(stars, node)
        };
        [node.site, self.start].into_iter().chain(rim.sites.halo.local(self.end)).any(fits)
    }

    /// Those of the `nodes` that a path of free edges from end to end leads through.
    fn chain(&self, Rim { sites, links, .. }: &Rim, nodes: &[Candidate]) -> Option<Vec<Candidate>> {
        let mut chain = Vec::new();
        let mut last = self.start;
        for &node in nodes {
            if links[last].contains(&sites.halo.global(node.site)) {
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
