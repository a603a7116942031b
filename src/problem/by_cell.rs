//! A coefficient with one value, vector or matrix in each of the caller's cells.

use std::sync::Arc;

use super::Field;
use crate::cloud::{Cloud, SimplexValues, keys_of};
use crate::error::{Result, fail};
use crate::parallel::{Gather, ensure_memory};
use crate::points::GivenCells;

/// As this rank passed it.
#[derive(Clone)]
pub(super) struct CellField {
    values: Arc<[f64]>,
    pub width: usize,
}

impl CellField {
    /// From `width` values for each of the caller's cells, or `width` values in all. Collective.
    pub fn import(cloud: &Cloud, name: &str, given: &[f64], width: usize) -> Result<Self> {
        let count = cells_of(cloud, name)?.rows;
        let length = given.len();
        cloud.context().agree(match length == width || length == count * width {
            true => Ok(()),
            false => fail!(Argument, "{name} has {length} values, but needs {width} for each of {count} cells"),
        })?;
        ensure_memory(cloud.context(), 128.0 * (count * width) as f64, name)?;
        Ok(Self { values: if length == width { given.repeat(count).into() } else { given.into() }, width })
    }

    fn of_simplices<'a>(&'a self, cells: &'a GivenCells) -> impl Iterator<Item = &'a [f64]> {
        cells.origins.iter().map(|&row| &self.values[row as usize * self.width..][..self.width])
    }

    /// Its values on the cloud's simplices, and their mean at each owned point. Collective.
    pub fn settle(&self, cloud: &Cloud, name: &str) -> Result<(SimplexValues, Field)> {
        let cells = cells_of(cloud, name)?;
        let count = self.values.len() / self.width;
        cloud.context().agree(match count == cells.rows {
            true => Ok(()),
            false => fail!(Argument, "{name} was set for {count} cells, but the cloud now has {}", cells.rows),
        })?;
        let keys = keys_of(&cloud.points, &cells.numbers, cells.corners);
        let corners: Vec<u64> = keys.iter().flat_map(|key| &key[..cells.corners]).copied().collect();
        let means = self.means(cloud, cells, &corners);
        Ok((SimplexValues::new(&cloud.points, keys.into_iter().zip(self.of_simplices(cells)), self.width), means))
    }

    /// Zero at a point that is in no cell. Collective.
    fn means(&self, cloud: &Cloud, cells: &GivenCells, corners: &[u64]) -> Field {
        let sites = &cloud.points.sites;
        let at_corners: Vec<f64> = self.of_simplices(cells).flat_map(|value| value.repeat(cells.corners)).collect();
        let mut means = vec![0.0; sites.owned() * self.width];
        let mut counts = vec![0.0; sites.owned()];
        let gather = Gather::new(cloud.context(), sites.halo.layout(), corners);
        gather.deliver(cloud.context(), &at_corners, self.width, |i, values| {
            counts[i] += 1.0;
            let means = means[i * self.width..].iter_mut().zip(values);
            means.for_each(|(mean, value)| *mean += (value - *mean) / counts[i]);
        });
        Field::varying(means, self.width)
    }
}

pub(super) fn cells_of<'a>(cloud: &'a Cloud, name: &str) -> Result<&'a GivenCells> {
    match cloud.given_cells() {
        Some(cells) => Ok(cells),
        None => fail!(Argument, "{name} is given by cell, but the cloud has no cells; set those first"),
    }
}
