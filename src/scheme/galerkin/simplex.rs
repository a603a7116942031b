//! A simplex as the local numbers of its corners.

use std::ops::Deref;

use super::reference::unit_volume;
use crate::points::Sites;
use crate::vector::{Small, invert, lexicographic, squared_distance};

/// A map from local numbers. Its hasher has a fixed seed, so that every run does the same.
pub(super) type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;

const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(super) struct Simplex([u32; 4]);

impl Deref for Simplex {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        &self.0[..self.0.iter().filter(|&&corner| corner != ABSENT).count()]
    }
}

impl FromIterator<u32> for Simplex {
    #[inline]
    fn from_iter<I: IntoIterator<Item = u32>>(corners: I) -> Self {
        let mut all = [ABSENT; 4];
        all.iter_mut().zip(corners).for_each(|(slot, corner)| *slot = corner);
        Self(all)
    }
}

impl Simplex {
    /// The facet opposite the corner at this position.
    pub fn without(&self, position: usize) -> Self {
        self.select(!(1 << position))
    }

    /// The face of the corners whose positions are the bits of `mask`.
    pub fn select(&self, mask: usize) -> Self {
        (0..4).filter(|c| mask >> c & 1 == 1).map(|c| self.0[c]).collect()
    }

    /// The same for every order of the corners.
    pub fn key(mut self) -> Self {
        self.0.sort_unstable();
        self
    }

    pub fn position(&self, corner: u32) -> Option<usize> {
        self.0.iter().position(|&other| other == corner)
    }

    /// With the corners in an order that the shape decides, since the quadrature rules are not symmetric.
    pub fn canonical(mut self, sites: &Sites) -> Self {
        let count = self.len();
        let place = |corner: &u32| sites.point(*corner as usize);
        self.0[..count].sort_by(|a, b| lexicographic(place(a), place(b)));
        let all = self;
        let remoteness = |a: &u32| all.iter().map(|b| squared_distance(place(a), place(b))).sum::<f64>();
        self.0[..count].sort_by(|a, b| remoteness(a).total_cmp(&remoteness(b)));
        self
    }

    /// The products of the edges from the first corner.
    pub fn gram(&self, sites: &Sites) -> Small {
        let place = |c: usize| sites.point(self.0[c] as usize);
        let mut gram = Small::default();
        for a in 1..self.len() {
            for b in 1..=a {
                let ends = place(a).iter().zip(place(b));
                gram[a - 1][b - 1] = ends.zip(place(0)).map(|((a, b), origin)| (a - origin) * (b - origin)).sum();
                gram[b - 1][a - 1] = gram[a - 1][b - 1];
            }
        }
        gram
    }

    /// The length of the longest edge.
    pub fn size(&self, sites: &Sites) -> f64 {
        let place = |c: usize| sites.point(self.0[c] as usize);
        let edges = (0..self.len()).flat_map(|a| (0..a).map(move |b| squared_distance(place(a), place(b))));
        edges.fold(0.0, f64::max).sqrt()
    }

    /// The length, area or volume; 1 for a point.
    pub fn measure(&self, sites: &Sites) -> f64 {
        let dimension = self.len() - 1;
        let size = self.size(sites);
        let scaled = self.gram(sites).map(|row| row.map(|entry| entry / (size * size)));
        invert(scaled, dimension).1.max(0.0).sqrt() * size.powi(dimension as i32) * unit_volume(dimension)
    }
}
