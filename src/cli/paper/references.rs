//! Answers for the experiments that have no closed form, worked out without the library.

use std::collections::BTreeMap;
use std::f64::consts::PI;

/// The leading eigenvalues of the Laplacian on the semi-torus, with wave numbers `lowest`, `lowest + 1`, … in φ.
///
/// Separating variables leaves (r Θ′)′/r − m²Θ/r² = λ Θ with r = 2 + cos θ, and Θ even or odd.
pub fn torus_eigenvalues(lowest: f64, count: usize) -> Vec<f64> {
    let mut values = Vec::new();
    for (m, odd) in (0..count).flat_map(|m| [(m, false), (m, true)]) {
        let [coarse, fine] = [200, 400].map(|cells| Tube::new(lowest + m as f64, odd, cells));
        // Mode k lies after (k + 1)(m + 1) − 1 others. Richardson's extrapolation makes it of fourth order.
        values.extend((0..count / (m + 1)).map(|k| (coarse.eigenvalue(k) - 4.0 * fine.eigenvalue(k)) / 3.0));
    }
    values.sort_by(|a, b| b.total_cmp(a));
    values[..count].to_vec()
}

/// The negative of that operator on [0, π] by finite volumes, as a symmetric tridiagonal matrix.
struct Tube {
    diagonal: Vec<f64>,
    /// The square of the entry to the left of the diagonal.
    coupling: Vec<f64>,
}

impl Tube {
    fn new(wave: f64, odd: bool, cells: usize) -> Self {
        let h = PI / cells as f64;
        let radius = |at: f64| 2.0 + (at * h).cos();
        let centre = |i: usize| radius(i as f64 + 0.5);
        let at_end = if odd { 2.0 } else { 0.0 };
        let flux = |i: usize| radius(i as f64) / (h * h) * if i == 0 || i == cells { at_end } else { 1.0 };
        let coupling = |i: usize| if i == 0 { 0.0 } else { flux(i).powi(2) / (centre(i - 1) * centre(i)) };
        Self {
            diagonal: (0..cells).map(|i| (flux(i) + flux(i + 1)) / centre(i) + (wave / centre(i)).powi(2)).collect(),
            coupling: (0..cells).map(coupling).collect(),
        }
    }

    /// The eigenvalue with `k` below it, by bisection on the count of negative pivots.
    fn eigenvalue(&self, k: usize) -> f64 {
        let (mut low, mut high) = (0.0, 1e3);
        while high - low > 1e-10 {
            let (middle, mut pivot, mut below) = ((low + high) / 2.0, 1.0, 0);
            for (diagonal, coupling) in self.diagonal.iter().zip(&self.coupling) {
                pivot = diagonal - middle - coupling / pivot;
                below += usize::from(pivot < 0.0);
            }
            *(if below > k { &mut high } else { &mut low }) = middle;
        }
        low
    }
}

pub struct Mesh<'a> {
    pub points: &'a [[f64; 3]],
    pub triangles: &'a [[i64; 3]],
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Mesh<'_> {
    fn edge(&self, from: usize, to: usize) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.points[to][axis] - self.points[from][axis])
    }

    fn corners(&self) -> impl Iterator<Item = [usize; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|corner| corner as usize))
    }

    /// Each point's half of the edges that only one triangle has.
    pub fn boundary_lengths(&self) -> Vec<f64> {
        let mut uses = BTreeMap::new();
        for (from, to) in self.corners().flat_map(|[a, b, c]| [(a, b), (b, c), (c, a)]) {
            *uses.entry([from.min(to), from.max(to)]).or_insert(0) += 1;
        }
        let mut lengths = vec![0.0; self.points.len()];
        for (ends, _) in uses.into_iter().filter(|&(_, uses)| uses == 1) {
            let edge = self.edge(ends[0], ends[1]);
            ends.into_iter().for_each(|end| lengths[end] += dot(&edge, &edge).sqrt() / 2.0);
        }
        lengths
    }

    /// div(κ∇u) = f with ∂u/∂ν + β u = 0, by linear finite elements with lumped masses.
    pub fn solve_robin(&self, kappa: &[f64], beta: f64, f: &[f64]) -> Option<Vec<f64>> {
        let robin = self.boundary_lengths().into_iter().enumerate().map(|(i, length)| (i, i, beta * kappa[i] * length));
        let (mut entries, mut load) = (robin.collect::<Vec<_>>(), vec![0.0; f.len()]);
        for corners @ [a, b, c] in self.corners() {
            let opposite = [self.edge(b, c), self.edge(c, a), self.edge(a, b)];
            let product = |i: usize, j: usize| dot(&opposite[i], &opposite[j]);
            let area = (product(0, 0) * product(1, 1) - product(0, 1).powi(2)).sqrt() / 2.0;
            let scale = (kappa[a] + kappa[b] + kappa[c]) / (12.0 * area);
            for (i, row) in corners.into_iter().enumerate() {
                entries.extend((0..3).map(|j| (row, corners[j], scale * product(i, j))));
                load[row] -= area / 3.0 * f[row];
            }
        }
        conjugate_gradients(&entries, load)
    }
}

/// Solves with the symmetric positive matrix that is the sum of these entries.
fn conjugate_gradients(entries: &[(usize, usize, f64)], mut residual: Vec<f64>) -> Option<Vec<f64>> {
    let (mut u, mut direction, mut norm) = (vec![0.0; residual.len()], residual.clone(), dot(&residual, &residual));
    let goal = 1e-20 * norm;
    for _ in 0..10 * u.len() {
        if norm <= goal || norm.is_nan() {
            break;
        }
        let mut image = vec![0.0; u.len()];
        entries.iter().for_each(|&(row, column, value)| image[row] += value * direction[column]);
        let step = norm / dot(&direction, &image);
        u.iter_mut().zip(&direction).for_each(|(u, direction)| *u += step * direction);
        residual.iter_mut().zip(&image).for_each(|(residual, image)| *residual -= step * image);
        let previous = std::mem::replace(&mut norm, dot(&residual, &residual));
        direction.iter_mut().zip(&residual).for_each(|(along, residual)| *along = residual + norm / previous * *along);
    }
    (norm <= goal).then_some(u)
}
