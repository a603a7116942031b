//! Cells that the caller gives: corners, creases, stretched cells and solids.

use std::f64::consts::PI;

use super::*;

#[test]
fn a_facet_takes_its_condition_and_its_data_from_its_own_side() {
    let cells = grid_cells(16, 16, |_, _| true);
    let neumann = [ends(0, 1.0, [DIRICHLET, NEUMANN]), ends(1, 1.0, [NEUMANN; 2])].concat();
    let mut one_tag = Recipe { sides: neumann.clone(), ..flat() }.sample(&square(16, None));
    one_tag.tags.iter_mut().for_each(|tag| *tag = (*tag).min(2));
    // In this order the corners of the Dirichlet side have a Neumann condition.
    let reversed = Recipe { sides: neumann.into_iter().rev().collect(), ..flat() }.sample(&square(16, None));
    let errors = [one_tag, reversed].map(|case| error_with_cells(&case, &cells, &[]));
    assert!(errors.iter().all(|&error| error < 3e-4), "{errors:?}");
}

#[test]
fn each_side_of_a_crease_keeps_the_order() {
    let errors = [17, 33].map(|side| {
        let mut case = Recipe { embedding: |q| vec![q[0], q[1], 0.0], ..patch() }.sample(&square(side, None));
        for mut x in case.points.rows_mut().into_iter().filter(|x| x[0] > 0.5) {
            (x[0], x[2]) = (0.5, x[0] - 0.5);
        }
        error_with_cells(&case, &grid_cells(side, side, |_, _| true), &[])
    });
    assert!(errors[0] > 12.0 * errors[1] && errors[1] < 1e-5, "{errors:?}");
}

/// A polynomial through the corners of so thin a strip misses the points by little, but not their directions.
#[test]
fn a_layer_in_stretched_cells_is_as_accurate_as_in_square_ones() {
    let square_case = flat().sample(&square(16, None));
    for aspect in [30.0, 1000.0] {
        let mut case = square_case.clone();
        case.points.column_mut(1).mapv_inplace(|y| y / aspect);
        let y = square_case.points.column(1);
        case.exact = (0..case.len()).map(|i| (-4.0 * y[i]).exp() * (2.0 + case.points[(i, 0)])).collect();
        case.coefficients.insert("reaction", vec![16.0 * aspect * aspect]);
        case.conditions.iter_mut().for_each(|(_, condition)| *condition = DIRICHLET);
        case.f.fill(0.0);
        case.g = case.exact.clone();
        let cells = grid_cells(16, 16, |_, _| true);
        let [high, linear] = ["4", "1"].map(|order| error_with_cells(&case, &cells, &[("order", order)]));
        assert!(high < 0.5 * linear, "{aspect}: {high} against {linear}");
    }
}

#[test]
fn a_reentrant_corner_errs_like_linear_elements_and_the_estimate_knows() {
    // Three quarters of a square, with u = r^(2/3) cos(2θ/3), which is insulated on the two inner sides.
    let (side, half) = (33, 16);
    let kept: Vec<usize> = (0..side * side).filter(|i| i % side <= half || i / side >= half).collect();
    let cells = grid_cells(side, side, |i, j| i < half || j >= half)
        .mapv(|i| kept.binary_search(&(i as usize)).unwrap() as i64);
    let mut case =
        Case::new(square(side, None).into_iter().map(|q| vec![q[0] - 0.5, q[1] - 0.5]).collect()).take(&kept);
    for (i, x) in case.points.rows().into_iter().enumerate() {
        let angle = x[1].atan2(x[0]).rem_euclid(2.0 * PI);
        case.exact[i] = x[0].hypot(x[1]).powf(2.0 / 3.0) * (2.0 * angle / 3.0).cos();
        let inner = (x[1] == 0.0 && x[0] >= 0.0) || (x[0] == 0.0 && x[1] <= 0.0);
        case.tags[i] = if x[0].abs().max(x[1].abs()) == 0.5 { 1 } else { 2 * i32::from(inner) };
        case.g[i] = if case.tags[i] == 1 { case.exact[i] } else { 0.0 };
    }
    case.conditions = vec![(1, DIRICHLET), (2, NEUMANN)];
    let (mut operator, u) = solve_on(&case, &with_cells(&case, &cells), &[]);
    let error = largest_difference(&u, &case.exact);
    assert!(error < 2.0 * error_with_cells(&case, &cells, &[("order", "1")]), "{error}");
    let estimate = operator.estimate_error(Some(&case.f), Some(&case.g), &u).unwrap().into_iter().fold(0.0, f64::max);
    assert!((0.2..5.0).contains(&(estimate / error)), "{estimate} for {error}");
}

#[test]
fn a_curved_solid_converges() {
    let errors = [6, 11].map(|side| error_with_cells(&solid().sample(&cube(side)), &tetrahedra(side), &[]));
    assert!(errors[0] > 10.0 * errors[1] && errors[1] < 5e-4, "{errors:?}");
}

#[test]
fn a_point_in_no_cell_is_interpolated_and_hands_its_load_to_the_cells() {
    let mut places = square(16, None);
    places.push(vec![0.43, 0.52]);
    let case = Recipe {
        sides: flat().sides.iter().map(|side| Side { condition: NEUMANN, ..*side }).collect(),
        reaction: Some(|_| 1.0),
        ..flat()
    }
    .sample(&places);
    let (mut operator, u) = solve_on(&case, &with_cells(&case, &grid_cells(16, 16, |_, _| true)), &[]);
    assert!(largest_difference(&u, &case.exact) < 3e-4 && report(&operator)["rows"]["interpolated"] == 1);
    assert!(operator.warnings().is_empty(), "{:?}", operator.warnings());
    operator.solve(1, Some(&spike(257, 256)), None).unwrap();
    assert_eq!(codes(&operator), ["dropped_data"]);
    let field = operator.density(&spike(257, 256)).unwrap();
    let total: f64 = operator.mass_csr().unwrap().iter().map(|(value, (_, j))| value * field[j as usize]).sum();
    assert!((total - 1.0).abs() < 1e-9, "{total}");
}
