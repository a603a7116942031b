//! A k-d tree on the leading principal components of some points.
//!
//! A projection never lengthens a distance, so a ball in it holds every point of the true ball. That keeps the
//! search exact in any ambient dimension, and spares the tree the flat directions that slow it down.

use std::num::NonZero;
use std::sync::atomic::{AtomicU64, Ordering};

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::Sites;
use crate::parallel::Team;
use crate::vector::{difference, distance, principal_axes};

const MOST_AXES: usize = 6;

enum Kd {
    Empty,
    One(ImmutableKdTree<f64, 1>),
    Two(ImmutableKdTree<f64, 2>),
    Three(ImmutableKdTree<f64, 3>),
    Six(ImmutableKdTree<f64, 6>),
}

/// Runs `$body` with the tree, whatever its dimension, and the query cut to that length.
macro_rules! with_tree {
    ($self:ident, $point:ident, |$tree:ident, $query:ident| $body:expr) => {
        match &$self.kd {
            Kd::Empty => {}
            Kd::One($tree) => with_tree!($self, $point, $query, $body),
            Kd::Two($tree) => with_tree!($self, $point, $query, $body),
            Kd::Three($tree) => with_tree!($self, $point, $query, $body),
            Kd::Six($tree) => with_tree!($self, $point, $query, $body),
        }
    };
    ($self:ident, $point:ident, $query:ident, $body:expr) => {{
        let $query = $self.project($point);
        $body
    }};
}

pub(super) struct Tree {
    /// No two trees share it, so that a finder can tell when its pool is stale.
    pub id: u64,
    kd: Kd,
    members: Vec<u32>,
    origin: Vec<f64>,
    axes: Vec<f64>,
}

impl Tree {
    pub fn new(team: &Team, sites: &Sites, members: Vec<u32>) -> Self {
        static TREES: AtomicU64 = AtomicU64::new(1);
        let mut tree = Self {
            id: TREES.fetch_add(1, Ordering::Relaxed),
            kd: Kd::Empty,
            members,
            origin: vec![0.0; sites.dim],
            axes: Vec::new(),
        };
        if tree.members.is_empty() {
            return tree;
        }
        tree.choose_axes(sites);
        let kd = match tree.axes.len() / sites.dim {
            0 | 1 => Kd::One(tree.build(team, sites)),
            2 => Kd::Two(tree.build(team, sites)),
            3 => Kd::Three(tree.build(team, sites)),
            _ => Kd::Six(tree.build(team, sites)),
        };
        Self { kd, ..tree }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    fn choose_axes(&mut self, sites: &Sites) {
        let sample = self.members.iter().step_by(self.len().div_ceil(256)).map(|&i| sites.point(i as usize));
        let share = 1.0 / sample.len() as f64;
        sample.clone().for_each(|point| crate::vector::add_scaled(&mut self.origin, share, point));
        let offsets: Vec<f64> = sample.flat_map(|point| difference(point, &self.origin)).collect();
        let (variances, axes) = principal_axes(&offsets, sites.dim);
        // An axis along which the points spread less than about their spacing does not help to tell them apart.
        let useful = variances.iter().take(MOST_AXES).filter(|&&v| v * self.len() as f64 >= variances[0]).count();
        self.axes = axes[..useful * sites.dim].to_vec();
    }

    fn build<const K: usize>(&self, team: &Team, sites: &Sites) -> ImmutableKdTree<f64, K> {
        let mut projected = vec![[0.0; K]; self.len()];
        team.fill(&mut projected, 4096, |start, block| {
            block
                .iter_mut()
                .zip(&self.members[start..])
                .for_each(|(to, &i)| *to = self.project(sites.point(i as usize)));
        });
        // Without a pool of the team's, kiddo would start rayon's global one.
        let parallel_from = if team.threads() > 1 { 1 << 14 } else { usize::MAX };
        let builder = || ImmutableKdTree::builder().with_parallel_construction_threshold(parallel_from);
        team.in_pool(|_| builder().build_from_slice(&projected))
            .expect("the point limit keeps item numbers within 32 bits")
    }

    #[inline]
    fn project<const K: usize>(&self, point: &[f64]) -> [f64; K] {
        let mut projected = [0.0; K];
        for (value, axis) in projected.iter_mut().zip(self.axes.chunks_exact(point.len())) {
            *value = point.iter().zip(&self.origin).zip(axis).map(|((x, origin), axis)| (x - origin) * axis).sum();
        }
        projected
    }

    /// Visits every member within `radius` of a point, and perhaps some farther ones.
    pub fn within(&self, point: &[f64], radius: f64, mut visit: impl FnMut(u32)) {
        let round_off = 1e-13 * (radius + distance(point, &self.origin));
        let squared = (radius + round_off).powi(2).min(f64::MAX);
        with_tree!(self, point, |tree, query| {
            let ball = tree.query(&query).within::<SquaredEuclidean<f64>>(squared).unsorted();
            ball.visit(|found| visit(self.members[found.item as usize]))
        });
    }

    /// Visits the `count` members that are nearest in the projection.
    pub fn roughly_nearest(&self, point: &[f64], count: usize, mut visit: impl FnMut(u32)) {
        let Some(count) = NonZero::new(count) else { return };
        with_tree!(self, point, |tree, query| {
            let nearest = tree.query(&query).nearest_n::<SquaredEuclidean<f64>>(count).execute();
            nearest.iter().for_each(|found| visit(self.members[found.item as usize]))
        });
    }
}
