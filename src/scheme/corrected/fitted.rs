//! Rows from polynomial fits: a Gaussian kernel times the polynomial that makes its moments exact.

use super::Assembly;
use super::balance::{BALANCED, UNSTABLE, imbalance, raise_diagonal};
use super::row::{Kind, Row};
use crate::geometry::{Batch, Fit, Frame, stencil_sizes};
use crate::limits::HIGHEST_DEGREE;
use crate::scheme::Purpose;
use crate::vector::{Tangent, Tensor, dot, invert_symmetric, normalize};

/// A row of one more degree may be this many times less balanced: on a wide stencil, and on the widest. Fixed on the
/// tail of the error on random clouds, as is the next; `benches/geometry.py accuracy` measures it.
const HIGHER_DEGREE: [f64; 2] = [1.2, 1.4];
/// The same for a row whose ghost has been eliminated.
const ELIMINATED: f64 = 1.7;
/// The stencil sizes that are tried before any counts as wide.
const NARROW_SIZES: usize = 2;
/// Σw is raised to at least FLOOR tr(A)/(d R²), which removes the rows of the wrong sign that spoil one random cloud
/// in a few dozen.
const FLOOR: f64 = 40.0;
/// Where drift rules, Σw is raised to DRIFT_FLOOR |B|/R, the dissipation that keeps the row stable.
const DRIFT_FLOOR: f64 = 4.0;
/// R in spacings of the points, for the first stencil on a surface: √(32/π).
const SPACINGS: f64 = 3.0;
/// A fit follows κ if it misses by less than these shares of κ at the point and of the largest κ in the stencil.
/// The second lets κ vanish, as in Legendre's equation.
const KAPPA_MISFIT: f64 = 0.02;
const VANISHING_KAPPA_MISFIT: f64 = 1e-4;
/// A unit conormal whose part in the fit's tangent space is shorter than this gives no direction for a ghost.
const LEAST_TANGENTIAL: f64 = 0.1;
/// The ghost lies at the mean distance of this many nearest points: on a curve, and otherwise as in the paper.
const GHOST_NEIGHBORS_ON_CURVE: usize = 2;
const GHOST_NEIGHBORS: usize = 10;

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
    second: Tensor,
    first: Tangent,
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
    conormal: Tangent,
    ghost_distance: f64,
    /// z, the weights that change no derivative.
    null: Vec<f64>,
    weights: Vec<f64>,
}

impl Assembly<'_> {
    /// Fills the rows of `points`, where `rows[0]` is that of point `start`. Each takes the first stencil that
    /// gives a balanced row, or else the best. The degree falls where no stencil fixes the polynomial.
    pub(super) fn fit_rows(&self, task: Task, mut points: Vec<usize>, rows: &mut [Row], start: usize) {
        let least = if task == Task::Interpolation { 1 } else { 2 };
        for degree in (least..=self.degree).rev() {
            let mut sizes = stencil_sizes(self.equation.dimension, degree).to_vec();
            if let Some(first) = self.equation.options.neighbors {
                sizes = [first].into_iter().chain(sizes.into_iter().filter(|&size| size > first)).collect();
            }
            for (attempt, &size) in sizes.iter().enumerate() {
                // The few wide rows make most of the error, and have points enough for one more degree.
                if attempt >= NARROW_SIZES && degree == self.degree && degree < HIGHEST_DEGREE {
                    let lenience = HIGHER_DEGREE[usize::from(attempt + 1 == sizes.len())];
                    points = self.try_stencil(task, (degree + 1, size, lenience), points, (rows, start));
                }
                points = self.try_stencil(task, (degree, size, 1.0), points, (rows, start));
            }
            points.retain(|&i| rows[i - start].kind == Kind::Missing);
        }
    }

    /// Returns the points that have no balanced row yet. The imbalance of these rows is divided by `lenience`.
    fn try_stencil(
        &self,
        task: Task,
        (degree, size, lenience): (usize, usize, f64),
        points: Vec<usize>,
        (rows, start): (&mut [Row], usize),
    ) -> Vec<usize> {
        if points.is_empty() {
            return points;
        }
        let (near, fields) = (&self.atlas.stencils, usize::from(!self.kappa.is_constant()));
        let mut fit = Fit::batch(self.equation.dimension, degree, near.sites.dim, fields).unrolled();
        let mut lanes: Vec<Lane> = (0..fit.lanes()).map(|_| Lane::default()).collect();
        let kind = if degree < self.degree { Kind::Reduced } else { Kind::Fitted };

        near.try_sizes(&mut fit, points, &[size], usize::from(task == Task::Flux), |fit, batch| {
            self.find_weights(task, fit, &batch, &mut lanes);
            for (number, lane) in lanes.iter_mut().enumerate().take(batch.points.len()) {
                let i = batch.points[number];
                let row = &mut rows[i - start];
                if !lane.usable {
                    row.unresolved |= row.kind == Kind::Missing && lane.unresolved && fit.is_well_posed(number);
                    continue;
                }
                let stencil = &batch.stencils[number];
                let made = match task {
                    Task::Interpolation => interpolation_row(i, stencil, lane, fit.radius(number)),
                    _ => self.equation_row(task, kind, (i, stencil), lane, (fit, number)),
                };
                row.keep_better(made.map(|made| Row { imbalance: made.imbalance / lenience, ..made }));
                batch.open[number] = row.kind == Kind::Missing || row.imbalance >= BALANCED;
            }
        })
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
        fit.find_null_weights();
        lanes.iter_mut().enumerate().for_each(|(number, lane)| copy(fit, number, &mut lane.null));
        if task == Task::Flux {
            lanes.iter().enumerate().for_each(|(number, lane)| fit.ask(number, None, lane.conormal));
            fit.find_weights();
        }
    }

    fn follows_kappa(&self, fit: &Fit, lane: usize, i: usize, stencil: &[u32]) -> bool {
        let largest = || stencil.iter().map(|&j| self.kappa.scalar(j as usize)).fold(0.0, f64::max);
        let allowed = || KAPPA_MISFIT * self.kappa.scalar(i) + VANISHING_KAPPA_MISFIT * largest();
        self.kappa.is_constant() || fit.field_misfit(lane, 0) <= allowed()
    }

    /// A = κ g⁻¹ + ½ J⁺CJ⁺ᵀ and b = g⁻¹∂κ + J⁺B − A^ab Γ_ab.
    fn coefficients(&self, i: usize, frame: &Frame, fit: &Fit, lane: usize) -> Coefficients {
        let (d, kappa) = (frame.dimension, self.kappa.scalar(i));
        let mut second = frame.inverse_metric.map(|row| row.map(|entry| kappa * entry));
        let mut first = if self.kappa.is_constant() { Tangent::default() } else { frame.raise(fit.slopes(lane, 0)) };
        let mut drift = Tangent::default();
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
            indefinite = !invert_symmetric(second, d).1;
        }
        for c in 0..d {
            let bending: f64 =
                (0..d).flat_map(|a| (0..d).map(move |b| second[a][b] * frame.christoffel[a][b][c])).sum();
            first[c] += drift[c] - bending;
        }
        let (mean, speed) = ((0..d).map(|a| second[a][a]).sum::<f64>() / d as f64, crate::vector::norm(&drift));
        let peclet = if speed > 0.0 { speed / (SPACINGS * mean) } else { 0.0 };
        Coefficients { second, first, floor: (FLOOR * mean).max(DRIFT_FLOOR * speed), peclet, indefinite }
    }

    /// The ghost lies along the conormal, at the mean distance of the nearest points.
    fn place_ghost(&self, i: usize, stencil: &[u32], lane: &mut Lane, radius: f64) {
        let mut tangential = lane.frame.vector(lane.frame.components(&self.atlas.conormals[&i].direction));
        lane.usable = normalize(&mut tangential) > LEAST_TANGENTIAL;
        lane.conormal = lane.frame.components(&tangential);
        let count = if self.equation.dimension == 1 { GHOST_NEIGHBORS_ON_CURVE } else { GHOST_NEIGHBORS };
        let nearest = &stencil[..stencil.len().min(count)];
        lane.ghost_distance =
            nearest.iter().map(|&j| self.atlas.stencils.gap(i, j)).sum::<f64>() / (nearest.len() as f64 * radius);
    }

    /// The lane's row, unless it overflows.
    fn equation_row(
        &self,
        task: Task,
        kind: Kind,
        (i, stencil): (usize, &[u32]),
        lane: &mut Lane,
        (fit, number): (&Fit, usize),
    ) -> Option<Row> {
        let (Coefficients { floor, peclet, indefinite, .. }, radius) = (lane.coefficients, fit.radius(number));
        let mut row = Row { kind, mass: 1.0, peclet, indefinite, unresolved: lane.unresolved, ..Row::default() };
        // A one-sided second derivative has Σw < 0 by nature, and a row that is only applied need not be stable.
        let one_sided = self.purpose == Purpose::Apply && self.has_edge(i);
        row.imbalance = if one_sided { 1.0 } else { raise_diagonal(&mut lane.weights, &lane.null, floor) };
        let mut absorption = self.equation.reaction.scalar(i);
        if task == Task::Flux {
            // Subtract the multiple of β1 ∂u/∂ν + β2 u = g that removes the ghost.
            let (condition, slopes) = (self.equation.conditions[i], fit.weights(number, stencil.len() + 1));
            let multiple = lane.weights.pop()? / slopes.clone().last()?;
            lane.weights.iter_mut().zip(slopes).for_each(|(weight, slope)| *weight -= multiple * slope);
            row.imbalance = row.imbalance.max(imbalance(lane.weights.iter().copied()) / ELIMINATED);
            row.boundary_factor = -multiple / (radius * condition.beta1);
            absorption -= row.boundary_factor * condition.beta2;
            let step = lane.frame.vector(lane.conormal.map(|x| x * lane.ghost_distance * radius));
            row.ghost = self.atlas.stencils.sites.point(i).iter().zip(step).map(|(x, step)| x + step).collect();
        }
        let scale = radius.powi(-2);
        row.set_differences(i, stencil.iter().zip(&lane.weights).map(|(&j, weight)| (j, weight * scale)), absorption);
        lane.weights.iter().sum::<f64>().is_finite().then_some(row)
    }
}

/// Σ z_j (u_j − u) = 0, scaled like its neighbours' rows. `None` if it would magnify errors too much.
fn interpolation_row(i: usize, stencil: &[u32], lane: &Lane, radius: f64) -> Option<Row> {
    let (total, size): (f64, f64) = (lane.null.iter().sum(), lane.null.iter().map(|weight| weight.abs()).sum());
    let (kind, indefinite) = (Kind::Interpolated, lane.coefficients.indefinite);
    let mut row = Row { kind, imbalance: size / total, indefinite, ..Row::default() };
    let scale = FLOOR / (total * radius * radius);
    row.set_differences(i, stencil.iter().zip(&lane.null).map(|(&j, weight)| (j, weight * scale)), 0.0);
    (size < UNSTABLE * total).then_some(row)
}
