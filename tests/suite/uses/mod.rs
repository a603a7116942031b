//! What people build on a Laplacian.

mod adjoint;
mod dynamics;
mod nonlinear;
mod shape;

use gpdm::{Cloud, Context};

use crate::common::*;

/// A function of the position at each point.
fn field(case: &Case, value: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    case.points.outer_iter().map(|x| value(&x.to_vec())).collect()
}

fn bare(case: &Case) -> Cloud {
    Cloud::new(&Context::new(), case.points.view()).unwrap()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Even points of [0, 1], with this condition at both ends.
fn segment(count: usize, condition: (f64, f64)) -> Case {
    let mut case = Case::new(interval(count, 1.0));
    case.tags[0] = 1;
    case.tags[count - 1] = 1;
    case.conditions.push((1, condition));
    case
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let difference = largest_difference(found, expected);
    assert!(difference <= tolerance, "they differ by {difference:e}, not {tolerance:e}");
}
