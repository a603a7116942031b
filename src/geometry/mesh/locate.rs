//! Finding the cell nearest to a point, by walking from star to star.
//!
//! The walk looks for the nearest place in the cells around a corner, its host. If that place is on the far side of
//! them, it moves to a corner there. It follows the cells, so it never jumps to another sheet or across a slit.

use bytemuck::{Pod, Zeroable};

use super::edit::{Cell, Editor, NO_CORNER};
use crate::parallel::Team;
use crate::vector::{distance, squared_distance};

/// Where a point lies among the cells.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Location {
    /// The nearest cell. A later walk may start from its first corner.
    pub cell: Cell,
    /// The corner opposite the free facet that the point lies beyond, or `NO_CORNER`.
    pub beyond: u64,
    /// From the point to the cell, and to the cell's nearest corner.
    pub distance: f64,
    pub to_corner: f64,
    /// The cell's longest edge.
    pub size: f64,
    /// The corner on another rank that the walk goes on from, or `NO_CORNER`.
    next: u64,
}

/// The place in one cell that is nearest to a point.
struct Foot {
    squared_distance: f64,
    /// Its barycentric coordinates, and those of the point's projection onto the cell's plane or line.
    weights: [f64; 3],
    projection: [f64; 3],
}

/// One cell of the host's star, as the point sees it.
struct Candidate<'a> {
    others: &'a [u32],
    foot: Foot,
    /// The position among `others` of the corner opposite a free facet that the point lies beyond.
    beyond: Option<usize>,
    /// How far behind the host the point lies along that facet. All cells tie when the host itself is nearest, and
    /// then the facet that the point lies most squarely beyond wins.
    slant: f64,
}

impl Editor {
    /// The location of each owned point, by a walk from the corner with the given global number. Collective.
    pub fn locate(&self, team: &Team, starts: &[(usize, u64)]) -> Vec<Location> {
        let width = 2 + self.sites.dim;
        let start = |&(_, next): &(usize, u64)| Location { next, distance: f64::INFINITY, ..Location::zeroed() };
        let mut locations: Vec<Location> = starts.iter().map(start).collect();
        let mut walking: Vec<usize> = (0..starts.len()).collect();
        while team.any(!walking.is_empty()) {
            let mut records = Vec::with_capacity(walking.len() * width);
            for &at in &walking {
                records.extend([locations[at].next as f64, locations[at].distance]);
                records.extend(self.sites.point(starts[at].0));
            }
            let routed = self.route(team, &records, width);
            let found = team.map(routed.records.len() / width, |_: &mut (), at| {
                let record = &routed.records[at * width..][..width];
                self.walk(self.addressee(record), record[1], &record[2..])
            });
            for (&at, location) in walking.iter().zip(routed.reply(team, &found, 1)) {
                locations[at] = location;
            }
            walking.retain(|&at| locations[at].next != NO_CORNER);
        }
        locations
    }

    /// Walks from an owned corner for as long as the corners are owned and the distance falls.
    fn walk(&self, mut host: usize, mut distance: f64, point: &[f64]) -> Location {
        loop {
            let location = self.nearest_in_star(host, point);
            if location.distance >= distance {
                return Location { next: NO_CORNER, ..location };
            }
            match self.sites.halo.layout().local(location.next) {
                Some(next) => host = next,
                None => return location,
            }
            distance = location.distance;
        }
    }

    fn nearest_in_star(&self, host: usize, point: &[f64]) -> Location {
        let candidates = self.cells(host).map(|others| self.candidate(host, others, point));
        let key = |candidate: &Candidate| (candidate.foot.squared_distance, candidate.slant);
        match candidates.reduce(|best, next| if key(&next) < key(&best) { next } else { best }) {
            Some(nearest) => self.location(host, &nearest, point),
            None => Location { next: NO_CORNER, distance: f64::INFINITY, ..Location::zeroed() },
        }
    }

    fn candidate<'a>(&self, host: usize, others: &'a [u32], point: &[f64]) -> Candidate<'a> {
        let center = self.sites.point(host);
        let foot = match *others {
            [a, b] => Foot::on_triangle([center, self.point(a), self.point(b)], point),
            _ => Foot::on_segment(center, self.point(others[0]), point),
        };
        let is_beyond = |c: usize| foot.weights[c + 1] == 0.0 && foot.projection[c + 1] < 0.0;
        let beyond = (0..others.len()).find(|&c| is_beyond(c) && self.is_free_facet(host, others, c));
        let slant = beyond.map_or(f64::INFINITY, |c| {
            let along = self.point(others[others.len() - 1 - c]);
            -product(center, point, along) / distance(center, along)
        });
        Candidate { others, foot, beyond, slant }
    }

    /// Whether the facet of a cell of the host that is opposite one of its other corners is in no second cell.
    fn is_free_facet(&self, host: usize, others: &[u32], opposite: usize) -> bool {
        match others {
            [_, _] => self.is_free_edge(host, others[1 - opposite]),
            _ => self.stars[host].len() == 1,
        }
    }

    fn location(&self, host: usize, nearest: &Candidate, point: &[f64]) -> Location {
        let Candidate { others, foot, beyond, .. } = nearest;
        let corners = || [host as u32].into_iter().chain(others.iter().copied());
        let mut cell = [NO_CORNER; 3];
        cell.iter_mut().zip(corners()).for_each(|(global, corner)| *global = self.global(corner));
        let farthest_from = |a: u32| corners().map(|b| distance(self.point(a), self.point(b))).fold(0.0, f64::max);
        let heavier = if foot.weights[2] > foot.weights[1] { cell[2] } else { cell[1] };
        Location {
            cell,
            beyond: beyond.map_or(NO_CORNER, |c| cell[c + 1]),
            distance: foot.squared_distance.sqrt(),
            to_corner: corners().map(|corner| distance(self.point(corner), point)).fold(f64::INFINITY, f64::min),
            size: corners().map(farthest_from).fold(0.0, f64::max),
            next: if foot.weights[0] > 0.0 { NO_CORNER } else { heavier },
        }
    }
}

impl Foot {
    fn on_segment(start: &[f64], end: &[f64], point: &[f64]) -> Self {
        let along = product(start, point, end) / squared_distance(start, end);
        let within = along.clamp(0.0, 1.0);
        Self {
            squared_distance: squared_miss([start, end, end], [within, 0.0], point),
            weights: [1.0 - within, within, 0.0],
            projection: [1.0 - along, along, 0.0],
        }
    }

    fn on_triangle(corners: [&[f64]; 3], point: &[f64]) -> Self {
        // From the corner opposite the longest edge, the two edges of a needle are far from parallel.
        let opposite = |c: usize| squared_distance(corners[(c + 1) % 3], corners[(c + 2) % 3]);
        let first = (0..3).max_by(|&a, &b| opposite(a).total_cmp(&opposite(b))).unwrap_or(0);
        let turned @ [origin, a, b] = [0, 1, 2].map(|c| corners[(first + c) % 3]);
        let [aa, ab, bb] = [product(origin, a, a), product(origin, a, b), product(origin, b, b)];
        let [on_a, on_b] = [product(origin, point, a), product(origin, point, b)];
        let determinant = aa * bb - ab * ab;
        let shares = [(on_a * bb - on_b * ab) / determinant, (on_b * aa - on_a * ab) / determinant];
        let mut projection = [1.0 - shares[0] - shares[1], shares[0], shares[1]];
        projection.rotate_right(first);
        if projection.iter().all(|&weight| weight >= 0.0) && determinant > 0.0 {
            return Self { squared_distance: squared_miss(turned, shares, point), weights: projection, projection };
        }
        let on_edge = |[start, end]: [usize; 2]| {
            let foot = Self::on_segment(corners[start], corners[end], point);
            let mut weights = [0.0; 3];
            weights[start] = foot.weights[0];
            weights[end] = foot.weights[1];
            Self { squared_distance: foot.squared_distance, weights, projection }
        };
        let nearer = |a: Self, b: Self| if b.squared_distance < a.squared_distance { b } else { a };
        nearer(nearer(on_edge([0, 1]), on_edge([0, 2])), on_edge([1, 2]))
    }
}

/// (a − origin) · (b − origin).
pub(super) fn product(origin: &[f64], a: &[f64], b: &[f64]) -> f64 {
    origin.iter().zip(a).zip(b).map(|((x, a), b)| (a - x) * (b - x)).sum()
}

/// The squared distance from a point to the place that lies these shares along the two edges from the first corner.
fn squared_miss([origin, a, b]: [&[f64]; 3], shares: [f64; 2], point: &[f64]) -> f64 {
    let miss = |x: usize| point[x] - origin[x] - shares[0] * (a[x] - origin[x]) - shares[1] * (b[x] - origin[x]);
    (0..point.len()).map(|x| miss(x).powi(2)).sum()
}
