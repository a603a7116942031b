//! The flux through the boundary, as the discrete equations balance it.
//!
//! On a Neumann or Robin facet it is what the condition gives. At a held point it is the residual of the row that the
//! condition replaced. The basis functions sum to 1, so all of them add up to the source exactly.

use super::assembly::{Assembly, Parts, Pass};
use crate::discretization::Pattern;
use crate::error::Result;
use crate::parallel::Team;
use crate::vector::add_scaled;

impl Assembly {
    /// At the owned points. Collective.
    pub fn nodal_flux(&self, team: &Team, tag: i32, [u, f, g]: [&[f64]; 3]) -> Result<Vec<f64>> {
        let whole = self.pass(self.degree());
        let none = vec![false; self.held.len()];
        let pattern = Pattern { held: &none, folded: false, ..whole.pattern };
        let pass = Pass { pattern, conditions_of: Some(tag), ..whole };
        let mut flux = self.excess(team, &pass, self.parts(team, &pass)?, [u, g]);

        let shares: Vec<f64> = (0..self.held.len()).map(|i| self.share_of(tag, i)).collect();
        let others: Vec<bool> = shares.iter().map(|&share| share == 0.0).collect();
        if team.any(others.contains(&false)) {
            let near = self.within_reach(team, &shares);
            let pass = Pass { pattern: Pattern { held: &others, ..pattern }, near: Some(&near), ..whole };
            let mut parts = self.parts(team, &pass)?;
            let mut residual = self.load_of(team, &pass, f)?;
            add_scaled(&mut residual, -1.0, &self.total(team, std::mem::take(&mut parts.findings.sources)));
            add_scaled(&mut residual, -1.0, &self.excess(team, &pass, parts, [u, g]));
            (0..flux.len()).for_each(|i| flux[i] += shares[i] * residual[i]);
        }
        Ok(flux)
    }

    /// A u − G g for the parts of a pass. Collective.
    fn excess(&self, team: &Team, pass: &Pass, parts: Parts, [u, g]: [&[f64]; 2]) -> Vec<f64> {
        let sum = |partials| pass.pattern.sum(team, partials, &self.space.patch.sites.halo, |_| Vec::new());
        let mut excess = sum(parts.matrix).multiply(team, u);
        add_scaled(&mut excess, -1.0, &sum(parts.boundary).multiply(team, g));
        excess
    }

    /// The part of the residual at an owned point that is a tag's: its share of the Dirichlet facets there.
    fn share_of(&self, tag: i32, i: usize) -> f64 {
        if !self.held[i] || tag == 0 {
            return f64::from(self.held[i]);
        }
        let rim = &self.space.rim;
        let measure = |side: u32| rim.stratum.sides[side as usize].share;
        match rim.held_sides(i).map(measure).sum::<f64>() {
            0.0 => f64::from(self.space.conditions.tags[i] == tag),
            all => rim.held_sides(i).filter(|&side| rim.label(side).tag == tag).map(measure).sum::<f64>() / all,
        }
    }

    /// The sites whose stencils may hold a point with a share, or one that it is the image of. Collective.
    fn within_reach(&self, team: &Team, shares: &[f64]) -> Vec<bool> {
        let stratum = self.space.stratum(self.space.dimension());
        let shares = self.space.patch.sites.halo.complete(team, shares, 1);
        let pattern = self.pass(self.degree()).pattern;
        let mut near: Vec<bool> = (0..shares.len() as u32).map(|i| shares[pattern.image(i) as usize] > 0.0).collect();
        let mut ring: Vec<usize> = (0..near.len()).filter(|&i| near[i]).collect();
        for _ in 0..self.space.reach() {
            let sides = ring.iter().flat_map(|&i| stratum.sides_of(i));
            let linked = sides.flat_map(|side| &stratum.links[side as usize]).map(|&side| stratum.point(side));
            ring = linked.filter(|&i| !std::mem::replace(&mut near[i], true)).collect();
        }
        near
    }
}
