//! The coefficients that are given by cell, at the cells of a patch.

use std::collections::BTreeMap;

use super::patch::Patch;
use crate::parallel::Team;
use crate::problem::{Equation, Field};

/// Values that differ by less than this share of their size are one material, as in a file of single precision.
const SAME: f64 = 1e-6;

/// Each field is indexed by cell.
pub(super) struct Materials(BTreeMap<&'static str, Field>);

impl Materials {
    /// Collective.
    pub fn new(team: &Team, patch: &Patch, equation: &Equation) -> Self {
        let keys = || patch.cells.iter().map(|cell| patch.key(cell));
        let fields = equation.by_cell.iter();
        Self(fields.map(|(&name, given)| (name, Field::varying(given.get(team, keys()), given.width))).collect())
    }

    pub fn get(&self, name: &str) -> Option<&Field> {
        self.0.get(name)
    }

    /// Whether a coefficient jumps between two cells. The solution is not smooth there.
    pub fn differ(&self, first: usize, second: usize) -> bool {
        self.0.values().any(|field| {
            let pairs = || field.at(first).iter().zip(field.at(second));
            let size = pairs().map(|(a, b)| a.abs().max(b.abs())).fold(0.0, f64::max);
            pairs().any(|(a, b)| (a - b).abs() > SAME * size)
        })
    }
}

/// A coefficient at all the sites of a patch, and in its cells if it was given so.
pub(super) struct Coefficient {
    pub at_points: Field,
    pub by_cell: Option<Field>,
}

impl Coefficient {
    /// At a point, where the cells around it may differ.
    pub fn at(&self, i: usize) -> &[f64] {
        self.at_points.at(i)
    }

    pub fn scalar(&self, i: usize) -> f64 {
        self.at_points.scalar(i)
    }

    /// At a point as a cell sees it.
    pub fn seen_from(&self, cell: usize, i: usize) -> &[f64] {
        self.by_cell.as_ref().map_or_else(|| self.at(i), |by_cell| by_cell.at(cell))
    }

    /// Its values at the points, unless it is uniform in each cell.
    pub fn varying(&self) -> Option<&Field> {
        (self.by_cell.is_none() && !self.at_points.is_constant()).then_some(&self.at_points)
    }
}
