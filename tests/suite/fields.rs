//! The boundary, integrals, derivatives, interpolation and the error estimate, against closed forms.

use std::f64::consts::PI;
use std::iter::repeat;

use gpdm::{Cloud, Context, Operator};
use serde_json::{Value, json};

use crate::common::*;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn bare(case: &Case) -> Cloud {
    Cloud::new(&Context::new(), case.points.view()).unwrap()
}

fn description(cloud: &Cloud) -> Value {
    serde_json::from_str(&cloud.report().unwrap()).unwrap()
}

#[test]
fn weights_integrate_on_curves_surfaces_and_solids() {
    let arc =
        Recipe::new(|q| vec![q[0].cos(), q[0].sin()], &ends(0, PI, [ROBIN; 2]), |_| 0.0).sample(&interval(200, PI));
    let torus = torus_laplace([ROBIN; 2]).sample(&strip_random(96, 0));
    for (case, volume, rim) in [(arc, PI, 2.0), (torus, 4.0 * PI * PI, 4.0 * PI), (solid().sample(&cube(13)), 1.0, 6.0)]
    {
        let cloud = case.cloud();
        let sums = [cloud.weights(), cloud.boundary_weights()].map(|weights| weights.unwrap().iter().sum::<f64>());
        assert!(
            (sums[0] / volume - 1.0).abs() < 3e-3 && (sums[1] / rim - 1.0).abs() < 5e-3,
            "{sums:?} for {volume}, {rim}"
        );
    }
}

#[test]
fn the_rim_reaches_sharp_corners_and_passes_through_each_tip() {
    let length = |points: Vec<Vec<f64>>, tags: &[i32]| {
        Case { tags: tags.to_vec(), ..Case::new(points) }.cloud().boundary_weights().unwrap().iter().sum::<f64>()
    };
    let (grid, spacing) = (square(30, None), 1.0 / 29.0);
    let tags: Vec<i32> = grid.iter().map(|q| q.iter().any(|&x| x == 0.0 || x == 1.0).into()).collect();
    for shear in [0.3, 0.5, 1.2] {
        let found = length(grid.iter().map(|q| vec![q[0] + shear * q[1], q[1]]).collect(), &tags);
        assert!((found - 2.0 - 2.0 * f64::hypot(1.0, shear)).abs() < 1e-12, "shear {shear}: {found}");
    }
    // The tip replaces an edge of one spacing by one as long and a short one.
    let tip = vec![10.8 * spacing, -0.6 * spacing];
    let found = length([grid, vec![tip]].concat(), &[tags, vec![1]].concat());
    assert!((found - 4.0 - spacing * f64::hypot(0.2, 0.6)).abs() < 1e-12, "{found}");
}

#[test]
fn the_divergence_theorem_holds() {
    let case = Recipe { u: |q| q[1] * q[1] + q[0].cos(), ..torus_laplace([ROBIN; 2]) }.sample(&strip_random(96, 1));
    let (cloud, u) = (case.cloud(), &case.exact);
    let inside = dot(&cloud.weights().unwrap(), &case.assemble(&[]).apply(u).unwrap());
    let through = dot(&cloud.boundary_weights().unwrap(), &cloud.normal_derivative(u).unwrap());
    // The flux is 2π times the integral of 1/(2 + cos s) around the tube.
    let exact = 4.0 * PI * PI / 3f64.sqrt();
    assert!(
        (inside / exact - 1.0).abs() < 5e-3 && (through / exact - 1.0).abs() < 5e-3,
        "{inside}, {through}, {exact}"
    );
}

#[test]
fn the_gradient_converges_at_fourth_order() {
    let errors = [48, 96].map(|side| {
        let case = torus_laplace([ROBIN; 2]).sample(&strip_grid(side, side));
        largest_difference(&case.cloud().gradient(&case.exact).unwrap(), &case.gradient)
    });
    assert!(errors[0] > 11.0 * errors[1] && errors[1] < 1e-3, "{errors:?}");
}

#[test]
fn applying_the_operator_is_accurate_at_the_ends_of_a_curve_too() {
    let case = Recipe::new(|q| vec![q[0].cos(), q[0].sin()], &ends(0, PI, [DIRICHLET; 2]), |q| q[0].cos() + q[0])
        .sample(&interval(120, PI));
    for options in BOTH {
        let error = largest_difference(&case.assemble(options).apply(&case.exact).unwrap(), &case.f);
        assert!(error < 2e-3, "{options:?}: {error}");
    }
}

#[test]
fn interpolation_reaches_places_on_and_near_the_surface() {
    let recipe = torus_laplace([ROBIN; 2]);
    let (case, mut targets) = (recipe.sample(&strip_random(64, 2)), recipe.sample(&strip_random(20, 3)));
    let cloud = case.cloud();
    assert_eq!(cloud.interpolate(&case.exact, 1, case.points.view()).unwrap(), case.exact);
    // Half a spacing above the surface, along its normal.
    for mut x in targets.points.rows_mut() {
        let ring = ndarray::arr1(&[x[0], x[1], 0.0]) * (2.0 / x[0].hypot(x[1]));
        let raised = &ring + (&x - &ring) * 1.05;
        x.assign(&raised);
    }
    let values = cloud.interpolate(&[&case.exact[..], &case.f].concat(), 2, targets.points.view()).unwrap();
    let error = largest_difference(&values, &[&targets.exact[..], &targets.f].concat());
    assert!(error < 5e-3, "{error}");
    for far in [-2.0, f64::MAX] {
        targets.points[(7, 1)] = far;
        assert!(cloud.interpolate(&case.exact, 1, targets.points.view()).unwrap_err().to_string().contains("target 7"));
    }
}

#[test]
fn the_boundary_is_found_and_numbered_in_each_dimension() {
    let cases = [
        (semi_ellipse(DIRICHLET).sample(&interval(100, PI)), 1, 2),
        (torus_laplace([DIRICHLET; 2]).sample(&strip_grid(48, 48)), 2, 2),
        (solid().sample(&cube(12)), 3, 1),
    ];
    for (case, dimension, parts) in cases {
        let mut cloud = bare(&case);
        assert_eq!(cloud.boundary().unwrap(), case.tags.iter().map(|&tag| i32::from(tag > 0)).collect::<Vec<_>>());
        assert_eq!(cloud.number_boundary().unwrap(), parts);
        assert!(parts == 1 || cloud.boundary().unwrap() == case.tags);
        let found = description(&cloud);
        assert_eq!(
            [&found["dimension"], &found["pieces"], &found["warnings"]],
            [&json!(dimension), &json!(1), &json!([])]
        );
    }
}

#[test]
fn chance_gaps_are_no_boundary_but_a_small_hole_is() {
    for seed in 0..6 {
        assert!(!bare(&sphere(6000, seed)).boundary().unwrap().contains(&1), "seed {seed}");
    }
    let case = Case::new(square(40, None).into_iter().filter(|q| (q[0] - 0.5).hypot(q[1] - 0.5) > 0.075).collect());
    assert_eq!(bare(&case).number_boundary().unwrap(), 2);
}

#[test]
fn a_rim_with_no_point_on_it_is_detected_with_a_warning() {
    let whole = torus_laplace([DIRICHLET; 2]).sample(&strip_random(64, 4));
    let mut case = whole.take(&(128..whole.len()).collect::<Vec<_>>());
    case.conditions.truncate(1);
    let mut operator = Operator::assemble(&case.problem_on(&bare(&case), &[]).unwrap()).unwrap();
    let error = largest_difference(&operator.solve(1, Some(&case.f), None).unwrap(), &case.exact);
    assert!(warns(&operator, "detected") && error < 0.1, "{error}");
}

#[test]
fn a_cloud_too_small_to_solve_on_is_still_described() {
    let found = description(&bare(&Case::new(vec![vec![0.0, 0.0], vec![3.0, 4.0], vec![0.0, 0.0]])));
    assert_eq!(
        [&found["duplicates"], &found["spacing"]["min"], &found["dimension"]],
        [&json!(1), &json!(5.0), &Value::Null]
    );
}

#[test]
fn the_error_estimate_is_within_a_factor_of_ten() {
    let mut noisy = torus_laplace([DIRICHLET, ROBIN]).sample(&strip_random(64, 6));
    let mut random = fastrand::Rng::with_seed(0);
    noisy.points.mapv_inplace(|x| x + 0.04 * (random.f64() - 0.5));
    let cases: [(Case, Options); 6] = [
        // Too few points for a higher degree.
        (Recipe::new(|q| q.to_vec(), &ends(0, 3.0, [ROBIN; 2]), |q| q[0].sin()).sample(&interval(16, 3.0)), &[]),
        (semi_ellipse(ROBIN).sample(&interval(300, PI)), &[]),
        (torus_kolmogorov([DIRICHLET, ROBIN]).sample(&strip_random(64, 5)), &[]),
        (patch().sample(&square(40, Some(5))), &[]),
        (torus_diffusion([DIRICHLET, ROBIN]).sample(&strip_grid(48, 48)), &[("scheme", "dm")]),
        (noisy, &[]),
    ];
    // A case's own scheme comes last, and wins.
    for (scheme, (number, (case, options))) in
        BOTH.into_iter().flat_map(|scheme| repeat(scheme).zip(cases.iter().enumerate()))
    {
        let (mut operator, u) = case.solve(&[scheme, options].concat());
        let estimate = operator.estimate_error(Some(&case.f), Some(&case.g), &u).unwrap();
        let ratio = estimate.into_iter().fold(0.0, f64::max) / largest_difference(&u, &case.exact);
        assert!(ratio > 0.1 && (ratio < 10.0 || number == 0), "{scheme:?}, case {number}: {ratio}");
    }
}
