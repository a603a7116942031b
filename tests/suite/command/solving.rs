//! The commands against closed forms.

use super::*;

fn with_hemisphere() -> Folder {
    let folder = Folder::new();
    folder.run("sample hemisphere -n 1500 -o cap.ply");
    folder
}

#[test]
fn poisson_on_a_hemisphere() {
    let folder = with_hemisphere();
    for flags in ["--dirichlet 0", "--dirichlet 0 --tags none", "--robin 2,3,-2", "--neumann -1 --reaction 1"] {
        let f = if flags.contains("reaction") { "-3*z" } else { "-2*z" };
        folder.run(&format!("solve cap.ply --f {f} {flags} -o u.csv"));
        assert!(folder.error("u.csv", |[_, _, z]| z) < 1e-3, "{flags}");
    }
}

#[test]
fn every_coefficient_reaches_the_operator() {
    let folder = Folder::with_grid();
    // For u = x y, the terms of L u are y, y² + 2x, 1/4 and −3 x y.
    for scheme in ["corrected", "auto"] {
        folder.run(&format!(
            "solve grid.csv --kappa 1+x --drift y,2,0 --diffusion 1,0.25,0,0.25,1,0,0,0,0 --reaction 3 \
             --f 'y + y^2 + 2*x + 0.25 - 3*x*y' --dirichlet x*y -o u.csv --scheme {scheme}"
        ));
        let error = folder.error("u.csv", |[x, y, _]| x * y);
        assert!(error < 1e-8, "{scheme}: {error}");
    }
}

#[test]
fn a_region_wins_over_a_tag_and_a_tag_over_the_rest() {
    let folder = Folder::with_grid();
    let report = folder.run(
        "solve grid.csv --tags 'if(abs(x - 0.8125) > 0.6, 1, 2*(abs(y - 0.0625) > 0.6))' --neumann 0 \
         --dirichlet 'x on 1' --robin '1+y^2, y+1, 1+y^2 + (y+1)*x where x > 1.4 and abs(y) < 0.5' -o u.csv",
    );
    let counts: Vec<&Value> = report["conditions"].as_array().unwrap().iter().map(|one| &one["points"]).collect();
    assert_eq!(counts, [7, 17, 20]);
    assert!(folder.error("u.csv", |[x, _, _]| x) < 1e-8);
}

#[test]
fn the_faces_of_a_crack_are_boundary_and_no_interface() {
    let (case, cells) = crate::cracks::cracked_square(8);
    let mut text = format!("ply\nformat ascii 1.0\nelement vertex {}\n", case.len());
    text += "property double x\nproperty double y\nproperty double z\nproperty int tag\n";
    text += &format!("element face {}\nproperty list uchar int vertex_indices\nend_header\n", cells.len());
    text.extend(case.points.outer_iter().zip(&case.tags).map(|(x, tag)| format!("{} {} 0 {tag}\n", x[0], x[1])));
    text.extend(cells.iter().map(|[a, b, c]| format!("3 {a} {b} {c}\n")));
    let folder = Folder::with_grid();
    folder.write("crack.ply", text);
    let report = folder.run("solve crack.ply --dirichlet 'y on 1' --neumann 0");
    assert_eq!(report["operator"]["counts"]["unknowns"], case.len());
    assert!(!warns(&report, "inside the mesh"));
    let report = folder.run("solve crack.ply --dirichlet 'y on 1' --neumann 0 --scheme dm");
    assert!(report["warning_codes"].as_array().unwrap().contains(&"welded_crack".into()));
}

#[test]
fn conditions_must_cover_the_boundary_once() {
    let folder = Folder::with_grid();
    folder.refuses("solve grid.csv --f 1", 2, "44 boundary points have no condition");
    folder.refuses("solve grid.csv --dirichlet 0 --neumann 0", 2, "for the same points");
    folder.refuses("solve grid.csv --dirichlet '0 on 5'", 2, "no point has the tag \"5\"");
    folder.refuses("solve grid.csv --dirichlet '0 where x > 9' --neumann 0", 4, "holds at no point");
    folder.refuses("solve grid.csv --dirichlet 0 --tags x", 4, "0.125 at point 0");
    folder.run("sample sphere -n 500 -o ball.npy");
    assert!(warns(&folder.run("solve ball.npy --f z --dirichlet 0"), "there is no boundary"));
}

#[test]
fn options_reach_the_library() {
    let folder = with_hemisphere();
    let report = folder.run(
        "solve cap.ply --dirichlet x --scheme classic --neighbors 40 --epsilon 0.002 --dimension 2 --ghost-layers 3 \
         --ghost-normals regression --solver direct --tolerance 1e-9 --threads 1",
    );
    let options = &report["operator"]["options"];
    assert_eq!((&options["scheme"], &options["ghost_normals"]), (&"classic".into(), &"regression".into()));
    assert_eq!(["neighbors", "epsilon", "ghost_layers"].map(|key| options[key].as_f64().unwrap()), [40.0, 0.002, 3.0]);
    folder.refuses("solve cap.ply --dirichlet 0 --order 9", 2, "order");
    folder.refuses("solve cap.ply --dirichlet 0 --kappa -1", 4, "kappa");
    folder.refuses("solve cap.ply --dirichelt 0", 2, "--dirichlet");
}

#[test]
fn the_report_names_the_scheme_that_was_used_and_the_code_of_each_warning() {
    let folder = Folder::with_grid();
    folder.write(
        "case.toml",
        "version = 1\ncommand = 'solve'\ninput = 'grid.csv'\ndirichlet = 'x'\nscheme = 'galerkin'\norder = 1\n\
         report = 'run.json'\n",
    );
    assert!(folder.gpdm("run case.toml").status.success());
    let options = &serde_json::from_str::<Value>(&folder.text("run.json")).unwrap()["operator"]["options"];
    assert!(options["scheme"] == "galerkin" && options["order"] == 1, "{options}");

    let line = "solve grid.csv --scheme corrected --kappa 'if(x > 0.8, 9, 1)' --dirichlet x --epsilon 1";
    let report = folder.run(line);
    let codes = report["warning_codes"].as_array().unwrap();
    assert_eq!(codes.len(), report["warnings"].as_array().unwrap().len());
    let changed = codes.iter().position(|code| code == "scheme_changed").unwrap();
    assert!(report["warnings"][changed].as_str().unwrap().contains("scheme=galerkin is used"));
    assert!(report["operator"].get("warning_codes").is_none());
    let summary = String::from_utf8(folder.gpdm(line).stdout).unwrap();
    assert!(summary.lines().any(|line| line.starts_with("scheme") && line.contains("galerkin")), "{summary}");
}

#[test]
fn the_error_estimate_is_written_on_request() {
    let folder = with_hemisphere();
    folder.run("solve cap.ply --f -6*x*z --dirichlet 0 --estimate-error -o u.csv");
    let estimate = folder.column("u.csv", "u_error").into_iter().fold(0.0, f64::max);
    let ratio = estimate / folder.error("u.csv", |[x, _, z]| x * z);
    assert!((0.05..20.0).contains(&ratio), "{ratio}");
}

#[test]
fn eigenpairs_of_a_hemisphere() {
    let folder = with_hemisphere();
    let report = folder.run("eigen cap.ply --count 3 --dirichlet 0 -o modes.csv");
    for (index, exact) in [-2.0, -6.0, -6.0].into_iter().enumerate() {
        assert!((report["eigenvalues"]["real"][index].as_f64().unwrap() - exact).abs() < 1e-2);
    }
    let (first, z) = (folder.column("modes.csv", "u1"), folder.column("modes.csv", "z"));
    assert!(first.iter().zip(&z).all(|(u, height)| (u / first[0] - height / z[0]).abs() < 1e-3));
}

#[test]
fn evolve_follows_a_source_and_a_condition_that_change() {
    let folder = Folder::with_grid();
    let problem = "evolve grid.csv --initial x^2 --source '-x^2*sin(t) - 2*cos(t)' --dirichlet 'x^2*cos(t)' --until 1";
    let errors = ["--steps 10", "--dt 0.05 --every 8 -o u.pvd"].map(|flags| {
        folder.run(&format!("{problem} {flags} -o u.csv"));
        folder.error("u.csv", |[x, _, _]| x * x * 1f64.cos())
    });
    assert!(errors[0] < 1e-3 && errors[1] < errors[0] / 3.0, "{errors:?}");
    let series = folder.text("u.pvd");
    for (frame, time) in [0.0, 0.4, 0.8, 1.0f64].into_iter().enumerate() {
        assert!(series.contains(&format!("timestep=\"{time}\" file=\"u_000{frame}.vtu\"")), "{series}");
        let highest = folder.run(&format!("inspect u_000{frame}.vtu"))["fields"][0]["max"].as_f64().unwrap();
        assert!((highest - 2.25 * time.cos()).abs() < 1e-9);
    }
    folder.refuses(&format!("{problem} --kappa 1+t --step-tolerance 1e-3"), 2, "can depend on t");
    folder.refuses("evolve grid.csv --dirichlet 0 --dt 1", 2, "--until");
}

#[test]
fn samples_lie_on_their_shapes_with_tags_on_the_boundary() {
    let folder = Folder::new();
    for flags in ["", "--random --seed 3"] {
        folder.run(&format!("sample semi-torus -n 1000 {flags} -o torus.csv"));
        let (points, tags) = (folder.points("torus.csv"), folder.column("torus.csv", "tag"));
        assert_eq!(points.len(), 32 * 32);
        for (&[x, y, z], tag) in points.iter().zip(tags) {
            assert!(((x.hypot(y) - 2.0).hypot(z) - 1.0).abs() < 1e-14);
            assert_eq!(tag, if y > 1e-12 { 0.0 } else { 1.5 - x.signum() / 2.0 });
        }
        let report = folder.run(&format!("sample sphere -n 4000 {flags} -o ball.csv"));
        let moment = folder.points("ball.csv").iter().map(|[x, y, z]| x * y + z * z + x).sum::<f64>() / 4000.0;
        assert!((moment - 1.0 / 3.0).abs() < 0.04 && report["boundary_points"] == 0, "{moment}");
    }
    folder.run("sample ellipse -o arc.csv");
    let report = folder.run("inspect arc.csv");
    assert_eq!(["ambient_dim", "dimension", "boundary_points", "pieces"].map(|key| &report[key]), [2, 1, 2, 1]);
}

/// `corrected` converging fast to them shows that the exact answers are right.
#[test]
fn the_papers_experiments_rank_the_schemes() {
    let folder = Folder::new();
    let report = folder.run("paper forward ellipse-robin kolmogorov circle-robin --quick --plots plots");
    let error =
        |experiment: usize, scheme: &str| report["experiments"][experiment]["errors"][2][scheme].as_f64().unwrap();
    for experiment in 0..4 {
        assert!(error(experiment, "corrected") < error(experiment, "classic") / 10.0, "{report:#}");
    }
    for experiment in [0, 2] {
        assert!((0.5..2.0).contains(&(error(experiment, "classic") / error(experiment, "paper_gpdm"))), "{report:#}");
    }
    // The coarsest grid on the torus is too rough for `corrected`.
    let rows = &report["experiments"][2]["errors"];
    assert!(rows[0]["handed_over"] == true && rows[2]["handed_over"] == false, "{rows}");
    assert!(folder.read("plots/kolmogorov.png").starts_with(b"\x89PNG"));
}
