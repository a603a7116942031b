//! Mesh and array files. The Python tests add those that meshio and NumPy write.

use super::*;

fn squares() -> Vec<[usize; 4]> {
    let corners = (0..SIDE * (SIDE - 1)).filter(|i| i % SIDE < SIDE - 1);
    corners.map(|i| [i, i + 1, i + SIDE + 1, i + SIDE]).collect()
}

fn vertices(prefix: &str) -> String {
    lines(&grid(), |[x, y, z]| format!("{prefix}{x} {y} {z}"))
}

fn faces() -> String {
    lines(&squares(), |[a, b, c, d]| format!("4 {a} {b} {c} {d}"))
}

fn ply_header(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment a square\nelement vertex 144\nproperty float x\nproperty float y\n\
         property float z\nelement face 121\nproperty list uchar short vertex_indices\nend_header\n"
    )
}

pub fn big_endian_ply() -> Vec<u8> {
    let mut bytes = ply_header("binary_big_endian").into_bytes();
    bytes.extend(grid().concat().into_iter().flat_map(|x| (x as f32).to_be_bytes()));
    for square in squares() {
        bytes.push(4);
        bytes.extend(square.into_iter().flat_map(|corner| (corner as i16).to_be_bytes()));
    }
    bytes
}

/// The left edge is the group "inlet", the right edge "outlet", and a line across the middle "seam".
fn gmsh() -> String {
    let nodes: Vec<_> = (1..).zip(grid()).collect();
    let edge = |group: usize, i: usize| {
        (0..SIDE - 1)
            .map(move |row| format!("1 2 {group} 1 {} {}", 10 * (row * SIDE + i), 10 * (row * SIDE + SIDE + i)))
    };
    let quads = squares().into_iter().map(|square| square.map(|i| (10 * i + 10).to_string()).join(" "));
    let elements = edge(4, 1).chain(edge(7, SIDE)).chain(edge(9, 6)).chain(quads.map(|quad| format!("3 2 1 1 {quad}")));
    let elements: String = (1..).zip(elements).map(|(number, element)| format!("{number} {element}\n")).collect();
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4\n1 4 \"inlet\"\n1 7 \"outlet\"\n1 9 \"seam\"\n\
         2 1 \"plate\"\n$EndPhysicalNames\n$Nodes\n144\n{}$EndNodes\n$Elements\n154\n{elements}$EndElements\n",
        lines(&nodes, |(n, [x, y, z])| format!("{} {x} {y} {z}", 10 * n))
    )
}

fn meshes() -> Vec<(&'static str, Vec<u8>)> {
    let obj_faces =
        lines(&squares(), |[a, b, c, d]| format!("f {}/1/1 {}//2 \\\n{} -{}", a + 1, b + 1, c + 1, 144 - d));
    let vtk = "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 144 float";
    let texts = [
        ("text.ply", ply_header("ascii").replace('\n', "\r\n") + &vertices("") + &faces().replace('\n', " 1 1\n")),
        ("mesh.OBJ", format!("# made up\nvt 0 0\n{}vn 0 0 1\n{obj_faces}", vertices("v "))),
        ("mesh.off", format!("OFF144 121 0 # counts\n{}\n{}", vertices(" "), faces().replace('\n', " 0.5 0.5 0.5\n"))),
        ("mesh.vtk", format!("{vtk}\n{}\nPOLYGONS 121 605\n{}", vertices("").replace('\n', " "), faces())),
        ("mesh.msh", gmsh()),
    ];
    texts.into_iter().map(|(name, text)| (name, text.into_bytes())).chain([("big.ply", big_endian_ply())]).collect()
}

#[test]
fn meshes_keep_their_points_and_faces() {
    let folder = Folder::new();
    for (name, bytes) in meshes() {
        folder.write(name, bytes);
        assert_eq!(folder.assert_holds_grid(name, "")["cells"], 242, "{name}");
        assert!(folder.error("back.csv", |[x, _, _]| x) < 1e-8, "{name}");
        assert_eq!(folder.assert_holds_grid(name, "--points-only")["cells"], 0, "{name}");
    }
}

#[test]
fn the_boundary_comes_from_tags_then_faces_then_detection() {
    let folder = Folder::new();
    folder.write("big.ply", big_endian_ply());
    for (flags, source) in [("--tags 'x < 0.2'", "tags"), ("", "cells"), ("--points-only", "detection")] {
        let report = folder.assert_holds_grid("big.ply", flags);
        assert_eq!((&report["boundary_source"], &report["boundary_points"]), (&source.into(), &44.into()));
        assert_eq!(warns(&report, "32 points on the edge of the file's faces have no tag"), source == "tags");
    }
}

#[test]
fn physical_groups_are_tags() {
    let folder = Folder::new();
    folder.write("plate.msh", gmsh());
    let ends = "solve plate.msh --dirichlet '0 on inlet' --dirichlet '1.375 on 7' -o u.csv";
    folder.refuses(ends, 2, "have no condition");
    let report = folder.run(&format!("{ends} --neumann 0"));
    assert!(warns(&report, "tag 9 (seam) lies inside"));
    assert!(folder.error("u.csv", |[x, _, _]| x - 0.125) < 1e-8);
    folder.refuses("solve plate.msh --dirichlet '0 on inelt'", 2, "did you mean \"inlet\"");
}

#[test]
fn a_mesh_that_is_cut_short_is_refused() {
    let folder = Folder::new();
    // OBJ has no counts by which to tell.
    for (name, bytes) in meshes().into_iter().filter(|(name, _)| *name != "mesh.OBJ") {
        for tenths in [1, 5, 9] {
            folder.write(name, &bytes[..bytes.len() * tenths / 10]);
            folder.refuses(&format!("inspect {name}"), 3, name);
        }
    }
}

#[test]
fn broken_meshes_are_refused_with_place_and_cause() {
    let ply = ply_header("ascii") + &vertices("") + &faces();
    let files = [
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4\n\n".into(), "line 4: a face uses vertex 4"),
        ("a.obj", "v 0 0 0\nv 1,5 0 0\n".into(), "line 2: expected a number, found \"1,5\""),
        ("a.obj", "v 0 0 0\nv 1 nan 0\n".into(), "point 1 (1, NaN, 0) is not finite"),
        ("a.obj", "# nothing\n".into(), "no points"),
        ("a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 1 2 3\n".into(), "line 6: a cell uses point 3"),
        ("a.ply", ply.replace("face 121", "face 120"), "line 275: the file goes on"),
        ("a.ply", ply.replace("vertex 144", "vertex 145"), "line 155: the line has more values"),
        ("a.ply", ply.replace("float y", "float ny"), "--coordinates"),
        ("a.msh", gmsh().replace("2.2 0 8", "4 0 8"), "version 2.2 or 4.1"),
        ("a.stl", "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nendloop\n".into(), "line 5: a facet"),
        ("a.e57", "ASTM-E57".into(), "gpdm reads ply"),
        ("a.las", "LASF".into(), "the header is too short"),
    ];
    let folder = Folder::new();
    for (name, text, cause) in files {
        folder.write(name, text);
        folder.refuses(&format!("inspect {name}"), 3, cause);
    }
    folder.refuses("inspect missing.ply", 3, "missing.ply");
}

#[test]
fn inspect_describes_a_file_too_small_to_solve_on() {
    let folder = Folder::new();
    folder.write("three.csv", "x,y,heat\n0,0,5\n1,0.5,7\n0,0,6\n");
    let report = folder.run("inspect three.csv");
    assert_eq!((&report["points"], &report["duplicates"]), (&3.into(), &1.into()));
    assert_eq!(report["fields"], serde_json::json!([{ "name": "heat", "min": 5.0, "max": 7.0 }]));
    folder.refuses("solve three.csv --dirichlet 0", 4, "points");
}
