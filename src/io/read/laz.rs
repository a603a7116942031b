//! The points of a LAZ file, unpacked chunk by chunk by the crate laz. That crate trusts the sizes in a file, so they are
//! checked first.

use std::io::Cursor;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use ::laz::laszip::ChunkTable;
use ::laz::record::{LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor};
use ::laz::{LazItemType, LazVlr};

use super::Source;
use super::scalar::{Encoding, Scalar};
use crate::io::Result;

/// The first two bytes of LASzip's record if all points are in one chunk, with no table.
const UNCHUNKED: [u8; 2] = [1, 0];

/// Where a chunk's bytes are, and which points it holds if it is full.
struct Chunk {
    bytes: Range<u64>,
    points: Range<u64>,
}

fn broken(error: impl std::fmt::Display) -> String {
    format!("the compressed points are broken or cut short: {error}")
}

/// Unpacks each of the `wanted` points into `point`, and hands it to `keep`. The source is at the first point, and
/// `record` is LASzip's.
pub fn read(
    source: &mut Source,
    record: &[u8],
    wanted: Range<u64>,
    point: &mut [u8],
    keep: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let layout = LazVlr::from_buffer(record).map_err(broken)?;
    if layout.items().iter().map(|item| usize::from(item.size())).sum::<usize>() != point.len() {
        return Err(broken("their layout does not fit the size of a point"));
    }
    let chunks = match record.starts_with(&UNCHUNKED) {
        true => vec![Chunk { bytes: source.position()..source.position() + source.remaining(), points: 0..u64::MAX }],
        false => chunks(source, &layout)?,
    };
    if chunks.last().map_or(0, |chunk| chunk.points.end) < wanted.end {
        return Err(broken("there are fewer than the header claims"));
    }
    for chunk in chunks.iter().filter(|chunk| chunk.points.start < wanted.end && wanted.start < chunk.points.end) {
        source.seek(chunk.bytes.start)?;
        let bytes = source.take(chunk.bytes.end - chunk.bytes.start)?;
        catching(|| {
            let mut unpacker = unpacker(&layout, bytes, point.len())?;
            for number in chunk.points.start..chunk.points.end.min(wanted.end) {
                unpacker.decompress_next(point).map_err(broken)?;
                if number >= wanted.start {
                    keep(point)?;
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// The crate panics on some broken data, which the command's hook would report as a fault of its own.
fn catching<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    panic::set_hook(hook);
    result.unwrap_or_else(|_| Err(broken("they do not decode")))
}

/// The offset of their table comes before the points; or, from a writer that could not seek, at the end of the file.
fn chunks(source: &mut Source, layout: &LazVlr) -> Result<Vec<Chunk>> {
    let mut offset = source.value(Encoding::LittleEndian, Scalar::Signed(8))?;
    let start = source.position();
    if offset < start as f64 {
        source.seek(start + source.remaining() - 8)?;
        offset = source.value(Encoding::LittleEndian, Scalar::Signed(8))?;
    }
    let offset = offset as u64;
    source.seek(offset)?;
    let count = source.values(Encoding::LittleEndian, Scalar::Unsigned(4), 2).map_err(broken)?[1];
    if count > offset.saturating_sub(start) as f64 + 1.0 {
        return Err(broken(format!("their table claims {count} chunks")));
    }
    source.seek(offset)?;
    let is_uneven = layout.uses_variable_size_chunks();
    let table = catching(|| ChunkTable::read(&mut source.stream(), is_uneven).map_err(broken))?;
    let mut ends = [start, 0];
    let mut chunks = Vec::new();
    for entry in &table {
        let [bytes, points] = ends;
        let size = if is_uneven { entry.point_count } else { layout.chunk_size().into() };
        ends = [bytes.saturating_add(entry.byte_count), points.saturating_add(size)];
        chunks.push(Chunk { bytes: bytes..ends[0], points: points..ends[1] });
    }
    Ok(chunks)
}

type Unpacker = Box<dyn RecordDecompressor<Cursor<Vec<u8>>>>;

/// A chunk in layers starts with a whole point, a count of points, and the size of each layer.
fn unpacker(layout: &LazVlr, chunk: Vec<u8>, point_size: usize) -> Result<Unpacker> {
    let layers: usize = layout.items().iter().map(|item| layers(item.item_type())).sum();
    let sizes = chunk.get(point_size + 4..).unwrap_or_default().as_chunks().0.iter().take(layers);
    if sizes.map(|&size| u64::from(u32::from_le_bytes(size))).sum::<u64>() > chunk.len() as u64 {
        return Err(broken("a chunk's layers are larger than it is"));
    }
    let mut unpacker: Unpacker = match layers {
        0 => Box::new(SequentialPointRecordDecompressor::new(Cursor::new(chunk))),
        _ => Box::new(LayeredPointRecordDecompressor::new(Cursor::new(chunk))),
    };
    unpacker.set_fields_from(layout.items()).map_err(broken)?;
    match unpacker.record_size() == point_size {
        true => Ok(unpacker),
        false => Err(broken("their layout does not fit the size of a point")),
    }
}

fn layers(item: LazItemType) -> usize {
    match item {
        LazItemType::Point14 => 9,
        LazItemType::RGBNIR14 => 2,
        LazItemType::RGB14 | LazItemType::WavePacket14 => 1,
        LazItemType::Byte14(bytes) => bytes.into(),
        _ => 0,
    }
}
