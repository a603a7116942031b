//! What is read off a solution: the flux through each tag, the flux vector, and the values at probes.

use gpdm::Operator;
use serde_json::{Value, json};

use super::failure::{Failure, Result};
use super::formula::Formula;
use super::input::{Input, as_rows};
use super::model::Model;
use super::run::{Run, rounded};
use crate::io::write::axis_names;

/// Each tag takes a pass over the cells near it, and a longer list is not read.
const MOST_FLUXES: usize = 100;

/// States and records what enters through each tag, and how that compares with the sources. Collective.
pub fn balance(run: &mut Run, model: &Model, [u, f, g]: [&[f64]; 3]) -> Result<()> {
    if !model.has_elements || model.parts.is_empty() {
        return Ok(());
    }
    let flux = |tag: i32| model.operator.flux(tag, u, Some(f), Some(g));
    let mut fluxes = Vec::new();
    for (tag, label) in model.parts.iter().filter(|_| model.parts.len() <= MOST_FLUXES) {
        let entering = flux(*tag)?;
        run.state(if fluxes.is_empty() { "flux in" } else { "" }, format!("{label}: {}", rounded(entering)));
        fluxes.push(json!({ "tag": tag, "label": label, "flux": entering }));
    }
    run.record("fluxes", fluxes);
    let net = flux(0)?;
    let released = model.source_by_cell - model.operator.integrate(0, f)?;
    let is_absorbed = ["reaction", "drift", "diffusion"].into_iter().any(|flag| run.args.text(flag).is_some());
    let (key, words) = if is_absorbed { ("absorbed", "taken up inside") } else { ("imbalance", "left over") };
    let [enters, inside, sum] = [net, released, net + released].map(rounded);
    run.state("balance", format!("{enters} in through the boundary, {inside} from sources, {sum} {words}"));
    run.record("balance", json!({ "boundary": net, "sources": released, key: net + released }));
    Ok(())
}

/// Its components with their names, if it was asked for. Collective.
pub fn flux_vector(run: &Run, operator: &Operator, u: &[f64]) -> Result<Vec<(String, Vec<f64>)>> {
    if !run.args.is_set("flux-vector") {
        return Ok(Vec::new());
    }
    let vectors = operator.flux_vector(u)?;
    let n = operator.ambient_dim();
    let component = |axis: usize| vectors.iter().skip(axis).step_by(n).copied().collect();
    Ok(axis_names(n).into_iter().enumerate().map(|(axis, name)| (format!("flux_{name}"), component(axis))).collect())
}

struct Probe {
    place: Vec<f64>,
    /// The weight in its value of some of this rank's points.
    weights: Vec<(usize, f64)>,
    values: Vec<f64>,
}

pub struct Probes(Vec<Probe>);

impl Probes {
    /// Collective.
    pub fn new(run: &Run, input: &Input, operator: &Operator) -> Result<Self> {
        let probe = |text: String| {
            let place = Formula::constants(input, "probe", &text, operator.ambient_dim())?;
            // The weights of a value at a place are the loads of a unit source there.
            let count = usize::from(run.ranks.share().is_first());
            let loads = operator.point_load(as_rows(&place[..count * place.len()], place.len()), &[1.0][..count]);
            let loads = loads.map_err(|error| Failure::from(error).about(format!("--probe {text}")))?;
            let weights = loads.into_iter().enumerate().filter(|entry| entry.1 != 0.0).collect();
            Ok(Probe { place, weights, values: Vec::new() })
        };
        run.args.texts("probe").into_iter().map(probe).collect::<Result<_>>().map(Self)
    }

    /// Collective.
    pub fn read(&mut self, run: &Run, u: &[f64]) {
        let part = |probe: &Probe| probe.weights.iter().map(|&(point, weight)| weight * u[point]).sum();
        let values = run.ranks.sums(&self.0.iter().map(part).collect::<Vec<f64>>());
        self.0.iter_mut().zip(values).for_each(|(probe, value)| probe.values.push(value));
    }

    /// States the latest values, and records them. With the `times` of all readings it records those too.
    pub fn report(&self, run: &mut Run, times: Option<&[f64]>) {
        let mut records: Vec<Value> = Vec::new();
        for Probe { place, values, .. } in &self.0 {
            let latest = values.last().copied().unwrap_or(f64::NAN);
            let shown: Vec<String> = place.iter().map(|&x| rounded(x)).collect();
            run.state(
                if records.is_empty() { "probes" } else { "" },
                format!("u({}) = {}", shown.join(", "), rounded(latest)),
            );
            let mut record = json!({ "place": place, "u": latest });
            times.into_iter().for_each(|times| record["series"] = json!({ "t": times, "u": values }));
            records.push(record);
        }
        if !records.is_empty() {
            run.record("probes", records);
        }
    }
}
