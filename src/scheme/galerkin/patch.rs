//! The cells that a rank needs: those around its own points, and enough rings beyond them for every stencil.

use super::simplex::Simplex;
use crate::cloud::{Key, key_of};
use crate::geometry::Mesh;
use crate::parallel::{Lists, Team};
use crate::points::{Finder, Search, Sites};
use crate::problem::Periodic;

pub(super) struct Patch {
    pub sites: Sites,
    pub dimension: usize,
    /// The standard deviation of the noise that the coordinates came with. That along the manifold is still there.
    pub noise: f64,
    /// In order of their first corners. The rank that owns that corner integrates the cell.
    pub cells: Vec<Simplex>,
    /// The sites before this number have all their cells here.
    pub complete: usize,
    /// The points in no cell whose nearest corner is an owned point, each after that corner, and in their order.
    pub loose: Vec<[u32; 2]>,
    /// The classes of periodic points that have a site here, each whole.
    pub classes: Vec<Vec<u32>>,
}

impl Patch {
    /// Collective.
    pub fn new(team: &Team, mesh: &Mesh, noise: f64, rings: usize, periodic: Option<&Periodic>) -> Self {
        let mut sites = mesh.sites.clone();
        let mut far = Lists::default();
        let mut complete = sites.owned();
        for _ in 0..if team.size() > 1 { rings } else { 0 } {
            let globals = |i: usize| mesh.cells(i).flatten().map(|&j| mesh.sites.halo.global(j as usize));
            far = sites.halo.fetch_lists(team, |i, list| list.extend(globals(i)));
            complete = sites.len();
            sites.include(team, far.items().iter().copied());
        }
        let loose = loose_points(team, mesh, &mut sites);
        let classes = periodic.map_or(Vec::new(), |periodic| whole_classes(team, periodic, &mut sites));
        let owned = sites.owned();
        let blocks = team.blocks(complete, 4096, |block| {
            let mut cells = Vec::new();
            let mut others: Vec<u32> = Vec::new();
            for i in block {
                others.clear();
                match i.checked_sub(owned) {
                    Some(copy) => others.extend(far[copy].iter().filter_map(|&j| Some(sites.halo.local(j)? as u32))),
                    None => others.extend(mesh.cells(i).flatten()),
                }
                let once = others.chunks_exact(mesh.dimension).filter(|cell| cell.iter().all(|&j| j as usize > i));
                cells.extend(
                    once.map(|cell| cell.iter().copied().chain([i as u32]).collect::<Simplex>().canonical(&sites)),
                );
            }
            cells
        });
        let mut cells = blocks.concat();
        cells.sort_unstable();
        Self { sites, dimension: mesh.dimension, noise, cells, complete, loose, classes }
    }

    /// What a simplex is known by on every rank.
    pub fn key(&self, simplex: &Simplex) -> Key {
        key_of(simplex.iter().map(|&i| self.sites.halo.global(i as usize)))
    }

    /// The cells around each site.
    pub fn stars(&self) -> Lists<u32> {
        let corners = self.cells.iter().zip(0..).flat_map(|(cell, c)| cell.iter().map(move |&i| (i as usize, c)));
        Lists::grouped(self.sites.len(), corners)
    }

    /// The numbers of the cells whose first corner is among these points.
    pub fn cells_of(&self, points: &std::ops::Range<usize>) -> std::ops::Range<usize> {
        let before = |point: usize| self.cells.partition_point(|cell| (cell[0] as usize) < point);
        before(points.start)..before(points.end)
    }

    /// The pairs of `loose` whose corner is among these points.
    pub fn loose_of(&self, points: &std::ops::Range<usize>) -> &[[u32; 2]] {
        let before = |point: usize| self.loose.partition_point(|pair| (pair[0] as usize) < point);
        &self.loose[before(points.start)..before(points.end)]
    }
}

/// Collective.
fn whole_classes(team: &Team, periodic: &Periodic, sites: &mut Sites) -> Vec<Vec<u32>> {
    let classes = periodic.classes_with(|point| sites.halo.local(point).is_some());
    sites.include(team, classes.iter().flatten().copied());
    let local = |&point: &u64| Some(sites.halo.local(point)? as u32);
    classes.iter().map(|class| class.iter().filter_map(local).collect()).collect()
}

/// Hands each point that is in no cell to the owner of the nearest corner. Collective.
fn loose_points(team: &Team, mesh: &Mesh, sites: &mut Sites) -> Vec<[u32; 2]> {
    let corners: Vec<bool> = (0..sites.owned()).map(|i| mesh.cells(i).next().is_some()).collect();
    let loose: Vec<usize> = (0..sites.owned()).filter(|&i| !corners[i]).collect();
    if !team.any(!loose.is_empty()) {
        return Vec::new();
    }
    let queries: Vec<f64> = loose.iter().flat_map(|&i| sites.point(i)).copied().collect();
    let search = Search::new(team, sites, Some(&corners), Some(&queries), 1);
    let mut finder = Finder::default();
    let mut parcels = vec![Vec::new(); team.size()];
    for i in loose {
        if let [nearest] = search.nearest(sites, sites.point(i), 1, &mut finder) {
            let pair = [nearest.index as usize, i].map(|point| sites.halo.global(point));
            parcels[sites.halo.layout().locate(pair[0]).0].extend(pair);
        }
    }
    let pairs = team.all_to_all(parcels).concat();
    sites.include(team, pairs.iter().copied());
    let locals: Vec<u32> = pairs.iter().filter_map(|&point| Some(sites.halo.local(point)? as u32)).collect();
    let mut pairs = locals.as_chunks().0.to_vec();
    pairs.sort_unstable();
    pairs
}
