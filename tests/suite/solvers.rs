//! The linear solvers: that they agree, scale, handle singular problems, and never give a wrong answer in silence.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicBool, Ordering};

use gpdm::{ErrorKind, Operator};
use ndarray::{Axis, concatenate};

use crate::common::*;

const DIRECT: (&str, &str) = ("solver", "direct");
const ITERATIVE: (&str, &str) = ("solver", "iterative");

fn outcome(operator: &Operator, key: &str) -> f64 {
    report(operator)["solve"][key].as_f64().unwrap()
}

fn size(u: &[f64]) -> f64 {
    u.iter().fold(0.0, |largest, u| u.abs().max(largest))
}

fn mixed(side: usize) -> Case {
    torus_diffusion([DIRICHLET, ROBIN]).sample(&strip_random(side, 1))
}

#[test]
fn multigrid_agrees_with_lu_for_every_scheme() {
    let grid = torus_kolmogorov([DIRICHLET, ROBIN]).sample(&strip_grid(48, 48));
    let curve = semi_ellipse(ROBIN).sample(&interval(3000, PI));
    let mut even_ends = strip_random(48, 2);
    (0..96).for_each(|i| even_ends[i][0] = PI * (i % 48) as f64 / 24.0);
    let random = torus_diffusion([DIRICHLET, ROBIN]).sample(&even_ends);
    for scheme in ["corrected", "classic", "dm", "galerkin"] {
        let curves = if ["corrected", "galerkin"].contains(&scheme) { vec![&curve] } else { Vec::new() };
        for case in [&grid, &random].into_iter().chain(curves) {
            let (operator, u) = case.solve(&[("scheme", scheme), ITERATIVE]);
            let is_symmetric = scheme == "galerkin" && !case.coefficients.contains_key("drift");
            let method = if is_symmetric { "cg+multigrid" } else { "gmres+multigrid" };
            assert_eq!(report(&operator)["solve"]["method"], method, "{scheme}");
            assert!(outcome(&operator, "iterations") < 40.0, "{}", operator.report());
            let difference = largest_difference(&u, &case.solve(&[("scheme", scheme), DIRECT]).1);
            assert!(difference < 1e-8, "{scheme}: {difference}");
        }
    }
}

#[test]
fn iterations_hardly_grow_and_threads_change_nothing() {
    let small = mixed(64);
    let large = mixed(200);
    for scheme in [CORRECTED[0], ("scheme", "auto")] {
        let (operator, u) = large.solve(&[scheme, ("threads", "1")]);
        assert_eq!(report(&operator)["options"]["solver"], "iterative");
        let few = outcome(&small.solve(&[scheme, ITERATIVE]).0, "iterations");
        let many = outcome(&operator, "iterations");
        assert!(many < few + 15.0, "{scheme:?}: {few}, then {many}");
        let error = largest_difference(&u, &large.exact);
        let change = largest_difference(&u, &large.solve(&[scheme, ("threads", "3")]).1);
        assert!(error < 5e-5 && change < 1e-12, "{scheme:?}: {error}, {change}");
    }
}

#[test]
fn the_tolerance_bounds_the_error_down_to_round_off() {
    let case = mixed(56);
    for (scheme, method) in [(CORRECTED[0], "gmres+multigrid"), (("scheme", "auto"), "cg+multigrid")] {
        let exact = case.solve(&[scheme, DIRECT]).1;
        for tolerance in [1e-3, 1e-6, 1e-9, 1e-16] {
            let (operator, u) = case.solve(&[scheme, ITERATIVE, ("tolerance", &tolerance.to_string())]);
            assert_eq!(report(&operator)["solve"]["method"], method);
            let error = largest_difference(&u, &exact);
            let residual = outcome(&operator, "residual");
            assert!(error < 3.0 * tolerance + 1e-12, "{method} to {tolerance}: {error}");
            assert!(residual <= tolerance.max(1e-15), "{method} to {tolerance}: {residual}");
        }
    }
}

#[test]
fn columns_guesses_and_extreme_scales() {
    let case = mixed(40);
    for solver in [DIRECT, ITERATIVE] {
        let (mut operator, u) = case.solve(&[solver]);
        let factors = [1e-200, 0.0, -1e200];
        let columns =
            |field: &[f64]| factors.map(|factor| field.iter().map(|x| factor * x).collect::<Vec<_>>()).concat();
        let all = operator.solve(3, Some(&columns(&case.f)), Some(&columns(&case.g))).unwrap();
        for ((found, expected), factor) in all.chunks(u.len()).zip(columns(&u).chunks(u.len())).zip(factors) {
            assert!(largest_difference(found, expected) <= 1e-9 * factor.abs());
        }
        operator.solve_from(1, Some(&case.f), Some(&case.g), &u).unwrap();
        assert!(outcome(&operator, "iterations") <= 2.0);
        for guess in [1e9, 1e300] {
            let found = operator.solve_from(1, Some(&case.f), Some(&case.g), &vec![guess; u.len()]).unwrap();
            assert!(largest_difference(&found, &u) < 1e-9);
        }
        let mut spoiled = columns(&case.f);
        spoiled[u.len() + 7] = f64::NAN;
        assert_eq!(operator.solve(3, Some(&spoiled), None).unwrap_err().to_string(), "column 1: f is NaN at point 7");
        assert_eq!(operator.solve(2, Some(&case.f), None).unwrap_err().kind(), ErrorKind::Argument);
    }
}

/// A sphere with u = x y, a Neumann semi-torus and a Dirichlet one, far apart. Returns the pieces' sizes too.
pub fn three_pieces() -> (Case, [usize; 3]) {
    let mut ball = sphere(1200, 1);
    ball.exact = ball.points.outer_iter().map(|x| x[0] * x[1]).collect();
    ball.f = ball.exact.iter().map(|u| -6.0 * u).collect();
    let [mut free, mut held] = [NEUMANN, DIRICHLET].map(|end| torus_laplace([end; 2]).sample(&strip_grid(36, 40)));
    free.points += 20.0;
    held.points -= 20.0;
    held.tags.iter_mut().for_each(|tag| *tag *= 3);
    let join = |field: fn(&Case) -> &[f64]| [field(&ball), field(&free), field(&held)].concat();
    let case = Case {
        points: concatenate![Axis(0), ball.points, free.points, held.points],
        tags: [&ball.tags[..], &free.tags, &held.tags].concat(),
        conditions: vec![(1, NEUMANN), (2, NEUMANN), (3, DIRICHLET), (6, DIRICHLET)],
        f: join(|case| &case.f),
        g: join(|case| &case.g),
        exact: join(|case| &case.exact),
        ..ball.clone()
    };
    (case, [ball.len(), free.len(), held.len()])
}

#[test]
fn singular_pieces_get_mean_zero_and_report_their_incompatibility() {
    let (case, [ball, free, _]) = three_pieces();
    let weights = case.cloud().weights().unwrap();
    for solver in [DIRECT, ITERATIVE] {
        let (mut operator, u) = case.solve(&[solver]);
        let error = largest_difference(&u, &case.exact);
        assert!(error < 5e-3, "{error}");
        assert_eq!(outcome(&operator, "singular_pieces"), 2.0);
        assert!(!warns(&operator, "incompatible"));
        for piece in [0..ball, ball..ball + free] {
            assert!(piece.map(|i| weights[i] * u[i]).sum::<f64>().abs() < 1e-10);
        }
        let mut f = case.f.clone();
        f[ball..ball + free].iter_mut().for_each(|f| *f += 0.25);
        let guess: Vec<f64> = u.iter().map(|u| u + 5.0).collect();
        assert!(largest_difference(&operator.solve_from(1, Some(&f), Some(&case.g), &guess).unwrap(), &u) < 1e-7);
        assert!((outcome(&operator, "incompatibility") - 0.25).abs() < 1e-3);
        assert!(warns(&operator, &format!("incompatible on the piece with {free} points (first: point {ball})")));
    }
}

#[test]
fn a_constant_source_on_a_closed_surface_is_all_incompatibility() {
    let case = Case { f: vec![3.0; 1000], ..sphere(1000, 2) };
    for scheme in ["corrected", "classic", "galerkin"] {
        for solver in [DIRECT, ITERATIVE] {
            let (operator, u) = case.solve(&[("scheme", scheme), solver]);
            assert!(size(&u) < 1e-8 && (outcome(&operator, "incompatibility") - 3.0).abs() < 1e-8);
            assert!(warns(&operator, "incompatible"));
        }
    }
}

#[test]
fn a_faint_reaction_is_not_taken_for_none() {
    let mut case = Case { f: vec![-1e-9; 1000], ..sphere(1000, 2) };
    case.coefficients.insert("reaction", vec![1e-9]);
    for solver in [DIRECT, ITERATIVE] {
        let (operator, u) = case.solve(&[solver]);
        let error = largest_difference(&u, &[1.0; 1000]);
        assert!(error < 1e-3 && warns(&operator, "ill-conditioned"), "{error}: {}", operator.report());
    }
}

/// The unit square, whose Dirichlet eigenvalues are −π² (m² + n²).
fn plate(side: usize, reaction: fn(&[f64]) -> f64) -> Case {
    let sides = [ends(0, 1.0, [DIRICHLET; 2]), ends(1, 1.0, [DIRICHLET; 2])].concat();
    let recipe = Recipe::new(|q| q.to_vec(), &sides, |q| (3.0 * q[0]).sin() * (2.0 * q[1]).cos());
    Recipe { reaction: Some(reaction), ..recipe }.sample(&square(side, Some(1)))
}

#[test]
fn an_indefinite_problem_is_solved_and_a_resonant_one_is_named() {
    for solver in [DIRECT, ITERATIVE] {
        let case = plate(56, |_| -15.0 * PI * PI);
        let (operator, u) = case.solve(&[solver]);
        let error = largest_difference(&u, &case.exact);
        assert!(error < 1e-4 && !warns(&operator, "nearly singular"), "{error}: {}", operator.report());
        assert!(warns(&plate(56, |_| -2.0 * PI * PI).solve(&[solver]).0, "nearly singular"));
    }
}

#[test]
fn multigrid_that_stalls_gives_way_to_lu() {
    let abandoned = [0, 1, 2, 3].map(|seed| {
        let mut case = torus_diffusion([DIRICHLET, ROBIN]).sample(&strip_random(64, seed));
        case.coefficients.insert("drift", vec![1e5, 30.0, 0.0]);
        let reports = ["corrected", "auto"].map(|scheme| {
            let (operator, u) = case.solve(&[("scheme", scheme), ITERATIVE]);
            let difference = largest_difference(&u, &case.solve(&[("scheme", scheme), DIRECT]).1) / size(&u);
            assert!(difference < 1e-8 && warns(&operator, "drift"), "{scheme}: {difference}");
            report(&operator)
        });
        reports[0]["solve"]["abandoned"] == "gmres+multigrid"
    });
    assert!(abandoned.contains(&true));
}

#[test]
fn a_cancelled_solve_can_be_repeated() {
    let case = mixed(40);
    for stage in ["solver set-up", "solve"] {
        let (mut operator, once) = (case.assemble(&[ITERATIVE]), AtomicBool::new(true));
        operator.context().set_progress(cancel_if(move |now| now == stage && once.swap(false, Ordering::Relaxed)));
        assert_eq!(operator.solve(1, Some(&case.f), Some(&case.g)).unwrap_err().kind(), ErrorKind::Cancelled);
        assert_eq!(operator.solve(1, Some(&case.f), Some(&case.g)).unwrap(), case.solve(&[ITERATIVE]).1);
    }
}

#[test]
fn the_units_of_kappa_do_not_reach_single_precision() {
    let mut case = torus_laplace([DIRICHLET; 2]).sample(&strip_random(40, 0));
    let u = case.solve(&[ITERATIVE]).1;
    let f = case.f.clone();
    for kappa in [1e-100, 1e100] {
        case.coefficients.insert("kappa", vec![kappa]);
        case.f = f.iter().map(|f| kappa * f).collect();
        let (operator, found) = case.solve(&[ITERATIVE]);
        assert_eq!(report(&operator)["solve"]["method"], "cg+multigrid");
        assert!(largest_difference(&found, &u) < 1e-8);
    }
}
