//! The functions that the scheme solves in: the cells, cut into smooth parts, and the recipe of each kind of fit.

use std::sync::Mutex;

use super::features::Kinks;
use super::fitter::Recipe;
use super::knob;
use super::patch::Patch;
use super::reference::Reference;
use super::rim::{Conditions, Rim};
use super::simplex::{Map, Simplex};
use super::stencil::Reach;
use super::stratum::Stratum;
use crate::geometry::{Mesh, terms};
use crate::parallel::Team;
use crate::problem::Equation;

/// Kinks and tangents are sought with fits of this degree, whatever the order.
const SHAPE_DEGREE: usize = 4;

/// In radians: a turn of the rim by more than 150°, as at the tip of a crack.
const DOUBLING_BACK: f64 = 2.6;

/// A facet of the boundary as its cell sees it.
#[derive(Clone, Copy)]
pub(super) struct Facet {
    pub cell: usize,
    /// The position of the corner that it is opposite.
    pub opposite: usize,
    /// Its number in the rim.
    pub number: usize,
}

/// A face of a cell that lies on the rim or on a crease.
#[derive(Clone, Copy)]
pub(super) struct Carrier {
    /// The dimension of the lowest stratum that holds it.
    pub dimension: usize,
    /// Its corners' sides there, in ascending order of their points.
    pub sides: Simplex,
}

pub(super) struct Space {
    pub patch: Patch,
    pub order: usize,
    /// The points in a stencil of the cells.
    pub neighbors: usize,
    pub conditions: Conditions,
    cells: Stratum,
    pub rim: Rim,
    /// In a solid, the edges at which the rim is cut.
    edges: Option<Stratum>,
    carriers: Map<Simplex, Carrier>,
    /// The points at which the rim doubles back.
    tips: Map<u32, ()>,
    /// In order of their cells.
    facets: Vec<Facet>,
    /// The element of a cell that has ghosts, and of one that has none.
    pub curved: Reference,
    pub straight: Reference,
    pub lumped: Reference,
}

/// The points in a stencil for this degree.
pub(super) fn usual_neighbors(dimension: usize, degree: usize) -> usize {
    let factor = [knob!("N1", 2.2), knob!("N2", 2.4), knob!("N3", 2.0)][dimension - 1];
    (factor * (terms(dimension, degree) + 1) as f64).round() as usize
}

/// The links that a stencil may follow: enough for a corner of a grid to fix the polynomial.
fn steps(order: usize) -> usize {
    order.max(SHAPE_DEGREE) + knob!("STEPS", 2.0) as usize
}

fn usual_recipe(dimension: usize, degree: usize, order: usize) -> Recipe {
    Recipe {
        degree,
        highest: degree,
        reach: Reach { points: usual_neighbors(dimension.max(1), degree.max(1)), steps: steps(order) },
    }
}

impl Space {
    /// Collective.
    pub fn new(team: &Team, mesh: &Mesh, equation: &Equation, order: usize, neighbors: usize) -> Self {
        // Beyond the stencils of a cell's corners, the labels of facets and the lengths of arcs look three rings further.
        let patch = Patch::new(team, mesh, steps(order) + 4);
        let d = patch.dimension;
        let conditions = Conditions::new(team, &patch, equation);
        let shape = |dimension: usize| {
            usual_recipe(dimension, SHAPE_DEGREE + if dimension == 1 { knob!("RIMUP", 1.0) as usize } else { 0 }, order)
        };
        let cells = Kinks::find(team, &patch, d, &patch.cells, shape(d)).0;

        let rim_simplices = borders(&cells, &patch.cells);
        let free: Vec<bool> = cells.borders.iter().map(|border| border.free).collect();
        let (smooth, kinks) = Kinks::find(team, &patch, d - 1, &rim_simplices, shape(d - 1));
        let tips = Mutex::new(Vec::new());
        let rim = Rim::new(&conditions, &smooth, &free, |labels| {
            Stratum::new(team, &patch, d - 1, &rim_simplices, &|joint| {
                if kinks.turn(joint) > DOUBLING_BACK {
                    tips.lock().iter_mut().for_each(|tips| tips.extend(kinks.facet(joint).iter().copied()));
                }
                labels[joint[0].0] != labels[joint[1].0] || kinks.has(joint)
            })
        });
        let edge_simplices = borders(&rim.stratum, &rim_simplices);
        let edges = (d == 3).then(|| Kinks::find(team, &patch, 1, &edge_simplices, shape(1)).0);

        let free = cells.borders.iter().enumerate().filter(|(_, border)| border.free);
        let mut facets: Vec<Facet> =
            free.map(|(number, border)| Facet { cell: border.simplex, opposite: border.opposite, number }).collect();
        facets.sort_by_key(|facet| (facet.cell, facet.opposite));
        Self {
            tips: tips.into_inner().unwrap_or_default().into_iter().map(|point: u32| (point, ())).collect(),
            carriers: carriers([&rim.stratum].into_iter().chain(&edges)),
            curved: Reference::new(d, (order + 1 - knob!("QDOWN", 2.0) as usize).max(order.min(2))),
            straight: Reference::new(d, 1),
            lumped: Reference::lumped(d),
            patch,
            order,
            neighbors,
            conditions,
            cells,
            rim,
            edges,
            facets,
        }
    }

    pub fn dimension(&self) -> usize {
        self.patch.dimension
    }

    pub fn stratum(&self, dimension: usize) -> &Stratum {
        match (self.dimension() - dimension, &self.edges) {
            (0, _) => &self.cells,
            (2, Some(edges)) => edges,
            _ => &self.rim.stratum,
        }
    }

    /// How the ghosts in a stratum are fitted.
    pub fn recipe(&self, dimension: usize) -> Recipe {
        match dimension == self.dimension() {
            true => Recipe {
                degree: self.order,
                highest: (self.order + knob!("RAISE", 0.0) as usize).min(6),
                reach: Reach { points: self.neighbors, steps: steps(self.order) },
            },
            false => self.recipe_of_degree(
                dimension,
                self.order + if dimension == 1 { knob!("RIMUP", 1.0) as usize } else { 0 },
            ),
        }
    }

    pub fn recipe_of_degree(&self, dimension: usize, degree: usize) -> Recipe {
        usual_recipe(dimension, degree, self.order)
    }

    /// How the tangents of the cells are fitted.
    pub fn shape_recipe(&self) -> Recipe {
        self.recipe_of_degree(self.dimension(), self.order.max(SHAPE_DEGREE))
    }

    /// Whether the rim doubles back at a point. A stencil that holds it reaches round to the other face of a crack.
    pub fn is_tip(&self, point: u32) -> bool {
        !self.tips.is_empty() && self.tips.contains_key(&point)
    }

    /// Where a face of a cell, given by its points, lies on the rim or on a crease.
    pub fn carrier(&self, face: Simplex) -> Option<Carrier> {
        self.carriers.get(&face.key()).copied()
    }

    /// The facets of the boundary that a cell has.
    pub fn facets_of(&self, cell: usize) -> &[Facet] {
        let start = self.facets.partition_point(|facet| facet.cell < cell);
        &self.facets[start..][..self.facets[start..].iter().take_while(|facet| facet.cell == cell).count()]
    }

    pub fn facets(&self) -> &[Facet] {
        &self.facets
    }
}

/// The borders of a stratum by their points, given its `simplices` in the same way.
fn borders(stratum: &Stratum, simplices: &[Simplex]) -> Vec<Simplex> {
    stratum.borders.iter().map(|border| simplices[border.simplex].without(border.opposite)).collect()
}

/// Every edge and face of these strata, which come in descending order of dimension.
fn carriers<'a>(strata: impl Iterator<Item = &'a Stratum>) -> Map<Simplex, Carrier> {
    let mut carriers = Map::default();
    for stratum in strata {
        let masks = (0..2usize << stratum.dimension).filter(|mask| mask.count_ones() > 1);
        for face in stratum.simplices.iter().flat_map(|simplex| masks.clone().map(|mask| simplex.select(mask))) {
            // Sides are numbered in the order of their points.
            let sides = face.key();
            let points = sides.iter().map(|&side| stratum.point(side) as u32).collect();
            carriers.insert(points, Carrier { dimension: stratum.dimension, sides });
        }
    }
    carriers
}
