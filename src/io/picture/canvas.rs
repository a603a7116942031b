//! A picture being drawn: rectangles, lines and text in a built-in font, so that no system library is needed.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

pub type Colour = [u8; 3];

pub const PAPER: Colour = [255; 3];
pub const INK: Colour = [30; 3];
pub const LETTER_HEIGHT: usize = RasterHeight::Size20.val();
pub const LETTER_WIDTH: usize = get_raster_width(FontWeight::Regular, RasterHeight::Size20);

/// Positions count in pixels from the upper left. What falls outside is left out.
pub struct Canvas {
    width: usize,
    pixels: Vec<Colour>,
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, pixels: vec![PAPER; width * height] }
    }

    fn blend(&mut self, x: usize, y: usize, colour: Colour, opacity: f64) {
        if let Some(pixel) = self.pixels.get_mut(y * self.width + x).filter(|_| x < self.width) {
            let mix = |new: u8, old: u8| (opacity * f64::from(new) + (1.0 - opacity) * f64::from(old)).round() as u8;
            *pixel = [0, 1, 2].map(|i| mix(colour[i], pixel[i]));
        }
    }

    pub fn fill(&mut self, [left, top]: [usize; 2], [width, height]: [usize; 2], colour: Colour) {
        for y in top..top + height {
            (left..left + width).for_each(|x| self.blend(x, y, colour, 1.0));
        }
    }

    /// A line with round ends; from a point to itself, a disc.
    pub fn line(&mut self, from: [f64; 2], to: [f64; 2], radius: f64, colour: Colour) {
        let reach = radius + 1.0;
        let span = |i: usize| (from[i].min(to[i]) - reach) as usize..=(from[i].max(to[i]) + reach) as usize;
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        for (x, y) in span(1).flat_map(|y| span(0).map(move |x| (x, y))) {
            let (px, py) = (x as f64 - from[0], y as f64 - from[1]);
            let along = ((px * dx + py * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
            let distance = (px - along * dx).hypot(py - along * dy);
            self.blend(x, y, colour, (radius + 0.5 - distance).clamp(0.0, 1.0));
        }
    }

    /// The font has ASCII only.
    pub fn text(&mut self, [left, top]: [usize; 2], text: &str, colour: Colour) {
        let glyph = |letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size20);
        for (index, glyph) in text.chars().filter_map(glyph).enumerate() {
            for (y, row) in glyph.rows().enumerate() {
                for (x, &coverage) in row.iter().enumerate() {
                    self.blend(left + index * LETTER_WIDTH + x, top + y, colour, f64::from(coverage) / 255.0);
                }
            }
        }
    }

    pub fn png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, (self.pixels.len() / self.width) as u32);
        encoder.set_color(png::ColorType::Rgb);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()));
        written.expect("the sizes agree, and it writes to memory");
        bytes
    }
}
