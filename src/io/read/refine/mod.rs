//! Splitting the cells of a whole file until no edge is longer than some length. The shape stays that of the cells.
//!
//! How an edge is divided depends on that edge alone, so each cell is refined by itself and still fits its neighbours.
//! Segments, and the sides of triangles, are cut into equal parts. A triangle is then filled with Delaunay triangles,
//! and a tetrahedron is halved across its longest edge again and again.

mod tags;
mod triangle;

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::PointFile;
use super::cells::Cells;
use super::columns::push;
use super::split::order;
use crate::io::Result;

/// Every rank holds them all.
const MOST_CELLS: usize = 50_000_000;
/// An edge may be longer by this share, so that round-off adds no part to one of a whole number of lengths.
const SLACK: f64 = 1e-9;

struct Refiner<'a> {
    file: &'a mut PointFile,
    length: f64,
    /// For each new point, the two that it lies between.
    parents: Vec<[usize; 2]>,
    /// The new points on each edge that was divided, from its first end in the order of places.
    divided: HashMap<[usize; 2], Range<usize>>,
}

impl PointFile {
    /// New points follow the file's own. Columns are interpolated linearly, but for those that hold `tags`.
    pub fn refine(&mut self, length: f64, tags: &[usize]) -> Result<()> {
        let coarse = std::mem::take(&mut self.cells);
        let mut refiner =
            Refiner { file: self, length: length * (1.0 + SLACK), parents: Vec::new(), divided: HashMap::new() };
        refiner.check_size(&coarse)?;
        let fine = refiner.cells(&coarse)?;
        refiner.carry_facets(coarse.corners)?;
        refiner.carry_pairs(coarse.corners);
        let parents = refiner.parents;
        self.carry_tags(&coarse, &parents, tags);
        self.adopt(fine);
        Ok(())
    }

    /// Replaces the cells by pieces of them, given by their `corners` and, in ascending order, the cell of each.
    pub fn split_cells(&mut self, corners: &[u64], origins: &[u32]) -> Result<()> {
        let mut fine = Cells { tangled: self.cells.tangled, ..Cells::expecting(self.cells.corners) };
        let mut pieces = corners.chunks_exact(fine.corners).zip(origins);
        pieces.try_for_each(|(piece, &origin)| fine.add(piece, origin as usize))?;
        self.adopt(fine);
        Ok(())
    }

    /// Each of the `fine` cells has the position of its coarse one as its row, and takes that one's data and groups.
    fn adopt(&mut self, fine: Cells) {
        for column in &mut self.cell_columns {
            column.values = fine.rows.iter().map(|&row| column.values[row]).collect();
        }
        for region in &mut self.regions {
            let pieces = region.members.iter().flat_map(|&row| fine.of_row(row as usize));
            region.members = pieces.map(|piece| piece as i64).collect();
        }
        self.cells = fine;
    }
}

fn too_many() -> String {
    format!("that makes more than the limit of {MOST_CELLS} cells; give a greater length")
}

fn numbers(simplex: &[i64]) -> Vec<usize> {
    simplex.iter().map(|&corner| corner as usize).collect()
}

/// The pairs of positions in a simplex with this many corners.
fn edges(corners: usize) -> impl Iterator<Item = [usize; 2]> {
    (1..corners).flat_map(|second| (0..second).map(move |first| [first, second]))
}

impl Refiner<'_> {
    fn place(&self, point: usize) -> Vec<f64> {
        self.file.axes.iter().map(|&axis| self.file.columns[axis].values[point]).collect()
    }

    /// The dot product of the vectors from one point to two others.
    fn dot(&self, from: usize, to: [usize; 2]) -> f64 {
        let axes = self.file.axes.iter().map(|&axis| &self.file.columns[axis].values);
        axes.map(|x| (x[to[0]] - x[from]) * (x[to[1]] - x[from])).sum()
    }

    fn distance(&self, [a, b]: [usize; 2]) -> f64 {
        self.dot(a, [b, b]).sqrt()
    }

    fn in_order(&self, [a, b]: [usize; 2]) -> [usize; 2] {
        if order(&self.place(a), &self.place(b)).then(a.cmp(&b)).is_le() { [a, b] } else { [b, a] }
    }

    /// Refuses at once a length for which the cells' measure, or their edges, need too many.
    fn check_size(&self, cells: &Cells) -> Result<()> {
        let mut least = 0.0;
        for simplex in cells.indices.chunks_exact(cells.corners).map(numbers) {
            let longest =
                edges(simplex.len()).map(|[a, b]| self.distance([simplex[a], simplex[b]])).fold(0.0, f64::max);
            least += self.relative_volume(&simplex).max(longest / self.length);
        }
        if least <= MOST_CELLS as f64 { Ok(()) } else { Err(too_many()) }
    }

    /// The volume of the parallelepiped on a simplex, in units of the length: the root of its Gram determinant.
    fn relative_volume(&self, simplex: &[usize]) -> f64 {
        let entry = |a: usize, b: usize| match a.max(b) < simplex.len() {
            true => self.dot(simplex[0], [simplex[a], simplex[b]]) / self.length / self.length,
            false => f64::from(a == b),
        };
        let minor = |a: usize, b: usize| entry(2, a) * entry(3, b) - entry(2, b) * entry(3, a);
        (entry(1, 1) * minor(2, 3) + entry(1, 2) * minor(3, 1) + entry(1, 3) * minor(1, 2)).abs().sqrt()
    }

    /// Adds the point that is this share of the way from one to another.
    fn add_point(&mut self, [a, b]: [usize; 2], share: f64) -> Result<usize> {
        if self.parents.len() > MOST_CELLS {
            return Err(too_many());
        }
        for column in &mut self.file.columns {
            column.push(column.values[a] + share * (column.values[b] - column.values[a]))?;
        }
        push(&mut self.parents, [a, b])?;
        Ok(self.file.len() - 1)
    }

    /// The points from one end of an edge to the other, when it is cut into equal parts.
    fn divide(&mut self, edge: [usize; 2], parts: usize) -> Result<Vec<usize>> {
        if parts < 2 {
            return Ok(edge.into());
        }
        let ends = self.in_order(edge);
        if !self.divided.contains_key(&ends) {
            let start = self.file.len();
            (1..parts).try_for_each(|part| self.add_point(ends, part as f64 / parts as f64).map(drop))?;
            self.divided.insert(ends, start..self.file.len());
        }
        let path = [ends[0]].into_iter().chain(self.divided[&ends].clone()).chain([ends[1]]);
        Ok(if ends == edge { path.collect() } else { path.rev().collect() })
    }

    fn path(&mut self, edge: [usize; 2]) -> Result<Vec<usize>> {
        self.divide(edge, (self.distance(edge) / self.length).ceil() as usize)
    }

    /// The corners of the pieces of a tetrahedron, or of one of its faces.
    fn halve(&mut self, simplex: Vec<usize>) -> Result<Vec<usize>> {
        let mut done = Vec::new();
        let mut waiting = vec![simplex];
        while let Some(simplex) = waiting.pop() {
            let Some(longest) = self.edge_to_halve(&simplex) else {
                simplex.into_iter().try_for_each(|corner| push(&mut done, corner))?;
                continue;
            };
            let middle = self.divide(longest.map(|at| simplex[at]), 2)?[1];
            for at in longest {
                let mut half = simplex.clone();
                half[at] = middle;
                waiting.push(half);
            }
        }
        Ok(done)
    }

    /// The longest edge, if it is too long. Ties go by the places of the ends.
    fn edge_to_halve(&self, simplex: &[usize]) -> Option<[usize; 2]> {
        let length = |edge: &[usize; 2]| self.distance(edge.map(|at| simplex[at]));
        let places = |edge: &[usize; 2]| self.in_order(edge.map(|at| simplex[at])).map(|end| self.place(end)).concat();
        let too_long = edges(simplex.len()).filter(|edge| length(edge) > self.length);
        too_long.max_by(|a, b| length(a).total_cmp(&length(b)).then_with(|| order(&places(a), &places(b))))
    }

    /// The corners of the pieces of a cell or a facet, in a mesh whose cells have this many `corners`.
    fn pieces(&mut self, simplex: Vec<usize>, corners: usize) -> Result<Vec<usize>> {
        match simplex[..] {
            _ if corners == 4 => self.halve(simplex),
            [a, b, c] => self.fill([a, b, c]),
            [a, b] => Ok(self.path([a, b])?.windows(2).flatten().copied().collect()),
            _ => Ok(simplex),
        }
    }

    /// Each piece has the position of its coarse cell as its row. A cell that is listed again gets none.
    fn cells(&mut self, coarse: &Cells) -> Result<Cells> {
        let mut fine = Cells { tangled: coarse.tangled, ..Cells::expecting(coarse.corners) };
        let mut seen = HashSet::new();
        for (row, simplex) in coarse.indices.chunks_exact(coarse.corners).map(numbers).enumerate() {
            let mut sorted = simplex.clone();
            sorted.sort_unstable();
            if seen.insert(sorted) {
                let pieces: Vec<u64> = self.pieces(simplex, coarse.corners)?.into_iter().map(|i| i as u64).collect();
                pieces.chunks_exact(coarse.corners).try_for_each(|piece| fine.add(piece, row))?;
            }
            if fine.len() > MOST_CELLS {
                return Err(too_many());
            }
        }
        Ok(fine)
    }

    fn carry_facets(&mut self, corners: usize) -> Result<()> {
        let mut groups = std::mem::take(&mut self.file.facets);
        for group in &mut groups {
            for facet in std::mem::take(&mut group.members).chunks_exact(corners - 1) {
                group.members.extend(self.pieces(numbers(facet), corners)?.into_iter().map(|corner| corner as i64));
            }
        }
        self.file.facets = groups;
        Ok(())
    }

    /// Pairs the new points of two edges whose ends are paired. The faces of a solid need not be halved alike.
    fn carry_pairs(&mut self, corners: usize) {
        if corners == 4 && !self.file.periodic.is_empty() && !self.parents.is_empty() {
            self.file.periodic.clear();
            self.file.warnings.push("--refine drops the periodic pairs of a solid; refine it in Gmsh".into());
        }
        let mut originals: HashMap<usize, Vec<usize>> = HashMap::new();
        self.file.periodic.iter().for_each(|&[a, b]| originals.entry(a as usize).or_default().push(b as usize));
        let of = |point: usize| originals.get(&point).into_iter().flatten().copied();
        let mut pairs = Vec::new();
        for (&[a, b], points) in &self.divided {
            for image in of(a).flat_map(|first| of(b).map(move |second| [first, second])) {
                let ends = self.in_order(image);
                let Some(others) = self.divided.get(&ends).filter(|others| others.len() == points.len()) else {
                    continue;
                };
                let other = |at: usize| if ends == image { others.start + at } else { others.end - 1 - at };
                pairs.extend(points.clone().enumerate().map(|(at, point)| [point as i64, other(at) as i64]));
            }
        }
        pairs.sort_unstable();
        self.file.periodic.extend(pairs);
    }
}
