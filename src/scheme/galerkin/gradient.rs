//! The gradient at the points. Each side of a crease or an interface has its own, and a point on one takes their mean.

use super::assembly::Assembly;
use super::coefficients::form;
use super::fits::Fits;
use super::metric::FLAT;
use super::simplex::Map;
use crate::discretization::Entry;
use crate::parallel::{Gather, Lists, Team};
use crate::points::Points;
use crate::vector::{Small, add_scaled, difference, dot, invert, orthonormal};

/// The points in a block, whose fits are kept together.
const BLOCK: usize = 1024;

/// A linear map from a field to a vector: the vector by which the value at each of some points counts.
type Functional = Map<u32, Vec<f64>>;

impl Assembly {
    /// See `Elements::gradient`. Collective.
    pub fn gradient_rows(&self, team: &Team, points: &Points) -> Lists<Entry> {
        let halo = &self.space.patch.sites.halo;
        let numbers = halo.complete(team, &points.first, 1);
        let rows = self.at_owned_points(team, false, |functional| {
            let row = |axis: usize| functional.iter().map(move |(&j, vector)| (j as usize, vector[axis]));
            let entries = (0..self.space.patch.sites.dim).flat_map(row);
            entries.map(|(j, value)| Entry { column: numbers[j], value }).collect()
        });
        let hosts = Gather::new(team, halo.layout(), &points.export(&self.hosts(team), 1));
        hosts.fetch_lists(team, |i, list| list.extend(&rows[i]))
    }

    /// See `Elements::flux_vector`. Collective.
    pub fn conducted_gradient(&self, team: &Team, u: &[f64]) -> Vec<f64> {
        let sites = &self.space.patch.sites;
        let u = sites.halo.complete(team, u, 1);
        let vectors = self.at_owned_points(team, true, |functional| {
            let mut sum = vec![0.0; sites.dim];
            functional.iter().for_each(|(&j, vector)| add_scaled(&mut sum, u[j as usize], vector));
            sum
        });
        Gather::new(team, sites.halo.layout(), &self.hosts(team)).fetch(team, vectors.items(), sites.dim)
    }

    /// For each owned point, the global number of the one whose gradient it has: itself, unless it is in no cell.
    /// Collective.
    fn hosts(&self, team: &Team) -> Vec<u64> {
        let halo = &self.space.patch.sites.halo;
        let mut hosts = vec![u64::MAX; halo.len()];
        self.space.patch.loose.iter().for_each(|&[corner, point]| hosts[point as usize] = halo.global(corner as usize));
        halo.combine(team, &mut hosts, u64::min);
        (0..halo.owned()).map(|i| if hosts[i] == u64::MAX { halo.global(i) } else { hosts[i] }).collect()
    }

    /// What `finish` makes of each owned point's gradient, which is first multiplied by the diffusion if `conducted`.
    fn at_owned_points<T: Copy + Send>(
        &self,
        team: &Team,
        conducted: bool,
        finish: impl Fn(&Functional) -> Vec<T> + Sync,
    ) -> Lists<T> {
        let stars = self.space.patch.stars();
        let mut all = Lists::default();
        let blocks = team.blocks(self.held.len(), BLOCK, |points| {
            let mut fits = self.fits();
            let mut lists = Lists::default();
            points.for_each(|i| lists.push(finish(&self.functional(i, &stars[i], conducted, &mut fits))));
            lists
        });
        blocks.into_iter().for_each(|lists| all.append(lists));
        all
    }

    /// The mean, by volume, of the gradients that the cells of a `star` have at their common corner.
    fn functional(&self, i: usize, star: &[u32], conducted: bool, fits: &mut Fits) -> Functional {
        let patch = &self.space.patch;
        let volume = |cell: &u32| patch.cells[*cell as usize].measure(&patch.sites);
        let whole: f64 = star.iter().map(volume).sum();
        let mut sum = Functional::default();
        for cell in star {
            let Some((points, weights, mut duals)) = self.slopes(*cell as usize, i as u32, fits) else { continue };
            if conducted {
                self.conduct(*cell as usize, i, &mut duals);
            }
            let share = volume(cell) / whole;
            for (weights, dual) in weights.chunks_exact(points.len()).zip(duals.chunks_exact(patch.sites.dim)) {
                // The centre takes the round-off, so that a constant has no gradient.
                let balance = (i as u32, -weights.iter().sum::<f64>());
                for (j, weight) in points.iter().copied().zip(weights.iter().copied()).chain([balance]) {
                    add_scaled(sum.entry(j).or_insert_with(|| vec![0.0; dual.len()]), share * weight, dual);
                }
            }
        }
        sum
    }

    /// At a corner of a cell: some points, their weights in each derivative along the manifold, and the vectors that
    /// those derivatives are the components of. They come from the corner's fit, or else from the cell's edges.
    fn slopes(&self, cell: usize, i: u32, fits: &mut Fits) -> Option<(Vec<u32>, Vec<f64>, Vec<f64>)> {
        let sites = &self.space.patch.sites;
        let d = self.space.dimension();
        let corners = self.space.patch.cells[cell];
        let position = corners.position(i)?;
        if let Some(fit) = fits.get(d, self.space.stratum(d).simplices[cell][position]) {
            let weights = (1..=d).flat_map(|term| fit.coefficients.row(term)).copied().collect();
            return Some((fit.points.clone(), weights, duals(&fit.tangents(), d)?));
        }
        let others = corners.without(position);
        let edge = |j: &u32| difference(sites.point(*j as usize), sites.point(i as usize));
        let identity = (0..d * d).map(|at| f64::from(at % (d + 1) == 0)).collect();
        Some((others.to_vec(), identity, duals(&others.iter().flat_map(edge).collect::<Vec<_>>(), d)?))
    }

    /// Multiplies the dual basis of a tangent space by the diffusion that a cell has at a point, within that space.
    fn conduct(&self, cell: usize, i: usize, duals: &mut [f64]) {
        let n = self.space.patch.sites.dim;
        let kappa = self.coefficients.kappa.seen_from(cell, i)[0];
        let tensor = self.coefficients.tensor.as_ref().map(|tensor| tensor.seen_from(cell, i));
        let axes = orthonormal(duals, n);
        for dual in duals.chunks_exact_mut(n) {
            let along = |axis: &[f64]| tensor.map_or(0.0, |tensor| form(tensor, axis, dual));
            let parts: Vec<f64> = axes.chunks_exact(n).map(along).collect();
            dual.iter_mut().for_each(|part| *part *= kappa);
            axes.chunks_exact(n).zip(parts).for_each(|(axis, part)| add_scaled(dual, part, axis));
        }
    }
}

/// The basis that is dual to `d` tangents, within their span; `None` if they are all but dependent.
pub(super) fn duals(tangents: &[f64], d: usize) -> Option<Vec<f64>> {
    let tangents = tangents.chunks_exact(tangents.len() / d);
    let largest = tangents.clone().map(|tangent| dot(tangent, tangent)).fold(0.0, f64::max);
    let mut metric = Small::default();
    for (row, a) in metric.iter_mut().zip(tangents.clone()) {
        row.iter_mut().zip(tangents.clone()).for_each(|(entry, b)| *entry = dot(a, b) / largest);
    }
    let (inverse, determinant) = invert(metric, d);
    let dual = |row: &[f64; 3]| {
        let mut dual = vec![0.0; tangents.clone().next().map_or(0, <[f64]>::len)];
        tangents.clone().zip(row).for_each(|(tangent, entry)| add_scaled(&mut dual, entry / largest, tangent));
        dual
    };
    (determinant > FLAT * FLAT).then(|| inverse[..d].iter().flat_map(dual).collect())
}
