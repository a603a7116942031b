//! Matrices and right-hand sides in the caller's order.

use bytemuck::{Pod, Zeroable};

use super::Matrix;
use crate::parallel::{Layout, Lists};
use crate::points::Points;

/// This rank's rows of a matrix, with global column numbers from 0.
pub type Csr = sprs::CsMatI<f64, i64>;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    column: u64,
    value: f64,
}

/// The exported numbers of the unknowns: rank after rank, each with its caller's points and then its added
/// unknowns. The first copy of a repeated point has its equation, and the row of each other copy equates the two.
pub(crate) struct Numbering<'a> {
    points: &'a Points,
    layout: Layout,
    /// The exported number of each of this rank's unknowns.
    numbers: Vec<u64>,
    /// For each of the caller's points, the exported number of its first copy.
    firsts: Vec<u64>,
}

impl<'a> Numbering<'a> {
    /// For a matrix with this many rows on this rank. Collective.
    pub fn new(points: &'a Points, unknowns: usize) -> Self {
        let (given, added) = (points.given.owned(), unknowns - points.sites.owned());
        let layout = Layout::new(&points.context, given + added);
        let starts = points.context.all_gather(&[layout.start()]).concat();
        let of_points =
            points.first.iter().map(|&first| points.given.locate(first)).map(|(rank, i)| starts[rank] + i as u64);
        let numbers: Vec<u64> = of_points.chain((layout.start() + given as u64..).take(added)).collect();
        Self { points, firsts: points.export(&numbers, 1), layout, numbers }
    }

    fn is_first(&self, i: usize) -> bool {
        self.firsts[i] == self.layout.start() + i as u64
    }

    /// The rows and nonzeros that `matrix` gives on this rank. Collective.
    pub fn size(&self, matrix: &Matrix, equate_copies: bool) -> (usize, usize) {
        let lengths: Vec<u32> = (0..matrix.rows()).map(|i| matrix.row(i).0.len() as u32).collect();
        let length = |(i, length): (usize, u32)| if self.is_first(i) { length } else { 2 * u32::from(equate_copies) };
        let of_points = self.points.export(&lengths, 1).into_iter().enumerate().map(length);
        let added = lengths[self.points.sites.owned()..].iter().copied();
        (self.layout.owned(), of_points.chain(added).map(|length| length as usize).sum())
    }

    /// A if `equate_copies`; else M, whose rows for later copies are empty. Collective.
    pub fn matrix(&self, matrix: &Matrix, equate_copies: bool) -> Csr {
        let context = &self.points.context;
        let numbers = matrix.halo.complete(context, &self.numbers, 1);
        let row = |i: usize| matrix.entries(i).map(|(column, value)| Entry { column: numbers[column], value });
        let mut rows: Lists<Entry> = self.points.gather.fetch_lists(context, |i, list| list.extend(row(i)));
        (self.points.sites.owned()..matrix.rows()).for_each(|i| rows.push(row(i)));
        let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for (i, row) in rows.iter().enumerate() {
            let mut row = row.to_vec();
            if i < self.firsts.len() && !self.is_first(i) {
                let equation = [(self.layout.start() + i as u64, 1.0), (self.firsts[i], -1.0)];
                row = equation
                    .into_iter()
                    .filter(|_| equate_copies)
                    .map(|(column, value)| Entry { column, value })
                    .collect();
            }
            row.sort_unstable_by_key(|entry| entry.column);
            columns.extend(row.iter().map(|entry| entry.column as i64));
            values.extend(row.iter().map(|entry| entry.value));
            starts.push(columns.len() as i64);
        }
        Csr::new((self.layout.owned(), self.layout.total()), starts, columns, values)
    }

    /// Collective.
    pub fn right_side(&self, values: &[f64]) -> Vec<f64> {
        let of_points = self.points.export(values, 1).into_iter().enumerate();
        let of_points = of_points.map(|(i, value)| if self.is_first(i) { value } else { 0.0 });
        of_points.chain(values[self.points.sites.owned()..].iter().copied()).collect()
    }
}
