//! PLY, as text or binary of either byte order. A rank keeps only its own vertices and faces.

use std::collections::HashMap;
use std::ops::Range;

use super::columns::{Column, check_width, push};
use super::elements::{Elements, Shape};
use super::scalar::{Encoding, Scalar, count, next_number, whole};
use super::{PointFile, Request, Source, axes};
use crate::io::{Result, quote, unescape};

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
    vertices: Vec<f64>,
}

pub fn read(source: &mut Source, request: Request) -> Result<PointFile> {
    let (encoding, elements) = header(source)?;
    let position = elements.iter().position(|element| element.name == "vertex").ok_or("the file has no vertices")?;
    let vertices = &elements[position];
    let singles = vertices.properties.iter().filter(|property| property.length.is_none());
    let columns = singles.map(|property| Column::new(&property.column_name())).collect();
    let mut file = PointFile { columns, ..PointFile::default() };
    file.axes = axes::named_or_chosen(&file.names(), request.coordinates)?;
    let kinds = elements.iter().filter_map(Element::shape).filter(|_| request.faces);
    let dimension = kinds.map(Shape::dimension).max();
    let is_used = |element: &Element| dimension.is_some() && element.shape().map(Shape::dimension) == dimension;
    // Faces and strips are shared out as one list.
    let listed =
        elements.iter().filter(|element| is_used(element)).fold(0, |sum, element| element.count.saturating_add(sum));
    let mut mine = request.share.of(listed);
    let mut cells = Elements::default();
    let mut start = 0;
    for (index, element) in elements.iter().enumerate() {
        if index == position {
            start = source.position();
            element.read(source, encoding, request.share.of(element.count), &mut |item| {
                file.columns.iter_mut().zip(&item.values).try_for_each(|(column, &value)| column.push(value))
            })?;
        } else if index > position && !request.faces {
            return Ok(file);
        } else if is_used(element) {
            let range = mine.start.min(element.count)..mine.end.min(element.count);
            mine = mine.start - range.start..mine.end - range.end;
            element.read(source, encoding, range, &mut |item| element.add_cells(item, &mut cells, vertices.count))?;
        } else {
            element.read(source, encoding, 0..0, &mut |_| Ok(()))?;
            file.warnings.extend(element.loss().filter(|_| request.faces));
        }
    }
    let goes_on = if encoding == Encoding::Text { source.filled_line()?.is_some() } else { source.remaining() > 2 };
    if goes_on {
        return Err("the file goes on after all that its header lists".into());
    }
    if let Some(dimension) = dimension {
        source.seek(start)?;
        let places = vertices.places(source, encoding, &file.axes, &cells)?;
        file.cells = cells.split(dimension, &|node, place| place.extend(&places[&node]))?;
    }
    Ok(file)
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
            ["property", "list", length, scalar, name @ ..] => (Some(Scalar::named(length)?), *scalar, name.join(" ")),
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
    /// gpdm escapes the letters outside ASCII. Any other percent sign is meant as it stands.
    fn column_name(&self) -> String {
        Some(unescape(&self.name)).filter(|name| !name.is_ascii()).unwrap_or_else(|| self.name.clone())
    }

    fn lists_vertices(&self) -> bool {
        self.length.is_some() && matches!(self.name.as_str(), "vertex_indices" | "vertex_index")
    }
}

impl Element {
    /// The kind of its items, if they are cells that can be read.
    fn shape(&self) -> Option<Shape> {
        let has_list = self.properties.iter().any(Property::lists_vertices);
        let shape = match self.name.as_str() {
            "face" if has_list => Shape::Polygon,
            "tristrips" if has_list => Shape::Strip,
            "edge" if self.ends().is_some() => Shape::Polyline,
            _ => return None,
        };
        (self.count > 0).then_some(shape)
    }

    /// The positions of an edge's two ends among its single values.
    fn ends(&self) -> Option<[usize; 2]> {
        let singles = || self.properties.iter().filter(|property| property.length.is_none());
        let find = |name: &str| singles().position(|property| property.name == name);
        Some([find("vertex1")?, find("vertex2")?])
    }

    /// A warning if it seems to hold cells, given that they are not used. A range grid lists the scanner's pixels.
    fn loss(&self) -> Option<String> {
        let has_list = self.properties.iter().any(Property::lists_vertices) && self.name != "range_grid";
        let holds_cells = has_list || matches!(self.name.as_str(), "face" | "tristrips" | "edge");
        (holds_cells && self.count > 0).then(|| {
            format!(
                "the {} items of {} are ignored; cells are read from the lists vertex_indices of \"face\" and \
                 \"tristrips\", or else from vertex1 and vertex2 of \"edge\"",
                self.count,
                quote(&self.name)
            )
        })
    }

    fn add_cells(&self, item: &Item, cells: &mut Elements, points: u64) -> Result<()> {
        let mut add = |shape: Shape, vertices: &[f64]| {
            cells.add(shape, &vertices.iter().map(|&vertex| whole(vertex)).collect::<Result<Vec<_>>>()?, points)
        };
        match (self.name.as_str(), self.ends()) {
            ("edge", Some(ends)) => add(Shape::Polyline, &ends.map(|end| item.values[end])),
            ("tristrips", _) => {
                item.vertices.split(|&vertex| vertex == -1.0).try_for_each(|run| add(Shape::Strip, run))
            }
            _ => add(Shape::Polygon, &item.vertices),
        }
    }

    /// Reads the vertices again for the corners of the polygons, which may be in the share of any rank.
    fn places(
        &self,
        source: &mut Source,
        encoding: Encoding,
        axes: &[usize],
        cells: &Elements,
    ) -> Result<HashMap<u64, Vec<f64>>> {
        let polygons = cells.iter().filter(|(shape, nodes)| *shape == Shape::Polygon && nodes.len() > 3);
        let mut places: HashMap<u64, Vec<f64>> =
            polygons.flat_map(|(_, nodes)| nodes).map(|&node| (node, Vec::new())).collect();
        let (Some(&first), Some(&last)) = (places.keys().min(), places.keys().max()) else { return Ok(places) };
        let mut number = first;
        self.read(source, encoding, first..last + 1, &mut |item| {
            places.entry(number).and_modify(|place| place.extend(axes.iter().map(|&axis| item.values[axis])));
            number += 1;
            Ok(())
        })?;
        Ok(places)
    }

    /// Passes the whole element, and hands over the items in the range.
    fn read(
        &self,
        source: &mut Source,
        encoding: Encoding,
        mine: Range<u64>,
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
            let wanted = property.lists_vertices();
            for _ in 0..whole(next(length)?)? {
                let value = next(property.scalar)?;
                if wanted {
                    push(&mut item.vertices, value)?;
                }
            }
        }
        Ok(())
    }
}
