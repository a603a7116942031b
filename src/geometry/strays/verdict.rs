//! From the second looks to the strays.
//!
//! A small feature of a model, such as a horn or a row of vertices along a sharp edge, is as far off its neighbours'
//! patches as a stray is. But without it the manifold has an opening, whereas it goes on under a stray. So suspects that
//! lie together are a feature, and stay, if the sound points beside them are mostly at a rim or a fold. The opening
//! under a thin limb is too small to see, so a group stays too if it goes on from the manifold at about its spacing.

use super::groups::{Groups, Growth};
use super::links::{Links, patch_list};
use super::look::{Look, second_look};
use crate::geometry::neighbors::Neighbors;
use crate::parallel::{Components, Team};

/// A limb goes on from the manifold with a spacing that is no more than this many times finer.
const EVEN: f64 = 1.6;
/// A bunch of no more suspects than this is no feature.
const FEW: f64 = 4.0;
/// Nor is one that is small beside its distance from the sound points: where the spacings over the distance add up to
/// less than this, as they do on a line that is twice as long as it is far.
const COMPACT: f64 = 8.0;
/// In radii of the nearest sound point's list: a suspect this near may be where a feature is attached.
const BESIDE: f64 = 1.5;
/// A bunch is a feature if under this share of those hover over clear ground.
const HOVERING: f64 = 0.6;
/// The same where a thicket or many strays hide some of the ground.
const HOVERING_IN_GROWTH: f64 = 0.2;

/// The owned strays that one round finds. Collective.
pub(super) fn strays(team: &Team, near: &Neighbors, links: &Links, groups: &Groups) -> Vec<usize> {
    let sound = &groups.sound;
    let is_suspect: Vec<bool> = (0..sound.len()).map(|i| near.members[i] && !sound[i]).collect();
    let suspects: Vec<usize> = (0..sound.len()).filter(|&i| is_suspect[i]).collect();
    if !team.any(!suspects.is_empty()) {
        return Vec::new();
    }
    let looks = second_look(team, near, links, sound, &suspects);
    let look = |i: usize| suspects.binary_search(&i).ok().map(|at| &looks[at]);
    let listed = listed_by(team, near, sound);
    let reached = groups.reached(team, |i| listed[i] || look(i).is_some_and(|look| look.gap <= 1.0));
    let features = in_feature(team, near, links, groups, &is_suspect, look);
    let goes_on = |i: usize, look: &Look| look.distance < look.spacing && look.spacing < EVEN * links.spacings[i];
    let limbs = groups.limbs(team, |i| look(i).is_some_and(|look| goes_on(i, look)));
    let is_stray = |i: usize| look(i).is_some_and(|look| look.is_off || !reached[i]);
    suspects.iter().copied().filter(|&i| is_stray(i) && !features[i] && !limbs[i]).collect()
}

/// Whether each owned point is in a bunch of suspects that is a feature. Collective.
fn in_feature<'a>(
    team: &Team,
    near: &Neighbors,
    links: &Links,
    groups: &Groups,
    is_suspect: &[bool],
    look: impl Fn(usize) -> Option<&'a Look>,
) -> Vec<bool> {
    let halo = &near.sites.halo;
    let is_suspect = halo.complete_flags(team, is_suspect);
    let of_point = |i: usize| patch_list(near, i).iter().map(move |&j| (i, j as usize));
    let pairs = (0..halo.owned()).filter(|&i| is_suspect[i]).flat_map(of_point).filter(|&(_, j)| is_suspect[j]);
    let bunches = Components::among(team, halo, pairs, |i| is_suspect[i]);
    let count = |test: fn(&Look) -> bool| bunches.sums(team, |i| f64::from(look(i).is_some_and(test)));
    let sizes = count(|_| true);
    let beside = count(|look| look.gap < BESIDE);
    let hovering = count(|look| look.gap < BESIDE && look.over_ground);
    let widths = bunches.sums(team, |i| look(i).map_or(0.0, |look| links.spacings[i] / look.distance));
    let haze = bunches.sums(team, |i| f64::from(groups.haze[i]));
    let share = if groups.growth == Growth::Bare { HOVERING } else { HOVERING_IN_GROWTH };
    let is_feature =
        |b: usize| sizes[b] > FEW && widths[b] > COMPACT && haze[b] == 0.0 && hovering[b] < share * beside[b];
    (0..halo.owned()).map(|i| is_suspect[i] && is_feature(bunches.labels[i] as usize)).collect()
}

/// Whether each site is in the list of one of the `listers`, on any rank. Collective.
fn listed_by(team: &Team, near: &Neighbors, listers: &[bool]) -> Vec<bool> {
    let mut marks = vec![0u8; near.sites.len()];
    let lists = (0..listers.len()).filter(|&i| listers[i]).flat_map(|i| near.listed(i));
    lists.for_each(|&j| marks[j as usize] = 1);
    near.sites.halo.combine(team, &mut marks, u8::max);
    marks.into_iter().map(|mark| mark == 1).collect()
}
