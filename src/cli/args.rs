//! The commands and their flags. A case file has the same settings under the same names.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};

use super::failure::{Failure, Result, failure};
use super::shapes;
use crate::io::{case, quote};

/// The library's options: flag, value and help. The library's key has `_` for `-`.
pub const OPTIONS: [(&str, &str, &str); 11] = [
    ("dimension", "D", "Dimension of the manifold, 1 to 6"),
    ("threads", "N", "Threads for each rank"),
    (
        "scheme",
        "NAME",
        "galerkin (the default), corrected (faster if smooth), monotone (for samples), classic (the paper's) or dm (its baseline)",
    ),
    ("neighbors", "K", "Nearest neighbours of each point"),
    ("order", "P", "Polynomial degree: 1 (linear elements) to 6 for galerkin, 2 to 6 for corrected"),
    ("epsilon", "EPS", "Kernel bandwidth of classic and dm"),
    ("ghost-layers", "K", "Ghosts beyond each boundary point in classic"),
    ("ghost-normals", "NAME", "secant or regression, in classic and dm"),
    ("solver", "NAME", "direct or iterative"),
    ("tolerance", "TOL", "Accuracy at which an iterative solve stops"),
    ("shift", "LAMBDA", "Find the eigenvalues nearest this"),
];
/// How many of the first options belong to the cloud too.
pub const CLOUD_OPTIONS: usize = 2;

const ABOUT: &str = "Elliptic PDEs, eigenproblems and diffusion on point clouds

  L u = div(kappa grad u) + drift . grad u + (1/2) diffusion : grad grad u - reaction u";

const EXAMPLES: &str = "Examples:
  gpdm sample semi-torus -o torus.ply
  gpdm inspect torus.ply
  gpdm solve torus.ply --f 1 --dirichlet 0 -o u.csv -o u.png

Exit codes: 1 fault in gpdm, 2 flags or case file, 3 input file, 4 data, 5 singular problem,
6 no convergence, 7 memory, 8 output file, 9 not in this build";

const VALUES: &str =
    "A VALUE is a number, a column of the file, or an expression in those and x, y, z (or x1, x2, ...).
A coefficient or source may be the file's cell data, or \"... on REGION\" for each of Gmsh's physical groups.
A condition holds on the whole boundary, or \"... on TAG\", or \"... where EXPRESSION\".";

const SOLVE_EXAMPLES: &str = "--f, --kappa and the conditions' G may also use the solution u.

Examples:
  gpdm solve scan.ply --f 1 --dirichlet 0 -o u.csv
  gpdm solve scan.csv --kappa conductivity --f 'sin(3*x)' --robin 1,10,0 -o u.vtu -o u.png
  gpdm solve pipe.msh --dirichlet '1 on inlet' --dirichlet '0 where z > 2' --neumann 0 -o u.ply";

const EIGEN_EXAMPLES: &str = "Examples:
  gpdm eigen scan.ply --count 6 --dirichlet 0 -o modes.vtu -o modes.png
  gpdm eigen closed.obj --count 20 --shift -100 --json";

const EVOLVE_EXAMPLES: &str = "The coefficients, the source and the conditions' G may also use the time t.
The source and G may use the fields, whose steps then follow --step-tolerance.

Examples:
  gpdm evolve scan.ply --initial 'exp(-9*x^2)' --neumann 0 --until 1 --steps 100 --every 10 -o u.pvd
  gpdm evolve scan.ply --dirichlet 'sin(t)' --until 6 --dt 0.05 -o u.csv
  gpdm evolve closed.obj --fields a,b --initial x^2,1 --diffusivity 1,9 --source '1-a*b^2, a*b^2-b' --until 9";

const WAVE_EXAMPLES: &str = "The source and the conditions' G may also use the time t.

Example:
  gpdm wave scan.ply --initial 'exp(-9*x^2)' --dirichlet 0 --until 4 --steps 400 --every 10 -o u.pvd";

const DISTANCE_EXAMPLES: &str = "Examples:
  gpdm distance scan.ply --from 0,0,1 -o distance.png
  gpdm distance pipe.msh --from 'tag inlet' --from 'where z > 2' -o distance.vtu";

const RUN_EXAMPLE: &str = "A key is a flag's name, and paths are relative to the case file. Example:
  version = 1
  command = \"solve\"
  input = \"scan.ply\"
  f = \"sin(3*x)\"
  dirichlet = [\"0 on 1\", \"1 on 2\"]
  output = [\"u.vtu\", \"u.png\"]";

/// A flag with a value, which may start with a minus.
fn flag(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help).allow_hyphen_values(true)
}

fn repeatable(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    flag(name, value, help).action(ArgAction::Append)
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

fn file(arg: Arg) -> Arg {
    arg.value_parser(value_parser!(PathBuf)).value_hint(ValueHint::FilePath).allow_hyphen_values(false)
}

fn reading(command: Command, options: usize) -> Command {
    let formats = "Point file: PLY, OBJ, OFF, STL, MSH, VTK, VTU, LAS, LAZ, PCD, NPY or a text table";
    command
        .arg(file(Arg::new("input").value_name("FILE").required(true).help(formats).help_heading("Arguments")))
        .next_help_heading("Input")
        .arg(
            repeatable("coordinates", "COLUMNS", "Coordinate columns by name or number: a,b,c or 2-7")
                .value_delimiter(','),
        )
        .arg(flag("tags", "VALUE", "Boundary tags, 0 inside [default: a column named tag or boundary]"))
        .arg(switch("points-only", "Ignore the file's faces"))
        .arg(flag("weld", "WHEN", "Whether corners of faces in the same place are one point: auto, yes or no"))
        .arg(flag("refine", "LENGTH", "Split the file's cells until no edge is longer").conflicts_with("points-only"))
        .next_help_heading("Method (each is automatic by default)")
        .args(OPTIONS[..options].iter().map(|&(name, value, help)| flag(name, value, help)))
}

fn equation(command: Command) -> Command {
    let command = command
        .next_help_heading("Coefficients")
        .arg(repeatable("kappa", "VALUE", "Diffusivity [default: 1, or 0 with --diffusion]"))
        .arg(repeatable(
            "conductivity",
            "VALUES",
            "In place of kappa: a value or a matrix K, with K grad u . n for du/dn",
        ))
        .arg(repeatable("capacity", "VALUE", "The c in c du/dt and in lambda c u [default: 1]"))
        .arg(repeatable("reaction", "VALUE", "The a in -a u"))
        .arg(repeatable("drift", "VALUES", "Vector with one value for each coordinate"))
        .arg(repeatable("diffusion", "VALUES", "Matrix in the coordinates, row by row"))
        .next_help_heading("Boundary conditions (n is the outward normal)")
        .arg(repeatable("dirichlet", "G", "u = G"))
        .arg(repeatable("neumann", "G", "du/dn = G"))
        .arg(repeatable("robin", "B1,B2,G", "B1 du/dn + B2 u = G"))
        .arg(repeatable(
            "periodic",
            "SHIFT",
            "Join the boundary points that a shift DX,DY,DZ matches; or \"file\", Gmsh's",
        ));
    writing(reading(command, OPTIONS.len()), "Write .csv, .vtu, .ply, .npy, .png or .mtx; may be repeated")
}

fn writing(command: Command, help: &'static str) -> Command {
    reporting(command)
        .arg(file(repeatable("output", "FILE", help).short('o')).display_order(0))
        .arg(repeatable("view", "AZIMUTH,ELEVATION", "Direction of a picture in degrees, z up").value_delimiter(','))
}

fn reporting(command: Command) -> Command {
    command
        .next_help_heading("Output")
        .arg(file(flag("report", "FILE", "Write a JSON report of the run, also if it fails")))
        .arg(switch("json", "Print that report in place of the summary"))
        .arg(switch("quiet", "Print only warnings and errors").short('q'))
}

/// The loads and the readings that `solve` and `evolve` share.
fn heating() -> [Arg; 4] {
    [
        repeatable("point-source", "Q at X,Y,Z", "Release Q at a place on the manifold"),
        flag("load", "VALUE", "Release this much at each point"),
        repeatable("probe", "X,Y,Z", "Report u at a place on the manifold"),
        switch("flux-vector", "Also write kappa grad u, against which heat flows"),
    ]
}

/// The flags that `evolve` and `wave` share.
fn stepping(command: Command) -> Command {
    command
        .arg(repeatable("initial", "VALUE", "u at t = 0").default_value("0"))
        .arg(repeatable("source", "VALUE", "Source term").default_value("0"))
        .args(heating())
        .arg(flag("until", "T", "Final time"))
        .arg(flag("steps", "N", "Number of steps [default: 100]"))
        .arg(flag("dt", "DT", "Longest step; give two of --until, --steps and --dt, or --until alone"))
        .arg(flag("every", "N", "With -o FILE.pvd, write every Nth step of the series [default: 1]"))
}

fn measuring_commands() -> [Command; 3] {
    let distance = Command::new("distance")
        .about("Find the geodesic distance from points or from the boundary")
        .arg(repeatable("from", "PLACE", "X,Y,Z, \"where EXPRESSION\", \"boundary\" or \"tag TAG\"").required(true))
        .after_help(DISTANCE_EXAMPLES);
    let curvature = Command::new("curvature")
        .about("Find the mean and the Gaussian curvature, and oriented normals")
        .after_help("Example:\n  gpdm curvature scan.ply -o curvature.png -o shape.vtu");
    let embed = Command::new("embed")
        .about("Find the diffusion-map coordinates of samples, and their density")
        .arg(flag("count", "N", "How many").default_value("3"))
        .arg(flag("alpha", "A", "0.5 for the slow modes of the process, 1 for the shape alone").default_value("0.5"))
        .arg(flag("neighbors", "K", "Nearest neighbours of each point"))
        .after_help("Example:\n  gpdm embed trajectory.npy --count 2 -o map.csv");
    [distance, curvature, embed].map(|command| {
        writing(reading(command, CLOUD_OPTIONS), "Write .csv, .vtu, .ply, .npy or .png; may be repeated")
    })
}

fn solving_commands() -> [Command; 4] {
    let solve = Command::new("solve")
        .about("Solve L u = f")
        .arg(repeatable("f", "VALUE", "Right-hand side").default_value("0"))
        .args(heating())
        .arg(flag("guess", "VALUE", "Where an iteration starts [default: 0]"))
        .arg(switch("estimate-error", "Also write an estimate of the error at each point"))
        .after_help(format!("{VALUES}\n{SOLVE_EXAMPLES}"));
    let eigen = Command::new("eigen")
        .about("Find eigenvalues and eigenfunctions of L")
        .arg(flag("count", "N", "How many").default_value("10"))
        .after_help(format!("{VALUES}\n\n{EIGEN_EXAMPLES}"));
    let evolve = stepping(Command::new("evolve").about("Step capacity du/dt = L u + source in time"))
        .arg(
            repeatable("fields", "NAMES", "Several fields, each with an initial value, a source and a G")
                .value_delimiter(','),
        )
        .arg(repeatable("diffusivity", "NUMBERS", "The factor of L for each field [default: 1]"))
        .arg(flag("step-tolerance", "TOL", "Choose the steps for this relative error each [default: 1e-4 if needed]"))
        .after_help(format!("{VALUES}\n{EVOLVE_EXAMPLES}"));
    let wave = stepping(Command::new("wave").about("Step capacity d2u/dt2 = L u + source in time"))
        .arg(flag("velocity", "VALUE", "du/dt at t = 0").default_value("0"))
        .after_help(format!("{VALUES}\n{WAVE_EXAMPLES}"));
    [solve, eigen, evolve, wave].map(equation)
}

/// The caller names the paper's `experiments`, whose module depends on this one.
pub fn grammar(experiments: Vec<&'static str>) -> Command {
    let inspect = Command::new("inspect").about("Describe a point file, and what may go wrong with it").after_help(
        "Examples:\n  gpdm inspect part.stl -o found.png\n  gpdm inspect scan.xyz --coordinates 2-4 --json",
    );
    let sample = Command::new("sample")
        .about("Write a generated cloud with boundary tags")
        .arg(Arg::new("shape").value_name("SHAPE").required(true).value_parser(shapes::NAMES).ignore_case(true))
        .arg(flag("points", "N", "Number of points [default: 400 on the ellipse, else 4096]").short('n'))
        .arg(switch("random", "Draw the inner points at random"))
        .arg(flag("seed", "N", "Seed of --random [default: 0]").requires("random"))
        .after_help("Examples:\n  gpdm sample semi-torus -o torus.ply\n  gpdm sample sphere -n 9000 --random -o s.csv");
    let names = Arg::new("experiments").value_name("EXPERIMENT").action(ArgAction::Append);
    let paper = Command::new("paper")
        .about("Rerun the experiments of Jiang and Harlim's paper with dm, classic and corrected")
        .arg(names.value_parser(experiments).help("Which ones [default: all]"))
        .arg(switch("quick", "Leave out the largest clouds and repeated trials"))
        .arg(file(flag("face", "FILE", "The paper's face mesh, for that experiment")))
        .arg(file(flag("plots", "FOLDER", "Write a convergence plot of each experiment here")))
        .after_help("Examples:\n  gpdm paper --plots figures\n  gpdm paper kolmogorov --quick");
    let run = Command::new("run")
        .about("Run a command with the settings in a case file")
        .arg(file(Arg::new("case").value_name("CASE.toml").required(true).help("The case file")))
        .after_help(RUN_EXAMPLE);
    let inspect = writing(reading(inspect, CLOUD_OPTIONS), "Write what was found as .csv, .vtu, .ply, .npy or .png");
    let sample = writing(sample, "Write .csv, .vtu, .ply, .npy or .png; may be repeated");
    Command::new("gpdm")
        .version(env!("CARGO_PKG_VERSION"))
        .about(ABOUT)
        .after_help(EXAMPLES)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(solving_commands())
        .subcommands(measuring_commands())
        .subcommands([inspect, sample, reporting(paper), run])
}

/// A command with its settings. A flag that the command does not have reads as not given.
pub struct Args {
    pub command: String,
    matches: ArgMatches,
}

impl Args {
    /// `None` if the words ask for help or the version, which is then printed if this rank `speaks`.
    pub fn parse(grammar: Command, words: &[OsString], speaks: bool) -> Result<Option<Self>> {
        match grammar.try_get_matches_from(words) {
            Ok(mut matches) => Ok(matches.remove_subcommand().map(|(command, matches)| Self { command, matches })),
            Err(error) if error.use_stderr() && words.len() > 1 => {
                Err(failure!(Usage, "{}", error.to_string().trim_start_matches("error: ").trim_end()))
            }
            Err(error) if error.use_stderr() => Err(failure!(Usage, "no command\n\n{}", error.to_string().trim_end())),
            Err(help) => {
                _ = speaks.then(|| help.print());
                Ok(None)
            }
        }
    }

    fn values<T: Clone + Send + Sync + 'static>(&self, name: &str) -> impl Iterator<Item = &T> {
        self.matches.try_get_many(name).ok().flatten().into_iter().flatten()
    }

    /// The flags of a case file.
    pub fn read(grammar: Command, path: &Path) -> Result<Self> {
        let words = case::read(path, &grammar).map_err(|message| failure!(Usage, "{message}"));
        let args = words.and_then(|words| {
            Self::parse(grammar, &words, false)?.ok_or_else(|| failure!(Usage, "it names no command"))
        });
        args.map_err(|failure| failure.about(path.display()))
    }

    pub fn texts(&self, name: &str) -> Vec<String> {
        self.values(name).cloned().collect()
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.values::<String>(name).next().map(String::as_str)
    }

    pub fn paths(&self, name: &str) -> Vec<PathBuf> {
        self.values(name).cloned().collect()
    }

    pub fn path(&self, name: &str) -> Option<PathBuf> {
        self.paths(name).pop()
    }

    pub fn is_set(&self, name: &str) -> bool {
        self.values(name).any(|&set| set)
    }

    /// A whole number in the range, also when written as `1e6`.
    pub fn count(&self, name: &str, range: std::ops::RangeInclusive<u64>) -> Result<Option<u64>> {
        let parse = |text: &str| match text.trim().parse::<f64>() {
            Ok(value) if value.fract() == 0.0 && value >= 0.0 && range.contains(&(value as u64)) => Ok(value as u64),
            _ => Err(invalid(name, text, &format!("a whole number from {} to {}", range.start(), range.end()))),
        };
        self.text(name).map(parse).transpose()
    }

    /// Every setting as text, for the report.
    pub fn settings(&self) -> serde_json::Value {
        let setting = |id: &clap::Id| {
            let values = self.matches.get_raw(id.as_str()).into_iter().flatten();
            (id.to_string(), values.map(|value| value.to_string_lossy()).collect::<serde_json::Value>())
        };
        self.matches.ids().map(setting).collect()
    }
}

pub fn invalid(name: &str, text: &str, wanted: &str) -> Failure {
    failure!(Usage, "--{name} is {}, but must be {wanted}", quote(text))
}
