//! Output files, and what happens to earlier ones when a run goes wrong.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;

use super::*;

const SOLVE: &str = "solve grid.csv --f 1 --dirichlet 0";

#[test]
fn a_bad_path_fails_before_the_input_is_read() {
    let folder = Folder::new();
    folder.write("broken.csv", "nothing");
    fs::create_dir(folder.0.join("folder.csv")).unwrap();
    symlink("broken.csv", folder.0.join("link.csv")).unwrap();
    for (flags, code, cause) in [
        ("-o missing/u.csv", 8, "folder missing"),
        ("--report missing/run.json", 8, "folder missing"),
        ("-o folder.csv", 8, "not a regular file"),
        ("-o folder.csv/../broken.csv", 8, "it is an input"),
        ("-o link.csv", 8, "it is an input"),
        ("--report broken.csv", 8, "it is an input"),
        ("-o u.csv -o ./u.csv", 8, "twice"),
        ("-o u.xlsx", 2, "solve writes csv"),
    ] {
        folder.refuses(&format!("solve broken.csv {flags}"), code, cause);
    }
    assert_eq!(folder.text("broken.csv"), "nothing");
    assert_eq!(folder.names(), ["broken.csv", "folder.csv", "link.csv"]);
}

/// A limit on file size stands in for both: with its signal ignored a write fails, and otherwise the run is killed
/// in mid-write. The small first output is complete by then.
#[test]
fn a_full_disk_or_a_kill_leaves_earlier_results_whole() {
    let folder = Folder::with_grid();
    let (line, outputs) = (format!("{SOLVE} -o u.npy -o u.vtu"), ["u.npy", "u.vtu"]);
    outputs.iter().for_each(|name| folder.write(name, "earlier"));
    assert_fails(&folder.limited("ulimit -f 4; trap '' XFSZ", &line), 8, "cannot write u.vtu");
    assert_eq!(folder.names(), ["grid.csv", "u.npy", "u.vtu"]);
    assert_eq!(folder.limited("ulimit -f 4; ulimit -c 0", &line).status.signal(), Some(libc::SIGXFSZ));
    assert_eq!(outputs.map(|name| folder.text(name)), ["earlier"; 2]);
    folder.run(&line);
    assert!(folder.text("u.vtu").ends_with("</VTKFile>\n"));
}

#[test]
fn a_failed_run_writes_its_report_and_nothing_else() {
    let folder = Folder::with_grid();
    folder.write("u_0000.vtu", "earlier");
    let line = "evolve grid.csv --dirichlet 'log(0.5 - t)' --until 1 --steps 4 -o u.pvd --report run.json";
    folder.refuses(line, 4, "at t = 0.5");
    let report: Value = serde_json::from_str(&folder.text("run.json")).unwrap();
    assert!(report["exit_code"] == 4 && report["error"].as_str().unwrap().contains("at t = 0.5"));
    assert_eq!(folder.names(), ["grid.csv", "run.json", "u_0000.vtu"]);
    assert_eq!(folder.text("u_0000.vtu"), "earlier");
}

#[test]
fn replacing_a_result_keeps_its_link_and_permissions() {
    let folder = Folder::with_grid();
    folder.write("kept.csv", "earlier");
    fs::set_permissions(folder.0.join("kept.csv"), fs::Permissions::from_mode(0o600)).unwrap();
    symlink("kept.csv", folder.0.join("u.csv")).unwrap();
    let output = folder.gpdm(&format!("{SOLVE} -o u.csv --quiet"));
    assert!(output.stdout.is_empty() && !stderr(&output).contains(['\r', '\u{1b}']));
    assert_eq!(folder.points("kept.csv"), grid());
    assert_eq!(folder.0.join("kept.csv").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn names_from_a_file_stay_text() {
    let folder = Folder::new();
    let rows = lines(&grid(), |[x, y, z]| format!("{x},{y},{z},1,2,3"));
    folder.write("grid.csv", format!("x,y,z,u,=1+2,\"<a b=\"\"&\"\">,\"\n{rows}"));
    folder.run(&format!("{SOLVE} -o u.csv -o u.vtu"));
    assert!(folder.text("u.csv").starts_with("x,y,z,u,tag,input_u,'=1+2,\"<a b=\"\"&\"\">,\"\n"));
    assert_eq!(folder.run("inspect u.vtu")["fields"][4]["name"], "<a b=\"&\">,");
}

#[test]
fn a_picture_has_the_colours_of_the_field_at_their_places() {
    let folder = Folder::with_grid();
    folder.run("solve grid.csv --dirichlet y -o u.png");
    let mut reader = png::Decoder::new(std::io::Cursor::new(folder.read("u.png"))).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    let down_the_middle = bytes.as_chunks::<3>().0.iter().skip(width / 2).step_by(width);
    let colours: Vec<_> = down_the_middle.skip_while(|&&c| c == [255; 3]).take_while(|&&c| c != [255; 3]).collect();
    assert!(colours.len() > 400);
    for (row, colour) in colours.iter().enumerate().skip(2).take(colours.len() - 4) {
        let expected = colorous::VIRIDIS.eval_rational(colours.len() - 1 - row, colours.len()).into_array();
        assert!(colour.iter().zip(expected).all(|(part, expected)| part.abs_diff(expected) < 10), "row {row}");
    }
}
