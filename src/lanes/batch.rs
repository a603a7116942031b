//! Numbers that come several at a time, one for each fit of a batch.
//!
//! Everything here is inlined into a function that pulp has compiled for the processor's vector instructions.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct CacheLine(pub [f64; 8]);

/// An array with one value in each lane for each position.
#[derive(Default)]
pub(crate) struct Buffer {
    lines: Vec<CacheLine>,
    lanes: usize,
    len: usize,
}

impl Buffer {
    /// Old values are left as they are.
    pub fn resize(&mut self, len: usize, lanes: usize) {
        self.len = len;
        self.lanes = lanes;
        self.lines.resize(self.lines.len().max((len * lanes).div_ceil(8)), CacheLine::zeroed());
    }

    pub fn clear(&mut self) {
        self.lines[..(self.len * self.lanes).div_ceil(8)].fill(CacheLine::zeroed());
    }

    #[inline(always)]
    pub fn get(&self, at: usize, lane: usize) -> f64 {
        bytemuck::cast_slice::<_, f64>(&self.lines)[at * self.lanes + lane]
    }

    #[inline(always)]
    pub fn set(&mut self, at: usize, lane: usize, value: f64) {
        bytemuck::cast_slice_mut::<_, f64>(&mut self.lines)[at * self.lanes + lane] = value;
    }

    #[inline(always)]
    pub fn vectors<S: Simd>(&mut self) -> &mut [S::f64s] {
        &mut bytemuck::cast_slice_mut(&mut self.lines)[..self.len]
    }
}

/// A vector with arithmetic operators.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Simd>(pub S, pub S::f64s);

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max_f64s(self.1, other.1))
    }

    /// 1/√x, kept finite at and below zero.
    #[inline(always)]
    pub fn inverse_root(self) -> Self {
        Self::splat(self.0, 1.0) / Self(self.0, self.0.sqrt_f64s(self.max(Self::splat(self.0, 1e-30)).1))
    }
}

/// Σ a b, for rows whose length is a multiple of four. Four sums hide the latency of the additions.
#[inline(always)]
pub(crate) fn dot<S: Simd>(simd: S, a: &[S::f64s], b: &[S::f64s]) -> Lanes<S> {
    let mut sums = [simd.splat_f64s(0.0); 4];
    for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
        for i in 0..4 {
            sums[i] = simd.mul_add_e_f64s(a[i], b[i], sums[i]);
        }
    }
    (Lanes(simd, sums[0]) + Lanes(simd, sums[1])) + (Lanes(simd, sums[2]) + Lanes(simd, sums[3]))
}

/// Σ a b, for short rows of any length.
#[inline(always)]
pub(crate) fn short_dot<S: Simd>(simd: S, a: &[S::f64s], b: &[S::f64s]) -> Lanes<S> {
    let mut sum = simd.splat_f64s(0.0);
    for (&a, &b) in a.iter().zip(b) {
        sum = simd.mul_add_e_f64s(a, b, sum);
    }
    Lanes(simd, sum)
}

/// y += factor x.
#[inline(always)]
pub(crate) fn add_scaled<S: Simd>(y: &mut [S::f64s], factor: Lanes<S>, x: &[S::f64s]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y = factor.0.mul_add_e_f64s(factor.1, x, *y);
    }
}

/// y −= factor x.
#[inline(always)]
pub(crate) fn subtract_scaled<S: Simd>(y: &mut [S::f64s], factor: Lanes<S>, x: &[S::f64s]) {
    add_scaled(y, Lanes(factor.0, factor.0.neg_f64s(factor.1)), x);
}

/// y = a b, entry by entry.
#[inline(always)]
pub(crate) fn multiply<S: Simd>(simd: S, y: &mut [S::f64s], a: &[S::f64s], b: &[S::f64s]) {
    for (y, (&a, &b)) in y.iter_mut().zip(a.iter().zip(b)) {
        *y = simd.mul_f64s(a, b);
    }
}

/// y = a exp(−rate x), entry by entry.
#[inline(always)]
pub(crate) fn damp<S: Simd>(y: &mut [S::f64s], a: &[S::f64s], rate: f64, x: &[S::f64s]) {
    let y: &mut [f64] = bytemuck::cast_slice_mut(y);
    let a: &[f64] = bytemuck::cast_slice(a);
    let x: &[f64] = bytemuck::cast_slice(x);
    for (y, (a, x)) in y.iter_mut().zip(a.iter().zip(x)) {
        *y = a * super::decay(rate * x);
    }
}
