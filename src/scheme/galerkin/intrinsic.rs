//! The intrinsic Delaunay triangulation of a surface, on which no cotangent weight is negative.
//!
//! After Sharp and Crane, "A Laplacian for Nonmanifold Triangle Meshes": triangles are known by the lengths of their
//! edges alone, and an edge is flipped while the two angles opposite it sum to more than π. That leaves the surface as
//! it is. An edge of the rim that faces an obtuse angle is flipped with its own mirror image, which splits it at the
//! foot of the altitude and gives that foot the value of the apex. The apex then takes a share of the edge's flux,
//! which keeps the scheme exact for linear functions.

use super::conditions::Kind;
use super::simplex::Map;
use super::space::Space;
use crate::vector::distance;

/// Edge 3t + c of triangle t is opposite its corner c, and runs from corner c + 1 to corner c + 2.
type HalfEdge = u32;

/// In place of a twin: an edge that stays as it is; and, plus the number of a piece, one of the rim that may be split.
const FIXED: HalfEdge = u32::MAX;
const MIRRORED: HalfEdge = 1 << 31;

/// A sum of cotangents above minus this is round-off, as on a grid.
const NEGLIGIBLE: f64 = 1e-10;

/// Each split can call for another nearby, and each round has far fewer than the last.
const MOST_ROUNDS: usize = 50;

/// A place on a facet of the rim.
#[derive(Clone, Copy)]
pub(super) struct Foot {
    /// The point that stands for it.
    pub point: u32,
    /// The barycentric coordinate of the facet's second corner.
    pub along: f64,
}

/// A part of the facet that has this number in the rim.
#[derive(Clone, Copy)]
struct Piece {
    facet: usize,
    ends: [Foot; 2],
}

/// For each facet that was split, by its number in the rim: the shares of its flux. A foot may have several.
pub(super) type Splits = Map<usize, Vec<(Foot, f64)>>;

pub(super) struct Triangulation {
    corners: Vec<[u32; 3]>,
    /// For each triangle, a cell of its material.
    cells: Vec<u32>,
    lengths: Vec<[f64; 3]>,
    /// For each half-edge, its twin, and whether the twin runs the same way, as it may on cells that are not oriented.
    /// On the rim, whether it runs against its piece.
    twins: Vec<(HalfEdge, bool)>,
    pieces: Vec<Piece>,
    pub splits: Splits,
}

impl Triangulation {
    /// It splits the facets of the rim only if `mirrored`.
    pub fn new(space: &Space, mirrored: bool) -> Self {
        let mut triangulation = Self::of_cells(space);
        for facet in space.facets().iter().filter(|_| mirrored) {
            let ends = space.patch.cells[facet.cell].without(facet.opposite);
            if ![Kind::Dirichlet, Kind::Inner].contains(&space.rim.labels[facet.number].kind) {
                let edge = (3 * facet.cell + facet.opposite) as HalfEdge;
                let feet = [0, 1].map(|end| Foot { point: ends[end], along: end as f64 });
                let piece = Piece { facet: facet.number, ends: feet };
                triangulation.mirror(edge, piece, triangulation.ends(edge)[0] != ends[0]);
            }
        }
        let mut doubtful: Vec<HalfEdge> = (0..triangulation.twins.len() as u32).rev().collect();
        for _ in 0..MOST_ROUNDS {
            let obtuse = triangulation.flip_all(std::mem::take(&mut doubtful));
            obtuse.into_iter().for_each(|edge| triangulation.split(edge, &mut doubtful));
        }
        triangulation
    }

    /// No flip crosses from one material to another.
    fn of_cells(space: &Space) -> Self {
        let patch = &space.patch;
        let corners: Vec<[u32; 3]> = patch.cells.iter().map(|cell| [cell[0], cell[1], cell[2]]).collect();
        let length = |a: u32, b: u32| distance(patch.sites.point(a as usize), patch.sites.point(b as usize));
        let lengths = corners.iter().map(|&[a, b, c]| [length(b, c), length(c, a), length(a, b)]).collect();
        let twins = vec![(FIXED, false); 3 * corners.len()];
        let cells = (0..corners.len() as u32).collect();
        let mut triangulation = Self { twins, cells, corners, lengths, pieces: Vec::new(), splits: Splits::default() };
        let key = |[a, b]: [u32; 2]| u64::from(a.min(b)) << 32 | u64::from(a.max(b));
        let mut edges: Vec<_> =
            (0..triangulation.twins.len() as u32).map(|edge| (key(triangulation.ends(edge)), edge)).collect();
        edges.sort_by_key(|edge| edge.0);
        for sharing in edges.chunk_by(|a, b| a.0 == b.0) {
            if let [(_, first), (_, second)] = *sharing
                && !space.materials.differ(first as usize / 3, second as usize / 3)
            {
                triangulation.glue(first, (second, triangulation.ends(first) == triangulation.ends(second)));
            }
        }
        triangulation
    }

    /// Each edge of each triangle, with a cell of its material and half the cotangent of the angle opposite it.
    pub fn weights(&self, triangles: std::ops::Range<usize>) -> impl Iterator<Item = (usize, [u32; 2], f64)> {
        let edges = 3 * triangles.start as u32..3 * triangles.end as u32;
        edges.map(|edge| (self.cells[edge as usize / 3] as usize, self.ends(edge), self.cotangent(edge) / 2.0))
    }

    fn mirror(&mut self, edge: HalfEdge, piece: Piece, reversed: bool) {
        self.twins[edge as usize] = (MIRRORED + self.pieces.len() as HalfEdge, reversed);
        self.pieces.push(piece);
    }

    /// That of an edge which may be split, with its ends in the edge's order.
    fn piece(&self, edge: HalfEdge) -> Option<Piece> {
        let (twin, reversed) = self.twins[edge as usize];
        let mut piece = *self.pieces.get(twin.checked_sub(MIRRORED)? as usize)?;
        piece.ends.rotate_left(usize::from(reversed));
        Some(piece)
    }

    pub fn len(&self) -> usize {
        self.corners.len()
    }

    fn corner(&self, edge: HalfEdge) -> u32 {
        self.corners.as_flattened()[edge as usize]
    }

    fn length(&self, edge: HalfEdge) -> f64 {
        self.lengths.as_flattened()[edge as usize]
    }

    fn ends(&self, edge: HalfEdge) -> [u32; 2] {
        [1, 2].map(|steps| self.corner(turn(edge, steps)))
    }

    fn glue(&mut self, edge: HalfEdge, (twin, parallel): (HalfEdge, bool)) {
        self.twins[edge as usize] = (twin, parallel);
        if twin < MIRRORED {
            self.twins[twin as usize] = (edge, parallel);
        }
    }

    /// The corner opposite an edge, in coordinates that start at the edge's start and run along it.
    fn apex(&self, edge: HalfEdge) -> [f64; 2] {
        let [base, to_end, to_start] = [0, 1, 2].map(|steps| self.length(turn(edge, steps)));
        // Kahan's form of Heron's formula stays accurate for needles.
        let (short, long) = (to_end.min(to_start), to_end.max(to_start));
        let sides = [base.min(short), base.min(long).max(short), base.max(long)];
        let [c, b, a] = sides;
        let [a, b, c] = [1.0, b / a, c / a];
        let area = ((a + (b + c)) * (c - (a - b)) * (c + (a - b)) * (a + (b - c))).max(1e-24).sqrt() / 4.0;
        [(base + (to_start - to_end) * (to_start + to_end) / base) / 2.0, 2.0 * area * sides[2] * (sides[2] / base)]
    }

    fn cotangent(&self, edge: HalfEdge) -> f64 {
        let [along, height] = self.apex(edge);
        let base = self.length(edge);
        height / base - (along / height) * (base - along) / base
    }

    /// Flips until every edge that can be flipped is Delaunay. Returns the edges of the rim that were seen to be not.
    fn flip_all(&mut self, mut doubtful: Vec<HalfEdge>) -> Vec<HalfEdge> {
        let mut obtuse = Vec::new();
        // Exact arithmetic needs far fewer flips; round-off among degenerate cells must not make them endless.
        let mut allowance = 100 * self.twins.len();
        while let Some(edge) = doubtful.pop().filter(|_| allowance > 0) {
            match self.twins[edge as usize].0 {
                FIXED => {}
                MIRRORED.. => obtuse.extend((self.cotangent(edge) < -NEGLIGIBLE).then_some(edge)),
                twin if twin / 3 != edge / 3 && self.cotangent(edge) + self.cotangent(twin) < -NEGLIGIBLE => {
                    self.flip(edge, &mut doubtful);
                    allowance -= 1;
                }
                _ => {}
            }
        }
        obtuse
    }

    /// The triangles (c, a, b) and (d, b, a) on the edge from a to b become (a, d, c) and (b, c, d).
    fn flip(&mut self, edge: HalfEdge, doubtful: &mut Vec<HalfEdge>) {
        let (twin, parallel) = self.twins[edge as usize];
        let [along, height] = self.apex(edge);
        let [twin_along, twin_height] = self.apex(twin);
        let twin_along = if parallel { twin_along } else { self.length(edge) - twin_along };
        let diagonal = (along - twin_along).hypot(height + twin_height);
        let [a, b] = self.ends(edge);
        let [c, d] = [edge, twin].map(|edge| self.corner(edge));
        let [a_to_d, d_to_b] = if parallel { [2, 1] } else { [1, 2] }.map(|steps| (turn(twin, steps), parallel));
        let [b_to_c, c_to_a] = [1, 2].map(|steps| (turn(edge, steps), false));
        let [first, second] = [edge / 3, twin / 3];
        self.replace([(first, [a, d, c]), (second, [b, c, d])], diagonal, [c_to_a, a_to_d, d_to_b, b_to_c], doubtful);
    }

    /// The triangle (c, a, b) becomes (a, m, c) and (b, c, m), where the foot m stands for c.
    fn split(&mut self, edge: HalfEdge, doubtful: &mut Vec<HalfEdge>) {
        let Some(piece) = self.piece(edge).filter(|_| self.cotangent(edge) < -NEGLIGIBLE) else { return };
        let [along, height] = self.apex(edge);
        let [a, b] = self.ends(edge);
        let c = self.corner(edge);
        let added = self.corners.len() as u32;
        self.corners.push([0; 3]);
        self.cells.push(self.cells[edge as usize / 3]);
        self.lengths.push([self.length(edge) - along; 3]);
        self.twins.extend([(FIXED, false); 3]);
        let [start, end] = piece.ends;
        let base = self.length(edge);
        let foot = Foot { point: c, along: start.along + (end.along - start.along) * along / base };
        // The normal flux that an end's edge to the apex no longer carries.
        let lost = |near: f64| (base - near - height * height / near) * (end.along - start.along).abs() / (2.0 * base);
        let shares = self.splits.entry(piece.facet).or_insert_with(|| vec![(start, 0.5), (end, 0.5)]);
        shares.extend([(start, -lost(along)), (end, -lost(base - along)), (foot, lost(along) + lost(base - along))]);
        self.mirror(edge, Piece { ends: [start, foot], ..piece }, false);
        self.mirror(3 * added, Piece { ends: [foot, end], ..piece }, false);
        self.lengths.as_flattened_mut()[edge as usize] = along;
        let outer = [turn(edge, 2), edge, 3 * added, turn(edge, 1)].map(|edge| (edge, false));
        self.replace([(edge / 3, [a, c, c]), (added, [b, c, c])], height, outer, doubtful);
    }

    /// Puts two triangles in place, which share their edges 0. Their edges 1 and 2 take over from the `outer` ones,
    /// each of which is given with whether it now runs the other way.
    fn replace(
        &mut self,
        triangles: [(u32, [u32; 3]); 2],
        diagonal: f64,
        outer: [(HalfEdge, bool); 4],
        doubtful: &mut Vec<HalfEdge>,
    ) {
        let [first, second] = triangles.map(|(number, _)| 3 * number);
        let places = [first + 1, first + 2, second + 1, second + 2];
        let lengths = outer.map(|(edge, _)| self.length(edge));
        let twins = outer.map(|(edge, reversed)| {
            let (twin, parallel) = self.twins[edge as usize];
            // Two of the outer edges may be each other's twins.
            match outer.iter().position(|other| other.0 == twin) {
                Some(at) => (places[at], parallel ^ reversed ^ outer[at].1),
                None => (twin, parallel ^ reversed),
            }
        });
        for ((number, corners), outer) in triangles.into_iter().zip(lengths.chunks(2)) {
            self.corners[number as usize] = corners;
            self.lengths[number as usize] = [diagonal, outer[0], outer[1]];
        }
        self.glue(first, (second, false));
        places.into_iter().zip(twins).for_each(|(edge, twin)| self.glue(edge, twin));
        doubtful.extend(places);
    }
}

/// The edge of the same triangle that comes so many steps later.
fn turn(edge: HalfEdge, steps: u32) -> HalfEdge {
    edge - edge % 3 + (edge + steps) % 3
}
