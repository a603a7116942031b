//! The stage Features: the separate parts of the boundary, and the pieces of the manifold.

use super::Geometry;
use super::smoothness::LocalFit;
use crate::error::Result;
use crate::parallel::{Components, Team};
use crate::points::{Finder, Points, Search, Sites};

/// A tagged point on no free facet joins this many of the nearest tagged points, counting itself: on a mesh, where
/// such points are few, and on a solid without cells.
const MATES_WITH_CELLS: usize = 3;
const MATES_WITHOUT_CELLS: usize = 9;
/// In units of R. It joins none that is farther.
const FARTHEST_MATE: f64 = 2.0;

pub(crate) struct BoundaryParts {
    /// At each owned point: 0 inside, and else the number of its part, from 1 in the order of their first points.
    pub numbers: Vec<i32>,
    pub count: usize,
}

impl BoundaryParts {
    /// Free facets join the points, also through untagged ones. A point with none joins those nearest. Collective.
    pub(super) fn new(team: &Team, geometry: &Geometry) -> Result<Self> {
        let tagged: Vec<bool> = geometry.tags(team)?.owned.iter().map(|&tag| tag > 0).collect();
        let mut links = Vec::new();
        let mut loose = tagged.clone();
        let (mut sites, mates) = if geometry.has_cells(team)? {
            let mesh = geometry.cells(team)?;
            for (i, rim) in team.map(tagged.len(), |_: &mut (), i| mesh.rim(i)).into_iter().enumerate() {
                loose[i] &= rim.is_none() && mesh.dimension > 1;
                links.extend(rim.into_iter().flatten().map(|j| (i, j as usize)));
            }
            (mesh.sites.clone(), MATES_WITH_CELLS)
        } else {
            (geometry.cleaning(team)?.stencils.sites.clone(), MATES_WITHOUT_CELLS)
        };
        if team.any(loose.contains(&true)) {
            links.extend(links_to_nearest(team, &mut sites, &tagged, &loose, mates, &geometry.atlas(team)?.fits));
        }
        let parts = Components::among(team, &sites.halo, links, |i| tagged[i]);
        Ok(Self { numbers: number_in_order(team, &geometry.input.points, &parts, &tagged), count: parts.count })
    }
}

/// Links from each `loose` point to the nearest `tagged` ones, which the sites grow to hold. Collective.
fn links_to_nearest(
    team: &Team,
    sites: &mut Sites,
    tagged: &[bool],
    loose: &[bool],
    mates: usize,
    fits: &[LocalFit],
) -> Vec<(usize, usize)> {
    let loose: Vec<usize> = (0..loose.len()).filter(|&i| loose[i]).collect();
    let queries: Vec<f64> = loose.iter().flat_map(|&i| sites.point(i)).copied().collect();
    let search = Search::new(team, sites, Some(tagged), Some(&queries), mates);
    let mut finder = Finder::default();
    let mut links = Vec::new();
    for i in loose {
        let found = search.nearest(sites, sites.point(i), mates, &mut finder);
        let close = found.iter().filter(|mate| mate.squared.sqrt() < FARTHEST_MATE * fits[i].radius);
        links.extend(close.map(|mate| (i, mate.index as usize)));
    }
    links
}

/// Numbers the parts from 1, by the first of the caller's points in each. Collective.
fn number_in_order(team: &Team, points: &Points, parts: &Components, tagged: &[bool]) -> Vec<i32> {
    // Negated, so that the maximum over the ranks finds the first.
    let mut firsts = vec![f64::MIN; parts.count];
    for i in (0..tagged.len()).filter(|&i| tagged[i]) {
        let first = &mut firsts[parts.labels[i] as usize];
        *first = first.max(-(points.first[i] as f64));
    }
    team.max_each(&mut firsts);
    let mut sorted = firsts.clone();
    sorted.sort_unstable_by(|a, b| b.total_cmp(a));
    let number = |i: usize| sorted.partition_point(|&first| first >= firsts[parts.labels[i] as usize]) as i32;
    (0..tagged.len()).map(|i| if tagged[i] { number(i) } else { 0 }).collect()
}

/// Points are in one piece if stencils join them. Collective.
pub(super) fn count_pieces(team: &Team, geometry: &Geometry) -> Result<usize> {
    let atlas = geometry.atlas(team)?;
    let stencils = &atlas.stencils;
    let owned = 0..stencils.sites.owned();
    if !stencils.follow_edges() {
        let links = owned.flat_map(|i| stencils.supporters(i).map(move |j| (i, j as usize)));
        return Ok(Components::new(team, &stencils.sites.halo, links).count);
    }
    let mesh = geometry.coarse_cells(team)?.on(team, &stencils.sites);
    let mut links = Vec::new();
    for i in owned {
        let in_no_cell = mesh.cells(i).next().is_none();
        let nearest = stencils.supporters(i).next().filter(|_| in_no_cell);
        links.extend(mesh.cells(i).flatten().copied().chain(nearest).map(|j| (i, j as usize)));
    }
    Ok(Components::new(team, &mesh.sites.halo, links).count)
}
