//! NumPy's NPY: one row a point, in either memory order. A rank reads only its own rows.

use super::columns::{Column, check_width};
use super::scalar::{Encoding, Scalar, count};
use super::source::LONGEST_LINE;
use super::{PointFile, Request, Source};
use crate::io::{Result, quote};

struct Header {
    encoding: Encoding,
    scalar: Scalar,
    fortran_order: bool,
    rows: u64,
    width: usize,
}

pub fn read(source: &mut Source, request: Request) -> Result<PointFile> {
    let Header { encoding, scalar, fortran_order, rows, width } = header(source)?;
    let size = scalar.size() as u64;
    source.ensure_room(rows, size * width as u64, "rows")?;
    // Such an array is as likely a manifold in many dimensions as points with colours or normals.
    if width > 3 && request.coordinates.is_empty() {
        return Err(format!(
            "the array has {rows} rows (points) of {width} columns; say which are coordinates, \
             as in --coordinates 1-3 or --coordinates 1-{width}"
        ));
    }
    let (start, mine) = (source.position(), request.share.of(rows));
    let mut columns: Vec<Column> = (0..width).map(Column::unnamed).collect();
    if fortran_order {
        for (index, column) in columns.iter_mut().enumerate() {
            source.seek(start + (index as u64 * rows + mine.start) * size)?;
            column.values = source.values(encoding, scalar, mine.end - mine.start)?;
        }
    } else {
        source.seek(start + mine.start * width as u64 * size)?;
        for _ in mine {
            columns.iter_mut().try_for_each(|column| column.push(source.value(encoding, scalar)?))?;
        }
    }
    Ok(PointFile { columns, axes: (0..width).collect(), ..PointFile::default() })
}

fn header(source: &mut Source) -> Result<Header> {
    let mut magic = [0; 8];
    source.bytes(&mut magic)?;
    if !magic.starts_with(b"\x93NUMPY") {
        return Err("this is not an NPY file".into());
    }
    let length = source.index(Encoding::LittleEndian, Scalar::Unsigned(if magic[6] == 1 { 2 } else { 4 }))?;
    source.ensure_room(length, 1, "bytes of header")?;
    if length > LONGEST_LINE as u64 {
        return Err(format!("the header is longer than the limit of {LONGEST_LINE} bytes"));
    }
    let mut text = vec![0; length as usize];
    source.bytes(&mut text)?;
    source.blame(None);
    let text = String::from_utf8_lossy(&text).replace('"', "'").replace(' ', "");
    let entry = |opening: &str, closing: char| Some(text.split_once(opening)?.1.split_once(closing)?.0);
    let kind = entry("'descr':'", '\'').ok_or("only plain arrays of numbers are read, not records")?;
    let shape = entry("'shape':(", ')').ok_or("the header has no shape")?;
    let sizes = shape.split_terminator(',').map(|size| count(size.trim_end_matches('L')));
    let (rows, width) = match sizes.collect::<Result<Vec<_>>>()?[..] {
        [rows] => (rows, 1),
        [rows, width] if width > 0 => (rows, width),
        _ => return Err(format!("the array has the shape {}; it should have one row a point", quote(shape))),
    };
    Ok(Header {
        encoding: if kind.starts_with('>') { Encoding::BigEndian } else { Encoding::LittleEndian },
        scalar: Scalar::named(kind.trim_start_matches(['<', '>', '|', '=']))?,
        fortran_order: text.contains("'fortran_order':True"),
        rows,
        width: check_width(width).map_err(|error| format!("{error}; the array should have one row a point"))?,
    })
}
