//! The stage Samples: the points as draws from a density, seen through a Gaussian kernel whose width follows them.
//!
//! The width σ_i is the root mean square distance to the k nearest points, averaged once over those. Two points are
//! linked if either lists the other, and then G_ij = exp(−2|x_i − x_j|²/σ_iσ_j). The volumes m make the sum Σ G_ij m_j
//! equal to the kernel's integral. Beside a tagged rim the kernel is not cut off, since each point has a mirror image
//! there as its ghost (`rim`). It needs no cells and no fits, and no point is set aside.

mod rim;
mod tails;

use std::f64::consts::PI;
use std::ops::Range;

use rim::Mirror;
pub(crate) use rim::rim_conormal;
pub(super) use tails::has_tails;

use crate::error::Result;
use crate::parallel::{Lists, Team, ensure_memory};
use crate::points::{Search, Sites};
use crate::vector::{distance, squared_distance};

/// The default k is this times √N, within these bounds; and half as much again past three dimensions. Disorder lowers a
/// diffusivity by about 1/k, and the kernel's width adds an error of order σ².
const NEIGHBORS_A_ROOT: f64 = 0.75;
const NEIGHBORS: [usize; 2] = [32, 128];
/// A width reaches at least one in this many of the neighbours. Else the last point of a tail hangs by so weak a link that
/// it makes a slow mode of its own.
const WITHIN_WIDTH: usize = 16;
/// Nor does averaging take it below this share of the point's own. Among 2000 normal samples on a line, a few points
/// beyond a gap otherwise make such a mode in one cloud of twenty. A larger share lets in the disorder of the spacing.
const OWN_WIDTH: f64 = 0.7;
/// With five sweeps the volumes in the tails of 2000 normal samples lower their slowest rate by 1% more.
const SWEEPS: usize = 10;

pub(crate) struct Samples {
    pub sites: Sites,
    pub dimension: usize,
    /// k.
    pub neighbors: usize,
    /// Of each owned point, with itself, in ascending order.
    pub links: Lists<u32>,
    /// These three are at all sites.
    pub widths: Vec<f64>,
    pub mirrors: Vec<Mirror>,
    pub volumes: Vec<f64>,
    /// At the owned points: the share of a rim.
    areas: Vec<f64>,
}

/// The kernel between two sites.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub to: usize,
    pub direct: f64,
    /// To the mirror image of the other.
    pub mirrored: f64,
    /// The sum of both, each times its squared length.
    pub moment: f64,
}

pub(super) fn usual_neighbors(dimension: usize, points: usize) -> usize {
    let count = ((NEIGHBORS_A_ROOT * (points as f64).sqrt()) as usize).clamp(NEIGHBORS[0], NEIGHBORS[1]);
    (if dimension > 3 { 3 * count / 2 } else { count }).min((points / 4).max(2 * dimension))
}

impl Samples {
    /// Only the `tagged` owned points may be on a rim. Collective.
    pub(super) fn new(team: &Team, sites: &Sites, dimension: usize, neighbors: usize, tagged: &[bool]) -> Result<Self> {
        let mut sites = sites.clone();
        let neighbors = neighbors.min(sites.total() - 1);
        ensure_memory(team, (sites.owned() * (36 * neighbors + 16 * sites.dim)) as f64, "the kernel")?;
        let nearest = nearest(team, &mut sites, neighbors)?;
        let links = symmetric(team, &mut sites, &nearest);
        let widths = widths(team, &sites, &nearest);
        let mirrors = rim::mirrors(team, &sites, dimension, &nearest, &links, tagged);
        drop(nearest);
        let mut samples =
            Self { sites, dimension, neighbors, links, widths, mirrors, volumes: Vec::new(), areas: Vec::new() };
        samples.volumes = samples.find_volumes(team)?;
        samples.areas = samples.spread_areas(team);
        Ok(samples)
    }

    /// Those of an owned point.
    pub fn kernel(&self, i: usize) -> impl Iterator<Item = Link> {
        self.links[i].iter().map(move |&j| {
            let to = j as usize;
            let scale = self.widths[i] * self.widths[to];
            let squared = squared_distance(self.sites.point(i), self.sites.point(to));
            let direct = (-2.0 * squared / scale).exp();
            let image = squared + 4.0 * self.mirrors[i].depth * self.mirrors[to].depth;
            match image < self.reach() * scale {
                true => {
                    let mirrored = (-2.0 * image / scale).exp();
                    Link { to, direct, mirrored, moment: direct * squared + mirrored * image }
                }
                false => Link { to, direct, mirrored: 0.0, moment: direct * squared },
            }
        })
    }

    /// The squared distance to the last neighbour, over σ².
    fn reach(&self) -> f64 {
        (self.dimension + 2) as f64 / self.dimension as f64
    }

    /// The kernel's integral in so many dimensions, up to the last neighbour and for σ = 1. The series is that of the
    /// incomplete gamma function.
    fn integral(&self, dimension: usize) -> f64 {
        const BALLS: [f64; 7] = [1.0, 2.0, PI, PI * 4.0 / 3.0, PI * PI / 2.0, PI * PI * 8.0 / 15.0, PI * PI * PI / 6.0];
        let half = dimension as f64 / 2.0;
        let x = 2.0 * self.reach();
        let terms = (1..40).scan(1.0, |term, n| Some(std::mem::replace(term, *term * x / (half + f64::from(n)))));
        BALLS[dimension] * self.reach().powf(half) * (-x).exp() * terms.sum::<f64>()
    }

    /// Collective.
    fn find_volumes(&self, team: &Team) -> Result<Vec<f64>> {
        let owned = self.sites.owned();
        let mut kernel = Lists::with_capacity(owned, self.links.items().len());
        let row = |i: usize| self.kernel(i).map(|link| link.direct + link.mirrored);
        team.stage("geometry", owned, |block| block.map(row).collect(), |rows| kernel.append(rows))?;
        let sum = |i: usize, volumes: &[f64]| {
            kernel[i].iter().zip(&self.links[i]).map(|(g, &j)| g * volumes[j as usize]).sum()
        };
        Ok(self.balance(team, self.dimension, sum))
    }

    /// The weights at all sites that bring the kernel's `sum` at each point near its integral; 0 where it has none.
    /// Collective.
    fn balance(&self, team: &Team, dimension: usize, sum: impl Fn(usize, &[f64]) -> f64 + Sync) -> Vec<f64> {
        let integral = self.integral(dimension);
        let mut weights = vec![1.0; self.sites.len()];
        for _ in 0..=SWEEPS {
            weights = team.map(self.sites.owned(), |_: &mut (), i| match sum(i, &weights) {
                0.0 => 0.0,
                sum => weights[i] / sum * integral * self.widths[i].powi(dimension as i32),
            });
            self.sites.halo.refresh(team, &mut weights, 1);
        }
        weights
    }

    /// The probability density of the draws at the owned points, each of which was drawn so many times. Its integral
    /// with the volumes is 1. Collective.
    pub fn density(&self, team: &Team, draws: &[f64]) -> Vec<f64> {
        let draws = self.sites.halo.complete(team, draws, 1);
        let counts = team.map(self.sites.owned(), |_: &mut (), i| {
            let sums = self.kernel(i).fold([0.0; 2], |[count, volume], Link { to, direct, mirrored, .. }| {
                [count + (direct + mirrored) * draws[to], volume + (direct + mirrored) * self.volumes[to]]
            });
            sums[0] / sums[1]
        });
        let total = team.sum(crate::vector::dot(&counts, &self.volumes));
        counts.into_iter().map(|count| count / total).collect()
    }
}

/// The neighbours of each owned point, nearest first. Collective.
fn nearest(team: &Team, sites: &mut Sites, count: usize) -> Result<Lists<u32>> {
    let search = Search::new(team, sites, None, None, count + 1);
    super::neighbors::list_neighbors(team, sites, &search, count)
}

/// The lists with each point itself, and those that list it, which the sites grow to hold. Collective.
fn symmetric(team: &Team, sites: &mut Sites, nearest: &Lists<u32>) -> Lists<u32> {
    let owned = sites.owned();
    let pairs = (0..owned).flat_map(|i| nearest[i].iter().map(move |&j| (j as usize, i as u32)));
    let mut parcels = vec![Vec::new(); team.size()];
    for (j, i) in pairs.clone().filter(|pair| pair.0 >= owned) {
        let (rank, there) = sites.halo.layout().locate(sites.halo.global(j));
        parcels[rank].push([there as u64, sites.halo.global(i as usize)]);
    }
    let arrived = team.all_to_all(parcels).concat();
    sites.include(team, arrived.iter().map(|pair| pair[1]));
    let remote = arrived.iter().filter_map(|&[j, i]| Some((j as usize, sites.halo.local(i)? as u32)));
    let listers = Lists::grouped(owned, pairs.filter(|pair| pair.0 < owned).chain(remote));
    let merge = |i: usize| {
        let mut all = [&nearest[i], &listers[i], &[i as u32]].concat();
        all.sort_unstable();
        all.dedup();
        all
    };
    let mut links = Lists::default();
    team.blocks(owned, 4096, |block: Range<usize>| block.map(merge).collect())
        .into_iter()
        .for_each(|block| links.append(block));
    links
}

/// σ at all sites. Collective.
fn widths(team: &Team, sites: &Sites, nearest: &Lists<u32>) -> Vec<f64> {
    let mut own = team.map(sites.owned(), |_: &mut (), i| {
        let squares = nearest[i].iter().map(|&j| squared_distance(sites.point(i), sites.point(j as usize)));
        (squares.sum::<f64>() / nearest[i].len() as f64).sqrt()
    });
    sites.halo.refresh(team, &mut own, 1);
    let mut widths = team.map(sites.owned(), |_: &mut (), i| {
        let list = &nearest[i];
        let mean = list.iter().fold(own[i], |sum, &j| sum + own[j as usize]) / (list.len() + 1) as f64;
        mean.max(OWN_WIDTH * own[i])
            .max(distance(sites.point(i), sites.point(list[list.len() / WITHIN_WIDTH] as usize)))
    });
    sites.halo.refresh(team, &mut widths, 1);
    widths
}
