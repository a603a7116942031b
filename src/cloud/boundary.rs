//! Setting, finding and numbering the boundary.

use std::sync::Arc;

use super::Cloud;
use crate::error::Result;
use crate::points::Tags;

impl Cloud {
    /// Tags each point: 0 inside, and a positive number for each part of the boundary.
    pub fn set_boundary(&mut self, tags: &[i32]) -> Result<()> {
        Tags::check(&self.points, tags)?;
        let given = self.given.with_tags(Some(tags));
        *self = match self.reshaped(&given)? {
            Some(cloud) => cloud,
            None => Self::of(self.geometry.with_tags(given.import_tags(&self.points, tags)?), given, self.options),
        };
        Ok(())
    }

    /// Tags the boundary with 1: that of the cells if there are any, else the one that the points show.
    pub fn detect_boundary(&mut self) -> Result<()> {
        // Only the caller's tags hold a crack open.
        let given = self.given.with_tags(None);
        let welded = self.reshaped(&given)?.unwrap_or_else(|| self.clone());
        let found = welded.geometry.found_tags(&self.team()?)?;
        *self = Self::of(welded.geometry.with_tags(found), given, self.options);
        Ok(())
    }

    /// The tag of each point. If none were set, they are those that [`Self::detect_boundary`] would set.
    pub fn boundary(&self) -> Result<Vec<i32>> {
        let tags = self.geometry.tags(&self.team()?)?;
        Ok(self.points.export(&tags.owned, 1))
    }

    /// Tags the separate curves (ends, or surfaces) of the boundary 1, 2 and so on, in the order of their first
    /// points, and returns how many there are.
    pub fn number_boundary(&mut self) -> Result<usize> {
        let team = self.team()?;
        let parts = self.geometry.boundary_parts(&team)?;
        let count = parts.count;
        let source = self.geometry.tags(&team)?.source;
        let tags = Tags::of_owned(&self.points, parts.numbers.clone(), source);
        let given = self.given.renumbered(&self.points.export(&tags.owned, 1));
        *self = Self::of(self.geometry.with_tags(Arc::new(tags)), given, self.options);
        Ok(count)
    }
}
