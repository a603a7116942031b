//! Transposed solves, and sensitivities against differences.

use gpdm::{Operator, Problem};

use super::*;
use crate::materials::{Block, assert_near};

fn noise(count: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| random.f64() - 0.5).collect()
}

#[test]
fn a_transposed_solve_gives_the_same_functional() {
    let case = torus_kolmogorov([DIRICHLET, ROBIN]).sample(&strip_random(30, 0));
    let slope = noise(case.len(), 1);
    for options in BOTH {
        let (mut operator, u) = case.solve(options);
        let z = operator.solve_transposed(1, &slope).unwrap();
        assert_near(dot(&z, &operator.build_rhs(Some(&case.f), Some(&case.g)).unwrap()), dot(&slope, &u), 1e-6);
    }
}

/// Compares the sensitivity in one direction with a central difference.
fn check(problem: &mut Problem, name: &str, values: &[f64], direction: &[f64], by_cell: bool) {
    const STEP: f64 = 1e-4;
    problem.set_option("solver", "direct").unwrap();
    let mut solve = |step: f64| {
        let moved: Vec<f64> = values.iter().zip(direction).map(|(value, change)| value + step * change).collect();
        if by_cell { problem.set_cell_coefficient(name, &moved) } else { problem.set_coefficient(name, &moved) }
            .unwrap();
        let mut operator = Operator::assemble(problem).unwrap();
        let data = vec![1.0; operator.len()];
        let u = operator.solve(1, Some(&data), Some(&data)).unwrap();
        (operator, u, data)
    };
    let half_square = |u: &[f64]| dot(u, u) / 2.0;
    let difference = (half_square(&solve(STEP).1) - half_square(&solve(-STEP).1)) / (2.0 * STEP);
    let (mut operator, u, data) = solve(0.0);
    let slopes = operator.sensitivity(name, &u, &u, Some(&data), Some(&data)).unwrap();
    assert!(
        (dot(&slopes, direction) / difference - 1.0).abs() < 1e-5,
        "{name}: {}, not {difference}",
        dot(&slopes, direction)
    );
    assert!(!codes(&operator).contains(&"not_a_solution"));
    operator.sensitivity(name, &u, &u, None, Some(&data)).unwrap();
    assert!(codes(&operator).contains(&"not_a_solution"));
}

#[test]
fn sensitivities_at_points_match_differences() {
    let block = Block::square(15, 1);
    let count = block.places.len();
    let smooth = |phase: f64| block.at_points(|q| 2.0 + (3.0 * q[0] + 2.0 * q[1] + phase).sin());
    let tensors = |phase: f64| smooth(phase).into_iter().flat_map(|k| [k, 0.3, 0.3, 4.0 - k]).collect::<Vec<_>>();
    for order in ["4", "1"] {
        for (name, values, direction) in [
            ("kappa", smooth(0.0), noise(count, 1)),
            ("reaction", smooth(1.0), noise(count, 2)),
            ("drift", [smooth(2.0), smooth(3.0)].concat(), noise(2 * count, 3)),
            ("conductivity", tensors(0.0), tensors(1.0)),
        ] {
            let mut problem = block.problem(&[DIRICHLET, ROBIN]);
            problem.set_option("order", order).unwrap();
            check(&mut problem, name, &values, &direction, false);
        }
    }
}

#[test]
fn sensitivities_by_cell_match_differences_on_a_periodic_plate() {
    let block = Block::square(15, 2);
    let mut problem = block.problem(&[DIRICHLET, ROBIN]);
    problem.set_periodic(ndarray::Array2::from(block.pairs(1)).view(), 0).unwrap();
    let [values, direction] =
        [[1.0, 9.0], [1.0, -2.0]].map(|pair| block.by_cell(|q| crate::materials::halves(q, pair)));
    check(&mut problem, "conductivity", &values, &direction, true);
}
