//! What to solve on a cloud: coefficients, boundary conditions and options.

mod equation;
mod field;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use equation::{Condition, Equation};
pub(crate) use field::Field;

use crate::cloud::Cloud;
use crate::error::{Result, fail, unknown};
use crate::options::{self, Options};

const COEFFICIENTS: [&str; 6] = ["kappa", "reaction", "drift", "diffusion", "beta1", "beta2"];

/// The operator L u = div(κ∇u) + B·∇u + ½C:∇∇u − a u on a cloud, with β1 ∂u/∂ν + β2 u = g on its boundary.
///
/// A call that fails leaves the problem as it was.
#[derive(Clone)]
pub struct Problem {
    pub(crate) cloud: Cloud,
    options: Options,
    coefficients: BTreeMap<&'static str, Field>,
    conditions: BTreeMap<i32, Condition>,
}

impl Problem {
    /// The Laplace-Beltrami operator on the cloud as it is now, with no conditions yet.
    pub fn new(cloud: &Cloud) -> Self {
        Self {
            cloud: cloud.clone(),
            options: Options::default(),
            coefficients: BTreeMap::new(),
            conditions: BTreeMap::new(),
        }
    }

    /// Takes up later tags, cells, conormals or options of the cloud that the problem was made on.
    pub fn set_cloud(&mut self, cloud: &Cloud) -> Result<()> {
        self.cloud.context().agree(match self.cloud.has_points_of(cloud) {
            true => Ok(()),
            false => fail!(Argument, "the problem was made on another cloud"),
        })?;
        if !Arc::ptr_eq(&self.cloud.points, &cloud.points) {
            self.coefficients.iter_mut().for_each(|(name, field)| *field = field.carried_to(&cloud.points, name));
        }
        self.cloud = cloud.clone();
        Ok(())
    }

    /// Sets an option; the value `auto` restores its default.
    pub fn set_option(&mut self, key: &str, value: &str) -> Result<()> {
        self.options = self.options.with(self.cloud.context(), &options::KEYS, key, value)?;
        Ok(())
    }

    /// Sets `kappa`, `reaction`, `drift` (n values a point), `diffusion` (n×n a point), `beta1` or `beta2`.
    /// One point's worth of values is a constant. `beta1` and `beta2` override the conditions of all tags.
    pub fn set_coefficient(&mut self, name: &str, values: &[f64]) -> Result<()> {
        let (points, dim) = (&self.cloud.points, self.cloud.ambient_dim());
        let known = COEFFICIENTS.into_iter().find(|&known| known == name);
        let name = points.context.agree(known.ok_or_else(|| unknown("coefficient", name, &COEFFICIENTS)))?;
        points.context.ensure_same("which coefficient to set", name)?;
        let width = match name {
            "drift" => dim,
            "diffusion" => dim * dim,
            _ => 1,
        };
        let field = Field::import(points, name, values, width)?;
        points.context.agree(match values.iter().position(|&value| name == "kappa" && value < 0.0) {
            Some(i) => fail!(Data, "kappa is {} at point {i}, but must not be negative", values[i]),
            None => Ok(()),
        })?;
        self.coefficients.insert(name, field);
        Ok(())
    }

    /// Imposes β1 ∂u/∂ν + β2 u = g at the points with this tag. (0, 0) makes the equation itself hold there.
    pub fn set_condition(&mut self, tag: i32, beta1: f64, beta2: f64) -> Result<()> {
        let context = self.cloud.context();
        context.agree(match (tag > 0, beta1.is_finite() && beta2.is_finite()) {
            (true, true) => Ok(()),
            (false, _) => fail!(Argument, "tag {tag} cannot have a condition: boundary tags are positive"),
            (_, false) => fail!(Data, "the condition of tag {tag} is ({beta1}, {beta2}), but must be finite"),
        })?;
        context.ensure_same("a condition", &format!("({beta1}, {beta2}) on tag {tag}"))?;
        self.conditions.insert(tag, Condition { beta1, beta2 });
        Ok(())
    }

    /// The problem's options, over the defaults of its cloud.
    pub(crate) fn options(&self) -> Options {
        let (own, cloud) = (self.options, self.cloud.options());
        Options { dimension: own.dimension.or(cloud.dimension), threads: own.threads.or(cloud.threads), ..own }
    }
}
