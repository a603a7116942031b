//! A convex polygon cut down by half-planes: a Voronoi cell in the plane, or one face of a cell in space.

/// Each vertex has the label of the cut that made the edge after it; `None` for the sides of the first square.
#[derive(Default)]
pub(super) struct Polygon {
    pub vertices: Vec<([f64; 2], Option<u32>)>,
    spare: Vec<([f64; 2], Option<u32>)>,
}

impl Polygon {
    /// Starts again as a square around the origin.
    pub fn reset(&mut self, half_side: f64) {
        self.vertices.clear();
        let corners = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];
        self.vertices.extend(corners.map(|corner| (corner.map(|x| x * half_side), None)));
    }

    /// Keeps the part where normal · p ≤ limit, and returns whether that is less than the whole.
    #[inline]
    pub fn clip(&mut self, normal: [f64; 2], limit: f64, label: u32) -> bool {
        let excess = |p: [f64; 2]| normal[0] * p[0] + normal[1] * p[1] - limit;
        if self.vertices.iter().fold(true, |inside, &(p, _)| inside & (excess(p) <= 0.0)) {
            return false;
        }
        self.spare.clear();
        for (at, &(p, edge)) in self.vertices.iter().enumerate() {
            let q = self.vertices.get(at + 1).unwrap_or(&self.vertices[0]).0;
            let from = excess(p);
            let to = excess(q);
            if from <= 0.0 {
                self.spare.push((p, edge));
            }
            if (from <= 0.0) != (to <= 0.0) {
                let crossing = [0, 1].map(|a| p[a] + (q[a] - p[a]) * from / (from - to));
                self.spare.push((crossing, if from <= 0.0 { Some(label) } else { edge }));
            }
        }
        std::mem::swap(&mut self.vertices, &mut self.spare);
        true
    }

    pub fn area(&self) -> f64 {
        let next = self.vertices.iter().cycle().skip(1);
        self.vertices.iter().zip(next).map(|((p, _), (q, _))| p[0] * q[1] - p[1] * q[0]).sum::<f64>() / 2.0
    }
}
