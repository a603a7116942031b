//! Case files: TOML whose keys are the flags of one command, so that the two cannot drift apart.

use std::ffi::OsString;
use std::io::BufReader;
use std::path::Path;

use clap::{Arg, ArgAction, Command, ValueHint};
use toml::de::{DeTable, DeValue};

use super::read::{Source, open};
use super::{Result, list, quote, suggestion};

const VERSION: &str = "1";
const LARGEST_FILE: u64 = 1 << 20;

struct Setting<'a> {
    key: &'a str,
    value: &'a DeValue<'a>,
    line: usize,
}

/// The command line that means the same as a case file. `root` has the commands and their flags.
pub fn read(path: &Path, root: &Command) -> Result<Vec<OsString>> {
    parse(Source::new(BufReader::new(open(path)?))?, path.parent().unwrap_or(Path::new("")), root)
}

/// The file in UTF-8 with plain line ends.
fn text(mut source: Source) -> Result<String> {
    if source.remaining() > LARGEST_FILE {
        return Err(format!("it is larger than the limit of {LARGEST_FILE} bytes for a case file"));
    }
    source.detect_encoding()?;
    let mut text = String::new();
    while let Some(line) = source.line()? {
        text = text + &line + "\n";
    }
    Ok(text)
}

/// `read` for a file that is open, whose paths are relative to `folder`.
pub fn parse(source: Source, folder: &Path, root: &Command) -> Result<Vec<OsString>> {
    let text = &text(source)?;
    let line_at = |offset: usize| 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    let table = DeTable::parse(text).map_err(|error| {
        let line = line_at(error.span().map_or(0, |span| span.start));
        let shown = text.lines().nth(line - 1).unwrap_or_default();
        let pasted =
            if shown.contains(['\u{a0}', '“', '”']) { "; retype its typographic spaces or quotes" } else { "" };
        format!("line {line}: {}, in {}{pasted}", error.message(), quote(shown))
    })?;
    let mut entries: Vec<_> = table.get_ref().iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    // No command has as many keys, so one of these is an error.
    let settings: Vec<Setting> = (entries.into_iter().take(100))
        .map(|(key, value)| Setting { key: key.get_ref(), value: value.get_ref(), line: line_at(key.span().start) })
        .collect();
    let command = command(&settings, root)?;
    let (mut flags, mut positional, mut seen) =
        (vec!["gpdm".into(), command.get_name().into()], Vec::new(), Vec::new());
    for setting in settings.iter().filter(|setting| !["version", "command"].contains(&setting.key)) {
        let arg = setting.flag(&command).map_err(|message| setting.locate(message))?;
        if seen.contains(&arg) {
            return Err(setting.locate(format!("{} is set twice", arg.get_id())));
        }
        seen.push(arg);
        let words = setting.words(arg, folder).map_err(|message| setting.locate(message))?;
        if arg.is_positional() { &mut positional } else { &mut flags }.extend(words);
    }
    match command.get_arguments().find(|arg| arg.is_required_set() && !seen.contains(arg)) {
        Some(missing) => Err(format!("the key {} is missing", missing.get_id())),
        None => Ok([flags, vec!["--".into()], positional].concat()),
    }
}

/// The command that the file names, once its version is known to be this one.
fn command(settings: &[Setting], root: &Command) -> Result<Command> {
    let find = |key: &str, example: &str| {
        let found = settings.iter().find(|setting| setting.key == key);
        let setting = found.ok_or_else(|| format!("the key {key} is missing; add the line {key} = {example}"))?;
        scalar(setting.value).map(|text| (setting, text)).map_err(|message| setting.locate(message))
    };
    let (setting, version) = find("version", VERSION)?;
    if version != VERSION {
        return Err(setting.locate(format!("the version is {}, but this gpdm reads {VERSION}", quote(&version))));
    }
    let (setting, name) = find("command", "\"solve\"")?;

    let commands = || root.get_subcommands().filter(|command| command.get_name() != "run");
    commands().find(|command| command.get_name().eq_ignore_ascii_case(&name)).cloned().ok_or_else(|| {
        let known: Vec<&str> = commands().map(Command::get_name).collect();
        setting.locate(format!("unknown command {}; {}", quote(&name), suggestion(&name, &known)))
    })
}

impl Setting<'_> {
    fn locate(&self, message: String) -> String {
        format!("line {}: {message}", self.line)
    }

    fn flag<'a>(&self, command: &'a Command) -> Result<&'a Arg> {
        if self.value.is_table() {
            return Err(format!("a case file has no tables; put the keys of {} at the top", quote(self.key)));
        }
        let name = self.key.replace('_', "-");
        command.get_arguments().find(|arg| *arg.get_id() == name).ok_or_else(|| {
            let known: Vec<String> =
                command.get_arguments().map(|arg| arg.get_id().as_str().replace('-', "_")).collect();
            format!("unknown key {} for {}; {}", quote(self.key), command.get_name(), suggestion(self.key, &known))
        })
    }

    fn words(&self, arg: &Arg, folder: &Path) -> Result<Vec<OsString>> {
        let name = arg.get_id();
        let texts = match (arg.get_action(), self.value) {
            (ArgAction::SetTrue, &DeValue::Boolean(set)) => {
                return Ok(Vec::from_iter(set.then(|| format!("--{name}").into())));
            }
            (ArgAction::SetTrue, _) => return Err(format!("{} must be true or false, with no quotes", self.key)),
            (ArgAction::Append, DeValue::Array(items)) => items.iter().map(|item| scalar(item.get_ref())).collect(),
            (_, value) => scalar(value).map(|text| vec![text]),
        };
        let choices: Vec<String> = arg.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect();
        let word = |text: String| {
            if !choices.is_empty() && !choices.contains(&text.to_lowercase()) {
                return Err(format!("{} is {}, but must be one of {}", self.key, quote(&text), list(&choices)));
            }
            let mut word = OsString::from(if arg.is_positional() { String::new() } else { format!("--{name}=") });
            word.push(if arg.get_value_hint() == ValueHint::FilePath { folder.join(text) } else { text.into() });
            Ok(word)
        };
        texts.map_err(|message| format!("{}: {message}", self.key))?.into_iter().map(word).collect()
    }
}

fn scalar(value: &DeValue) -> Result<String> {
    match value {
        DeValue::String(text) if text.trim().is_empty() => Err("the value is empty".into()),
        DeValue::String(text) => Ok(text.trim().to_owned()),
        DeValue::Integer(number) if number.radix() == 10 => Ok(number.as_str().to_owned()),
        DeValue::Float(number) => Ok(number.as_str().to_owned()),
        other => Err(format!("expected a decimal number or a quoted text, found this {}", other.type_str())),
    }
}
