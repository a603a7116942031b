//! Symmetry, conservation and bounds, on dozens of random clouds.

use gpdm::{Csr, ErrorKind};

use super::*;

/// Small random clouds in turn: a closed one, a curved one with a rim, and a flat one with corners.
fn random_case(seed: u64, condition: (f64, f64)) -> Case {
    let mut case = match seed % 3 {
        0 => sphere(300, seed),
        1 => torus_diffusion([condition; 2]).sample(&strip_random(24, seed)),
        _ => flat().sample(&square(14, Some(seed))),
    };
    case.conditions.iter_mut().for_each(|(_, own)| *own = condition);
    case
}

fn asymmetry(matrix: &Csr) -> f64 {
    let largest = |matrix: &Csr| matrix.data().iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    largest(&(matrix - &matrix.transpose_view().to_csr())) / largest(matrix)
}

fn times(matrix: &Csr, x: &[f64]) -> Vec<f64> {
    matrix.outer_iterator().map(|row| row.iter().map(|(j, value)| value * x[j]).sum()).collect()
}

#[test]
fn the_exported_matrices_are_symmetric_and_give_the_solution() {
    for seed in 0..24 {
        let case = random_case(seed, [DIRICHLET, ROBIN][seed as usize % 2]);
        let mut case = case.take(&(0..case.len()).chain([0, 100, 100]).collect::<Vec<_>>());
        case.coefficients.insert("reaction", vec![1.0]);
        case.f = case.points.column(0).to_vec();
        let (operator, u) = case.solve(&[("order", ["1", "2", "4", "4"][seed as usize % 4])]);
        let (matrix, mass) = (operator.csr().unwrap(), operator.mass_csr().unwrap());
        assert!(asymmetry(&matrix) < 1e-13 && asymmetry(&mass) < 1e-13, "seed {seed}");
        assert_eq!([operator.csr_size().1, operator.mass_csr_size().1], [matrix.nnz(), mass.nnz()], "seed {seed}");
        let side = operator.build_rhs(Some(&case.f), Some(&case.g)).unwrap();
        assert!(largest_difference(&times(&matrix, &u), &side) < 1e-7, "seed {seed}");
    }
}

#[test]
fn a_unit_of_heat_released_at_any_point_stays_a_unit() {
    for seed in 0..24 {
        let case = random_case(seed, NEUMANN);
        let mut operator = case.assemble(&[("order", if seed % 4 == 0 { "1" } else { "4" })]);
        let mass = operator.mass_csr().unwrap();
        let mut u = operator.density(&spike(case.len(), fastrand::Rng::with_seed(seed).usize(..case.len()))).unwrap();
        for _ in 0..3 {
            operator.step(0.01, &mut u, [None; 2], [None; 2]).unwrap();
            let total: f64 = times(&mass, &u).iter().sum();
            assert!((total - 1.0).abs() < 1e-8 && !codes(&operator).contains(&"spiky_data"), "seed {seed}: {total}");
        }
    }
}

#[test]
fn order_one_keeps_the_maximum_principle_with_any_drift() {
    for seed in 0..48 {
        let mut case = random_case(seed, [DIRICHLET, NEUMANN, ROBIN, NEUMANN][seed as usize % 4]);
        let mut random = fastrand::Rng::with_seed(seed);
        case.coefficients.insert("reaction", vec![10.0]);
        case.coefficients.insert("kappa", (0..case.len()).map(|_| 100f64.powf(-random.f64())).collect());
        if seed >= 24 {
            case.coefficients.insert("drift", (0..case.points.len()).map(|_| 100.0 * random.f64() - 50.0).collect());
        }
        let matrix = case.assemble(&[("order", "1")]).csr().unwrap();
        // That makes −A an M-matrix, whose inverse has no negative entry.
        for (i, row) in matrix.outer_iterator().enumerate() {
            let round_off = 1e-9 * row.get(i).unwrap().abs();
            assert!(row.iter().all(|(j, &value)| j == i || value > -round_off), "seed {seed}, row {i}");
            assert!(row.data().iter().sum::<f64>() < round_off, "seed {seed}, row {i}");
        }
    }
}

#[test]
fn the_mass_of_order_one_is_the_weights() {
    let case = random_case(1, NEUMANN);
    let lumped = times(&case.assemble(&[("order", "1")]).mass_csr().unwrap(), &vec![1.0; case.len()]);
    assert!(largest_difference(&lumped, &case.cloud().weights().unwrap()) < 1e-12);
}

#[test]
fn a_spike_has_its_integral_or_a_warning_that_names_the_cure() {
    let mut case = sphere(1000, 0);
    case.coefficients.insert("reaction", vec![1.0]);
    let weights = case.cloud().weights().unwrap();
    let mut operator = case.assemble(&[]);
    let mut warned = 0;
    for at in 0..20 {
        let f: Vec<f64> = spike(1000, at).iter().map(|load| -load / weights[at]).collect();
        let u = operator.solve(1, Some(&f), None).unwrap();
        let total: f64 = u.iter().zip(&weights).map(|(u, weight)| u * weight).sum();
        let named = warns(&operator, "density") && warns(&operator, "order=1");
        assert!(named || (total - 1.0).abs() < 0.05, "point {at}: {total}");
        warned += usize::from(named);
    }
    assert!(warned > 10);
    let smooth: Vec<f64> = case.points.column(0).iter().map(|x| (3.0 * x).exp()).collect();
    operator.solve(1, Some(&smooth), None).unwrap();
    assert!(operator.warnings().is_empty(), "{:?}", operator.warnings());
}

#[test]
fn pure_advection_turns_a_bump_round_a_sphere_without_growth() {
    let mut case = sphere(1500, 1);
    case.coefficients.insert("kappa", vec![0.0]);
    case.coefficients.insert("drift", case.points.rows().into_iter().flat_map(|x| [-x[1], x[0], 0.0]).collect());
    let bump = |sign: f64| case.points.column(0).iter().map(|x| (3.0 * (sign * x - 1.0)).exp()).collect::<Vec<_>>();
    let mut operator = case.assemble(&[]);
    let mut u = bump(1.0);
    let mut turn = |u: &mut [f64], halves: usize, steps: usize| {
        let dt = std::f64::consts::PI / steps as f64;
        (0..halves * steps).for_each(|_| operator.step(dt, u, [None; 2], [None; 2]).unwrap());
    };
    turn(&mut u, 1, 100);
    assert!(largest_difference(&u, &bump(-1.0)) < 1e-2, "{}", largest_difference(&u, &bump(-1.0)));
    let mut random = fastrand::Rng::with_seed(0);
    let mut noise: Vec<f64> = (0..1500).map(|_| 2.0 * random.f64() - 1.0).collect();
    turn(&mut noise, 10, 20);
    assert!(noise.iter().all(|u| u.abs() < 1.0));
}

#[test]
fn auto_says_what_it_picked_and_impossible_choices_name_the_way_out() {
    let surface = report(&random_case(0, ROBIN).assemble(&[("neighbors", "40")]));
    assert_eq!((&surface["options"]["scheme"], &surface["options"]["neighbors"]), (&"galerkin".into(), &40.into()));
    let rows = ["fitted", "reduced", "element", "interpolated", "dirichlet"].map(|key| surface["rows"][key].as_u64());
    assert_eq!(rows.into_iter().sum::<Option<u64>>(), Some(300));
    assert_eq!(surface["geometry"]["noise"], 0.0);
    let bare = solid().sample(&cube(7));
    let mut operator = bare.assemble(&[]);
    assert_eq!(report(&operator)["options"]["scheme_reason"], "the cloud is a solid without cells");
    assert_eq!(operator.density(&bare.f).unwrap_err().kind(), ErrorKind::Unsupported);
    for options in [("scheme", "galerkin"), ("order", "1")] {
        assert!(bare.try_assemble(&[options]).err().unwrap().to_string().contains("cells"));
    }
}
