//! Integrals and derivatives of a field on the cloud, and its values at other places.

use ndarray::ArrayView2;

use super::Cloud;
use crate::error::{Result, fail};
use crate::geometry::calculus;
use crate::parallel::{Team, ensure_memory};
use crate::points::check_finite;
use crate::vector::dot;

impl Cloud {
    /// Weights w such that Σ w u approximates the integral of u. Copies of a point share its weight.
    pub fn weights(&self) -> Result<Vec<f64>> {
        Ok(self.points.share(&self.geometry.measure(&self.team()?)?.inside))
    }

    /// Weights w, zero inside, such that Σ w u approximates the integral of u over the boundary.
    pub fn boundary_weights(&self) -> Result<Vec<f64>> {
        Ok(self.points.share(&self.geometry.measure(&self.team()?)?.boundary))
    }

    /// An estimate of the probability density that the points were drawn from, with respect to the manifold's volume.
    /// Copies of a point count as separate draws. With it as both κ and capacity, L is the generator of the reversible
    /// diffusion that has this density.
    pub fn sampling_density(&self) -> Result<Vec<f64>> {
        let team = self.team()?;
        let draws = self.points.import_load("the draws", &vec![1.0; self.len()])?;
        Ok(self.points.export(&self.geometry.samples(&team, None)?.density(&team, &draws), 1))
    }

    /// The surface gradient of a field, `ambient_dim` values a point.
    pub fn gradient(&self, u: &[f64]) -> Result<Vec<f64>> {
        self.gradient_columns(1, u)
    }

    /// The gradients of `columns` fields, one after another, from one fit at each point.
    pub fn gradient_columns(&self, columns: usize, u: &[f64]) -> Result<Vec<f64>> {
        let team = self.team()?;
        let n = self.ambient_dim();
        let u = self.import_columns(&team, columns, u)?;
        ensure_memory(&team, 32.0 * (u.len() * n) as f64, "the gradient")?;
        let by_point = self.points.export(&calculus::gradient(&team, &self.geometry, &u, columns)?, columns * n);
        Ok((0..columns)
            .flat_map(|column| by_point.chunks_exact(n).skip(column).step_by(columns))
            .flatten()
            .copied()
            .collect())
    }

    /// The divergence along the manifold of a field of `ambient_dim` values a point. A part along the normal counts
    /// with the curvature, so that the position has the divergence d.
    pub fn divergence(&self, field: &[f64]) -> Result<Vec<f64>> {
        let team = self.team()?;
        let n = self.ambient_dim();
        let field = self.points.import_field("the field", field, n)?;
        Ok(self.points.export(&calculus::divergence(&team, &self.geometry, &field)?, 1))
    }

    /// Fields that follow one another, at the owned points and point after point. Collective.
    fn import_columns(&self, team: &Team, columns: usize, u: &[f64]) -> Result<Vec<f64>> {
        self.points.check_columns(columns, [("u", Some(u))])?;
        ensure_memory(team, 32.0 * u.len() as f64, "the fields")?;
        let by_point: Vec<f64> = (0..u.len()).map(|at| u[at % columns * self.len() + at / columns]).collect();
        self.points.import_field("u", &by_point, columns)
    }

    /// ∂u/∂ν along the outward conormal at each boundary point, and zero inside.
    pub fn normal_derivative(&self, u: &[f64]) -> Result<Vec<f64>> {
        let team = self.team()?;
        let n = self.ambient_dim();
        let gradient = calculus::gradient(&team, &self.geometry, &self.points.import_field("u", u, 1)?, 1)?;
        let conormals = self.geometry.atlas(&team)?.conormal_field();
        // Adding zero turns −0 into 0.
        let derivatives: Vec<f64> = gradient.chunks(n).zip(conormals.chunks(n)).map(|(a, b)| dot(a, b) + 0.0).collect();
        Ok(self.points.export(&derivatives, 1))
    }

    /// The values of `columns` fields, one after another, at the places on the manifold nearest to `targets`, one
    /// in each row. Across ranks, each passes any targets, or none.
    pub fn interpolate(&self, u: &[f64], columns: usize, targets: ArrayView2<f64>) -> Result<Vec<f64>> {
        let team = self.team()?;
        let n = self.ambient_dim();
        let count = targets.nrows();
        let u = self.import_columns(&team, columns, u)?;
        team.agree(match targets.ncols() {
            dim if dim != n => fail!(Argument, "the targets have {dim} coordinates, but the cloud has {n}"),
            _ => Ok(()),
        })?;
        let bytes = 32.0 * count as f64 * (n + columns + 2) as f64;
        ensure_memory(&team, bytes, "the interpolation")?;
        let targets: Vec<f64> = targets.iter().copied().collect();
        team.agree(check_finite(&targets, n, "a coordinate of a target"))?;
        // Squared distances to it would overflow.
        team.agree(targets.iter().position(|x| x.abs() > 1e100).map_or(Ok(()), |at| too_far(at / n)))?;
        let values = calculus::interpolate(&team, &self.geometry, &u, columns, &targets)?;
        team.agree(match values.iter().position(|value| value.is_nan()) {
            Some(at) => too_far(at / columns),
            None => Ok((0..values.len()).map(|at| values[at % count * columns + at / count]).collect()),
        })
    }
}

fn too_far<T>(target: usize) -> Result<T> {
    fail!(Data, "target {target} is too far from the cloud, or beyond its boundary")
}
