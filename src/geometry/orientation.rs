//! Normals that all point to one side.
//!
//! Each point orients its own cells, and two points agree if they turn a common cell alike. That reads no angle, so it
//! holds across sharp edges. The sure links, those of the caller's cells or between smooth points, are followed first,
//! and a conflict among them proves that the surface has one side only. The patches that they make are then joined by
//! the votes of the other links, the strongest first.

use std::collections::BTreeMap;

use super::curvature::Shape;
use super::fan::Fan;
use super::mesh::Origin;
use super::{Geometry, Mesh, hosts};
use crate::error::{Result, fail};
use crate::parallel::{Components, Halo, Lists, Team, local_roots};
use crate::vector::{dot, normal_to, normalize};

/// A piece is flat if its normals lean away from its centre by less than this share of its size.
const FLAT: f64 = 1e-3;

/// From an owned point to another corner of one of its cells.
struct Link {
    ends: [usize; 2],
    /// Their fans turn the cell in opposite ways.
    opposed: bool,
}

/// The unit normal at each owned point of a plane curve or of a surface in space. Collective.
pub(crate) fn normals(team: &Team, geometry: &Geometry, shape: &Shape) -> Result<Vec<f64>> {
    let mesh = geometry.cells(team)?;
    let sites = &mesh.sites;
    let n = sites.dim;
    let fans = team.map(sites.owned(), |_: &mut (), i| Fan::new(mesh, i));
    let links = links(team, mesh, &fans);
    let own = |i: usize| turned_to(normal_to(shape.frame(i)), &fans[i].normal);
    let mut normals: Vec<f64> = (0..fans.len()).flat_map(own).collect();
    sites.halo.refresh(team, &mut normals, n);

    let is_sure = |i: usize| fans[i].is_whole && (mesh.origin == Origin::Given || !shape.rough[i]);
    let is_sure = sites.halo.complete_flags(team, &(0..fans.len()).map(is_sure).collect::<Vec<_>>());
    let (sure, unsure): (Vec<&Link>, Vec<&Link>) = links.iter().partition(|link| link.ends.iter().all(|&i| is_sure[i]));
    let sides = follow(team, &sites.halo, &sure);
    if let Some(place) = geometry.input.points.place_where(|i| sides[i][0] == sides[i][1]) {
        return fail!(Data, "the surface cannot be oriented: it has one side only at {place}, as a Möbius strip has");
    }
    let sides: Vec<u64> = sides.into_iter().map(|sides| sides[0]).collect();
    let reversed = join_patches(team, &sides, &unsure, &normals, n);
    normals.truncate(fans.len() * n);
    reverse(&mut normals, n, |i| reversed[i]);

    let pieces = Components::new(team, &sites.halo, links.iter().map(|link| link.ends.into()));
    let inward = point_inward(team, geometry, mesh, &pieces, &normals);
    reverse(&mut normals, n, |i| inward[pieces.labels[i] as usize]);

    let in_no_cell: Vec<bool> = fans.iter().map(|fan| fan.cells.is_empty()).collect();
    let nearby = hosts(team, sites, &in_no_cell).fetch(team, &normals, n);
    Ok(normals.chunks_exact(n).zip(nearby.chunks_exact(n)).flat_map(|(own, to)| turned_to(own.into(), to)).collect())
}

fn turned_to(mut normal: Vec<f64>, side: &[f64]) -> Vec<f64> {
    let sign = if dot(&normal, side) < 0.0 { -1.0 } else { 1.0 };
    normalize(&mut normal);
    normal.into_iter().map(|x| sign * x).collect()
}

fn reverse(normals: &mut [f64], n: usize, is_reversed: impl Fn(usize) -> bool) {
    normals.iter_mut().enumerate().filter(|(at, _)| is_reversed(at / n)).for_each(|(_, x)| *x = 0.0 - *x);
}

/// Collective.
fn links(team: &Team, mesh: &Mesh, fans: &[Fan]) -> Vec<Link> {
    let mut cells: Lists<u64> = fans.iter().map(|fan| fan.cells.iter().copied()).collect();
    cells.append(mesh.sites.halo.fetch_lists(team, |i, list| list.extend(&fans[i].cells)));
    let neighbors = mesh.links(team);
    let link = |i: usize, j: usize| {
        let mut differences = cells[i].iter().flat_map(|own| cells[j].iter().map(move |other| own ^ other));
        differences.find(|&bits| bits <= 1).map(|bits| Link { ends: [i, j], opposed: bits == 1 })
    };
    let later = |i: usize| neighbors[i].iter().map(|&j| j as usize).filter(move |&j| j > i);
    (0..fans.len()).flat_map(|i| later(i).filter_map(move |j| link(i, j))).collect()
}

/// A point has two sides, numbered from twice its own number. For each side of each site, the least that the links
/// lead to. Collective.
fn follow(team: &Team, halo: &Halo, links: &[&Link]) -> Vec<[u64; 2]> {
    let pairs =
        |link: &&Link| [0, 1].map(|side| (2 * link.ends[0] + side, 2 * link.ends[1] + (side ^ link.opposed as usize)));
    let roots = local_roots(2 * halo.len(), links.iter().flat_map(pairs));
    let mut sides: Vec<[u64; 2]> = (0..halo.len()).map(|i| [0, 1].map(|side| 2 * halo.global(i) + side)).collect();
    loop {
        let least = sides.as_flattened_mut();
        (0..roots.len()).for_each(|side| least[roots[side]] = least[roots[side]].min(least[side]));
        (0..roots.len()).for_each(|side| least[side] = least[roots[side]]);
        let before = sides.clone();
        halo.combine(team, &mut sides, |a, b| [a[0].min(b[0]), a[1].min(b[1])]);
        if !team.any(sides != before) {
            return sides;
        }
    }
}

/// Whether to reverse each site's normal, given the side of its patch that it is on. Collective.
fn join_patches(team: &Team, sides: &[u64], links: &[&Link], normals: &[f64], n: usize) -> Vec<bool> {
    let mut own = BTreeMap::new();
    for &&Link { ends: [i, j], opposed } in
        links.iter().filter(|link| sides[link.ends[0]] / 2 != sides[link.ends[1]] / 2)
    {
        let cosine = dot(&normals[i * n..][..n], &normals[j * n..][..n]) * if opposed { -1.0 } else { 1.0 };
        let weight = 1 + (100.0 * cosine.max(0.0)) as i64;
        let patches = [sides[i].min(sides[j]), sides[i].max(sides[j])].map(|side| side as i64 / 2);
        *own.entry(patches).or_insert(0) +=
            if (sides[i] ^ sides[j]) % 2 == u64::from(opposed) { weight } else { -weight };
    }
    let own: Vec<[i64; 3]> = own.into_iter().map(|([a, b], votes)| [a, b, votes]).collect();
    let mut votes = BTreeMap::new();
    team.all_gather(&own).concat().into_iter().for_each(|[a, b, more]| *votes.entry([a, b]).or_insert(0) += more);
    let mut votes: Vec<([i64; 2], i64)> = votes.into_iter().collect();
    votes.sort_by_key(|(_, votes)| -votes.abs());

    // A forest of sides, in which the two of a patch always have the two of one root.
    let mut parents: BTreeMap<u64, u64> = BTreeMap::new();
    for (patches, votes) in votes {
        let [a, b] = patches.map(|patch| root(&mut parents, 2 * patch as u64));
        let b = b ^ u64::from(votes < 0);
        if a / 2 != b / 2 {
            parents.extend([0, 1].map(|side| (a.max(b) ^ side, a.min(b) ^ side)));
        }
    }
    sides.iter().map(|&side| root(&mut parents, side) % 2 == 1).collect()
}

/// With path halving.
fn root(parents: &mut BTreeMap<u64, u64>, mut side: u64) -> u64 {
    while let Some(&parent) = parents.get(&side) {
        let next = parents.get(&parent).copied().unwrap_or(parent);
        parents.insert(side, next);
        side = next;
    }
    side
}

/// For each piece, whether its normals point the wrong way. The right one is away from its centre, which is outward on a
/// closed piece. An open piece goes by the caller's normals first, and a flat one by the axis nearest to its normal.
/// Collective.
fn point_inward(team: &Team, geometry: &Geometry, mesh: &Mesh, pieces: &Components, normals: &[f64]) -> Vec<bool> {
    let sites = &mesh.sites;
    let n = sites.dim;
    let normal = |i: usize| &normals[i * n..][..n];
    let weights = team.map(sites.owned(), |_: &mut (), i| mesh.volume(i));
    let integral = |value: &dyn Fn(usize) -> f64| pieces.sums(team, |i| weights[i] * value(i));
    let volumes = integral(&|_| 1.0);
    let centers: Vec<Vec<f64>> = (0..n).map(|axis| integral(&|i| sites.point(i)[axis])).collect();
    let totals: Vec<Vec<f64>> = (0..n).map(|axis| integral(&|i| normal(i)[axis])).collect();
    let offset = |i: usize, axis: usize| {
        let piece = pieces.labels[i] as usize;
        sites.point(i)[axis] - centers[axis][piece] / volumes[piece]
    };
    let leanings = integral(&|i| (0..n).map(|axis| offset(i, axis) * normal(i)[axis]).sum());
    let sizes = integral(&|i| (0..n).map(|axis| offset(i, axis).abs()).sum());
    let rims = pieces.sums(team, |i| f64::from(mesh.rim(i).is_some()));
    let given =
        integral(&|i| geometry.input.normals.as_ref().map_or(0.0, |given| dot(&given[i * n..][..n], normal(i))));
    let side = |piece: usize| match rims[piece] > 0.0 {
        true if given[piece].abs() > volumes[piece] / 2.0 => given[piece],
        true if leanings[piece].abs() < FLAT * sizes[piece] => {
            totals.iter().map(|total| total[piece]).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
        }
        _ => leanings[piece],
    };
    (0..pieces.count).map(|piece| side(piece) < 0.0).collect()
}
