//! Cracks: copies of a point that stay distinct, because the caller's cells keep them apart and its tags say so.
//!
//! A seam is a facet that two cells have in the same place but with different copies of some corners. It stays open
//! if every copy of those corners is tagged, and is welded otherwise. Around each repeated point, the copies that
//! welded seams connect become one point, and each such group is a face of the crack.
//!
//! Tags on the outer boundary say nothing about a seam whose corners all lie on it, such as the corner of the face
//! between two blocks. So such a seam is welded if it meets one that is. In a soup of separate cells every facet is a
//! seam, and no tags can tell a crack from a chord between two tagged points, so a soup is welded throughout.
//!
//! Under the option `weld=no`, every seam stays open.

use bytemuck::{Pod, Zeroable};

use super::{GivenCells, Points};
use crate::parallel::{Gather, Halo, local_roots};

/// A mesh with this many of the caller's points to each distinct one is a soup: two loose triangles have as many.
const SOUP: f64 = 1.5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    /// The global number of the welded point.
    place: u64,
    /// The caller's number.
    copy: u64,
}

/// Pads the corners of a cell or a facet, and sorts last.
const NO_CORNER: Corner = Corner { place: u64::MAX, copy: u64::MAX };

/// A cell at one of its corners.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Incidence {
    center: Corner,
    /// Sorted.
    others: [Corner; 3],
}

/// A facet through the centre of a star, as one of its cells has it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Facet {
    /// Of the corners other than the centre.
    places: [u64; 2],
    /// The place of the cell's remaining corner.
    opposite: u64,
    /// The centre, then the other corners.
    corners: [Corner; 3],
}

struct Seam {
    /// The positions among the star's copies of those on its two sides.
    sides: (usize, usize),
    /// The places at which the two sides have different copies.
    places: Vec<u64>,
    is_open: bool,
}

/// The cells around a repeated point that has a tag on every copy.
struct Star {
    /// The welded point's owned number.
    point: usize,
    /// The copies that are corners of cells with a volume, in order.
    copies: Vec<u64>,
    /// Positions among those that are one point whatever the tags.
    bonds: Vec<(usize, usize)>,
    seams: Vec<Seam>,
    /// Whether the point is on the boundary of the welded mesh.
    on_rim: bool,
}

/// Whether the points are those of separate cells.
pub(crate) fn is_soup(welded: &Points) -> bool {
    welded.given.total() as f64 >= SOUP * welded.sites.total() as f64
}

/// The `welded` points with the faces of each crack distinct; `None` if there is no crack. Without `tags`, every seam
/// is one. Collective.
pub(crate) fn cut(welded: &Points, cells: &GivenCells, tags: Option<&[i32]>) -> Option<Points> {
    let context = &welded.context;
    if !welded.has_copies() || tags.is_some() && is_soup(welded) {
        return None;
    }
    let candidates = candidates(welded, tags.unwrap_or(&vec![1; welded.given.owned()]));
    if !context.any(candidates.contains(&true)) {
        return None;
    }
    let incidences = incidences(welded, cells, &candidates);
    let mut halo = welded.sites.halo.clone();
    let corners = incidences.iter().flat_map(|incidence| incidence.others);
    halo.include(context, corners.filter(|&corner| corner != NO_CORNER).map(|corner| corner.place));
    let mut stars: Vec<Star> = incidences
        .chunk_by(|a, b| a.center.place == b.center.place)
        .map(|cells| Star::new(local(&halo, cells[0].center.place), cells))
        .collect();
    if tags.is_some() {
        weld_seams(welded, &halo, &mut stars, &candidates);
    }

    let mut counts = vec![1; welded.sites.owned()];
    let mut parcels = vec![Vec::new(); context.size()];
    for star in &stars {
        for (&copy, face) in star.copies.iter().zip(star.faces()) {
            counts[star.point] = counts[star.point].max(face + 1);
            let (rank, position) = welded.given.locate(copy);
            parcels[rank].push([position, face]);
        }
    }
    let mut faces = vec![0; welded.given.owned()];
    for [position, face] in context.all_to_all(parcels).concat() {
        faces[position] = face;
    }
    context.any(faces.iter().any(|&face| face > 0)).then(|| welded.split(&counts, &faces))
}

/// Whether each owned point has several copies, all of them tagged. Collective.
fn candidates(points: &Points, tags: &[i32]) -> Vec<bool> {
    let mut copies = vec![0usize; points.sites.owned()];
    let mut tagged = vec![true; points.sites.owned()];
    points.gather.deliver(&points.context, tags, 1, |i, tag| {
        copies[i] += 1;
        tagged[i] &= tag[0] > 0;
    });
    copies.iter().zip(tagged).map(|(&copies, tagged)| copies > 1 && tagged).collect()
}

/// The cells around this rank's candidates, sorted and each once. Collective.
fn incidences(points: &Points, cells: &GivenCells, candidates: &[bool]) -> Vec<Incidence> {
    let context = &points.context;
    let to_corners = Gather::new(context, &points.given, &cells.numbers);
    let places = to_corners.fetch(context, &points.merged, 1);
    let flags: Vec<u8> = candidates.iter().map(|&flag| u8::from(flag)).collect();
    let flags = to_corners.fetch(context, &points.export(&flags, 1), 1);
    let corner = |at: usize| Corner { place: places[at], copy: cells.numbers[at] };
    let mut parcels = vec![Vec::new(); context.size()];
    for at in (0..places.len()).filter(|&at| flags[at] > 0) {
        let cell = (at - at % cells.corners..).take(cells.corners);
        let mut rest = cell.filter(|&other| other != at).map(corner);
        let mut others = std::array::from_fn(|_| rest.next().unwrap_or(NO_CORNER));
        others.sort_unstable();
        parcels[points.sites.halo.layout().locate(places[at]).0].push(Incidence { center: corner(at), others });
    }
    let mut incidences = context.all_to_all(parcels).concat();
    incidences.sort_unstable();
    incidences.dedup();
    incidences
}

/// Closes the seams that are no cracks. The owners of all corners of a seam decide alike. Collective.
fn weld_seams(points: &Points, halo: &Halo, stars: &mut [Star], candidates: &[bool]) {
    let context = &points.context;
    let of_stars = |stars: &[Star], test: fn(&Star) -> bool| {
        let mut flags = vec![false; halo.owned()];
        stars.iter().for_each(|star| flags[star.point] = test(star));
        halo.complete_flags(context, &flags)
    };
    let tagged = halo.complete_flags(context, candidates);
    let on_rim = of_stars(stars, |star| star.on_rim);
    let all = |flags: &[bool], seam: &Seam| seam.places.iter().all(|&place| flags[local(halo, place)]);
    for seam in stars.iter_mut().flat_map(|star| &mut star.seams) {
        seam.is_open = all(&tagged, seam);
    }
    loop {
        let all_open = of_stars(stars, |star| star.seams.iter().all(|seam| seam.is_open));
        let mut changed = false;
        for seam in stars.iter_mut().flat_map(|star| &mut star.seams) {
            if seam.is_open && all(&on_rim, seam) && !all(&all_open, seam) {
                seam.is_open = false;
                changed = true;
            }
        }
        if !context.any(changed) {
            return;
        }
    }
}

fn local(halo: &Halo, place: u64) -> usize {
    halo.local(place).expect("the halo holds every corner of a star")
}

impl Incidence {
    fn others(&self) -> &[Corner] {
        &self.others[..self.others.partition_point(|&corner| corner != NO_CORNER)]
    }

    /// Whether all corners are in different places.
    fn has_volume(&self) -> bool {
        let others = self.others();
        others.iter().all(|other| other.place != self.center.place) && others.is_sorted_by(|a, b| a.place < b.place)
    }

    fn facet(&self, opposite: Corner) -> Facet {
        let mut rest = self.others.into_iter().filter(|&corner| corner != opposite);
        let [first, second] = std::array::from_fn(|_| rest.next().unwrap_or(NO_CORNER));
        Facet { places: [first.place, second.place], opposite: opposite.place, corners: [self.center, first, second] }
    }
}

impl Star {
    /// The `cells` are sorted.
    fn new(point: usize, cells: &[Incidence]) -> Self {
        let sound = || cells.iter().filter(|cell| cell.has_volume());
        let mut copies: Vec<u64> = sound().map(|cell| cell.center.copy).collect();
        copies.dedup();
        let mut star = Self { point, copies, bonds: Vec::new(), seams: Vec::new(), on_rim: false };
        // A collapsed edge does not keep its ends apart.
        for cell in cells {
            let twins = cell.others().iter().filter(|other| other.place == cell.center.place);
            let bonds: Vec<_> = twins.filter_map(|&twin| star.sides(cell.center, twin)).collect();
            star.bonds.extend(bonds);
        }
        let mut facets: Vec<Facet> =
            sound().flat_map(|cell| cell.others().iter().map(|&opposite| cell.facet(opposite))).collect();
        facets.sort_unstable();
        for same in facets.chunk_by(|a, b| a.places == b.places) {
            star.on_rim |= same[0].opposite == same[same.len() - 1].opposite;
            for (at, a) in same.iter().enumerate() {
                same[..at].iter().for_each(|b| star.meet(a, b));
            }
        }
        star
    }

    fn sides(&self, a: Corner, b: Corner) -> Option<(usize, usize)> {
        self.copies.binary_search(&a.copy).ok().zip(self.copies.binary_search(&b.copy).ok())
    }

    /// Records what two facets in the same place mean for the copies of the centre.
    fn meet(&mut self, a: &Facet, b: &Facet) {
        let Some(sides) = self.sides(a.corners[0], b.corners[0]).filter(|sides| sides.0 != sides.1) else { return };
        if a.opposite == b.opposite {
            // One cell, listed twice.
            return self.bonds.push(sides);
        }
        let places = a.corners.iter().zip(&b.corners).filter(|(a, b)| a != b).map(|(a, _)| a.place).collect();
        self.seams.push(Seam { sides, places, is_open: true });
    }

    /// The face of each copy, numbered from 0.
    fn faces(&self) -> Vec<usize> {
        let welds = self.seams.iter().filter(|seam| !seam.is_open).map(|seam| seam.sides);
        let roots = local_roots(self.copies.len(), welds.chain(self.bonds.iter().copied()));
        let firsts: Vec<usize> = (0..roots.len()).filter(|&copy| roots[copy] == copy).collect();
        roots.iter().map(|root| firsts.partition_point(|first| first < root)).collect()
    }
}
