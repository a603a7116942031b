//! One cell as a Lagrange element whose extra nodes are ghosts.
//!
//! A ghost's value is the linear interpolant on the edge or face that it lies in, plus a blend, by barycentric
//! coordinates, of what each corner's polynomial adds to its own linear interpolant. That depends on the edge or face
//! alone, so the elements are continuous. The same weights give the ghost's position, so they are curved, and exact
//! for the coordinates. A ghost on the rim or on a crease is fitted from the points of that alone.

use std::rc::Rc;

use faer::MatRef;

use super::dense::{product, rows_of};
use super::fit::Fit;
use super::fits::Fits;
use super::reference::{Barycentric, Reference};
use super::simplex::{Map, Simplex};
use super::space::Space;
use crate::vector::{add_scaled, difference};

/// An edge, a face or the inside of a cell, with the fits that its ghosts blend.
struct Face {
    /// Its corners' positions in the cell, as bits.
    mask: usize,
    sides: Simplex,
    /// For each of its corners whose fit is used: the position in the cell, and the fit's number in the element.
    fits: [Option<(usize, usize)>; 4],
}

/// An edge that leaves its chord by λ_a λ_b times a vector.
struct Bulge {
    mask: usize,
    vector: Vec<f64>,
}

impl Bulge {
    /// How far a ghost of a face lies from its straight place. One inside follows the edges around it, or the element
    /// would be less smooth than they are. Empty if none bulges.
    fn within(bulges: &[Self], mask: usize, node: &Barycentric) -> Vec<f64> {
        let mut sum = Vec::new();
        for bulge in bulges.iter().filter(|bulge| bulge.mask & mask == bulge.mask) {
            sum.resize(bulge.vector.len(), 0.0);
            add_scaled(&mut sum, (0..4).filter(|c| bulge.mask >> c & 1 == 1).map(|c| node[c]).product(), &bulge.vector);
        }
        sum
    }
}

/// What an element's fits have given it.
pub(super) struct Ghosts {
    points: Box<[u32]>,
    /// The rows of the nodes that are no corners.
    weights: Box<[f64]>,
    positions: Box<[f64]>,
}

/// A cell, and the weights that take the values at some points to its nodes.
pub(super) struct Element<'a> {
    space: &'a Space,
    pub cell: usize,
    pub corners: Simplex,
    pub reference: &'a Reference,
    /// The corners come first.
    pub points: Vec<u32>,
    /// One row for each node, and then any that `add_residuals` adds.
    weights: Vec<f64>,
    /// Of the nodes, from the first corner and over `size`.
    pub positions: Vec<f64>,
    /// The length of the longest edge.
    pub size: f64,
    faces: Vec<Face>,
    bulges: Vec<Bulge>,
    /// Each fit, with where its points start in `columns`.
    fits: Vec<(Rc<Fit>, usize)>,
    /// The positions among `points` of the fits' points.
    columns: Vec<usize>,
    numbers: Map<u32, usize>,
    scratch: [Vec<f64>; 2],
}

impl<'a> Element<'a> {
    pub fn new(space: &'a Space) -> Self {
        Self {
            space,
            cell: 0,
            corners: Simplex::from_iter([]),
            reference: &space.straight,
            points: Vec::new(),
            weights: Vec::new(),
            positions: Vec::new(),
            size: 1.0,
            faces: Vec::new(),
            bulges: Vec::new(),
            fits: Vec::new(),
            columns: Vec::new(),
            numbers: Map::default(),
            scratch: Default::default(),
        }
    }

    /// Becomes the linear element of a cell, with a lumped mass.
    pub fn load_linear(&mut self, cell: usize) {
        self.start(cell);
        self.finish(&self.space.lumped);
    }

    /// Becomes the element of a cell.
    pub fn load(&mut self, cell: usize, fits: &mut Fits) {
        self.start(cell);
        self.numbers.extend(self.points.iter().copied().zip(0..));
        for mask in (0..1usize << self.corners.len()).filter(|mask| mask.count_ones() > 1) {
            self.add_face(mask, fits);
        }
        self.finish(if self.fits.is_empty() { &self.space.straight } else { &self.space.curved });
    }

    pub fn ghosts(&self) -> Ghosts {
        let rows = self.corners.len() * self.points.len()..self.nodes() * self.points.len();
        Ghosts {
            points: self.points[..].into(),
            weights: self.weights[rows].into(),
            positions: self.positions[..].into(),
        }
    }

    /// Becomes the element of a cell whose ghosts are known.
    pub fn restore(&mut self, cell: usize, ghosts: &Ghosts) {
        self.start(cell);
        self.reference = if ghosts.weights.is_empty() { &self.space.straight } else { &self.space.curved };
        ghosts.points[..].clone_into(&mut self.points);
        ghosts.positions[..].clone_into(&mut self.positions);
        self.weights.clear();
        self.weights.resize(self.corners.len() * self.points.len(), 0.0);
        self.weights.iter_mut().step_by(self.points.len() + 1).for_each(|weight| *weight = 1.0);
        self.weights.extend_from_slice(&ghosts.weights);
    }

    fn start(&mut self, cell: usize) {
        self.cell = cell;
        self.corners = self.space.patch.cells[cell];
        self.size = self.corners.size(&self.space.patch.sites);
        self.points.clear();
        self.points.extend(self.corners.iter());
        self.numbers.clear();
        self.faces.clear();
        self.bulges.clear();
        self.fits.clear();
        self.columns.clear();
    }

    fn add_face(&mut self, mask: usize, fits: &mut Fits) {
        let d = self.space.dimension();
        let points = self.corners.select(mask);
        let own = self.space.stratum(d).simplices[self.cell].select(mask);
        let on_border = own.iter().all(|&side| self.space.stratum(d).sides[side as usize].bordering);
        let (dimension, sides) = match on_border.then(|| self.space.carrier(points)).flatten() {
            Some(carrier) => {
                let side = |point: &u32| carrier.sides[points.key().position(*point).unwrap_or(0)];
                (carrier.dimension, points.iter().map(side).collect())
            }
            None => (d, own),
        };
        let mut face = Face { mask, sides, fits: [None; 4] };
        for ((slot, &side), &point) in face.fits.iter_mut().zip(sides.iter()).zip(points.iter()) {
            *slot = self.corners.position(point).zip(fits.get(dimension, side).map(|fit| self.number(fit)));
        }
        if points.len() == 2 {
            let vector =
                if dimension < d { Some(self.bulge_of_rim(&face)) } else { self.bulge_beside_rim(&face, fits) };
            self.bulges.extend(vector.map(|vector| Bulge { mask, vector }));
        }
        self.faces.push(face);
    }

    /// The number of a fit in this element, which takes in its points if it is new.
    fn number(&mut self, fit: Rc<Fit>) -> usize {
        self.fits.iter().position(|(known, _)| Rc::ptr_eq(known, &fit)).unwrap_or_else(|| {
            let start = self.columns.len();
            for &point in &fit.points {
                let column = *self.numbers.entry(point).or_insert(self.points.len());
                self.points.extend((column == self.points.len()).then_some(point));
                self.columns.push(column);
            }
            self.fits.push((fit, start));
            self.fits.len() - 1
        })
    }

    fn finish(&mut self, reference: &'a Reference) {
        self.reference = reference;
        let count = self.points.len();
        self.weights.clear();
        self.weights.resize(reference.nodes.len() * count, 0.0);
        for (row, node) in self.weights.chunks_exact_mut(count).zip(&reference.nodes) {
            row[..self.corners.len()].copy_from_slice(&node[..self.corners.len()]);
        }
        (0..self.fits.len()).for_each(|number| self.blend(number));
        // Round-off in an ill-posed fit must not disturb the constants, on which conservation rests.
        self.weights.chunks_exact_mut(count).for_each(|row| row[0] += 1.0 - row.iter().sum::<f64>());

        let sites = &self.space.patch.sites;
        let origin = sites.point(self.corners[0] as usize);
        let offsets = &mut self.scratch[0];
        offsets.clear();
        for &i in &self.points {
            offsets.extend(sites.point(i as usize).iter().zip(origin).map(|(y, x)| (y - x) / self.size));
        }
        product(&mut self.positions, rows_of(&self.weights, count), rows_of(offsets, sites.dim));
    }

    /// Of an edge on the rim or on a crease, which leaves its chord within the manifold too.
    fn bulge_of_rim(&self, face: &Face) -> Vec<f64> {
        let fits = face.fits.iter().flatten();
        let mut vector = vec![0.0; self.space.patch.sites.dim];
        for (fit, _) in fits.clone().map(|&(_, number)| &self.fits[number]) {
            let mut bubble = vec![0.0; fit.terms()];
            fit.bubble(&mut bubble, &face.sides, &[0.5; 2], &[], &mut Vec::new());
            add_scaled(&mut vector, 4.0 / fits.clone().count() as f64, &fit.displacement(&bubble));
        }
        vector
    }

    fn bulge_beside_rim(&self, face: &Face, fits: &mut Fits) -> Option<Vec<f64>> {
        let beside = self.space.shore.beside(&face.sides)?;
        let fit = fits.get(1, beside.side)?;
        let sites = &self.space.patch.sites;
        let ends = self.corners.select(face.mask);
        beside.bulge(
            &fit,
            [0, 1].map(|end| difference(sites.point(ends[end] as usize), sites.point(fit.points[0] as usize))),
        )
    }

    /// Adds the part of one fit to the weights of every ghost that blends it.
    fn blend(&mut self, number: usize) {
        let (fit, start) = &self.fits[number];
        let [functionals, parts] = &mut self.scratch;
        let mut shares = Vec::with_capacity(self.reference.nodes.len());
        functionals.clear();
        for (index, node) in self.reference.nodes.iter().enumerate().skip(self.corners.len()) {
            let mask = (0..4).filter(|&c| node[c] > 0.0).fold(0, |mask, c| mask | 1 << c);
            let Some(face) = self.faces.iter().find(|face| face.mask == mask) else { continue };
            let Some(&(corner, _)) = face.fits.iter().flatten().find(|used| used.1 == number) else { continue };
            let mut place: Barycentric = [0.0; 4];
            place.iter_mut().zip(node.iter().filter(|&&part| part > 0.0)).for_each(|(to, from)| *to = *from);
            let first = functionals.len();
            functionals.resize(first + fit.terms(), 0.0);
            fit.bubble(&mut functionals[first..], &face.sides, &place, &Bulge::within(&self.bulges, mask, node), parts);
            shares.push((index, node[corner] / face.fits.iter().flatten().map(|used| node[used.0]).sum::<f64>()));
        }
        product(parts, rows_of(functionals, fit.terms()), fit.coefficients());
        for ((node, share), parts) in shares.into_iter().zip(parts.chunks_exact(fit.points.len())) {
            let row = &mut self.weights[node * self.points.len()..];
            self.columns[*start..].iter().zip(parts).for_each(|(&column, part)| row[column] += share * part);
        }
    }

    /// Adds a row for each corner and each edge from it: the change along the edge that the corner's polynomial misses.
    pub fn add_residuals(&mut self, fits: &mut Fits) {
        // A restored element does not know its fits.
        if self.faces.is_empty() {
            self.load(self.cell, fits);
        }
        let d = self.space.dimension();
        let sides = self.space.stratum(d).simplices[self.cell];
        for (a, b) in (0..=d).flat_map(|a| (0..=d).map(move |b| (a, b))).filter(|(a, b)| a != b) {
            let mut row = vec![0.0; self.points.len()];
            row[b] = 1.0;
            if let Some(fit) =
                fits.get(d, sides[a]).filter(|fit| self.fits.iter().any(|known| Rc::ptr_eq(&known.0, fit)))
            {
                fit.weights(&fit.change_to(sides[b])).for_each(|(point, weight)| row[self.numbers[&point]] -= weight);
            }
            row[a] -= row.iter().sum::<f64>();
            self.weights.extend(row);
        }
    }

    /// One row for each node and each residual, and one column for each point.
    pub fn weights(&self) -> MatRef<'_, f64> {
        rows_of(&self.weights, self.points.len())
    }

    pub fn nodes(&self) -> usize {
        self.reference.nodes.len()
    }

    /// A field of `width` values a point at the nodes, one node after another.
    pub fn interpolate<'f>(&self, width: usize, field: impl Fn(usize) -> &'f [f64], nodal: &mut Vec<f64>) {
        nodal.clear();
        nodal.resize(self.nodes() * width, 0.0);
        for (row, nodal) in self.weights.chunks_exact(self.points.len()).zip(nodal.chunks_exact_mut(width)) {
            match nodal {
                [value] => {
                    *value = row.iter().zip(&self.points).map(|(weight, &i)| weight * field(i as usize)[0]).sum()
                }
                _ => {
                    row.iter().zip(&self.points).for_each(|(&weight, &i)| add_scaled(nodal, weight, field(i as usize)))
                }
            }
        }
    }
}
