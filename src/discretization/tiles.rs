//! A sum of small dense matrices, kept as tiles of 8 × 8 consecutive points.
//!
//! Points are numbered along a space-filling curve, so the 55 of an element lie in about 14 runs of eight. Its matrix
//! is then multiplied out and added a tile at a time, in vectors, and no entry is moved alone.

use std::collections::HashMap;

use faer::MatRef;
use pulp::{Arch, Simd, WithSimd};

use super::Pattern;
use crate::lanes::batch::CacheLine;
use crate::lanes::panel::{LINE, Panel};
use crate::roster::Roster;

#[derive(Default)]
pub(super) struct Tiles {
    /// By the run of the rows and that of the columns.
    numbers: HashMap<(u32, u32), u32, foldhash::fast::FixedState>,
    values: Vec<[CacheLine; LINE]>,
    /// Bit 8i + j is set if something was added to entry (i, j), even a zero.
    marks: Vec<u64>,
    element: Spread,
}

/// An element with a column for every point of its runs.
#[derive(Default)]
struct Spread {
    runs: Roster,
    /// The same with their positions, ascending, in which order the processor predicts which are folded.
    sorted: Vec<(u32, usize)>,
    /// For each run, the bits of the element's points.
    present: Vec<u8>,
    positions: Vec<usize>,
    /// P, and K P.
    weights: Panel,
    product: Panel,
    /// The rows of P that are not zero in one run: where each starts in K P, and its values in the run.
    factors: Vec<(usize, [f64; LINE])>,
    /// For each tile in the rows of that run: the position of its columns' run, and its number.
    targets: Vec<(usize, usize)>,
}

impl Tiles {
    pub fn len(&self) -> usize {
        self.marks.len()
    }

    pub fn entries(&self) -> usize {
        self.marks.iter().map(|marks| marks.count_ones() as usize).sum()
    }

    #[inline]
    fn number(&mut self, runs: (u32, u32)) -> usize {
        *self.numbers.entry(runs).or_insert_with(|| {
            self.values.push(Default::default());
            self.marks.push(0);
            self.marks.len() as u32 - 1
        }) as usize
    }

    #[inline]
    pub fn add(&mut self, row: u32, column: u32, value: f64) {
        let tile = self.number((row / LINE as u32, column / LINE as u32));
        let [i, j] = [row, column].map(|point| point as usize % LINE);
        self.values[tile][i].0[j] += value;
        self.marks[tile] |= 1 << (LINE * i + j);
    }

    /// Adds Pᵀ K P, where the `weights` P have a column for each of some points.
    pub fn add_congruent(&mut self, pattern: &Pattern, points: &[u32], weights: &Panel, inner: MatRef<f64>) {
        let mut element = std::mem::take(&mut self.element);
        element.spread(points.iter().map(|&point| pattern.image(point)), weights);
        element.product.set_product(inner, &element.weights);
        for (a, &run) in element.runs.iter().enumerate() {
            let rows = (0..LINE).fold(0, |rows, i| rows | u64::from(element.present[a] >> i & 1) << (LINE * i));
            let skipped = pattern.folded_runs(run);
            element.targets.clear();
            for &(other, b) in &element.sorted {
                if !skipped.contains(&other) || pattern.holds_in_run(other) {
                    let tile = self.number((run, other));
                    self.marks[tile] |= rows * u64::from(element.present[b]);
                    element.targets.push((b, tile));
                }
            }
            element.factors.clear();
            for (node, row) in element.weights.values().chunks_exact(element.weights.stride()).enumerate() {
                let values = row.as_chunks::<LINE>().0[a];
                let is_used = values.iter().fold(0, |bits, value| bits | value.to_bits()) != 0;
                element.factors.extend(is_used.then_some((node * element.runs.len(), values)));
            }
            Arch::new().dispatch(AddRun(&element, &mut self.values));
        }
        self.element = element;
    }

    /// Hands over each row, in ascending order, with its entries in ascending order, and starts afresh.
    pub fn drain(&mut self, mut keep: impl FnMut(u32, &[(u32, f64)])) {
        let mut tiles: Vec<((u32, u32), u32)> = self.numbers.drain().collect();
        tiles.sort_unstable_by_key(|&((rows, columns), _)| u64::from(rows) << 32 | u64::from(columns));
        let mut entries = Vec::new();
        for band in tiles.chunk_by(|a, b| a.0.0 == b.0.0) {
            entries.resize(entries.len().max(band.len() * LINE), (0, 0.0));
            for i in 0..LINE {
                let mut count = 0;
                for &((_, run), tile) in band {
                    let marks = self.marks[tile as usize] >> (LINE * i);
                    for (j, &value) in self.values[tile as usize][i].0.iter().enumerate() {
                        entries[count] = (run * LINE as u32 + j as u32, value);
                        count += (marks >> j & 1) as usize;
                    }
                }
                if count > 0 {
                    keep(band[0].0.0 * LINE as u32 + i as u32, &entries[..count]);
                }
            }
        }
        self.values.clear();
        self.marks.clear();
    }
}

impl Spread {
    fn spread(&mut self, points: impl Iterator<Item = u32>, weights: &Panel) {
        self.runs.clear();
        self.positions.clear();
        self.positions.extend(points.map(|point| self.runs.number(point / LINE as u32) * LINE + point as usize % LINE));
        self.sorted.clear();
        self.sorted.extend(self.runs.iter().copied().zip(0..));
        self.sorted.sort_unstable_by_key(|run| run.0);
        self.present.clear();
        self.present.resize(self.runs.len(), 0);
        self.positions.iter().for_each(|position| self.present[position / LINE] |= 1 << (position % LINE));
        self.weights.zero(weights.rows(), self.runs.len() * LINE);
        for node in 0..weights.rows() {
            let row = self.weights.row_mut(node);
            self.positions.iter().zip(weights.row(node)).for_each(|(&position, weight)| row[position] += weight);
        }
    }
}

struct AddRun<'a>(&'a Spread, &'a mut [[CacheLine; LINE]]);

impl WithSimd for AddRun<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(element, tiles) = self;
        let width = LINE / S::F64_LANES;
        let product = element.product.vectors::<S>().0;
        for &(run, tile) in &element.targets {
            let tile: &mut [S::f64s] = bytemuck::cast_slice_mut(&mut tiles[tile]);
            for part in 0..width {
                let mut sums = [simd.splat_f64s(0.0); LINE];
                for (start, factors) in &element.factors {
                    let vector = product[(start + run) * width + part];
                    for (sum, &factor) in sums.iter_mut().zip(factors) {
                        *sum = simd.mul_add_e_f64s(simd.splat_f64s(factor), vector, *sum);
                    }
                }
                for (i, sum) in sums.into_iter().enumerate() {
                    tile[i * width + part] = simd.add_f64s(tile[i * width + part], sum);
                }
            }
        }
    }
}
