//! Time steps against closed forms.

use std::f64::consts::PI;

use gpdm::{ErrorKind, Operator};

use crate::common::*;

fn times(factor: f64, field: &[f64]) -> Vec<f64> {
    field.iter().map(|value| factor * value).collect()
}

#[test]
fn an_eigenmode_decays_at_its_rate() {
    let case = sphere(2500, 1);
    let mode: Vec<f64> = case.points.outer_iter().map(|x| x[0] * x[1]).collect();
    for (scheme, solver) in
        [("corrected", "direct"), ("corrected", "iterative"), ("auto", "direct"), ("auto", "iterative")]
    {
        let mut operator = case.assemble(&[("scheme", scheme), ("solver", solver)]);
        let mut u = mode.clone();
        (0..25).for_each(|_| operator.step(0.01, &mut u, [None; 2], [None; 2]).unwrap());
        let error = largest_difference(&u, &times((-6.0 * 0.25f64).exp(), &mode));
        assert!(error < 1e-4, "{scheme}, {solver}: {error}");
    }
}

#[test]
fn the_papers_schemes_step_with_their_ghosts() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut angles = interval(600, PI);
    angles[1..599].iter_mut().for_each(|angle| angle[0] += 1e-4 * random.f64());
    let case =
        Recipe::new(|q| vec![q[0].cos(), q[0].sin()], &ends(0, PI, [DIRICHLET; 2]), |q| q[0].sin()).sample(&angles);
    for (scheme, normals) in [("classic", "secant"), ("classic", "regression"), ("dm", "auto")] {
        let (mut operator, mut u) =
            (case.assemble(&[("scheme", scheme), ("ghost_normals", normals)]), case.exact.clone());
        (0..20).for_each(|_| operator.step(0.05, &mut u, [None; 2], [None; 2]).unwrap());
        assert!(largest_difference(&u, &times((-1f64).exp(), &case.exact)) < 2e-2, "{scheme} {normals}");
    }
}

/// The error at t = 1 for u = cos(3 t) times the case's solution, with these steps.
fn error_of_oscillation(operator: &mut Operator, case: &Case, steps: impl Iterator<Item = f64>) -> f64 {
    let source = |t: f64| -> Vec<f64> {
        case.exact.iter().zip(&case.f).map(|(u, f)| -3.0 * (3.0 * t).sin() * u - (3.0 * t).cos() * f).collect()
    };
    let (mut u, mut t) = (case.exact.clone(), 0.0);
    for dt in steps {
        let (s, g) = ([t, t + dt].map(source), [t, t + dt].map(|t| times((3.0 * t).cos(), &case.g)));
        operator.step(dt, &mut u, [Some(&s[0]), Some(&s[1])], [Some(&g[0]), Some(&g[1])]).unwrap();
        t += dt;
    }
    largest_difference(&u, &times(3f64.cos(), &case.exact))
}

#[test]
fn steps_are_of_second_order_with_changing_sources_and_conditions() {
    let case = patch().sample(&square(36, Some(1)));
    let mut operator = case.assemble(&[]);
    let errors = [8, 16, 32]
        .map(|count| error_of_oscillation(&mut operator, &case, vec![1.0 / count as f64; count].into_iter()));
    assert!(errors.windows(2).all(|pair| (3.3..4.7).contains(&(pair[0] / pair[1]))), "{errors:?}");
    let uneven = [1.0 / 16.0; 8].into_iter().chain([1.0 / 32.0; 16]);
    assert!(error_of_oscillation(&mut operator, &case, uneven) < errors[1]);
}

#[test]
fn one_long_step_takes_rough_data_to_the_steady_state() {
    let case = torus_diffusion([DIRICHLET, ROBIN]).sample(&strip_random(40, 1));
    let (mut operator, mut random) = (case.assemble(&[]), fastrand::Rng::with_seed(1));
    let (mut u, s): (Vec<f64>, _) = ((0..case.len()).map(|_| random.f64()).collect(), times(-1.0, &case.f));
    operator.step(1e9, &mut u, [Some(&s); 2], [Some(&case.g); 2]).unwrap();
    assert!(largest_difference(&u, &operator.solve(1, Some(&case.f), Some(&case.g)).unwrap()) < 1e-6);
}

#[test]
fn bad_steps_are_refused_and_doubtful_ones_named() {
    let mut case = sphere(400, 1);
    case.coefficients.insert("reaction", vec![-10.0]);
    let (mut operator, mut u) = (case.assemble(&[]), vec![1.0; 400]);
    for dt in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-320] {
        assert_eq!(operator.step(dt, &mut u, [None; 2], [None; 2]).unwrap_err().kind(), ErrorKind::Argument);
    }
    assert!(
        operator
            .step(0.1, &mut u, [None, Some(&[f64::NAN; 400])], [None; 2])
            .unwrap_err()
            .to_string()
            .contains("s is NaN")
    );
    assert_eq!(u, [1.0; 400]);
    operator.step(0.01, &mut u, [None; 2], [None; 2]).unwrap();
    assert!((u[0] - 0.1f64.exp()).abs() < 1e-4 && !warns(&operator, "too long"));
    operator.step(1.0, &mut u, [None; 2], [None; 2]).unwrap();
    assert!(warns(&operator, "too long"));
}
