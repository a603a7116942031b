//! Anderson's acceleration of u ← u + δ(u). On a linear problem it does what GMRES does.

use crate::parallel::Team;
use crate::vector::{add_scaled, long_dot};

/// A change of δ is nothing new if less than this share of it is left beside the earlier ones.
const DEPENDENT: f64 = 1e-4;

/// A weighted δ, and the u + δ that goes with it.
type Pair = [Vec<f64>; 2];

#[derive(Default)]
pub(super) struct Anderson {
    latest: Option<Pair>,
    /// Differences of pairs, combined so that their δ are orthonormal.
    changes: Vec<Pair>,
}

impl Anderson {
    /// The combination of all u + δ so far whose δ is least. Collective.
    pub fn next(&mut self, team: &Team, pair: Pair) -> Vec<f64> {
        let length = |pair: &Pair| team.sum(long_dot(&pair[0], &pair[0])).sqrt();
        if let Some(mut change) = self.latest.replace(pair.clone()) {
            (0..2).for_each(|part| add_scaled(&mut change[part], -1.0, &pair[part]));
            let whole = length(&change);
            let mut change = self.reduced(team, change);
            let left = length(&change);
            if left > DEPENDENT * whole {
                change.iter_mut().flatten().for_each(|value| *value /= left);
                self.changes.push(change);
            }
        }
        let [_, next] = self.reduced(team, pair);
        next
    }

    fn reduced(&self, team: &Team, mut pair: Pair) -> Pair {
        for change in &self.changes {
            let overlap = team.sum(long_dot(&change[0], &pair[0]));
            (0..2).for_each(|part| add_scaled(&mut pair[part], -overlap, &change[part]));
        }
        pair
    }
}
