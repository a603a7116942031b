//! Coordinates of the points that a rank can see: its own, then copies of others.

use std::sync::{Arc, OnceLock};

use super::tree::Tree;
use crate::parallel::{Context, Halo, Layout};

#[derive(Clone)]
pub(crate) struct Sites {
    /// The ambient dimension.
    pub dim: usize,
    pub coords: Vec<f64>,
    pub halo: Halo,
    /// The tree of all the owned points, which several searches need. Clones share it.
    pub(super) tree: Arc<OnceLock<Arc<Tree>>>,
}

impl Sites {
    /// Sites with these owned points and no copies yet. Collective.
    pub fn new(context: &Context, coords: Vec<f64>, dim: usize) -> Self {
        Self { dim, halo: Halo::new(Layout::new(context, coords.len() / dim)), coords, tree: Arc::default() }
    }

    pub fn owned(&self) -> usize {
        self.halo.owned()
    }

    pub fn len(&self) -> usize {
        self.halo.len()
    }

    /// The points of all ranks.
    pub fn total(&self) -> usize {
        self.halo.layout().total()
    }

    #[inline]
    pub fn point(&self, i: usize) -> &[f64] {
        &self.coords[i * self.dim..][..self.dim]
    }

    pub fn owned_coords(&self) -> &[f64] {
        &self.coords[..self.owned() * self.dim]
    }

    /// Brings in copies of these points. Local numbers already given stay valid. Collective.
    pub fn include(&mut self, context: &Context, globals: impl IntoIterator<Item = u64>) {
        self.halo.include(context, globals);
        self.halo.refresh(context, &mut self.coords, self.dim);
    }
}

/// A box with sides along the axes: its negated lower corner, then its upper corner, so that the union of boxes
/// is the maximum of their entries.
pub(crate) struct Bounds(pub Vec<f64>);

impl Bounds {
    pub fn of<'a>(points: impl Iterator<Item = &'a [f64]>, dim: usize) -> Self {
        let mut bounds = vec![f64::NEG_INFINITY; 2 * dim];
        for point in points {
            for (axis, &x) in point.iter().enumerate() {
                if -x > bounds[axis] {
                    bounds[axis] = -x;
                }
                if x > bounds[dim + axis] {
                    bounds[dim + axis] = x;
                }
            }
        }
        Self(bounds)
    }

    pub fn low(&self, axis: usize) -> f64 {
        -self.0[axis]
    }

    pub fn high(&self, axis: usize) -> f64 {
        self.0[self.0.len() / 2 + axis]
    }

    pub fn width(&self, axis: usize) -> f64 {
        self.high(axis) - self.low(axis)
    }

    pub fn widest_axes(&self) -> Vec<usize> {
        let mut axes: Vec<usize> = (0..self.0.len() / 2).collect();
        axes.sort_by(|&a, &b| self.width(b).total_cmp(&self.width(a)));
        axes
    }

    /// Infinite for the box of no points.
    pub fn distance(&self, point: &[f64]) -> f64 {
        let gap = |(axis, &x): (usize, &f64)| (self.low(axis) - x).max(x - self.high(axis)).max(0.0).powi(2);
        point.iter().enumerate().map(gap).sum::<f64>().sqrt()
    }
}
