//! The paper's schemes: its published results, its rates, and the warnings where it fails.

use std::f64::consts::{PI, TAU};

use gpdm::{ErrorKind, Operator};

use crate::common::*;

const CLASSIC: (&str, &str) = ("scheme", "classic");
const DM: (&str, &str) = ("scheme", "dm");
const MIXED: [(f64, f64); 2] = [DIRICHLET, ROBIN];

fn solution(case: &Case, operator: &mut Operator) -> Vec<f64> {
    operator.solve(1, Some(&case.f), Some(&case.g)).unwrap()
}

fn error(case: &Case, options: Options) -> f64 {
    largest_difference(&solution(case, &mut case.assemble(options)), &case.exact)
}

fn forward_error(case: &Case, options: Options) -> f64 {
    largest_difference(&case.assemble(options).apply(&case.exact).unwrap(), &case.f)
}

fn ellipse(count: usize, condition: (f64, f64)) -> Case {
    semi_ellipse(condition).sample(&interval(count, PI))
}

/// Random points inside and evenly spaced ones on the ends, as in the paper.
fn even_ends(side: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut strip = strip_random(side, seed);
    (0..2 * side).for_each(|i| strip[i][0] = TAU * (i % side) as f64 / side as f64);
    strip
}

#[track_caller]
fn assert_between(value: f64, low: f64, high: f64) {
    assert!((low..=high).contains(&value), "{value:e} is not from {low:e} to {high:e}");
}

#[test]
fn ghosts_cut_the_forward_error_on_the_ellipse_from_13_to_a_few_hundredths() {
    let error = |count, scheme| forward_error(&ellipse(count, (1.0, 0.5)), &[scheme, ("neighbors", "50")]);
    assert_between(error(400, DM), 10.0, 16.0);
    assert_between(error(400, CLASSIC), 0.03, 0.05);
    // Without ghosts it grows as N, and with them it falls as N⁻².
    assert_between(error(1600, DM) / error(400, DM), 3.0, 5.0);
    assert_between(error(400, CLASSIC) / error(1600, CLASSIC), 12.0, 20.0);
}

#[test]
fn errors_on_the_ellipse_fall_at_the_papers_rates() {
    let gain = |scheme, condition| {
        let [coarse, fine] = [400, 1600].map(|count| error(&ellipse(count, condition), &[scheme, ("neighbors", "50")]));
        coarse / fine
    };
    assert_between(gain(CLASSIC, DIRICHLET), 12.0, 20.0);
    assert_between(gain(CLASSIC, (1.0, 0.5)), 3.5, 5.5);
    assert_between(gain(DM, (1.0, 0.5)), 0.7, 1.4);
}

#[test]
fn errors_on_the_gridded_torus_fall_as_one_over_n() {
    let case = |side| torus_diffusion(MIXED).sample(&strip_grid(side, side));
    let [coarse, fine] = [32, 64].map(|side| error(&case(side), &[CLASSIC, ("neighbors", "121")]));
    assert_between(fine, 1e-3, 5e-3);
    assert_between(coarse / fine, 3.0, 6.0);
}

#[test]
fn kolmogorov_errors_match_the_papers_and_fall_as_the_spacing() {
    let run = |side, scheme, epsilon| {
        let options = [scheme, ("neighbors", "200"), ("epsilon", epsilon), ("ghost_layers", "6")];
        error(&torus_kolmogorov(MIXED).sample(&strip_grid(side, side)), &options)
    };
    let fine = run(64, CLASSIC, "0.0032");
    assert_between(fine, 0.085, 0.105);
    assert_between(run(32, CLASSIC, "0.0128") / fine, 1.6, 2.6);
    assert_between(run(64, DM, "0.0032"), 0.6, 1.1);
}

#[test]
fn errors_on_the_random_torus_match_the_papers_and_fall_with_n() {
    let mean = |side: usize| {
        let options = [CLASSIC, ("neighbors", &(2 * side).to_string()[..])];
        (0..4).map(|seed| error(&torus_diffusion(MIXED).sample(&even_ends(side, seed)), &options)).sum::<f64>() / 4.0
    };
    let fine = mean(64);
    assert_between(fine, 0.1, 0.22);
    assert_between(mean(32) / fine, 1.3, 3.0);
}

#[test]
fn eigenvalues_converge_with_ghosts_and_not_without() {
    // With β = (−1, 1) at one end and (1, 1) at the other, the semi-circle has the eigenvalues 1, −1, −4, …
    let error = |count, scheme| {
        let recipe = Recipe::new(|q| vec![q[0].cos(), q[0].sin()], &ends(0, PI, [(-1.0, 1.0), ROBIN]), |_| 0.0);
        let pairs = recipe.sample(&interval(count, PI)).assemble(&[scheme]).eigensolve(4).unwrap();
        largest_difference(&pairs.real, &[1.0, -1.0, -4.0, -9.0])
    };
    assert!(error(1600, CLASSIC) < 0.02 && error(1600, CLASSIC) < error(400, CLASSIC) / 3.0);
    assert!(error(1600, DM) > 5.0 * error(1600, CLASSIC) && error(1600, DM) < 1.0);
}

#[test]
fn the_equation_itself_holds_where_kappa_vanishes() {
    let legendre = Recipe::new(|q| vec![q[0] - 1.0], &ends(0, 2.0, [(0.0, 0.0); 2]), |q| q[0].exp());
    let legendre = Recipe { kappa: Some(|q| q[0] * (2.0 - q[0])), reaction: Some(|_| 1.0), ..legendre };
    for scheme in [CLASSIC, DM] {
        let [coarse, fine] = [400, 1600].map(|count| {
            let case = legendre.sample(&interval(count, 2.0));
            let (mut operator, u) = case.solve(&[scheme]);
            assert!(warns(&operator, "converges slowly"));
            let values = operator.eigensolve(4).unwrap().real;
            [largest_difference(&values, &[-1.0, -3.0, -7.0, -13.0]), largest_difference(&u, &case.exact)]
        });
        assert!((0..2).all(|at| fine[at] < 0.1 && fine[at] < coarse[at] / 2.5), "{coarse:?} then {fine:?}");
    }
}

#[test]
fn every_mix_of_coefficients_converges() {
    let flat = Recipe { embedding: |q| vec![q[0], 0.6 * q[1], 0.8 * q[1]], sides: patch().sides, ..patch() };
    let flat = Recipe { kappa: Some(|q| 1.0 + q[0] * q[1] + q[0]), reaction: Some(|q| 1.0 + q[1]), ..flat };
    let drifting = Recipe { drift: Some(|q| vec![2.0 - q[1], 1.0 + q[0]]), ..flat.clone() };
    let all = Recipe { diffusion: Some(|q| vec![2.0 + q[1], 0.5, 0.5, 1.0]), ..drifting.clone() };
    for recipe in [flat, drifting, all] {
        let [coarse, fine] = [20, 40].map(|side| error(&recipe.sample(&square(side, None)), &[CLASSIC]));
        assert!(fine < 0.04 && fine < coarse / 1.7, "{coarse} then {fine}");
    }
}

#[test]
fn closed_curves_and_solids_work_in_any_ambient_dimension() {
    let curve = |q: &[f64]| (1..=3).flat_map(|k| [(k as f64 * q[0]).cos(), (k as f64 * q[0]).sin()]).collect();
    let curve = Recipe { reaction: Some(|_| 1.0), ..Recipe::new(curve, &[], |q| (2.0 * q[0]).sin()) };
    for scheme in [CLASSIC, DM] {
        assert_between(error(&curve.sample(&interval(801, TAU)[..800]), &[scheme]), 0.0, 2e-3);
    }
    let solid = |q: &[f64]| vec![q[0].cos(), q[0].sin(), q[1], q[2].cos(), q[2].sin()];
    let solid = Recipe::new(solid, &ends(1, PI, MIXED), |q| q[0].sin() * q[1].sin() + q[2].cos());
    let turn = |q: Vec<f64>| (0..14).map(move |i| vec![q[0], q[1], TAU * f64::from(i) / 14.0]);
    let case = solid.sample(&strip_grid(14, 8).into_iter().flat_map(turn).collect::<Vec<_>>());
    assert_between(error(&case, &[CLASSIC, ("neighbors", "80")]), 0.0, 0.2);
}

#[test]
fn normals_are_chosen_by_the_sampling_and_point_outwards() {
    for (strip, method, allowed) in [(strip_grid(40, 40), "secant", 0.05), (even_ends(40, 1), "regression", 0.35)] {
        let case = torus_laplace(MIXED).sample(&strip);
        let operator = case.assemble(&[CLASSIC]);
        assert_eq!(report(&operator)["options"]["ghost_normals"], method);
        assert_eq!(report(&operator)["warnings"], serde_json::json!([]));
        let exact: Vec<f64> = case.tags.iter().flat_map(|&tag| [0.0, -f64::from(tag > 0), 0.0]).collect();
        assert_between(largest_difference(&operator.conormals().unwrap(), &exact), 0.0, allowed);

        let mut cloud = case.cloud();
        cloud.set_conormals(&exact).unwrap();
        let given = Operator::assemble(&case.problem_on(&cloud, &[CLASSIC, ("ghost_layers", "4")]).unwrap()).unwrap();
        assert_eq!(given.conormals().unwrap(), exact);
        assert_eq!(given.ghosts().column(1).iter().filter(|&&y| y < -1e-3).count(), 4 * 80);
    }
}

#[test]
fn conditions_may_vary_from_point_to_point() {
    let mut case = torus_laplace([ROBIN; 2]).sample(&strip_grid(32, 32));
    let beta2: Vec<f64> = case.points.column(2).iter().map(|z| 3.0 + 2.0 * z).collect();
    case.exact.iter_mut().for_each(|u| *u += 1.0);
    (0..case.len()).for_each(|i| case.g[i] += beta2[i] * case.exact[i] - (case.exact[i] - 1.0));
    case.coefficients.insert("beta2", beta2);
    assert_between(error(&case, &[CLASSIC]), 0.0, 0.02);
}

#[test]
fn units_order_and_threads_do_not_change_the_answer() {
    let case = torus_kolmogorov([DIRICHLET; 2]).sample(&even_ends(24, 2));
    let u = solution(&case, &mut case.assemble(&[CLASSIC, ("threads", "1")]));
    let backwards = case.take(&(0..case.len()).rev().collect::<Vec<_>>());
    let mut reversed = solution(&backwards, &mut backwards.assemble(&[CLASSIC, ("threads", "3")]));
    reversed.reverse();
    assert_between(largest_difference(&reversed, &u), 0.0, 1e-9);
    for (length, rate) in [(2f64.powi(-30), 1.0), (1.0, 2f64.powi(-40)), (2f64.powi(30), 2f64.powi(20))] {
        let mut scaled = Case { points: &case.points * length, ..case.clone() };
        scaled.f.iter_mut().for_each(|f| *f *= rate);
        for (name, factor) in [("drift", length * rate), ("diffusion", length * length * rate)] {
            scaled.coefficients.get_mut(name).unwrap().iter_mut().for_each(|value| *value *= factor);
        }
        assert_between(largest_difference(&solution(&scaled, &mut scaled.assemble(&[CLASSIC])), &u), 0.0, 1e-7);
    }
}

#[test]
fn the_known_failures_get_warnings() {
    let grid = torus_laplace(MIXED).sample(&strip_grid(32, 32));
    assert!(warns(&grid.assemble(&[CLASSIC, ("epsilon", "1e-3")]), "too small"));
    assert!(warns(&grid.assemble(&[DM, ("epsilon", "1e-12")]), "too small"));
    assert!(warns(&grid.assemble(&[CLASSIC, ("epsilon", "0.5")]), "too large"));
    let random = torus_laplace(MIXED).sample(&strip_random(32, 0));
    assert!(warns(&random.assemble(&[CLASSIC]), "crowded"));
    assert!(warns(&random.assemble(&[CLASSIC, ("ghost_normals", "secant")]), "far from normal"));

    let graded: Vec<Vec<f64>> = interval(400, 1.0).iter().map(|t| vec![PI * t[0].powi(4)]).collect();
    assert!(warns(&semi_ellipse(DIRICHLET).sample(&graded).assemble(&[CLASSIC]), "epsilon"));
    let swept = Recipe { drift: Some(|_| vec![500.0]), ..semi_ellipse(DIRICHLET) };
    assert!(warns(&swept.sample(&interval(200, PI)).assemble(&[CLASSIC]), "drift"));

    // The lines from a small hole pass through its centre and come back onto the cloud.
    let ring = |q: &[f64]| vec![(0.2 + q[1] / PI) * q[0].cos(), (0.2 + q[1] / PI) * q[0].sin()];
    let ring = Recipe { embedding: ring, ..torus_laplace(MIXED) }.sample(&strip_grid(40, 15));
    assert!(warns(&ring.assemble(&[CLASSIC, ("ghost_layers", "10")]), "cross the cloud"));
}

#[test]
fn coefficients_without_diffusion_are_refused_at_their_point() {
    let mut case = torus_kolmogorov(MIXED).sample(&strip_grid(20, 20));
    let refusal = |case: &Case, options: Options| case.try_assemble(options).err().unwrap();
    assert_eq!(refusal(&case, &[CLASSIC, ("neighbors", "3")]).kind(), ErrorKind::Argument);
    case.coefficients.get_mut("diffusion").unwrap()[9 * 123..][..9].iter_mut().for_each(|entry| *entry *= -1.0);
    for scheme in [CLASSIC, DM] {
        let error = refusal(&case, &[scheme]);
        assert_eq!(error.kind(), ErrorKind::Data);
        assert!(error.to_string().ends_with("not positive on the tangent space at point 123"), "{error}");
    }
    case.coefficients.insert("diffusion", vec![0.0; 9]);
    assert!(refusal(&case, &[CLASSIC]).to_string().contains("not positive"));
    case.coefficients.remove("diffusion");
    case.coefficients.insert("kappa", (0..case.len()).map(|i| f64::from(i != 77)).collect());
    assert!(refusal(&case, &[CLASSIC]).to_string().contains("kappa is 0 at point 77"));
}
