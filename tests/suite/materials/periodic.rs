//! Periodic conditions.

use std::f64::consts::{PI, TAU};

use super::*;

fn periodic(cloud: &Cloud, pairs: Vec<[i64; 2]>) -> Problem {
    let mut problem = Problem::new(cloud);
    problem.set_periodic(Array2::from(pairs).view(), 0).unwrap();
    problem
}

#[test]
fn a_periodic_strip_keeps_the_order_with_or_without_cells_and_tags() {
    let error = |side: usize, with_cells: bool| {
        let block = Block::square(side, 0);
        // The boundary of the cells has one tag all round, and the pairs take two of its sides away.
        let mut cloud = if with_cells { block.meshed() } else { block.bare() };
        if !with_cells {
            cloud.set_boundary(&block.places.iter().map(|q| i32::from(q[1] % 1.0 == 0.0)).collect::<Vec<_>>()).unwrap();
        }
        let mut problem = periodic(&cloud, block.pairs(0));
        problem.set_condition(1, 0.0, 1.0).unwrap();
        let exact = block.at_points(|q| (TAU * q[0] + 1.0).sin() * (2.0 * q[1]).cos());
        let f: Vec<f64> = exact.iter().map(|u| -(TAU * TAU + 4.0) * u).collect();
        let g: Vec<f64> =
            block.at_points(|q| f64::from(q[1] % 1.0 == 0.0)).iter().zip(&exact).map(|(a, b)| a * b).collect();
        let (operator, u) = solved(&problem, Some(&f), Some(&g));
        assert!(operator.warnings().is_empty(), "{:?}", operator.warnings());
        largest_difference(&u, &exact)
    };
    for with_cells in [true, false] {
        let errors = [17, 33].map(|side| error(side, with_cells));
        assert!(errors[0] > 11.0 * errors[1] && errors[1] < 2e-4, "{errors:?}");
    }
}

#[test]
fn a_square_that_is_periodic_both_ways_has_the_spectrum_of_a_torus_and_keeps_its_heat() {
    let block = Block::square(21, 1);
    for (order, tolerance) in [("4", 1e-3), ("1", 3e-2)] {
        let mut problem = periodic(&block.meshed(), [block.pairs(0), block.pairs(1)].concat());
        problem.set_option("order", order).unwrap();
        let mut operator = Operator::assemble(&problem).unwrap();
        let values = operator.eigensolve(5).unwrap().real;
        assert_near(values[0], 0.0, 1e-7);
        values[1..].iter().for_each(|value| assert_near(value / (4.0 * PI * PI), -1.0, tolerance));
        let matrix = operator.csr().unwrap();
        assert_eq!(matrix.nnz(), operator.csr_size().1);
        assert_eq!(operator.mass_csr().unwrap().nnz(), operator.mass_csr_size().1);
        assert!(
            matrix.iter().all(|(value, (i, j))| (matrix.get(j as usize, i as usize).unwrap() - value).abs() < 1e-10)
        );

        // A load at one of the four corners, which are one point.
        let mut u = operator.density(&block.at_points(|q| f64::from(q == [1.0, 1.0]))).unwrap();
        (0..20).for_each(|_| operator.step(0.1, &mut u, [None; 2], [None; 2]).unwrap());
        u.iter().for_each(|&u| assert_near(u, 1.0, 1e-7));
        assert!(operator.warnings().is_empty(), "{:?}", operator.warnings());
    }
}

#[test]
fn a_periodic_solid_between_cooled_walls_balances() {
    let block = Block::cube(9);
    let mut problem = block.problem(&[NEUMANN, NEUMANN, NEUMANN, NEUMANN, DIRICHLET, ROBIN]);
    problem.set_periodic(Array2::from([block.pairs(0), block.pairs(1)].concat()).view(), 0).unwrap();
    // This u has ∂u/∂z + u = 0 at z = 1.
    let profile = |z: f64| z * (3.0 - 2.0 * z);
    let wave = |q: &[f64]| 0.1 * (TAU * q[0] + 1.0).sin();
    let f = block.at_points(|q| -4.0 * (1.0 + wave(q)) - TAU * TAU * wave(q) * profile(q[2]));
    let (operator, u) = solved(&problem, Some(&f), None);
    assert_near(largest_difference(&u, &block.at_points(|q| profile(q[2]) * (1.0 + wave(q)))), 0.0, 5e-3);
    let fluxes = [1, 5, 6].map(|tag| operator.flux(tag, &u, Some(&f), None).unwrap());
    assert_near(fluxes.iter().sum(), operator.integrate(0, &f).unwrap(), 1e-8);
    fluxes.iter().zip([0.0, -3.0, -1.0]).for_each(|(&flux, expected)| assert_near(flux, expected, 1e-2));
}

#[test]
fn the_ends_of_a_line_can_be_joined() {
    let block = Block { places: interval(41, 1.0), cells: (0..40).map(|i| [i, i + 1]).collect::<Vec<_>>().into() };
    let values = Operator::assemble(&periodic(&block.meshed(), vec![[0, 40]])).unwrap().eigensolve(3).unwrap().real;
    values[1..].iter().for_each(|value| assert_near(value / (4.0 * PI * PI), -1.0, 1e-5));
    let beyond = ndarray::array![[0, 41]];
    assert_refused(Problem::new(&block.bare()).set_periodic(beyond.view(), 0), ErrorKind::Data, "pair 0");
}

#[test]
fn sides_that_are_paired_at_their_ends_alone_get_a_warning() {
    let block = Block::square(9, 2);
    let mut problem = periodic(&block.meshed(), vec![[0, 8], [72, 80]]);
    problem.set_condition(1, 1.0, 1.0).unwrap();
    assert_eq!(codes(&Operator::assemble(&problem).unwrap()), ["unmatched_cells"]);
}

#[test]
fn pairs_replace_a_dirichlet_condition_at_the_ends_of_its_side_too() {
    let block = Block::square(13, 2);
    let mut on_points = block.meshed();
    let tag = |q: &Vec<f64>| if q[0] % 1.0 == 0.0 { 1 } else { 3 * i32::from(q[1] % 1.0 == 0.0) };
    on_points.set_boundary(&block.places.iter().map(tag).collect::<Vec<_>>()).unwrap();
    let mut on_points = Problem::new(&on_points);
    on_points.set_condition(1, 0.0, 1.0).unwrap();
    on_points.set_condition(3, 1.0, 0.0).unwrap();
    for mut problem in [block.problem(&[DIRICHLET, DIRICHLET]), on_points] {
        problem.set_periodic(Array2::from(block.pairs(0)).view(), 0).unwrap();
        problem.set_coefficient("reaction", &[2.0]).unwrap();
        let (_, u) = solved(&problem, Some(&block.at_points(|_| -6.0)), None);
        u.iter().for_each(|&u| assert_near(u, 3.0, 1e-8));
    }
}
