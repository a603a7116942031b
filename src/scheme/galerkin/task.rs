//! One task's share of a pass over the cells: the terms of its elements, loose points and remainders.

use std::ops::Range;

use super::assembly::{Assembly, Degree, Findings, Pass};
use super::boundary::{add_condition, add_split_condition};
use super::conditions::Kind;
use super::element::Element;
use super::fits::Fits;
use super::forms::{Forms, Terms};
use super::integrals::Integrals;
use super::intrinsic::Splits;
use super::linear;
use super::rim::Reader;
use crate::discretization::{Partial, Pattern, Summand};

pub(super) struct Task<'a> {
    assembly: &'a Assembly,
    pass: &'a Pass<'a>,
    /// If set, the edges of the cells are flipped, and added elsewhere.
    splits: Option<&'a Splits>,
    forms: Forms<'a>,
    reader: Reader<'a>,
    matrix: Summand<'a>,
    loads: Summand<'a>,
    integrals: Integrals,
    sources: Integrals,
}

impl<'a> Task<'a> {
    pub fn new(assembly: &'a Assembly, pass: &'a Pass<'a>, splits: Option<&'a Splits>) -> Self {
        Self {
            assembly,
            pass,
            splits,
            forms: Forms::new(&assembly.coefficients),
            reader: assembly.reader(pass.degree),
            matrix: Summand::new(pass.pattern),
            loads: Summand::new(Pattern { folded: false, ..pass.pattern }),
            integrals: Integrals::default(),
            sources: Integrals::default(),
        }
    }

    pub fn run(mut self, points: Range<usize>) -> ([Partial; 2], Findings) {
        let Self { assembly, pass, .. } = self;
        let Assembly { space, coefficients, .. } = assembly;
        let mut fits = assembly.fits();
        assembly.each_element(&points, pass, &mut fits, |element, fits| {
            let weights = self.forms.begin(element);
            if pass.conditions_of.is_none() {
                self.add_inside(element, &weights, fits);
            }
            self.add_facets(element);
            self.forms.add_to(&mut self.matrix, element);
        });
        let mut adrift = Vec::new();
        if !assembly.unconditioned && pass.conditions_of.is_none() {
            for tie in assembly.ties(&points, pass.degree, &mut fits, false) {
                tie.add(tie.stiffness(space, coefficients), &mut self.matrix);
                adrift.extend(tie.crude());
            }
        }
        let is_taken = |i: usize| points.contains(&i) && pass.takes(space.conditions.tags[i]);
        for remainder in assembly.remainders.iter().filter(|remainder| is_taken(remainder.point as usize)) {
            remainder.add_to_matrix(space, &mut self.matrix);
            remainder.add_to_loads(space, &mut self.loads);
        }
        let [integrals, sources] = [self.integrals, self.sources].map(Integrals::finish);
        let findings = Findings { flaws: fits.flaws, reduced: fits.reduced, adrift, integrals, sources };
        ([self.matrix.finish(), self.loads.finish()], findings)
    }

    fn add_inside(&mut self, element: &mut Element, weights: &[f64], fits: &mut Fits) {
        let Assembly { space, coefficients, .. } = self.assembly;
        match self.pass.degree {
            Degree::Full => {
                self.forms.add_operator(element, weights, Terms::All);
                self.forms.stabilize(element, weights, fits);
            }
            Degree::Linear => {
                if coefficients.has_remaining_terms(element.cell) {
                    self.forms.add_operator(element, weights, Terms::Remaining);
                }
                if self.splits.is_none() {
                    linear::edges_of_cell(space, element.cell)
                        .for_each(|edge| edge.add(space, coefficients, &mut self.matrix));
                }
            }
        }
        self.integrals.add(element, weights);
        if let Some(source) = space.materials.get("source").map(|source| source.scalar(element.cell)) {
            self.sources.add(element, &weights.iter().map(|weight| source * weight).collect::<Vec<_>>());
        }
    }

    fn add_facets(&mut self, element: &Element) {
        let Assembly { space, coefficients, unconditioned, .. } = self.assembly;
        for facet in space.facets_of(element.cell) {
            let label = space.rim.labels[facet.number];
            let sums = [&mut self.matrix, &mut self.loads];
            match self.splits.and_then(|splits| splits.get(&facet.number)) {
                _ if *unconditioned => _ = self.forms.add_facet(element, facet, None),
                _ if label.kind != Kind::Flux || !self.pass.takes(label.tag) => {}
                Some(shares) => add_split_condition(coefficients, facet, shares, &mut self.reader, sums),
                None => add_condition(&mut self.forms, element, facet, &mut self.reader, sums[1]),
            }
        }
    }
}
