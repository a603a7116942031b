//! Mending the caller's cells where they fail to meet.
//!
//! Every such flaw shows as free facets, which are in one cell only, so the search keeps to their corners. First those
//! that round-off keeps apart become copies of one point. Then cells are split at the nodes that hang on their edges.
//! What was mended, and what is still doubtful, is marked at the caller's points.

mod hanging;
mod probe;
mod seams;
mod splitting;
mod stars;
mod survey;

use std::sync::Arc;

use stars::Stars;

use super::{Cells, GivenCells, Points};
use crate::error::Result;
use crate::parallel::{Gather, Team};

/// What can be so of a point.
#[derive(Clone, Copy)]
pub(crate) enum Mark {
    /// This copy of the point is a corner of some cell.
    Corner,
    /// No copy of it is a corner of a cell with a volume.
    Unused,
    /// It lay on an edge of cells that lacked it.
    Hanging,
    /// It lay only near that edge, as on a curved surface.
    Gapped,
    /// It is on a free facet.
    Rim,
    /// It is on a facet of three or more cells.
    Branching,
    /// It is on free facets that lie on each other.
    Unmatched,
    /// Its cells are too large to carry a solution.
    Coarse,
}

impl Mark {
    pub fn bit(self) -> u8 {
        1 << self as u8
    }

    pub fn is_in(self, marks: u8) -> bool {
        marks & self.bit() != 0
    }
}

/// The caller's cells, as they are used.
pub(crate) struct Mended {
    /// With the points that round-off kept apart merged too.
    pub points: Arc<Points>,
    /// Before and after the split at hanging nodes.
    pub listed: Arc<GivenCells>,
    pub joined: Arc<GivenCells>,
    /// The `joined` cells at the `points`.
    pub cells: Arc<Cells>,
    /// The bits of the marks of each of the caller's points.
    pub marks: Vec<u8>,
    pub longest_edge: f64,
    /// Whether cells with four corners touch, but next to never in a triangle, as quadrilaterals do.
    pub seem_quadrilaterals: bool,
}

impl Mended {
    /// Only surveys the cells unless it `may_join` them. `None` if no cell has a volume. Collective.
    pub fn new(team: &Team, points: &Arc<Points>, listed: Arc<GivenCells>, may_join: bool) -> Result<Option<Self>> {
        let Some(mut stars) = Stars::new(team, points.clone(), &listed) else { return Ok(None) };
        if may_join && let Some(welded) = seams::weld(team, &stars)? {
            stars = Stars::new(team, Arc::new(welded), &listed).unwrap_or(stars);
        }
        let seem_quadrilaterals = survey::seem_quadrilaterals(team, &stars);
        let mut marks = vec![0; stars.sites.owned()];
        let mut joined = listed.clone();
        if may_join && let Some(nodes) = hanging::find(team, &stars, &mut marks) {
            joined = Arc::new(splitting::split(team, &stars, &listed, &nodes));
            stars = Stars::new(team, stars.points.clone(), &joined).unwrap_or(stars);
        }
        survey::mark(team, &stars, &mut marks);
        let mut marks = stars.points.export(&marks, 1);
        let corners = Gather::new(team, &points.given, &listed.numbers);
        corners.deliver(team, &vec![Mark::Corner.bit(); listed.numbers.len()], 1, |i, bit| marks[i] |= bit[0]);
        let longest_edge = team.max(stars.longest.iter().copied().fold(0.0, f64::max));
        let cells = Arc::new(stars.cells);
        Ok(Some(Self { points: stars.points, listed, joined, cells, marks, longest_edge, seem_quadrilaterals }))
    }

    /// Whether the caller has tagged every hanging node that the split puts inside. They are then the faces of a crack
    /// whose nodes do not match. Collective.
    pub fn is_held_open(&self, tags: &[i32]) -> bool {
        let is_inner = |marks: u8| Mark::Hanging.is_in(marks) && !Mark::Rim.is_in(marks);
        let inner = || self.marks.iter().zip(tags).filter(|(marks, _)| is_inner(**marks));
        let context = &self.points.context;
        let tagged = context.any(inner().any(|(_, &tag)| tag > 0));
        let untagged = context.any(inner().any(|(_, &tag)| tag == 0));
        tagged && !untagged
    }
}
