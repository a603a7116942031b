//! Welding the points of the rim that only round-off keeps apart.
//!
//! Points within the round-off of each other form clusters. A cluster becomes one point if it is far smaller than
//! every edge that leaves it, which tells a seam from the thin cells of a graded mesh. The others are tried again with
//! a smaller reach, in case a seam runs through such cells. The rims of two sheets that lie on each other are no
//! seam, and stay apart.

use ndarray::ArrayView2;

use super::probe::{Capsule, probe};
use super::stars::{Stars, place};
use crate::error::{Result, fail};
use crate::parallel::{Routed, Team, local_roots};
use crate::points::{Points, Sites};
use crate::vector::{add_scaled, distance, lexicographic};

/// A cluster is no wider than this share of the shortest edge that leaves it.
const SEPARATION: f64 = 1e-2;
/// As a share of the extent. A solid's edge that is longer is not collapsed: it may be the thickness of a film.
const THINNEST_FILM: f64 = 1e-9;
/// Enough to bring the reach down to the round-off of double precision.
const MOST_TRIES: usize = 6;

/// An owned point, another one near it, and the gap between them.
type Link = (usize, usize, f64);

/// The points with each cluster merged; `None` if there is none. Collective.
pub(super) fn weld(team: &Team, stars: &Stars) -> Result<Option<Points>> {
    let mut sites = stars.sites.clone();
    let mut links = links(team, stars, &mut sites);
    let mut coords = sites.owned_coords().to_vec();
    let mut reach = stars.round_off;
    for _ in 0..MOST_TRIES {
        if !team.any(!links.is_empty()) {
            break;
        }
        let is_welded = weld_clusters(team, stars, &sites, &links, &mut coords);
        reach *= SEPARATION;
        links.retain(|&(i, _, gap)| gap <= reach && !is_welded[i]);
    }
    if !team.any(coords != sites.owned_coords()) {
        return Ok(None);
    }
    let given = stars.points.export(&coords, sites.dim);
    match ArrayView2::from_shape((given.len() / sites.dim, sites.dim), &given) {
        Ok(rows) => Points::new(team, rows).map(Some),
        Err(error) => fail!(Internal, "the welded points have no shape: {error}"),
    }
}

/// The sites grow to hold both ends of each link. Collective.
fn links(team: &Team, stars: &Stars, sites: &mut Sites) -> Vec<Link> {
    let rim: Vec<usize> = (0..sites.owned()).filter(|&i| stars.is_on_rim(i)).collect();
    let ball = |&i: &usize| Capsule {
        ends: [stars.sites.point(i); 2],
        radius: stars.round_off.min(SEPARATION * stars.longest[i]),
    };
    let found = probe(team, stars, &rim.iter().map(ball).collect::<Vec<_>>());
    sites.include(team, found.items().iter().copied());
    let mut links = Vec::new();
    for (&i, near) in rim.iter().zip(found.iter()) {
        let others = near.iter().filter_map(|&j| sites.halo.local(j)).filter(|&j| j != i);
        links.extend(others.map(|j| (i, j, distance(sites.point(i), sites.point(j)))));
    }
    links
}

/// At all sites: the least global number that the links lead to, and whether there is any link. Collective.
fn clusters(team: &Team, sites: &Sites, links: &[Link]) -> (Vec<u64>, Vec<u8>) {
    let mut is_linked = vec![0; sites.len()];
    links.iter().flat_map(|link| [link.0, link.1]).for_each(|i| is_linked[i] = 1);
    sites.halo.combine(team, &mut is_linked, u8::max);
    let roots = local_roots(sites.len(), links.iter().map(|link| (link.0, link.1)));
    let mut labels: Vec<u64> = (0..sites.len()).map(|i| sites.halo.global(i)).collect();
    loop {
        (0..sites.len()).for_each(|i| labels[roots[i]] = labels[roots[i]].min(labels[i]));
        (0..sites.len()).for_each(|i| labels[i] = labels[roots[i]]);
        let before = labels.clone();
        sites.halo.combine(team, &mut labels, u64::min);
        if !team.any(labels != before) {
            return (labels, is_linked);
        }
    }
}

/// Moves the members of the clusters that pass, and says which owned points those are. Collective.
fn weld_clusters(team: &Team, stars: &Stars, sites: &Sites, links: &[Link], coords: &mut [f64]) -> Vec<bool> {
    let dim = sites.dim;
    let (labels, is_linked) = clusters(team, sites, links);
    let members: Vec<usize> = (0..sites.owned()).filter(|&i| is_linked[i] > 0).collect();
    let most_cells = sites.halo.complete(team, &stars.most_cells, 1);
    let mut records = Vec::new();
    for &i in &members {
        records.extend([labels[i] as f64, widest(stars, sites, &labels, i)]);
        records.extend(sites.point(i));
        records.extend(sheet_center(stars, sites, &labels, &most_cells, i).unwrap_or(vec![f64::NAN; dim]));
    }
    let routed = Routed::new(team, &records, 2 + 2 * dim, |record| sites.halo.layout().locate(record[0] as u64).0);
    let targets = routed.reply(team, &targets(&routed.records, dim, stars.round_off), dim);
    let mut is_welded = vec![false; sites.owned()];
    for (&i, target) in members.iter().zip(targets.chunks_exact(dim)).filter(|(_, target)| !target[0].is_nan()) {
        coords[i * dim..][..dim].copy_from_slice(target);
        is_welded[i] = true;
    }
    is_welded
}

/// The widest that the edges at an owned point let its cluster be.
fn widest(stars: &Stars, sites: &Sites, labels: &[u64], i: usize) -> f64 {
    let limit = |&j: &u64| {
        let length = distance(sites.point(i), place(sites, j));
        match sites.halo.local(j).is_some_and(|j| labels[j] == labels[i]) {
            true if stars.cells.corners == 4 && length > THINNEST_FILM * stars.extent => 0.0,
            true => f64::INFINITY,
            false => SEPARATION * length,
        }
    };
    stars.cells.around[i].iter().map(limit).fold(SEPARATION * stars.extent, f64::min)
}

/// The mean of the corners of the cells at an owned point. `None` for a cell of a soup, which may well be listed twice,
/// and at a pole, whose cells have edges within the cluster.
fn sheet_center(stars: &Stars, sites: &Sites, labels: &[u64], most_cells: &[usize], i: usize) -> Option<Vec<f64>> {
    let corners: Vec<usize> = stars.cells.around[i].iter().filter_map(|&j| sites.halo.local(j)).collect();
    let is_sheet = corners.iter().any(|&j| most_cells[j] > 1);
    let is_pole = corners.iter().any(|&j| j != i && labels[j] == labels[i]);
    let mut center = vec![0.0; sites.dim];
    corners.iter().for_each(|&j| add_scaled(&mut center, 1.0 / corners.len() as f64, sites.point(j)));
    (is_sheet && !is_pole).then_some(center)
}

/// What the owner of a cluster is told of each member.
struct Member<'a> {
    position: usize,
    label: f64,
    widest: f64,
    place: &'a [f64],
    /// NaN if it has none.
    sheet_center: &'a [f64],
}

/// For each record, the first place in its cluster; or NaN if the cluster is no seam.
fn targets(records: &[f64], dim: usize, round_off: f64) -> Vec<f64> {
    let member = |(position, record): (usize, _)| {
        let (head, places) = <[f64]>::split_at(record, 2);
        Member { position, label: head[0], widest: head[1], place: &places[..dim], sheet_center: &places[dim..] }
    };
    let mut members: Vec<Member> = records.chunks_exact(2 + 2 * dim).enumerate().map(member).collect();
    members.sort_unstable_by(|a, b| a.label.total_cmp(&b.label).then(lexicographic(a.place, b.place)));
    let mut targets = vec![f64::NAN; members.len() * dim];
    for cluster in members.chunk_by(|a, b| a.label == b.label).filter(|cluster| is_seam(cluster, round_off)) {
        cluster.iter().for_each(|member| targets[member.position * dim..][..dim].copy_from_slice(cluster[0].place));
    }
    targets
}

fn is_seam(cluster: &[Member], round_off: f64) -> bool {
    let width = cluster.iter().map(|member| distance(cluster[0].place, member.place)).fold(0.0, f64::max);
    let widest = cluster.iter().map(|member| member.widest).fold(f64::INFINITY, f64::min);
    let coincide = |a: &Member, b: &Member| distance(a.sheet_center, b.sheet_center) <= round_off.min(widest);
    width <= widest && !(1..cluster.len()).any(|at| cluster[..at].iter().any(|other| coincide(other, &cluster[at])))
}
