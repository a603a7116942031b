//! Telling noise in the coordinates from the shape of the manifold, and taking it out.
//!
//! Predict each point from its neighbours. Where shape limits the prediction, it gets worse with more
//! neighbours; where noise does, it gets better. Noisy points are moved onto the fit that predicts best.

use super::fit::Fit;
use super::sheets::own_sheet;
use super::stencil::{Batch, DEFAULT_DEGREE, Role, Stencils, stencil_sizes};
use crate::parallel::Team;
use crate::vector::{add_scaled, fingerprint, norm};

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

/// A degree and a number of neighbours.
type Smoother = (usize, usize);

pub(super) struct Noise {
    /// The standard deviation normal to the manifold.
    pub size: f64,
    smoother: Smoother,
}

impl Noise {
    /// `None` if the cloud is not noisy. Collective.
    pub fn measure(team: &Team, near: &Stencils) -> Option<Self> {
        let dimension = near.dimension;
        let sites = &near.sites;
        let total = near.sites.total() as u64;
        let sampled = |&i: &usize| near.roles[i] < Role::Dropped && fingerprint(sites.point(i)) % total < SAMPLES;
        let sample: Vec<usize> = (0..sites.owned()).filter(sampled).collect();
        let error = |smoother: Smoother| {
            let errors = team.blocks(sample.len(), 128, |block| predict(near, &sites.coords, smoother, &sample[block]));
            team.quantile(errors.iter().flatten().map(|(offset, _)| norm(offset)), 0.5).unwrap_or(0.0)
        };
        let [few, .., many] = stencil_sizes(dimension, DEFAULT_DEGREE);
        let narrow = error((DEFAULT_DEGREE, few));
        let wide = error((DEFAULT_DEGREE, many));
        let low = error((2, many));
        if wide >= narrow || (dimension == 2 && is_layered(team, near, &sample)) {
            return None;
        }
        let degree = if low < wide { 2 } else { DEFAULT_DEGREE };
        Some(Self { size: wide.min(low) / MEDIAN_ERROR, smoother: (degree, many) })
    }

    /// The owned coordinates, moved onto the fit. Collective.
    pub fn remove(&self, team: &Team, near: &Stencils) -> Vec<f64> {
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
fn is_layered(team: &Team, near: &Stencils, sample: &[usize]) -> bool {
    let split = team.map(sample.len(), |_: &mut (), at| {
        let neighbors: Vec<&[f64]> = near.places(near.nearby(sample[at])).collect();
        usize::from(own_sheet(near.sites.point(sample[at]), &neighbors).is_some())
    });
    team.count(split.iter().sum()) as f64 > LAYERED * team.count(sample.len()) as f64
}
