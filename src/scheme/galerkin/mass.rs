//! Integrals against the basis functions, which an operator asks for after its assembly.

use std::sync::Arc;

use super::assembly::{Assembly, Degree};
use super::dense::{product, rows_of};
use super::fits::Fits;
use super::fitter::Fitter;
use super::forms::{Forms, values_of};
use super::integrals::Integrals;
use super::loose::stands_out;
use crate::discretization::{Elements, LeftSide, Matrix, Pattern, Summand};
use crate::error::Result;
use crate::parallel::Team;

impl Assembly {
    /// M in the pattern of A; or the `whole` of it, in which no point is held and the loose ones are tied. Collective.
    fn mass_of(&self, team: &Team, degree: Degree, whole: bool) -> Result<Matrix> {
        let none = vec![false; self.held.len()];
        let pattern =
            if whole { Pattern { held: &none, folded: degree == Degree::Full } } else { self.pattern(degree) };
        let partials = self.tasks(team, |points| {
            let mut mass = Summand::new(pattern);
            let mut fits = Fits::new(&self.space, &self.coefficients.kappa);
            let mut forms = Forms::new(&self.coefficients);
            self.each_element(&points, degree, &mut fits, |element, _| {
                let weights = forms.begin(element);
                forms.add_mass(element, &weights);
                mass.add_square(&element.points, forms.on_points(element));
            });
            for tie in self.ties(&points, degree, &mut fits, whole) {
                tie.add(if whole { tie.mass(&self.space) } else { 0.0 }, &mut mass);
            }
            mass.finish()
        })?;
        Ok(pattern.sum(team, partials, &self.space.patch.sites.halo, |_| Vec::new()))
    }
}

impl Elements for Assembly {
    fn mass(&self, team: &Team) -> Result<Matrix> {
        self.mass_of(team, self.degree(), false)
    }

    fn whole_mass(&self, team: &Team) -> Result<LeftSide> {
        let of_degree = |degree: Degree| self.mass_of(team, degree, true).map(Arc::new);
        let linear = (self.degree() == Degree::Full).then(|| of_degree(Degree::Linear)).transpose()?;
        Ok(LeftSide { matrix: of_degree(self.degree())?, linear, symmetric: true })
    }

    fn misfits(&self, team: &Team, u: &[f64]) -> Vec<f64> {
        let sites = &self.space.patch.sites;
        let d = self.space.dimension();
        let u = sites.halo.complete(team, u, 1);
        let recipe = self.space.recipe_of_degree(d, self.space.shape_recipe().degree + 1);
        team.map(sites.owned(), |fitter: &mut Fitter, i| {
            let misfit = |side: u32| {
                let fit = fitter.fit(sites, self.space.stratum(d), side, recipe, |_| true);
                fitter.field_misfit(&fit, |j| u[j])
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

    fn weigh(&self, team: &Team, f: &[f64]) -> Result<Vec<f64>> {
        let f = self.space.patch.sites.halo.complete(team, f, 1);
        let parts = self.tasks(team, |points| {
            let mut fits = Fits::new(&self.space, &self.coefficients.kappa);
            let mut forms = Forms::new(&self.coefficients);
            let mut integrals = Integrals::default();
            let mut nodal = Vec::new();
            let mut values = Vec::new();
            self.each_element(&points, self.degree(), &mut fits, |element, _| {
                element.interpolate(1, |i| &f[i..=i], &mut nodal);
                product(&mut values, values_of(&element.reference.inside, element), rows_of(&nodal, 1));
                values.iter_mut().zip(forms.begin(element)).for_each(|(value, weight)| *value *= weight);
                integrals.add(element, &values);
            });
            integrals.finish()
        })?;
        let mut sums = self.total(team, parts.into_iter().flatten());
        self.held_values.iter().for_each(|(i, _)| sums[*i] = 0.0);
        Ok(sums)
    }
}
