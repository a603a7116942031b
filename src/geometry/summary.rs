//! A description of a cloud, before any problem is posed on it.

use serde_json::{Value, json};

use crate::cloud::{Cloud, Finder, Search, TagSource};
use crate::error::{ErrorKind, Result};
use crate::parallel::{Components, Team};
use crate::warning::{Warning, serialize, warning};

impl Cloud {
    /// JSON: counts, dimension, spacing, pieces, boundary and warnings. What the cloud is too small or too
    /// degenerate to tell is null, with the cause among the warnings.
    pub fn report(&self) -> Result<String> {
        let team = self.team()?;
        let mut report = json!({
            "points": self.points.given.total(),
            "distinct_points": self.points.sites.total(),
            "duplicates": self.points.duplicates(),
            "ambient_dim": self.ambient_dim(),
            "dimension": null,
            "spacing": self.spacing(&team),
            "pieces": null,
            "boundary_points": null,
            "boundary_parts": null,
            "boundary_source": null,
        });
        let mut warnings = Vec::new();
        match self.describe(&team, &mut report, &mut warnings) {
            Err(error) if error.kind() == ErrorKind::Data => warnings.push(warning!(DegenerateCloud, "{error}")),
            other => other?,
        }
        serialize(&warnings, &mut report);
        Ok(format!("{report:#}"))
    }

    /// The distance from each point to the nearest other.
    fn spacing(&self, team: &Team) -> Value {
        let mut sites = self.points.sites.clone();
        let search = Search::new(team, &mut sites, None, None, 2);
        let gaps = team.map(sites.owned(), |finder: &mut Finder, i| {
            search.nearest(&sites, sites.point(i), 2, finder).get(1).map(|nearest| nearest.squared.sqrt())
        });
        let [min, median, max] = [0.0, 0.5, 1.0].map(|share| team.quantile(gaps.iter().flatten().copied(), share));
        json!({ "min": min, "median": median, "max": max })
    }

    fn describe(&self, team: &Team, report: &mut Value, warnings: &mut Vec<Warning>) -> Result<()> {
        let estimate = self.dimension(team)?;
        report["dimension"] = estimate.dimension.into();
        warnings.extend(estimate.warning);
        let (shape, tags) = (self.shape(team)?, self.settled_tags(team)?);
        let (near, owned) = (&shape.near, tags.owned.len());
        let ends = |i: usize| match &near.links {
            Some(links) if !links[i].is_empty() => links[i].to_vec(),
            Some(_) => near.supporters(i).take(1).collect(),
            None => near.supporters(i).collect(),
        };
        let links = (0..owned).flat_map(|i| ends(i).into_iter().map(move |j| (i, j as usize)));
        let halo = if near.links.is_some() { &shape.mesh(team)?.sites.halo } else { &near.sites.halo };
        report["pieces"] = Components::new(team, halo, links).count.into();
        report["boundary_points"] = team.count(tags.owned.iter().filter(|&&tag| tag > 0).count()).into();
        report["boundary_parts"] = self.boundary_parts(team)?.1.into();
        report["boundary_source"] = match tags.source {
            TagSource::Caller => "tags",
            TagSource::Cells => "cells",
            TagSource::Detection => "detection",
        }
        .into();
        warnings.extend(shape.warnings(team, &self.points, &tags.owned));
        let rough = self.points.place_where(|i| shape.is_rough(i));
        warnings
            .extend(rough.map(|place| warning!(RoughGeometry, "the geometry is too rough for polynomials at {place}")));
        Ok(())
    }
}
