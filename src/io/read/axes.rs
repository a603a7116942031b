//! Which columns are the coordinates: as the user says, or as their names say.

use crate::io::{Result, list, quote, suggestion};

/// Words that exporters put around the letter or number of an axis, longest first.
const FILLERS: [&str; 9] =
    ["coordinates", "coordinate", "position", "location", "points", "coords", "coord", "point", "pos"];
const UNITS: [&str; 11] = ["m", "mm", "cm", "km", "um", "µm", "μm", "nm", "ft", "in", "px"];
const HEIGHTS: [&str; 5] = ["elevation", "elev", "height", "altitude", "depth"];

/// A column's name in lower case, without fillers and punctuation.
struct Name {
    stem: String,
    unit: Option<String>,
    had_filler: bool,
}

impl Name {
    fn new(name: &str) -> Self {
        let name = name.to_lowercase();
        let mut words: Vec<&str> = name.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
        let bracketed = name.ends_with([')', ']']) && words.last().is_some_and(|w| w.len() > 1);
        let has_unit = words.len() > 1 && (bracketed || words.last().is_some_and(|word| UNITS.contains(word)));
        let unit = if has_unit { words.pop().map(str::to_owned) } else { None };
        let joined = words.concat();
        let bare = FILLERS.iter().find_map(|filler| joined.strip_prefix(filler).or(joined.strip_suffix(filler)));
        Self { stem: bare.unwrap_or(&joined).to_owned(), unit, had_filler: bare.is_some() }
    }

    /// 0, 1 or 2 for x, y or z.
    fn axis(&self) -> Option<usize> {
        [["x", "easting"], ["y", "northing"], ["z", "z"]].iter().position(|names| names.contains(&self.stem.as_str()))
    }

    /// The number in `x4` or in ParaView's `Points:2`.
    fn number(&self) -> Option<usize> {
        self.stem.strip_prefix('x').or(self.had_filler.then_some(&self.stem))?.parse().ok()
    }
}

/// The coordinate columns, if the names tell.
pub fn by_name(names: &[&str], warnings: &mut Vec<String>) -> Result<Option<Vec<usize>>> {
    let parsed: Vec<Name> = names.iter().map(|name| Name::new(name)).collect();
    let [x, y, z] = [0, 1, 2].map(|axis| only(names, &parsed, axis));
    let height = parsed.iter().position(|name| HEIGHTS.contains(&name.stem.as_str()));
    let axes = match (x?, y?, z?, height) {
        (Some(x), Some(y), Some(z), _) => vec![x, y, z],
        (Some(x), Some(y), None, Some(z)) => {
            warnings.push(format!("column {} is taken as z; --coordinates says otherwise", quote(names[z])));
            vec![x, y, z]
        }
        (Some(x), Some(y), None, None) => {
            let near_miss = parsed.iter().position(|name| name.stem.starts_with('z'));
            warnings.extend(
                near_miss.map(|z| format!("column {} is not taken as z; --coordinates can add it", quote(names[z]))),
            );
            vec![x, y]
        }
        _ if numbered(&parsed).is_some() => numbered(&parsed).unwrap_or_default(),
        (Some(x), None, None, _) => vec![x],
        (None, None, None, _) => return Ok(None),
        _ => return Err(not_found(names)),
    };
    ensure_one_unit(axes.iter().filter_map(|&axis| parsed[axis].unit.as_deref()))?;
    Ok(Some(axes))
}

/// The one column for this axis. A bare `x` wins over `x_mm` and the like.
fn only(names: &[&str], parsed: &[Name], axis: usize) -> Result<Option<usize>> {
    let mut found: Vec<usize> = (0..names.len()).filter(|&i| parsed[i].axis() == Some(axis)).collect();
    if found.iter().any(|&i| names[i].len() == 1) {
        found.retain(|&i| names[i].len() == 1);
    }
    match found[..] {
        [a, b, ..] => Err(format!("columns {} and {} name the same axis; choose with --coordinates", a + 1, b + 1)),
        _ => Ok(found.pop()),
    }
}

/// Two or more columns numbered without a gap from 0 or 1. With `y1` among them they are several points a row.
fn numbered(parsed: &[Name]) -> Option<Vec<usize>> {
    let mut found: Vec<(usize, usize)> = (0..).zip(parsed).filter_map(|(i, name)| Some((name.number()?, i))).collect();
    found.sort_unstable();
    let is_run = found.len() > 1 && found[0].0 <= 1 && found.windows(2).all(|pair| pair[1].0 - pair[0].0 == 1);
    let has_y = parsed.iter().any(|name| name.stem == "y2");
    (is_run && !has_y).then(|| found.into_iter().map(|(_, column)| column).collect())
}

pub fn ensure_one_unit<'a>(mut units: impl Iterator<Item = &'a str>) -> Result<()> {
    let Some(first) = units.next() else { return Ok(()) };
    units.find(|unit| !unit.eq_ignore_ascii_case(first)).map_or(Ok(()), |other| {
        Err(format!("the coordinates are in different units, {} and {}", quote(first), quote(other)))
    })
}

/// The positions of the names that could be coordinates.
pub fn candidates(names: &[impl AsRef<str>]) -> Vec<usize> {
    let is_axis = |name: Name| name.axis().is_some() || name.number().is_some();
    (0..names.len()).filter(|&i| is_axis(Name::new(names[i].as_ref()))).collect()
}

/// Whether this names a colour, a normal, an id, an angle or a tag.
pub fn is_attribute(name: &str) -> bool {
    const WORDS: &str = "r g b red green blue alpha rgb intensity nx ny nz id index n no number node tag boundary \
                         label class lon long lat longitude latitude theta phi time";
    let stem = Name::new(name).stem;
    let bare = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    WORDS.split(' ').any(|word| word == bare) || ["normal", "colo"].iter().any(|start| stem.starts_with(start))
}

pub fn not_found(names: &[&str]) -> String {
    format!("cannot tell the coordinates among the columns {}; name them with --coordinates", list(names))
}

pub fn find(names: &[&str], name: &str) -> Result<Option<usize>> {
    let matching = |same: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&i| same(names[i])).collect::<Vec<_>>();
    let mut found = matching(&|other| other == name);
    if found.is_empty() {
        found = matching(&|other| other.to_lowercase() == name.to_lowercase());
    }
    match found[..] {
        [a, b, ..] => Err(format!("columns {} and {} are both named {}", a + 1, b + 1, quote(name))),
        _ => Ok(found.pop()),
    }
}

/// The columns that the user gave as names, numbers from 1, or ranges of numbers.
pub fn chosen(names: &[&str], wanted: &[String]) -> Result<Vec<usize>> {
    let mut axes = Vec::new();
    for word in wanted.iter().map(|word| word.trim()) {
        let (first, last) = word.split_once('-').unwrap_or((word, word));
        match (first.parse::<usize>(), last.parse::<usize>()) {
            (Ok(first @ 1..), Ok(last)) if first <= last && last <= names.len() => axes.extend(first - 1..last),
            (Ok(_), Ok(_)) => return Err(format!("--coordinates {word}: the columns are 1 to {}", names.len())),
            _ => axes.push(find(names, word)?.ok_or_else(|| {
                format!("--coordinates: no column is named {}; {}", quote(word), suggestion(word, names))
            })?),
        }
    }
    match (1..axes.len()).find(|&i| axes[..i].contains(&axes[i])) {
        Some(twice) => Err(format!("--coordinates has column {} twice", axes[twice] + 1)),
        None => Ok(axes),
    }
}

/// The `wanted` columns, or else those whose names say that they are coordinates.
pub fn named_or_chosen(names: &[&str], wanted: &[String]) -> Result<Vec<usize>> {
    match wanted {
        [] => by_name(names, &mut Vec::new())?.ok_or_else(|| not_found(names)),
        _ => chosen(names, wanted),
    }
}
