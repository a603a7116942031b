//! The cells of a file as simplices, and named groups of them.

use std::ops::Range;

use super::columns::push;
use crate::io::{Result, Share};

/// The simplices of one dimension.
#[derive(Default)]
#[cfg_attr(feature = "hpc", derive(serde::Serialize, serde::Deserialize))]
pub struct Cells {
    /// 2, 3 or 4 for a file's cells, the same on every rank; 0 if it has none.
    pub corners: usize,
    pub indices: Vec<i64>,
    /// How many polygons had sides that cross. The ranks' counts add up.
    pub tangled: usize,
    /// For each simplex, in ascending order, the position of its cell among those that were split.
    pub(super) rows: Vec<usize>,
}

/// One of Gmsh's physical groups.
#[cfg_attr(feature = "hpc", derive(serde::Serialize, serde::Deserialize))]
pub struct Group {
    pub number: i32,
    /// Empty if it has none.
    pub name: String,
    pub members: Vec<i64>,
}

impl Cells {
    pub(super) fn expecting(corners: usize) -> Self {
        Self { corners, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.indices.len() / self.corners.max(1)
    }

    /// Leaves out a simplex with a repeated corner: strips and collapsed cells have them on purpose.
    pub(super) fn add(&mut self, corners: &[u64], row: usize) -> Result<()> {
        if (1..corners.len()).any(|i| corners[..i].contains(&corners[i])) {
            return Ok(());
        }
        corners.iter().try_for_each(|&corner| push(&mut self.indices, corner as i64))?;
        push(&mut self.rows, row)
    }

    /// The positions of the simplices that one cell was split into.
    pub(super) fn of_row(&self, row: usize) -> Range<usize> {
        self.rows.partition_point(|&other| other < row)..self.rows.partition_point(|&other| other <= row)
    }

    pub(super) fn simplex(&self, position: usize) -> &[i64] {
        &self.indices[position * self.corners..][..self.corners]
    }

    pub(super) fn part(&self, share: Share) -> Self {
        Self {
            corners: self.corners,
            indices: share_of(&self.indices, self.corners, share),
            rows: share_of(&self.rows, 1, share),
            tangled: self.tangled * usize::from(share.is_first()),
        }
    }
}

/// One share of a list whose items have `width` values each.
pub(super) fn share_of<T: Clone>(values: &[T], width: usize, share: Share) -> Vec<T> {
    let kept = share.of((values.len() / width.max(1)) as u64);
    values[kept.start as usize * width..kept.end as usize * width].to_vec()
}
