//! The coefficients of an equation at all the sites of a patch, as the weak form needs them.

use super::conormals;
use super::fitter::Fitter;
use super::materials::Coefficient;
use super::space::Space;
use crate::error::{Result, fail};
use crate::parallel::{Team, ensure_memory};
use crate::problem::{Equation, Field};
use crate::vector::{Small, add_scaled, difference, dot, invert, orthonormal};

/// Callers' conormals that differ from the boundary's own by less than this, in radians and on average, are taken
/// to mean those. The matrix then stays symmetric. Fitted conormals of 4096 random points err by under 0.002.
const SAME_CONORMALS: f64 = 0.01;

/// A tensor does not conduct along a direction in which it is below this share of its trace.
const DEGENERATE: f64 = 1e-14;

pub(super) struct Coefficients {
    pub kappa: Coefficient,
    pub reaction: Coefficient,
    pub drift: Option<Coefficient>,
    pub capacity: Option<Coefficient>,
    /// The conductivity. Or the symmetric tangential part of ½C, and its mean value on the normals. Mixed parts play no
    /// role in C:∇∇u, but would in the divergence of C. The normal part plays none in either, and lets a tilted cell
    /// conduct.
    pub tensor: Option<Coefficient>,
    /// The diffusion is a conductivity: it is in divergence form, and the conditions are on its flux.
    pub on_flux: bool,
    /// The boundary's own conormals, if τ does not vanish. Those of thin cells are too poor for it.
    pub outward: Option<Field>,
    /// The direction of the derivative in the conditions, if the caller's is not the conormal.
    pub oblique: Option<Field>,
    /// At the owned points: the caller's conormals, and else the boundary's own.
    pub conormals: Vec<f64>,
}

impl Coefficients {
    /// Collective.
    pub fn new(team: &Team, space: &Space, equation: &Equation) -> Result<Self> {
        let sites = &space.patch.sites;
        let complete = |field: &Field| field.complete(team, &sites.halo);
        let coefficient = |name: &str, field: &Field| Coefficient {
            at_points: complete(field),
            by_cell: space.materials.get(name).cloned(),
        };
        let mut conormals = conormals::at_points(team, space);
        let given = equation.cloud.input().conormals.as_ref().filter(|_| !equation.on_flux);
        let own = (equation.diffusion.is_some() || given.is_some()).then(|| conormals.clone());
        let tilt = given.map_or(0.0, |given| adopt(team, space, given, &mut conormals));
        let half_c = equation.diffusion.as_ref().map(|given| tangential(team, space, equation, given)).transpose()?;
        let conductivity = equation.conductivity.as_ref().map(|field| coefficient("conductivity", field));
        conductivity.iter().try_for_each(|tensor| ensure_conducting(space, equation, tensor))?;
        Ok(Self {
            kappa: coefficient("kappa", &equation.kappa),
            reaction: coefficient("reaction", &equation.reaction),
            drift: equation.drift.as_ref().map(|field| coefficient("drift", field)),
            capacity: equation.capacity.as_ref().map(|field| coefficient("capacity", field)),
            tensor: half_c.as_ref().map(|field| coefficient("diffusion", field)).or(conductivity),
            on_flux: equation.on_flux,
            outward: own
                .filter(|_| half_c.is_some() || tilt > SAME_CONORMALS)
                .map(|own| complete(&Field::varying(own, sites.dim))),
            oblique: (tilt > SAME_CONORMALS).then(|| complete(&Field::varying(conormals.clone(), sites.dim))),
            conormals,
        })
    }

    /// Whether a linear element has terms besides those that its edges take.
    pub fn has_remaining_terms(&self, cell: usize) -> bool {
        self.tensor.is_some() || self.reaction.varying().is_some() || self.reaction.seen_from(cell, 0)[0] != 0.0
    }

    pub fn are_symmetric(&self) -> bool {
        self.drift.is_none() && (self.tensor.is_none() || self.on_flux) && self.oblique.is_none()
    }

    /// κ or the conductivity, if it varies from point to point. Where it jumps, the solution has a kink.
    pub fn diffusivity(&self) -> Option<&Field> {
        self.tensor.as_ref().filter(|_| self.on_flux).unwrap_or(&self.kappa).varying()
    }
}

/// Fails at a point where a conductivity is not positive on the tangent space of any cell. Collective.
fn ensure_conducting(space: &Space, equation: &Equation, tensor: &Coefficient) -> Result<()> {
    let sites = &space.patch.sites;
    let conducts = |cell: usize, i: usize| {
        let corners = space.patch.cells[cell];
        let edge = |j: &u32| difference(sites.point(*j as usize), sites.point(corners[0] as usize));
        let axes = orthonormal(&corners[1..].iter().flat_map(edge).collect::<Vec<_>>(), sites.dim);
        let tensor = tensor.seen_from(cell, i);
        is_positive(-DEGENERATE * tensor.iter().step_by(sites.dim + 1).sum::<f64>(), tensor, &axes, sites.dim)
    };
    let stars = space.patch.stars();
    let fails = |i: usize| !stars[i].is_empty() && !stars[i].iter().any(|&cell| conducts(cell as usize, i));
    match equation.points().place_where(fails) {
        Some(place) => fail!(Data, "conductivity is not positive on the tangent space at {place}"),
        None => Ok(()),
    }
}

/// Replaces conormals by the caller's, and returns the root mean square change where a condition reads them.
/// Collective.
fn adopt(team: &Team, space: &Space, given: &[f64], conormals: &mut [f64]) -> f64 {
    let n = space.patch.sites.dim;
    let mut sums = [0.0, f64::MIN_POSITIVE];
    for (i, (own, given)) in conormals.chunks_exact_mut(n).zip(given.chunks_exact(n)).enumerate() {
        if space.conditions.tags[i] > 0 && dot(given, given) > 0.0 {
            // A corner has no conormal of its own.
            if space.conditions.at(i).has_flux() && space.rim.stratum.sides_of(i).len() == 1 {
                add_scaled(&mut sums, 1.0, &[crate::vector::squared_distance(own, given), 1.0]);
            }
            own.copy_from_slice(given);
        }
    }
    team.sum_each(&mut sums);
    (sums[0] / sums[1]).sqrt()
}

/// `Coefficients::tensor` at the owned points. Fails where κ + ½C is not positive. Collective.
fn tangential(team: &Team, space: &Space, equation: &Equation, given: &Field) -> Result<Field> {
    let sites = &space.patch.sites;
    let d = space.dimension();
    let n = sites.dim;
    ensure_memory(team, (24 * n * n * sites.len()) as f64, "the diffusion tensor")?;
    let tensors = team.map(sites.owned(), |fitter: &mut Fitter, i| {
        let given = given.at(i);
        let tensor: Vec<f64> = (0..n * n).map(|at| (given[at] + given[at % n * n + at / n]) / 4.0).collect();
        let fit = space
            .stratum(d)
            .sides_of(i)
            .next()
            .map(|side| fitter.fit(sites, space.stratum(d), side, space.shape_recipe(), |_| true));
        let Some(fit) = fit.filter(|fit| fit.degree > 0) else { return (tensor, true) };
        let axes = orthonormal(&fit.tangents(), n);
        let positive = is_positive(equation.kappa.scalar(i), &tensor, &axes, n);
        (extended(&tensor, &axes, n), positive)
    });
    match equation.points().place_where(|i| !tensors[i].1) {
        Some(place) => fail!(Data, "diffusion (C) is not positive on the tangent space at {place}"),
        None => Ok(Field::varying(tensors.into_iter().flat_map(|tensor| tensor.0).collect(), n * n)),
    }
}

/// aᵀ T b.
pub(super) fn form(tensor: &[f64], a: &[f64], b: &[f64]) -> f64 {
    tensor.chunks_exact(b.len()).zip(a).map(|(row, a)| a * dot(row, b)).sum()
}

fn is_positive(kappa: f64, tensor: &[f64], axes: &[f64], n: usize) -> bool {
    let mut restricted = Small::default();
    for (a, first) in axes.chunks_exact(n).enumerate() {
        axes.chunks_exact(n).enumerate().for_each(|(b, second)| restricted[a][b] = form(tensor, first, second));
        restricted[a][a] += kappa;
    }
    (1..=axes.len() / n).all(|size| invert(restricted, size).1 > 0.0)
}

/// The tensor that agrees with this one on the span of some axes, and is a multiple of the identity across it.
fn extended(tensor: &[f64], axes: &[f64], n: usize) -> Vec<f64> {
    let axes = axes.chunks_exact(n);
    let mean = axes.clone().map(|axis| form(tensor, axis, axis)).sum::<f64>() / axes.len() as f64;
    let mut extended = vec![0.0; n * n];
    extended.iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal = mean);
    for (first, second) in axes.clone().flat_map(|first| axes.clone().map(move |second| (first, second))) {
        let entry = form(tensor, first, second) - mean * dot(first, second);
        extended.chunks_exact_mut(n).zip(first).for_each(|(row, part)| add_scaled(row, entry * part, second));
    }
    extended
}
