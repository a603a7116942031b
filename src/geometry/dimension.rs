//! The dimension of the manifold, from the spread of directions towards the neighbours at several scales.

use crate::cloud::{Cloud, Finder, Search, Sites};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::vector::{difference, fingerprint, normalize, principal_axes};

pub(crate) struct Dimension {
    pub dimension: usize,
    pub warning: Option<String>,
}

const SAMPLES: usize = 300;
/// Noise and close sheets add a dimension at some scales and sampling along lines hides one, but seldom at all.
const SCALES: [usize; 3] = [12, 40, 160];

/// At one scale, the medians over the sample of λ_a/λ_1 for a = 2, 3, 4, and of the radius.
struct Spread {
    ratios: [f64; 3],
    radius: f64,
}

impl Spread {
    fn rank(&self, threshold: f64) -> usize {
        1 + self.ratios.iter().take_while(|&&ratio| ratio > threshold).count()
    }
}

impl Cloud {
    /// The dimension that the option or the cells give, or else the estimate. Collective.
    pub(crate) fn dimension(&self, team: &Team) -> Result<Dimension> {
        let (total, ambient) = (self.points.sites.total(), self.ambient_dim());
        let of_cells = self.cells.as_ref().map(|cells| cells.corners - 1);
        match (self.options.dimension, of_cells) {
            (Some(given), Some(cells)) if given != cells => {
                return fail!(Data, "option dimension is {given}, but the cells have dimension {cells}");
            }
            (_, Some(dimension)) => return Ok(Dimension { dimension, warning: None }),
            (Some(given), _) if given > ambient => {
                return fail!(Data, "option dimension is {given}, but the points have only {ambient} coordinates");
            }
            _ => {}
        }
        let needed = 4 * self.options.dimension.unwrap_or(1) + 1;
        if total < needed {
            return fail!(Data, "too few points: the cloud has {total} distinct, and needs at least {needed}");
        }
        let spreads = self.derive(0, || Ok(spreads(team, &self.points.sites)))?;
        let estimate = judge(&spreads);
        let Some(dimension) = self.options.dimension else {
            return match estimate.dimension {
                ..=3 => Ok(estimate),
                _ => fail!(Data, "the points fill more than 3 dimensions; if that is noise, set the option dimension"),
            };
        };
        let spanned = spreads.iter().map(|spread| spread.rank(1e-4)).max().unwrap_or(1);
        if spanned < dimension {
            return fail!(Data, "option dimension is {dimension}, but nearby points span only {spanned}");
        }
        let doubt =
            || format!("option dimension is {dimension}, but the points look {}-dimensional", estimate.dimension);
        let plausible = spreads.iter().any(|spread| spread.rank(0.2) == dimension) || dimension == estimate.dimension;
        Ok(Dimension { dimension, warning: (!plausible).then(doubt) })
    }
}

fn judge(spreads: &[Spread]) -> Dimension {
    let least = spreads.iter().map(|spread| spread.rank(0.15)).min().unwrap_or(1);
    let (middle, wide) = (&spreads[spreads.len().saturating_sub(2)], &spreads[spreads.len() - 1]);
    // The count of points within r grows as r^d, so a rank that the wide scale alone shows must match that.
    let growth = (SCALES[2] as f64 / SCALES[1] as f64).ln() / (wide.radius / middle.radius).ln();
    let filled = wide.rank(0.55);
    let dimension = match (spreads.len() == SCALES.len(), least) {
        (true, 1) if wide.rank(0.15) == 2 && growth > 1.6 => 2,
        (true, _) if filled > least && growth > filled as f64 - 0.6 => filled,
        _ => least,
    };
    let faint = dimension > 1 && spreads.iter().all(|spread| spread.rank(0.45) < dimension);
    let warning = (dimension != least || (faint && spreads.len() > 1)).then(|| {
        format!(
            "the dimension was taken to be {dimension}, but it differs from scale to scale; set the option dimension"
        )
    });
    Dimension { dimension, warning }
}

fn spreads(team: &Team, sites: &Sites) -> Vec<Spread> {
    let (mut sites, total) = (sites.clone(), sites.total());
    // A wider scale would see the shape of the whole cloud.
    let scales: Vec<usize> = SCALES.into_iter().filter(|&k| k == SCALES[0] || 6 * k <= total).collect();
    let scales: Vec<usize> = scales.into_iter().map(|k| k.min((total / 4).max(4))).collect();
    let sampled = |point: &&[f64]| fingerprint(point) % (total as u64) < SAMPLES as u64;
    let sample: Vec<f64> = sites.coords.chunks_exact(sites.dim).filter(sampled).flatten().copied().collect();
    let reach = scales[scales.len() - 1] + 1;
    let search = Search::new(team, &mut sites, None, Some(&sample), reach);
    let measured = team.blocks(sample.len() / sites.dim, 16, |block| {
        let measure = |s: usize| {
            let (point, mut finder) = (&sample[s * sites.dim..][..sites.dim], Finder::default());
            let neighbors = &search.nearest(&sites, point, reach, &mut finder)[1..];
            let mut directions: Vec<f64> =
                neighbors.iter().flat_map(|n| difference(sites.point(n.index as usize), point)).collect();
            let radii: Vec<f64> = directions.chunks_exact_mut(sites.dim).map(normalize).collect();
            let at_scale = |&k: &usize| {
                let (variances, _) = principal_axes(&directions[..k * sites.dim], sites.dim);
                let ratio = |a: usize| variances.get(a).map_or(0.0, |variance| variance / variances[0]);
                [ratio(1), ratio(2), ratio(3), radii[k - 1]]
            };
            scales.iter().map(at_scale).collect::<Vec<_>>()
        };
        block.map(measure).collect::<Vec<_>>()
    });
    let median = |scale: usize, entry: usize| {
        team.quantile(measured.iter().flatten().map(|at| at[scale][entry]), 0.5).unwrap_or(0.0)
    };
    (0..scales.len()).map(|s| Spread { ratios: [0, 1, 2].map(|a| median(s, a)), radius: median(s, 3) }).collect()
}
