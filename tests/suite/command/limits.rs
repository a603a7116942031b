//! Inputs past the limits get a quick refusal, under a cap on memory and processor time.

use super::*;

const CAPS: &str = "ulimit -v 1000000; ulimit -t 10";
const HUGE: u64 = 1_000_000_000_000;

#[test]
fn a_count_that_a_header_claims_allocates_nothing() {
    let ply = |format, vertices: u64, rest| {
        let axes = "property char x\nproperty char y\nproperty char z";
        format!("ply\nformat {format} 1.0\nelement vertex {vertices}\n{axes}\n{rest}end_header\n1 2 3\n")
    };
    let faces = format!("element face {HUGE}\nproperty list uchar int vertex_indices\n");
    let vtk = "# vtk DataFile Version 3.0\ntitle\nBINARY\nDATASET POLYDATA\n";
    let vtu = |format, data| {
        format!(
            "<VTKFile type=\"UnstructuredGrid\"><Piece NumberOfPoints=\"{HUGE}\"><Points><DataArray type=\"Float64\" \
             NumberOfComponents=\"3\" format=\"{format}\">{data}</DataArray></Points></Piece></VTKFile>"
        )
    };
    let npy = format!("{:118}", format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({HUGE}, 3), }}"));
    let files: [(&str, Vec<u8>); 12] = [
        ("a.ply", ply("ascii", HUGE, "").into()),
        ("a.ply", ply("binary_little_endian", HUGE, "").into()),
        ("a.ply", ply("ascii", 1, &faces).into()),
        ("a.off", format!("OFF\n{HUGE} 0 0\n1 2 3\n").into()),
        ("a.msh", format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{HUGE}\n1 0 0 0\n").into()),
        ("a.msh", format!("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 1 1 1\n2 1 0 {HUGE}\n1\n").into()),
        ("a.vtk", format!("{vtk}POINTS {HUGE} float\n").into()),
        ("a.vtk", format!("{vtk}POLYGONS 1 {HUGE}\n").into()),
        ("a.vtu", vtu("ascii", "1 2 3").into()),
        ("a.vtu", vtu("binary", "/////w==").into()),
        ("a.npy", [&b"\x93NUMPY\x01\x00\x76\x00"[..], npy.as_bytes()].concat()),
        ("a.stl", vec![0xff; 200]),
    ];
    let folder = Folder::new();
    for (name, bytes) in files {
        folder.write(name, bytes);
        assert_fails(&folder.limited(CAPS, &format!("inspect {name}")), 3, "claims");
    }
    folder.write("a.pts", format!("{HUGE}\n0.5 2 3\n"));
    assert_fails(&folder.limited(CAPS, "inspect a.pts"), 3, "but there are 1 rows");
}

#[test]
fn lines_and_columns_are_limited() {
    let folder = Folder::new();
    // A sparse file: one line of 4 GB.
    for name in ["long.csv", "long.obj", "long.ply"] {
        fs::File::create(folder.0.join(name)).unwrap().set_len(4 << 30).unwrap();
        assert_fails(&folder.limited(CAPS, &format!("inspect {name}")), 3, "line 1: the line is longer than the limit");
    }
    assert_fails(&folder.limited(CAPS, "run long.csv"), 2, "larger than the limit");
    folder.write("wide.csv", "0.5,".repeat(5000));
    assert_fails(&folder.limited(CAPS, "inspect wide.csv"), 3, "more than the limit of 4096");
}

#[test]
fn expressions_are_limited_in_depth_and_length() {
    let folder = Folder::with_grid();
    let solve = |f: String| format!("solve grid.csv --threads 1 --dirichlet 0 --f {f}");
    for opening in ["(", "-", "sin(", "2^"] {
        let output = folder.limited(CAPS, &solve(opening.repeat(20_000) + "1"));
        assert_fails(&output, 2, "nested deeper than the limit of 100");
    }
    assert_fails(&folder.limited(CAPS, &solve("1+".repeat(50_000) + "1")), 2, "longer than the limit");
    let within = ["1+".repeat(40_000) + "1", format!("{}40001{}", "(".repeat(100), ")".repeat(100))];
    let [long, deep] = within.map(|f| folder.run(&solve(f))["u"].clone());
    assert_eq!(long, deep);
}

#[test]
fn absurd_requests_are_refused() {
    let folder = Folder::with_grid();
    for (line, code, cause) in [
        ("sample sphere -n 1e15 -o a.ply", 2, "whole number from 16"),
        ("sample sphere -n 5e7 -o a.csv", 7, "memory"),
        ("evolve grid.csv --until 1 --dt 1e-300", 2, "more steps than the limit"),
        ("evolve grid.csv --until 1 --steps 1e6 -o u.pvd", 2, "raise --every"),
    ] {
        assert_fails(&folder.limited(CAPS, line), code, cause);
    }
}

#[cfg(not(feature = "hpc"))]
#[test]
fn a_build_without_mpi_refuses_to_run_as_many_tasks() {
    let folder = Folder::with_grid();
    for launcher in ["OMPI_COMM_WORLD_SIZE=2", "PMIX_RANK=1", "PALS_RANKID=3", "PMI_ID=1"] {
        assert_fails(&folder.limited(&format!("export {launcher}"), "inspect grid.csv"), 9, "--features hpc");
    }
    assert!(folder.limited("export OMPI_COMM_WORLD_SIZE=2 GPDM_NO_MPI=1", "inspect grid.csv").status.success());
}
