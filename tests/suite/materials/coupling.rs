//! The matrices of the gradient and of interpolation, and point sources.

use std::f64::consts::PI;

use gpdm::Csr;

use super::*;

fn times(matrix: &Csr, u: &[f64]) -> Vec<f64> {
    matrix.outer_iterator().map(|row| row.iter().map(|(j, value)| value * u[j]).sum()).collect()
}

#[test]
fn both_matrices_converge_on_a_curved_surface_and_in_a_solid() {
    let mut random = fastrand::Rng::with_seed(0);
    for (recipe, sizes, d) in [(patch(), [16, 32], 2), (solid(), [6, 11], 3)] {
        let between = recipe.sample(&(0..200).map(|_| (0..d).map(|_| random.f64()).collect()).collect::<Vec<_>>());
        let errors = sizes.map(|side| {
            let case = recipe.sample(&if d == 2 { square(side, Some(1)) } else { cube(side) });
            let mut cloud = case.cloud();
            if d == 3 {
                cloud.set_cells(tetrahedra(side).view(), 0).unwrap();
            }
            let operator = Operator::assemble(&case.problem_on(&cloud, &[]).unwrap()).unwrap();
            let at_points = times(&operator.interpolation_csr(case.points.view()).unwrap(), &case.exact);
            assert_near(largest_difference(&at_points, &case.exact), 0.0, 1e-12);
            let values = times(&operator.interpolation_csr(between.points.view()).unwrap(), &case.exact);
            let gradient = times(&operator.gradient_csr().unwrap(), &case.exact);
            assert_near(largest_difference(&operator.flux_vector(&case.exact).unwrap(), &gradient), 0.0, 1e-10);
            [largest_difference(&values, &between.exact), largest_difference(&gradient, &case.gradient)]
        });
        assert!((0..2).all(|which| errors[0][which] > 7.0 * errors[1][which]), "{errors:?}");
    }
}

#[test]
fn a_kink_at_an_interface_is_not_smeared() {
    let block = Block::square(13, 1);
    let mut problem = block.problem(&[DIRICHLET]);
    problem.set_cell_coefficient("kappa", &block.by_cell(|q| halves(q, [1.0, 2.0]))).unwrap();
    let operator = Operator::assemble(&problem).unwrap();
    let u = block.at_points(|q| (q[0] - 0.5).abs());
    let values = times(&operator.interpolation_csr(ndarray::array![[0.49, 0.3], [0.52, 0.9]].view()).unwrap(), &u);
    assert_near(largest_difference(&values, &[0.01, 0.02]), 0.0, 1e-9);
    let gradient = times(&operator.gradient_csr().unwrap(), &u);
    for (q, slope) in block.places.iter().zip(gradient.iter().step_by(2)).filter(|(q, _)| q[0] != 0.5) {
        assert_near(*slope, halves(q, [-1.0, 1.0]), 1e-7);
    }
    let outside = ndarray::array![[0.5, 0.5], [1.3, 0.5]];
    assert_refused(operator.interpolation_csr(outside.view()), ErrorKind::Data, "target 1 is too far");
}

#[test]
fn a_source_between_the_points_of_a_sphere_gives_the_green_function() {
    let case = sphere(3000, 2);
    let mut operator = case.assemble(&[]);
    let place = [0.36, 0.48, 0.8];
    let places = Array2::from(vec![place, place.map(|x| -x)]);
    let load = operator.point_load(places.view(), &[1.0, -1.0]).unwrap();
    let f = operator.density(&load).unwrap();
    let u = operator.solve(1, Some(&f), None).unwrap();
    assert!(operator.warnings().is_empty(), "{:?}", operator.warnings());
    let cosines = case.points.dot(&ndarray::arr1(&place));
    let far: Vec<usize> = (0..u.len()).filter(|&i| cosines[i].abs() < 0.8).collect();
    let misses = far.iter().map(|&i| u[i] - ((1.0 - cosines[i]) / (1.0 + cosines[i])).ln() / (4.0 * PI));
    let mean = misses.clone().sum::<f64>() / far.len() as f64;
    misses.for_each(|miss| assert_near(miss, mean, 2e-4));
}

#[test]
fn a_point_source_is_positive_at_order_one_and_leaves_through_the_walls() {
    for (block, order) in [(Block::square(9, 3), "1"), (Block::cube(5), "4")] {
        let mut problem = block.problem(&[DIRICHLET, ROBIN]);
        problem.set_option("order", order).unwrap();
        let mut operator = Operator::assemble(&problem).unwrap();
        let place = Array2::from_shape_fn((1, operator.ambient_dim()), |(_, axis)| [0.07, 0.41, 0.99][axis]);
        let load = operator.point_load(place.view(), &[-3.0]).unwrap();
        assert!(order != "1" || load.iter().all(|&load| load <= 0.0));
        let f = operator.density(&load).unwrap();
        let u = operator.solve(1, Some(&f), None).unwrap();
        assert_near(operator.flux(0, &u, Some(&f), None).unwrap(), -3.0, 1e-8);
    }
}
