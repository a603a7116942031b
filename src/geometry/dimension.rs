//! The stage Dimension: that of the manifold, from the spread of directions towards the neighbours.
//!
//! At a sample of points and at several scales, the unit vectors to the neighbours have variances λ_1 ≥ λ_2 ≥ …,
//! and the medians of λ_a/λ_1 give a rank. Noise and close sheets add a dimension at some scales, and sampling along
//! lines hides one, but seldom at all. So the least rank stands, unless a wider scale shows more and the count of
//! points grows to match. Past three dimensions a few neighbours hide some, and a wide neighbourhood shows its
//! curvature as one more. So there the rank is that of many neighbours about their mean, which takes that out.

use super::sheets::own_sheet;
use crate::error::{Result, fail};
use crate::limits::DIMENSION;
use crate::parallel::Team;
use crate::points::{Finder, Input, Search};
use crate::vector::{add_scaled, difference, dot, fingerprint, normalize, principal_axes};
use crate::warning::{Warning, warning};

pub(crate) struct Dimension {
    pub dimension: usize,
    pub warning: Option<Warning>,
}

/// About this many points are looked at.
const SAMPLES: u64 = 200;
/// In neighbours.
const SCALES: [usize; 4] = [12, 40, 160, 640];
/// A scale that holds more than one in this many of the points would see the shape of the whole cloud.
const LEAST_BALLS: usize = 6;

// Thresholds on λ_a/λ_1, past which axis a is…
/// …more than round-off and curvature.
const SPANNED: f64 = 1e-4;
/// …worth a test for two sheets, if it is the third.
const THICK: f64 = 0.1;
/// …a dimension, if it is the second. Curvature lifts it less on a coarse curve than the third on a coarse surface.
const SECOND_AXIS: f64 = 0.15;
/// …enough to take the caller's word for.
const PLAUSIBLE: f64 = 0.2;
/// …a dimension.
const FURTHER_AXIS: f64 = 0.25;
/// …beyond doubt.
const CLEAR: f64 = 0.4;
/// …a dimension even though a narrower scale lacks it.
const FILLED: f64 = 0.55;

/// …a dimension, about the mean direction. The least of six has 0.45 among 160 random neighbours, and 0.25 among 40.
const CENTERED: f64 = 0.15;

/// The count of points within r grows as r^d. A dimension that only a wide scale shows needs an exponent no more
/// than this below it: where the narrow scales show a curve, and otherwise.
const GROWTH_SLACK_OF_CURVE: f64 = 0.4;
const GROWTH_SLACK: f64 = 0.6;

/// The kurtosis across a sheet past which it thins out as noise does, which gives 3. A plate gives 1.8.
const PEAKED: f64 = 2.4;
/// An apparent solid may be overgrown ground if this share of its points see a surface.
const GROUND: f64 = 0.05;

/// What a sample of the points shows at one scale.
struct Spread {
    /// The medians of λ_a/λ_1 from a = 2 on, and of the radius.
    ratios: [f64; DIMENSION],
    /// The median of the rank about the mean direction.
    centered_rank: usize,
    radius: f64,
    /// Most of them see two sheets of a surface.
    layered: bool,
    /// The share of them that see a surface.
    flat: f64,
    /// The median kurtosis of the offsets along the third axis.
    kurtosis: f64,
}

impl Spread {
    fn rank(&self, threshold: f64) -> usize {
        1 + self.ratios.iter().take_while(|&&ratio| ratio > threshold).count()
    }
}

/// The dimension that the option or the cells give, or else the estimate. Collective.
pub(super) fn settle(team: &Team, input: &Input) -> Result<Dimension> {
    let sites = &input.points.sites;
    let of_cells = input.cells.as_ref().map(|cells| cells.corners - 1);
    match (input.dimension, of_cells) {
        (Some(given), Some(cells)) if given != cells => {
            return fail!(Data, "option dimension is {given}, but the cells have dimension {cells}");
        }
        (_, Some(dimension)) => return Ok(Dimension { dimension, warning: None }),
        (Some(given), _) if given > sites.dim => {
            return fail!(Data, "option dimension is {given}, but the points have only {} coordinates", sites.dim);
        }
        _ => {}
    }
    let total = sites.total();
    let needed = least_points(input.dimension.unwrap_or(1));
    if total < needed {
        return fail!(Data, "too few points: the cloud has {total} distinct, and needs at least {needed}");
    }
    // The widest scale is needed only to tell a curve from the lines of a surface, and a solid from a thick sheet.
    let usual = spreads(team, input, SCALES.len() - 1);
    let (estimate, spreads) = match judge(&usual) {
        Dimension { dimension: 1, .. } => {
            let all = spreads(team, input, SCALES.len());
            (judge(&all), all)
        }
        solid @ Dimension { dimension: 3.., .. } => {
            let all = spreads(team, input, SCALES.len());
            let estimate = match beyond_three(&all) {
                Some(dimension) => Dimension { dimension, warning: None },
                None if solid.dimension == 3 => doubt_solid(&all, input.tags.is_some()).unwrap_or(solid),
                None => {
                    return or_given(
                        input,
                        &all,
                        "the points fill more than 3 dimensions nearby, but fewer farther out",
                    );
                }
            };
            (estimate, all)
        }
        estimate => (estimate, usual),
    };
    let found = estimate.dimension;
    match input.dimension {
        Some(given) => check(given, found, &spreads),
        None if found > DIMENSION => or_given(
            input,
            &spreads,
            &format!("the points fill {found} dimensions or more, past the limit of {DIMENSION}"),
        ),
        None if found > 3 && total < least_points(found) => {
            let needed = least_points(found);
            fail!(Data, "too few points: the cloud's {total} fill {found} dimensions, which needs at least {needed}")
        }
        None => Ok(estimate),
    }
}

/// In more than three dimensions, fewer than 2^(d + 3) points are all neighbours.
fn least_points(dimension: usize) -> usize {
    if dimension <= 3 { 4 * dimension + 1 } else { 8 << dimension }
}

/// The caller's dimension, since a `finding` leaves no estimate.
fn or_given(input: &Input, spreads: &[Spread], finding: &str) -> Result<Dimension> {
    match input.dimension {
        Some(given) => check(given, spreads[0].rank(FURTHER_AXIS), spreads),
        None => fail!(Data, "{finding}; if that is noise, set the option dimension"),
    }
}

/// Holds the caller's dimension against what the points show.
fn check(dimension: usize, estimate: usize, spreads: &[Spread]) -> Result<Dimension> {
    let spanned = spreads.iter().map(|spread| spread.rank(SPANNED)).max().unwrap_or(1);
    if spanned < dimension {
        return fail!(Data, "option dimension is {dimension}, but nearby points span only {spanned}");
    }
    let plausible = dimension == estimate || spreads.iter().any(|spread| spread.rank(PLAUSIBLE) == dimension);
    let doubt =
        || warning!(DoubtfulDimension, "option dimension is {dimension}, but the points look {estimate}-dimensional");
    Ok(Dimension { dimension, warning: (!plausible).then(doubt) })
}

fn judge(spreads: &[Spread]) -> Dimension {
    let rank = |spread: &Spread| match spread.layered {
        true => 2,
        false => spread.rank(FURTHER_AXIS).max(spread.rank(SECOND_AXIS).min(2)),
    };
    let least = spreads.iter().map(rank).min().unwrap_or(1);
    let hidden = |pair: &[Spread]| {
        let growth = (SCALES[2] as f64 / SCALES[1] as f64).ln() / (pair[1].radius / pair[0].radius).ln();
        let filled = pair[1].rank(FILLED);
        match least {
            1 if rank(&pair[1]) == 2 && growth > 2.0 - GROWTH_SLACK_OF_CURVE => Some(2),
            _ => (filled > least && growth > filled as f64 - GROWTH_SLACK).then_some(filled),
        }
    };
    let dimension = spreads[1..].windows(2).find_map(hidden).unwrap_or(least);
    let faint = spreads.iter().all(|spread| spread.rank(CLEAR) < dimension);
    let warning = (dimension != least || faint).then(|| {
        warning!(
            DoubtfulDimension,
            "the dimension was taken to be {dimension}, but the points leave doubt; set the option dimension"
        )
    });
    Dimension { dimension, warning }
}

/// Another reading of points that look like a solid, if they may be a scan. Tags vouch for a solid with sharp faces.
fn doubt_solid(spreads: &[Spread], has_tags: bool) -> Option<Dimension> {
    let widest = spreads.last()?;
    let is_sheet = widest.rank(FURTHER_AXIS) == 2;
    let (dimension, finding, advice) = if is_sheet && widest.kurtosis > PEAKED {
        (2, "form a thick, noisy sheet, and were taken for a surface", "dimension=3 if they fill a solid")
    } else if has_tags {
        return None;
    } else if is_sheet {
        (3, "form no surface but a thin layer, and were taken for a solid", "dimension=2 if its thickness is noise")
    } else if spreads.get(1)?.flat > GROUND {
        let advice = "dimension=2 to keep only the surface among them, such as the ground under vegetation";
        (3, "mostly form no surface, and were taken for a solid", advice)
    } else {
        return None;
    };
    Some(Dimension { dimension, warning: Some(warning!(DoubtfulDimension, "the points {finding}; set {advice}")) })
}

/// The number of axes along which some vectors spread about their mean.
fn centered_rank(vectors: &[f64], dim: usize) -> usize {
    let mut mean = vec![0.0; dim];
    vectors.chunks_exact(dim).for_each(|vector| add_scaled(&mut mean, dim as f64 / vectors.len() as f64, vector));
    let centered: Vec<f64> = vectors.chunks_exact(dim).flat_map(|vector| difference(vector, &mean)).collect();
    let (variances, _) = principal_axes(&centered, dim);
    variances.iter().filter(|&&variance| variance > CENTERED * variances[0]).count()
}

/// The dimension, if it is above three: every scale but the narrowest shows that. Noise shows less at a wider one.
fn beyond_three(spreads: &[Spread]) -> Option<usize> {
    let wider = &spreads[1.min(spreads.len() - 1)..];
    let rank = wider.last()?.centered_rank;
    (wider.iter().all(|spread| spread.centered_rank > 3))
        .then(|| wider.get(1).map_or(rank, |at| rank.min(at.centered_rank)))
}

/// That of the offsets from a point to its neighbours along an axis.
fn kurtosis(point: &[f64], neighbors: &[&[f64]], axis: &[f64]) -> f64 {
    let heights: Vec<f64> = neighbors.iter().map(|neighbor| dot(&difference(neighbor, point), axis)).collect();
    let count = heights.len() as f64;
    let mean = heights.iter().sum::<f64>() / count;
    let moment = |power: i32| heights.iter().map(|height| (height - mean).powi(power)).sum::<f64>() / count;
    moment(4) / moment(2).powi(2).max(f64::MIN_POSITIVE)
}

/// The spreads at the first `scales` scales, as far as the cloud is large enough for them. Collective.
fn spreads(team: &Team, input: &Input, scales: usize) -> Vec<Spread> {
    let mut sites = input.points.sites.clone();
    let total = input.points.sites.total();
    let scales = SCALES[..scales].iter().filter(|&&k| k == SCALES[0] || LEAST_BALLS * k <= total);
    let scales: Vec<usize> = scales.map(|&k| k.min((total / 4).max(4))).collect();
    let sample = sample(team, input);
    let reach = scales[scales.len() - 1] + 1;
    let search = Search::new(team, &mut sites, None, Some(&sample), reach);
    let measure = |point: &[f64]| {
        let mut finder = Finder::default();
        let found = &search.nearest(&sites, point, reach, &mut finder)[1..];
        let neighbors: Vec<&[f64]> = found.iter().map(|neighbor| sites.point(neighbor.index as usize)).collect();
        let mut directions: Vec<f64> = neighbors.iter().flat_map(|neighbor| difference(neighbor, point)).collect();
        let radii: Vec<f64> = directions.chunks_exact_mut(sites.dim).map(normalize).collect();
        let at_scale = |&k: &usize| {
            let (variances, axes) = principal_axes(&directions[..k * sites.dim], sites.dim);
            let ratio = |a: usize| variances.get(a).map_or(0.0, |variance| variance / variances[0]);
            let layered = k == SCALES[1] && ratio(2) > THICK && own_sheet(point, &neighbors[..k]).is_some();
            let across = axes.chunks_exact(sites.dim).nth(2).map_or(0.0, |axis| kurtosis(point, &neighbors[..k], axis));
            let rank = if sites.dim > 3 { centered_rank(&directions[..k * sites.dim], sites.dim) } else { 0 };
            [radii[k - 1], f64::from(layered), across, rank as f64]
                .into_iter()
                .chain((1..=DIMENSION).map(ratio))
                .collect::<Vec<_>>()
        };
        scales.iter().map(at_scale).collect::<Vec<_>>()
    };
    let measured = team.each(sample.chunks_exact(sites.dim).collect(), measure);
    let median =
        |scale: usize, entry: usize| team.quantile(measured.iter().map(|at| at[scale][entry]), 0.5).unwrap_or(0.0);
    let sampled = team.count(measured.len()).max(1) as f64;
    let spread = |s: usize| Spread {
        radius: median(s, 0),
        layered: median(s, 1) > 0.0,
        kurtosis: median(s, 2),
        centered_rank: median(s, 3) as usize,
        ratios: std::array::from_fn(|a| median(s, 4 + a)),
        flat: team.count(measured.iter().filter(|at| at[s][5] < THICK).count()) as f64 / sampled,
    };
    (0..scales.len()).map(spread).collect()
}

/// The coordinates of some points, chosen by their place alone. A densely sampled boundary would outvote the
/// inside, so it is left out. Collective.
fn sample(team: &Team, input: &Input) -> Vec<f64> {
    let sites = &input.points.sites;
    let mut points: Vec<usize> = (0..sites.owned()).collect();
    if let Some(tags) = input.tags.as_ref().filter(|tags| team.any(tags.owned.contains(&0))) {
        points.retain(|&i| tags.owned[i] == 0);
    }
    let total = team.count(points.len()) as u64;
    let sampled = points.into_iter().map(|i| sites.point(i)).filter(|point| fingerprint(point) % total < SAMPLES);
    sampled.flatten().copied().collect()
}
