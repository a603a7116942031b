//! The basis functions at any place, which give the matrix of interpolation and the load of a point source.
//!
//! A target goes to the owners of its nearest corners, each of which walks along the cells to the one nearest to it. The
//! owner of the best of those cells then finds the place in its curved element.

use bytemuck::{Pod, Zeroable};

use super::assembly::Assembly;
use super::dense::{product, rows_of};
use super::element::Element;
use super::gradient::duals;
use super::reference::Barycentric;
use super::simplex::Simplex;
use crate::discretization::Entry;
use crate::parallel::{Lists, Routed, Team};
use crate::points::{Finder, Points, Search, Sites};
use crate::vector::{add_scaled, difference, dot, norm};

/// The corners that walks start from. The very nearest may lie across a slit, or on another sheet.
const STARTS: usize = 4;
/// The Gauss-Newton steps in a curved element, each of which gains about two digits.
const STEPS: usize = 6;
/// In barycentric coordinates: how far outside a curved element its polynomials are read.
const OUTSIDE: f64 = 0.5;
/// As a share of its cell's longest edge: how far a target may lie from that place.
const FARTHEST: f64 = 0.5;

/// An entry of a row, on its way to the rank that asked for it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Answer {
    target: u64,
    entry: Entry,
}

impl Assembly {
    /// See `Elements::interpolation`. Collective.
    pub fn basis_at(&self, team: &Team, points: &Points, targets: &[f64]) -> Lists<Entry> {
        let sites = &self.space.patch.sites;
        let stars = self.space.patch.stars();
        let cells = self.nearest_cells(team, &stars, &self.starts(team, points, &stars, targets), targets);
        let mut records = Vec::new();
        for ((cell, target), number) in cells.iter().zip(targets.chunks_exact(sites.dim)).zip(0u32..) {
            records.extend(cell.iter().chain(&[team.rank() as f64, f64::from(number)]).chain(target));
        }
        let width = 6 + sites.dim;
        let routed = Routed::new(team, &records, width, |record| sites.halo.layout().locate(record[0] as u64).0);
        let mut records: Vec<&[f64]> = routed.records.chunks_exact(width).collect();
        // Neighbouring cells share their fits.
        records.sort_by_key(|record| record[0] as u64);
        let numbers = sites.halo.complete(team, &points.first, 1);
        let mut parcels = vec![Vec::new(); team.size()];
        for block in team.blocks(records.len(), 1024, |block| self.answers(&records[block], &numbers)) {
            block.into_iter().for_each(|(rank, answer)| parcels[rank].push(answer));
        }
        let answers = team.all_to_all(parcels).concat();
        Lists::grouped(cells.len(), answers.iter().map(|answer| (answer.target as usize, answer.entry)))
    }

    /// The global numbers of the corners nearest to each target. Collective.
    fn starts(&self, team: &Team, points: &Points, stars: &Lists<u32>, targets: &[f64]) -> Vec<u64> {
        let mut sites = self.space.patch.sites.clone();
        let corners: Vec<bool> = (0..sites.owned()).map(|i| !stars[i].is_empty()).collect();
        let routed = points.route(targets);
        let search = Search::new(team, &mut sites, Some(&corners), Some(&routed.records), STARTS);
        let nearest = team.map(routed.records.len() / sites.dim, |finder: &mut Finder, at| {
            let found = search.nearest(&sites, &routed.records[at * sites.dim..][..sites.dim], STARTS, finder);
            let global =
                |k: usize| found.get(k).or(found.first()).map_or(0, |near| sites.halo.global(near.index as usize));
            std::array::from_fn::<_, STARTS, _>(global)
        });
        routed.reply(team, nearest.as_flattened(), STARTS)
    }

    /// The global numbers of the corners of the cell nearest to each target, in the cell's own order. Collective.
    fn nearest_cells(&self, team: &Team, stars: &Lists<u32>, starts: &[u64], targets: &[f64]) -> Vec<[f64; 4]> {
        let sites = &self.space.patch.sites;
        let layout = sites.halo.layout();
        let mut records = Vec::new();
        for (starts, target) in starts.chunks_exact(STARTS).zip(targets.chunks_exact(sites.dim)) {
            starts.iter().for_each(|&start| records.extend([start as f64].iter().chain(target)));
        }
        let width = 1 + sites.dim;
        let routed = Routed::new(team, &records, width, |record| layout.locate(record[0] as u64).0);
        let found = team.map(routed.records.len() / width, |_: &mut (), at| {
            let record = &routed.records[at * width..][..width];
            let (distance, cell) = self.walk(stars, layout.locate(record[0] as u64).1, &record[1..]);
            let mut found = [-1.0, -1.0, -1.0, -1.0, distance];
            found.iter_mut().zip(cell.iter()).for_each(|(corner, &i)| *corner = sites.halo.global(i as usize) as f64);
            found
        });
        let nearer = |a: [f64; 5], b: [f64; 5]| if b[4] < a[4] { b } else { a };
        let best = |found: &[[f64; 5]]| found.iter().copied().fold(found[0], nearer);
        routed.reply(team, &found, 1).chunks_exact(STARTS).map(best).map(|[a, b, c, d, _]| [a, b, c, d]).collect()
    }

    /// The distance and the corners of the cell at which a walk from a corner towards a target ends.
    fn walk(&self, stars: &Lists<u32>, start: usize, target: &[f64]) -> (f64, Simplex) {
        let patch = &self.space.patch;
        let mut best = (f64::INFINITY, Simplex::from_iter([start as u32]));
        loop {
            let before = best;
            for &cell in before.1.iter().flat_map(|&i| &stars[i as usize]) {
                let corners = patch.cells[cell as usize];
                let distance = foot(&patch.sites, corners, target).0;
                // A target inside a cell is in no nearer one.
                if distance <= 1e-13 * corners.size(&patch.sites) {
                    return (0.0, corners);
                }
                if distance < best.0 {
                    best = (distance, corners);
                }
            }
            if best.1 == before.1 {
                return best;
            }
        }
    }

    /// For records of a cell's corners, a rank, the target's number there and its coordinates.
    fn answers(&self, records: &[&[f64]], numbers: &[u64]) -> Vec<(usize, Answer)> {
        let patch = &self.space.patch;
        let mut fits = self.fits();
        let mut element = Element::new(&self.space);
        let mut answers = Vec::new();
        for record in records {
            let local = |&corner: &f64| patch.sites.halo.local(corner as u64).map(|i| i as u32);
            let corners: Simplex = record[..=patch.dimension].iter().filter_map(local).collect();
            let Ok(cell) = patch.cells.binary_search(&corners) else { continue };
            self.load(&mut element, cell, self.degree(), &mut fits);
            for (&i, value) in element.points.iter().zip(weights_at(&patch.sites, &element, &record[6..])) {
                let answer = Answer { target: record[5] as u64, entry: Entry { column: numbers[i as usize], value } };
                answers.extend((value != 0.0).then_some((record[4] as usize, answer)));
            }
        }
        answers
    }
}

/// The distance from a target to a straight simplex, and the nearest place in it.
fn foot(sites: &Sites, corners: Simplex, target: &[f64]) -> (f64, Barycentric) {
    let origin = sites.point(corners[0] as usize);
    let mut miss = difference(target, origin);
    if corners.len() == 1 {
        return (norm(&miss), [1.0, 0.0, 0.0, 0.0]);
    }
    let edges: Vec<f64> = corners[1..].iter().flat_map(|&i| difference(sites.point(i as usize), origin)).collect();
    // A simplex without volume has its nearest place on any of its facets.
    let mut place = [-1.0; 4];
    if let Some(duals) = duals(&edges, corners.len() - 1) {
        place = [1.0, 0.0, 0.0, 0.0];
        advance(&mut place, &duals, &miss);
    }
    let on_facet = |opposite: usize| {
        let (distance, mut place) = foot(sites, corners.without(opposite), target);
        place[opposite..].rotate_right(1);
        (distance, place)
    };
    let beyond = (0..corners.len()).filter(|&opposite| place[opposite] < 0.0).map(on_facet);
    beyond.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_else(|| {
        edges.chunks_exact(sites.dim).zip(&place[1..]).for_each(|(edge, share)| add_scaled(&mut miss, -share, edge));
        (norm(&miss), place)
    })
}

/// Moves a place by the tangential part of a vector, given the gradients of λ_1 to λ_d.
fn advance(place: &mut Barycentric, gradients: &[f64], vector: &[f64]) {
    for (a, gradient) in gradients.chunks_exact(vector.len()).enumerate() {
        let step = dot(gradient, vector);
        place[a + 1] += step;
        place[0] -= step;
    }
}

/// The weight of each of an element's points where it comes nearest to a target; none if that is far.
fn weights_at(sites: &Sites, element: &Element, target: &[f64]) -> Vec<f64> {
    let n = sites.dim;
    let d = element.corners.len() - 1;
    let mut offset = difference(target, sites.point(element.corners[0] as usize));
    offset.iter_mut().for_each(|x| *x /= element.size);
    // The miss, and then the tangents.
    let geometry = |place: Barycentric| {
        let mut rows = Vec::new();
        product(&mut rows, element.reference.table_at(place).basis.view(), rows_of(&element.positions, n));
        rows.iter_mut().zip(&offset).for_each(|(x, target)| *x = target - *x);
        rows
    };
    let mut place = foot(sites, element.corners, target).1;
    let mut rows = geometry(place);
    for _ in 0..if element.nodes() > d + 1 { STEPS } else { 0 } {
        let mut next = place;
        duals(&rows[n..], d).into_iter().for_each(|duals| advance(&mut next, &duals, &rows[..n]));
        let ahead = geometry(next);
        if next.iter().any(|&share| share < -OUTSIDE) || norm(&ahead[..n]) >= norm(&rows[..n]) {
            break;
        }
        place = next;
        rows = ahead;
    }
    let mut weights = Vec::new();
    if norm(&rows[..n]) <= FARTHEST {
        product(&mut weights, element.reference.table_at(place).basis.view().subrows(0, 1), element.weights.view());
    }
    weights
}
