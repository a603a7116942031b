//! Draws from a density: `scheme=monotone`, held regions, tails, and dimensions past three.

use std::f64::consts::PI;

use fastrand::Rng;
use gpdm::{Cloud, Context, ErrorKind, Operator};

use crate::common::*;

pub const MONOTONE: Options = &[("scheme", "monotone")];

fn normal(random: &mut Rng, dimension: usize) -> Vec<f64> {
    (0..dimension).map(|_| (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (2.0 * PI * random.f64()).cos()).collect()
}

fn squared(point: &[f64]) -> f64 {
    point.iter().map(|x| x * x).sum()
}

fn direction(random: &mut Rng, dimension: usize) -> Vec<f64> {
    let point = normal(random, dimension);
    point.iter().map(|x| x / squared(&point).sqrt()).collect()
}

/// Standard normal draws, with no tags.
pub fn draws(count: usize, dimension: usize, seed: u64) -> Case {
    let mut random = Rng::with_seed(seed);
    Case::new((0..count).map(|_| normal(&mut random, dimension)).collect())
}

fn field(case: &Case, value: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    case.points.rows().into_iter().map(|point| value(point.as_slice().unwrap())).collect()
}

fn rms_difference(a: &[f64], b: &[f64]) -> f64 {
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

/// Holds u at 0 up to `from` along the first axis, and at 1 beyond `to`.
pub fn hold_ends(mut case: Case, [from, to]: [f64; 2]) -> Case {
    case.tags = field(&case, |x| f64::from(x[0] <= from || x[0] >= to)).into_iter().map(|tag| tag as i32).collect();
    case.g = field(&case, |x| f64::from(x[0] >= to));
    case.conditions = vec![(1, DIRICHLET)];
    case
}

/// Random points of the unit ball, the first `rim` of them on its surface, with u = exp(x/2) + |x|².
pub fn ball(count: usize, rim: usize, dimension: usize, (beta1, beta2): (f64, f64)) -> Case {
    let mut random = Rng::with_seed(1);
    let point = |i: usize| {
        let radius = if i < rim { 1.0 } else { random.f64().powf(1.0 / dimension as f64) };
        direction(&mut random, dimension).iter().map(|x| radius * x).collect()
    };
    let mut case = Case::new((0..count).map(point).collect());
    case.tags[..rim].fill(1);
    case.conditions = vec![(1, (beta1, beta2))];
    let u = |x: &[f64]| (x[0] / 2.0).exp() + squared(x);
    case.exact = field(&case, u);
    case.f = field(&case, |x| (x[0] / 2.0).exp() / 4.0 + 2.0 * dimension as f64);
    case.g = field(&case, |x| beta1 * (x[0] / 2.0 * (x[0] / 2.0).exp() + 2.0) + beta2 * u(x));
    case
}

#[test]
fn a_committor_stays_within_its_bounds_for_any_density_and_drift() {
    for seed in 0..18 {
        let (mut random, d) = (Rng::with_seed(seed), 1 + seed as usize % 6);
        let wells: Vec<(Vec<f64>, f64)> = (0..3).map(|_| (normal(&mut random, d), 0.4 + random.f64())).collect();
        let draw = |i: usize| {
            let (centre, width) = &wells[i % 3];
            normal(&mut random, d).iter().zip(centre).map(|(x, centre)| centre + width * x).collect()
        };
        let case = Case::new((0..900).map(draw).collect());
        let mut along = field(&case, |x| x[0]);
        along.sort_by(f64::total_cmp);
        let mut case = hold_ends(case, [along[100], along[800]]);
        let (wave, speed) = (normal(&mut random, d), 30f64.powf(2.0 * random.f64() - 1.0));
        let phase = |x: &[f64]| x.iter().zip(&wave).map(|(x, k)| x * k).sum::<f64>();
        let phases = field(&case, phase);
        let drift = phases.iter().flat_map(|phase| (0..d).map(move |axis| speed * (phase + axis as f64).sin()));
        case.coefficients.insert("drift", drift.collect());
        case.coefficients.insert("kappa", phases.iter().map(|phase| (2.0 * phase.cos()).exp()).collect());

        let (operator, u) = case.solve(&[("scheme", "monotone"), ("dimension", &d.to_string())]);
        assert!(u.iter().all(|u| (-1e-8..=1.0 + 1e-8).contains(u)), "seed {seed}");
        for (i, row) in operator.csr().unwrap().outer_iterator().enumerate() {
            assert!(row.iter().all(|(j, &weight)| (j == i) == (weight < 0.0) || weight == 0.0), "seed {seed}");
        }
    }
}

#[test]
fn without_drift_it_is_symmetric_and_keeps_the_heat() {
    let mut case = draws(1500, 3, 0);
    case.coefficients.insert("kappa", field(&case, |x| (x[1] - squared(x) / 2.0).exp()));
    let mut operator = case.assemble(DEFAULT);
    assert_eq!(report(&operator)["options"]["scheme"], "monotone");
    assert_eq!(codes(&operator), ["tails"]);
    let matrix = operator.csr().unwrap();
    assert!(
        matrix.iter().all(|(a, (i, j))| (a - matrix.get(j as usize, i as usize).unwrap()).abs() <= 1e-12 * a.abs())
    );

    let masses = operator.mass_csr().unwrap().diag().to_dense();
    let heat = |u: &[f64]| u.iter().zip(&masses).map(|(u, mass)| u * mass).sum::<f64>();
    let start = field(&case, |x| f64::from(x[0] > 0.3));
    let mut u = start.clone();
    operator.step(0.5, &mut u, [None; 2], [None; 2]).unwrap();
    assert!(largest_difference(&u, &start) > 0.3 && (heat(&u) / heat(&start) - 1.0).abs() < 1e-8);
}

#[test]
fn the_density_gives_the_generator_of_the_process_that_was_sampled() {
    for (d, count) in [(1, 2000), (2, 5000)] {
        let mut case = draws(count, d, 3);
        let density = case.cloud().sampling_density().unwrap();
        let exact = field(&case, |x| (-squared(x) / 2.0).exp() / (2.0 * PI).powf(d as f64 / 2.0));
        let ratios: Vec<f64> = density.iter().zip(&exact).map(|(found, exact)| found / exact).collect();
        let miss = rms_difference(&ratios, &vec![1.0; count]);
        assert!(miss < 0.35, "the density misses by {miss} in dimension {d}");

        // Ornstein and Uhlenbeck's process has the rates 0, and then 1 for each axis.
        case.coefficients.extend([("kappa", density.clone()), ("capacity", density)]);
        let rates = case.assemble(DEFAULT).eigensolve(d + 1).unwrap().real;
        assert!(rates[0].abs() < 1e-8 && rates[1..].iter().all(|rate| (rate + 1.0).abs() < 0.12), "{rates:?}");
    }
}

#[test]
fn a_density_that_changes_within_a_kernel_keeps_its_rates() {
    let mut case = draws(2500, 5, 0);
    let density = field(&case, |x| (-squared(x) / 2.0).exp());
    case.coefficients.extend([("kappa", density.clone()), ("capacity", density)]);
    let rates = case.assemble(DEFAULT).eigensolve(6).unwrap().real;
    assert!(rates[1..].iter().all(|rate| (rate + 1.0).abs() < 0.2), "{rates:?}");
}

#[test]
fn a_pair_of_points_beyond_a_gap_makes_no_slow_mode() {
    let mut line = field(&draws(2000, 1, 1), |x| x[0]);
    line.retain(|&x| x > -2.9);
    line.extend([-3.7, -3.83]);
    let mut case = Case::new(line.iter().map(|&x| vec![x]).collect());
    case.coefficients.insert("drift", line.iter().map(|x| -x).collect());
    let rates = case.assemble(MONOTONE).eigensolve(2).unwrap().real;
    assert!((rates[1] + 1.0).abs() < 0.04, "{rates:?}");
}

#[test]
fn a_drift_gives_the_committor_in_closed_form() {
    // u'' + 2u' = 0 on (−1, 1), whatever the density of the points.
    let mut case = hold_ends(draws(5000, 2, 5), [-1.0, 1.0]);
    case.coefficients.insert("drift", vec![2.0, 0.0]);
    let exact = field(&case, |x| (-2.0 * (x[0].clamp(-1.0, 1.0) + 1.0)).exp_m1() / (-4f64).exp_m1());
    let miss = rms_difference(&case.solve(DEFAULT).1, &exact);
    assert!(miss < 0.025, "{miss}");
}

#[test]
fn the_operator_is_applied_in_held_regions_too() {
    let case = hold_ends(draws(1500, 2, 0), [-1.0, 1.0]);
    let found = case.assemble(DEFAULT).apply(&field(&case, squared)).unwrap();
    assert!(largest_difference(&found, &vec![4.0; case.len()]) < 1e-3);
}

#[test]
fn mirror_images_carry_each_condition() {
    for (condition, bounds) in [(DIRICHLET, [0.015, 0.04]), ((1.0, 2.0), [0.05, 0.1])] {
        let misses = [ball(4000, 200, 2, condition), ball(5000, 900, 3, condition)]
            .map(|case| rms_difference(&case.solve(MONOTONE).1, &case.exact));
        assert!(misses[0] < bounds[0] && misses[1] < bounds[1], "{misses:?} for {condition:?}");
    }
}

#[test]
fn every_scheme_holds_a_region() {
    // A torus has no edge. Held at 0 and 1 on two bands, u is linear in the angle between them.
    let mut random = Rng::with_seed(2);
    let angles: Vec<[f64; 2]> = (0..4000).map(|_| [0, 1].map(|_| PI * (2.0 * random.f64() - 1.0))).collect();
    let torus = Case::new(angles.iter().map(|[s, t]| vec![s.cos(), s.sin(), t.cos(), t.sin()]).collect());
    let mut case = hold_ends(torus, [-0.8, 0.8]);
    case.exact = field(&case, |x| 0.5 + x[0].clamp(-0.8, 0.8).asin() / (2.0 * 0.8f64.asin()));
    for scheme in ["galerkin", "corrected", "monotone", "classic", "dm"] {
        let u = case.solve(&[("scheme", scheme)]).1;
        let miss = rms_difference(&u, &case.exact);
        assert!(miss < 0.05, "{scheme} misses by {miss}");
        assert!((0..u.len()).all(|i| case.tags[i] == 0 || (u[i] - case.g[i]).abs() < 1e-8), "{scheme}");
    }
}

#[test]
fn heat_in_a_bare_random_cube_does_not_grow() {
    for seed in 0..3 {
        let mut random = Rng::with_seed(seed);
        let case = Case::new((0..1500).map(|_| (0..3).map(|_| random.f64()).collect()).collect());
        let mut problem = gpdm::Problem::new(&Cloud::new(&Context::new(), case.points.view()).unwrap());
        problem.set_condition(1, 1.0, 0.0).unwrap();
        let mut operator = Operator::assemble(&problem).unwrap();
        let mut u = field(&case, |x| (PI * x[0]).cos());
        (0..20).for_each(|_| operator.step(0.005, &mut u, [None; 2], [None; 2]).unwrap());
        let miss = largest_difference(&u, &field(&case, |x| (PI * x[0]).cos() * (-0.1 * PI * PI).exp()));
        assert!(miss < 0.15, "seed {seed} misses by {miss}");
    }
}

#[test]
fn spheres_of_up_to_six_dimensions_are_solved_and_more_are_refused() {
    let sphere = |count: usize, d: usize| {
        let mut random = Rng::with_seed(d as u64);
        let mut case = Case::new((0..count).map(|_| direction(&mut random, d + 1)).collect());
        case.coefficients.insert("reaction", vec![1.0]);
        case.exact = field(&case, |x| x[0]);
        case.f = field(&case, |x| -((d + 1) as f64) * x[0]);
        case
    };
    let schemes = [("auto", 0.03), ("monotone", 0.06), ("classic", 0.15), ("dm", 0.15)];
    let mut misses = Vec::new();
    for (d, (scheme, bound)) in (4..=6).flat_map(|d| schemes.map(|scheme| (d, scheme))) {
        let case = sphere(2500, d);
        let (operator, u) = case.solve(&[("scheme", scheme)]);
        assert_eq!(report(&operator)["options"]["dimension"], d);
        misses.push((d, scheme, rms_difference(&u, &case.exact), bound));
    }
    assert!(misses.iter().all(|&(.., miss, bound)| miss < bound), "{misses:?}");

    let bare = Cloud::new(&Context::new(), sphere(2500, 5).points.view()).unwrap();
    assert!(bare.boundary().unwrap().iter().all(|&tag| tag == 0));

    let error = sphere(4000, 8).try_assemble(DEFAULT).err().unwrap();
    assert!(error.kind() == ErrorKind::Data && error.to_string().contains("dimension"), "{error}");
}

#[test]
fn groups_that_exchange_nothing_get_a_warning() {
    let mut case = draws(1200, 2, 0);
    case.points.rows_mut().into_iter().step_by(2).for_each(|mut point| point[0] += 50.0);
    assert!(codes(&case.assemble(MONOTONE)).contains(&"disconnected"));
}
