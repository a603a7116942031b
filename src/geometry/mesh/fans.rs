//! The triangles that one point proposes.
//!
//! Its tangent plane is cut by the bisectors, in space, between it and its neighbours. Each vertex of what is
//! left is the centre of an empty sphere through the point and two neighbours, so the triangle is a face of the
//! Delaunay complex in space, and neighbours whose planes differ still propose the same triangles.

use crate::geometry::fit::{Fit, Frame};
use crate::geometry::polygon::Polygon;
use crate::geometry::sheets::Sheets;
use crate::vector::{distance, dot, normalize, reject};

pub(super) struct Fans {
    fit: Fit,
    frame: Frame,
    sheets: Sheets,
    polygon: Polygon,
}

impl Fans {
    pub fn new(ambient: usize) -> Self {
        let fit = Fit::single(2, crate::knob("FANDEG", 1.0) as usize, ambient, 0);
        Self { fit, frame: Frame::default(), sheets: Sheets::new(ambient), polygon: Polygon::default() }
    }

    /// Pairs of positions in `neighbors` (nearest first). With `layered`, it looks for a second sheet first.
    pub fn propose(&mut self, center: &[f64], neighbors: &[&[f64]], layered: bool) -> Vec<[usize; 2]> {
        let own = layered.then(|| self.sheets.split(center, neighbors)).flatten();
        let kept: Vec<usize> = (0..neighbors.len()).filter(|&j| own.as_ref().is_none_or(|own| own[j])).collect();
        let Some(&last) = kept.last() else { return Vec::new() };
        let axes = self.tangent_plane(center, neighbors, &kept);
        let (first, second) = axes.split_at(center.len());
        self.polygon.reset(crate::knob("BOX", 1.0) * distance(center, neighbors[last]));
        let mut offset = vec![0.0; center.len()];
        for &j in &kept {
            offset.iter_mut().zip(neighbors[j].iter().zip(center)).for_each(|(offset, (y, x))| *offset = y - x);
            self.polygon.clip([dot(&offset, first), dot(&offset, second)], dot(&offset, &offset) / 2.0, j as u32);
        }
        let edges = self.polygon.vertices.iter().map(|&(_, label)| label);
        let corners = edges.clone().zip(edges.cycle().skip(1));
        corners.filter_map(|(a, b)| Some([a? as usize, b? as usize])).filter(|[a, b]| a != b).collect()
    }

    /// Two orthonormal axes, from as few neighbours as fix them.
    fn tangent_plane(&mut self, center: &[f64], neighbors: &[&[f64]], kept: &[usize]) -> Vec<f64> {
        let count = crate::knob("FANK", 16.0) as usize;
        for count in [count, 2 * count, kept.len()] {
            self.fit.begin(count);
            self.fit.load(0, center, kept.iter().take(count).map(|&j| neighbors[j]));
            self.fit.solve();
            if self.fit.is_well_posed(0) {
                break;
            }
        }
        self.frame.read(&self.fit, 0);
        let mut axes = [self.frame.tangent(0), self.frame.tangent(1)].concat();
        let (first, second) = axes.split_at_mut(center.len());
        normalize(first);
        reject(second, first);
        normalize(second);
        axes
    }
}
