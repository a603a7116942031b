//! Finding the boundary, and numbering its separate parts.

use std::sync::Arc;

use super::Shape;
use super::mesh::Mesh;
use super::stencil::{Role, Scratch, ladder};
use super::voronoi::{Tangential, faces};
use crate::cloud::{Cloud, Finder, Search, TagSource, Tags};
use crate::error::Result;
use crate::parallel::{Components, Team};

/// A rebuilt surface's opening with fewer corners than this is a flaw of the rebuilding.
const LEAST_LOOP: f64 = 9.0;

impl Cloud {
    /// Tags the boundary with 1: that of the cells if there are any, else the one that the points show.
    pub fn detect_boundary(&mut self) -> Result<()> {
        let found = self.found_tags(&self.team()?)?;
        self.replace_tags(self.tags_from(found.owned.clone(), found.source));
        Ok(())
    }

    /// The tag of each point. If none were set, they are those that [`Self::detect_boundary`] would set.
    pub fn boundary(&self) -> Result<Vec<i32>> {
        Ok(self.points.export(&self.settled_tags(&self.team()?)?.owned, 1))
    }

    /// Tags the separate curves (ends, or surfaces) of the boundary 1, 2 and so on, in the order of their first
    /// points, and returns how many there are.
    pub fn number_boundary(&mut self) -> Result<usize> {
        let team = self.team()?;
        let (numbers, count) = self.boundary_parts(&team)?;
        let source = self.settled_tags(&team)?.source;
        self.replace_tags(self.tags_from(numbers, source));
        Ok(count)
    }

    /// The tags that were set; else the boundary of the cells; else the one that is detected. Collective.
    pub(crate) fn settled_tags(&self, team: &Team) -> Result<Arc<Tags>> {
        self.tags.clone().map_or_else(|| self.found_tags(team), Ok)
    }

    fn tags_from(&self, owned: Vec<i32>, source: TagSource) -> Tags {
        Tags { reads_g: self.points.export(&owned, 1).into_iter().map(|tag| tag > 0).collect(), owned, source }
    }

    fn found_tags(&self, team: &Team) -> Result<Arc<Tags>> {
        let dimension = self.dimension(team)?.dimension;
        self.derive(dimension as u64, || {
            let (found, source) = match &self.cells {
                Some(cells) => {
                    (open_points(team, &Mesh::from_cells(team, self.points.sites.clone(), cells)), TagSource::Cells)
                }
                None => {
                    let shape = Shape::new(team, self, dimension, None, ladder(dimension, 4)[3] * 5 / 4)?;
                    let found = match dimension {
                        3 => exposed_points(team, &shape),
                        _ => open_points(team, shape.mesh(team)?),
                    };
                    (found, TagSource::Detection)
                }
            };
            Ok(self.tags_from(found.into_iter().map(i32::from).collect(), source))
        })
    }

    /// The number of the part of the boundary at each owned point, 0 inside, and the count. Collective.
    pub(super) fn boundary_parts(&self, team: &Team) -> Result<(Vec<i32>, usize)> {
        let (shape, tags) = (self.shape(team)?, self.settled_tags(team)?);
        let members: Vec<bool> = tags.owned.iter().map(|&tag| tag > 0).collect();
        let mesh = if shape.has_mesh() { Some(shape.mesh(team)?) } else { None };
        let mut sites = mesh.map_or(&shape.near.sites, |mesh| &mesh.sites).clone();
        let queries: Vec<f64> =
            (0..members.len()).filter(|&i| members[i]).flat_map(|i| sites.point(i)).copied().collect();
        let (search, mut finder) =
            (Search::new(team, &mut sites, Some(&members), Some(&queries), 9), Finder::default());
        // Free facets join the points, also through untagged ones. A point with none joins those nearest.
        let mut links = Vec::new();
        for (i, &tagged) in members.iter().enumerate() {
            match mesh.and_then(|mesh| mesh.rim(i)) {
                Some(mates) => links.extend(mates.into_iter().map(|j| (i, j as usize))),
                None if tagged && shape.dimension > 1 => {
                    let found = search.nearest(&sites, sites.point(i), if mesh.is_some() { 3 } else { 9 }, &mut finder);
                    let close = found.iter().filter(|mate| mate.squared.sqrt() < 2.0 * shape.surveys[i].radius);
                    links.extend(close.map(|mate| (i, mate.index as usize)));
                }
                None => {}
            }
        }
        let parts = Components::among(team, &sites.halo, links, |i| members[i]);
        let mut firsts = vec![f64::MIN; parts.count];
        for i in (0..members.len()).filter(|&i| members[i]) {
            let first = &mut firsts[parts.labels[i] as usize];
            *first = first.max(-(self.points.first[i] as f64));
        }
        team.max_each(&mut firsts);
        let mut sorted = firsts.clone();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        let number = |i: usize| sorted.partition_point(|&first| first >= firsts[parts.labels[i] as usize]) as i32;
        Ok(((0..members.len()).map(|i| if members[i] { number(i) } else { 0 }).collect(), parts.count))
    }
}

/// The points on the free facets of a mesh. Of a rebuilt surface, only the openings that are long enough and
/// mostly beside empty space count: the others are tears where sheets touch. Collective.
fn open_points(team: &Team, mesh: &Mesh) -> Vec<bool> {
    let rims = team.map(mesh.sites.owned(), |_: &mut (), i| mesh.rim(i));
    let links = rims.iter().enumerate().flat_map(|(i, rim)| rim.iter().flatten().map(move |&j| (i, j as usize)));
    let parts = Components::among(team, &mesh.sites.halo, links, |i| rims[i].is_some());
    let sizes = parts.sums(team, |i| f64::from(rims[i].is_some()));
    let exposed = parts.sums(team, |i| f64::from(rims[i].is_some() && mesh.exposed.get(i) == Some(&true)));
    let real =
        |part: usize| mesh.exposed.is_empty() || (sizes[part] >= LEAST_LOOP && exposed[part] >= 0.6 * sizes[part]);
    (0..rims.len()).map(|i| rims[i].is_some() && real(parts.labels[i] as usize)).collect()
}

/// The points of a solid that an empty ball touches, much wider than any gap between its points.
fn exposed_points(team: &Team, shape: &Shape) -> Vec<bool> {
    let near = &shape.near;
    team.map(near.sites.owned(), |scratch: &mut Scratch, i| {
        let Some(&survey) = shape.surveys.get(i).filter(|survey| survey.lopsided > 0.15) else { return false };
        let neighbors: Vec<&[f64]> = near.places(near.stencil(i, ladder(3, 4)[0], scratch)).collect();
        let planes = Tangential::new(3, near.sites.point(i), &neighbors).bisectors();
        near.roles[i] != Role::Stray
            && faces(&planes, 4.0 * survey.radius).any(|(_, farthest)| farthest > 3.0 * survey.radius)
    })
}
