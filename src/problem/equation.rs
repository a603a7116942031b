//! A problem with nothing left open: what a scheme is handed.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::conditions::{self, Facets};
use super::{Condition, Field, Periodic, Problem};
use crate::cloud::{Cloud, SimplexValues};
use crate::error::{Result, fail};
use crate::geometry::Measure;
use crate::options::{Options, Scheme};
use crate::parallel::Team;
use crate::points::{Points, TagSource, Tags};
use crate::warning::{Warning, warning};

/// The tag of a periodic point that had none. The manifold ends there, as the geometry must know.
pub(super) const PAIRED: i32 = i32::MAX;

/// Fields are indexed by owned point. That of a coefficient by cell holds the mean of the cells around the point.
#[derive(Clone)]
pub(crate) struct Equation {
    /// The cloud, with its `dimension` option settled.
    pub cloud: Cloud,
    pub options: Options,
    pub dimension: usize,
    pub tags: Arc<Tags>,
    pub conditions: Vec<Condition>,
    pub facets: Option<Arc<Facets>>,
    pub periodic: Option<Arc<Periodic>>,
    /// κ, or a conductivity that is a number. If neither was set it is 1, or 0 beside a tensor.
    pub kappa: Field,
    pub reaction: Field,
    pub drift: Option<Field>,
    pub diffusion: Option<Field>,
    /// A conductivity that is a tensor.
    pub conductivity: Option<Field>,
    /// A conductivity was set, so the conditions are on the flux.
    pub on_flux: bool,
    pub capacity: Option<Field>,
    /// By the names of the fields above, and `source`.
    pub by_cell: Arc<BTreeMap<&'static str, SimplexValues>>,
    pub warnings: Vec<Warning>,
}

impl Equation {
    /// Settles the dimension and the boundary, and checks that the parts fit together. Collective.
    pub fn new(team: &Team, problem: &Problem) -> Result<Self> {
        let options = problem.options();
        if problem.cloud.is_cracked() && matches!(options.scheme, Some(Scheme::Monotone | Scheme::Classic | Scheme::Dm))
        {
            return Self::welded(team, problem);
        }
        let cloud = problem.cloud.with_options(options)?;
        let estimate = cloud.geometry.dimension(team)?;
        let tags = cloud.geometry.tags(team)?;
        let mut warnings = Vec::from_iter(estimate.warning.clone());
        warnings.extend(cloud.cell_warnings());
        warnings.extend(problem.coefficients.values().filter_map(|field| field.conflict.clone()));
        if cloud.input().tags.is_none() && tags.source == TagSource::Detection {
            let found = cloud.points.place_where(|i| tags.owned[i] > 0).unwrap_or("no points".into());
            warnings
                .push(warning!(BoundaryDetected, "no boundary tags were set, so the boundary was detected: {found}"));
        }
        let dimension = estimate.dimension;
        let periodic = Periodic::new(&cloud.points, &problem.pairs).map(Arc::new);
        let global = |i: usize| problem.cloud.points.sites.halo.global(i);
        let is_paired = |i: usize| periodic.as_ref().is_some_and(|periodic| periodic.class(global(i)).is_some());
        let facets = cloud.facet_tags()?.map(|tags| Arc::new(Facets::new(problem, tags)));
        let (cloud, tags) = with_paired_tagged(cloud, tags, is_paired);
        let is_tail = tags.source == TagSource::Detection && cloud.geometry.has_tails(team)?;
        let conditions = conditions::at_points(problem, &tags, |i| is_tail || is_paired(i))?;
        warnings.extend(conditions::unused(problem, &tags, facets.as_deref()));
        warnings.extend(conditions::none_or_all(team, problem, &cloud, &conditions)?);

        let Settled { mut fields, by_cell, on_flux } = Settled::new(problem)?;
        let has_tensor = fields.contains_key("diffusion") || fields.contains_key("conductivity");
        Ok(Self {
            cloud,
            options,
            dimension,
            tags,
            conditions,
            facets,
            periodic,
            kappa: fields.remove("kappa").unwrap_or(Field::constant(&[f64::from(!has_tensor)])),
            reaction: fields.remove("reaction").unwrap_or(Field::constant(&[0.0])),
            drift: fields.remove("drift"),
            diffusion: fields.remove("diffusion"),
            conductivity: fields.remove("conductivity"),
            on_flux,
            capacity: fields.remove("capacity"),
            by_cell: Arc::new(by_cell),
            warnings,
        })
    }

    /// For the schemes whose kernels know nothing of cells. Collective.
    fn welded(team: &Team, problem: &Problem) -> Result<Self> {
        let points = &problem.cloud.points;
        let place = points.place_where(|i| points.twins(i).len() > 1).unwrap_or_default();
        let mut welded = problem.clone();
        welded.set_cloud(&problem.cloud.welded()?)?;
        let mut equation = Self::new(team, &welded)?;
        equation.warnings.push(warning!(
            WeldedCrack,
            "this scheme cannot keep the faces of the crack at {place} apart, so they are welded; use scheme=galerkin"
        ));
        Ok(equation)
    }

    pub fn points(&self) -> &Points {
        &self.cloud.points
    }

    /// The first of its parts that a scheme cannot take.
    pub fn beyond(&self, scheme: Scheme) -> Option<&'static str> {
        let is_weak = scheme == Scheme::Monotone;
        let parts = [
            (!self.by_cell.is_empty(), "coefficients by cell"),
            (self.on_flux && !is_weak, "a conductivity"),
            (self.conductivity.is_some(), "a conductivity that is a tensor"),
            (self.capacity.is_some() && !is_weak, "a capacity"),
            (self.facets.is_some(), "tags on facets"),
            (self.periodic.is_some(), "periodic conditions"),
        ];
        parts.into_iter().find(|part| part.0 && scheme != Scheme::Galerkin).map(|part| part.1)
    }

    /// The quadrature weights that go with the scheme, once that is settled. Collective.
    pub fn measure(&self, team: &Team) -> Result<Cow<'_, Measure>> {
        let geometry = &self.cloud.geometry;
        Ok(match self.options.scheme {
            Some(Scheme::Monotone) => Cow::Owned(Measure::of_samples(
                team,
                &*geometry.samples(team, self.options.neighbors)?,
                &self.tags.owned,
            )),
            _ => Cow::Borrowed(geometry.measure(team)?),
        })
    }

    /// Whether a point or a facet has this tag. Collective.
    pub fn has_tag(&self, tag: i32) -> bool {
        let on_facets = self.facets.as_ref().is_some_and(|facets| facets.conditions.contains_key(&tag));
        self.cloud.context().any(on_facets || self.tags.owned.contains(&tag))
    }

    /// Whether a negative reaction or Robin coefficient on this rank can make u grow.
    pub fn may_grow(&self) -> bool {
        let by_cell = self.by_cell.get("reaction").is_some_and(|reaction| reaction.kept().iter().any(|&a| a < 0.0));
        let at_point =
            |(i, condition): (usize, &Condition)| self.reaction.scalar(i).min(condition.beta1 * condition.beta2) < 0.0;
        by_cell || self.conditions.iter().enumerate().any(at_point)
    }

    /// The rate at which the reaction alone makes u decay at an owned point.
    pub fn decay(&self, i: usize) -> f64 {
        match self.capacity.as_ref().map_or(1.0, |capacity| capacity.scalar(i)) {
            // No cell holds the point.
            0.0 => 0.0,
            capacity => self.reaction.scalar(i) / capacity,
        }
    }
}

/// Collective.
fn with_paired_tagged(cloud: Cloud, tags: Arc<Tags>, is_paired: impl Fn(usize) -> bool) -> (Cloud, Arc<Tags>) {
    let tag = |(i, &tag): (usize, &i32)| if tag == 0 && is_paired(i) { PAIRED } else { tag };
    let owned: Vec<i32> = tags.owned.iter().enumerate().map(tag).collect();
    if !cloud.context().any(owned != tags.owned) {
        return (cloud, tags);
    }
    let tags = Arc::new(Tags { owned, reads_g: tags.reads_g.clone(), source: tags.source });
    (cloud.with_tags(tags.clone()), tags)
}

/// A problem's coefficients, with a conductivity that is a number under the name `kappa`.
struct Settled {
    fields: BTreeMap<&'static str, Field>,
    by_cell: BTreeMap<&'static str, SimplexValues>,
    on_flux: bool,
}

impl Settled {
    /// Collective.
    fn new(problem: &Problem) -> Result<Self> {
        let mut fields = problem.coefficients.clone();
        let mut by_cell = BTreeMap::new();
        for (&name, field) in &problem.by_cell {
            let (values, means) = field.settle(&problem.cloud, name)?;
            by_cell.insert(name, values);
            fields.insert(name, means);
        }
        let on_flux = fields.contains_key("conductivity");
        if let Some(other) = ["kappa", "diffusion"].into_iter().find(|&name| on_flux && fields.contains_key(name)) {
            return fail!(Argument, "both conductivity and {other} are set, but a conductivity is the whole diffusion");
        }
        if fields.get("conductivity").is_some_and(|field| field.width() == 1) {
            rename(&mut fields, "conductivity", "kappa");
            rename(&mut by_cell, "conductivity", "kappa");
        }
        Ok(Self { fields, by_cell, on_flux })
    }
}

fn rename<T>(map: &mut BTreeMap<&'static str, T>, from: &str, to: &'static str) {
    let value = map.remove(from);
    map.extend(value.map(|value| (to, value)));
}
