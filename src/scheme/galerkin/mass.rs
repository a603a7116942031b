//! Integrals against the basis functions, which an operator asks for after its assembly.

use super::assembly::{Assembly, Degree, Pass, tasks};
use super::element::Element;
use super::forms::Forms;
use super::integrals::Integrals;
use super::loose::Tie;
use crate::discretization::{Matrix, Pattern, Summand, Weight};
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::dot;

impl Assembly {
    /// M in the pattern of A; or the `whole` of it, in which no point is held and the loose ones are tied. Collective.
    pub fn mass_of(&self, team: &Team, degree: Degree, weight: Weight, whole: bool) -> Result<Matrix> {
        let none = vec![false; self.held.len()];
        let mut pass = self.pass(degree);
        if whole {
            pass.pattern = Pattern { held: &none, folded: degree == Degree::Full, ..pass.pattern };
        }
        let strength = |tie: &Tie| if whole { tie.mass(&self.space) } else { 0.0 };
        let mut partials = tasks(team, &self.space, |points| {
            let mut mass = Summand::new(pass.pattern);
            let mut fits = self.fits();
            let mut forms = Forms::new(&self.coefficients);
            self.each_element(&points, &pass, &mut fits, |element, _| {
                let mut weights = forms.begin(element);
                if weight == Weight::Capacity {
                    forms.apply_capacity(element, &mut weights);
                }
                forms.add_mass(element, &weights);
                forms.add_to(&mut mass, element);
            });
            self.ties(&points, degree, &mut fits, whole).iter().for_each(|tie| tie.add(strength(tie), &mut mass));
            mass.finish()
        })?;
        partials.push(self.periodic_ties(pass.pattern, strength));
        Ok(pass.pattern.sum(team, partials, &self.space.patch.sites.halo, |_| Vec::new()))
    }

    /// The integrals of the capacity against the linear basis functions. Collective.
    pub fn capacities(&self, team: &Team) -> Result<Vec<f64>> {
        self.integrate(team, &self.pass(Degree::Linear), |forms, element, integrals| {
            let mut weights = forms.begin(element);
            forms.apply_capacity(element, &mut weights);
            integrals.add(element, &weights);
        })
    }

    /// The integrals of a field at the owned points, over the cells of a pass. Collective.
    pub fn load_of(&self, team: &Team, pass: &Pass, f: &[f64]) -> Result<Vec<f64>> {
        let f = self.space.patch.sites.halo.complete(team, f, 1);
        self.integrate(team, pass, |forms, element, integrals| {
            let mut nodal = Vec::new();
            let mut values = forms.begin(element);
            element.interpolate(1, |i| &f[i..=i], &mut nodal);
            let basis = &element.reference.inside.values;
            values.iter_mut().enumerate().for_each(|(point, value)| *value *= dot(basis.row(point), &nodal));
            integrals.add(element, &values);
        })
    }

    /// The integral of each basis function over the free facets of a tag. Collective.
    pub fn facet_integrals(&self, team: &Team, tag: i32) -> Result<Vec<f64>> {
        let space = &self.space;
        let pass = Pass { conditions_of: Some(tag), ..self.pass(self.degree()) };
        self.integrate(team, &pass, |forms, element, integrals| {
            for facet in space.facets_of(element.cell).iter().filter(|facet| space.rim.labels[facet.number].tag == tag)
            {
                let straightness = space.rim.straightness(&space.patch, facet.number);
                let mut weights = forms.facet_weights(element, facet);
                weights.iter_mut().for_each(|weight| *weight *= straightness);
                integrals.add_on(element, &element.reference.facets[facet.opposite], &weights);
            }
        })
    }

    /// The totals of what `add` gives for each element of a pass. Collective.
    fn integrate(
        &self,
        team: &Team,
        pass: &Pass,
        add: impl Fn(&mut Forms, &Element, &mut Integrals) + Sync,
    ) -> Result<Vec<f64>> {
        let parts = tasks(team, &self.space, |points| {
            let mut forms = Forms::new(&self.coefficients);
            let mut integrals = Integrals::default();
            self.each_element(&points, pass, &mut self.fits(), |element, _| add(&mut forms, element, &mut integrals));
            integrals.finish()
        })?;
        Ok(self.total(team, parts.into_iter().flatten()))
    }
}
