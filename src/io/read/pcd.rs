//! The Point Cloud Library's PCD: text, binary, or binary and compressed with LZF.

use std::collections::HashMap;
use std::io::Cursor;

use super::columns::{Column, check_width};
use super::scalar::{Encoding, Scalar, count, next_number};
use super::{PointFile, Request, Source, axes};
use crate::io::{Result, quote};

/// The name of the bytes that align a record.
const PADDING: &str = "_";
const KEYWORDS: [&str; 11] =
    ["VERSION", "FIELDS", "COLUMNS", "SIZE", "TYPE", "COUNT", "WIDTH", "HEIGHT", "VIEWPOINT", "POINTS", "DATA"];

struct Field {
    name: String,
    scalar: Scalar,
    width: usize,
    values: Vec<f64>,
}

/// The words after each keyword.
struct Header(HashMap<String, Vec<String>>);

pub fn read(source: &mut Source, request: Request) -> Result<PointFile> {
    let header = Header::read(source)?;
    let mut fields = header.fields()?;
    let points = header.points()?;
    match header.word("DATA", 0).unwrap_or_default().to_lowercase().as_str() {
        "ascii" => read_text(source, &mut fields, points)?,
        "binary" => read_binary(source, &mut fields, points)?,
        "binary_compressed" => read_compressed(source, &mut fields, points)?,
        other => return Err(format!("the data is {}, not ascii, binary or binary_compressed", quote(other))),
    }
    source.blame(None);
    let mut file = PointFile { columns: fields.iter().flat_map(Field::columns).collect(), ..PointFile::default() };
    file.axes = axes::named_or_chosen(&file.names(), request.coordinates)?;
    drop_empty_pixels(&mut file);
    Ok(file.cut(request.share))
}

impl Header {
    fn read(source: &mut Source) -> Result<Self> {
        let mut lines = HashMap::new();
        while !lines.contains_key("DATA") {
            let line = source.expect_line()?;
            let mut words = line.split_whitespace().map(str::to_owned);
            match words.next().unwrap_or_default().to_uppercase() {
                comment if comment.starts_with('#') => {}
                keyword if KEYWORDS.contains(&keyword.as_str()) => drop(lines.insert(keyword, words.collect())),
                _ => return Err(format!("{} does not belong in a PCD header", quote(&line))),
            }
        }
        Ok(Self(lines))
    }

    fn word(&self, keyword: &str, at: usize) -> Option<&str> {
        self.0.get(keyword)?.get(at).map(String::as_str)
    }

    fn points(&self) -> Result<u64> {
        match (self.word("POINTS", 0), self.word("WIDTH", 0)) {
            (Some(points), _) => count(points),
            (None, Some(width)) => Ok(count(width)?.saturating_mul(count(self.word("HEIGHT", 0).unwrap_or("1"))?)),
            (None, None) => Err("the header has neither POINTS nor WIDTH".into()),
        }
    }

    /// Early versions have COLUMNS for FIELDS, and leave out what is the same as for single floats.
    fn fields(&self) -> Result<Vec<Field>> {
        let names = self.0.get("FIELDS").or(self.0.get("COLUMNS")).ok_or("the header has no FIELDS")?;
        let is_uneven = |keyword: &&str| self.0.get(*keyword).is_some_and(|words| words.len() != names.len());
        if let Some(keyword) = ["SIZE", "TYPE", "COUNT"].into_iter().find(is_uneven) {
            return Err(format!("{keyword} must have a value for each of the {} fields", names.len()));
        }
        let field = |(at, name): (usize, &String)| {
            let kind = format!("{}{}", self.word("TYPE", at).unwrap_or("F"), self.word("SIZE", at).unwrap_or("4"));
            let width = check_width(count(self.word("COUNT", at).unwrap_or("1"))?)?;
            Ok(Field { name: name.clone(), scalar: Scalar::named(&kind)?, width, values: Vec::new() })
        };
        let fields = names.iter().enumerate().map(field).collect::<Result<Vec<_>>>()?;
        match check_width(fields.iter().map(|field| field.width as u64).sum())? {
            0 => Err("the header lists no fields".into()),
            _ => Ok(fields),
        }
    }
}

impl Field {
    /// Whether it packs a colour's bytes, even if it is declared as a float.
    fn is_colour(&self) -> bool {
        matches!(self.name.as_str(), "rgb" | "rgba") && self.scalar.size() == 4 && self.width == 1
    }

    fn size(&self) -> u64 {
        (self.scalar.size() * self.width) as u64
    }

    fn read(&mut self, source: &mut Source, points: u64) -> Result<()> {
        let scalar = if self.is_colour() { Scalar::Unsigned(4) } else { self.scalar };
        (0..points * self.width as u64).try_for_each(|_| self.push(source.value(Encoding::LittleEndian, scalar)?))
    }

    fn push(&mut self, value: f64) -> Result<()> {
        super::columns::push(&mut self.values, value)
    }

    fn columns(&self) -> Vec<Column> {
        let channel = |(name, shift): (&str, u32)| Column {
            values: self.values.iter().map(|&packed| f64::from(packed as i64 as u32 >> shift & 255)).collect(),
            ..Column::new(name)
        };
        match self.name.as_str() {
            PADDING => Vec::new(),
            _ if self.is_colour() => [("red", 16), ("green", 8), ("blue", 0)].map(channel).into(),
            name => Column::components(name, self.width, &self.values),
        }
    }
}

fn read_text(source: &mut Source, fields: &mut [Field], points: u64) -> Result<()> {
    source.ensure_room(points, 2, "points")?;
    for _ in 0..points {
        let line = source.expect_line()?;
        let mut words = line.split_whitespace();
        for field in fields.iter_mut() {
            let is_packed_float = field.is_colour() && field.scalar == Scalar::Float(4);
            for _ in 0..field.width {
                let value = next_number(&mut words)?;
                field.push(if is_packed_float { (value as f32).to_bits().into() } else { value })?;
            }
        }
        if words.next().is_some() {
            return Err("the line has more values than the header lists".into());
        }
    }
    source.filled_line()?.map_or(Ok(()), |_| Err(format!("the file goes on after the {points} points it claims")))
}

/// The library pads its files to a whole page, so what follows the points is not looked at.
fn read_binary(source: &mut Source, fields: &mut [Field], points: u64) -> Result<()> {
    source.ensure_room(points, fields.iter().map(Field::size).sum(), "points")?;
    (0..points).try_for_each(|_| fields.iter_mut().try_for_each(|field| field.read(source, 1)))
}

/// Unpacked, the data is one field after another.
fn read_compressed(source: &mut Source, fields: &mut [Field], points: u64) -> Result<()> {
    let packed = source.index(Encoding::LittleEndian, Scalar::Unsigned(4))?;
    let size = source.index(Encoding::LittleEndian, Scalar::Unsigned(4))?;
    if size != points.saturating_mul(fields.iter().map(Field::size).sum()) {
        return Err(format!("the data unpacks to {size} bytes, which does not fit {points} points"));
    }
    let bytes = unpack(&source.take(packed)?).filter(|bytes| bytes.len() as u64 == size);
    let mut unpacked = Source::new(Cursor::new(bytes.ok_or("the compressed data is broken")?))?;
    fields.iter_mut().try_for_each(|field| field.read(&mut unpacked, points))
}

/// LZF: runs of bytes as they stand, and copies of earlier output. `None` if it is broken.
fn unpack(mut packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(control) = packed.split_off_first().map(|&byte| usize::from(byte)) {
        let mut length = control >> 5;
        if length == 0 {
            bytes.extend(packed.split_off(..control + 1)?);
            continue;
        }
        if length == 7 {
            length += usize::from(*packed.split_off_first()?);
        }
        let back = (control & 31) << 8 | usize::from(*packed.split_off_first()?);
        let start = bytes.len().checked_sub(back + 1)?;
        (start..start + length + 2).for_each(|at| bytes.push(bytes[at]));
    }
    Some(bytes)
}

/// A depth camera's cloud has a point for each pixel, which is NaN where it saw nothing.
fn drop_empty_pixels(file: &mut PointFile) {
    let axes = file.coordinates();
    let is_kept: Vec<bool> = (0..file.len()).map(|point| axes.iter().all(|axis| !axis[point].is_nan())).collect();
    for column in &mut file.columns {
        let mut flags = is_kept.iter();
        column.values.retain(|_| flags.next() == Some(&true));
    }
    let dropped = is_kept.len() - file.len();
    if dropped > 0 {
        file.warnings.push(format!("{dropped} points are NaN and are left out, so outputs have only the others"));
    }
}
