//! The caller's normals of a surface.

use super::Cloud;
use super::given::import_directions;
use crate::error::{Result, fail};
use crate::geometry::Geometry;
use crate::points::Input;

impl Cloud {
    /// Supplies the normals of a surface in space, three values a point, of any length. A zero vector stands for none.
    ///
    /// They keep apart sheets that touch when the cells are rebuilt, and tell most if they all point to one side of
    /// the surface. With cells, or on a curve or a solid, they are not used. Set them before the boundary is detected.
    pub fn set_normals(&mut self, normals: &[f64]) -> Result<()> {
        self.context().ensure_running()?;
        if self.ambient_dim() != 3 {
            return fail!(Argument, "normals need points with 3 coordinates, but these have {}", self.ambient_dim());
        }
        let owned = import_directions(&self.points, "normals", normals)?;
        let geometry = Geometry::new(Input { normals: Some(owned.into()), ..self.input().clone() });
        *self = Self::of(geometry, self.given.with_normals(normals), self.options);
        Ok(())
    }
}
