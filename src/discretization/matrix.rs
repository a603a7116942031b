//! A square sparse matrix whose rows are spread over the ranks.

use crate::parallel::{Context, Halo, Team};

/// Rows being put together. Columns are local numbers of the halo that is later handed to `Matrix::new`.
pub(crate) struct Rows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Default for Rows {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl Rows {
    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) }
    }

    /// Adds a row. The entries may come in any order, and those of one column are summed.
    pub fn push(&mut self, entries: &mut [(u32, f64)]) {
        if !self.push_by_rank(entries) {
            entries.sort_unstable_by_key(|entry| entry.0);
            for run in entries.chunk_by(|a, b| a.0 == b.0) {
                self.columns.push(run[0].0);
                self.values.push(run.iter().map(|entry| entry.1).sum());
            }
        }
        self.starts.push(self.columns.len());
    }

    /// Adds a row whose columns ascend.
    pub fn push_sorted(&mut self, columns: &[u32], values: &[f64]) {
        self.columns.extend_from_slice(columns);
        self.values.extend_from_slice(values);
        self.starts.push(self.columns.len());
    }

    /// Puts each entry of a short row in place by counting the smaller columns. That is quadratic, but with no
    /// branches it is quicker than a sort. It adds nothing and returns `false` if the row is long or repeats a column.
    fn push_by_rank(&mut self, entries: &[(u32, f64)]) -> bool {
        const LONGEST: usize = 48;
        let (count, start) = (entries.len(), self.columns.len());
        if count > LONGEST {
            return false;
        }
        // Every vector instruction set compares signed numbers, and local numbers fit them.
        let (mut columns, mut ranks) = ([0; LONGEST], [0; LONGEST]);
        columns.iter_mut().zip(entries).for_each(|(column, entry)| *column = entry.0 as i32);
        for other in &columns[..count] {
            ranks.iter_mut().zip(&columns).for_each(|(rank, column)| *rank += i32::from(other < column));
        }
        if ranks[..count].iter().sum::<i32>() as usize != count * count.saturating_sub(1) / 2 {
            return false;
        }
        self.columns.resize(start + count, 0);
        self.values.resize(start + count, 0.0);
        for (&entry, rank) in entries.iter().zip(ranks) {
            (self.columns[start + rank as usize], self.values[start + rank as usize]) = entry;
        }
        true
    }

    pub fn append(&mut self, other: Self) {
        self.starts.extend(other.starts[1..].iter().map(|start| start + self.columns.len()));
        self.columns.extend(other.columns);
        self.values.extend(other.values);
    }
}

/// This rank's rows. Its columns are local numbers of `halo`: the owned unknowns, then the copies.
pub(crate) struct Matrix {
    local: Rows,
    pub halo: Halo,
}

impl Matrix {
    /// One row for each owned item of `halo`. Only the copies that the rows use are kept. Collective.
    pub fn new(context: &Context, mut rows: Rows, halo: &Halo) -> Self {
        let owned = halo.owned();
        assert_eq!(rows.starts.len(), owned + 1);
        let searched = if halo.len() > owned { &rows.columns[..] } else { &[] };
        let mut used: Vec<u32> = searched.iter().copied().filter(|&column| column as usize >= owned).collect();
        used.sort_unstable();
        used.dedup();
        if !used.is_empty() {
            for column in rows.columns.iter_mut().filter(|column| **column as usize >= owned) {
                *column = (owned + used.partition_point(|kept| kept < column)) as u32;
            }
        }
        let mut compact = Halo::new(halo.layout().clone());
        compact.include(context, used.iter().map(|&column| halo.global(column as usize)));
        rows.columns.shrink_to_fit();
        rows.values.shrink_to_fit();
        Self { local: rows, halo: compact }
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
        self.local.starts.len() - 1
    }

    /// The number of this rank's entries.
    pub fn nonzeros(&self) -> usize {
        self.local.values.len()
    }

    /// The columns of a row, ascending, and its values.
    #[inline]
    pub fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let range = self.local.starts[i]..self.local.starts[i + 1];
        (&self.local.columns[range.clone()], &self.local.values[range])
    }

    pub fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = self.row(i);
        columns.iter().zip(values).map(|(&column, &value)| (column as usize, value))
    }

    /// The product with a vector of owned values. Collective.
    pub fn multiply(&self, team: &Team, x: &[f64]) -> Vec<f64> {
        let (x, mut y) = (self.halo.complete(team, x, 1), vec![0.0; self.rows()]);
        team.fill(&mut y, 8192, |start, block| {
            for (i, y) in (start..).zip(block) {
                *y = self.entries(i).map(|(column, value)| value * x[column]).sum();
            }
        });
        y
    }

    /// This matrix plus a multiple of another on the same unknowns. Collective.
    pub fn plus(&self, context: &Context, factor: f64, other: &Self) -> Self {
        let mut halo = self.halo.clone();
        halo.include(context, (other.rows()..other.halo.len()).map(|column| other.halo.global(column)));
        let (mut rows, mut entries) = (Rows::with_capacity(self.rows(), self.nonzeros()), Vec::new());
        for i in 0..self.rows() {
            let added =
                other.entries(i).filter_map(|(j, value)| Some((halo.local(other.halo.global(j))?, factor * value)));
            entries.clear();
            entries.extend(self.entries(i).chain(added).map(|(column, value)| (column as u32, value)));
            rows.push(&mut entries);
        }
        Self::new(context, rows, &halo)
    }
}
