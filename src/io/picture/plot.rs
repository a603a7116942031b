//! Errors against the number of points, on logarithmic axes.

use std::collections::BTreeSet;

use super::canvas::{Canvas, INK, LETTER_HEIGHT, LETTER_WIDTH};
use super::range;

const SIZE: [usize; 2] = [820, 560];
const CORNER: [usize; 2] = [80, 60];
const AREA: [usize; 2] = [560, 420];
const GRID: [u8; 3] = [225; 3];

pub struct Curve {
    pub name: String,
    /// The number of points, and a positive error.
    pub values: Vec<(usize, f64)>,
    /// Whether the values are drawn as marks alone.
    pub is_scattered: bool,
}

/// Curves take their colours in order.
pub fn convergence_plot(title: &str, curves: &[Curve]) -> Vec<u8> {
    let values = || curves.iter().flat_map(|curve| &curve.values).copied();
    let [fewest, most] = range(values().map(|(count, _)| (count as f64).log10()));
    let [low, high] = range(values().map(|(_, error)| error.log10()));
    let (low, high) = (low.floor(), high.floor() + 1.0);
    let across = |count: usize| ((count as f64).log10() - fewest + 0.1) / (most - fewest + 0.2);
    let x = |count: usize| CORNER[0] as f64 + AREA[0] as f64 * across(count);
    let y = |power: f64| CORNER[1] as f64 + AREA[1] as f64 * (high - power) / (high - low);

    let mut canvas = Canvas::new(SIZE[0], SIZE[1]);
    let bottom = CORNER[1] + AREA[1];
    canvas.text([16, 16], title, INK);
    canvas.text([CORNER[0] + AREA[0] / 2 - 3 * LETTER_WIDTH, bottom + 40], "points", INK);
    for power in (low as i32..=high as i32).step_by(1 + (high - low) as usize / 16) {
        let row = y(f64::from(power)) as usize;
        canvas.fill([CORNER[0], row], [AREA[0], 1], GRID);
        canvas.text([16, row - LETTER_HEIGHT / 2], &format!("{:>6}", format!("1e{power}")), INK);
    }
    for count in values().map(|(count, _)| count).collect::<BTreeSet<_>>() {
        let label = count.to_string();
        canvas.fill([x(count) as usize, CORNER[1]], [1, AREA[1]], GRID);
        canvas.text([x(count) as usize - label.len() * LETTER_WIDTH / 2, bottom + 10], &label, INK);
    }
    let colours = colorous::CATEGORY10.map(|colour| colour.into_array());
    for ((index, curve), colour) in curves.iter().enumerate().zip(colours) {
        let marks: Vec<[f64; 2]> = curve.values.iter().map(|&(count, error)| [x(count), y(error.log10())]).collect();
        let legend = [CORNER[0] + AREA[0] + 30, CORNER[1] + 30 * index];
        let key = [legend[0] as f64, (legend[1] + LETTER_HEIGHT / 2) as f64];
        canvas.text([legend[0] + 16, legend[1]], &curve.name, INK);
        marks.iter().chain([&key]).for_each(|&mark| canvas.line(mark, mark, 4.5, colour));
        marks.windows(2).filter(|_| !curve.is_scattered).for_each(|pair| canvas.line(pair[0], pair[1], 1.0, colour));
    }
    canvas.png()
}
