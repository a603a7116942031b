//! Numbers as files store them, in text and in binary.

use crate::io::{Result, quote};

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A binary number type with its size in bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Scalar {
    pub const INT: Self = Self::Signed(4);
    pub const DOUBLE: Self = Self::Float(8);

    /// By its name in PLY, VTK or NumPy.
    pub fn named(name: &str) -> Result<Self> {
        Ok(match name.to_lowercase().trim_start_matches("vtktype") {
            "char" | "signed_char" | "int8" | "i1" => Self::Signed(1),
            "uchar" | "unsigned_char" | "uint8" | "u1" => Self::Unsigned(1),
            "short" | "int16" | "i2" => Self::Signed(2),
            "ushort" | "unsigned_short" | "uint16" | "u2" => Self::Unsigned(2),
            "int" | "int32" | "vtkidtype" | "i4" => Self::Signed(4),
            "uint" | "unsigned_int" | "uint32" | "u4" => Self::Unsigned(4),
            "long" | "int64" | "i8" => Self::Signed(8),
            "unsigned_long" | "uint64" | "u8" => Self::Unsigned(8),
            "float" | "float32" | "f4" => Self::Float(4),
            "double" | "float64" | "f8" => Self::Float(8),
            _ => return Err(format!("cannot read numbers of type {}", quote(name))),
        })
    }

    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }

    /// The fewest bytes that one value takes.
    pub fn least_size(self, encoding: Encoding) -> u64 {
        if encoding == Encoding::Text { 1 } else { self.size() as u64 }
    }

    /// The value of exactly `size()` bytes.
    pub fn decode(self, bytes: &[u8], encoding: Encoding) -> f64 {
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = match encoding {
            Encoding::BigEndian => bytes.iter().fold(0, append),
            _ => bytes.iter().rev().fold(0, append),
        };
        match self {
            Self::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Float(4) => f64::from(f32::from_bits(bits as u32)),
            Self::Float(_) => f64::from_bits(bits),
        }
    }
}

/// A number, also with Fortran's `D` exponent or a typographic minus.
pub fn try_number(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| text.replace(['d', 'D'], "e").replace('\u{2212}', "-").parse().ok())
}

pub fn number(text: &str) -> Result<f64> {
    try_number(text).ok_or_else(|| format!("expected a number, found {}", quote(text)))
}

/// The next word of a line, as a number.
pub fn next_number<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<f64> {
    number(words.next().ok_or("the line has too few values")?)
}

/// The next three words of a line, as a point.
pub fn next_point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<[f64; 3]> {
    Ok([next_number(words)?, next_number(words)?, next_number(words)?])
}

/// A count or an index.
pub fn whole(value: f64) -> Result<u64> {
    match value >= 0.0 && value.fract() == 0.0 {
        true => Ok(value as u64),
        false => Err(format!("expected a count or an index, found {value:?}")),
    }
}

pub fn count(text: &str) -> Result<u64> {
    whole(number(text)?)
}
