//! `gpdm sample`.

use super::failure::{Result, failure};
use super::outputs::{Outputs, Results};
use super::run::Run;
use super::shapes::{Sampling, ellipse, torus};
use crate::io::read::{Column, PointFile};

const MOST_POINTS: u64 = 1 << 40;
/// For the points and the text of one output file.
const BYTES_A_POINT: u64 = 200;

pub fn sample(run: &mut Run) -> Result<()> {
    let (shape, share) = (run.args.text("shape").unwrap_or_default().to_lowercase(), run.ranks.share());
    let asked = run.args.count("points", 16..=MOST_POINTS)?;
    let (count, dim) = match shape.as_str() {
        "ellipse" => (asked.unwrap_or(400), 2),
        "semi-torus" => (((asked.unwrap_or(4096) as f64).sqrt().round() as u64).pow(2), 3),
        _ => (asked.unwrap_or(4096), 3),
    };
    let seed = run.args.count("seed", 0..=1 << 53)?.unwrap_or(0);
    let sampling = Sampling { count, seed: run.args.is_set("random").then_some(seed) };
    let outputs = Outputs::reserve(run, &[])?;
    if outputs.is_empty() {
        return Err(failure!(Usage, "say where to write the cloud, as in -o {shape}.ply"));
    }

    let mine = share.of(count);
    run.ranks.agree(ensure_memory(BYTES_A_POINT * (mine.end - mine.start)))?;
    let mut columns: Vec<Column> = (0..dim).map(Column::unnamed).collect();
    let mut tags = Vec::new();
    for (position, tag) in mine.map(|index| point(&shape, sampling, index)) {
        columns.iter_mut().zip(position).for_each(|(column, value)| column.values.push(value));
        tags.push(tag);
    }
    let file = PointFile { columns, axes: (0..dim).collect(), ..PointFile::default() };
    let on_boundary = run.ranks.total(tags.iter().filter(|&&tag| tag > 0).count());
    run.state("points", format!("{count}, of which {on_boundary} are on the boundary"));
    run.record("points", count);
    run.record("boundary_points", on_boundary);
    let titles = vec!["tag".into()];
    outputs.write(run, &Results { file: &file, tags: &tags, fields: Vec::new(), titles, is_surface: false })
}

/// Asks for the memory once, while a refusal is still an error and not an abort.
fn ensure_memory(bytes: u64) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve(bytes.try_into().unwrap_or(usize::MAX));
    std::hint::black_box(probe);
    granted.map_err(|_| failure!(Memory, "the cloud needs about {} MB of memory a rank", bytes / 1_000_000))
}

fn point(shape: &str, sampling: Sampling, index: u64) -> ([f64; 3], i32) {
    match shape {
        "ellipse" => {
            let (theta, tag) = sampling.arc(index);
            let [x, y] = ellipse(theta);
            ([x, y, 0.0], tag)
        }
        "semi-torus" => {
            let (angles, tag) = sampling.strip(index);
            (torus(angles), tag)
        }
        "hemisphere" => sampling.hemisphere(index),
        _ => (sampling.sphere(index), 0),
    }
}
