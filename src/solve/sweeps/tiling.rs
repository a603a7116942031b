//! Cutting a block of rows into the tiles of the sweeps.

use std::ops::Range;

use super::{BANDS, Block, Line, Tile, Tiles};
use crate::lanes::panel::LINE;
use crate::parallel::Team;
use crate::roster::Roster;
use crate::solve::system::System;
use crate::vector::add_scaled;

/// A tile is left out if no entry reaches this share of the linear elements' diagonal at either of its ends. That halves
/// the tiles on a surface, and costs no iteration there or on cells that are stretched a hundredfold.
const FAINT: f64 = 3e-3;
/// The least share by which a diagonal is raised. It keeps the inverse of a stiff band from magnifying round-off.
const LEAST_RAISE: f64 = 1e-4;

/// A tile of A itself, by rows.
type Exact = [[f64; LINE]; LINE];

pub(super) struct Tiling<'a> {
    system: &'a System,
    unit: f64,
    /// By lines, with those of the copies: T, which is zero where the unknown is held or absent; and 1 over the linear
    /// elements' diagonal.
    roots: Vec<[f64; LINE]>,
    weights: Vec<[f64; LINE]>,
}

impl<'a> Tiling<'a> {
    /// Collective.
    pub fn new(team: &Team, system: &'a System, roots: &[f64], unit: f64) -> Self {
        let in_lines = |mut values: Vec<f64>| {
            let copies = system.matrix().halo.fetch(team, &values, 1);
            values.resize(values.len().next_multiple_of(LINE), 0.0);
            values.extend(copies);
            values.resize(values.len().next_multiple_of(LINE), 0.0);
            values.as_chunks().0.to_vec()
        };
        let free = roots.iter().zip(system.matrix().held()).map(|(&root, &held)| if held { 0.0 } else { root });
        let weights = system.low_order().scales.iter().map(|scale| scale.abs());
        Self { system, unit, roots: in_lines(free.collect()), weights: in_lines(weights.collect()) }
    }

    pub fn block(&self, rows: Range<usize>) -> Block {
        let bands = rows.start / LINE..rows.end.div_ceil(LINE);
        let is_folded = self.system.matrix().is_folded();
        let mut diagonals = vec![Exact::default(); bands.len()];
        let mut outside = vec![[0.0; LINE]; bands.len()];
        let mut kept: [Vec<(usize, (u32, Tile))>; 3] = Default::default();
        let (mut lines, mut tiles) = (Roster::default(), Vec::new());
        for (at, band) in bands.clone().enumerate() {
            self.read_band(band, &mut lines, &mut tiles);
            for (line, tile) in lines.iter().map(|&line| line as usize).zip(&tiles) {
                let mirror = (is_folded && bands.contains(&line) && line > band).then(|| line - bands.start);
                if line == band {
                    add_scaled(diagonals[at].as_flattened_mut(), 1.0, self.unfolded(tile).as_flattened());
                } else if self.is_faint(band, line, tile) {
                    // The row sums stay as they are.
                    (0..LINE).for_each(|i| diagonals[at][i][i] += tile[i].iter().sum::<f64>());
                    for (other, j) in mirror.iter().flat_map(|&other| (0..LINE).map(move |j| (other, j))) {
                        diagonals[other][j][j] += tile.iter().map(|row| row[j]).sum::<f64>();
                    }
                } else if bands.contains(&line) {
                    let narrow = self.narrowed(band, line, tile);
                    kept[usize::from(line > band)].push((at, ((line % BANDS) as u32, narrow)));
                    kept[0].extend(mirror.map(|other| (other, (at as u32, transposed(&narrow)))));
                } else {
                    (0..LINE).for_each(|i| outside[at][i] += tile[i].iter().map(|entry| entry.abs()).sum::<f64>());
                    kept[2].push((at, (line as u32, self.narrowed(band, line, tile))));
                }
            }
        }
        let [lower, upper, outer] = kept.map(|tiles| Tiles::new(bands.len(), &tiles));
        let diagonals =
            bands.zip(diagonals).zip(outside).map(|((band, tile), outside)| self.diagonal(band, tile, outside));
        Block { diagonals: diagonals.collect(), lower, upper, outer }
    }

    /// Sets the tiles that the rows of a band store, and their lines. Held rows and columns are left out.
    fn read_band(&self, band: usize, lines: &mut Roster, tiles: &mut Vec<Exact>) {
        let rows = self.system.rows();
        let padding = rows.next_multiple_of(LINE) - rows;
        let roots = self.roots.as_flattened();
        lines.clear();
        tiles.clear();
        for i in (band * LINE..(band + 1) * LINE).filter(|&i| roots[i] > 0.0) {
            for (j, value) in self.system.matrix().entries(i) {
                let j = if j < rows { j } else { j + padding };
                let number = lines.number((j / LINE) as u32);
                if number == tiles.len() {
                    tiles.push(Exact::default());
                }
                tiles[number][i % LINE][j % LINE] = if roots[j] > 0.0 { value } else { 0.0 };
            }
        }
    }

    /// A tile on the diagonal, with what folding has left out of it.
    fn unfolded(&self, tile: &Exact) -> Exact {
        let is_folded = self.system.matrix().is_folded();
        std::array::from_fn(|i| std::array::from_fn(|j| if is_folded && j < i { tile[j][i] } else { tile[i][j] }))
    }

    fn is_faint(&self, band: usize, line: usize, tile: &Exact) -> bool {
        let faint = |i: usize, j: usize| {
            let size = tile[i][j].abs();
            (size * self.weights[band][i] < FAINT) & (size * self.weights[line][j] < FAINT)
        };
        (0..LINE).all(|i| (0..LINE).fold(true, |all, j| all & faint(i, j)))
    }

    fn narrowed(&self, band: usize, line: usize, tile: &Exact) -> Tile {
        let entry = |i: usize, j: usize| self.unit * tile[i][j] * self.roots[band][i] * self.roots[line][j];
        std::array::from_fn(|j| std::array::from_fn(|i| entry(i, j) as f32))
    }

    /// An item of `Block::diagonals`. A diagonal is raised by half the magnitudes of the entries `outside` its block,
    /// so that the sweeps converge however strong those are; and further while the band is not definite.
    fn diagonal(&self, band: usize, tile: Exact, outside: [f64; LINE]) -> (Line, Tile) {
        let roots = &self.roots[band];
        let scale = |i: usize| self.system.scales.get(band * LINE + i).copied().unwrap_or(1.0);
        let mut tile: Exact =
            std::array::from_fn(|i| std::array::from_fn(|j| self.unit * tile[i][j] * roots[i] * roots[j]));
        let signs: [f64; LINE] = std::array::from_fn(|i| scale(i).signum());
        for i in 0..LINE {
            tile[i][i] += signs[i] * f64::from(roots[i] == 0.0 || self.system.pinned[band * LINE + i]);
        }
        let mut least = LEAST_RAISE;
        loop {
            let raise = |i: usize| signs[i] * f64::from(roots[i] > 0.0) * (least + outside[i] * scale(i).abs() / 2.0);
            let mut raised = tile;
            (0..LINE).for_each(|i| raised[i][i] += raise(i));
            if invert(&mut raised, signs, LEAST_RAISE / 2.0) || !least.is_finite() {
                let inverse = std::array::from_fn(|j| std::array::from_fn(|i| raised[i][j] as f32));
                return (std::array::from_fn(|i| raise(i) as f32), inverse);
            }
            least = (4.0 * least).max(0.25);
        }
    }
}

impl Tiles {
    /// From tiles that each come with their band.
    fn new(bands: usize, tiles: &[(usize, (u32, Tile))]) -> Self {
        let mut order: Vec<usize> = (0..tiles.len()).collect();
        order.sort_by_key(|&at| tiles[at].0);
        let starts = (0..=bands).map(|band| order.partition_point(|&at| tiles[at].0 < band) as u32).collect();
        Self { starts, tiles: order.into_iter().map(|at| tiles[at].1).collect() }
    }
}

fn transposed(tile: &Tile) -> Tile {
    std::array::from_fn(|i| std::array::from_fn(|j| tile[j][i]))
}

/// By Gauss-Jordan elimination. Returns whether each pivot has its sign, and the `least` magnitude.
fn invert(tile: &mut Exact, signs: [f64; LINE], least: f64) -> bool {
    (0..LINE).all(|a| {
        let pivot = std::mem::replace(&mut tile[a][a], 1.0);
        let row = tile[a].map(|entry| entry / pivot);
        for other in tile.iter_mut() {
            let factor = std::mem::take(&mut other[a]);
            add_scaled(other, -factor, &row);
        }
        tile[a] = row;
        pivot * signs[a] >= least
    })
}
