//! VTK's XML unstructured grids: text, base64 or raw arrays, inline or appended, plain or compressed with zlib.

use std::collections::HashMap;
use std::io::Read;

use base64::Engine;
use quick_xml::events::{BytesStart, Event};

use super::columns::{Column, check_width, push};
use super::connectivity::Connectivity;
use super::scalar::{Encoding, Scalar, count, number, whole};
use super::{Mesh, Source};
use crate::io::{Result, quote};

#[derive(Default)]
struct Attributes(HashMap<String, String>);

impl Attributes {
    fn of(element: &BytesStart) -> Result<Self> {
        let mut attributes = HashMap::new();
        for attribute in element.attributes() {
            let attribute = attribute.map_err(broken)?;
            let value = attribute.normalized_value(quick_xml::XmlVersion::Implicit1_0).map_err(broken)?;
            attributes.insert(attribute.key.as_ref().to_owned(), value.trim().to_owned());
        }
        Ok(Self(attributes))
    }

    fn get<'a>(&'a self, name: &str, default: &'a str) -> &'a str {
        self.0.get(name).map_or(default, String::as_str)
    }
}

struct Array {
    /// `Points`, `Cells`, `PointData` or `CellData`.
    parent: String,
    attributes: Attributes,
    text: String,
}

struct Piece {
    points: u64,
    arrays: Vec<Array>,
}

#[derive(Default)]
struct Document<'a> {
    root: Attributes,
    pieces: Vec<Piece>,
    appended: &'a [u8],
    appended_is_raw: bool,
}

fn broken(error: impl std::fmt::Display) -> String {
    format!("the XML is broken: {}", quote(&error.to_string()))
}

pub fn read(source: &mut Source) -> Result<Mesh> {
    let (start, bytes) = (source.position(), source.rest()?);
    let mut reader = quick_xml::Reader::from_reader(&bytes[..]);
    let document = Document::parse(&mut reader, &bytes);
    source.blame(document.is_err().then(|| start + reader.buffer_position()));
    let document = document?;
    if document.root.get("type", "") != "UnstructuredGrid" {
        return Err("this is not a VTK file of type UnstructuredGrid".into());
    }
    let mut mesh = Mesh::spatial();
    for (index, piece) in document.pieces.iter().enumerate() {
        let columns = document.columns(piece)?;
        let cell_columns = document.cell_columns(piece)?;
        let points = mesh.file.len() as u64..mesh.file.len() as u64 + piece.points;
        if index == 0 {
            mesh.file.columns = columns;
            mesh.file.cell_columns = cell_columns;
        } else {
            append(&mut mesh.file.columns, columns)?;
            append(&mut mesh.file.cell_columns, cell_columns)?;
        }
        let named = |name: &str| {
            let array = piece.under("Cells").find(|array| array.attributes.get("Name", "") == name);
            array.map_or(Ok(Vec::new()), |array| document.values(array))
        };
        let cells = Connectivity { nodes: named("connectivity")?, ends: named("offsets")? };
        cells.add_to(&mut mesh.elements, &named("types")?, points)?;
    }
    Ok(mesh)
}

/// Adds the values of another piece.
fn append(columns: &mut [Column], more: Vec<Column>) -> Result<()> {
    if !columns.iter().map(|column| &column.name).eq(more.iter().map(|column| &column.name)) {
        return Err("the pieces have different arrays".into());
    }
    columns.iter_mut().zip(more).for_each(|(column, more)| column.values.extend(more.values));
    Ok(())
}

impl Piece {
    fn under(&self, parent: &str) -> impl Iterator<Item = &Array> {
        self.arrays.iter().filter(move |array| array.parent == parent)
    }

    fn numbers_under(&self, parent: &str) -> impl Iterator<Item = &Array> {
        self.under(parent).filter(|array| Scalar::named(array.attributes.get("type", "")).is_ok())
    }
}

impl<'a> Document<'a> {
    /// Stops at the appended data, which need not be XML.
    fn parse(reader: &mut quick_xml::Reader<&[u8]>, bytes: &'a [u8]) -> Result<Self> {
        reader.config_mut().expand_empty_elements = true;
        let (mut document, mut open) = (Self::default(), Vec::<String>::new());
        loop {
            match reader.read_event().map_err(broken)? {
                Event::Start(element) if element.name().as_ref() == "AppendedData" => {
                    let rest = bytes[reader.buffer_position() as usize..].trim_ascii_start();
                    document.appended = rest.strip_prefix(b"_").unwrap_or_default();
                    document.appended_is_raw = Attributes::of(&element)?.get("encoding", "raw") == "raw";
                    return Ok(document);
                }
                Event::Start(element) => {
                    let name = element.name().as_ref().to_owned();
                    document.begin(&name, open.last().cloned().unwrap_or_default(), Attributes::of(&element)?)?;
                    push(&mut open, name)?;
                }
                Event::Text(text) if open.last().is_some_and(|name| name == "DataArray") => {
                    if let Some(array) = document.pieces.last_mut().and_then(|piece| piece.arrays.last_mut()) {
                        array.text += &text;
                    }
                }
                Event::End(_) => drop(open.pop()),
                Event::Eof if open.is_empty() => return Ok(document),
                Event::Eof => return Err("the file ends too early; was it cut short?".into()),
                _ => {}
            }
        }
    }

    fn begin(&mut self, name: &str, parent: String, attributes: Attributes) -> Result<()> {
        match (name, self.pieces.last_mut()) {
            ("VTKFile", _) => self.root = attributes,
            ("Piece", _) => {
                self.pieces.push(Piece { points: count(attributes.get("NumberOfPoints", "0"))?, arrays: Vec::new() });
            }
            ("DataArray", Some(piece)) => piece.arrays.push(Array { parent, attributes, text: String::new() }),
            _ => {}
        }
        Ok(())
    }

    /// An array's name, its number of components, and its values.
    fn table<'b>(&self, array: &'b Array) -> Result<(&'b str, usize, Vec<f64>)> {
        let name = array.attributes.get("Name", "Points");
        let width = check_width(count(array.attributes.get("NumberOfComponents", "1"))?)?;
        Ok((name, width, self.values(array).map_err(|error| format!("array {}: {error}", quote(name)))?))
    }

    fn cell_columns(&self, piece: &Piece) -> Result<Vec<Column>> {
        let mut columns = Vec::new();
        for array in piece.numbers_under("CellData") {
            let (name, width, values) = self.table(array)?;
            columns.extend(Column::components(name, width, &values));
            check_width(columns.len() as u64)?;
        }
        Ok(columns)
    }

    /// The coordinates and the point data of a piece.
    fn columns(&self, piece: &Piece) -> Result<Vec<Column>> {
        let split = |array: &Array| {
            let (name, width, values) = self.table(array)?;
            if values.len() as u64 != piece.points.saturating_mul(width as u64) {
                let (name, points) = (quote(name), piece.points);
                return Err(format!("the file claims {points} points, but array {name} has {} values", values.len()));
            }
            Ok(Column::components(name, width, &values))
        };
        let mut columns = split(piece.under("Points").next().ok_or("a piece has no points")?)?;
        if columns.len() != 3 {
            return Err(format!("the points have {} components, not 3", columns.len()));
        }
        columns.iter_mut().zip(["x", "y", "z"]).for_each(|(column, name)| column.name = name.into());
        for array in piece.numbers_under("PointData") {
            columns.extend(split(array)?);
            check_width(columns.len() as u64)?;
        }
        Ok(columns)
    }

    fn values(&self, array: &Array) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        let block = match array.attributes.get("format", "ascii") {
            "ascii" => {
                array.text.split_whitespace().try_for_each(|word| push(&mut values, number(word)?))?;
                return Ok(values);
            }
            "appended" => {
                let offset = count(array.attributes.get("offset", "0"))? as usize;
                Block::new(self.appended.get(offset..).unwrap_or_default(), self.appended_is_raw)
            }
            _ => Block::new(array.text.as_bytes(), false),
        };
        let scalar = Scalar::named(array.attributes.get("type", ""))?;
        let bytes = self.unpack(block)?;
        let mut decoded = bytes.chunks_exact(scalar.size()).map(|bytes| scalar.decode(bytes, self.encoding()));
        decoded.try_for_each(|value| push(&mut values, value))?;
        Ok(values)
    }

    fn encoding(&self) -> Encoding {
        if self.root.get("byte_order", "") == "BigEndian" { Encoding::BigEndian } else { Encoding::LittleEndian }
    }

    /// An array is its size and its bytes; or, compressed, three counts, the sizes of its chunks, and the chunks.
    fn unpack(&self, mut block: Block) -> Result<Vec<u8>> {
        let scalar = Scalar::named(self.root.get("header_type", "UInt32"))?;
        let size = |block: &mut Block| whole(scalar.decode(&block.take(scalar.size() as u64)?, self.encoding()));
        match self.root.get("compressor", "") {
            "" => return size(&mut block).and_then(|size| block.take(size)),
            "vtkZLibDataCompressor" => {}
            other => return Err(format!("cannot unpack {}; save the file with zlib or no compression", quote(other))),
        }
        let (chunks, chunk_size, _last_size) = (size(&mut block)?, size(&mut block)?, size(&mut block)?);
        let mut bytes = Vec::new();
        for packed in (0..chunks).map(|_| size(&mut block)).collect::<Result<Vec<_>>>()? {
            let packed = block.take(packed)?;
            let mut chunk = flate2::read::ZlibDecoder::new(&packed[..]).take(chunk_size);
            chunk.read_to_end(&mut bytes).map_err(|error| format!("cannot unpack it: {error}"))?;
        }
        Ok(bytes)
    }
}

/// The bytes of one array, raw or in base64.
struct Block<'a> {
    data: &'a [u8],
    is_raw: bool,
    decoded: Vec<u8>,
}

impl<'a> Block<'a> {
    fn new(data: &'a [u8], is_raw: bool) -> Self {
        Self { data, is_raw, decoded: Vec::new() }
    }

    fn take(&mut self, size: u64) -> Result<Vec<u8>> {
        if size > (self.data.len() + self.decoded.len()) as u64 {
            return Err(format!("it claims {size} bytes, more than the file has left"));
        }
        if self.is_raw {
            return Ok(self.data.split_off(..size as usize).unwrap_or_default().to_vec());
        }
        // Some writers pad the header apart from the data, so each group of four characters is decoded alone.
        while self.decoded.len() < size as usize {
            self.data = self.data.trim_ascii_start();
            let group = self.data.split_off(..4).ok_or("its data ends too early")?;
            let engine = base64::engine::general_purpose::STANDARD;
            engine.decode_vec(group, &mut self.decoded).map_err(|_| "its data is not base64")?;
        }
        let rest = self.decoded.split_off(size as usize);
        Ok(std::mem::replace(&mut self.decoded, rest))
    }
}
