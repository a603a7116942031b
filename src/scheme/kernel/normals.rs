//! Outward conormals at the boundary points: by regression, by the secant from the adjacent point, or as given.

use super::frame::{FRAME_NEIGHBORS, TangentSpace};
use crate::error::{Result, fail};
use crate::geometry::rim_conormal;
use crate::limits::DIMENSION;
use crate::options::GhostNormals;
use crate::parallel::Team;
use crate::points::{Finder, Neighbor, Search, Sites};
use crate::problem::Equation;
use crate::vector::{Tangent, add_scaled, difference, distance, dot, norm, normalize, principal_axes, reject};
use crate::warning::{Warning, warning};

/// Of the variances of tagged points: the least over the largest. It is 0.28 at the edge of a region, and 0.05 on a rim
/// round a hole whose radius is three spacings.
const THICK: f64 = 0.12;

/// Cosines of the angle between a secant and the conormal: for a candidate, a doubtful one and a true one.
const CANDIDATE: f64 = 0.9;
const DOUBTFUL: f64 = 0.97;
const ALIGNED: f64 = 0.996;

/// What is known around one boundary point. Numbers of points are local numbers of the survey's sites.
pub(crate) struct Edge {
    pub point: usize,
    pub conormal: Vec<f64>,
    /// h: the distance to the adjacent point, or else the mean distance to the ten nearest.
    pub step: f64,
    /// The point of the cloud that serves as the inner ghost.
    pub adjacent: Option<usize>,
    pub frame: TangentSpace,
    /// Nearest first, without the point itself.
    pub neighbors: Vec<Neighbor>,
}

/// The edges of this rank in order of their points, and how their conormals were found.
pub(crate) struct Boundary {
    pub edges: Vec<Edge>,
    pub method: GhostNormals,
    pub warning: Option<Warning>,
}

struct Secant {
    point: usize,
    /// Of its angle with the conormal, in the tangent space.
    cosine: f64,
    /// Whether the next point inwards is one more step along the same line, as on a grid.
    regular: bool,
}

impl Boundary {
    /// `search` must reach `FRAME_NEIGHBORS` others from each boundary point. Collective.
    pub fn new(team: &Team, equation: &Equation, sites: &mut Sites, search: &Search) -> Result<Self> {
        let mut edges = regression_edges(team, equation, sites, search)?;
        let secants: Vec<Secant> = edges.iter().map(|edge| edge.secant(sites)).collect();
        let regular = team.count(secants.iter().filter(|secant| secant.regular && secant.cosine > ALIGNED).count());
        let on_grid = 4 * regular >= 3 * team.count(edges.len());
        let asked = equation.options.ghost_normals;
        let method = asked.unwrap_or(if on_grid { GhostNormals::Secant } else { GhostNormals::Regression });
        let mut skewed = Vec::new();
        for (edge, secant) in edges.iter_mut().zip(secants).filter(|_| method == GhostNormals::Secant) {
            let given = given_conormal(equation, edge.point).is_some();
            if secant.cosine > ALIGNED || (asked.is_some() && !given) {
                let mut direction = difference(sites.point(edge.point), sites.point(secant.point));
                (edge.step, edge.adjacent) = (normalize(&mut direction), Some(secant.point));
                if !given {
                    edge.conormal = direction;
                }
                skewed.extend((secant.cosine < DOUBTFUL).then_some(edge.point));
            }
        }
        let warning = equation.points().place(skewed).map(|place| {
            warning!(
                GhostLines,
                "the secant is far from normal to the boundary at {place}; set ghost_normals=regression"
            )
        });
        Ok(Self { edges, method, warning })
    }
}

fn given_conormal(equation: &Equation, i: usize) -> Option<&[f64]> {
    let dim = equation.cloud.ambient_dim();
    equation.cloud.input().conormals.as_ref().map(|all| &all[i * dim..][..dim]).filter(|conormal| norm(conormal) > 0.0)
}

fn regression_edges(team: &Team, equation: &Equation, sites: &mut Sites, search: &Search) -> Result<Vec<Edge>> {
    let dimension = equation.dimension;
    let members: Vec<bool> = equation.tags.owned.iter().map(|&tag| tag > 0).collect();
    let points: Vec<usize> = (0..members.len()).filter(|&i| members[i]).collect();
    let queries: Vec<f64> = points.iter().flat_map(|&i| sites.point(i)).copied().collect();
    let reach = 1 + 6 * (dimension - 1) * (dimension - 1).max(1);
    let along = Search::new(team, sites, Some(&members), Some(&queries), reach);
    let (sites, tags) = (&*sites, sites.halo.complete(team, &equation.tags.owned, 1));
    let tagged: Vec<bool> = tags.iter().map(|&tag| tag > 0).collect();
    let is_edge = team.map(points.len(), |finder: &mut Finder, e| {
        let found = search.nearest(sites, sites.point(points[e]), FRAME_NEIGHBORS[dimension - 1] + 1, finder);
        let others: Vec<u32> = found[1..].iter().map(|neighbor| neighbor.index).collect();
        !equation.conditions[points[e]].is_dirichlet()
            || is_thin(sites, dimension, found.iter().map(|neighbor| neighbor.index as usize).filter(|&j| tagged[j]))
            || rim_conormal(sites, dimension, points[e], &others, &tagged).is_some()
    });
    // A region that is held has no outside to put ghosts in.
    let points: Vec<usize> = points.into_iter().zip(is_edge).filter_map(|(i, is_edge)| is_edge.then_some(i)).collect();
    let edges = team.map(points.len(), |(finder, other): &mut (Finder, Finder), e| {
        let (point, place) = (points[e], sites.point(points[e]));
        let neighbors = search.nearest(sites, place, FRAME_NEIGHBORS[dimension - 1] + 1, finder);
        let frame = TangentSpace::new(sites, point, neighbors, dimension)?;
        let neighbors = neighbors[1..].to_vec();
        let nearest = &neighbors[..neighbors.len().min(10)];
        let step = nearest.iter().map(|neighbor| neighbor.squared.sqrt()).sum::<f64>() / nearest.len() as f64;
        let mut edge = Edge { point, conormal: Vec::new(), step, adjacent: None, frame, neighbors };
        edge.conormal = given_conormal(equation, point).map(<[f64]>::to_vec).unwrap_or_else(|| {
            // At a corner between two tags, only the point's own side says which way the boundary runs.
            let all = &along.nearest(sites, place, reach, other)[1..];
            let own: Vec<_> = all.iter().filter(|other| tags[other.index as usize] == tags[point]).copied().collect();
            edge.outward(sites, &edge.boundary_axes(sites, if own.len() >= dimension { &own } else { all }, dimension))
        });
        Some(edge)
    });
    if let Some(place) = equation.points().place(points.iter().zip(&edges).filter(|e| e.1.is_none()).map(|e| *e.0)) {
        return fail!(Data, "the neighbours of {place} on the boundary do not span {dimension} dimensions");
    }
    Ok(edges.into_iter().flatten().collect())
}

/// Whether some sites fail to spread along every direction of the manifold, as those of a rim do.
fn is_thin(sites: &Sites, dimension: usize, members: impl Iterator<Item = usize> + Clone) -> bool {
    let count = members.clone().count() as f64;
    let mut mean = vec![0.0; sites.dim];
    members.clone().for_each(|j| add_scaled(&mut mean, 1.0 / count, sites.point(j)));
    let offsets: Vec<f64> = members.flat_map(|j| difference(sites.point(j), &mean)).collect();
    let (variances, _) = principal_axes(&offsets, sites.dim);
    variances.get(dimension - 1).is_none_or(|least| *least < THICK * variances[0])
}

impl Edge {
    fn offset(&self, sites: &Sites, neighbor: &Neighbor) -> Tangent {
        self.frame.locate(sites.point(neighbor.index as usize))
    }

    /// The tangents of the boundary itself, in the frame, from other boundary points.
    fn boundary_axes(&self, sites: &Sites, others: &[Neighbor], dimension: usize) -> Vec<f64> {
        let Some(last) = others.last() else { return Vec::new() };
        let weighted =
            |other: &Neighbor| self.offset(sites, other).map(|x| x * (-2.0 * other.squared / last.squared).exp());
        let (_, mut axes) = principal_axes(&others.iter().flat_map(weighted).collect::<Vec<_>>(), DIMENSION);
        axes.truncate(DIMENSION * (dimension - 1));
        axes
    }

    /// The unit tangent that is orthogonal to the boundary and points away from the neighbours.
    fn outward(&self, sites: &Sites, boundary_axes: &[f64]) -> Vec<f64> {
        let mut away = Tangent::default();
        for neighbor in &self.neighbors {
            add_scaled(&mut away, -self.frame.weight(neighbor) / self.step, &self.offset(sites, neighbor));
        }
        // A tagged point with neighbours all round has no outside: any direction across the boundary will do.
        let axis = |a: usize| -> Tangent { std::array::from_fn(|b| f64::from(a == b)) };
        let across = [away].into_iter().chain((0..DIMENSION).map(axis)).find_map(|mut tangent| {
            reject(&mut tangent, boundary_axes);
            (normalize(&mut tangent) > 1e-6).then_some(tangent)
        });
        self.frame.lift(&across.unwrap_or(axis(0)))
    }

    /// The cosine of the angle in the tangent space between the inward direction and the way to a neighbour.
    pub fn inwardness(&self, sites: &Sites, neighbor: &Neighbor) -> f64 {
        let (offset, conormal) = (self.offset(sites, neighbor), self.frame.project(&self.conormal));
        -dot(&offset, &conormal) / (norm(&offset) * norm(&conormal)).max(f64::MIN_POSITIVE)
    }

    /// The secant from the nearest point that lies about inwards, or else from the most inward one.
    fn secant(&self, sites: &Sites) -> Secant {
        let cosines = self.neighbors.iter().map(|neighbor| (neighbor.index as usize, self.inwardness(sites, neighbor)));
        let better = |best: (usize, f64), next: (usize, f64)| if best.1 < CANDIDATE.min(next.1) { next } else { best };
        let (point, cosine) = cosines.fold((self.point, f64::NEG_INFINITY), better);
        let (here, adjacent) = (sites.point(self.point), sites.point(point));
        let next: Vec<f64> = here.iter().zip(adjacent).map(|(x, y)| 2.0 * y - x).collect();
        let near =
            |other: &Neighbor| distance(sites.point(other.index as usize), &next) < 0.3 * distance(here, adjacent);
        Secant { point, cosine, regular: self.neighbors.iter().any(near) }
    }

    /// The factor of u(neighbour) − u(point) in the least-squares ∂u/∂ν, for each neighbour.
    pub fn slope_weights(&self, sites: &Sites) -> impl Iterator<Item = (usize, f64)> {
        let conormal = self.frame.project(&self.conormal);
        let weight = move |neighbor: &Neighbor| dot(&self.frame.gradient_weight(sites, neighbor), &conormal);
        self.neighbors.iter().map(move |neighbor| (neighbor.index as usize, weight(neighbor)))
    }

    /// κ one step inwards, from κ at the sites. It stays within the range of the values around.
    pub fn inner_kappa(&self, sites: &Sites, kappa: impl Fn(usize) -> f64) -> f64 {
        if let Some(adjacent) = self.adjacent {
            return kappa(adjacent);
        }
        let here = kappa(self.point);
        let slope: f64 = self.slope_weights(sites).map(|(j, weight)| weight * (kappa(j) - here)).sum();
        let around = self.neighbors.iter().map(|neighbor| kappa(neighbor.index as usize));
        (here - self.step * slope).clamp(around.clone().fold(here, f64::min), around.fold(here, f64::max))
    }
}
