//! Rows from linear finite elements with a lumped mass, for where polynomials fail. They conserve flux.

use super::Assembly;
use super::row::{Kind, Row};
use crate::geometry::{Mesh, Simplex};
use crate::problem::Condition;
use crate::vector::{add_scaled, difference, distance, dot, norm, normalize, principal_axes};

impl Assembly<'_> {
    /// The weak form against the hat function of point `i`, over its share of the cells. B and C are taken at the
    /// point, which gives C:∇∇u and not div(C∇u). The row is `Missing` if the point is in no cell.
    pub(super) fn element_row(&self, mesh: &Mesh, i: usize, condition: Condition) -> Row {
        let (mut row, mut weights, mut volume) = (Row::default(), Vec::new(), 0.0);
        let drift = self.equation.drift.as_ref().map(|drift| drift.at(i));
        let tensor = self.tensor(mesh, i);
        for cell in mesh.simplices(i) {
            let share = 1.0 / (cell.others.len() + 1) as f64;
            let kappa =
                share * cell.others.iter().fold(self.kappa.scalar(i), |sum, &j| sum + self.kappa.scalar(j as usize));
            let mut descent = vec![0.0; mesh.sites.dim];
            cell.gradients.iter().for_each(|gradient| add_scaled(&mut descent, 1.0, gradient));
            let mut flux = flux_of(kappa, &tensor, &descent);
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
        let source = if self.has_edge(i) { self.add_boundary(mesh, i, condition, &tensor, &mut weights) } else { 0.0 };
        row.boundary_factor = if condition.has_flux() { -source / (condition.beta1 * volume) } else { 0.0 };
        let absorption = self.equation.reaction.scalar(i) - row.boundary_factor * condition.beta2;
        row.set_differences(i, weights.into_iter().map(|(j, weight)| (j, weight / volume)), absorption);
        Row { kind: Kind::Element, mass: 1.0, ..row }
    }

    /// ½C at a point, symmetric and without the part that mixes tangents with normals; empty if there is no C.
    /// The cells around the point tilt, and would turn that part into a drift that no refinement removes.
    fn tensor(&self, mesh: &Mesh, i: usize) -> Vec<f64> {
        let Some(given) = self.equation.diffusion.as_ref().map(|field| field.at(i)) else { return Vec::new() };
        let (n, center) = (mesh.sites.dim, mesh.sites.point(i));
        let mut edges: Vec<f64> =
            mesh.cells(i).flatten().flat_map(|&j| difference(mesh.sites.point(j as usize), center)).collect();
        edges.chunks_exact_mut(n).for_each(|edge| _ = normalize(edge));
        let tensor: Vec<f64> = (0..n * n).map(|at| (given[at] + given[at % n * n + at / n]) / 4.0).collect();
        // The mean of C and its mirror image in the tangent plane keeps exactly the unmixed parts.
        let mut mirrored = tensor.clone();
        let axes = if edges.is_empty() { Vec::new() } else { principal_axes(&edges, n).1 };
        for _ in 0..2 {
            for row in mirrored.chunks_exact_mut(n) {
                axes.chunks_exact(n).take(mesh.dimension).for_each(|axis| add_scaled(row, -2.0 * dot(row, axis), axis));
            }
            mirrored = (0..n * n).map(|at| mirrored[at % n * n + at / n]).collect();
        }
        tensor.iter().zip(mirrored).map(|(a, b)| (a + b) / 2.0).collect()
    }

    /// Adds the part of the flux through the boundary that the condition leaves open, from the gradient in each
    /// cell. Returns the factor of the ∂u/∂ν that the condition gives.
    fn add_boundary(
        &self,
        mesh: &Mesh,
        i: usize,
        condition: Condition,
        tensor: &[f64],
        weights: &mut Vec<(u32, f64)>,
    ) -> f64 {
        let (mut total, mut conductance) = (0.0, 0.0);
        for (measure, normal, cell) in mesh.free_facets(i) {
            let mut flux = flux_of(self.kappa.scalar(i), tensor, &normal);
            if condition.has_flux() {
                let across = dot(&flux, &normal);
                add_scaled(&mut flux, -across, &normal);
                (total, conductance) = (total + measure, conductance + measure * across);
            }
            add_slopes(weights, &cell, measure, &flux);
        }
        let across = if total > 0.0 { conductance / total } else { self.mean_diffusivity(mesh, i, tensor) };
        across * mesh.boundary_measure(i, &self.tags)
    }

    /// κ + ½C along the edges of a point's cells, on average.
    fn mean_diffusivity(&self, mesh: &Mesh, i: usize, tensor: &[f64]) -> f64 {
        let gradients: Vec<Vec<f64>> = mesh.simplices(i).flat_map(|cell| cell.gradients).collect();
        let along = |gradient: &Vec<f64>| {
            dot(&flux_of(self.kappa.scalar(i), tensor, gradient), gradient) / dot(gradient, gradient)
        };
        gradients.iter().map(along).sum::<f64>() / gradients.len() as f64
    }
}

/// Adds the weights of factor · direction · ∇u in a cell.
fn add_slopes(weights: &mut Vec<(u32, f64)>, cell: &Simplex, factor: f64, direction: &[f64]) {
    weights
        .extend(cell.others.iter().zip(&cell.gradients).map(|(&j, gradient)| (j, factor * dot(direction, gradient))));
}

/// (κ + tensor) times a gradient.
fn flux_of(kappa: f64, tensor: &[f64], gradient: &[f64]) -> Vec<f64> {
    let mut flux: Vec<f64> = gradient.iter().map(|x| kappa * x).collect();
    flux.iter_mut().zip(tensor.chunks_exact(gradient.len())).for_each(|(flux, row)| *flux += dot(row, gradient));
    flux
}
