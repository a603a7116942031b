//! Outward conormals: tangent to the manifold, and orthogonal to a fit of its boundary.
//!
//! The boundary is fitted through the nearest boundary points. Near a corner they lie on two sides of it, so, as in
//! an ENO scheme, stencils shifted towards each near point are tried too, and the smoothest wins. A fit of the
//! manifold then gives the tangent that is orthogonal to the boundary's and points away from the neighbours.

use std::collections::BTreeMap;

use super::fit::{Fit, Frame, terms};
use super::stencil::{Batch, Role, Scratch, Stencils, stencil_sizes};
use crate::parallel::Team;
use crate::points::{Finder, Neighbor, Search};
use crate::vector::{add_scaled, difference, distance, dot, normalize, reject};

/// In units of its radius. A fit of the boundary that misses by less than `EXACT` needs no second thought, and one
/// that misses by more than `JAGGED` does not describe it.
const EXACT: f64 = 1e-6;
const JAGGED: f64 = 1e-2;
/// A shifted stencil, or a lower degree, must fit this many times better: it is more likely to fit by chance.
const HANDICAP: f64 = 10.0;
/// How many stencils' worth of boundary points are searched: on the rim of a surface, where beside a corner most of
/// the nearest may be on its other side if that is denser, and on the boundary of a solid.
const SEARCHED_ON_RIM: usize = 8;
const SEARCHED: usize = 4;
/// A point keeps to its own tag if that leaves it this many mates for each dimension of the boundary.
const LEAST_MATES: usize = 4;
/// A fit needs this many more points than terms for its misfit to mean something.
const SPARE_POINTS: usize = 2;
/// The cosine within which two mates lie in one direction: 45°.
const ALIGNED: f64 = 0.7;
/// In units of a shifted stencil's radius: how far away its nearest point may be.
const ADJOINING: f64 = 0.4;
/// In units of the widest stencil's radius. A mate nearer than this that the stencil lacks is on another sheet.
const WELL_WITHIN: f64 = 0.8;
/// In units of the radius. With more noise than this, the smoothest stencil is so by chance, and a wide one is used.
const NOISY: f64 = 2e-3;
/// The boundary points in that wide stencil: on a rim, and on the boundary of a solid.
const WIDE: [usize; 2] = [14, 26];
/// In units of the noise: the misfit that it explains.
const EXPLAINED: f64 = 4.0;
/// In units of R. A fit of the manifold that misses by more tilts the tangent space more than a lower degree does.
const TILTING: f64 = 0.02;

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
        let mut sites = near.sites.clone();
        let owned = near.sites.owned();
        let points: Vec<usize> = (0..owned).filter(|&i| self.tags[i] > 0).collect();
        let members: Vec<bool> = (0..owned).map(|i| self.tags[i] > 0 && near.roles[i] == Role::Support).collect();
        let queries: Vec<f64> = points.iter().flat_map(|&i| sites.point(i)).copied().collect();
        let searched = if near.dimension == 2 { SEARCHED_ON_RIM } else { SEARCHED };
        let reach = searched * stencil_sizes(near.dimension - 1, self.degree)[0] + 1;
        let search = Search::new(team, &mut sites, Some(&members), Some(&queries), reach);
        let tags = sites.halo.complete(team, self.tags, 1);
        let blocks = team.blocks(points.len(), 64, |block| {
            let mut finder = Finder::default();
            let along = |&i: &usize| {
                let found =
                    search.nearest(&sites, sites.point(i), reach, &mut finder).iter().filter(|n| n.index as usize != i);
                let all = Self::on_own_sheet(near, i, found.copied().collect());
                // A change of tag often marks a corner, so a point keeps to its own tag where it can.
                let own_tag = all.iter().filter(|&&j| tags[j] == tags[i]).count() >= LEAST_MATES * (near.dimension - 1);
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
            if mates.iter().any(|mate| mate.squared.sqrt() < WELL_WITHIN * radius && !own.contains(&mate.index)) {
                mates.retain(|mate| own.contains(&mate.index));
            }
        }
        mates.into_iter().map(|mate| mate.index as usize).collect()
    }

    /// The `d` tangents of the boundary at a point, and whether it is jagged there.
    fn boundary_tangents(&self, d: usize, center: &[f64], mates: &[&[f64]]) -> (Vec<f64>, bool) {
        if d == 0 {
            return (Vec::new(), false);
        }
        let (least_misfit, tangents) = self.smoothest_tangents(d, center, mates);
        let count = WIDE.get(d - 1).map_or(3 * terms(d, 2), |&count| count).min(mates.len());
        let noisy = count > 0 && self.noise > NOISY * distance(center, mates[count - 1]);
        if least_misfit < EXACT || (least_misfit < JAGGED && !noisy) {
            return (tangents, false);
        }
        let degree = if count > 2 * terms(d, 2) { 2 } else { 1 };
        let mut fit = Fit::single(d, degree, center.len(), 0);
        let (misfit, tangents) = fit_tangents(&mut fit, center, &mates[..count]);
        (tangents, least_misfit >= JAGGED && misfit * fit.radius(0) > EXPLAINED * self.noise)
    }

    /// The least misfit of any stencil, with its handicap, and the tangents of that fit. Past the boundary of a solid
    /// there are hundreds of stencils to try, so the first that serves is taken.
    fn smoothest_tangents(&self, d: usize, center: &[f64], mates: &[&[f64]]) -> (f64, Vec<f64>) {
        let handicap = |applies: bool| if applies { HANDICAP } else { 1.0 };
        let mut best = (f64::INFINITY, Vec::new());
        for degree in [self.degree, 2] {
            let mut fit = Fit::single(d, degree, center.len(), 0);
            let count = stencil_sizes(d, degree)[0].min(mates.len());
            for (attempt, stencil) in stencils(center, mates, count).enumerate() {
                let (misfit, tangents) = fit_tangents(&mut fit, center, &stencil);
                let score = misfit * handicap(attempt > 0) * handicap(degree < self.degree);
                if score < best.0 {
                    best = (score, tangents);
                }
                if best.0 < if d > 2 { JAGGED } else { EXACT } {
                    return best;
                }
            }
        }
        best
    }

    /// The conormals of ascending `points`, from the boundary's tangents at each and whether it is jagged there.
    fn complete(&self, near: &Stencils, points: &[usize], along: Vec<(Vec<f64>, bool)>) -> Vec<Conormal> {
        let d = near.dimension;
        let n = near.sites.dim;
        let mut conormals = vec![Conormal { direction: vec![0.0; n], jagged: true }; points.len()];
        let mut open = points.to_vec();
        let mut frame = Frame::default();
        for degree in [self.degree, 2, 1] {
            let attempt = |fit: &mut Fit, Batch { points: batch, stencils, open }: Batch| {
                fit.solve();
                let serves = |lane: usize| fit.is_well_posed(lane) && (degree == 1 || fit.misfit(lane) < TILTING);
                for lane in (0..batch.len()).filter(|&lane| serves(lane)) {
                    let i = batch[lane];
                    let at = points.partition_point(|&other| other < i);
                    let (tangents, jagged) = &along[at];
                    frame.read(fit, lane);
                    open[lane] = false;
                    let given = self.given.and_then(|given| unit_tangent(&frame, &given[i * n..][..n], &[]));
                    if let Some(direction) = given {
                        conormals[at] = Conormal { direction, jagged: false };
                    } else if let Some(direction) = outward(&frame, tangents, near, i, &stencils[lane]) {
                        conormals[at] = Conormal { direction, jagged: *jagged };
                    }
                }
            };
            open = near.try_sizes(&mut Fit::batch(d, degree, n, 0), open, &stencil_sizes(d, degree.max(2)), 0, attempt);
        }
        conormals
    }
}

/// The misfit of a fit of the boundary, infinite if it has no points to spare, and its tangents end to end.
fn fit_tangents(fit: &mut Fit, center: &[f64], stencil: &[&[f64]]) -> (f64, Vec<f64>) {
    fit.solve_one(center, stencil);
    let mut frame = Frame::default();
    frame.read(fit, 0);
    let telling = stencil.len() >= fit.basis.terms() + SPARE_POINTS && fit.is_well_posed(0);
    let misfit = if telling { fit.misfit(0) } else { f64::INFINITY };
    (misfit, (0..frame.dimension).flat_map(|a| frame.tangent(a)).copied().collect())
}

/// The unit vector along the part of a vector that is tangential, and orthogonal to orthonormal `axes`.
fn unit_tangent(frame: &Frame, vector: &[f64], axes: &[f64]) -> Option<Vec<f64>> {
    let mut tangent = frame.vector(frame.components(vector));
    reject(&mut tangent, axes);
    (normalize(&mut tangent) > 0.0).then_some(tangent)
}

/// The tangent of the manifold at point `i` that is orthogonal to the boundary's and points away from the stencil.
fn outward(frame: &Frame, boundary_tangents: &[f64], near: &Stencils, i: usize, stencil: &[u32]) -> Option<Vec<f64>> {
    let center = near.sites.point(i);
    let mut axes = Vec::new();
    for tangent in boundary_tangents.chunks(center.len()) {
        axes.extend(unit_tangent(frame, tangent, &axes).into_iter().flatten());
    }
    let mut away = vec![0.0; center.len()];
    for place in near.places(stencil) {
        add_scaled(&mut away, 1.0, &difference(center, place));
    }
    unit_tangent(frame, &away, &axes)
}

/// The `count` nearest mates; then those around each near mate, and those in each direction that has any. A cluster
/// some way off is left out, since a polynomial can follow it and still bend to any centre.
fn stencils<'a>(center: &[f64], mates: &[&'a [f64]], count: usize) -> impl Iterator<Item = Vec<&'a [f64]>> {
    let aligned = move |a: &[f64], b: &[f64]| {
        dot(&difference(a, center), &difference(b, center)) > ALIGNED * distance(a, center) * distance(b, center)
    };
    let leaders = (0..mates.len()).filter(move |&j| !mates[..j].iter().any(|nearer| aligned(nearer, mates[j])));
    let ahead = move |j: usize| mates.iter().copied().filter(|mate| aligned(mate, mates[j])).take(count).collect();
    let around = mates.iter().take(2 * count).map(move |middle| nearest_to(middle, mates, count));
    let adjoins = move |stencil: &Vec<&[f64]>| match stencil[..] {
        [first, .., last] => distance(first, center) < ADJOINING * distance(last, center),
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
