//! An exact solve on the few rows of high order that neither a sweep nor the linear elements can deal with.
//!
//! A thin cell is very stiff across, and through its ghosts it ties together every point of its stencils. Such cells
//! line the wide gaps in a random rim. Without this they double the iterations.

use super::lu::Lu;
use super::system::{BLOCK, System};
use crate::error::{ErrorKind, Result};
use crate::parallel::{Lists, Team};

/// A row is stiff if its other entries outweigh its diagonal by this, or its diagonal outweighs that of the linear
/// elements by two thirds of this. Among random points the first ratio is usually 1.4, and the second 1.1.
const STIFF: f64 = 3.5;

/// At most this share of the rows are taken, the stiffest first, or this many if that is more.
const LARGEST_SHARE: f64 = 0.02;
const ALWAYS_AFFORDABLE: f64 = 500.0;

pub(super) struct StiffRows {
    /// Ascending.
    points: Vec<usize>,
    /// Their rows and their columns of A + P, within this rank.
    rows: Lists<(u32, f64)>,
    columns: Lists<(u32, f64)>,
    /// Their entries in the columns of other ranks.
    remote: Lists<(u32, f64)>,
    lu: Lu,
}

impl StiffRows {
    /// `None` if no rank has any, or they cannot be factored. Collective.
    pub fn new(team: &Team, system: &System) -> Result<Option<Self>> {
        let points = choose(team, system);
        if !team.any(!points.is_empty()) {
            return Ok(None);
        }
        let mut positions = vec![None; system.matrix().halo.len()];
        points.iter().zip(0u32..).for_each(|(&i, position)| positions[i] = Some(position));
        let touches = |entry: &(usize, usize, f64)| positions[entry.0].is_some() || positions[entry.1].is_some();
        let pins = points.iter().filter(|&&i| system.pinned[i]).map(|&i| (i, i, system.pin(i)));
        let mut entries = team
            .blocks(system.rows(), BLOCK, |rows| system.matrix().all_entries(rows).filter(touches).collect::<Vec<_>>())
            .concat();
        entries.extend(pins);
        let of_rows = |owned: bool| {
            let kept = entries.iter().filter(move |entry| (entry.1 < system.rows()) == owned);
            Lists::grouped(
                points.len(),
                kept.filter_map(|&(i, j, value)| Some((positions[i]? as usize, (j as u32, value)))),
            )
        };
        let rows = of_rows(true);
        let remote = of_rows(false);
        let columns = entries.iter().filter_map(|&(i, j, value)| Some((positions[j]? as usize, (i as u32, value))));
        let columns = Lists::grouped(points.len(), columns);
        let row = |at: usize| {
            // As in a sweep, a raised diagonal keeps the ranks from overshooting together.
            let raised =
                remote[at].iter().map(|entry| entry.1.abs() / 2.0).sum::<f64>().copysign(system.scales[points[at]]);
            let mut row: Vec<_> =
                rows[at].iter().filter_map(|&(j, value)| Some((positions[j as usize]? as usize, value))).collect();
            row.push((at, raised));
            row.sort_by_key(|entry| entry.0);
            let sums =
                row.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum::<f64>()));
            sums.collect::<Vec<_>>().into_iter()
        };
        match Lu::new(team, rows.items().len(), (0..points.len()).map(row)) {
            Ok(lu) => Ok(Some(Self { points, rows, columns, remote, lu })),
            Err(error) if matches!(error.kind(), ErrorKind::Memory | ErrorKind::Singular) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Changes x so that the stiff rows' part of its residual vanishes, and updates the residual on this rank.
    pub fn eliminate(&self, x: &mut [f64], residual: &mut [f64]) {
        let mut changes: Vec<f64> = self.points.iter().map(|&i| residual[i]).collect();
        self.lu.solve(&mut changes);
        for ((&i, column), change) in self.points.iter().zip(self.columns.iter()).zip(changes) {
            x[i] += change;
            column.iter().for_each(|&(row, value)| residual[row as usize] -= value * change);
        }
    }

    /// Changes x so that the stiff rows hold for this scaled b. Collective.
    pub fn correct(&self, team: &Team, system: &System, b: &[f64], x: &mut [f64]) {
        let copies = system.matrix().halo.fetch(team, x, 1);
        let residual = |(at, &i): (usize, &usize)| {
            let near: f64 = self.rows[at].iter().map(|&(j, value)| value * x[j as usize]).sum();
            let far: f64 = self.remote[at].iter().map(|&(j, value)| value * copies[j as usize - x.len()]).sum();
            b[i] / system.scales[i] - near - far
        };
        let mut changes: Vec<f64> = self.points.iter().enumerate().map(residual).collect();
        self.lu.solve(&mut changes);
        self.points.iter().zip(changes).for_each(|(&i, change)| x[i] += change);
    }
}

/// This rank's stiff rows. Collective.
fn choose(team: &Team, system: &System) -> Vec<usize> {
    let mut ratios = vec![0.0; system.rows()];
    team.fill(&mut ratios, BLOCK, |start, ratios| {
        let others = system.matrix().all_entries(start..start + ratios.len()).filter(|entry| entry.0 != entry.1);
        others.for_each(|(i, _, value)| ratios[i - start] += (value * system.scales[i]).abs());
        for (i, ratio) in (start..).zip(ratios) {
            *ratio = ratio.max(1.5 * system.low_order().scales[i] / system.scales[i]);
        }
    });
    let share = LARGEST_SHARE.max(ALWAYS_AFFORDABLE / system.matrix().halo.layout().total() as f64).min(1.0);
    let least = team.quantile(ratios.iter().copied(), 1.0 - share).unwrap_or(0.0).max(STIFF);
    (0..system.rows()).filter(|&i| ratios[i] > least).collect()
}
