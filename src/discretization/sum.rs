//! A matrix as the sum of small dense ones, which threads and ranks add up without regard to who owns the rows.
//!
//! Each task gathers its squares in `Tiles`, and turns those into sparse rows. The tasks' partial rows then go to their
//! owners, who merge them a block of rows at a time.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use faer::MatRef;

use super::tiles::Tiles;
use super::{BLOCK, Matrix, Rows};
use crate::lanes::panel::{LINE, Panel};
use crate::parallel::{Halo, Team};

/// The tiles that a task holds at once, which take 8 MB.
const MOST_TILES: usize = 1 << 14;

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
    tiles: Tiles,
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
        Self { pattern, fragments: Partial::default(), tiles: Tiles::default() }
    }

    /// Adds a matrix on a few points, given by rows.
    #[inline]
    pub fn add_square(&mut self, points: &[u32], square: &[f64]) {
        self.make_room();
        for (&row, values) in points.iter().zip(square.chunks_exact(points.len())) {
            let row = self.pattern.image(row);
            points.iter().zip(values).for_each(|(&j, &value)| self.tiles.add(row, self.pattern.image(j), value));
        }
    }

    /// Adds Pᵀ K P, where the `weights` P have a column for each of some points.
    pub fn add_congruent(&mut self, points: &[u32], weights: &Panel, inner: MatRef<f64>) {
        self.make_room();
        self.tiles.add_congruent(&self.pattern, points, weights, inner);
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

    #[inline]
    fn make_room(&mut self) {
        if self.tiles.len() > MOST_TILES * 15 / 16 {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let Self { pattern, fragments, tiles } = self;
        fragments.entries.reserve(tiles.entries());
        tiles.drain(|row, entries| {
            if let Some(first) = pattern.first_stored(row as usize) {
                let [start, end] = [first as u32, row].map(|limit| entries.partition_point(|entry| entry.0 < limit));
                let held = entries[start..end].iter().filter(|entry| pattern.held[entry.0 as usize]);
                fragments.rows.push(row);
                fragments.entries.extend(&entries[..start]);
                held.for_each(|&entry| fragments.entries.extend(&[entry]));
                fragments.entries.push_ascending(&entries[end..]);
            }
        });
    }

    pub fn finish(mut self) -> Partial {
        self.flush();
        self.fragments.merged()
    }
}

impl Partial {
    /// With each row once, in ascending order.
    fn merged(mut self) -> Self {
        if self.rows.is_sorted_by(|a, b| a < b) {
            self.entries.shrink();
            return self;
        }
        let mut order: Vec<usize> = (0..self.rows.len()).collect();
        order.sort_by_key(|&fragment| self.rows[fragment]);
        let mut merged = Self::default();
        merged.entries.reserve(self.entries.columns.len());
        let mut merger = Merger::default();
        for fragments in order.chunk_by(|&a, &b| self.rows[a] == self.rows[b]) {
            merged.rows.push(self.rows[fragments[0]]);
            merger.push(fragments.iter().map(|&fragment| self.entries.row(fragment)), &mut merged.entries);
        }
        merged.entries.shrink();
        merged
    }

    /// The positions of its rows that are in a range.
    fn within(&self, rows: Range<usize>) -> Range<usize> {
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
    fn push<'r>(&mut self, mut parts: impl Iterator<Item = (&'r [u32], &'r [f64])>, rows: &mut Rows) {
        let Some(first) = parts.next() else { return rows.push_sorted(&[], &[]) };
        let Some(second) = parts.next() else { return rows.push_sorted(first.0, first.1) };
        self.sum.clear();
        [first, second].into_iter().chain(parts).for_each(|(columns, values)| self.add(columns, values));
        rows.push_ascending(&self.sum);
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

    /// The runs of `LINE` columns that folding leaves out of all rows of a run, but for their held columns.
    #[inline]
    pub(super) fn folded_runs(&self, run: u32) -> Range<u32> {
        let is_folded = self.folded && (run as usize + 1) * LINE <= self.held.len();
        if is_folded { run - run % (BLOCK / LINE) as u32..run } else { run..run }
    }

    /// Whether one of a run of owned points is held.
    #[inline]
    pub(super) fn holds_in_run(&self, run: u32) -> bool {
        self.held.as_chunks::<LINE>().0[run as usize] != [false; LINE]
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

    fn block(&self, range: Range<usize>, parts: &[Arc<Partial>], held_row: impl Fn(usize) -> Vec<(u32, f64)>) -> Rows {
        let mut cursors: Vec<_> = parts.iter().map(|part| part.within(range.clone()).peekable()).collect();
        let mut rows = Rows::default();
        let mut merger = Merger::default();
        let mut found = Vec::new();
        for i in range {
            found.clear();
            for (part, cursor) in parts.iter().zip(&mut cursors) {
                found.extend(cursor.next_if(|&at| part.rows[at] as usize == i).map(|at| part.entries.row(at)));
            }
            match self.held[i] {
                true => rows.push(&mut held_row(i)),
                false => merger.push(found.iter().copied(), &mut rows),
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
