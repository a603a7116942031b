//! What a finite-element pipeline hands over and expects back.

mod coefficients;
mod coupling;
mod fluxes;
mod loops;
mod periodic;

use gpdm::{Cloud, Context, Error, ErrorKind, Operator, Problem, Result};
use ndarray::{Array2, Axis};

use crate::common::*;
use crate::galerkin::{grid_cells, tetrahedra};

/// The unit square or cube with its cells. Side 2a + 1 is where coordinate a is 0, and side 2a + 2 where it is 1.
pub struct Block {
    pub places: Vec<Vec<f64>>,
    pub cells: Array2<i64>,
}

impl Block {
    /// A grid whose points are shaken, but stay on the sides and on the line x = ½. Opposite sides match.
    pub fn square(side: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut places = square(side, None);
        for q in places.iter_mut().filter(|q| q.iter().all(|&x| x > 0.0 && x < 1.0)) {
            q[0] += f64::from(q[0] != 0.5) * 0.5 * (random.f64() - 0.5) / side as f64;
            q[1] += 0.5 * (random.f64() - 0.5) / side as f64;
        }
        Self { places, cells: grid_cells(side, side, |_, _| true) }
    }

    pub fn cube(side: usize) -> Self {
        Self { places: cube(side), cells: tetrahedra(side) }
    }

    pub fn at_points(&self, field: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        self.places.iter().map(|q| field(q)).collect()
    }

    /// At the middle of each cell.
    pub fn by_cell(&self, field: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        let middle = |cell: ndarray::ArrayView1<i64>| -> Vec<f64> {
            let sum = |axis: usize| cell.iter().map(|&i| self.places[i as usize][axis]).sum::<f64>();
            (0..cell.len() - 1).map(|axis| sum(axis) / cell.len() as f64).collect()
        };
        self.cells.rows().into_iter().map(|cell| field(&middle(cell))).collect()
    }

    /// The facets whose corners all pass a test, once for each cell that has them.
    pub fn facets(&self, test: impl Fn(&[f64]) -> bool) -> Array2<i64> {
        let corners = self.cells.ncols() - 1;
        let passing = |cell: ndarray::ArrayView1<i64>| -> Vec<i64> {
            cell.iter().copied().filter(|&i| test(&self.places[i as usize])).collect()
        };
        let facets: Vec<_> =
            self.cells.rows().into_iter().map(passing).filter(|facet| facet.len() == corners).collect();
        Array2::from_shape_vec((facets.len(), corners), facets.concat()).unwrap()
    }

    /// The facets of all sides, with their tags.
    pub fn sides(&self) -> (Array2<i64>, Vec<i32>) {
        let mut all = (Array2::zeros((0, self.cells.ncols() - 1)), Vec::new());
        for side in 0..2 * self.places[0].len() {
            let facets = self.facets(|q| q[side / 2] == (side % 2) as f64);
            all.1.extend(vec![side as i32 + 1; facets.nrows()]);
            all.0.append(Axis(0), facets.view()).unwrap();
        }
        all
    }

    /// Each point of the side where a coordinate is 0, with the one opposite.
    pub fn pairs(&self, axis: usize) -> Vec<[i64; 2]> {
        let on = |at: f64| (0..self.places.len() as i64).filter(move |&i| self.places[i as usize][axis] == at);
        on(0.0).zip(on(1.0)).map(Into::into).collect()
    }

    pub fn bare(&self) -> Cloud {
        Cloud::new(&Context::new(), Case::new(self.places.clone()).points.view()).unwrap()
    }

    pub fn meshed(&self) -> Cloud {
        let mut cloud = self.bare();
        cloud.set_cells(self.cells.view(), 0).unwrap();
        cloud
    }

    /// With tags on the facets, and these conditions on the first sides. The other sides are insulated.
    pub fn problem(&self, conditions: &[(f64, f64)]) -> Problem {
        let mut cloud = self.meshed();
        let (facets, tags) = self.sides();
        cloud.set_facets(facets.view(), &tags, 0).unwrap();
        let mut problem = Problem::new(&cloud);
        let all = conditions.iter().copied().chain([NEUMANN; 6]).take(2 * self.places[0].len());
        (1..).zip(all).for_each(|(tag, (beta1, beta2))| problem.set_condition(tag, beta1, beta2).unwrap());
        problem
    }
}

/// The first value where x is below ½, and else the second.
pub fn halves(q: &[f64], values: [f64; 2]) -> f64 {
    values[usize::from(q[0] >= 0.5)]
}

fn solved(problem: &Problem, f: Option<&[f64]>, g: Option<&[f64]>) -> (Operator, Vec<f64>) {
    let mut operator = Operator::assemble(problem).unwrap();
    let u = operator.solve(1, f, g).unwrap();
    (operator, u)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance:e} of {expected}");
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error: Error = result.err().expect("it was accepted");
    assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
}
