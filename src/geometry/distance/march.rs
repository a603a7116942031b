//! One march: points are taken in order of distance, and again whenever they come nearer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Origin;
use super::crossing::Facet;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::parallel::{Lists, Team};
use crate::vector::{add_scaled, distance, normalize, squared_distance};

/// A smaller share of a distance is no gain. Obtuse cells depend on each other, and approach their limit by steps.
const LEAST_GAIN: f64 = 1e-9;

/// The ranks settle a band of this many edges together before any goes on, or else this many bands in all.
const BAND: f64 = 10.0;
const MOST_BANDS: f64 = 200.0;

/// At all sites.
pub(super) struct Front {
    pub distances: Vec<f64>,
    /// The unit vector along which the front arrived; zero at a source.
    directions: Vec<f64>,
}

pub(super) struct March<'a> {
    mesh: &'a Mesh,
    links: &'a Lists<u32>,
    origin: Origin,
    earlier: Option<&'a Front>,
    front: Front,
    /// At all sites, the distance that the neighbours have been told.
    known: Vec<f64>,
    /// The bits of a distance order as it does.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

impl<'a> March<'a> {
    pub fn new(mesh: &'a Mesh, links: &'a Lists<u32>, origin: Origin, earlier: Option<&'a Front>) -> Self {
        let sites = &mesh.sites;
        let known = vec![f64::INFINITY; sites.len()];
        let front = Front { distances: known.clone(), directions: vec![0.0; sites.len() * sites.dim] };
        Self { mesh, links, origin, earlier, front, known, queue: BinaryHeap::new() }
    }

    /// Collective.
    pub fn run(mut self, team: &Team, sources: &[bool]) -> Result<Front> {
        let sites = &self.mesh.sites;
        for i in (0..sources.len()).filter(|&i| sources[i]) {
            self.front.distances[i] = 0.0;
            self.queue.push(Reverse((0, i as u32)));
        }
        let band = self.band(team);
        let mut limit = band;
        let mut reached = 0;
        while limit.is_finite() {
            reached += self.advance(limit);
            self.hear_other_ranks(team);
            let nearest = team.min(self.queue.peek().map_or(f64::INFINITY, |next| f64::from_bits(next.0.0)));
            if nearest > limit {
                limit = nearest + band;
                team.checkpoint("distance", team.count(reached) as f64 / sites.total() as f64)?;
            }
        }
        self.front.distances = self.known;
        sites.halo.refresh(team, &mut self.front.directions, sites.dim);
        Ok(self.front)
    }

    /// Collective.
    fn band(&self, team: &Team) -> f64 {
        let sites = &self.mesh.sites;
        let edge = |i: usize| self.links[i].first().map_or(0.0, |&j| distance(sites.point(i), sites.point(j as usize)));
        let total = sites.total() as f64;
        let across = total.powf(1.0 / self.mesh.dimension as f64);
        team.sum((0..sites.owned()).map(edge).sum()) / total * BAND.max(across / MOST_BANDS)
    }

    /// Takes the owned points up to a distance, and returns how many of them it reached for the first time.
    fn advance(&mut self, limit: f64) -> usize {
        let mut reached = 0;
        while let Some(&Reverse((bits, i))) = self.queue.peek().filter(|next| f64::from_bits(next.0.0) <= limit) {
            self.queue.pop();
            if bits == self.front.distances[i as usize].to_bits() {
                reached += usize::from(self.known[i as usize].is_infinite());
                self.announce(i, f64::from_bits(bits));
            }
        }
        reached
    }

    /// Collective.
    fn hear_other_ranks(&mut self, team: &Team) {
        let halo = &self.mesh.sites.halo;
        for (copy, value) in (halo.owned()..).zip(halo.fetch(team, &self.known[..halo.owned()], 1)) {
            if value < self.known[copy] {
                self.announce(copy as u32, value);
            }
        }
    }

    /// Tries every face that has this site for a corner, at the owned points opposite.
    fn announce(&mut self, site: u32, value: f64) {
        let Self { mesh, links, .. } = *self;
        self.known[site as usize] = value;
        for i in links[site as usize].iter().map(|&i| i as usize).filter(|&i| i < mesh.sites.owned()) {
            self.try_face(i, &[site]);
            for cell in mesh.cells(i).filter(|cell| cell.contains(&site)) {
                cell.iter().filter(|&&other| other != site).for_each(|&other| self.try_face(i, &[site, other]));
                if cell.len() == 3 {
                    self.try_face(i, cell);
                }
            }
        }
    }

    fn try_face(&mut self, i: usize, corners: &[u32]) {
        let sites = &self.mesh.sites;
        let values = || corners.iter().map(|&j| self.known[j as usize]);
        let between_points = self.origin == Origin::Points && corners.len() > 1 && values().all(|value| value == 0.0);
        let best = (1.0 - LEAST_GAIN) * self.front.distances[i];
        // No point comes before every corner of its face. So a face that is passed over here could never have counted.
        let nearest = values().fold(f64::INFINITY, f64::min);
        if between_points || values().any(f64::is_infinite) || nearest >= best {
            return;
        }
        let Some((value, shares)) = self.facet(i, corners).shortest_way().filter(|way| way.0 < best) else { return };
        let value = value.max(nearest);
        let direction = &mut self.front.directions[i * sites.dim..][..sites.dim];
        direction.copy_from_slice(sites.point(i));
        corners.iter().zip(shares).for_each(|(&j, share)| add_scaled(direction, -share, sites.point(j as usize)));
        normalize(direction);
        self.front.distances[i] = value;
        self.queue.push(Reverse((value.to_bits(), i as u32)));
    }

    fn facet(&self, i: usize, corners: &[u32]) -> Facet {
        let sites = &self.mesh.sites;
        let mut facet = Facet::new(corners.len());
        for (a, first) in corners.iter().map(|&j| j as usize).enumerate() {
            facet.distance.set_corner(a, self.known[first].powi(2));
            facet.way.set_corner(a, squared_distance(sites.point(i), sites.point(first)));
            for (b, second) in corners[..a].iter().map(|&j| j as usize).enumerate() {
                let square = squared_distance(sites.point(first), sites.point(second));
                facet.way.set_bend(a, b, square);
                facet.distance.set_bend(a, b, self.bend(first, second, square));
            }
        }
        facet
    }

    /// Half the second derivative of the squared distance along an edge, whose squared length is given.
    fn bend(&self, a: usize, b: usize, square: f64) -> f64 {
        let Some(Front { distances, directions }) = self.earlier else {
            // Those of a round front and of a plane one.
            return if self.origin == Origin::Points { square } else { (self.known[a] - self.known[b]).powi(2) };
        };
        let sites = &self.mesh.sites;
        let slope = |end: usize| -> f64 {
            let edge = sites.point(b).iter().zip(sites.point(a)).map(|(to, from)| to - from);
            distances[end] * edge.zip(&directions[end * sites.dim..]).map(|(edge, along)| edge * along).sum::<f64>()
        };
        // The distance changes no faster than the way. That keeps the front straight behind a corner.
        let rise = distances[b].powi(2) - distances[a].powi(2);
        let [first, second] = [a, b].map(|end| 2.0 * distances[end] * square.sqrt());
        (slope(b) - slope(a)).max((rise - first).max(-rise - second)).min((rise + first).min(second - rise))
    }
}
