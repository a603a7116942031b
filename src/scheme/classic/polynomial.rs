//! The cubic that passes through the value at a boundary point and fits those around it, along the conormal.

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;

use crate::limits::DIMENSION;
use crate::points::Sites;
use crate::scheme::kernel::{Edge, Term};
use crate::vector::Tangent;

const DEGREE: usize = 3;

pub(super) struct Polynomial {
    /// The global numbers of the boundary point and of its neighbours.
    point: u64,
    neighbors: Vec<u64>,
    /// For each neighbour, the factor of u(neighbour) − u(point) in the coefficient of t, t² and t³ at x + tν.
    factors: Vec<[f64; DEGREE]>,
}

impl Polynomial {
    pub fn new(sites: &Sites, edge: &Edge, dimension: usize) -> Self {
        let (powers, count, radius) = (powers(dimension), edge.neighbors.len(), edge.frame.radius());
        let degree = |m: usize| powers[m].iter().sum::<i32>();
        let monomial =
            |m: usize, at: Tangent| (0..dimension).map(|a| (at[a] / radius).powi(powers[m][a])).product::<f64>();
        let root = |j: usize| edge.frame.weight(&edge.neighbors[j]).powi(2);
        // The last rows damp the higher degrees, which neighbours on too few lines leave open.
        let system = Mat::from_fn(count + powers.len(), powers.len(), |j, m| match edge.neighbors.get(j) {
            Some(neighbor) => root(j) * monomial(m, edge.frame.locate(sites.point(neighbor.index as usize))),
            None => f64::from(j - count == m) * 1e-10 * 100f64.powi(degree(m)),
        });
        let sides = Mat::from_fn(system.nrows(), count, |row, j| f64::from(row == j) * root(j));
        let (coefficients, conormal) = (system.qr().solve_lstsq(sides), edge.frame.project(&edge.conormal));
        let mut factors = vec![[0.0; DEGREE]; count];
        for m in 0..powers.len() {
            let (power, along) = (degree(m) as usize - 1, monomial(m, conormal));
            factors.iter_mut().enumerate().for_each(|(j, factors)| factors[power] += along * coefficients[(m, j)]);
        }
        let neighbors = edge.neighbors.iter().map(|neighbor| sites.halo.global(neighbor.index as usize)).collect();
        Self { point: sites.halo.global(edge.point), neighbors, factors }
    }

    /// u at x + tν.
    pub fn value(&self, t: f64) -> Vec<Term> {
        self.terms(1.0, |factors| factors.iter().rev().fold(0.0, |sum, factor| (sum + factor) * t))
    }

    /// ∂u/∂ν at x.
    pub fn derivative(&self) -> Vec<Term> {
        self.terms(0.0, |factors| factors[0])
    }

    /// Terms whose factors add up to `total`.
    fn terms(&self, total: f64, factor: impl Fn(&[f64; DEGREE]) -> f64) -> Vec<Term> {
        let others =
            self.neighbors.iter().zip(&self.factors).map(|(&unknown, own)| Term { unknown, factor: factor(own) });
        let rest = total - others.clone().map(|term| term.factor).sum::<f64>();
        others.chain([Term { unknown: self.point, factor: rest }]).collect()
    }
}

/// The exponents of the monomials of degree 1 to `DEGREE`.
fn powers(dimension: usize) -> Vec<[i32; DIMENSION]> {
    let base = DEGREE as i32 + 1;
    let all = (1..base.pow(dimension as u32)).map(|digits| std::array::from_fn(|a| digits / base.pow(a as u32) % base));
    all.filter(|powers: &[i32; DIMENSION]| powers.iter().sum::<i32>() < base).collect()
}
