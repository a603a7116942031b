//! The groups that links make, and which of them are beyond suspicion.

use super::links::{BULKY, Links};
use crate::geometry::neighbors::Neighbors;
use crate::parallel::{Components, Team};

/// A group is small if it has fewer points than this, which is about one of the widest stencils on a surface, and
/// under this share of the largest group.
const LEAST_PIECE: f64 = 100.0;
const SMALL_SHARE: f64 = 0.1;
/// A limb has at least this many points.
const LEAST_LIMB: f64 = 16.0;
/// A lesser group with more than this share of bulky points is a haze. A thin limb has up to 0.4.
const HAZE: f64 = 0.6;
/// This share is enough if its spacing is this many times the median, as for strays scattered round a scan.
const SPARSE_HAZE: f64 = 0.15;
const SPARSE: f64 = 2.0;
/// A thicket is cut only if the ground misfit is below this, as under noise of 0.4 spacings. A thicker cloud has no
/// ground that stands out.
const THICKEST_GROUND: f64 = 0.09;
/// In an overgrown cloud, a patch is cut if it is this many times as thick as the ground misfit, and this thick.
const OVER_GROUND: f64 = 2.5;
const LEAST_CUT: f32 = 0.03;

/// How much is known to stand on the manifold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Growth {
    Bare,
    /// Some points fill a volume, so no bulky point is linked.
    Thicket,
    /// Many have proved strays, so no point is linked that is off its patch, or whose patch is thicker than most.
    Overgrown,
}

pub(super) struct Groups {
    /// At the owned points.
    pub sound: Vec<bool>,
    pub haze: Vec<bool>,
    pub growth: Growth,
    /// As the links make them, and once the thickets are cut up.
    whole: Components,
    cut: Option<Components>,
}

impl Groups {
    /// A group is sound if it has a tag, or is large and no haze. Collective.
    pub fn new(team: &Team, near: &Neighbors, links: &Links, tags: &[i32], growth: Growth) -> Self {
        let whole = links.groups(team, near, |_| true);
        let may_cut = growth != Growth::Bare && links.ground_misfit < THICKEST_GROUND;
        let cut = may_cut.then(|| cut_up(team, near, links, growth));
        let groups = cut.as_ref().unwrap_or(&whole);
        let sizes = groups.sums(team, |_| 1.0);
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let is_large = |i: usize| sizes[groups.labels[i] as usize] >= LEAST_PIECE.min(SMALL_SHARE * largest);
        let haze = in_haze(team, near, links, groups, &sizes);
        let tagged = any_in_group(team, groups, |i| tags[i] > 0);
        let sound = (0..tags.len()).map(|i| near.members[i] && (tagged[i] || (is_large(i) && !haze[i]))).collect();
        let haze = (0..tags.len()).map(|i| haze[i] && is_large(i)).collect();
        Self { sound, haze, growth, whole, cut }
    }

    /// Whether each owned point is in a group that has a `root`, and may be a limb and no plant. Collective.
    pub fn limbs(&self, team: &Team, root: impl Fn(usize) -> bool) -> Vec<bool> {
        let sizes = self.whole.sums(team, |_| 1.0);
        let is_root = |i: usize| self.growth == Growth::Bare && !self.haze[i] && root(i);
        any_in_group(team, &self.whole, |i| sizes[self.whole.labels[i] as usize] >= LEAST_LIMB && is_root(i))
    }

    /// Whether each owned point is linked to a sound one, or has in its group one that is `in_reach`. Collective.
    pub fn reached(&self, team: &Team, in_reach: impl Fn(usize) -> bool) -> Vec<bool> {
        let attached = any_in_group(team, &self.whole, |i| self.sound[i]);
        let reached = any_in_group(team, self.cut.as_ref().unwrap_or(&self.whole), in_reach);
        attached.into_iter().zip(reached).map(|(attached, reached)| attached || reached).collect()
    }
}

/// The groups without the links that the growth puts in doubt. Collective.
fn cut_up(team: &Team, near: &Neighbors, links: &Links, growth: Growth) -> Components {
    let tight = ((OVER_GROUND * links.ground_misfit) as f32).clamp(LEAST_CUT, BULKY);
    let is_clear = |i: usize| match growth {
        Growth::Overgrown => links.thickness[i] <= tight && !links.astray[i],
        _ => !links.is_bulky(i),
    };
    links.groups(team, near, is_clear)
}

/// Whether each owned point's group is a haze. Collective.
fn in_haze(team: &Team, near: &Neighbors, links: &Links, groups: &Components, sizes: &[f64]) -> Vec<bool> {
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let members = (0..near.sites.owned()).filter(|&i| near.members[i]);
    let spacing = team.quantile(members.map(|i| links.spacings[i]), 0.5).unwrap_or(0.0);
    let sparse = groups.sums(team, |i| f64::from(links.spacings[i] > SPARSE * spacing));
    let bulk = groups.sums(team, |i| f64::from(links.is_bulky(i)));
    let most_bulk = |group: usize| if 2.0 * sparse[group] > sizes[group] { SPARSE_HAZE } else { HAZE };
    let is_haze = |group: usize| sizes[group] < largest && bulk[group] > most_bulk(group) * sizes[group];
    groups.labels.iter().map(|&group| is_haze(group as usize)).collect()
}

/// Whether some point of each owned point's group passes a test. Collective.
fn any_in_group(team: &Team, groups: &Components, test: impl Fn(usize) -> bool) -> Vec<bool> {
    let counts = groups.sums(team, |i| f64::from(test(i)));
    groups.labels.iter().map(|&group| counts[group as usize] > 0.0).collect()
}
