//! The tags of new points. An edge between two tagged points may be a chord through the inside, so tags are not
//! interpolated.

use std::collections::{HashMap, HashSet};

use super::{edges, numbers};
use crate::io::read::PointFile;
use crate::io::read::cells::Cells;

/// The free facets of the coarse cells, with their edges and corners. Points in the same place count as one.
struct Rim {
    firsts: Vec<usize>,
    parts: HashSet<Vec<usize>>,
}

impl Rim {
    fn new(file: &PointFile, points: usize, cells: &Cells) -> Self {
        let axes = file.coordinates();
        let mut seen = HashMap::new();
        let bits = |point: usize| axes.iter().map(|axis| (axis[point] + 0.0).to_bits()).collect::<Vec<_>>();
        let firsts = (0..points).map(|point| *seen.entry(bits(point)).or_insert(point)).collect();
        let mut rim = Self { firsts, parts: HashSet::new() };
        let distinct: HashSet<_> =
            cells.indices.chunks_exact(cells.corners).map(|cell| rim.key(&numbers(cell))).collect();
        let mut counts: HashMap<Vec<usize>, usize> = HashMap::new();
        for cell in distinct.iter().filter(|cell| cell.len() == cells.corners) {
            (0..cell.len()).for_each(|at| *counts.entry([&cell[..at], &cell[at + 1..]].concat()).or_default() += 1);
        }
        for (facet, _) in counts.into_iter().filter(|&(_, count)| count == 1) {
            rim.parts.extend(facet.iter().map(|&corner| vec![corner]));
            rim.parts.extend(edges(facet.len()).map(|[a, b]| vec![facet[a], facet[b]]));
            rim.parts.insert(facet);
        }
        rim
    }

    fn key(&self, points: &[usize]) -> Vec<usize> {
        sorted_set(points.iter().map(|&point| self.firsts[point]).collect())
    }

    fn has(&self, points: &[usize]) -> bool {
        self.parts.contains(&self.key(points))
    }

    /// The tag of a point between some that are all tagged. On the rim it is the highest, since a corner usually has the
    /// lowest of its sides' tags. Inside, it is one that they share, unless they only span a chord.
    fn tag(&self, tags: &[f64], support: &[usize]) -> f64 {
        let own = || support.iter().map(|&point| tags[point]);
        let highest = own().fold(0.0, f64::max);
        let is_inner_part = own().all(|tag| tag == highest) && support.iter().any(|&point| !self.has(&[point]));
        if own().all(|tag| tag > 0.0) && (self.has(support) || is_inner_part) { highest } else { 0.0 }
    }
}

fn sorted_set(mut points: Vec<usize>) -> Vec<usize> {
    points.sort_unstable();
    points.dedup();
    points
}

impl PointFile {
    /// Sets these columns at the new points, each of which lies between its `parents`.
    pub(super) fn carry_tags(&mut self, coarse: &Cells, parents: &[[usize; 2]], columns: &[usize]) {
        // Gmsh's only column besides the coordinates is that of the facets' groups.
        if !self.facets.is_empty() {
            let tags = self.tags_of_facets();
            self.columns.last_mut().into_iter().for_each(|column| column.values.clone_from(&tags));
        }
        if !self.facets.is_empty() || columns.is_empty() {
            return;
        }
        let points = self.len() - parents.len();
        let rim = Rim::new(self, points, coarse);
        // The coarse points that each point lies between.
        let mut supports: Vec<Vec<usize>> = (0..points).map(|point| vec![point]).collect();
        for &[a, b] in parents {
            supports.push(sorted_set([&supports[a][..], &supports[b]].concat()));
        }
        for &column in columns {
            let tags = &mut self.columns[column].values;
            (points..supports.len()).for_each(|point| tags[point] = rim.tag(tags, &supports[point]));
        }
    }
}
