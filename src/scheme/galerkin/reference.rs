//! Lagrange elements on the unit simplex, tabulated at the points of a quadrature rule.

use std::f64::consts::PI;

use crate::lanes::panel::Panel;

/// One coordinate for each corner, and zero beyond them.
pub(super) type Barycentric = [f64; 4];

/// The basis functions at the points of a rule.
pub(super) struct Table {
    pub points: Vec<Barycentric>,
    /// They sum to the measure of the unit simplex that the rule is for.
    pub weights: Vec<f64>,
    /// One column for each node. Each point has a row of values, and then a row for each of ∂/∂λ_1 to ∂/∂λ_d.
    pub basis: Panel,
    pub transposed: Panel,
    /// The rows of the basis that hold the values.
    pub values: Panel,
}

pub(super) struct Reference {
    /// The corners first, then the nodes on edges, on faces and inside.
    pub nodes: Vec<Barycentric>,
    /// By the corners of an edge or a face, as bits: the nodes within it, each with its coordinates there.
    pub within: [Vec<(usize, Barycentric)>; 16],
    pub inside: Table,
    /// By the corner that the facet is opposite.
    pub facets: Vec<Table>,
    /// The nodes as steps towards each corner.
    indices: Vec<[usize; 4]>,
}

impl Reference {
    /// With rules that are exact for the stiffness of a straight cell.
    pub fn new(dimension: usize, degree: usize) -> Self {
        Self::with_rule(dimension, degree, |dimension| collapsed_rule(dimension, degree + 1))
    }

    /// Linear, with a rule on the corners, which makes every mass matrix diagonal.
    pub fn lumped(dimension: usize) -> Self {
        Self::with_rule(dimension, 1, |dimension| {
            let weight = unit_volume(dimension + 1);
            (0..=dimension).map(|corner| (std::array::from_fn(|c| f64::from(c == corner)), weight)).collect()
        })
    }

    fn with_rule(dimension: usize, degree: usize, rule: impl Fn(usize) -> Vec<(Barycentric, f64)>) -> Self {
        let indices = multi_indices(dimension, degree);
        let on_facet = |opposite: usize| {
            let mut points = rule(dimension - 1);
            points.iter_mut().for_each(|(point, _)| point[opposite..].rotate_right(1));
            Table::new(dimension, &indices, points)
        };
        let nodes: Vec<_> = indices.iter().map(|index| index.map(|steps| steps as f64 / degree as f64)).collect();
        let mut within: [Vec<_>; 16] = Default::default();
        for (number, node) in nodes.iter().enumerate() {
            let corners = (0..4).filter(|&c| node[c] > 0.0);
            let place = std::array::from_fn(|at| corners.clone().nth(at).map_or(0.0, |c| node[c]));
            within[corners.map(|c| 1 << c).sum::<usize>()].push((number, place));
        }
        Self {
            nodes,
            within,
            inside: Table::new(dimension, &indices, rule(dimension)),
            facets: (0..=dimension).map(on_facet).collect(),
            indices,
        }
    }

    /// The basis functions at one place.
    pub fn table_at(&self, place: Barycentric) -> Table {
        Table::new(self.facets.len() - 1, &self.indices, vec![(place, 0.0)])
    }
}

impl Table {
    fn new(dimension: usize, indices: &[[usize; 4]], rule: Vec<(Barycentric, f64)>) -> Self {
        let (points, weights): (Vec<_>, Vec<_>) = rule.into_iter().unzip();
        let basis = |row: usize, node: usize| {
            let point = &points[row / (dimension + 1)];
            match row % (dimension + 1) {
                0 => lagrange(indices[node], point, None),
                a => lagrange(indices[node], point, Some(a)) - lagrange(indices[node], point, Some(0)),
            }
        };
        let basis = Panel::from_fn(points.len() * (dimension + 1), indices.len(), basis);
        let transposed = Panel::from_fn(basis.columns(), basis.rows(), |node, row| basis.row(row)[node]);
        let values =
            Panel::from_fn(points.len(), indices.len(), |point, node| basis.row(point * (dimension + 1))[node]);
        Self { points, weights, basis, transposed, values }
    }
}

/// 1/d!, the volume of the unit simplex.
pub(super) fn unit_volume(dimension: usize) -> f64 {
    1.0 / (1..=dimension).product::<usize>() as f64
}

/// The nodes as steps towards each corner, in order of the number of corners that they lie between.
fn multi_indices(dimension: usize, degree: usize) -> Vec<[usize; 4]> {
    let base = degree + 1;
    let digits = |number: usize| -> [usize; 4] { std::array::from_fn(|c| number / base.pow(c as u32) % base) };
    let all = (0..base.pow(dimension as u32 + 1)).map(digits);
    let mut indices: Vec<_> = all.filter(|index| index.iter().sum::<usize>() == degree).collect();
    indices.sort_by_key(|index| index.iter().filter(|&&steps| steps > 0).count());
    indices
}

/// Π_c Π_{s < index_c} (q λ_c − s)/(s + 1) for degree q, or its derivative by one of the λ.
fn lagrange(index: [usize; 4], point: &Barycentric, derivative: Option<usize>) -> f64 {
    let degree = index.iter().sum::<usize>() as f64;
    let factor = |c: usize| {
        let (value, slope) = (0..index[c]).fold((1.0, 0.0), |(value, slope), step| {
            let share = 1.0 / (step + 1) as f64;
            let linear = (degree * point[c] - step as f64) * share;
            (value * linear, slope * linear + value * degree * share)
        });
        if derivative == Some(c) { slope } else { value }
    };
    (0..4).map(factor).product()
}

/// The product of Gauss rules of `count` points, with the cube collapsed onto the simplex.
fn collapsed_rule(dimension: usize, count: usize) -> Vec<(Barycentric, f64)> {
    if dimension == 0 {
        return vec![([1.0, 0.0, 0.0, 0.0], 1.0)];
    }
    let mut rule = Vec::new();
    for (base, base_weight) in collapsed_rule(dimension - 1, count) {
        for (t, weight) in gauss_legendre(count) {
            let point = [1.0 - t, t * base[0], t * base[1], t * base[2]];
            rule.push((point, base_weight * weight * t.powi(dimension as i32 - 1)));
        }
    }
    rule
}

/// Points and weights on [0, 1], by Newton's method on the Legendre polynomial.
fn gauss_legendre(count: usize) -> impl Iterator<Item = (f64, f64)> {
    let n = count as f64;
    let legendre = move |x: f64| {
        let next = |(lower, value): (f64, f64), k: f64| (value, ((2.0 * k + 1.0) * x * value - k * lower) / (k + 1.0));
        let (lower, value) = (0..count).map(|k| k as f64).fold((0.0, 1.0), next);
        (value, n * (lower - x * value) / (1.0 - x * x))
    };
    (0..count).map(move |i| {
        let guess = (PI * (i as f64 + 0.75) / (n + 0.5)).cos();
        let x = (0..6).fold(guess, |x, _| x - legendre(x).0 / legendre(x).1);
        ((1.0 + x) / 2.0, 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn elements_reproduce_and_integrate_polynomials_of_their_degree() {
        for (d, degree) in (1..=3).flat_map(|d| (1..=6).map(move |degree| (d, degree))) {
            let reference = Reference::new(d, degree);
            let power = degree as i32;
            let nodal = faer::Mat::from_fn(reference.nodes.len(), 1, |node, _| reference.nodes[node][1].powi(power));
            let integral = |table: &Table, row: usize| {
                let values = table.basis.view() * &nodal;
                table.weights.iter().enumerate().map(|(q, weight)| weight * values[(q * (d + 1) + row, 0)]).sum::<f64>()
            };
            // The integral of λ^p over the unit simplex is p!/(p + d)!.
            let exact = |p: usize, d: usize| unit_volume(p + d) / unit_volume(p);
            assert!((integral(&reference.inside, 0) - exact(degree, d)).abs() < 1e-13);
            assert!((integral(&reference.inside, 1) - degree as f64 * exact(degree - 1, d)).abs() < 1e-13);
            assert!((integral(&reference.facets[0], 0) - exact(degree, d - 1)).abs() < 1e-13);
            assert!(integral(&reference.facets[1], 0).abs() < 1e-13);
        }
    }
}
