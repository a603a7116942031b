//! Small dense matrices whose rows are padded to whole vectors, and their products.
//!
//! An element needs a dozen products of about 10 × 10 × 50. At that size a general library spends longer in choosing
//! a kernel and in packing than in multiplying.

use faer::MatRef;
use pulp::{Arch, Simd, WithSimd};

use super::batch::{CacheLine, short_dot};

/// The values in a cache line, and in the widest vector.
pub(crate) const LINE: usize = 8;

/// The padding of each row is zero.
#[derive(Clone, Default)]
pub(crate) struct Panel {
    lines: Vec<CacheLine>,
    rows: usize,
    columns: usize,
}

impl Panel {
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut panel = Self::default();
        panel.zero(rows, columns);
        (0..rows).for_each(|i| panel.row_mut(i).iter_mut().enumerate().for_each(|(j, value)| *value = entry(i, j)));
        panel
    }

    /// Becomes a matrix of zeros.
    #[inline]
    pub fn zero(&mut self, rows: usize, columns: usize) {
        self.lines.clear();
        self.reshape(rows, columns);
    }

    /// Becomes the matrix with these columns.
    #[inline]
    pub fn gather(&mut self, rows: usize, columns: impl ExactSizeIterator<Item = impl AsRef<[f64]>>) {
        self.zero(rows, columns.len());
        let stride = self.stride();
        let values = self.values_mut();
        for (j, column) in columns.enumerate() {
            match *column.as_ref() {
                [x, y, z] => (values[j], values[stride + j], values[2 * stride + j]) = (x, y, z),
                ref column => column.iter().enumerate().for_each(|(i, &value)| values[i * stride + j] = value),
            }
        }
    }

    /// With the same columns, the old rows stay and new ones are zero. Otherwise all entries are to be written.
    #[inline]
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        self.lines.resize(rows * columns.div_ceil(LINE), CacheLine::default());
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The length of a row with its padding.
    #[inline]
    pub fn stride(&self) -> usize {
        self.columns.next_multiple_of(LINE)
    }

    /// All rows with their padding.
    #[inline]
    pub fn values(&self) -> &[f64] {
        bytemuck::cast_slice(&self.lines)
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.lines)
    }

    #[inline]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.values()[i * self.stride()..][..self.columns]
    }

    #[inline]
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        let (start, columns) = (i * self.stride(), self.columns);
        &mut self.values_mut()[start..][..columns]
    }

    #[inline]
    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice_with_stride(self.values(), self.rows, self.columns, self.stride())
    }

    /// All rows as vectors, and how many a row has.
    #[inline(always)]
    pub fn vectors<S: Simd>(&self) -> (&[S::f64s], usize) {
        (bytemuck::cast_slice(&self.lines), self.stride() / S::F64_LANES)
    }

    #[inline(always)]
    pub fn vectors_mut<S: Simd>(&mut self) -> (&mut [S::f64s], usize) {
        let width = self.stride() / S::F64_LANES;
        (bytemuck::cast_slice_mut(&mut self.lines), width)
    }

    /// Becomes `a` times as many of the first rows of `b` as it has columns.
    pub fn set_product(&mut self, a: MatRef<f64>, b: &Self) {
        self.zero(a.nrows(), b.columns);
        self.add_product(a, b);
    }

    pub fn add_product(&mut self, a: MatRef<f64>, b: &Self) {
        Arch::new().dispatch(Job::Product(self, a, b));
    }

    /// Becomes the product of a block diagonal matrix and `b`. Each block has `size` rows and columns.
    pub fn set_block_product(&mut self, blocks: &[[[f64; 4]; 4]], size: usize, b: &Self) {
        self.reshape(b.rows, b.columns);
        Arch::new().dispatch(Job::Blocks(self, blocks, size, b));
    }

    /// Sets `products` to those of each row of `a` with each row of `b`: a bᵀ.
    pub fn dots(a: &Self, b: &Self, products: &mut Vec<f64>) {
        products.resize(a.rows * b.rows, 0.0);
        Arch::new().dispatch(Job::Dots(a, b, products));
    }
}

enum Job<'a> {
    Product(&'a mut Panel, MatRef<'a, f64>, &'a Panel),
    Blocks(&'a mut Panel, &'a [[[f64; 4]; 4]], usize, &'a Panel),
    Dots(&'a Panel, &'a Panel, &'a mut [f64]),
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self {
            Self::Product(sum, a, b) => {
                let (b, width) = b.vectors::<S>();
                let sum = sum.vectors_mut::<S>().0;
                for i in 0..a.nrows() {
                    combine(simd, &mut sum[i * width..][..width], a.ncols(), |k| a[(i, k)], b);
                }
            }
            Self::Blocks(product, blocks, size, b) => {
                multiply_blocks(simd, product.vectors_mut::<S>().0, blocks, size, b.vectors::<S>());
            }
            Self::Dots(a, b, products) => {
                let count = b.rows;
                let ((a, width), (b, _)) = (a.vectors::<S>(), b.vectors::<S>());
                for (a, products) in a.chunks_exact(width).zip(products.chunks_exact_mut(count)) {
                    for (j, product) in products.iter_mut().enumerate() {
                        *product = simd.reduce_sum_f64s(short_dot(simd, a, &b[j * width..]).1);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn multiply_blocks<S: Simd>(
    simd: S,
    product: &mut [S::f64s],
    blocks: &[[[f64; 4]; 4]],
    size: usize,
    (b, width): (&[S::f64s], usize),
) {
    for (number, block) in blocks.iter().enumerate() {
        for at in number * size * width..(number * size + 1) * width {
            let mut sums = [simd.splat_f64s(0.0); 4];
            for k in 0..size.min(4) {
                for (sum, row) in sums.iter_mut().zip(block) {
                    *sum = simd.mul_add_e_f64s(simd.splat_f64s(row[k]), b[at + k * width], *sum);
                }
            }
            for (i, &sum) in sums.iter().enumerate().take(size) {
                product[at + i * width] = sum;
            }
        }
    }
}

/// Adds to `sum` a combination of the first `count` of some rows, which are as long as it is.
#[inline(always)]
pub(crate) fn combine<S: Simd>(
    simd: S,
    sum: &mut [S::f64s],
    count: usize,
    factor: impl Fn(usize) -> f64 + Copy,
    rows: &[S::f64s],
) {
    let width = sum.len();
    let mut start = 0;
    while start < width && count > 0 {
        let (sum, rows) = (&mut sum[start..], &rows[start..]);
        start += match sum.len() {
            1 => combine_part::<S, 1>(simd, sum, count, factor, rows, width),
            2 => combine_part::<S, 2>(simd, sum, count, factor, rows, width),
            3 => combine_part::<S, 3>(simd, sum, count, factor, rows, width),
            4 => combine_part::<S, 4>(simd, sum, count, factor, rows, width),
            5 => combine_part::<S, 5>(simd, sum, count, factor, rows, width),
            6 | 7 | 10..=13 => combine_part::<S, 6>(simd, sum, count, factor, rows, width),
            _ => combine_part::<S, 8>(simd, sum, count, factor, rows, width),
        };
    }
}

/// The same for the first `N` vectors, which stay in registers. Returns `N`.
#[inline(always)]
fn combine_part<S: Simd, const N: usize>(
    simd: S,
    sum: &mut [S::f64s],
    count: usize,
    factor: impl Fn(usize) -> f64,
    rows: &[S::f64s],
    width: usize,
) -> usize {
    let mut sums = [simd.splat_f64s(0.0); N];
    for k in 0..count {
        let factor = simd.splat_f64s(factor(k));
        for (sum, &vector) in sums.iter_mut().zip(&rows[k * width..k * width + N]) {
            *sum = simd.mul_add_e_f64s(factor, vector, *sum);
        }
    }
    for (sum, part) in sum[..N].iter_mut().zip(sums) {
        *sum = simd.add_f64s(*sum, part);
    }
    N
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_of_every_width_agree_with_those_of_faer() {
        let entry = |i: usize, j: usize| ((3 * i + 7 * j + i * j) as f64).sin();
        for columns in 1..130 {
            let [a, b] = [(4, 6), (6, columns)].map(|(rows, columns)| Panel::from_fn(rows, columns, entry));
            let mut product = Panel::default();
            product.set_product(a.view(), &b);
            assert!((product.view() - a.view() * b.view()).norm_max() < 1e-13);

            let mut dots = Vec::new();
            Panel::dots(&product, &b, &mut dots);
            let dots = MatRef::from_row_major_slice(&dots, 4, 6);
            assert!((dots - product.view() * b.view().transpose()).norm_max() < 1e-11);

            let blocks = [0, 3].map(|first| std::array::from_fn(|i| std::array::from_fn(|j| entry(first + i, j))));
            let whole = Panel::from_fn(6, 6, |i, j| f64::from(i / 3 == j / 3) * entry(i, j % 3));
            product.set_block_product(&blocks, 3, &b);
            assert!((product.view() - whole.view() * b.view()).norm_max() < 1e-13);
        }
    }
}
