//! What was found and mended in the caller's cells: warnings, the counts of the report, and the places.

use serde_json::{Value, json};

use super::Cloud;
use crate::error::Result;
use crate::parallel::Gather;
use crate::points::{GivenCells, Mark, Mended, is_soup};
use crate::warning::{Warning, warning};

/// The keys of the report that count marked points.
const COUNTED: [(&str, Mark); 5] = [
    ("hanging_nodes", Mark::Hanging),
    ("unused_points", Mark::Unused),
    ("branching_points", Mark::Branching),
    ("unmatched_points", Mark::Unmatched),
    ("coarse_points", Mark::Coarse),
];

impl Cloud {
    /// For each kind of odd point that the cloud has: its key in the report, and which points those are.
    #[doc(hidden)] // For the command, which draws them. Not part of the stable interface.
    pub fn findings(&self) -> Result<Vec<(&'static str, Vec<bool>)>> {
        let team = self.team()?;
        let mut kinds = self.given.mended.as_ref().map_or(Vec::new(), |mended| self.marked_points(mended));
        let mut is_stray = vec![false; self.points.sites.owned()];
        self.geometry.strays(&team)?.into_iter().for_each(|i| is_stray[i] = true);
        kinds.push(("strays", is_stray));
        kinds.retain(|(_, owned)| self.context().any(owned.contains(&true)));
        let export = |owned: Vec<bool>| self.points.export(&owned.into_iter().map(u8::from).collect::<Vec<_>>(), 1);
        Ok(kinds.into_iter().map(|(key, owned)| (key, export(owned).iter().map(|&is| is > 0).collect())).collect())
    }

    /// This rank's simplices after the split at hanging nodes, as the caller's numbers, and the caller's row of each.
    #[doc(hidden)] // For the command, which refines them. Not part of the stable interface.
    pub fn joined_cells(&self) -> Option<(&[u64], &[u32])> {
        self.given.cells.as_ref().map(|cells| (&cells.numbers[..], &cells.origins[..]))
    }

    /// The section `cells` of the report; null without the caller's cells. Collective.
    pub(super) fn describe_cells(&self) -> Value {
        let (Some(mended), Some(listed), Some(cells)) = (&self.given.mended, &self.given.cells, &self.input().cells)
        else {
            return Value::Null;
        };
        let context = self.context();
        let simplices = context.count(cells.around.items().len()) / cells.corners.pow(2);
        let collapsed = self.count_collapsed(listed);
        let mut section = json!({
            "given": context.count(listed.rows),
            "simplices": simplices,
            "repeated": context.count(listed.origins.len()) - collapsed - simplices,
            "collapsed": collapsed,
            "longest_edge": mended.longest_edge,
        });
        for (key, owned) in self.marked_points(mended) {
            section[key] = context.count(owned.iter().filter(|&&is| is).count()).into();
        }
        section
    }

    /// What is doubtful about the caller's cells, whatever the scheme. Collective.
    pub(crate) fn cell_warnings(&self) -> Vec<Warning> {
        let Some(mended) = &self.given.mended else { return Vec::new() };
        let place = |owned: Vec<bool>| self.points.place_where(|i| owned[i]);
        let seams = place(self.doubtful_seams(mended)).map(|place| {
            warning!(
                WeldedSeam,
                "the cells were welded where they touch without being joined, at {place}; set weld=no to keep a \
                 deliberate cut open, or weld=yes if this is meant"
            )
        });
        let unmatched = place(self.marked(mended, Mark::Unmatched)).map(|place| {
            warning!(
                UnmatchedCells,
                "cells lie against each other with faces that do not match, at {place}, so there is a boundary \
                 between them; unless that is a crack, mesh the parts together"
            )
        });
        let coarse = place(self.marked(mended, Mark::Coarse)).map(|place| {
            warning!(
                CoarseCells,
                "the cells are too coarse to carry a solution at {place}, with edges up to {:.3e} long; refine them, \
                 as the command's --refine LENGTH does",
                mended.longest_edge
            )
        });
        [seams, unmatched, coarse].into_iter().flatten().collect()
    }

    /// Collective.
    fn marked_points(&self, mended: &Mended) -> Vec<(&'static str, Vec<bool>)> {
        let mut kinds = vec![("welded_points", self.seams(mended))];
        kinds.extend(COUNTED.map(|(key, mark)| (key, self.marked(mended, mark))));
        kinds
    }

    /// How many copies of each owned point have a mark. Collective.
    fn count_copies(&self, mended: &Mended, mark: Mark) -> Vec<usize> {
        let mut counts = vec![0; self.points.sites.owned()];
        let count = |i: usize, marks: &[u8]| counts[i] += usize::from(mark.is_in(marks[0]));
        self.points.gather.deliver(self.context(), &mended.marks, 1, count);
        counts
    }

    /// Collective.
    fn marked(&self, mended: &Mended, mark: Mark) -> Vec<bool> {
        self.count_copies(mended, mark).into_iter().map(|count| count > 0).collect()
    }

    /// Whether each owned point stands for several of the cells' corners. Collective.
    fn seams(&self, mended: &Mended) -> Vec<bool> {
        self.count_copies(mended, Mark::Corner).into_iter().map(|count| count > 1).collect()
    }

    /// The owned points that were joined where a cut may have been meant. A soup cannot mean one. Collective.
    fn doubtful_seams(&self, mended: &Mended) -> Vec<bool> {
        let may_be_cut = self.given.weld.is_none() && !is_soup(&mended.points);
        let is_joined = self.given.weld.is_none()
            && self.given.cells.as_ref().is_some_and(|cells| std::sync::Arc::ptr_eq(cells, &mended.joined));
        let found = self.seams(mended).into_iter().zip(self.marked(mended, Mark::Gapped));
        found.map(|(is_seam, is_gapped)| is_seam && may_be_cut || is_gapped && is_joined).collect()
    }

    /// The simplices of all ranks that have two corners in one place. Collective.
    fn count_collapsed(&self, cells: &GivenCells) -> usize {
        let points = &self.points;
        let merged =
            Gather::new(self.context(), &points.given, &cells.numbers).fetch(self.context(), &points.merged, 1);
        let is_collapsed = |cell: &&[u64]| (1..cell.len()).any(|at| cell[..at].contains(&cell[at]));
        self.context().count(merged.chunks_exact(cells.corners).filter(is_collapsed).count())
    }
}
