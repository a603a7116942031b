//! A problem with nothing left open: what a scheme is handed.

use std::sync::Arc;

use super::{Field, Problem};
use crate::cloud::Cloud;
use crate::error::{Result, fail};
use crate::options::{Options, Scheme};
use crate::parallel::Team;
use crate::points::{Points, TagSource, Tags};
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

/// Fields are indexed by owned point.
#[derive(Clone)]
pub(crate) struct Equation {
    /// The cloud, with its `dimension` option settled.
    pub cloud: Cloud,
    pub options: Options,
    pub dimension: usize,
    pub tags: Arc<Tags>,
    pub conditions: Vec<Condition>,
    /// 1 if neither κ nor C was set, and 0 if only C was.
    pub kappa: Field,
    pub reaction: Field,
    pub drift: Option<Field>,
    pub diffusion: Option<Field>,
    pub warnings: Vec<Warning>,
}

impl Equation {
    /// Settles the dimension and the boundary, and checks that the parts fit together. Collective.
    pub fn new(team: &Team, problem: &Problem) -> Result<Self> {
        let options = problem.options();
        if problem.cloud.is_cracked() && matches!(options.scheme, Some(Scheme::Classic | Scheme::Dm)) {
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
        let field = |name: &str| problem.coefficients.get(name).cloned();
        let (drift, diffusion) = (field("drift"), field("diffusion"));
        let kappa = field("kappa").unwrap_or(Field::constant(&[if diffusion.is_some() { 0.0 } else { 1.0 }]));
        let reaction = field("reaction").unwrap_or(Field::constant(&[0.0]));
        let (conditions, dimension) = (conditions(problem, &tags, &mut warnings)?, estimate.dimension);
        Ok(Self { cloud, options, dimension, tags, conditions, kappa, reaction, drift, diffusion, warnings })
    }

    /// For the paper's schemes, whose kernels know nothing of cells. Collective.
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
}

fn conditions(problem: &Problem, tags: &Tags, warnings: &mut Vec<Warning>) -> Result<Vec<Condition>> {
    let points = &problem.cloud.points;
    let (beta1, beta2) = (problem.coefficients.get("beta1"), problem.coefficients.get("beta2"));
    let condition = |(i, &tag): (usize, &i32)| {
        let of_tag = problem.conditions.get(&tag);
        match tag {
            0 => Some(Condition::NONE),
            _ => Some(Condition {
                beta1: beta1.map(|field| field.scalar(i)).or(of_tag.map(|of_tag| of_tag.beta1))?,
                beta2: beta2.map(|field| field.scalar(i)).or(of_tag.map(|of_tag| of_tag.beta2))?,
            }),
        }
    };
    let lacking = tags.owned.iter().enumerate().filter(|&point| condition(point).is_none());
    let lacking = points.context.min(lacking.map(|(_, &tag)| f64::from(tag)).fold(f64::INFINITY, f64::min));
    if let Some(place) = points.place_where(|i| f64::from(tags.owned[i]) == lacking) {
        let origin = if tags.source == TagSource::Caller { "" } else { ", the boundary that was found," };
        return fail!(Data, "tag {lacking}{origin} has no condition; it marks {place}");
    }
    let mut used: Vec<f64> = problem.conditions.keys().map(|tag| f64::from(tags.owned.contains(tag))).collect();
    points.context.max_each(&mut used);
    let unused = problem.conditions.keys().zip(used).filter(|(_, used)| *used == 0.0);
    warnings.extend(
        unused.map(|(tag, _)| warning!(UnusedCondition, "tag {tag} has a condition, but no point has that tag")),
    );
    Ok(tags.owned.iter().enumerate().filter_map(condition).collect())
}
