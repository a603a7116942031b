//! The monomials of a fit.

use std::sync::OnceLock;

use crate::limits::DIMENSION;

/// The monomials in `dimension` variables up to `degree`, by degree: 1, then ξ_a, then ξ_a ξ_b and so on.
pub(crate) struct Basis {
    pub dimension: usize,
    /// For each monomial but the first, the earlier one and the variable whose product it is.
    pub factors: Vec<(usize, usize)>,
    /// One pair of monomials for each distinct product of two, and for each pair the number of its product.
    /// The moment matrix has far fewer distinct entries than elements: 45 of 225 for degree 4 on a surface.
    pub products: Vec<(usize, usize)>,
    pub product_of: Vec<usize>,
    quadratic: [[usize; DIMENSION]; DIMENSION],
}

impl Basis {
    pub fn shared(dimension: usize, degree: usize) -> &'static Self {
        static BASES: [[OnceLock<Basis>; 8]; DIMENSION + 1] = [const { [const { OnceLock::new() }; 8] }; DIMENSION + 1];
        BASES[dimension][degree].get_or_init(|| Self::new(dimension, degree))
    }

    fn new(dimension: usize, degree: usize) -> Self {
        let mut powers = vec![[0; DIMENSION]];
        let mut factors = Vec::new();
        let mut next = 0;
        while powers[next].iter().sum::<usize>() < degree {
            // Multiplying by no earlier variable than the last one used gives each monomial once.
            for axis in powers[next].iter().rposition(|&power| power > 0).unwrap_or(0)..dimension {
                powers.push(std::array::from_fn(|a| powers[next][a] + usize::from(a == axis)));
                factors.push((next, axis));
            }
            next += 1;
        }
        let mut products = Vec::new();
        let mut numbers = std::collections::HashMap::new();
        let pairs = (0..powers.len()).flat_map(|a| (0..powers.len()).map(move |b| (a, b)));
        let number = |(a, b): (usize, usize)| {
            let product: [usize; DIMENSION] = std::array::from_fn(|axis| powers[a][axis] + powers[b][axis]);
            *numbers.entry(product).or_insert_with(|| {
                products.push((a, b));
                products.len() - 1
            })
        };
        let product_of = pairs.map(number).collect();
        let term =
            |a: usize, b: usize| factors.iter().position(|&factor| factor == (a.min(b) + 1, a.max(b))).unwrap_or(0);
        let quadratic = std::array::from_fn(|a| std::array::from_fn(|b| term(a, b)));
        Self { dimension, factors, products, product_of, quadratic }
    }

    /// The number of terms of a fit, which has no constant: it passes through its centre. Term a < d is ξ_a.
    pub fn terms(&self) -> usize {
        self.factors.len()
    }

    /// Sets `values` to the constant 1 and then each term.
    #[inline]
    pub fn evaluate(&self, xi: [f64; 3], values: &mut [f64]) {
        values[0] = 1.0;
        (1..).zip(&self.factors).for_each(|(term, &(earlier, axis))| values[term] = values[earlier] * xi[axis]);
    }

    /// The term ξ_a ξ_b, and the factor that turns its coefficient into ∂_a∂_b.
    pub fn second(&self, a: usize, b: usize) -> (usize, f64) {
        (self.quadratic[a][b], if a == b { 2.0 } else { 1.0 })
    }
}

/// `Basis::terms` without the basis.
pub(crate) fn terms(dimension: usize, degree: usize) -> usize {
    (1..=dimension).fold(1, |count, a| count * (degree + a) / a) - 1
}
