//! The same commands under `mpirun`.

use super::*;

impl Folder {
    fn mpirun(&self, ranks: usize, line: &str) -> Output {
        let launcher = format!("--allow-run-as-root --oversubscribe --timeout 200 -n {ranks}");
        self.launch("mpirun", &[words(&launcher), vec![GPDM], words(line)].concat())
    }

    fn run_on(&self, ranks: usize, line: &str) -> Value {
        let report = report_of(&self.mpirun(ranks, &format!("{line} --json")));
        assert_eq!(report["ranks"], ranks);
        report
    }
}

#[test]
fn ranks_write_the_same_bytes_as_one_process() {
    let (folder, formats) = (Folder::new(), ["csv", "ply", "npy", "vtu", "png"]);
    let sample =
        |stem| format!("sample hemisphere -n 700 --random{}", formats.map(|f| format!(" -o {stem}.{f}")).concat());
    folder.run(&sample("one"));
    folder.run_on(3, &sample("three"));
    for format in formats {
        assert!(folder.read(&format!("one.{format}")) == folder.read(&format!("three.{format}")), "{format}");
    }
}

#[test]
fn ranks_read_their_shares_and_solve_as_one_process() {
    let folder = Folder::new();
    folder.run("sample hemisphere -n 1500 -o cap.csv -o cap.ply -o cap.npy -o cap.vtu");
    folder.write(
        "cap.pts",
        format!("1500\r\n{}", lines(&folder.points("cap.csv"), |[x, y, z]| format!("{x} {y} {z}\r"))),
    );
    let problem = "--f -2*z --dirichlet '0 where x > 0' --robin 1,1+y^2,-1";
    folder.run(&format!("solve cap.csv {problem} -o one.csv"));
    for (ranks, format) in [(2, "csv"), (3, "ply"), (2, "npy"), (2, "vtu"), (4, "pts")] {
        folder.run_on(ranks, &format!("solve cap.{format} {problem} -o many.csv"));
        assert_eq!(folder.points("many.csv"), folder.points("one.csv"), "{format}");
        let (one, many) = (folder.column("one.csv", "u"), folder.column("many.csv", "u"));
        assert!(one.iter().zip(many).all(|(one, many)| (one - many).abs() < 1e-6), "{format}");
    }
}

#[test]
fn faces_are_shared_out_and_written_back() {
    let folder = Folder::new();
    folder.write("mesh.ply", formats::big_endian_ply());
    let report = folder.run_on(3, "solve mesh.ply --dirichlet x -o u.ply -o u.vtu");
    let picture = "solve mesh.ply --dirichlet 0 -o";
    folder.run_on(3, &format!("{picture} three.png"));
    folder.run(&format!("{picture} one.png"));
    assert!(folder.read("one.png") == folder.read("three.png"));
    assert_eq!((&report["boundary_source"], &report["boundary_points"]), (&"cells".into(), &44.into()));
    for name in ["u.ply", "u.vtu"] {
        let report = folder.assert_holds_grid(name, "--tags none");
        assert_eq!((&report["cells"], &report["boundary_points"]), (&242.into(), &44.into()));
    }
}

#[test]
fn a_fault_in_one_share_stops_all_ranks_with_one_message() {
    let folder = Folder::with_grid();
    assert_fails(&folder.mpirun(3, "solve grid.csv --f '1/(y - 0.75)'"), 4, "at point 132");
    folder.write("grid.csv", folder.text("grid.csv") + "1,2,oops\n");
    let output = folder.mpirun(3, "solve grid.csv --dirichlet 0 -o u.csv");
    assert_fails(&output, 3, "line 146");
    assert_eq!(stderr(&output).matches("oops").count(), 1);
    assert_eq!(folder.names(), ["grid.csv"]);
}

#[test]
fn a_launcher_may_give_a_rank_and_no_size() {
    let folder = Folder::with_grid();
    let hide = "unset OMPI_COMM_WORLD_SIZE; exec \"$0\" solve grid.csv --dirichlet x --json";
    let line = ["--allow-run-as-root", "--oversubscribe", "--timeout", "200", "-n", "2", "sh", "-c", hide, GPDM];
    assert_eq!(report_of(&folder.launch("mpirun", &line))["ranks"], 2);
    assert_fails(&folder.limited("export PALS_RANKID=1", "inspect grid.csv"), 9, "cannot reach each other");
}

#[test]
fn a_file_that_one_rank_reads_is_refined_and_dealt_out() {
    let folder = Folder::new();
    folder.write("mesh.ply", formats::big_endian_ply());
    folder.run("solve mesh.ply --dirichlet x -o mesh.vtu");
    let problem = "solve mesh.vtu --refine 0.1 --f u --dirichlet 'x*y' -o";
    let (one, many) = (folder.run(&format!("{problem} one.csv")), folder.run_on(3, &format!("{problem} many.csv")));
    assert_eq!((&one["cells"], folder.points("one.csv")), (&many["cells"], folder.points("many.csv")));
    assert!(crate::common::largest_difference(&folder.column("one.csv", "u"), &folder.column("many.csv", "u")) < 1e-7);
    folder.write("broken.vtu", &folder.read("mesh.vtu")[..400]);
    assert_fails(&folder.mpirun(3, "inspect broken.vtu"), 3, "broken.vtu");
}
