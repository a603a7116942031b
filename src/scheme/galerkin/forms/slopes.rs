//! The derivatives of the weak form of two fields z and u, by a coefficient's values at the points of a rule.

use super::super::dense::{product, rows_of};
use super::super::element::Element;
use super::super::metric::Samples;
use super::super::reference::Table;
use super::super::space::Facet;
use super::{FacetData, Forms, Terms, reaction_bounds};
use crate::discretization::Varied;
use crate::vector::{add_scaled, dot, norm};

/// The step of the differences of the damping, as a share of the drift or of the diffusion that it calls for.
const DIFFERENCE: f64 = 1e-5;

/// For each point of a rule, a field's value and then its derivatives by λ.
fn jets(element: &Element, table: &Table, field: &[f64]) -> Vec<f64> {
    let mut nodal = Vec::new();
    let mut jets = Vec::new();
    element.interpolate(1, |i| &field[i..=i], &mut nodal);
    product(&mut jets, table.basis.view(), rows_of(&nodal, 1));
    jets
}

impl Forms<'_> {
    /// Of the terms inside the cell, point after point. `add_operator` must have run.
    pub fn slopes_inside(
        &mut self,
        element: &Element,
        weights: &[f64],
        terms: Terms,
        varied: Varied,
        fields: [&[f64]; 2],
    ) -> Vec<f64> {
        let rows = element.corners.len();
        let [z, u] = fields.map(|field| jets(element, &element.reference.inside, field));
        let signs = reaction_bounds(element, &self.coefficients.reaction);
        let mut slopes = Vec::new();
        for (point, ((z, u), &weight)) in z.chunks_exact(rows).zip(u.chunks_exact(rows)).zip(weights).enumerate() {
            self.geometry.gradients(point, &mut self.gradients);
            let [of_z, of_u] = [z, u].map(|jet| self.ambient(&jet[1..]));
            // Those of κ and B may be left to the edges, and a value that was clamped has no effect.
            let here = weight * f64::from(terms == Terms::All);
            match varied {
                Varied::Kappa => slopes.push(-here * f64::from(self.kappa.value(point)[0] >= 0.0) * dot(&of_z, &of_u)),
                Varied::Drift => slopes.extend(of_u.iter().map(|part| here * z[0] * part)),
                Varied::Reaction => {
                    let counts = (signs[0]..=signs[1]).contains(&self.reaction.value(point)[0]);
                    slopes.push(-weight * f64::from(counts) * z[0] * u[0]);
                }
                Varied::Conductivity => {
                    let pairs = (0..of_z.len()).flat_map(|a| (0..of_z.len()).map(move |b| (a, b)));
                    slopes.extend(pairs.map(|(a, b)| -weight * (of_z[a] * of_u[b] + of_z[b] * of_u[a]) / 2.0));
                }
            }
        }
        slopes
    }

    /// The gradient that has these derivatives by λ.
    fn ambient(&self, derivatives: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; self.gradients.len() / derivatives.len()];
        let axes = self.gradients.chunks_exact(gradient.len()).zip(derivatives);
        axes.for_each(|(axis, &derivative)| add_scaled(&mut gradient, derivative, axis));
        gradient
    }

    /// Adds those of the damping to the `slopes` inside. `stabilize` must have run.
    pub fn add_damping_slopes(
        &mut self,
        element: &Element,
        weights: &[f64],
        varied: Varied,
        fields: [&[f64]; 2],
        slopes: &mut [f64],
    ) {
        if self.damping == 0.0 || varied == Varied::Reaction {
            return;
        }
        let residuals = element.weights.view().row_iter().skip(element.nodes());
        let of_fields = |row: faer::RowRef<f64>| {
            let miss = |field: &[f64]| {
                row.iter().zip(element.points.iter()).map(|(weight, &i)| weight * field[i as usize]).sum::<f64>()
            };
            miss(fields[0]) * miss(fields[1])
        };
        let damped: f64 = residuals.map(of_fields).sum();
        let point = weights.len() / 2;
        let width = slopes.len() / weights.len();
        let step =
            DIFFERENCE * norm(self.drift.value(point)) * if varied == Varied::Drift { 1.0 } else { element.size };
        for (entry, slope) in slopes[point * width..][..width].iter_mut().enumerate() {
            let value = self.samples(varied).value(point)[entry];
            // κ has no values below zero.
            let behind = if varied == Varied::Kappa && value < step { 0.0 } else { step };
            let [ahead, back, _] = [value + step, value - behind, value].map(|value| {
                self.samples(varied).value_mut(point)[entry] = value;
                self.damping_of(element, weights)
            });
            *slope -= damped * (ahead - back) / (step + behind);
        }
    }

    fn samples(&mut self, varied: Varied) -> &mut Samples {
        match varied {
            Varied::Kappa => &mut self.kappa,
            Varied::Conductivity => &mut self.tensor,
            Varied::Reaction => &mut self.reaction,
            Varied::Drift => &mut self.drift,
        }
    }

    /// Of the terms of a Neumann or Robin condition, by κ. They are linear in the diffusion, so these are the terms of
    /// κ = 1 and no tensor.
    pub fn slopes_on_facet(
        &mut self,
        element: &Element,
        facet: &Facet,
        condition: &FacetData,
        [z, u, g]: [&[f64]; 3],
    ) -> Vec<f64> {
        let table = &element.reference.facets[facet.opposite];
        let rows = element.corners.len();
        self.geometry.measure(element, table);
        self.sample_diffusion(element, table);
        let counts: Vec<bool> = (0..table.points.len()).map(|point| self.kappa.value(point)[0] >= 0.0).collect();
        self.kappa.fill(1.0);
        self.tensor.fill(0.0);
        let loads = self.facet_factors(table, facet, Some(condition));
        let [z, u] = [z, u].map(|field| jets(element, table, field));
        let slope = |point: usize| {
            let datum = condition.conditions.flux_datum(&condition.data[point], g);
            z[point * rows] * (dot(&self.factors[point][0][..rows], &u[point * rows..][..rows]) + loads[point] * datum)
        };
        (0..loads.len()).map(|point| if counts[point] { slope(point) } else { 0.0 }).collect()
    }
}
