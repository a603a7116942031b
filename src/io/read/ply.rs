//! PLY, as text or binary of either byte order. A rank keeps only its own vertices and faces.

use super::cells::{Cells, Shape};
use super::columns::{Column, check_width, push};
use super::scalar::{Encoding, Scalar, count, next_number, whole};
use super::{PointFile, Request, Source, axes};
use crate::io::{Result, quote};

struct Property {
    name: String,
    scalar: Scalar,
    /// The type of a list's length.
    length: Option<Scalar>,
}

struct Element {
    name: String,
    count: u64,
    properties: Vec<Property>,
}

/// One item of an element: its single values, and its list of vertices if it has one.
#[derive(Default)]
struct Item {
    values: Vec<f64>,
    vertices: Vec<u64>,
}

pub fn read(source: &mut Source, request: Request) -> Result<PointFile> {
    let (encoding, elements) = header(source)?;
    let position = elements.iter().position(|element| element.name == "vertex").ok_or("the file has no vertices")?;
    let vertices = &elements[position];
    let singles = vertices.properties.iter().filter(|property| property.length.is_none());
    let columns = singles.map(|property| Column::new(&property.name)).collect();
    let mut file = PointFile { columns, ..PointFile::default() };
    if request.coordinates.is_empty() {
        let found = axes::by_name(&file.names(), &mut Vec::new())?;
        file.axes = found.ok_or_else(|| axes::not_found(&file.names()))?;
    }
    for (index, element) in elements.iter().enumerate() {
        let mine = request.share.of(element.count);
        if index == position {
            element.read(source, encoding, mine, &mut |item| {
                file.columns.iter_mut().zip(&item.values).try_for_each(|(column, &value)| column.push(value))
            })?;
        } else if index > position && !request.faces {
            return Ok(file);
        } else if request.faces && element.has_faces() {
            file.cells = Cells::expecting(3);
            let mut add = |item: &Item| file.cells.add(Shape::Polygon, &item.vertices, vertices.count);
            element.read(source, encoding, mine, &mut add)?;
        } else {
            element.read(source, encoding, 0..0, &mut |_| Ok(()))?;
        }
    }
    let goes_on = if encoding == Encoding::Text { source.filled_line()?.is_some() } else { source.remaining() > 2 };
    if goes_on { Err("the file goes on after all that its header lists".into()) } else { Ok(file) }
}

fn header(source: &mut Source) -> Result<(Encoding, Vec<Element>)> {
    if !source.expect_line()?.eq_ignore_ascii_case("ply") {
        return Err("this is not a PLY file, whose first line is \"ply\"".into());
    }
    let (mut encoding, mut elements) = (None, Vec::<Element>::new());
    loop {
        let line = source.expect_line()?;
        let (length, scalar, name) = match &line.split_whitespace().collect::<Vec<_>>()[..] {
            ["end_header"] => return Ok((encoding.ok_or("the header has no format line")?, elements)),
            ["format", name, ..] => {
                encoding = Some(encoding_named(name)?);
                continue;
            }
            ["element", name, size] => {
                push(&mut elements, Element { name: name.to_lowercase(), count: count(size)?, properties: vec![] })?;
                continue;
            }
            ["comment" | "obj_info", ..] => continue,
            ["property", "list", length, scalar, name] => (Some(Scalar::named(length)?), *scalar, name.to_string()),
            ["property", scalar, name @ ..] if !name.is_empty() => (None, *scalar, name.join(" ")),
            _ => return Err(format!("{} does not belong in a PLY header", quote(&line))),
        };
        let properties = &mut elements.last_mut().ok_or("a property comes before any element")?.properties;
        properties.push(Property { name, scalar: Scalar::named(scalar)?, length });
        check_width(properties.len() as u64)?;
    }
}

fn encoding_named(name: &str) -> Result<Encoding> {
    match name {
        "ascii" => Ok(Encoding::Text),
        "binary_little_endian" => Ok(Encoding::LittleEndian),
        "binary_big_endian" => Ok(Encoding::BigEndian),
        _ => Err(format!("{} is not a format of PLY", quote(name))),
    }
}

impl Property {
    fn lists_vertices(&self) -> bool {
        self.length.is_some() && matches!(self.name.as_str(), "vertex_indices" | "vertex_index")
    }
}

impl Element {
    fn has_faces(&self) -> bool {
        self.name == "face" && self.count > 0 && self.properties.iter().any(Property::lists_vertices)
    }

    /// Passes the whole element, and hands over the items in the range.
    fn read(
        &self,
        source: &mut Source,
        encoding: Encoding,
        mine: std::ops::Range<u64>,
        keep: &mut dyn FnMut(&Item) -> Result<()>,
    ) -> Result<()> {
        let size = |property: &Property| property.length.unwrap_or(property.scalar).least_size(encoding);
        let stride: u64 = self.properties.iter().map(size).sum();
        if stride == 0 {
            return Ok(());
        }
        source.ensure_room(self.count, stride, &format!("items of {}", quote(&self.name)))?;
        // Items of one size need not be read to be passed.
        let seekable = encoding != Encoding::Text && self.properties.iter().all(|property| property.length.is_none());
        let (start, mut item) = (source.position(), Item::default());
        if seekable {
            source.seek(start + mine.start * stride)?;
        }
        for index in if seekable { mine.clone() } else { 0..self.count } {
            if encoding == Encoding::Text {
                let line = source.expect_line()?;
                if mine.contains(&index) {
                    self.parse_line(&line, &mut item)?;
                }
            } else {
                self.parse(&mut item, &mut |scalar| source.value(encoding, scalar))?;
            }
            if mine.contains(&index) {
                keep(&item)?;
            }
        }
        if seekable { source.seek(start + self.count * stride) } else { Ok(()) }
    }

    fn parse_line(&self, line: &str, item: &mut Item) -> Result<()> {
        let mut words = line.split_whitespace();
        self.parse(item, &mut |_| next_number(&mut words))?;
        // MeshLab writes more colours after a face than its header lists.
        match words.next().filter(|_| self.name == "vertex") {
            Some(_) => Err("the line has more values than the header lists for a vertex".into()),
            None => Ok(()),
        }
    }

    fn parse(&self, item: &mut Item, next: &mut dyn FnMut(Scalar) -> Result<f64>) -> Result<()> {
        item.values.clear();
        item.vertices.clear();
        for property in &self.properties {
            let Some(length) = property.length else {
                item.values.push(next(property.scalar)?);
                continue;
            };
            let wanted = self.name == "face" && property.lists_vertices();
            for _ in 0..whole(next(length)?)? {
                let value = next(property.scalar)?;
                if wanted {
                    push(&mut item.vertices, whole(value)?)?;
                }
            }
        }
        Ok(())
    }
}
