//! Setting the cells, and reading them back.

use std::collections::HashSet;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use super::Cloud;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::options::Weld;
use crate::parallel::{Gather, Routed, Team};
use crate::points::{GivenCells, Mended};

impl Cloud {
    /// Gives the cloud a mesh: one cell in each row, as point numbers from `base`. Across ranks, the numbers count
    /// through the points of all ranks in order, and any rank may pass any cell.
    ///
    /// The cells are segments, polygons or solids, and one with fewer corners than the rest repeats its last. Rows of
    /// four are tetrahedra or quadrilaterals, by how they meet, and rows of eight are hexahedra. The option `dimension`
    /// overrides that, and must be set first for other widths. A solid lists its base in turn, and then its apex or its
    /// top in the same turn.
    ///
    /// Points that are in the same place but for round-off are one point, and cells are split at hanging nodes. The
    /// option `weld=no` keeps such cells apart, and so do tags on all those points. They are then the faces of a crack.
    pub fn set_cells(&mut self, indices: ArrayView2<i64>, base: i64) -> Result<()> {
        let read = |dimension| self.mend(Arc::new(GivenCells::new(&self.given.distinct, indices, base, dimension)?));
        let mut mended = read(self.options.dimension)?;
        let may_be_either = indices.ncols() == 4 && self.options.dimension.is_none();
        if may_be_either && mended.as_ref().is_some_and(|mended| mended.seem_quadrilaterals) {
            mended = read(Some(2))?;
        }
        *self = self.with_mended(mended)?;
        Ok(())
    }

    /// After a change of the option `weld`. Collective.
    pub(super) fn mended_again(&self) -> Result<Self> {
        self.with_mended(self.given.mended.as_ref().map_or(Ok(None), |mended| self.mend(mended.listed.clone()))?)
    }

    /// Collective.
    fn mend(&self, listed: Arc<GivenCells>) -> Result<Option<Mended>> {
        Mended::new(&self.team()?, &self.given.distinct, listed, self.options.weld != Some(Weld::No))
    }

    /// Tags that gpdm found are kept if the points are. Collective.
    fn with_mended(&self, mended: Option<Mended>) -> Result<Self> {
        let given = self.given.with_mended(mended, self.options.weld);
        let mut input = given.input(given.points(), self.options.dimension)?;
        if input.tags.is_none() && Arc::ptr_eq(&input.points, &self.points) {
            input.tags = self.input().tags.clone();
        }
        Ok(Self::of(Geometry::new(input), given, self.options))
    }

    /// The cells, one in each row, as point numbers from 0 that [`Self::set_cells`] would take. Each is on one rank.
    ///
    /// The caller's come back as simplices in the order passed, without repeats and those with two corners in one place.
    /// With none set, those of a curve or a surface are rebuilt; they are not oriented.
    pub fn cells(&self) -> Result<Array2<i64>> {
        let team = self.team()?;
        let corners = self.geometry.dimension(&team)?.dimension + 1;
        let numbers = match &self.given.cells {
            Some(cells) => self.cells_in_use(&team, cells),
            None => self.rebuilt_cells(&team)?,
        };
        Ok(Array2::from_shape_fn((numbers.len() / corners, corners), |(cell, at)| numbers[cell * corners + at] as i64))
    }

    /// Of the copies of a cell, the first that the lowest rank passed stands for all. Collective.
    fn cells_in_use(&self, team: &Team, cells: &GivenCells) -> Vec<u64> {
        let points = &self.points;
        let mut merged = Gather::new(team, &points.given, &cells.numbers).fetch(team, &points.merged, 1);
        merged.chunks_exact_mut(cells.corners).for_each(<[u64]>::sort_unstable);
        let records: Vec<f64> = merged.into_iter().map(|number| number as f64).collect();
        let owner = |cell: &[f64]| points.sites.halo.layout().locate(cell[0] as u64).0;
        let routed = Routed::new(team, &records, cells.corners, owner);
        let mut seen = HashSet::new();
        let is_used = |cell: &[f64]| {
            let key: [_; 4] = std::array::from_fn(|at| cell.get(at).map_or(0, |number| number.to_bits()));
            u8::from(cell.is_sorted_by(|a, b| a < b) && seen.insert(key))
        };
        let used: Vec<u8> = routed.records.chunks_exact(cells.corners).map(is_used).collect();
        let listed = cells.numbers.chunks_exact(cells.corners).zip(routed.reply(team, &used, 1));
        listed.filter(|&(_, used)| used > 0).flat_map(|(cell, _)| cell).copied().collect()
    }

    /// In ascending order, each on the rank that passed its first corner. A repeated point is its first copy.
    /// Collective.
    fn rebuilt_cells(&self, team: &Team) -> Result<Vec<u64>> {
        let mesh = self.geometry.cells(team)?;
        let numbers = mesh.sites.halo.complete(team, &self.points.first, 1);
        let mut parcels = vec![Vec::new(); team.size()];
        for (i, &own) in self.points.first.iter().enumerate() {
            for others in mesh.cells(i).filter(|others| others.iter().all(|&j| numbers[j as usize] > own)) {
                let mut cell = [own; 4];
                cell[1..].iter_mut().zip(others).for_each(|(corner, &j)| *corner = numbers[j as usize]);
                cell[..=mesh.dimension].sort_unstable();
                parcels[self.points.given.locate(own).0].push(cell);
            }
        }
        let mut cells = team.all_to_all(parcels).concat();
        cells.sort_unstable();
        Ok(cells.iter().flat_map(|cell| &cell[..=mesh.dimension]).copied().collect())
    }
}
