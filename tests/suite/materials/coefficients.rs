//! Coefficients by cell, the conductivity and the capacity.

use std::f64::consts::PI;

use super::*;

#[test]
fn layers_are_exact_at_every_order_and_carry_the_flux_of_their_resistances() {
    for (block, order) in [(Block::square(13, 0), "1"), (Block::square(13, 1), "4"), (Block::cube(5), "4")] {
        let mut problem = block.problem(&[DIRICHLET; 2]);
        problem.set_option("order", order).unwrap();
        problem.set_cell_coefficient("kappa", &block.by_cell(|q| halves(q, [1.0, 1000.0]))).unwrap();
        let flux = 1.0 / (0.5 + 0.5e-3);
        let exact = block.at_points(|q| flux * (q[0].min(0.5) + (q[0] - 0.5).max(0.0) / 1000.0));
        let g = block.at_points(|q| f64::from(q[0] == 1.0));
        let (operator, u) = solved(&problem, None, Some(&g));
        assert_near(largest_difference(&u, &exact), 0.0, 1e-8);
        assert_near(operator.flux(2, &u, None, Some(&g)).unwrap(), flux, 1e-6);
        let vectors = operator.flux_vector(&u).unwrap();
        vectors.iter().step_by(operator.ambient_dim()).for_each(|&along| assert_near(along, flux, 1e-4));
        assert!(operator.warnings().is_empty(), "{:?}", operator.warnings());
    }
}

#[test]
fn both_sides_of_an_interface_keep_the_order_on_a_curved_sheet() {
    let error = |side: usize| {
        let mut block = Block::square(side, 2);
        let kappa = block.by_cell(|q| halves(q, [1.0, 20.0]));
        let flux_free = |q: &[f64]| (3.0 * q[0] - 1.5).sin() * (PI * q[1]).cos();
        let exact = block.at_points(|q| flux_free(q) / halves(q, [1.0, 20.0]));
        let f = block.at_points(|q| -(9.0 + PI * PI) * flux_free(q));
        let (facets, tags) = block.sides();
        block.places.iter_mut().for_each(|q| *q = vec![q[0].cos(), q[0].sin(), q[1]]);
        let mut cloud = block.meshed();
        cloud.set_facets(facets.view(), &tags.iter().map(|tag| (tag + 1) / 2).collect::<Vec<_>>(), 0).unwrap();
        let mut problem = Problem::new(&cloud);
        problem.set_condition(1, 0.0, 1.0).and(problem.set_condition(2, 1.0, 0.0)).unwrap();
        problem.set_cell_coefficient("kappa", &kappa).unwrap();
        let g: Vec<f64> = exact.iter().zip(cloud.boundary().unwrap()).map(|(u, tag)| u * f64::from(tag == 1)).collect();
        largest_difference(&solved(&problem, Some(&f), Some(&g)).1, &exact)
    };
    let errors = [17, 33].map(error);
    assert!(errors[0] > 11.0 * errors[1] && errors[1] < 2e-5, "{errors:?}");
}

#[test]
fn a_source_in_half_the_cells_gives_a_parabola_and_a_line() {
    let block = Block::square(13, 3);
    let mut problem = block.problem(&[NEUMANN, DIRICHLET]);
    problem.set_cell_coefficient("source", &block.by_cell(|q| halves(q, [2.0, 0.0]))).unwrap();
    let exact = block.at_points(|q| halves(q, [0.75 - q[0] * q[0], 1.0 - q[0]]));
    let (mut operator, u) = solved(&problem, None, None);
    assert_near(largest_difference(&u, &exact), 0.0, 1e-6);
    assert_near(operator.flux(2, &u, None, None).unwrap(), -1.0, 1e-9);
    let mut later = u.clone();
    operator.step(0.1, &mut later, [None; 2], [None; 2]).unwrap();
    assert_near(largest_difference(&later, &u), 0.0, 1e-8);
}

#[test]
fn a_wall_is_insulated_against_the_flux_of_a_tensor() {
    // With K = [[2, 1], [1, 1]], u = x − y has the flux (1, 0): none through the sides y = 0 and y = 1.
    let block = Block::square(13, 4);
    let exact = block.at_points(|q| q[0] - q[1]);
    let g = block.at_points(|q| if q[0] == 0.0 { -q[1] } else { f64::from(q[0] == 1.0) });
    for (by_cell, order) in [(false, "4"), (true, "4"), (true, "1")] {
        let mut problem = block.problem(&[DIRICHLET, NEUMANN]);
        let set = if by_cell { Problem::set_cell_coefficient } else { Problem::set_coefficient };
        set(&mut problem, "conductivity", &[2.0, 1.0, 1.0, 1.0]).unwrap();
        problem.set_option("order", order).and(problem.set_option("solver", "iterative")).unwrap();
        let (operator, u) = solved(&problem, None, Some(&g));
        assert_near(largest_difference(&u, &exact), 0.0, 1e-7);
        assert_eq!(report(&operator)["solve"]["method"], "cg+multigrid");
    }
}

#[test]
fn a_conductivity_that_is_a_number_puts_the_conditions_on_the_flux() {
    let block = Block::square(9, 5);
    let mut problem = block.problem(&[DIRICHLET, NEUMANN]);
    problem.set_coefficient("conductivity", &[4.0]).unwrap();
    let u = solved(&problem, None, Some(&block.at_points(|q| f64::from(q[0] == 1.0)))).1;
    assert_near(largest_difference(&u, &block.at_points(|q| q[0] / 4.0)), 0.0, 1e-8);
}

#[test]
fn two_capacities_set_the_eigenvalues_and_share_the_heat() {
    let block = Block::square(17, 6);
    for (order, tolerance) in [("4", 1e-4), ("1", 2e-2)] {
        let mut problem = block.problem(&[]);
        problem.set_option("order", order).unwrap();
        problem.set_cell_coefficient("capacity", &block.by_cell(|q| halves(q, [1.0, 4.0]))).unwrap();
        let mut operator = Operator::assemble(&problem).unwrap();
        // The mode along x has the wave numbers k and 2k, with tan(k/2) + 2 tan k = 0, so that tan²(k/2) = 5.
        let expected = -(2.0 * 5f64.sqrt().atan()).powi(2);
        let values = operator.eigensolve(4).unwrap().real;
        assert!(values.iter().any(|value| (value / expected - 1.0).abs() < tolerance), "{values:?}");

        // A source of 1 for a time of 5 adds 5 to a total capacity of 2.5.
        let ones = vec![1.0; block.places.len()];
        let mut u = block.at_points(|q| q[0]);
        (0..5).for_each(|_| operator.step(1.0, &mut u, [Some(&ones); 2], [None; 2]).unwrap());
        (0..20).for_each(|_| operator.step(1.0, &mut u, [None; 2], [None; 2]).unwrap());
        u.iter().for_each(|&u| assert_near(u, (0.125 + 1.5 + 5.0) / 2.5, if order == "1" { 1e-3 } else { 1e-7 }));
    }
}

#[test]
fn values_that_cannot_be_are_refused_with_their_place() {
    let block = Block::square(5, 7);
    let mut problem = block.problem(&[DIRICHLET]);
    let mut values = vec![1.0; 32];
    assert_refused(problem.set_cell_coefficient("kappa", &values[..31]), ErrorKind::Argument, "each of 32 cells");
    assert_refused(problem.set_coefficient("conductivity", &values), ErrorKind::Argument, "1 or 4 for each of 25");
    values[7] = 0.0;
    assert_refused(problem.set_cell_coefficient("capacity", &values), ErrorKind::Data, "capacity is 0 at cell 7");
    assert_refused(problem.set_coefficient("capacity", &values[..25]), ErrorKind::Data, "at point 7");
    let mut tensors = [1.0, 0.0, 0.0, 1.0].repeat(32);
    tensors[13] = 2.0;
    assert_refused(problem.set_cell_coefficient("conductivity", &tensors), ErrorKind::Data, "symmetric at cell 3");
    tensors[14] = 2.0;
    assert_refused(problem.set_cell_coefficient("conductivity", &tensors), ErrorKind::Data, "positive at cell 3");
    assert_refused(Problem::new(&block.bare()).set_cell_coefficient("kappa", &[1.0]), ErrorKind::Argument, "no cells");

    problem.set_coefficient("conductivity", &[1.0; 4]).unwrap();
    assert_refused(Operator::assemble(&problem), ErrorKind::Data, "not positive on the tangent space");
    problem.set_coefficient("kappa", &[1.0]).unwrap();
    assert_refused(Operator::assemble(&problem), ErrorKind::Argument, "both conductivity and kappa");
}

#[test]
fn other_schemes_name_the_one_that_can() {
    let case = patch().sample(&square(16, None));
    for scheme in ["corrected", "classic", "dm"] {
        let options = [("scheme", scheme)];
        for name in ["capacity", "conductivity"] {
            let mut problem = case.problem_on(&case.cloud(), &options).unwrap();
            problem.set_coefficient(name, &[2.0]).unwrap();
            assert_refused(Operator::assemble(&problem), ErrorKind::Unsupported, "use scheme=galerkin");
        }
        let operator = case.assemble(&options);
        assert_refused(operator.flux(1, &case.exact, None, None), ErrorKind::Unsupported, "use scheme=galerkin");
        assert_refused(operator.gradient_csr(), ErrorKind::Unsupported, "use scheme=galerkin");
        assert_near(operator.integrate(1, &[1.0; 256]).unwrap(), 1.0, 0.1);
    }
}
