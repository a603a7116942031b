//! The facets of the boundary, and which points their data come from.
//!
//! Callers give g at points, so a corner has that of one of its sides only. A facet therefore asks the points of its own
//! side that lie on no corner, and their data are extended to the corner.

use super::conditions::{Combination, Conditions, Kind, Label};
use super::fit::Fit;
use super::fitter::{Fitter, Recipe};
use super::patch::Patch;
use super::places::Places;
use super::reference::Barycentric;
use super::stratum::Stratum;
use crate::vector::distance;

/// In standard deviations of the noise: the length over which a rim's zigzag is told from its course. Noise lengthens
/// a chord as long as this by a four-hundredth.
const STEADY_CHORD: f64 = 20.0;
/// The most edges that such a chord takes in at each end, which a rank's patch has room for.
const MOST_EDGES: usize = 4;

/// The facets of the boundary and of the creases, cut at corners and where the label changes.
pub(super) struct Rim {
    pub stratum: Stratum,
    /// By facet.
    pub labels: Vec<Label>,
    /// By side: the label of its facets, and whether the data at its point are theirs.
    sides: Vec<(Label, bool)>,
}

impl Rim {
    /// `smooth` are the facets cut at their corners alone, and `stratum` where their labels change too.
    pub fn new(conditions: &Conditions, smooth: &Stratum, stratum: Stratum, labels: Vec<Label>) -> Self {
        let mut sides = vec![(Label::INNER, false); stratum.sides.len()];
        for ((facet, uncut), &label) in stratum.simplices.iter().zip(&smooth.simplices).zip(&labels) {
            for (&side, &uncut) in facet.iter().zip(uncut.iter()) {
                // Where tags on facets meet, callers differ over whose g the point holds.
                let is_shared = conditions.are_on_facets() && stratum.sides[side as usize].bordering;
                let plain = !smooth.sides[uncut as usize].bordering && !is_shared;
                sides[side as usize] = (label, plain && conditions.label(stratum.point(side)) == label);
            }
        }
        Self { stratum, labels, sides }
    }

    pub fn label(&self, side: u32) -> Label {
        self.sides[side as usize].0
    }

    pub fn kind(&self, side: u32) -> Kind {
        self.label(side).kind
    }

    /// The sides of a point that lie on Dirichlet facets.
    pub fn held_sides(&self, point: usize) -> impl Iterator<Item = u32> + Clone {
        self.stratum.sides_of(point).filter(|&side| self.kind(side) == Kind::Dirichlet)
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
        let stratum = &self.rim.stratum;
        let own = vec![(stratum.point(side) as u32, 1.0)];
        if self.rim.is_trusted(side) {
            return own;
        }
        if let Some(fit) = self.fit(side).filter(|fit| fit.degree > 0) {
            return fit.weights(&[1.0]).filter(|entry| entry.1 != 0.0).collect();
        }
        let links = &stratum.links[side as usize];
        let label = self.rim.label(side);
        let may_hold_value = |i: usize| self.conditions.are_on_facets() && self.rim.held_sides(i).next().is_some();
        let matches = |other: &u32| {
            let i = stratum.point(*other);
            self.conditions.label(i) == label && (label.kind == Kind::Dirichlet || !may_hold_value(i))
        };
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
        let mut scratch = Places::default();
        for (c, &side) in sides.iter().enumerate() {
            let datum = self.datum(side);
            let fit = self.fit(side).filter(|fit| fit.degree > 1);
            for (place, data) in places.iter().zip(&mut data).filter(|(place, _)| place[c] > 0.0) {
                data.extend(datum.iter().map(|&(i, weight)| (i, place[c] * weight)));
                if let Some(fit) = &fit {
                    let bubble = fit.bubble(&sides, place, &mut scratch);
                    data.extend(
                        fit.weights(&bubble).filter(|entry| entry.1 != 0.0).map(|(i, weight)| (i, place[c] * weight)),
                    );
                }
            }
        }
        data
    }
}
