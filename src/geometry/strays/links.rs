//! Which of its neighbours each point's patch holds.
//!
//! A patch costs several plain fits. So a point first gets a plain quadric, and if that misses little, its patch is
//! taken to hold its nearest neighbours. A point that is off its own patch may be on the lesser side of a fold, so it
//! is linked to the very nearest points, if it is among theirs.

use std::ops::Range;

use super::patch::Patch;
use crate::error::Result;
use crate::geometry::fit::Fit;
use crate::geometry::neighbors::Neighbors;
use crate::parallel::{Components, Lists, Team};

/// By dimension: the neighbours that a patch is fitted to, and those that are a point's very nearest.
const PATCH_SIZES: [usize; 3] = [16, 32, 64];
const VERY_NEAREST: [usize; 3] = [3, 8, 16];
/// A point is bulky if its patch is thicker than this. Points that fill a volume give about 0.2.
pub(super) const BULKY: f32 = 0.11;
/// Two points are not linked if the very nearest of one are this many times as far, as beside a tight cluster.
const UNEVEN: f64 = 2.5;
/// In units of the patch's radius. A plain quadric that misses by less has no stray near its centre.
const SMOOTH: f64 = 0.01;
/// The ground misfit is this quantile of the misfits: that of the bare surface, even if most of it is overgrown.
const GROUND: f64 = 0.1;
/// In a noisy cloud the limit is this many times the ground misfit, up to a bound.
const OVER_GROUND: f64 = 2.2;
const NOISIEST: f64 = 0.06;

pub(super) fn patch_size(dimension: usize) -> usize {
    PATCH_SIZES[dimension - 1]
}

#[derive(Default)]
pub(super) struct Links {
    /// At all sites: that of the patch, or 0 without one; and whether the point is off it.
    pub thickness: Vec<f32>,
    pub astray: Vec<bool>,
    /// At all sites, the distance to the last of the very nearest.
    pub spacings: Vec<f64>,
    pub ground_misfit: f64,
    /// At the owned points: a bit for each neighbour that it holds, from the nearest on.
    held: Vec<u64>,
    /// For each copy, the global numbers of its neighbours, with `u64::MAX` for those that it does not hold.
    of_copies: Lists<u64>,
}

/// What a point's patch says.
struct Verdict {
    held: u64,
    thickness: f32,
    astray: bool,
}

impl Links {
    /// Collective.
    pub fn new(team: &Team, near: &Neighbors) -> Result<Self> {
        let halo = &near.sites.halo;
        let misfits = all_misfits(team, near)?;
        let of_members = (0..halo.owned()).filter(|&i| near.members[i]).map(|i| misfits[i]);
        let ground_misfit = team.quantile(of_members, GROUND).unwrap_or(0.0);
        let limit = (OVER_GROUND * ground_misfit).clamp(SMOOTH, NOISIEST);
        let judge = |i: usize| {
            let patched = if near.members[i] && misfits[i] > limit { Verdict::of_patch(near, i) } else { None };
            patched.unwrap_or_else(|| Verdict::plain(near.dimension))
        };
        let mut links = Self { spacings: spacings(team, near), ground_misfit, ..Self::default() };
        let block = |block: Range<usize>| block.map(judge).collect::<Vec<_>>();
        team.stage("geometry", halo.owned(), block, |block| block.iter().for_each(|verdict| links.push(verdict)))?;
        halo.refresh(team, &mut links.thickness, 1);
        links.astray = halo.complete_flags(team, &links.astray);
        links.of_copies = halo.fetch_lists(team, |i, list| {
            let global = |(rank, &j): (usize, &u32)| links.holds(i, rank).then(|| halo.global(j as usize));
            list.extend(patch_list(near, i).iter().enumerate().map(|entry| global(entry).unwrap_or(u64::MAX)));
        });
        Ok(links)
    }

    fn push(&mut self, verdict: &Verdict) {
        self.held.push(verdict.held);
        self.thickness.push(verdict.thickness);
        self.astray.push(verdict.astray);
    }

    fn holds(&self, i: usize, rank: usize) -> bool {
        self.held[i] >> rank & 1 == 1
    }

    pub fn is_bulky(&self, i: usize) -> bool {
        self.thickness[i] > BULKY
    }

    fn are_even(&self, i: usize, j: usize) -> bool {
        self.spacings[i].max(self.spacings[j]) < UNEVEN * self.spacings[i].min(self.spacings[j])
    }

    /// The rank of site `i` among the neighbours of site `j`, if that holds it.
    fn rank_at(&self, near: &Neighbors, j: usize, i: usize) -> Option<usize> {
        let halo = &near.sites.halo;
        match j.checked_sub(halo.owned()) {
            Some(copy) => self.of_copies[copy].iter().position(|&global| global == halo.global(i)),
            None => patch_list(near, j).iter().position(|&k| k as usize == i).filter(|&rank| self.holds(j, rank)),
        }
    }

    /// The groups that are made by the pairs of `counted` points which hold each other. Collective.
    pub fn groups(&self, team: &Team, near: &Neighbors, counted: impl Fn(usize) -> bool) -> Components {
        let of_point = |i: usize| {
            let held =
                patch_list(near, i).iter().take(self.held[i].checked_ilog2().map_or(0, |last| last as usize + 1));
            held.map(move |&j| (i, j as usize))
        };
        let is_link = |i: usize, j: usize| {
            let may_link = counted(i) && counted(j) && self.are_even(i, j);
            let rank = may_link.then(|| Some(self.rank_at(near, i, j)?.max(self.rank_at(near, j, i)?))).flatten();
            rank.is_some_and(|rank| rank < VERY_NEAREST[near.dimension - 1] || !(self.astray[i] || self.astray[j]))
        };
        Components::of_tested(team, &near.sites.halo, (0..near.sites.owned()).flat_map(of_point), is_link)
    }
}

impl Verdict {
    fn plain(dimension: usize) -> Self {
        Self { held: (1 << (patch_size(dimension) / 2)) - 1, thickness: 0.0, astray: false }
    }

    /// `None` if the neighbours fix no patch.
    fn of_patch(near: &Neighbors, i: usize) -> Option<Self> {
        let places: Vec<&[f64]> = near.places(patch_list(near, i)).collect();
        let patch = Patch::fit(&places, near.dimension)?;
        let astray = !patch.holds(near.sites.point(i), 1.0);
        let held = places.iter().rev().fold(0, |held, place| held << 1 | u64::from(astray || patch.holds(place, 1.0)));
        Some(Self { held, thickness: patch.thickness() as f32, astray })
    }
}

pub(super) fn patch_list(near: &Neighbors, i: usize) -> &[u32] {
    let list = near.listed(i);
    &list[..patch_size(near.dimension).min(list.len())]
}

/// Collective.
fn spacings(team: &Team, near: &Neighbors) -> Vec<f64> {
    let last = |i: usize| near.listed(i).iter().take(VERY_NEAREST[near.dimension - 1]).next_back();
    let mut spacings = team.map(near.sites.owned(), |_: &mut (), i| last(i).map_or(0.0, |&j| near.gap(i, j)));
    near.sites.halo.refresh(team, &mut spacings, 1);
    spacings
}

/// At the owned points; 0 if the manifold has no direction to leave it by. Collective.
fn all_misfits(team: &Team, near: &Neighbors) -> Result<Vec<f64>> {
    let owned = near.sites.owned();
    if near.dimension == near.sites.dim {
        return Ok(vec![0.0; owned]);
    }
    let mut misfits = Vec::with_capacity(owned);
    team.stage("geometry", owned, |block| plain_misfits(near, block), |block| misfits.extend(block))?;
    Ok(misfits)
}

/// By how much a quadric through each point misses its neighbours; 1 if they do not fix it.
fn plain_misfits(near: &Neighbors, block: Range<usize>) -> Vec<f64> {
    let mut fit = Fit::batch(near.dimension, 2, near.sites.dim, 0);
    let mut misfits = Vec::with_capacity(block.len());
    for start in block.clone().step_by(fit.lanes()) {
        let batch = start..block.end.min(start + fit.lanes());
        fit.begin(patch_size(near.dimension));
        for (lane, i) in batch.clone().enumerate() {
            fit.load(lane, near.sites.point(i), near.places(patch_list(near, i)));
        }
        fit.solve();
        misfits.extend((0..batch.len()).map(|lane| if fit.is_well_posed(lane) { fit.misfit(lane) } else { 1.0 }));
    }
    misfits
}
