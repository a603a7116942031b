//! The default scheme: its structure, which holds on any cloud, and its accuracy.

mod accuracy;
mod parts;
mod structure;

use gpdm::{Cloud, Operator};
use ndarray::Array2;

use crate::common::*;

/// The triangles of a grid whose point (i, j) has the number i + j · `across`, where `keeps` accepts the square.
pub fn grid_cells(across: usize, along: usize, keeps: impl Fn(usize, usize) -> bool) -> Array2<i64> {
    let squares = (0..along - 1).flat_map(|j| (0..across - 1).map(move |i| (i, j))).filter(|&(i, j)| keeps(i, j));
    let corners = squares.map(|(i, j)| [0, 1, across + 1, across].map(|step| (i + j * across + step) as i64));
    corners.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect::<Vec<_>>().into()
}

/// Six tetrahedra in each cube of `cube(side)`, one for each order of the axes.
pub fn tetrahedra(side: usize) -> Array2<i64> {
    let steps = [1, side, side * side];
    let orders = [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]];
    let corners = (0..side.pow(3)).filter(|i| steps.iter().all(|step| i / step % side < side - 1));
    let paths = corners.flat_map(|i| {
        orders.map(|[a, b]| [0, steps[a], steps[a] + steps[b], steps.iter().sum()].map(|step| (i + step) as i64))
    });
    paths.collect::<Vec<_>>().into()
}

fn with_cells(case: &Case, cells: &Array2<i64>) -> Cloud {
    let mut cloud = case.cloud();
    cloud.set_cells(cells.view(), 0).unwrap();
    cloud
}

fn solve_on(case: &Case, cloud: &Cloud, options: Options) -> (Operator, Vec<f64>) {
    let mut operator = Operator::assemble(&case.problem_on(cloud, options).unwrap()).unwrap();
    let u = operator.solve(1, Some(&case.f), Some(&case.g)).unwrap();
    (operator, u)
}

fn error_with_cells(case: &Case, cells: &Array2<i64>, options: Options) -> f64 {
    largest_difference(&solve_on(case, &with_cells(case, cells), options).1, &case.exact)
}

fn flat() -> Recipe {
    Recipe { embedding: |q| q.to_vec(), ..patch() }
}

fn spike(count: usize, at: usize) -> Vec<f64> {
    (0..count).map(|i| f64::from(i == at)).collect()
}
