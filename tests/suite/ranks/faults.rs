//! A fault on one rank is the same error on all, and hangs none.

use gpdm::{Cloud, Context, ErrorKind, Operator, Problem, Result};
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use ndarray::Array2;

use super::{Deal, context_of, launch, on_ranks};
use crate::common::*;

fn whole() -> Case {
    torus_laplace([DIRICHLET, ROBIN]).sample(&strip_grid(24, 24))
}

fn my_part(world: &SimpleCommunicator) -> Case {
    let case = whole();
    case.take(&Deal::Scattered.mine(world, case.len()))
}

#[track_caller]
fn refused<T>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.err().expect("the call must fail");
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

#[test]
fn bad_input_on_one_rank_fails_on_all() {
    on_ranks(&[3], |world| {
        let (context, case, culprit) = (context_of(world), my_part(world), world.rank() == 2);
        let spoiled = |values: &[f64]| {
            let mut values = values.to_vec();
            values.iter_mut().skip(5).take(culprit.into()).for_each(|value| *value = f64::NAN);
            values
        };
        let points =
            Array2::from_shape_vec(case.points.dim(), spoiled(&case.points.iter().copied().collect::<Vec<_>>()));
        refused(
            Cloud::new(&context, points.unwrap().view()),
            ErrorKind::Data,
            "rank 2: a coordinate is NaN at point 1",
        );
        let mut cloud = case.cloud_in(&context).unwrap();
        refused(cloud.set_boundary(&case.tags[usize::from(culprit)..]), ErrorKind::Argument, "rank 2: tags");
        refused(cloud.gradient(&spoiled(&case.f)), ErrorKind::Data, "rank 2");
        refused(
            cloud.set_cells(Array2::from_elem((culprit.into(), 3), 9999).view(), 0),
            ErrorKind::Data,
            "rank 2: cell 0",
        );
        let mut problem = case.problem_on(&cloud, &[]).unwrap();
        refused(problem.set_coefficient("reaction", &spoiled(&case.f)), ErrorKind::Data, "rank 2");
        refused(problem.set_option(if culprit { "ordre" } else { "order" }, "3"), ErrorKind::Argument, "rank 2");
        let mut operator = Operator::assemble(&problem).unwrap();
        refused(operator.solve(1, Some(&spoiled(&case.f)), None), ErrorKind::Data, "rank 2: f is NaN at point 5");
        refused(operator.step(0.1, &mut spoiled(&case.f), [None; 2], [None; 2]), ErrorKind::Data, "rank 2: u is NaN");
        context.set_progress(cancel_if(move |stage| culprit && stage == "solve"));
        refused(operator.solve(1, Some(&case.f), None), ErrorKind::Cancelled, "solve");
        context.set_progress(None);
        // A rank with no points has nothing to pass.
        let [f, g] = [&case.f, &case.g].map(|field| Some(&field[..]).filter(|field| !field.is_empty()));
        let u = match f {
            Some(guess) => operator.solve_from(1, f, g, guess),
            None => operator.solve(1, f, g),
        };
        let whole = whole();
        let alone = whole.assemble(&[]).solve(1, Some(&whole.f), Some(&whole.g)).unwrap();
        let expected: Vec<f64> = Deal::Scattered.mine(world, whole.len()).into_iter().map(|i| alone[i]).collect();
        assert!(largest_difference(&u.unwrap(), &expected) < 1e-8);
    });
}

#[test]
fn ranks_that_disagree_are_told_so() {
    on_ranks(&[2], |world| {
        let (context, case, rank) = (context_of(world), my_part(world), world.rank() as usize);
        let disagree = |result: Result<()>| refused(result, ErrorKind::Argument, "the ranks disagree");
        disagree(Cloud::new(&context, Array2::ones((5, 2 + rank)).view()).map(drop));
        let cloud = case.cloud_in(&context).unwrap();
        let mut problem = Problem::new(&cloud);
        disagree(problem.set_option("order", ["3", "4"][rank]));
        disagree(problem.set_condition(1, rank as f64, 1.0));
        disagree(problem.set_coefficient(["kappa", "reaction"][rank], &[1.0]));
        let mut operator = Operator::assemble(&case.problem_on(&cloud, &[]).unwrap()).unwrap();
        disagree(operator.solve(1 + rank, None, None).map(drop));
        disagree(operator.eigensolve(1 + rank).map(drop));
        disagree(operator.step([0.1, 0.2][rank], &mut case.exact.clone(), [None; 2], [None; 2]));
    });
}

#[test]
fn calls_outside_mpi_fail_and_handles_drop_safely() {
    launch(&[2], || {
        refused(Context::from_fortran_comm(0), ErrorKind::Mpi, "MPI_Init");
        let universe = mpi::initialize().unwrap();
        refused(Context::from_fortran_comm(12345), ErrorKind::Mpi, "12345");
        let (case, context) = (my_part(&universe.world()), context_of(&universe.world()));
        let mut cloud = case.cloud_in(&context).unwrap();
        let mut problem = case.problem_on(&cloud, &[]).unwrap();
        let mut operator = Operator::assemble(&problem).unwrap();
        let mut u = operator.solve(1, Some(&case.f), None).unwrap();
        operator.step(0.1, &mut u, [None; 2], [None; 2]).unwrap();
        drop(universe);
        let results = [
            Context::from_fortran_comm(0).map(drop),
            case.cloud_in(&context).map(drop),
            cloud.set_option("threads", "1"),
            cloud.set_boundary(&case.tags),
            cloud.set_cells(Array2::zeros((0, 3)).view(), 0),
            cloud.set_conormals(&vec![0.0; 3 * u.len()]),
            cloud.boundary().map(drop),
            cloud.detect_boundary(),
            cloud.number_boundary().map(drop),
            cloud.weights().map(drop),
            cloud.boundary_weights().map(drop),
            cloud.gradient(&u).map(drop),
            cloud.normal_derivative(&u).map(drop),
            cloud.interpolate(&u, 1, case.points.view()).map(drop),
            cloud.report().map(drop),
            problem.set_option("order", "3"),
            problem.set_coefficient("kappa", &[2.0]),
            problem.set_condition(1, 1.0, 1.0),
            Operator::assemble(&problem).map(drop),
            operator.solve(1, None, None).map(drop),
            operator.step(0.1, &mut u, [None; 2], [None; 2]),
            operator.eigensolve(1).map(drop),
            operator.apply(&u).map(drop),
            operator.estimate_error(None, None, &u).map(drop),
            operator.csr().map(drop),
            operator.mass_csr().map(drop),
            operator.build_rhs(None, None).map(drop),
            operator.conormals().map(drop),
        ];
        results.into_iter().for_each(|result| refused(result, ErrorKind::Mpi, "MPI_Finalize"));
        assert_eq!(report(&operator)["counts"]["ranks"], 2);
    });
}
