//! `gpdm run`.

use super::*;

const CASE: &str = "version = 1\ncommand = \"solve\"\ninput = \"../grid.csv\"\nf = \"sin(x)\"\nkappa = 1.5\n\
                    drift = [\"-y\", 1, 0]\ndirichlet = [\"0\", \"1 where x > 1.4\"]\npoints_only = true\n\
                    order = 3\noutput = \"u.csv\"\nreport = \"run.json\"\n";

#[test]
fn a_case_file_gives_what_the_flags_give() {
    let folder = Folder::with_grid();
    folder.run(
        "solve grid.csv --f 'sin(x)' --kappa 1.5 --drift -y,1,0 --dirichlet 0 --dirichlet '1 where x > 1.4' \
         --order 3 -o u.csv",
    );
    fs::create_dir(folder.0.join("job")).unwrap();
    let windows = format!("\u{feff}{}", CASE.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for contents in [CASE.as_bytes().to_vec(), windows] {
        folder.write("job/case.toml", contents);
        assert!(folder.gpdm("run job/case.toml").status.success());
        assert_eq!(folder.text("job/u.csv"), folder.text("u.csv"));
        assert!(folder.text("job/run.json").contains("\"exit_code\": 0"));
        fs::remove_file(folder.0.join("job/u.csv")).unwrap();
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    let folder = Folder::with_grid();
    for (right, wrong, cause) in [
        ("kappa", "kapa", "line 5: unknown key \"kapa\" for solve; did you mean \"kappa\"?"),
        ("version = 1", "version = 2", "line 1: the version is \"2\""),
        ("version = 1", "", "add the line version = 1"),
        ("\"solve\"", "\"slove\"", "line 2: unknown command \"slove\"; did you mean \"solve\"?"),
        ("\"solve\"", "\"run\"", "line 2: unknown command"),
        ("\"sin(x)\"", "sin(x)", "line 4: "),
        ("1.5", "[[1, 5]]", "line 5: kappa: expected a decimal number"),
        ("true", "\"no\"", "line 8: points_only must be true or false"),
        ("order = 3", "points-only = false", "line 9: points-only is set twice"),
        ("order = 3", "[options]", "line 9: a case file has no tables"),
        ("input = \"../grid.csv\"", "", "the key input is missing"),
    ] {
        folder.write("case.toml", CASE.replace(right, wrong));
        folder.refuses("run case.toml", 2, cause);
    }
    folder.write("case.toml", CASE.replace("run.json", "case.toml"));
    folder.refuses("run case.toml", 8, "it is an input");
}
