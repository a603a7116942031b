//! Periodic conditions. One point of each class takes over the rows and columns of the others, which are then tied to
//! it as loose points are. That is exact, and keeps the matrices symmetric.

use super::patch::Patch;
use super::simplex::{Map, Simplex};
use super::stratum::Stratum;
use crate::cloud::{Key, key_of};
use crate::parallel::Team;
use crate::problem::Periodic;

/// For each border of the cells, whether it is free and the pairs map it onto another that is. `facets` are the borders
/// by their points. Collective.
pub(super) fn glued_facets(
    team: &Team,
    patch: &Patch,
    periodic: Option<&Periodic>,
    cells: &Stratum,
    facets: &[Simplex],
) -> Vec<bool> {
    let Some(periodic) = periodic else { return vec![false; facets.len()] };
    let halo = &patch.sites.halo;
    let classes = |(facet, free): (&Simplex, bool)| {
        let classes = facet.iter().map(|&i| Some(periodic.class(halo.global(i as usize))? as u64));
        classes.collect::<Option<Vec<u64>>>().filter(|_| free).map(key_of)
    };
    let keys: Vec<Option<Key>> =
        facets.iter().zip(cells.borders.iter().map(|border| border.free)).map(classes).collect();
    let is_own = |facet: &Simplex| halo.layout().local(patch.key(facet)[0]).is_some();
    let own: Vec<Key> = keys.iter().zip(facets).filter_map(|(key, facet)| key.filter(|_| is_own(facet))).collect();
    let mut counts: Map<Key, usize> = Map::default();
    team.all_gather(&own).into_iter().flatten().for_each(|key| *counts.entry(key).or_default() += 1);
    keys.iter().map(|key| key.and_then(|key| counts.get(&key)).is_some_and(|&count| count > 1)).collect()
}

/// For each site, the point that has its basis function; nothing if there are no pairs. A held point keeps its own, and
/// takes over those of its class that are not held. Collective.
pub(super) fn images(team: &Team, patch: &Patch, held: &[bool]) -> Vec<u32> {
    let held = patch.sites.halo.complete_flags(team, held);
    let mut images: Vec<u32> = if patch.classes.is_empty() { Vec::new() } else { (0..held.len() as u32).collect() };
    for class in &patch.classes {
        let image = class.iter().copied().find(|&i| held[i as usize]).unwrap_or(class[0]);
        class.iter().filter(|&&i| !held[i as usize]).for_each(|&i| images[i as usize] = image);
    }
    images
}

/// Gives the owned points that have one image the mean of a field over them. Collective.
pub(super) fn identify(team: &Team, patch: &Patch, images: &[u32], field: &mut [f64]) {
    let copies = patch.sites.halo.fetch(team, field, 1);
    let owned = field.len();
    for class in &patch.classes {
        let value = |i: usize| if i < owned { field[i] } else { copies[i - owned] };
        let Some(&follower) = class.iter().find(|&&i| images[i as usize] != i) else { continue };
        let image = images[follower as usize];
        let members = || class.iter().map(|&i| i as usize).filter(|&i| images[i] == image);
        let first = value(image as usize);
        let mean = first + members().map(|i| value(i) - first).sum::<f64>() / members().count() as f64;
        members().filter(|&i| i < owned).for_each(|i| field[i] = mean);
    }
}
