//! Derivatives of a field on the cloud, and its values at other places.

use ndarray::ArrayView2;

use super::{Batch, Fit, Frame, Mesh, Scratch, Shape, feasible_degree, ladder};
use crate::cloud::{Cloud, Finder, Search, check_finite};
use crate::error::{Result, fail};
use crate::parallel::{Routed, Team, ensure_memory};
use crate::vector::{add_scaled, difference, dot, norm};

impl Cloud {
    /// The surface gradient of a field, `ambient_dim` values a point.
    pub fn gradient(&self, u: &[f64]) -> Result<Vec<f64>> {
        Ok(self.points.export(&self.owned_gradient(&self.team()?, u)?, self.ambient_dim()))
    }

    /// ∂u/∂ν along the outward conormal at each boundary point, and zero inside.
    pub fn normal_derivative(&self, u: &[f64]) -> Result<Vec<f64>> {
        let (team, n) = (self.team()?, self.ambient_dim());
        let (gradient, conormals) = (self.owned_gradient(&team, u)?, self.shape(&team)?.conormal_field());
        let derivatives: Vec<f64> = gradient.chunks(n).zip(conormals.chunks(n)).map(|(a, b)| dot(a, b) + 0.0).collect();
        Ok(self.points.export(&derivatives, 1))
    }

    /// The values of `columns` fields, one after another, at the places on the manifold nearest to `targets`, one
    /// in each row. Across ranks, each passes any targets, or none.
    pub fn interpolate(&self, u: &[f64], columns: usize, targets: ArrayView2<f64>) -> Result<Vec<f64>> {
        let (team, n, count) = (self.team()?, self.ambient_dim(), targets.nrows());
        team.ensure_same("the number of columns", &columns.to_string())?;
        team.agree(match (columns, targets.ncols()) {
            (0, _) => fail!(Argument, "the number of columns is 0, but must be at least 1"),
            (_, dim) if dim != n => fail!(Argument, "the targets have {dim} coordinates, but the cloud has {n}"),
            _ => self.points.check_length("u", u.len(), columns),
        })?;
        let bytes = 32.0 * (count as f64 * (n + columns + 2) as f64 + u.len() as f64);
        ensure_memory(&team, bytes, "the interpolation")?;
        let targets: Vec<f64> = targets.iter().copied().collect();
        team.agree(check_finite(&targets, n, "a coordinate of a target"))?;
        // Squared distances to it would overflow.
        team.agree(targets.iter().position(|x| x.abs() > 1e100).map_or(Ok(()), |at| too_far(at / n)))?;
        let by_point: Vec<f64> = (0..u.len()).map(|at| u[at % columns * self.len() + at / columns]).collect();
        let (shape, u) = (self.shape(&team)?, self.points.import_field("u", &by_point, columns)?);
        let u = shape.near.sites.halo.complete(&team, &u, columns);

        // Each target goes to the owner of its nearest point, whose fit gives the value.
        let layout = self.points.sites.halo.layout();
        let anchors = self.nearest_points(&team, &targets);
        let records: Vec<f64> =
            (targets.chunks(n).zip(anchors)).flat_map(|(x, anchor)| [&[anchor as f64], x].concat()).collect();
        let routed = Routed::new(&team, &records, n + 1, |record| layout.locate(record[0] as u64).0);
        let value = |scratch: &mut Scratch, at: usize| {
            let record = &routed.records[at * (n + 1)..][..n + 1];
            shape.value_at(layout.locate(record[0] as u64).1, &record[1..], &u, columns, scratch)
        };
        let values = routed.reply(&team, &team.map(routed.records.len() / (n + 1), value).concat(), columns);
        team.agree(match values.iter().position(|value| value.is_nan()) {
            Some(at) => too_far(at / columns),
            None => Ok((0..values.len()).map(|at| values[at % count * columns + at / count]).collect()),
        })
    }

    /// The global number of the point nearest to each target. Collective.
    fn nearest_points(&self, team: &Team, targets: &[f64]) -> Vec<u64> {
        let (routed, mut sites) = (self.points.route(targets), self.points.sites.clone());
        let search = Search::new(team, &mut sites, None, Some(&routed.records), 1);
        let nearest = team.map(routed.records.len() / sites.dim, |finder: &mut Finder, at| {
            let found = search.nearest(&sites, &routed.records[at * sites.dim..][..sites.dim], 1, finder);
            found.first().map_or(0, |nearest| sites.halo.global(nearest.index as usize))
        });
        routed.reply(team, &nearest, 1)
    }

    fn owned_gradient(&self, team: &Team, u: &[f64]) -> Result<Vec<f64>> {
        let (u, shape) = (self.points.import_field("u", u, 1)?, self.shape(team)?);
        let rough = shape.widen(team, &(0..u.len()).map(|i| shape.is_rough(i)).collect::<Vec<_>>());
        let mesh = if shape.has_mesh() && team.any(rough.contains(&true)) { Some(shape.mesh(team)?) } else { None };
        let (sites, mut gradient) = (mesh.map_or(&shape.near.sites, |mesh| &mesh.sites), Vec::new());
        let u = sites.halo.complete(team, &u, 1);
        let block = |block: std::ops::Range<usize>| {
            let from_cells = |i: usize| cell_gradient(mesh.filter(|_| rough[i])?, i, &u);
            let mut gradients: Vec<Option<Vec<f64>>> = block.clone().map(from_cells).collect();
            shape.fit_gradients(&u, block.start, &mut gradients);
            gradients.into_iter().flat_map(|gradient| gradient.unwrap_or(vec![f64::NAN; sites.dim])).collect::<Vec<_>>()
        };
        team.stage("gradient", sites.owned(), block, |block| gradient.extend(block))?;
        match self.points.place_where(|i| gradient[i * sites.dim].is_nan()) {
            Some(place) => fail!(Data, "the neighbours of {place} do not span the manifold, so there is no gradient"),
            None => Ok(gradient),
        }
    }
}

fn too_far<T>(target: usize) -> Result<T> {
    fail!(Data, "target {target} is too far from the cloud, or beyond its boundary")
}

/// The mean of the gradients in the cells around a point, by volume.
fn cell_gradient(mesh: &Mesh, i: usize, u: &[f64]) -> Option<Vec<f64>> {
    let (mut sum, mut volume) = (vec![0.0; mesh.sites.dim], 0.0);
    for cell in mesh.simplices(i) {
        volume += cell.volume;
        for (&j, slope) in cell.others.iter().zip(&cell.gradients) {
            add_scaled(&mut sum, cell.volume * (u[j as usize] - u[i]), slope);
        }
    }
    (volume > 0.0).then(|| sum.into_iter().map(|x| x / volume).collect())
}

impl Shape {
    /// The degrees to try in turn.
    fn degrees(&self) -> impl Iterator<Item = usize> {
        (1..=feasible_degree(self.dimension, 4, self.near.sites.total())).rev()
    }

    /// Fills the gradients that are missing, where `gradients[0]` is that of point `start`.
    fn fit_gradients(&self, u: &[f64], start: usize, gradients: &mut [Option<Vec<f64>>]) {
        let mut points: Vec<usize> =
            (start..start + gradients.len()).filter(|i| gradients[i - start].is_none()).collect();
        let mut frame = Frame::default();
        for degree in self.degrees() {
            let mut fit = Fit::batch(self.dimension, degree, self.near.sites.dim, 1);
            let attempt = |fit: &mut Fit, Batch { points, stencils, open }: Batch| {
                for (lane, &i) in points.iter().enumerate() {
                    fit.load_field(lane, 0, stencils[lane].iter().map(|&j| u[j as usize] - u[i]));
                }
                fit.solve();
                for (lane, &i) in points.iter().enumerate().filter(|&(lane, _)| fit.is_well_posed(lane)) {
                    frame.read(fit, lane);
                    let gradient = frame.raise(fit.slopes(lane, 0)).map(|slope| slope / fit.radius(lane));
                    (gradients[i - start], open[lane]) = (Some(frame.vector(gradient)), false);
                }
            };
            points = self.near.climb(&mut fit, points, &ladder(self.dimension, degree.max(2)), 0, attempt);
        }
    }

    /// The fields, stored point after point, where the fit at point `i` comes nearest to the target; NaN if the
    /// fit does not reach there.
    fn value_at(&self, i: usize, target: &[f64], u: &[f64], columns: usize, scratch: &mut Scratch) -> Vec<f64> {
        let (near, n) = (&self.near, target.len());
        let (offset, own) = (difference(target, near.sites.point(i)), &u[i * columns..][..columns]);
        for degree in self.degrees().filter(|&degree| degree == 1 || !self.is_rough(i)) {
            let mut fit = Fit::single(self.dimension, degree, n, columns);
            for size in ladder(self.dimension, degree.max(2)) {
                let stencil = near.stencil(i, size, scratch);
                fit.begin(size);
                fit.load(0, near.sites.point(i), near.places(stencil));
                (0..columns)
                    .for_each(|c| fit.load_field(0, c, stencil.iter().map(|&j| u[j as usize * columns + c] - own[c])));
                fit.solve();
                if let Some(values) = fit.is_well_posed(0).then(|| nearest_on(&fit, &offset)).flatten() {
                    return values[n..].iter().zip(own).map(|(change, own)| own + change).collect();
                }
            }
        }
        if norm(&offset) == 0.0 { own.to_vec() } else { vec![f64::NAN; columns] }
    }
}

/// What `Fit::evaluate` gives at the foot of the perpendicular from an offset, by Gauss-Newton steps with the
/// tangents of the centre. `None` if that is outside the stencil, or the offset is far above it.
fn nearest_on(fit: &Fit, offset: &[f64]) -> Option<Vec<f64>> {
    let (mut frame, mut xi, mut values) = (Frame::default(), [0.0; 3], Vec::new());
    frame.read(fit, 0);
    for _ in 0..6 {
        fit.evaluate(0, xi, &mut values);
        let miss = difference(offset, &values[..offset.len()]);
        // The tangents at ξ, by a difference, say which part of the miss is tangential.
        let slopes = std::array::from_fn(|a| {
            let (mut moved, mut ahead) = (xi, Vec::new());
            moved[a] += 1e-6;
            fit.evaluate(0, moved, &mut ahead);
            dot(&difference(&ahead, &values), &miss) / (1e-6 * fit.radius(0).powi(2))
        });
        add_scaled(&mut xi, 1.0, &frame.raise(slopes));
    }
    fit.evaluate(0, xi, &mut values);
    (norm(&xi) < 0.8 && norm(offset) < 10.0 * fit.radius(0)).then_some(values)
}
