//! Thickets: points that fill a volume where a surface is expected, as vegetation does in a scan of terrain.
//!
//! No patch fits the thin limbs of a coarse model either. But there the very nearest neighbours are flat, or the list
//! is drawn out along the limb, or the count of points grows as the square of the distance. In a thicket none holds.

use super::links::Links;
use crate::geometry::neighbors::Neighbors;
use crate::parallel::Team;
use crate::vector::{difference, normalize, principal_axes};

/// The least variance of the directions across the manifold, over the largest: to the very nearest, and to the list.
const NEAREST_SPREAD: f64 = 0.15;
const LISTED_SPREAD: f64 = 0.35;
/// The count of points grows at least as this power of the distance more than on the manifold.
const EXCESS_GROWTH: f64 = 0.4;
/// A point is deep in a thicket if this share of its neighbours fill a volume. Random points give about 0.7.
const DEEP: f64 = 0.45;
/// A cloud has a thicket if this share of its points are so deep. Of twenty coarse models, only a skeleton has any.
const LEAST_SHARE: f64 = 0.01;

/// The owned points that are deep in a thicket; none if there are too few to make one. Collective.
pub(super) fn thicket(team: &Team, near: &Neighbors, links: &Links) -> Vec<usize> {
    let owned = near.sites.owned();
    let fills = team.map(owned, |_: &mut (), i| links.is_bulky(i) && fills_volume(near, i));
    let fills = near.sites.halo.complete_flags(team, &fills);
    let filling_around = |i: usize| near.listed(i).iter().filter(|&&j| fills[j as usize]).count();
    let deep = team.select(owned, |i| fills[i] && filling_around(i) as f64 > DEEP * near.listed(i).len() as f64);
    if team.count(deep.len()) as f64 > LEAST_SHARE * near.sites.total() as f64 { deep } else { Vec::new() }
}

fn fills_volume(near: &Neighbors, i: usize) -> bool {
    let dim = near.sites.dim;
    let point = near.sites.point(i);
    let mut directions: Vec<f64> = near.places(near.listed(i)).flat_map(|place| difference(place, point)).collect();
    let radii: Vec<f64> = directions.chunks_exact_mut(dim).map(normalize).collect();
    let all = radii.len();
    let few = (all / 6).max(1);
    let spread = |count: usize| {
        let (variances, _) = principal_axes(&directions[..count * dim], dim);
        variances.get(near.dimension).map_or(0.0, |across| across / variances[0])
    };
    let growth = (all as f64 / few as f64).ln() / (radii[all - 1] / radii[few - 1]).ln();
    growth > near.dimension as f64 + EXCESS_GROWTH && spread(few) > NEAREST_SPREAD && spread(all) > LISTED_SPREAD
}
