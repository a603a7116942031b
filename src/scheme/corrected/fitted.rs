//! Rows from polynomial fits: a Gaussian kernel times the polynomial that makes its moments exact.

use super::Assembly;
use super::row::{Kind, Row};
use crate::geometry::{Batch, Fit, Frame, ladder};
use crate::scheme::Purpose;
use crate::vector::{Small, dot, invert, normalize};

/// A row is accepted once Σ|w| < BALANCED Σw.
pub(super) const BALANCED: f64 = 2.5;
/// Σw is raised to at least FLOOR tr(A)/(d R²), which removes rows of the wrong sign.
const FLOOR: f64 = 40.0;

/// What a fit is to give.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Task {
    Equation,
    /// The equation at a Neumann or Robin point, with a ghost that the condition removes.
    Flux,
    Interpolation,
}

/// L = A^ab ∂_a∂_b + b^c ∂_c in a chart, times R².
#[derive(Clone, Copy, Default)]
struct Coefficients {
    second: Small,
    first: [f64; 3],
    floor: f64,
    peclet: f64,
    indefinite: bool,
}

/// What one lane needs between the steps of a fit.
#[derive(Default)]
struct Lane {
    usable: bool,
    unresolved: bool,
    frame: Frame,
    coefficients: Coefficients,
    /// The conormal in the chart, and the distance to the ghost over R.
    conormal: [f64; 3],
    ghost_distance: f64,
    blind: Vec<f64>,
    weights: Vec<f64>,
}

impl Assembly<'_> {
    /// Fills the rows of `points`, where `rows[0]` is that of point `start`. Each takes the first stencil that
    /// gives a balanced row, or else the best. The degree falls where no stencil fixes the polynomial.
    pub(super) fn fit_rows(&self, task: Task, mut points: Vec<usize>, rows: &mut [Row], start: usize) {
        let (near, d) = (&self.shape.near, self.shape.dimension);
        let least = if task == Task::Interpolation { 1 } else { 2 };
        for degree in (least..=self.degree).rev() {
            if points.is_empty() {
                break;
            }
            let mut fit = Fit::batch(d, degree, near.sites.dim, usize::from(!self.kappa.is_constant()));
            let mut lanes: Vec<Lane> = (0..fit.lanes()).map(|_| Lane::default()).collect();
            let mut sizes = ladder(d, degree).to_vec();
            if let Some(first) = self.equation.options.neighbors {
                sizes = [first].into_iter().chain(sizes.into_iter().filter(|&size| size > first)).collect();
            }
            let kind = if degree == self.degree { Kind::Fitted } else { Kind::Reduced };
            points = near.climb(&mut fit, points, &sizes, usize::from(task == Task::Flux), |fit, batch| {
                self.find_weights(task, fit, &batch, &mut lanes);
                for (number, lane) in
                    lanes.iter_mut().enumerate().take(batch.points.len()).filter(|(_, lane)| lane.usable)
                {
                    let (i, stencil) = (batch.points[number], &batch.stencils[number]);
                    let row = &mut rows[i - start];
                    match task {
                        Task::Interpolation => interpolation_row(row, i, stencil, lane, fit.radius(number)),
                        _ => self.equation_row(task, row, kind, (i, stencil), lane, (fit, number)),
                    }
                    batch.open[number] = row.kind == Kind::Missing || row.imbalance >= BALANCED;
                }
            });
            points.retain(|&i| rows[i - start].kind == Kind::Missing);
        }
    }

    /// Runs the fits of a batch, and leaves in each lane the weights of L and z. For `Task::Flux`, the fit is
    /// left with the weights of the normal derivative.
    fn find_weights(&self, task: Task, fit: &mut Fit, batch: &Batch, lanes: &mut [Lane]) {
        let (lanes, varies) = (&mut lanes[..batch.points.len()], !self.kappa.is_constant());
        for (number, &i) in batch.points.iter().enumerate().filter(|_| varies) {
            let differences =
                batch.stencils[number].iter().map(|&j| self.kappa.scalar(j as usize) - self.kappa.scalar(i));
            fit.load_field(number, 0, differences);
        }
        fit.solve();
        for (number, lane) in lanes.iter_mut().enumerate() {
            let (i, stencil) = (batch.points[number], &batch.stencils[number]);
            lane.unresolved = task != Task::Interpolation && !self.follows_kappa(fit, number, i, stencil);
            lane.usable = fit.is_well_posed(number) && (self.last_resort || !lane.unresolved);
            if lane.usable && (task != Task::Interpolation || self.equation.diffusion.is_some()) {
                lane.frame.read(fit, number);
                lane.coefficients = self.coefficients(i, &lane.frame, fit, number);
            }
            if lane.usable && task != Task::Interpolation {
                fit.ask(number, Some(&lane.coefficients.second), lane.coefficients.first);
            }
            if lane.usable && task == Task::Flux {
                self.place_ghost(i, stencil, lane, fit.radius(number));
                fit.add_ghost(number, stencil.len(), lane.conormal.map(|x| x * lane.ghost_distance));
            }
        }
        let count = |number: usize| batch.stencils[number].len() + usize::from(task == Task::Flux);
        let copy = |fit: &Fit, number: usize, weights: &mut Vec<f64>| {
            weights.clear();
            weights.extend(fit.weights(number, count(number)));
        };
        if task == Task::Flux {
            fit.refactor();
        }
        if task != Task::Interpolation {
            fit.find_weights();
            lanes.iter_mut().enumerate().for_each(|(number, lane)| copy(fit, number, &mut lane.weights));
        }
        fit.find_blind_weights();
        lanes.iter_mut().enumerate().for_each(|(number, lane)| copy(fit, number, &mut lane.blind));
        if task == Task::Flux {
            lanes.iter().enumerate().for_each(|(number, lane)| fit.ask(number, None, lane.conormal));
            fit.find_weights();
        }
    }

    fn follows_kappa(&self, fit: &Fit, lane: usize, i: usize, stencil: &[u32]) -> bool {
        let largest = || stencil.iter().map(|&j| self.kappa.scalar(j as usize)).fold(0.0, f64::max);
        self.kappa.is_constant() || fit.field_misfit(lane, 0) <= 0.02 * self.kappa.scalar(i) + 1e-4 * largest()
    }

    /// A = κ g⁻¹ + ½ J⁺CJ⁺ᵀ and b = g⁻¹∂κ + J⁺B − A^ab Γ_ab.
    fn coefficients(&self, i: usize, frame: &Frame, fit: &Fit, lane: usize) -> Coefficients {
        let (d, kappa) = (frame.dimension, self.kappa.scalar(i));
        let mut second = frame.inverse_metric.map(|row| row.map(|entry| kappa * entry));
        let mut first = if self.kappa.is_constant() { [0.0; 3] } else { frame.raise(fit.slopes(lane, 0)) };
        let mut drift = [0.0; 3];
        if let Some(field) = &self.equation.drift {
            drift = frame.components(field.at(i)).map(|x| x * fit.radius(lane));
        }
        let mut indefinite = false;
        if let Some(field) = &self.equation.diffusion {
            let form = |a: usize, b: usize| {
                let rows = field.at(i).chunks_exact(frame.dual(a).len());
                rows.zip(frame.dual(a)).map(|(row, left)| left * dot(row, frame.dual(b))).sum::<f64>()
            };
            (0..d).for_each(|a| (0..d).for_each(|b| second[a][b] += (form(a, b) + form(b, a)) / 4.0));
            indefinite = (1..=d).any(|size| invert(second, size).1 <= 0.0);
        }
        for c in 0..d {
            let bending: f64 =
                (0..d).flat_map(|a| (0..d).map(move |b| second[a][b] * frame.christoffel[a][b][c])).sum();
            first[c] += drift[c] - bending;
        }
        let (mean, speed) = ((0..d).map(|a| second[a][a]).sum::<f64>() / d as f64, crate::vector::norm(&drift));
        // R is about three spacings. Where drift rules, the floor is the dissipation that keeps the row stable.
        let peclet = if speed > 0.0 { speed / (3.0 * mean) } else { 0.0 };
        Coefficients { second, first, floor: (FLOOR * mean).max(4.0 * speed), peclet, indefinite }
    }

    /// The ghost lies along the conormal, at the mean distance of the ten nearest points.
    fn place_ghost(&self, i: usize, stencil: &[u32], lane: &mut Lane, radius: f64) {
        let mut tangential = lane.frame.vector(lane.frame.components(&self.shape.conormals[&i].direction));
        lane.usable = normalize(&mut tangential) > 0.1;
        lane.conormal = lane.frame.components(&tangential);
        let nearest = &stencil[..stencil.len().min(if self.shape.dimension == 1 { 2 } else { 10 })];
        lane.ghost_distance =
            nearest.iter().map(|&j| self.shape.near.gap(i, j)).sum::<f64>() / (nearest.len() as f64 * radius);
    }

    /// Keeps the lane's row if it is the best so far.
    fn equation_row(
        &self,
        task: Task,
        row: &mut Row,
        kind: Kind,
        (i, stencil): (usize, &[u32]),
        lane: &mut Lane,
        (fit, number): (&Fit, usize),
    ) {
        let (coefficients, radius) = (lane.coefficients, fit.radius(number));
        // A one-sided second derivative has Σw < 0 by nature, and a row that is only applied need not be stable.
        let one_sided = self.purpose == Purpose::Apply && self.has_edge(i);
        let imbalance =
            if one_sided { 1.0 } else { raise_diagonal(&mut lane.weights, &lane.blind, coefficients.floor) };
        if row.kind != Kind::Missing && imbalance >= row.imbalance {
            return;
        }
        let (mut absorption, mut boundary_factor) = (self.equation.reaction.scalar(i), 0.0);
        if task == Task::Flux {
            // Subtract the multiple of β1 ∂u/∂ν + β2 u = g that removes the ghost.
            let (condition, slopes) = (self.equation.conditions[i], fit.weights(number, stencil.len() + 1));
            let multiple = lane.weights[stencil.len()] / slopes.clone().last().unwrap_or(0.0);
            lane.weights.iter_mut().zip(slopes).for_each(|(weight, slope)| *weight -= multiple * slope);
            boundary_factor = -multiple / (radius * condition.beta1);
            absorption -= boundary_factor * condition.beta2;
            let step = lane.frame.vector(lane.conormal.map(|x| x * lane.ghost_distance * radius));
            row.ghost = self.shape.near.sites.point(i).iter().zip(step).map(|(x, step)| x + step).collect();
        }
        if lane.weights.iter().sum::<f64>().is_finite() {
            let scale = radius.powi(-2);
            row.set_differences(
                i,
                stencil.iter().zip(&lane.weights).map(|(&j, weight)| (j, weight * scale)),
                absorption,
            );
            (row.kind, row.mass, row.boundary_factor, row.imbalance) = (kind, 1.0, boundary_factor, imbalance);
            (row.peclet, row.indefinite, row.unresolved) =
                (coefficients.peclet, coefficients.indefinite, lane.unresolved);
        }
    }
}

/// Σ z_j (u_j − u) = 0, scaled like its neighbours' rows.
fn interpolation_row(row: &mut Row, i: usize, stencil: &[u32], lane: &Lane, radius: f64) {
    let (total, imbalance) = (lane.blind.iter().sum::<f64>(), imbalance(lane.blind.iter().copied()));
    if imbalance < if row.kind == Kind::Missing { 4.0 * BALANCED } else { row.imbalance } {
        let scale = FLOOR / (total * radius * radius);
        row.set_differences(i, stencil.iter().zip(&lane.blind).map(|(&j, weight)| (j, weight * scale)), 0.0);
        (row.kind, row.imbalance, row.indefinite) = (Kind::Interpolated, imbalance, lane.coefficients.indefinite);
    }
}

fn imbalance(weights: impl Iterator<Item = f64>) -> f64 {
    let (sum, size) = weights.fold((0.0, 0.0), |(sum, size), weight| (sum + weight, size + weight.abs()));
    if sum > 0.0 { size / sum } else { f64::INFINITY }
}

/// Adds as much of z as brings Σw up to the floor; or up to 4, 16 or 64 times it, if that first balances the row
/// or does so best. Returns the imbalance.
fn raise_diagonal(weights: &mut [f64], blind: &[f64], floor: f64) -> f64 {
    let (sum, total): (f64, f64) = (weights.iter().sum(), blind.iter().sum());
    let mut best = (f64::INFINITY, 0.0);
    for factor in [1.0, 4.0, 16.0, 64.0] {
        let multiple = if total > 1e-9 { (factor * floor - sum).max(0.0) / total } else { 0.0 };
        let imbalance = imbalance(weights.iter().zip(blind).map(|(weight, blind)| weight + multiple * blind));
        if imbalance < best.0 {
            best = (imbalance, multiple);
        }
        if imbalance < BALANCED {
            break;
        }
    }
    crate::vector::add_scaled(weights, best.1, blind);
    best.0
}
