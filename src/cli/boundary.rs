//! The boundary and its tags: from a tag column, else from the file's faces, else by detection.

use std::collections::BTreeSet;

use gpdm::Cloud;
use serde_json::{Value, json};

use super::failure::{Result, failure};
use super::formula::Formula;
use super::groups::{self, FacetGroup};
use super::input::Input;
use super::run::{Run, rounded};
use crate::io::{quote, suggestion};

pub const TAG_COLUMNS: [&str; 3] = ["tag", "tags", "boundary"];
/// Leaves room above for the tags that regions get.
const HIGHEST_TAG: f64 = 1e9;
const MOST_TAGS: usize = 10_000;
const MOST_LISTED: usize = 12;

pub struct Boundary {
    /// For each of this rank's points; 0 inside.
    pub tags: Vec<i32>,
    /// The tags and groups that any rank has, in order.
    pub distinct: Vec<i32>,
    /// For each of this rank's points, whether it has a tag although the file's faces go on all around it.
    pub is_inner: Vec<bool>,
    names: Vec<(i32, String)>,
    /// The file's groups of facets, if the tags are those.
    groups: Vec<FacetGroup>,
}

impl Boundary {
    /// Finds the boundary, gives it to the cloud, and says where it came from.
    pub fn find(run: &mut Run, input: &Input, cloud: &mut Cloud) -> Result<Self> {
        let mut is_inner = vec![false; input.file.len()];
        let (tags, source, words) = match given_tags(run, input)? {
            Some((mut tags, words)) => {
                if input.has_cells() {
                    let rim = cloud.boundary()?;
                    is_inner = tags.iter().zip(&rim).map(|(&tag, &rim)| tag > 0 && rim == 0).collect();
                    complete(run, &mut tags, &rim);
                }
                cloud.set_boundary(&tags)?;
                if run.ranks.total(usize::from(is_inner.contains(&true))) > 0 {
                    // The tags may have opened a crack, whose faces are boundary after all.
                    let weights = cloud.boundary_weights()?;
                    is_inner.iter_mut().zip(weights).for_each(|(inner, weight)| *inner &= weight == 0.0);
                }
                (tags, "tags", words)
            }
            None => {
                let (source, words) = match input.has_cells() {
                    true => ("cells", "the file's faces"),
                    false => cloud.detect_boundary().map(|()| ("detection", "detection"))?,
                };
                cloud.number_boundary()?;
                (cloud.boundary()?, source, words.to_owned())
            }
        };
        let groups =
            if input.has_cells() && run.args.text("tags").is_none() { groups::of_file(input) } else { Vec::new() };
        let distinct = run.ranks.distinct_tags(tags.iter().copied().chain(groups.iter().map(|group| group.number)));
        if distinct.len() > MOST_TAGS {
            return Err(failure!(Data, "{words} gives {} tags, above the limit of {MOST_TAGS}", distinct.len()));
        }
        let boundary = Self { tags, distinct, is_inner, names: input.file.groups.clone().unwrap_or_default(), groups };
        boundary.describe(run, input, source, &words);
        if source == "detection" && !boundary.distinct.is_empty() {
            run.warn(
                "boundary_detected",
                "the boundary was detected from the bare points; check its tags, or give your own with --tags",
            );
        }
        Ok(boundary)
    }

    /// Settles which group has what, now that the conditions have `named` some. The cloud gets the facets themselves if
    /// they cover the boundary and are `allowed`; else the points of overlapping groups are tagged anew. Collective.
    pub fn settle_groups(&mut self, input: &Input, named: &[i32], allowed: bool, cloud: &mut Cloud) -> Result<()> {
        let ranks = input.ranks;
        let is_named = |group: &&FacetGroup| named.contains(&group.number);
        let is_outer =
            |group: &&FacetGroup| ranks.total(group.points.iter().filter(|&&i| self.is_inner[i]).count()) == 0;
        let mut kept: Vec<&FacetGroup> =
            self.groups.iter().filter(|group| is_named(group) || is_outer(group)).collect();
        kept.sort_by_key(is_named);
        let mut uncovered: Vec<bool> = self.tags.iter().map(|&tag| tag > 0).collect();
        kept.iter().flat_map(|group| &group.points).for_each(|&point| uncovered[point] = false);
        let are_facets = named.iter().all(|&tag| kept.iter().any(|group| group.number == tag));
        if allowed && are_facets && !kept.is_empty() && ranks.total(usize::from(uncovered.contains(&true))) == 0 {
            groups::set_facets(input, &kept, cloud)?;
            self.tags = cloud.boundary()?;
        } else if !kept.is_empty() && groups::overlap(input, &kept) {
            for group in kept.into_iter().filter(is_named) {
                group.points.iter().for_each(|&point| self.tags[point] = group.number);
            }
        }
        Ok(())
    }

    fn name(&self, tag: i32) -> Option<&str> {
        self.names.iter().find(|(known, _)| *known == tag).map(|(_, name)| name.as_str())
    }

    /// `tag 2`, or `tag 2 (inlet)`.
    pub fn label(&self, tag: i32) -> String {
        self.name(tag).map_or(format!("tag {tag}"), |name| format!("tag {tag} ({name})"))
    }

    /// The tag with this number or name.
    pub fn lookup(&self, word: &str) -> std::result::Result<i32, String> {
        let is_meant = |tag: i32| tag.to_string() == word || self.name(tag).is_some_and(|name| name == word);
        self.distinct.iter().copied().find(|&tag| is_meant(tag)).ok_or_else(|| {
            let known: Vec<_> =
                self.distinct.iter().map(|&tag| self.name(tag).map_or(tag.to_string(), Into::into)).collect();
            match known.is_empty() {
                true => "the cloud has no boundary".into(),
                false => format!("no point has the tag {}; {}", quote(word), suggestion(word, &known)),
            }
        })
    }

    /// Each tag's size and centre, by which a user can tell which is which.
    fn describe(&self, run: &mut Run, input: &Input, source: &str, words: &str) {
        let coordinates = input.file.coordinates();
        let width = 1 + coordinates.len();
        let mut sums = vec![0.0; self.distinct.len() * width];
        let mut members: BTreeSet<(i32, usize)> =
            self.tags.iter().copied().zip(0..).filter(|pair| pair.0 > 0).collect();
        let total = run.ranks.total(members.len());
        // A group inside another may have given no point its tag.
        let tagged = run.ranks.distinct_tags(self.tags.iter().copied());
        let hidden = self.groups.iter().filter(|group| !tagged.contains(&group.number));
        members.extend(hidden.flat_map(|group| group.points.iter().map(|&point| (group.number, point))));
        for (tag, point) in members {
            if let Ok(index) = self.distinct.binary_search(&tag) {
                let terms = [1.0].into_iter().chain(coordinates.iter().map(|axis| axis[point]));
                sums[index * width..].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
        }
        let sums = run.ranks.sums(&sums);
        run.state(
            "boundary",
            if total == 0 { format!("none, from {words}") } else { format!("{total} points, from {words}") },
        );
        let mut parts: Vec<Value> = Vec::new();
        let size = coordinates
            .iter()
            .map(|axis| run.ranks.range(axis))
            .fold(0.0, |size, [low, high]| f64::max(size, high - low));
        for (&tag, sums) in self.distinct.iter().zip(sums.chunks(width)) {
            let centre: Vec<f64> = sums[1..].iter().map(|sum| sum / sums[0]).collect();
            let shown: Vec<String> =
                centre.iter().take(6).map(|&x| rounded(if x.abs() < 1e-9 * size { 0.0 } else { x })).collect();
            if parts.len() < MOST_LISTED {
                run.state("", format!("{}: {} points around ({})", self.label(tag), sums[0], shown.join(", ")));
            }
            parts.push(json!({ "tag": tag, "name": self.name(tag), "points": sums[0] as u64, "center": centre }));
        }
        if parts.len() > MOST_LISTED {
            run.state("", format!("and {} more tags", parts.len() - MOST_LISTED));
        }
        run.record("boundary_source", source);
        run.record("boundary_points", total);
        run.record("tags", parts);
    }
}

/// The tags that the user or the file gives, and words for where they came from.
fn given_tags(run: &Run, input: &Input) -> Result<Option<(Vec<i32>, String)>> {
    let is_there = |name: &&str| input.file.find(name) != Ok(None);
    let (text, words) = match (run.args.text("tags"), TAG_COLUMNS.into_iter().find(is_there)) {
        (Some("none"), _) | (None, None) => return Ok(None),
        (Some(text), _) => (text, format!("--tags {}", quote(text))),
        (None, Some(name)) if input.file.groups.is_some() => (name, "the file's physical groups".into()),
        (None, Some(name)) => (name, format!("the column {}", quote(name))),
    };
    let tags = evaluate_tags(input, text, &words).map_err(|mut failure| {
        failure.message += if run.args.text("tags").is_none() { "; --tags none ignores that column" } else { "" };
        failure
    })?;
    Ok(Some((tags, words)))
}

fn evaluate_tags(input: &Input, text: &str, words: &str) -> Result<Vec<i32>> {
    let tag = |(point, value): (usize, f64)| match (0.0..=HIGHEST_TAG).contains(&value) && value.fract() == 0.0 {
        true => Ok(value as i32),
        false => Err(failure!(
            Data,
            "{words} is {value} at {}, but a tag is 0 inside and a whole number from 1 to 1e9 on the boundary",
            input.describe_point(point)
        )),
    };
    let values = Formula::new(input, "tags", text)?.steady()?.values(0.0)?;
    input.ranks.agree(values.into_iter().enumerate().map(tag).collect())
}

/// Gives a new tag to the mesh's edge where it has none. As inner points, those would make an ill-posed problem.
fn complete(run: &mut Run, tags: &mut [i32], rim: &[i32]) {
    let new = run.ranks.distinct_tags(tags.iter().copied()).last().map_or(1, |highest| highest + 1);
    let untagged = tags.iter_mut().zip(rim).filter(|(tag, rim)| **tag == 0 && **rim > 0);
    let count = run.ranks.total(untagged.map(|(tag, _)| *tag = new).count());
    if count > 0 {
        run.warn(
            "untagged_edge",
            format!("{count} points on the edge of the file's faces have no tag; they get tag {new}"),
        );
    }
}
