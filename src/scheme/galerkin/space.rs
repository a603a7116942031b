//! The functions that the scheme solves in: the cells, cut into smooth parts, and the recipe of each kind of fit.

use super::conditions::{Conditions, Label};
use super::features::Kinks;
use super::fitter::Recipe;
use super::materials::Materials;
use super::patch::Patch;
use super::periodic::glued_facets;
use super::reference::Reference;
use super::rim::Rim;
use super::shore::Shore;
use super::simplex::{Map, Simplex};
use super::stencil::Reach;
use super::stratum::{Border, Joint, Stratum};
use crate::geometry::{DEFAULT_DEGREE, Mesh, terms};
use crate::limits::HIGHEST_DEGREE;
use crate::parallel::Team;
use crate::problem::Equation;

/// The highest degree of the fits along a noisy rim.
const NOISY_DEGREE: usize = 4;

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
    pub materials: Materials,
    cells: Stratum,
    pub rim: Rim,
    /// In a solid, the edges at which the rim is cut.
    edges: Option<Stratum>,
    carriers: Map<Simplex, Carrier>,
    /// The points at which the rim doubles back, ascending.
    tips: Vec<u32>,
    pub shore: Shore,
    /// In order of their cells.
    facets: Vec<Facet>,
    /// The element of a cell that has ghosts, and of one that has none.
    pub curved: Reference,
    pub straight: Reference,
    pub lumped: Reference,
}

/// The points in a stencil for this degree: 11 on a curve, 36 on a surface and 70 in a solid for degree 4.
pub(super) fn usual_neighbors(dimension: usize, degree: usize) -> usize {
    const POINTS_A_TERM: [f64; 3] = [2.2, 2.4, 2.0];
    (POINTS_A_TERM[dimension - 1] * (terms(dimension, degree) + 1) as f64).round() as usize
}

/// The links that a stencil may follow: enough for a corner of a grid to fix the polynomial.
fn steps(order: usize) -> usize {
    order.max(DEFAULT_DEGREE) + 2
}

fn usual_recipe(dimension: usize, degree: usize, order: usize) -> Recipe {
    Recipe { degree, reach: Reach { points: usual_neighbors(dimension.max(1), degree.max(1)), steps: steps(order) } }
}

/// How kinks are sought, whatever the order. A curve has points to spare for one more degree.
fn kink_recipe(dimension: usize, order: usize) -> Recipe {
    usual_recipe(dimension, DEFAULT_DEGREE + usize::from(dimension == 1), order)
}

impl Space {
    /// Collective.
    pub fn new(team: &Team, mesh: &Mesh, noise: f64, equation: &Equation, order: usize, neighbors: usize) -> Self {
        // Beyond the stencils of a cell's corners, the labels of facets and the lengths of arcs look three rings
        // further.
        let periodic = equation.periodic.as_deref();
        let patch = Patch::new(team, mesh, noise, steps(order) + 4, periodic);
        let d = patch.dimension;
        let mut conditions = Conditions::new(team, &patch, equation);
        let materials = Materials::new(team, &patch, equation);
        let is_interface = |[(first, opposite), (second, _)]: Joint| {
            materials.differ(first, second) || conditions.tag_of(patch.cells[first].without(opposite)).is_some()
        };
        let cells = Kinks::find(team, &patch, d, &patch.cells, kink_recipe(d, order), &is_interface).0;
        let rim_simplices = borders(&cells, &patch.cells);
        let glued = glued_facets(team, &patch, periodic, &cells, &rim_simplices);
        conditions.open_seams(team, &patch, &cells, &rim_simplices, &glued);
        let (smooth, kinks) = Kinks::find(team, &patch, d - 1, &rim_simplices, kink_recipe(d - 1, order), &|_| false);
        let label = |number: usize| match glued[number] {
            true => Label::INNER,
            false => conditions.of_facet(&smooth, &smooth.simplices[number], cells.borders[number].free),
        };
        let labels: Vec<Label> = (0..glued.len()).map(label).collect();
        let is_cut = |joint: Joint| labels[joint[0].0] != labels[joint[1].0] || kinks.has(joint);
        let rim = Rim::new(&conditions, &smooth, Stratum::new(team, &patch, d - 1, &rim_simplices, &is_cut), labels);
        let edge_simplices = borders(&rim.stratum, &rim_simplices);
        let edges =
            (d == 3).then(|| Kinks::find(team, &patch, 1, &edge_simplices, kink_recipe(1, order), &|_| false).0);
        Self {
            tips: kinks.tips,
            shore: if d == 2 { Shore::new(&patch, &cells, &rim.stratum) } else { Shore::default() },
            carriers: carriers([&rim.stratum].into_iter().chain(&edges)),
            facets: free_facets(&cells),
            // The error of cubic elements already falls as the fourth power of the spacing.
            curved: Reference::new(d, (order - 1).max(2)),
            straight: Reference::new(d, 1),
            lumped: Reference::lumped(d),
            patch,
            order,
            neighbors,
            conditions,
            materials,
            cells,
            rim,
            edges,
        }
    }

    pub fn dimension(&self) -> usize {
        self.patch.dimension
    }

    /// Whether another has the same cells, cut in the same places, and the same recipes.
    pub fn has_elements_of(&self, other: &Self) -> bool {
        let settings = |space: &Self| (space.order, space.neighbors, space.patch.noise, space.dimension());
        let is_cut_alike = |dimension: usize| self.stratum(dimension).simplices == other.stratum(dimension).simplices;
        settings(self) == settings(other)
            && self.patch.sites.coords == other.patch.sites.coords
            && self.patch.cells == other.patch.cells
            && (1..=self.dimension()).all(is_cut_alike)
    }

    pub fn stratum(&self, dimension: usize) -> &Stratum {
        match (self.dimension() - dimension, &self.edges) {
            (0, _) => &self.cells,
            (2, Some(edges)) => edges,
            _ => &self.rim.stratum,
        }
    }

    /// The most links from a corner of a cell to a point of its element.
    pub fn reach(&self) -> usize {
        if self.order == 1 { 1 } else { steps(self.order) }
    }

    /// How the ghosts in a stratum are fitted.
    pub fn recipe(&self, dimension: usize) -> Recipe {
        match dimension {
            _ if dimension == self.dimension() => {
                Recipe { degree: self.order, reach: Reach { points: self.neighbors, steps: steps(self.order) } }
            }
            // A high degree would magnify the noise across a gap.
            1 if self.patch.noise > 0.0 => {
                Recipe { degree: self.order.min(NOISY_DEGREE), ..self.recipe_of_degree(1, self.order + 1) }
            }
            // The widest gaps of a random rim are several times those inside, and set the error.
            1 => self.recipe_of_degree(1, (self.order + 2).min(HIGHEST_DEGREE + 1)),
            _ => self.recipe_of_degree(dimension, self.order),
        }
    }

    pub fn recipe_of_degree(&self, dimension: usize, degree: usize) -> Recipe {
        usual_recipe(dimension, degree, self.order)
    }

    /// How the tangents of the cells are fitted.
    pub fn shape_recipe(&self) -> Recipe {
        self.recipe_of_degree(self.dimension(), self.order.max(DEFAULT_DEGREE))
    }

    /// Whether the rim doubles back at a point. A stencil that holds it reaches round to the other face of a crack.
    pub fn is_tip(&self, point: u32) -> bool {
        self.tips.binary_search(&point).is_ok()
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

/// In order of their cells.
fn free_facets(cells: &Stratum) -> Vec<Facet> {
    let free = cells.borders.iter().enumerate().filter(|(_, border)| border.free);
    let facet = |(number, border): (usize, &Border)| Facet { cell: border.simplex, opposite: border.opposite, number };
    let mut facets: Vec<Facet> = free.map(facet).collect();
    facets.sort_by_key(|facet| (facet.cell, facet.opposite));
    facets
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
