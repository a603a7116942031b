//! The stage Cleaning, for points that came without cells: noise is taken out.
//!
//! The points are thinned and fitted. If most fits miss, and they miss as noise would make them, the points are moved
//! onto a smoother fit, and the moved points are searched, thinned and fitted in their turn.

use std::sync::Arc;

use super::neighbors::Neighbors;
use super::noise::Noise;
use super::smoothness::{LocalFit, ROUGH, fit_all, mark_rough};
use super::stencil::Stencils;
use super::strays::Strays;
use super::thinning::thin;
use crate::error::Result;
use crate::parallel::Team;
use crate::points::Sites;

/// In units of R. Noise is looked for only if half the fits miss by more than this.
const SUSPECT: f32 = ROUGH / 10.0;
/// A cloud must fill this many of the widest stencils for its noise to be told from its shape.
const LEAST_STENCILS: usize = 4;
/// Once noise is out, a fit is rough only if it misses by this many times the median.
const ROUGH_OVER_MEDIAN: f64 = 15.0;

pub(super) struct Cleaning {
    /// At the cleaned positions, before any point is set aside.
    pub neighbors: Arc<Neighbors>,
    pub stencils: Stencils,
    pub fits: Arc<Vec<LocalFit>>,
    /// The misfit past which a fit is rough.
    pub tolerance: f32,
    /// The standard deviation of the noise that was taken out of the coordinates.
    pub noise: f64,
    /// The caller's, at the owned points.
    pub normals: Option<Arc<[f64]>>,
}

impl Cleaning {
    /// `earlier` is a cleaning of the same neighbours under other tags, whose fits serve again if the tags change
    /// no stencil. Collective.
    pub fn new(
        team: &Team,
        strays: &Strays,
        normals: Option<Arc<[f64]>>,
        tags: &[i32],
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let neighbors = strays.neighbors.clone();
        let stencils = thin(team, neighbors.clone(), &strays.points(), tags, &|_, _| true)?;
        let fits = match earlier.filter(|earlier| earlier.noise == 0.0 && earlier.stencils.matches(team, &stencils)) {
            Some(earlier) => earlier.fits.clone(),
            None => Arc::new(fit_all(team, &stencils, ROUGH)?),
        };
        match measure_noise(team, &stencils, &fits, normals.as_deref())
            .filter(|noise| !(noise.too_thick && strays.has_thicket))
        {
            Some(noise) => Ok(Self { normals, ..Self::denoised(team, strays, &stencils, tags, &noise)? }),
            None => Ok(Self { neighbors, stencils, fits, tolerance: ROUGH, noise: 0.0, normals }),
        }
    }

    fn denoised(team: &Team, strays: &Strays, stencils: &Stencils, tags: &[i32], noise: &Noise) -> Result<Self> {
        let raw = &strays.neighbors;
        let sites = Sites::new(team, noise.remove(team, stencils), raw.sites.dim);
        let size = noise.size_removed(team, stencils, &sites);
        let neighbors = Arc::new(Neighbors::new(team, sites, raw.dimension, raw.members.clone())?);
        let stencils = thin(team, neighbors.clone(), &strays.points(), tags, &|_, _| true)?;
        let mut fits = fit_all(team, &stencils, ROUGH)?;
        let misfits = fits.iter().zip(&strays.flags).filter(|(_, stray)| !**stray).map(|(fit, _)| fit.misfit.into());
        let median = team.quantile(misfits, 0.5).unwrap_or(0.0);
        let tolerance = ROUGH.max((ROUGH_OVER_MEDIAN * median) as f32);
        mark_rough(&mut fits, &stencils, tolerance);
        Ok(Self { neighbors, stencils, fits: Arc::new(fits), tolerance, noise: size, normals: None })
    }
}

/// Collective.
fn measure_noise(team: &Team, stencils: &Stencils, fits: &[LocalFit], normals: Option<&[f64]>) -> Option<Noise> {
    let total = stencils.population(team);
    let suspects = team.count(fits.iter().filter(|fit| fit.misfit > SUSPECT).count());
    if stencils.dimension > 3 || 2 * suspects < total || total < LEAST_STENCILS * stencils.reach {
        return None;
    }
    Noise::measure(team, stencils, normals)
}
