//! Gauss-Seidel within blocks of rows and Jacobi between them, so that threads do not change the result.
//!
//! With A = D + L + U + O, where O joins the blocks, a forward sweep from zero reads only L and its residual only
//! U and O. Stored apart, two sweeps and a residual read the matrix twice.

use super::grid::{Grid, signed_sums};
use super::sparse::{self, Entry};
use crate::parallel::Team;
use crate::solve::system::BLOCK;

/// A row whose other entries outweigh its diagonal by more than this is under-relaxed.
const STABLE_RATIO: f32 = 2.5;

/// A block's part of a vector. The last is padded, so that its length is known and needs no checks.
type Values = [f32; BLOCK];

/// Four entries of a row, padded with zeros. Columns count from the start of the block.
#[derive(Clone, Copy, Default)]
struct Quad {
    columns: [u16; 4],
    values: [f32; 4],
}

struct Triangle {
    starts: Vec<u32>,
    quads: Vec<Quad>,
}

impl Triangle {
    fn new() -> Self {
        Self { starts: vec![0], quads: Vec::new() }
    }

    fn push(&mut self, row: &[Entry]) {
        self.quads.extend(row.chunks(4).map(|entries| {
            let entry = |lane: usize| entries.get(lane).copied().unwrap_or(Entry { value: 0.0, ..entries[0] });
            let entries: [Entry; 4] = std::array::from_fn(entry);
            Quad { columns: entries.map(|e| (e.column as usize % BLOCK) as u16), values: entries.map(|e| e.value) }
        }));
        self.starts.push(self.quads.len() as u32);
    }

    #[inline(always)]
    fn product(&self, i: usize, x: &Values) -> f32 {
        let mut sums = [0.0; 4];
        for quad in &self.quads[self.starts[i] as usize..self.starts[i + 1] as usize] {
            (0..4).for_each(|lane| sums[lane] += quad.values[lane] * x[quad.columns[lane] as usize % BLOCK]);
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }
}

struct Block {
    inverse_diagonal: Vec<f32>,
    lower: Triangle,
    upper: Triangle,
    /// The entries of O, each with its row in the block.
    outer: Vec<(u32, Entry)>,
}

impl Block {
    fn new(start: usize, couplings: sparse::Block, row_sums: &[f64]) -> Self {
        let (mut lower, mut upper, mut outer, mut inverse_diagonal) =
            (Triangle::new(), Triangle::new(), vec![], vec![]);
        let mut part = Vec::new();
        for (i, row) in (start..).zip(couplings.rows()) {
            let (negative, positive) = signed_sums(row);
            let diagonal = row_sums[i] as f32 + negative - positive;
            let relaxed = diagonal.max((negative + positive) / STABLE_RATIO);
            inverse_diagonal.push(if relaxed > 0.0 { 1.0 / relaxed } else { 0.0 });
            let select = |part: &mut Vec<Entry>, columns: std::ops::Range<usize>| {
                row.clone_into(part);
                sparse::keep(part, |entry| (entry.column as usize).wrapping_sub(columns.start) < columns.len());
                part.len()
            };
            let mut inner = select(&mut part, start..i);
            lower.push(&part);
            inner += select(&mut part, i..start + BLOCK);
            part.extend((relaxed != diagonal).then_some(Entry { column: i as u32, value: diagonal - relaxed }));
            upper.push(&part);
            if inner < row.len() {
                let outside = row.iter().filter(|entry| entry.column as usize / BLOCK != start / BLOCK);
                outer.extend(outside.map(|&entry| ((i - start) as u32, entry)));
            }
        }
        lower.quads.shrink_to_fit();
        upper.quads.shrink_to_fit();
        outer.shrink_to_fit();
        Self { inverse_diagonal, lower, upper, outer }
    }

    /// y −= O x.
    fn subtract_outer(&self, x: &[f32], y: &mut Values) {
        self.outer.iter().for_each(|(i, entry)| y[*i as usize % BLOCK] -= entry.value * x[entry.column as usize]);
    }
}

/// Its vectors are padded to whole blocks.
pub(super) struct Smoother {
    blocks: Vec<Block>,
}

impl Smoother {
    pub fn new(team: &Team, grid: Grid) -> Self {
        let tasks = grid.couplings.blocks.into_iter().enumerate().collect();
        Self { blocks: team.each(tasks, |(number, couplings)| Block::new(number * BLOCK, couplings, &grid.row_sums)) }
    }

    /// Sets x by a forward sweep from zero, and `residual` to b − A x.
    pub fn presmooth(&self, team: &Team, b: &[f32], x: &mut [f32], residual: &mut [f32]) {
        self.each_block(team, x, b, |block, x, b| {
            for (i, inverse) in block.inverse_diagonal.iter().enumerate() {
                x[i] = (b[i] - block.lower.product(i, x)) * inverse;
            }
        });
        self.each_block(team, residual, x, |block, residual, own| {
            (0..block.inverse_diagonal.len()).for_each(|i| residual[i] = -block.upper.product(i, own));
            block.subtract_outer(x, residual);
        });
    }

    /// Improves x by a backward sweep, and overwrites b.
    pub fn postsmooth(&self, team: &Team, b: &mut [f32], x: &mut [f32]) {
        self.each_block(team, b, x, |block, b, _| block.subtract_outer(x, b));
        self.each_block(team, x, b, |block, x, b| {
            for (i, inverse) in block.inverse_diagonal.iter().enumerate().rev() {
                x[i] = (b[i] - block.lower.product(i, x) - block.upper.product(i, x)) * inverse;
            }
        });
    }

    fn each_block(&self, team: &Team, y: &mut [f32], x: &[f32], work: impl Fn(&Block, &mut Values, &Values) + Sync) {
        let tasks = self.blocks.iter().zip(y.as_chunks_mut().0).zip(x.as_chunks().0).collect();
        team.each(tasks, |((block, y), x)| work(block, y, x));
    }
}
