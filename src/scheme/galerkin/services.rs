//! What an operator may ask of the elements once they are assembled.

use std::sync::Arc;

use super::assembly::{Assembly, Degree};
use super::fitter::{Fitter, Recipe};
use super::loose::stands_out;
use super::periodic;
use crate::discretization::{Discretization, Elements, Entry, LeftSide, Matrix, Slopes, Varied, Weight};
use crate::error::Result;
use crate::parallel::{Lists, Team};
use crate::points::Points;
use crate::problem::Equation;
use crate::scheme::Purpose;

impl Elements for Assembly {
    fn mass(&self, team: &Team, weight: Weight) -> Result<Matrix> {
        self.mass_of(team, self.degree(), weight, false)
    }

    fn whole_mass(&self, team: &Team) -> Result<LeftSide> {
        let of_degree = |degree: Degree| self.mass_of(team, degree, Weight::One, true).map(Arc::new);
        let linear = (self.degree() == Degree::Full).then(|| of_degree(Degree::Linear)).transpose()?;
        Ok(LeftSide { matrix: of_degree(self.degree())?, linear, symmetric: true })
    }

    fn weigh(&self, team: &Team, f: &[f64]) -> Result<Vec<f64>> {
        Ok(self.without_held(self.load_of(team, &self.pass(self.degree()), f)?))
    }

    fn source(&self) -> &[f64] {
        &self.source
    }

    fn identify(&self, team: &Team, field: &mut [f64]) {
        periodic::identify(team, &self.space.patch, &self.images, field);
    }

    fn collect(&self, team: &Team, load: &[f64]) -> Vec<f64> {
        self.total(team, (0..).zip(load.iter().copied()))
    }

    fn misfits(&self, team: &Team, u: &[f64]) -> Vec<f64> {
        let sites = &self.space.patch.sites;
        let d = self.space.dimension();
        let u = sites.halo.complete(team, u, 1);
        let recipe = self.space.recipe_of_degree(d, self.space.shape_recipe().degree + 1);
        team.map(sites.owned(), |fitter: &mut Fitter, i| {
            let misfit = |side: u32| {
                let [coarse, fine] = [recipe.degree - 1, recipe.degree].map(|degree| {
                    let fit = fitter.fit(sites, self.space.stratum(d), side, Recipe { degree, ..recipe }, |_| true);
                    fitter.field_misfit(&fit, |j| u[j])
                });
                // Where a further degree would gain as much again, u is smooth, and a second solution shows the error.
                fine * (fine / coarse).min(1.0)
            };
            self.space.stratum(d).sides_of(i).map(misfit).fold(0.0, f64::max)
        })
    }

    fn dropped(&self, team: &Team, field: &[f64]) -> Vec<usize> {
        let field = self.space.patch.sites.halo.complete(team, field, 1);
        let dropped = self.space.patch.loose.iter().filter(|pair| stands_out(&self.space, **pair, &field));
        let flags = self.total(team, dropped.map(|&[_, point]| (point, 1.0)));
        (0..flags.len()).filter(|&i| flags[i] > 0.0 && !self.held[i]).collect()
    }

    fn weights(&self, team: &Team, tag: i32) -> Result<Vec<f64>> {
        if tag == 0 { Ok(self.integrals.clone()) } else { self.facet_integrals(team, tag) }
    }

    fn flux(&self, team: &Team, tag: i32, fields: [&[f64]; 3]) -> Result<Vec<f64>> {
        self.nodal_flux(team, tag, fields)
    }

    fn flux_vector(&self, team: &Team, u: &[f64]) -> Vec<f64> {
        self.conducted_gradient(team, u)
    }

    fn gradient(&self, team: &Team, points: &Points) -> Lists<Entry> {
        self.gradient_rows(team, points)
    }

    fn interpolation(&self, team: &Team, points: &Points, targets: &[f64]) -> Lists<Entry> {
        self.basis_at(team, points, targets)
    }

    fn slopes(&self, team: &Team, varied: Varied, fields: [&[f64]; 3]) -> Result<Slopes> {
        self.sensitivity(team, varied, fields)
    }

    fn reassemble(&self, team: &Team, equation: &Equation) -> Result<Discretization> {
        super::assemble(team, equation, Purpose::Solve, Some(self))
    }
}
