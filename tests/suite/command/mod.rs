//! The `gpdm` command, run as a user runs it.

mod case_files;
mod expressions;
mod formats;
#[cfg(unix)]
mod limits;
mod materials;
#[cfg(unix)]
mod outputs;
#[cfg(feature = "hpc")]
mod ranks;
mod raw_files;
mod solving;
mod tables;
mod uses;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

const GPDM: &str = env!("CARGO_BIN_EXE_gpdm");

/// A folder in which commands run, removed when the test ends.
struct Folder(PathBuf);

/// The words of a command line, in which single quotes group.
fn words(line: &str) -> Vec<&str> {
    let split = |(index, part)| if index % 2 == 1 { vec![part] } else { str::split_whitespace(part).collect() };
    line.split('\'').enumerate().flat_map(split).collect()
}

fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[track_caller]
fn assert_fails(output: &Output, code: i32, cause: &str) {
    let message = stderr(output);
    assert_eq!(output.status.code(), Some(code), "expected {cause:?}, got: {message}");
    assert!(message.contains(cause), "expected {cause:?}, got: {message}");
}

#[track_caller]
fn report_of(output: &Output) -> Value {
    assert!(output.status.success(), "{}", stderr(output));
    serde_json::from_slice(&output.stdout).unwrap()
}

impl Folder {
    fn new() -> Self {
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("command-{:x}", fastrand::u64(..)));
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    /// With the points of `grid` in grid.csv.
    fn with_grid() -> Self {
        let folder = Self::new();
        folder.write("grid.csv", format!("x,y,z\n{}", lines(&grid(), |[x, y, z]| format!("{x},{y},{z}"))));
        folder
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.join(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.join(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn launch(&self, program: &str, arguments: &[&str]) -> Output {
        Command::new(program).args(arguments).current_dir(&self.0).output().unwrap()
    }

    fn gpdm(&self, line: &str) -> Output {
        self.launch(GPDM, &words(line))
    }

    /// Runs a command after these shell commands, which set its limits.
    #[cfg(unix)]
    fn limited(&self, limits: &str, line: &str) -> Output {
        self.launch("sh", &[vec!["-c", &format!("{limits}; exec \"$0\" \"$@\""), GPDM], words(line)].concat())
    }

    /// The report of a command that must succeed.
    #[track_caller]
    fn run(&self, line: &str) -> Value {
        report_of(&self.gpdm(&format!("{line} --json")))
    }

    #[track_caller]
    fn refuses(&self, line: &str, code: i32, cause: &str) {
        assert_fails(&self.gpdm(line), code, cause);
    }

    /// A column of a CSV file that the command wrote.
    fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let text = self.text(file);
        let index = text.lines().next().unwrap().split(',').position(|cell| cell == name).expect(name);
        text.lines().skip(1).map(|line| line.split(',').nth(index).unwrap().parse().unwrap()).collect()
    }

    fn points(&self, file: &str) -> Vec<[f64; 3]> {
        let [x, y, z] = ["x", "y", "z"].map(|name| self.column(file, name));
        (0..x.len()).map(|i| [x[i], y[i], z[i]]).collect()
    }

    /// The largest difference between column u and a function of the position.
    fn error(&self, file: &str, exact: impl Fn([f64; 3]) -> f64) -> f64 {
        let errors = self.column(file, "u").into_iter().zip(self.points(file)).map(|(u, at)| (u - exact(at)).abs());
        errors.max_by(f64::total_cmp).unwrap()
    }

    /// Checks that a file holds the points of `grid`, exactly and in order. Returns the report of a solve on it.
    #[track_caller]
    fn assert_holds_grid(&self, name: &str, flags: &str) -> Value {
        let report = self.run(&format!("solve '{name}' --dirichlet x -o back.csv {flags}"));
        assert_eq!(self.points("back.csv"), grid(), "{name}");
        report
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

const SIDE: usize = 12;

/// A flat square grid, with x from 0.125 to 1.5 and y from −0.625 to 0.75. Single precision holds it exactly.
fn grid() -> Vec<[f64; 3]> {
    (0..SIDE * SIDE).map(|i| [(i % SIDE + 1) as f64 / 8.0, (i / SIDE) as f64 / 8.0 - 0.625, 2.25]).collect()
}

fn lines<T: Copy>(items: &[T], line: impl Fn(T) -> String) -> String {
    items.iter().map(|&item| line(item) + "\n").collect()
}

fn warns(report: &Value, words: &str) -> bool {
    report["warnings"].to_string().contains(words)
}
