//! The shape of the manifold: distances, tangents, normals and curvatures.

use ndarray::{ArrayView1, Axis};

use super::Cloud;
use crate::error::{ErrorKind, Result, fail};
use crate::geometry::distance::{Origin, distance};
use crate::geometry::{Shape, orientation};
use crate::parallel::{Gather, Team, ensure_memory};
use crate::points::point_numbers;
use crate::vector::{dot, norm, normal_to};

impl Cloud {
    /// The dimension of the manifold: that of the option or the cells, or else the estimate.
    pub fn dimension(&self) -> Result<usize> {
        Ok(self.geometry.dimension(&self.team()?)?.dimension)
    }

    /// The geodesic distance from the nearest of these points, which are numbered as in [`Self::set_cells`]. Each rank
    /// passes any of them. It is infinite on a piece of the manifold that has none.
    pub fn distance(&self, sources: &[i64], base: i64) -> Result<Vec<f64>> {
        let team = self.team()?;
        let points = &self.points;
        let numbers =
            team.agree(point_numbers(points, "source", ArrayView1::from(sources).insert_axis(Axis(1)), base))?;
        if !team.any(!numbers.is_empty()) {
            return fail!(Argument, "there are no sources to measure the distance from");
        }
        let mut marks = vec![0.0; self.len()];
        Gather::new(&team, &points.given, &numbers).deliver(&team, &numbers, 1, |i, _| marks[i] = 1.0);
        let sources: Vec<bool> = points.import(&marks, 1).into_iter().map(|mark| mark > 0.0).collect();
        Ok(points.export(&distance(&team, &self.geometry, &sources, Origin::Points)?, 1))
    }

    /// The geodesic distance from the part of the boundary that has a tag, or for 0 from all of it.
    pub fn boundary_distance(&self, tag: i32) -> Result<Vec<f64>> {
        let team = self.team()?;
        team.ensure_same("the tag", &tag.to_string())?;
        let tags = self.geometry.tags(&team)?;
        let mut sources: Vec<bool> = tags.owned.iter().map(|&own| own > 0 && (tag == 0 || own == tag)).collect();
        // Where facets of two tags meet, the point has only one of them.
        self.corners_of_facets(tag).into_iter().for_each(|i| sources[i] = true);
        match (team.any(sources.contains(&true)), tag) {
            (false, 0) => fail!(Data, "the cloud has no boundary to measure the distance from"),
            (false, _) => fail!(Argument, "nothing has the tag {tag}"),
            _ => Ok(self.points.export(&distance(&team, &self.geometry, &sources, Origin::Facets)?, 1)),
        }
    }

    /// Orthonormal tangents, [`Self::dimension`] of them at each point, one after another. They may turn from point to
    /// point. Where there are [`Self::normals`], the normal and then the tangents are right-handed.
    pub fn frames(&self) -> Result<Vec<f64>> {
        let team = self.team()?;
        let shape = self.shape(&team)?;
        let n = self.ambient_dim();
        let width = self.geometry.dimension(&team)?.dimension * n;
        let mut frames: Vec<f64> = (0..self.points.sites.owned()).flat_map(|i| shape.frame(i)).copied().collect();
        let normals = match self.has_sides(&team)?.then(|| orientation::normals(&team, &self.geometry, &shape)) {
            Some(Err(error)) if error.kind() != ErrorKind::Data => return Err(error),
            normals => normals.and_then(Result::ok).unwrap_or_default(),
        };
        for (frame, normal) in frames.chunks_exact_mut(width).zip(normals.chunks_exact(n)) {
            if dot(&normal_to(frame), normal) < 0.0 {
                frame[..n].iter_mut().for_each(|x| *x = 0.0 - *x);
            }
        }
        Ok(self.points.export(&frames, width))
    }

    /// Unit normals of a surface in space or of a curve in the plane, all to one side. That is the outside of a closed
    /// piece. A surface that cannot be oriented is an error.
    pub fn normals(&self) -> Result<Vec<f64>> {
        let team = self.team()?;
        if !self.has_sides(&team)? {
            let d = self.geometry.dimension(&team)?.dimension;
            let n = self.ambient_dim();
            return fail!(
                Data,
                "only a surface in space or a curve in the plane has normals, not a manifold of dimension {d} in {n} \
                 coordinates; its frames give the tangent space"
            );
        }
        let normals = orientation::normals(&team, &self.geometry, &self.shape(&team)?)?;
        Ok(self.points.export(&normals, self.ambient_dim()))
    }

    /// The mean of the principal curvatures, which is 1/r on a sphere and changes its sign with [`Self::normals`]. Where
    /// there are more coordinates than those need, it is the length of the mean curvature vector.
    pub fn mean_curvature(&self) -> Result<Vec<f64>> {
        let team = self.team()?;
        let shape = self.shape(&team)?;
        let n = self.ambient_dim();
        let normals =
            self.has_sides(&team)?.then(|| orientation::normals(&team, &self.geometry, &shape)).transpose()?;
        let curvature = |i: usize| match &normals {
            Some(normals) => 0.0 - dot(shape.mean_curvature(i), &normals[i * n..][..n]),
            None => norm(shape.mean_curvature(i)),
        };
        Ok(self.points.export(&(0..self.points.sites.owned()).map(curvature).collect::<Vec<_>>(), 1))
    }

    /// The Gaussian curvature of a surface, in any number of coordinates.
    pub fn gaussian_curvature(&self) -> Result<Vec<f64>> {
        let team = self.team()?;
        let d = self.geometry.dimension(&team)?.dimension;
        if d != 2 {
            return fail!(Data, "only a surface has a Gaussian curvature, but the manifold has the dimension {d}");
        }
        let shape = self.shape(&team)?;
        let values: Vec<f64> = (0..self.points.sites.owned()).map(|i| shape.gaussian_curvature(i)).collect();
        Ok(self.points.export(&values, 1))
    }

    /// Collective.
    fn shape(&self, team: &Team) -> Result<Shape> {
        ensure_memory(team, 128.0 * self.points.sites.coords.len() as f64, "the tangent spaces")?;
        Shape::new(team, &self.geometry)
    }

    /// Collective.
    fn has_sides(&self, team: &Team) -> Result<bool> {
        Ok(matches!((self.geometry.dimension(team)?.dimension, self.ambient_dim()), (1, 2) | (2, 3)))
    }
}
