//! Telling close sheets apart by the caller's normals, which works however near they come.
//!
//! On one smooth sheet, the chord between two points is perpendicular to the sum of their normals, up to third order.
//! So a neighbour with about the same tangent plane is on another sheet if the chord rises along that sum far more than
//! those to the best neighbours do. If the normals are oriented, two sheets that face each other differ by their signs
//! as well, even where they touch or noise mixes them. Normals that are poor make every chord rise, and part nothing.

use super::neighbors::Neighbors;
use crate::parallel::Team;
use crate::points::Sites;
use crate::vector::{add_scaled, difference, dot, norm, reject};

/// The cosine within which two tangent planes count as parallel: 25°. At a wider angle they may meet in a crease.
const PARALLEL: f64 = 0.9;
/// The cosine past which two oriented normals face each other: 135°.
const OPPOSED: f64 = -0.7;
/// This quantile of the rises is that of the point's own sheet, and a foreign one is this many times as much.
const OWN_QUANTILE: f64 = 0.2;
const OVER_OWN: f64 = 20.0;
/// Between the two sheets, the rises jump by this factor.
const JUMP: f64 = 6.0;
/// However exact the own sheet is, a foreign chord is steeper than this.
const LEAST_SLOPE: f64 = 0.005;
/// With fewer parallel neighbours, the quantile means nothing.
const LEAST_PARALLEL: usize = 16;
/// A second sheet has this many of the neighbours, one of them within this share of their radius in the plane. The
/// slopes round a flat spot have none.
const LEAST_FOREIGN: usize = 6;
const MIDDLE: f64 = 0.45;
/// In the same unit. Points whose centroid is farther from that of the rest lie beside them and not over them, as
/// where a scanner has turned its normals to the viewer. Two half discs give 0.85.
const LARGEST_SHIFT: f64 = 0.55;
/// The normals are oriented if under this share of the points oppose the likeliest mate among this many nearest.
/// Random signs give a half.
const MOST_OPPOSED: f64 = 0.25;
const MATES: usize = 6;

pub(super) struct Normals {
    /// At all sites: of unit length, or zero.
    values: Vec<f64>,
    oriented: bool,
}

/// The way to a neighbour whose tangent plane is parallel.
struct Chord {
    /// Along the mean of the two normals.
    rise: f64,
    slope: f64,
}

impl Normals {
    /// `owned` are the caller's. `sites` hold those of `near`, with the same numbers. Collective.
    pub fn new(team: &Team, near: &Neighbors, sites: &Sites, owned: &[f64]) -> Self {
        let mut normals = Self { values: sites.halo.complete(team, owned, sites.dim).into_owned(), oriented: false };
        let cosines = team.map(sites.owned(), |_: &mut (), i| {
            let mates = near.listed(i).iter().take(MATES).map(|&j| j as usize);
            let slopes = mates.filter_map(|j| Some((normals.chord(sites, i, j)?.slope, j)));
            slopes.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, j)| normals.cosine(sites, i, j))
        });
        let opposed = team.count(cosines.iter().flatten().filter(|&&cosine| cosine < 0.0).count());
        normals.oriented = (opposed as f64) < MOST_OPPOSED * team.count(cosines.iter().flatten().count()) as f64;
        normals
    }

    /// `None` if the caller gave none there.
    pub fn at(&self, sites: &Sites, i: usize) -> Option<&[f64]> {
        Some(&self.values[i * sites.dim..][..sites.dim]).filter(|normal| dot(normal, normal) > 0.0)
    }

    fn cosine(&self, sites: &Sites, i: usize, j: usize) -> f64 {
        self.at(sites, i).zip(self.at(sites, j)).map_or(0.0, |(own, other)| dot(own, other))
    }

    fn chord(&self, sites: &Sites, i: usize, j: usize) -> Option<Chord> {
        let cosine = Some(self.cosine(sites, i, j)).filter(|cosine| cosine.abs() > PARALLEL)?;
        let offset = difference(sites.point(j), sites.point(i));
        let rise = (dot(self.at(sites, i)?, &offset) + cosine.signum() * dot(self.at(sites, j)?, &offset)).abs() / 2.0;
        Some(Chord { rise, slope: rise / norm(&offset) })
    }

    /// Which of the neighbours (nearest first) are on the sheet of point `i`; `None` if all seem to be.
    pub fn own_sheet(&self, sites: &Sites, i: usize, neighbors: &[u32]) -> Option<Vec<bool>> {
        let chords: Vec<Option<Chord>> = neighbors.iter().map(|&j| self.chord(sites, i, j as usize)).collect();
        let highest = OVER_OWN * own_level(chords.iter().flatten().map(|chord| chord.rise));
        let steepest = LEAST_SLOPE.max(OVER_OWN / 2.0 * own_level(chords.iter().flatten().map(|chord| chord.slope)));
        let is_split = has_jump(&chords);
        let is_above = |chord: &Chord| is_split && chord.rise > highest && chord.slope > steepest;
        let is_facing = |j: u32| self.oriented && self.cosine(sites, i, j as usize) < OPPOSED;
        let is_own = |(chord, &j): (&Option<Chord>, &u32)| !is_facing(j) && !chord.as_ref().is_some_and(is_above);
        let own: Vec<bool> = chords.iter().zip(neighbors).map(is_own).collect();
        lie_over_the_rest(sites, i, self.at(sites, i)?, neighbors, &own).then_some(own)
    }
}

/// Whether the neighbours that are not `own` cover the same ground as the others, as a second sheet does.
fn lie_over_the_rest(sites: &Sites, i: usize, normal: &[f64], neighbors: &[u32], own: &[bool]) -> bool {
    let foreign = own.iter().filter(|own| !**own).count();
    let flatten = |j: u32| {
        let mut offset = difference(sites.point(j as usize), sites.point(i));
        reject(&mut offset, normal);
        offset
    };
    let feet: Vec<Vec<f64>> = neighbors.iter().map(|&j| flatten(j)).collect();
    let radius = feet.iter().map(|foot| norm(foot)).fold(0.0, f64::max);
    let mut shift = vec![0.0; sites.dim];
    for (foot, &is_own) in feet.iter().zip(own) {
        add_scaled(&mut shift, if is_own { -1.0 / (own.len() - foreign) as f64 } else { 1.0 / foreign as f64 }, foot);
    }
    let near_middle = feet.iter().zip(own).any(|(foot, &is_own)| !is_own && norm(foot) < MIDDLE * radius);
    foreign >= LEAST_FOREIGN && near_middle && norm(&shift) < LARGEST_SHIFT * radius
}

/// Whether the rises to the nearest neighbours fall in two classes. On one rough sheet they take all values.
fn has_jump(chords: &[Option<Chord>]) -> bool {
    let mut rises: Vec<f64> = chords.iter().flatten().take(LEAST_PARALLEL).map(|chord| chord.rise).collect();
    rises.sort_unstable_by(f64::total_cmp);
    let inner = rises.get(2..rises.len().saturating_sub(1)).unwrap_or_default();
    inner.windows(2).any(|pair| pair[1] > JUMP * pair[0])
}

/// The typical value on the point's own sheet; infinite if there are too few to tell.
fn own_level(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    if values.len() < LEAST_PARALLEL {
        return f64::INFINITY;
    }
    let rank = (OWN_QUANTILE * values.len() as f64) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}
