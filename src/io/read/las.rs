//! Lidar in LAS 1.0 to 1.4, plain or compressed as LAZ. A rank reads only its own points.

use super::columns::{Column, check_width};
use super::scalar::{Encoding, Scalar};
use super::{PointFile, Request, Source, laz};
use crate::io::Result;

const SHORT_HEADER: u64 = 227;
const RECORD_HEADER: u64 = 54;
/// The bytes of a point of each format, and where its time and its colour start.
const FORMATS: [(usize, Option<usize>, Option<usize>); 11] = [
    (20, None, None),
    (28, Some(20), None),
    (26, None, Some(20)),
    (34, Some(20), Some(28)),
    (57, Some(20), None),
    (63, Some(20), Some(28)),
    (30, Some(22), None),
    (36, Some(22), Some(30)),
    (38, Some(22), Some(30)),
    (59, Some(22), None),
    (67, Some(22), Some(30)),
];
/// The types of extra values, from 1.
const EXTRA_TYPES: [&str; 10] = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"];
const EXTRA_DESCRIPTION: usize = 192;

/// One value of each point.
struct Attribute {
    name: String,
    start: usize,
    scalar: Scalar,
    /// The first bit and the number of bits, if it is a part of a byte.
    bits: Option<(u8, u8)>,
    scale: f64,
    offset: f64,
}

/// The header, and the records that follow it by their user and number.
struct Header {
    bytes: Vec<u8>,
    records: Vec<(String, u16, Vec<u8>)>,
}

pub fn read(source: &mut Source, request: Request) -> Result<PointFile> {
    let header = Header::read(source)?;
    let attributes = header.attributes()?;
    let mut columns: Vec<Column> = attributes.iter().map(|attribute| Column::new(&attribute.name)).collect();
    let mut keep =
        |point: &[u8]| columns.iter_mut().zip(&attributes).try_for_each(|(to, from)| to.push(from.of(point)));
    let mut point = vec![0; header.point_size()];
    let mine = request.share.of(header.points());
    source.seek(header.unsigned(96, 4))?;
    if header.bytes[104] >= 64 {
        let layout = header.record("laszip encoded", 22204).ok_or("the points are compressed, but not by LASzip")?;
        laz::read(source, layout, mine, &mut point, &mut keep)?;
    } else {
        source.ensure_room(header.points(), point.len() as u64, "points")?;
        source.seek(source.position() + mine.start * point.len() as u64)?;
        mine.into_iter().try_for_each(|_| source.bytes(&mut point).and_then(|()| keep(&point)))?;
    }
    let mut file = PointFile { columns, axes: vec![0, 1, 2], ..PointFile::default() };
    if header.is_in_degrees() {
        file.warnings.push("x and y are in degrees, so distances are wrong; project the points to metres".into());
    }
    Ok(file)
}

/// The value that starts at this byte, or 0 if the bytes end before it does.
fn value(bytes: &[u8], start: usize, scalar: Scalar) -> f64 {
    bytes.get(start..start + scalar.size()).map_or(0.0, |bytes| scalar.decode(bytes, Encoding::LittleEndian))
}

/// Text that is padded with zeros.
fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

impl Attribute {
    fn new(name: &str, start: usize, scalar: Scalar) -> Self {
        Self { name: name.into(), start, scalar, bits: None, scale: 1.0, offset: 0.0 }
    }

    fn of(&self, point: &[u8]) -> f64 {
        match self.bits {
            Some((first, count)) => f64::from(u16::from(point[self.start]) >> first & ((1 << count) - 1)),
            None => value(point, self.start, self.scalar) * self.scale + self.offset,
        }
    }
}

impl Header {
    fn read(source: &mut Source) -> Result<Self> {
        let mut header = Self { bytes: source.take(source.remaining().min(SHORT_HEADER))?, records: Vec::new() };
        if !header.bytes.starts_with(b"LASF") {
            return Err("this is not a LAS file, which starts with \"LASF\"".into());
        }
        let size = header.unsigned(94, 2);
        if size < SHORT_HEADER || header.bytes.len() < SHORT_HEADER as usize {
            return Err("the header is too short; was the file cut short?".into());
        }
        header.bytes.extend(source.take(size - SHORT_HEADER)?);
        source.ensure_room(header.unsigned(100, 4), RECORD_HEADER, "records")?;
        for _ in 0..header.unsigned(100, 4) {
            let start = source.take(RECORD_HEADER)?;
            let contents = source.take(value(&start, 20, Scalar::Unsigned(2)) as u64)?;
            header.records.push((text(&start[2..18]), value(&start, 18, Scalar::Unsigned(2)) as u16, contents));
        }
        match header.unsigned(96, 4) < source.position() {
            true => Err("the points start inside the header".into()),
            false => Ok(header),
        }
    }

    fn unsigned(&self, start: usize, size: usize) -> u64 {
        value(&self.bytes, start, Scalar::Unsigned(size)) as u64
    }

    fn record(&self, user: &str, number: u16) -> Option<&[u8]> {
        self.records.iter().find(|record| record.0 == user && record.1 == number).map(|record| &record.2[..])
    }

    /// Version 1.4 has a second, wider count.
    fn points(&self) -> u64 {
        let wide = if self.bytes[25] >= 4 { self.unsigned(247, 8) } else { 0 };
        if wide > 0 { wide } else { self.unsigned(107, 4) }
    }

    fn point_size(&self) -> usize {
        self.unsigned(105, 2) as usize
    }

    /// By GeoTIFF's model type, or by the well-known text of the coordinate system.
    fn is_in_degrees(&self) -> bool {
        const GEOGRAPHIC_MODEL: [u8; 8] = [0, 4, 0, 0, 1, 0, 2, 0];
        let keys = self.record("LASF_Projection", 34735).unwrap_or_default();
        let system = text(self.record("LASF_Projection", 2112).unwrap_or_default());
        keys.as_chunks().0.contains(&GEOGRAPHIC_MODEL) || system.contains("GEOGC") && !system.contains("PROJC")
    }

    fn attributes(&self) -> Result<Vec<Attribute>> {
        let format = usize::from(self.bytes[104] % 64);
        let &(size, time, colour) =
            FORMATS.get(format).ok_or_else(|| format!("cannot read points of format {format}"))?;
        let axis = |(axis, name): (usize, &str)| Attribute {
            scale: value(&self.bytes, 131 + 8 * axis, Scalar::DOUBLE),
            offset: value(&self.bytes, 155 + 8 * axis, Scalar::DOUBLE),
            ..Attribute::new(name, 4 * axis, Scalar::INT)
        };
        let mut attributes: Vec<Attribute> = ["x", "y", "z"].into_iter().enumerate().map(axis).collect();
        attributes.push(Attribute::new("intensity", 12, Scalar::Unsigned(2)));
        let places =
            if format < 6 { [(14, 0, 3), (14, 3, 3), (15, 0, 5)] } else { [(14, 0, 4), (14, 4, 4), (16, 0, 8)] };
        for (name, (start, first, count)) in ["return_number", "number_of_returns", "classification"].iter().zip(places)
        {
            attributes
                .push(Attribute { bits: Some((first, count)), ..Attribute::new(name, start, Scalar::Unsigned(1)) });
        }
        attributes.extend(time.map(|start| Attribute::new("gps_time", start, Scalar::DOUBLE)));
        for (channel, name) in ["red", "green", "blue"].into_iter().enumerate() {
            attributes.extend(colour.map(|start| Attribute::new(name, start + 2 * channel, Scalar::Unsigned(2))));
        }
        let end = self.add_extras(&mut attributes, size)?;
        match self.point_size() < end {
            true => Err(format!("a point has {} bytes, but its format needs {end}", self.point_size())),
            false => Ok(attributes),
        }
    }

    /// Adds the values that follow a point's usual ones from this byte on, and returns where they end.
    fn add_extras(&self, attributes: &mut Vec<Attribute>, mut start: usize) -> Result<usize> {
        for extra in self.record("LASF_Spec", 4).unwrap_or_default().as_chunks::<EXTRA_DESCRIPTION>().0 {
            let options = extra[3];
            // Type 0 is so many bytes of no meaning, and types past 10 are pairs and triples.
            let Some(kind) = usize::from(extra[2]).checked_sub(1) else {
                start += usize::from(options);
                continue;
            };
            let scalar = Scalar::named(EXTRA_TYPES[kind % 10])?;
            for component in 0..=kind / 10 {
                let suffix = if kind < 10 { String::new() } else { format!("_{component}") };
                let given =
                    |bit: u8, at: usize| (options & bit > 0).then(|| value(extra, at + 8 * component, Scalar::DOUBLE));
                let attribute = Attribute::new(&(text(&extra[4..36]) + &suffix), start, scalar);
                attributes.push(Attribute {
                    scale: given(8, 112).unwrap_or(1.0),
                    offset: given(16, 136).unwrap_or(0.0),
                    ..attribute
                });
                start += scalar.size();
            }
        }
        check_width(attributes.len() as u64).map(|_| start)
    }
}
