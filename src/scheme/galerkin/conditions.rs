//! Which condition each point and each facet has.
//!
//! Where callers tag points, a corner has the tag of one of its sides only. A facet then asks the points of its own
//! side that lie on no corner.

use std::sync::Arc;

use super::patch::Patch;
use super::simplex::{Map, Simplex};
use super::stratum::Stratum;
use crate::parallel::Team;
use crate::problem::{Condition, Equation, Facets};

/// The kinds of condition. Where the points of a facet differ, it takes the last: a Dirichlet part includes its ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Dirichlet,
    Flux,
    /// The condition (0, 0).
    Unconditioned,
    Untagged,
    /// A facet between cells: a crease, an interface, a periodic seam, or where more than two meet.
    Inner,
}

impl Kind {
    fn of(condition: Condition) -> Self {
        match condition {
            _ if condition.has_flux() => Self::Flux,
            _ if condition.is_dirichlet() => Self::Dirichlet,
            _ => Self::Unconditioned,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Label {
    pub kind: Kind,
    pub tag: i32,
}

impl Label {
    pub const INNER: Self = Self { kind: Kind::Inner, tag: 0 };
    const UNTAGGED: Self = Self { kind: Kind::Untagged, tag: 0 };
}

/// A combination of the values at some points.
pub(super) type Combination = Vec<(u32, f64)>;

/// The conditions at all the sites of a patch.
pub(super) struct Conditions {
    pub tags: Vec<i32>,
    betas: Vec<[f64; 2]>,
    facets: Option<Arc<Facets>>,
    /// The caller's tags on the facets of the patch, by their sorted points.
    facet_tags: Map<Simplex, i32>,
}

impl Conditions {
    /// Collective.
    pub fn new(team: &Team, patch: &Patch, equation: &Equation) -> Self {
        let mut tags = equation.tags.owned.clone();
        let mut betas: Vec<[f64; 2]> = equation.conditions.iter().map(|c| [c.beta1, c.beta2]).collect();
        patch.sites.halo.refresh(team, &mut tags, 1);
        patch.sites.halo.refresh(team, &mut betas, 1);
        let facets = equation.facets.clone();
        let facet_tags = facets.as_ref().map(|facets| tagged_facets(team, patch, facets, &tags)).unwrap_or_default();
        Self { tags, betas, facets, facet_tags }
    }

    /// Takes the tag off each periodic point that has no condition, that has no free facet but glued ones, or whose tag
    /// is that of a glued facet and of no wall. Collective.
    pub fn open_seams(&mut self, team: &Team, patch: &Patch, cells: &Stratum, facets: &[Simplex], glued: &[bool]) {
        let mut around: Map<u32, Vec<(Simplex, bool)>> = Map::default();
        for ((&facet, &glued), _) in facets.iter().zip(glued).zip(&cells.borders).filter(|(_, border)| border.free) {
            facet.iter().for_each(|&i| around.entry(i).or_default().push((facet, glued)));
        }
        let is_of_seam = |i: u32, facets: &[(Simplex, bool)]| {
            let with_tag = || facets.iter().filter(|(facet, _)| self.carries(*facet, self.tags[i as usize]));
            facets.iter().all(|facet| facet.1) || (with_tag().any(|facet| facet.1) && with_tag().all(|facet| facet.1))
        };
        let is_open = |&i: &u32| {
            self.at(i as usize) == Condition::NONE || around.get(&i).is_some_and(|facets| is_of_seam(i, facets))
        };
        for i in Vec::from_iter(patch.classes.iter().flatten().copied().filter(is_open)) {
            self.tags[i as usize] = 0;
            self.betas[i as usize] = [0.0; 2];
        }
        patch.sites.halo.refresh(team, &mut self.tags, 1);
        patch.sites.halo.refresh(team, &mut self.betas, 1);
    }

    fn carries(&self, facet: Simplex, tag: i32) -> bool {
        match self.are_on_facets() {
            true => self.tag_of(facet) == Some(tag),
            false => facet.iter().all(|&i| self.tags[i as usize] == tag),
        }
    }

    /// Whether the caller tagged facets, and not points.
    pub fn are_on_facets(&self) -> bool {
        self.facets.is_some()
    }

    /// The caller's tag on the facet with these points.
    pub fn tag_of(&self, facet: Simplex) -> Option<i32> {
        self.are_on_facets().then(|| self.facet_tags.get(&facet.key()).copied())?
    }

    pub fn at(&self, i: usize) -> Condition {
        let [beta1, beta2] = self.betas[i];
        Condition { beta1, beta2 }
    }

    /// A combination of β2/β1, which keeps the sign that they all have.
    pub fn ratio(&self, combination: &Combination) -> f64 {
        let ratio = |entry: &(u32, f64)| self.at(entry.0 as usize).beta2 / self.at(entry.0 as usize).beta1;
        let sum: f64 = combination.iter().map(|entry| entry.1 * ratio(entry)).sum();
        if combination.iter().all(|entry| ratio(entry) * sum <= 0.0) { 0.0 } else { sum }
    }

    /// A combination of g/β1.
    pub fn flux_datum(&self, combination: &Combination, g: &[f64]) -> f64 {
        combination.iter().map(|&(i, weight)| weight * g[i as usize] / self.at(i as usize).beta1).sum()
    }

    pub fn label(&self, i: usize) -> Label {
        match self.tags[i] {
            0 => Label::UNTAGGED,
            tag => Label { kind: Kind::of(self.at(i)), tag },
        }
    }

    /// The label of a facet of `smooth`, which are the facets cut at their corners alone.
    pub fn of_facet(&self, smooth: &Stratum, facet: &Simplex, free: bool) -> Label {
        let label = |side: &u32| self.label(smooth.point(*side));
        if let Some(tag) = self.tag_of(facet.iter().map(|&side| smooth.point(side) as u32).collect()) {
            let of_tag = self.facets.as_ref().and_then(|facets| *facets.conditions.get(&tag)?);
            let of_points = facet.iter().map(label).filter(|label| label.tag == tag).max();
            return of_points.unwrap_or(Label { kind: of_tag.map_or(Kind::Flux, Kind::of), tag });
        }
        if !free || self.are_on_facets() {
            return if free { Label::UNTAGGED } else { Label::INNER };
        }
        let is_plain = |side: &&u32| !smooth.sides[**side as usize].bordering;
        let nearby = || facet.iter().flat_map(|&side| &smooth.links[side as usize]).filter(is_plain).map(label).max();
        let own = facet.iter().filter(is_plain).map(label).max();
        own.or_else(nearby).or(facet.iter().map(label).max()).unwrap_or(Label::INNER)
    }
}

/// Only a facet whose points all have `tags` can have one. Collective.
fn tagged_facets(team: &Team, patch: &Patch, facets: &Facets, tags: &[i32]) -> Map<Simplex, i32> {
    let all = patch.cells.iter().flat_map(|cell| (0..cell.len()).map(|opposite| cell.without(opposite)));
    let candidates: Vec<Simplex> = all.filter(|facet| facet.iter().all(|&i| tags[i as usize] > 0)).collect();
    let found = facets.tags.get(team, candidates.iter().map(|facet| patch.key(facet)));
    let tagged = candidates.into_iter().zip(found).filter(|(_, tag)| *tag > 0.0);
    tagged.map(|(facet, tag)| (facet.key(), tag as i32)).collect()
}
