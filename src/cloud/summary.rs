//! A description of a cloud, before any problem is posed on it.

use serde_json::{Value, json};

use super::Cloud;
use crate::error::{ErrorKind, Result};
use crate::parallel::Team;
use crate::points::{Finder, Search, TagSource};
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
            "strays": null,
            "pieces": null,
            "boundary_points": null,
            "boundary_parts": null,
            "boundary_source": null,
            "cells": self.describe_cells(),
        });
        let mut warnings = self.cell_warnings();
        match self.describe(&team, &mut report, &mut warnings) {
            Err(error) if error.kind() == ErrorKind::Data => warnings.push(warning!(DegenerateCloud, "{error}")),
            other => other?,
        }
        serialize(&warnings, &mut report);
        Ok(format!("{report:#}"))
    }

    /// The distance from each point to the nearest other. It needs no stage, so a degenerate cloud has it too.
    fn spacing(&self, team: &Team) -> Value {
        let mut sites = self.given.welded.sites.clone();
        let search = Search::new(team, &mut sites, None, None, 2);
        let gaps = team.map(sites.owned(), |finder: &mut Finder, i| {
            search.nearest(&sites, sites.point(i), 2, finder).get(1).map(|nearest| nearest.squared.sqrt())
        });
        let [min, median, max] = [0.0, 0.5, 1.0].map(|share| team.quantile(gaps.iter().flatten().copied(), share));
        json!({ "min": min, "median": median, "max": max })
    }

    fn describe(&self, team: &Team, report: &mut Value, warnings: &mut Vec<Warning>) -> Result<()> {
        let geometry = &self.geometry;
        let estimate = geometry.dimension(team)?;
        report["dimension"] = estimate.dimension.into();
        warnings.extend(estimate.warning.clone());

        report["strays"] = team.count(geometry.strays(team)?.len()).into();

        let atlas = geometry.atlas(team)?;
        let tags = geometry.tags(team)?;
        report["pieces"] = geometry.count_pieces(team)?.into();
        report["boundary_points"] = team.count(tags.owned.iter().filter(|&&tag| tag > 0).count()).into();
        report["boundary_parts"] = geometry.boundary_parts(team)?.count.into();
        report["boundary_source"] = match tags.source {
            TagSource::Caller => "tags",
            TagSource::Cells => "cells",
            TagSource::Detection => "detection",
        }
        .into();

        warnings.extend(geometry.atlas_warnings(team, &atlas)?);
        if let Some(place) = self.points.place_where(|i| atlas.fits[i].rough) {
            warnings.push(warning!(RoughGeometry, "the geometry is too rough for polynomials at {place}"));
        }
        Ok(())
    }
}
