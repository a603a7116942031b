//! Solids as tetrahedra. Each face is a fan from its first corner in an order of all places, and the solid is the cone
//! from its own first corner over the faces that lack it. Two cells therefore split a common face alike.

use super::first;

/// Whether a solid can have this many corners: a tetrahedron, a pyramid, or a prism on a polygon of up to six sides.
pub fn is_solid(corners: usize) -> bool {
    matches!(corners, 4 | 5 | 6 | 8 | 10 | 12)
}

/// The corners are the base in turn, and then the apex or the top in the same turn, as in VTK and Gmsh.
pub fn solid(places: &[&[f64]]) -> Vec<[usize; 4]> {
    let apex = first(places, &Vec::from_iter(0..places.len()));
    let mut opposite = faces(places.len());
    opposite.retain(|face| face.iter().all(|&corner| places[corner] != places[apex]));
    opposite.iter().flat_map(|corners| face(places, corners)).map(|[a, b, c]| [a, b, c, apex]).collect()
}

/// The triangles that [`solid`] makes of a face with these `corners`.
pub fn face(places: &[&[f64]], corners: &[usize]) -> Vec<[usize; 3]> {
    let start = first(places, corners);
    let corner = |step: usize| corners[(start + step) % corners.len()];
    (2..corners.len()).map(|step| [corner(0), corner(step - 1), corner(step)]).collect()
}

/// Each turns about its inward normal.
fn faces(corners: usize) -> Vec<Vec<usize>> {
    let has_apex = corners < 6;
    let sides = if has_apex { corners - 1 } else { corners / 2 };
    let mut faces = vec![Vec::from_iter(0..sides)];
    for corner in 0..sides {
        let next = (corner + 1) % sides;
        faces.push(if has_apex { vec![corner, sides, next] } else { vec![corner, corner + sides, next + sides, next] });
    }
    if !has_apex {
        faces.push((sides..corners).rev().collect());
    }
    faces
}
