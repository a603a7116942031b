//! Derivatives of a field on the cloud, and its values at other places, from the fits of the atlas.

use std::ops::Range;

use super::stencil::Stencils;
use super::{
    Atlas, Batch, DEFAULT_DEGREE, Fit, Frame, Geometry, Mesh, Scratch, Simplex, feasible_degree, stencil_sizes,
};
use crate::error::{Result, fail};
use crate::parallel::{Routed, Team};
use crate::points::{Finder, Points, Search};
use crate::vector::{add_scaled, difference, dot, norm};

/// The Gauss-Newton steps towards the place on a fit that is nearest to a target.
const PROJECTION_STEPS: usize = 6;
/// In units of R: the step of the difference that gives the tangents there.
const DIFFERENCE_STEP: f64 = 1e-6;
/// In units of R: how far along the fit, and how far from its centre in space, a target may lie.
const FARTHEST_ALONG: f64 = 0.8;
const FARTHEST_ABOVE: f64 = 10.0;

/// The gradient of a field at the owned points: that of the cells near a rough place, and else of a fit. Collective.
pub(crate) fn gradient(team: &Team, geometry: &Geometry, u: &[f64]) -> Result<Vec<f64>> {
    let atlas = geometry.atlas(team)?;
    let stencils = &atlas.stencils;
    let rough = atlas.widen(team, &atlas.fits.iter().map(|fit| fit.rough).collect::<Vec<_>>());
    let needs_cells = geometry.has_cells(team)? && team.any(rough.contains(&true));
    let mesh = if needs_cells { Some(geometry.cells(team)?.on(team, &stencils.sites)) } else { None };
    let sites = mesh.as_ref().map_or(&stencils.sites, |mesh| &mesh.sites);
    let u = sites.halo.complete(team, u, 1);
    let block = |block: Range<usize>| {
        let from_cells = |i: usize| cell_gradient(mesh.as_ref().filter(|_| rough[i])?, i, &u);
        let mut gradients: Vec<Option<Vec<f64>>> = block.clone().map(from_cells).collect();
        fit_gradients(stencils, &u, block.start, &mut gradients);
        gradients.into_iter().flat_map(|gradient| gradient.unwrap_or(vec![f64::NAN; sites.dim])).collect::<Vec<_>>()
    };
    let mut gradient = Vec::new();
    team.stage("gradient", sites.owned(), block, |block| gradient.extend(block))?;
    match geometry.input.points.place_where(|i| gradient[i * sites.dim].is_nan()) {
        Some(place) => fail!(Data, "the neighbours of {place} do not span the manifold, so there is no gradient"),
        None => Ok(gradient),
    }
}

/// The mean of the gradients in the cells around a point, by volume.
fn cell_gradient(mesh: &Mesh, i: usize, u: &[f64]) -> Option<Vec<f64>> {
    let mut sum = vec![0.0; mesh.sites.dim];
    let mut volume = 0.0;
    for cell in mesh.simplices(i) {
        volume += cell.volume;
        for (&j, slope) in cell.others.iter().zip(&cell.gradients) {
            add_scaled(&mut sum, cell.volume * (u[j as usize] - u[i]), slope);
        }
    }
    (volume > 0.0).then(|| sum.into_iter().map(|x| x / volume).collect())
}

/// The degrees to try in turn.
fn degrees(stencils: &Stencils) -> impl Iterator<Item = usize> {
    (1..=feasible_degree(stencils.dimension, DEFAULT_DEGREE, stencils.sites.total())).rev()
}

/// Fills the gradients that are missing, where `gradients[0]` is that of point `start`.
fn fit_gradients(stencils: &Stencils, u: &[f64], start: usize, gradients: &mut [Option<Vec<f64>>]) {
    let mut points: Vec<usize> = (start..start + gradients.len()).filter(|i| gradients[i - start].is_none()).collect();
    let mut frame = Frame::default();
    for degree in degrees(stencils) {
        let attempt = |fit: &mut Fit, Batch { points, stencils, open }: Batch| {
            for (lane, &i) in points.iter().enumerate() {
                fit.load_field(lane, 0, stencils[lane].iter().map(|&j| u[j as usize] - u[i]));
            }
            fit.solve();
            for (lane, &i) in points.iter().enumerate().filter(|&(lane, _)| fit.is_well_posed(lane)) {
                frame.read(fit, lane);
                let components = frame.raise(fit.slopes(lane, 0)).map(|slope| slope / fit.radius(lane));
                gradients[i - start] = Some(frame.vector(components));
                open[lane] = false;
            }
        };
        let mut fit = Fit::batch(stencils.dimension, degree, stencils.sites.dim, 1);
        points = stencils.try_sizes(&mut fit, points, &stencil_sizes(stencils.dimension, degree.max(2)), 0, attempt);
    }
}

/// The values of `columns` fields at each target, or NaN where no fit reaches. `u` is at the owned points, point
/// after point. Each target goes to the owner of its nearest point, whose fit gives the value. Collective.
pub(crate) fn interpolate(
    team: &Team,
    geometry: &Geometry,
    u: &[f64],
    columns: usize,
    targets: &[f64],
) -> Result<Vec<f64>> {
    let points = &geometry.input.points;
    let n = points.sites.dim;
    let layout = points.sites.halo.layout();
    let atlas = geometry.atlas(team)?;
    let u = atlas.stencils.sites.halo.complete(team, u, columns);
    let anchors = nearest_points(team, points, targets);
    let records: Vec<f64> =
        targets.chunks(n).zip(anchors).flat_map(|(target, anchor)| [&[anchor as f64], target].concat()).collect();
    let routed = Routed::new(team, &records, n + 1, |record| layout.locate(record[0] as u64).0);
    let mesh = if points.is_cut { Some(geometry.cells(team)?) } else { None };
    let values = team.map(routed.records.len() / (n + 1), |scratch: &mut Scratch, at| {
        let record = &routed.records[at * (n + 1)..][..n + 1];
        let nearest = layout.locate(record[0] as u64).1;
        let anchor = mesh.and_then(|mesh| facing(mesh, points.twins(nearest), &record[1..])).unwrap_or(nearest);
        value_at(&atlas, anchor, &record[1..], &u, columns, scratch)
    });
    Ok(routed.reply(team, &values.concat(), columns))
}

/// Of the points that the faces of a crack have in one place, the one with a cell that opens towards the target.
fn facing(mesh: &Mesh, twins: Range<usize>, target: &[f64]) -> Option<usize> {
    let offset = difference(target, mesh.sites.point(twins.start));
    // The least barycentric coordinate of the other corners, which is negative outside the cell's angle.
    let depth = |cell: Simplex| cell.gradients.iter().map(|slope| dot(slope, &offset)).fold(f64::INFINITY, f64::min);
    let deepest = |i: usize| mesh.simplices(i).map(depth).fold(f64::NEG_INFINITY, f64::max);
    twins.max_by(|&a, &b| deepest(a).total_cmp(&deepest(b)))
}

/// The global number of the point nearest to each target. Collective.
fn nearest_points(team: &Team, points: &Points, targets: &[f64]) -> Vec<u64> {
    let routed = points.route(targets);
    let mut sites = points.sites.clone();
    let search = Search::new(team, &mut sites, None, Some(&routed.records), 1);
    let nearest = team.map(routed.records.len() / sites.dim, |finder: &mut Finder, at| {
        let found = search.nearest(&sites, &routed.records[at * sites.dim..][..sites.dim], 1, finder);
        found.first().map_or(0, |nearest| sites.halo.global(nearest.index as usize))
    });
    routed.reply(team, &nearest, 1)
}

/// The fields where the fit at point `i` comes nearest to the target; NaN if the fit does not reach there.
fn value_at(atlas: &Atlas, i: usize, target: &[f64], u: &[f64], columns: usize, scratch: &mut Scratch) -> Vec<f64> {
    let stencils = &atlas.stencils;
    let n = target.len();
    let offset = difference(target, stencils.sites.point(i));
    let own = &u[i * columns..][..columns];
    for degree in degrees(stencils).filter(|&degree| degree == 1 || !atlas.fits[i].rough) {
        let mut fit = Fit::single(stencils.dimension, degree, n, columns);
        for size in stencil_sizes(stencils.dimension, degree.max(2)) {
            let stencil = stencils.stencil(i, size, scratch);
            fit.begin(size);
            fit.load(0, stencils.sites.point(i), stencils.places(stencil));
            for column in 0..columns {
                fit.load_field(0, column, stencil.iter().map(|&j| u[j as usize * columns + column] - own[column]));
            }
            fit.solve();
            if let Some(values) = fit.is_well_posed(0).then(|| nearest_on(&fit, &offset)).flatten() {
                return values[n..].iter().zip(own).map(|(change, own)| own + change).collect();
            }
        }
    }
    if norm(&offset) == 0.0 { own.to_vec() } else { vec![f64::NAN; columns] }
}

/// What `Fit::evaluate` gives at the foot of the perpendicular from an offset, by Gauss-Newton steps with the
/// metric of the centre. `None` if that is outside the stencil, or the offset is far above it.
fn nearest_on(fit: &Fit, offset: &[f64]) -> Option<Vec<f64>> {
    let mut frame = Frame::default();
    frame.read(fit, 0);
    let mut xi = [0.0; 3];
    let mut values = Vec::new();
    let mut ahead = Vec::new();
    for _ in 0..PROJECTION_STEPS {
        fit.evaluate(0, xi, &mut values);
        let miss = difference(offset, &values[..offset.len()]);
        // The tangents at ξ, by a difference, say which part of the miss is tangential.
        let slopes = std::array::from_fn(|a| {
            let mut moved = xi;
            moved[a] += DIFFERENCE_STEP;
            fit.evaluate(0, moved, &mut ahead);
            dot(&difference(&ahead, &values), &miss) / (DIFFERENCE_STEP * fit.radius(0).powi(2))
        });
        add_scaled(&mut xi, 1.0, &frame.raise(slopes));
    }
    fit.evaluate(0, xi, &mut values);
    (norm(&xi) < FARTHEST_ALONG && norm(offset) < FARTHEST_ABOVE * fit.radius(0)).then_some(values)
}
