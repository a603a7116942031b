//! A cloud of points: checked, merged, ordered and partitioned, with its tags, cells and neighbours.

mod finder;
mod order;
mod partition;
mod points;
mod pool;
mod search;
mod sites;
mod tree;

use std::any::Any;
use std::sync::{Arc, Mutex};

pub(crate) use finder::{Finder, Neighbor};
use ndarray::ArrayView2;
pub(crate) use points::{Points, check_finite};
pub(crate) use search::Search;
pub(crate) use sites::Sites;

use crate::error::{Result, fail};
use crate::options::Options;
use crate::parallel::{Context, Gather, Lists, Team, ensure_memory};

/// The points of a manifold, and what the caller knows about its boundary.
///
/// Every field that goes in or comes out is in the caller's order of points. Clones share the points and
/// whatever has been worked out from them.
#[derive(Clone)]
pub struct Cloud {
    pub(crate) points: Arc<Points>,
    pub(crate) tags: Option<Arc<Tags>>,
    pub(crate) cells: Option<Arc<Cells>>,
    /// The caller's conormals at the owned points; zero where there is none.
    pub(crate) conormals: Option<Arc<Vec<f64>>>,
    pub(crate) options: Options,
    /// Half the points inside are to be set aside.
    pub(crate) halved: bool,
    derived: Arc<Mutex<Vec<Derived>>>,
}

/// Something worked out from a cloud, with the setting that it was made for.
type Derived = (u64, Arc<dyn Any + Send + Sync>);

pub(crate) struct Tags {
    /// Of copies of a point, the least tag that is not 0.
    pub owned: Vec<i32>,
    /// Whether each of the caller's points is on the boundary under its own tag, so that its g counts.
    pub reads_g: Vec<bool>,
    pub source: TagSource,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TagSource {
    Caller,
    Cells,
    Detection,
}

pub(crate) struct Cells {
    pub corners: usize,
    /// For each owned point, the global numbers of the corners of the cells around it, each cell sorted.
    pub around: Lists<u64>,
}

impl Cloud {
    /// A cloud of these points, one in each row. Across ranks, each passes any of the points, or none.
    pub fn new(context: &Context, points: ArrayView2<f64>) -> Result<Self> {
        let points = Arc::new(Points::new(context, points)?);
        Ok(Self {
            points,
            tags: None,
            cells: None,
            conormals: None,
            options: Options::default(),
            halved: false,
            derived: Arc::default(),
        })
    }

    /// The number of points that this rank passed.
    pub fn len(&self) -> usize {
        self.points.given.owned()
    }

    /// Whether this rank passed no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of coordinates of a point.
    pub fn ambient_dim(&self) -> usize {
        self.points.sites.dim
    }

    /// The context that the cloud was made in.
    pub fn context(&self) -> &Context {
        &self.points.context
    }

    /// Sets `dimension` or `threads` for the cloud's own calls, and as the default of its problems.
    pub fn set_option(&mut self, key: &str, value: &str) -> Result<()> {
        self.options = self.options.with(self.context(), &["dimension", "threads"], key, value)?;
        Ok(())
    }

    /// Tags each point: 0 inside, and a positive number for each part of the boundary.
    pub fn set_boundary(&mut self, tags: &[i32]) -> Result<()> {
        self.context().agree(self.points.check_length("tags", tags.len(), 1).and_then(|()| {
            match tags.iter().position(|&tag| tag < 0) {
                Some(i) => {
                    fail!(Data, "the tag of point {i} is {}; tags are 0 inside and positive on the boundary", tags[i])
                }
                None => Ok(()),
            }
        }))?;
        let mut owned = vec![0; self.points.sites.owned()];
        self.points.gather.deliver(self.context(), tags, 1, |i, tag| {
            if owned[i] == 0 || (1..owned[i]).contains(&tag[0]) {
                owned[i] = tag[0];
            }
        });
        let reads_g =
            self.points.export(&owned, 1).iter().zip(tags).map(|(&kept, &tag)| tag == kept && tag > 0).collect();
        self.replace_tags(Tags { owned, reads_g, source: TagSource::Caller });
        Ok(())
    }

    pub(crate) fn replace_tags(&mut self, tags: Tags) {
        (self.tags, self.derived) = (Some(Arc::new(tags)), Arc::default());
    }

    /// Gives the cloud a mesh: one segment, triangle or tetrahedron in each row, as point numbers from `base`.
    /// Across ranks, the numbers count through the points of all ranks in order, and any rank may pass any cell.
    pub fn set_cells(&mut self, indices: ArrayView2<i64>, base: i64) -> Result<()> {
        let (context, corners) = (self.context(), indices.ncols());
        ensure_memory(context, 480.0 * indices.nrows() as f64, "the mesh")?;
        let numbers = context.agree(self.cell_numbers(indices, base))?;
        context.ensure_same("the corners of a cell", &corners.to_string())?;
        let mut merged = Gather::new(context, &self.points.given, &numbers).fetch(context, &self.points.merged, 1);
        let mut parcels = vec![Vec::new(); context.size()];
        let layout = self.points.sites.halo.layout();
        for cell in merged.chunks_exact_mut(corners) {
            cell.sort_unstable();
            // A cell with a repeated corner has no volume.
            if cell.windows(2).all(|pair| pair[0] != pair[1]) {
                let padded =
                    |corner: u64| std::array::from_fn(|c| if c == 0 { corner } else { *cell.get(c - 1).unwrap_or(&0) });
                cell.iter().for_each(|&corner| parcels[layout.locate(corner).0].push(padded(corner)));
            }
        }
        let mut incidences: Vec<[u64; 5]> = context.all_to_all(parcels).concat();
        incidences.sort_unstable();
        incidences.dedup();
        let mut rest = &incidences[..];
        let around = (layout.start()..).take(layout.owned()).map(|point| {
            let mine = rest.split_off(..rest.partition_point(|incidence| incidence[0] == point)).unwrap_or_default();
            mine.iter().flat_map(|incidence| incidence[1..=corners].iter().copied())
        });
        let cells = Cells { corners, around: around.collect() };
        self.cells = context.any(!incidences.is_empty()).then(|| Arc::new(cells));
        self.derived = Arc::default();
        Ok(())
    }

    fn cell_numbers(&self, indices: ArrayView2<i64>, base: i64) -> Result<Vec<u64>> {
        let (corners, total) = (indices.ncols(), self.points.given.total() as i64);
        if !(2..=4.min(self.ambient_dim() + 1)).contains(&corners) {
            let dim = self.ambient_dim();
            return fail!(
                Argument,
                "cells have {corners} corners, but must be segments, triangles or tetrahedra that fit in {dim} dimensions"
            );
        }
        if !(0..=1).contains(&base) {
            return fail!(Argument, "the base of the indices is {base}, but must be 0 or 1");
        }
        let number = |(at, &index): (usize, &i64)| match (base..total + base).contains(&index) {
            true => Ok((index - base) as u64),
            false => fail!(Data, "cell {} has the index {index}, outside {base} to {}", at / corners, total + base - 1),
        };
        indices.iter().enumerate().map(number).collect()
    }

    /// Supplies outward conormals, `ambient_dim` values a point. A zero vector leaves that one to be estimated.
    pub fn set_conormals(&mut self, conormals: &[f64]) -> Result<()> {
        let mut owned = self.points.import_field("conormals", conormals, self.ambient_dim())?;
        owned.chunks_exact_mut(self.ambient_dim()).for_each(|conormal| _ = crate::vector::normalize(conormal));
        (self.conormals, self.derived) = (Some(Arc::new(owned)), Arc::default());
        Ok(())
    }

    /// The cloud as a coarser sample of the same manifold, with these tags and no cells.
    pub(crate) fn halved(&self, tags: Arc<Tags>) -> Self {
        let options = Options {
            dimension: self.cells.as_ref().map(|cells| cells.corners - 1).or(self.options.dimension),
            ..self.options
        };
        Self { tags: Some(tags), cells: None, options, halved: true, derived: Arc::default(), ..self.clone() }
    }

    /// The threads for one call on this cloud.
    pub(crate) fn team(&self) -> Result<Team> {
        Team::new(self.context(), self.options.threads)
    }

    /// The `T` that `make` works out for this `setting`, kept until the tags, cells or conormals change or two
    /// other settings have been used. Collective if `make` is.
    pub(crate) fn derive<T: Any + Send + Sync>(
        &self,
        setting: u64,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let lock = || self.derived.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let kept = lock().iter().filter(|kept| kept.0 == setting).find_map(|kept| kept.1.clone().downcast().ok());
        if let Some(kept) = kept {
            return Ok(kept);
        }
        let made = Arc::new(make()?);
        let mut derived = lock();
        let latest = derived.iter().rfind(|kept| kept.1.is::<T>()).map(|kept| kept.0);
        derived.retain(|kept| !kept.1.is::<T>() || Some(kept.0) == latest);
        derived.push((setting, made.clone()));
        Ok(made)
    }
}
