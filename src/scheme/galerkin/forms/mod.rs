//! The weak form on one element.
//!
//! With D = κ + ½C, integration by parts gives
//! ∫ v L u = ∫ −∇v·D∇u + v (B − div ½C)·∇u − a v u + ∮ v ν·D∇u. On the boundary Dν = α μ + τ, where μ is the
//! direction in the condition. So the last term is ∮ v α (g − β2 u)/β1 + v τ·∇u, and τ is zero unless there is a C
//! or μ is not ν. A conductivity is a D with no term in its divergence, and with α = 1 and τ = 0.

mod slopes;

use super::coefficients::{Coefficients, form};
use super::conditions::{Combination, Conditions};
use super::element::Element;
use super::fits::Fits;
use super::materials::Coefficient;
use super::metric::{Geometry, Samples};
use super::reference::{Table, unit_volume};
use super::space::Facet;
use crate::discretization::Summand;
use crate::lanes::panel::Panel;
use crate::problem::Field;
use crate::vector::{Small, add_scaled, dot, invert, normalize};

/// The factors of an integrand: by the value and the derivatives of v, then by those of u.
type Factors = [[f64; 4]; 4];

/// Which terms inside a cell to integrate.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Terms {
    All,
    /// Those of κ and B are left to the edges.
    Remaining,
}

/// The condition on a facet.
pub(super) struct FacetData<'a> {
    pub conditions: &'a Conditions,
    /// At each point of the facet's rule.
    pub data: &'a [Combination],
    /// The conormals at the points of its own side describe it.
    pub smooth: bool,
    /// The share of its measure that is not due to noise.
    pub straightness: f64,
}

/// The matrix of one element on its nodes, as it is built up.
pub(super) struct Forms<'a> {
    coefficients: &'a Coefficients,
    geometry: Geometry,
    kappa: Samples,
    reaction: Samples,
    drift: Samples,
    tensor: Samples,
    gradients: Vec<f64>,
    factors: Vec<Factors>,
    local: Panel,
    /// The factor of the squares of the element's residuals.
    damping: f64,
    scratch: Panel,
}

impl<'a> Forms<'a> {
    pub fn new(coefficients: &'a Coefficients) -> Self {
        Self {
            coefficients,
            geometry: Geometry::default(),
            kappa: Samples::default(),
            reaction: Samples::default(),
            drift: Samples::default(),
            tensor: Samples::default(),
            gradients: Vec::new(),
            factors: Vec::new(),
            local: Panel::default(),
            damping: 0.0,
            scratch: Panel::default(),
        }
    }

    /// Starts on an element with a matrix of zeros, and returns the weight of each point inside in an integral.
    pub fn begin(&mut self, element: &Element) -> Vec<f64> {
        self.local.zero(element.nodes(), element.nodes());
        self.damping = 0.0;
        let table = &element.reference.inside;
        let present = f64::from(self.geometry.measure(element, table));
        table
            .weights
            .iter()
            .zip(&self.geometry.metrics)
            .map(|(weight, metric)| present * weight * metric.volume)
            .collect()
    }

    /// Multiplies the weights inside an element by the capacity, if there is one.
    pub fn apply_capacity(&mut self, element: &Element, weights: &mut [f64]) {
        let Some(capacity) = &self.coefficients.capacity else { return };
        let table = &element.reference.inside;
        let mut samples = Samples::default();
        samples.take(element, table, capacity);
        // A polynomial may overshoot beside a jump, but the mass must stay positive.
        let least = range_of(element, capacity)[0] / 2.0;
        weights.iter_mut().enumerate().for_each(|(point, weight)| *weight *= samples.value(point)[0].max(least));
    }

    /// The weight of each point of a facet's rule in an integral over the facet.
    pub fn facet_weights(&mut self, element: &Element, facet: &Facet) -> Vec<f64> {
        let table = &element.reference.facets[facet.opposite];
        self.geometry.measure(element, table);
        let weighted = |(point, weight): (usize, &f64)| weight * self.geometry.facet(point, facet.opposite).0;
        table.weights.iter().enumerate().map(weighted).collect()
    }

    /// Adds ∫ v u.
    pub fn add_mass(&mut self, element: &Element, weights: &[f64]) {
        self.factors.clear();
        self.factors.extend(weights.iter().map(|&weight| [[weight, 0.0, 0.0, 0.0], [0.0; 4], [0.0; 4], [0.0; 4]]));
        self.integrate(element, &element.reference.inside);
    }

    /// Adds the terms inside the cell.
    pub fn add_operator(&mut self, element: &Element, weights: &[f64], terms: Terms) {
        let table = &element.reference.inside;
        let d = element.corners.len() - 1;
        self.sample_diffusion(element, table);
        self.reaction.take(element, table, &self.coefficients.reaction);
        let drift = self.coefficients.drift.as_ref().filter(|_| terms == Terms::All);
        drift.into_iter().for_each(|drift| self.drift.take(element, table, drift));
        let signs = reaction_bounds(element, &self.coefficients.reaction);
        self.factors.clear();
        for (point, &weight) in weights.iter().enumerate() {
            let kappa = if terms == Terms::All { self.kappa.value(point)[0].max(0.0) } else { 0.0 };
            let mut diffusion = self.diffusion(point, kappa);
            // Between its points, a strongly anisotropic conductivity may overshoot to one that is not positive.
            let is_conductivity = self.coefficients.on_flux && self.coefficients.tensor.is_some();
            if is_conductivity && (1..=d).any(|size| invert(diffusion, size).1 <= 0.0) {
                self.tensor.flatten(table, point);
                diffusion = self.diffusion(point, kappa);
            }
            let mut velocity = self.tensor_drift(point, d);
            if drift.is_some() {
                add_scaled(&mut velocity, 1.0, &self.geometry.components(point, self.drift.value(point)));
            }
            let mut factors = Factors::default();
            factors[0][0] = -weight * self.reaction.value(point)[0].clamp(signs[0], signs[1]);
            for a in 0..d {
                factors[0][a + 1] = weight * velocity[a];
                (0..d).for_each(|b| factors[a + 1][b + 1] = -weight * diffusion[a][b]);
            }
            self.factors.push(factors);
        }
        self.integrate(element, table);
    }

    /// Where drift rules, damps the part of u that no polynomial follows, as upwinding damps all of it. That leaves the
    /// order as it is. `add_operator` must have run.
    pub fn stabilize(&mut self, element: &mut Element, weights: &[f64], fits: &mut Fits) {
        self.damping = self.damping_of(element, weights);
        if self.damping > 0.0 {
            element.add_residuals(fits);
        }
    }

    /// It is read at the middle one of the points inside.
    fn damping_of(&mut self, element: &Element, weights: &[f64]) -> f64 {
        let volume: f64 = weights.iter().sum();
        if self.coefficients.drift.is_none() || volume == 0.0 {
            return 0.0;
        }
        let d = element.corners.len() - 1;
        let point = weights.len() / 2;
        let along = self.geometry.lower(point, self.drift.value(point));
        let square = dot(&along, &self.geometry.raise(point, along));
        let diffusion = self.diffusion(point, self.kappa.value(point)[0].max(0.0));
        let diffusivity = (0..d).map(|a| along[a] * dot(&diffusion[a][..d], &along)).sum::<f64>() / square;
        let spacing = (volume / unit_volume(d)).powf(1.0 / d as f64);
        let upwinding = square.sqrt() * spacing / 2.0;
        (upwinding - diffusivity).max(0.0) * volume / ((d + 1) as f64 * spacing * spacing)
    }

    /// Adds the terms on a facet with a Neumann or Robin condition, and returns the factor of g/β1 at each point.
    /// Without a condition it adds the whole flux.
    pub fn add_facet(&mut self, element: &Element, facet: &Facet, condition: Option<FacetData>) -> Vec<f64> {
        let table = &element.reference.facets[facet.opposite];
        self.geometry.measure(element, table);
        self.sample_diffusion(element, table);
        let loads = self.facet_factors(table, facet, condition.as_ref());
        self.integrate(element, table);
        loads
    }

    /// Sets the factors on a facet from the samples there, and returns those of g/β1.
    fn facet_factors(&mut self, table: &Table, facet: &Facet, condition: Option<&FacetData>) -> Vec<f64> {
        self.factors.clear();
        let mut loads = Vec::new();
        for (point, &weight) in table.weights.iter().enumerate() {
            let (measure, mut conormal) = self.geometry.facet(point, facet.opposite);
            let weight = weight * measure * condition.map_or(1.0, |condition| condition.straightness);
            let read = |field: &Option<Field>| Some(direction(field.as_ref()?, &condition?.data[point]));
            if condition.is_some_and(|condition| condition.smooth) {
                conormal = read(&self.coefficients.outward).unwrap_or(conormal);
            }
            let kappa = self.kappa.value(point)[0].max(0.0);
            let mut flux: Vec<f64> = conormal.iter().map(|part| kappa * part).collect();
            if self.coefficients.tensor.is_some() {
                let rows = self.tensor.value(point).chunks_exact(conormal.len());
                flux.iter_mut().zip(rows).for_each(|(flux, row)| *flux += dot(row, &conormal));
            }
            let mut factors = Factors::default();
            if let Some(condition) = condition {
                let across = self.split_flux(&mut flux, &read(&self.coefficients.oblique).unwrap_or(conormal), kappa);
                factors[0][0] = -weight * across * condition.conditions.ratio(&condition.data[point]);
                loads.push(weight * across);
            }
            add_scaled(&mut factors[0][1..], weight, &self.geometry.components(point, &flux));
            self.factors.push(factors);
        }
        loads
    }

    /// Turns Dν into τ, and returns α.
    fn split_flux(&self, flux: &mut [f64], direction: &[f64], kappa: f64) -> f64 {
        if self.coefficients.on_flux {
            flux.fill(0.0);
            return 1.0;
        }
        let across = if self.coefficients.outward.is_some() { dot(flux, direction) } else { kappa };
        add_scaled(flux, -across, direction);
        across
    }

    fn sample_diffusion(&mut self, element: &Element, table: &Table) {
        self.kappa.take(element, table, &self.coefficients.kappa);
        self.coefficients.tensor.iter().for_each(|tensor| self.tensor.take(element, table, tensor));
    }

    /// ∇λ_a · D ∇λ_b. It leaves the gradients for `tensor_drift`.
    fn diffusion(&mut self, point: usize, kappa: f64) -> Small {
        let mut diffusion = self.geometry.metrics[point].inverse.map(|row| row.map(|entry| kappa * entry));
        if self.coefficients.tensor.is_some() {
            self.geometry.gradients(point, &mut self.gradients);
            let gradients = self.gradients.chunks_exact(self.tensor.value(point).len().isqrt());
            for (row, a) in diffusion.iter_mut().zip(gradients.clone()) {
                row.iter_mut()
                    .zip(gradients.clone())
                    .for_each(|(entry, b)| *entry += form(self.tensor.value(point), a, b));
            }
        }
        diffusion
    }

    /// The components of −div ½C.
    fn tensor_drift(&self, point: usize, d: usize) -> [f64; 3] {
        let mut velocity = [0.0; 3];
        if self.coefficients.tensor.is_some() && !self.coefficients.on_flux {
            let gradients = self.gradients.chunks_exact(self.gradients.len() / d);
            for (part, a) in velocity.iter_mut().zip(gradients.clone()) {
                *part = -gradients
                    .clone()
                    .enumerate()
                    .map(|(b, along)| form(self.tensor.derivative(point, b), a, along))
                    .sum::<f64>();
            }
        }
        velocity
    }

    /// Adds Bᵀ F B, for the table's basis B and the factors F at each of its points.
    fn integrate(&mut self, element: &Element, table: &Table) {
        self.scratch.set_block_product(&self.factors, element.corners.len(), &table.basis);
        self.local.add_product(table.transposed.view(), &self.scratch);
    }

    /// Adds Pᵀ (the matrix on the nodes) P, which is the matrix on the element's points, to a sum.
    pub fn add_to(&mut self, sum: &mut Summand, element: &Element) {
        let nodes = element.nodes();
        let rows = element.weights.rows();
        if rows == element.corners.len() {
            let mut square = [0.0; 16];
            (0..rows).for_each(|row| square[row * rows..][..rows].copy_from_slice(self.local.row(row)));
            return sum.add_square(&element.points, &square);
        }
        self.scratch.zero(rows, rows);
        (0..nodes).for_each(|node| self.scratch.row_mut(node)[..nodes].copy_from_slice(self.local.row(node)));
        (nodes..rows).for_each(|residual| self.scratch.row_mut(residual)[residual] = -self.damping);
        sum.add_congruent(&element.points, &element.weights, self.scratch.view());
    }
}

/// A combination of the vectors of a field, at unit length.
fn direction(field: &Field, combination: &Combination) -> Vec<f64> {
    let mut vector = vec![0.0; field.at(0).len()];
    combination.iter().for_each(|&(i, weight)| add_scaled(&mut vector, weight, field.at(i as usize)));
    normalize(&mut vector);
    vector
}

/// A reaction of one sign must keep it between the points, where a polynomial may overshoot.
fn reaction_bounds(element: &Element, reaction: &Coefficient) -> [f64; 2] {
    let [least, greatest] = range_of(element, reaction);
    [if least >= 0.0 { 0.0 } else { f64::NEG_INFINITY }, if greatest <= 0.0 { 0.0 } else { f64::INFINITY }]
}

/// The least and the greatest value of a coefficient at an element's points.
fn range_of(element: &Element, coefficient: &Coefficient) -> [f64; 2] {
    let points = if coefficient.varying().is_some() { &element.points[..] } else { &element.points[..1] };
    let values = points.iter().map(|&i| coefficient.seen_from(element.cell, i as usize)[0]);
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, greatest], a| [least.min(a), greatest.max(a)])
}
