//! What a solution gives: fluxes and integrals.

use super::Operator;
use crate::discretization::Report;
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::vector::dot;

impl Operator {
    /// The total of κ ∂u/∂ν, or of ν·K∇u, over a tag, or for 0 over the whole boundary. That is the heat that enters.
    ///
    /// `u` is the solution for f and g, where `None` is zero. The flux comes from the residual, so the tags add up to
    /// the integral of f + a u − B·∇u − q exactly.
    pub fn flux(&self, tag: i32, u: &[f64], f: Option<&[f64]>, g: Option<&[f64]>) -> Result<f64> {
        let team = self.team()?;
        Ok(team.sum(self.owned_flux(&team, tag, u, [f, g])?.iter().sum()))
    }

    /// Each point's part of [`Self::flux`]: the integral of the flux against its basis function.
    pub fn nodal_flux(&self, tag: i32, u: &[f64], f: Option<&[f64]>, g: Option<&[f64]>) -> Result<Vec<f64>> {
        Ok(self.equation.points().share(&self.owned_flux(&self.team()?, tag, u, [f, g])?))
    }

    fn owned_flux(&self, team: &Team, tag: i32, u: &[f64], [f, g]: [Option<&[f64]>; 2]) -> Result<Vec<f64>> {
        let elements = self.elements("give fluxes that balance")?;
        self.ensure_tag(team, tag)?;
        let u = self.equation.points().import_field("u", u, 1)?;
        let [f, g] = self.import_data(team, ("f", f), g, &mut Report::default())?;
        elements.flux(team, tag, [&u, &f, &g])
    }

    /// κ∇u, or K∇u, `ambient_dim` values a point. Heat flows against it. On an interface it is the mean of the sides.
    pub fn flux_vector(&self, u: &[f64]) -> Result<Vec<f64>> {
        let team = self.team()?;
        let elements = self.elements("give the flux vector")?;
        let points = self.equation.points();
        Ok(points.export(&elements.flux_vector(&team, &points.import_field("u", u, 1)?), self.ambient_dim()))
    }

    /// The integral of a field over the boundary with a tag, or for 0 over the manifold, as accurate as the scheme.
    pub fn integrate(&self, tag: i32, field: &[f64]) -> Result<f64> {
        let team = self.team()?;
        self.ensure_tag(&team, tag)?;
        let mut field = self.equation.points().import_field("the field", field, 1)?;
        let weights = match &self.system.elements {
            Some(elements) => {
                elements.identify(&team, &mut field);
                elements.weights(&team, tag)?
            }
            None if tag == 0 => self.equation.measure(&team)?.inside.to_vec(),
            None => {
                let measure = self.equation.measure(&team)?;
                measure
                    .boundary
                    .iter()
                    .zip(&self.equation.tags.owned)
                    .map(|(weight, &own)| f64::from(own == tag) * weight)
                    .collect()
            }
        };
        Ok(team.sum(dot(&weights, &field)))
    }

    /// Collective.
    fn ensure_tag(&self, team: &Team, tag: i32) -> Result<()> {
        team.ensure_same("the tag", &tag.to_string())?;
        if tag == 0 || self.equation.has_tag(tag) { Ok(()) } else { fail!(Argument, "nothing has the tag {tag}") }
    }
}
