//! Derivatives of a field on the cloud, and its values at other places, from the fits of the atlas.

use std::ops::Range;

use super::local::{Local, Quantity, degrees};
use super::{Atlas, Fit, Frame, Geometry, Mesh, Scratch, Simplex, stencil_sizes};
use crate::error::Result;
use crate::parallel::{Routed, Team};
use crate::points::{Finder, Points, Search};
use crate::vector::{Tangent, add_scaled, difference, dot, norm};

/// The Gauss-Newton steps towards the place on a fit that is nearest to a target.
const PROJECTION_STEPS: usize = 6;
/// In units of R: the step of the difference that gives the tangents there.
const DIFFERENCE_STEP: f64 = 1e-6;
/// In units of R: how far along the fit, and how far from its centre in space, a target may lie.
const FARTHEST_ALONG: f64 = 0.8;
const FARTHEST_ABOVE: f64 = 10.0;

/// The gradients of `columns` fields. They are at the owned points, point after point, and so is the result. Collective.
pub(crate) fn gradient(team: &Team, geometry: &Geometry, u: &[f64], columns: usize) -> Result<Vec<f64>> {
    let local = Local::new(team, geometry)?;
    let sites = local.sites();
    local.evaluate(team, &Gradients { u: &sites.halo.complete(team, u, columns), columns, n: sites.dim })
}

/// Of a field of vectors at the owned points. Collective.
pub(crate) fn divergence(team: &Team, geometry: &Geometry, field: &[f64]) -> Result<Vec<f64>> {
    let local = Local::new(team, geometry)?;
    let sites = local.sites();
    let n = sites.dim;
    local.evaluate(team, &Trace(Gradients { u: &sites.halo.complete(team, field, n), columns: n, n }))
}

/// That of the gradients of a vector's components.
struct Trace<'a>(Gradients<'a>);

impl Quantity for Trace<'_> {
    const NAME: &'static str = "divergence";

    fn width(&self) -> usize {
        1
    }

    fn fields(&self) -> usize {
        self.0.fields()
    }

    fn field(&self, site: usize, field: usize) -> f64 {
        self.0.field(site, field)
    }

    fn of_fit(&self, fit: &Fit, lane: usize, frame: &Frame) -> Vec<f64> {
        let term = |axis: usize| (0..frame.dimension).map(move |a| fit.slopes(lane, axis)[a] * frame.dual(a)[axis]);
        vec![(0..self.0.n).flat_map(term).sum::<f64>() / fit.radius(lane)]
    }

    fn of_cells(&self, mesh: &Mesh, i: usize) -> Option<Vec<f64>> {
        Some(vec![self.0.of_cells(mesh, i)?.into_iter().step_by(self.0.n + 1).sum()])
    }
}

struct Gradients<'a> {
    u: &'a [f64],
    columns: usize,
    n: usize,
}

impl Quantity for Gradients<'_> {
    const NAME: &'static str = "gradient";

    fn width(&self) -> usize {
        self.columns * self.n
    }

    fn fields(&self) -> usize {
        self.columns
    }

    fn field(&self, site: usize, field: usize) -> f64 {
        self.u[site * self.columns + field]
    }

    fn of_fit(&self, fit: &Fit, lane: usize, frame: &Frame) -> Vec<f64> {
        let components = |field: usize| frame.raise(fit.slopes(lane, field)).map(|slope| slope / fit.radius(lane));
        (0..self.columns).flat_map(|field| frame.vector(components(field))).collect()
    }

    /// The mean of the gradients in the cells around a point, by volume.
    fn of_cells(&self, mesh: &Mesh, i: usize) -> Option<Vec<f64>> {
        let mut sums = vec![0.0; self.width()];
        let mut volume = 0.0;
        for cell in mesh.simplices(i) {
            volume += cell.volume;
            for (field, sum) in sums.chunks_exact_mut(self.n).enumerate() {
                for (&j, slope) in cell.others.iter().zip(&cell.gradients) {
                    add_scaled(sum, cell.volume * (self.field(j as usize, field) - self.field(i, field)), slope);
                }
            }
        }
        (volume > 0.0).then(|| sums.into_iter().map(|x| x / volume).collect())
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
    let mut xi = Tangent::default();
    let mut values = Vec::new();
    let mut ahead = Vec::new();
    for _ in 0..PROJECTION_STEPS {
        fit.evaluate(0, xi, &mut values);
        let miss = difference(offset, &values[..offset.len()]);
        // The tangents at ξ, by a difference, say which part of the miss is tangential.
        let slopes = std::array::from_fn(|a| {
            if a >= frame.dimension {
                return 0.0;
            }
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
