//! The exponent of one row's kernel: the Gaussian's, or that of the local kernel for drift and diffusion.

use super::frame::TangentSpace;
use crate::error::{Result, fail};
use crate::points::{Neighbor, Sites};
use crate::problem::Equation;
use crate::vector::{Tangent, Tensor, add_scaled, dot};

/// The kernel is exp(−(z − εb)ᵀ c⁻¹ (z − εb) / 2ε) at the offset z. The Gaussian has b = 0 and c = 2.
pub(super) enum Exponent {
    Gaussian,
    Local(Box<Local>),
}

pub(super) struct Local {
    frame: TangentSpace,
    /// The inverse of c's Cholesky factor, which turns the kernel into a round one.
    whitening: Tensor,
    /// b, whitened.
    drift: Tangent,
    /// The harmonic mean of the eigenvalues of c, and a close bound on the largest.
    mean: f64,
    largest: f64,
}

/// Why a row has no kernel.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fault {
    NoTangentSpace,
    NotPositive,
}

impl Exponent {
    /// The kernel at site `i`, with κ as it is at the sites and the other coefficients of the owned point `source`.
    pub fn new(
        equation: &Equation,
        sites: &Sites,
        kappa: impl Fn(usize) -> f64,
        (i, source): (usize, usize),
        neighbors: &[Neighbor],
    ) -> std::result::Result<Self, Fault> {
        if equation.drift.is_none() && equation.diffusion.is_none() {
            return Ok(Self::Gaussian);
        }
        let dimension = equation.dimension;
        let frame = TangentSpace::new(sites, i, neighbors, dimension).ok_or(Fault::NoTangentSpace)?;
        let mut drift = equation.drift.as_ref().map_or(Tangent::default(), |drift| frame.project(drift.at(source)));
        let (mut tensor, mut isotropic, mut size) = (Tensor::default(), 2.0, 0.0);
        if let Some(diffusion) = &equation.diffusion {
            // div κ∇u = ∇κ·∇u + κΔu joins the drift and the diffusion.
            (tensor, isotropic) = (tangential(&frame, diffusion.at(source), sites.dim), 2.0 * kappa(i));
            size = diffusion.at(source).iter().fold(0.0, |size, entry| entry.abs().max(size));
            for neighbor in neighbors.iter().filter(|_| !equation.kappa.is_constant()) {
                let rise = kappa(neighbor.index as usize) - kappa(i);
                add_scaled(&mut drift, rise, &frame.gradient_weight(sites, neighbor));
            }
        } else if kappa(i) > 0.0 {
            // The whole row is multiplied by κ.
            drift = drift.map(|part| part / kappa(i));
        } else {
            return Err(Fault::NotPositive);
        }
        (0..dimension).for_each(|a| tensor[a][a] += isotropic);
        let whitening = inverse_factor(&tensor, dimension, 1e-10 * size).ok_or(Fault::NotPositive)?;
        let squares = |matrix: &Tensor| dot(matrix.as_flattened(), matrix.as_flattened());
        let mean = dimension as f64 / squares(&whitening);
        let largest =
            (squares(&tensor.map(|row| row.map(|entry| entry / mean))) - (dimension - 1) as f64).sqrt() * mean;
        Ok(Self::Local(Box::new(Local {
            frame,
            drift: whitening.map(|row| dot(&row, &drift)),
            whitening,
            mean,
            largest,
        })))
    }

    /// Replaces `exponents` by −log of the kernel at each neighbour, with the drift acting for the time `shift`.
    pub fn evaluate(&self, sites: &Sites, neighbors: &[Neighbor], epsilon: f64, shift: f64, exponents: &mut Vec<f64>) {
        exponents.clear();
        let rate = 0.5 / epsilon;
        match self {
            Self::Gaussian => exponents.extend(neighbors.iter().map(|neighbor| 0.5 * rate * neighbor.squared)),
            Self::Local(local) => exponents.extend(neighbors.iter().map(|neighbor| {
                let offset = local.frame.locate(sites.point(neighbor.index as usize));
                let rows = local.whitening.iter().zip(local.drift).take(local.frame.axes().len());
                let round: f64 = rows.map(|(row, drift)| (dot(row, &offset) - shift * drift).powi(2)).sum();
                // The height above the tangent space counts too, or a facing sheet would seem to be this one.
                let height = (neighbor.squared - dot(&offset, &offset)).max(0.0);
                rate * (round + height / local.mean)
            })),
        }
    }

    /// The typical and the largest variance of the kernel along a direction, over that of the Gaussian.
    pub fn stretch(&self) -> [f64; 2] {
        match self {
            Self::Gaussian => [1.0; 2],
            Self::Local(local) => [local.mean / 2.0, local.largest / 2.0],
        }
    }

    /// bᵀc⁻¹b. Times ε, it is the false diffusion that the shift adds, over the true one.
    pub fn squared_drift(&self) -> f64 {
        match self {
            Self::Gaussian => 0.0,
            Self::Local(local) => dot(&local.drift, &local.drift),
        }
    }
}

/// Fails if any rank has a fault, naming the owned points that go with it. Collective.
pub(super) fn check_faults(equation: &Equation, faults: &[(usize, Fault)]) -> Result<()> {
    let place = |wanted: Fault| {
        let mut points: Vec<usize> = faults.iter().filter(|fault| fault.1 == wanted).map(|fault| fault.0).collect();
        points.sort_unstable();
        points.dedup();
        equation.points().place(points)
    };
    match (place(Fault::NotPositive), place(Fault::NoTangentSpace), &equation.diffusion) {
        (Some(place), _, Some(_)) => {
            fail!(Data, "diffusion (C + 2 kappa) is not positive on the tangent space at {place}")
        }
        (Some(place), _, None) => fail!(Data, "kappa is 0 at {place}, but this scheme's kernel needs it for the drift"),
        (_, Some(place), _) => fail!(Data, "the neighbours of {place} do not span {} dimensions", equation.dimension),
        _ => Ok(()),
    }
}

/// TᵀCT for the symmetric part of an ambient matrix C.
fn tangential(frame: &TangentSpace, ambient: &[f64], dim: usize) -> Tensor {
    let mut tensor = Tensor::default();
    for (x, row) in ambient.chunks_exact(dim).enumerate() {
        let projected = frame.project(row);
        tensor.iter_mut().zip(frame.axes()).for_each(|(sum, axis)| add_scaled(sum, axis[x], &projected));
    }
    std::array::from_fn(|a| std::array::from_fn(|b| (tensor[a][b] + tensor[b][a]) / 2.0))
}

/// The lower triangular W with W c Wᵀ = I, by Gram-Schmidt in the metric c. `None` at a pivot of `floor` or less.
fn inverse_factor(tensor: &Tensor, dimension: usize, floor: f64) -> Option<Tensor> {
    let product = |u: &Tangent, v: &Tangent| dot(u, &tensor.map(|row| dot(&row, v)));
    let mut rows = Tensor::default();
    for a in 0..dimension {
        let mut row = Tangent::default();
        row[a] = 1.0;
        for earlier in &rows[..a] {
            let overlap = product(&row, earlier);
            add_scaled(&mut row, -overlap, earlier);
        }
        let pivot = Some(product(&row, &row)).filter(|&pivot| pivot > floor)?;
        rows[a] = row.map(|entry| entry / pivot.sqrt());
    }
    Some(rows)
}
