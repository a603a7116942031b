//! Whether a cloud thins out in tails, as the samples of a density do, and does not end at a rim.
//!
//! Among normal samples in two dimensions, the share q that lie sparsest have a density below q times the peak. So it falls
//! fivefold from the median to the sparsest tenth, and as much again to the sparsest fiftieth. A graded mesh makes the
//! first of these steps only, and a scan with outliers the second.

use super::rim::Outlook;
use crate::parallel::Team;
use crate::points::{Finder, Input, Search, Sites, TagSource};
use crate::vector::fingerprint;

/// About this many points are looked at, each with this many neighbours.
const SAMPLES: u64 = 2000;
const NEIGHBORS: usize = 16;
/// The density must fall by this factor in each step. In a cube of five dimensions the second is 1.7.
const THINNING: f64 = 2.2;
/// The second step over the first, in logarithms, must be at least this. It is 0.2 if the spacing grows as the distance.
const KEEPS_THINNING: f64 = 0.5;
/// A point is on the edge if none of this many neighbours lies beyond it, which happens by chance once in a million.
const SURROUNDING: usize = 32;
/// This share of the sparse points on the edge must have no tag. The rest may be in a region that is held.
const OPEN: f64 = 0.1;
/// A point whose neighbours miss its tangent space by more than this share of their distance is off the manifold.
const OFF: f64 = 0.05;

/// Collective.
pub(in crate::geometry) fn has_tails(team: &Team, input: &Input, dimension: usize) -> bool {
    let mut sites = input.points.sites.clone();
    if input.cells.is_some() || sites.total() < 4 * SURROUNDING {
        return false;
    }
    let Some(sparse) = sparse_radius(team, &mut sites, dimension) else { return false };
    let search = Search::new(team, &mut sites, None, None, SURROUNDING + 1);
    let outlooks = team.map(sites.owned(), |finder: &mut Finder, i| {
        let found = &search.nearest(&sites, sites.point(i), SURROUNDING + 1, finder)[1..];
        let neighbors = || found.iter().map(|neighbor| neighbor.index).collect::<Vec<_>>();
        (found[NEIGHBORS - 1].squared >= sparse).then(|| Outlook::new(&sites, dimension, i, &neighbors()))
    });
    let count = |test: &dyn Fn(usize, &Outlook) -> bool| {
        team.count((0..outlooks.len()).filter(|&i| outlooks[i].as_ref().is_some_and(|at| test(i, at))).count()) as f64
    };
    let tags = input.tags.as_ref().filter(|tags| tags.source == TagSource::Caller);
    let open = count(&|i, outlook| outlook.beyond == 0.0 && tags.is_none_or(|tags| tags.owned[i] == 0));
    let is_scan = dimension < 3 && 2.0 * count(&|_, outlook| outlook.misfit > OFF) > count(&|_, _| true);
    !is_scan && open > OPEN * count(&|_, outlook| outlook.beyond == 0.0)
}

/// If the density keeps falling, the squared distance to the last neighbour in the sparsest fiftieth. Collective.
fn sparse_radius(team: &Team, sites: &mut Sites, dimension: usize) -> Option<f64> {
    let total = sites.total() as u64;
    let sample = team.select(sites.owned(), |i| fingerprint(sites.point(i)) % total < SAMPLES);
    let queries: Vec<f64> = sample.iter().flat_map(|&i| sites.point(i)).copied().collect();
    let search = Search::new(team, sites, None, Some(&queries), NEIGHBORS + 1);
    let squares = team.map(sample.len(), |finder: &mut Finder, at| {
        search.nearest(sites, sites.point(sample[at]), NEIGHBORS + 1, finder)[NEIGHBORS].squared
    });
    let [median, tenth, fiftieth] = [0.5, 0.9, 0.98].map(|share| team.quantile(squares.iter().copied(), share));
    let [first, second] = [tenth? / median?, fiftieth? / tenth?].map(|ratio| ratio.ln() * dimension as f64 / 2.0);
    fiftieth.filter(|_| first.min(second) > THINNING.ln() && second > KEEPS_THINNING * first)
}
