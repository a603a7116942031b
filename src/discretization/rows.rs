//! Sparse rows, stored end to end.

/// Rows being put together. Columns are local numbers of the halo that is later handed to `Matrix::new`.
pub(crate) struct Rows {
    starts: Vec<usize>,
    pub(super) columns: Vec<u32>,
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
        let count = entries.len();
        let start = self.columns.len();
        if count > LONGEST {
            return false;
        }
        // Every vector instruction set compares signed numbers, and local numbers fit them.
        let mut columns = [0; LONGEST];
        let mut ranks = [0; LONGEST];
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

    pub(super) fn reserve(&mut self, entries: usize) {
        self.columns.reserve(entries);
        self.values.reserve(entries);
    }

    /// Begins a row, which `push_ascending` ends.
    #[inline]
    pub(super) fn extend(&mut self, entries: &[(u32, f64)]) {
        self.columns.extend(entries.iter().map(|entry| entry.0));
        self.values.extend(entries.iter().map(|entry| entry.1));
    }

    /// `push_sorted` for pairs.
    pub(super) fn push_ascending(&mut self, entries: &[(u32, f64)]) {
        self.extend(entries);
        self.starts.push(self.columns.len());
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let range = self.starts[i]..self.starts[i + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    pub(super) fn shrink(&mut self) {
        self.columns.shrink_to_fit();
        self.values.shrink_to_fit();
    }

    pub fn append(&mut self, other: Self) {
        self.starts.extend(other.starts[1..].iter().map(|start| start + self.columns.len()));
        self.columns.extend(other.columns);
        self.values.extend(other.values);
    }
}
