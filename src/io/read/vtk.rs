//! Legacy VTK up to version 5.1, as text or binary: polygonal data, and unstructured or structured grids.

use super::cells::{Cells, Shape};
use super::columns::{Column, check_width, push};
use super::scalar::{Encoding, Scalar, count, whole};
use super::{PointFile, Source};
use crate::io::{Result, quote};

/// The nodes of all cells, and where each cell's end.
#[derive(Default)]
pub struct Connectivity {
    pub nodes: Vec<f64>,
    pub ends: Vec<f64>,
}

impl Connectivity {
    /// Adds cells of these VTK types, whose nodes count from the first of the `points`.
    pub fn add_to(&self, cells: &mut Cells, types: &[f64], points: std::ops::Range<u64>) -> Result<()> {
        if types.len() != self.ends.len() {
            return Err(format!("there are {} cells but {} cell types", self.ends.len(), types.len()));
        }
        let mut start = 0;
        for (&end, &code) in self.ends.iter().zip(types) {
            let end = whole(end)? as usize;
            let nodes = self.nodes.get(start..end).ok_or("the cells' offsets do not fit their connectivity")?;
            let position = |&node: &f64| Ok(whole(node)?.saturating_add(points.start));
            let mut nodes = nodes.iter().map(position).collect::<Result<Vec<_>>>()?;
            // A pixel lists its corners row by row.
            if code == 8.0 && nodes.len() == 4 {
                nodes.swap(2, 3);
            }
            cells.add(shape(whole(code)?), &nodes, points.end)?;
            start = end;
        }
        Ok(())
    }
}

fn shape(code: u64) -> Shape {
    match code {
        0..=2 => Shape::Vertices,
        3 | 4 => Shape::Polyline,
        5 | 7..=9 => Shape::Polygon,
        6 => Shape::Strip,
        10 => Shape::Tetrahedron,
        21 => Shape::QuadraticLine,
        22 => Shape::QuadraticTriangle,
        35 | 68 | 75 => Shape::Other(1),
        23 | 28 | 30 | 34 | 36 | 69 | 70 | 76 | 77 => Shape::Other(2),
        _ => Shape::Other(3),
    }
}

struct Reader<'a> {
    source: &'a mut Source,
    encoding: Encoding,
    has_offsets: bool,
    file: PointFile,
    /// The cells of a grid, until their types come.
    untyped: Connectivity,
    /// How many tuples the arrays have at this place in the file, and whether they belong to the points.
    tuples: u64,
    on_points: bool,
}

pub fn read(source: &mut Source) -> Result<PointFile> {
    let first = source.expect_line()?.to_lowercase();
    let version = first.strip_prefix("# vtk datafile version").ok_or("this is not a legacy VTK file")?;
    let has_offsets = version.trim() >= "5";
    let _title = source.line()?;
    let encoding = match source.expect_line()?.to_uppercase().as_str() {
        "ASCII" => Encoding::Text,
        "BINARY" => Encoding::BigEndian,
        _ => return Err("expected ASCII or BINARY".into()),
    };
    let (file, untyped) = (PointFile::spatial(), Connectivity::default());
    let mut reader = Reader { source, encoding, has_offsets, file, untyped, tuples: 0, on_points: false };
    while let Some(line) = reader.next_line()? {
        reader.read_section(&line)?;
    }
    if reader.untyped.ends.is_empty() { Ok(reader.file) } else { Err("the cells have no CELL_TYPES".into()) }
}

impl Reader<'_> {
    /// The next line that is not part of a METADATA block, which ends with an empty line.
    fn next_line(&mut self) -> Result<Option<String>> {
        loop {
            match self.source.filled_line()? {
                Some(line) if line == "METADATA" => while self.source.line()?.is_some_and(|l| !l.trim().is_empty()) {},
                line => return Ok(line),
            }
        }
    }

    fn values(&mut self, kind: &str, count: u64) -> Result<Vec<f64>> {
        self.source.values(self.encoding, Scalar::named(kind)?, count)
    }

    fn read_section(&mut self, line: &str) -> Result<()> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let keyword = words[0].to_uppercase();
        match (keyword.as_str(), &words[1..]) {
            ("DATASET", [kind]) => match kind.to_uppercase().as_str() {
                "POLYDATA" | "UNSTRUCTURED_GRID" | "STRUCTURED_GRID" => Ok(()),
                _ => Err(format!("a data set of kind {} lists no points; save an unstructured grid", quote(kind))),
            },
            ("DIMENSIONS", _) => Ok(()),
            ("POINTS", [points, kind]) if self.file.len() == 0 && self.file.columns.len() == 3 => {
                self.source.ensure_room(count(points)?, 3, "points")?;
                let values = self.values(kind, 3 * count(points)?)?;
                values.as_chunks().0.iter().try_for_each(|&point| self.file.push_point(point))
            }
            ("VERTICES", [cells, size]) => self.read_cells(cells, size, Some(2.0)),
            ("LINES", [cells, size]) => self.read_cells(cells, size, Some(4.0)),
            ("TRIANGLE_STRIPS", [cells, size]) => self.read_cells(cells, size, Some(6.0)),
            ("POLYGONS", [cells, size]) => self.read_cells(cells, size, Some(7.0)),
            ("CELLS", [cells, size]) => self.read_cells(cells, size, None),
            ("CELL_TYPES", [cells]) => {
                let types = self.values("int", count(cells)?)?;
                self.add_cells(&types)
            }
            ("POINT_DATA" | "CELL_DATA", [tuples]) => {
                (self.tuples, self.on_points) = (count(tuples)?, keyword == "POINT_DATA");
                Ok(())
            }
            ("FIELD", [_, arrays]) => (0..count(arrays)?).try_for_each(|_| self.read_field_array()),
            (keyword, arguments) => self.read_attribute(keyword, arguments),
        }
    }

    fn read_attribute(&mut self, keyword: &str, arguments: &[&str]) -> Result<()> {
        match (keyword, arguments) {
            ("SCALARS", [name, kind, width @ ..]) => {
                let after_header = self.source.position();
                if !self.source.line()?.is_some_and(|line| line.trim().to_uppercase().starts_with("LOOKUP_TABLE")) {
                    self.source.seek(after_header)?;
                }
                self.read_array(name, count(width.first().unwrap_or(&"1"))?, self.tuples, kind)
            }
            ("COLOR_SCALARS", [name, width]) => self.read_array(name, count(width)?, self.tuples, "uchar"),
            ("LOOKUP_TABLE", [_, colours]) => self.values("uchar", count(colours)?.saturating_mul(4)).map(drop),
            ("TEXTURE_COORDINATES", [name, width, kind]) => self.read_array(name, count(width)?, self.tuples, kind),
            ("GLOBAL_IDS" | "PEDIGREE_IDS", [name, kind]) => self.read_array(name, 1, self.tuples, kind),
            ("VECTORS" | "NORMALS", [name, kind]) => self.read_array(name, 3, self.tuples, kind),
            ("TENSORS6", [name, kind]) => self.read_array(name, 6, self.tuples, kind),
            ("TENSORS", [name, kind]) => self.read_array(name, 9, self.tuples, kind),
            _ => Err(format!("did not expect a line that starts with {}", quote(keyword))),
        }
    }

    fn read_field_array(&mut self) -> Result<()> {
        match self.next_line()?.unwrap_or_default().split_whitespace().collect::<Vec<_>>()[..] {
            [name, width, tuples, kind] => self.read_array(name, count(width)?, count(tuples)?, kind),
            ["NULL_ARRAY"] => Ok(()),
            _ => Err("expected an array's name, components, tuples and type".into()),
        }
    }

    fn read_array(&mut self, name: &str, width: u64, tuples: u64, kind: &str) -> Result<()> {
        let values = self.values(kind, width.saturating_mul(tuples))?;
        if self.on_points {
            if tuples != self.file.len() as u64 {
                return Err(format!("{} has {tuples} values for {} points", quote(name), self.file.len()));
            }
            check_width(width.saturating_add(self.file.columns.len() as u64))?;
            self.file.columns.extend(Column::components(&name.replace("%20", " "), width as usize, &values));
        }
        Ok(())
    }

    /// Reads a list of cells, all of one VTK type if that is given.
    fn read_cells(&mut self, cells: &str, size: &str, code: Option<f64>) -> Result<()> {
        let (cells, size) = (count(cells)?, count(size)?);
        self.untyped = if self.has_offsets {
            let ends = self.read_labelled("OFFSETS", cells)?.into_iter().skip(1).collect();
            Connectivity { ends, nodes: self.read_labelled("CONNECTIVITY", size)? }
        } else {
            split_counted(&self.values("int", size)?)?
        };
        code.map_or(Ok(()), |code| self.add_cells(&vec![code; self.untyped.ends.len()]))
    }

    fn read_labelled(&mut self, label: &str, length: u64) -> Result<Vec<f64>> {
        let line = self.next_line()?.unwrap_or_default();
        self.values(line.strip_prefix(label).ok_or_else(|| format!("expected {label}"))?.trim(), length)
    }

    fn add_cells(&mut self, types: &[f64]) -> Result<()> {
        let points = 0..self.file.len() as u64;
        std::mem::take(&mut self.untyped).add_to(&mut self.file.cells, types, points)
    }
}

/// The layout before version 5, where each cell's nodes follow their count.
fn split_counted(mut values: &[f64]) -> Result<Connectivity> {
    let mut cells = Connectivity::default();
    while let [length, rest @ ..] = values {
        let nodes;
        (nodes, values) = rest.split_at_checked(whole(*length)? as usize).ok_or("the last cell is cut short")?;
        nodes.iter().try_for_each(|&node| push(&mut cells.nodes, node))?;
        push(&mut cells.ends, cells.nodes.len() as f64)?;
    }
    Ok(cells)
}
