//! The quadric that most of some points lie on, whatever the others do.
//!
//! Planes through a few of the points are tried, and the one that comes nearest to half of them is kept. A quadric
//! over it is then fitted to the half that it misses least, a few times over: least trimmed squares.

use crate::vector::{add_scaled, difference, distance, dot, norm, normalize, reject, scramble, squared_distance};

/// The planes that are tried. If half the points are on the surface, all miss it once in 70 times.
const TRIALS: u64 = 32;
/// The sine of the least angle between the points that span such a plane.
const LEAST_ANGLE: f64 = 0.2;
/// How often the quadric is fitted to the best half.
const TRIMMINGS: usize = 3;
/// In median misses. The last fit takes in all points this near, so that it holds across the whole patch.
const NEAR: f64 = 4.0;
/// In median misses: how far from the patch a point must be to be off it. Under normal noise that is about 4σ.
const OFF: f64 = 8.0;
/// The same in units of the patch's size, however exact the patch is. On a surface that is a seventh of a spacing.
const LEAST_OFF: f64 = 0.06;
/// In units of the size: the least spread along each axis. Points on one line of a scan fix no surface.
const LEAST_SPREAD: f64 = 0.27;
/// Away from its points, the manifold may leave a patch by this slope.
const SLOPE: f64 = 0.3;
/// In units of the size: how far from the middle the curvature is trusted.
const CURVED_RANGE: f64 = 2.0;
/// In units of the size: how far the middle reaches. A point over a rim is 0.75 from the middle of its nearest.
const MIDDLE: f64 = 0.45;
/// Added to the diagonal of the normal equations, since the best half of a grid may lie on a conic.
const RIDGE: f64 = 1e-6;
/// The terms of a quadratic in three variables.
const MOST_TERMS: usize = 10;

type Terms = [f64; MOST_TERMS];

pub(super) struct Patch {
    plane: Plane,
    /// The root mean square distance of the points from their middle.
    size: f64,
    /// For each coordinate, the polynomial that gives its offset from the plane.
    polynomials: Vec<Terms>,
    /// The median miss.
    scatter: f64,
    /// The coordinates in the plane of the points that are on the patch.
    feet: Vec<[f64; 3]>,
    /// How many points it was fitted to.
    count: usize,
}

#[derive(Clone, Default)]
struct Plane {
    origin: Vec<f64>,
    /// Orthonormal, end to end.
    axes: Vec<f64>,
}

/// A point as the plane sees it.
struct Sample {
    foot: [f64; 3],
    terms: Terms,
    offset: Vec<f64>,
}

impl Plane {
    /// Becomes the plane through some points. Returns `false` if they are too near to a line.
    fn pass_through<'a>(&mut self, origin: &[f64], mut others: impl Iterator<Item = &'a [f64]>) -> bool {
        origin.clone_into(&mut self.origin);
        self.axes.clear();
        others.all(|point| {
            let known = self.axes.len();
            self.axes.extend(point.iter().zip(origin).map(|(y, x)| y - x));
            let (earlier, axis) = self.axes.split_at_mut(known);
            normalize(axis);
            reject(axis, earlier);
            normalize(axis) >= LEAST_ANGLE
        })
    }

    /// The trial plane that is nearest to half of the points.
    fn best(points: &[&[f64]], dimension: usize) -> Option<Self> {
        let pick = |trial: u64, corner: u64| points[(scramble(4 * trial + corner) % points.len() as u64) as usize];
        let (mut plane, mut best, mut least) = (Self::default(), None, f64::INFINITY);
        let mut heights = Vec::new();
        for trial in 0..TRIALS {
            if plane.pass_through(pick(trial, 0), (1..=dimension as u64).map(|at| pick(trial, at))) {
                plane.find_squared_heights(points, &mut heights);
                // Counting shows whether the median is less, without finding it.
                if heights.iter().filter(|&&height| height < least).count() > points.len() / 2 {
                    (best, least) = (Some(plane.clone()), median(heights.iter().copied()));
                }
            }
        }
        best
    }

    fn dimension(&self) -> usize {
        self.axes.len() / self.origin.len()
    }

    fn foot(&self, point: &[f64]) -> [f64; 3] {
        let mut foot = [0.0; 3];
        for (along, axis) in foot.iter_mut().zip(self.axes.chunks_exact(point.len())) {
            *along = point.iter().zip(&self.origin).zip(axis).map(|((x, origin), axis)| (x - origin) * axis).sum();
        }
        foot
    }

    fn find_squared_heights(&self, points: &[&[f64]], heights: &mut Vec<f64>) {
        heights.clear();
        if let [a, b, c, d, e, f] = self.axes[..]
            && let [x, y, z] = self.origin[..]
        {
            let normal = [b * f - c * e, c * d - a * f, a * e - b * d];
            return heights.extend(points.iter().map(|p| dot(&normal, &[p[0] - x, p[1] - y, p[2] - z]).powi(2)));
        }
        heights
            .extend(points.iter().map(|point| squared_distance(point, &self.origin) - norm(&self.foot(point)).powi(2)));
    }

    /// The same plane, with its origin under a point.
    fn centered_under(mut self, point: &[f64]) -> Self {
        let foot = self.foot(point);
        for (&along, axis) in foot.iter().zip(self.axes.chunks_exact(point.len())) {
            add_scaled(&mut self.origin, along, axis);
        }
        self
    }
}

impl Patch {
    /// `None` if the points do not span the dimension, or have no other to leave it by.
    pub fn fit(points: &[&[f64]], dimension: usize) -> Option<Self> {
        let ambient = points.first()?.len();
        if ambient == dimension || points.len() < 2 * term_count(dimension) {
            return None;
        }
        let middle = mean(points);
        let size = (points.iter().map(|x| squared_distance(x, &middle)).sum::<f64>() / points.len() as f64).sqrt();
        let plane = Plane::best(points, dimension)?.centered_under(&middle);
        let polynomials = vec![Terms::default(); ambient];
        let mut patch = Self { plane, size, polynomials, scatter: 0.0, feet: Vec::new(), count: points.len() };
        let samples: Vec<Sample> = points.iter().map(|point| patch.sample(point)).collect();
        for _ in 0..TRIMMINGS {
            patch.refit(&samples, 1.0);
        }
        patch.refit(&samples, NEAR);
        let on_patch = samples.iter().filter(|sample| patch.miss(sample) <= patch.tolerance());
        patch.feet = on_patch.map(|sample| sample.foot).collect();
        patch.is_spread().then_some(patch)
    }

    /// Whether a point lies on the patch, or where the manifold may go on from it.
    /// `leniency` multiplies the tolerance.
    pub fn holds(&self, point: &[f64], leniency: f64) -> bool {
        let sample = self.sample(point);
        let excess = self.miss(&sample) - leniency * self.tolerance();
        let gap = || self.feet.iter().map(|foot| distance(foot, &sample.foot)).fold(f64::INFINITY, f64::min);
        excess <= 0.0 || excess < SLOPE * (gap() - self.size / 2.0)
    }

    /// The median miss over the size.
    pub fn thickness(&self) -> f64 {
        self.scatter / self.size
    }

    /// The share of its own points that are on it.
    pub fn share_held(&self) -> f64 {
        self.feet.len() as f64 / self.count as f64
    }

    /// Whether a point is over the middle of the patch.
    pub fn surrounds(&self, point: &[f64]) -> bool {
        norm(&self.plane.foot(point)) < MIDDLE * self.size
    }

    fn tolerance(&self) -> f64 {
        (OFF * self.scatter).max(LEAST_OFF * self.size)
    }

    fn sample(&self, point: &[f64]) -> Sample {
        let d = self.plane.dimension();
        let foot = self.plane.foot(point);
        let xi = foot.map(|along| along / self.size);
        let damping = (CURVED_RANGE.powi(2) / dot(&xi, &xi)).min(1.0);
        let products = (0..d).flat_map(|a| (0..=a).map(move |b| damping * xi[a] * xi[b]));
        let values = [1.0].into_iter().chain(xi[..d].iter().copied()).chain(products);
        let mut terms = Terms::default();
        terms.iter_mut().zip(values).for_each(|(term, value)| *term = value);
        let mut offset = difference(point, &self.plane.origin);
        reject(&mut offset, &self.plane.axes);
        Sample { foot, terms, offset }
    }

    fn miss(&self, sample: &Sample) -> f64 {
        let parts = sample.offset.iter().zip(&self.polynomials);
        parts.map(|(offset, polynomial)| (offset - dot(polynomial, &sample.terms)).powi(2)).sum::<f64>().sqrt()
    }

    /// Fits the samples that are within this many median misses.
    fn refit(&mut self, samples: &[Sample], within: f64) {
        let misses: Vec<f64> = samples.iter().map(|sample| self.miss(sample)).collect();
        self.scatter = median(misses.iter().copied());
        let limit = (within * self.scatter).max(RIDGE * self.size);
        let count = term_count(self.plane.dimension());
        let mut gram = vec![Terms::default(); count];
        self.polynomials.fill(Terms::default());
        for (sample, _) in samples.iter().zip(misses).filter(|(_, miss)| *miss <= limit) {
            gram.iter_mut().zip(sample.terms).for_each(|(row, term)| add_scaled(row, term, &sample.terms));
            let sides = self.polynomials.iter_mut().zip(&sample.offset);
            sides.for_each(|(side, &offset)| add_scaled(side, offset, &sample.terms));
        }
        (0..count).for_each(|a| gram[a][a] += RIDGE);
        solve(&mut gram, &mut self.polynomials);
    }

    /// Whether the feet spread along every axis, beyond what the earlier axes explain.
    fn is_spread(&self) -> bool {
        let count = self.feet.len() as f64;
        let mut earlier = vec![count.sqrt().recip(); self.feet.len()];
        (0..self.plane.dimension()).all(|axis| {
            let mut along: Vec<f64> = self.feet.iter().map(|foot| foot[axis]).collect();
            if along.is_empty() {
                return false;
            }
            reject(&mut along, &earlier);
            let spread = normalize(&mut along) / count.sqrt();
            earlier.extend(along);
            spread > LEAST_SPREAD * self.size
        })
    }
}

fn term_count(dimension: usize) -> usize {
    (dimension + 1) * (dimension + 2) / 2
}

fn mean(points: &[&[f64]]) -> Vec<f64> {
    let mut sum = vec![0.0; points[0].len()];
    points.iter().for_each(|point| add_scaled(&mut sum, 1.0 / points.len() as f64, point));
    sum
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// Replaces each right side by its solution, by Gauss-Jordan elimination. The matrix is positive definite.
fn solve(matrix: &mut [Terms], sides: &mut [Terms]) {
    for pivot in 0..matrix.len() {
        let pivot_row = matrix[pivot];
        for (a, row) in matrix.iter_mut().enumerate().filter(|(a, _)| *a != pivot) {
            let factor = row[pivot] / pivot_row[pivot];
            add_scaled(row, -factor, &pivot_row);
            sides.iter_mut().for_each(|side| side[a] -= factor * side[pivot]);
        }
    }
    for side in sides {
        matrix.iter().enumerate().for_each(|(a, row)| side[a] /= row[a]);
    }
}
