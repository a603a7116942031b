//! The passes over the cells that give A and G.

use std::ops::Range;
use std::sync::Arc;

use super::boundary::{Remainder, reader};
use super::coefficients::Coefficients;
use super::conditions::Combination;
use super::element::Element;
use super::fits::{Fits, Flaw};
use super::intrinsic::Triangulation;
use super::linear;
use super::loose::Tie;
use super::rim::Reader;
use super::simplex::Map;
use super::space::Space;
use super::store::Store;
use super::task::Task;
use crate::discretization::{Matrix, Partial, Pattern, Summand};
use crate::error::Result;
use crate::parallel::Team;

/// The least and the most points whose cells make one task, and the tasks aimed at. The fits and the rows along its
/// edge are made again by the next, which costs 60% more memory at the least size and 25% at the most.
const TASK_SIZES: [usize; 2] = [2048, 16384];
const TASKS: usize = 64;

/// Which of the two discretizations on the cells.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Degree {
    /// With ghosts, of the space's order.
    Full,
    Linear,
}

/// Which terms a pass adds up.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub degree: Degree,
    pub pattern: Pattern<'a>,
    /// If set, only the cells with a corner among these sites.
    pub near: Option<&'a [bool]>,
    /// If set, only the Neumann and Robin terms of this tag, or for 0 of all tags.
    pub conditions_of: Option<i32>,
}

impl Pass<'_> {
    pub fn takes(&self, tag: i32) -> bool {
        self.conditions_of.is_none_or(|wanted| wanted == 0 || wanted == tag)
    }
}

/// What the tasks find on the way, by local numbers.
#[derive(Clone, Default)]
pub(super) struct Findings {
    pub flaws: Vec<(u32, Flaw)>,
    pub reduced: Vec<u32>,
    /// The loose points that take the value of a corner some way off.
    pub adrift: Vec<u32>,
    /// Parts of the integrals of the basis functions, and of those against the source by cell.
    pub integrals: Vec<(u32, f64)>,
    pub sources: Vec<(u32, f64)>,
}

impl Findings {
    fn append(&mut self, other: Self) {
        self.flaws.extend(other.flaws);
        self.reduced.extend(other.reduced);
        self.adrift.extend(other.adrift);
        self.integrals.extend(other.integrals);
        self.sources.extend(other.sources);
    }
}

/// A and G.
pub(super) struct Assembled {
    pub matrix: Matrix,
    pub boundary: Matrix,
    pub findings: Findings,
}

/// The same before they are summed.
#[derive(Default)]
pub(super) struct Parts {
    pub matrix: Vec<Partial>,
    pub boundary: Vec<Partial>,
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
    /// See [`Pattern`].
    pub images: Vec<u32>,
    pub store: Option<Arc<Store>>,
    /// At the owned points, once A is assembled: the integral of each basis function, and that against the source by
    /// cell, if there is one.
    pub integrals: Vec<f64>,
    pub source: Vec<f64>,
}

/// The results of `work` on the tasks, in order. Collective.
pub(super) fn tasks<R: Send>(team: &Team, space: &Space, work: impl Fn(Range<usize>) -> R + Sync) -> Result<Vec<R>> {
    let mut results = Vec::new();
    let owned = space.patch.sites.owned();
    let size = (owned / TASKS).next_power_of_two().clamp(TASK_SIZES[0], TASK_SIZES[1]);
    team.stage_in_blocks("assembly", owned, size, work, |result| results.push(result))?;
    Ok(results)
}

impl Assembly {
    pub fn is_symmetric(&self) -> bool {
        self.coefficients.are_symmetric() && !self.unconditioned
    }

    /// That of the problem itself.
    pub fn degree(&self) -> Degree {
        if self.space.order == 1 { Degree::Linear } else { Degree::Full }
    }

    /// The pass over all of A.
    pub fn pass(&self, degree: Degree) -> Pass<'_> {
        let folded = degree == Degree::Full && self.is_symmetric();
        let pattern = Pattern { held: &self.held, folded, images: &self.images };
        Pass { degree, pattern, near: None, conditions_of: None }
    }

    pub fn fits(&self) -> Fits<'_> {
        Fits::new(&self.space, self.coefficients.diffusivity())
    }

    pub fn reader(&self, degree: Degree) -> Reader<'_> {
        // A lumped condition reads a corner's datum with a small weight, so a mean serves, which keeps its sign.
        reader(
            &self.space,
            if degree == Degree::Full { self.space.recipe(self.space.dimension() - 1).degree } else { 0 },
        )
    }

    /// If the edges of the cells are flipped.
    pub fn triangulation(&self, degree: Degree) -> Option<Triangulation> {
        let flipped = degree == Degree::Linear && self.space.dimension() == 2 && !self.unconditioned;
        let mirrored = self.coefficients.outward.is_none() && self.coefficients.tensor.is_none();
        flipped.then(|| Triangulation::new(&self.space, mirrored))
    }

    /// Makes `element` that of an owned cell.
    pub fn load(&self, element: &mut Element, cell: usize, degree: Degree, fits: &mut Fits) {
        match (degree, &self.store) {
            (Degree::Full, Some(store)) => element.restore(cell, &store.ghosts[cell]),
            (Degree::Full, None) => element.load(cell, fits),
            (Degree::Linear, _) => element.load_linear(cell),
        }
    }

    /// Visits the element of each cell of some points that a pass takes.
    pub fn each_element<'a>(
        &'a self,
        points: &Range<usize>,
        pass: &Pass,
        fits: &mut Fits<'a>,
        mut visit: impl FnMut(&mut Element, &mut Fits<'a>),
    ) {
        let space = &self.space;
        let is_near =
            |cell: usize| pass.near.is_none_or(|near| space.patch.cells[cell].iter().any(|&i| near[i as usize]));
        let has_facet =
            |cell: usize| space.facets_of(cell).iter().any(|facet| pass.takes(space.rim.labels[facet.number].tag));
        let is_taken = |&cell: &usize| is_near(cell) && (pass.conditions_of.is_none() || has_facet(cell));
        let mut element = Element::new(space);
        let cells = space.patch.cells_of(points).filter(is_taken);
        // Each fit goes after its last cell, so that the others stay in the cache.
        let sides = |cell: usize| space.stratum(space.dimension()).simplices[cell].iter();
        let fitted = cells.clone().filter(|_| pass.degree == Degree::Full);
        let last: Map<u32, usize> = fitted.flat_map(|cell| sides(cell).map(move |&side| (side, cell))).collect();
        for cell in cells {
            self.load(&mut element, cell, pass.degree, fits);
            visit(&mut element, fits);
            sides(cell).filter(|&side| last.get(side) == Some(&cell)).for_each(|&side| fits.forget(side));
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

    /// The ties of the owned periodic points to their images, each with the factor that `strength` gives.
    pub fn periodic_ties(&self, pattern: Pattern, strength: impl Fn(&Tie) -> f64) -> Partial {
        let mut sum = Summand::new(Pattern { images: &[], ..pattern });
        for (point, &image) in (0..self.held.len() as u32).zip(&self.images).filter(|(point, image)| point != *image) {
            let tie = Tie::to_image(&self.space, point, image);
            tie.add(strength(&tie), &mut sum);
        }
        sum.finish()
    }

    /// Collective.
    pub fn operator(&self, team: &Team, degree: Degree) -> Result<Assembled> {
        let halo = &self.space.patch.sites.halo;
        let pass = self.pass(degree);
        let Parts { mut matrix, boundary, mut findings } = self.parts(team, &pass)?;
        if !self.unconditioned {
            matrix.push(self.periodic_ties(pass.pattern, |tie| tie.stiffness(&self.space, &self.coefficients)));
        }
        self.store.iter().for_each(|store| findings.append(store.findings.clone()));
        let held_row = |i: usize| {
            let value = &self.held_values[self.held_values.partition_point(|value| value.0 < i)].1;
            value.iter().map(|&(j, weight)| (j, -weight)).collect()
        };
        Ok(Assembled {
            matrix: pass.pattern.sum(team, matrix, halo, |i| vec![(i as u32, -1.0)]),
            boundary: Pattern { folded: false, ..pass.pattern }.sum(team, boundary, halo, held_row),
            findings,
        })
    }

    /// Collective.
    pub fn parts(&self, team: &Team, pass: &Pass) -> Result<Parts> {
        let space = &self.space;
        let coefficients = &self.coefficients;
        let triangulation = self.triangulation(pass.degree);
        let splits = triangulation.as_ref().map(|triangulation| &triangulation.splits);
        let mut parts = Parts::default();
        for ([matrix, boundary], found) in tasks(team, space, |points| Task::new(self, pass, splits).run(points))? {
            parts.matrix.push(matrix);
            parts.boundary.push(boundary);
            parts.findings.append(found);
        }
        if let Some(triangulation) = triangulation.filter(|_| pass.conditions_of.is_none()) {
            parts.matrix.extend(team.blocks(triangulation.len(), linear::TRIANGLES, |triangles| {
                let mut sum = Summand::new(pass.pattern);
                linear::delaunay_edges(space, &triangulation, triangles)
                    .for_each(|edge| edge.add(space, coefficients, &mut sum));
                sum.finish()
            }));
        }
        Ok(parts)
    }

    /// A load, with zero in the rows that are held.
    pub fn without_held(&self, mut load: Vec<f64>) -> Vec<f64> {
        self.held_values.iter().for_each(|(i, _)| load[*i] = 0.0);
        load
    }

    /// The sums of some parts at the owned points, each of which goes to its point's image. Collective.
    pub fn total(&self, team: &Team, parts: impl IntoIterator<Item = (u32, f64)>) -> Vec<f64> {
        let halo = &self.space.patch.sites.halo;
        let pattern = self.pass(Degree::Linear).pattern;
        let mut sums = vec![0.0; halo.len()];
        parts.into_iter().for_each(|(i, part)| sums[pattern.image(i) as usize] += part);
        halo.combine(team, &mut sums, |a, b| a + b);
        sums.truncate(halo.owned());
        sums
    }
}
