//! Mirror images as ghosts. A point at the depth b under a flat rim has its image at −b, so the squared distance to the
//! image of another is |x_i − x_j|² + 4 b_i b_j. One number a point thus stands for all the ghosts.

use bytemuck::{Pod, Zeroable};

use super::Samples;
use crate::geometry::{Fit, Frame};
use crate::parallel::{Lists, Team};
use crate::points::Sites;
use crate::vector::{Tangent, add_scaled, difference, distance, dot, lexicographic, normalize, squared_distance};

/// In units of the distance to the last neighbour: one that lies this far out along the conormal is beyond the edge.
const BEYOND: f64 = 0.2;
/// The share of such neighbours on a rim, whose conormal errs by about 15°. Inside it is a third.
const ON_RIM: f64 = 0.12;
/// In units of σ, the deviation of the half Gaussian that spreads a flux as the mirrored kernel would.
const FLUX_DEPTH: f64 = 1.0 / 3.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Mirror {
    /// b; `FAR` if no rim is near.
    pub depth: f64,
    /// The global number of the nearest point of the rim.
    foot: u64,
}

const FAR: Mirror = Mirror { depth: 1e120, foot: u64::MAX };

impl Mirror {
    pub fn foot(self) -> Option<u64> {
        (self.foot != FAR.foot).then_some(self.foot)
    }
}

/// How the neighbours of a point lie.
pub(super) struct Outlook {
    /// The unit tangent that points away from them.
    pub outward: Vec<f64>,
    /// The share of them that lie well out along that.
    pub beyond: f64,
    /// By how much they miss a plane through the point, over the distance to the last.
    pub misfit: f64,
}

impl Outlook {
    /// The farthest neighbour must be the last.
    pub fn new(sites: &Sites, dimension: usize, i: usize, neighbors: &[u32]) -> Self {
        let point = sites.point(i);
        let mut places: Vec<&[f64]> = neighbors.iter().map(|&j| sites.point(j as usize)).collect();
        let count = places.len();
        let mut fit = Fit::single(dimension, 1, sites.dim, 0);
        let mut frame = Frame::default();
        let mut origin = Tangent::default();
        if dimension <= 3 {
            fit.solve_one(point, &places);
        } else {
            // So wide a neighbourhood curves away from the point, and seen from there the normal passes for a tangent.
            let mut mean = vec![0.0; sites.dim];
            places.iter().for_each(|place| add_scaled(&mut mean, 1.0 / count as f64, place));
            places.insert(0, point);
            fit.solve_one(&mean, &places);
            origin = fit.xi(0, 0);
        }
        frame.read(&fit, 0);
        let mut away = origin;
        add_scaled(&mut away, -1.0, &fit.centroid(0, places.len()));
        normalize(&mut away);
        let edge = dot(&origin, &away) + BEYOND * distance(point, places[places.len() - 1]) / fit.radius(0);
        let beyond = (0..places.len()).filter(|&j| dot(&fit.xi(0, j), &away) > edge).count();
        let mut outward = frame.vector(away);
        let is_sound = normalize(&mut outward) > 0.0;
        Self { outward, beyond: if is_sound { beyond as f64 / count as f64 } else { 1.0 }, misfit: fit.misfit(0) }
    }
}

/// The conormal of a tagged point on a rim. One in a region that is tagged throughout has none, even at the edge of
/// the cloud: there its innermost neighbours are tagged too.
pub(crate) fn rim_conormal(
    sites: &Sites,
    dimension: usize,
    i: usize,
    neighbors: &[u32],
    tagged: &[bool],
) -> Option<Vec<f64>> {
    neighbors.iter().find(|&&j| !tagged[j as usize])?;
    let Outlook { outward, beyond, .. } = Outlook::new(sites, dimension, i, neighbors);
    let height = |j: u32| dot(&difference(sites.point(j as usize), sites.point(i)), &outward);
    let mut heights: Vec<(f64, bool)> = neighbors.iter().map(|&j| (height(j), tagged[j as usize])).collect();
    heights.sort_by(|a, b| a.0.total_cmp(&b.0));
    let innermost = &heights[..heights.len().div_ceil(4)];
    (beyond < ON_RIM && 2 * innermost.iter().filter(|point| point.1).count() < innermost.len()).then_some(outward)
}

/// At all sites, from the `tagged` owned points. Collective.
pub(super) fn mirrors(
    team: &Team,
    sites: &Sites,
    dimension: usize,
    nearest: &Lists<u32>,
    links: &Lists<u32>,
    tagged: &[bool],
) -> Vec<Mirror> {
    if !team.any(tagged.contains(&true)) {
        return vec![FAR; sites.len()];
    }
    let tagged = sites.halo.complete_flags(team, tagged);
    let own = team.map(sites.owned(), |_: &mut (), i| {
        tagged[i].then(|| rim_conormal(sites, dimension, i, &nearest[i], &tagged))?
    });
    let copies = sites.halo.fetch_lists(team, |i, list| list.extend(own[i].iter().flatten()));
    let conormal =
        |j: usize| own.get(j).map_or_else(|| &copies[j - own.len()], |own| own.as_deref().unwrap_or_default());
    let mut mirrors = team.map(sites.owned(), |_: &mut (), i| {
        let rim = links[i].iter().map(|&j| j as usize).filter(|&j| !conormal(j).is_empty());
        let gap = |j: usize| squared_distance(sites.point(i), sites.point(j));
        let nearer =
            |&a: &usize, &b: &usize| gap(a).total_cmp(&gap(b)).then(lexicographic(sites.point(a), sites.point(b)));
        rim.min_by(nearer).map_or(FAR, |foot| {
            let offset = difference(sites.point(foot), sites.point(i));
            Mirror { depth: dot(&offset, conormal(foot)).max(0.0), foot: sites.halo.global(foot) }
        })
    });
    sites.halo.refresh(team, &mut mirrors, 1);
    mirrors
}

impl Samples {
    /// Whether a site is itself on a rim.
    pub fn is_on_rim(&self, i: usize) -> bool {
        self.mirrors[i].foot == self.sites.halo.global(i)
    }

    /// The share of the rim that each owned point stands for. The rim's own points get areas as all points get volumes,
    /// and each passes its own on to those beneath it. Collective.
    pub(super) fn spread_areas(&self, team: &Team) -> Vec<f64> {
        let halo = &self.sites.halo;
        let along = |_: &mut (), i: usize| match self.is_on_rim(i) {
            true => self.kernel(i).filter(|link| self.is_on_rim(link.to)).map(|link| (link.to, link.direct)).collect(),
            false => Vec::new(),
        };
        let rows: Vec<Vec<(usize, f64)>> = team.map(halo.owned(), along);
        let sum = |i: usize, areas: &[f64]| rows[i].iter().map(|&(j, kernel)| kernel * areas[j]).sum();
        let areas = self.balance(team, self.dimension - 1, sum);

        let foot = |i: usize| halo.local(self.mirrors[i].foot()?);
        let share =
            |i: usize| self.volumes[i] * (-(self.mirrors[i].depth / self.widths[i] / FLUX_DEPTH).powi(2) / 2.0).exp();
        let mut totals = vec![0.0; halo.len()];
        (0..halo.owned()).for_each(|i| foot(i).into_iter().for_each(|foot| totals[foot] += share(i)));
        halo.combine(team, &mut totals, |a, b| a + b);
        (0..halo.owned()).map(|i| foot(i).map_or(0.0, |foot| areas[foot] * share(i) / totals[foot])).collect()
    }

    /// The share of the boundary that an owned point stands for, and the site whose condition holds on it. A `tagged`
    /// point with no rim near gets the side of a cube of its volume.
    pub fn area(&self, i: usize, tagged: bool) -> Option<(usize, f64)> {
        match self.mirrors[i].foot() {
            Some(foot) => Some((self.sites.halo.local(foot)?, self.areas[i])),
            None => tagged.then(|| (i, self.volumes[i].powf(1.0 - 1.0 / self.dimension as f64))),
        }
    }

    /// The unit tangent that points away from the links of each owned point on a rim, and zero elsewhere.
    pub fn conormals(&self, team: &Team) -> Vec<f64> {
        let one = |_: &mut (), i: usize| match self.is_on_rim(i) {
            true => self.outlook(i).outward,
            false => vec![0.0; self.sites.dim],
        };
        team.map(self.sites.owned(), one).concat()
    }

    /// Whether an owned point has no neighbour well beyond it.
    pub fn is_exposed(&self, i: usize) -> bool {
        self.outlook(i).beyond == 0.0
    }

    fn outlook(&self, i: usize) -> Outlook {
        let point = |j: u32| self.sites.point(j as usize);
        let mut others: Vec<(f64, u32)> =
            self.links[i].iter().map(|&j| (squared_distance(point(i as u32), point(j)), j)).collect();
        others.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| lexicographic(point(a.1), point(b.1))));
        let nearest: Vec<u32> = others[1..=self.neighbors].iter().map(|other| other.1).collect();
        Outlook::new(&self.sites, self.dimension, i, &nearest)
    }
}
