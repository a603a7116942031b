//! What was done and how far to trust it. `docs/options.md` lists the keys.

use std::time::Instant;

use serde_json::{Map, Value};

/// Sections of named values, and warnings. It holds the same on every rank, apart from timings and `rank`.
#[derive(Clone, Default)]
pub(crate) struct Report {
    sections: Map<String, Value>,
    warnings: Vec<String>,
}

impl Report {
    pub fn set(&mut self, section: &str, key: &str, value: impl Into<Value>) {
        self.sections.entry(section).or_insert(Value::Null)[key] = value.into();
    }

    /// A number that was set, or 0.
    pub fn number(&self, section: &str, key: &str) -> f64 {
        self.sections.get(section).and_then(|section| section[key].as_f64()).unwrap_or(0.0)
    }

    /// Records the seconds since `start` under `timings`.
    pub fn time(&mut self, key: &str, start: Instant) {
        self.set("timings", key, start.elapsed().as_secs_f64());
    }

    /// Adds warnings, each once.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Takes in the values and warnings of a later stage.
    pub fn merge(&mut self, later: &Self) {
        for (section, values) in &later.sections {
            values.as_object().into_iter().flatten().for_each(|(key, value)| self.set(section, key, value.clone()));
        }
        self.warn(later.warnings.iter().cloned());
    }

    pub fn json(&self) -> String {
        let mut all = self.sections.clone();
        all.insert("warnings".into(), self.warnings.clone().into());
        format!("{:#}", Value::Object(all))
    }
}
