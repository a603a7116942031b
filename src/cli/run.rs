//! One run of a command: what it says, its progress bar, its report and the files that it has written so far.

use std::fmt::Display;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Map, Value, json};

use super::args::Args;
use super::failure::Result;
use super::ranks::Ranks;
use super::staging::Staging;
use crate::io::write::Sections;

const BAR_STEPS: f64 = 1000.0;

pub struct Run<'a> {
    pub ranks: &'a Ranks,
    pub args: &'a Args,
    pub staging: Staging<'a>,
    report: Map<String, Value>,
    warnings: Vec<String>,
    warning_codes: Vec<String>,
    /// Drawn on a terminal only.
    bar: ProgressBar,
    started: Instant,
}

impl<'a> Run<'a> {
    /// The `inputs` are files that must not be overwritten.
    pub fn start(ranks: &'a Ranks, args: &'a Args, inputs: &[PathBuf]) -> Result<Self> {
        let mut staging = Staging::new(ranks, inputs);
        args.path("report").map_or(Ok(()), |path| staging.reserve(&path))?;
        let shown = ranks.share().is_first() && !args.is_set("quiet");
        let bar = if shown { ProgressBar::new(BAR_STEPS as u64) } else { ProgressBar::hidden() };
        bar.set_style(
            ProgressStyle::with_template("{msg:24} [{bar:40}] {percent:>3}%")
                .expect("a fixed template")
                .progress_chars("=> "),
        );
        let drawn = bar.clone();
        ranks.context.set_progress(Some(Arc::new(move |stage, fraction| {
            show(&drawn, stage, fraction);
            ControlFlow::Continue(())
        })));
        Ok(Self {
            ranks,
            args,
            staging,
            report: Map::new(),
            warnings: Vec::new(),
            warning_codes: Vec::new(),
            bar,
            started: Instant::now(),
        })
    }

    /// Moves the bar for a command that knows better than the library how far it is.
    pub fn progress(&self, stage: &str, fraction: f64) {
        self.ranks.context.set_progress(None);
        show(&self.bar, stage, fraction);
    }

    /// Prints a line of the summary.
    pub fn say(&self, line: impl Display) {
        if !self.args.is_set("quiet") && !self.args.is_set("json") {
            self.print(std::io::stdout(), line);
        }
    }

    /// Prints a line of the summary with a label in front.
    pub fn state(&self, label: &str, text: impl Display) {
        self.say(format!("{label:15} {text}"));
    }

    /// A closed pipe is no reason to lose a result.
    fn print(&self, mut stream: impl Write, line: impl Display) {
        if self.ranks.share().is_first() {
            _ = self.bar.suspend(|| writeln!(stream, "{line}"));
        }
    }

    /// Prints and records a warning, once. `docs/options.md` and `docs/command.md` list the codes.
    pub fn warn(&mut self, code: &str, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.print(std::io::stderr(), format!("warning: {warning}"));
            self.warnings.push(warning);
            self.warning_codes.push(code.to_owned());
        }
    }

    pub fn record(&mut self, key: &str, value: impl Into<Value>) {
        self.report.insert(key.to_owned(), value.into());
    }

    /// One of the library's reports, with its warnings moved to this run's.
    pub fn absorb(&mut self, report: &str) -> Map<String, Value> {
        let mut report: Map<String, Value> = serde_json::from_str(report).expect("the library's reports are JSON");
        let mut take = |key| report.shift_remove(key).and_then(|list| serde_json::from_value(list).ok());
        let warnings: Vec<String> = take("warnings").unwrap_or_default();
        let codes: Vec<String> = take("warning_codes").unwrap_or_default();
        codes.iter().zip(warnings).for_each(|(code, warning)| self.warn(code, warning));
        report
    }

    /// Puts all outputs in place if the command succeeded, and none otherwise. Then writes the report.
    pub fn finish(mut self, result: Result<()>) -> Result<()> {
        self.bar.finish_and_clear();
        self.bar = ProgressBar::hidden();
        let result = result.and_then(|()| self.staging.commit());
        self.staging.discard();
        let written: Vec<String> = result.iter().flatten().map(|path| path.display().to_string()).collect();
        if !written.is_empty() {
            self.state(
                "wrote",
                if written.len() > 8 { format!("{} files", written.len()) } else { written.join(", ") },
            );
        }
        let failure = result.as_ref().err();
        let mut report = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "command": self.args.command,
            "settings": self.args.settings(),
            "ranks": self.ranks.share().size,
            "exit_code": failure.map_or(0, |failure| failure.exit as u8),
            "error": failure.map(|failure| &failure.message),
            "warnings": self.warnings,
            "warning_codes": self.warning_codes,
            "outputs": written,
            "seconds": self.started.elapsed().as_secs_f64(),
        });
        std::mem::take(&mut self.report).into_iter().for_each(|(key, value)| report[key] = value);
        if self.args.is_set("json") {
            self.print(std::io::stdout(), format!("{report:#}"));
        }
        let reported = self.args.path("report").map_or(Ok(()), |path| {
            self.staging.write(&path, Sections::new(self.ranks.share()).once(format!("{report:#}\n")))?;
            self.staging.commit().map(drop)
        });
        result.and(reported)
    }
}

fn show(bar: &ProgressBar, stage: &str, fraction: f64) {
    bar.set_message(stage.to_owned());
    bar.set_position((fraction * BAR_STEPS) as u64);
}

/// Six significant digits, for a summary.
pub fn rounded(value: f64) -> String {
    let short: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if short == 0.0 || (1e-3..1e7).contains(&short.abs()) { (short + 0.0).to_string() } else { format!("{short:e}") }
}
