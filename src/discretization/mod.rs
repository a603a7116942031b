//! What every scheme yields and every solver takes.

mod elements;
mod export;
mod matrix;
mod pencil;
mod report;
mod rows;
mod sum;
mod tiles;

use std::sync::{Arc, OnceLock};

pub(crate) use elements::{Elements, Slopes, Varied, Weight};
pub use export::Csr;
pub(crate) use export::{Entry, Numbering, Role, csr_of};
pub(crate) use matrix::{BLOCK, Matrix, sparse_dot};
pub(crate) use pencil::{LeftSide, Pencil};
pub(crate) use report::{Report, seconds_since};
pub(crate) use rows::Rows;
pub(crate) use sum::{Partial, Pattern, Summand};

use crate::error::Result;
use crate::parallel::{Team, ensure_memory};
use crate::vector::{add_scaled, dot};

/// The system A u = M f + G g, whose pencil is A ψ = λ M ψ.
///
/// A rank's unknowns are its owned points in order, then any that the scheme adds. Rows are not scaled: an interior
/// row of A is L there, or its integral against a basis function, with a negative diagonal.
pub(crate) struct Discretization {
    /// A.
    pub matrix: Arc<Matrix>,
    pub mass: Mass,
    /// The M of the pencil, if a capacity makes it another.
    pub capacity: Option<Mass>,
    /// G.
    pub boundary: Matrix,
    /// The unit outward conormal at each owned point; zero inside.
    pub conormals: Vec<f64>,
    /// The coordinates of this rank's ghosts beyond the boundary.
    pub ghosts: Vec<f64>,
    /// Whether A and M are symmetric, apart from the rows and columns that are held.
    pub symmetric: bool,
    /// If the scheme has basis functions.
    pub elements: Option<Box<dyn Elements>>,
    pub report: Report,
}

/// M. Its columns for added unknowns are empty, so a time step needs only u at the points.
pub(crate) enum Mass {
    Stored(Arc<Matrix>),
    HighOrder(HighOrder),
}

/// An M that is as large as A. A steady solve does without it, so it is made on first use.
pub(crate) struct HighOrder {
    stored: OnceLock<Arc<Matrix>>,
    /// A and M of the linear elements.
    linear: [Arc<Matrix>; 2],
    /// The integral of each basis function, and of each linear one.
    integrals: Vec<f64>,
    weights: Vec<f64>,
}

impl HighOrder {
    pub fn new(linear: Arc<Matrix>, lumped: Arc<Matrix>, integrals: Vec<f64>, weights: Vec<f64>) -> Self {
        Self { stored: OnceLock::new(), linear: [linear, lumped], integrals, weights }
    }
}

impl Mass {
    fn is_stored(&self) -> bool {
        match self {
            Self::Stored(_) => true,
            Self::HighOrder(high) => high.stored.get().is_some(),
        }
    }
}

impl Discretization {
    /// The M of the pencil.
    fn inertia(&self) -> &Mass {
        self.capacity.as_ref().unwrap_or(&self.mass)
    }

    fn linear(&self) -> Option<&[Arc<Matrix>; 2]> {
        match self.inertia() {
            Mass::Stored(_) => None,
            Mass::HighOrder(high) => Some(&high.linear),
        }
    }

    /// One of its masses, which is made on first use. Collective.
    fn stored<'a>(&self, team: &Team, mass: &'a Mass, weight: Weight) -> Result<&'a Arc<Matrix>> {
        Ok(match (mass, &self.elements) {
            (Mass::Stored(mass), _) => mass,
            (Mass::HighOrder(HighOrder { stored, .. }), Some(elements)) if stored.get().is_none() => {
                ensure_memory(team, 16.0 * self.matrix.nonzeros() as f64, "the mass matrix")?;
                let mass = Arc::new(elements.mass(team, weight)?);
                stored.get_or_init(|| mass)
            }
            (Mass::HighOrder(high), _) => high.stored.get().unwrap_or(&high.linear[1]),
        })
    }

    pub fn left_side(&self) -> LeftSide {
        LeftSide {
            matrix: self.matrix.clone(),
            linear: self.linear().map(|[matrix, _]| matrix.clone()),
            symmetric: self.symmetric,
        }
    }

    /// Collective.
    pub fn pencil(&self, team: &Team) -> Result<Pencil> {
        let weight = if self.capacity.is_some() { Weight::Capacity } else { Weight::One };
        let mass = self.stored(team, self.inertia(), weight)?;
        Ok(Pencil {
            matrix: self.matrix.clone(),
            mass: mass.clone(),
            linear: self.linear().cloned(),
            symmetric: self.symmetric,
        })
    }

    /// The row sums of M, or of that of the linear elements. They are zero in the rows that are constraints. Collective.
    pub fn lumped_mass(&self, team: &Team) -> Vec<f64> {
        let mass = match &self.mass {
            Mass::Stored(mass) => mass,
            Mass::HighOrder(high) => &high.linear[1],
        };
        mass.multiply(team, &vec![1.0; mass.rows()])
    }

    /// A matrix that has entries where M does, apart from the held rows.
    pub fn pattern_of_mass(&self) -> &Matrix {
        match &self.mass {
            Mass::Stored(mass) => mass,
            Mass::HighOrder(_) => &self.matrix,
        }
    }

    /// Values at the owned points, with zeros for the added unknowns.
    pub fn padded(&self, values: &[f64]) -> Vec<f64> {
        let mut padded = values.to_vec();
        padded.resize(self.matrix.rows(), 0.0);
        padded
    }

    /// M f. Collective.
    pub fn weigh(&self, team: &Team, f: &[f64]) -> Result<Vec<f64>> {
        match &self.elements {
            _ if !team.any(f.iter().any(|&f| f != 0.0)) => Ok(self.padded(&[])),
            // Time steps store the pencil, and weigh many times.
            Some(elements) if !self.inertia().is_stored() => elements.weigh(team, f),
            _ => Ok(self.stored(team, &self.mass, Weight::One)?.multiply(team, &self.padded(f))),
        }
    }

    /// Adds G g to a right-hand side, and takes off the load of a source by cell. Collective.
    pub fn add_data(&self, team: &Team, g: &[f64], side: &mut [f64]) {
        add_scaled(side, 1.0, &self.boundary.multiply(team, &self.padded(g)));
        self.elements.iter().for_each(|elements| add_scaled(side, -1.0, elements.source()));
    }

    /// By what share of ∫|f| the integral of a field, as the scheme takes it, differs from that which the quadrature
    /// weights give. `load` is M f. Collective.
    ///
    /// A field that was made from a load has the integral that was meant, and counts as agreeing. It shows by having
    /// much of its size where the load vanishes; or by being far larger than the load, as no field of one sign can be.
    pub fn spikiness(&self, team: &Team, f: &[f64], load: &[f64]) -> f64 {
        let Mass::HighOrder(HighOrder { integrals, weights, .. }) = &self.mass else { return 0.0 };
        let faint = 1e-7 * team.max(load.iter().fold(0.0, |largest, load| load.abs().max(largest)));
        let size = |i: usize| weights[i] * f[i].abs();
        let unloaded = (0..f.len()).filter(|&i| load[i].abs() < faint && !self.matrix.held()[i]).map(size).sum();
        let surplus = (0..f.len()).filter(|&i| !self.matrix.held()[i]).map(|i| size(i) - load[i].abs()).sum();
        let mut sums = [
            dot(integrals, f),
            integrals.iter().sum(),
            dot(weights, f),
            weights.iter().sum(),
            (0..f.len()).map(size).sum(),
            unloaded,
            surplus,
        ];
        team.sum_each(&mut sums);
        let [integral, volume, plain_integral, plain_volume, size, unloaded, surplus] = sums;
        // Flat cells lack some of the volume, which is no fault of the field.
        let difference = (integral * plain_volume / volume - plain_integral).abs();
        if unloaded < 0.01 * size && surplus < 1.5 * difference { difference / size } else { 0.0 }
    }
}
