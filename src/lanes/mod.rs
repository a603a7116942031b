//! Inner loops, written so that the compiler turns them into vector instructions.
//!
//! pulp picks the widest set that the processor has. The functions here run along one list, and no result depends on
//! that set, since the order of operations is fixed. Those in `batch` work on several small problems at once,
//! and `panel` has small dense matrices.

pub(crate) mod batch;
pub(crate) mod panel;

use pulp::{Arch, Simd, WithSimd};

use crate::vector::long_dot;

/// The values that one mask covers.
pub(crate) const MASK: usize = 64;
/// Sums are kept in this many parts, so that additions need not wait for each other.
const PARTS: usize = 8;

/// Runs a block compiled for this processor.
macro_rules! vectorized {
    ($body:block) => {
        Arch::new().dispatch(
            #[inline(always)]
            || $body,
        )
    };
}

/// The squared distances from a point to others whose coordinates come one axis after another, in whole masks.
pub(crate) fn squared_distances(point: &[f64], others: &[f64], squared: &mut [f64]) {
    let count = squared.len();
    vectorized!({
        for (start, squared) in (0..).step_by(MASK).zip(squared.as_chunks_mut::<MASK>().0) {
            let mut sums = [0.0; MASK];
            for (axis, x) in point.iter().enumerate() {
                for (sum, y) in sums.iter_mut().zip(&others[axis * count + start..][..MASK]) {
                    *sum += (x - y) * (x - y);
                }
            }
            *squared = sums;
        }
    })
}

pub(crate) fn count_within(values: &[f64], limit: f64) -> usize {
    vectorized!({
        let mut count = 0;
        for &value in values {
            count += usize::from(value <= limit);
        }
        count
    })
}

/// The largest magnitude; infinite if a value is NaN.
pub(crate) fn largest(values: &[f64]) -> f64 {
    vectorized!({
        // Magnitudes sort as their bits do, with NaN above infinity.
        let mut bits = 0;
        for value in values {
            bits = value.abs().to_bits().max(bits);
        }
        f64::from_bits(bits.min(f64::INFINITY.to_bits()))
    })
}

#[inline]
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<PARTS>();
    let mut sums = [0.0; PARTS];
    chunks.iter().for_each(|chunk| (0..PARTS).for_each(|part| sums[part] += chunk[part]));
    sums.iter().chain(rest).sum()
}

/// Bit j says whether value j is within the limit.
pub(crate) fn mask_within(values: &[f64; MASK], limit: f64) -> u64 {
    vectorized!({
        let mut mask = 0;
        for (bit, &value) in values.iter().enumerate() {
            mask |= u64::from(value <= limit) << bit;
        }
        mask
    })
}

/// Sets `kernel` to exp(−e) for each of the non-negative `exponents` e, and returns Σ exp(−e) and Σ e exp(−e).
pub(crate) fn exponentiate(exponents: &[f64], kernel: &mut Vec<f64>) -> (f64, f64) {
    kernel.resize(exponents.len(), 0.0);
    Arch::new().dispatch(Exponentials { exponents, kernel })
}

/// A closure this long would not be inlined into the function that pulp compiles for the processor.
struct Exponentials<'a> {
    exponents: &'a [f64],
    kernel: &'a mut [f64],
}

impl WithSimd for Exponentials<'_> {
    type Output = (f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let Self { exponents, kernel } = self;
        for (value, &exponent) in kernel.iter_mut().zip(exponents) {
            *value = decay(exponent);
        }
        (sum(kernel), long_dot(kernel, exponents))
    }
}

/// exp(−x) for x ≥ 0, as 2ⁿ times a Taylor polynomial. It is 0 where the true value is below 1e-300.
#[inline(always)]
fn decay(x: f64) -> f64 {
    // Adding this rounds to a whole number, which lands in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    // ln 2 in two parts, the first short enough that its product with n is exact.
    const LN_2: [f64; 2] = [0.693359375, -2.121_944_400_546_905_7e-4];
    let rounded = ROUNDER - x * std::f64::consts::LOG2_E;
    let n = rounded - ROUNDER;
    let rest = -x - n * LN_2[0] - n * LN_2[1];
    // The terms past the first are taken in pairs, which halves the chain of operations that wait for each other.
    let square = rest * rest;
    let mut sum = 0.0;
    let mut factorial = 479_001_600.0;
    for degree in [12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
        sum = sum * square + (degree / factorial + rest * (1.0 / factorial));
        factorial /= degree * (degree - 1.0);
    }
    let sum = 1.0 + rest * sum;
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    if x < 690.0 { sum * power } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_is_good_to_round_off() {
        let exponents: Vec<f64> = (0..6883).map(|i| 0.1 * f64::from(i)).chain([750.0, 1e300]).collect();
        let mut kernel = Vec::new();
        let (sum, moment) = exponentiate(&exponents, &mut kernel);
        for (exponent, value) in exponents.iter().zip(kernel) {
            assert!((value - (-exponent).exp()).abs() <= 1e-15 * value, "{exponent}");
        }
        let ratio = (-0.1f64).exp();
        assert!((sum * (1.0 - ratio) - 1.0).abs() < 1e-13);
        assert!((moment * (1.0 - ratio).powi(2) - 0.1 * ratio).abs() < 1e-13);
    }
}
