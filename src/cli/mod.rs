//! The commands. Every rank runs the same code, and a step that can fail on some ranks ends in `Ranks::agree`.

mod args;
mod boundary;
mod coefficients;
mod conditions;
mod eigen;
mod embed;
mod evolve;
mod failure;
mod formula;
mod groups;
mod input;
mod inspect;
mod measure;
mod model;
mod motion;
mod normals;
mod outputs;
mod paper;
mod periodic;
mod ranks;
mod readings;
mod refine;
mod run;
mod sample;
mod schedule;
mod shapes;
mod solve;
mod sources;
mod staging;
mod unknowns;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use args::Args;
use failure::{Exit, Failure, Result};
use ranks::Ranks;
use run::Run;

pub fn run() -> ExitCode {
    exit_on_panic();
    let ranks = match Ranks::start() {
        Ok(ranks) => ranks,
        Err(failure) => return failure.exit(true),
    };
    match dispatch(&ranks, &std::env::args_os().collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.exit(ranks.share().is_first()),
    }
}

/// A panic on one rank must end the job: unwinding would wait for the other ranks in `MPI_Finalize`.
fn exit_on_panic() {
    std::panic::set_hook(Box::new(|panic| {
        Failure::new(Exit::Internal, format!("a fault in gpdm itself, which is worth reporting: {panic}")).exit(true);
        std::process::exit(Exit::Internal as i32);
    }));
}

fn dispatch(ranks: &Ranks, words: &[OsString]) -> Result<()> {
    let grammar = || args::grammar(paper::names());
    let Some(mut args) = Args::parse(grammar(), words, ranks.share().is_first())? else { return Ok(()) };
    let mut inputs: Vec<PathBuf> = Vec::new();
    if args.command == "run" {
        inputs.extend(args.path("case"));
        args = ranks.agree(Args::read(grammar(), &inputs[0]))?;
    }
    inputs.extend(["input", "face"].into_iter().filter_map(|key| args.path(key)));
    let mut run = Run::start(ranks, &args, &inputs)?;
    let result = match args.command.as_str() {
        "solve" => solve::solve(&mut run),
        "eigen" => eigen::eigen(&mut run),
        "evolve" | "wave" => evolve::evolve(&mut run),
        "distance" => measure::distance(&mut run),
        "curvature" => measure::curvature(&mut run),
        "embed" => embed::embed(&mut run),
        "inspect" => inspect::inspect(&mut run),
        "sample" => sample::sample(&mut run),
        _ => paper::paper(&mut run),
    };
    run.finish(result)
}
