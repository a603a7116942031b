//! The default scheme on smooth clouds: orders of convergence, and invariances.

use std::f64::consts::PI;

use gpdm::{Operator, Problem};
use ndarray::{Array1, Array2};

use crate::common::*;

/// The observed order between a case and one of half its spacing.
fn observed_order(coarse: &Case, fine: &Case, options: Options) -> f64 {
    (coarse.error(options) / fine.error(options)).log2()
}

/// Degree p gives order p − 1, and one more where symmetry cancels the leading term.
fn assert_orders(coarse: &Case, fine: &Case, name: &str) {
    for degree in 2..=6 {
        let order = observed_order(coarse, fine, &[("order", &degree.to_string())]);
        assert!(order > f64::from(degree) - 1.3, "{name}: degree {degree} shows order {order}");
    }
}

#[test]
fn every_degree_converges_for_every_condition_on_a_curve() {
    for condition in [DIRICHLET, NEUMANN, ROBIN] {
        let recipe = Recipe { reaction: Some(|_| 1.0), ..semi_ellipse(condition) };
        assert_orders(
            &recipe.sample(&interval(150, PI)),
            &recipe.sample(&interval(300, PI)),
            &format!("{condition:?}"),
        );
    }
}

#[test]
fn every_degree_converges_for_every_operator_on_a_surface() {
    let recipes = [
        ("Laplace-Beltrami", torus_laplace([DIRICHLET, NEUMANN])),
        ("diffusion", torus_diffusion([ROBIN, DIRICHLET])),
        ("Kolmogorov", torus_kolmogorov([DIRICHLET, ROBIN])),
    ];
    for (name, recipe) in recipes {
        assert_orders(&recipe.sample(&strip_grid(44, 44)), &recipe.sample(&strip_grid(88, 87)), name);
    }
}

#[test]
fn random_clouds_converge_and_none_is_an_outlier() {
    let recipe = torus_diffusion([DIRICHLET, ROBIN]);
    let errors = |side: usize, clouds: u64| -> Vec<f64> {
        let error = |seed: u64| {
            let case = recipe.sample(&strip_random(side, seed));
            let (operator, u) = case.solve(&[]);
            assert_eq!(report(&operator)["warnings"], serde_json::json!([]), "seed {seed}");
            largest_difference(&u, &case.exact)
        };
        (0..clouds).map(error).collect()
    };
    let (coarse, fine) = (errors(64, 40), errors(128, 2));
    assert!(coarse.iter().all(|&error| error < 3e-3), "{coarse:?}");
    assert!(fine.iter().all(|&error| error < 1e-4), "{fine:?}");
}

#[test]
fn corners_keep_the_order_even_within_one_tag() {
    assert!(patch().sample(&square(48, Some(1))).error(&[]) < 1e-4);
    // With ∂u/∂ν = 0 on all sides, either side's conormal is right at a corner.
    let sides = [ends(0, 1.0, [NEUMANN; 2]), ends(1, 1.0, [NEUMANN; 2])].concat();
    let plate = Recipe::new(|q| q.to_vec(), &sides, |q| (PI * q[0]).cos() * (PI * q[1]).cos());
    let mut case = Recipe { reaction: Some(|_| 5.0), ..plate }.sample(&square(48, Some(2)));
    case.tags.iter_mut().for_each(|tag| *tag = i32::from(*tag > 0));
    assert!(case.error(&[]) < 2e-4, "{}", case.error(&[]));
}

#[test]
fn conormals_are_right_beside_a_corner_whose_other_side_is_far_denser() {
    // The side y = 0 of this vase lies in a plane, and its narrow end has ten times as many points to a length.
    let place = |x: f64, y: f64| {
        let height = x + 0.15 * (PI * x).sin();
        let radius = 0.3 + 0.5 * (2.0 * height).sin();
        vec![radius * (3.0 * y).cos(), radius * (3.0 * y).sin(), height]
    };
    let grid = (0..21 * 61).map(|i| (i % 21, i / 21));
    let mut case = Case::new(grid.clone().map(|(x, y)| place(f64::from(x) / 20.0, f64::from(y) / 60.0)).collect());
    (case.tags, case.conditions) =
        (grid.map(|(x, y)| i32::from(x % 20 == 0 || y % 60 == 0)).collect(), vec![(1, ROBIN)]);
    let error = largest_difference(&case.assemble(&[]).conormals().unwrap()[3..60], &[0.0, -1.0, 0.0].repeat(19));
    assert!(error < 1e-2, "{error}");
}

#[test]
fn a_solid_converges() {
    let recipe = solid();
    let order = observed_order(&recipe.sample(&cube(9)), &recipe.sample(&cube(17)), &[]);
    assert!(order > 2.7, "{order}");
}

/// A random orthogonal map into `dim` coordinates, as its rows.
fn isometry(random: &mut fastrand::Rng, dim: usize) -> Array2<f64> {
    let mut rows = Array2::zeros((3, dim));
    for a in 0..3 {
        let mut row = Array1::from_shape_fn(dim, |_| random.f64() - 0.5);
        (0..a).for_each(|b| row = &row - &(&rows.row(b) * row.dot(&rows.row(b))));
        rows.row_mut(a).assign(&(&row / row.dot(&row).sqrt()));
    }
    rows
}

#[test]
fn turning_moving_scaling_and_shuffling_change_nothing() {
    for (seed, dim) in [(0, 3), (1, 3), (2, 7), (3, 64)] {
        let mut random = fastrand::Rng::with_seed(seed);
        let case = torus_diffusion([DIRICHLET, ROBIN]).sample(&strip_random(48, seed));
        let (mut order, scale): (Vec<usize>, f64) = ((0..case.len()).collect(), 10f64.powf(60.0 * random.f64() - 30.0));
        random.shuffle(&mut order);
        let mut moved = case.take(&order);
        moved.points = (moved.points.dot(&isometry(&mut random, dim)) + 100.0 * random.f64()) * scale;
        moved.f.iter_mut().for_each(|f| *f /= scale * scale);
        moved.conditions.iter_mut().for_each(|(_, (beta1, _))| *beta1 *= scale);
        let u = case.solve(&[]).1;
        let change = largest_difference(&moved.solve(&[]).1, &order.iter().map(|&i| u[i]).collect::<Vec<_>>());
        assert!(change < 1e-7, "seed {seed}: {change}");
    }
}

#[test]
fn conditions_may_vary_from_point_to_point() {
    let mut case = torus_laplace([NEUMANN; 2]).sample(&strip_random(64, 4));
    let beta2: Vec<f64> = case.points.column(2).iter().map(|z| 2.0 + z).collect();
    (0..case.len()).for_each(|i| case.g[i] = 3.0 * case.g[i] + beta2[i] * case.exact[i]);
    case.conditions.clear();
    case.coefficients.extend([("beta1", vec![3.0]), ("beta2", beta2)]);
    assert!(case.error(&[]) < 3e-3);
}

#[test]
fn conormals_and_ghosts_point_outward_and_the_callers_conormals_are_used() {
    let case = torus_laplace([NEUMANN, ROBIN]).sample(&strip_random(64, 5));
    // Both ends of the semi-torus lie in the plane y = 0, with the surface at y > 0.
    let exact: Vec<f64> = case.tags.iter().flat_map(|&tag| [0.0, -f64::from(tag > 0), 0.0]).collect();
    let operator = case.assemble(&[]);
    assert!(largest_difference(&operator.conormals().unwrap(), &exact) < 2e-3);
    assert!(operator.ghosts().nrows() > 80 && operator.ghosts().column(1).iter().all(|&y| y < -0.02));
    let mut cloud = case.cloud();
    let reversed: Vec<f64> = exact.iter().map(|x| -x).collect();
    cloud.set_conormals(&reversed.iter().map(|x| 2.0 * x).collect::<Vec<_>>()).unwrap();
    let operator = Operator::assemble(&case.problem_on(&cloud, &[]).unwrap()).unwrap();
    assert!(largest_difference(&operator.conormals().unwrap(), &reversed) < 2e-3);
}

#[test]
fn a_second_problem_reuses_the_geometry_and_an_operator_is_a_snapshot() {
    let case = torus_laplace([DIRICHLET, ROBIN]).sample(&strip_random(48, 6));
    let (cloud, stages) = (case.cloud(), std::sync::Arc::new(std::sync::Mutex::new(Vec::new())));
    let mut problem: Problem = case.problem_on(&cloud, &[]).unwrap();
    let mut first = Operator::assemble(&problem).unwrap();
    let seen = stages.clone();
    cloud.context().set_progress(cancel_if(move |stage| {
        seen.lock().unwrap().push(stage.to_string());
        false
    }));
    problem.set_coefficient("kappa", &[2.0]).unwrap();
    let mut second = Operator::assemble(&problem).unwrap();
    assert_eq!(*stages.lock().unwrap(), ["assembly"]);
    let doubled: Vec<f64> = case.f.iter().map(|f| 2.0 * f).collect();
    let u = first.solve(1, Some(&case.f), Some(&case.g)).unwrap();
    assert!(largest_difference(&u, &second.solve(1, Some(&doubled), Some(&case.g)).unwrap()) < 1e-8);
}

#[test]
fn random_points_on_a_curve_stay_connected() {
    for seed in 0..8 {
        let mut random = fastrand::Rng::with_seed(seed);
        let inside = (0..1500).map(|_| vec![PI * random.f64()]);
        let error = semi_ellipse(ROBIN).sample(&inside.chain(interval(2, PI)).collect::<Vec<_>>()).error(&[]);
        assert!(error < 1e-4, "seed {seed}: {error}");
    }
}
