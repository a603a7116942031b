//! Rows from linear finite elements with a lumped mass, for where polynomials fail. They conserve flux.

use super::Assembly;
use super::row::{Kind, Row};
use crate::geometry::{Mesh, Simplex};
use crate::problem::Condition;
use crate::vector::{add_scaled, distance, dot, norm};

impl Assembly<'_> {
    /// The weak form against the hat function of point `i`, over its share of the cells. B and C are taken at the
    /// point, which gives C:∇∇u and not div(C∇u). The row is `Missing` if the point is in no cell.
    pub(super) fn element_row(&self, mesh: &Mesh, i: usize, condition: Condition) -> Row {
        let (mut row, mut weights, mut volume) = (Row::default(), Vec::new(), 0.0);
        let drift = self.equation.drift.as_ref().map(|drift| drift.at(i));
        for cell in mesh.simplices(i) {
            let share = 1.0 / (cell.others.len() + 1) as f64;
            let kappa =
                share * cell.others.iter().fold(self.kappa.scalar(i), |sum, &j| sum + self.kappa.scalar(j as usize));
            let mut descent = vec![0.0; mesh.sites.dim];
            cell.gradients.iter().for_each(|gradient| add_scaled(&mut descent, 1.0, gradient));
            let mut flux = self.flux(i, kappa, &descent);
            let diffusivity = dot(&flux, &descent) / dot(&descent, &descent);
            if let Some(drift) = drift {
                add_scaled(&mut flux, share, drift);
                let spacing = distance(mesh.sites.point(i), mesh.sites.point(cell.others[0] as usize));
                row.peclet = row.peclet.max(norm(drift) * spacing / diffusivity);
            }
            // A tilted cell may see a tangential C as singular, but never as negative.
            row.indefinite |= diffusivity < -1e-9 * norm(&flux) / norm(&descent);
            add_slopes(&mut weights, &cell, cell.volume, &flux);
            volume += share * cell.volume;
        }
        if volume == 0.0 {
            return row;
        }
        let source = if self.has_edge(i) { self.add_boundary(mesh, i, condition, &mut weights) } else { 0.0 };
        row.boundary_factor = if condition.has_flux() { -source / (condition.beta1 * volume) } else { 0.0 };
        let absorption = self.equation.reaction.scalar(i) - row.boundary_factor * condition.beta2;
        row.set_differences(i, weights.into_iter().map(|(j, weight)| (j, weight / volume)), absorption);
        Row { kind: Kind::Element, mass: 1.0, ..row }
    }

    /// (κ + ½C) times a gradient, with C made symmetric.
    fn flux(&self, i: usize, kappa: f64, gradient: &[f64]) -> Vec<f64> {
        let mut flux: Vec<f64> = gradient.iter().map(|x| kappa * x).collect();
        for (x, row) in
            self.equation.diffusion.iter().flat_map(|field| field.at(i).chunks_exact(gradient.len()).enumerate())
        {
            flux[x] += dot(row, gradient) / 4.0;
            add_scaled(&mut flux, gradient[x] / 4.0, row);
        }
        flux
    }

    /// Adds the part of the flux through the boundary that the condition leaves open, from the gradient in each
    /// cell. Returns the factor of the ∂u/∂ν that the condition gives.
    fn add_boundary(&self, mesh: &Mesh, i: usize, condition: Condition, weights: &mut Vec<(u32, f64)>) -> f64 {
        let (mut total, mut conductance) = (0.0, 0.0);
        for (measure, normal, cell) in mesh.free_facets(i) {
            let mut flux = self.flux(i, self.kappa.scalar(i), &normal);
            if condition.has_flux() {
                let across = dot(&flux, &normal);
                add_scaled(&mut flux, -across, &normal);
                (total, conductance) = (total + measure, conductance + measure * across);
            }
            add_slopes(weights, &cell, measure, &flux);
        }
        let across = if total > 0.0 { conductance / total } else { self.mean_diffusivity(mesh, i) };
        across * mesh.boundary_measure(i, &self.tags)
    }

    /// κ + ½C along the edges of a point's cells, on average.
    fn mean_diffusivity(&self, mesh: &Mesh, i: usize) -> f64 {
        let gradients: Vec<Vec<f64>> = mesh.simplices(i).flat_map(|cell| cell.gradients).collect();
        let along = |gradient: &Vec<f64>| {
            dot(&self.flux(i, self.kappa.scalar(i), gradient), gradient) / dot(gradient, gradient)
        };
        gradients.iter().map(along).sum::<f64>() / gradients.len() as f64
    }
}

/// Adds the weights of factor · direction · ∇u in a cell.
fn add_slopes(weights: &mut Vec<(u32, f64)>, cell: &Simplex, factor: f64, direction: &[f64]) {
    weights
        .extend(cell.others.iter().zip(&cell.gradients).map(|(&j, gradient)| (j, factor * dot(direction, gradient))));
}
