//! A coefficient: one value, vector or matrix at each owned point, or the same at all.

use std::sync::Arc;

use crate::error::{Result, fail};
use crate::parallel::{Context, Halo, ensure_memory};
use crate::points::{Points, check_finite};
use crate::warning::Warning;

#[derive(Clone)]
pub(crate) struct Field {
    values: Arc<Vec<f64>>,
    width: usize,
    /// 0 for a constant.
    stride: usize,
    /// A warning if copies of a point were given different values.
    pub conflict: Option<Warning>,
    /// The caller's values, since later cells and tags may yet join or part points.
    given: Option<Arc<[f64]>>,
}

impl Field {
    pub fn constant(value: &[f64]) -> Self {
        Self { values: Arc::new(value.to_vec()), width: value.len(), stride: 0, conflict: None, given: None }
    }

    /// From `width` values for each owned point.
    pub fn varying(values: Vec<f64>, width: usize) -> Self {
        Self { values: Arc::new(values), width, stride: width, conflict: None, given: None }
    }

    /// From `width` values for each of the caller's points, or `width` values in all. Collective.
    pub fn import(points: &Points, name: &str, given: &[f64], width: usize) -> Result<Self> {
        let (context, count, single) = (&points.context, points.given.owned(), given.len() == width);
        context.agree(match single || given.len() == count * width {
            true => check_finite(given, width, name),
            false => fail!(
                Argument,
                "{name} has {} values, but needs {width} for a constant or {} for {count} points",
                given.len(),
                count * width
            ),
        })?;
        let (_, first) = context.first(given.get(..width).map(<[f64]>::to_vec)).unwrap_or_default();
        if !context.any(given.chunks_exact(width).any(|value| value != first)) {
            return Ok(Self::constant(&first));
        }
        ensure_memory(context, 24.0 * (count * width) as f64, name)?;
        let repeated = if single { given.repeat(count) } else { Vec::new() };
        let given = if single { &repeated } else { given };
        Ok(Self { given: Some(given.into()), ..Self::at_points(points, name, given, width) })
    }

    fn at_points(points: &Points, name: &str, given: &[f64], width: usize) -> Self {
        let values = points.import(given, width);
        let conflict = points.conflict(name, given, &values, width);
        Self { values: Arc::new(values), width, stride: width, conflict, given: None }
    }

    /// The same field on the same cloud's points, after cracks have opened or closed. Collective.
    pub fn carried_to(&self, points: &Points, name: &str) -> Self {
        match &self.given {
            Some(given) => Self { given: Some(given.clone()), ..Self::at_points(points, name, given, self.width) },
            None => self.clone(),
        }
    }

    /// The values at a point.
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn is_constant(&self) -> bool {
        self.stride == 0
    }

    #[inline]
    pub fn at(&self, i: usize) -> &[f64] {
        &self.values[i * self.stride..][..self.width]
    }

    #[inline]
    pub fn scalar(&self, i: usize) -> f64 {
        self.values[i * self.stride]
    }

    /// The field at the copies of a halo of the cloud's points too. Collective.
    pub fn complete(&self, context: &Context, halo: &Halo) -> Self {
        match self.is_constant() {
            true => self.clone(),
            false => {
                Self { values: Arc::new(halo.complete(context, &self.values, self.width).into_owned()), ..self.clone() }
            }
        }
    }
}
