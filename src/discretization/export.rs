//! Matrices and right-hand sides in the caller's order.
//!
//! The exported numbers of the unknowns run rank after rank, each with its caller's points and then its added unknowns.
//! The first copy of a repeated point has its equation, and the row of each other copy equates the two. To keep a
//! symmetric matrix so, held columns move to the right-hand side, and the first copy's row takes the mirror images of
//! the others' entries.

use bytemuck::{Pod, Zeroable};

use super::{BLOCK, Matrix};
use crate::parallel::{Layout, Lists, Team};
use crate::points::Points;

/// This rank's rows of a matrix, with global column numbers from 0.
pub type Csr = sprs::CsMatI<f64, i64>;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Entry {
    pub column: u64,
    pub value: f64,
}

/// The matrix of these rows, in each of which a column occurs once.
pub(crate) fn csr_of(rows: impl Iterator<Item = Vec<Entry>>, width: usize) -> Csr {
    let mut starts = vec![0];
    let mut columns = Vec::new();
    let mut values = Vec::new();
    for mut row in rows {
        row.sort_unstable_by_key(|entry| entry.column);
        columns.extend(row.iter().map(|entry| entry.column as i64));
        values.extend(row.iter().map(|entry| entry.value));
        starts.push(columns.len() as i64);
    }
    Csr::new((starts.len() - 1, width), starts, columns, values)
}

/// What a matrix is exported as.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// A.
    Operator,
    /// M, whose rows for held points and later copies are empty.
    Mass,
}

/// Every call is collective.
pub(crate) struct Numbering<'a> {
    team: &'a Team,
    points: &'a Points,
    /// A.
    operator: &'a Matrix,
    symmetric: bool,
    layout: Layout,
    /// The exported number of each of this rank's unknowns.
    numbers: Vec<u64>,
    /// For each of the caller's points, the exported number of its first copy, and whether it is held.
    firsts: Vec<u64>,
    given_held: Vec<u8>,
    /// For each unknown, the later copies that its row has entries for.
    mirrored: Lists<u64>,
}

impl<'a> Numbering<'a> {
    pub fn new(team: &'a Team, points: &'a Points, operator: &'a Matrix, symmetric: bool) -> Self {
        let given = points.given.owned();
        let added = operator.rows() - points.sites.owned();
        let layout = Layout::new(team, given + added);
        let starts = team.all_gather(&[layout.start()]).concat();
        let of_points =
            points.first.iter().map(|&first| points.given.locate(first)).map(|(rank, i)| starts[rank] + i as u64);
        let numbers: Vec<u64> = of_points.chain((layout.start() + given as u64..).take(added)).collect();
        let held: Vec<u8> = (0..operator.rows()).map(|i| is_held(operator, i).into()).collect();
        let mut later = Vec::new();
        if symmetric && points.duplicates() > 0 {
            let own: Vec<u64> = (layout.start()..).take(given).collect();
            points.gather.deliver(team, &own, 1, |i, number| {
                later.extend((number[0] != numbers[i] && held[i] == 0).then_some((i, number[0])))
            });
        }
        let mirrored = Lists::grouped(numbers.len(), later.into_iter());
        let firsts = points.export(&numbers, 1);
        Self {
            team,
            points,
            operator,
            symmetric,
            layout,
            firsts,
            given_held: points.export(&held, 1),
            numbers,
            mirrored,
        }
    }

    fn is_first(&self, i: usize) -> bool {
        self.firsts.get(i).is_none_or(|&first| first == self.layout.start() + i as u64)
    }

    /// Whether an entry of a matrix, by its row and local column, is exported.
    fn keeps(&self, matrix: &Matrix, role: Role) -> impl Fn(usize, usize) -> bool + Sync + use<> {
        let held: Vec<bool> = (0..matrix.rows()).map(|i| is_held(self.operator, i)).collect();
        let held = matrix.halo.complete_flags(self.team, &held);
        move |i, j| !held[j] || (i == j && role == Role::Operator)
    }

    /// The rows and nonzeros that `matrix` gives on this rank.
    pub fn size(&self, matrix: &Matrix, role: Role) -> (usize, usize) {
        let keeps = self.keeps(matrix, role);
        let mut lengths = vec![0u32; matrix.rows()];
        self.team.fill(&mut lengths, BLOCK, |start, lengths| {
            matrix.mirrored(start).for_each(|(i, ..)| lengths[i - start] += 1);
            for (i, length) in (start..).zip(lengths) {
                let copies = if role == Role::Operator { self.mirrored[i].len() } else { 0 };
                *length += (matrix.entries(i).filter(|entry| keeps(i, entry.0)).count() + copies) as u32;
            }
        });
        let length = |(i, length): (usize, u32)| match role {
            _ if self.is_first(i) => length,
            Role::Operator => 2 - u32::from(self.given_held[i]),
            Role::Mass => 0,
        };
        let of_points = self.points.export(&lengths, 1).into_iter().enumerate().map(length);
        let added = lengths[self.points.sites.owned()..].iter().copied();
        (self.layout.owned(), of_points.chain(added).map(|length| length as usize).sum())
    }

    pub fn matrix(&self, matrix: &Matrix, role: Role) -> Csr {
        let matrix = matrix.unfolded(self.team, self.keeps(matrix, role));
        let numbers = matrix.halo.complete(self.team, &self.numbers, 1);
        let list = |i: usize, list: &mut Vec<Entry>| {
            let copies = if role == Role::Operator { &self.mirrored[i] } else { &[] };
            for (j, value) in matrix.entries(i) {
                let copies = if j == i { copies } else { &[] };
                list.push(Entry { column: numbers[j], value: value * (1 + copies.len()) as f64 });
                list.extend(copies.iter().map(|&column| Entry { column, value: -value }));
            }
        };
        let mut rows: Lists<Entry> = self.points.gather.fetch_lists(self.team, list);
        for i in self.points.sites.owned()..matrix.rows() {
            rows.push(matrix.entries(i).map(|(j, value)| Entry { column: numbers[j], value }));
        }
        let row = |(i, row): (usize, &[Entry])| match self.is_first(i) {
            true => row.to_vec(),
            false => self.row_of_copy(i, row, role),
        };
        csr_of(rows.iter().enumerate().map(row), self.layout.total())
    }

    /// The row of a later copy, from that of the `first`.
    fn row_of_copy(&self, i: usize, first: &[Entry], role: Role) -> Vec<Entry> {
        let own = self.layout.start() + i as u64;
        let mirror = first.iter().find(|entry| self.symmetric && entry.column == own).map_or(-1.0, |entry| entry.value);
        match role {
            Role::Mass => Vec::new(),
            Role::Operator if self.given_held[i] == 1 => vec![Entry { column: own, ..first[0] }],
            Role::Operator => {
                vec![Entry { column: own, value: -mirror }, Entry { column: self.firsts[i], value: mirror }]
            }
        }
    }

    pub fn right_side(&self, mut values: Vec<f64>) -> Vec<f64> {
        let operator = self.operator;
        let held_value = |i: usize| if is_held(operator, i) { values[i] / operator.row(i).1[0] } else { 0.0 };
        let moved = operator.multiply(self.team, &(0..values.len()).map(held_value).collect::<Vec<_>>());
        (0..values.len()).filter(|&i| !is_held(operator, i)).for_each(|i| values[i] -= moved[i]);
        let of_points = self.points.export(&values, 1).into_iter().enumerate();
        let of_points =
            of_points.map(|(i, value)| if self.is_first(i) || self.given_held[i] == 1 { value } else { 0.0 });
        of_points.chain(values[self.points.sites.owned()..].iter().copied()).collect()
    }
}

fn is_held(matrix: &Matrix, i: usize) -> bool {
    matrix.held().get(i) == Some(&true)
}
