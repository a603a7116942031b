//! Telling noise in the coordinates from the shape of the manifold, and taking it out.
//!
//! Predict each point from its neighbours. Where shape limits the prediction, it gets worse with more
//! neighbours; where noise does, it gets better. Noisy points are moved onto the fit that predicts best.

use super::fit::Fit;
use super::normals::Normals;
use super::sheets::own_sheet;
use super::stencil::{Batch, DEFAULT_DEGREE, Role, Scratch, Stencils, stencil_sizes, with_margin};
use crate::parallel::Team;
use crate::points::Sites;
use crate::vector::{add_scaled, difference, distance, fingerprint, norm, principal_axes};

/// About this many points measure the noise.
const SAMPLES: u64 = 1000;
/// How often the points are moved.
const PASSES: usize = 3;
/// The median error of a prediction over σ: that of |N(0, σ)| is 0.67, and the prediction adds about a tenth.
const MEDIAN_ERROR: f64 = 0.75;
/// In units of σ. A point that the fit misses by more is on a feature, and stays.
const FEATURE: f64 = 5.0;
/// The cloud is layered, and not noisy, if more than this share of the sample sees two sheets.
const LAYERED: f64 = 0.2;

/// A sheet is too thick for a smoother past this thickness, which noise of 0.9 spacings gives among 90 neighbours. It
/// then takes this many times the neighbours, up to twice.
const THICK: f64 = 0.36;
const WIDENING: usize = 4;
/// In units of the stencil's radius. If the predictions are better than this, it is curvature that makes it thick.
const CURVED: f64 = 0.03;

/// Of a stencil.
struct Shape {
    radius: f64,
    /// Its spread across the manifold, over the least along it.
    thickness: f64,
}

/// A degree and a number of neighbours.
type Smoother = (usize, usize);

pub(super) struct Noise {
    /// The standard deviation normal to the manifold.
    pub size: f64,
    smoother: Smoother,
    /// The points are too thick for any smoother, and may be no sheet at all.
    pub too_thick: bool,
}

impl Noise {
    /// `None` if the cloud is not noisy. Collective.
    pub fn measure(team: &Team, near: &Stencils, normals: Option<&[f64]>) -> Option<Self> {
        let dimension = near.dimension;
        let sites = &near.sites;
        let total = near.population(team) as u64;
        let sampled = |&i: &usize| near.roles[i] < Role::Dropped && fingerprint(sites.point(i)) % total < SAMPLES;
        let sample: Vec<usize> = (0..sites.owned()).filter(sampled).collect();
        let error = |smoother: Smoother| median_error(team, near, smoother, &sample);
        let [few, .., many] = stencil_sizes(dimension, DEFAULT_DEGREE);
        let narrow = error((DEFAULT_DEGREE, few));
        let wide = error((DEFAULT_DEGREE, many));
        let low = error((2, many));
        let shape = median_shape(team, near, many, &sample);
        let too_thick = shape.thickness > THICK && low > CURVED * shape.radius;
        let thick = if dimension == 2 && too_thick { Self::widened(team, near, many, &sample) } else { None };
        if (wide >= narrow && thick.is_none()) || (dimension == 2 && is_layered(team, near, normals, &sample)) {
            return None;
        }
        let degree = if low < wide { 2 } else { DEFAULT_DEGREE };
        thick.or(Some(Self { size: wide.min(low) / MEDIAN_ERROR, smoother: (degree, many), too_thick }))
    }

    /// The noise as a smoother of more than `count` neighbours sees it, if one is wide enough. Collective.
    fn widened(team: &Team, near: &Stencils, mut count: usize, sample: &[usize]) -> Option<Self> {
        for _ in 0..2 {
            count *= WIDENING;
            if WIDENING * count > near.population(team) {
                break;
            }
            let near = near.with_reach(team, with_margin(count));
            if median_shape(team, &near, count, sample).thickness < THICK {
                let size = median_error(team, &near, (2, count), sample) / MEDIAN_ERROR;
                return Some(Self { size, smoother: (2, count), too_thick: false });
            }
        }
        None
    }

    /// The size, or more if the points have moved by more: within a thick sheet, neighbours share a point's offset.
    /// Collective.
    pub fn size_removed(&self, team: &Team, near: &Stencils, moved: &Sites) -> f64 {
        let kept = (0..moved.owned()).filter(|&i| near.roles[i] != Role::Stray);
        let shift = team.quantile(kept.map(|i| distance(near.sites.point(i), moved.point(i))), 0.5).unwrap_or(0.0);
        self.size.max(shift / MEDIAN_ERROR)
    }

    /// The owned coordinates, moved onto the fit. Collective.
    pub fn remove(&self, team: &Team, near: &Stencils) -> Vec<f64> {
        let near = &near.with_reach(team, with_margin(self.smoother.1));
        let mut coords = near.sites.coords.clone();
        let dim = near.sites.dim;
        for _ in 0..PASSES {
            let blocks = team.blocks(near.sites.owned(), 512, |block| {
                let mut moved = coords[block.start * dim..block.end * dim].to_vec();
                let predictions = predict(near, &coords, self.smoother, &block.collect::<Vec<_>>());
                for (point, (offset, trust)) in moved.chunks_exact_mut(dim).zip(predictions) {
                    if trust * norm(&offset) < FEATURE * self.size {
                        add_scaled(point, trust, &offset);
                    }
                }
                moved
            });
            coords = blocks.concat();
            near.sites.halo.refresh(team, &mut coords, dim);
        }
        coords.truncate(near.sites.owned() * dim);
        coords
    }
}

/// Of the predictions at a sample of the owned points. Collective.
fn median_error(team: &Team, near: &Stencils, smoother: Smoother, sample: &[usize]) -> f64 {
    let errors = team.blocks(sample.len(), 128, |block| predict(near, &near.sites.coords, smoother, &sample[block]));
    team.quantile(errors.iter().flatten().map(|(offset, _)| norm(offset)), 0.5).unwrap_or(0.0)
}

/// Of the stencils of this size at a sample of the owned points. Collective.
fn median_shape(team: &Team, near: &Stencils, count: usize, sample: &[usize]) -> Shape {
    let shapes = team.map(sample.len(), |scratch: &mut Scratch, at| {
        let stencil = near.stencil(sample[at], count, scratch);
        let center = near.sites.point(sample[at]);
        let mut offsets: Vec<f64> = near.places(stencil).flat_map(|place| difference(place, center)).collect();
        let mut mean = vec![0.0; center.len()];
        offsets.chunks_exact(center.len()).for_each(|offset| add_scaled(&mut mean, 1.0 / stencil.len() as f64, offset));
        offsets.chunks_exact_mut(center.len()).for_each(|offset| add_scaled(offset, -1.0, &mean));
        let (variances, _) = principal_axes(&offsets, center.len());
        let across = variances.get(near.dimension);
        Shape {
            radius: stencil.last().map_or(0.0, |&j| near.gap(sample[at], j)),
            thickness: across.map_or(0.0, |across| (across / variances[near.dimension - 1]).sqrt()),
        }
    });
    let median = |part: fn(&Shape) -> f64| team.quantile(shapes.iter().map(part), 0.5).unwrap_or(0.0);
    Shape { radius: median(|shape| shape.radius), thickness: median(|shape| shape.thickness) }
}

/// For each of the ascending `points`, the offset to where its neighbours predict it, and the share of that
/// offset which remains when the point itself joins the fit.
fn predict(near: &Stencils, coords: &[f64], (degree, count): Smoother, points: &[usize]) -> Vec<(Vec<f64>, f64)> {
    let n = near.sites.dim;
    let place = |i: usize| &coords[i * n..][..n];
    let mut predictions = vec![(vec![0.0; n], 0.0); points.len()];
    let attempt = |fit: &mut Fit, Batch { points: batch, stencils, .. }: Batch| {
        for (lane, &i) in batch.iter().enumerate() {
            fit.load(lane, place(i), stencils[lane].iter().map(|&j| place(j as usize)));
        }
        fit.solve();
        fit.find_null_weights();
        for (lane, &i) in batch.iter().enumerate().filter(|&(lane, _)| fit.is_well_posed(lane)) {
            let (offset, trust) = &mut predictions[points.partition_point(|&other| other < i)];
            let weights = fit.weights(lane, stencils[lane].len());
            let total: f64 = weights.clone().sum();
            for (weight, &j) in weights.zip(&stencils[lane]).filter(|_| total > 0.0) {
                for (sum, (y, x)) in offset.iter_mut().zip(place(j as usize).iter().zip(place(i))) {
                    *sum += weight / total * (y - x);
                }
            }
            *trust = total / (1.0 + total);
        }
    };
    near.try_sizes(&mut Fit::batch(near.dimension, degree, n, 0), points.to_vec(), &[count], 0, attempt);
    predictions
}

/// Two close sheets predict each other as badly as noise does, at every scale.
fn is_layered(team: &Team, near: &Stencils, normals: Option<&[f64]>, sample: &[usize]) -> bool {
    let normals = normals.map(|owned| Normals::new(team, near, &near.sites, owned));
    let split = team.map(sample.len(), |_: &mut (), at| {
        let i = sample[at];
        let neighbors: Vec<&[f64]> = near.places(near.nearby(i)).collect();
        let parted = normals.as_ref().and_then(|normals| normals.own_sheet(&near.sites, i, near.nearby(i)));
        let foreign = parted.into_iter().flatten().filter(|own| !own).count();
        usize::from(
            foreign as f64 > LAYERED * neighbors.len() as f64 || own_sheet(near.sites.point(i), &neighbors).is_some(),
        )
    });
    team.count(split.iter().sum()) as f64 > LAYERED * team.count(sample.len()) as f64
}
