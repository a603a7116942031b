//! Which points in the same place are welded and which are the faces of a crack, and the cells read back.

use gpdm::{Cloud, Context, ErrorKind, Operator};
use ndarray::{Array2, array};

use crate::common::*;

type Meshed<const CORNERS: usize = 3> = (Case, Vec<[usize; CORNERS]>);

/// The unit square with its rim tagged 1 and u = 0 there.
pub fn square_mesh(n: usize) -> Meshed {
    let place = |i: usize| vec![(i / (n + 1)) as f64 / n as f64, (i % (n + 1)) as f64 / n as f64];
    let mut case = Case::new((0..(n + 1) * (n + 1)).map(place).collect());
    case.tags = case.points.outer_iter().map(|x| i32::from(x.iter().any(|&x| x == 0.0 || x == 1.0))).collect();
    case.conditions = vec![(1, DIRICHLET)];
    case.f.fill(-1.0);
    let corners = (0..n * n).map(|at| at / n * (n + 1) + at % n);
    (case, corners.flat_map(|a| [[a, a + n + 1, a + n + 2], [a, a + n + 2, a + 1]]).collect())
}

/// Gives the cells above y = 1/2 their own copies of the points on that line beyond x = `tip`, at the end.
fn parted<const CORNERS: usize>((case, mut cells): Meshed<CORNERS>, tip: f64) -> Meshed<CORNERS> {
    let is_copied = |&i: &usize| case.points[(i, 1)] == 0.5 && case.points[(i, 0)] > tip;
    let copied: Vec<usize> = (0..case.len()).filter(is_copied).collect();
    for cell in cells.iter_mut().filter(|cell| cell.iter().any(|&i| case.points[(i, 1)] > 0.5)) {
        *cell = cell.map(|i| copied.binary_search(&i).map_or(i, |at| case.len() + at));
    }
    (case.take(&(0..case.len()).chain(copied).collect::<Vec<_>>()), cells)
}

fn tag_line(case: &mut Case, from: f64, tag: i32) {
    let on_line = case.points.outer_iter().map(|x| x[1] == 0.5 && x[0] >= from);
    case.tags.iter_mut().zip(on_line).filter(|(old, on)| *on && **old == 0).for_each(|(old, _)| *old = tag);
}

/// An insulated crack from the centre to the side x = 1, with a source that differs between its faces.
pub fn cracked_square(n: usize) -> Meshed {
    let (mut case, cells) = parted(square_mesh(n), 0.5);
    tag_line(&mut case, 0.5, 2);
    case.conditions.push((2, NEUMANN));
    case.f = case.points.outer_iter().map(|x| -10.0 * x[1] * x[1]).collect();
    (case, cells)
}

/// Every cell with corners of its own.
pub fn soup<const CORNERS: usize>((case, cells): Meshed<CORNERS>) -> Meshed<CORNERS> {
    (case.take(&cells.concat()), (0..cells.len()).map(|cell| std::array::from_fn(|at| CORNERS * cell + at)).collect())
}

/// The square as a plate of tetrahedra, with its whole surface tagged.
fn plate(n: usize, layers: usize) -> Meshed<4> {
    let (flat, triangles) = square_mesh(n);
    let count = flat.len();
    let lifted = |i: usize| [flat.points.row(i % count).to_vec(), vec![(i / count) as f64 / n as f64]].concat();
    let mut case = Case::new((0..(layers + 1) * count).map(lifted).collect());
    case.tags =
        (0..case.len()).map(|i| i32::from(flat.tags[i % count] > 0 || (i / count).is_multiple_of(layers))).collect();
    let mut cells = Vec::new();
    for (layer, mut triangle) in (0..layers).flat_map(|layer| triangles.iter().map(move |&cell| (layer, cell))) {
        triangle.sort_unstable();
        let [a, b, c] = triangle.map(|i| i + layer * count);
        cells.extend([[a, b, c, c + count], [a, b, b + count, c + count], [a, a + count, b + count, c + count]]);
    }
    (case, cells)
}

fn rows<const CORNERS: usize>(cells: &[[usize; CORNERS]]) -> Array2<i64> {
    Array2::from_shape_fn((cells.len(), CORNERS), |(cell, at)| cells[cell][at] as i64)
}

fn cloud<const CORNERS: usize>((case, cells): &Meshed<CORNERS>) -> Cloud {
    let mut cloud = case.cloud();
    cloud.set_cells(rows(cells).view(), 0).unwrap();
    cloud
}

/// How many points are left after welding.
fn distinct(cloud: &Cloud) -> usize {
    let report: serde_json::Value = serde_json::from_str(&cloud.report().unwrap()).unwrap();
    report["distinct_points"].as_u64().unwrap() as usize
}

fn solve(case: &Case, cloud: &Cloud, options: Options) -> (Operator, Vec<f64>) {
    let mut operator = Operator::assemble(&case.problem_on(cloud, options).unwrap()).unwrap();
    let u = operator.solve(1, Some(&case.f), Some(&case.g)).unwrap();
    (operator, u)
}

/// The square cut in two, with u = x below and u = 3 − 2x + y above, and κ = 1 below and 5 above.
fn halves() -> Meshed {
    let (mut case, cells) = parted(square_mesh(16), -1.0);
    tag_line(&mut case, 0.0, 1);
    let above = |i: usize| i >= 17 * 17 || case.points[(i, 1)] > 0.5;
    let field = |i: usize| {
        let x = case.points.row(i);
        if above(i) { 3.0 - 2.0 * x[0] + x[1] } else { x[0] }
    };
    case.exact = (0..case.len()).map(field).collect();
    case.gradient = (0..case.len()).flat_map(|i| if above(i) { [-2.0, 1.0] } else { [1.0, 0.0] }).collect();
    case.coefficients.insert("kappa", (0..case.len()).map(|i| if above(i) { 5.0 } else { 1.0 }).collect());
    case.g = case.exact.clone();
    case.f.fill(0.0);
    (case, cells)
}

#[test]
fn each_face_has_its_own_data_in_any_order_of_the_calls() {
    let (case, cells) = halves();
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let mut cloud = Cloud::new(&Context::new(), case.points.view()).unwrap();
        let mut problem = None;
        for call in order {
            match call {
                0 => cloud.set_boundary(&case.tags).unwrap(),
                1 => cloud.set_cells(rows(&cells).view(), 0).unwrap(),
                _ => problem = case.problem_on(&cloud, &[]).ok(),
            }
        }
        let mut problem = problem.unwrap();
        problem.set_cloud(&cloud).unwrap();
        let mut operator = Operator::assemble(&problem).unwrap();
        let u = operator.solve(1, None, Some(&case.g)).unwrap();
        assert!(largest_difference(&u, &case.exact) < 1e-7, "{order:?}");
        assert!(!warns(&operator, "repeated points"));
    }
}

#[test]
fn weights_gradients_and_interpolation_keep_to_one_face() {
    let meshed = halves();
    let cloud = cloud(&meshed);
    let case = &meshed.0;
    assert!((cloud.boundary_weights().unwrap().iter().sum::<f64>() - 6.0).abs() < 1e-12);
    let integral: f64 = cloud.weights().unwrap().iter().zip(&case.exact).map(|(w, u)| w * u).sum();
    assert!((integral - 1.625).abs() < 1e-12);
    assert!(largest_difference(&cloud.gradient(&case.exact).unwrap(), &case.gradient) < 1e-9);
    let values = cloud.interpolate(&case.exact, 1, array![[0.26, 0.499], [0.26, 0.501]].view()).unwrap();
    assert!(largest_difference(&values, &[0.26, 2.981]) < 1e-9);
}

#[test]
fn an_insulated_crack_carries_a_jump_except_under_the_papers_schemes() {
    let meshed = cracked_square(24);
    let case = &meshed.0;
    // The two copies of (3/4, 1/2).
    let jump = |u: &[f64]| u[25 * 25 + 5] - u[18 * 25 + 12];
    // A slit that is really open, by next to nothing.
    let mut slit = meshed.clone();
    (25 * 25..case.len()).for_each(|i| slit.0.points[(i, 1)] += 1e-7);
    let [found, expected] = [&meshed, &slit].map(|meshed| jump(&solve(case, &cloud(meshed), &[]).1));
    assert!(expected > 0.05 && (found / expected - 1.0).abs() < 0.01, "{found}, not {expected}");
    let mut dirichlet = case.clone();
    dirichlet.conditions[1].1 = DIRICHLET;
    for scheme in ["classic", "dm"] {
        let (operator, u) = solve(&dirichlet, &cloud(&meshed), &[("scheme", scheme)]);
        assert!(operator.warnings().iter().any(|warning| warning.code() == "welded_crack"));
        assert_eq!(u, dirichlet.solve(&[("scheme", scheme), ("dimension", "2")]).1);
    }
}

#[test]
fn only_the_callers_tags_on_every_copy_open_a_crack() {
    let meshed = cracked_square(8);
    let mut cloud = cloud(&meshed);
    assert_eq!(distinct(&cloud), 81 + 4);
    assert_eq!(cloud.number_boundary().unwrap(), 1);
    assert_eq!(distinct(&cloud), 81 + 4);
    cloud.detect_boundary().unwrap();
    assert_eq!(distinct(&cloud), 81);
    cloud.set_boundary(&cloud.boundary().unwrap()).unwrap();
    assert_eq!(distinct(&cloud), 81);
    let mut one_face = meshed.0.tags.clone();
    one_face[81..].fill(0);
    cloud.set_boundary(&one_face).unwrap();
    assert_eq!(distinct(&cloud), 81);
    cloud.set_boundary(&meshed.0.tags).unwrap();
    assert_eq!(distinct(&cloud), 81 + 4);
    cloud.set_cells(Array2::zeros((0, 3)).view(), 0).unwrap();
    assert_eq!(distinct(&cloud), 81);
}

#[test]
fn tags_on_the_outer_boundary_leave_soups_and_blocks_welded() {
    // The diagonals at two corners of the square have both ends on its rim.
    assert_eq!(distinct(&cloud(&soup(square_mesh(8)))), 81);
    assert_eq!(distinct(&cloud(&soup(cracked_square(8)))), 81);
    assert_eq!(distinct(&cloud(&soup(plate(4, 1)))), 50);
    assert_eq!(distinct(&cloud(&parted(square_mesh(8), -1.0))), 81);
    assert_eq!(distinct(&cloud(&parted(plate(4, 3), -1.0))), 100);
    // Here every point of the seam is tagged.
    assert_eq!(distinct(&cloud(&parted(plate(4, 1), 0.5))), 50 + 4);
    let mut thick = parted(plate(4, 3), 0.5);
    tag_line(&mut thick.0, 0.5, 2);
    assert_eq!(distinct(&cloud(&thick)), 100 + 8);
}

#[test]
fn a_collapsed_edge_is_no_crack() {
    let (case, mut cells) = parted(square_mesh(8), 0.9);
    assert_eq!(distinct(&cloud(&(case.clone(), cells.clone()))), 82);
    cells.push([8 * 9 + 4, 81, 7 * 9 + 4]);
    assert_eq!(distinct(&cloud(&(case, cells))), 81);
}

#[test]
fn a_loop_whose_ends_meet_is_an_arc_if_they_are_tagged() {
    let angle = |i: usize| std::f64::consts::TAU * (i % 200) as f64 / 200.0;
    let mut case = Case::new((0..=200).map(|i| vec![angle(i).cos(), angle(i).sin()]).collect());
    case.tags[0] = 1;
    case.tags[200] = 1;
    case.conditions = vec![(1, NEUMANN)];
    let cloud = cloud(&(case.clone(), (0..200).map(|i| [i, i + 1]).collect()));
    let pairs = solve(&case, &cloud, &[]).0.eigensolve(3).unwrap();
    assert!(largest_difference(&pairs.real, &[0.0, -0.25, -1.0]) < 1e-3, "{:?}", pairs.real);
}

#[test]
fn the_callers_cells_come_back_as_passed_without_the_useless_ones() {
    let (case, cells) = soup(square_mesh(4));
    let extra = [[2, 1, 0], [0, 3, 1]];
    assert_eq!(cloud(&(case, [&cells[..], &extra].concat())).cells().unwrap(), rows(&cells));
}

#[test]
fn rebuilt_cells_close_a_sphere_and_give_its_weights() {
    let whole = sphere(900, 3);
    let case = whole.take(&(0..900).chain(0..20).collect::<Vec<_>>());
    let mut cloud = case.cloud();
    let cells = cloud.cells().unwrap();
    let weights = cloud.weights().unwrap();
    // By Euler's formula, for the points that are corners.
    let corners: std::collections::BTreeSet<i64> = cells.iter().copied().collect();
    assert_eq!(cells.dim(), (2 * corners.len() - 4, 3));
    assert!(corners.len() > 890 && corners.last() < Some(&900));
    cloud.set_cells(cells.view(), 0).unwrap();
    assert!(largest_difference(&cloud.weights().unwrap(), &weights) < 1e-14);

    let mut solid = plate(6, 6).0.cloud();
    solid.set_option("dimension", "3").unwrap();
    assert_eq!(solid.cells().unwrap_err().kind(), ErrorKind::Data);
}
