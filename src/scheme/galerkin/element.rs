//! One cell as a Lagrange element whose extra nodes are ghosts.
//!
//! A ghost's value is the linear interpolant on the edge or face that it lies in, plus a blend, by barycentric
//! coordinates, of what each corner's polynomial adds to its own linear interpolant. That depends on the edge or face
//! alone, so the elements are continuous. The same weights give the ghost's position, so they are curved, and exact
//! for the coordinates. A ghost on the rim or on a crease is fitted from the points of that alone.

use std::cell::RefCell;
use std::rc::Rc;

use super::fit::Fit;
use super::fits::Fits;
use super::places::Places;
use super::reference::{Barycentric, Reference};
use super::simplex::Simplex;
use super::space::Space;
use crate::lanes::panel::Panel;
use crate::roster::Roster;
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
    pub points: Roster,
    /// One row for each node, and then any that `add_residuals` adds; one column for each point.
    pub weights: Panel,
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
    places: Places,
    /// The ghosts that one fit has a part in, each with its share.
    shares: Vec<(usize, f64)>,
    scratch: RefCell<Panel>,
}

impl<'a> Element<'a> {
    pub fn new(space: &'a Space) -> Self {
        Self {
            space,
            cell: 0,
            corners: Simplex::from_iter([]),
            reference: &space.straight,
            points: Roster::default(),
            weights: Panel::default(),
            positions: Vec::new(),
            size: 1.0,
            faces: Vec::new(),
            bulges: Vec::new(),
            fits: Vec::new(),
            columns: Vec::new(),
            places: Places::default(),
            shares: Vec::new(),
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
        for mask in (0..1usize << self.corners.len()).filter(|mask| mask.count_ones() > 1) {
            self.add_face(mask, fits);
        }
        self.finish(if self.fits.is_empty() { &self.space.straight } else { &self.space.curved });
    }

    pub fn ghosts(&self) -> Ghosts {
        Ghosts {
            points: self.points[..].into(),
            weights: (self.corners.len()..self.nodes()).flat_map(|node| self.weights.row(node)).copied().collect(),
            positions: self.positions[..].into(),
        }
    }

    /// Becomes the element of a cell whose ghosts are known.
    pub fn restore(&mut self, cell: usize, ghosts: &Ghosts) {
        self.start(cell);
        self.reference = if ghosts.weights.is_empty() { &self.space.straight } else { &self.space.curved };
        self.points.extend(&ghosts.points);
        ghosts.positions[..].clone_into(&mut self.positions);
        self.weights.zero(self.nodes(), self.points.len());
        (0..self.corners.len()).for_each(|corner| self.weights.row_mut(corner)[corner] = 1.0);
        let rows = (self.corners.len()..).zip(ghosts.weights.chunks_exact(self.points.len()));
        rows.for_each(|(node, row)| self.weights.row_mut(node).copy_from_slice(row));
    }

    fn start(&mut self, cell: usize) {
        self.cell = cell;
        self.corners = self.space.patch.cells[cell];
        self.size = self.corners.size(&self.space.patch.sites);
        self.points.clear();
        self.points.extend(&self.corners);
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
            self.columns.extend(fit.points.iter().map(|&point| self.points.number(point)));
            self.fits.push((fit, start));
            self.fits.len() - 1
        })
    }

    fn finish(&mut self, reference: &'a Reference) {
        self.reference = reference;
        let corners = self.corners.len();
        self.weights.zero(reference.nodes.len(), self.points.len());
        for (number, node) in reference.nodes.iter().enumerate() {
            self.weights.row_mut(number).iter_mut().zip(&node[..corners]).for_each(|(to, from)| *to = *from);
        }
        (0..self.fits.len()).for_each(|number| self.blend(number));
        // Round-off in an ill-posed fit must not disturb the constants, on which conservation rests.
        let stride = self.weights.stride();
        let ghosts = self.weights.values_mut().chunks_exact_mut(stride).skip(corners);
        ghosts.for_each(|row| row[0] += 1.0 - crate::lanes::sum(row));

        let sites = &self.space.patch.sites;
        let offsets = self.scratch.get_mut();
        offsets.gather(sites.dim, self.points.iter().map(|&i| sites.point(i as usize)));
        let scale = 1.0 / self.size;
        for x in 0..sites.dim {
            let origin = offsets.row(x)[0];
            offsets.row_mut(x).iter_mut().for_each(|y| *y = (*y - origin) * scale);
        }
        Panel::dots(&self.weights, offsets, &mut self.positions);
    }

    /// Of an edge on the rim or on a crease, which leaves its chord within the manifold too.
    fn bulge_of_rim(&self, face: &Face) -> Vec<f64> {
        let fits = face.fits.iter().flatten();
        let mut vector = vec![0.0; self.space.patch.sites.dim];
        for (fit, _) in fits.clone().map(|&(_, number)| &self.fits[number]) {
            let bubble = fit.bubble(&face.sides, &[0.5; 2], &mut Places::default());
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
        self.places.begin(fit, self.reference.nodes.len() - self.corners.len());
        self.shares.clear();
        for face in &self.faces {
            let Some(&(corner, _)) = face.fits.iter().flatten().find(|used| used.1 == number) else { continue };
            let corners = &fit.positions(&face.sides)[..face.sides.len()];
            for (ghost, place) in &self.reference.within[face.mask] {
                let node = &self.reference.nodes[*ghost];
                self.places.add_bubble(fit, corners, place, &Bulge::within(&self.bulges, face.mask, node));
                let all: f64 = face.fits.iter().flatten().map(|used| node[used.0]).sum();
                self.shares.push((*ghost, node[corner] / all));
            }
        }
        let parts = self.scratch.get_mut();
        parts.set_product(self.places.finish(fit, fit.steps_to_ghost()), &fit.coefficients);
        for (at, &(ghost, share)) in self.shares.iter().enumerate() {
            let row = self.weights.row_mut(ghost);
            self.columns[*start..].iter().zip(parts.row(at)).for_each(|(&column, part)| row[column] += share * part);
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
            let residual = self.weights.rows();
            self.weights.reshape(residual + 1, self.points.len());
            let row = self.weights.row_mut(residual);
            row[b] = 1.0;
            if let Some(fit) =
                fits.get(d, sides[a]).filter(|fit| self.fits.iter().any(|known| Rc::ptr_eq(&known.0, fit)))
            {
                fit.weights(&fit.change_to(sides[b]))
                    .for_each(|(point, weight)| row[self.points.number(point)] -= weight);
            }
            row[a] -= row.iter().sum::<f64>();
        }
    }

    pub fn nodes(&self) -> usize {
        self.reference.nodes.len()
    }

    /// A field of `width` values a point at the nodes, one node after another.
    pub fn interpolate<'f>(&self, width: usize, field: impl Fn(usize) -> &'f [f64], nodal: &mut Vec<f64>) {
        let mut values = self.scratch.borrow_mut();
        values.gather(width, self.points.iter().map(|&i| field(i as usize)));
        Panel::dots(&self.weights, &values, nodal);
        nodal.truncate(self.nodes() * width);
    }
}
