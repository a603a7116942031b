//! How far the weights w of a row are from those of an average, which decides whether the row is stable.

use crate::vector::add_scaled;

/// A row is accepted once its imbalance is below this.
pub(super) const BALANCED: f64 = 2.5;

/// Past this imbalance a row of the equation gets a warning, and an interpolation is not used.
pub(super) const UNSTABLE: f64 = 4.0 * BALANCED;

/// The multiples of the floor that Σw is raised to in turn.
const RAISES: [f64; 4] = [1.0, 4.0, 16.0, 64.0];

/// Null-space weights whose sum is below this are round-off: the stencil has no point to spare.
const LEAST_NULL_SUM: f64 = 1e-9;

/// The share of Σw that one neighbour may have. Two points that lean on little but each other make a spurious mode.
const LARGEST_SHARE: f64 = 0.75;

/// Σ|w| / Σw, or more if one weight is too large: 1 for an even average, and infinite unless Σw > 0.
pub(super) fn imbalance(weights: impl Iterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut size = 0.0;
    let mut largest = 0.0;
    for weight in weights {
        sum += weight;
        size += weight.abs();
        largest = if weight > largest { weight } else { largest };
    }
    if sum > 0.0 { f64::max(size, largest * BALANCED / LARGEST_SHARE) / sum } else { f64::INFINITY }
}

/// Adds as much of the null-space weights as brings Σw up to the multiple of the floor that first balances the row,
/// or does so best. Returns the imbalance.
pub(super) fn raise_diagonal(weights: &mut [f64], null: &[f64], floor: f64) -> f64 {
    let sum: f64 = weights.iter().sum();
    let total: f64 = null.iter().sum();
    let mut best = (f64::INFINITY, 0.0);
    for factor in RAISES {
        let multiple = if total > LEAST_NULL_SUM { (factor * floor - sum).max(0.0) / total } else { 0.0 };
        let imbalance = imbalance(weights.iter().zip(null).map(|(weight, null)| weight + multiple * null));
        if imbalance < best.0 {
            best = (imbalance, multiple);
        }
        if imbalance < BALANCED {
            break;
        }
    }
    add_scaled(weights, best.1, null);
    best.0
}
