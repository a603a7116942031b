//! Simplices of one dimension, cut into smooth parts: the cells; the facets of the rim and of creases; the edges
//! at which those meet.
//!
//! A point on a cut has one *side* for each part that meets there, and any other point has one side. Stencils follow
//! the links between sides, so they cross no cut and jump to no other sheet.

use super::patch::Patch;
use super::simplex::Simplex;
use crate::parallel::{Lists, Team};
use crate::vector::lexicographic;

/// Where the simplices end, branch or are cut: a facet of one of them.
#[derive(Clone, Copy)]
pub(super) struct Border {
    pub simplex: usize,
    /// The position of the corner that the facet is opposite.
    pub opposite: usize,
    /// No other simplex has it.
    pub free: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Side {
    pub point: u32,
    /// It lies on a border.
    pub bordering: bool,
    /// Its share of the measure of the simplices around it.
    pub share: f64,
}

/// Two simplices that share a facet: the number of each, and the position of its corner that the other lacks.
pub(super) type Joint = [(usize, usize); 2];

pub(super) struct Stratum {
    pub dimension: usize,
    pub sides: Vec<Side>,
    /// Each simplex by the sides of its corners.
    pub simplices: Vec<Simplex>,
    /// The sides that share a simplex with each, in the order of their coordinates.
    pub links: Lists<u32>,
    pub borders: Vec<Border>,
}

/// What the points of one block find.
#[derive(Default)]
struct Found {
    sides: Vec<Side>,
    /// The simplices around each side.
    stars: Lists<u32>,
    borders: Vec<Border>,
}

impl Stratum {
    pub fn new(
        team: &Team,
        patch: &Patch,
        dimension: usize,
        simplices: &[Simplex],
        is_cut: &(dyn Fn(Joint) -> bool + Sync),
    ) -> Self {
        let corners = simplices.iter().zip(0..).flat_map(|(simplex, s)| simplex.iter().map(move |&i| (i as usize, s)));
        let stars = Lists::grouped(patch.sites.len(), corners);
        let measures = team.map(simplices.len(), |_: &mut (), s| simplices[s].measure(&patch.sites));
        let divider = Divider { simplices, measures: &measures, complete: patch.complete, is_cut };
        let mut all = Found::default();
        for found in team.blocks(patch.sites.len(), 4096, |points| divider.block(points, &stars)) {
            all.sides.extend(found.sides);
            all.stars.append(found.stars);
            all.borders.extend(found.borders);
        }
        let mut by_sides = vec![[0; 4]; simplices.len()];
        for ((side, star), number) in all.sides.iter().zip(all.stars.iter()).zip(0..) {
            for &s in star {
                by_sides[s as usize][simplices[s as usize].position(side.point).unwrap_or(0)] = number;
            }
        }
        let simplices: Vec<Simplex> =
            by_sides.iter().map(|sides| sides[..=dimension].iter().copied().collect()).collect();
        let links = links(team, patch, &all, &simplices);
        Self { dimension, sides: all.sides, simplices, links, borders: all.borders }
    }

    /// The sides of a point: none if no simplex has it.
    pub fn sides_of(&self, point: usize) -> std::ops::Range<u32> {
        let before = |point: usize| self.sides.partition_point(|side| (side.point as usize) < point) as u32;
        before(point)..before(point + 1)
    }

    /// The side of a curve that comes after these two.
    pub fn beyond(&self, last: u32, next: u32) -> Option<u32> {
        self.links[next as usize].iter().copied().find(|&side| side != last)
    }

    pub fn point(&self, side: u32) -> usize {
        self.sides[side as usize].point as usize
    }
}

fn links(team: &Team, patch: &Patch, found: &Found, simplices: &[Simplex]) -> Lists<u32> {
    let place = |side: &u32| patch.sites.point(found.sides[*side as usize].point as usize);
    let blocks = team.blocks(found.sides.len(), 4096, |block| {
        let mut links = Lists::default();
        let mut ends: Vec<u32> = Vec::new();
        for side in block {
            ends.clear();
            ends.extend(
                found.stars[side]
                    .iter()
                    .flat_map(|&s| simplices[s as usize].iter())
                    .filter(|&&end| end as usize != side),
            );
            ends.sort_unstable();
            ends.dedup();
            ends.sort_by(|a, b| lexicographic(place(a), place(b)));
            links.push(ends.iter().copied());
        }
        links
    });
    let mut all = Lists::default();
    blocks.into_iter().for_each(|links| all.append(links));
    all
}

#[derive(Default)]
struct Scratch {
    /// Each facet at a point, with the position in the star of its simplex, and that of the opposite corner.
    facets: Vec<(Simplex, usize, usize)>,
    /// For each simplex of the star: the first of its part, and whether it has a border at the point.
    parts: Vec<(usize, bool)>,
}

struct Divider<'a> {
    simplices: &'a [Simplex],
    measures: &'a [f64],
    complete: usize,
    is_cut: &'a (dyn Fn(Joint) -> bool + Sync),
}

impl Divider<'_> {
    fn block(&self, points: std::ops::Range<usize>, stars: &Lists<u32>) -> Found {
        let mut found = Found::default();
        let mut scratch = Scratch::default();
        for point in points.filter(|&point| !stars[point].is_empty()) {
            self.divide(point as u32, &stars[point], &mut scratch, &mut found);
        }
        found
    }

    /// Sorts the simplices around a point into sides, by joining those that share a facet that is not cut.
    fn divide(&self, point: u32, star: &[u32], scratch: &mut Scratch, found: &mut Found) {
        let Scratch { facets, parts } = scratch;
        facets.clear();
        for (at, &s) in star.iter().enumerate() {
            let simplex = &self.simplices[s as usize];
            let opposites = (0..simplex.len()).filter(|&c| simplex[c] != point);
            facets.extend(opposites.map(|c| (simplex.without(c).key(), at, c)));
        }
        facets.sort_unstable();
        parts.clear();
        parts.extend((0..star.len()).map(|at| (at, false)));
        for sharing in facets.chunk_by(|a, b| a.0 == b.0) {
            match *sharing {
                [(_, a, c), (_, b, d)] if !(self.is_cut)([(star[a] as usize, c), (star[b] as usize, d)]) => {
                    let kept = parts[a].0.min(parts[b].0);
                    let merged = parts[a].0.max(parts[b].0);
                    parts.iter_mut().filter(|part| part.0 == merged).for_each(|part| part.0 = kept);
                }
                _ => {
                    sharing.iter().for_each(|&(_, at, _)| parts[at].1 = true);
                    let (facet, at, opposite) = sharing[0];
                    if facet[0] == point && (point as usize) < self.complete {
                        found.borders.push(Border { simplex: star[at] as usize, opposite, free: sharing.len() == 1 });
                    }
                }
            }
        }
        for first in (0..star.len()).filter(|&at| parts[at].0 == at) {
            let members = (0..star.len()).filter(|&at| parts[at].0 == first);
            let measure: f64 = members.clone().map(|at| self.measures[star[at] as usize]).sum();
            let share = measure / self.simplices[star[first] as usize].len() as f64;
            found.sides.push(Side { point, bordering: members.clone().any(|at| parts[at].1), share });
            found.stars.push(members.map(|at| star[at]));
        }
    }
}
