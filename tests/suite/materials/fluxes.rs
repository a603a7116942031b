//! Tags on facets, fluxes and integrals.

use std::f64::consts::{PI, TAU};

use super::*;

fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

#[test]
fn the_tags_add_up_to_any_source_on_any_cloud() {
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut case = Recipe { kappa: Some(|q| 1.0 + q[0]), ..patch() }.sample(&square(14, Some(seed)));
        case.f.iter_mut().chain(&mut case.g).for_each(|value| *value = random.f64());
        let (operator, u) = case.solve(&[("order", ["1", "2", "4"][seed as usize % 3]), ("tolerance", "1e-13")]);
        let flux = |tag: i32| operator.flux(tag, &u, Some(&case.f), Some(&case.g)).unwrap();
        let source = operator.integrate(0, &case.f).unwrap();
        assert_near((1..=4).map(flux).sum(), source, 1e-9);
        assert_near(flux(0), source, 1e-9);
        let nodal = operator.nodal_flux(2, &u, Some(&case.f), Some(&case.g)).unwrap();
        assert_near(nodal.iter().sum(), flux(2), 1e-12);
        assert!(nodal.iter().zip(&case.tags).all(|(&flux, &tag)| tag == 2 || flux == 0.0));
    }
}

#[test]
fn the_flux_through_each_end_of_a_tube_converges() {
    // u = t (π − t) + 1 on a tube of radius 1 loses 2π² through each end.
    let tube = |conditions| {
        let u = |q: &[f64]| q[1] * (PI - q[1]) + 1.0 + q[0].sin() * q[1];
        Recipe::new(|q| vec![q[0].cos(), q[0].sin(), q[1]], &ends(1, PI, conditions), u)
    };
    let case = tube([DIRICHLET, ROBIN]).sample(&strip_random(48, 0));
    let (operator, u) = case.solve(&[]);
    for tag in [1, 2] {
        assert_near(operator.flux(tag, &u, Some(&case.f), Some(&case.g)).unwrap(), -TAU * PI, 1e-3);
        assert_near(operator.integrate(tag, &u).unwrap(), TAU, 1e-3);
    }
    let squares = case.points.column(2).mapv(|z| z * z).to_vec();
    assert_near(operator.integrate(0, &squares).unwrap(), TAU * PI.powi(3) / 3.0, 1e-3);
    assert_refused(operator.flux(3, &u, None, None), ErrorKind::Argument, "tag 3");
}

#[test]
fn a_reaction_and_an_open_curve_balance_too() {
    let case = Recipe { reaction: Some(|_| 2.0), ..semi_ellipse(DIRICHLET) }.sample(&interval(80, PI));
    let (operator, u) = case.solve(&[]);
    let absorbed = operator.integrate(0, &product(&u, &[2.0; 80])).unwrap();
    let entering = operator.flux(0, &u, Some(&case.f), Some(&case.g)).unwrap();
    assert_near(entering, absorbed + operator.integrate(0, &case.f).unwrap(), 1e-9);
}

#[test]
fn an_inlet_of_one_facet_inside_a_rim_lets_in_just_its_flux() {
    for block in [Block::square(9, 0), Block::cube(5)] {
        let (mut facets, mut tags) = block.sides();
        tags.iter_mut().for_each(|tag| *tag = if *tag == 1 { 1 } else { 2 });
        let side = block.facets(|q| q[0] == 1.0 && q[1..].iter().all(|x| (0.25..=0.5).contains(x)));
        facets.push_row(side.row(0)).unwrap();
        tags.push(3);
        let mut cloud = block.meshed();
        cloud.set_facets(facets.view(), &tags, 0).unwrap();
        let mut problem = Problem::new(&cloud);
        (1..).zip([DIRICHLET, NEUMANN, NEUMANN]).for_each(|(tag, (a, b))| problem.set_condition(tag, a, b).unwrap());
        let g: Vec<f64> = cloud.boundary().unwrap().into_iter().map(|tag| f64::from(tag == 3)).collect();
        let (operator, u) = solved(&problem, None, Some(&g));
        let measure = if facets.ncols() == 2 { 1.0 / 8.0 } else { 1.0 / 32.0 };
        for (tag, expected) in [(1, -measure), (2, 0.0), (3, measure)] {
            assert_near(operator.flux(tag, &u, None, Some(&g)).unwrap(), expected, 1e-9);
        }
        assert!(operator.warnings().is_empty(), "{:?}", operator.warnings());
    }
}

#[test]
fn a_dirichlet_value_at_a_shared_point_is_not_taken_for_a_flux() {
    // The points where the last side meets the others have their tags, but hold its value.
    let block = Block::square(13, 1);
    let problem = block.problem(&[NEUMANN, NEUMANN, NEUMANN, DIRICHLET]);
    let u = solved(&problem, None, Some(&block.at_points(|q| 7.0 * f64::from(q[1] == 1.0)))).1;
    u.iter().for_each(|&u| assert_near(u, 7.0, 1e-8));
}

#[test]
fn a_line_between_cells_can_be_held_but_has_no_other_condition() {
    let block = Block::square(13, 2);
    let (mut facets, mut tags) = block.sides();
    facets.append(Axis(0), block.facets(|q| q[0] == 0.5).view()).unwrap();
    tags.resize(facets.nrows(), 5);
    let mut cloud = block.meshed();
    cloud.set_facets(facets.view(), &tags, 0).unwrap();
    let mut problem = Problem::new(&cloud);
    let conditions = [DIRICHLET, DIRICHLET, NEUMANN, NEUMANN, DIRICHLET];
    (1..).zip(conditions).for_each(|(tag, (beta1, beta2))| problem.set_condition(tag, beta1, beta2).unwrap());
    let g = block.at_points(|q| f64::from(q[0] == 0.5));
    let (operator, u) = solved(&problem, None, Some(&g));
    assert_near(largest_difference(&u, &block.at_points(|q| 1.0 - (2.0 * q[0] - 1.0).abs())), 0.0, 1e-8);
    assert_near(operator.flux(5, &u, None, Some(&g)).unwrap(), 4.0, 1e-7);
    problem.set_condition(5, 1.0, 0.0).unwrap();
    assert_refused(Operator::assemble(&problem), ErrorKind::Data, "between cells");
}

#[test]
fn facets_that_no_cell_has_are_named() {
    let block = Block::square(5, 3);
    let facets = ndarray::array![[0, 1], [0, 2]];
    assert_refused(block.meshed().set_facets(facets.view(), &[1, 1], 0), ErrorKind::Data, "no cell has facet 1");
    assert_refused(block.meshed().set_facets(facets.view(), &[1, 0], 0), ErrorKind::Data, "tag of facet 1");
    assert_refused(block.meshed().set_facets(facets.view(), &[1], 0), ErrorKind::Argument, "1 tags for 2 facets");
    assert_refused(block.meshed().set_facets(facets.view(), &[1, 1], 1), ErrorKind::Data, "facet 0 has the index 0");
    assert_refused(block.bare().set_facets(facets.view(), &[1, 1], 0), ErrorKind::Argument, "facets need cells");
}
