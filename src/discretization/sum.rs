//! A matrix as the sum of small dense ones, which threads and ranks add up without regard to who owns the rows.
//!
//! Each task gathers its squares in one dense block, since consecutive ones overlap, and turns that into sparse rows
//! whenever it is full. The tasks' partial rows then go to their owners, who merge them a block of rows at a time.

use std::collections::HashMap;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::{BLOCK, Matrix, Rows};
use crate::parallel::{Halo, Team};

/// The side of a task's dense block, which then fits the second-level cache.
const DENSE: usize = 192;

/// An entry that nothing was added to. Any sum that starts from it has other bits, even one that cancels.
const UNTOUCHED: f64 = -0.0;

/// Which entries of a sum are stored.
#[derive(Clone, Copy)]
pub(crate) struct Pattern<'a> {
    /// The owned points whose rows are not sums.
    pub held: &'a [bool],
    /// See [`Matrix`].
    pub folded: bool,
    /// The point that takes over the row and the column of each, or nothing if all keep their own.
    pub images: &'a [u32],
}

/// Parts of some rows.
#[derive(Default)]
pub(crate) struct Partial {
    /// Ascending, once the task has finished.
    rows: Vec<u32>,
    entries: Rows,
}

/// One task's part of a sum, as it is added up.
pub(crate) struct Summand<'a> {
    pattern: Pattern<'a>,
    fragments: Partial,
    /// The points of the dense block, the position of each, and its entries by rows of length `side`.
    points: Vec<u32>,
    positions: HashMap<u32, usize, foldhash::fast::FixedState>,
    dense: Vec<f64>,
    side: usize,
    scratch: Vec<usize>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shipped {
    row: u64,
    column: u64,
    value: f64,
}

impl<'a> Summand<'a> {
    pub fn new(pattern: Pattern<'a>) -> Self {
        Self {
            pattern,
            fragments: Partial::default(),
            points: Vec::new(),
            positions: HashMap::default(),
            dense: Vec::new(),
            side: 0,
            scratch: Vec::new(),
        }
    }

    /// Adds a matrix on some points, given by rows.
    pub fn add_square(&mut self, points: &[u32], square: &[f64]) {
        let new = || points.iter().filter(|&&point| !self.positions.contains_key(&self.pattern.image(point))).count();
        if self.points.len() + points.len() > self.side && self.points.len() + new() > self.side {
            self.flush();
            self.side = self.side.max(DENSE).max(5 * points.len() / 2);
            self.dense.resize(self.side * self.side, UNTOUCHED);
        }
        self.scratch.clear();
        for point in points.iter().map(|&point| self.pattern.image(point)) {
            let position = *self.positions.entry(point).or_insert(self.points.len());
            self.points.extend((position == self.points.len()).then_some(point));
            self.scratch.push(position);
        }
        for (&position, values) in self.scratch.iter().zip(square.chunks_exact(points.len())) {
            let row = &mut self.dense[position * self.side..][..self.side];
            self.scratch.iter().zip(values).for_each(|(&column, value)| row[column] += value + 0.0);
        }
    }

    /// Adds entries in columns that no image takes over.
    pub fn add_row(&mut self, row: u32, entries: impl IntoIterator<Item = (u32, f64)>) {
        let row = self.pattern.image(row);
        if self.pattern.first_stored(row as usize).is_some() {
            let stored = entries.into_iter().filter(|entry| self.pattern.stores(row, entry.0));
            self.fragments.rows.push(row);
            self.fragments.entries.push(&mut stored.collect::<Vec<_>>());
        }
    }

    /// Turns the dense block into rows whose columns ascend.
    fn flush(&mut self) {
        let mut columns: Vec<(u32, usize)> = self.points.iter().copied().zip(0..).collect();
        columns.sort_unstable();
        for (&point, row) in self.points.iter().zip(self.dense.chunks_exact_mut(self.side.max(1))) {
            if self.pattern.first_stored(point as usize).is_some() {
                let entries = columns.iter().map(|&(column, position)| (column, row[position]));
                let is_kept = |&(column, value): &(u32, f64)| {
                    value.to_bits() != UNTOUCHED.to_bits() && self.pattern.stores(point, column)
                };
                self.fragments.rows.push(point);
                self.fragments.entries.push_ascending(entries.filter(is_kept));
            }
            row[..columns.len()].fill(UNTOUCHED);
        }
        self.points.clear();
        self.positions.clear();
    }

    pub fn finish(mut self) -> Partial {
        self.flush();
        self.fragments.merged()
    }
}

impl Partial {
    /// With each row once, in ascending order.
    fn merged(self) -> Self {
        let mut order: Vec<usize> = (0..self.rows.len()).collect();
        order.sort_by_key(|&fragment| self.rows[fragment]);
        let mut merged = Self::default();
        let mut merger = Merger::default();
        for fragments in order.chunk_by(|&a, &b| self.rows[a] == self.rows[b]) {
            merged.rows.push(self.rows[fragments[0]]);
            merger.push(fragments.iter().map(|&fragment| self.entries.row(fragment)), &mut merged.entries);
        }
        merged.entries.shrink();
        merged
    }

    /// The positions of its rows that are in a range.
    fn within(&self, rows: std::ops::Range<usize>) -> std::ops::Range<usize> {
        let before = |end: usize| self.rows.partition_point(|&row| (row as usize) < end);
        before(rows.start)..before(rows.end)
    }
}

/// Sums parts of a row whose columns ascend.
#[derive(Default)]
struct Merger {
    sum: Vec<(u32, f64)>,
    next: Vec<(u32, f64)>,
}

impl Merger {
    fn push<'r>(&mut self, parts: impl Iterator<Item = (&'r [u32], &'r [f64])>, rows: &mut Rows) {
        self.sum.clear();
        parts.for_each(|(columns, values)| self.add(columns, values));
        rows.push_ascending(self.sum.iter().copied());
    }

    /// It does not branch on which column comes first, since no processor predicts that.
    fn add(&mut self, columns: &[u32], values: &[f64]) {
        self.next.clear();
        let mut old = 0;
        let mut new = 0;
        while old < self.sum.len() && new < columns.len() {
            let (column, value) = self.sum[old];
            let takes_old = column <= columns[new];
            let takes_new = columns[new] <= column;
            let part = |value: f64, taken: bool| f64::from_bits(value.to_bits() & u64::from(taken).wrapping_neg());
            self.next.push((column.min(columns[new]), part(value, takes_old) + part(values[new], takes_new)));
            old += usize::from(takes_old);
            new += usize::from(takes_new);
        }
        self.next.extend(&self.sum[old..]);
        self.next.extend(columns[new..].iter().copied().zip(values[new..].iter().copied()));
        std::mem::swap(&mut self.sum, &mut self.next);
    }
}

impl Pattern<'_> {
    #[inline]
    pub fn image(&self, point: u32) -> u32 {
        self.images.get(point as usize).copied().unwrap_or(point)
    }

    /// `None` for a held row. Else the first of the columns before the diagonal that folding leaves out.
    fn first_stored(&self, row: usize) -> Option<usize> {
        match self.held.get(row) {
            Some(true) => None,
            Some(false) if self.folded => Some(row - row % BLOCK),
            _ => Some(row),
        }
    }

    #[inline]
    fn stores(&self, row: u32, column: u32) -> bool {
        let column = column as usize;
        self.first_stored(row as usize)
            .is_some_and(|first| !(first..row as usize).contains(&column) || self.held[column])
    }

    /// The matrix that all ranks' partial rows add up to, with these rows for the held points. Collective.
    pub fn sum(
        &self,
        team: &Team,
        mut partials: Vec<Partial>,
        halo: &Halo,
        held_row: impl Fn(usize) -> Vec<(u32, f64)> + Sync,
    ) -> Matrix {
        let mut halo = halo.clone();
        partials.push(self.ship(team, &partials, &mut halo));
        // A block lets go of the parts that it has read, so that the sum and its parts are never both whole.
        let mut parts: Vec<Vec<Arc<Partial>>> = vec![Vec::new(); halo.owned().div_ceil(BLOCK)];
        for partial in partials.into_iter().map(Arc::new) {
            let mut blocks: Vec<usize> =
                partial.rows[partial.within(0..halo.owned())].iter().map(|&row| row as usize / BLOCK).collect();
            blocks.dedup();
            blocks.into_iter().for_each(|block| parts[block].push(partial.clone()));
        }
        let blocks = team.each(parts.into_iter().enumerate().collect(), |(block, parts)| {
            self.block(block * BLOCK..halo.owned().min((block + 1) * BLOCK), &parts, &held_row)
        });
        Matrix::from_blocks(team, blocks, &halo, *self)
    }

    fn block(
        &self,
        range: std::ops::Range<usize>,
        parts: &[Arc<Partial>],
        held_row: impl Fn(usize) -> Vec<(u32, f64)>,
    ) -> Rows {
        let mut cursors: Vec<_> = parts.iter().map(|part| part.within(range.clone()).peekable()).collect();
        let mut rows = Rows::default();
        let mut merger = Merger::default();
        let mut found = Vec::new();
        for i in range {
            found.clear();
            for (part, cursor) in parts.iter().zip(&mut cursors) {
                found.extend(cursor.next_if(|&at| part.rows[at] as usize == i).map(|at| part.entries.row(at)));
            }
            match found[..] {
                _ if self.held[i] => rows.push(&mut held_row(i)),
                [(columns, values)] => rows.push_sorted(columns, values),
                _ => merger.push(found.iter().copied(), &mut rows),
            }
        }
        rows.shrink();
        rows
    }

    /// Sends the rows of copies to their owners, and returns what has arrived. Collective.
    fn ship(&self, team: &Team, partials: &[Partial], halo: &mut Halo) -> Partial {
        let mut parcels = vec![Vec::new(); team.size()];
        for partial in partials {
            for at in partial.within(halo.owned()..halo.len()) {
                let row = halo.global(partial.rows[at] as usize);
                let (columns, values) = partial.entries.row(at);
                let shipped =
                    |(&column, &value): (&u32, &f64)| Shipped { row, column: halo.global(column as usize), value };
                parcels[halo.layout().locate(row).0].extend(columns.iter().zip(values).map(shipped));
            }
        }
        let arrived = team.all_to_all(parcels).concat();
        halo.include(team, arrived.iter().map(|entry| entry.column));
        let local = |global: u64| halo.local(global).unwrap_or_default() as u32;
        let mut sum = Summand::new(*self);
        for row in arrived.chunk_by(|a, b| a.row == b.row) {
            sum.add_row(local(row[0].row), row.iter().map(|entry| (local(entry.column), entry.value)));
        }
        sum.finish()
    }
}
