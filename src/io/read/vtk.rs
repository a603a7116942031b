//! Legacy VTK up to version 5.1, as text or binary: polygonal data, and unstructured or structured grids.

use super::columns::{Column, check_width, push};
use super::connectivity::{Connectivity, add_grid};
use super::scalar::{Encoding, Scalar, count};
use super::{Mesh, Source};
use crate::io::{Result, quote, unescape};

/// The sections of polygonal data with their VTK types, in the order in which their cells are numbered.
const POLYGONAL: [(&str, u8); 4] = [("VERTICES", 2), ("LINES", 4), ("POLYGONS", 7), ("TRIANGLE_STRIPS", 6)];

/// What the arrays at some place in the file describe.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    File,
    Points,
    Cells,
}

struct Reader<'a> {
    source: &'a mut Source,
    encoding: Encoding,
    has_offsets: bool,
    mesh: Mesh,
    /// The cells of a grid, until their types come.
    untyped: Connectivity,
    /// Each section of polygonal data, after its position in `POLYGONAL`.
    polygonal: Vec<(usize, Connectivity)>,
    /// The points along each axis of a structured grid.
    grid: Option<[u64; 3]>,
    owner: Owner,
    /// How many tuples the owner's arrays have.
    tuples: u64,
    /// The components of the latest array.
    width: u64,
}

pub fn read(source: &mut Source) -> Result<Mesh> {
    let first = source.expect_line()?.to_lowercase();
    let version = first.strip_prefix("# vtk datafile version").ok_or("this is not a legacy VTK file")?;
    let has_offsets = version.trim() >= "5";
    let _title = source.line()?;
    let encoding = match source.expect_line()?.to_uppercase().as_str() {
        "ASCII" => Encoding::Text,
        "BINARY" => Encoding::BigEndian,
        _ => return Err("expected ASCII or BINARY".into()),
    };
    let mut reader = Reader {
        source,
        encoding,
        has_offsets,
        mesh: Mesh::spatial(),
        untyped: Connectivity::default(),
        polygonal: Vec::new(),
        grid: None,
        owner: Owner::File,
        tuples: 0,
        width: 3,
    };
    while let Some(line) = reader.next_line()? {
        reader.read_section(&line)?;
    }
    reader.finish()
}

impl Reader<'_> {
    fn finish(mut self) -> Result<Mesh> {
        if !self.untyped.ends.is_empty() {
            return Err("the cells have no CELL_TYPES".into());
        }
        self.source.blame(None);
        let points = self.mesh.file.len() as u64;
        self.polygonal.sort_by_key(|section| section.0);
        for (kind, cells) in &self.polygonal {
            cells.add_to(&mut self.mesh.elements, &vec![POLYGONAL[*kind].1.into(); cells.ends.len()], 0..points)?;
        }
        if !self.polygonal.is_empty() {
            self.mesh.elements.recognize_tetrahedra();
        }
        self.grid.map_or(Ok(()), |sizes| add_grid(&mut self.mesh.elements, sizes, points))?;
        Ok(self.mesh)
    }

    /// The next line that is not part of a METADATA block.
    fn next_line(&mut self) -> Result<Option<String>> {
        loop {
            match self.source.filled_line()? {
                Some(line) if line == "METADATA" => self.pass_metadata()?,
                line => return Ok(line),
            }
        }
    }

    /// The block ends with an empty line, but a component with no name has an empty line too.
    fn pass_metadata(&mut self) -> Result<()> {
        while let Some(line) = self.source.line()?.filter(|line| !line.trim().is_empty()) {
            if line.trim() == "COMPONENT_NAMES" {
                self.pass_lines(self.width)?;
            }
        }
        Ok(())
    }

    fn pass_lines(&mut self, lines: u64) -> Result<()> {
        self.source.ensure_room(lines, 1, "lines")?;
        (0..lines).try_for_each(|_| self.source.line().map(drop))
    }

    /// In binary, the top two bits of a string's length say how many bytes that length takes.
    fn pass_strings(&mut self, strings: u64) -> Result<()> {
        if self.encoding == Encoding::Text {
            return self.pass_lines(strings);
        }
        for _ in 0..strings {
            let first = self.source.index(self.encoding, Scalar::Unsigned(1))?;
            let mut length = first & 0x3f;
            for _ in 1..8 >> (first >> 6) {
                length = length << 8 | self.source.index(self.encoding, Scalar::Unsigned(1))?;
            }
            self.source.ensure_room(length, 1, "bytes of a string")?;
            self.source.seek(self.source.position() + length)?;
        }
        Ok(())
    }

    fn values(&mut self, kind: &str, count: u64) -> Result<Vec<f64>> {
        if !kind.eq_ignore_ascii_case("bit") {
            return self.source.values(self.encoding, Scalar::named(kind)?, count);
        }
        if self.encoding == Encoding::Text {
            return self.values("uchar", count);
        }
        let bytes = self.values("uchar", count.div_ceil(8))?;
        Ok((0..count as usize).map(|bit| f64::from(bytes[bit / 8] as u8 >> (7 - bit % 8) & 1)).collect())
    }

    fn read_section(&mut self, line: &str) -> Result<()> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let keyword = words[0].to_uppercase();
        if let (Some(kind), [cells, size]) = (POLYGONAL.iter().position(|kind| kind.0 == keyword), &words[1..]) {
            let cells = self.read_cells(cells, size)?;
            return push(&mut self.polygonal, (kind, cells));
        }
        let file = &self.mesh.file;
        match (keyword.as_str(), &words[1..]) {
            ("DATASET", [kind]) => match kind.to_uppercase().as_str() {
                "POLYDATA" | "UNSTRUCTURED_GRID" | "STRUCTURED_GRID" => Ok(()),
                _ => Err(format!("a data set of kind {} lists no points; save an unstructured grid", quote(kind))),
            },
            ("DIMENSIONS", [x, y, z]) => {
                self.grid = Some([count(x)?, count(y)?, count(z)?]);
                Ok(())
            }
            ("POINTS", [points, kind]) if file.len() == 0 && file.columns.len() == 3 => {
                self.source.ensure_room(count(points)?, 3, "points")?;
                self.width = 3;
                let values = self.values(kind, 3 * count(points)?)?;
                values.as_chunks().0.iter().try_for_each(|&point| self.mesh.file.push_point(point))
            }
            ("CELLS", [cells, size]) => self.read_cells(cells, size).map(|cells| self.untyped = cells),
            ("CELL_TYPES", [cells]) => {
                let points = 0..file.len() as u64;
                let types = self.values("int", count(cells)?)?;
                std::mem::take(&mut self.untyped).add_to(&mut self.mesh.elements, &types, points)
            }
            ("POINT_DATA" | "CELL_DATA", [tuples]) => {
                self.tuples = count(tuples)?;
                self.owner = if keyword == "POINT_DATA" { Owner::Points } else { Owner::Cells };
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
            ("COLOR_SCALARS", [name, width]) => self.read_colours(name, count(width)?),
            ("LOOKUP_TABLE", [_, colours]) => self.values("uchar", count(colours)?.saturating_mul(4)).map(drop),
            ("TEXTURE_COORDINATES", [name, width, kind]) => self.read_array(name, count(width)?, self.tuples, kind),
            ("GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS", [name, kind]) => self.read_array(name, 1, self.tuples, kind),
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
        let length = width.saturating_mul(tuples);
        self.width = width;
        match kind.to_lowercase().as_str() {
            "string" | "utf8_string" => self.pass_strings(length),
            "variant" => self.pass_lines(length),
            _ => self.values(kind, length).and_then(|values| self.keep(name, tuples, &values)),
        }
    }

    /// VTK writes any scalars of bytes as colours, which in text are fractions of 255. Files that were written by
    /// other means may have the bytes themselves.
    fn read_colours(&mut self, name: &str, width: u64) -> Result<()> {
        self.width = width;
        let mut values = self.values("uchar", width.saturating_mul(self.tuples))?;
        if self.encoding == Encoding::Text && values.iter().all(|&value| value <= 1.0) {
            values.iter_mut().for_each(|value| *value = (255.0 * *value).round());
        }
        self.keep(name, self.tuples, &values)
    }

    /// Gives the latest array to its owner.
    fn keep(&mut self, name: &str, tuples: u64, values: &[f64]) -> Result<()> {
        let file = &mut self.mesh.file;
        let columns = match self.owner {
            Owner::File => return Ok(()),
            Owner::Cells => &mut file.cell_columns,
            Owner::Points if tuples == file.len() as u64 => &mut file.columns,
            Owner::Points => return Err(format!("{} has {tuples} values for {} points", quote(name), file.len())),
        };
        check_width(self.width.saturating_add(columns.len() as u64))?;
        columns.extend(Column::components(&unescape(name), self.width as usize, values));
        Ok(())
    }

    fn read_cells(&mut self, cells: &str, size: &str) -> Result<Connectivity> {
        let cells = count(cells)?;
        let size = count(size)?;
        if !self.has_offsets {
            return Connectivity::from_counted(&self.values("int", size)?);
        }
        let ends = self.read_labelled("OFFSETS", cells)?.into_iter().skip(1).collect();
        Ok(Connectivity { ends, nodes: self.read_labelled("CONNECTIVITY", size)? })
    }

    fn read_labelled(&mut self, label: &str, length: u64) -> Result<Vec<f64>> {
        let line = self.next_line()?.unwrap_or_default();
        self.values(line.strip_prefix(label).ok_or_else(|| format!("expected {label}"))?.trim(), length)
    }
}
