//! `gpdm distance` and `gpdm curvature`.

use gpdm::{Cloud, ErrorKind};

use super::boundary::Boundary;
use super::failure::{Result, failure};
use super::formula::Formula;
use super::input::Input;
use super::model::summarize_fields;
use super::outputs::{Outputs, Results};
use super::run::{Run, rounded};
use crate::io::quote;
use crate::io::write::{Field, axis_names};

pub fn distance(run: &mut Run) -> Result<()> {
    measure(run, |run, input, cloud, boundary| {
        let mut nearest = vec![f64::INFINITY; input.file.len()];
        let mut take =
            |distances: Vec<f64>| nearest.iter_mut().zip(distances).for_each(|(old, new)| *old = old.min(new));
        let mut points = Vec::new();
        let mut has_points = false;
        for text in run.args.texts("from") {
            match text.trim().strip_prefix("tag ").or((text.trim() == "boundary").then_some("")) {
                Some("") => take(cloud.boundary_distance(0)?),
                Some(word) => {
                    let tag = boundary
                        .lookup(word.trim())
                        .map_err(|message| failure!(Usage, "--from {}: {message}", quote(&text)));
                    take(cloud.boundary_distance(tag?)?);
                }
                None => {
                    points.extend(
                        chosen_points(run, input, &text)?.into_iter().map(|i| (input.extent.before + i as u64) as i64),
                    );
                    has_points = true;
                }
            }
        }
        if has_points {
            take(cloud.distance(&points, 0)?);
        }
        let unreached = run.ranks.total(nearest.iter().filter(|distance| distance.is_infinite()).count());
        if unreached > 0 {
            run.warn("unreached_points", format!("{unreached} points are on pieces that have no source, and get NaN"));
        }
        Ok(vec![("distance".into(), nearest.into_iter().map(|d| if d.is_finite() { d } else { f64::NAN }).collect())])
    })
}

/// This rank's points that `where EXPRESSION` selects, or the one that is nearest to `X,Y,Z`. Collective.
fn chosen_points(run: &Run, input: &Input, text: &str) -> Result<Vec<usize>> {
    let all = 0..input.file.len();
    if let Some(test) = text.trim().strip_prefix("where ") {
        let passes = Formula::new(input, "from", test)?.values(0.0)?;
        let points: Vec<usize> = all.filter(|&i| passes[i] != 0.0).collect();
        return if run.ranks.total(points.len()) > 0 {
            Ok(points)
        } else {
            Err(failure!(Data, "--from {} selects no point", quote(text)))
        };
    }
    let axes = input.file.coordinates();
    let place = Formula::constants(input, "from", text, axes.len())?;
    let gap = |i: usize| axes.iter().zip(&place).map(|(axis, x)| (axis[i] - x).powi(2)).sum::<f64>().sqrt();
    let gaps: Vec<f64> = all.clone().map(gap).collect();
    let least = run.ranks.range(&gaps)[0];
    run.state("from", format!("the point nearest to {}, which is {} away", text.trim(), rounded(least)));
    Ok(all.filter(|&i| gaps[i] == least).collect())
}

pub fn curvature(run: &mut Run) -> Result<()> {
    measure(run, |run, input, cloud, _| {
        let n = input.file.axes.len();
        let d = cloud.dimension()?;
        let mut fields = Vec::new();
        if d == 2 {
            fields.push(("gaussian_curvature".into(), cloud.gaussian_curvature()?));
        }
        match cloud.mean_curvature() {
            Err(error) if error.kind() == ErrorKind::Data && d == 2 => {
                run.warn("not_orientable", format!("{error}; so it has no normals and no mean curvature"));
                return Ok(fields);
            }
            mean => fields.insert(0, ("mean_curvature".into(), mean?)),
        }
        if d + 1 == n && n <= 3 {
            let normals = cloud.normals()?;
            let component = |axis: usize| normals.iter().skip(axis).step_by(n).copied().collect();
            fields.extend(
                axis_names(n).into_iter().enumerate().map(|(axis, name)| (format!("normal_{name}"), component(axis))),
            );
        }
        Ok(fields)
    })
}

/// Reads the cloud, and writes the fields that `work` makes of it.
fn measure(
    run: &mut Run,
    work: impl FnOnce(&mut Run, &Input, &Cloud, &Boundary) -> Result<Vec<(String, Vec<f64>)>>,
) -> Result<()> {
    let outputs = Outputs::reserve(run, &[])?;
    let input = Input::load(run)?;
    let mut cloud = input.cloud(run)?;
    let boundary = Boundary::find(run, &input, &mut cloud)?;
    if run.ranks.total(usize::from(boundary.tags != cloud.boundary()?)) > 0 {
        cloud.set_boundary(&boundary.tags)?;
    }
    run.absorb(&cloud.report()?);
    let found = work(run, &input, &cloud, &boundary)?;
    let fields: Vec<Field> = found.iter().map(|(name, values)| (name.clone(), &values[..])).collect();
    summarize_fields(run, &fields);
    let drawn = fields.iter().filter(|(name, _)| !name.starts_with("normal"));
    let titles = drawn.map(|(name, _)| name.replace('_', " ")).collect();
    let is_surface = cloud.dimension()? == 2;
    outputs.write(run, &Results { file: &input.file, tags: &boundary.tags, fields, titles, is_surface })
}
