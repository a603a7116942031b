//! The caller's points, merged, sorted and dealt out to the ranks, and the permutation back; what the
//! caller says about them; and their exact neighbours.

mod cracks;
mod finder;
mod input;
mod mend;
mod order;
mod partition;
mod pool;
mod rows;
mod search;
mod sites;
mod split;
mod tree;

use std::ops::Range;

use bytemuck::Pod;
pub(crate) use cracks::{cut, is_soup};
pub(crate) use finder::{Finder, Neighbor};
pub(crate) use input::{Cells, GivenCells, Input, TagSource, Tags};
pub(crate) use mend::{Mark, Mended};
pub(crate) use rows::point_numbers;
pub(crate) use search::Search;
pub(crate) use sites::Sites;

use order::sort_and_merge;
use partition::Partition;
use sites::Bounds;

use crate::error::{Result, fail};
use crate::limits;
use crate::parallel::{Context, Gather, Layout, Routed, ensure_memory};
use crate::warning::{Warning, warning};

/// "Given" points are the caller's, in the caller's order. "Owned" points are distinct, and in curve order.
/// Only the faces of a crack have owned points in the same place, which are then next to each other on one rank.
pub(crate) struct Points {
    pub context: Context,
    /// The owned points, with no halo.
    pub sites: Sites,
    /// The given points, numbered through the ranks.
    pub given: Layout,
    /// The global number of the owned point that stands for each given one.
    pub merged: Vec<u64>,
    /// For each owned point, the global number of the first given point that it stands for.
    pub first: Vec<u64>,
    /// Links each given point to its owned one.
    pub gather: Gather,
    partition: Partition,
    /// Whether some owned points are in the same place.
    pub is_cut: bool,
}

impl Points {
    pub fn new(context: &Context, points: ndarray::ArrayView2<f64>) -> Result<Self> {
        let (count, dim) = points.dim();
        context.agree(check_shape(count, dim))?;
        context.ensure_same("the ambient dimension", &dim.to_string())?;
        ensure_memory(context, count as f64 * (32.0 * dim as f64 + 64.0), "the cloud")?;
        // Adding zero turns −0 into 0, so that equal points have equal bits.
        let coords: Vec<f64> =
            points.as_standard_layout().as_slice().unwrap_or_default().iter().map(|x| x + 0.0).collect();
        context.agree(check_finite(&coords, dim, "a coordinate"))?;
        check_extent(context, &coords, dim)?;

        let partition = Partition::new(context, &coords, dim);
        let routed = partition.route(context, &coords, dim);
        drop(coords);
        let (distinct, positions) = sort_and_merge(&routed.records, dim);
        let sites = Sites::new(context, distinct, dim);
        let globals: Vec<u64> = positions.iter().map(|&i| sites.halo.global(i as usize)).collect();
        let merged = routed.reply(context, &globals, 1);
        Ok(Self::link(context, sites, merged, partition))
    }

    /// Collective.
    fn link(context: &Context, sites: Sites, merged: Vec<u64>, partition: Partition) -> Self {
        let given = Layout::new(context, merged.len());
        let gather = Gather::new(context, sites.halo.layout(), &merged);
        let mut first = vec![u64::MAX; sites.owned()];
        let numbers: Vec<u64> = (given.start()..).take(merged.len()).collect();
        gather.deliver(context, &numbers, 1, |i, number| first[i] = first[i].min(number[0]));
        Self { context: context.clone(), sites, given, merged, first, gather, partition, is_cut: false }
    }

    /// The points with each owned one repeated `counts` times. `faces` says which repeat stands for each given
    /// point. Collective.
    fn split(&self, counts: &[usize], faces: &[usize]) -> Self {
        let mut coords = Vec::new();
        let mut starts = Vec::with_capacity(counts.len());
        for (i, &count) in counts.iter().enumerate() {
            starts.push(coords.len() / self.sites.dim);
            (0..count).for_each(|_| coords.extend_from_slice(self.sites.point(i)));
        }
        let sites = Sites::new(&self.context, coords, self.sites.dim);
        let starts: Vec<u64> = starts.into_iter().map(|i| sites.halo.global(i)).collect();
        let merged = self.export(&starts, 1).iter().zip(faces).map(|(start, &face)| start + face as u64).collect();
        Self { is_cut: true, ..Self::link(&self.context, sites, merged, self.partition.clone()) }
    }

    /// The owned points in the same place as this one: itself alone, unless it is on a crack.
    pub fn twins(&self, i: usize) -> Range<usize> {
        let differs = |&j: &usize| self.sites.point(j) != self.sites.point(i);
        (0..i).rfind(differs).map_or(0, |j| j + 1)..(i..self.sites.owned()).find(differs).unwrap_or(self.sites.owned())
    }

    /// Sends other points to the ranks that own their surroundings. Collective.
    pub fn route(&self, coords: &[f64]) -> Routed {
        self.partition.route(&self.context, coords, self.sites.dim)
    }

    /// The given points that repeat an earlier one, on all ranks.
    pub fn duplicates(&self) -> usize {
        self.given.total() - self.sites.total()
    }

    /// Whether some given points are in the same place, merged or not.
    pub fn has_copies(&self) -> bool {
        self.is_cut || self.duplicates() > 0
    }

    /// Values of the owned points, in the caller's order. Collective.
    pub fn export<T: Pod>(&self, owned: &[T], width: usize) -> Vec<T> {
        self.gather.fetch(&self.context, owned, width)
    }

    /// Amounts at the owned points, in the caller's order, with each shared equally among its copies. Collective.
    pub fn share(&self, owned: &[f64]) -> Vec<f64> {
        let mut copies = vec![0.0; owned.len()];
        self.gather.deliver(&self.context, &self.merged, 1, |i, _| copies[i] += 1.0);
        self.export(&owned.iter().zip(copies).map(|(amount, copies)| amount / copies).collect::<Vec<_>>(), 1)
    }

    /// The caller's values at the owned points. Copies of a point are averaged, leaving out those that are NaN;
    /// a point with no value gets 0. Collective.
    pub fn import(&self, given: &[f64], width: usize) -> Vec<f64> {
        let (mut means, mut counts) = (vec![0.0; self.sites.owned() * width], vec![0u32; self.sites.owned()]);
        self.gather.deliver(&self.context, given, width, |i, values| {
            if !values[0].is_nan() {
                counts[i] += 1;
                let means = means[i * width..].iter_mut().zip(values);
                means.for_each(|(mean, value)| *mean += (value - *mean) / f64::from(counts[i]));
            }
        });
        means
    }

    /// Checks a caller's field of `width` values a point, and imports it. Collective.
    pub fn import_field(&self, name: &str, given: &[f64], width: usize) -> Result<Vec<f64>> {
        self.context
            .agree(self.check_length(name, given.len(), width).and_then(|()| check_finite(given, width, name)))?;
        Ok(self.import(given, width))
    }

    pub fn check_length(&self, name: &str, length: usize, width: usize) -> Result<()> {
        let count = self.given.owned();
        match count.checked_mul(width) == Some(length) {
            true => Ok(()),
            false => fail!(Argument, "{name} has {length} values, but needs {width} for each of {count} points"),
        }
    }

    /// Fails unless all ranks have the same number of columns, and each field that is given has that many. Collective.
    pub fn check_columns<'a>(
        &self,
        columns: usize,
        fields: impl IntoIterator<Item = (&'a str, Option<&'a [f64]>)>,
    ) -> Result<()> {
        self.context.ensure_same("the number of columns", &columns.to_string())?;
        if columns == 0 {
            return fail!(Argument, "the number of columns is 0, but must be at least 1");
        }
        let mut given = fields.into_iter().filter_map(|(name, field)| Some((name, field?.len())));
        self.context.agree(given.try_for_each(|(name, length)| self.check_length(name, length, columns)))
    }

    /// The sums of the caller's values over the copies of each owned point. Collective.
    pub fn import_load(&self, name: &str, load: &[f64]) -> Result<Vec<f64>> {
        self.context.agree(self.check_length(name, load.len(), 1).and_then(|()| check_finite(load, 1, name)))?;
        let mut sums = vec![0.0; self.sites.owned()];
        self.gather.deliver(&self.context, load, 1, |i, load| sums[i] += load[0]);
        Ok(sums)
    }

    /// A warning if copies of one point were given different values of a field. Collective.
    pub fn conflict(&self, name: &str, given: &[f64], owned: &[f64], width: usize) -> Option<Warning> {
        if self.duplicates() == 0 {
            return None;
        }
        let tolerance = 1e-6 * self.context.max(owned.iter().fold(0.0, |largest, x| x.abs().max(largest)));
        let mut differs = vec![false; self.sites.owned()];
        self.gather.deliver(&self.context, given, width, |i, values| {
            differs[i] |= values.iter().zip(&owned[i * width..]).any(|(value, mean)| (value - mean).abs() > tolerance);
        });
        let place = self.place((0..differs.len()).filter(|&i| differs[i]))?;
        Some(warning!(
            ConflictingCopies,
            "repeated points have different values of {name} at {place}; their mean is used"
        ))
    }

    /// Words for these owned points of all ranks, as the caller numbers them: "point 7", or "12 points (first:
    /// point 7)". `None` if there are none. Collective.
    pub fn place(&self, owned: impl IntoIterator<Item = usize>) -> Option<String> {
        let (count, first) =
            owned.into_iter().fold((0, u64::MAX), |(count, first), i| (count + 1, first.min(self.first[i])));
        let (count, first) = (self.context.count(count), self.context.min(first as f64) as u64);
        let (rank, index) = (count > 0).then(|| self.given.locate(first))?;
        let name =
            if self.context.size() > 1 { format!("point {index} of rank {rank}") } else { format!("point {index}") };
        Some(if count == 1 { name } else { format!("{count} points (first: {name})") })
    }

    /// `place` for the owned points that pass a test.
    pub fn place_where(&self, test: impl Fn(usize) -> bool) -> Option<String> {
        self.place((0..self.sites.owned()).filter(|&i| test(i)))
    }
}

/// Fails at the first value that is NaN or infinite, naming its point.
pub(crate) fn check_finite(values: &[f64], width: usize, name: &str) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(at) => fail!(Data, "{name} is {} at point {}", values[at], at / width),
        None => Ok(()),
    }
}

fn check_shape(count: usize, dim: usize) -> Result<()> {
    if !(1..=limits::AMBIENT_DIM).contains(&dim) {
        return fail!(Argument, "the ambient dimension is {dim}, but must be from 1 to {}", limits::AMBIENT_DIM);
    }
    if count > limits::POINTS_A_RANK {
        return fail!(Argument, "{count} points are more than the limit of {} a rank", limits::POINTS_A_RANK);
    }
    Ok(())
}

fn check_extent(context: &Context, coords: &[f64], dim: usize) -> Result<()> {
    let mut bounds = Bounds::of(coords.chunks_exact(dim), dim);
    context.max_each(&mut bounds.0);
    match bounds.width(bounds.widest_axes()[0]) {
        f64::NEG_INFINITY => fail!(Data, "the cloud has no points"),
        extent if extent == 0.0 || limits::EXTENT.contains(&extent) => Ok(()),
        extent => fail!(Data, "the points span {extent:e}; rescale them to span from 1e-60 to 1e60"),
    }
}
