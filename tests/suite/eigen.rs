//! Eigenproblems against spectra that are known in closed form.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gpdm::{Context, Csr, Eigenpairs, ErrorKind, Operator};

use crate::common::*;

fn arc(q: &[f64]) -> Vec<f64> {
    vec![q[0].cos(), q[0].sin()]
}

/// With Dirichlet ends its eigenpairs are −k² and sin kθ.
fn semi_circle(count: usize, conditions: [(f64, f64); 2]) -> Case {
    Recipe::new(arc, &ends(0, PI, conditions), |_| 0.0).sample(&interval(count, PI))
}

/// Its eigenvalues are −k² ± i k b under the drift b.
fn circle(count: usize, drift: Option<Vector>) -> Case {
    Recipe { drift, ..Recipe::new(arc, &[], |_| 0.0) }.sample(&interval(count + 1, TAU)[..count])
}

/// Copies of a case, stacked along a new axis so that they are the same to the last bit.
fn stacked(case: &Case, copies: usize) -> Case {
    let mut all = case.take(&(0..copies * case.len()).map(|i| i % case.len()).collect::<Vec<_>>());
    let heights = ndarray::Array1::from_shape_fn(all.len(), |i| (10 * (i / case.len())) as f64);
    all.points.push_column(heights.view()).unwrap();
    if let Some(drift) = all.coefficients.get_mut("drift") {
        *drift = drift.chunks(2).flat_map(|b| [b[0], b[1], 0.0]).collect();
    }
    all
}

fn squares(roots: impl IntoIterator<Item = i32>) -> Vec<f64> {
    roots.into_iter().map(|k| -f64::from(k * k)).collect()
}

#[track_caller]
fn assert_close(found: &[f64], exact: &[f64], allowed: f64) {
    assert!(largest_difference(found, exact) <= allowed, "{found:?} is not within {allowed:e} of {exact:?}");
}

/// The weighted inner products of the vectors, row after row.
fn gram(case: &Case, pairs: &Eigenpairs) -> Vec<f64> {
    let (weights, vectors) = (&case.cloud().weights().unwrap(), || pairs.vectors.chunks(case.len()));
    let product = |a: &[f64], b: &[f64]| (0..a.len()).map(|i| weights[i] * a[i] * b[i]).sum();
    vectors().flat_map(|a| vectors().map(move |b| product(a, b))).collect()
}

fn identity(size: usize) -> Vec<f64> {
    (0..size * size).map(|at| f64::from(at % (size + 1) == 0)).collect()
}

/// ‖Aψ − λMψ‖ / ‖ψ‖ of each pair, from the exported matrices.
fn residuals(operator: &Operator, pairs: &Eigenpairs) -> Vec<f64> {
    let (matrices, count) = ([operator.csr().unwrap(), operator.mass_csr().unwrap()], operator.len());
    let times = |matrix: &Csr, x: &[f64]| -> Vec<f64> {
        matrix.outer_iterator().map(|row| row.iter().map(|(j, value)| value * x[j]).sum()).collect()
    };
    let residual = |j: usize| {
        let first = j - usize::from(pairs.imaginary[j] < 0.0);
        let (re, im, zeros) = (pairs.real[first], pairs.imaginary[first], vec![0.0; count]);
        let x = &pairs.vectors[first * count..][..count];
        let y = if im == 0.0 { &zeros } else { &pairs.vectors[(first + 1) * count..][..count] };
        let [[ax, ay], [mx, my]] = matrices.each_ref().map(|matrix| [times(matrix, x), times(matrix, y)]);
        let misfit = |i: usize| (ax[i] - re * mx[i] + im * my[i]).powi(2) + (ay[i] - re * my[i] - im * mx[i]).powi(2);
        ((0..count).map(misfit).sum::<f64>() / x.iter().chain(y).map(|x| x * x).sum::<f64>()).sqrt()
    };
    (0..pairs.real.len()).map(residual).collect()
}

#[test]
fn the_semi_circle_has_sines_of_unit_norm_and_a_positive_ground_state() {
    let case = semi_circle(400, [DIRICHLET; 2]);
    let mut operator = case.assemble(&[]);
    let pairs = operator.eigensolve(8).unwrap();
    assert_close(&pairs.real, &squares(1..=8), 1e-3);
    assert_eq!(pairs.imaginary, [0.0; 8]);
    for (k, vector) in (1..).zip(pairs.vectors.chunks(400)) {
        let height = (2.0 / PI).sqrt() * if k == 1 { 1.0 } else { vector[1].signum() };
        let sine: Vec<f64> = interval(400, PI).iter().map(|angle| height * (f64::from(k) * angle[0]).sin()).collect();
        assert_close(vector, &sine, 1e-3);
    }
    assert_eq!(report(&operator)["warnings"], serde_json::json!([]));
}

#[test]
fn flux_conditions_add_no_spurious_mode() {
    let robin = semi_circle(400, [(-1.0, 1.0), ROBIN]).assemble(&[]).eigensolve(6).unwrap();
    assert_close(&robin.real, &[1.0, -1.0, -4.0, -9.0, -16.0, -25.0], 1e-3);
    let flat =
        Recipe::new(|q| vec![PI * q[0], PI * q[1]], &[0, 1].map(|a| ends(a, 1.0, [NEUMANN; 2])).concat(), |_| 0.0);
    let schemes = [(Some(1), "corrected", 0.1), (None, "classic", 0.5), (None, "dm", 0.5), (Some(1), "auto", 0.1)];
    for (seed, scheme, allowed) in schemes {
        let pairs = flat.sample(&square(40, seed)).assemble(&[("scheme", scheme)]).eigensolve(8).unwrap();
        assert_close(&pairs.real, &[0.0, -1.0, -1.0, -2.0, -4.0, -4.0, -5.0, -5.0], allowed);
    }
}

#[test]
fn inner_ghosts_add_no_spurious_mode() {
    let tube = |q: &[f64]| vec![q[0].cos(), q[0].sin(), q[1]];
    let case = Recipe::new(tube, &ends(1, PI, [DIRICHLET, NEUMANN]), |_| 0.0).sample(&strip_grid(60, 31));
    let pairs = case.assemble(&[("scheme", "classic"), ("ghost_normals", "regression")]).eigensolve(6).unwrap();
    assert_close(&pairs.real, &[-0.25, -1.25, -1.25, -2.25, -3.25, -3.25], 0.3);
}

#[test]
fn the_sphere_has_every_multiplicity() {
    let exact: Vec<f64> = (0..4).flat_map(|n| vec![-f64::from(n * (n + 1)); 2 * n as usize + 1]).collect();
    for options in BOTH {
        assert_close(&sphere(2000, 1).assemble(options).eigensolve(16).unwrap().real, &exact, 5e-3);
    }
}

/// The products of the vectors in the exported M, row after row.
fn gram_in_mass(operator: &Operator, pairs: &Eigenpairs) -> Vec<f64> {
    let mass = operator.mass_csr().unwrap();
    let vectors = || pairs.vectors.chunks(operator.len());
    let product = |a: &[f64], b: &[f64]| mass.iter().map(|(value, (i, j))| a[i as usize] * value * b[j as usize]).sum();
    vectors().flat_map(|a| vectors().map(move |b| product(a, b))).collect()
}

#[test]
fn a_symmetric_pencil_has_real_eigenvalues_and_vectors_orthonormal_in_its_mass() {
    let torus = torus_laplace([DIRICHLET, ROBIN]).sample(&strip_random(24, 3));
    let pieces = stacked(&semi_circle(60, [DIRICHLET, NEUMANN]), 12);
    let small = semi_circle(30, [DIRICHLET; 2]);
    let ways: [Options; 4] = [&[], &[("order", "1")], &[("solver", "iterative")], &[("shift", "-7.3")]];
    for (case, count) in [(sphere(700, 5), 20), (torus, 12), (pieces, 30), (small, 28)] {
        for options in ways {
            let mut operator = case.assemble(&[&[("scheme", "galerkin")], options].concat());
            let pairs = operator.eigensolve(count).unwrap();
            assert_eq!(pairs.imaginary, vec![0.0; count]);
            assert_close(&gram_in_mass(&operator, &pairs), &identity(count), 1e-8);
            assert_close(&residuals(&operator, &pairs), &vec![0.0; count], 1e-7);
            assert_ne!(report(&operator)["eigen"]["method"], "krylov-schur");
        }
    }
}

#[test]
fn a_point_in_no_cell_adds_no_mode_and_follows_its_neighbours() {
    let case = semi_circle(401, [NEUMANN; 2]);
    let used: Vec<i64> = (0..401).filter(|i| i % 50 != 25).collect();
    let mut cloud = case.cloud();
    let cells = ndarray::Array2::from_shape_fn((used.len() - 1, 2), |(cell, end)| used[cell + end]);
    cloud.set_cells(cells.view(), 0).unwrap();
    let pairs = Operator::assemble(&case.problem_on(&cloud, &[]).unwrap()).unwrap().eigensolve(6).unwrap();
    assert_close(&pairs.real, &squares(0..6), 1e-4);
    assert_close(&pairs.vectors[..401], &[PI.sqrt().recip(); 401], 1e-6);
}

#[test]
fn corrected_gives_nearly_repeated_eigenvalues_a_real_orthonormal_basis() {
    for seed in 0..6 {
        let case = sphere(1500, seed);
        let mut operator = case.assemble(&[("scheme", "corrected")]);
        let pairs = operator.eigensolve(25).unwrap();
        assert_eq!(pairs.imaginary, [0.0; 25]);
        // Only the error of the quadrature is left, between different eigenvalues.
        assert_close(&gram(&case, &pairs), &identity(25), 0.03);
        // A count that ends within a cluster splits no pair.
        for count in [6, 7, 12] {
            assert_eq!(operator.eigensolve(count).unwrap().imaginary, vec![0.0; count]);
            assert!(!warns(&operator, "splits"));
        }
    }
}

#[test]
fn identical_pieces_repeat_each_eigenvalue_with_orthonormal_vectors() {
    for (condition, first, copies, count) in [(DIRICHLET, 1, 7, 17), (NEUMANN, 0, 30, 33)] {
        let case = stacked(&semi_circle(100, [condition; 2]), copies);
        let pairs = case.assemble(&[]).eigensolve(count).unwrap();
        assert_close(&pairs.real, &squares((0..count).map(|j| first + (j / copies) as i32)), 1e-3);
        assert_eq!(pairs.imaginary, vec![0.0; count]);
        assert_close(&gram(&case, &pairs), &identity(count), 1e-3);
    }
}

#[test]
fn a_shift_may_hit_an_eigenvalue_or_lie_between_two() {
    let case = circle(600, None);
    let near = |shift: f64, count| case.assemble(&[("shift", &shift.to_string())]).eigensolve(count).unwrap().real;
    let leading = near(0.0, 9);
    assert_close(&leading, &squares([0, 1, 1, 2, 2, 3, 3, 4, 4]), 1e-4);
    assert_close(&near(0.0, 1), &[0.0], 1e-9);
    assert_close(&near(leading[5], 4), &leading[3..7], 1e-8);
    // Just nearer to −9 than to −4, though the solver's own shift lies a little higher.
    assert_close(&near(-6.501, 2), &leading[5..7], 1e-8);
    assert_close(&near(50.0, 3), &leading[..3], 1e-8);
}

#[test]
fn drift_gives_complex_pairs_with_their_true_residuals() {
    let case = stacked(&circle(300, Some(|_| vec![3.0])), 2);
    let mut operator = case.assemble(&[]);
    let pairs = operator.eigensolve(10).unwrap();
    assert_close(&pairs.real, &squares([0, 0, 1, 1, 1, 1, 2, 2, 2, 2]), 1e-4);
    assert_close(&pairs.imaginary, &[0.0, 0.0, 3.0, -3.0, 3.0, -3.0, 6.0, -6.0, 6.0, -6.0], 1e-4);
    assert_close(&residuals(&operator, &pairs), &[0.0; 10], 1e-6);
    let gram = gram(&case, &pairs);
    assert_close(&[gram[22] + gram[33]], &[1.0], 1e-12);
    assert!(!warns(&operator, "splits"));
    assert_close(&operator.eigensolve(3).unwrap().imaginary, &[0.0, 0.0, 3.0], 1e-4);
    assert!(warns(&operator, "splits a complex pair"));

    // A loose tolerance leaves residuals well above round-off, which the report must match.
    let mut loose = sphere(800, 2).assemble(&[("tolerance", "1e-3"), ("solver", "iterative")]);
    let pairs = loose.eigensolve(4).unwrap();
    let reported: Vec<f64> = serde_json::from_value(report(&loose)["eigen"]["residuals"].clone()).unwrap();
    assert_close(&reported, &residuals(&loose, &pairs), 1e-12);
}

#[test]
fn a_drift_that_makes_the_eigenvalues_ill_conditioned_gets_a_warning() {
    let swept = Recipe { drift: Some(|_| vec![1.0]), ..Recipe::new(arc, &ends(0, PI, [DIRICHLET; 2]), |_| 0.0) };
    for (speed, count) in [(4.0, 1), (4.0, 10), (30.0, 1), (40.0, 10), (80.0, 2)] {
        let mut case = swept.sample(&interval(600, PI));
        case.coefficients.get_mut("drift").unwrap().iter_mut().for_each(|drift| *drift *= speed);
        let mut operator = case.assemble(&[]);
        let is_right = (operator.eigensolve(count).unwrap().real[0] + 1.0 + speed * speed / 4.0).abs() < 1e-3;
        assert_eq!((is_right, warns(&operator, "nearly dependent")), (speed < 10.0, speed > 10.0), "{speed}");
    }
}

#[test]
fn all_eigenvalues_of_a_small_cloud_come_with_a_warning_and_no_more() {
    let mut operator = semi_circle(40, [DIRICHLET; 2]).assemble(&[]);
    let pairs = operator.eigensolve(38).unwrap();
    assert_close(&pairs.real[..3], &squares(1..=3), 0.01);
    assert_close(&residuals(&operator, &pairs), &[0.0; 38], 1e-7);
    assert!(warns(&operator, "cannot resolve"));
    for (count, words) in [(39, "only 38"), (0, "from 1 to 1000"), (usize::MAX, "from 1 to 1000")] {
        let error = operator.eigensolve(count).unwrap_err();
        assert!(error.kind() == ErrorKind::Argument && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_shift_too_far_to_tell_eigenvalues_apart_gets_a_warning_or_an_error() {
    let mut operator = circle(300, None).assemble(&[("shift", "1e10")]);
    operator.eigensolve(3).unwrap();
    assert!(warns(&operator, "move it nearer"));
    // On a finer curve the leading eigenvalues are too close, against the whole spectrum, for any Krylov method.
    let mut operator = semi_circle(6000, [DIRICHLET; 2]).assemble(&[("shift", "1e8")]);
    assert_eq!(operator.eigensolve(1).unwrap_err().kind(), ErrorKind::Convergence);
}

#[test]
fn units_and_contrast_do_not_spoil_the_spectrum() {
    let case = semi_circle(300, [NEUMANN; 2]);
    for length in [1e-30, 1e30] {
        let pairs = Case { points: &case.points * length, ..case.clone() }.assemble(&[]).eigensolve(5).unwrap();
        assert_close(&pairs.real.iter().map(|value| value * length * length).collect::<Vec<_>>(), &squares(0..5), 1e-3);
    }
    let mut two = stacked(&case, 2);
    two.coefficients.insert("kappa", (0..600).map(|i| if i < 300 { 1e-8 } else { 1.0 }).collect());
    let values: Vec<f64> = two.assemble(&[]).eigensolve(5).unwrap().real.iter().map(|value| 1e8 * value).collect();
    assert_close(&values, &squares([0, 0, 1, 2, 3]), 0.01);
}

#[test]
fn results_repeat_in_any_order_of_points_and_from_several_threads_at_once() {
    let case = torus_laplace([DIRICHLET, NEUMANN]).sample(&strip_random(24, 3));
    let first = case.assemble(&[]).eigensolve(6).unwrap();
    std::thread::scope(|scope| {
        for seed in 0..4 {
            let (case, first) = (&case, &first);
            scope.spawn(move || {
                let mut order: Vec<usize> = (0..case.len()).collect();
                fastrand::Rng::with_seed(seed).shuffle(&mut order);
                let pairs = case.take(&order).assemble(&[]).eigensolve(6).unwrap();
                let shuffled = first.vectors.chunks(case.len()).flat_map(|vector| order.iter().map(|&i| vector[i]));
                assert_close(&pairs.real, &first.real, 1e-12);
                assert_close(&pairs.vectors, &shuffled.collect::<Vec<_>>(), 1e-10);
            });
        }
    });
}

#[test]
fn a_cancelled_eigen_solve_leaves_the_operator_usable() {
    let (case, context, calls) = (semi_circle(400, [DIRICHLET; 2]), Context::new(), Arc::new(AtomicUsize::new(0)));
    let mut operator = Operator::assemble(&case.problem_on(&case.cloud_in(&context).unwrap(), &[]).unwrap()).unwrap();
    let counter = calls.clone();
    context
        .set_progress(cancel_if(move |stage| stage == "eigenpairs" && counter.fetch_add(1, Ordering::Relaxed) == 15));
    assert_eq!(operator.eigensolve(4).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(calls.load(Ordering::Relaxed), 16);
    assert_close(&operator.eigensolve(4).unwrap().real, &squares(1..=4), 1e-4);
}
