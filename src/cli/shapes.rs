//! Generated clouds. Each point follows from its number alone, so a rank makes only its own.

use std::f64::consts::{PI, TAU};

pub const NAMES: [&str; 4] = ["ellipse", "semi-torus", "hemisphere", "sphere"];

/// The turn between successive points of a Fibonacci spiral, π (3 − √5).
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;

#[derive(Clone, Copy)]
pub struct Sampling {
    pub count: u64,
    /// Inner points are random with a seed, and evenly spread without. Boundary points are always evenly spaced.
    pub seed: Option<u64>,
}

impl Sampling {
    /// Two uniform numbers in (0, 1) for this point, if the sampling is random.
    fn draw(self, index: u64) -> Option<[f64; 2]> {
        let stream = fastrand::Rng::with_seed(self.seed?).u64(..);
        let mut random = fastrand::Rng::with_seed(stream ^ fastrand::Rng::with_seed(index).u64(..));
        Some([0, 1].map(|_| (random.u64(..1 << 52) as f64 + 0.5) / (1u64 << 52) as f64))
    }

    /// A parameter in [0, π], and its tag: 1 at 0 and 2 at π.
    pub fn arc(self, index: u64) -> (f64, i32) {
        let tag = end_tag(index, self.count);
        let even = index as f64 / (self.count - 1) as f64;
        (PI * self.draw(index).filter(|_| tag == 0).map_or(even, |[u, _]| u), tag)
    }

    /// Parameters in [0, 2π) × [0, π] for a square count, and the tag as for `arc` of the second.
    pub fn strip(self, index: u64) -> ([f64; 2], i32) {
        let side = self.count.isqrt();
        let tag = end_tag(index / side, side);
        let even = [(index % side) as f64 / side as f64, (index / side) as f64 / (side - 1) as f64];
        let [u, v] = self.draw(index).filter(|_| tag == 0).unwrap_or(even);
        ([TAU * u, PI * v], tag)
    }

    pub fn sphere(self, index: u64) -> [f64; 3] {
        let even = [(index as f64 + 0.5) / self.count as f64, index as f64 * GOLDEN_ANGLE / TAU];
        let [u, v] = self.draw(index).unwrap_or(even);
        on_sphere(1.0 - 2.0 * u, TAU * v)
    }

    /// The half z ≥ 0, with tag 1 on the equator, whose points come last.
    pub fn hemisphere(self, index: u64) -> ([f64; 3], i32) {
        let rim = (TAU * self.count as f64).sqrt() as u64;
        let inner = self.count - rim;
        if index >= inner {
            return (on_sphere(0.0, TAU * (index - inner) as f64 / rim as f64), 1);
        }
        // The rim's points stand for a band half a spacing wide, which the spiral leaves free.
        let even = [(index as f64 + 0.5) / (inner + rim / 2) as f64, index as f64 * GOLDEN_ANGLE / TAU];
        let [u, v] = self.draw(index).unwrap_or(even);
        (on_sphere(1.0 - u, TAU * v), 0)
    }
}

fn end_tag(index: u64, count: u64) -> i32 {
    i32::from(index == 0) + 2 * i32::from(index + 1 == count)
}

fn on_sphere(z: f64, angle: f64) -> [f64; 3] {
    let radius = (1.0 - z * z).sqrt();
    [radius * angle.cos(), radius * angle.sin(), z]
}

/// The paper's ellipse, with half-axes 1 and 3.
pub fn ellipse(theta: f64) -> [f64; 2] {
    [theta.cos(), 3.0 * theta.sin()]
}

/// The paper's torus: θ goes round the tube of radius 1, and φ round the circle of radius 2.
pub fn torus([theta, phi]: [f64; 2]) -> [f64; 3] {
    [(2.0 + theta.cos()) * phi.cos(), (2.0 + theta.cos()) * phi.sin(), theta.sin()]
}
