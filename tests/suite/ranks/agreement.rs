//! Every call gives on many ranks what it gives in one process.

use std::f64::consts::PI;

use gpdm::{Cloud, Context, Csr, Operator};
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::*;
use ndarray::Array2;

use super::{Deal, context_of, on_ranks};
use crate::common::*;
use crate::cracks::{cracked_square, soup, square_mesh};
use crate::samples::{MONOTONE, ball, draws, hold_ends};
use crate::solvers::three_pieces;

const LINEAR: Options = &[("order", "1")];
/// The default at its default order and at order 1, and `corrected`.
const SCHEMES: [Options; 3] = [DEFAULT, LINEAR, CORRECTED];

/// What the calls gave: fields with the same number of values for each point, and values that all ranks share.
#[derive(Default)]
struct Results {
    fields: Vec<(&'static str, Vec<f64>)>,
    shared: Vec<(&'static str, Vec<f64>)>,
}

/// A case with the triangles that go with it, if any.
struct Job<'a> {
    case: Case,
    cells: Vec<[usize; 3]>,
    options: Options<'a>,
    calls: fn(&Case, &Cloud, Options, &mut Results),
}

impl<'a> Job<'a> {
    fn new(case: Case, options: Options<'a>, calls: fn(&Case, &Cloud, Options, &mut Results)) -> Self {
        Self { case, cells: Vec::new(), options, calls }
    }

    fn run(&self, context: &Context, hands: &[Vec<usize>]) -> Results {
        let (case, mut results) = (self.case.take(&hands[context.rank()]), Results::default());
        let mut cloud = case.cloud_in(context).unwrap();
        if !self.cells.is_empty() {
            let mut numbers = vec![0; self.case.len()];
            hands.concat().into_iter().zip(0..).for_each(|(i, number)| numbers[i] = number);
            let mine = self.cells.iter().skip(context.rank()).step_by(context.size());
            let cells: Vec<[i64; 3]> = mine.map(|cell| cell.map(|i| numbers[i])).collect();
            cloud.set_cells(Array2::from(cells).view(), 0).unwrap();
        }
        (self.calls)(&case, &cloud, self.options, &mut results);
        results
    }

    fn check(&self, world: &SimpleCommunicator, deal: Deal) {
        let (count, hands) = (self.case.len(), deal.hands(world, self.case.len()));
        let together = self.run(&context_of(world), &hands);
        let alone = self.run(&Context::new(), &[(0..count).collect()]);
        let compare = |name: &str, found: &[f64], expected: &[f64], all: &[f64]| {
            let (difference, size) = (largest_difference(found, expected), all.iter().fold(0.1, |a, b| b.abs().max(a)));
            assert!(difference <= 1e-7 * size, "{name} differs by {difference:e} with {:?}", self.options);
        };
        for ((name, found), (_, all)) in together.fields.iter().zip(&alone.fields) {
            let width = all.len() / count;
            let mine = hands[world.rank() as usize].iter().flat_map(|&i| &all[i * width..][..width]);
            compare(name, found, &mine.copied().collect::<Vec<_>>(), all);
        }
        together.shared.iter().zip(&alone.shared).for_each(|((name, found), (_, all))| compare(name, found, all, all));
    }
}

fn assemble(case: &Case, cloud: &Cloud, options: Options) -> Operator {
    Operator::assemble(&case.problem_on(cloud, options).unwrap()).unwrap()
}

fn solve(case: &Case, cloud: &Cloud, options: Options, results: &mut Results) {
    let mut operator = assemble(case, cloud, options);
    results.fields.push(("u", operator.solve(1, Some(&case.f), Some(&case.g)).unwrap()));
    let report = report(&operator);
    let counts = ["points", "duplicates", "boundary_points", "ghosts", "unknowns"].map(|key| &report["counts"][key]);
    let numbers = counts.into_iter().chain(["singular_pieces", "incompatibility"].map(|key| &report["solve"][key]));
    results.shared.push(("the report", numbers.map(|number| number.as_f64().unwrap()).collect()));
    let rows = report["rows"].as_object().into_iter().flat_map(|rows| rows.values());
    results.shared.push(("the kinds of row", rows.map(|count| count.as_f64().unwrap()).collect()));
    results.shared.push(("the warnings", vec![report["warnings"].as_array().unwrap().len() as f64]));
}

fn operator_calls(case: &Case, cloud: &Cloud, options: Options, results: &mut Results) {
    solve(case, cloud, options, results);
    let (mut operator, f, g) = (assemble(case, cloud, options), Some(&case.f[..]), Some(&case.g[..]));
    let (u, mut stepped) = (operator.solve_from(1, f, g, &case.exact).unwrap(), case.exact.clone());
    operator.step(0.1, &mut stepped, [f, None], [g, g]).unwrap();
    let sum_of_squares = |matrix: Csr| -> Vec<f64> {
        matrix.outer_iterator().take(case.len()).map(|row| row.dot(&row).sqrt()).collect()
    };
    results.fields.extend([
        ("the error estimate", operator.estimate_error(f, g, &u).unwrap()),
        ("u from a guess", u),
        ("a step", stepped),
        ("L u", operator.apply(&case.exact).unwrap()),
        ("the conormals", operator.conormals().unwrap()),
        ("the right-hand side", operator.build_rhs(f, g).unwrap()[..case.len()].to_vec()),
        ("the rows of A", sum_of_squares(operator.csr().unwrap())),
        ("the rows of M", sum_of_squares(operator.mass_csr().unwrap())),
    ]);
}

/// A load at every point, so that it is the same however they are dealt out.
fn density(case: &Case, cloud: &Cloud, options: Options, results: &mut Results) {
    results.fields.push(("the density", assemble(case, cloud, options).density(&case.exact).unwrap()));
}

fn spectrum(case: &Case, cloud: &Cloud, options: Options, results: &mut Results) {
    let pairs = assemble(case, cloud, options).eigensolve(3).unwrap();
    results.fields.push(("the first eigenvector", pairs.vectors[..case.len()].to_vec()));
    results.shared.push(("the eigenvalues", pairs.real));
}

fn cloud_calls(case: &Case, cloud: &Cloud, _: Options, results: &mut Results) {
    let tags = |cloud: &Cloud| cloud.boundary().unwrap().into_iter().map(f64::from).collect();
    let mut detected = cloud.clone();
    detected.detect_boundary().unwrap();
    results.fields.push(("the detected boundary", tags(&detected)));
    results.shared.push(("the boundary curves", vec![detected.number_boundary().unwrap() as f64]));
    // Parts are numbered by their first points, and dealing out a curve can put its last end first.
    if case.points.ncols() > 2 {
        results.fields.push(("the numbered boundary", tags(&detected)));
    }
    results.fields.extend([
        ("the weights", cloud.weights().unwrap()),
        ("the boundary weights", cloud.boundary_weights().unwrap()),
        ("the gradient", cloud.gradient(&case.exact).unwrap()),
        ("the normal derivative", cloud.normal_derivative(&case.exact).unwrap()),
        ("the interpolant", cloud.interpolate(&case.exact, 1, (&case.points + 1e-3).view()).unwrap()),
    ]);
    let report: serde_json::Value = serde_json::from_str(&cloud.report().unwrap()).unwrap();
    let numbers = [&report["dimension"], &report["pieces"], &report["boundary_parts"], &report["spacing"]["median"]];
    results.shared.push(("the cloud's report", numbers.map(|number| number.as_f64().unwrap()).into()));
}

fn random_torus() -> Case {
    torus_kolmogorov([DIRICHLET, ROBIN]).sample(&strip_random(36, 1))
}

fn torus_grid() -> Case {
    torus_diffusion([DIRICHLET, ROBIN]).sample(&strip_grid(28, 28))
}

/// The triangles of `square(30, None)`.
fn grid_cells() -> Vec<[usize; 3]> {
    let corners = (0..29 * 30).filter(|i| i % 30 < 29);
    corners.flat_map(|i| [[i, i + 1, i + 31], [i, i + 31, i + 30]]).collect()
}

/// A roof with a sharp ridge, on which f and g are those of the smooth patch.
fn roof(seed: Option<u64>) -> Case {
    let mut case = patch().sample(&square(30, seed));
    case.points.outer_iter_mut().for_each(|mut x| x[2] = (x[0] - 0.47).abs());
    case
}

#[test]
fn solves_agree_on_any_number_of_ranks() {
    on_ranks(&[1, 2, 3, 4, 7], |world| {
        let case = random_torus();
        let repeated: Vec<usize> = (0..case.len()).chain((0..case.len()).step_by(5)).chain([99; 40]).collect();
        for options in BOTH {
            Job::new(case.take(&repeated), options, solve).check(world, Deal::Scattered);
        }
        Job::new(torus_grid(), &[("threads", "2")], solve).check(world, Deal::Lopsided);
    });
}

#[test]
fn cracks_and_cells_agree() {
    fn calls(case: &Case, cloud: &Cloud, options: Options, results: &mut Results) {
        solve(case, cloud, options, results);
        results.fields.push(("the weights", cloud.weights().unwrap()));
        results.fields.push(("the boundary's weights", cloud.boundary_weights().unwrap()));
    }
    on_ranks(&[2, 5], |world| {
        for (case, cells) in [cracked_square(16), soup(square_mesh(8))] {
            Job { cells, ..Job::new(case, &[], calls) }.check(world, Deal::Scattered);
        }
        let whole = random_torus();
        let hands = Deal::Scattered.hands(world, whole.len());
        let mut cloud = whole.take(&hands[world.rank() as usize]).cloud_in(&context_of(world)).unwrap();
        let alone = whole.take(&hands.concat()).cloud().cells().unwrap();
        let start = hands[..world.rank() as usize].concat().len() as i64;
        let own = start..start + cloud.len() as i64;
        let mine: Vec<usize> = (0..alone.nrows()).filter(|&cell| own.contains(&alone[(cell, 0)])).collect();
        assert_eq!(cloud.cells().unwrap(), alone.select(ndarray::Axis(0), &mine));
        // Every rank passes every cell, and only the first gets them back.
        cloud.set_cells(alone.view(), 0).unwrap();
        assert_eq!(cloud.cells().unwrap().nrows(), if world.rank() == 0 { alone.nrows() } else { 0 });
    });
}

#[test]
fn hypre_solves_and_schwarz_stands_in_for_lu() {
    on_ranks(&[3], |world| {
        let runs =
            [(random_torus(), "corrected", "gmres"), (random_torus(), "auto", "gmres"), (torus_grid(), "auto", "cg")];
        for (whole, scheme, krylov) in runs {
            let case = whole.take(&Deal::Scattered.mine(world, whole.len()));
            let cloud = case.cloud_in(&context_of(world)).unwrap();
            let [(iterated, first), (direct, second)] = ["auto", "direct"].map(|solver| {
                let mut operator = assemble(&case, &cloud, &[("scheme", scheme), ("solver", solver)]);
                let u = operator.solve(1, Some(&case.f), Some(&case.g)).unwrap();
                (u, report(&operator)["solve"]["method"].as_str().unwrap().to_owned())
            });
            assert_eq!(first, format!("{krylov}+boomeramg"));
            assert!(second.ends_with("+schwarz"), "{second}");
            assert!(largest_difference(&iterated, &direct) < 1e-8);
        }
    });
}

#[test]
fn every_call_of_an_operator_agrees() {
    on_ranks(&[3], |world| {
        // Only the second is symmetric.
        let cases = [random_torus(), torus_diffusion([DIRICHLET, ROBIN]).sample(&strip_random(36, 2))];
        for case in cases {
            for options in SCHEMES {
                Job::new(case.clone(), options, operator_calls).check(world, Deal::Scattered);
                Job::new(case.clone(), options, spectrum).check(world, Deal::Scattered);
            }
            for options in [DEFAULT, LINEAR] {
                Job::new(case.clone(), options, density).check(world, Deal::Scattered);
            }
        }
    });
}

#[test]
fn every_call_of_an_operator_agrees_on_the_callers_cells() {
    on_ranks(&[3], |world| {
        let job =
            |options, calls| Job { cells: grid_cells(), ..Job::new(patch().sample(&square(30, None)), options, calls) };
        for options in SCHEMES {
            job(options, operator_calls).check(world, Deal::Scattered);
            job(options, spectrum).check(world, Deal::Scattered);
        }
        for options in [DEFAULT, LINEAR] {
            job(options, density).check(world, Deal::Scattered);
        }
    });
}

#[test]
fn the_papers_schemes_agree() {
    on_ranks(&[3], |world| {
        for (scheme, normals) in [("classic", "secant"), ("classic", "regression"), ("dm", "auto")] {
            let options = [("scheme", scheme), ("ghost_normals", normals), ("neighbors", "60")];
            Job::new(torus_grid(), &options, operator_calls).check(world, Deal::Scattered);
        }
    });
}

#[test]
fn sampled_densities_agree() {
    fn calls(case: &Case, cloud: &Cloud, options: Options, results: &mut Results) {
        operator_calls(case, cloud, options, results);
        spectrum(case, cloud, options, results);
        results.fields.push(("the sampling density", cloud.sampling_density().unwrap()));
    }
    on_ranks(&[3], |world| {
        let mut wells = hold_ends(draws(1500, 2, 0), [-1.0, 1.0]);
        wells.coefficients.insert("drift", [1.0, 0.5].repeat(wells.len()));
        Job::new(wells, DEFAULT, calls).check(world, Deal::Scattered);
        for condition in [DIRICHLET, ROBIN] {
            Job::new(ball(1200, 100, 2, condition), MONOTONE, calls).check(world, Deal::Scattered);
        }
        Job::new(ball(1200, 400, 4, DIRICHLET), DEFAULT, solve).check(world, Deal::Scattered);
    });
}

#[test]
fn every_call_of_a_cloud_agrees() {
    on_ranks(&[4], |world| {
        for case in [random_torus(), roof(Some(1)), semi_ellipse(ROBIN).sample(&interval(200, PI))] {
            Job::new(case, &[], cloud_calls).check(world, Deal::Scattered);
        }
    });
}

#[test]
fn rough_surfaces_agree_with_and_without_cells() {
    on_ranks(&[3], |world| {
        // Every rank must see that corrected hands over.
        for options in SCHEMES {
            Job::new(roof(Some(1)), options, operator_calls).check(world, Deal::Scattered);
            Job { cells: grid_cells(), ..Job::new(roof(None), options, solve) }.check(world, Deal::Scattered);
        }
        Job { cells: grid_cells(), ..Job::new(roof(None), DEFAULT, cloud_calls) }.check(world, Deal::Scattered);
    });
}

#[test]
fn singular_pieces_agree() {
    on_ranks(&[4], |world| {
        let mut case = three_pieces().0;
        case.f[..1200].iter_mut().for_each(|f| *f += 0.5);
        for options in SCHEMES {
            Job::new(case.clone(), options, solve).check(world, Deal::Scattered);
        }
    });
}

#[test]
fn ranks_may_own_a_point_or_none() {
    on_ranks(&[7], |world| {
        for (count, solver) in [(6, "auto"), (6, "direct"), (20, "auto")] {
            let case = Recipe::new(|q| q.to_vec(), &ends(0, 1.0, [DIRICHLET; 2]), |q| q[0] * q[0])
                .sample(&interval(count, 1.0));
            for scheme in ["auto", "corrected"] {
                let options = [("scheme", scheme), ("order", "2"), ("dimension", "1"), ("solver", solver)];
                Job::new(case.clone(), &options, solve).check(world, Deal::Scattered);
            }
        }
    });
}

#[test]
fn the_exported_system_holds_in_global_numbers() {
    on_ranks(&[3], |world| {
        let whole = random_torus();
        let repeated: Vec<usize> = (0..whole.len()).chain(0..100).collect();
        let case = whole.take(&repeated).take(&Deal::Scattered.mine(world, repeated.len()));
        let mut operator = assemble(&case, &case.cloud_in(&context_of(world)).unwrap(), &[]);
        let (f, g) = (Some(&case.f[..]), Some(&case.g[..]));
        let (u, matrix, b) =
            (operator.solve(1, f, g).unwrap(), operator.csr().unwrap(), operator.build_rhs(f, g).unwrap());
        assert_eq!(operator.csr_size(), (matrix.rows(), matrix.nnz()));
        let before: usize =
            Deal::Scattered.hands(world, repeated.len())[..world.rank() as usize].iter().map(Vec::len).sum();
        let (mut part, mut all) = (vec![0.0; matrix.cols()], vec![0.0; matrix.cols()]);
        part[before..][..u.len()].copy_from_slice(&u);
        world.all_reduce_into(&part[..], &mut all[..], mpi::collective::SystemOperation::sum());
        let product: Vec<f64> = matrix.outer_iterator().map(|row| row.iter().map(|(j, a)| a * all[j]).sum()).collect();
        assert!(largest_difference(&product, &b) < 1e-5);
    });
}

#[test]
fn two_sub_communicators_solve_at_once() {
    on_ranks(&[4], |world| {
        let half = world.split_by_color(Color::with_value(world.rank() % 2)).unwrap();
        let case = if world.rank() % 2 == 0 { random_torus() } else { torus_grid() };
        Job::new(case, &[], solve).check(&half, Deal::Scattered);
    });
}

#[test]
fn two_threads_of_each_rank_solve_at_once() {
    on_ranks(&[2], |world| {
        let jobs = [random_torus(), torus_grid()].map(|case| {
            let hands = Deal::Scattered.hands(world, case.len());
            (Job::new(case, &[], solve), context_of(world), hands)
        });
        let solution =
            |(job, context, hands): &(Job, Context, Vec<Vec<usize>>)| job.run(context, hands).fields.remove(0).1;
        let at_once = std::thread::scope(|scope| {
            jobs.each_ref().map(|job| scope.spawn(|| solution(job))).map(|thread| thread.join().unwrap())
        });
        jobs.iter().zip(at_once).for_each(|(job, u)| assert!(largest_difference(&u, &solution(job)) < 1e-8));
    });
}

#[test]
fn boomeramg_keeps_conjugate_gradients_quick_on_random_points() {
    on_ranks(&[2], |world| {
        let whole = torus_laplace([DIRICHLET; 2]).sample(&strip_random(160, 0));
        let case = whole.take(&Deal::Scattered.hands(world, whole.len())[world.rank() as usize]);
        let mut operator = assemble(&case, &case.cloud_in(&context_of(world)).unwrap(), &[("order", "1")]);
        operator.solve(1, Some(&case.f), Some(&case.g)).unwrap();
        let iterations = report(&operator)["solve"]["iterations"].as_u64().unwrap();
        assert!(iterations <= 20, "{iterations}");
    });
}
