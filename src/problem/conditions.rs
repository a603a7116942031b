//! The condition at each point, and on each tagged facet.

use std::collections::{BTreeMap, BTreeSet};

use super::Problem;
use crate::cloud::{Cloud, SimplexValues};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::points::{TagSource, Tags};
use crate::warning::{Warning, warning};

/// β1 ∂u/∂ν + β2 u = g.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Condition {
    pub beta1: f64,
    pub beta2: f64,
}

impl Condition {
    /// The equation itself holds, as at every point inside.
    pub const NONE: Self = Self { beta1: 0.0, beta2: 0.0 };

    pub fn is_dirichlet(self) -> bool {
        self.beta1 == 0.0 && self.beta2 != 0.0
    }

    /// Neumann or Robin.
    pub fn has_flux(self) -> bool {
        self.beta1 != 0.0
    }
}

/// The caller's tags on facets.
pub(crate) struct Facets {
    pub tags: SimplexValues,
    /// Those that any rank has, each with the condition that was set for it, if one was.
    pub conditions: BTreeMap<i32, Option<Condition>>,
}

impl Facets {
    /// Collective.
    pub(super) fn new(problem: &Problem, tags: SimplexValues) -> Self {
        let own: BTreeSet<i32> = tags.kept().iter().map(|&tag| tag as i32).collect();
        let all = problem.cloud.context().all_gather(&Vec::from_iter(own)).concat();
        Self { tags, conditions: all.into_iter().map(|tag| (tag, problem.conditions.get(&tag).copied())).collect() }
    }
}

/// The condition at each owned point. One that `is_exempt`, being periodic or in a tail, needs none. Collective.
pub(super) fn at_points(problem: &Problem, tags: &Tags, is_exempt: impl Fn(usize) -> bool) -> Result<Vec<Condition>> {
    let points = &problem.cloud.points;
    let [beta1, beta2] = ["beta1", "beta2"].map(|name| problem.coefficients.get(name));
    let given = |i: usize, of_tag: Option<&Condition>| {
        Some(Condition {
            beta1: beta1.map(|field| field.scalar(i)).or(of_tag.map(|of_tag| of_tag.beta1))?,
            beta2: beta2.map(|field| field.scalar(i)).or(of_tag.map(|of_tag| of_tag.beta2))?,
        })
    };
    let condition = |(i, &tag): (usize, &i32)| match tag {
        0 | super::equation::PAIRED => Some(Condition::NONE),
        _ => given(i, problem.conditions.get(&tag)).or(is_exempt(i).then_some(Condition::NONE)),
    };
    let lacking = tags.owned.iter().enumerate().filter(|&point| condition(point).is_none());
    let lacking = points.context.min(lacking.map(|(_, &tag)| f64::from(tag)).fold(f64::INFINITY, f64::min));
    if let Some(place) = points.place_where(|i| f64::from(tags.owned[i]) == lacking) {
        let origin = if tags.source == TagSource::Caller { "" } else { ", the boundary that was found," };
        return fail!(Data, "tag {lacking}{origin} has no condition; it marks {place}");
    }
    Ok(tags.owned.iter().enumerate().filter_map(condition).collect())
}

/// A warning for each condition whose tag marks nothing. Collective.
pub(super) fn unused(problem: &Problem, tags: &Tags, facets: Option<&Facets>) -> Vec<Warning> {
    let is_used =
        |tag: &i32| facets.is_some_and(|facets| facets.conditions.contains_key(tag)) || tags.owned.contains(tag);
    let mut used: Vec<f64> = problem.conditions.keys().map(|tag| f64::from(is_used(tag))).collect();
    problem.cloud.context().max_each(&mut used);
    let unused = problem.conditions.keys().zip(used).filter(|(_, used)| *used == 0.0);
    unused.map(|(tag, _)| warning!(UnusedCondition, "tag {tag} has a condition, but no point has that tag")).collect()
}

/// A warning if the condition on the whole boundary holds at no point, or if Dirichlet conditions hold at all.
/// Collective.
pub(super) fn none_or_all(team: &Team, problem: &Problem, cloud: &Cloud, at: &[Condition]) -> Result<Option<Warning>> {
    let is_for_all = ["beta1", "beta2"].iter().all(|name| problem.coefficients.contains_key(name));
    if is_for_all && !team.any(cloud.geometry.tags(team)?.owned.iter().any(|&tag| tag > 0)) {
        let advice = "tag the boundary, or set no condition if the manifold is closed";
        return Ok(Some(warning!(UnusedCondition, "the condition on the boundary holds at no point; {advice}")));
    }
    let takes_part = |i: usize| cloud.input().cells.as_ref().is_none_or(|cells| !cells.around[i].is_empty());
    let free = team.count((0..at.len()).filter(|&i| takes_part(i) && !at[i].is_dirichlet()).count());
    // Finding the strays is costly, and they are never most of a cloud.
    let is_held = 2 * free < cloud.points.sites.total() && free <= team.count(cloud.geometry.strays(team)?.len());
    let advice = "so u is g and the equation plays no part; check the tags, which must be 0 inside";
    Ok(is_held.then(|| warning!(AllHeld, "a Dirichlet condition holds at every point, {advice}")))
}
