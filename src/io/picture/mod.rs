//! PNG pictures: a cloud coloured by its fields, and convergence plots.

mod camera;
mod canvas;
mod plot;
mod raster;
mod skin;

pub use plot::{Curve, convergence_plot};

use camera::Camera;
use canvas::{Canvas, INK, LETTER_HEIGHT};
use raster::Raster;
use skin::Skin;

/// The fields after these are left out.
pub const MOST_PANELS: usize = 12;
const MARGIN: usize = 16;
/// The room for a colour bar and its numbers.
const BAR_ROOM: usize = 130;
const COLOURS: colorous::Gradient = colorous::VIRIDIS;

type Vector = [f64; 3];

/// More points than this are finer than the pixels.
pub const MOST_POINTS: u64 = 100_000;

/// What is drawn.
pub struct Scene<'a> {
    /// Up to three. A single one is drawn against the field.
    pub coordinates: &'a [Vec<f64>],
    /// Triangles on these points, or none.
    pub triangles: &'a [[i64; 3]],
    /// Whether the points sample a surface, and not a curve or a solid.
    pub is_surface: bool,
    /// Azimuth and elevation in degrees.
    pub view: Option<[f64; 2]>,
}

pub struct Panel<'a> {
    pub title: &'a str,
    pub values: Vec<f64>,
    /// The ends of the colour bar.
    pub range: [f64; 2],
}

impl Scene<'_> {
    pub fn png(&self, panels: &[Panel]) -> Vec<u8> {
        let across = if panels.len() == 4 { 2 } else { panels.len().min(3) };
        let (width, height) = if panels.len() == 1 { (860, 560) } else { (540, 380) };
        let mut canvas = Canvas::new(across * width, panels.len().div_ceil(across) * height);
        let top = 2 * MARGIN + LETTER_HEIGHT;
        let size = [width - BAR_ROOM - 2 * MARGIN, height - top - MARGIN];
        let mut skin = None;
        for (index, panel) in panels.iter().enumerate() {
            let (left, upper) = (index % across * width, index / across * height);
            let scale = Scale::new(panel.range);
            let levels: Vec<f64> = panel.values.iter().map(|&value| scale.level(value)).collect();
            let points = self.project(&levels, size);
            let skin = skin.get_or_insert_with(|| Skin::new(&points, self.triangles, self.is_surface));
            let mut raster = Raster::new(size);
            skin.draw(&mut raster, &points, &levels);
            raster.paste(&mut canvas, left + MARGIN, upper + top);
            canvas.text([left + MARGIN, upper + MARGIN], panel.title, INK);
            scale.draw_bar(&mut canvas, [left + width - BAR_ROOM, upper + top], size[1] - MARGIN);
        }
        canvas.png()
    }

    /// The points in the raster's pixels, and their height towards the viewer.
    fn project(&self, levels: &[f64], size: [usize; 2]) -> Vec<Vector> {
        let coordinate = |axis: usize, i: usize| self.coordinates.get(axis).map_or(0.0, |values| values[i]);
        let mut points: Vec<Vector> = (0..levels.len()).map(|i| [0, 1, 2].map(|axis| coordinate(axis, i))).collect();
        if let [x] = self.coordinates {
            let [low, high] = range(x.iter().copied());
            points.iter_mut().zip(levels).for_each(|(point, level)| point[1] = 0.6 * (high - low) * level);
        }
        Camera::new(&points, self.view).project(&points, Raster::pixels(size))
    }
}

/// The least and the greatest value.
pub fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// From values to colours.
struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    fn new([low, high]: [f64; 2]) -> Self {
        let size = low.abs().max(high.abs());
        // Round-off on a constant is not worth the whole range of colours.
        let room = match size {
            0.0 => 1.0,
            _ if high - low > 1e-7 * size => 0.0,
            _ => 0.1 * size,
        };
        Self { low: low - room, high: high + room }
    }

    fn level(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// Round values in the range, with their labels.
    fn ticks(&self) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / 7.0;
        let power = rough.log10().floor();
        let step = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * 10f64.powf(power)).into_iter().find(|&s| s >= rough);
        let Some(step) = step.filter(|&step| step > 0.0 && step.is_finite()) else { return Vec::new() };
        let place = (step.log10() + 1e-9).floor() as i32;
        let leading = self.low.abs().max(self.high.abs()).log10().floor() as i32;
        let label = |value: f64| match value {
            0.0 => "0".to_owned(),
            _ if (-3..5).contains(&leading) => format!("{value:.*}", (-place).max(0) as usize),
            _ => format!("{value:.*e}", (leading - place).max(0) as usize),
        };
        let multiples = (self.low / step - 1e-6).ceil() as i64..=(self.high / step + 1e-6).floor() as i64;
        multiples.map(|multiple| multiple as f64 * step).map(|value| (value, label(value))).collect()
    }

    fn draw_bar(&self, canvas: &mut Canvas, [left, top]: [usize; 2], height: usize) {
        const WIDTH: usize = 18;
        for row in 0..=height {
            let colour = COLOURS.eval_continuous(1.0 - row as f64 / height as f64);
            canvas.fill([left, top + row], [WIDTH, 1], colour.into_array());
        }
        for (value, label) in self.ticks() {
            let y = top + ((1.0 - self.level(value)) * height as f64).round() as usize;
            canvas.fill([left + WIDTH, y], [5, 1], INK);
            canvas.text([left + WIDTH + 9, y - LETTER_HEIGHT / 2], &label, INK);
        }
    }
}
