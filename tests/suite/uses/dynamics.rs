//! Reactions, waves and coefficients that change in time.

use std::f64::consts::PI;

use gpdm::{ErrorKind, Operator};

use super::*;
use crate::materials::{Block, assert_near, assert_refused};

#[test]
fn an_allen_cahn_front_on_a_sphere_moves_by_its_curvature() {
    // A front at the height z has dz/dt = z, up to the square of its width.
    const WIDTH: f64 = 0.08;
    let case = sphere(3000, 0);
    let mut operator = case.assemble(DEFAULT);
    let mut u = field(&case, |x| ((x[2].asin() - 0.4f64.asin()) / (WIDTH * 2f64.sqrt())).tanh());
    let result = operator.react(&[1.0], [0.0, 0.4], 1e-3, &mut u, |_, u, rates, _| {
        rates.iter_mut().zip(u).for_each(|(rate, u)| *rate = (u - u.powi(3)) / WIDTH.powi(2));
        Ok(())
    });
    result.unwrap();
    assert_near(-operator.integrate(0, &u).unwrap() / (4.0 * PI), 0.4 * 0.4f64.exp(), 1e-2);
}

#[test]
fn stiff_kinetics_take_few_steps_and_keep_their_mass() {
    // Robertson's reactions, whose rates span nine decades, have a = 0.715827 at t = 40.
    let mut operator = segment(20, NEUMANN).assemble(DEFAULT);
    let mut u = [[1.0; 20], [0.0; 20], [0.0; 20]].concat();
    let result = operator.react(&[1.0, 0.1, 0.0], [0.0, 40.0], 1e-5, &mut u, |_, u, rates, _| {
        for i in 0..20 {
            rates[i] = -0.04 * u[i] + 1e4 * u[20 + i] * u[40 + i];
            rates[40 + i] = 3e7 * u[20 + i].powi(2);
            rates[20 + i] = -rates[i] - rates[40 + i];
        }
        Ok(())
    });
    result.unwrap();
    assert_near(u[3], 0.715827, 2e-4);
    assert_near(u[3] + u[23] + u[43], 1.0, 1e-6);
    assert!(report(&operator)["steps"]["accepted"].as_u64().unwrap() < 300);
}

#[test]
fn the_error_of_reacting_fields_follows_the_tolerance() {
    // The fields turn into each other as they decay, and their boundary values follow.
    let case = segment(60, DIRICHLET);
    let exact = |t: f64| [f64::cos, f64::sin].map(|turn| field(&case, |x| (-t).exp() * turn(4.0 * t) * x[0].cos()));
    let errors = [1e-3, 1e-6].map(|tolerance| {
        let mut u = exact(0.0).concat();
        let result = case.assemble(DEFAULT).react(&[1.0, 1.0], [0.0, 1.0], tolerance, &mut u, |t, u, rates, g| {
            (0..60).for_each(|i| (rates[i], rates[60 + i]) = (-4.0 * u[60 + i], 4.0 * u[i]));
            g.copy_from_slice(&exact(t).concat());
            Ok(())
        });
        result.map(|()| largest_difference(&u, &exact(1.0).concat())).unwrap()
    });
    assert!(errors[0] < 3e-3 && errors[1] < errors[0] / 30.0, "{errors:?}");
}

#[test]
fn a_blow_up_is_an_error_that_gives_its_time() {
    let mut u = vec![1.0; 20];
    let result = segment(20, NEUMANN).assemble(DEFAULT).react(&[1.0], [0.0, 2.0], 1e-4, &mut u, |_, u, rates, _| {
        rates.iter_mut().zip(u).for_each(|(rate, u)| *rate = u * u);
        Ok(())
    });
    assert_refused(result, ErrorKind::Convergence, "stopped at t = 9.9");
    assert_eq!(u, [1.0; 20]);
}

#[test]
fn growth_that_the_equation_forbids_is_an_error() {
    let mut random = fastrand::Rng::with_seed(0);
    let case = Case::new((0..3000).map(|_| vec![random.f64(), random.f64(), random.f64()]).collect());
    let mut problem = case.problem_on(&bare(&case), CORRECTED).unwrap();
    problem.set_condition(1, 1.0, 0.0).unwrap();
    let mut operator = Operator::assemble(&problem).unwrap();
    let mut u = field(&case, |x| x[0]);
    let result = (0..400).try_for_each(|_| operator.step(5e-4, &mut u, [None; 2], [None; 2]));
    assert_refused(result, ErrorKind::Convergence, "unstable");
    assert!(u.iter().all(|u| u.abs() < 3.0));
}

#[test]
fn a_standing_wave_keeps_its_energy_and_its_period() {
    let block = Block::square(21, 0);
    let mut operator = Operator::assemble(&block.problem(&[DIRICHLET; 2])).unwrap();
    let mode = block.at_points(|q| (PI * q[0]).sin() * (PI * q[1]).cos());
    let matrices = [operator.mass_csr().unwrap(), operator.csr().unwrap()];
    let energy = |u: &[f64], v: &[f64]| {
        let form = |at: usize, x: &[f64]| {
            matrices[at].iter().map(|(a, (i, j))| a * x[i as usize] * x[j as usize]).sum::<f64>()
        };
        (form(0, v) - form(1, u)) / 2.0
    };
    let mut u = mode.clone();
    let mut v = vec![0.0; u.len()];
    let start = energy(&u, &v);
    assert_near(start, PI * PI / 4.0, 1e-4);
    for _ in 0..200 {
        operator.wave_step(2f64.sqrt() / 200.0, &mut u, &mut v, [None; 2], [None; 2]).unwrap();
        assert_near(energy(&u, &v), start, 1e-7);
    }
    assert_close(&u, &mode, 5e-4);
}

#[test]
fn steps_of_several_columns_with_a_changing_kappa_are_of_second_order() {
    // With κ = 1 + sin 3t, a mode decays as the exponential of the integral of κ.
    let case = segment(80, DIRICHLET);
    let modes = |time: f64| {
        [1.0, 2.0].map(|n| field(&case, |x| (n * PI * x[0]).sin() * (-(n * PI).powi(2) * time).exp())).concat()
    };
    let errors = [10, 20].map(|steps| {
        let mut problem = case.problem_on(&case.cloud(), DEFAULT).unwrap();
        let mut operator = Operator::assemble(&problem).unwrap();
        let mut u = modes(0.0);
        let dt = 0.1 / steps as f64;
        for step in 1..=steps {
            problem.set_coefficient("kappa", &[1.0 + (3.0 * dt * step as f64).sin()]).unwrap();
            operator.step_columns(Some(&problem), 2, dt, &mut u, [None; 2], [None; 2]).unwrap();
        }
        largest_difference(&u, &modes(0.1 + (1.0 - 0.3f64.cos()) / 3.0))
    });
    assert!(errors[0] < 1e-3 && (3.5..4.5).contains(&(errors[0] / errors[1])), "{errors:?}");
}
