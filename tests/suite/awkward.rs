//! Clouds as they really come. Each gets a right answer, a warning that says why not, or a named error.

use gpdm::{ErrorKind, Operator};

use crate::common::*;

fn torus() -> Recipe {
    torus_laplace([DIRICHLET, ROBIN])
}

fn flat() -> Recipe {
    Recipe { embedding: |q| vec![q[0], q[1], 0.0], ..patch() }
}

fn rows(operator: &Operator, kind: &str) -> u64 {
    report(operator)["rows"][kind].as_u64().unwrap()
}

/// Two cases as one, with opposite solutions so that any link between them shows.
fn opposed(first: &Case, second: &Case, shift: [f64; 3]) -> Case {
    let moved = &second.points + &ndarray::arr1(&shift);
    let join = |a: &[f64], b: &[f64]| a.iter().copied().chain(b.iter().map(|x| -x)).collect();
    Case {
        points: ndarray::concatenate![ndarray::Axis(0), first.points, moved],
        tags: [&first.tags[..], &second.tags].concat(),
        f: join(&first.f, &second.f),
        g: join(&first.g, &second.g),
        exact: join(&first.exact, &second.exact),
        ..first.clone()
    }
}

#[test]
fn sampling_along_lines_does_no_harm() {
    for (around, along) in [(256, 48), (800, 40), (40, 600)] {
        assert_both_within(&torus().sample(&strip_grid(around, along)), 1e-3, &format!("{around} x {along}"));
    }
}

#[test]
fn clusters_jumps_in_density_and_a_dense_rim_do_no_harm() {
    let (base, mut random) = (strip_random(64, 0), fastrand::Rng::with_seed(0));
    let mut blob = |count: usize, size: f64| {
        (0..count).map(|_| vec![1.0 + size * random.f64(), 1.0 + size * random.f64()]).collect()
    };
    let extras: [Vec<Vec<f64>>; 4] = [blob(300, 1e-9), blob(300, 1e-2), blob(6000, 0.55), strip_grid(3000, 2)];
    for (number, extra) in extras.into_iter().enumerate() {
        assert_both_within(&torus().sample(&[base.clone(), extra].concat()), 3e-3, &format!("case {number}"));
    }
}

#[test]
fn the_error_grows_gradually_with_noise_which_is_measured() {
    let (clean, mut random) = (torus().sample(&strip_random(64, 1)), fastrand::Rng::with_seed(1));
    for size in [1e-3, 5e-3, 2e-2] {
        let mut case = clean.clone();
        case.points.mapv_inplace(|x| x + size * 12f64.sqrt() * (random.f64() - 0.5));
        // Noise along the surface alone displaces u by up to twice its size.
        assert_both_within(&case, 6.0 * size, &format!("noise {size}"));
        let operator = case.assemble(DEFAULT);
        let found = report(&operator)["geometry"]["noise"].as_f64().unwrap();
        assert!((found / size - 1.0).abs() < 0.3 && warns(&operator, "noisy"), "{found} for {size}");
    }
}

#[test]
fn sheets_closer_than_the_spacing_stay_apart() {
    let grid = flat().sample(&square(40, None));
    let [first, second] = [0, 1].map(|seed| patch().sample(&square(40, Some(seed))));
    for gap in [0.3, 0.7, 1.5, 2.5] {
        let shift = [0.0, 0.0, gap / 40.0];
        assert_both_within(&opposed(&grid, &grid, shift), 1e-5, &format!("grids {gap} apart"));
        assert_both_within(&opposed(&first, &second, shift), 2e-2, &format!("random sheets {gap} apart"));
    }
}

#[test]
fn pieces_side_by_side_stay_apart_and_corrected_names_the_gap() {
    for seeds in [[None; 2], [Some(0), Some(1)], [Some(2), Some(3)], [Some(4), Some(5)]] {
        let [first, second] = seeds.map(|seed| flat().sample(&square(40, seed)));
        let both = opposed(&first, &second, [0.0, 1.0 + 1.5 / 40.0, 0.0]);
        assert_both_within(&both, 1e-4, &format!("{seeds:?}"));
        assert_eq!(codes(&both.assemble(CORRECTED)), ["narrow_gap"]);
    }
}

/// The triangles of `square(side, None)`, from a first point.
fn triangles(side: i64, first: i64) -> Vec<[i64; 3]> {
    let corners = (0..side * (side - 1)).filter(|i| i % side < side - 1).map(|i| first + i);
    corners.flat_map(|i| [[i, i + 1, i + side + 1], [i, i + side + 1, i + side]]).collect()
}

fn error_with_cells(case: &Case, cells: Vec<[i64; 3]>, options: Options) -> f64 {
    let mut cloud = case.cloud();
    cloud.set_cells(ndarray::Array2::from(cells).view(), 0).unwrap();
    let mut operator = Operator::assemble(&case.problem_on(&cloud, options).unwrap()).unwrap();
    largest_difference(&operator.solve(1, Some(&case.f), Some(&case.g)).unwrap(), &case.exact)
}

#[test]
fn cells_keep_apart_sheets_that_cross() {
    let grid = flat().sample(&square(30, None));
    let mut tilted = grid.clone();
    tilted.points.rows_mut().into_iter().for_each(|mut x| (x[0], x[2]) = (x[0] * 0.05f64.cos(), x[0] * 0.05f64.sin()));
    let case = opposed(&grid, &tilted, [0.004, 0.0, -0.025]);
    for options in BOTH {
        let error = error_with_cells(&case, [triangles(30, 0), triangles(30, 900)].concat(), options);
        assert!(error < 1e-4, "{options:?}: {error}");
    }
}

/// The flat case folded along x = 1/2, which changes no distance within it.
fn folded(recipe: &Recipe, side: usize, angle: f64) -> Case {
    let mut case = recipe.sample(&square(side, None));
    for mut x in case.points.rows_mut().into_iter().filter(|x| x[0] > 0.5) {
        (x[0], x[2]) = (0.5 + (x[0] - 0.5) * angle.cos(), (x[0] - 0.5) * angle.sin());
    }
    case
}

#[test]
fn a_crease_leaves_at_least_second_order() {
    let recipe = Recipe { kappa: Some(|q| 1.0 + q[0] * q[1]), drift: Some(|q| vec![0.0, 1.0 + q[0]]), ..flat() };
    let with_cells =
        [21, 41].map(|side| error_with_cells(&folded(&recipe, side, 2.0), triangles(side as i64, 0), DEFAULT));
    assert!(with_cells[1] < 2e-3 && with_cells[0] > 3.0 * with_cells[1], "{with_cells:?}");
    assert_both_within(&folded(&recipe, 41, 0.6), 3e-3, "bare points");
}

#[test]
fn a_wrinkled_surface_takes_anisotropic_diffusion_with_a_normal_derivative() {
    let recipe = Recipe { diffusion: Some(|_| vec![3.0, 1.0, 1.0, 2.0]), ..flat() };
    let error = |side: usize, options: Options| {
        let mut case = recipe.sample(&square(side, None));
        // Wrinkles this low change no length to speak of, but no polynomial follows them.
        let mut random = fastrand::Rng::with_seed(0);
        case.points.column_mut(2).mapv_inplace(|_| 0.03 * random.f64() / side as f64);
        error_with_cells(&case, triangles(side as i64, 0), options)
    };
    let linear = [21, 41].map(|side| error(side, &[("order", "1")]));
    assert!(linear[1] < 3e-3 && linear[0] > 2.0 * linear[1], "{linear:?}");
    // The wrinkles stretch the surface by about 1e-4 at any spacing, so a higher order stops near that.
    let default = [21, 41].map(|side| error(side, DEFAULT));
    assert!(default.iter().all(|&error| error < 1e-3), "{default:?}");
}

#[test]
fn kappa_that_jumps_by_a_million_conserves_flux() {
    let sides = [ends(0, 1.0, [DIRICHLET; 2]), ends(1, 1.0, [NEUMANN; 2])].concat();
    let mut case = Recipe::new(|q| q.to_vec(), &sides, |_| 0.0).sample(&square(60, None));
    let x = case.points.column(0).to_vec();
    // A conductor between two insulating thirds takes the mean of the two ends.
    case.coefficients.insert("kappa", x.iter().map(|x| if (x - 0.5).abs() < 1.0 / 6.0 { 1e6 } else { 1.0 }).collect());
    case.exact = x.iter().map(|&x| 1.5 * (x.min(1.0 / 3.0) + (x - 2.0 / 3.0).max(0.0))).collect();
    case.g = (0..case.len()).map(|i| f64::from(case.tags[i] == 2)).collect();
    assert_both_within(&case, 0.03, "a conducting third");
    assert!(warns(&case.assemble(DEFAULT), "kappa"));
}

#[test]
fn drift_that_swamps_diffusion_is_named() {
    let case = Recipe { drift: Some(|_| vec![2000.0, 0.0]), ..flat() }.sample(&square(40, Some(0)));
    assert_both_within(&case, 1e-3, "a drift of 2000");
    assert!(BOTH.iter().all(|options| warns(&case.assemble(options), "drift swamps")));
}

#[test]
fn an_outlier_is_named_and_spoils_nothing_else() {
    let mut case = torus().sample(&strip_random(64, 2));
    case.points[(1000, 2)] += 50.0;
    for options in BOTH {
        let (operator, mut u) = case.solve(options);
        u[1000] = case.exact[1000];
        let error = largest_difference(&u, &case.exact);
        assert!(warns(&operator, "point 1000") && error < 3e-3, "{options:?}: {error}");
    }
}

#[test]
fn an_edge_without_tags_is_named() {
    let mut case = Recipe { reaction: Some(|_| 1.0), ..torus() }.sample(&strip_random(48, 3));
    case.tags.iter_mut().for_each(|tag| *tag %= 2);
    assert!(BOTH.iter().all(|options| warns(&case.assemble(options), "no boundary is tagged there")));
}

#[test]
fn a_cloud_that_is_all_boundary_returns_its_data() {
    let mut case = flat().sample(&square(20, None));
    (case.tags, case.g) = (vec![1; 400], case.exact.clone());
    assert_both_within(&case, 1e-14, "all held");
}

#[test]
fn repeated_points_are_merged_and_conflicts_are_named() {
    let case = torus().sample(&strip_random(48, 4));
    let mut twice = case.take(&(0..case.len()).chain([7, 900, 900]).collect::<Vec<_>>());
    let (u, (operator, merged)) = (case.solve(&[]).1, twice.solve(&[]));
    assert!(largest_difference(&merged, &[&u[..], &[u[7], u[900], u[900]]].concat()) < 1e-9);
    assert_eq!(report(&operator)["counts"]["duplicates"], 3);
    twice.f[case.len() + 1] += 1.0;
    assert!(warns(&twice.solve(&[]).0, "different values of f at point 900"));
}

fn refusal(case: &Case, options: Options) -> String {
    let error = case.try_assemble(options).err().expect("it must be refused");
    assert!(matches!(error.kind(), ErrorKind::Data | ErrorKind::Argument), "{error}");
    error.to_string()
}

#[test]
fn degenerate_clouds_and_bad_input_get_their_cause_and_place() {
    let line = Case::new((0..200).map(|i| vec![f64::from(i), 2.0 * f64::from(i), 0.0]).collect());
    assert!(refusal(&line, &[("dimension", "2")]).contains("span only 1"));
    assert!(refusal(&Case::new(vec![vec![1.0, 2.0]; 50]), &[]).contains("1 distinct"));
    let good = torus_kolmogorov([DIRICHLET, ROBIN]).sample(&strip_random(48, 5));
    let spoiled = |spoil: &dyn Fn(&mut Case)| {
        let mut case = good.clone();
        spoil(&mut case);
        refusal(&case, &[])
    };
    assert!(spoiled(&|case| case.points[(321, 1)] = f64::NAN).contains("NaN at point 321"));
    assert!(spoiled(&|case| case.tags[5] = -1).contains("point 5"));
    assert!(spoiled(&|case| case.conditions.truncate(1)).contains("tag 2 has no condition"));
    assert!(spoiled(&|case| _ = case.coefficients.insert("kappa", vec![-1.0])).contains("kappa"));
    assert!(spoiled(&|case| _ = case.coefficients.insert("drift", vec![0.0; 7])).contains("drift has 7 values"));
    assert!(refusal(&good, &[CORRECTED[0], ("order", "1")]).contains("scheme=galerkin"));
    let mut indefinite = good.clone();
    indefinite.coefficients.get_mut("diffusion").unwrap()[9 * 700..][..9].iter_mut().for_each(|entry| *entry *= -1.0);
    assert!(BOTH.iter().all(|options| refusal(&indefinite, options).contains("point 700")));
    let mut vanishing = good.clone();
    vanishing.coefficients.get_mut("diffusion").unwrap()[9 * 700..][..9].fill(0.0);
    assert!(BOTH.iter().all(|options| refusal(&vanishing, options).contains("point 700")));
    assert!(refusal(&good, &[("nieghbors", "30")]).contains("\"neighbors\"?"));
    assert!(refusal(&good, &[("neighbors", "9")]).contains("at least 15"));
    assert!(warns(&good.assemble(&[("epsilon", "0.1")]), "scheme=classic"));
}

#[test]
fn a_curve_attached_to_a_surface_is_named() {
    let mut points: Vec<Vec<f64>> = sphere(3000, 0).points.rows().into_iter().map(|x| x.to_vec()).collect();
    points.extend((1..300).map(|i| vec![1.0 + 0.01 * f64::from(i), 0.0, 0.3 * (0.02 * f64::from(i)).sin()]));
    let mut case = Case::new(points);
    case.coefficients.insert("reaction", vec![1.0]);
    match case.try_assemble(&[]) {
        Ok(operator) => {
            assert!(warns(&operator, "no cell holds") || warns(&operator, "seems to end"), "{}", operator.report())
        }
        Err(error) => assert!(error.to_string().contains("mix dimensions"), "{error}"),
    }
}

#[test]
fn elements_give_no_false_drift_for_a_tensor_that_is_not_tangential() {
    // On the unit circle a constant C = diag(2, 8) has the tangential part 2 sin² + 8 cos².
    let arc = Recipe::new(|q| vec![q[0].cos(), q[0].sin()], &ends(0, 1.5, [DIRICHLET; 2]), |q| q[0].sin());
    let mut case =
        Recipe { diffusion: Some(|q| vec![2.0 + 6.0 * q[0].cos().powi(2)]), ..arc }.sample(&interval(200, 1.5));
    case.coefficients.insert("diffusion", vec![2.0, 0.0, 0.0, 8.0]);
    assert_both_within(&case, 1e-4, "smooth");
    // A faint but erratic κ makes every element linear.
    case.coefficients.insert("kappa", (0..200).map(|i| if i % 2 == 0 { 1e-9 } else { 1e-7 }).collect());
    let (operator, u) = case.solve(&[]);
    let error = largest_difference(&u, &case.exact);
    assert!(rows(&operator, "element") == 198 && error < 1e-4, "{error}: {}", operator.report());
}

#[test]
fn what_the_rows_cannot_honour_is_named() {
    let mut solid = solid().sample(&cube(9));
    solid
        .coefficients
        .insert("kappa", solid.points.column(2).iter().map(|&y| if y < 0.45 { 1.0 } else { 100.0 }).collect());
    assert!(BOTH.iter().all(|options| warns(&solid.assemble(options), "kappa changes too fast")));
    let unconditioned = semi_ellipse((0.0, 0.0)).sample(&interval(100, std::f64::consts::PI));
    assert!(BOTH.iter().all(|options| warns(&unconditioned.assemble(options), "not unique")));
}

#[test]
fn cells_keep_apart_sheets_that_all_but_coincide() {
    let grid = flat().sample(&square(24, None));
    let case = opposed(&grid, &grid, [0.0, 0.0, 1e-9]);
    for options in BOTH {
        let error = error_with_cells(&case, [triangles(24, 0), triangles(24, 576)].concat(), options);
        assert!(error < 1e-3, "{options:?}: {error}");
    }
}
