//! Distances, curvatures, reactions, waves and sensitivities give on many ranks what they give in one process.

use gpdm::{Context, Operator};
use mpi::traits::*;

use super::{Deal, context_of, on_ranks};
use crate::common::*;

/// Fields at this rank's points, each with any number of values a point.
fn run(whole: &Case, context: &Context, hands: &[Vec<usize>]) -> Vec<(&'static str, Vec<f64>)> {
    let case = whole.take(&hands[context.rank()]);
    let count = case.len();
    let cloud = case.cloud_in(context).unwrap();
    let source = hands.concat().iter().position(|&i| i == 500).unwrap() as i64;
    let mut fields = vec![
        ("distance", cloud.distance(&[source][..usize::from(context.rank() == 0)], 0).unwrap()),
        ("boundary distance", cloud.boundary_distance(2).unwrap()),
        ("normals", cloud.normals().unwrap()),
        ("frames", cloud.frames().unwrap().iter().map(|x| x.abs()).collect()),
        ("mean curvature", cloud.mean_curvature().unwrap()),
        ("Gaussian curvature", cloud.gaussian_curvature().unwrap()),
        ("divergence", cloud.divergence(&case.gradient).unwrap()),
    ];

    let mut problem = case.problem_on(&cloud, &[("tolerance", "1e-12")]).unwrap();
    let mut operator = Operator::assemble(&problem).unwrap();
    let u = operator.solve(1, Some(&case.f), Some(&case.g)).unwrap();
    fields.push(("transposed", operator.solve_transposed(1, &case.f).unwrap()));
    fields.push(("sensitivity", operator.sensitivity("drift", &u, &u, Some(&case.f), Some(&case.g)).unwrap()));
    let mut wave = [u.clone(), case.f.clone()];
    let [height, rate] = &mut wave;
    operator.wave_step(0.1, height, rate, [None; 2], [Some(&case.g); 2]).unwrap();
    fields.extend(["wave", "its rate"].into_iter().zip(wave));

    let mut both = [&u[..], &u].concat();
    let reacted = operator.react(&[1.0, 0.0], [0.0, 0.002], 1e-6, &mut both, |_, u, rates, g| {
        (0..count).for_each(|i| (rates[i], rates[count + i]) = (-u[i] * u[count + i], u[i]));
        g[..count].copy_from_slice(&case.g);
        Ok(())
    });
    reacted.unwrap();
    problem.set_coefficient("kappa", &[2.0]).unwrap();
    operator.step_columns(Some(&problem), 2, 0.1, &mut both, [None; 2], [None; 2]).unwrap();
    fields.extend([("first field", both[..count].to_vec()), ("second field", both[count..].to_vec())]);
    let solved = operator.solve_nonlinear(None, |u, f, g, _| {
        f.iter_mut().zip(u).for_each(|(f, u)| *f = u.powi(3) - 1.0);
        g.copy_from_slice(&case.g);
        Ok(())
    });
    fields.push(("nonlinear", solved.unwrap()));
    fields
}

#[test]
fn what_is_built_on_the_laplacian_agrees_with_one_process() {
    on_ranks(&[3], |world| {
        let case = torus_diffusion([DIRICHLET, ROBIN]).sample(&strip_random(36, 0));
        let hands = Deal::Scattered.hands(world, case.len());
        let fields = run(&case, &context_of(world), &hands);
        for ((name, field), (_, whole)) in fields.iter().zip(run(&case, &Context::new(), &[(0..case.len()).collect()]))
        {
            let width = whole.len() / case.len();
            let mine = hands[world.rank() as usize].iter().flat_map(|&i| &whole[i * width..][..width]);
            let difference = largest_difference(field, &mine.copied().collect::<Vec<_>>());
            let size = whole.iter().fold(1.0, |size, value| value.abs().max(size));
            assert!(difference < 1e-6 * size, "{name} differs by {difference:e}");
        }
    });
}
