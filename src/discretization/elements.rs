//! What a scheme with basis functions can do besides assembling.

use super::{Discretization, Entry, LeftSide, Matrix};
use crate::cloud::SimplexValues;
use crate::error::Result;
use crate::parallel::{Lists, Team};
use crate::points::Points;
use crate::problem::Equation;

/// What the products of basis functions are integrated with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weight {
    One,
    Capacity,
}

/// A coefficient that a derivative is taken by.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Varied {
    /// Also a conductivity that is a number.
    Kappa,
    Conductivity,
    Reaction,
    Drift,
}

impl Varied {
    /// As an `Equation` has it.
    pub fn name(self) -> &'static str {
        ["kappa", "conductivity", "reaction", "drift"][self as usize]
    }

    /// Its values at a point with `n` coordinates.
    pub fn width(self, n: usize) -> usize {
        [1, n * n, 1, n][self as usize]
    }
}

/// A derivative by each value of a coefficient.
pub(crate) enum Slopes {
    AtPoints(Vec<f64>),
    ByCell(SimplexValues),
}

/// Fields are at the owned points, and a tag of 0 stands for all. Every call is collective.
pub(crate) trait Elements: Send + Sync {
    /// M, in the pattern of A.
    fn mass(&self, team: &Team, weight: Weight) -> Result<Matrix>;

    /// M with the rows of all points, which can be solved with.
    fn whole_mass(&self, team: &Team) -> Result<LeftSide>;

    /// M f, without M.
    fn weigh(&self, team: &Team, f: &[f64]) -> Result<Vec<f64>>;

    /// The integrals of the source by cell against the basis functions, or nothing if there is none.
    fn source(&self) -> &[f64];

    /// Gives the points that are periodic images of one another their mean.
    fn identify(&self, team: &Team, field: &mut [f64]);

    /// A load with the parts at such points moved to the one that has their basis function.
    fn collect(&self, team: &Team, load: &[f64]) -> Vec<f64>;

    /// By how much a polynomial of still higher degree would miss a field at each point. The error near a corner is like it.
    fn misfits(&self, team: &Team, u: &[f64]) -> Vec<f64>;

    /// The points that have no basis function, and at which a field stands out from its values nearby.
    fn dropped(&self, team: &Team, field: &[f64]) -> Vec<usize>;

    /// The integral of each basis function over the facets of a tag, or for 0 over the manifold.
    fn weights(&self, team: &Team, tag: i32) -> Result<Vec<f64>>;

    /// The flux through a tag against each basis function, from u, f and g.
    fn flux(&self, team: &Team, tag: i32, fields: [&[f64]; 3]) -> Result<Vec<f64>>;

    /// The diffusion times the gradient of u, one vector a point.
    fn flux_vector(&self, team: &Team, u: &[f64]) -> Vec<f64>;

    /// For each of the caller's points, the rows of the gradient's components, which are equally long. Columns are the
    /// caller's numbers.
    fn gradient(&self, team: &Team, points: &Points) -> Lists<Entry>;

    /// The basis functions at each target, by the caller's numbers; none at one that is too far from the cells.
    fn interpolation(&self, team: &Team, points: &Points, targets: &[f64]) -> Lists<Entry>;

    /// The derivatives of zᵀ(A u − G g), from z, u and g. The places where the cells are cut count as fixed.
    fn slopes(&self, team: &Team, varied: Varied, fields: [&[f64]; 3]) -> Result<Slopes>;

    /// The discretization of another equation, with the same elements if they serve it.
    fn reassemble(&self, team: &Team, equation: &Equation) -> Result<Discretization>;
}
