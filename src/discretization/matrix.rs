//! A square sparse matrix whose rows are spread over the ranks.

use super::{Pattern, Rows, Summand};
use crate::parallel::{Context, Halo, Team};

/// The rows in one task of a thread.
pub(crate) const BLOCK: usize = 4096;

/// The columns of some entries of a row, ascending, and their values.
pub(crate) type Entries<'a> = (&'a [u32], &'a [f64]);

/// This rank's rows. Its columns are local numbers of `halo`: the owned unknowns, then the copies.
///
/// A symmetric matrix may be *folded*, which nearly halves it: within each block of rows, an entry below the diagonal
/// is not stored, unless its column is held. Entries between blocks are stored twice, so that threads never meet.
pub(crate) struct Matrix {
    /// One for every `BLOCK` rows, or one for all.
    blocks: Vec<Rows>,
    /// A row's block is its number shifted by this.
    shift: u32,
    pub halo: Halo,
    /// The rows that a Dirichlet condition has replaced. Only a sum knows them; for another matrix it is empty.
    held: Vec<bool>,
    folded: bool,
    /// For each row of a sum, where its entries above the diagonal and within the block start and end.
    spans: Vec<[u32; 2]>,
}

impl Matrix {
    /// One row for each owned item of `halo`. Only the copies that the rows use are kept. Collective.
    pub fn new(context: &Context, mut rows: Rows, halo: &Halo) -> Self {
        assert_eq!(rows.len(), halo.owned());
        rows.shrink();
        let mut blocks = vec![rows];
        let halo = compact(context, &mut blocks, halo);
        Self { blocks, shift: u32::BITS, halo, held: Vec::new(), folded: false, spans: Vec::new() }
    }

    /// Like `new`, from one block for every `BLOCK` rows.
    pub(super) fn from_blocks(team: &Team, mut blocks: Vec<Rows>, halo: &Halo, pattern: Pattern) -> Self {
        let halo = compact(team, &mut blocks, halo);
        let mut spans = vec![[0; 2]; halo.owned()];
        team.fill(&mut spans, BLOCK, |start, spans| {
            let end = start + spans.len();
            for (i, span) in (start..).zip(spans) {
                let columns = blocks[start / BLOCK].row(i - start).0;
                *span = [i + 1, end].map(|limit| columns.partition_point(|&j| (j as usize) < limit) as u32);
            }
        });
        Self { blocks, shift: BLOCK.ilog2(), halo, held: pattern.held.to_vec(), folded: pattern.folded, spans }
    }

    /// A diagonal matrix on the owned items of `halo`, with its zeros left out. Collective.
    pub fn from_diagonal(context: &Context, diagonal: &[f64], halo: &Halo) -> Self {
        let mut rows = Rows::with_capacity(diagonal.len(), diagonal.len());
        for (i, &value) in diagonal.iter().enumerate() {
            let count = usize::from(value != 0.0);
            rows.push_sorted(&[i as u32][..count], &[value][..count]);
        }
        Self::new(context, rows, halo)
    }

    /// The number of this rank's rows.
    pub fn rows(&self) -> usize {
        self.halo.owned()
    }

    /// The number of entries that this rank stores.
    pub fn nonzeros(&self) -> usize {
        self.blocks.iter().map(|block| block.columns.len()).sum()
    }

    pub fn is_folded(&self) -> bool {
        self.folded
    }

    /// Flags at this rank's rows, or none at all.
    pub fn held(&self) -> &[bool] {
        &self.held
    }

    /// The entries that a row stores.
    #[inline]
    pub fn row(&self, i: usize) -> Entries<'_> {
        let block = (i as u64 >> self.shift) as usize;
        self.blocks[block].row(i - ((block as u64) << self.shift) as usize)
    }

    /// The entries that a row stores.
    pub fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = self.row(i);
        columns.iter().zip(values).map(|(&column, &value)| (column as usize, value))
    }

    /// The entries of a row of a sum that are above the diagonal and within the block. In a folded matrix they stand
    /// for their mirror images too.
    #[inline]
    fn upper(&self, i: usize) -> Entries<'_> {
        let (columns, values) = self.row(i);
        let [start, end] = self.spans[i].map(|at| at as usize);
        (&columns[start..end], &values[start..end])
    }

    /// The product with a vector of owned values. Collective.
    pub fn multiply(&self, team: &Team, x: &[f64]) -> Vec<f64> {
        let x = self.halo.complete(team, x, 1);
        let mut y = vec![0.0; self.rows()];
        team.fill(&mut y, BLOCK, |start, block| self.multiply_block(start, &x, block));
        y
    }

    /// Sets `y` to the rows of the product in the block that starts here, from values at all the halo's items.
    pub fn multiply_block(&self, start: usize, x: &[f64], y: &mut [f64]) {
        if !self.folded {
            return (start..).zip(y).for_each(|(i, y)| *y = sparse_dot(self.row(i), x));
        }
        y.fill(0.0);
        for i in start..start + y.len() {
            let sum = sparse_dot(self.row(i), x);
            let (columns, values) = self.upper(i);
            columns.iter().zip(values).for_each(|(&j, value)| y[j as usize - start] += x[i] * value);
            y[i - start] = if self.held[i] { sum } else { y[i - start] + sum };
        }
    }

    /// The entries that folding has left out of the block that starts here: each one's row, column and value.
    pub(super) fn mirrored(&self, start: usize) -> impl Iterator<Item = (usize, u32, f64)> + Clone {
        let rows = start..if self.folded { self.rows().min(start + BLOCK) } else { start };
        let entries = rows.flat_map(|i| {
            let (columns, values) = self.upper(i);
            columns.iter().zip(values).map(move |(&j, &value)| (j as usize, i as u32, value))
        });
        entries.filter(|entry| !self.held[entry.0])
    }

    /// Every entry of a block of rows, stored or not, in no order: its row, column and value.
    pub fn all_entries(&self, block: std::ops::Range<usize>) -> impl Iterator<Item = (usize, usize, f64)> {
        let mirrored = self.mirrored(block.start).map(|(i, j, value)| (i, j as usize, value));
        block.flat_map(|i| self.entries(i).map(move |(j, value)| (i, j, value))).chain(mirrored)
    }

    /// The same matrix with all its entries stored, in the columns that `keeps` accepts. Collective.
    pub fn unfolded(&self, team: &Team, keeps: impl Fn(usize, usize) -> bool + Sync) -> Self {
        self.rebuilt(team, &self.halo, false, |range| {
            let mirrored = self.mirrored(range.start).map(|(i, j, value)| (i - range.start, (j, value)));
            let mirrored = crate::parallel::Lists::grouped(range.len(), mirrored);
            let keeps = &keeps;
            move |i, entries| {
                entries.extend(&mirrored[i - range.start]);
                entries.extend(self.entries(i).filter(|entry| keeps(i, entry.0)).map(|(j, value)| (j as u32, value)));
            }
        })
    }

    /// This matrix plus a multiple of another on the same unknowns, which is folded as this one is. Collective.
    pub fn plus(&self, team: &Team, factor: f64, other: &Self) -> Self {
        let mut halo = self.halo.clone();
        halo.include(team, (other.rows()..other.halo.len()).map(|column| other.halo.global(column)));
        let local = |j: usize| halo.local(other.halo.global(j)).unwrap_or_default();
        self.rebuilt(team, &halo, self.folded, |_| {
            |i, entries| {
                let added = other.entries(i).map(|(j, value)| (local(j), factor * value));
                entries.extend(self.entries(i).chain(added).map(|(j, value)| (j as u32, value)));
            }
        })
    }

    /// The transpose without the held columns, so that the held rows stay as they are. It must not be folded. Collective.
    pub fn transposed(&self, team: &Team) -> Self {
        let held: Vec<bool> = (0..self.rows()).map(|i| self.held.get(i) == Some(&true)).collect();
        let is_held = self.halo.complete_flags(team, &held);
        let entries = (0..self.rows()).flat_map(|i| {
            let (columns, values) = self.row(i);
            columns.iter().zip(values).map(move |(&j, &value)| (j as usize, (i as u32, value)))
        });
        let columns = crate::parallel::Lists::grouped(self.halo.len(), entries.filter(|entry| !is_held[entry.0]));
        let pattern = Pattern { held: &held, folded: false, images: &[] };
        let mut sum = Summand::new(pattern);
        columns.iter().zip(0..).for_each(|(column, j)| sum.add_row(j, column.iter().copied()));
        pattern.sum(team, vec![sum.finish()], &self.halo, |i| vec![(i as u32, self.row(i).1[0])])
    }

    /// A matrix with the same held rows. For each block, `lister` gives a function that lists a row's entries.
    fn rebuilt<L: Fn(usize, &mut Vec<(u32, f64)>)>(
        &self,
        team: &Team,
        halo: &Halo,
        folded: bool,
        lister: impl Fn(std::ops::Range<usize>) -> L + Sync,
    ) -> Self {
        let blocks = team.blocks(self.rows(), BLOCK, |range| {
            let list = lister(range.clone());
            let mut rows = Rows::default();
            let mut entries = Vec::new();
            for i in range {
                entries.clear();
                list(i, &mut entries);
                rows.push(&mut entries);
            }
            rows.shrink();
            rows
        });
        Self::from_blocks(team, blocks, halo, Pattern { held: &self.held, folded, images: &[] })
    }
}

/// The halo of the copies that the rows use, which are renumbered for it. Collective.
fn compact(context: &Context, blocks: &mut [Rows], halo: &Halo) -> Halo {
    let owned = halo.owned();
    let blocks = if halo.len() > owned { blocks } else { &mut [] };
    let mut used: Vec<u32> =
        blocks.iter().flat_map(|block| &block.columns).copied().filter(|&j| j as usize >= owned).collect();
    used.sort_unstable();
    used.dedup();
    for column in blocks.iter_mut().flat_map(|block| &mut block.columns).filter(|column| **column as usize >= owned) {
        *column = (owned + used.partition_point(|kept| kept < column)) as u32;
    }
    let mut compact = Halo::new(halo.layout().clone());
    compact.include(context, used.iter().map(|&column| halo.global(column as usize)));
    compact
}

/// Four partial sums, so that the additions do not wait for one another.
#[inline(always)]
pub(crate) fn sparse_dot((columns, values): Entries, x: &[f64]) -> f64 {
    let (columns, last_columns) = columns.as_chunks::<4>();
    let (values, last_values) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        (0..4).for_each(|lane| sums[lane] += values[lane] * x[columns[lane] as usize]);
    }
    let rest: f64 = last_columns.iter().zip(last_values).map(|(&j, value)| value * x[j as usize]).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}
