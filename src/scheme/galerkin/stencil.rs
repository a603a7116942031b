//! The points that a side is fitted from, and their coordinates in a chart.
//!
//! On a curve the stencil is a few points each way, and the chart is the arc length. Otherwise it is the nearest of
//! the points that a few links lead to, and the chart is a projection onto the tangent space.

use super::stratum::Stratum;
use crate::points::Sites;
use crate::roster::Roster;
use crate::vector::{Small, add_scaled, distance, dot, invert, lexicographic, normalize, principal_axes, reject};

/// Where the points spread over more than this many times as far one way as another, the chart is scaled back to it.
/// At 3 a stencil on a stretched grid holds only three lines, and random points seldom reach 2 by chance.
const WIDEST_ASPECT: f64 = 2.0;

/// Squared distances that agree to this share are equal, as on a grid. A stencil takes all such points or none.
const TIE: f64 = 1e-7;

/// A point is crowded if its share of the cells is below this part of a typical one at the centre. A rim that is sampled
/// fifty times as densely as the inside would otherwise fill the stencils beside it with one line of points.
const CROWDED: f64 = 0.2;

/// How far a stencil reaches.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The points wanted, with the centre.
    pub points: usize,
    /// The most links from the centre.
    pub steps: usize,
}

/// The centre comes first, and then the sides that are linked to it.
#[derive(Default)]
pub(super) struct Stencil {
    pub sides: Vec<u32>,
    /// From the centre, one after another.
    pub offsets: Vec<f64>,
    pub chart: Vec<[f64; 3]>,
    /// The squared distance from the centre, with lengths scaled as in the chart.
    pub squares: Vec<f64>,
    /// The share of the cells that each point stands for.
    pub shares: Vec<f64>,
    /// The tangents onto which the chart projects; none on a curve.
    axes: Vec<f64>,
    /// What each axis is scaled by.
    scales: [f64; 3],
    seen: Roster,
    sorted: Vec<u64>,
}

impl Stencil {
    pub fn gather(&mut self, sites: &Sites, stratum: &Stratum, center: u32, reach: Reach) {
        self.sides.clear();
        self.offsets.clear();
        self.chart.clear();
        self.squares.clear();
        self.axes.clear();
        self.seen.clear();
        self.add(sites, stratum, center);
        // A surface in space gets a copy of the code whose short loops are unrolled.
        match (stratum.dimension, sites.dim) {
            (1, _) => self.walk(sites, stratum, reach),
            (2, 3) => self.spread(sites, stratum, reach, 2, 3),
            (d, n) => self.spread(sites, stratum, reach, d, n),
        }
    }

    /// Returns whether the side is new.
    fn add(&mut self, sites: &Sites, stratum: &Stratum, side: u32) -> bool {
        let new = self.seen.number(side) == self.sides.len();
        self.take_seen(sites, stratum, sites.dim);
        new
    }

    /// Gives the sides that were seen since the last call their offsets.
    #[inline(always)]
    fn take_seen(&mut self, sites: &Sites, stratum: &Stratum, n: usize) {
        let known = self.sides.len();
        self.sides.extend(&self.seen[known..]);
        self.offsets.resize(self.sides.len() * n, 0.0);
        let place = |side: u32| &sites.coords[stratum.point(side) * n..][..n];
        let center = place(self.sides[0]);
        for (offset, &side) in self.offsets[known * n..].chunks_exact_mut(n).zip(&self.sides[known..]) {
            offset.iter_mut().zip(place(side).iter().zip(center)).for_each(|(offset, (y, x))| *offset = y - x);
        }
    }

    /// Takes a step each way in turn along a curve.
    fn walk(&mut self, sites: &Sites, stratum: &Stratum, reach: Reach) {
        let center = self.sides[0];
        let mut ways: Vec<(u32, u32, f64)> =
            stratum.links[center as usize].iter().map(|&next| (center, next, 0.0)).collect();
        let mut directions = vec![1.0, -1.0];
        self.chart.push([0.0; 3]);
        for _ in 0..reach.steps {
            if self.sides.len() >= reach.points {
                break;
            }
            for way in (0..ways.len()).rev() {
                let (last, next, length) = ways[way];
                let length = length + arc_length(sites, stratum, last, next);
                let new = self.add(sites, stratum, next);
                self.chart.extend(new.then_some([directions[way] * length, 0.0, 0.0]));
                match stratum.beyond(last, next).filter(|_| new) {
                    Some(beyond) => ways[way] = (next, beyond, length),
                    None => _ = (ways.remove(way), directions.remove(way)),
                }
            }
        }
        self.squares.extend(self.chart.iter().map(|xi| xi[0] * xi[0]));
        self.read_shares(stratum);
    }

    /// Adds rings of links for as long as they bring points nearer than the last one wanted.
    #[inline(always)]
    fn spread(&mut self, sites: &Sites, stratum: &Stratum, reach: Reach, d: usize, n: usize) {
        let linked = stratum.links[self.sides[0] as usize].len();
        let mut ring = 0..1;
        let mut limit = f64::INFINITY;
        for step in 1..=reach.steps {
            for at in ring.clone() {
                if self.squares.get(at).is_none_or(|&square| square <= limit) {
                    self.seen.extend(&stratum.links[self.sides[at] as usize]);
                }
            }
            self.take_seen(sites, stratum, n);
            ring = ring.end..self.sides.len();
            match step {
                1 => continue,
                2 => self.choose_chart(d, n),
                _ if ring.is_empty() => break,
                _ => {}
            }
            self.project(d, n);
            self.read_shares(stratum);
            self.thin(linked, n);
            limit = self.limit(reach.points, linked);
        }
        self.keep_within(limit, n);
    }

    fn read_shares(&mut self, stratum: &Stratum) {
        self.shares.clear();
        self.shares.extend(self.sides.iter().map(|&side| stratum.sides[side as usize].share));
    }

    /// If most points are crowded, a few stand for them, and the others get a negative share.
    fn thin(&mut self, linked: usize, n: usize) {
        let ring = &self.shares[..=linked];
        let least = CROWDED * dot(ring, ring) / ring.iter().sum::<f64>();
        let crowded = (linked + 1..self.shares.len()).filter(|&at| self.shares[at] < least);
        if 2 * crowded.clone().count() < self.shares.len() - linked {
            return;
        }
        let mut crowded: Vec<usize> = crowded.collect();
        // In this order, those on a line follow one another.
        crowded.sort_by(|&a, &b| lexicographic(&self.offsets[a * n..][..n], &self.offsets[b * n..][..n]));
        let mut carried = 0.0;
        for at in crowded {
            carried += self.shares[at];
            self.shares[at] = if carried >= least { std::mem::take(&mut carried) } else { -1.0 };
        }
    }

    #[inline(always)]
    fn keep_within(&mut self, limit: f64, n: usize) {
        let mut kept = 0;
        for at in 0..self.sides.len() {
            let is_kept = (self.squares[at] <= limit) & (self.shares[at] >= 0.0);
            self.shares[kept] = self.shares[at];
            self.sides[kept] = self.sides[at];
            self.chart[kept] = self.chart[at];
            self.squares[kept] = self.squares[at];
            self.offsets.copy_within(at * n..(at + 1) * n, kept * n);
            kept += usize::from(is_kept);
        }
        self.sides.truncate(kept);
        self.shares.truncate(kept);
        self.chart.truncate(kept);
        self.squares.truncate(kept);
        self.offsets.truncate(kept * n);
    }

    /// The squared distance that holds this many points, and all that are linked to the centre.
    fn limit(&mut self, points: usize, linked: usize) -> f64 {
        // Squares sort as their bits do.
        let key = |(square, share): (&f64, &f64)| if *share >= 0.0 { square.abs() } else { f64::INFINITY }.to_bits();
        self.sorted.clear();
        self.sorted.extend(self.squares.iter().zip(&self.shares).map(key));
        if self.sorted.len() < points {
            return f64::INFINITY;
        }
        let last = f64::from_bits(*self.sorted.select_nth_unstable(points - 1).1);
        self.squares[..=linked].iter().copied().fold(last, f64::max) * (1.0 + TIE)
    }

    /// Gives the new points their chart coordinates.
    #[inline(always)]
    fn project(&mut self, d: usize, n: usize) {
        for offset in self.offsets.chunks_exact(n).skip(self.chart.len()) {
            let mut xi = [0.0; 3];
            let mut square = dot(offset, offset);
            for (a, axis) in self.axes[..d * n].chunks_exact(n).enumerate() {
                let along = dot(axis, offset);
                xi[a] = along * self.scales[a];
                square += xi[a] * xi[a] - along * along;
            }
            self.chart.push(xi);
            self.squares.push(square);
        }
    }

    #[inline(always)]
    fn choose_chart(&mut self, d: usize, n: usize) {
        self.scales = [1.0; 3];
        self.axes = tangents(&self.offsets[n..], d, n);
        self.project(d, n);
        if self.may_be_stretched(d) {
            self.scale_back(d, n);
            self.chart.clear();
            self.squares.clear();
        }
    }

    /// A quick test that every chart with too wide an aspect passes: det S ≤ 0.65 (tr S/d)^d for the moments S.
    #[inline(always)]
    fn may_be_stretched(&self, d: usize) -> bool {
        let mut moments = Small::default();
        self.chart.iter().for_each(|xi| (0..d).for_each(|a| add_scaled(&mut moments[a], xi[a], xi)));
        let mean = (0..d).map(|a| moments[a][a]).sum::<f64>() / d as f64;
        invert(moments.map(|row| row.map(|entry| entry / mean)), d).1 < 0.65
    }

    /// Turns the axes to the directions of the spread, and shortens the long ones.
    fn scale_back(&mut self, d: usize, n: usize) {
        let flat: Vec<f64> = self.chart.iter().flat_map(|xi| &xi[..d]).copied().collect();
        let (variances, directions) = principal_axes(&flat, d);
        if variances.len() < d {
            return;
        }
        let mut turned = vec![0.0; d * n];
        for (a, axis) in turned.chunks_exact_mut(n).enumerate() {
            self.axes.chunks_exact(n).zip(&directions[a * d..]).for_each(|(old, &part)| add_scaled(axis, part, old));
            self.scales[a] = (WIDEST_ASPECT * (variances[d - 1] / variances[a]).sqrt()).min(1.0);
        }
        self.axes = turned;
    }
}

/// The leading principal directions of the unit vectors along some offsets, by subspace iteration. Unlike the
/// offsets themselves, they do not let one long and curved edge pass for a tangent.
#[inline(always)]
fn tangents(offsets: &[f64], d: usize, n: usize) -> Vec<f64> {
    let mut axes = vec![0.0; d * n];
    let mut image = vec![0.0; n];
    for a in 0..d {
        let (earlier, rest) = axes.split_at_mut(a * n);
        let left = |offset: &[f64]| {
            dot(offset, offset) - earlier.chunks_exact(n).map(|axis| dot(axis, offset).powi(2)).sum::<f64>()
        };
        let farthest = offsets.chunks_exact(n).map(|offset| (left(offset), offset)).max_by(|a, b| a.0.total_cmp(&b.0));
        let axis = &mut rest[..n];
        farthest.into_iter().for_each(|(_, offset)| axis.copy_from_slice(offset));
        for round in 0..4 {
            if round > 0 {
                let image = &mut image[..n];
                image.fill(0.0);
                for offset in offsets.chunks_exact(n) {
                    add_scaled(image, dot(offset, axis) / dot(offset, offset).max(f64::MIN_POSITIVE), offset);
                }
                axis.copy_from_slice(image);
            }
            reject(axis, earlier);
            normalize(axis);
        }
    }
    axes
}

/// The length of the curve between two linked sides: the chord, lengthened as on the circles through a third point
/// at either end.
fn arc_length(sites: &Sites, stratum: &Stratum, a: u32, b: u32) -> f64 {
    let gap = |a: u32, b: u32| distance(sites.point(stratum.point(a)), sites.point(stratum.point(b)));
    let chord = gap(a, b);
    let half_angle = |(near, far): (u32, u32)| {
        let third = stratum.beyond(far, near)?;
        // The angle at the third point is half of that which the chord spans at the circle's centre.
        let short = gap(third, near);
        let long = gap(third, far);
        let cosine = (short * short + long * long - chord * chord) / (2.0 * short * long);
        (cosine > 0.0).then(|| cosine.min(1.0).acos())
    };
    let (sum, count) = [(a, b), (b, a)]
        .into_iter()
        .filter_map(half_angle)
        .fold((0.0, 0.0), |(sum, count), angle| (sum + angle, count + 1.0));
    if sum > 0.0 { chord * (sum / count) / f64::sin(sum / count) } else { chord }
}
