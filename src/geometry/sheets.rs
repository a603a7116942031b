//! Telling a point's own sheet from another that runs close beside it.

use super::fit::Fit;
use crate::vector::{add_scaled, difference, distance, dot, norm, normalize, reject};

/// The neighbours that choose the first plane, and those that span the planes tried.
const JUDGES: usize = 20;
const SPANNING: usize = 7;
/// The share of the neighbours that is sure to be on the point's own sheet.
const OWN_SHARE: f64 = 0.35;

pub(super) struct Sheets {
    fit: Fit,
    values: Vec<f64>,
}

impl Default for Sheets {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Sheets {
    pub fn new(ambient: usize) -> Self {
        Self { fit: Fit::single(2, 2, ambient, 0), values: Vec::new() }
    }

    /// Which of the neighbours (nearest first) are on the centre's own sheet of a surface, if they clearly form
    /// two: a quadric through the centre fits some, and the rest lie over the same ground, well off it.
    pub fn split(&mut self, center: &[f64], neighbors: &[&[f64]]) -> Option<Vec<bool>> {
        if neighbors.len() < 2 * JUDGES || center.len() < 3 {
            return None;
        }
        let offsets: Vec<Vec<f64>> = neighbors.iter().map(|neighbor| difference(neighbor, center)).collect();
        let mut starts = planes(&offsets[..JUDGES]);
        starts.truncate(3);
        starts.into_iter().find_map(|(_, mut misses)| {
            // Least trimmed squares, on a growing neighbourhood.
            for count in [JUDGES + 4, JUDGES + 8, 2 * JUDGES, offsets.len()] {
                let limit = ranked(&misses, (OWN_SHARE * misses.len() as f64) as usize + 1);
                misses = self.refit(center, neighbors, &misses, limit, &offsets[..count])?;
            }
            let limit = 0.3 * ranked(&misses, misses.len() * 5 / 6);
            let misses = self.refit(center, neighbors, &misses, limit, &offsets)?;
            self.judge(&offsets, &misses)
        })
    }

    /// Fits the neighbours that missed by no more than `limit`, and returns by how much each offset misses now.
    fn refit(
        &mut self,
        center: &[f64],
        neighbors: &[&[f64]],
        misses: &[f64],
        limit: f64,
        offsets: &[Vec<f64>],
    ) -> Option<Vec<f64>> {
        self.fit.begin(misses.len());
        let own = neighbors.iter().zip(misses).filter(|(_, miss)| **miss <= limit).map(|(neighbor, _)| *neighbor);
        self.fit.load(0, center, own);
        self.fit.solve();
        let miss = |offset: &Vec<f64>| {
            self.fit.evaluate(0, self.fit.locate(0, offset), &mut self.values);
            distance(&self.values, offset)
        };
        let misses: Vec<f64> = offsets.iter().map(miss).collect();
        misses.iter().all(|miss| miss.is_finite()).then_some(misses)
    }

    fn judge(&self, offsets: &[Vec<f64>], misses: &[f64]) -> Option<Vec<bool>> {
        let mut sorted = misses.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let (count, floor) = (sorted.len(), 1e-3 * norm(&offsets[offsets.len() - 1]));
        let leap = |&at: &usize| sorted[at] / sorted[at - 1].max(floor);
        let first = (count / 5..count - 3).max_by(|a, b| leap(a).total_cmp(&leap(b))).filter(|at| leap(at) > 2.5)?;
        let own: Vec<bool> = misses.iter().map(|&miss| miss < sorted[first]).collect();
        // Beside a crease, the other face is off to one side instead.
        let mut shift = [0.0; 3];
        for (offset, &own) in offsets.iter().zip(&own) {
            let share = if own { -1.0 / first as f64 } else { 1.0 / (count - first) as f64 };
            add_scaled(&mut shift, share, &self.fit.locate(0, offset));
        }
        (norm(&shift) < 0.4).then_some(own)
    }
}

/// The planes through the centre and two near neighbours that fit a sheet's share of the offsets far better than
/// the rest, best first, each with the distances of the offsets from it.
fn planes(offsets: &[Vec<f64>]) -> Vec<(f64, Vec<f64>)> {
    let (mut planes, dim) = (Vec::new(), offsets[0].len());
    for (a, b) in (0..SPANNING).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let mut axes = [&offsets[a][..], &offsets[b][..]].concat();
        let (first, second) = axes.split_at_mut(dim);
        normalize(first);
        reject(second, first);
        if normalize(second) > 0.4 * norm(&offsets[b]) {
            let height =
                |offset: &Vec<f64>| dot(offset, offset) - dot(offset, first).powi(2) - dot(offset, second).powi(2);
            let heights: Vec<f64> = offsets.iter().map(|offset| height(offset).abs().sqrt()).collect();
            let near = ranked(&heights, (OWN_SHARE * JUDGES as f64) as usize);
            if near < 0.25 * ranked(&heights, JUDGES - 3) {
                planes.push((near, heights));
            }
        }
    }
    planes.sort_by(|a, b| a.0.total_cmp(&b.0));
    planes
}

/// The value that would stand at this position if they were sorted.
fn ranked(values: &[f64], position: usize) -> f64 {
    *values.to_vec().select_nth_unstable_by(position, f64::total_cmp).1
}
