//! Telling a hole in the surface from a gap in the sampling, by the circumradii of the fans' triangles.

use super::star::Wedge;
use super::stitch::Surface;
use crate::parallel::Team;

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
        let radii = |i: usize| fans[i].iter().map(|&wedge| surface.star(i).circumradius(wedge)).collect::<Vec<_>>();
        let own = team.map(halo.owned(), |_: &mut (), i| (quantile(radii(i), 0.45), quantile(radii(i), 0.99)));
        let (mut typical, widest): (Vec<f64>, Vec<f64>) = own.into_iter().unzip();
        for _ in 0..2 {
            halo.refresh(team, &mut typical, 1);
            let nearby =
                |i: usize| fans[i].iter().flatten().map(|&j| typical[j as usize]).chain([typical[i]]).collect();
            typical = team.map(halo.owned(), |_: &mut (), i| quantile(nearby(i), 0.6));
        }
        halo.refresh(team, &mut typical, 1);
        Self { surface, fans, typical, widest }
    }

    /// At all sites, the largest circumradius allowed when the rim is known, so that any opening is a gap.
    pub fn to_close(&self) -> Vec<f64> {
        self.typical.iter().map(|radius| 12.0 * radius).collect()
    }

    /// While the rim is being sought: at all sites the circumradius past which a triangle is part of a hole, and
    /// the owned points beside a hole. `open` are those whose Voronoi cell is unbounded. Collective.
    ///
    /// A hole must stand out from the gaps that chance leaves. The irregularity, the upper quartile of widest over
    /// typical, is 1 on a lattice and 1.38 among random points, whose gaps reach 3.3 times the typical radius. On
    /// a lattice, a hole that has been found also takes in the lesser triangles at its ends.
    pub fn to_keep(&self, team: &Team, open: &[bool]) -> (Vec<f64>, Vec<bool>) {
        let ratios = self.widest.iter().zip(&self.typical).filter(|(_, typical)| **typical > 0.0);
        let irregularity =
            team.quantile(ratios.map(|(widest, typical)| widest / typical), 0.75).unwrap_or(1.0).max(1.0);
        let strict = (2.0 * irregularity.powf(1.6)).min(3.6);
        let loose = (1.35 * irregularity.powf(2.8)).min(strict);
        let exposed = |factor: f64, i: usize| open[i] || self.widest[i] > factor * self.typical[i];
        let mut near: Vec<bool> = (0..open.len()).map(|i| exposed(strict, i)).collect();
        for _ in 0..3 {
            let flags = self.surface.sites.halo.complete_flags(team, &near);
            near = (0..open.len())
                .map(|i| flags[i] || self.fans[i].iter().flatten().any(|&j| flags[j as usize]))
                .collect();
        }
        let factors: Vec<f64> = self
            .surface
            .sites
            .halo
            .complete_flags(team, &near)
            .into_iter()
            .map(|near| if near { loose } else { strict })
            .collect();
        let limits = self.typical.iter().zip(&factors).map(|(typical, factor)| typical * factor).collect();
        (limits, (0..open.len()).map(|i| exposed(factors[i], i)).collect())
    }
}

/// Of the positive values; 0 if there are none.
fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.retain(|&value| value > 0.0);
    values.sort_unstable_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0)
}
