//! The outward conormal at each point of the boundary. The weak form needs none: these are for callers to read, and
//! to compare their own with.

use super::fitter::Fitter;
use super::space::{Facet, Space};
use crate::parallel::{Gather, Team};
use crate::vector::{add_scaled, difference, dot, normalize, orthonormal, reject};

/// At the owned points; zero inside. A corner has that of a facet with its own tag.
pub(super) fn at_points(team: &Team, space: &Space) -> Vec<f64> {
    let sites = &space.patch.sites;
    let rim = &space.rim;
    let mut chosen: Vec<(usize, u32, Facet)> = Vec::new();
    for facet in space.facets() {
        let sides = rim.stratum.simplices[facet.number];
        chosen.extend(sides.iter().map(|&side| (rim.stratum.point(side), side, *facet)));
    }
    chosen.retain(|&(i, ..)| i < sites.owned() && space.conditions.tags[i] > 0);
    let middle = |facet: &Facet| {
        let mut sum = vec![0.0; sites.dim];
        space.patch.cells[facet.cell].iter().for_each(|&i| add_scaled(&mut sum, 1.0, sites.point(i as usize)));
        sum
    };
    let rank = |(i, _, facet): &(usize, u32, Facet)| (*i, rim.labels[facet.number] != space.conditions.label(*i));
    chosen
        .sort_by(|a, b| rank(a).cmp(&rank(b)).then_with(|| crate::vector::lexicographic(&middle(&a.2), &middle(&b.2))));
    chosen.dedup_by_key(|&mut (i, ..)| i);
    let found = team.map(chosen.len(), |fitter: &mut Fitter, at| conormal(space, chosen[at].1, chosen[at].2, fitter));
    let mut conormals = vec![0.0; sites.owned() * sites.dim];
    chosen
        .iter()
        .zip(found)
        .for_each(|(&(i, ..), found)| conormals[i * sites.dim..][..sites.dim].copy_from_slice(&found));
    lend_to_loose(team, space, &mut conormals);
    conormals
}

/// Gives each tagged point that is in no cell the conormal of the nearest corner. Collective.
fn lend_to_loose(team: &Team, space: &Space, conormals: &mut [f64]) {
    let sites = &space.patch.sites;
    let n = sites.dim;
    let tagged = || space.patch.loose.iter().filter(|pair| space.conditions.tags[pair[1] as usize] > 0);
    let points: Vec<u64> = tagged().map(|pair| sites.halo.global(pair[1] as usize)).collect();
    let lent: Vec<f64> = tagged().flat_map(|pair| &conormals[pair[0] as usize * n..][..n]).copied().collect();
    let gather = Gather::new(team, sites.halo.layout(), &points);
    gather.deliver(team, &lent, n, |i, conormal| conormals[i * n..][..n].copy_from_slice(conormal));
}

/// The tangent of the cells that is orthogonal to the rim at one of its sides, and points away from the cells.
fn conormal(space: &Space, side: u32, facet: Facet, fitter: &mut Fitter) -> Vec<f64> {
    let sites = &space.patch.sites;
    let d = space.dimension();
    let i = space.rim.stratum.point(side);
    let cell = space.patch.cells[facet.cell];
    let from = |j: &u32| difference(sites.point(i), sites.point(*j as usize));
    let cell_side = space.stratum(d).simplices[facet.cell][cell.position(i as u32).unwrap_or(0)];
    let inside = fitter.fit(sites, space.stratum(d), cell_side, space.shape_recipe(), |_| true);
    let along =
        (d > 1).then(|| fitter.fit(sites, &space.rim.stratum, side, space.recipe_of_degree(d - 1, 4), |_| true));
    let mut along = match along.filter(|fit| fit.degree > 1) {
        Some(fit) => fit.tangents(),
        None => cell.without(facet.opposite).iter().filter(|&&j| j as usize != i).flat_map(from).collect(),
    };
    // A thin cell says little about which way is out, but at a corner the points nearby say less.
    let mut outward = from(&cell[facet.opposite]);
    if space.rim.stratum.sides_of(i).len() == 1 {
        inside.points.iter().for_each(|j| add_scaled(&mut outward, 1.0, &from(j)));
    }
    if inside.degree > 1 {
        let axes = orthonormal(&inside.tangents(), sites.dim);
        for vector in along.chunks_exact_mut(sites.dim).chain([&mut outward[..]]) {
            let parts: Vec<f64> = axes.chunks_exact(sites.dim).map(|axis| dot(axis, vector)).collect();
            vector.fill(0.0);
            axes.chunks_exact(sites.dim).zip(parts).for_each(|(axis, part)| add_scaled(vector, part, axis));
        }
    }
    reject(&mut outward, &orthonormal(&along, sites.dim));
    normalize(&mut outward);
    outward
}
