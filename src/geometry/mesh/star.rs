//! The triangles around one point, and whether another may join them without tearing or folding the surface.

use crate::points::Sites;

/// The cosine of the elevation below which an edge that passes over a triangle overlaps it: 45°.
const OVERLAPPING: f64 = 0.7;
/// An edge this close to the side of a triangle, in its barycentric coordinates, is over it.
const ROUND_OFF: f64 = 1e-9;

/// A triangle of a star, by its two other corners.
pub(super) type Wedge = [u32; 2];

/// Whether a triangle is among some of the same star, either way round.
#[inline]
pub(super) fn has(wedges: &[Wedge], [a, b]: Wedge) -> bool {
    wedges.iter().fold(false, |found, wedge| found | (*wedge == [a, b]) | (*wedge == [b, a]))
}

pub(super) struct Star<'a> {
    pub sites: &'a Sites,
    pub center: u32,
    pub wedges: &'a [Wedge],
}

impl<'a> Star<'a> {
    /// Of the angle at the centre.
    fn cosine(&self, a: u32, b: u32) -> f64 {
        let point = |i: u32| self.sites.point(i as usize);
        let [aa, ab, bb] = crate::vector::gram(point(self.center), point(a), point(b));
        (ab / (aa * bb).sqrt()).clamp(-1.0, 1.0)
    }

    pub fn angle(&self, [a, b]: Wedge) -> f64 {
        self.cosine(a, b).acos()
    }

    pub fn circumradius(&self, [a, b]: Wedge) -> f64 {
        let opposite = crate::vector::distance(self.sites.point(a as usize), self.sites.point(b as usize));
        opposite / (2.0 * (1.0 - self.cosine(a, b).powi(2)).sqrt())
    }

    /// The far corners of the triangles on the edge to `a`.
    fn across(&self, a: u32) -> impl Iterator<Item = u32> {
        self.wedges.iter().filter(move |wedge| wedge.contains(&a)).map(move |wedge| wedge[0] ^ wedge[1] ^ a)
    }

    /// The neighbours whose edge has one triangle only.
    pub fn ends(&self) -> impl Iterator<Item = u32> + use<'a> {
        let corners = self.wedges.as_flattened();
        corners.iter().copied().filter(move |a| corners.iter().filter(|&b| a == b).count() == 1)
    }

    /// Whether its triangles go all the way round.
    pub fn is_closed(&self) -> bool {
        !self.wedges.is_empty() && self.ends().next().is_none()
    }

    /// The other end of the chain of triangles that ends at `a`.
    fn far_end(&self, a: u32) -> u32 {
        let mut previous = a;
        let mut current = a;
        while let Some(next) = self.across(current).find(|&next| next != previous) {
            previous = current;
            current = next;
        }
        current
    }

    /// The cosine of the least angle between a new triangle and those that share an edge with it: −1 if flat.
    pub fn fold(&self, [a, b]: Wedge) -> f64 {
        let around = |edge: u32, new: u32, old: u32| {
            let along_new = self.cosine(edge, new);
            let along_old = self.cosine(edge, old);
            (self.cosine(new, old) - along_new * along_old)
                / ((1.0 - along_new.powi(2)) * (1.0 - along_old.powi(2))).sqrt()
        };
        self.across(a)
            .map(|old| around(a, b, old))
            .chain(self.across(b).map(|old| around(b, a, old)))
            .fold(-1.0, f64::max)
    }

    /// Whether the edge to `c` lies over a wedge, at an elevation whose cosine is above `steepest`.
    fn covers(&self, [a, b]: Wedge, c: u32, steepest: f64) -> bool {
        if c == a || c == b {
            return false;
        }
        let between = self.cosine(a, b);
        let on_a = self.cosine(a, c);
        let on_b = self.cosine(b, c);
        let alpha = on_a - between * on_b;
        let beta = on_b - between * on_a;
        let inside = alpha > -ROUND_OFF && beta > -ROUND_OFF;
        inside && alpha * on_a + beta * on_b > steepest.powi(2) * (1.0 - between.powi(2))
    }

    /// Whether a triangle may join. `sharpest` is the cosine of the sharpest fold allowed.
    ///
    /// A triangle `on_rim`, with all its corners on the boundary, may only widen a fan that stays open: any
    /// other lies outside the manifold, across a bay or a slit.
    pub fn admits(&self, wedge @ [a, b]: Wedge, sharpest: f64, on_rim: bool) -> bool {
        if self.wedges.is_empty() {
            return true;
        }
        let on_a = self.across(a).count();
        let on_b = self.across(b).count();
        let ends = self.ends().count();
        if ends == 0 || on_a == 2 || on_b == 2 || self.across(a).any(|c| c == b) {
            return false;
        }
        let closes = on_a == 1 && on_b == 1 && self.far_end(a) == b;
        if (closes && (on_rim || ends > 2)) || (on_rim && on_a + on_b == 0) {
            return false;
        }
        let steepest = sharpest.max(OVERLAPPING);
        let overlaps =
            |&old: &Wedge| (0..2).any(|c| self.covers(wedge, old[c], steepest) || self.covers(old, wedge[c], steepest));
        self.fold(wedge) < sharpest && !self.wedges.iter().any(overlaps)
    }
}
