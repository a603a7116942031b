//! Files as CAD programs, VTK and Gmsh really write them; `--weld`, `--refine`, and what `inspect` finds.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::raw_cells::{Raw, halves, tube, two_rings};

fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ") + "\n"
}

impl Raw {
    fn obj(&self) -> String {
        let faces = self.cells.iter().map(|cell| format!("f {}", joined(cell.iter().map(|i| i + 1))));
        self.points.iter().map(|point| format!("v {}", joined(point))).chain(faces).collect()
    }

    /// Legacy VTK up to the end of the points.
    fn vtk_points(&self, kind: &str) -> String {
        let points: String = self.points.iter().map(joined).collect();
        format!("# vtk DataFile Version 4.2\n\nASCII\nDATASET {kind}\nPOINTS {} double\n{points}", self.points.len())
    }

    fn vtk_cells(&self, keyword: &str) -> String {
        let size: usize = self.cells.iter().map(|cell| 1 + cell.len()).sum();
        let cells: String = self.cells.iter().map(|cell| format!("{} {}", cell.len(), joined(cell))).collect();
        format!("{keyword} {} {size}\n{cells}", self.cells.len())
    }

    fn vtk_polygons(&self) -> String {
        self.vtk_points("POLYDATA") + &self.vtk_cells("POLYGONS")
    }

    fn vtk_grid(&self, code: u8) -> String {
        let types = format!("CELL_TYPES {}\n{}", self.cells.len(), joined(vec![code; self.cells.len()]));
        self.vtk_points("UNSTRUCTURED_GRID") + &self.vtk_cells("CELLS") + &types
    }

    /// Each cell replaced by these choices of its corners.
    fn parted(&self, parts: &[&[usize]]) -> Self {
        let parts_of =
            |cell: &Vec<usize>| Vec::from_iter(parts.iter().map(|part| part.iter().map(|&at| cell[at]).collect()));
        Self { cells: self.cells.iter().flat_map(parts_of).collect(), ..self.clone() }
    }

    /// With a node in the middle of each of these edges of each cell.
    fn with_middles(mut self, edges: &[[usize; 2]]) -> Self {
        let mut middles = std::collections::HashMap::new();
        for cell in &mut self.cells {
            for [a, b] in edges.iter().map(|edge| edge.map(|at| cell[at])).collect::<Vec<_>>() {
                cell.push(*middles.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                    self.points.push([0, 1, 2].map(|axis| self.points[a][axis].midpoint(self.points[b][axis])));
                    self.points.len() - 1
                }));
            }
        }
        self
    }
}

fn cube_of_tetrahedra(n: usize) -> Raw {
    let parts: [&[usize]; 6] =
        [&[0, 1, 2, 6], &[0, 2, 3, 6], &[0, 3, 7, 6], &[0, 7, 4, 6], &[0, 4, 5, 6], &[0, 5, 1, 6]];
    Raw::grid([n; 3], |x| x).parted(&parts)
}

impl Folder {
    /// Checks the first eigenvalue that is not zero, with an insulated boundary.
    #[track_caller]
    fn assert_mode(&self, line: &str, exact: f64) -> Value {
        let report = self.run(&format!("eigen {line} --count 2 --neumann 0"));
        let found = -report["eigenvalues"]["real"][1].as_f64().unwrap();
        assert!((found / exact - 1.0).abs() < 5e-3, "{line}: {found}, not {exact}");
        report
    }
}

#[test]
fn the_flag_weld_says_whether_a_seam_is_a_cut() {
    let folder = Folder::new();
    folder.write("tube.obj", tube().obj());
    assert!(warns(&folder.assert_mode("tube.obj", 1.0), "weld=no"));
    assert!(!warns(&folder.assert_mode("tube.obj --weld no", 0.25), "weld"));
    folder.refuses("inspect tube.obj --weld maybe", 2, "auto, yes, no");
}

#[test]
fn solids_of_every_kind_are_split() {
    let bricks = Raw::grid([5, 5, 5], |x| x);
    let quadratic = cube_of_tetrahedra(3).with_middles(&[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]);
    let edges = [0, 4].into_iter().flat_map(|top| (0..4).map(move |at| [top + at, top + (at + 1) % 4]));
    let serendipity = bricks.clone().with_middles(&Vec::from_iter(edges.chain((0..4).map(|at| [at, at + 4]))));
    let files = [
        (bricks.vtk_grid(12), 750),
        (bricks.parted(&[&[0, 1, 3, 2, 4, 5, 7, 6]]).vtk_grid(11), 750),
        (bricks.parted(&[&[0, 1, 2, 4, 5, 6], &[0, 2, 3, 4, 6, 7]]).vtk_grid(13), 750),
        (bricks.vtk_points("STRUCTURED_GRID\nDIMENSIONS 6 6 6"), 750),
        (cube_of_tetrahedra(5).vtk_polygons(), 750),
        (quadratic.vtk_grid(24), 1296),
        (serendipity.vtk_grid(25), 750),
    ];
    let folder = Folder::new();
    for (at, (text, cells)) in files.into_iter().enumerate() {
        folder.write("cube.vtk", text);
        let report = folder.assert_mode("cube.vtk", PI * PI);
        assert_eq!(report["cells"], cells, "{at}");
        assert_eq!(report["warnings"] == serde_json::json!([]), at < 6, "{at}: {}", report["warnings"]);
    }
}

#[test]
fn no_cells_are_dropped_in_silence() {
    let square = Raw::grid([8, 8, 0], |x| x);
    let files = [
        ("a.obj", square.obj() + "v 2 2 0\nl 81 82\n", "1 lines or faces that stick out"),
        ("a.obj", square.obj() + "surf 0 1 0 1 1 2 3 4\n", "free-form"),
        ("a.obj", square.parted(&[&[0, 1, 3, 2]]).obj(), "64 polygons have sides that cross"),
        ("a.vtk", Raw::grid([4, 4, 4], |x| x).vtk_grid(42), "cannot split its polyhedra"),
    ];
    let folder = Folder::new();
    for (name, text, words) in files {
        folder.write(name, text);
        assert!(warns(&folder.run(&format!("inspect {name}")), words), "{words}");
    }
}

#[test]
fn vtk_arrays_of_bytes_bits_and_strings() {
    let square = Raw::grid([8, 8, 0], |x| x);
    let text = format!(
        "{}POINT_DATA 81\nCOLOR_SCALARS mask 1\n{}FIELD FieldData 4\nlabel 1 81 string\n{}\npair 2 81 float\n{}\
         METADATA\nCOMPONENT_NAMES\n\nsecond\nINFORMATION 0\n\nflag 1 81 bit\n{}w%C3%A4rme%205%25 1 81 int\n{}",
        square.vtk_polygons(),
        "0.0117647\n".repeat(81),
        "a%20b\n\nPOINTS\n".repeat(27),
        "4 5\n".repeat(81),
        "1 0 0\n".repeat(27),
        "7\n".repeat(81)
    );
    let mut binary =
        b"# vtk DataFile Version 4.2\n\nBINARY\nDATASET POLYDATA\nPOINTS 3 char\n\0\0\0\x01\0\0\0\x01\0\n".to_vec();
    binary.extend(b"POINT_DATA 3\nFIELD f 2\nlabel 1 3 string\n\xc1a\xc0\x80\x40");
    binary.extend([b'\n'; 64].iter().chain(b"\nflag 1 3 bit\n\xa0\n"));
    let folder = Folder::new();
    folder.write("text.vtk", text);
    folder.run("inspect text.vtk -o back.csv");
    for (name, value) in [("mask", 3.0), ("pair_1", 5.0), ("wärme 5%", 7.0)] {
        assert_eq!(folder.column("back.csv", name), [value; 81]);
    }
    assert_eq!(folder.column("back.csv", "flag"), [1.0, 0.0, 0.0].repeat(27));
    folder.write("binary.vtk", binary);
    folder.run("inspect binary.vtk -o back.csv");
    assert_eq!(folder.column("back.csv", "flag"), [1.0, 0.0, 1.0]);
}

#[test]
fn refining_gives_a_cad_surface_room_for_a_solution() {
    let folder = Folder::new();
    folder.write("tube.obj", Raw::grid([40, 1, 0], |[s, t, _]| [(TAU * s).cos(), (TAU * s).sin(), 10.0 * t]).obj());
    assert!(warns(&folder.run("eigen tube.obj --count 2 --neumann 0"), "--refine"));
    let report = folder.assert_mode("tube.obj --refine 0.5 --weld yes", (PI / 10.0).powi(2));
    assert_eq!(report["warnings"], serde_json::json!([]));
    let mesh = &folder.run("inspect tube.obj --refine 0.5")["mesh"];
    assert!(
        mesh["longest_edge"].as_f64().unwrap() < 0.5 + 1e-9 && mesh["simplices"].as_u64().unwrap() < 3500,
        "{mesh}"
    );
    folder.write("faces.obj", two_rings([40, 47], 1, 0.0).obj());
    assert_eq!(folder.run("inspect faces.obj --refine 0.1")["boundary_parts"], 2);
    folder.refuses("inspect tube.obj --refine 1e-6", 2, "more than the limit");
    folder.refuses("inspect tube.obj --refine 0", 2, "a positive length");
}

#[test]
fn refining_carries_fields_and_keeps_tags_off_the_chords() {
    let folder = Folder::new();
    for (raw, code, axes) in [(Raw::grid([1, 1, 0], |x| x), 9, 2), (Raw::grid([1, 1, 1], |x| x), 12, 3)] {
        let count = raw.points.len();
        let heat = joined(raw.points.iter().map(|x| 2.0 * x[0] - x[1]));
        let data = format!("POINT_DATA {count}\nSCALARS heat float\n{heat}SCALARS tag int\n{}", "3 ".repeat(count));
        folder.write("box.vtk", raw.vtk_grid(code) + &data);
        let report = folder.run("solve box.vtk --refine 0.22 --dirichlet 'heat on 3' -o u.csv");
        assert_eq!(report["warnings"], serde_json::json!([]));
        assert!(folder.error("u.csv", |[x, y, _]| 2.0 * x - y) < 1e-8);
        let tag = |x: [f64; 3]| if x[..axes].iter().any(|&x| x == 0.0 || x == 1.0) { 3.0 } else { 0.0 };
        assert_eq!(folder.column("u.csv", "tag"), Vec::from_iter(folder.points("u.csv").into_iter().map(tag)));
    }
}

/// One square in two physical surfaces, with its nodes' parameters, and with its left side repeated on the right.
const GMSH_SQUARE: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$ParametricNodes\n5\n1 0 0 0 0 1\n2 1 0 0 0 2\n\
    3 1 1 0 1 3 0.5\n4 0 1 0 0 4\n5 0.5 0.5 0 2 1 0.5 0.5\n$EndParametricNodes\n$Elements\n7\n1 1 2 1 1 4 1\n\
    2 1 2 2 2 2 3\n3 2 2 5 1 1 2 5\n4 2 2 6 1 1 2 5\n5 2 2 5 1 2 3 5\n6 2 2 5 1 3 4 5\n7 2 2 5 1 4 1 5\n$EndElements\n\
    $Periodic\n1\n1 2 1\nAffine 1 0 0 1 0 1 0 0 0 0 1 0 0 0 0 1\n2\n2 1\n3 4\n$EndPeriodic\n";

#[test]
fn refining_carries_the_groups_of_a_gmsh_file_with_parametric_nodes() {
    let folder = Folder::new();
    folder.write("square.msh", GMSH_SQUARE);
    assert_eq!(folder.run("inspect square.msh")["cells"], 4);
    folder.run("solve square.msh --refine 0.1 --dirichlet '0 on 1' --dirichlet '1 on 2' --neumann 0 -o u.csv");
    assert!(folder.error("u.csv", |[x, _, _]| x) < 1e-8);
}

#[test]
fn inspect_lists_and_marks_what_was_mended() {
    let mut raw = halves(8, 16, false);
    raw.points.push([2.0, 2.0, 0.0]);
    raw.cells.push(raw.cells[0].clone());
    let folder = Folder::new();
    folder.write("plate.obj", raw.obj());
    let mesh = &folder.run("inspect plate.obj -o found.csv -o found.png")["mesh"];
    assert_eq!(["welded_points", "hanging_nodes", "unused_points", "repeated"].map(|key| &mesh[key]), [9, 8, 1, 2]);
    let hangs = |[x, y, _]: [f64; 3]| f64::from(x == 0.5 && (8.0 * y).fract() > 0.0);
    assert_eq!(folder.column("found.csv", "hanging_nodes"), Vec::from_iter(raw.points.into_iter().map(hangs)));
    assert!(folder.read("found.png").starts_with(b"\x89PNG"));
}
