//! A diffusion map with a bandwidth for each point. `docs/monotone.md` has the formulas.
//!
//! Each link of the stage Samples conducts, and none has a negative weight. So the scheme keeps the maximum principle
//! on any cloud and for any drift, and without drift it is symmetric and conservative. An edge with no condition reflects.

mod review;
mod row;

use std::ops::Range;
use std::time::Instant;

use review::Traits;

use crate::discretization::{Discretization, Mass, Pattern, Report, Summand, seconds_since};
use crate::error::{Result, fail};
use crate::geometry::{Link, Samples};
use crate::parallel::{Halo, Team, ensure_memory};
use crate::problem::{Condition, Equation, Field};

/// In `kappa_roots`, κ counts as at least this share of itself, so that a jump in it does not insulate.
const LEAST_KAPPA: f64 = 0.25;

/// The fields are at all the sites of the samples.
struct Assembly<'a> {
    equation: &'a Equation,
    samples: &'a Samples,
    /// Those sites, and the feet of their mirrors.
    halo: Halo,
    /// At all of the halo.
    conditions: Vec<Condition>,
    /// A link's diffusivity is the product of these at its ends.
    roots: Vec<f64>,
    drift: Option<Field>,
    /// s = Σ m G r²/2d, by which the kernel falls short of a unit diffusivity.
    moments: Vec<f64>,
    /// The distance out of a held region, in deviations of the kernel; negative inside.
    clearances: Vec<f64>,
}

/// Collective.
pub(super) fn discretize(team: &Team, equation: &Equation) -> Result<Discretization> {
    let start = Instant::now();
    let least = 2 * equation.dimension;
    if let Some(count) = equation.options.neighbors.filter(|&count| count < least) {
        return fail!(Argument, "option neighbors is {count}, but must be at least {least} in this dimension");
    }
    let samples = equation.cloud.geometry.samples(team, equation.options.neighbors)?;
    let mut report = Report::default();
    report.timings.geometry = seconds_since(start);
    report.options.neighbors = Some(samples.neighbors);
    report.rank.halo_points = Some(samples.sites.len() - samples.sites.owned());
    ensure_memory(team, 16.0 * samples.links.items().len() as f64, "the matrix")?;
    Assembly::new(team, equation, &samples)?.assemble(team, report)
}

/// √κ at all sites. In a cloud with tails κ is usually the density, which changes several times over within a kernel. It
/// is then divided by the kernel's mean of √(κ_j/κ_i), so that the links of a point have its own κ on average. Without
/// that, the slowest rate of 2500 normal samples in five dimensions is 40% low. Collective.
fn kappa_roots(team: &Team, equation: &Equation, samples: &Samples) -> Result<Vec<f64>> {
    let halo = &samples.sites.halo;
    let mut roots: Vec<f64> = (0..halo.owned()).map(|i| equation.kappa.scalar(i).sqrt()).collect();
    halo.refresh(team, &mut roots, 1);
    if equation.cloud.geometry.has_tails(team)? {
        roots = team.map(halo.owned(), |_: &mut (), i| {
            let weights = samples.kernel(i).map(|link| (link.moment * samples.volumes[link.to], roots[link.to]));
            let (plain, weighted) =
                weights.fold((0.0, 0.0), |sums, (weight, root)| (sums.0 + weight, sums.1 + weight * root));
            if weighted > 0.0 { roots[i] * (roots[i] * plain / weighted).max(LEAST_KAPPA).sqrt() } else { roots[i] }
        });
        halo.refresh(team, &mut roots, 1);
    }
    Ok(roots)
}

impl<'a> Assembly<'a> {
    /// Collective.
    fn new(team: &Team, equation: &'a Equation, samples: &'a Samples) -> Result<Self> {
        let near = &samples.sites.halo;
        let mut halo = near.clone();
        halo.include(team, samples.mirrors.iter().filter_map(|mirror| mirror.foot()));
        let betas: Vec<[f64; 2]> =
            equation.conditions.iter().map(|condition| [condition.beta1, condition.beta2]).collect();
        let conditions: Vec<Condition> =
            halo.complete(team, &betas, 1).iter().map(|&[beta1, beta2]| Condition { beta1, beta2 }).collect();
        let sums = team.map(near.owned(), |_: &mut (), i| {
            let mut sums = [0.0; 3];
            for Link { to, direct, moment, .. } in samples.kernel(i) {
                let is_in_region = conditions[to].is_dirichlet() && !samples.is_on_rim(to);
                sums[usize::from(is_in_region)] += direct * samples.volumes[to];
                sums[2] += moment * samples.volumes[to];
            }
            [sums[2] / (2 * equation.dimension) as f64, row::clearance(sums[0], sums[1])]
        });
        let (moments, clearances) =
            near.complete(team, &sums, 1).iter().map(|&[moment, clearance]| (moment, clearance)).unzip();
        let roots = kappa_roots(team, equation, samples)?;
        let drift = equation.drift.as_ref().map(|drift| drift.complete(team, near));
        Ok(Self { equation, samples, halo, conditions, roots, drift, moments, clearances })
    }

    /// Collective.
    fn assemble(&self, team: &Team, mut report: Report) -> Result<Discretization> {
        let Self { equation, samples, halo, .. } = self;
        let held: Vec<bool> = equation.conditions.iter().map(|condition| condition.is_dirichlet()).collect();
        let pattern = Pattern { held: &held, folded: false, images: &[] };
        let block = |block: Range<usize>| {
            let mut sums = [0, 1].map(|_| Summand::new(pattern));
            let mut traits = Vec::new();
            for i in block {
                let row = if held[i] { row::Row::default() } else { self.row(i) };
                sums[0].add_row(i as u32, row.entries);
                sums[1].add_row(i as u32, row.data);
                traits.push(row.traits);
            }
            (sums.map(Summand::finish), traits)
        };
        let mut parts = [Vec::new(), Vec::new()];
        let mut traits: Vec<Traits> = Vec::new();
        team.stage("assembly", held.len(), block, |(sums, more)| {
            parts.iter_mut().zip(sums).for_each(|(parts, sum)| parts.push(sum));
            traits.extend(more);
        })?;
        self.review(team, &traits, &mut report)?;

        let diagonal = |factor: &dyn Fn(usize) -> f64| {
            let mut sum = Summand::new(pattern);
            (0..held.len()).for_each(|i| sum.add_row(i as u32, [(i as u32, factor(i) * samples.volumes[i])]));
            Mass::Stored(pattern.sum(team, vec![sum.finish()], halo, |_| Vec::new()).into())
        };
        let [matrix, boundary] = parts;
        Ok(Discretization {
            matrix: pattern.sum(team, matrix, halo, |i| vec![(i as u32, -1.0)]).into(),
            mass: diagonal(&|_| 1.0),
            capacity: equation.capacity.as_ref().map(|capacity| diagonal(&|i| capacity.scalar(i))),
            boundary: pattern.sum(team, boundary, halo, |i| vec![(i as u32, -1.0 / self.conditions[i].beta2)]),
            conormals: samples.conormals(team),
            ghosts: Vec::new(),
            symmetric: equation.drift.is_none() && equation.diffusion.is_none(),
            elements: None,
            report,
        })
    }
}
