//! What to solve on a cloud: coefficients, boundary conditions and options.

mod by_cell;
mod coefficients;
mod conditions;
mod equation;
mod field;
mod periodic;

use std::collections::BTreeMap;
use std::sync::Arc;

use by_cell::CellField;
use coefficients::Items;
pub(crate) use conditions::{Condition, Facets};
pub(crate) use equation::Equation;
pub(crate) use field::Field;
use ndarray::ArrayView2;
pub(crate) use periodic::Periodic;

use crate::cloud::Cloud;
use crate::error::{Result, fail};
use crate::options::{self, Options};
use crate::points::point_numbers;

/// The operator L u = div(κ∇u) + B·∇u + ½C:∇∇u − a u on a cloud, with β1 ∂u/∂ν + β2 u = g on its boundary.
///
/// A call that fails leaves the problem as it was.
#[derive(Clone)]
pub struct Problem {
    pub(crate) cloud: Cloud,
    options: Options,
    coefficients: BTreeMap<&'static str, Field>,
    /// No name is in both.
    by_cell: BTreeMap<&'static str, CellField>,
    conditions: BTreeMap<i32, Condition>,
    /// The caller's numbers of this rank's periodic points, pair after pair.
    pairs: Arc<[u64]>,
}

impl Problem {
    /// The Laplace-Beltrami operator on the cloud as it is now, with no conditions yet.
    pub fn new(cloud: &Cloud) -> Self {
        Self {
            cloud: cloud.clone(),
            options: Options::default(),
            coefficients: BTreeMap::new(),
            by_cell: BTreeMap::new(),
            conditions: BTreeMap::new(),
            pairs: Arc::default(),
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

    /// Sets `kappa`, `conductivity` (1 or n×n values a point), `capacity`, `reaction`, `drift` (n a point),
    /// `diffusion` (n×n), `beta1` or `beta2`. One point's worth of values is a constant.
    ///
    /// `conductivity` is the K in div(K∇u), and stands in place of `kappa` and `diffusion`. With it the conditions are
    /// β1 ν·K∇u + β2 u = g. `capacity` is the c in c ∂u/∂t = L u + s and L ψ = λ c ψ. `beta1` and `beta2` override the
    /// conditions of all tags.
    pub fn set_coefficient(&mut self, name: &str, values: &[f64]) -> Result<()> {
        let context = self.cloud.context();
        let name = coefficients::find(context, name, &coefficients::AT_POINTS)?;
        let items = Items { word: "point", count: self.cloud.len() };
        let width = coefficients::width(context, name, values.len(), items, self.cloud.ambient_dim())?;
        let field = Field::import(&self.cloud.points, name, values, width)?;
        context.agree(coefficients::check(name, values, width, items))?;
        self.by_cell.remove(name);
        self.coefficients.insert(name, field);
        Ok(())
    }

    /// Sets `kappa`, `conductivity`, `capacity`, `reaction`, `drift` or `source` in each of the cells that this rank
    /// passed, in place of any values at points. The answer keeps its order on both sides of a jump.
    ///
    /// `source` is the q in L u + q = f and c ∂u/∂t = L u + q + s.
    pub fn set_cell_coefficient(&mut self, name: &str, values: &[f64]) -> Result<()> {
        let context = self.cloud.context();
        let name = coefficients::find(context, name, &coefficients::BY_CELL)?;
        let items = Items { word: "cell", count: by_cell::cells_of(&self.cloud, name)?.rows };
        let width = coefficients::width(context, name, values.len(), items, self.cloud.ambient_dim())?;
        let field = CellField::import(&self.cloud, name, values, width)?;
        context.agree(coefficients::check(name, values, width, items))?;
        self.coefficients.remove(name);
        self.by_cell.insert(name, field);
        Ok(())
    }

    /// Gives the two points of each row one value, in place of any earlier pairs. They are numbered as in
    /// [`Cloud::set_cells`]. Facets that the pairs map onto each other are no boundary, whatever their tags.
    pub fn set_periodic(&mut self, pairs: ArrayView2<i64>, base: i64) -> Result<()> {
        let numbers = match pairs.ncols() {
            2 => point_numbers(&self.cloud.points, "pair", pairs, base),
            width => fail!(Argument, "the pairs have {width} points each, but must have 2"),
        };
        self.pairs = self.cloud.context().agree(numbers)?.into();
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
