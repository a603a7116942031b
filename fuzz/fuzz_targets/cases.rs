//! The reader of case files on any bytes, for a command with one flag of each kind. No value may pass for a flag.
#![no_main]

mod io;

use clap::{Arg, ArgAction, Command, ValueHint};

fn root() -> Command {
    let flag = |name: &'static str| Arg::new(name).long(name);
    let arguments = [
        Arg::new("input").required(true).value_hint(ValueHint::FilePath),
        flag("f"),
        flag("ghost-normals").value_parser(["secant", "regression"]).ignore_case(true),
        flag("output").action(ArgAction::Append).value_hint(ValueHint::FilePath),
        flag("quiet").action(ArgAction::SetTrue),
    ];
    Command::new("gpdm").subcommand(Command::new("solve").args(arguments))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = io::read::Source::new(std::io::Cursor::new(bytes.to_vec()));
    if let Ok(words) = source.and_then(|source| io::case::parse(source, "folder".as_ref(), &root())) {
        root().try_get_matches_from(words).unwrap();
    }
});
