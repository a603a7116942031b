//! Cells as files and hosts really have them: seams, hanging nodes, loose vertices, polygons and solids.

use std::f64::consts::{PI, TAU};

use gpdm::{Cloud, Context, ErrorKind, Operator, Problem};
use ndarray::Array2;
use serde_json::Value;

use crate::common::{DIRICHLET, NEUMANN, Options};

type Place = [f64; 3];

#[derive(Clone, Default)]
pub struct Raw {
    pub points: Vec<Place>,
    pub cells: Vec<Vec<usize>>,
}

impl Raw {
    /// Quadrilaterals or, with layers, hexahedra. The `map` takes the unit square or cube.
    pub fn grid([nx, ny, nz]: [usize; 3], map: impl Fn(Place) -> Place) -> Self {
        let mut raw = Self::default();
        let layer = (nx + 1) * (ny + 1);
        for at in 0..layer * (nz + 1) {
            let [i, j, k] = [at % (nx + 1), at % layer / (nx + 1), at / layer];
            raw.points.push(map([i as f64 / nx as f64, j as f64 / ny as f64, k as f64 / nz.max(1) as f64]));
            let base = [at, at + 1, at + nx + 2, at + nx + 1];
            if i < nx && j < ny && k < nz.max(1) {
                raw.cells.push(if nz == 0 { base.to_vec() } else { [base, base.map(|i| i + layer)].concat() });
            }
        }
        raw
    }

    pub fn beside(mut self, other: Self) -> Self {
        self.cells.extend(other.cells.iter().map(|cell| cell.iter().map(|i| i + self.points.len()).collect()));
        self.points.extend(other.points);
        self
    }

    /// Every cell with corners of its own, each moved by up to this much.
    fn soup(&self, jitter: f64) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let mut alone = |cell: &Vec<usize>| Self {
            points: cell.iter().map(|&i| self.points[i].map(|x| x + jitter * random.f64())).collect(),
            cells: vec![(0..cell.len()).collect()],
        };
        self.cells.iter().fold(Self::default(), |all, cell| all.beside(alone(cell)))
    }

    /// A cell with fewer corners than the others repeats its last.
    pub fn rows(&self) -> Array2<i64> {
        let width = self.cells.iter().map(Vec::len).max().unwrap();
        let corner = |(row, at): (usize, usize)| self.cells[row][at.min(self.cells[row].len() - 1)] as i64;
        Array2::from_shape_fn((self.cells.len(), width), corner)
    }

    fn bare(&self, options: Options) -> Cloud {
        let mut cloud = Cloud::new(&Context::new(), Array2::from(self.points.clone()).view()).unwrap();
        options.iter().for_each(|(key, value)| cloud.set_option(key, value).unwrap());
        cloud
    }

    fn cloud(&self, options: Options) -> Cloud {
        let mut cloud = self.bare(options);
        cloud.set_cells(self.rows().view(), 0).unwrap();
        cloud
    }
}

fn assemble(cloud: &Cloud, (beta1, beta2): (f64, f64), options: Options) -> Operator {
    let mut problem = Problem::new(cloud);
    if cloud.boundary().unwrap().contains(&1) {
        problem.set_condition(1, beta1, beta2).unwrap();
    }
    options.iter().for_each(|(key, value)| problem.set_option(key, value).unwrap());
    Operator::assemble(&problem).unwrap()
}

/// Checks the first eigenvalue that is not zero.
#[track_caller]
fn assert_mode(cloud: &Cloud, condition: (f64, f64), exact: f64, tolerance: f64) {
    let found = -assemble(cloud, condition, &[]).eigensolve(2).unwrap().real[usize::from(condition == NEUMANN)];
    assert!((found / exact - 1.0).abs() < tolerance, "{found}, not {exact}");
}

/// Checks the measure of the manifold and of its boundary.
#[track_caller]
fn assert_measures(cloud: &Cloud, inside: f64, boundary: f64) {
    let found = [cloud.weights(), cloud.boundary_weights()].map(|weights| weights.unwrap().iter().sum::<f64>());
    assert!((found[0] - inside).abs() < 1e-5 && (found[1] - boundary).abs() < 1e-5, "{found:?}");
}

fn codes(cloud: &Cloud) -> Vec<&'static str> {
    assemble(cloud, DIRICHLET, &[]).warnings().iter().map(|warning| warning.code()).collect()
}

fn counts(cloud: &Cloud) -> Value {
    serde_json::from_str::<Value>(&cloud.report().unwrap()).unwrap()["cells"].take()
}

/// Its seam is open, since sin 2π is not 0.
pub fn tube() -> Raw {
    Raw::grid([32, 12, 0], |[s, t, _]| [(TAU * s).cos(), (TAU * s).sin(), 2.0 * t])
}

/// The unit square or cube in two halves, with so many cells along each side of each.
pub fn halves(left: usize, right: usize, is_solid: bool) -> Raw {
    let half = |n: usize, start: f64| {
        Raw::grid([n.div_ceil(2), n, if is_solid { n } else { 0 }], |[x, y, z]| [start + x / 2.0, y, z])
    };
    half(left, 0.0).beside(half(right, 0.5))
}

/// A tube in two parts of unit length, with so many cells around each and along each.
pub fn two_rings(around: [usize; 2], along: usize, gap: f64) -> Raw {
    let ring =
        |n: usize, start: f64| Raw::grid([n, along, 0], |[s, t, _]| [(TAU * s).cos(), (TAU * s).sin(), start + t]);
    ring(around[0], 0.0).beside(ring(around[1], 1.0 + gap))
}

#[test]
fn a_seam_that_round_off_opened_is_welded_unless_the_option_says_no() {
    let mut cloud = tube().cloud(&[]);
    assert_mode(&cloud, NEUMANN, 1.0, 1e-3);
    assert_eq!(codes(&cloud), ["welded_seam"]);
    assert_eq!(counts(&cloud)["welded_points"], 13);
    cloud.set_option("weld", "no").unwrap();
    assert_mode(&cloud, NEUMANN, 0.25, 1e-3);
    cloud.set_option("weld", "yes").unwrap();
    assert_mode(&cloud, NEUMANN, 1.0, 1e-3);
    assert!(codes(&cloud).is_empty());
}

#[test]
fn a_coefficient_follows_its_points_through_a_later_weld() {
    let raw = tube();
    let mut cloud = raw.bare(&[]);
    let mut problem = Problem::new(&cloud);
    let reaction: Vec<f64> = raw.points.iter().map(|x| 2.0 + x[0] + x[2]).collect();
    problem.set_coefficient("reaction", &reaction).unwrap();
    problem.set_condition(1, 1.0, 0.0).unwrap();
    cloud.set_cells(raw.rows().view(), 0).unwrap();
    problem.set_cloud(&cloud).unwrap();
    let u = Operator::assemble(&problem).unwrap().solve(1, Some(&reaction), None).unwrap();
    assert!(u.iter().all(|u| (u + 1.0).abs() < 1e-7));
}

#[test]
fn the_option_weld_overrides_the_tags() {
    let raw = halves(8, 8, false);
    let apart = raw.cloud(&[("weld", "no")]);
    assert_measures(&apart, 1.0, 6.0);
    assert_mode(&apart, DIRICHLET, 5.0 * PI * PI, 1e-2);
    let welds = assemble(&apart, DIRICHLET, &[("scheme", "classic")]).warnings();
    assert!(welds.iter().any(|warning| warning.code() == "welded_crack"));
    for (weld, rim) in [("auto", 6.0), ("yes", 4.0)] {
        let mut cloud = raw.cloud(&[("weld", weld)]);
        cloud.set_boundary(&apart.boundary().unwrap()).unwrap();
        assert_measures(&cloud, 1.0, rim);
    }
}

#[test]
fn soups_in_single_precision_and_the_poles_of_a_sphere_close() {
    let square = Raw::grid([8, 8, 0], |x| x).soup(1e-7).cloud(&[]);
    assert_measures(&square, 1.0, 4.0);
    assert!(codes(&square).is_empty());
    assert_measures(&Raw::grid([4, 4, 4], |x| x).soup(1e-7).cloud(&[]), 1.0, 6.0);
    let on_sphere = |[s, t, _]: Place| {
        let radius = (PI * t).sin();
        [radius * (TAU * s).cos(), radius * (TAU * s).sin(), (PI * t).cos()]
    };
    let sphere = Raw::grid([32, 16, 0], on_sphere).cloud(&[]);
    assert!(!sphere.boundary().unwrap().contains(&1));
    assert_mode(&sphere, NEUMANN, 2.0, 1e-2);
}

#[test]
fn thin_cells_and_real_gaps_are_not_welded() {
    let graded = |[x, y, z]: Place| [x, (1e9f64.powf(y) - 1.0) / (1e9 - 1.0), z];
    let film = Raw::grid([6, 6, 1], |[x, y, z]| [x, y, 1e-6 * z]);
    let gap = Raw::grid([8, 8, 0], |x| x).beside(Raw::grid([8, 8, 0], |[x, y, z]| [x + 1.0001, y, z]));
    for raw in [Raw::grid([8, 40, 0], graded), film, gap] {
        let found = counts(&raw.cloud(&[]));
        assert_eq!([&found["welded_points"], &found["hanging_nodes"]], [0, 0]);
    }
}

#[test]
fn cells_are_split_at_hanging_nodes() {
    for (right, nodes) in [(20, 10), (30, 20), (13, 21)] {
        let cloud = halves(10, right, false).cloud(&[("weld", "yes")]);
        assert_measures(&cloud, 1.0, 4.0);
        assert_mode(&cloud, DIRICHLET, 2.0 * PI * PI, 1e-3);
        assert_eq!(counts(&cloud)["hanging_nodes"], nodes);
    }
    let solid = halves(4, 8, true).cloud(&[("weld", "yes")]);
    assert_measures(&solid, 1.0, 6.0);
    assert_eq!(counts(&solid)["unmatched_points"], 0);
}

#[test]
fn hanging_nodes_on_a_curved_surface_close_their_gaps() {
    for around in [48, 31] {
        assert_mode(&two_rings([24, around], 8, 0.0).cloud(&[]), DIRICHLET, PI * PI / 4.0, 1e-3);
    }
    assert_eq!(counts(&two_rings([24, 31], 8, 0.01).cloud(&[]))["hanging_nodes"], 0);
}

#[test]
fn tags_hold_open_a_crack_whose_nodes_do_not_match() {
    let raw = halves(10, 13, false);
    let mut cloud = raw.cloud(&[]);
    cloud.set_boundary(&raw.cloud(&[("weld", "no")]).boundary().unwrap()).unwrap();
    assert_measures(&cloud, 1.0, 6.0);
    cloud.detect_boundary().unwrap();
    assert_measures(&cloud, 1.0, 4.0);
}

#[test]
fn solids_whose_faces_cannot_be_matched_get_a_warning() {
    assert!(codes(&halves(4, 7, true).cloud(&[])).contains(&"unmatched_cells"));
}

#[test]
fn vertices_that_no_cell_uses_change_nothing() {
    let square = Raw::grid([16, 16, 0], |x| x);
    let loose = Raw { cells: Vec::new(), ..Raw::grid([15, 15, 0], |[x, y, z]| [x + 0.51, y + 0.001, z]) };
    let masked = square.clone().beside(loose);
    let [alone, among] = [&square, &masked].map(|raw| {
        let mut cloud = raw.cloud(&[]);
        let mut tags = cloud.boundary().unwrap();
        tags.iter_mut().skip(square.points.len()).step_by(5).for_each(|tag| *tag = 1);
        cloud.set_boundary(&tags).unwrap();
        let f: Vec<f64> = (0..tags.len()).map(|i| if i < square.points.len() { 1.0 } else { 50.0 }).collect();
        assemble(&cloud, DIRICHLET, &[]).solve(1, Some(&f), None).unwrap()
    });
    assert!(alone.iter().zip(&among).all(|(a, b)| (a - b).abs() < 1e-9));
    assert_eq!(counts(&masked.cloud(&[]))["unused_points"], 256);
}

#[test]
fn polygons_may_be_concave_mixed_and_listed_from_both_sides() {
    let mut raw = Raw::grid([12, 12, 0], |[x, y, _]| [x, 0.6 * y, 0.8 * y]);
    assert_mode(&raw.cloud(&[]), DIRICHLET, 2.0 * PI * PI, 1e-3);
    let blocks = (0..36).map(|block| 2 * (block % 6) + 26 * (block / 6));
    let shapes = [&[15, 14, 27, 26, 13, 0, 1, 2][..], &[14, 15, 28, 27]];
    raw.cells = blocks.flat_map(|at| shapes.map(|shape| shape.iter().map(|step| at + step).collect())).collect();
    let backs: Vec<Vec<usize>> = raw.cells.iter().map(|cell| cell.iter().rev().copied().collect()).collect();
    raw.cells.extend(backs);
    let cloud = raw.cloud(&[("dimension", "2")]);
    assert_measures(&cloud, 1.0, 4.0);
    assert_mode(&cloud, DIRICHLET, 2.0 * PI * PI, 1e-3);
    let found = counts(&cloud);
    assert_eq!([&found["given"], &found["simplices"], &found["repeated"]], [144, 288, 288]);
}

#[test]
fn hexahedra_prisms_and_pyramids_fit_each_other_from_any_first_corner() {
    let mut raw = Raw::grid([6, 6, 6], |x| x);
    let mut random = fastrand::Rng::with_seed(2);
    for (at, mut cell) in std::mem::take(&mut raw.cells).into_iter().enumerate() {
        let turn = random.usize(..4);
        cell.chunks_mut(4).for_each(|face| face.rotate_left(turn));
        let center = [0, 1, 2].map(|axis| cell.iter().map(|&i| raw.points[i][axis] / 8.0).sum());
        let parts: &[&[usize]] = match at % 6 {
            0 => &[&[0, 1, 2, 4, 5, 6], &[0, 2, 3, 4, 6, 7]],
            3 => &[
                &[0, 1, 2, 3, 8],
                &[4, 5, 6, 7, 8],
                &[0, 1, 5, 4, 8],
                &[1, 2, 6, 5, 8],
                &[2, 3, 7, 6, 8],
                &[3, 0, 4, 7, 8],
            ],
            _ => &[&[0, 1, 2, 3, 4, 5, 6, 7]],
        };
        // Prisms on top of each other must cut their square alike.
        if at % 6 == 0 {
            cell.chunks_mut(4).for_each(|face| face.rotate_right(turn));
        }
        cell.push(raw.points.len());
        raw.points.extend((at % 6 == 3).then_some(center));
        raw.cells.extend(parts.iter().map(|part| part.iter().map(|&at| cell[at]).collect()));
    }
    let cloud = raw.cloud(&[]);
    assert_measures(&cloud, 1.0, 6.0);
    assert_mode(&cloud, NEUMANN, PI * PI, 1e-2);
}

#[test]
fn cells_that_make_no_sense_are_named() {
    let mut raw = Raw::grid([2, 2, 0], |x| x);
    let failure = |raw: &Raw, options: Options| raw.bare(options).set_cells(raw.rows().view(), 0).unwrap_err();
    raw.cells[2].swap(2, 3);
    assert!(failure(&raw, &[("dimension", "2")]).to_string().contains("the sides of cell 2 cross"));
    raw.cells[0] = vec![0, 1, 2, 5, 4, 3, 6];
    assert_eq!(failure(&raw, &[]).kind(), ErrorKind::Argument);
    assert!(failure(&raw, &[("dimension", "3")]).to_string().contains("cell 0 has 7 corners"));
}

#[test]
fn cells_as_long_as_the_part_get_a_warning() {
    let is_coarse = |sizes: [usize; 3]| codes(&Raw::grid(sizes, |x| x).cloud(&[])).contains(&"coarse_cells");
    assert_eq!([[40, 2, 0], [8, 8, 0], [4, 4, 4]].map(is_coarse), [true, false, false]);
}
