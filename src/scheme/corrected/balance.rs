//! How far the weights w of a row are from those of an average, which decides whether the row is stable.

use crate::vector::add_scaled;

/// A row is accepted once its imbalance is below this.
pub(super) const BALANCED: f64 = 2.5;

/// The share of Σw that one neighbour may have. Two points that lean on little but each other make a spurious mode.
const LARGEST_SHARE: f64 = 0.75;

/// Σ|w| / Σw, or more if one weight is too large: 1 for an even average, and infinite unless Σw > 0.
pub(super) fn imbalance(weights: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut size, mut largest) = (0.0, 0.0, 0.0);
    for weight in weights {
        (sum, size, largest) = (sum + weight, size + weight.abs(), if weight > largest { weight } else { largest });
    }
    if sum > 0.0 { f64::max(size, largest * BALANCED / LARGEST_SHARE) / sum } else { f64::INFINITY }
}

/// Adds as much of z as brings Σw up to the floor; or up to 4, 16 or 64 times it, if that first balances the row
/// or does so best. Returns the imbalance.
pub(super) fn raise_diagonal(weights: &mut [f64], null: &[f64], floor: f64) -> f64 {
    let (sum, total): (f64, f64) = (weights.iter().sum(), null.iter().sum());
    let mut best = (f64::INFINITY, 0.0);
    for factor in [1.0, 4.0, 16.0, 64.0] {
        let multiple = if total > 1e-9 { (factor * floor - sum).max(0.0) / total } else { 0.0 };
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
