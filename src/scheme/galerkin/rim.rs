//! Which condition each facet of the boundary has, and which points its data come from.
//!
//! Callers give tags and g at points, so a corner has those of one of its sides only. A facet therefore asks the
//! points of its own side that lie on no corner, and their data are extended to the corner.

use super::fit::Fit;
use super::fitter::{Fitter, Recipe};
use super::patch::Patch;
use super::reference::Barycentric;
use super::simplex::Simplex;
use super::stratum::Stratum;
use crate::parallel::Team;
use crate::problem::{Condition, Equation};
use crate::vector::distance;

/// In standard deviations of the noise: the length over which a rim's zigzag is told from its course. Noise lengthens
/// a chord as long as this by a four-hundredth.
const STEADY_CHORD: f64 = 20.0;
/// The most edges that such a chord takes in at each end, which a rank's patch has room for.
const MOST_EDGES: usize = 4;

/// The kinds of condition. Where the points of a facet differ, it takes the last: a Dirichlet part includes its ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Dirichlet,
    Flux,
    /// The condition (0, 0).
    Unconditioned,
    Untagged,
    /// A facet between cells: a crease, or where more than two meet.
    Inner,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Label {
    pub kind: Kind,
    tag: i32,
}

impl Label {
    const INNER: Self = Self { kind: Kind::Inner, tag: 0 };
}

/// A combination of the values at some points.
pub(super) type Combination = Vec<(u32, f64)>;

/// The conditions at all the sites of a patch.
pub(super) struct Conditions {
    pub tags: Vec<i32>,
    betas: Vec<[f64; 2]>,
}

impl Conditions {
    /// Collective.
    pub fn new(team: &Team, patch: &Patch, equation: &Equation) -> Self {
        let mut tags = equation.tags.owned.clone();
        let mut betas: Vec<[f64; 2]> = equation.conditions.iter().map(|c| [c.beta1, c.beta2]).collect();
        patch.sites.halo.refresh(team, &mut tags, 1);
        patch.sites.halo.refresh(team, &mut betas, 1);
        Self { tags, betas }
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

    pub fn label(&self, i: usize) -> Label {
        let kind = match self.at(i) {
            _ if self.tags[i] == 0 => Kind::Untagged,
            condition if condition.has_flux() => Kind::Flux,
            condition if condition.is_dirichlet() => Kind::Dirichlet,
            _ => Kind::Unconditioned,
        };
        Label { kind, tag: self.tags[i] }
    }

    /// The label of a free facet, from `smooth`, the facets cut at their corners alone.
    fn of_facet(&self, smooth: &Stratum, facet: &Simplex) -> Label {
        let is_plain = |side: &&u32| !smooth.sides[**side as usize].bordering;
        let label = |side: &u32| self.label(smooth.point(*side));
        let nearby = || facet.iter().flat_map(|&side| &smooth.links[side as usize]).filter(is_plain).map(label).max();
        let own = facet.iter().filter(is_plain).map(label).max();
        own.or_else(nearby).or(facet.iter().map(label).max()).unwrap_or(Label::INNER)
    }
}

/// The facets of the boundary and of the creases, cut at corners and where the label changes.
pub(super) struct Rim {
    pub stratum: Stratum,
    /// By facet.
    pub labels: Vec<Label>,
    /// By side: the label of its facets, and whether the data at its point are theirs.
    sides: Vec<(Label, bool)>,
}

impl Rim {
    /// `free` tells the facets of the boundary from the others. `cut` makes the stratum, given their labels.
    pub fn new(
        conditions: &Conditions,
        smooth: &Stratum,
        free: &[bool],
        cut: impl FnOnce(&[Label]) -> Stratum,
    ) -> Self {
        let label =
            |(facet, &free): (&Simplex, &bool)| if free { conditions.of_facet(smooth, facet) } else { Label::INNER };
        let labels: Vec<Label> = smooth.simplices.iter().zip(free).map(label).collect();
        let stratum = cut(&labels);
        let mut sides = vec![(Label::INNER, false); stratum.sides.len()];
        for ((facet, uncut), &label) in stratum.simplices.iter().zip(&smooth.simplices).zip(&labels) {
            for (&side, &uncut) in facet.iter().zip(uncut.iter()) {
                let plain = !smooth.sides[uncut as usize].bordering;
                sides[side as usize] = (label, plain && conditions.label(stratum.point(side)) == label);
            }
        }
        Self { stratum, labels, sides }
    }

    pub fn kind(&self, side: u32) -> Kind {
        self.sides[side as usize].0.kind
    }

    /// Whether a facet has a point that lies on no corner and has its label.
    pub fn is_smooth(&self, facet: usize) -> bool {
        self.stratum.simplices[facet].iter().any(|&side| self.is_trusted(side))
    }

    /// The chord over the length of the rim around one of its edges, where noise makes it zigzag; else 1. Without
    /// that factor, a Neumann or Robin condition would act on too long a rim.
    pub fn straightness(&self, patch: &Patch, facet: usize) -> f64 {
        let stratum = &self.stratum;
        let &[first, second] = &stratum.simplices[facet][..] else { return 1.0 };
        let gap = |a: u32, b: u32| distance(patch.sites.point(stratum.point(a)), patch.sites.point(stratum.point(b)));
        // Each end, after the side that comes before it.
        let mut ways = [[second, first], [first, second]];
        let mut length = gap(first, second);
        for _ in 0..MOST_EDGES {
            if gap(ways[0][1], ways[1][1]) >= STEADY_CHORD * patch.noise {
                break;
            }
            for way in &mut ways {
                if let Some(next) = stratum.beyond(way[0], way[1]) {
                    length += gap(way[1], next);
                    *way = [way[1], next];
                }
            }
        }
        // A hole as small as the noise keeps some of its rim.
        (gap(ways[0][1], ways[1][1]) / length).max(0.25)
    }

    fn is_trusted(&self, side: u32) -> bool {
        self.sides[side as usize].1
    }
}

/// Reads the data of the boundary as each facet's own side has them.
pub(super) struct Reader<'a> {
    pub patch: &'a Patch,
    pub rim: &'a Rim,
    pub conditions: &'a Conditions,
    pub recipe: Recipe,
    pub fitter: Fitter,
}

impl Reader<'_> {
    /// The fit at a side from the trusted points, if there are any, and if no polynomial fails to follow the rim.
    fn fit(&mut self, side: u32) -> Option<Fit> {
        let Rim { stratum, .. } = self.rim;
        let has_trusted = stratum.links[side as usize].iter().chain([&side]).any(|&side| self.rim.is_trusted(side));
        let wanted = stratum.dimension > 0 && self.recipe.degree > 0 && has_trusted;
        wanted.then(|| self.fitter.fit(&self.patch.sites, stratum, side, self.recipe, |side| self.rim.is_trusted(side)))
    }

    /// The datum of a side at its own point.
    pub fn datum(&mut self, side: u32) -> Combination {
        let Rim { stratum, sides, .. } = self.rim;
        let own = vec![(stratum.point(side) as u32, 1.0)];
        if self.rim.is_trusted(side) {
            return own;
        }
        if let Some(fit) = self.fit(side).filter(|fit| fit.degree > 0) {
            return fit.weights(&[1.0]).filter(|entry| entry.1 != 0.0).collect();
        }
        let links = &stratum.links[side as usize];
        let matches = |other: &u32| self.conditions.label(stratum.point(*other)) == sides[side as usize].0;
        let mut mates: Vec<u32> = links.iter().copied().filter(|&other| self.rim.is_trusted(other)).collect();
        if mates.is_empty() && matches(&side) {
            return own;
        }
        if mates.is_empty() {
            mates.extend(links.iter().copied().filter(matches));
        }
        if mates.is_empty() {
            mates.extend(links.iter().flat_map(|&other| &stratum.links[other as usize]).copied().filter(matches));
        }
        mates.iter().map(|&mate| (stratum.point(mate) as u32, 1.0 / mates.len() as f64)).collect()
    }

    /// The datum at each of some places of a facet, by its corners' order: the linear interpolant, and a blend of what
    /// the corners' polynomials add to theirs.
    pub fn data(&mut self, facet: usize, places: &[Barycentric]) -> Vec<Combination> {
        let sides = self.rim.stratum.simplices[facet];
        let mut data = vec![Combination::new(); places.len()];
        let mut scratch = Vec::new();
        for (c, &side) in sides.iter().enumerate() {
            let datum = self.datum(side);
            let fit = self.fit(side).filter(|fit| fit.degree > 1);
            for (place, data) in places.iter().zip(&mut data).filter(|(place, _)| place[c] > 0.0) {
                data.extend(datum.iter().map(|&(i, weight)| (i, place[c] * weight)));
                if let Some(fit) = &fit {
                    let mut bubble = vec![0.0; fit.terms()];
                    fit.bubble(&mut bubble, &sides, place, &[], &mut scratch);
                    data.extend(
                        fit.weights(&bubble).filter(|entry| entry.1 != 0.0).map(|(i, weight)| (i, place[c] * weight)),
                    );
                }
            }
        }
        data
    }
}
