//! Bending the edges that run close beside a curved rim or crease of a surface.
//!
//! Where a point lies just inside a long edge of the rim, its own edges would cut across the curve of a hole, and the
//! cell between would fold. So such edges follow the curve, fully at the rim and not at all one edge's length inside.

use super::fit::Fit;
use super::patch::Patch;
use super::simplex::Map;
use super::stratum::Stratum;
use crate::vector::{add_scaled, difference, distance, fingerprint, norm};

/// The side of the rim that a side of the cells lies beside.
#[derive(Clone, Copy)]
pub(super) struct Beside {
    pub side: u32,
    /// Of the longest edge of the rim there.
    length: f64,
    /// What breaks ties: its share of the rim, since both ends of an edge have that length, and then its place.
    rank: (f64, u64),
}

/// By the sides of the cells that are within two links of the rim, and nearer to a point of it than its edges are long.
#[derive(Default)]
pub(super) struct Shore(Map<u32, Beside>);

impl Beside {
    fn longer(self, other: Self) -> Self {
        if (other.length, other.rank) > (self.length, self.rank) { other } else { self }
    }

    /// The vector by which an edge leaves its chord, times λ_a λ_b. `fit` is that of the rim, and `offsets` lead from
    /// its centre to the edge's ends.
    pub fn bulge(&self, fit: &Fit, offsets: [Vec<f64>; 2]) -> Option<Vec<f64>> {
        let feet = offsets.each_ref().map(|offset| fit.change_by(offset));
        let depth = |end: usize| norm(&difference(&offsets[end], &fit.displacement(&feet[end])));
        let share = 1.0 - depth(0).max(depth(1)) / self.length;
        // The first term after the constant is the chart coordinate itself.
        let places = feet.each_ref().map(|foot| foot[1]);
        let mut bubble = vec![0.0; fit.terms()];
        fit.basis.evaluate([places[0].midpoint(places[1]), 0.0, 0.0], &mut bubble);
        feet.iter().for_each(|foot| add_scaled(&mut bubble, -0.5, foot));
        bubble[0] = 0.0;
        bubble.iter_mut().for_each(|term| *term *= 4.0 * share);
        (share > 0.0 && places.iter().all(|place| place.abs() <= 1.0)).then(|| fit.displacement(&bubble))
    }
}

impl Shore {
    pub fn new(patch: &Patch, cells: &Stratum, rim: &Stratum) -> Self {
        let mut shore = Map::default();
        for side in (0..rim.sides.len() as u32).filter(|&side| !rim.sides[side as usize].bordering) {
            let center = patch.sites.point(rim.point(side));
            let gap = |point: usize| distance(center, patch.sites.point(point));
            let length = rim.links[side as usize].iter().map(|&end| gap(rim.point(end))).fold(0.0, f64::max);
            let beside = Beside { side, length, rank: (rim.sides[side as usize].share, fingerprint(center)) };
            let linked = cells.sides_of(rim.point(side)).flat_map(|own| &cells.links[own as usize]);
            let nearby = linked.flat_map(|first| cells.links[*first as usize].iter().chain([first]));
            for &near in nearby.filter(|&&near| gap(cells.point(near)) <= length) {
                shore.entry(near).and_modify(|known: &mut Beside| *known = known.longer(beside)).or_insert(beside);
            }
        }
        Self(shore)
    }

    /// The side of the rim that an edge follows, given the sides of its ends.
    pub fn beside(&self, ends: &[u32]) -> Option<Beside> {
        Some(self.0.get(&ends[0])?.longer(*self.0.get(&ends[1])?))
    }
}
