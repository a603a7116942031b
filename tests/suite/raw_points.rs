//! Points as scanners give them: with strays, vegetation, thick noise and sheets that come close.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use gpdm::{Cloud, Context, Operator, Problem};

use crate::common::*;

type Points = Vec<Vec<f64>>;

/// The largest u of Δu = −1 on the unit square, with u = 0 on its rim.
const PEAK: f64 = 0.07367;

fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}

/// Points that are uniform in a box.
fn scatter(random: &mut Rng, count: usize, low: [f64; 3], size: [f64; 3]) -> Points {
    (0..count).map(|_| (0..3).map(|a| low[a] + size[a] * random.f64()).collect()).collect()
}

/// Δu = −1 on these points, with u = 0 on the unit square's rim in the plane z = 0.
fn poisson(points: Points) -> Case {
    let on_rim = |x: &Vec<f64>| i32::from(x[2] == 0.0 && x[..2].iter().any(|&x| x == 0.0 || x == 1.0));
    let tags = points.iter().map(on_rim).collect();
    Case { tags, conditions: vec![(1, DIRICHLET)], f: vec![-1.0; points.len()], ..Case::new(points) }
}

fn sheet(side: usize, seed: Option<u64>) -> Points {
    square(side, seed).into_iter().map(|q| vec![q[0], q[1], 0.0]).collect()
}

fn bare(points: Points) -> Cloud {
    Cloud::new(&Context::new(), Case::new(points).points.view()).unwrap()
}

fn cloud_report(cloud: &Cloud) -> serde_json::Value {
    serde_json::from_str(&cloud.report().unwrap()).unwrap()
}

/// The operator of the same problem with its rim detected, and the relative error of its largest u.
fn peak_error(points: Points, options: Options) -> (Operator, f64) {
    let case = poisson(points.clone());
    let mut operator = Operator::assemble(&case.problem_on(&bare(points), options).unwrap()).unwrap();
    let u = operator.solve(1, Some(&case.f), None).unwrap();
    (operator, (u.into_iter().fold(0.0, f64::max) / PEAK - 1.0).abs())
}

#[test]
fn strays_change_nothing_elsewhere_under_any_scheme_and_are_counted() {
    let mut random = Rng::with_seed(0);
    let clean = sheet(41, Some(0));
    let kinds = [
        ("three far above", (0..3).map(|i| vec![0.5 + 0.01 * f64::from(i), 0.5, 1.0]).collect()),
        ("scattered", scatter(&mut random, 150, [-0.2, -0.2, 0.05], [1.4, 1.4, 0.4])),
        ("a spacing above", scatter(&mut random, 20, [0.1, 0.1, 0.025], [0.8, 0.8, 0.0])),
        ("a tight cluster", scatter(&mut random, 40, [0.3, 0.6, 0.05], [0.01; 3])),
        ("a flake", scatter(&mut random, 30, [0.5, 0.3, 0.08], [0.13, 0.13, 0.0])),
        ("beyond the rim", vec![vec![1.4, 0.5, 0.0], vec![1.41, 0.5, 0.0], vec![-30.0, 2.0, 0.0]]),
    ];
    for scheme in ["galerkin", "corrected", "classic", "dm"] {
        let options = [("scheme", scheme)];
        let (operator, expected) = poisson(clean.clone()).solve(&options);
        assert!(!codes(&operator).contains(&"strays") && report(&operator)["geometry"]["strays"] == 0);
        for (name, strays) in &kinds {
            let (operator, u) = poisson([&clean[..], strays].concat()).solve(&options);
            let change = largest_difference(&u[..clean.len()], &expected);
            assert!(change < 1e-8, "{scheme}, {name}: {change}");
            assert!(u.iter().all(|u| u.abs() < 2.0 * PEAK), "{scheme}, {name}");
            assert_eq!(report(&operator)["geometry"]["strays"], strays.len(), "{scheme}, {name}");
            assert!(codes(&operator).contains(&"strays"));
        }
    }
}

#[test]
fn strays_are_found_beside_a_curve_a_plane_region_and_a_solid() {
    let circle = (0..200).map(|i| f64::from(i) * TAU / 200.0).map(|angle| vec![angle.cos(), angle.sin()]);
    let clouds: [(Points, Points); 3] = [
        (circle.collect(), vec![vec![1.1, 0.0], vec![0.0, 0.2], vec![0.0, 0.21]]),
        (square(30, Some(1)), vec![vec![2.0, 0.5], vec![2.0, 0.51], vec![2.01, 0.5]]),
        (cube(10), vec![vec![0.5, 0.5, 3.0], vec![0.5, 0.51, 3.0]]),
    ];
    for (clean, strays) in clouds {
        assert_eq!(cloud_report(&bare(clean.clone()))["strays"], 0);
        assert_eq!(cloud_report(&bare([&clean[..], &strays].concat()))["strays"], strays.len());
    }
}

#[test]
fn a_thin_limb_and_a_small_tagged_piece_are_no_strays() {
    let mut points = sheet(31, None);
    points.retain(|x| (x[0] - 0.5).hypot(x[1] - 0.5) > 0.05);
    let ring = |level: i32, i: i32| {
        let angle = (f64::from(i) + f64::from(level) / 2.0) * TAU / 6.0;
        vec![0.5 + angle.cos() / 30.0, 0.5 + angle.sin() / 30.0, f64::from(level) / 30.0]
    };
    points.extend((1..12).flat_map(|level| (0..6).map(move |i| ring(level, i))));
    assert_eq!(cloud_report(&bare(points))["strays"], 0);

    let piece = sheet(8, None);
    let mut case = poisson([sheet(31, None), piece].concat());
    case.points.rows_mut().into_iter().skip(31 * 31).for_each(|mut x| x[2] = 5.0);
    assert_eq!(cloud_report(&case.cloud())["strays"], 0);
}

#[test]
fn the_turns_of_a_swiss_roll_stay_apart() {
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let turns: Vec<f64> = (0..2500).map(|_| 12.0 * random.f64()).collect();
        let point = |&t: &f64| vec![t / 6.0 * t.sin(), t / 6.0 * t.cos(), 3.0 * random.f64()];
        let cells = bare(turns.iter().map(point).collect()).cells().unwrap();
        for cell in cells.rows() {
            let along = |corner: usize| turns[cell[corner] as usize];
            assert!((1..3).all(|corner| (along(corner) - along(0)).abs() < 4.0), "seed {seed}: {cell}");
        }
    }
}

/// Noisy ground, and crowns that reach down to it.
fn terrain(crowns: usize) -> Points {
    let mut random = Rng::with_seed(3);
    let mut points = scatter(&mut random, 4000, [0.0; 3], [1.0, 1.0, 0.002]);
    for corner in scatter(&mut random, crowns, [0.05, 0.05, 0.01], [0.8, 0.8, 0.03]) {
        points.extend(scatter(&mut random, 200, [corner[0], corner[1], corner[2]], [0.12; 3]));
    }
    points
}

#[test]
fn the_ground_is_found_under_vegetation() {
    let (operator, error) = peak_error(terrain(8), DEFAULT);
    let strays = report(&operator)["geometry"]["strays"].as_u64().unwrap();
    assert!(error < 0.03 && strays.abs_diff(1600) < 40, "{error} with {strays} strays");
}

#[test]
fn points_that_mostly_fill_a_volume_are_said_to_be_no_surface() {
    let said = cloud_report(&bare(terrain(30)))["warnings"].to_string();
    assert!(said.contains("mostly form no surface") && said.contains("dimension=2"), "{said}");

    let mut blob = bare(scatter(&mut Rng::with_seed(0), 1500, [0.0; 3], [1.0; 3]));
    blob.set_option("dimension", "2").unwrap();
    let codes = cloud_report(&blob)["warning_codes"].to_string();
    assert!(codes.contains("not_a_manifold"), "{codes}");
}

#[test]
fn a_thick_noisy_sheet_has_its_surface_and_its_rim() {
    for spacings in [1.0, 1.8] {
        let mut random = Rng::with_seed(4);
        let size = spacings / 80.0;
        let points = (0..6400).map(|_| vec![random.f64(), random.f64(), size * normal(&mut random)]);
        let (operator, error) = peak_error(points.collect(), DEFAULT);
        let noise = report(&operator)["geometry"]["noise"].as_f64().unwrap();
        assert!(error < 0.03 && (noise / size - 1.0).abs() < 0.3, "{spacings}: {error}, with noise {noise}");
    }
}

#[test]
fn a_dirichlet_condition_on_no_point_or_on_all_is_named() {
    let mut case = poisson(sheet(20, None));
    assert_eq!(codes(&case.assemble(DEFAULT)), [""; 0]);
    case.tags.fill(1);
    assert!(codes(&case.assemble(DEFAULT)).contains(&"all_held"));

    let mut problem = Problem::new(&sphere(1000, 0).cloud());
    problem.set_coefficient("beta1", &[0.0]).unwrap();
    problem.set_coefficient("beta2", &[1.0]).unwrap();
    assert!(codes(&Operator::assemble(&problem).unwrap()).contains(&"unused_condition"));
}

/// The cells that join two sheets which touch along x = ½, when the lower has this sign of normal, or none has any.
fn cells_across_touching_sheets(sign: Option<f64>) -> usize {
    let height = |x: f64| 0.03 * (1.0 + (TAU * x).cos());
    let slope = |x: f64| -0.06 * PI * (TAU * x).sin();
    let lower = sheet(31, Some(5));
    let upper: Points = sheet(33, Some(6)).into_iter().map(|x| vec![x[0], x[1], 1e-3 + height(x[0])]).collect();
    let mut case = poisson([&lower[..], &upper].concat());
    case.tags = [poisson(lower.clone()).tags, poisson(sheet(33, Some(6))).tags].concat();
    let mut cloud = case.cloud();
    if let Some(sign) = sign {
        let normals = lower.iter().map(|_| [0.0, 0.0, sign]).chain(upper.iter().map(|x| [-slope(x[0]), 0.0, 1.0]));
        cloud.set_normals(&normals.flatten().collect::<Vec<_>>()).unwrap();
    }
    let cells = cloud.cells().unwrap();
    assert!(cells.nrows() > 3600, "{} cells", cells.nrows());
    let lower_corners =
        cells.rows().into_iter().map(|cell| cell.iter().filter(|&&i| (i as usize) < lower.len()).count());
    lower_corners.filter(|count| count % 3 != 0).count()
}

#[test]
fn normals_keep_apart_sheets_that_touch() {
    let [without, facing, alike] = [None, Some(-1.0), Some(1.0)].map(cells_across_touching_sheets);
    assert!(without > 50 && facing == 0 && alike == 0, "{without}, {facing} and {alike}");
}

#[test]
fn normals_of_the_wrong_shape_are_refused() {
    assert!(bare(square(10, None)).set_normals(&[0.0; 200]).unwrap_err().to_string().contains("3 coordinates"));
    assert!(bare(sheet(10, None)).set_normals(&[0.0; 200]).unwrap_err().to_string().contains("normals"));
}
