//! Local changes to cells that are spread over the ranks.
//!
//! Changes are made in rounds. Each claims the edges of the cells that it removes, at the owner of the edge's first
//! end, and goes ahead if its priority is the highest on all of them. So those of one round never touch the same
//! cell. Priorities come from coordinates, which makes the result that of a single process.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};

use super::Mesh;
use crate::parallel::{Routed, Team};
use crate::points::Sites;

/// The global numbers of a triangle's corners, or those of a segment's and `NO_CORNER`.
pub(super) type Cell = [u64; 3];
pub(super) const NO_CORNER: u64 = u64::MAX;

/// Cells to be replaced by others.
pub(super) struct Edit {
    /// From coordinates alone, and different for any two edits that meet.
    pub priority: u64,
    pub removed: Vec<Cell>,
    pub added: Vec<Cell>,
    /// Two points whose edge it claims as well; or one point twice, to keep other such edits off that point.
    pub also_claims: Option<[u64; 2]>,
}

/// One cell that leaves or joins the star of a point.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Change {
    center: u64,
    /// 0 if it leaves, and 1 if it joins.
    joins: u64,
    priority: u64,
    cell: Cell,
}

pub(super) struct Editor {
    pub sites: Sites,
    pub dimension: usize,
    /// At all sites.
    pub tags: Vec<i32>,
    /// For each owned point, the other corners of each cell around it.
    pub stars: Vec<Vec<u32>>,
    /// The owned points whose stars have changed since this was last emptied, with repeats.
    pub changed: Vec<usize>,
}

impl Edit {
    fn claims(&self) -> impl Iterator<Item = [u64; 2]> {
        let edges = self.removed.iter().flat_map(|&[a, b, c]| [[a, b], [a, c], [b, c]]);
        edges.filter(|edge| edge[1] != NO_CORNER).chain(self.also_claims).map(|[a, b]| [a.min(b), a.max(b)])
    }
}

impl Editor {
    /// `tags` are at the owned points. Collective.
    pub fn new(team: &Team, mesh: &Mesh, tags: &[i32]) -> Self {
        Self {
            sites: mesh.sites.clone(),
            dimension: mesh.dimension,
            tags: mesh.sites.halo.complete(team, tags, 1).into_owned(),
            stars: mesh.around.iter().map(<[u32]>::to_vec).collect(),
            changed: Vec::new(),
        }
    }

    pub fn point(&self, i: u32) -> &[f64] {
        self.sites.point(i as usize)
    }

    pub fn global(&self, i: u32) -> u64 {
        self.sites.halo.global(i as usize)
    }

    /// The other corners of each cell around an owned point.
    pub fn cells(&self, i: usize) -> impl Iterator<Item = &[u32]> + Clone {
        self.stars[i].chunks_exact(self.dimension)
    }

    /// Whether exactly one triangle lies on the edge from an owned point to another.
    pub fn is_free_edge(&self, i: usize, j: u32) -> bool {
        self.stars[i].iter().filter(|&&corner| corner == j).count() == 1
    }

    /// The other ends of the free edges at an owned point of a surface.
    pub fn rim(&self, i: usize) -> impl Iterator<Item = u32> {
        self.stars[i].iter().copied().filter(move |&j| self.is_free_edge(i, j))
    }

    /// Sends each record to the owner of the point whose global number it starts with. Collective.
    pub fn route(&self, team: &Team, records: &[f64], width: usize) -> Routed {
        Routed::new(team, records, width, |record| self.sites.halo.layout().locate(record[0] as u64).0)
    }

    /// The owned point that a routed record is for.
    pub fn addressee(&self, record: &[f64]) -> usize {
        self.sites.halo.layout().locate(record[0] as u64).1
    }

    /// Makes the edits that win all their claims, and tells which those are. Collective.
    pub fn commit(&mut self, team: &Team, edits: &[Edit]) -> Vec<bool> {
        let won = self.arbitrate(team, edits);
        let layout = self.sites.halo.layout();
        let mut parcels = vec![Vec::new(); team.size()];
        for (edit, _) in edits.iter().zip(&won).filter(|(_, won)| **won) {
            let cells = edit.removed.iter().map(|&cell| (0, cell)).chain(edit.added.iter().map(|&cell| (1, cell)));
            for (joins, cell) in cells {
                for &center in &cell[..=self.dimension] {
                    parcels[layout.locate(center).0].push(Change { center, joins, priority: edit.priority, cell });
                }
            }
        }
        let mut changes = team.all_to_all(parcels).concat();
        // A stable sort, so that the order of a star depends on no partition.
        changes.sort_by_key(|change| (change.center, change.joins, change.priority));
        let corners = changes.iter().flat_map(|change| change.cell).filter(|&corner| corner != NO_CORNER);
        self.sites.include(team, corners);
        self.sites.halo.refresh(team, &mut self.tags, 1);
        changes.iter().for_each(|change| self.apply(change));
        won
    }

    /// Whether each edit has the highest priority on all that it claims. Collective.
    fn arbitrate(&self, team: &Team, edits: &[Edit]) -> Vec<bool> {
        // A double holds 53 bits of the priority.
        let record = |edit: &Edit, [a, b]: [u64; 2]| [a as f64, b as f64, (edit.priority >> 11) as f64];
        let records: Vec<[f64; 3]> =
            edits.iter().flat_map(|edit| edit.claims().map(move |edge| record(edit, edge))).collect();
        let routed = self.route(team, records.as_flattened(), 3);
        let claims = routed.records.as_chunks::<3>().0;
        let mut highest = HashMap::new();
        for &[a, b, priority] in claims {
            let entry = highest.entry([a as u64, b as u64]).or_insert(priority);
            *entry = priority.max(*entry);
        }
        let verdicts: Vec<u8> =
            claims.iter().map(|&[a, b, priority]| (highest[&[a as u64, b as u64]] == priority).into()).collect();
        let verdicts = routed.reply(team, &verdicts, 1);
        let mut rest = &verdicts[..];
        edits.iter().map(|edit| !rest.split_off(..edit.claims().count()).unwrap_or_default().contains(&0)).collect()
    }

    fn apply(&mut self, change: &Change) {
        let halo = &self.sites.halo;
        let i = halo.layout().locate(change.center).1;
        let others = change.cell[..=self.dimension].iter().filter(|&&corner| corner != change.center);
        let others: Vec<u32> = others.filter_map(|&corner| Some(halo.local(corner)? as u32)).collect();
        if change.joins == 1 {
            self.stars[i].extend(others);
        } else {
            let found = self.cells(i).position(|cell| others.iter().all(|j| cell.contains(j)));
            if let Some(at) = found {
                self.stars[i].drain(at * self.dimension..(at + 1) * self.dimension);
            }
        }
        self.changed.push(i);
    }
}
