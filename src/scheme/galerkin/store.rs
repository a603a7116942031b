//! The elements of all cells, kept for a loop over coefficients. Making them is half the cost of a solve.

use std::sync::Arc;

use super::assembly::{Findings, tasks};
use super::coefficients::Coefficients;
use super::element::{Element, Ghosts};
use super::fits::{Fits, mean_diagonal};
use super::space::Space;
use crate::error::Result;
use crate::parallel::{Team, ensure_memory};
use crate::problem::Field;

/// Where κ at the ghosts is within this share of its linear interpolant, the fits follow it. A jump that they just
/// fail to follow moves some ghost by twice as much.
const NEARLY_LINEAR: f64 = 0.005;

pub(super) struct Store {
    /// By cell.
    pub ghosts: Vec<Ghosts>,
    /// What their fits found.
    pub findings: Findings,
}

impl Store {
    /// The `earlier` elements if they serve, or else new ones. `None` if those do not fit in memory, or depend on κ.
    /// Collective.
    pub fn renewed(
        team: &Team,
        space: &Space,
        coefficients: &Coefficients,
        earlier: Option<(&Space, &Arc<Self>)>,
    ) -> Result<Option<Arc<Self>>> {
        let store = match earlier.filter(|(earlier, _)| !team.any(!space.has_elements_of(earlier))) {
            Some((_, store)) => store.clone(),
            None if space.order == 1 || ensure_memory(team, Self::bytes(space), "the elements").is_err() => {
                return Ok(None);
            }
            None => Arc::new(Self::new(team, space)?),
        };
        let is_missed = coefficients.diffusivity().map_or(Ok(false), |field| store.misses(team, space, field))?;
        Ok((!is_missed).then_some(store))
    }

    /// With as much again to spare for the matrices.
    fn bytes(space: &Space) -> f64 {
        2.0 * (space.patch.cells.len() * space.curved.nodes.len() * space.neighbors) as f64 * 12.0
    }

    /// Collective.
    fn new(team: &Team, space: &Space) -> Result<Self> {
        let mut store = Self { ghosts: Vec::new(), findings: Findings::default() };
        let parts = tasks(team, space, |points| {
            let mut fits = Fits::new(space, None);
            let mut element = Element::new(space);
            let ghosts = |cell: usize| {
                element.load(cell, &mut fits);
                element.ghosts()
            };
            (space.patch.cells_of(&points).map(ghosts).collect::<Vec<_>>(), fits.flaws, fits.reduced)
        })?;
        for (ghosts, flaws, reduced) in parts {
            store.ghosts.extend(ghosts);
            store.findings.flaws.extend(flaws);
            store.findings.reduced.extend(reduced);
        }
        Ok(store)
    }

    /// Whether a fit fails to follow a diffusivity. Only those near a cell in which it bends are made. Collective.
    fn misses(&self, team: &Team, space: &Space, diffusivity: &Field) -> Result<bool> {
        let missed = tasks(team, space, |points| {
            let mut element = Element::new(space);
            let mut nodal = Vec::new();
            let mut near: Vec<u32> = Vec::new();
            for cell in space.patch.cells_of(&points) {
                element.restore(cell, &self.ghosts[cell]);
                element.interpolate(diffusivity.width(), |i| diffusivity.at(i), &mut nodal);
                if bends(&element, &nodal, diffusivity.width()) {
                    near.extend(element.points.iter());
                }
            }
            near.sort_unstable();
            near.dedup();
            let mut fits = Fits::new(space, Some(diffusivity));
            for dimension in 1..=space.dimension() {
                let sides = near.iter().flat_map(|&i| space.stratum(dimension).sides_of(i as usize));
                sides.for_each(|side| _ = fits.get(dimension, side));
            }
            fits.has_missed_kappa
        })?;
        Ok(team.any(missed.contains(&true)))
    }
}

/// Whether the values at an element's nodes leave the linear interpolant of those at its corners.
fn bends(element: &Element, nodal: &[f64], width: usize) -> bool {
    let corners = || nodal.chunks_exact(width).take(element.corners.len());
    let allowed = NEARLY_LINEAR * corners().map(mean_diagonal).fold(f64::INFINITY, f64::min);
    nodal.chunks_exact(width).zip(&element.reference.nodes).any(|(values, node)| {
        let linear = |entry: usize| corners().zip(node).map(|(corner, share)| share * corner[entry]).sum::<f64>();
        (0..width).any(|entry| (values[entry] - linear(entry)).abs() > allowed)
    })
}
