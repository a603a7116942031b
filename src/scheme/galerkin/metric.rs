//! The geometry of an element at the points of a quadrature rule, and the fields there.

use super::dense::rows_of;
use super::element::Element;
use super::materials::Coefficient;
use super::reference::Table;
use crate::lanes::panel::Panel;
use crate::vector::{Small, add_scaled, adjugate, dot, normalize};

/// A cell whose volume is below this share of its size to the power d has none but round-off.
pub(super) const FLAT: f64 = 3e-8;

/// Within a cell, √det g counts as at least this share of its mean.
const THINNEST: f64 = 0.1;

/// At one point, in the coordinates λ_1 to λ_d.
#[derive(Clone, Copy)]
pub(super) struct Metric {
    /// √det g.
    pub volume: f64,
    /// g⁻¹.
    pub inverse: Small,
}

/// Functions of an element at the points of a table: for each point, their values and then their derivatives.
#[derive(Default)]
pub(super) struct Samples {
    values: Vec<f64>,
    nodal: Vec<f64>,
    width: usize,
    /// The rows for each point; 0 for a constant.
    rows: usize,
    zeros: Vec<f64>,
    scratch: Panel,
}

impl Samples {
    pub fn take(&mut self, element: &Element, table: &Table, coefficient: &Coefficient) {
        self.width = coefficient.at_points.width();
        let Some(field) = coefficient.varying() else {
            self.rows = 0;
            coefficient.seen_from(element.cell, 0).clone_into(&mut self.values);
            return self.zeros.resize(self.width, 0.0);
        };
        self.rows = element.corners.len();
        element.interpolate(self.width, |i| field.at(i), &mut self.nodal);
        sample(table, &self.nodal, self.width, &mut self.scratch, &mut self.values);
    }

    pub fn value(&self, point: usize) -> &[f64] {
        &self.values[point * self.rows * self.width..][..self.width]
    }

    pub fn value_mut(&mut self, point: usize) -> &mut [f64] {
        &mut self.values[point * self.rows * self.width..][..self.width]
    }

    /// Gives every entry at every point this value.
    pub fn fill(&mut self, value: f64) {
        self.values.fill(value);
    }

    /// Replaces the value at a point of the table by the linear interpolant of the corners' values.
    pub fn flatten(&mut self, table: &Table, point: usize) {
        if self.rows > 0 {
            let value = &mut self.values[point * self.rows * self.width..][..self.width];
            value.fill(0.0);
            let corners = self.nodal.chunks_exact(self.width).zip(table.points[point]).take(self.rows);
            corners.for_each(|(corner, share)| add_scaled(value, share, corner));
        }
    }

    /// By λ_{a+1}.
    pub fn derivative(&self, point: usize, a: usize) -> &[f64] {
        if self.rows == 0 {
            &self.zeros
        } else {
            &self.values[(point * self.rows + 1 + a) * self.width..][..self.width]
        }
    }
}

/// Sets `values` to the table's basis times the values at the nodes, `width` for each.
fn sample(table: &Table, nodal: &[f64], width: usize, scratch: &mut Panel, values: &mut Vec<f64>) {
    scratch.set_product(rows_of(nodal, width).transpose(), &table.transposed);
    values.resize(scratch.columns() * width, 0.0);
    for entry in 0..width {
        values.chunks_exact_mut(width).zip(scratch.row(entry)).for_each(|(to, from)| to[entry] = *from);
    }
}

#[derive(Default)]
pub(super) struct Geometry {
    /// Over the element's size.
    positions: Samples,
    size: f64,
    dimension: usize,
    pub metrics: Vec<Metric>,
}

impl Geometry {
    /// Returns whether the cell has a volume.
    pub fn measure(&mut self, element: &Element, table: &Table) -> bool {
        let d = element.corners.len() - 1;
        self.size = element.size;
        self.dimension = d;
        self.positions.width = element.positions.len() / element.nodes();
        self.positions.rows = d + 1;
        let Samples { values, width, scratch, .. } = &mut self.positions;
        sample(table, &element.positions, *width, scratch, values);
        // A surface in space gets a copy of the code whose short loops are unrolled.
        match (d, *width) {
            (2, 3) => self.find_metrics(2, 3),
            (d, n) => self.find_metrics(d, n),
        }
        let mean = self.metrics.iter().map(|metric| metric.volume).sum::<f64>() / self.metrics.len() as f64;
        // Where a thin cell folds as it is curved, its volume passes through zero, and its stiffness must stay finite.
        let least = (THINNEST * mean).max(FLAT);
        let unit = self.size.powi(d as i32);
        for metric in &mut self.metrics {
            let volume = metric.volume.max(least);
            let scale = (volume * self.size).powi(-2);
            metric.inverse.as_flattened_mut().iter_mut().for_each(|entry| *entry *= scale);
            metric.volume = volume * unit;
        }
        mean > FLAT
    }

    /// With the adjugate of g in place of its inverse.
    #[inline(always)]
    fn find_metrics(&mut self, d: usize, n: usize) {
        self.metrics.clear();
        for rows in self.positions.values.chunks_exact((d + 1) * n) {
            let mut metric = Small::default();
            for (a, row) in metric.iter_mut().enumerate().take(d) {
                (0..d).for_each(|b| row[b] = dot(&rows[(a + 1) * n..][..n], &rows[(b + 1) * n..][..n]));
            }
            let (inverse, determinant) = adjugate(metric, d);
            self.metrics.push(Metric { volume: determinant.max(0.0).sqrt(), inverse });
        }
    }

    /// g⁻¹ times a covector.
    pub fn raise(&self, point: usize, covector: [f64; 3]) -> [f64; 3] {
        let inverse = &self.metrics[point].inverse;
        std::array::from_fn(|a| if a < self.dimension { dot(&inverse[a][..self.dimension], &covector) } else { 0.0 })
    }

    /// The products of an ambient vector with the tangents ∂x/∂λ.
    pub fn lower(&self, point: usize, vector: &[f64]) -> [f64; 3] {
        std::array::from_fn(|a| {
            if a < self.dimension { self.size * dot(self.positions.derivative(point, a), vector) } else { 0.0 }
        })
    }

    /// The components of the tangential part of an ambient vector.
    pub fn components(&self, point: usize, vector: &[f64]) -> [f64; 3] {
        self.raise(point, self.lower(point, vector))
    }

    /// On the facet opposite a corner: its measure for that of the unit simplex, and the outward conormal. That is
    /// minus the gradient of the corner's λ, at unit length.
    pub fn facet(&self, point: usize, opposite: usize) -> (f64, Vec<f64>) {
        let descent: [f64; 3] = std::array::from_fn(|a| f64::from(opposite == 0) - f64::from(opposite == a + 1));
        let components = self.raise(point, descent);
        let mut conormal = vec![0.0; self.positions.width];
        (0..self.dimension).for_each(|a| add_scaled(&mut conormal, components[a], self.positions.derivative(point, a)));
        normalize(&mut conormal);
        (self.metrics[point].volume * dot(&descent, &components).sqrt(), conormal)
    }

    /// The gradients of λ_1 to λ_d as ambient vectors, one after another.
    pub fn gradients(&self, point: usize, gradients: &mut Vec<f64>) {
        let n = self.positions.width;
        gradients.clear();
        gradients.resize(self.dimension * n, 0.0);
        for (gradient, row) in gradients.chunks_exact_mut(n).zip(self.metrics[point].inverse) {
            (0..self.dimension)
                .for_each(|b| add_scaled(gradient, self.size * row[b], self.positions.derivative(point, b)));
        }
    }
}
