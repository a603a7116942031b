//! The pairs of points that `--periodic` joins: the file's own, or those that a shift takes to each other.

use super::boundary::Boundary;
use super::failure::{Result, failure};
use super::formula::Formula;
use super::input::Input;
use super::run::Run;
use crate::io::quote;

/// As a share of the shift: how far from its place the image of a point may lie, as it does in single precision.
const TOLERANCE: f64 = 1e-5;

/// The pairs of all ranks, by the points' numbers in the file. Collective.
pub fn pairs(run: &mut Run, input: &Input, boundary: &Boundary) -> Result<Vec<[i64; 2]>> {
    let mut all = Vec::new();
    for text in run.args.texts("periodic") {
        let (found, lack) = match text.trim() {
            "file" => (run.ranks.context.all_gather(&input.file.periodic).concat(), "the file has no periodic section"),
            shift => {
                let shift = Formula::constants(input, "periodic", shift, input.file.axes.len())?;
                (matches(&on_boundary(input, boundary), &shift), "it takes no boundary point to another")
            }
        };
        if found.is_empty() {
            return Err(failure!(Data, "--periodic {}: {lack}", quote(&text)));
        }
        run.state("periodic", format!("{} pairs from {}", found.len(), quote(&text)));
        all.extend(found);
    }
    Ok(all)
}

/// The boundary points of all ranks: each one's number, and then its coordinates. Collective.
fn on_boundary(input: &Input, boundary: &Boundary) -> Vec<f64> {
    let coordinates = input.file.coordinates();
    let mut records = Vec::new();
    for point in (0..input.file.len()).filter(|&point| boundary.tags[point] > 0) {
        records.push((input.extent.before + point as u64) as f64);
        records.extend(coordinates.iter().map(|axis| axis[point]));
    }
    input.ranks.context.all_gather(&records).concat()
}

/// Points are sorted along a direction that no grid follows, so that few lie as far along it as an image does.
fn matches(records: &[f64], shift: &[f64]) -> Vec<[i64; 2]> {
    let tolerance = TOLERANCE * shift.iter().map(|x| x * x).sum::<f64>().sqrt();
    let along = |place: &[f64]| place.iter().zip(1..).map(|(x, axis)| x * f64::from(axis).sin()).sum::<f64>();
    let window = tolerance * shift.len() as f64;
    let mut sorted: Vec<(f64, &[f64])> =
        records.chunks_exact(1 + shift.len()).map(|record| (along(&record[1..]), record)).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let image = |&(position, point): &(f64, &[f64])| {
        let target = position + along(shift);
        let near = &sorted[sorted.partition_point(|other| other.0 < target - window)..];
        let miss =
            |other: &[f64]| (1..other.len()).map(|a| (point[a] + shift[a - 1] - other[a]).abs()).fold(0.0, f64::max);
        let misses = near.iter().take_while(|other| other.0 <= target + window).map(|other| (miss(other.1), other.1));
        let (miss, other) = misses.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (miss < tolerance).then_some([point[0] as i64, other[0] as i64])
    };
    sorted.iter().filter_map(image).collect()
}
