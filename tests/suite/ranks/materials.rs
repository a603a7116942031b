//! Materials, facets, periodic pairs, fluxes and couplings give on many ranks what they give in one process.

use gpdm::{Cloud, Context, Csr, Operator, Problem};
use mpi::traits::*;
use ndarray::{Array2, Axis};

use super::{Deal, context_of, on_ranks};
use crate::common::*;
use crate::materials::{Block, halves};

/// The same part, whose points are dealt out in `hands`, and whose other items go to the ranks in turn. Returns fields
/// at this rank's points, with any number of values each; and values that all ranks share.
fn run(block: &Block, order: &str, context: &Context, hands: &[Vec<usize>]) -> (Vec<Vec<f64>>, Vec<f64>) {
    let mine = &hands[context.rank()];
    let all = hands.concat();
    let mut numbers = vec![0; all.len()];
    all.iter().zip(0..).for_each(|(&i, number)| numbers[i] = number);
    let turns = |count: usize| (context.rank()..count).step_by(context.size()).collect::<Vec<_>>();
    let rows = |items: &Array2<i64>| items.select(Axis(0), &turns(items.nrows())).mapv(|i| numbers[i as usize]);
    let by_cell = |values: [f64; 2]| -> Vec<f64> {
        let values = block.by_cell(|q| halves(q, values));
        turns(values.len()).into_iter().map(|cell| values[cell]).collect()
    };
    let field = |value: &dyn Fn(&[f64]) -> f64| -> Vec<f64> { mine.iter().map(|&i| value(&block.places[i])).collect() };

    let mut cloud = Cloud::new(context, Case::new(block.places.clone()).points.select(Axis(0), mine).view()).unwrap();
    cloud.set_cells(rows(&block.cells).view(), 0).unwrap();
    let (facets, tags) = block.sides();
    let tags: Vec<i32> = turns(tags.len()).into_iter().map(|facet| tags[facet]).collect();
    cloud.set_facets(rows(&facets).view(), &tags, 0).unwrap();
    let d = cloud.ambient_dim();
    let mut problem = Problem::new(&cloud);
    problem.set_option("order", order).and(problem.set_option("tolerance", "1e-12")).unwrap();
    problem.set_periodic(rows(&block.pairs(1).into()).view(), 0).unwrap();
    let conditions = [(1, DIRICHLET), (2, ROBIN), (5, DIRICHLET), (6, NEUMANN)].into_iter().take(2 * d - 2);
    conditions.for_each(|(tag, (beta1, beta2))| problem.set_condition(tag, beta1, beta2).unwrap());
    let mut operator = Operator::assemble(&problem).unwrap();
    for (name, values) in [("conductivity", [1.0, 9.0]), ("capacity", [3.0, 1.0]), ("source", [0.0, 2.0])] {
        problem.set_cell_coefficient(name, &by_cell(values)).and_then(|()| operator.update(&problem)).unwrap();
    }

    let places = Array2::from_shape_fn((7, d), |(i, axis)| ((i + 1) as f64 * [0.37, 0.61, 0.83][axis]).fract());
    let own_places = places.select(Axis(0), &turns(7));
    let load = operator.point_load(own_places.view(), &vec![1.0; own_places.nrows()]).unwrap();
    let f = operator.density(&load).unwrap();
    let g = field(&|q| q[0] + q[d - 1]);
    let u = operator.solve(1, Some(&f), Some(&g)).unwrap();
    let mut later = u.clone();
    operator.step(0.1, &mut later, [Some(&g); 2], [None; 2]).unwrap();
    let smooth = |i: usize| (block.places[all[i]][0] + 2.0 * block.places[all[i]][1]).sin();
    let times = |matrix: Csr| -> Vec<f64> {
        matrix.outer_iterator().map(|row| row.iter().map(|(j, value)| value * smooth(j)).sum()).collect()
    };
    let mut shared = times(operator.interpolation_csr(places.view()).unwrap());
    shared.extend([0, 1, 2].map(|tag| operator.flux(tag, &u, Some(&f), Some(&g)).unwrap()));
    shared.extend([0, 1, 2].map(|tag| operator.integrate(tag, &u).unwrap()));
    let nodal = operator.nodal_flux(1, &u, Some(&f), Some(&g)).unwrap();
    let vectors = operator.flux_vector(&u).unwrap();
    let gradient = times(operator.gradient_csr().unwrap());
    shared.extend(operator.eigensolve(2).unwrap().real);
    shared.push(operator.warnings().len() as f64);
    (vec![load, u, later, nodal, vectors, gradient], shared)
}

#[test]
fn every_call_of_a_pipeline_agrees_with_one_process() {
    on_ranks(&[3], |world| {
        for (block, order) in [(Block::square(33, 0), "4"), (Block::square(33, 1), "1"), (Block::cube(7), "2")] {
            let count = block.places.len();
            let hands = Deal::Scattered.hands(world, count);
            let (fields, shared) = run(&block, order, &context_of(world), &hands);
            let (whole, expected) = run(&block, order, &Context::new(), &[(0..count).collect()]);
            assert!(largest_difference(&shared, &expected) < 1e-7, "order {order}: {shared:?}, not {expected:?}");
            for (number, (field, whole)) in fields.iter().zip(&whole).enumerate() {
                let width = whole.len() / count;
                let mine = hands[world.rank() as usize].iter().flat_map(|&i| &whole[i * width..][..width]);
                let difference = largest_difference(field, &mine.copied().collect::<Vec<_>>());
                let size = whole.iter().fold(1.0, |size, value| value.abs().max(size));
                assert!(difference < 1e-6 * size, "order {order}: field {number} differs by {difference:e}");
            }
        }
    });
}
