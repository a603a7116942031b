//! The functionals of one fit at several places, which lie along the vectors.

use faer::MatRef;
use pulp::{Arch, Simd, WithSimd};

use super::fit::Fit;
use crate::lanes::batch::{Buffer, Lanes};
use crate::lanes::panel::Panel;

/// The rows of the table: the longest step that a place may take, the coordinates of its target, its functional, and the
/// share in it of each linked side.
const RANGE: usize = 0;
const TARGET: usize = 1;

/// A place starts as a combination of linked sides. Its functional is the terms at the ξ where the fitted position has
/// moved from that combination's by a target, less the combination of their terms.
#[derive(Default)]
pub(super) struct Places {
    /// A column for each place.
    table: Panel,
    count: usize,
    /// The positions of the linked sides that have a share in some place.
    corners: Vec<usize>,
    /// The terms and their slopes.
    work: Buffer,
}

impl Places {
    /// With room for so many places.
    pub fn begin(&mut self, fit: &Fit, most: usize) {
        self.table.zero(TARGET + fit.ambient + fit.terms() + fit.linked.len(), most);
        self.count = 0;
        self.corners.clear();
    }

    /// Asks for the change from the centre to the place nearest to an offset from it.
    pub fn add_change(&mut self, fit: &Fit, offset: &[f64]) {
        self.add_bubble(fit, &[0], &[1.0], offset);
    }

    /// Asks for what the polynomial adds to its linear interpolant, at a place among some linked sides, which are given
    /// by their positions.
    ///
    /// On a curve that is the place in the chart. Otherwise it is where the fit comes nearest to the straight place
    /// plus `bulge`, which no chart has a say in. So the fits of a thin cell's corners agree on it, and do not fold the
    /// cell.
    #[inline]
    pub fn add_bubble(&mut self, fit: &Fit, corners: &[usize], place: &[f64], bulge: &[f64]) {
        let stride = self.table.stride();
        let column = &mut self.table.values_mut()[self.count..];
        self.count += 1;
        // The chart is the unit ball, and says nothing beyond it. That of a flat cell needs no step.
        column[RANGE * stride] = f64::from(fit.ambient > fit.basis.dimension || !bulge.is_empty());
        (TARGET..).zip(bulge).for_each(|(row, &value)| column[row * stride] = value);
        for (&corner, part) in corners.iter().zip(place) {
            column[(TARGET + fit.ambient + fit.terms() + corner) * stride] += part;
            self.corners.extend((!self.corners.contains(&corner)).then_some(corner));
        }
    }

    /// A row for each place, after some steps of the Gauss-Newton method.
    pub fn finish(&mut self, fit: &Fit, steps: usize) -> MatRef<'_, f64> {
        Arch::new().dispatch(Job(self, fit, steps));
        self.table.view().submatrix(TARGET + fit.ambient, 0, fit.terms(), self.count).transpose()
    }
}

struct Job<'a>(&'a mut Places, &'a Fit, usize);

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(places, fit, steps) = self;
        places.work.resize(4 * fit.terms(), S::F64_LANES);
        let jets = places.work.vectors::<S>().as_chunks_mut().0;
        let (table, width) = places.table.vectors_mut::<S>();
        for first in 0..places.count.div_ceil(S::F64_LANES) {
            let table = &mut table[first..];
            let mut xi = start(simd, fit, &places.corners, table, width);
            for _ in 0..steps {
                evaluate::<S, 3>(fit, xi, jets);
                xi = improved(fit, xi, jets, table, width);
            }
            evaluate::<S, 0>(fit, xi, jets);
            for (row, jet) in (TARGET + fit.ambient..).zip(jets.iter()) {
                table[row * width] = simd.add_f64s(table[row * width], jet[0]);
            }
        }
    }
}

/// Returns the combination of the corners' ξ, and sets the functional to minus that of their terms.
#[inline(always)]
fn start<S: Simd>(simd: S, fit: &Fit, corners: &[usize], table: &mut [S::f64s], width: usize) -> [Lanes<S>; 3] {
    let mut xi = [Lanes::splat(simd, 0.0); 3];
    for &corner in corners {
        let share = Lanes(simd, table[(TARGET + fit.ambient + fit.terms() + corner) * width]);
        for (xi, part) in xi.iter_mut().zip(fit.linked[corner].1) {
            *xi = *xi + share * Lanes::splat(simd, part);
        }
        for (row, &term) in (TARGET + fit.ambient..).zip(fit.terms_at(corner)) {
            table[row * width] = simd.mul_add_e_f64s(share.1, simd.splat_f64s(-term), table[row * width]);
        }
    }
    xi
}

/// Sets each term's value, and then its first `SLOPES` derivatives.
#[inline(always)]
fn evaluate<S: Simd, const SLOPES: usize>(fit: &Fit, xi: [Lanes<S>; 3], jets: &mut [[S::f64s; 4]]) {
    let simd = xi[0].0;
    jets[0] = [simd.splat_f64s(0.0); 4];
    jets[0][0] = simd.splat_f64s(1.0);
    for (term, &(earlier, axis)) in (1..).zip(&fit.basis.factors) {
        let factor = jets[earlier];
        for (product, factor) in jets[term].iter_mut().zip(factor).take(SLOPES + 1) {
            *product = simd.mul_f64s(factor, xi[axis].1);
        }
        if SLOPES > 0 {
            jets[term][1 + axis] = simd.add_f64s(jets[term][1 + axis], factor[0]);
        }
    }
}

/// ξ after one step. `table` starts at the places' column.
#[inline(always)]
fn improved<S: Simd>(
    fit: &Fit,
    mut xi: [Lanes<S>; 3],
    jets: &mut [[S::f64s; 4]],
    table: &[S::f64s],
    width: usize,
) -> [Lanes<S>; 3] {
    let simd = xi[0].0;
    let zero = Lanes::splat(simd, 0.0);
    for (row, jet) in (TARGET + fit.ambient..).zip(jets.iter_mut()) {
        jet[0] = simd.add_f64s(jet[0], table[row * width]);
    }
    // The normal equations, with their right side last.
    let mut rows = [[zero; 4]; 3];
    let unit = 1.0 / fit.radius;
    for (x, shape) in fit.shape.chunks_exact(jets.len()).enumerate() {
        let mut sums = [zero.1; 4];
        for (&coefficient, jet) in shape.iter().zip(jets.iter()) {
            for (sum, &value) in sums.iter_mut().zip(jet) {
                *sum = simd.mul_add_e_f64s(simd.splat_f64s(coefficient * unit), value, *sum);
            }
        }
        let miss = Lanes(simd, table[(TARGET + x) * width]) * Lanes::splat(simd, unit) - Lanes(simd, sums[0]);
        let parts = [Lanes(simd, sums[1]), Lanes(simd, sums[2]), Lanes(simd, sums[3]), miss];
        for a in 0..3 {
            for b in a..4 {
                rows[a][b] = rows[a][b] + parts[a] * parts[b];
            }
        }
    }
    let step = solve(rows, fit.basis.dimension);
    let length = step[0] * step[0] + step[1] * step[1] + step[2] * step[2];
    let is_short = simd.less_than_f64s(length.1, table[RANGE * width]);
    for (xi, step) in xi.iter_mut().zip(step) {
        xi.1 = simd.select_f64s(is_short, (*xi + step).1, xi.1);
    }
    xi
}

/// By elimination, from the upper triangle of a symmetric system whose rows past the dimension are zero.
#[inline(always)]
fn solve<S: Simd>(mut rows: [[Lanes<S>; 4]; 3], dimension: usize) -> [Lanes<S>; 3] {
    let one = Lanes::splat(rows[0][0].0, 1.0);
    let mut inverses = [one; 3];
    for pivot in 0..3 {
        inverses[pivot] = if pivot < dimension { one / rows[pivot][pivot] } else { one };
        for a in pivot + 1..3 {
            for b in a..4 {
                rows[a][b] = rows[a][b] - rows[pivot][a] * inverses[pivot] * rows[pivot][b];
            }
        }
    }
    let z = rows[2][3] * inverses[2];
    let y = (rows[1][3] - rows[1][2] * z) * inverses[1];
    [(rows[0][3] - rows[0][1] * y - rows[0][2] * z) * inverses[0], y, z]
}
