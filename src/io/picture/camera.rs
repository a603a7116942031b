//! The direction from which a cloud is seen, and its fit into the picture.

use super::{Vector, cross, dot, range};

/// The directions right, down and towards the viewer.
pub struct Camera([Vector; 3]);

impl Camera {
    /// Without a `view`, looks along the axis in which the cloud is thinnest, from a little to one side unless it
    /// is flat. Scans agree on no axis as the upward one.
    pub fn new(points: &[Vector], view: Option<[f64; 2]>) -> Self {
        let [x, y, z] = bounds(points).map(|[low, high]| high - low);
        let tilt = if x.min(y).min(z) > 1e-6 * x.max(y).max(z) { 1.0 } else { 0.0 };
        match view {
            Some([azimuth, elevation]) => Self::from_angles(azimuth, elevation),
            None if 0.8 * z <= x.min(y) => Self::from_angles(-90.0 + 15.0 * tilt, 90.0 - 35.0 * tilt),
            None if y <= x => Self::from_angles(-90.0 + 25.0 * tilt, 20.0 * tilt),
            None => Self::from_angles(25.0 * tilt, 20.0 * tilt),
        }
    }

    /// The viewer stands at this angle from the x axis about z, and this angle above the xy plane.
    fn from_angles(azimuth: f64, elevation: f64) -> Self {
        let ((sin, cos), (up, level)) = (azimuth.to_radians().sin_cos(), elevation.to_radians().sin_cos());
        let (right, towards) = ([-sin, cos, 0.0], [level * cos, level * sin, up]);
        Self([right, cross(right, towards), towards])
    }

    /// The points in pixels, centred in a picture of this size and in depth about 0.
    pub fn project(&self, points: &[Vector], size: [usize; 2]) -> Vec<Vector> {
        let turned: Vec<Vector> = points.iter().map(|&point| self.0.map(|axis| dot(axis, point))).collect();
        let bounds = bounds(&turned);
        let [across, down, deep] = bounds.map(|[low, high]| high - low);
        let extent = (across / size[0] as f64).max(down / size[1] as f64).max(1e-6 * deep);
        let zoom = if extent > 0.0 { 0.97 / extent } else { 0.0 };
        let centre = [size[0] as f64 / 2.0, size[1] as f64 / 2.0, 0.0];
        let fit = |point: &Vector, i: usize| centre[i] + zoom * (point[i] - (bounds[i][0] + bounds[i][1]) / 2.0);
        turned.iter().map(|point| [0, 1, 2].map(|i| fit(point, i))).collect()
    }
}

fn bounds(points: &[Vector]) -> [[f64; 2]; 3] {
    [0, 1, 2].map(|axis| range(points.iter().map(|point| point[axis])))
}
