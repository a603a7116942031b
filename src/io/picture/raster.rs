//! Triangles and dots with hidden parts removed, drawn larger than they are shown so that edges are smooth.

use super::canvas::{Canvas, Colour, PAPER};
use super::{COLOURS, Vector};

const OVERSAMPLING: usize = 2;

#[derive(Clone, Copy)]
pub struct Corner {
    pub position: Vector,
    /// The place on the colour bar, from 0 to 1.
    pub level: f64,
    pub light: f64,
}

pub struct Raster {
    size: [usize; 2],
    /// The height and the colour of the nearest thing so far.
    pixels: Vec<(f64, Colour)>,
    palette: Vec<Colour>,
}

impl Raster {
    /// The raster's size for a picture of this size.
    pub fn pixels(shown: [usize; 2]) -> [usize; 2] {
        shown.map(|length| OVERSAMPLING * length)
    }

    pub fn new(shown: [usize; 2]) -> Self {
        let size = Self::pixels(shown);
        let palette = (0..256).map(|level| COLOURS.eval_rational(level, 256).into_array()).collect();
        Self { size, pixels: vec![(f64::NEG_INFINITY, PAPER); size[0] * size[1]], palette }
    }

    fn plot(&mut self, x: usize, y: usize, height: f64, level: f64, light: f64) {
        let pixel = &mut self.pixels[y * self.size[0] + x];
        if height > pixel.0 {
            let colour = self.palette[usize::from((255.0 * level).round() as u8)];
            *pixel = (height, colour.map(|part| (f64::from(part) * light) as u8));
        }
    }

    /// The pixels from `low` to `high` along an axis.
    fn span(&self, axis: usize, low: f64, high: f64) -> std::ops::Range<usize> {
        low.ceil() as usize..((high + 1.0) as usize).min(self.size[axis])
    }

    pub fn triangle(&mut self, corners: [Corner; 3]) {
        let [a, b, c] = corners.map(|corner| corner.position);
        let area = |p: Vector, q: Vector, r: Vector| (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
        let [columns, rows] = [0, 1].map(|i| self.span(i, a[i].min(b[i]).min(c[i]), a[i].max(b[i]).max(c[i])));
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let p = [x as f64, y as f64, 0.0];
            let weights = [area(p, b, c), area(a, p, c), area(a, b, p)].map(|part| part / area(a, b, c));
            if weights.iter().all(|weight| (-1e-9..=1.0 + 1e-9).contains(weight)) {
                let mix = |of: fn(&Corner) -> f64| corners.iter().zip(weights).map(|(c, weight)| weight * of(c)).sum();
                self.plot(x, y, mix(|c| c.position[2]), mix(|c| c.level), mix(|c| c.light));
            }
        }
    }

    /// A small ball.
    pub fn dot(&mut self, Corner { position, level, .. }: Corner, radius: f64) {
        let [columns, rows] = [0, 1].map(|i| self.span(i, position[i] - radius, position[i] + radius));
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let height = (radius.powi(2) - (x as f64 - position[0]).powi(2) - (y as f64 - position[1]).powi(2)).sqrt();
            if height >= 0.0 {
                self.plot(x, y, position[2] + height, level, 0.75 + 0.25 * height / radius);
            }
        }
    }

    pub fn paste(&self, canvas: &mut Canvas, left: usize, top: usize) {
        let colour = |x: usize, y: usize| self.pixels[y * self.size[0] + x].1;
        let ([width, height], samples) = (self.size.map(|length| length / OVERSAMPLING), OVERSAMPLING.pow(2));
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            let sample = |i: usize| colour(OVERSAMPLING * x + i % OVERSAMPLING, OVERSAMPLING * y + i / OVERSAMPLING);
            let sum = |part: usize| (0..samples).map(|i| usize::from(sample(i)[part])).sum::<usize>();
            canvas.fill([left + x, top + y], [1, 1], [0, 1, 2].map(|part| (sum(part) / samples) as u8));
        }
    }
}
