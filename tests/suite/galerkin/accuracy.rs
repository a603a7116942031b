//! Orders of convergence, and the tail of the error on random clouds.

use std::f64::consts::{PI, TAU};

use super::*;

/// The order that each degree must show: its own, and 2 for linear elements.
fn assert_orders(name: &str, error: impl Fn(usize, Options) -> f64) {
    for degree in 1..=6 {
        let text = degree.to_string();
        let [coarse, fine] = [1, 2].map(|scale| error(scale, &[("order", &text), ("tolerance", "1e-13")]));
        let order = (coarse / fine).log2();
        assert!(order > f64::from(degree.max(2)) - 0.5, "{name}: degree {degree} has {coarse:.1e}, then {fine:.1e}");
    }
}

/// The geometric mean over some seeds, which steadies an order that is read from random clouds.
fn mean_error(seeds: u64, error: impl Fn(u64) -> f64) -> f64 {
    ((0..seeds).map(|seed| error(seed).ln()).sum::<f64>() / seeds as f64).exp()
}

#[test]
fn every_degree_converges_on_random_curves() {
    assert_orders("curve", |scale, options| {
        mean_error(24, |seed| {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut places = interval(60 * scale, PI);
            places[1..60 * scale - 1].iter_mut().for_each(|q| q[0] += (random.f64() - 0.5) * 0.04 / scale as f64);
            semi_ellipse([DIRICHLET, ROBIN][seed as usize % 2]).sample(&places).error(options)
        })
    });
}

#[test]
fn every_degree_converges_on_random_surfaces_with_corners() {
    let recipe = Recipe { kappa: Some(|q| 1.0 + q[0] * q[1]), reaction: Some(|q| 1.0 + q[0]), ..patch() };
    assert_orders("surface", |scale, options| {
        mean_error(3, |seed| recipe.sample(&square(16 * scale, Some(seed))).error(options))
    });
}

#[test]
fn a_stretched_grid_on_a_curved_surface_is_solved_in_few_iterations() {
    for (around, along) in [(128, 24), (32, 128)] {
        let case = torus_laplace([DIRICHLET, ROBIN]).sample(&strip_grid(around, along));
        let (operator, u) = case.solve(&[("solver", "iterative")]);
        let iterations = report(&operator)["solve"]["iterations"].as_u64().unwrap();
        assert!(largest_difference(&u, &case.exact) < 1e-3 && iterations < 40, "{}", operator.report());
    }
}

#[test]
fn drift_and_a_tensor_keep_the_order() {
    let recipe = torus_kolmogorov([DIRICHLET, ROBIN]);
    let errors = [32, 64].map(|side| recipe.sample(&strip_grid(side, side)).error(&[]));
    assert!(errors[0] > 12.0 * errors[1] && errors[1] < 2e-4, "{errors:?}");
}

#[test]
fn no_cloud_with_a_random_rim_is_an_outlier_or_takes_many_iterations() {
    let recipe = torus_diffusion([DIRICHLET, ROBIN]);
    for seed in 0..24 {
        let case = recipe.sample(&strip_random(64, seed));
        let (operator, u) = case.solve(&[]);
        let (error, solve) = (largest_difference(&u, &case.exact), &report(&operator)["solve"]);
        assert!(error < 1e-3 && operator.warnings().is_empty(), "seed {seed}: {error}, {:?}", operator.warnings());
        assert!(solve["method"] == "cg+multigrid" && solve["iterations"].as_u64() < Some(40), "seed {seed}: {solve}");
    }
}

/// Points just inside the rim of the hole lie between its chords and its curve.
#[test]
fn the_cells_beside_a_hole_do_not_fold() {
    let sides = [Side { axis: 0, at: 0.4, outward: -1.0, condition: DIRICHLET }, ends(0, 1.0, [ROBIN; 2])[1]];
    let recipe =
        Recipe::new(|q| vec![q[0] * q[1].cos(), q[0] * q[1].sin()], &sides, |q| (2.0 * q[0] * q[1].cos()).sin());
    for seed in 0..6 {
        let mut random = fastrand::Rng::with_seed(seed);
        let ring =
            |radius: f64, count: u32| (0..count).map(move |i| vec![radius, TAU * f64::from(i) / f64::from(count)]);
        let inside = (0..1500).map(|_| vec![(0.16 + 0.84 * random.f64()).sqrt(), TAU * random.f64()]);
        let error = recipe.sample(&ring(0.4, 40).chain(ring(1.0, 100)).chain(inside).collect::<Vec<_>>()).error(&[]);
        assert!(error < 1e-4, "seed {seed}: {error}");
    }
}

#[test]
fn the_callers_conormals_are_followed_and_true_ones_keep_the_symmetry() {
    // On the side y = 0 the derivative is along (0.6, −0.8).
    let sides = [ends(0, 1.0, [DIRICHLET; 2]), ends(1, 1.0, [NEUMANN, DIRICHLET])].concat();
    let mut case = Recipe { sides, ..flat() }.sample(&square(24, Some(0)));
    for (direction, method) in [([0.0, -1.0], "cg+multigrid"), ([0.6, -0.8], "gmres+multigrid")] {
        let mut conormals = vec![0.0; 2 * case.len()];
        for i in (0..case.len()).filter(|&i| case.tags[i] == 3) {
            conormals[2 * i..][..2].copy_from_slice(&direction);
            case.g[i] = direction[0] * case.gradient[2 * i] + direction[1] * case.gradient[2 * i + 1];
        }
        let mut cloud = case.cloud();
        cloud.set_conormals(&conormals).unwrap();
        let (operator, u) = solve_on(&case, &cloud, &[("solver", "iterative")]);
        assert!(largest_difference(&u, &case.exact) < 3e-4, "{}", largest_difference(&u, &case.exact));
        assert_eq!(report(&operator)["solve"]["method"], method);
    }
}
