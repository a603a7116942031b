//! Boundary conditions: which one holds at each point, and the tags, β and g that the library needs for that.

use std::collections::{BTreeMap, HashSet};

use gpdm::{Cloud, Problem};
use serde_json::json;

use super::boundary::Boundary;
use super::failure::{Result, failure};
use super::formula::{Formula, field_counts};
use super::input::Input;
use super::run::Run;
use crate::io::{list, quote};

/// Each flag, and the β1 and β2 that it leaves unsaid. Where two regions overlap, the earlier flag wins.
const KINDS: [(&str, Option<[&str; 2]>); 3] =
    [("dirichlet", Some(["0", "1"])), ("robin", None), ("neumann", Some(["1", "0"]))];

enum Place<'a> {
    Region(Formula<'a>),
    Tags(Vec<i32>),
    Everywhere,
}

struct Condition<'a> {
    /// The flag and its text.
    origin: String,
    betas: [Formula<'a>; 2],
    /// One for all fields, or one for each.
    g: Vec<Formula<'a>>,
    place: Place<'a>,
    /// This rank's points at which it holds.
    points: Vec<usize>,
}

pub struct Conditions<'a> {
    list: Vec<Condition<'a>>,
    length: usize,
    fields: usize,
}

impl<'a> Condition<'a> {
    /// From `VALUES`, `VALUES on TAG, TAG` or `VALUES where EXPRESSION`.
    fn parse(run: &Run, input: &'a Input, boundary: &Boundary, kind: usize, text: &str) -> Result<Self> {
        let (flag, betas) = KINDS[kind];
        let origin = format!("--{flag} {}", quote(text));
        let (values, place) = if let Some((values, region)) = text.split_once(" where ") {
            (values, Place::Region(Formula::new(input, flag, region)?.steady()?))
        } else if let Some((values, tags)) = text.split_once(" on ") {
            let tags = tags.split(',').map(|word| boundary.lookup(word.trim().trim_start_matches("tag ")));
            let tags = tags.collect::<std::result::Result<_, _>>();
            (values, Place::Tags(tags.map_err(|message| failure!(Usage, "{origin}: {message}"))?))
        } else {
            (text, Place::Everywhere)
        };
        let given = if betas.is_some() { 0 } else { 2 };
        let mut formulas = Formula::list_of(input, flag, values, &field_counts(input, given))?;
        let mut g = formulas.split_off(given);
        if !["solve", "evolve"].contains(&run.args.command.as_str()) {
            g = g.into_iter().map(Formula::linear).collect::<Result<_>>()?;
        }
        let beta =
            |i: usize| betas.map_or_else(|| formulas[i].clone().steady(), |betas| Formula::new(input, flag, betas[i]));
        Ok(Self { origin, betas: [beta(0)?, beta(1)?], g, place, points: Vec::new() })
    }

    fn tags(&self) -> &[i32] {
        if let Place::Tags(tags) = &self.place { tags } else { &[] }
    }

    /// The narrower place wins.
    fn precedence(&self) -> u8 {
        match self.place {
            Place::Region(_) => 0,
            Place::Tags(_) => 1,
            Place::Everywhere => 2,
        }
    }

    fn clashes_with(&self, other: &Self) -> bool {
        match (&self.place, &other.place) {
            (Place::Everywhere, Place::Everywhere) => true,
            (Place::Tags(mine), Place::Tags(theirs)) => mine.iter().any(|tag| theirs.contains(tag)),
            _ => false,
        }
    }

    /// Takes its points out of those that are still `free`.
    fn claim(&mut self, free: &mut Vec<usize>, tags: &[i32]) -> Result<()> {
        let mut inside = vec![0.0; tags.len()];
        match &self.place {
            Place::Region(region) => region.fill(&mut inside, free.iter().copied(), 0.0)?,
            Place::Tags(mine) => free.iter().for_each(|&point| inside[point] = f64::from(mine.contains(&tags[point]))),
            Place::Everywhere => inside.fill(1.0),
        }
        (self.points, *free) = free.iter().partition(|&&point| inside[point] != 0.0);
        Ok(())
    }
}

impl<'a> Conditions<'a> {
    /// Reads the flags, and gives each boundary point its condition. The `paired` ones need none.
    pub fn assign(
        run: &mut Run,
        input: &'a Input,
        boundary: &mut Boundary,
        cloud: &mut Cloud,
        paired: &[usize],
    ) -> Result<Self> {
        let given =
            (0..KINDS.len()).flat_map(|kind| run.args.texts(KINDS[kind].0).into_iter().map(move |text| (kind, text)));
        let mut list = given
            .map(|(kind, text)| Condition::parse(run, input, boundary, kind, &text))
            .collect::<Result<Vec<_>>>()?;
        for (index, condition) in list.iter().enumerate() {
            if let Some(other) = list[..index].iter().find(|other| other.clashes_with(condition)) {
                return Err(failure!(Usage, "{} and {} are for the same points", other.origin, condition.origin));
            }
        }
        list.sort_by_key(Condition::precedence);
        if input.file.groups.is_some() {
            let named: Vec<i32> = list.iter().flat_map(Condition::tags).copied().collect();
            drop_interfaces(run, boundary, &named);
            let has_elements =
                run.args.text("scheme").is_none_or(|name| ["auto", "galerkin"].contains(&&*name.to_lowercase()));
            let picks_points = list.iter().any(|condition| matches!(condition.place, Place::Region(_)));
            boundary.settle_groups(input, &named, has_elements && !picks_points, cloud)?;
        }
        let mut free: Vec<usize> = (0..boundary.tags.len()).filter(|&point| boundary.tags[point] > 0).collect();
        let mut records = Vec::new();
        for condition in &mut list {
            condition.claim(&mut free, &boundary.tags)?;
            let (origin, count) = (&condition.origin, run.ranks.total(condition.points.len()));
            match (count, &condition.place) {
                (0, Place::Region(_)) => return Err(failure!(Data, "{origin} holds at no point of the boundary")),
                (0, _) if boundary.distinct.is_empty() => {
                    run.warn("unused_condition", format!("{origin} has no effect: there is no boundary"))
                }
                (0, _) => {
                    run.warn("unused_condition", format!("{origin} has no effect: other conditions cover its points"))
                }
                _ => run.state("condition", format!("{origin} at {count} points")),
            }
            records.push(json!({ "condition": origin, "points": count }));
        }
        run.record("conditions", records);
        let paired: HashSet<&usize> = paired.iter().collect();
        free.retain(|point| !paired.contains(point));
        ensure_covered(run, boundary, &free)?;
        Ok(Self { list, length: boundary.tags.len(), fields: input.unknowns.names.len() })
    }

    /// Gives the problem its cloud and conditions. Each region is a tag of its own, since a tag has one condition.
    /// Returns the tags that have one, each with words for it.
    pub fn impose(
        &self,
        run: &Run,
        boundary: &Boundary,
        cloud: &mut Cloud,
        problem: &mut Problem,
    ) -> Result<BTreeMap<i32, String>> {
        let mut tags = boundary.tags.clone();
        let mut conditions = BTreeMap::new();
        let mut labels = BTreeMap::new();
        for (condition, spare) in self.list.iter().zip(boundary.distinct.last().map_or(1, |highest| highest + 1)..) {
            if let Place::Region(_) = condition.place {
                condition.points.iter().for_each(|&point| tags[point] = spare);
                labels.insert(spare, condition.origin.clone());
            }
            let betas = condition.betas.each_ref().map(Formula::constant);
            let covered = run.ranks.distinct_tags(condition.points.iter().map(|&point| tags[point]));
            conditions.extend(covered.into_iter().map(|tag| (tag, betas)));
        }
        if run.ranks.total(usize::from(tags != cloud.boundary()?)) > 0 {
            cloud.set_boundary(&tags)?;
        }
        problem.set_cloud(cloud)?;
        for (&tag, [beta1, beta2]) in &conditions {
            problem.set_condition(tag, beta1.unwrap_or(1.0), beta2.unwrap_or(1.0))?;
        }
        for (index, name) in ["beta1", "beta2"].into_iter().enumerate() {
            if conditions.values().any(|betas| betas[index].is_none()) {
                problem.set_coefficient(name, &self.values(|condition| &condition.betas[index], 0.0)?)?;
            }
        }
        Ok(conditions
            .into_keys()
            .map(|tag| (tag, labels.remove(&tag).unwrap_or_else(|| boundary.label(tag))))
            .collect())
    }

    /// g of each field at this time, and 0 inside.
    pub fn g(&self, time: f64) -> Result<Vec<f64>> {
        let of_field = |field: usize| self.values(|condition| &condition.g[field % condition.g.len()], time);
        Ok((0..self.fields).map(of_field).collect::<Result<Vec<_>>>()?.concat())
    }

    pub fn read_unknowns(&self) -> bool {
        self.list.iter().flat_map(|condition| &condition.g).any(Formula::reads_unknowns)
    }

    fn values(&self, formula: impl for<'b> Fn(&'b Condition<'a>) -> &'b Formula<'a>, time: f64) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.length];
        for condition in &self.list {
            formula(condition).fill(&mut values, condition.points.iter().copied(), time)?;
        }
        Ok(values)
    }
}

/// A physical group inside the mesh is an interface between materials, unless a condition names it.
fn drop_interfaces(run: &mut Run, boundary: &mut Boundary, named: &[i32]) {
    let inner = boundary.tags.iter_mut().zip(&boundary.is_inner).filter(|(tag, inner)| **inner && !named.contains(tag));
    let dropped: Vec<i32> = inner.map(|(tag, _)| std::mem::take(tag)).collect();
    for tag in run.ranks.distinct_tags(dropped) {
        run.warn(
            "inner_tag",
            format!("{} lies inside the mesh and no condition names it, so it has none there", boundary.label(tag)),
        );
    }
}

fn ensure_covered(run: &Run, boundary: &Boundary, free: &[usize]) -> Result<()> {
    let tags = run.ranks.distinct_tags(free.iter().map(|&point| boundary.tags[point]));
    let labels: Vec<String> = tags.into_iter().map(|tag| boundary.label(tag)).collect();
    match run.ranks.total(free.len()) {
        0 => Ok(()),
        count => Err(failure!(
            Usage,
            "{count} boundary points have no condition, on {}; add one such as --dirichlet 0 or --neumann 0, \
             or --tags 0 if the cloud is closed",
            list(&labels)
        )),
    }
}
