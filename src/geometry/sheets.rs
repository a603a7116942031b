//! Telling a point's own sheet of a surface from another that runs close beside it.
//!
//! Over the neighbours' principal plane, two sheets have the heights q(ξ) and q(ξ) + gap(ξ), with q quadratic and
//! the gap linear. Fitting those and assigning each neighbour to the nearer sheet are repeated until they agree.

use crate::vector::{Small, add_scaled, difference, dot, invert, norm, normalize, principal_axes, reject};

/// With fewer neighbours, two sheets could fit by chance.
const LEAST_NEIGHBORS: usize = 30;
/// Where the first guesses cut the points in two, as shares of the range of their heights.
const FIRST_CUTS: [f64; 3] = [0.5, 0.35, 0.65];
/// The rounds of fitting and assigning with a level gap, and then as many with a sloping one. A sloping gap from the
/// start could bend a poor guess into a false fit.
const LEVEL_ROUNDS: usize = 3;
/// In units of the gap: by how much a sheet may miss one of its points.
const LARGEST_MISS: f64 = 0.2;
/// The narrowest gap over the widest. Sheets that close in faster are the two sides of a crease.
const NARROWEST_GAP: f64 = 0.25;
/// The mean square miss over the mean square gap, past which a guess is given up. One sheet cut in two leaves
/// misses of about a third of the gap, however it is cut.
const HOPELESS: f64 = 0.06;
/// In the plane, some point must be nearer to the other sheet than this share of the typical squared spacing. The
/// rows of a creased grid are not.
const INTERLEAVED: f64 = 0.6;
/// Each sheet needs this many points, and their centroids may be this far apart, in units of R.
const LEAST_ON_SHEET: usize = 3;
const LARGEST_SHIFT: f64 = 0.55;
/// A monomial with less than this left, once the earlier ones are taken out, depends on them.
const DEPENDENT: f64 = 1e-6;

/// The centre, then its neighbours, over their principal plane.
struct Heights {
    /// The values of 1, ξ_1 and ξ_2.
    linear: [Vec<f64>; 3],
    /// An orthonormal basis of the values of the quadratics.
    quadratics: Vec<f64>,
    /// What the best quadratic leaves of the heights.
    left: Vec<f64>,
}

/// Which of the neighbours (nearest first) are on the centre's own sheet, if they clearly form two.
pub(super) fn own_sheet(center: &[f64], neighbors: &[&[f64]]) -> Option<Vec<bool>> {
    let heights = Heights::new(center, neighbors)?;
    let (low, high) = heights.left.iter().fold((0.0, 0.0), |(low, high), &h| (h.min(low), h.max(high)));
    let upper = FIRST_CUTS.into_iter().find_map(|level| {
        heights.separate(heights.left.iter().map(|&height| height > low + level * (high - low)).collect())
    })?;
    Some(upper[1..].iter().map(|&side| side == upper[0]).collect())
}

impl Heights {
    fn new(center: &[f64], neighbors: &[&[f64]]) -> Option<Self> {
        let dim = center.len();
        let count = neighbors.len() + 1;
        let radius = crate::vector::distance(center, neighbors.get(LEAST_NEIGHBORS - 1..)?.last()?);
        let mut offsets: Vec<f64> = [center].iter().chain(neighbors).flat_map(|y| difference(y, center)).collect();
        let mut mean = vec![0.0; dim];
        offsets.chunks_exact(dim).for_each(|offset| add_scaled(&mut mean, 1.0 / count as f64, offset));
        offsets.chunks_exact_mut(dim).for_each(|offset| add_scaled(offset, -1.0, &mean));
        let (_, axes) = principal_axes(&offsets, dim);
        let along = |a: usize| -> Option<Vec<f64>> {
            let axis = axes.chunks_exact(dim).nth(a)?;
            Some(offsets.chunks_exact(dim).map(|offset| dot(offset, axis) / radius).collect())
        };
        let linear = [vec![1.0; count], along(0)?, along(1)?];
        let mut left = along(2)?;
        let mut quadratics = Vec::with_capacity(6 * count);
        for (a, b) in (0..3).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let mut values: Vec<f64> = linear[a].iter().zip(&linear[b]).map(|(x, y)| x * y).collect();
            reject(&mut values, &quadratics);
            if normalize(&mut values) > DEPENDENT {
                quadratics.extend(values);
            }
        }
        reject(&mut left, &quadratics);
        Some(Self { linear, quadratics, left })
    }

    /// Improves a guess at which points are on the upper sheet. `None` unless it ends in two distinct sheets.
    fn separate(&self, mut upper: Vec<bool>) -> Option<Vec<bool>> {
        for round in 0..2 * LEVEL_ROUNDS {
            let (gaps, misses) = self.fit(&upper, if round < LEVEL_ROUNDS { 1 } else { 3 });
            let nearer = |j: usize| misses[j] + if upper[j] { gaps[j] } else { 0.0 } > gaps[j] / 2.0;
            let next: Vec<bool> = (0..upper.len()).map(nearer).collect();
            let widest = gaps.iter().copied().fold(0.0, f64::max);
            if gaps
                .iter()
                .zip(&misses)
                .all(|(&gap, miss)| miss.abs() < LARGEST_MISS * gap && gap > NARROWEST_GAP * widest)
            {
                return (self.overlap(&upper) && self.interleave(&upper)).then_some(upper);
            }
            let hopeless = round + 1 >= LEVEL_ROUNDS && dot(&misses, &misses) > HOPELESS * dot(&gaps, &gaps);
            if hopeless || (next == upper && round >= LEVEL_ROUNDS) {
                break;
            }
            upper = next;
        }
        None
    }

    /// At each point, the gap of this many terms that fits best, and by how much its sheet misses it.
    fn fit(&self, upper: &[bool], terms: usize) -> (Vec<f64>, Vec<f64>) {
        let step = |values: &Vec<f64>| {
            let mut step: Vec<f64> = values.iter().zip(upper).map(|(&x, &upper)| if upper { x } else { 0.0 }).collect();
            reject(&mut step, &self.quadratics);
            step
        };
        let steps: Vec<Vec<f64>> = self.linear[..terms].iter().map(step).collect();
        let mut gram = Small::default();
        (0..terms).for_each(|a| (0..terms).for_each(|b| gram[a][b] = dot(&steps[a], &steps[b])));
        let sides: Vec<f64> = steps.iter().map(|step| dot(step, &self.left)).collect();
        let mut gaps = vec![0.0; upper.len()];
        let mut misses = self.left.clone();
        for ((row, step), values) in invert(gram, terms).0.iter().zip(&steps).zip(&self.linear) {
            add_scaled(&mut gaps, dot(row, &sides), values);
            add_scaled(&mut misses, -dot(row, &sides), step);
        }
        (gaps, misses)
    }

    /// Whether the two come closer in the plane than the points of either do. The rows of a single grid, which a
    /// crease can sort into two exact fits, do not.
    fn interleave(&self, upper: &[bool]) -> bool {
        let [_, x, y] = &self.linear;
        let nearest = |i: usize, side: bool| {
            let others = (0..x.len()).filter(|&j| j != i && upper[j] == side);
            others.map(|j| (x[i] - x[j]).powi(2) + (y[i] - y[j]).powi(2)).fold(f64::INFINITY, f64::min)
        };
        let mut within: Vec<f64> = (0..x.len()).map(|i| nearest(i, upper[i])).collect();
        let typical = *within.select_nth_unstable_by(x.len() / 2, f64::total_cmp).1;
        (0..x.len()).any(|i| nearest(i, !upper[i]) < INTERLEAVED * typical)
    }

    /// Whether the two lie over the same ground. The two sides of a step in one sheet lie side by side.
    fn overlap(&self, upper: &[bool]) -> bool {
        let above = upper.iter().filter(|&&upper| upper).count();
        let share = |upper: bool| if upper { 1.0 / above as f64 } else { -1.0 / (self.left.len() - above) as f64 };
        let shares: Vec<f64> = upper.iter().map(|&upper| share(upper)).collect();
        above.min(upper.len() - above) >= LEAST_ON_SHEET
            && norm(&[1, 2].map(|a| dot(&shares, &self.linear[a]))) < LARGEST_SHIFT
    }
}
