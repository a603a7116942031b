//! One row: the links of a point, its ghosts, and its share of a condition on the flux.

use super::Assembly;
use super::review::Traits;
use crate::geometry::Link;
use crate::vector::{difference, dot};

/// The logistic function of this many times z is within 0.01 of the normal distribution at z.
const LOGISTIC: f64 = 1.7;
/// A free point counts as at least this clear of a held region, and a held one as at most this deep in it.
const CLEARANCES: [f64; 2] = [0.5, 4.0];

#[derive(Default)]
pub(super) struct Row {
    /// Of A, and of G.
    pub entries: Vec<(u32, f64)>,
    pub data: Option<(u32, f64)>,
    pub traits: Traits,
}

/// The distance from a flat border, in deviations of the kernel, from the kernel's sums outside and inside.
pub(super) fn clearance(outside: f64, inside: f64) -> f64 {
    ((outside / inside).ln() / LOGISTIC).clamp(-CLEARANCES[1], CLEARANCES[1])
}

/// Scharfetter and Gummel's weight for a diffusivity and the drift times the link. The weights of the two directions
/// differ by exactly that product, and neither is negative.
fn upwinded(diffusivity: f64, push: f64) -> f64 {
    if push.abs() <= 1e-12 * diffusivity { diffusivity } else { -push / (-push / diffusivity).exp_m1() }
}

impl Assembly<'_> {
    /// That of an owned point which is not held.
    pub(super) fn row(&self, i: usize) -> Row {
        let samples = self.samples;
        let links: Vec<Link> = samples.kernel(i).collect();
        let (tensor, mean) = self.tensor_shares(i, &links);
        let mut row = Row::default();
        let mut moments = [0.0; 3];
        for (at, &Link { to: j, direct, mirrored, moment }) in links.iter().enumerate() {
            let size = samples.volumes[i] * samples.volumes[j] / (self.moments[i].sqrt() * self.moments[j].sqrt());
            let diffusivity = self.roots[i] * self.roots[j] + tensor.get(at).unwrap_or(&0.0);
            let push = self.push(i, j);
            let forward = upwinded(diffusivity.max(0.0), push);
            let weight = size * forward;
            for (sum, value) in moments.iter_mut().zip([diffusivity, diffusivity.max(0.0), forward - push / 2.0]) {
                *sum += size * moment * value;
            }

            // Beyond a Dirichlet rim a ghost has the value 2g − u, and beyond any other the value u.
            let mut own = direct * self.shortening(i, j) + mirrored;
            for foot in [i, j].into_iter().filter(|_| mirrored > 0.0).filter_map(|end| self.held_foot(end)) {
                row.entries.push((foot as u32, weight * mirrored));
                own -= mirrored;
            }
            row.entries.extend((j != i).then_some((j as u32, weight * own.max(0.0))));
        }
        row.traits = Traits::new(moments, mean);
        let mut diagonal = -row.entries.iter().map(|entry| entry.1).sum::<f64>();
        diagonal -= samples.volumes[i] * self.equation.reaction.scalar(i);
        if let Some((foot, area)) = samples.area(i, self.conditions[i].has_flux()) {
            let condition = self.conditions[foot];
            if condition.has_flux() {
                let factor = area * if self.equation.on_flux { 1.0 } else { self.equation.kappa.scalar(i) + mean }
                    / condition.beta1;
                diagonal -= factor * condition.beta2;
                row.data = Some((foot as u32, -factor));
            }
        }
        row.traits.empty = diagonal == 0.0;
        row.entries.push((i as u32, diagonal));
        row
    }

    /// The mean drift times the link.
    fn push(&self, i: usize, j: usize) -> f64 {
        let sites = &self.samples.sites;
        let steps = sites.point(j).iter().zip(sites.point(i)).map(|(to, from)| to - from);
        let product = |(step, (here, there)): (f64, (&f64, &f64))| step * (here + there) / 2.0;
        self.drift.as_ref().map_or(0.0, |drift| steps.zip(drift.at(i).iter().zip(drift.at(j))).map(product).sum())
    }

    /// A link into a held region meets its value at the border already, and so is stronger by this factor.
    fn shortening(&self, i: usize, j: usize) -> f64 {
        match self.conditions[j].is_dirichlet() {
            true => 1.0 + (-self.clearances[j]).max(0.0) / self.clearances[i].max(CLEARANCES[0]),
            false => 1.0,
        }
    }

    fn held_foot(&self, i: usize) -> Option<usize> {
        self.halo.local(self.samples.mirrors[i].foot()?).filter(|&foot| self.conditions[foot].is_dirichlet())
    }

    /// What D = C/2 adds to the diffusivity of each link, and its mean over the tangent space. For directions e that
    /// are spread evenly, the shares ((d + 2) eᵀDe − tr D)/2 have the second moments D.
    fn tensor_shares(&self, i: usize, links: &[Link]) -> (Vec<f64>, f64) {
        let Some(diffusion) = &self.equation.diffusion else { return Default::default() };
        let sites = &self.samples.sites;
        let along = |link: &Link| {
            let step = difference(sites.point(link.to), sites.point(i));
            let form: f64 =
                diffusion.at(i).chunks_exact(step.len()).zip(&step).map(|(row, x)| x * dot(row, &step)).sum();
            form / (2.0 * dot(&step, &step)).max(f64::MIN_POSITIVE)
        };
        let forms: Vec<f64> = links.iter().map(along).collect();
        let weights: Vec<f64> = links.iter().map(|link| link.moment * self.samples.volumes[link.to]).collect();
        let mean = dot(&forms, &weights) / weights.iter().sum::<f64>();
        let d = self.equation.dimension as f64;
        (forms.into_iter().map(|form| ((d + 2.0) * form - d * mean) / 2.0).collect(), mean)
    }
}
