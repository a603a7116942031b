//! Manufactured solutions: f and g follow from a parametrisation by differences of sixth order, good to 1e-10.

use ndarray::Array2;

use super::Case;

pub type Scalar = fn(&[f64]) -> f64;
pub type Vector = fn(&[f64]) -> Vec<f64>;

/// The part of the boundary where parameter `axis` equals `at`; it gets the tag of its position, from 1.
#[derive(Clone, Copy)]
pub struct Side {
    pub axis: usize,
    pub at: f64,
    pub outward: f64,
    pub condition: (f64, f64),
}

/// Functions of the parameters. `drift` and `diffusion` are components in the parameters' own basis.
#[derive(Clone)]
pub struct Recipe {
    pub embedding: Vector,
    pub sides: Vec<Side>,
    pub u: Scalar,
    pub kappa: Option<Scalar>,
    pub reaction: Option<Scalar>,
    pub drift: Option<Vector>,
    pub diffusion: Option<Vector>,
}

fn derivative(function: &dyn Fn(&[f64]) -> Vec<f64>, q: &[f64], axis: usize) -> Vec<f64> {
    const STEP: f64 = 8e-3;
    let mut sum = vec![0.0; function(q).len()];
    for (steps, weight) in [(1.0, 45.0), (2.0, -9.0), (3.0, 1.0)] {
        for sign in [1.0, -1.0] {
            let mut moved = q.to_vec();
            moved[axis] += sign * steps * STEP;
            sum.iter_mut().zip(function(&moved)).for_each(|(sum, value)| *sum += sign * weight * value / (60.0 * STEP));
        }
    }
    sum
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Gauss-Jordan without pivots, for a metric.
fn inverse(mut matrix: Array2<f64>) -> Array2<f64> {
    let mut inverse = Array2::eye(matrix.nrows());
    for a in 0..matrix.nrows() {
        let (row, other) = (&matrix.row(a) / matrix[(a, a)], &inverse.row(a) / matrix[(a, a)]);
        for b in 0..matrix.nrows() {
            let factor = matrix[(b, a)] - f64::from(a == b);
            matrix.row_mut(b).scaled_add(-factor, &row);
            inverse.row_mut(b).scaled_add(-factor, &other);
        }
    }
    inverse
}

impl Recipe {
    /// The Laplace-Beltrami operator.
    pub fn new(embedding: Vector, sides: &[Side], u: Scalar) -> Self {
        Self { embedding, sides: sides.to_vec(), u, kappa: None, reaction: None, drift: None, diffusion: None }
    }

    /// The problem at these values of the parameters.
    pub fn sample(&self, parameters: &[Vec<f64>]) -> Case {
        let mut case = Case::new(parameters.iter().map(|q| (self.embedding)(q)).collect());
        case.conditions = (1..).zip(self.sides.iter().map(|side| side.condition)).collect();
        for (i, q) in parameters.iter().enumerate() {
            self.add_point(&mut case, i, q);
        }
        case
    }

    fn add_point(&self, case: &mut Case, i: usize, q: &[f64]) {
        let (d, n) = (q.len(), case.points.ncols());
        // The coordinates, then u, then κ.
        let kappa = self.kappa.unwrap_or(if self.diffusion.is_some() { |_| 0.0 } else { |_| 1.0 });
        let all = |q: &[f64]| [(self.embedding)(q), vec![(self.u)(q), kappa(q)]].concat();
        let first: Vec<Vec<f64>> = (0..d).map(|a| derivative(&all, q, a)).collect();
        let metric = inverse(Array2::from_shape_fn((d, d), |(a, b)| dot(&first[a][..n], &first[b][..n])));
        let gradient: Vec<f64> = (0..d).map(|a| (0..d).map(|b| metric[(a, b)] * first[b][n]).sum()).collect();
        let drift = self.drift.map_or(vec![0.0; d], |drift| drift(q));
        let diffusion = self.diffusion.map_or(vec![0.0; d * d], |diffusion| diffusion(q));
        let (u, reaction) = ((self.u)(q), self.reaction.map_or(0.0, |reaction| reaction(q)));
        let mut f = -reaction * u;
        for a in 0..d {
            f += drift[a] * first[a][n] + first[a][n + 1] * gradient[a];
            for b in 0..d {
                let second = derivative(&|q| derivative(&all, q, a), q, b);
                let hessian = second[n] - (0..d).map(|c| gradient[c] * dot(&first[c][..n], &second[..n])).sum::<f64>();
                f += (kappa(q) * metric[(a, b)] + diffusion[a * d + b] / 2.0) * hessian;
            }
        }
        (case.f[i], case.exact[i]) = (f, u);
        if let Some((tag, side)) = (1..).zip(&self.sides).find(|(_, side)| q[side.axis] == side.at) {
            let flux = side.outward * gradient[side.axis] / metric[(side.axis, side.axis)].sqrt();
            (case.tags[i], case.g[i]) = (tag, side.condition.0 * flux + side.condition.1 * u);
        }
        let push = |x: usize, vector: &[f64]| (0..d).map(|a| first[a][x] * vector[a]).sum::<f64>();
        let pushed = |x: usize, y: usize| push(x, &diffusion.chunks(d).map(|row| push(y, row)).collect::<Vec<_>>());
        case.gradient.extend((0..n).map(|x| push(x, &gradient)));
        let coefficients = [
            ("kappa", self.kappa.map(|kappa| vec![kappa(q)])),
            ("reaction", self.reaction.map(|_| vec![reaction])),
            ("drift", self.drift.map(|_| (0..n).map(|x| push(x, &drift)).collect())),
            ("diffusion", self.diffusion.map(|_| (0..n * n).map(|xy| pushed(xy / n, xy % n)).collect())),
        ];
        for (name, values) in coefficients {
            values.into_iter().for_each(|values| case.coefficients.entry(name).or_default().extend(values));
        }
    }
}
