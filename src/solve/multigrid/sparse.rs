//! Sparse matrices in single precision, stored in blocks of rows that threads build on their own.

use crate::parallel::Team;
use crate::solve::system::BLOCK;

#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    pub column: u32,
    pub value: f32,
}

pub(super) struct Block {
    starts: Vec<u32>,
    entries: Vec<Entry>,
}

impl Block {
    pub fn rows(&self) -> impl Iterator<Item = &[Entry]> {
        self.starts.windows(2).map(|ends| &self.entries[ends[0] as usize..ends[1] as usize])
    }
}

/// The entries of a row are in no particular order.
pub(super) struct Sparse {
    pub blocks: Vec<Block>,
    pub rows: usize,
}

impl Sparse {
    /// `row` fills an empty list with the entries of a row, using a value from `scratch` that serves many rows.
    pub fn build<S>(
        team: &Team,
        rows: usize,
        scratch: impl Fn() -> S + Sync,
        row: impl Fn(&mut S, usize, &mut Vec<Entry>) + Sync,
    ) -> Self {
        let share = rows.div_ceil(8 * team.threads()).max(1).next_multiple_of(BLOCK);
        let shares = team.blocks(rows, share, |range| {
            let (mut scratch, mut list, mut entries) = (scratch(), Vec::new(), Vec::new());
            let block = |start: usize| {
                let mut starts = Vec::with_capacity(BLOCK + 1);
                starts.push(0);
                entries.clear();
                for i in start..rows.min(start + BLOCK) {
                    list.clear();
                    row(&mut scratch, i, &mut list);
                    entries.extend_from_slice(&list);
                    starts.push(entries.len() as u32);
                }
                Block { starts, entries: entries.clone() }
            };
            range.step_by(BLOCK).map(block).collect::<Vec<_>>()
        });
        Self { blocks: shares.into_iter().flatten().collect(), rows }
    }

    #[inline]
    pub fn row(&self, i: usize) -> &[Entry] {
        let (block, i) = (&self.blocks[i / BLOCK], i % BLOCK);
        &block.entries[block.starts[i] as usize..block.starts[i + 1] as usize]
    }

    pub fn all_rows(&self) -> impl Iterator<Item = &[Entry]> {
        self.blocks.iter().flat_map(Block::rows)
    }

    pub fn entries(&self) -> usize {
        self.blocks.iter().map(|block| block.entries.len()).sum()
    }

    /// The transpose of this matrix with its rows multiplied by `weights`.
    pub fn weighted_transpose(&self, team: &Team, columns: usize, weights: &[f32]) -> Self {
        let mut ends = vec![0; columns + 1];
        self.all_rows().flatten().for_each(|entry| ends[entry.column as usize + 1] += 1);
        (0..columns).for_each(|j| ends[j + 1] += ends[j]);
        let (starts, mut entries) = (ends.clone(), vec![Entry::default(); ends[columns]]);
        for (i, row) in self.all_rows().enumerate() {
            for entry in row {
                let end = &mut ends[entry.column as usize];
                entries[*end] = Entry { column: i as u32, value: weights[i] * entry.value };
                *end += 1;
            }
        }
        Self::build(
            team,
            columns,
            || (),
            |(), j, row| {
                row.extend(entries[starts[j]..starts[j + 1]].iter().filter(|entry| entry.value != 0.0));
            },
        )
    }

    /// The product of the transpose of this square matrix with x.
    pub fn multiply_transpose(&self, team: &Team, x: &[f32]) -> Vec<f32> {
        let mut y = vec![0.0; self.rows];
        // Each block adds to its own part of y, and sets aside the few terms that belong to others.
        let strays = team.each(y.chunks_mut(BLOCK).zip(&self.blocks).enumerate().collect(), |(number, (y, block))| {
            let mut strays = Vec::new();
            for (row, x) in block.rows().zip(&x[number * BLOCK..]) {
                for &Entry { column, value } in row {
                    match y.get_mut((column as usize).wrapping_sub(number * BLOCK)) {
                        Some(y) => *y += value * x,
                        None => strays.push(Entry { column, value: value * x }),
                    }
                }
            }
            strays
        });
        strays.iter().flatten().for_each(|term| y[term.column as usize] += term.value);
        y
    }

    /// Hands `update` each value of `y` with that of this matrix times `x`.
    pub fn multiply(&self, team: &Team, x: &[f32], y: &mut [f32], update: impl Fn(&mut f32, f32) + Sync) {
        team.fill(&mut y[..self.rows], BLOCK, |start, y| {
            for (y, row) in y.iter_mut().zip(self.blocks[start / BLOCK].rows()) {
                update(y, row.iter().map(|entry| entry.value * x[entry.column as usize]).sum());
            }
        });
    }
}

/// A sum of sparse rows.
pub(super) struct Accumulator {
    sums: Vec<f32>,
    /// The columns that were added to, with repeats.
    touched: Vec<u32>,
}

impl Accumulator {
    pub fn new(columns: usize) -> Self {
        Self { sums: vec![0.0; columns], touched: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, factor: f32, row: &[Entry]) {
        // Whether a column is new cannot be predicted, so every column is written and only the new ones are kept.
        let mut count = self.touched.len();
        self.touched.resize(count + row.len(), 0);
        for entry in row {
            let sum = &mut self.sums[entry.column as usize];
            self.touched[count] = entry.column;
            count += usize::from(*sum == 0.0);
            *sum += factor * entry.value;
        }
        self.touched.truncate(count);
    }

    /// Moves the sum's entries to `row`.
    pub fn drain(&mut self, row: &mut Vec<Entry>) {
        let take = |column: u32| Entry { column, value: std::mem::take(&mut self.sums[column as usize]) };
        row.extend(self.touched.drain(..).map(take).filter(|entry| entry.value != 0.0));
    }
}

/// `Vec::retain` with no branch, for tests whose outcome cannot be predicted.
#[inline]
pub(super) fn keep(row: &mut Vec<Entry>, test: impl Fn(Entry) -> bool) {
    let mut count = 0;
    for at in 0..row.len() {
        let entry = row[at];
        row[count] = entry;
        count += usize::from(test(entry));
    }
    row.truncate(count);
}
