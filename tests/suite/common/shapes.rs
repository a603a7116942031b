//! The paper's manifolds and a few more, with ways to sample them.

use std::f64::consts::{PI, TAU};

use super::{Case, Recipe, Side};

pub const DIRICHLET: (f64, f64) = (0.0, 1.0);
pub const NEUMANN: (f64, f64) = (1.0, 0.0);
pub const ROBIN: (f64, f64) = (1.0, 1.0);

/// The two ends of parameter `axis`, at 0 and `length`.
pub fn ends(axis: usize, length: f64, conditions: [(f64, f64); 2]) -> [Side; 2] {
    [
        Side { axis, at: 0.0, outward: -1.0, condition: conditions[0] },
        Side { axis, at: length, outward: 1.0, condition: conditions[1] },
    ]
}

/// `count` evenly spaced values from 0 to `length`.
pub fn interval(count: usize, length: f64) -> Vec<Vec<f64>> {
    (0..count).map(|i| vec![i as f64 / (count - 1) as f64 * length]).collect()
}

/// A grid on [0, 2π) × [0, π].
pub fn strip_grid(around: usize, along: usize) -> Vec<Vec<f64>> {
    let ring = |t: Vec<f64>| (0..around).map(move |i| vec![TAU * i as f64 / around as f64, t[0]]);
    interval(along, PI).into_iter().flat_map(ring).collect()
}

/// side² random points of [0, 2π) × [0, π], `side` of them on each end.
pub fn strip_random(side: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let point = |i: usize| match (TAU * random.f64(), i / side) {
        (s, 0) => vec![s, 0.0],
        (s, 1) => vec![s, PI],
        (s, _) => vec![s, PI * random.f64()],
    };
    (0..side * side).map(point).collect()
}

/// A grid on the unit square; with a seed, the points inside are random.
pub fn square(side: usize, seed: Option<u64>) -> Vec<Vec<f64>> {
    let mut random = seed.map(fastrand::Rng::with_seed);
    let grid = (0..side * side).map(|i| [i % side, i / side].map(|steps| steps as f64 / (side - 1) as f64));
    let point = |q: [f64; 2]| match &mut random {
        Some(random) if q.iter().all(|&x| x > 0.0 && x < 1.0) => vec![random.f64(), random.f64()],
        _ => q.to_vec(),
    };
    grid.map(point).collect()
}

/// Random points of the unit sphere, with zero data.
pub fn sphere(count: usize, seed: u64) -> Case {
    let mut random = fastrand::Rng::with_seed(seed);
    let point = |_| {
        let (z, angle) = (2.0 * random.f64() - 1.0, TAU * random.f64());
        vec![(1.0 - z * z).sqrt() * angle.cos(), (1.0 - z * z).sqrt() * angle.sin(), z]
    };
    Case::new((0..count).map(point).collect())
}

/// div κ∇ on the paper's semi-ellipse, for `interval(count, PI)`.
pub fn semi_ellipse(condition: (f64, f64)) -> Recipe {
    let u = |q: &[f64]| (1.5 * q[0] - PI / 4.0).cos();
    Recipe {
        kappa: Some(|q| 1.1 + q[0].sin()),
        ..Recipe::new(|q| vec![q[0].cos(), 3.0 * q[0].sin()], &ends(0, PI, [condition; 2]), u)
    }
}

pub fn torus(q: &[f64]) -> Vec<f64> {
    vec![(2.0 + q[0].cos()) * q[1].cos(), (2.0 + q[0].cos()) * q[1].sin(), q[0].sin()]
}

/// The Laplace-Beltrami operator on the paper's semi-torus, for the strips.
pub fn torus_laplace(conditions: [(f64, f64); 2]) -> Recipe {
    Recipe::new(torus, &ends(1, PI, conditions), |q| q[0].sin() * q[1].sin())
}

/// The paper's div κ∇ problem on the semi-torus, where the conditions are Dirichlet and Robin.
pub fn torus_diffusion(conditions: [(f64, f64); 2]) -> Recipe {
    Recipe { kappa: Some(|q| 1.1 + (q[0].sin() * q[1].cos()).powi(2)), ..torus_laplace(conditions) }
}

/// The paper's backward Kolmogorov problem on the semi-torus, where the conditions are Dirichlet and Robin.
pub fn torus_kolmogorov(conditions: [(f64, f64); 2]) -> Recipe {
    Recipe {
        u: |q| ((2.0 * q[1]).sin() - 2.0 * (2.0 * q[1]).cos() / (2.0 + q[0].cos())) * q[0].cos(),
        drift: Some(|q| vec![2.0 + q[0].sin(), 2.0 + q[0].cos()]),
        diffusion: Some(|q| vec![3.0 + q[1].cos(), 0.1, 0.1, 2.0]),
        ..torus_laplace(conditions)
    }
}

/// A curved quadrilateral, for `square`: two Dirichlet sides with the corners, a Neumann and a Robin side.
pub fn patch() -> Recipe {
    let sides = [ends(0, 1.0, [DIRICHLET; 2]), ends(1, 1.0, [NEUMANN, ROBIN])].concat();
    let embedding = |q: &[f64]| vec![q[0], q[1], q[0] * q[0] / 2.0 - q[0] * q[1] / 3.0];
    Recipe::new(embedding, &sides, |q| (3.0 * q[0]).sin() * (2.0 * q[1]).cos() + q[0])
}

/// A grid on the unit cube.
pub fn cube(side: usize) -> Vec<Vec<f64>> {
    let layer = |z: Vec<f64>| square(side, None).into_iter().map(move |q| vec![q[0], q[1], z[0]]);
    interval(side, 1.0).into_iter().flat_map(layer).collect()
}

/// A curved solid in four dimensions, for `cube`: Dirichlet on four faces, then Neumann and Robin.
pub fn solid() -> Recipe {
    let sides = [ends(0, 1.0, [DIRICHLET; 2]), ends(1, 1.0, [DIRICHLET; 2]), ends(2, 1.0, [NEUMANN, ROBIN])].concat();
    Recipe::new(
        |q| vec![q[0].cos(), q[0].sin(), q[1], q[2]],
        &sides,
        |q| (2.0 * q[0] + q[1]).sin() * (2.0 * q[2]).cos(),
    )
}
