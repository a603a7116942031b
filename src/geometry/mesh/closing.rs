//! Making the rim of a rebuilt surface run from tagged point to tagged point.
//!
//! Across a wide gap between two tagged points, the triangles that are still missing are too flat to be judged in
//! space, and untagged points are left on the rim. Each is judged here in its own fitted tangent plane. A pocket is
//! closed by its ear, the narrowest first. Where the rim bulges, a point lies beyond the line between its neighbours.
//! The last such point keeps an ear too, which the curve of the rim turns the right way round. The others leave the
//! cells.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::Mesh;
use crate::geometry::cleaning::Cleaning;
use crate::geometry::voronoi::Tangential;
use crate::parallel::Team;
use crate::points::Sites;
use crate::vector::{difference, fingerprint};

/// An untagged point of the rim lies in a gap if it is at most this many edges from a tagged one. Among 64 random
/// points on each end of the paper's semi-torus, the widest gaps hold about ten.
const MOST_STEPS: usize = 8;

/// The neighbours that the tangent plane is fitted from.
const NEIGHBORS: usize = 24;

/// A triangle by the global numbers of its corners, and then 1 to add it or 0 to take it away.
type Edit = [u64; 4];

struct Closing<'a> {
    mesh: &'a Mesh,
    cleaning: &'a Cleaning,
    sites: Sites,
    /// At all sites.
    tags: Vec<i32>,
    /// The triangles around the owned points at which they have changed.
    changed: BTreeMap<usize, Vec<[u32; 2]>>,
}

/// An untagged point of the rim with its neighbours in order, from one end of its fan to the other.
struct Fan {
    center: usize,
    corners: Vec<u32>,
    /// In its tangent plane.
    places: Vec<[f64; 2]>,
}

impl Mesh {
    /// These cells with the gaps in the rim closed. `tags` are at the owned points. Collective.
    pub(in crate::geometry) fn closed(self, team: &Team, cleaning: &Cleaning, tags: &[i32]) -> Self {
        if self.dimension != 2 {
            return self;
        }
        let tags = self.sites.halo.complete(team, tags, 1).into_owned();
        let mut closing = Closing { mesh: &self, cleaning, sites: self.sites.clone(), tags, changed: BTreeMap::new() };
        let mut open = closing.points_in_gaps(team);
        while closing.round(team, &mut open) {}
        if cleaning.noise > 0.0 {
            closing.fill_pinholes(team);
        }
        let Closing { sites, changed, .. } = closing;
        let around = |i: usize| changed.get(&i).map_or(&self.around[i], |star| star.as_flattened()).iter().copied();
        let around = (0..sites.owned()).map(around).collect();
        let chords = sites.halo.complete(team, &self.chords, 1).into_owned();
        Self { sites, around, chords, ..self }
    }
}

impl Closing<'_> {
    fn star(&self, i: usize) -> &[[u32; 2]] {
        self.changed.get(&i).map_or(self.mesh.around[i].as_chunks().0, |star| star)
    }

    /// The smooth untagged points of the rim that are near a tagged one. Collective.
    fn points_in_gaps(&self, team: &Team) -> Vec<usize> {
        let is_open = |i: usize| self.tags[i] == 0 && !self.cleaning.fits[i].rough && self.ends(i).count() == 2;
        let mut open = team.select(self.sites.owned(), is_open);
        let mut reached: Vec<u8> = self.tags.iter().map(|&tag| u8::from(tag > 0)).collect();
        for _ in 0..MOST_STEPS {
            let next: Vec<usize> =
                open.iter().copied().filter(|&i| self.ends(i).any(|j| reached[j as usize] == 1)).collect();
            next.into_iter().for_each(|i| reached[i] = 1);
            self.sites.halo.refresh(team, &mut reached, 1);
        }
        open.retain(|&i| reached[i] == 1);
        open
    }

    /// The neighbours whose edge has one triangle only.
    fn ends(&self, i: usize) -> impl Iterator<Item = u32> {
        let corners = self.star(i).as_flattened();
        corners.iter().copied().filter(move |a| corners.iter().filter(|&b| a == b).count() == 1)
    }

    /// Settles the points whose angle is wider than that of any open neighbour. Returns whether any is. Collective.
    fn round(&mut self, team: &Team, open: &mut Vec<usize>) -> bool {
        let fans: Vec<Fan> = open.iter().filter_map(|&i| self.fan(i)).collect();
        if !team.any(!fans.is_empty()) {
            return false;
        }
        let mut angles = vec![0.0; self.sites.owned()];
        fans.iter().for_each(|fan| angles[fan.center] = fan.angle().abs());
        self.sites.halo.refresh(team, &mut angles, 1);
        let rank = |i: usize| (angles[i].to_bits(), fingerprint(self.sites.point(i)));
        let is_first =
            |fan: &&Fan| fan.corners.iter().all(|&j| angles[j as usize] == 0.0 || rank(j as usize) <= rank(fan.center));
        let edits: Vec<Edit> = fans.iter().filter(is_first).flat_map(|fan| self.edits(fan)).collect();
        *open = fans.iter().filter(|fan| !is_first(fan)).map(|fan| fan.center).collect();
        self.apply(team, edits);
        true
    }

    /// Fills the holes of three or four edges. Noise leaves them where it has moved a few tagged points behind
    /// another, and a condition would act on them as well as on the rim. Collective.
    fn fill_pinholes(&mut self, team: &Team) {
        let halo = &self.sites.halo;
        let of_copies = halo.fetch_lists(team, |i, list| list.extend(self.ends(i).map(|j| halo.global(j as usize))));
        self.sites.include(team, of_copies.items().iter().copied());
        let halo = &self.sites.halo;
        let ends = |i: u32| -> Vec<u32> {
            match (i as usize).checked_sub(halo.owned()) {
                Some(copy) => of_copies[copy].iter().filter_map(|&j| Some(halo.local(j)? as u32)).collect(),
                None => self.ends(i as usize).collect(),
            }
        };
        let cells = (0..halo.owned() as u32).filter(|&i| self.tags[i as usize] > 0).flat_map(|i| self.plugs(i, &ends));
        let edits = cells.map(|cell| cell.map(|corner| halo.global(corner as usize))).map(|[a, b, c]| [a, b, c, 1]);
        self.apply(team, edits.collect());
    }

    /// The triangles that fill the small holes of which an owned point is the first corner.
    fn plugs(&self, i: u32, ends: &impl Fn(u32) -> Vec<u32>) -> Vec<[u32; 3]> {
        let star = self.star(i as usize);
        let rank = |j: u32| fingerprint(self.sites.point(j as usize));
        let later: Vec<u32> = ends(i).into_iter().filter(|&j| rank(j) > rank(i)).collect();
        let pairs = later.iter().flat_map(|&a| later.iter().map(move |&b| (a, b))).filter(|&(a, b)| rank(a) < rank(b));
        let mut plugs = Vec::new();
        for (a, b) in pairs.filter(|(a, b)| !star.iter().any(|wedge| wedge.contains(a) && wedge.contains(b))) {
            let is_across = |&c: &u32| rank(c) > rank(i) && ends(b).contains(&c) && !star.as_flattened().contains(&c);
            match ends(a).into_iter().find(is_across) {
                _ if ends(a).contains(&b) => plugs.push([i, a, b]),
                Some(c) => plugs.extend([[i, a, c], [i, c, b]]),
                None => {}
            }
        }
        plugs
    }

    /// `None` unless the point's triangles form one open fan.
    fn fan(&self, center: usize) -> Option<Fan> {
        let star = self.star(center);
        let place = |j: &u32| self.sites.point(*j as usize);
        let mut corners = vec![self.ends(center).min_by_key(|j| fingerprint(place(j)))?];
        for _ in star {
            let last = corners[corners.len() - 1];
            let mut across = star.iter().filter(|wedge| wedge.contains(&last)).map(|[a, b]| a ^ b ^ last);
            corners.push(across.find(|next| !corners.contains(next))?);
        }
        let neighbors = &self.cleaning.neighbors;
        let nearby: Vec<&[f64]> =
            neighbors.listed(center).iter().take(NEIGHBORS).map(|&j| neighbors.sites.point(j as usize)).collect();
        let plane = Tangential::new(2, self.sites.point(center), &nearby);
        let project = |j: &u32| {
            let offset = difference(place(j), self.sites.point(center));
            let [x, y, _] = plane.direction(&offset).map(|part| part * crate::vector::norm(&offset));
            [x, y]
        };
        Some(Fan { center, places: corners.iter().map(project).collect(), corners })
    }

    fn edits(&self, fan: &Fan) -> Vec<Edit> {
        let edit = |corners: [u32; 3], add: bool| {
            let [a, b, c] = corners.map(|corner| self.sites.halo.global(corner as usize));
            [a, b, c, u64::from(add)]
        };
        let center = fan.center as u32;
        let last = fan.corners.len() - 1;
        let ends = [fan.corners[0], fan.corners[last]];
        let spans_gap = ends.iter().all(|&end| self.tags[end as usize] > 0);
        let bulges = fan.angle().abs() < PI && !spans_gap;
        let heir = [0, last].into_iter().find(|&end| (bulges || last == 1) && fan.can_give_way_to(end));
        let Some(heir) = heir.map(|end| fan.corners[end]) else {
            return vec![edit([center, ends[0], ends[1]], true)];
        };
        let taken = fan.corners.windows(2).map(|pair| edit([center, pair[0], pair[1]], false));
        let given = fan.corners.windows(2).filter(|pair| !pair.contains(&heir));
        taken.chain(given.map(|pair| edit([heir, pair[0], pair[1]], true))).collect()
    }

    /// Collective.
    fn apply(&mut self, team: &Team, edits: Vec<Edit>) {
        let mut parcels = vec![Vec::new(); team.size()];
        for [a, b, c, add] in edits {
            for edit in [[a, b, c, add], [b, c, a, add], [c, a, b, add]] {
                parcels[self.sites.halo.layout().locate(edit[0]).0].push(edit);
            }
        }
        let edits = team.all_to_all(parcels).concat();
        self.sites.include(team, edits.iter().flat_map(|edit| [edit[1], edit[2]]));
        self.sites.halo.refresh(team, &mut self.tags, 1);
        for [a, b, c, add] in edits {
            let [i, b, c] = [a, b, c].map(|corner| self.sites.halo.local(corner).unwrap_or_default() as u32);
            let mut star = self.star(i as usize).to_vec();
            star.retain(|wedge| *wedge != [b, c] && *wedge != [c, b]);
            star.extend((add == 1).then_some([b, c]));
            self.changed.insert(i as usize, star);
        }
    }
}

impl Fan {
    /// The angle that its triangles fill, with the sign of their order.
    fn angle(&self) -> f64 {
        let angle = |pair: &[[f64; 2]]| {
            cross([0.0; 2], pair[0], pair[1]).atan2(pair[0][0] * pair[1][0] + pair[0][1] * pair[1][1])
        };
        self.places.windows(2).map(angle).sum()
    }

    /// Whether the end at this position can take the centre's place in its triangles without turning one over.
    fn can_give_way_to(&self, end: usize) -> bool {
        let others = if end == 0 { &self.places[1..] } else { &self.places[..end] };
        others.windows(2).all(|pair| cross(self.places[end], pair[0], pair[1]) * self.angle() > 0.0)
    }
}

/// Twice the signed area of a triangle.
fn cross(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}
