//! `gpdm evolve` and `gpdm wave`.

use serde_json::json;

use super::failure::Result;
use super::formula::Formula;
use super::input::Input;
use super::model::{Model, summarize_fields};
use super::motion::Motion;
use super::outputs::Outputs;
use super::readings::{Probes, flux_vector};
use super::run::{Run, rounded};
use super::schedule::{Schedule, frame_path, reserve_frames, write_collection};
use super::sources::Sources;

pub fn evolve(run: &mut Run) -> Result<()> {
    let schedule = Schedule::new(run.args)?;
    let outputs = Outputs::reserve(run, &["pvd", "mtx"])?;
    reserve_frames(run, &outputs, &schedule)?;
    let input = Input::load(run)?;
    let u = Formula::of_fields(&input, "initial", &run.args.texts("initial"))?;
    let mut source = Sources::read(run, &input, "source")?;
    let mut model = Model::assemble(run, &input, source.by_cell.as_deref())?;
    let mut probes = Probes::new(run, &input, &model.operator)?;
    source.spread(&mut model.operator)?;
    let mut motion = Motion::new(run, &input, &model, source, u)?;
    // A scheme that has no flux vector fails before the steps.
    flux_vector(run, &model.operator, motion.first())?;
    let dt = schedule.until / schedule.steps as f64;
    if !motion.chooses_steps() {
        run.state("time", format!("{} steps of {} until t = {}", schedule.steps, rounded(dt), rounded(schedule.until)));
    }
    run.record("time", json!({ "steps": schedule.steps, "dt": dt, "until": schedule.until }));

    let has_series = outputs.with_extension("pvd").next().is_some();
    let has_probes = run.args.text("probe").is_some();
    let mut times = Vec::new();
    for step in 0..=schedule.steps {
        let frame = schedule.frame(step).filter(|_| has_series);
        let is_probed = has_probes && schedule.is_probed(step);
        if step > 0 && (!motion.chooses_steps() || frame.is_some() || is_probed || step == schedule.steps) {
            run.progress("time steps", step as f64 / schedule.steps as f64);
            motion.advance(&mut model, schedule.time(step), dt)?;
        }
        if is_probed {
            probes.read(run, motion.first());
            times.push(schedule.time(step));
        }
        for (series, frame) in outputs.with_extension("pvd").filter_map(|path| Some((path, frame?))) {
            outputs.write_one(run, &frame_path(series, frame), &model.results(motion.fields(), Vec::new()))?;
        }
    }
    model.record(run);
    motion.describe(run, schedule.until);
    probes.report(run, Some(&times));
    outputs.with_extension("pvd").try_for_each(|series| write_collection(run, series, &schedule))?;
    write_final(run, &outputs, &model, &motion, schedule.until)
}

fn write_final(run: &mut Run, outputs: &Outputs, model: &Model, motion: &Motion, time: f64) -> Result<()> {
    let vector = flux_vector(run, &model.operator, motion.first())?;
    let mut fields = motion.fields();
    summarize_fields(run, &fields);
    let [min, max] = run.ranks.range(motion.first());
    run.record("u", json!({ "min": min, "max": max }));
    let titles = fields.iter().map(|(name, _)| format!("{name} at t = {}", rounded(time))).collect();
    fields.extend(vector.iter().map(|(name, values)| (name.clone(), &values[..])));
    outputs.write(run, &model.results(fields, titles))?;
    outputs.write_matrices(run, &model.operator, None)
}
