//! What the readers, the writers and the expressions share: shares of files, and words for messages.

use std::ops::Range;
use std::path::Path;

/// The error is a message for the user; the caller knows which file or flag it is about.
pub type Result<T> = std::result::Result<T, String>;

/// The part of a file that one of several ranks handles. The parts follow one another in rank order.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub rank: usize,
    pub size: usize,
}

impl Share {
    /// This rank's run of `count` items.
    pub fn of(self, count: u64) -> Range<u64> {
        let start = |rank: usize| (u128::from(count) * rank as u128 / self.size as u128) as u64;
        start(self.rank)..start(self.rank + 1)
    }

    pub fn is_first(self) -> bool {
        self.rank == 0
    }
}

/// The extension of a path in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// Text from a user's file, short and harmless enough to put in a message.
pub fn quote(text: &str) -> String {
    let shown: String = printable(text).chars().take(60).collect();
    format!("\"{shown}{}\"", if text.chars().count() > 60 { "..." } else { "" })
}

/// The text without the characters that would steer a terminal or break XML.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// The likeliest of the `known` words in place of `word`, or else a list of them.
pub fn suggestion(word: &str, known: &[impl AsRef<str>]) -> String {
    let word: String = word.to_lowercase().chars().take(60).collect();
    let likeness = |name: &str| strsim::jaro_winkler(&word, &name.to_lowercase());
    match known.iter().map(AsRef::as_ref).max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(name) if likeness(name) > 0.8 => format!("did you mean {}?", quote(name)),
        _ => format!("choose from {}", list(known)),
    }
}

/// Names joined by commas, cut short if there are many.
pub fn list(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<&str> = names.iter().take(40).map(AsRef::as_ref).collect();
    shown.join(", ") + if names.len() > 40 { ", ..." } else { "" }
}

/// A name in which some bytes are written as `%` and two hex digits, as VTK writes spaces and all outside ASCII.
pub fn unescape(name: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = name.as_bytes();
    while let [first, after @ ..] = rest {
        let digit = |at: usize| char::from(*after.get(at)?).to_digit(16);
        let escaped = digit(0).zip(digit(1)).filter(|_| *first == b'%');
        bytes.push(escaped.map_or(*first, |(high, low)| (16 * high + low) as u8));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8(bytes).unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect())
}
