//! Telling a hole in the surface from a gap in the sampling, by the circumradii of the fans' triangles.
//!
//! A hole must stand out from the gaps that chance leaves. The irregularity of a cloud, the upper quartile of each
//! fan's widest radius over the typical one nearby, is 1 on a lattice and 1.38 among random points, whose gaps reach
//! 3.3 times the typical radius. The limits grow with it, from their values on a lattice.

use super::star::Wedge;
use super::stitch::Surface;
use crate::parallel::Team;

/// The typical radius is this quantile of a point's own fan, and then, this many times, this quantile over its fan's
/// corners.
const OWN_QUANTILE: f64 = 0.45;
const SMOOTHINGS: usize = 2;
const NEARBY_QUANTILE: f64 = 0.6;
/// In typical radii: the widest triangle where the rim is known.
const WIDEST_GAP: f64 = 12.0;
/// In typical radii: the narrowest hole on a lattice, the power of the irregularity that it grows with, which gives
/// 3.35 among random points, and its bound.
const HOLE: f64 = 2.0;
const HOLE_GROWTH: f64 = 1.6;
const LARGEST_HOLE: f64 = 3.6;
/// Within this many edges of a hole, it takes in the lesser triangles at its ends: those past this many typical
/// radii on a lattice. Among random points this power leaves no difference. It finds more of the benchmark's
/// jagged rims.
const HOLE_REACH: usize = 3;
const HOLE_END: f64 = 1.35;
const HOLE_END_GROWTH: f64 = 2.8;

pub(super) struct Gaps<'a> {
    surface: &'a Surface,
    fans: &'a [Vec<Wedge>],
    /// At all sites, the typical circumradius nearby.
    typical: Vec<f64>,
    /// At the owned points, the largest circumradius of the fan.
    widest: Vec<f64>,
}

impl<'a> Gaps<'a> {
    /// Collective.
    pub fn new(team: &Team, surface: &'a Surface, fans: &'a [Vec<Wedge>]) -> Self {
        let halo = &surface.sites.halo;
        let own = team.map(halo.owned(), |radii: &mut Vec<f64>, i| {
            radii.clear();
            radii.extend(fans[i].iter().map(|&wedge| surface.star(i).circumradius(wedge)));
            let widest = radii.iter().copied().fold(0.0, f64::max);
            (quantile(radii, OWN_QUANTILE), widest)
        });
        let (mut typical, widest): (Vec<f64>, Vec<f64>) = own.into_iter().unzip();
        for _ in 0..SMOOTHINGS {
            halo.refresh(team, &mut typical, 1);
            typical = team.map(halo.owned(), |nearby: &mut Vec<f64>, i| {
                nearby.clear();
                nearby.extend(fans[i].as_flattened().iter().map(|&j| typical[j as usize]));
                nearby.push(typical[i]);
                quantile(nearby, NEARBY_QUANTILE)
            });
        }
        halo.refresh(team, &mut typical, 1);
        Self { surface, fans, typical, widest }
    }

    /// At all sites, the largest circumradius allowed when the rim is known, so that any opening is a gap.
    pub fn to_close(&self) -> Vec<f64> {
        self.typical.iter().map(|radius| WIDEST_GAP * radius).collect()
    }

    /// While the rim is being sought: at all sites the circumradius past which a triangle is part of a hole, and
    /// the owned points beside a hole. `open` are those whose Voronoi cell is unbounded. Collective.
    pub fn to_keep(&self, team: &Team, open: &[bool]) -> (Vec<f64>, Vec<bool>) {
        let ratios = self.widest.iter().zip(&self.typical).filter(|(_, typical)| **typical > 0.0);
        let irregularity =
            team.quantile(ratios.map(|(widest, typical)| widest / typical), 0.75).unwrap_or(1.0).max(1.0);
        let strict = (HOLE * irregularity.powf(HOLE_GROWTH)).min(LARGEST_HOLE);
        let loose = (HOLE_END * irregularity.powf(HOLE_END_GROWTH)).min(strict);
        let exposed = |factor: f64, i: usize| open[i] || self.widest[i] > factor * self.typical[i];
        let mut near: Vec<bool> = (0..open.len()).map(|i| exposed(strict, i)).collect();
        for _ in 0..HOLE_REACH {
            let flags = self.surface.sites.halo.complete_flags(team, &near);
            near = (0..open.len())
                .map(|i| flags[i] || self.fans[i].iter().flatten().any(|&j| flags[j as usize]))
                .collect();
        }
        let near = self.surface.sites.halo.complete_flags(team, &near);
        let factors: Vec<f64> = near.into_iter().map(|near| if near { loose } else { strict }).collect();
        let limits = self.typical.iter().zip(&factors).map(|(typical, factor)| typical * factor).collect();
        (limits, (0..open.len()).map(|i| exposed(factors[i], i)).collect())
    }
}

/// Of the positive values; 0 if there are none.
fn quantile(values: &mut Vec<f64>, share: f64) -> f64 {
    values.retain(|&value| value > 0.0);
    // The largest with at most this many below it. So few are counted sooner than sorted, which branches.
    let rank = (share * values.len() as f64) as usize;
    let is_low = |value: &f64| values.iter().filter(|&other| other < value).count() <= rank;
    values.iter().map(|value| if is_low(value) { *value } else { 0.0 }).fold(0.0, f64::max)
}
