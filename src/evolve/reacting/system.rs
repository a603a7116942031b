//! The equations M u' = F of all fields, whose values follow one another in a vector.
//!
//! For a field with the diffusivity D, F = D (A u − G g) + q + M R. One that does not diffuse has no conditions either:
//! its equation holds at each point, and is only scaled as the others are.

use std::ops::Range;

use super::super::{are_alike, implicit};
use crate::discretization::{Discretization, Pencil};
use crate::error::Result;
use crate::parallel::Team;
use crate::problem::Equation;
use crate::solve::{Settings, Solver, largest};
use crate::vector::add_scaled;

/// The solves only precondition an iteration.
const ROUGH_TOLERANCE: f64 = 1e-2;
/// The error of a field is measured against its size; but at least against this share of the largest that it has had,
/// and this share of the largest field, whose round-off it may be made of.
const OF_PEAK: f64 = 1e-3;
const OF_LARGEST: f64 = 1e-9;

/// R and g of each field at the owned points.
pub(crate) struct Terms {
    pub rates: Vec<Vec<f64>>,
    pub g: Vec<Vec<f64>>,
}

/// The terms at a time and a u; `None` if they are not finite. Collective.
pub(crate) type Evaluate<'a> = &'a mut dyn FnMut(f64, &[f64]) -> Result<Option<Terms>>;

#[derive(Default)]
pub(crate) struct Counts {
    pub accepted: usize,
    pub rejected: usize,
    pub evaluations: usize,
}

/// Every call that is not a look-up is collective.
pub(crate) struct Reacting<'a> {
    pub(super) team: &'a Team,
    pub(super) equation: &'a Equation,
    system: &'a Discretization,
    pencil: Pencil,
    pub(super) diffusivities: &'a [f64],
    evaluate: Evaluate<'a>,
    tolerance: f64,
    /// The unknowns of one field.
    pub(super) rows: usize,
    lumped: Vec<f64>,
    pub(super) has_constraints: bool,
    peaks: Vec<f64>,
    /// For A − M/θ, each with its θ.
    solvers: Vec<(f64, Solver)>,
    pub counts: Counts,
}

impl<'a> Reacting<'a> {
    pub fn new(
        team: &'a Team,
        equation: &'a Equation,
        system: &'a Discretization,
        diffusivities: &'a [f64],
        tolerance: f64,
        evaluate: Evaluate<'a>,
    ) -> Result<Self> {
        let lumped = system.lumped_mass(team);
        Ok(Self {
            team,
            equation,
            system,
            pencil: system.pencil(team)?,
            diffusivities,
            evaluate,
            tolerance,
            rows: lumped.len(),
            has_constraints: team.any(lumped.contains(&0.0)),
            lumped,
            peaks: vec![0.0; diffusivities.len()],
            solvers: Vec::new(),
            counts: Counts::default(),
        })
    }

    pub(super) fn fields(&self) -> Range<usize> {
        0..self.diffusivities.len()
    }

    pub(super) fn part(&self, field: usize) -> Range<usize> {
        field * self.rows..(field + 1) * self.rows
    }

    pub(super) fn is_constraint(&self, field: usize, row: usize) -> bool {
        self.diffusivities[field] > 0.0 && self.lumped[row] == 0.0
    }

    pub(super) fn capacity(&self, row: usize) -> f64 {
        let capacity = self.equation.capacity.as_ref().map(|capacity| capacity.scalar(row));
        // A point that is in no cell has none.
        capacity.filter(|&capacity| capacity > 0.0).unwrap_or(1.0)
    }

    /// What the equation of a field that does not diffuse is scaled by.
    fn weight(&self, row: usize) -> f64 {
        if self.lumped[row] == 0.0 { 1.0 } else { self.lumped[row] }
    }

    pub(super) fn terms(&mut self, time: f64, u: &[f64]) -> Result<Option<Terms>> {
        self.counts.evaluations += 1;
        if largest(self.team, u).is_infinite() { Ok(None) } else { (self.evaluate)(time, u) }
    }

    /// M times a change of the fields.
    pub(super) fn inertia(&self, change: &[f64]) -> Vec<f64> {
        let of_field = |field: usize| {
            let change = &change[self.part(field)];
            match self.diffusivities[field] {
                0.0 => (0..self.rows).map(|i| self.weight(i) * self.capacity(i) * change[i]).collect(),
                _ => self.pencil.mass.multiply(self.team, change),
            }
        };
        self.fields().flat_map(of_field).collect()
    }

    pub(super) fn force(&self, u: &[f64], terms: &Terms) -> Result<Vec<f64>> {
        let Self { team, system, .. } = *self;
        let mut forces = Vec::with_capacity(u.len());
        for (field, &diffusivity) in self.diffusivities.iter().enumerate() {
            let mut force = system.padded(&terms.rates[field]);
            if diffusivity > 0.0 {
                force = system.weigh(team, &terms.rates[field])?;
                add_scaled(&mut force, diffusivity, &system.matrix.multiply(team, &u[self.part(field)]));
                add_scaled(&mut force, -diffusivity, &system.boundary.multiply(team, &system.padded(&terms.g[field])));
            } else {
                force.iter_mut().enumerate().for_each(|(i, force)| *force *= self.weight(i));
            }
            system.elements.iter().for_each(|elements| add_scaled(&mut force, 1.0, elements.source()));
            forces.extend(force);
        }
        Ok(forces)
    }

    pub(super) fn clear_constraints(&self, force: &mut [f64]) {
        let constraints = (0..force.len()).filter(|at| self.is_constraint(at / self.rows, at % self.rows));
        constraints.for_each(|at| force[at] = 0.0);
    }

    /// Solves (M − θ D A) x = b for one field, roughly.
    pub(super) fn diffuse(&mut self, field: usize, theta: f64, b: &[f64]) -> Result<Vec<f64>> {
        let own = theta * self.diffusivities[field];
        if self.diffusivities[field] == 0.0 {
            return Ok((0..self.rows).map(|i| b[i] / (self.weight(i) * self.capacity(i))).collect());
        }
        self.solvers.retain(|kept| self.diffusivities.iter().any(|diffusivity| are_alike(theta * diffusivity, kept.0)));
        let at = self.solvers.iter().position(|kept| are_alike(own, kept.0)).unwrap_or(self.solvers.len());
        if at == self.solvers.len() {
            let settings = Settings::new(&self.equation.options, self.equation.dimension, 3);
            let settings = Settings { tolerance: ROUGH_TOLERANCE, ..settings };
            self.solvers.push((own, implicit(self.team, &self.pencil, own, theta, settings)?));
        }
        let mut x = vec![0.0; b.len()];
        self.solvers[at].1.solve(self.team, &b.iter().map(|b| -b / own).collect::<Vec<_>>(), &mut x)?;
        Ok(x)
    }

    /// The largest magnitude of each field.
    pub(super) fn sizes(&self, u: &[f64]) -> Vec<f64> {
        self.fields().map(|field| largest(self.team, &u[self.part(field)])).collect()
    }

    /// The error that each field may have at this u.
    pub(super) fn allowances(&self, u: &[f64]) -> Vec<f64> {
        let sizes = self.sizes(u);
        let least = OF_LARGEST * sizes.iter().copied().fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        sizes.iter().zip(&self.peaks).map(|(size, peak)| self.tolerance * size.max(OF_PEAK * peak).max(least)).collect()
    }

    /// The same at the end of a step. One that is rejected counts too, or a field could never leave zero.
    pub(super) fn scales(&mut self, u: &[f64]) -> Vec<f64> {
        self.peaks = self.sizes(u).into_iter().zip(&self.peaks).map(|(size, &peak)| size.max(peak)).collect();
        self.allowances(u)
    }

    /// The largest ratio of an error to what its field may have.
    pub(super) fn excess(&self, error: &[f64], allowances: &[f64]) -> f64 {
        self.sizes(error).iter().zip(allowances).map(|(error, allowed)| error / allowed).fold(0.0, f64::max)
    }
}
