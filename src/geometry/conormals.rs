//! Outward conormals: tangent to the manifold, and orthogonal to a fit of its boundary.

use std::collections::BTreeMap;

use super::fit::{Fit, Frame, terms};
use super::stencil::{Batch, Role, Scratch, Stencils, stencil_sizes};
use crate::parallel::Team;
use crate::points::{Finder, Neighbor, Search};
use crate::vector::{add_scaled, difference, distance, dot, normalize, reject};

/// A fit of the boundary that misses by less than this needs no second thought, and one that misses by more
/// than `JAGGED` does not describe it.
const EXACT: f64 = 1e-6;
const JAGGED: f64 = 1e-2;

/// The conormal at one boundary point.
#[derive(Clone)]
pub(crate) struct Conormal {
    /// Zero if the neighbours do not give one.
    pub direction: Vec<f64>,
    /// No smooth boundary passes through the points here, so the direction is only an average.
    pub jagged: bool,
}

/// How the conormals are to be found.
pub(super) struct ConormalFit<'a> {
    pub degree: usize,
    pub tags: &'a [i32],
    /// The size of the noise in the coordinates.
    pub noise: f64,
    /// The caller's conormals at the owned points; zero where there is none.
    pub given: Option<&'a [f64]>,
}

impl ConormalFit<'_> {
    /// The conormal at each owned boundary point. Collective.
    pub fn all(&self, team: &Team, near: &Stencils) -> BTreeMap<usize, Conormal> {
        let (mut sites, owned) = (near.sites.clone(), near.sites.owned());
        let points: Vec<usize> = (0..owned).filter(|&i| self.tags[i] > 0).collect();
        let members: Vec<bool> = (0..owned).map(|i| self.tags[i] > 0 && near.roles[i] == Role::Support).collect();
        let queries: Vec<f64> = points.iter().flat_map(|&i| sites.point(i)).copied().collect();
        // Beside a corner, most of the nearest points of a rim may be on its other side.
        let reach = if near.dimension == 2 { 8 } else { 4 } * stencil_sizes(near.dimension - 1, self.degree)[0] + 1;
        let search = Search::new(team, &mut sites, Some(&members), Some(&queries), reach);
        let tags = sites.halo.complete(team, self.tags, 1);
        let blocks = team.blocks(points.len(), 64, |block| {
            let mut finder = Finder::default();
            let along = |&i: &usize| {
                let found =
                    search.nearest(&sites, sites.point(i), reach, &mut finder).iter().filter(|n| n.index as usize != i);
                let all = Self::on_own_sheet(near, i, found.copied().collect());
                // A change of tag often marks a corner, so a point keeps to its own tag where it can.
                let own_tag = all.iter().filter(|&&j| tags[j] == tags[i]).count() >= 4 * (near.dimension - 1);
                let mates = all.iter().filter(|&&j| !own_tag || tags[j] == tags[i]);
                self.boundary_tangents(
                    near.dimension - 1,
                    sites.point(i),
                    &mates.map(|&j| sites.point(j)).collect::<Vec<_>>(),
                )
            };
            let along = points[block.clone()].iter().map(along).collect();
            self.complete(near, &points[block], along)
        });
        points.into_iter().zip(blocks.into_iter().flatten()).collect()
    }

    /// Leaves out the rim of another sheet, if the cells show one to be near.
    fn on_own_sheet(near: &Stencils, i: usize, mut mates: Vec<Neighbor>) -> Vec<usize> {
        if near.follow_edges() {
            let mut scratch = Scratch::default();
            let own = near.stencil(i, near.reach, &mut scratch);
            let radius = own.last().map_or(0.0, |&last| near.gap(i, last));
            if mates.iter().any(|mate| mate.squared.sqrt() < 0.8 * radius && !own.contains(&mate.index)) {
                mates.retain(|mate| own.contains(&mate.index));
            }
        }
        mates.into_iter().map(|mate| mate.index as usize).collect()
    }

    /// The `d` tangents of the boundary at a point, and whether it is jagged there.
    ///
    /// Near a corner the nearest points lie on two sides of it. So, as in an ENO scheme, stencils shifted towards
    /// each near point are tried too, and the smoothest wins.
    fn boundary_tangents(&self, d: usize, center: &[f64], mates: &[&[f64]]) -> (Vec<f64>, bool) {
        if d == 0 {
            return (Vec::new(), false);
        }
        let tangents = |fit: &mut Fit, stencil: &[&[f64]]| {
            fit.solve_one(center, stencil);
            let mut frame = Frame::default();
            frame.read(fit, 0);
            let spare = stencil.len() >= fit.basis.terms() + 2 && fit.is_well_posed(0);
            (
                if spare { fit.misfit(0) } else { f64::INFINITY },
                (0..d).flat_map(|a| frame.tangent(a).to_vec()).collect::<Vec<_>>(),
            )
        };
        let mut best = (f64::INFINITY, Vec::new());
        for degree in [self.degree, 2] {
            let (mut fit, count) =
                (Fit::single(d, degree, center.len(), 0), stencil_sizes(d, degree)[0].min(mates.len()));
            for (attempt, stencil) in stencils(center, mates, count).enumerate() {
                let (misfit, found) = tangents(&mut fit, &stencil);
                // A shifted or shorter stencil is less accurate, and more likely to fit by chance.
                let score =
                    misfit * if attempt > 0 { 10.0 } else { 1.0 } * if degree < self.degree { 10.0 } else { 1.0 };
                if score < best.0 {
                    best = (score, found);
                }
                if best.0 < EXACT {
                    return (best.1, false);
                }
            }
        }
        let count = stencil_sizes(d, 2)[3].min(mates.len()).min(4 * terms(d, 2) + 6);
        let noisy = count > 0 && self.noise > 2e-3 * distance(center, mates[count - 1]);
        if best.0 < JAGGED && !noisy {
            return (best.1, false);
        }
        let mut fit = Fit::single(d, if count > 2 * terms(d, 2) { 2 } else { 1 }, center.len(), 0);
        let (misfit, found) = tangents(&mut fit, &mates[..count]);
        (found, best.0 >= JAGGED && misfit * fit.radius(0) > 4.0 * self.noise)
    }

    /// The tangent of the manifold that is orthogonal to the boundary's and points away from the neighbours.
    fn complete(&self, near: &Stencils, points: &[usize], along: Vec<(Vec<f64>, bool)>) -> Vec<Conormal> {
        let d = near.dimension;
        let n = near.sites.dim;
        let mut conormals = vec![Conormal { direction: vec![0.0; n], jagged: true }; points.len()];
        let (mut open, mut frame) = (points.to_vec(), Frame::default());
        for degree in [self.degree, 2, 1] {
            let attempt = |fit: &mut Fit, Batch { points: batch, stencils, open }: Batch| {
                fit.solve();
                // A high degree that misses the points tilts the plane more than a low one does.
                let serves = |lane: usize| fit.is_well_posed(lane) && (degree == 1 || fit.misfit(lane) < 0.02);
                for lane in (0..batch.len()).filter(|&lane| serves(lane)) {
                    let (i, at) = (batch[lane], points.partition_point(|&i| i < batch[lane]));
                    frame.read(fit, lane);
                    let mut axes = Vec::new();
                    for tangent in along[at].0.chunks(n) {
                        let mut axis = frame.vector(frame.components(tangent));
                        reject(&mut axis, &axes);
                        normalize(&mut axis);
                        axes.extend(axis);
                    }
                    let mut away = vec![0.0; n];
                    near.places(&stencils[lane])
                        .for_each(|y| add_scaled(&mut away, 1.0, &difference(near.sites.point(i), y)));
                    let mut direction = frame.vector(frame.components(&away));
                    reject(&mut direction, &axes);
                    open[lane] = false;
                    if normalize(&mut direction) > 0.0 {
                        conormals[at] = Conormal { direction, jagged: along[at].1 };
                    }
                    let mut direction =
                        self.given.map_or(Vec::new(), |given| frame.vector(frame.components(&given[i * n..][..n])));
                    if normalize(&mut direction) > 0.0 {
                        conormals[at] = Conormal { direction, jagged: false };
                    }
                }
            };
            open = near.try_sizes(&mut Fit::batch(d, degree, n, 0), open, &stencil_sizes(d, degree.max(2)), 0, attempt);
        }
        conormals
    }
}

/// The `count` nearest mates; then those around each near mate, and those in each direction that has any. A cluster
/// some way off is left out, since a polynomial can follow it and still bend to any centre.
fn stencils<'a>(center: &[f64], mates: &[&'a [f64]], count: usize) -> impl Iterator<Item = Vec<&'a [f64]>> {
    let aligned = move |a: &[f64], b: &[f64]| {
        dot(&difference(a, center), &difference(b, center)) > 0.7 * distance(a, center) * distance(b, center)
    };
    let leaders = (0..mates.len()).filter(move |&j| !mates[..j].iter().any(|nearer| aligned(nearer, mates[j])));
    let ahead = move |j: usize| mates.iter().copied().filter(|mate| aligned(mate, mates[j])).take(count).collect();
    let around = mates.iter().take(2 * count).map(move |middle| nearest_to(middle, mates, count));
    let adjoins = move |stencil: &Vec<&[f64]>| match stencil[..] {
        [first, .., last] => distance(first, center) < 0.4 * distance(last, center),
        _ => false,
    };
    [mates[..count].to_vec()].into_iter().chain(around.chain(leaders.map(ahead)).filter(adjoins))
}

/// The `count` of the points that are nearest to `middle`, in their given order.
fn nearest_to<'a>(middle: &[f64], points: &[&'a [f64]], count: usize) -> Vec<&'a [f64]> {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_cached_key(|&j| distance(points[j], middle).to_bits());
    order.truncate(count);
    order.sort_unstable();
    order.into_iter().map(|j| points[j]).collect()
}
