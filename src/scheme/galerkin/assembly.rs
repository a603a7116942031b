//! The passes over the cells that give A and G.

use std::ops::Range;

use super::boundary::{Remainder, add_condition, add_split_condition, reader};
use super::coefficients::Coefficients;
use super::element::Element;
use super::fits::{Fits, Flaw};
use super::forms::{Forms, Terms};
use super::integrals::Integrals;
use super::intrinsic::{Splits, Triangulation};
use super::linear;
use super::loose::Tie;
use super::rim::{Combination, Kind};
use super::space::Space;
use crate::discretization::{Matrix, Partial, Pattern, Summand};
use crate::error::Result;
use crate::parallel::Team;

/// The points whose cells make one task. The fits along its edge are made again by the next.
const TASK: usize = 2048;

/// Which of the two discretizations on the cells.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Degree {
    /// With ghosts, of the space's order.
    Full,
    Linear,
}

/// What the tasks find on the way, by local numbers.
#[derive(Default)]
pub(super) struct Findings {
    pub flaws: Vec<(u32, Flaw)>,
    pub reduced: Vec<u32>,
    /// The loose points that take the value of a corner some way off.
    pub adrift: Vec<u32>,
    /// Parts of the integrals of the basis functions.
    pub integrals: Vec<(u32, f64)>,
}

impl Findings {
    fn append(&mut self, other: Self) {
        self.flaws.extend(other.flaws);
        self.reduced.extend(other.reduced);
        self.adrift.extend(other.adrift);
        self.integrals.extend(other.integrals);
    }
}

/// A and G.
pub(super) struct Assembled {
    pub matrix: Matrix,
    pub boundary: Matrix,
    pub findings: Findings,
}

pub(super) struct Assembly {
    pub space: Space,
    pub coefficients: Coefficients,
    /// The flux through the boundary is that of u itself, so that A u is the weak form of L u.
    pub unconditioned: bool,
    pub held: Vec<bool>,
    pub held_values: Vec<(usize, Combination)>,
    pub remainders: Vec<Remainder>,
}

impl Assembly {
    pub fn is_symmetric(&self) -> bool {
        self.coefficients.are_symmetric() && !self.unconditioned
    }

    /// That of the problem itself.
    pub fn degree(&self) -> Degree {
        if self.space.order == 1 { Degree::Linear } else { Degree::Full }
    }

    pub fn pattern(&self, degree: Degree) -> Pattern<'_> {
        Pattern { held: &self.held, folded: degree == Degree::Full && self.is_symmetric() }
    }

    /// The results of `work` on the tasks, in order. Collective.
    pub fn tasks<R: Send>(&self, team: &Team, work: impl Fn(Range<usize>) -> R + Sync) -> Result<Vec<R>> {
        let mut results = Vec::new();
        team.stage_in_blocks("assembly", self.space.patch.sites.owned(), TASK, work, |result| results.push(result))?;
        Ok(results)
    }

    /// Visits the element of each cell of some points.
    pub fn each_element<'a>(
        &'a self,
        points: &Range<usize>,
        degree: Degree,
        fits: &mut Fits<'a>,
        mut visit: impl FnMut(&mut Element, &mut Fits<'a>),
    ) {
        let mut element = Element::new(&self.space);
        for cell in self.space.patch.cells_of(points) {
            match degree {
                Degree::Full => element.load(cell, fits),
                Degree::Linear => element.load_linear(cell),
            }
            visit(&mut element, fits);
        }
    }

    /// The ties of the loose points nearest to these. A held one needs none, but in the `whole` mass.
    pub fn ties(&self, points: &Range<usize>, degree: Degree, fits: &mut Fits, whole: bool) -> Vec<Tie> {
        let is_free = |pair: &&[u32; 2]| {
            whole || self.unconditioned || !self.space.conditions.at(pair[1] as usize).is_dirichlet()
        };
        let tie = |&pair: &[u32; 2]| Tie::new(&self.space, pair, (degree == Degree::Full).then_some(&mut *fits));
        self.space.patch.loose_of(points).iter().filter(is_free).map(tie).collect()
    }

    /// Collective.
    pub fn operator(&self, team: &Team, degree: Degree) -> Result<Assembled> {
        let space = &self.space;
        let pattern = self.pattern(degree);
        let halo = &space.patch.sites.halo;
        let flipped = degree == Degree::Linear && space.dimension() == 2 && !self.unconditioned;
        let triangulation = flipped.then(|| Triangulation::new(space, self.coefficients.outward.is_none()));
        let splits = triangulation.as_ref().map(|triangulation| &triangulation.splits);
        let mut matrix = Vec::new();
        let mut boundary = Vec::new();
        let mut findings = Findings::default();
        for ([of_matrix, of_boundary], found) in
            self.tasks(team, |points| self.operator_task(points, degree, splits))?
        {
            matrix.push(of_matrix);
            boundary.push(of_boundary);
            findings.append(found);
        }
        if let Some(triangulation) = triangulation {
            matrix.extend(linear::delaunay(team, space, &self.coefficients, &triangulation, pattern));
        }
        let held_row = |i: usize| {
            let value = &self.held_values[self.held_values.partition_point(|value| value.0 < i)].1;
            value.iter().map(|&(j, weight)| (j, -weight)).collect()
        };
        Ok(Assembled {
            matrix: pattern.sum(team, matrix, halo, |i| vec![(i as u32, -1.0)]),
            boundary: self.pattern(Degree::Linear).sum(team, boundary, halo, held_row),
            findings,
        })
    }

    /// With `splits`, the edges of the cells are flipped and added elsewhere.
    fn operator_task(&self, points: Range<usize>, degree: Degree, splits: Option<&Splits>) -> ([Partial; 2], Findings) {
        let space = &self.space;
        let coefficients = &self.coefficients;
        let mut matrix = Summand::new(self.pattern(degree));
        let mut loads = Summand::new(self.pattern(Degree::Linear));
        let mut fits = Fits::new(space, &coefficients.kappa);
        let mut forms = Forms::new(coefficients);
        // A lumped condition reads a corner's datum with a small weight, so a mean serves, which keeps its sign.
        let mut reader =
            reader(space, if degree == Degree::Full { space.recipe(space.dimension() - 1).degree } else { 0 });
        let mut integrals = Integrals::default();
        let mut adrift = Vec::new();
        self.each_element(&points, degree, &mut fits, |element, fits| {
            let weights = forms.begin(element);
            match degree {
                Degree::Full => {
                    forms.add_operator(element, &weights, Terms::All);
                    forms.stabilize(element, &weights, fits);
                }
                Degree::Linear => {
                    forms.add_operator(element, &weights, Terms::Remaining);
                    if splits.is_none() {
                        linear::add_cell(space, coefficients, element.cell, &mut matrix);
                    }
                }
            }
            integrals.add(element, &weights);
            for facet in space.facets_of(element.cell) {
                if self.unconditioned {
                    forms.add_facet(element, facet, None);
                } else if space.rim.labels[facet.number].kind == Kind::Flux {
                    match splits.and_then(|splits| splits.get(&facet.number)) {
                        Some(shares) => {
                            add_split_condition(coefficients, facet, shares, &mut reader, [&mut matrix, &mut loads])
                        }
                        None => add_condition(&mut forms, element, facet, &mut reader, &mut loads),
                    }
                }
            }
            matrix.add_square(&element.points, forms.on_points(element));
        });
        for tie in self.ties(&points, degree, &mut fits, false).into_iter().filter(|_| !self.unconditioned) {
            tie.add(tie.stiffness(space, coefficients), &mut matrix);
            adrift.extend(tie.crude());
        }
        for remainder in self.remainders.iter().filter(|remainder| points.contains(&(remainder.point as usize))) {
            remainder.add_to_matrix(space, &mut matrix);
            remainder.add_to_loads(space, &mut loads);
        }
        let findings = Findings { flaws: fits.flaws, reduced: fits.reduced, adrift, integrals: integrals.finish() };
        ([matrix.finish(), loads.finish()], findings)
    }

    /// The sums of some parts at the owned points. Collective.
    pub fn total(&self, team: &Team, parts: impl IntoIterator<Item = (u32, f64)>) -> Vec<f64> {
        let halo = &self.space.patch.sites.halo;
        let mut sums = vec![0.0; halo.len()];
        parts.into_iter().for_each(|(i, part)| sums[i as usize] += part);
        halo.combine(team, &mut sums, |a, b| a + b);
        sums.truncate(halo.owned());
        sums
    }
}
