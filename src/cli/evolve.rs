//! `gpdm evolve`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::args::Args;
use super::failure::{Result, failure};
use super::formula::{Formula, positive_constant};
use super::input::Input;
use super::model::{Model, summarize};
use super::outputs::{Outputs, companion};
use super::readings::{Probes, flux_vector};
use super::run::{Run, rounded};
use super::sources::Sources;
use crate::io::write::collection;

const MOST_STEPS: u64 = 1_000_000_000;
const MOST_FRAMES: u64 = 10_000;

/// Equal steps, so that the solver is set up once.
struct Schedule {
    until: f64,
    steps: u64,
    every: u64,
}

impl Schedule {
    fn new(args: &Args) -> Result<Self> {
        let time = |flag| args.text(flag).map(|text| positive_constant(flag, text)).transpose();
        let (until, steps) = match (time("until")?, args.count("steps", 1..=MOST_STEPS)?, time("dt")?) {
            (Some(until), steps, None) => (until, steps.unwrap_or(100)),
            (Some(until), None, Some(dt)) => (until, (until / dt * (1.0 - 1e-12)).ceil().max(1.0) as u64),
            (None, Some(steps), Some(dt)) => (steps as f64 * dt, steps),
            _ => return Err(failure!(Usage, "give --until, or two of --until, --steps and --dt")),
        };
        if steps > MOST_STEPS {
            return Err(failure!(Usage, "--until and --dt make more steps than the limit of {MOST_STEPS}"));
        }
        Ok(Self { until, steps, every: args.count("every", 1..=MOST_STEPS)?.unwrap_or(1) })
    }

    fn time(&self, step: u64) -> f64 {
        self.until * (step as f64 / self.steps as f64)
    }

    /// The number of the frame after this step, if it has one. The first and the last state always do.
    fn frame(&self, step: u64) -> Option<u64> {
        (step.is_multiple_of(self.every) || step == self.steps).then_some(step.div_ceil(self.every))
    }

    /// Every step is, unless they are more than a series could hold.
    fn is_probed(&self, step: u64) -> bool {
        step.is_multiple_of(self.steps.div_ceil(MOST_FRAMES)) || step == self.steps
    }

    fn last_frame(&self) -> u64 {
        self.steps.div_ceil(self.every)
    }
}

fn frame_path(series: &Path, frame: u64) -> PathBuf {
    companion(series, &format!("_{frame:04}.vtu"))
}

pub fn evolve(run: &mut Run) -> Result<()> {
    let schedule = Schedule::new(run.args)?;
    let outputs = Outputs::reserve(run, &["pvd", "mtx"])?;
    reserve_frames(run, &outputs, &schedule)?;
    let input = Input::load(run)?;
    let mut u = Formula::new(&input, "initial", run.args.text("initial").unwrap_or_default())?.values(0.0)?;
    let mut source = Sources::read(run, &input, "source")?;
    let mut model = Model::assemble(run, &input, source.by_cell.as_deref())?;
    let mut probes = Probes::new(run, &input, &model.operator)?;
    source.spread(&mut model.operator)?;
    // A scheme that has no flux vector fails before the steps.
    flux_vector(run, &model.operator, &u)?;
    let dt = schedule.until / schedule.steps as f64;
    run.state("time", format!("{} steps of {} until t = {}", schedule.steps, rounded(dt), rounded(schedule.until)));
    run.record("time", json!({ "steps": schedule.steps, "dt": dt, "until": schedule.until }));

    let mut times = Vec::new();
    let mut before: Option<[Vec<f64>; 2]> = None;
    for step in 0..=schedule.steps {
        let time = schedule.time(step);
        let [s, g] = [source.values(time)?, model.conditions.g(time)?];
        if let Some([old_s, old_g]) = &before {
            run.progress("time steps", step as f64 / schedule.steps as f64);
            model.operator.step(dt, &mut u, [Some(old_s), Some(&s)], [Some(old_g), Some(&g)])?;
        }
        before = Some([s, g]);
        if schedule.is_probed(step) {
            probes.read(run, &u);
            times.push(time);
        }
        for (series, frame) in outputs.with_extension("pvd").filter_map(|path| Some((path, schedule.frame(step)?))) {
            outputs.write_one(run, &frame_path(series, frame), &model.results(vec![("u".into(), &u)], Vec::new()))?;
        }
    }
    model.record(run);
    summarize(run, "u", &u);
    probes.report(run, Some(&times));

    outputs.with_extension("pvd").try_for_each(|series| write_collection(run, series, &schedule))?;
    let title = format!("u at t = {}", rounded(schedule.until));
    let vector = flux_vector(run, &model.operator, &u)?;
    let mut fields = vec![("u".to_owned(), &u[..])];
    fields.extend(vector.iter().map(|(name, values)| (name.clone(), &values[..])));
    outputs.write(run, &model.results(fields, vec![title]))?;
    outputs.write_matrices(run, &model.operator, None)
}

fn reserve_frames(run: &mut Run, outputs: &Outputs, schedule: &Schedule) -> Result<()> {
    if outputs.with_extension("pvd").next().is_none() && run.args.text("every").is_some() {
        return Err(failure!(Usage, "--every is for a series; add -o FILE.pvd"));
    }
    for series in outputs.with_extension("pvd") {
        if schedule.last_frame() > MOST_FRAMES {
            return Err(failure!(Usage, "the series would pass the limit of {MOST_FRAMES} files; raise --every"));
        }
        (0..=schedule.last_frame()).try_for_each(|frame| run.staging.reserve(&frame_path(series, frame)))?;
    }
    Ok(())
}

fn write_collection(run: &mut Run, series: &Path, schedule: &Schedule) -> Result<()> {
    let entry = |frame: u64| {
        let name = frame_path(series, frame).file_name().unwrap_or_default().to_string_lossy().into_owned();
        (schedule.time(schedule.steps.min(frame * schedule.every)), name)
    };
    let frames: Vec<_> = (0..=schedule.last_frame()).map(entry).collect();
    run.staging.write(series, collection(run.ranks.share(), &frames))
}
