//! Finding the creases of the cells and the corners of the rim.
//!
//! A sharp angle alone does not make a crease: slivers and coarse curves have them too. It does where a polynomial
//! also fails to follow the edges at each of its corners, by a fair share of that angle.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::fitter::{Fitter, Recipe};
use super::patch::Patch;
use super::simplex::Simplex;
use super::stratum::{Joint, Stratum};
use crate::parallel::Team;
use crate::vector::gram;

/// In radians. Below it a kink costs less accuracy than cutting the stencils at every coarse curve would.
const LEAST_TURN: f64 = 0.3;

/// The share of a turn by which a fit must miss the edges for the turn to be a kink.
const MISSED_SHARE: f64 = 0.1;

/// In radians: a turn by more than 150°, as the rim makes at the tip of a crack.
const DOUBLING_BACK: f64 = 2.6;

/// Noise can turn an edge by this many standard deviations over its length.
const NOISE_SLACK: f64 = 5.0;

/// The kinks of some simplices.
pub(super) struct Kinks<'a> {
    patch: &'a Patch,
    simplices: &'a [Simplex],
    /// At all sites: where the simplices turn, the angle by which the fit that ignores kinks misses an edge; else 0.
    deviations: Vec<f64>,
    /// The points at which the simplices double back, ascending.
    pub tips: Vec<u32>,
}

impl<'a> Kinks<'a> {
    /// The simplices cut at their kinks and where they are cut already, and those kinks. Collective.
    pub fn find(
        team: &Team,
        patch: &'a Patch,
        dimension: usize,
        simplices: &'a [Simplex],
        recipe: Recipe,
        is_cut: &(dyn Fn(Joint) -> bool + Sync),
    ) -> (Stratum, Self) {
        let sites = &patch.sites;
        let mut kinks = Self { patch, simplices, deviations: Vec::new(), tips: Vec::new() };
        // The sharpest turn at each point. Angles sort as their bits do.
        let turns: Vec<AtomicU64> = (0..sites.len()).map(|_| AtomicU64::new(0)).collect();
        let whole = Stratum::new(team, patch, dimension, simplices, &|joint| {
            let turn = if dimension < sites.dim { kinks.turn(joint) } else { 0.0 };
            if turn > LEAST_TURN {
                kinks.facet(joint).iter().for_each(|&i| _ = turns[i as usize].fetch_max(turn.to_bits(), Relaxed));
            }
            is_cut(joint)
        });
        let sharpest = |i: usize| f64::from_bits(turns[i].load(Relaxed));
        let deviation = |fitter: &mut Fitter, side: u32| {
            let fit = fitter.fit(sites, &whole, side, recipe, |_| true);
            match fit.degree {
                0 | 1 => f64::INFINITY,
                _ => fit.largest_deviation(|j| sites.point(j as usize), NOISE_SLACK * patch.noise),
            }
        };
        kinks.deviations = team.map(sites.owned(), |fitter: &mut Fitter, i| match sharpest(i) > LEAST_TURN {
            true => whole.sides_of(i).map(|side| deviation(fitter, side)).fold(0.0, f64::max),
            false => 0.0,
        });
        sites.halo.refresh(team, &mut kinks.deviations, 1);
        let is_tip = |i: usize| (DOUBLING_BACK..kinks.deviations[i] / MISSED_SHARE).contains(&sharpest(i));
        kinks.tips = (0..sites.len() as u32).filter(|&i| is_tip(i as usize)).collect();
        if kinks.deviations.iter().all(|&deviation| deviation <= MISSED_SHARE * LEAST_TURN) {
            return (whole, kinks);
        }
        drop(whole);
        (Stratum::new(team, patch, dimension, simplices, &|joint| is_cut(joint) || kinks.has(joint)), kinks)
    }

    pub fn has(&self, joint: Joint) -> bool {
        let deviation = self.facet(joint).iter().map(|&i| self.deviations[i as usize]).fold(f64::INFINITY, f64::min);
        deviation > 0.0 && (LEAST_TURN..deviation / MISSED_SHARE).contains(&self.turn(joint))
    }

    fn facet(&self, [(simplex, opposite), _]: Joint) -> Simplex {
        self.simplices[simplex].without(opposite)
    }

    /// The angle between two simplices: 0 if the second continues the first, or turns by too little to count.
    fn turn(&self, joint: Joint) -> f64 {
        let place = |i: u32| self.patch.sites.point(i as usize);
        let facet = self.facet(joint);
        let far = joint.map(|(simplex, opposite)| self.simplices[simplex][opposite]);
        let products = |a: u32, b: u32| gram(place(facet[0]), place(a), place(b));
        // The products of the parts of the two far corners that are orthogonal to the facet.
        let [mut aa, mut ab, mut bb] = products(far[0], far[1]);
        let mut earlier: Option<(u32, [f64; 2])> = None;
        for &end in &facet[1..] {
            let [[mut square, mut a, _], [_, mut b, _]] = [products(end, far[0]), products(end, far[1])];
            if let Some((first, parts)) = earlier {
                let [length, overlap, _] = products(first, end);
                let share = overlap / length;
                (square, a, b) = (square - share * overlap, a - share * parts[0], b - share * parts[1]);
            }
            (aa, ab, bb) = (aa - a * (a / square), ab - a * (b / square), bb - b * (b / square));
            earlier = Some((end, [a, b]));
        }
        let cosine = -ab / (aa.sqrt() * bb.sqrt());
        if cosine.is_finite() && cosine < LEAST_TURN.cos() { cosine.max(-1.0).acos() } else { 0.0 }
    }
}
