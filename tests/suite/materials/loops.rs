//! Updating an operator in a loop.

use super::*;

type Change<'a> = &'a dyn Fn(&mut Problem) -> Result<()>;

#[test]
fn an_update_gives_what_a_fresh_assembly_does_whatever_has_changed() {
    let block = Block::square(17, 0);
    let mut problem = block.problem(&[DIRICHLET, ROBIN]);
    let mut operator = Operator::assemble(&problem).unwrap();
    let f = block.at_points(|q| (3.0 * q[0] + q[1]).sin());
    let changes: [Change; 10] = [
        &|problem| problem.set_coefficient("kappa", &block.at_points(|q| 1.0 + q[1])),
        &|problem| problem.set_coefficient("kappa", &block.at_points(|q| 2.0 + (5.0 * q[0]).sin())),
        &|problem| problem.set_coefficient("kappa", &block.at_points(|q| halves(q, [1.0, 1.2]))),
        &|problem| problem.set_coefficient("kappa", &[0.01]),
        &|problem| problem.set_coefficient("drift", &[1.0, 0.5]),
        &|problem| problem.set_cell_coefficient("kappa", &block.by_cell(|q| halves(q, [1.0, 9.0]))),
        &|problem| problem.set_cell_coefficient("kappa", &block.by_cell(|q| halves(q, [5.0, 1.0]))),
        &|problem| problem.set_condition(3, 0.0, 1.0),
        &|problem| problem.set_option("order", "3"),
        &|problem| problem.set_option("order", "1"),
    ];
    for (number, change) in changes.into_iter().enumerate() {
        change(&mut problem).and_then(|()| operator.update(&problem)).unwrap();
        let u = operator.solve(1, Some(&f), Some(&f)).unwrap();
        let (fresh, expected) = solved(&problem, Some(&f), Some(&f));
        assert!(largest_difference(&u, &expected) < 1e-9, "change {number}");
        assert_eq!(operator.warnings(), fresh.warnings());
        assert_eq!(report(&operator)["rows"], report(&fresh)["rows"]);
    }
    assert_refused(operator.update(&block.problem(&[])), ErrorKind::Argument, "another cloud");
}

#[test]
fn picard_iteration_finds_the_solution_for_a_conductivity_that_grows_with_it() {
    // With κ = 1 + u, u + u²/2 is linear.
    let block = Block::square(17, 1);
    let mut problem = block.problem(&[DIRICHLET; 2]);
    let g = block.at_points(|q| f64::from(q[0] == 1.0));
    let (mut operator, mut u) = solved(&problem, None, Some(&g));
    for _ in 0..10 {
        problem.set_coefficient("kappa", &u.iter().map(|u| 1.0 + u).collect::<Vec<_>>()).unwrap();
        operator.update(&problem).unwrap();
        u = operator.solve_from(1, None, Some(&g), &u).unwrap();
    }
    assert_near(largest_difference(&u, &block.at_points(|q| (1.0 + 3.0 * q[0]).sqrt() - 1.0)), 0.0, 1e-4);
}
