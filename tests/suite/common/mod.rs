//! Problems with known answers, and short ways to run them.

mod manufacture;
mod shapes;

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use gpdm::{Cloud, Context, Operator, Problem, Progress, Result};
pub use manufacture::{Recipe, Side, Vector};
use ndarray::{Array2, Axis};
pub use shapes::*;

pub type Options<'a> = &'a [(&'a str, &'a str)];

pub const DEFAULT: Options = &[];
pub const CORRECTED: Options = &[("scheme", "corrected")];
/// For what a user expects of either scheme.
pub const BOTH: [Options; 2] = [CORRECTED, DEFAULT];

/// A boundary value problem with its exact solution.
#[derive(Clone)]
pub struct Case {
    pub points: Array2<f64>,
    pub tags: Vec<i32>,
    pub conditions: Vec<(i32, (f64, f64))>,
    pub coefficients: BTreeMap<&'static str, Vec<f64>>,
    pub f: Vec<f64>,
    pub g: Vec<f64>,
    pub exact: Vec<f64>,
    /// The surface gradient of the exact solution, where a recipe made the case.
    pub gradient: Vec<f64>,
}

impl Case {
    /// These points with no boundary and zero data.
    pub fn new(points: Vec<Vec<f64>>) -> Self {
        let (count, zeros) = (points.len(), vec![0.0; points.len()]);
        Self {
            points: Array2::from_shape_vec((count, points[0].len()), points.concat()).unwrap(),
            tags: vec![0; count],
            conditions: Vec::new(),
            coefficients: BTreeMap::new(),
            f: zeros.clone(),
            g: zeros.clone(),
            exact: zeros,
            gradient: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.tags.len()
    }

    /// The same problem on these points, in this order.
    pub fn take(&self, order: &[usize]) -> Self {
        let take = |values: &Vec<f64>| -> Vec<f64> {
            let width = values.len() / self.len();
            order.iter().flat_map(|&i| &values[i * width..][..width]).copied().collect()
        };
        Self {
            points: self.points.select(Axis(0), order),
            tags: order.iter().map(|&i| self.tags[i]).collect(),
            conditions: self.conditions.clone(),
            coefficients: self.coefficients.iter().map(|(&name, values)| (name, take(values))).collect(),
            f: take(&self.f),
            g: take(&self.g),
            exact: take(&self.exact),
            gradient: take(&self.gradient),
        }
    }

    pub fn cloud_in(&self, context: &Context) -> Result<Cloud> {
        let mut cloud = Cloud::new(context, self.points.view())?;
        cloud.set_boundary(&self.tags)?;
        Ok(cloud)
    }

    pub fn cloud(&self) -> Cloud {
        self.cloud_in(&Context::new()).unwrap()
    }

    pub fn problem_on(&self, cloud: &Cloud, options: Options) -> Result<Problem> {
        let mut problem = Problem::new(cloud);
        options.iter().try_for_each(|(key, value)| problem.set_option(key, value))?;
        self.coefficients.iter().try_for_each(|(name, values)| problem.set_coefficient(name, values))?;
        self.conditions.iter().try_for_each(|&(tag, (beta1, beta2))| problem.set_condition(tag, beta1, beta2))?;
        Ok(problem)
    }

    pub fn try_assemble(&self, options: Options) -> Result<Operator> {
        Operator::assemble(&self.problem_on(&self.cloud_in(&Context::new())?, options)?)
    }

    pub fn assemble(&self, options: Options) -> Operator {
        self.try_assemble(options).unwrap()
    }

    pub fn solve(&self, options: Options) -> (Operator, Vec<f64>) {
        let mut operator = self.assemble(options);
        let u = operator.solve(1, Some(&self.f), Some(&self.g)).unwrap();
        (operator, u)
    }

    /// The largest error of the solution.
    pub fn error(&self, options: Options) -> f64 {
        largest_difference(&self.solve(options).1, &self.exact)
    }
}

/// The largest difference between two fields; NaN if either has one.
pub fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// A progress callback that cancels at the stages that pass a test.
pub fn cancel_if(test: impl Fn(&str) -> bool + Send + Sync + 'static) -> Option<Progress> {
    Some(Arc::new(move |stage, _| if test(stage) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }))
}

pub fn report(operator: &Operator) -> serde_json::Value {
    serde_json::from_str(&operator.report()).unwrap()
}

/// The codes of an operator's warnings.
pub fn codes(operator: &Operator) -> Vec<&'static str> {
    operator.warnings().iter().map(|warning| warning.code()).collect()
}

/// Fails unless the largest error is below the bound with each scheme.
#[track_caller]
pub fn assert_both_within(case: &Case, bound: f64, name: &str) {
    let errors = BOTH.map(|options| case.error(options));
    assert!(errors.iter().all(|&error| error < bound), "{name}: {errors:?} by corrected and default, not {bound:e}");
}

/// Whether a warning of the report has these words.
pub fn warns(operator: &Operator, words: &str) -> bool {
    report(operator)["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}
