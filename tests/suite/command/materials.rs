//! Cell data, loads, periodic shifts and the readings of a solution.

use super::*;
use crate::materials::{Block, halves};

/// With a square in plate.vtk, whose cells have the conductivities 1 and 3 as `k`.
fn with_plate() -> Folder {
    let block = Block::square(13, 0);
    let [points, cells] = [block.places.len(), block.cells.nrows()];
    let mut text = format!("# vtk DataFile Version 3.0\nplate\nASCII\nDATASET POLYDATA\nPOINTS {points} double\n");
    text.extend(block.places.iter().map(|q| format!("{} {} 0\n", q[0], q[1])));
    text += &format!("POLYGONS {cells} {}\n", 4 * cells);
    text.extend(block.cells.rows().into_iter().map(|cell| format!("3 {} {} {}\n", cell[0], cell[1], cell[2])));
    text += &format!("CELL_DATA {cells}\nSCALARS k double 1\nLOOKUP_TABLE default\n");
    text.extend(block.by_cell(|q| halves(q, [1.0, 3.0])).iter().map(|k| format!("{k}\n")));
    let folder = Folder::new();
    folder.write("plate.vtk", text);
    folder
}

const ENDS: &str = "--dirichlet '0 where x == 0' --dirichlet '1 where x == 1'";

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() < 1e-6, "{found} is not {expected}");
}

#[test]
fn cell_data_give_two_materials_with_their_fluxes_and_probes() {
    let folder = with_plate();
    let report = folder
        .run(&format!("solve plate.vtk --kappa 2*k {ENDS} --neumann 0 --probe 0.49,0.3,0 --flux-vector -o u.csv"));
    [0.0, -3.0, 3.0].iter().enumerate().for_each(|(part, &flux)| assert_near(&report["fluxes"][part]["flux"], flux));
    assert_near(&report["probes"][0]["u"], 0.49 * 1.5);
    assert!(folder.column("u.csv", "flux_x").iter().all(|flux| (flux - 3.0).abs() < 1e-6));
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn a_case_file_balances_every_kind_of_source_on_a_periodic_plate() {
    let folder = with_plate();
    let keys = "point_source = ['5 at 0.3,0.02,0', '-1 at 0.8,0.6,0']\nload = 'x == 0.5 and y == 1'\nf = '-k'";
    let conditions = "periodic = '0,1,0'\ndirichlet = '0 where x == 0 or x == 1'";
    folder.write(
        "case.toml",
        format!("version = 1\ncommand = 'solve'\ninput = 'plate.vtk'\njson = true\n{keys}\n{conditions}"),
    );
    let report = report_of(&folder.gpdm("run case.toml"));
    assert_near(&report["balance"]["sources"], 5.0 - 1.0 + 1.0 + 2.0);
    assert_near(&report["fluxes"][0]["flux"], -7.0);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn a_point_source_beside_a_smooth_one_warms_two_capacities_without_a_warning() {
    let flags = "--capacity k --source 1 --point-source '2 at 0.3,0.4,0' --kappa 1e4 --neumann 0 --until 1 --steps 4";
    let report = with_plate().run(&format!("evolve plate.vtk {flags} --probe 1,1,0"));
    let series = &report["probes"][0]["series"];
    assert!((series["u"][2].as_f64().unwrap() - 0.5 * 3.0 / 2.0).abs() < 1e-3 && series["t"][2] == 0.5, "{series}");
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause() {
    let folder = with_plate();
    let refuses =
        |flags: &str, code, cause| folder.refuses(&format!("solve plate.vtk --dirichlet 0 {flags}"), code, cause);
    refuses("--kappa k*x", 2, "only numbers and cell data");
    refuses("--dirichlet 'k where x == 0'", 2, "not cell data");
    refuses("--capacity k-1", 4, "capacity is 0 at cell 0");
    refuses("--conductivity 1,2", 2, "needs 1 or 9");
    refuses("--kappa k --scheme corrected", 9, "use scheme=galerkin");
    refuses("--probe 2,0,0", 4, "too far");
    refuses("--point-source 0,0,0", 2, "5 at 0,0,1");
    refuses("--periodic 0.37,0,0", 4, "no boundary point to another");
    refuses("--periodic file", 4, "no periodic section");
}
