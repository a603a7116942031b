//! The geometry of the manifold at the centre of a fit, in the fit's chart, with lengths in units of its radius.

use super::Fit;
use crate::limits::DIMENSION;
use crate::vector::{Tangent, Tensor, add_scaled, dot, invert_symmetric};

#[derive(Default)]
pub(crate) struct Frame {
    pub dimension: usize,
    ambient: usize,
    /// J = ∂x/∂ξ, one tangent after another.
    tangents: Vec<f64>,
    /// J⁺ = g⁻¹Jᵀ, by rows.
    duals: Vec<f64>,
    /// g⁻¹, where g = JᵀJ.
    pub inverse_metric: Tensor,
    /// Γ_ab = J⁺ ∂²x/∂ξ_a∂ξ_b.
    pub christoffel: [Tensor; DIMENSION],
}

impl Frame {
    /// Reads the frame of one lane, reusing the storage.
    pub fn read(&mut self, fit: &Fit, lane: usize) {
        let d = fit.basis.dimension;
        let n = fit.ambient;
        self.dimension = d;
        self.ambient = n;
        self.tangents.clear();
        for a in 0..d {
            self.tangents.extend((0..n).map(|x| fit.chart.get(a * n + x, lane) + fit.coefficient(lane, x, a)));
        }
        let mut metric = Tensor::default();
        (0..d).for_each(|a| (0..d).for_each(|b| metric[a][b] = dot(self.tangent(a), self.tangent(b))));
        self.inverse_metric = invert_symmetric(metric, d).0;
        self.duals.clear();
        self.duals.resize(d * n, 0.0);
        for (dual, row) in self.duals.chunks_exact_mut(n).zip(&self.inverse_metric) {
            self.tangents.chunks_exact(n).zip(row).for_each(|(tangent, &entry)| add_scaled(dual, entry, tangent));
        }
        for a in 0..if fit.basis.terms() > d { d } else { 0 } {
            for b in 0..=a {
                let (term, factor) = fit.basis.second(a, b);
                let mut symbols = Tangent::default();
                for x in 0..n {
                    let second = factor * fit.coefficient(lane, x, term);
                    (0..d).for_each(|c| symbols[c] += self.duals[c * n + x] * second);
                }
                self.christoffel[a][b] = symbols;
                self.christoffel[b][a] = symbols;
            }
        }
    }

    pub fn tangent(&self, a: usize) -> &[f64] {
        &self.tangents[a * self.ambient..][..self.ambient]
    }

    pub fn dual(&self, a: usize) -> &[f64] {
        &self.duals[a * self.ambient..][..self.ambient]
    }

    /// J⁺v: the chart components of the tangential part of an ambient vector.
    pub fn components(&self, vector: &[f64]) -> Tangent {
        std::array::from_fn(|a| if a < self.dimension { dot(self.dual(a), vector) } else { 0.0 })
    }

    /// Jv: the ambient vector with these chart components.
    pub fn vector(&self, components: Tangent) -> Vec<f64> {
        let mut vector = vec![0.0; self.ambient];
        (0..self.dimension).for_each(|a| add_scaled(&mut vector, components[a], self.tangent(a)));
        vector
    }

    /// g⁻¹∂u: the chart components of the gradient.
    pub fn raise(&self, derivatives: Tangent) -> Tangent {
        std::array::from_fn(|a| if a < self.dimension { dot(&self.inverse_metric[a], &derivatives) } else { 0.0 })
    }
}
