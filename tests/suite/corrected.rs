//! `corrected`: its orders of convergence, its warnings and its handing over; and the invariances that it shares with
//! the default.

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};
use std::sync::{Arc, Mutex};

use gpdm::{Cloud, Operator, Problem};
use ndarray::{Array1, Array2};

use crate::common::*;

/// The observed order between a case and one of half its spacing.
fn observed_order(coarse: &Case, fine: &Case, options: Options) -> f64 {
    (coarse.error(options) / fine.error(options)).log2()
}

/// Degree p gives order p − 1, and one more where symmetry cancels the leading term.
fn assert_orders(coarse: &Case, fine: &Case, name: &str) {
    for degree in 2..=6 {
        let order = observed_order(coarse, fine, &[CORRECTED[0], ("order", &degree.to_string())]);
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
            let (operator, u) = case.solve(CORRECTED);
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
    assert_both_within(&patch().sample(&square(48, Some(1))), 1e-4, "four tags");
    // With ∂u/∂ν = 0 on all sides, either side's conormal is right at a corner.
    let sides = [ends(0, 1.0, [NEUMANN; 2]), ends(1, 1.0, [NEUMANN; 2])].concat();
    let plate = Recipe::new(|q| q.to_vec(), &sides, |q| (PI * q[0]).cos() * (PI * q[1]).cos());
    let mut case = Recipe { reaction: Some(|_| 5.0), ..plate }.sample(&square(48, Some(2)));
    case.tags.iter_mut().for_each(|tag| *tag = i32::from(*tag > 0));
    assert_both_within(&case, 2e-4, "one tag");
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
    for options in BOTH {
        let conormals = case.assemble(options).conormals().unwrap();
        let error = largest_difference(&conormals[3..60], &[0.0, -1.0, 0.0].repeat(19));
        assert!(error < 1e-2, "{options:?}: {error}");
    }
}

#[test]
fn a_solid_converges() {
    let recipe = solid();
    let order = observed_order(&recipe.sample(&cube(9)), &recipe.sample(&cube(17)), CORRECTED);
    assert!(order > 2.7, "{order}");
    // Without cells, it is the default.
    let (operator, _) = recipe.sample(&cube(9)).solve(DEFAULT);
    assert_eq!(report(&operator)["options"]["scheme"], "corrected");
    assert!(codes(&operator).is_empty(), "{}", operator.report());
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
        let change = |u: &[f64], options: Options, cloud: &Cloud| {
            let mut operator = Operator::assemble(&moved.problem_on(cloud, options).unwrap()).unwrap();
            let other = operator.solve(1, Some(&moved.f), Some(&moved.g)).unwrap();
            largest_difference(&other, &order.iter().map(|&i| u[i]).collect::<Vec<_>>())
        };
        let mut cloud = moved.cloud();
        assert!(change(&case.solve(CORRECTED).1, CORRECTED, &cloud) < 1e-7, "seed {seed}");
        // Four points that are nearly on a circle may be joined either way, which is all that the default sees.
        let u = case.solve(DEFAULT).1;
        assert!(change(&u, DEFAULT, &cloud) < 0.5 * largest_difference(&u, &case.exact), "seed {seed}");
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&i, place)| places[i] = place);
        cloud.set_cells(case.cloud().cells().unwrap().mapv(|i| places[i as usize]).view(), 0).unwrap();
        assert!(change(&u, DEFAULT, &cloud) < 1e-7, "seed {seed}");
    }
}

#[test]
fn conditions_may_vary_from_point_to_point() {
    let mut case = torus_laplace([NEUMANN; 2]).sample(&strip_random(64, 4));
    let beta2: Vec<f64> = case.points.column(2).iter().map(|z| 2.0 + z).collect();
    (0..case.len()).for_each(|i| case.g[i] = 3.0 * case.g[i] + beta2[i] * case.exact[i]);
    case.conditions.clear();
    case.coefficients.extend([("beta1", vec![3.0]), ("beta2", beta2)]);
    assert_both_within(&case, 3e-3, "varying beta2");
}

#[test]
fn conormals_and_ghosts_point_outward_and_the_callers_conormals_are_used() {
    let mut places = strip_random(64, 5);
    // So near to another that it is in no cell.
    places.push(vec![places[0][0] + 1e-6, 0.0]);
    let case = torus_laplace([NEUMANN, ROBIN]).sample(&places);
    // Both ends of the semi-torus lie in the plane y = 0, with the surface at y > 0.
    let exact: Vec<f64> = case.tags.iter().flat_map(|&tag| [0.0, -f64::from(tag > 0), 0.0]).collect();
    let ghosts = case.assemble(CORRECTED).ghosts();
    assert!(ghosts.nrows() > 80 && ghosts.column(1).iter().all(|&y| y < -0.02));
    assert!(case.assemble(DEFAULT).ghosts().is_empty());
    let mut cloud = case.cloud();
    let reversed: Vec<f64> = exact.iter().map(|x| -x).collect();
    cloud.set_conormals(&reversed.iter().map(|x| 2.0 * x).collect::<Vec<_>>()).unwrap();
    // The fits of galerkin are damped, and its weak form reads no conormal.
    for (options, bound) in [(CORRECTED, 2e-3), (DEFAULT, 5e-3)] {
        let found = largest_difference(&case.assemble(options).conormals().unwrap(), &exact);
        let operator = Operator::assemble(&case.problem_on(&cloud, options).unwrap()).unwrap();
        let given = largest_difference(&operator.conormals().unwrap(), &reversed);
        assert!(found < bound && given < 2e-3, "{options:?}: {found}, {given}");
    }
}

#[test]
fn a_second_problem_reuses_the_geometry_and_an_operator_is_a_snapshot() {
    let case = torus_laplace([DIRICHLET, ROBIN]).sample(&strip_random(48, 6));
    for options in BOTH {
        let cloud = case.cloud();
        let stages = Arc::new(Mutex::new(BTreeSet::new()));
        let mut problem: Problem = case.problem_on(&cloud, options).unwrap();
        let mut first = Operator::assemble(&problem).unwrap();
        let seen = stages.clone();
        cloud.context().set_progress(cancel_if(move |stage| {
            seen.lock().unwrap().insert(stage.to_string());
            false
        }));
        problem.set_coefficient("kappa", &[2.0]).unwrap();
        let mut second = Operator::assemble(&problem).unwrap();
        assert_eq!(Vec::from_iter(stages.lock().unwrap().clone()), ["assembly"], "{options:?}");
        let doubled: Vec<f64> = case.f.iter().map(|f| 2.0 * f).collect();
        let u = first.solve(1, Some(&case.f), Some(&case.g)).unwrap();
        let change = largest_difference(&u, &second.solve(1, Some(&doubled), Some(&case.g)).unwrap());
        assert!(change < 1e-8, "{options:?}: {change}");
    }
}

#[test]
fn random_points_on_a_curve_stay_connected() {
    for seed in 0..8 {
        let mut random = fastrand::Rng::with_seed(seed);
        let inside = (0..1500).map(|_| vec![PI * random.f64()]);
        let case = semi_ellipse(ROBIN).sample(&inside.chain(interval(2, PI)).collect::<Vec<_>>());
        assert_both_within(&case, 1e-4, &format!("seed {seed}"));
    }
}

/// The unit square in the plane, with the conditions of `patch`.
fn plate() -> Recipe {
    Recipe { embedding: |q| vec![q[0], q[1], 0.0], ..patch() }
}

#[test]
fn a_rough_place_hands_the_whole_problem_to_galerkin() {
    let smooth = plate().sample(&square(30, None));
    let mut creased = smooth.clone();
    creased.points.outer_iter_mut().for_each(|mut x| x[2] = (x[0] - 0.47).abs());
    let mut jagged = smooth.clone();
    let mut random = fastrand::Rng::with_seed(0);
    (1..29).for_each(|i| jagged.points[(i, 1)] -= 0.02 * random.f64());
    let mut layered = smooth.clone();
    layered.coefficients.insert("kappa", smooth.points.column(0).iter().map(|&x| 1.0 + f64::from(x > 0.5)).collect());
    for (case, cause) in [(creased, "geometry"), (jagged, "boundary"), (layered, "kappa")] {
        let (mut operator, u) = case.solve(CORRECTED);
        let options = &report(&operator)["options"];
        assert_eq!(options["scheme"], "galerkin", "{cause}");
        assert!(options["scheme_reason"].as_str().unwrap().contains(cause), "{options}");
        assert!(codes(&operator).contains(&"scheme_changed"));
        assert_eq!(u, case.solve(&[("scheme", "galerkin")]).1);
        // Later calls go to the scheme that took over.
        operator.density(&case.f).unwrap();
    }
    let kept = report(&smooth.assemble(CORRECTED));
    assert!(kept["options"]["scheme"] == "corrected" && kept["rows"]["element"] == 0, "{kept}");
}

#[test]
fn every_datum_that_is_dropped_is_named() {
    // A twin beside a point inside, one beside a Dirichlet point, and one beside a Robin point.
    let mut places = strip_random(48, 0);
    let originals = [500, 10, 60];
    let twins = originals.map(|i| vec![places[i][0] + 1e-3, places[i][1]]);
    places.extend(twins);
    let case = torus_laplace([DIRICHLET, ROBIN]).sample(&places);
    let (mut operator, clean) = case.solve(CORRECTED);
    assert!(codes(&operator).is_empty(), "{}", operator.report());
    let bumped = |field: &[f64], at: usize| {
        let mut field = field.to_vec();
        field[at] += 0.2;
        field
    };
    for (number, name) in ["f", "g", "g"].into_iter().enumerate() {
        let dropped = [originals[number], 48 * 48 + number].map(|at| {
            let f = if name == "f" { bumped(&case.f, at) } else { case.f.clone() };
            let g = if name == "g" { bumped(&case.g, at) } else { case.g.clone() };
            let mut u = operator.solve(1, Some(&f), Some(&g)).unwrap();
            u[at] = clean[at];
            let is_dropped = largest_difference(&u, &clean) < 1e-9;
            assert!(!is_dropped || warns(&operator, &format!("{name} at point {at} ")), "{}", operator.report());
            is_dropped
        });
        assert!(dropped.contains(&true), "{name} beside point {}", originals[number]);
    }
    let mut step = |mut u: Vec<f64>| {
        operator.step(1e-3, &mut u, [None; 2], [Some(&case.g); 2]).unwrap();
        (u, codes(&operator))
    };
    let (stepped, none) = step(case.exact.clone());
    assert!(none.is_empty(), "{none:?}");
    let mut outcomes = [500, 48 * 48].map(|at| step(bumped(&case.exact, at))).into_iter();
    let (_, named) = outcomes.find(|(u, _)| largest_difference(u, &stepped) < 1e-9).expect("one twin is set aside");
    assert_eq!(named, ["dropped_data"]);
}

#[test]
fn data_that_are_only_round_off_are_not_named() {
    let harmonic = Recipe { u: |q| q[0].exp() * q[1].cos(), ..plate() }.sample(&square(40, Some(0)));
    assert!(harmonic.f.iter().any(|&f| f != 0.0));
    assert_eq!(codes(&harmonic.solve(CORRECTED).0), [""; 0]);
}

#[test]
fn a_reentrant_corner_is_named_unless_it_is_held_or_round() {
    let is_inside = |q: &[f64]| q.iter().all(|x| (0.0..=1.0).contains(x)) && q.iter().any(|&x| x <= 0.5);
    let mut ell = Case::new(square(33, None).into_iter().filter(|q| is_inside(q)).collect());
    let steps = [[-0.01, -0.01], [0.01, 0.01]];
    let is_on_rim = |x: f64, y: f64| steps.iter().any(|step| !is_inside(&[x + step[0], y + step[1]]));
    ell.tags = ell.points.outer_iter().map(|x| i32::from(is_on_rim(x[0], x[1]))).collect();
    for (condition, named) in [(NEUMANN, true), (ROBIN, true), (DIRICHLET, false)] {
        ell.conditions = vec![(1, condition)];
        let operator = ell.assemble(CORRECTED);
        assert_eq!(codes(&operator).contains(&"reentrant_corner"), named, "{condition:?}: {}", operator.report());
    }
    let ring = |q: &[f64]| vec![(1.0 + q[1]) * q[0].cos(), (1.0 + q[1]) * q[0].sin()];
    let places: Vec<Vec<f64>> =
        (0..24 * 12).map(|i| vec![TAU * f64::from(i % 24) / 24.0, 0.25 * f64::from(i / 24)]).collect();
    let annulus = Recipe::new(ring, &ends(1, 2.75, [ROBIN, DIRICHLET]), |_| 0.0).sample(&places).assemble(CORRECTED);
    assert_eq!(report(&annulus)["options"]["scheme"], "corrected");
    assert!(!codes(&annulus).contains(&"reentrant_corner"), "{}", annulus.report());
}
