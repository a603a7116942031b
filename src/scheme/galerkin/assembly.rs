//! The passes over the cells that give the matrices.

use std::ops::Range;
use std::sync::Arc;

use super::boundary::{Remainder, add_condition, reader};
use super::coefficients::Coefficients;
use super::dense::{product, rows_of};
use super::element::Element;
use super::fits::{Fits, Flaw};
use super::fitter::Fitter;
use super::forms::{Forms, Terms, values_of};
use super::linear;
use super::loose::Tie;
use super::rim::{Combination, Kind};
use super::simplex::Map;
use super::space::Space;
use crate::discretization::{Elements, LeftSide, Matrix, Partial, Pattern, Summand};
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

    fn pattern(&self, degree: Degree) -> Pattern<'_> {
        Pattern { held: &self.held, folded: degree == Degree::Full && self.is_symmetric() }
    }

    /// The results of `work` on the tasks, in order. Collective.
    fn tasks<R: Send>(&self, team: &Team, work: impl Fn(Range<usize>) -> R + Sync) -> Result<Vec<R>> {
        let mut results = Vec::new();
        team.stage_in_blocks("assembly", self.space.patch.sites.owned(), TASK, work, |result| results.push(result))?;
        Ok(results)
    }

    /// Visits the element of each cell of some points.
    fn each_element<'a>(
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
    fn ties(&self, points: &Range<usize>, degree: Degree, fits: &mut Fits, whole: bool) -> Vec<Tie> {
        let is_free = |pair: &&[u32; 2]| {
            whole || self.unconditioned || !self.space.conditions.at(pair[1] as usize).is_dirichlet()
        };
        let tie = |&pair: &[u32; 2]| Tie::new(&self.space, pair, (degree == Degree::Full).then_some(&mut *fits));
        self.space.patch.loose_of(points).iter().filter(is_free).map(tie).collect()
    }

    /// Collective.
    pub fn operator(&self, team: &Team, degree: Degree) -> Result<Assembled> {
        let (space, pattern) = (&self.space, self.pattern(degree));
        let halo = &space.patch.sites.halo;
        let flipped = degree == Degree::Linear && space.dimension() == 2 && !self.unconditioned;
        let (mut matrix, mut boundary) = (Vec::new(), Vec::new());
        let mut findings = Findings::default();
        for ([of_matrix, of_boundary], found) in
            self.tasks(team, |points| self.operator_task(points, degree, flipped))?
        {
            matrix.push(of_matrix);
            boundary.push(of_boundary);
            findings.append(found);
        }
        if flipped {
            matrix.extend(linear::delaunay(team, space, &self.coefficients, pattern));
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

    fn operator_task(&self, points: Range<usize>, degree: Degree, flipped: bool) -> ([Partial; 2], Findings) {
        let (space, coefficients) = (&self.space, &self.coefficients);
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
                    if !flipped {
                        linear::add_cell(space, coefficients, element.cell, &mut matrix);
                    }
                }
            }
            integrals.add(element, &weights);
            for facet in space.facets_of(element.cell) {
                if self.unconditioned {
                    forms.add_facet(element, facet, None);
                } else if space.rim.labels[facet.number].kind == Kind::Flux {
                    add_condition(&mut forms, element, facet, &mut reader, &mut loads);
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
        let (sites, d) = (&self.space.patch.sites, self.space.dimension());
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

    fn weigh(&self, team: &Team, f: &[f64]) -> Result<Vec<f64>> {
        let f = self.space.patch.sites.halo.complete(team, f, 1);
        let parts = self.tasks(team, |points| {
            let mut fits = Fits::new(&self.space, &self.coefficients.kappa);
            let mut forms = Forms::new(&self.coefficients);
            let mut integrals = Integrals::default();
            let (mut nodal, mut values) = (Vec::new(), Vec::new());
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

/// The integrals of a function against the basis functions, over the cells of one task.
#[derive(Default)]
struct Integrals {
    sums: Map<u32, f64>,
    scratch: [Vec<f64>; 2],
}

impl Integrals {
    /// `values` are the function's at the points inside an element, times their weights.
    fn add(&mut self, element: &Element, values: &[f64]) {
        let [nodal, parts] = &mut self.scratch;
        product(nodal, rows_of(values, values.len()), values_of(&element.reference.inside, element));
        product(parts, rows_of(nodal, nodal.len()), element.weights().subrows(0, element.nodes()));
        element.points.iter().zip(parts).for_each(|(&i, part)| *self.sums.entry(i).or_default() += *part);
    }

    fn finish(self) -> Vec<(u32, f64)> {
        self.sums.into_iter().collect()
    }
}
