//! Distances, normals, curvatures and the divergence against closed forms.

use std::f64::consts::TAU;

use gpdm::ErrorKind;

use super::*;
use crate::galerkin::grid_cells;
use crate::materials::{Block, assert_near, assert_refused};

#[test]
fn distance_on_a_random_sphere_is_the_angle_to_the_nearest_source() {
    let case = sphere(4000, 3);
    let angle = |x: &[f64], source: usize| dot(x, &case.points.row(source).to_vec()).clamp(-1.0, 1.0).acos();
    let cloud = bare(&case);
    assert_close(&cloud.distance(&[7], 0).unwrap(), &field(&case, |x| angle(x, 7)), 1e-2);
    assert_close(&cloud.distance(&[8, 100], 1).unwrap(), &field(&case, |x| angle(x, 7).min(angle(x, 99))), 3e-2);
    assert_refused(cloud.distance(&[], 0), ErrorKind::Argument, "no sources");
    assert_refused(cloud.boundary_distance(0), ErrorKind::Data, "no boundary");
}

#[test]
fn distance_bends_around_the_corner_of_an_l() {
    let side = 41;
    let case = Case::new(square(side, None));
    let mut cloud = bare(&case);
    cloud.set_cells(grid_cells(side, side, |i, j| i < 20 || j < 20).view(), 0).unwrap();
    let distance = cloud.distance(&[40 + 10 * side as i64], 0).unwrap();
    let exact = 2.0 * 0.5f64.hypot(0.25);
    assert_near(distance[10 + 40 * side], exact, 5e-3);
    assert_near(distance[0], 1f64.hypot(0.25), 1e-3);
}

#[test]
fn distance_from_a_side_or_the_whole_boundary_of_a_square() {
    let block = Block::square(21, 0);
    let mut cloud = block.meshed();
    let (facets, tags) = block.sides();
    cloud.set_facets(facets.view(), &tags, 0).unwrap();
    assert_close(&cloud.boundary_distance(4).unwrap(), &block.at_points(|q| 1.0 - q[1]), 1e-6);
    let nearest = block.at_points(|q| q[0].min(q[1]).min(1.0 - q[0]).min(1.0 - q[1]));
    assert_close(&cloud.boundary_distance(0).unwrap(), &nearest, 2e-2);
}

#[test]
fn a_piece_without_a_source_is_infinitely_far() {
    let near = sphere(500, 1).points.outer_iter().map(|x| x.to_vec()).collect::<Vec<_>>();
    let far = near.iter().map(|x| vec![x[0] + 5.0, x[1], x[2]]).collect();
    let distance = bare(&Case::new([near, far].concat())).distance(&[0], 0).unwrap();
    assert!(distance[..500].iter().all(|d| d.is_finite()) && distance[500..].iter().all(|d| d.is_infinite()));
}

#[test]
fn a_torus_has_its_normals_frames_and_curvatures() {
    let mut random = fastrand::Rng::with_seed(2);
    let angles: Vec<[f64; 2]> = (0..12_000).map(|_| [TAU * random.f64(), TAU * random.f64()]).collect();
    let cloud = bare(&Case::new(angles.iter().map(|q| torus(q)).collect()));
    let of_angle = |value: fn(f64) -> f64| angles.iter().map(|q| value(q[0].cos())).collect::<Vec<_>>();
    assert_close(&cloud.gaussian_curvature().unwrap(), &of_angle(|cos| cos / (2.0 + cos)), 1e-2);
    assert_close(&cloud.mean_curvature().unwrap(), &of_angle(|cos| (1.0 + cos) / (2.0 + cos)), 1e-2);
    let outward: Vec<f64> =
        angles.iter().flat_map(|q| [q[0].cos() * q[1].cos(), q[0].cos() * q[1].sin(), q[0].sin()]).collect();
    assert_close(&cloud.normals().unwrap(), &outward, 1e-3);
    let cross = |t: &[f64]| [1, 2, 0].map(|a| t[a] * t[3 + (a + 1) % 3] - t[(a + 1) % 3] * t[3 + a]);
    assert_close(&cloud.frames().unwrap().chunks(6).flat_map(cross).collect::<Vec<_>>(), &outward, 1e-3);
}

#[test]
fn a_moebius_strip_has_frames_but_no_normals() {
    let point = |i: usize| {
        let angle = TAU * (i / 13) as f64 / 150.0;
        let across = (i % 13) as f64 / 24.0 - 0.25;
        let radius = 1.0 + across * (angle / 2.0).cos();
        vec![radius * angle.cos(), radius * angle.sin(), across * (angle / 2.0).sin()]
    };
    let cloud = bare(&Case::new((0..13 * 150).map(point).collect()));
    assert_refused(cloud.normals(), ErrorKind::Data, "orient");
    assert!(cloud.frames().unwrap().chunks(3).all(|tangent| (dot(tangent, tangent) - 1.0).abs() < 1e-12));
}

#[test]
fn the_divergence_of_a_gradient_is_the_laplacian() {
    let case = sphere(4000, 1);
    let cloud = bare(&case);
    let columns = [field(&case, |x| x[0] * x[1]), field(&case, |x| x[2])];
    let gradients = cloud.gradient_columns(2, &columns.concat()).unwrap();
    for ((gradient, u), eigenvalue) in gradients.chunks(3 * case.len()).zip(&columns).zip([-6.0, -2.0]) {
        assert_eq!(gradient, cloud.gradient(u).unwrap());
        let expected: Vec<f64> = u.iter().map(|u| eigenvalue * u).collect();
        assert_close(&cloud.divergence(gradient).unwrap(), &expected, 2e-2);
    }
}
