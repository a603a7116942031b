//! Tags on the facets of the cells, and the tags that the points take from them.

use std::sync::Arc;

use ndarray::ArrayView2;

use super::Cloud;
use super::simplices::{Key, SimplexValues, key_in, keys_of, route};
use crate::error::{Result, fail};
use crate::parallel::{Gather, ensure_memory};
use crate::points::{GivenCells, Points, Tags, point_numbers};

/// The facets that this rank passed.
pub(super) struct GivenFacets {
    corners: usize,
    /// The caller's numbers of the corners, from 0, facet after facet.
    numbers: Vec<u64>,
    tags: Vec<i32>,
}

impl Cloud {
    /// Tags the boundary by facets of the cells: one end, edge, triangle or quadrilateral in each row, numbered as in
    /// [`Self::set_cells`], with a positive tag for each. It replaces the tags of the points, and the other way round.
    ///
    /// A facet that is listed again takes the later tag, and one that is not listed is insulated. A facet between two
    /// cells may have a Dirichlet condition. Where tags meet, g is that of the tag which [`Self::boundary`] gives.
    pub fn set_facets(&mut self, indices: ArrayView2<i64>, tags: &[i32], base: i64) -> Result<()> {
        ensure_memory(self.context(), 512.0 * indices.nrows() as f64, "the facets")?;
        let facets = self.context().agree(GivenFacets::new(&self.points, indices, tags, base))?;
        self.context().ensure_same("the corners of a facet", &facets.corners.to_string())?;
        let mut cloud = self.clone();
        cloud.set_boundary(&facets.point_tags(&self.points))?;
        cloud.given.facets = Some(Arc::new(facets));
        cloud.facet_tags()?;
        *self = cloud;
        Ok(())
    }

    /// The same cloud with other tags at the owned points, which part or join none of them.
    pub(crate) fn with_tags(&self, tags: Arc<Tags>) -> Self {
        Self::of(self.geometry.with_tags(tags), self.given.clone(), self.options)
    }

    /// The owned corners of the facets that have a tag; none if the tags are on points. Collective.
    pub(super) fn corners_of_facets(&self, tag: i32) -> Vec<usize> {
        let Some(facets) = &self.given.facets else { return Vec::new() };
        let points = &self.points;
        let tagged = facets.numbers.chunks_exact(facets.corners).zip(facets.latest_tags(points));
        let numbers: Vec<u64> =
            tagged.filter(|facet| facet.1 == i64::from(tag)).flat_map(|facet| facet.0).copied().collect();
        let corners = Gather::new(self.context(), &points.given, &numbers).fetch(self.context(), &points.merged, 1);
        let mut owned = Vec::new();
        Gather::new(self.context(), points.sites.halo.layout(), &corners).deliver(
            self.context(),
            &corners,
            1,
            |i, _| owned.push(i),
        );
        owned
    }

    /// The simplices that this rank's cells were split into.
    pub(crate) fn given_cells(&self) -> Option<&GivenCells> {
        self.given.cells.as_deref()
    }

    /// The tags of the facets, if those were set. Fails unless the cells have them all. Collective.
    pub(crate) fn facet_tags(&self) -> Result<Option<SimplexValues>> {
        let Some(facets) = &self.given.facets else { return Ok(None) };
        let Some(cells) = &self.input().cells else {
            return fail!(Argument, "facets need cells; set those first, or else tag points");
        };
        let (numbers, rows) = facets.simplices(cells.corners - 1)?;
        let keys = keys_of(&self.points, &numbers, cells.corners - 1);
        let layout = self.points.sites.halo.layout();
        let routed = route(self.context(), layout, keys.iter().map(|&key| (key, &[][..])), 0);
        let is_facet = |key: Key| {
            let mut around = cells.around[layout.locate(key[0]).1].chunks_exact(cells.corners);
            let corners = &key[..cells.corners - 1];
            corners.is_sorted_by(|a, b| a < b) && around.any(|cell| corners.iter().all(|corner| cell.contains(corner)))
        };
        let answers: Vec<u8> = routed.records.chunks_exact(4).map(|record| is_facet(key_in(record)).into()).collect();
        let mut is_found = vec![false; facets.tags.len()];
        rows.iter().zip(routed.reply(self.context(), &answers, 1)).for_each(|(&row, found)| is_found[row] |= found > 0);
        self.context().agree(match is_found.iter().position(|&found| !found) {
            Some(row) => fail!(Data, "no cell has facet {row}, whose points are {:?} from 0", facets.corners_of(row)),
            None => Ok(()),
        })?;
        let tags: Vec<[f64; 1]> = rows.iter().map(|&row| [f64::from(facets.tags[row])]).collect();
        Ok(Some(SimplexValues::new(&self.points, keys.into_iter().zip(tags.iter().map(|tag| &tag[..])), 1)))
    }
}

impl GivenFacets {
    fn new(points: &Points, indices: ArrayView2<i64>, tags: &[i32], base: i64) -> Result<Self> {
        let (count, corners) = indices.dim();
        if !(1..=4).contains(&corners) {
            return fail!(Argument, "facets have {corners} corners, but must have from 1 to 4");
        }
        if tags.len() != count {
            return fail!(Argument, "there are {} tags for {count} facets", tags.len());
        }
        if let Some(row) = tags.iter().position(|&tag| tag <= 0) {
            return fail!(Data, "the tag of facet {row} is {}, but must be positive", tags[row]);
        }
        Ok(Self { corners, numbers: point_numbers(points, "facet", indices, base)?, tags: tags.to_vec() })
    }

    fn corners_of(&self, row: usize) -> &[u64] {
        &self.numbers[row * self.corners..][..self.corners]
    }

    /// The facets as simplices of this many corners, and the row of each. The cells may have split a quadrilateral
    /// either way, so it gives all four triangles.
    fn simplices(&self, corners: usize) -> Result<(Vec<u64>, Vec<usize>)> {
        let rows = 0..self.tags.len();
        match (self.corners, corners) {
            (4, 3) => {
                let triangles = |quad: &[u64]| [0, 1, 2, 3].map(|first| [0, 1, 2].map(|c| quad[(first + c) % 4]));
                let numbers = self.numbers.chunks_exact(4).flat_map(triangles).flatten().collect();
                Ok((numbers, rows.flat_map(|row| [row; 4]).collect()))
            }
            (given, _) if given == corners => Ok((self.numbers.clone(), rows.collect())),
            (given, _) => fail!(Argument, "the facets have {given} corners, but those of the cells have {corners}"),
        }
    }

    /// The tag of each of the caller's points. Where several meet it is the least, but a facet that has no point to
    /// itself comes first, since its g has nowhere else to be. Collective.
    fn point_tags(&self, points: &Points) -> Vec<i32> {
        let context = &points.context;
        let gather = Gather::new(context, &points.given, &self.numbers);
        let least_of = |keys: Vec<i64>| {
            let mut least = vec![i64::MAX; points.given.owned()];
            let at_corners: Vec<i64> = keys.iter().flat_map(|&key| std::iter::repeat_n(key, self.corners)).collect();
            gather.deliver(context, &at_corners, 1, |i, key| least[i] = least[i].min(key[0]));
            least
        };
        let tags = self.latest_tags(points);
        let least = least_of(tags.clone());
        let negated_greatest = least_of(tags.iter().map(|tag| -tag).collect());
        let is_single: Vec<u8> = least.iter().zip(negated_greatest).map(|(&a, b)| u8::from(a == -b)).collect();
        let singles = gather.fetch(context, &is_single, 1);
        let ranked =
            singles.chunks_exact(self.corners).zip(tags).map(|(own, tag)| i64::from(own.contains(&1)) << 32 | tag);
        least_of(ranked.collect()).into_iter().map(|rank| if rank == i64::MAX { 0 } else { rank as i32 }).collect()
    }

    /// The tag of each facet, which is that of its last listing. Collective.
    fn latest_tags(&self, points: &Points) -> Vec<i64> {
        // The caller's own numbers keep the faces of a crack apart.
        let keys = || self.numbers.chunks_exact(self.corners).map(|facet| super::key_of(facet.iter().copied()));
        let tags: Vec<[f64; 1]> = self.tags.iter().map(|&tag| [f64::from(tag)]).collect();
        let listed = keys().zip(tags.iter().map(|tag| &tag[..]));
        let latest = SimplexValues::among(&points.context, &points.given, listed, 1).get(&points.context, keys());
        latest.into_iter().map(|tag| tag as i64).collect()
    }
}
