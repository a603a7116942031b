//! Gauss-Seidel sweeps on the wide rows of high order: on *bands* of eight rows at once, within blocks of rows, and
//! Jacobi between the blocks, so that threads do not change the result.
//!
//! A preconditioner need not be exact, and these sweeps are bound by the speed of memory. So they run on a copy of the
//! matrix in single precision, as dense tiles of 8 × 8, without the faint ones. With A = D + L + U + O, where D has the
//! tiles on the diagonal and O joins the blocks, a forward sweep from zero reads only L, and its residual only U and O.

mod tiling;

use tiling::Tiling;

use super::system::{BLOCK, System, largest};
use crate::lanes::panel::LINE;
use crate::parallel::Team;

const BANDS: usize = BLOCK / LINE;

/// The values in a band.
type Line = [f32; LINE];
/// By columns.
type Tile = [Line; LINE];

/// The tiles of a block's bands, each with the number of the line that it multiplies.
struct Tiles {
    starts: Vec<u32>,
    tiles: Vec<(u32, Tile)>,
}

impl Tiles {
    #[inline]
    fn of(&self, band: usize) -> &[(u32, Tile)] {
        &self.tiles[self.starts[band] as usize..self.starts[band + 1] as usize]
    }
}

#[inline(always)]
fn times(tile: &Tile, x: &Line) -> Line {
    let mut product = [0.0; LINE];
    for (column, x) in tile.iter().zip(x) {
        (0..LINE).for_each(|i| product[i] += column[i] * x);
    }
    product
}

/// b less the products of some tiles with x.
#[inline(always)]
fn less<'a>(mut b: Line, tiles: impl Iterator<Item = &'a (u32, Tile)>, x: &[Line]) -> Line {
    for (line, tile) in tiles {
        let product = times(tile, &x[*line as usize]);
        (0..LINE).for_each(|i| b[i] -= product[i]);
    }
    b
}

struct Block {
    /// For each band: what is added to the diagonal of D to make the sweeps converge, and the inverse of the sum.
    diagonals: Vec<(Line, Tile)>,
    /// Their lines count from the start of the block.
    lower: Tiles,
    upper: Tiles,
    /// Its lines are those of the owned unknowns, and then those of the copies.
    outer: Tiles,
}

/// It works on T A T with T = √(|S| / max |S|), whose entries are within the range of single precision.
pub(super) struct Sweeps {
    blocks: Vec<Block>,
    /// T at the owned unknowns, and max |S|. The held rows have a unit of their own, so they get 1 and do not count.
    roots: Vec<f64>,
    unit: f64,
}

impl Sweeps {
    /// Collective.
    pub fn new(team: &Team, system: &System) -> Self {
        let held = system.matrix().held();
        let mut roots: Vec<f64> =
            system.scales.iter().zip(held).map(|(scale, &held)| scale * f64::from(!held)).collect();
        let unit = largest(team, &roots).max(f64::MIN_POSITIVE);
        roots
            .iter_mut()
            .zip(held)
            .for_each(|(root, &held)| *root = if held { 1.0 } else { (root.abs() / unit).sqrt() });
        let tiling = Tiling::new(team, system, &roots, unit);
        Self { blocks: team.blocks(system.rows(), BLOCK, |rows| tiling.block(rows)), roots, unit }
    }

    /// A forward sweep from zero, for a scaled b. Returns x, and its residual in the unscaled rows. Collective.
    pub fn presmooth(&self, team: &Team, system: &System, b: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut x = self.side(team, system, b);
        team.fill(&mut x, BANDS, |start, x| {
            let block = &self.blocks[start / BANDS];
            for (band, (_, inverse)) in block.diagonals.iter().enumerate() {
                x[band] = times(inverse, &less(x[band], block.lower.of(band).iter(), x));
            }
        });
        let mut residual = vec![Line::default(); x.len()];
        add_copies(team, system, &mut x);
        team.fill(&mut residual, BANDS, |start, residual| {
            let block = &self.blocks[start / BANDS];
            for (band, (residual, (raised, _))) in residual.iter_mut().zip(&block.diagonals).enumerate() {
                let own = std::array::from_fn(|i| raised[i] * x[start + band][i]);
                *residual = less(less(own, block.upper.of(band).iter(), &x[start..]), block.outer.of(band).iter(), &x);
            }
        });
        let [mut solution, mut rest] = [0, 1].map(|_| vec![0.0; b.len()]);
        widen(team, &x, &mut solution, |i| self.roots[i]);
        widen(team, &residual, &mut rest, |i| 1.0 / (self.unit * self.roots[i]));
        (solution, rest)
    }

    /// Replaces a scaled b by x after a backward sweep. Collective.
    pub fn postsmooth(&self, team: &Team, system: &System, x: &[f64], b: &mut [f64]) {
        let side = self.side(team, system, b);
        let mut new = narrowed(team, x.len(), |i| x[i] / self.roots[i]);
        let mut old = new.clone();
        add_copies(team, system, &mut old);
        team.fill(&mut new, BANDS, |start, x| {
            let block = &self.blocks[start / BANDS];
            for (band, (raised, inverse)) in block.diagonals.iter().enumerate().rev() {
                let own = std::array::from_fn(|i| side[start + band][i] + raised[i] * x[band][i]);
                let inner = less(less(own, block.lower.of(band).iter().rev(), x), block.upper.of(band).iter().rev(), x);
                x[band] = times(inverse, &less(inner, block.outer.of(band).iter().rev(), &old));
            }
        });
        widen(team, &new, b, |i| self.roots[i]);
    }

    fn side(&self, team: &Team, system: &System, b: &[f64]) -> Vec<Line> {
        narrowed(team, b.len(), |i| b[i] / self.roots[i].copysign(system.scales[i]))
    }
}

fn narrowed(team: &Team, count: usize, value: impl Fn(usize) -> f64 + Sync) -> Vec<Line> {
    let mut lines = vec![Line::default(); count.div_ceil(LINE)];
    team.fill(&mut lines.as_flattened_mut()[..count], BLOCK, |start, block| {
        (start..).zip(block).for_each(|(i, slot)| *slot = value(i) as f32);
    });
    lines
}

fn widen(team: &Team, lines: &[Line], values: &mut [f64], factor: impl Fn(usize) -> f64 + Sync) {
    team.fill(values, BLOCK, |start, block| {
        let pairs = (start..).zip(block).zip(&lines.as_flattened()[start..]);
        pairs.for_each(|((i, slot), &value)| *slot = f64::from(value) * factor(i));
    });
}

/// Appends the lines of the copies. Collective.
fn add_copies(team: &Team, system: &System, lines: &mut Vec<Line>) {
    let copies = system.matrix().halo.fetch(team, &lines.as_flattened()[..system.rows()], 1);
    lines.extend(copies.chunks(LINE).map(|chunk| std::array::from_fn(|i| chunk.get(i).copied().unwrap_or(0.0))));
}
