//! Distances, curvatures, reactions, waves and nonlinear problems from the command line.

use std::f64::consts::PI;

use super::*;
use crate::common::largest_difference;

fn with_hemisphere() -> Folder {
    let folder = Folder::new();
    folder.run("sample hemisphere -n 1200 -o cap.csv");
    folder
}

#[track_caller]
fn assert_column(folder: &Folder, name: &str, exact: impl Fn([f64; 3]) -> f64, tolerance: f64) {
    let expected: Vec<f64> = folder.points("out.csv").into_iter().map(exact).collect();
    let error = largest_difference(&folder.column("out.csv", name), &expected);
    assert!(error < tolerance, "{name} errs by {error:e}");
}

#[test]
fn distances_and_curvatures_of_a_hemisphere() {
    let folder = with_hemisphere();
    for from in ["boundary", "'tag 1'", "'where z < 1e-9'"] {
        folder.run(&format!("distance cap.csv --from {from} -o out.csv -o out.png"));
        assert_column(&folder, "distance", |[_, _, z]| z.asin(), 2e-2);
    }
    folder.run("distance cap.csv --from 2,0,0 -o out.csv");
    assert_column(&folder, "distance", |[x, ..]| x.clamp(-1.0, 1.0).acos(), 5e-2);
    folder.refuses("distance cap.csv --from 'where z > 2'", 4, "selects no point");

    folder.run("curvature cap.csv -o out.csv -o out.png");
    assert_column(&folder, "mean_curvature", |_| 1.0, 1e-2);
    assert_column(&folder, "gaussian_curvature", |_| 1.0, 2e-2);
    assert_column(&folder, "normal_z", |[_, _, z]| z, 1e-3);
}

#[test]
fn sources_may_use_the_fields() {
    let folder = with_hemisphere();
    let report = folder.run("evolve cap.csv --initial 0.1 --source 'u-u^3' --neumann 0 --until 2 -o out.csv");
    assert_column(&folder, "u", |_| (1.0 + 99.0 * (-4f64).exp()).powf(-0.5), 3e-3);
    assert_eq!(report["warnings"], serde_json::json!([]));

    let system = "--fields a,b --initial z,0 --source -b,a --diffusivity 0.5,0.5 --dirichlet 0 --until 1";
    folder.run(&format!("evolve cap.csv {system} --step-tolerance 1e-5 -o out.csv -o series.pvd --every 50"));
    assert_column(&folder, "a", |[_, _, z]| z * (-1f64).exp() * 1f64.cos(), 3e-4);
    assert_column(&folder, "b", |[_, _, z]| z * (-1f64).exp() * 1f64.sin(), 3e-4);
    assert!(folder.text("series_0002.vtu").contains("Name=\"b\""));
    folder.refuses("evolve cap.csv --fields a,a --neumann 0 --until 1", 2, "different names");
    folder.refuses("evolve cap.csv --initial 1 --source u^2 --neumann 0 --until 2", 6, "blow up");
}

#[test]
fn coefficients_may_use_the_time() {
    let folder = with_hemisphere();
    folder.run("evolve cap.csv --initial z --kappa 1+2*t --reaction t --dirichlet 0 --until 0.5 --steps 20 -o out.csv");
    assert_column(&folder, "u", |[_, _, z]| z * (-1.625f64).exp(), 3e-4);
}

#[test]
fn a_wave_swings_through_half_a_period() {
    let folder = with_hemisphere();
    let half = PI / 2f64.sqrt();
    folder.run(&format!("wave cap.csv --initial z --velocity 2*z --dirichlet 0 --until {half} -o out.csv"));
    assert_column(&folder, "u", |[_, _, z]| -z, 1e-3);
    assert_column(&folder, "u_t", |[_, _, z]| -2.0 * z, 2e-3);
    folder.refuses("wave cap.csv --drift 1,0,0 --dirichlet 0 --until 1", 9, "symmetric");
}

#[test]
fn f_and_kappa_may_use_the_solution() {
    let folder = with_hemisphere();
    folder.run("solve cap.csv --f 'u^3 - z^3 - 2*z' --dirichlet 0 -o out.csv");
    assert_column(&folder, "u", |[_, _, z]| z, 1e-4);
    folder.run("solve cap.csv --kappa 1+u --f -2*z --dirichlet 0 -o out.csv");
    assert_column(&folder, "u", |[_, _, z]| (1.0 + 2.0 * z).sqrt() - 1.0, 1e-3);
    folder.refuses("solve cap.csv --f '-9*exp(u)' --dirichlet 0", 6, "residuals");
}

#[test]
fn the_diffusion_map_of_an_unevenly_sampled_circle_is_a_circle() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(0));
    let angles: Vec<f64> = (0..2000).map(|_| 2.0 * PI * random.f64()).map(|t| t + 0.5 * t.sin()).collect();
    folder.write("ring.csv", lines(&angles, |t| format!("{},{},0", t.cos(), t.sin())));
    let report = folder.run("embed ring.csv --count 2 --alpha 1 -o out.csv");
    assert!(report["eigenvalues"]["real"].as_array().unwrap().iter().all(|v| (v.as_f64().unwrap() + 1.0).abs() < 0.05));
    let [first, second] = ["psi1", "psi2"].map(|name| folder.column("out.csv", name));
    let radii: Vec<f64> = first.iter().zip(second).map(|(a, b)| a.hypot(b)).collect();
    assert!(radii.iter().all(|radius| (radius / radii[0] - 1.0).abs() < 0.05));
}
