//! What `classic` and `dm` share: the bandwidth, the conormals, the kernel's rows and the boundary's rows.
//!
//! A scheme makes a `Setup`, says in an `Extension` which ghosts it adds and what their values are, and gets
//! the matrices from `assemble`.

mod assembly;
mod bandwidth;
mod exponent;
mod frame;
mod normals;
mod weights;

pub(super) use assembly::{Closure, Extension, Nodes, Term, assemble};
use bandwidth::Bandwidth;
use frame::FRAME_NEIGHBORS;
use normals::Boundary;
pub(super) use normals::Edge;

use crate::error::{Result, fail};
use crate::parallel::{Team, ensure_memory};
use crate::points::{Search, Sites};
use crate::problem::{Equation, Field};
use crate::vector::fingerprint;

/// About this many points tune ε.
const SAMPLES: u64 = 1200;

/// What depends on the cloud alone. It visits only the boundary and a sample, on the tree that the cloud keeps.
pub(super) struct Survey {
    /// The points, with a halo that serves the sample and the boundary.
    pub sites: Sites,
    search: Search,
    /// k, counting the point itself.
    pub neighbors: usize,
    /// Owned points, chosen by their coordinates.
    sample: Vec<usize>,
    pub boundary: Boundary,
    /// Owned points in ascending order. No search finds them.
    strays: Vec<usize>,
}

pub(super) struct Setup<'a> {
    pub equation: &'a Equation,
    pub survey: Survey,
    /// κ at the survey's sites.
    pub kappa: Field,
    pub bandwidth: Bandwidth,
}

impl<'a> Setup<'a> {
    /// Collective.
    pub fn new(team: &Team, equation: &'a Equation) -> Result<Self> {
        let strays = equation.cloud.geometry.strays(team)?;
        let total = equation.points().sites.total() - team.count(strays.len());
        let neighbors = neighbor_count(equation, total)?;
        // An entry takes 12 bytes in the kernel and 12 in the matrix.
        let bytes = equation.points().sites.owned() as f64 * (24.0 * neighbors as f64 + 200.0);
        ensure_memory(team, bytes, &format!("the kernel on {neighbors} neighbors"))?;
        team.checkpoint("geometry", 0.0)?;
        let survey = Survey::new(team, equation, neighbors, strays)?;
        let kappa = equation.kappa.complete(team, &survey.sites.halo);
        let bandwidth = Bandwidth::new(team, equation, &survey, &kappa)?;
        Ok(Self { equation, survey, kappa, bandwidth })
    }

    /// κ one step inwards from a boundary point.
    pub fn inner_kappa(&self, edge: &Edge) -> f64 {
        match self.kappa.is_constant() {
            true => self.kappa.scalar(0),
            false => edge.inner_kappa(&self.survey.sites, |j| self.kappa.scalar(j)),
        }
    }

    /// Whether κ vanishes at a boundary point, which leaves an equation of first order there.
    pub fn is_degenerate(&self, edge: &Edge) -> bool {
        let plain = self.equation.diffusion.is_none() && self.equation.drift.is_none();
        plain && self.kappa.scalar(edge.point) <= 0.01 * self.inner_kappa(edge)
    }
}

impl Survey {
    fn new(team: &Team, equation: &Equation, neighbors: usize, strays: Vec<usize>) -> Result<Self> {
        let mut sites = equation.points().sites.clone();
        let members = all_but(sites.owned(), &strays);
        let owned = (0..sites.owned()).filter(|&i| members[i]);
        let total = (sites.total() - team.count(strays.len())) as u64;
        let sample: Vec<usize> = owned.clone().filter(|&i| fingerprint(sites.point(i)) % total < SAMPLES).collect();
        let asked = owned.filter(|&i| equation.tags.owned[i] > 0).chain(sample.iter().chain(&strays).copied());
        let queries: Vec<f64> = asked.flat_map(|i| sites.point(i)).copied().collect();
        let reach = neighbors.max(FRAME_NEIGHBORS[equation.dimension - 1] + 1);
        let search = Search::new(team, &mut sites, Some(&members), Some(&queries), reach);
        let boundary = Boundary::new(team, equation, &mut sites, &search)?;
        Ok(Self { sites, search, neighbors, sample, boundary, strays })
    }

    fn is_stray(&self, i: usize) -> bool {
        self.strays.binary_search(&i).is_ok()
    }
}

/// A flag for each of `count` items, which is set unless the item is left out.
fn all_but(count: usize, left_out: &[usize]) -> Vec<bool> {
    let mut flags = vec![true; count];
    left_out.iter().for_each(|&i| flags[i] = false);
    flags
}

/// By default k grows as √N, which the scheme needs in order to converge on random points.
fn neighbor_count(equation: &Equation, total: usize) -> Result<usize> {
    let dimension = equation.dimension;
    let least = 2 * dimension + 1;
    let usual = (2 * total.isqrt()).clamp([50, 128, 256][dimension.min(3) - 1], 512).min(total / 4).max(least);
    match equation.options.neighbors.unwrap_or(usual) {
        _ if total < least => fail!(Data, "too few points: the cloud has {total} distinct, and needs at least {least}"),
        count if count < least => {
            fail!(Argument, "option neighbors is {count}, but must be at least {least} in dimension {dimension}")
        }
        count => Ok(count.min(total)),
    }
}
