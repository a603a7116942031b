//! The paper's problems, with their known answers.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_4, PI};

use gpdm::{Cloud, Context, Operator, Problem};

use super::references::{Mesh, torus_eigenvalues};
use crate::cli::failure::Result;
use crate::cli::input::{Input, as_rows, interleave};
use crate::cli::shapes::{self, Sampling};

pub type Options = Vec<(&'static str, String)>;

/// The outcome of one case with one scheme.
#[derive(Clone, Copy)]
pub struct Trial {
    /// The largest error.
    pub error: f64,
    /// The cloud was too rough for `corrected`, so the error is that of `galerkin`.
    pub handed_over: bool,
}

/// β1 and β2.
type Betas = [f64; 2];
pub const DIRICHLET: Betas = [0.0, 1.0];
pub const NEUMANN: Betas = [1.0, 0.0];
const ROBIN: Betas = [1.0, 1.0];

#[derive(Default)]
enum Goal {
    #[default]
    Solve,
    Apply,
    Eigenvalues(Vec<f64>),
}

#[derive(Default)]
pub struct Case {
    pub tags: Vec<i32>,
    points: Vec<f64>,
    /// Of tags 1 and 2.
    conditions: Vec<Betas>,
    coefficients: BTreeMap<&'static str, Vec<f64>>,
    u: Vec<f64>,
    f: Vec<f64>,
    g: Vec<f64>,
    goal: Goal,
}

impl Case {
    fn new(conditions: &[Betas], goal: Goal) -> Self {
        Self { conditions: conditions.to_vec(), goal, ..Self::default() }
    }

    fn add_point(&mut self, position: &[f64], tag: i32) {
        self.points.extend(position);
        self.tags.push(tag);
    }

    fn add_coefficient(&mut self, name: &'static str, values: &[f64]) {
        self.coefficients.entry(name).or_default().extend(values);
    }

    /// The last point's u and L u, and the slope of u in the direction from tag 1 to tag 2.
    fn add_solution(&mut self, u: f64, f: f64, slope: f64) {
        let g = |[beta1, beta2]: Betas, outward: f64| beta1 * outward * slope + beta2 * u;
        self.g.push(match self.tags.last() {
            Some(1) => g(self.conditions[0], -1.0),
            Some(2) => g(self.conditions[1], 1.0),
            _ => 0.0,
        });
        self.u.push(u);
        self.f.push(f);
    }

    pub fn run(&self, context: &Context, options: &Options) -> Result<Trial> {
        let mut cloud = Cloud::new(context, as_rows(&self.points, self.points.len() / self.tags.len()))?;
        cloud.set_boundary(&self.tags)?;
        let mut problem = Problem::new(&cloud);
        options.iter().try_for_each(|(key, value)| problem.set_option(key, value))?;
        self.coefficients.iter().try_for_each(|(name, values)| problem.set_coefficient(name, values))?;
        (1..).zip(&self.conditions).try_for_each(|(tag, &[beta1, beta2])| problem.set_condition(tag, beta1, beta2))?;
        let mut operator = Operator::assemble(&problem)?;
        let (found, exact) = match &self.goal {
            Goal::Solve => (operator.solve(1, Some(&self.f), Some(&self.g))?, &self.u),
            Goal::Apply => (operator.apply(&self.u)?, &self.f),
            Goal::Eigenvalues(exact) => (operator.eigensolve(exact.len())?.real, exact),
        };
        let errors = found.iter().zip(exact).map(|(found, exact)| (found - exact).abs());
        Ok(Trial {
            error: errors.max_by(f64::total_cmp).unwrap_or(f64::NAN),
            handed_over: operator.warnings().iter().any(|warning| warning.code() == "scheme_changed"),
        })
    }
}

fn arc(count: u64) -> impl Iterator<Item = (f64, i32)> {
    (0..count).map(move |index| Sampling { count, seed: None }.arc(index))
}

fn strip(count: u64, seed: Option<u64>) -> impl Iterator<Item = ([f64; 2], i32)> {
    (0..count).map(move |index| Sampling { count, seed }.strip(index))
}

/// u = cos(3θ/2 − π/4) and κ = 1.1 + sin θ. With the metric g, L u = (κ u′)′/g − κ u′ g′/2g².
pub fn ellipse(count: u64, condition: Betas) -> Case {
    let mut case = Case::new(&[condition; 2], Goal::Solve);
    for (theta, tag) in arc(count) {
        let ((sin, cos), phase) = (theta.sin_cos(), 1.5 * theta - FRAC_PI_4);
        let (u, du, kappa, metric) = (phase.cos(), -1.5 * phase.sin(), 1.1 + sin, 1.0 + 8.0 * cos * cos);
        let f = (cos * du - 2.25 * kappa * u) / metric + 8.0 * kappa * du * sin * cos / (metric * metric);
        case.add_point(&shapes::ellipse(theta), tag);
        case.add_coefficient("kappa", &[kappa]);
        case.add_solution(u, f, du / metric.sqrt());
    }
    case
}

pub fn ellipse_forward(count: u64) -> Case {
    Case { goal: Goal::Apply, ..ellipse(count, [1.0, 0.5]) }
}

/// u = sin θ sin φ and κ = 1.1 + sin²θ cos²φ, in the metric diag(1, r²) with r = 2 + cos θ.
pub fn torus_diffusion(count: u64, seed: Option<u64>) -> Case {
    let mut case = Case::new(&[DIRICHLET, ROBIN], Goal::Solve);
    for ([theta, phi], tag) in strip(count, seed) {
        let ((sin, cos), (sin_phi, cos_phi)) = (theta.sin_cos(), phi.sin_cos());
        let (r, u, du) = (2.0 + cos, sin * sin_phi, [cos * sin_phi, sin * cos_phi]);
        let kappa = 1.1 + (sin * cos_phi).powi(2);
        let dkappa = [2.0 * sin * cos * cos_phi * cos_phi, -2.0 * sin * sin * sin_phi * cos_phi];
        let laplacian = -u - sin * du[0] / r - u / (r * r);
        case.add_point(&shapes::torus([theta, phi]), tag);
        case.add_coefficient("kappa", &[kappa]);
        case.add_solution(u, kappa * laplacian + dkappa[0] * du[0] + dkappa[1] * du[1] / (r * r), du[1] / r);
    }
    case
}

/// u = cos θ sin 2φ − 2 q cos 2φ with q = cos θ / r, under the drift b and the diffusion c given in (θ, φ).
pub fn torus_kolmogorov(count: u64) -> Case {
    let mut case = Case::new(&[DIRICHLET, ROBIN], Goal::Solve);
    for ([theta, phi], tag) in strip(count, None) {
        let ((sin, cos), (sin_phi, cos_phi)) = (theta.sin_cos(), phi.sin_cos());
        let (r, (sin2, cos2)) = (2.0 + cos, (2.0 * phi).sin_cos());
        // The two factors in θ with their derivatives, then u and ∂u/∂φ with theirs.
        let p = [cos, -sin, -cos];
        let q = [cos / r, -2.0 * sin / (r * r), -2.0 * cos / (r * r) - 4.0 * sin * sin / r.powi(3)];
        let u = [0, 1, 2].map(|k| p[k] * sin2 - 2.0 * q[k] * cos2);
        let u_phi = [0, 1].map(|k| 2.0 * p[k] * cos2 + 4.0 * q[k] * sin2);
        let hessian = [u[2], u_phi[1] + sin / r * u_phi[0], -4.0 * u[0] - r * sin * u[1]];
        let (b, c) = ([2.0 + sin, r], [3.0 + cos_phi, 0.1, 2.0]);
        let f = b[0] * u[1] + b[1] * u_phi[0] + c[0] * hessian[0] / 2.0 + c[1] * hessian[1] + c[2] * hessian[2] / 2.0;

        let jacobian = [[-sin * cos_phi, -r * sin_phi], [-sin * sin_phi, r * cos_phi], [cos, 0.0]];
        let form =
            |i: [f64; 2], j: [f64; 2]| c[0] * i[0] * j[0] + c[1] * (i[0] * j[1] + i[1] * j[0]) + c[2] * i[1] * j[1];
        case.add_point(&shapes::torus([theta, phi]), tag);
        case.add_coefficient("drift", &jacobian.map(|row| row[0] * b[0] + row[1] * b[1]));
        case.add_coefficient("diffusion", jacobian.map(|i| jacobian.map(|j| form(i, j))).as_flattened());
        case.add_solution(u[0], f, u_phi[0] / r);
    }
    case
}

fn ten(eigenvalue: fn(f64) -> f64) -> Goal {
    Goal::Eigenvalues((0..10).map(f64::from).map(eigenvalue).collect())
}

/// κ = 1 − x² vanishes at both ends, so the equation itself holds there.
pub fn legendre(count: u64) -> Case {
    let mut case = Case::new(&[[0.0; 2]; 2], ten(|k| -k * (k + 1.0)));
    for (theta, tag) in arc(count) {
        let x = 2.0 * theta / PI - 1.0;
        case.add_point(&[x], tag);
        case.add_coefficient("kappa", &[1.0 - x * x]);
    }
    case
}

fn semi_circle(count: u64, mut case: Case) -> Case {
    arc(count).for_each(|(theta, tag)| case.add_point(&[theta.cos(), theta.sin()], tag));
    case
}

pub fn circle_dirichlet(count: u64) -> Case {
    semi_circle(count, Case::new(&[DIRICHLET; 2], ten(|k| -(k + 1.0).powi(2))))
}

/// The condition at θ = 0 feeds in, which gives the eigenvalue 1.
pub fn circle_robin(count: u64) -> Case {
    semi_circle(count, Case::new(&[[-1.0, 1.0], ROBIN], ten(|k| if k == 0.0 { 1.0 } else { -k * k })))
}

/// Dirichlet at φ = 0, and Dirichlet or Neumann at φ = π.
pub fn torus_spectrum(count: u64, far_end: Betas) -> Case {
    let exact = torus_eigenvalues(if far_end == DIRICHLET { 1.0 } else { 0.5 }, 20);
    let mut case = Case::new(&[DIRICHLET, far_end], Goal::Eigenvalues(exact));
    strip(count, None).for_each(|(angles, tag)| case.add_point(&shapes::torus(angles), tag));
    case
}

/// κ = 1.1 + sin²(10 x), f = cos(10 y) and ∂u/∂ν + 10 u = 0. Only the reference uses the triangles.
pub fn face(input: &Input) -> Result<Case> {
    let coordinates = input.file.coordinates();
    let (&[x, y, _], 3) = (&coordinates[..], input.file.cells.corners) else {
        return Err(input.broken("the face must be a mesh of triangles".into()));
    };
    let mut case = Case::new(&[[1.0, 10.0]], Goal::Solve);
    case.points = interleave(&coordinates);
    let kappa: Vec<f64> = x.iter().map(|x| 1.1 + (10.0 * x).sin().powi(2)).collect();
    (case.f, case.g) = (y.iter().map(|y| (10.0 * y).cos()).collect(), vec![0.0; y.len()]);
    let mesh = Mesh { points: case.points.as_chunks().0, triangles: input.file.cells.indices.as_chunks().0 };
    case.tags = mesh.boundary_lengths().iter().map(|&length| i32::from(length > 0.0)).collect();
    let reference = mesh.solve_robin(&kappa, 10.0, &case.f);
    case.u = reference.ok_or_else(|| input.broken("finite elements find no solution on this mesh".into()))?;
    case.add_coefficient("kappa", &kappa);
    Ok(case)
}
