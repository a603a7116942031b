//! Rebuilt cells, held against the topology, the area and the angles that the points call for.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use super::Mesh;
use super::star::Star;
use crate::geometry::Geometry;
use crate::parallel::{Context, Team};
use crate::points::{Input, Points, Sites, Tags};
use crate::vector::{difference, dot, norm};

type Place = [f64; 3];

fn team() -> Team {
    Team::new(&Context::new(), Some(1)).unwrap()
}

fn bare(places: &[Place]) -> Input {
    Input::new(Arc::new(Points::new(&Context::new(), ndarray::aview2(places)).unwrap()))
}

fn rebuilt(places: &[Place], on_rim: impl Fn(&[f64]) -> bool) -> Mesh {
    let input = bare(places);
    let tags: Vec<i32> = places.iter().map(|place| on_rim(place).into()).collect();
    let tags = Some(Arc::new(Tags::import(&input.points, &tags).unwrap()));
    let geometry = Geometry::new(Input { tags, ..input });
    let mesh = geometry.cells(&team()).unwrap();
    mesh.on(&team(), &mesh.sites)
}

fn points(mesh: &Mesh) -> std::ops::Range<usize> {
    0..mesh.sites.owned()
}

fn volume(mesh: &Mesh) -> f64 {
    points(mesh).map(|i| mesh.volume(i)).sum()
}

fn loose(mesh: &Mesh) -> usize {
    points(mesh).filter(|&i| mesh.cells(i).next().is_none()).count()
}

/// For each edge, the angles opposite it.
fn opposite_angles(mesh: &Mesh) -> BTreeMap<[u32; 2], Vec<f64>> {
    let mut edges: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for i in points(mesh) {
        for others in mesh.cells(i) {
            let [a, b] = [0, 1].map(|c| difference(mesh.sites.point(others[c] as usize), mesh.sites.point(i)));
            let angle = (dot(&a, &b) / (norm(&a) * norm(&b))).clamp(-1.0, 1.0).acos();
            edges.entry([others[0].min(others[1]), others[0].max(others[1])]).or_default().push(angle);
        }
    }
    edges
}

fn widest_angle(mesh: &Mesh) -> f64 {
    opposite_angles(mesh).into_values().flatten().fold(0.0, f64::max)
}

/// Every point is a corner, the triangles form a surface of this Euler characteristic, and its rim is where it should be.
#[track_caller]
fn assert_surface(mesh: &Mesh, characteristic: usize, on_rim: impl Fn(&[f64]) -> bool) {
    let edges = opposite_angles(mesh);
    let triangles = edges.values().map(Vec::len).sum::<usize>() / 3;
    assert_eq!(loose(mesh), 0);
    assert!(edges.values().all(|angles| angles.len() <= 2));
    assert_eq!(points(mesh).len() + triangles, edges.len() + characteristic);
    for i in points(mesh) {
        let place = mesh.sites.point(i);
        assert_eq!(mesh.rim(i).map(|ends| ends.len()), on_rim(place).then_some(2), "at {place:?}");
    }
}

fn even(count: usize) -> Vec<f64> {
    (0..=count).map(|i| i as f64 / count as f64).collect()
}

fn grid(columns: &[f64], rows: &[f64]) -> Vec<Place> {
    columns.iter().flat_map(|&x| rows.iter().map(move |&y| [x, y, 0.0])).collect()
}

fn on_square(place: &[f64]) -> bool {
    place[..2].iter().any(|&x| x == 0.0 || x == 1.0)
}

/// A grid of the unit square whose inner points are moved by up to 0.3 spacings.
fn jittered(count: usize, random: &mut fastrand::Rng, fixed: impl Fn(&[f64]) -> bool) -> Vec<Place> {
    let mut places = grid(&even(count), &even(count));
    for place in places.iter_mut().filter(|place| !fixed(&place[..])) {
        place[..2].iter_mut().for_each(|x| *x += 0.6 * (random.f64() - 0.5) / count as f64);
    }
    places
}

#[test]
fn random_points_of_a_sphere_close_up() {
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let place = |_| {
            let z = 2.0 * random.f64() - 1.0;
            let (sin, cos) = (TAU * random.f64()).sin_cos();
            [(1.0 - z * z).sqrt() * cos, (1.0 - z * z).sqrt() * sin, z]
        };
        let mesh = rebuilt(&(0..1500).map(place).collect::<Vec<_>>(), |_| false);
        assert_surface(&mesh, 2, |_| false);
        assert!((0.99..1.0).contains(&(volume(&mesh) / (4.0 * PI))));
    }
}

#[test]
fn no_triangle_crosses_a_reentrant_corner_or_is_missing_at_a_convex_one() {
    let on_rim = |p: &[f64]| on_square(p) || (p[0] == 0.5 && p[1] >= 0.5) || (p[1] == 0.5 && p[0] >= 0.5);
    for (seed, rim_points) in [(0, 20), (1, 20), (2, 400), (3, 1000)] {
        let mut places = jittered(20, &mut fastrand::Rng::with_seed(seed), on_rim);
        for side in [0.0, 0.5, 1.0] {
            let lines = [grid(&[side], &even(rim_points)), grid(&even(rim_points), &[side])].concat();
            places.extend(lines.into_iter().filter(|place| on_rim(place)));
        }
        places.retain(|place| place[0] <= 0.5 || place[1] <= 0.5);
        let mesh = rebuilt(&places, on_rim);
        assert_surface(&mesh, 1, on_rim);
        assert!((volume(&mesh) - 0.75).abs() < 1e-9, "seed {seed}: {}", volume(&mesh));
    }
}

#[test]
fn a_stretched_grid_gets_the_halves_of_its_rectangles() {
    for aspect in [10.0, 30.0, 100.0, 1000.0] {
        let mut rows = vec![0.0];
        let mut step: f64 = 0.04 / aspect;
        while rows[rows.len() - 1] < 0.95 {
            rows.push(rows[rows.len() - 1] + step);
            step = (1.2 * step).min(0.04);
        }
        rows.push(1.0);
        let mesh = rebuilt(&grid(&even(25), &rows), on_square);
        assert_surface(&mesh, 1, on_square);
        assert!((volume(&mesh) - 1.0).abs() < 1e-9 && widest_angle(&mesh) < FRAC_PI_2 + 1e-6, "{aspect}:1");
    }
}

#[test]
fn dense_rings_of_a_tube_are_joined_to_the_next_ring_alone() {
    let ring = |z: f64| (0..500).map(move |i| f64::from(i) * TAU / 500.0).map(move |s| [s.cos(), s.sin(), 3.0 * z]);
    let on_rim = |place: &[f64]| place[2] == 0.0 || place[2] == 3.0;
    let mesh = rebuilt(&even(12).into_iter().flat_map(ring).collect::<Vec<_>>(), on_rim);
    assert_surface(&mesh, 0, on_rim);
    let perimeter = 1000.0 * (PI / 500.0).sin();
    assert!((volume(&mesh) / (3.0 * perimeter) - 1.0).abs() < 1e-9 && widest_angle(&mesh) < FRAC_PI_2 + 1e-6);
}

#[test]
fn clusters_and_twins_get_delaunay_triangles() {
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut places = jittered(24, &mut random, on_square);
        for (center, size) in [(0.3, 5e-3), (0.5, 2e-2), (0.7, 0.1)] {
            let cluster = jittered(8, &mut random, |_| false);
            places.extend(cluster.into_iter().map(|[x, y, z]| [center + size * x, center + size * y, z]));
        }
        let twins: Vec<Place> = places[..600].iter().step_by(17).filter(|place| !on_square(*place)).copied().collect();
        places.extend(twins.into_iter().map(|[x, y, z]| [x + 2e-5, y - 4e-5, z]));
        let mesh = rebuilt(&places, on_square);
        assert_surface(&mesh, 1, on_square);
        assert!((volume(&mesh) - 1.0).abs() < 1e-9);
        assert!(opposite_angles(&mesh).values().all(|angles| angles.iter().sum::<f64>() < PI + 1e-5), "seed {seed}");
    }
}

#[test]
fn a_stray_and_a_copy_within_round_off_stay_out() {
    let mut places = grid(&even(24), &even(24));
    places.extend([[0.4, 0.4, 3.0], [0.5 + 1e-13, 0.5, 0.0]]);
    let mesh = rebuilt(&places, on_square);
    assert_eq!(loose(&mesh), 2);
    assert!((volume(&mesh) - 1.0).abs() < 1e-9);
}

#[test]
fn sheets_closer_than_the_spacing_share_no_triangle() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut places = jittered(24, &mut random, on_square);
    places.extend(jittered(24, &mut random, on_square).into_iter().map(|[x, y, _]| [x, y, 0.03]));
    let mesh = rebuilt(&places, on_square);
    assert_surface(&mesh, 2, on_square);
    let height = |j: u32| mesh.sites.point(j as usize)[2];
    assert!(opposite_angles(&mesh).into_keys().all(|[a, b]| height(a) == height(b)));
}

#[test]
fn a_curve_passes_through_every_point_of_a_cluster_in_order() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut angles = even(100);
    angles.extend((0..200).map(|_| 0.403 + 4e-3 * random.f64()));
    angles.sort_by(f64::total_cmp);
    angles.dedup_by(|a, b| *a - *b < 2e-5);
    let places: Vec<Place> = angles.iter().map(|t| [t.cos(), t.sin(), *t]).collect();
    let mesh = rebuilt(&places, |place| place[2] == 0.0 || place[2] == 1.0);
    let length: f64 = places.windows(2).map(|pair| norm(&difference(&pair[0], &pair[1]))).sum();
    assert_eq!(loose(&mesh), 0);
    assert!((volume(&mesh) - length).abs() < 1e-12, "{} for {length}", volume(&mesh));
}

#[test]
fn detection_finds_all_of_a_densely_sampled_rim() {
    let mut places = jittered(20, &mut fastrand::Rng::with_seed(0), on_square);
    places.extend(grid(&even(600), &[0.0]));
    let geometry = Geometry::new(Input { dimension: Some(2), ..bare(&places) });
    let sites = &geometry.input.points.sites;
    for (i, &tag) in geometry.tags(&team()).unwrap().owned.iter().enumerate() {
        assert_eq!(tag > 0, on_square(sites.point(i)), "at {:?}", sites.point(i));
    }
}

#[test]
fn a_star_admits_only_what_keeps_it_a_disc() {
    // The centre, four points round it, one above the first triangle, and one straight up.
    let places = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [-1., 0., 0.], [0., -1., 0.], [1., 1., 0.2], [0., 0.1, 1.]];
    let sites = Sites::new(&Context::new(), places.concat(), 3);
    let star = |wedges| Star { sites: &sites, center: 0, wedges };
    let open = star(&[[1, 2], [2, 3], [3, 4]]);
    assert!(open.admits([4, 1], 0.0, false));
    assert!(!open.admits([4, 1], 0.0, true), "a triangle on the rim closes no fan");
    assert!(!open.admits([2, 6], 0.97, false), "a third triangle on an edge");
    assert!(!open.admits([1, 5], 0.7, false), "folded back over the first");
    assert!(!open.admits([1, 6], 0.0, false) && open.admits([1, 6], 0.7, false), "a fold of 84°");
    assert!(!star(&[[1, 2], [2, 3], [3, 4], [4, 1]]).admits([5, 6], 0.97, false), "the fan is closed");
}
