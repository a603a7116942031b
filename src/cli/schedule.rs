//! The times of a run, and the series of files that is written at them.

use std::path::{Path, PathBuf};

use super::args::Args;
use super::failure::{Result, failure};
use super::formula::positive_constant;
use super::outputs::{Outputs, companion};
use super::run::Run;
use crate::io::write::collection;

const MOST_STEPS: u64 = 1_000_000_000;
const MOST_FRAMES: u64 = 10_000;

/// Equal steps, so that the solver is set up once.
pub struct Schedule {
    pub until: f64,
    pub steps: u64,
    every: u64,
}

impl Schedule {
    pub fn new(args: &Args) -> Result<Self> {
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

    pub fn time(&self, step: u64) -> f64 {
        self.until * (step as f64 / self.steps as f64)
    }

    /// The number of the frame after this step, if it has one. The first and the last state always do.
    pub fn frame(&self, step: u64) -> Option<u64> {
        (step.is_multiple_of(self.every) || step == self.steps).then_some(step.div_ceil(self.every))
    }

    /// Every step is, unless they are more than a series could hold.
    pub fn is_probed(&self, step: u64) -> bool {
        step.is_multiple_of(self.steps.div_ceil(MOST_FRAMES)) || step == self.steps
    }

    fn last_frame(&self) -> u64 {
        self.steps.div_ceil(self.every)
    }
}

pub fn frame_path(series: &Path, frame: u64) -> PathBuf {
    companion(series, &format!("_{frame:04}.vtu"))
}

pub fn reserve_frames(run: &mut Run, outputs: &Outputs, schedule: &Schedule) -> Result<()> {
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

pub fn write_collection(run: &mut Run, series: &Path, schedule: &Schedule) -> Result<()> {
    let entry = |frame: u64| {
        let name = frame_path(series, frame).file_name().unwrap_or_default().to_string_lossy().into_owned();
        (schedule.time(schedule.steps.min(frame * schedule.every)), name)
    };
    let frames: Vec<_> = (0..=schedule.last_frame()).map(entry).collect();
    run.staging.write(series, collection(run.ranks.share(), &frames))
}
