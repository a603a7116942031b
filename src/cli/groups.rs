//! Gmsh's physical groups of facets. They may overlap, and then the smallest one that a condition names wins.

use std::collections::HashSet;

use gpdm::Cloud;

use super::failure::Result;
use super::input::{Input, as_rows};
use crate::io::read::Group;

pub struct FacetGroup {
    pub number: i32,
    /// The corners of the facets of all ranks, facet after facet.
    corners: Vec<i64>,
    /// Those that are this rank's points.
    pub points: Vec<usize>,
}

/// The file's groups, from the largest to the smallest. Collective.
pub fn of_file(input: &Input) -> Vec<FacetGroup> {
    let gather = |group: &Group| {
        let corners = input.ranks.context.all_gather(&group.members).concat();
        FacetGroup { number: group.number, points: input.own_points(&corners), corners }
    };
    let mut groups: Vec<FacetGroup> = input.file.facets.iter().map(gather).collect();
    groups.retain(|group| group.number > 0 && !group.corners.is_empty());
    groups.sort_by_key(|group| std::cmp::Reverse(group.corners.len()));
    groups
}

/// Whether some facet is in two of these groups.
pub fn overlap(input: &Input, groups: &[&FacetGroup]) -> bool {
    let mut seen = HashSet::new();
    groups.iter().flat_map(|group| group.corners.chunks(input.file.cells.corners - 1)).any(|facet| {
        let mut facet = facet.to_vec();
        facet.sort_unstable();
        !seen.insert(facet)
    })
}

/// Tags the cloud's facets. A later group wins. Collective.
pub fn set_facets(input: &Input, groups: &[&FacetGroup], cloud: &mut Cloud) -> Result<()> {
    let width = input.file.cells.corners - 1;
    let mine = if input.ranks.share().is_first() { groups } else { &[] };
    let corners: Vec<i64> = mine.iter().flat_map(|group| &group.corners).copied().collect();
    let tags: Vec<i32> = mine.iter().flat_map(|group| vec![group.number; group.corners.len() / width]).collect();
    Ok(cloud.set_facets(as_rows(&corners, width), &tags, 0)?)
}
