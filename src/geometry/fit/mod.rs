//! Weighted least-squares fits of a polynomial through a point to its neighbours, in its own tangent chart.
//!
//! A `Fit` holds a batch, one in each lane of the processor's vectors: `begin`, `load` each lane, `solve`, and
//! read the lanes back. No lane affects another.

mod basis;
mod frame;
mod kernels;

pub(crate) use basis::{Basis, terms};
pub(crate) use frame::Frame;
use kernels::{Job, Step};
use pulp::{Arch, Simd, WithSimd};

use crate::lanes::batch::Buffer;
use crate::vector::{Tangent, Tensor, squared_distance};

/// By degree. The monomials of the unit ball grow about seven times more alike with each. Past three
/// dimensions they are smaller too, and the bound is raised.
const LARGEST_GROWTH: [f64; 7] = [3.0, 23.0, 160.0, 1.1e3, 8e3, 5.6e4, 4e5];

pub(crate) struct Fit {
    arch: Arch,
    lanes: usize,
    pub basis: &'static Basis,
    /// The basis of the first fit, if the charts are to be unrolled.
    quadratic: Option<&'static Basis>,
    degree: usize,
    ambient: usize,
    fields: usize,
    /// The neighbours that a lane has room for: a multiple of four.
    slots: usize,
    radii: Vec<f64>,
    /// (x_j − x)/R by coordinate, then the differences of each field.
    data: Buffer,
    /// 1 in a slot that is in use, and 0 elsewhere.
    present: Buffer,
    squares: Buffer,
    /// T, one axis after another, and ξ.
    chart: Buffer,
    xi: Buffer,
    /// √W, then P by term.
    table: Buffer,
    moments: Buffer,
    inverse: Buffer,
    trace: Buffer,
    coefficients: Buffer,
    residuals: Buffer,
    functional: Buffer,
    weights: Buffer,
    work: Buffer,
}

struct CountLanes;

impl WithSimd for CountLanes {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        size_of::<S::f64s>() / size_of::<f64>()
    }
}

impl Fit {
    /// Fits of the coordinates and of `fields` more values, as many at once as the processor allows.
    pub fn batch(dimension: usize, degree: usize, ambient: usize, fields: usize) -> Self {
        Self::on(Arch::new(), dimension, degree, ambient, fields)
    }

    /// One fit at a time, in lane 0.
    pub fn single(dimension: usize, degree: usize, ambient: usize, fields: usize) -> Self {
        Self::on(Arch::Scalar, dimension, degree, ambient, fields)
    }

    fn on(arch: Arch, dimension: usize, degree: usize, ambient: usize, fields: usize) -> Self {
        let basis = Basis::shared(dimension, degree);
        let lanes = arch.dispatch(CountLanes);
        let m = basis.terms();
        let columns = ambient + fields;
        let buffer = |len: usize| {
            let mut buffer = Buffer::default();
            buffer.resize(len, lanes);
            buffer
        };
        Self {
            arch,
            lanes,
            quadratic: None,
            degree,
            ambient,
            fields,
            slots: 0,
            radii: vec![1.0; lanes],
            data: buffer(0),
            present: buffer(0),
            squares: buffer(0),
            chart: buffer(dimension * ambient),
            xi: buffer(0),
            table: buffer(0),
            moments: buffer(basis.products.len()),
            inverse: buffer(m * m),
            trace: buffer(1),
            coefficients: buffer(columns * m),
            residuals: buffer(columns),
            functional: buffer(m),
            weights: buffer(0),
            work: buffer(2 * m),
            basis,
        }
    }

    /// The same fits in charts that undo the foreshortening of a projection, so that a smooth field is closer to a
    /// polynomial. On a coarse cloud that halves the error.
    pub fn unrolled(self) -> Self {
        Self { quadratic: (self.degree > 2).then(|| Basis::shared(self.basis.dimension, 2)), ..self }
    }

    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// Empties every lane, with room for this many neighbours in each.
    pub fn begin(&mut self, neighbors: usize) {
        let slots = neighbors.max(1).next_multiple_of(4);
        let lanes = self.lanes;
        self.slots = slots;
        self.data.resize((self.ambient + self.fields) * slots, lanes);
        self.xi.resize(self.basis.dimension * slots, lanes);
        self.table.resize((self.basis.terms() + 1) * slots, lanes);
        [&mut self.present, &mut self.squares, &mut self.weights].into_iter().for_each(|row| row.resize(slots, lanes));
        self.data.clear();
        self.present.clear();
    }

    /// Puts a point and its neighbours in a lane. The farthest must be the last.
    pub fn load<'a>(
        &mut self,
        lane: usize,
        center: &[f64],
        neighbors: impl DoubleEndedIterator<Item = &'a [f64]> + Clone,
    ) {
        let radius = neighbors.clone().next_back().map_or(0.0, |last| squared_distance(last, center).sqrt());
        self.radii[lane] = if radius > 0.0 { radius } else { 1.0 };
        let scale = 1.0 / self.radii[lane];
        for (j, neighbor) in neighbors.enumerate() {
            self.present.set(j, lane, 1.0);
            for (x, (neighbor, center)) in neighbor.iter().zip(center).enumerate() {
                self.data.set(x * self.slots + j, lane, (neighbor - center) * scale);
            }
        }
    }

    /// Gives a lane a field's differences between the neighbours and the centre.
    pub fn load_field(&mut self, lane: usize, field: usize, differences: impl Iterator<Item = f64>) {
        let start = (self.ambient + field) * self.slots;
        differences.enumerate().for_each(|(j, difference)| self.data.set(start + j, lane, difference));
    }

    /// Finds each lane's chart, and fits the coordinates and fields in it.
    pub fn solve(&mut self) {
        self.run(Step::Solve);
    }

    /// `begin`, `load` and `solve` for one point, in lane 0.
    pub fn solve_one(&mut self, center: &[f64], neighbors: &[&[f64]]) {
        self.begin(neighbors.len());
        self.load(0, center, neighbors.iter().copied());
        self.solve();
    }

    /// Adds a neighbour at these chart coordinates, whose value is an unknown. `refactor` must follow.
    pub fn add_ghost(&mut self, lane: usize, slot: usize, xi: Tangent) {
        let d = self.basis.dimension;
        let n = self.ambient;
        self.present.set(slot, lane, 1.0);
        (0..d).for_each(|a| self.xi.set(a * self.slots + slot, lane, xi[a]));
        for x in 0..n {
            self.data.set(x * self.slots + slot, lane, (0..d).map(|a| xi[a] * self.chart.get(a * n + x, lane)).sum());
        }
    }

    /// Takes the ghosts into the weights that follow. The charts and coefficients stay as they were.
    pub fn refactor(&mut self) {
        self.run(Step::Refactor);
    }

    /// Asks for the weights that turn the differences u_j − u into A^ab ∂_a∂_b u + b^c ∂_c u in a lane's chart.
    pub fn ask(&mut self, lane: usize, second: Option<&Tensor>, first: Tangent) {
        let d = self.basis.dimension;
        (0..self.basis.terms())
            .for_each(|term| self.functional.set(term, lane, if term < d { first[term] } else { 0.0 }));
        for (a, row) in second.into_iter().flatten().enumerate().take(d) {
            // Both ∂_a∂_a of ξ_a² and the two mixed terms of ξ_a ξ_b give a factor 2.
            (0..=a).for_each(|b| self.functional.set(self.basis.second(a, b).0, lane, 2.0 * row[b]));
        }
    }

    /// Finds the weights that each lane asked for.
    pub fn find_weights(&mut self) {
        self.run(Step::Weights);
    }

    /// Finds a multiple of the weights z of least W⁻¹-norm with Φᵀz = 0 and Σz = 1. Adding them to a row
    /// changes no derivative, and Σ z_j u_j interpolates u at the centre.
    pub fn find_null_weights(&mut self) {
        self.run(Step::NullWeights);
    }

    /// The first `count` of the weights found last.
    pub fn weights(&self, lane: usize, count: usize) -> impl Iterator<Item = f64> + Clone {
        (0..count).map(move |j| self.weights.get(j, lane))
    }

    fn run(&mut self, step: Step) {
        self.arch.dispatch(Job(self, step));
    }

    /// R, the distance to the farthest neighbour.
    pub fn radius(&self, lane: usize) -> f64 {
        self.radii[lane]
    }

    /// The chart coordinates of a neighbour.
    pub fn xi(&self, lane: usize, slot: usize) -> Tangent {
        std::array::from_fn(|a| if a < self.basis.dimension { self.xi.get(a * self.slots + slot, lane) } else { 0.0 })
    }

    /// The mean of the chart coordinates of the first `count` neighbours.
    pub fn centroid(&self, lane: usize, count: usize) -> Tangent {
        let mean =
            |a: usize| (0..count).map(|j| self.xi.get(a * self.slots + j, lane)).sum::<f64>() / count.max(1) as f64;
        std::array::from_fn(|a| if a < self.basis.dimension { mean(a) } else { 0.0 })
    }

    fn coefficient(&self, lane: usize, column: usize, term: usize) -> f64 {
        self.coefficients.get(column * self.basis.terms() + term, lane)
    }

    /// A field's first derivatives in the chart.
    pub fn slopes(&self, lane: usize, field: usize) -> Tangent {
        std::array::from_fn(|a| {
            if a < self.basis.dimension { self.coefficient(lane, self.ambient + field, a) } else { 0.0 }
        })
    }

    /// ∂²x/∂ξ_a∂ξ_b over R; zero in a linear fit.
    pub fn second_derivative(&self, lane: usize, a: usize, b: usize) -> Vec<f64> {
        let (term, factor) = self.basis.second(a, b);
        let factor = if self.degree > 1 { factor } else { 0.0 };
        (0..self.ambient).map(|x| factor * self.coefficient(lane, x, term)).collect()
    }

    /// At these chart coordinates, the fitted offset from the centre and then the fitted difference of each field.
    pub fn evaluate(&self, lane: usize, xi: Tangent, values: &mut Vec<f64>) {
        let d = self.basis.dimension;
        let n = self.ambient;
        let m = self.basis.terms();
        values.clear();
        values.push(1.0);
        self.basis.factors.iter().for_each(|&(earlier, axis)| values.push(values[earlier] * xi[axis]));
        for column in 0..n + self.fields {
            let value: f64 = (0..m).map(|term| self.coefficient(lane, column, term) * values[term + 1]).sum();
            let plane = || (0..d).map(|a| xi[a] * self.chart.get(a * n + column, lane)).sum::<f64>();
            values.push(if column < n { self.radii[lane] * (value + plane()) } else { value });
        }
        values.drain(..=m);
    }

    /// By how much the fit misses the neighbours' positions: the weighted root mean square, over R.
    pub fn misfit(&self, lane: usize) -> f64 {
        self.root_mean((0..self.ambient).map(|x| self.residuals.get(x, lane)).sum(), lane)
    }

    /// By how much the fit misses a field: the weighted root mean square.
    pub fn field_misfit(&self, lane: usize, field: usize) -> f64 {
        self.root_mean(self.residuals.get(self.ambient + field, lane), lane)
    }

    fn root_mean(&self, sum: f64, lane: usize) -> f64 {
        (sum.abs() / self.moments.get(0, lane)).sqrt()
    }

    /// Whether the neighbours fix the polynomial. They do not when they lie on too few lines, as on a grid
    /// seen from its edge. √(ΣW tr (ΦᵀWΦ)⁻¹) bounds the factor by which errors in the data grow.
    pub fn is_well_posed(&self, lane: usize) -> bool {
        let growth = (self.moments.get(0, lane) * self.trace.get(0, lane)).sqrt();
        // It is zero if there are no neighbours at all.
        growth > 0.0 && growth < LARGEST_GROWTH[self.degree] * (self.basis.dimension as f64 - 2.0).max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A patch of the unit sphere, carried into four dimensions.
    fn cap(random: &mut fastrand::Rng, count: usize) -> Vec<[f64; 4]> {
        let lift = |x: f64, y: f64| [0.6 * x, y, (1.0 - x * x - y * y).sqrt(), 0.8 * x];
        let mut points: Vec<_> =
            (0..count).map(|_| lift(0.02 * random.f64() - 0.01, 0.02 * random.f64() - 0.01)).collect();
        points.sort_by(|a, b| b[2].total_cmp(&a[2]));
        points
    }

    fn laplacians(mut fit: Fit, caps: &[Vec<[f64; 4]>]) -> Vec<f64> {
        let mut values = Vec::new();
        for batch in caps.chunks(fit.lanes()) {
            fit.begin(45);
            batch.iter().enumerate().for_each(|(lane, cap)| fit.load(lane, &cap[0], cap[1..].iter().map(|p| &p[..])));
            fit.solve();
            for lane in 0..batch.len() {
                assert!(fit.is_well_posed(lane) && fit.misfit(lane) < 1e-9);
                let mut frame = Frame::default();
                frame.read(&fit, lane);
                fit.ask(lane, Some(&frame.inverse_metric), Tangent::default());
            }
            fit.find_weights();
            for (lane, cap) in batch.iter().enumerate() {
                let sum: f64 = fit.weights(lane, 45).zip(&cap[1..]).map(|(w, p)| w * (p[2] - cap[0][2])).sum();
                values.push(sum / fit.radius(lane).powi(2) / cap[0][2]);
            }
        }
        values
    }

    #[test]
    fn no_neighbours_fix_no_polynomial() {
        let mut fit = Fit::batch(2, 4, 3, 0);
        fit.begin(32);
        fit.solve();
        assert!(!fit.is_well_posed(0));
    }

    #[test]
    fn vector_and_plain_paths_both_find_the_laplacian_of_a_harmonic() {
        let mut random = fastrand::Rng::with_seed(3);
        let caps: Vec<_> = (0..11).map(|extra| cap(&mut random, 36 + extra)).collect();
        let wide = laplacians(Fit::batch(2, 4, 4, 0), &caps);
        let plain = laplacians(Fit::single(2, 4, 4, 0), &caps);
        for (wide, plain) in wide.into_iter().zip(plain) {
            assert!((wide - plain).abs() < 1e-9 && (plain + 2.0).abs() < 1e-3, "{wide} and {plain}");
        }
    }
}
