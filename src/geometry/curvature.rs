//! Tangent frames and curvatures.
//!
//! A fit gives the second fundamental form. Near a rough place the cells stand in: the mean curvature is the Laplacian
//! of the position, and the Gaussian one the defect of the angles, so that a crease or a tip has its whole share.

use std::f64::consts::TAU;

use super::fan::Fan;
use super::local::{Local, Quantity};
use super::{Fit, Frame, Geometry, Mesh};
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::{add_scaled, difference, dot, normalize, orthonormal, principal_axes, reject, tangents_to};

/// At the owned points.
pub(crate) struct Shape {
    layout: Layout,
    values: Vec<f64>,
    pub(super) rough: Vec<bool>,
}

/// A point has its frame, its mean curvature vector, and its Gaussian curvature.
#[derive(Clone, Copy)]
struct Layout {
    d: usize,
    n: usize,
}

impl Shape {
    /// Collective.
    pub fn new(team: &Team, geometry: &Geometry) -> Result<Self> {
        let local = Local::new(team, geometry)?;
        let layout = Layout { d: geometry.dimension(team)?.dimension, n: local.sites().dim };
        Ok(Self { layout, values: local.evaluate(team, &layout)?, rough: local.rough })
    }

    fn at(&self, i: usize) -> &[f64] {
        &self.values[i * self.layout.width()..][..self.layout.width()]
    }

    /// Orthonormal tangents, one after another.
    pub fn frame(&self, i: usize) -> &[f64] {
        &self.at(i)[..self.layout.d * self.layout.n]
    }

    /// Δx/d, which points to the centre of a sphere.
    pub fn mean_curvature(&self, i: usize) -> &[f64] {
        &self.at(i)[self.frame(i).len()..][..self.layout.n]
    }

    /// Zero unless the manifold is a surface.
    pub fn gaussian_curvature(&self, i: usize) -> f64 {
        self.at(i)[self.layout.width() - 1]
    }
}

impl Layout {
    fn frame_of_cells(&self, mesh: &Mesh, i: usize) -> Vec<f64> {
        if self.d + 1 == self.n && self.n <= 3 {
            let mut normal = Fan::new(mesh, i).normal;
            if normalize(&mut normal) > 0.0 {
                return tangents_to(&normal);
            }
        }
        let weighted = |cell: super::Simplex| {
            orthonormal(&cell.gradients.concat(), self.n).into_iter().map(move |x| x * cell.volume.sqrt())
        };
        let mut axes = principal_axes(&mesh.simplices(i).flat_map(weighted).collect::<Vec<_>>(), self.n).1;
        axes.truncate(self.d * self.n);
        axes
    }
}

impl Quantity for Layout {
    const NAME: &'static str = "tangent space";

    fn width(&self) -> usize {
        (self.d + 1) * self.n + 1
    }

    fn of_fit(&self, fit: &Fit, lane: usize, frame: &Frame) -> Vec<f64> {
        let axes = orthonormal(&(0..self.d).flat_map(|a| frame.tangent(a)).copied().collect::<Vec<_>>(), self.n);
        let form = |a: usize, b: usize| {
            let mut second = fit.second_derivative(lane, a, b);
            reject(&mut second, &axes);
            second
        };
        let inverse = &frame.inverse_metric;
        let mut mean = vec![0.0; self.n];
        for (a, b) in (0..self.d).flat_map(|a| (0..self.d).map(move |b| (a, b))) {
            add_scaled(&mut mean, inverse[a][b] / (self.d as f64 * fit.radius(lane)), &form(a, b));
        }
        // Gauss's equation, which holds in any number of coordinates.
        let gaussian = (self.d == 2).then(|| {
            let scale = (inverse[0][0] * inverse[1][1] - inverse[0][1].powi(2)) / fit.radius(lane).powi(2);
            scale * (dot(&form(0, 0), &form(1, 1)) - dot(&form(0, 1), &form(0, 1)))
        });
        [axes, mean, vec![gaussian.unwrap_or(0.0)]].concat()
    }

    fn of_cells(&self, mesh: &Mesh, i: usize) -> Option<Vec<f64>> {
        let volume = Some(mesh.volume(i)).filter(|&volume| volume > 0.0)?;
        let axes = Some(self.frame_of_cells(mesh, i)).filter(|axes| axes.len() == self.d * self.n)?;
        let mut mean = vec![0.0; self.n];
        for cell in mesh.simplices(i) {
            cell.gradients.iter().for_each(|slope| add_scaled(&mut mean, cell.volume / volume / self.d as f64, slope));
        }
        reject(&mut mean, &axes);
        let is_inside_surface = self.d == 2 && mesh.rim(i).is_none();
        let angles = || mesh.cells(i).map(|cell| angle(mesh, i, cell)).sum::<f64>();
        Some([axes, mean, vec![if is_inside_surface { (TAU - angles()) / volume } else { 0.0 }]].concat())
    }
}

/// That of a triangle at its corner `i`.
pub(super) fn angle(mesh: &Mesh, i: usize, others: &[u32]) -> f64 {
    let [a, b] = [0, 1].map(|c| difference(mesh.sites.point(others[c] as usize), mesh.sites.point(i)));
    let along = dot(&a, &b);
    (dot(&a, &a) * dot(&b, &b) - along * along).max(0.0).sqrt().atan2(along)
}
