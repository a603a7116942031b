//! Output formats, at full precision and in the input's order.
//!
//! A file is a list of sections, and each rank makes its own part of every section. The file is then the parts of
//! the first section in rank order, those of the second, and so on: no rank needs another's data.

use std::fmt::{self, Display};
use std::io::Write;

use quick_xml::escape::escape;

use super::Share;
use super::read::Cells;

/// One rank's part of each section of a file.
pub struct Sections {
    share: Share,
    pub parts: Vec<Vec<u8>>,
}

impl Sections {
    pub fn new(share: Share) -> Self {
        Self { share, parts: Vec::new() }
    }

    /// Adds bytes that the file has once.
    pub fn once(mut self, bytes: impl AsRef<[u8]>) -> Self {
        self.parts.push(if self.share.is_first() { bytes.as_ref().to_vec() } else { Vec::new() });
        self
    }

    fn binary(mut self, bytes: impl Iterator<Item = u8>) -> Self {
        self.parts.push(bytes.collect());
        self
    }

    /// Adds a line for each row of numbers.
    fn lines(mut self, separator: &str, rows: impl Iterator<Item = impl IntoIterator<Item = f64>>) -> Self {
        let mut text = Vec::new();
        for row in rows {
            for (index, value) in row.into_iter().enumerate() {
                write!(text, "{}{}", if index == 0 { "" } else { separator }, Exact(value)).expect("writes to memory");
            }
            text.push(b'\n');
        }
        self.parts.push(text);
        self
    }
}

/// The shortest text that reads back as the same number.
struct Exact(f64);

impl Display for Exact {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            value if value.is_nan() => formatter.write_str("nan"),
            value if value == 0.0 || (1e-4..1e16).contains(&value.abs()) => write!(formatter, "{value}"),
            value => write!(formatter, "{value:e}"),
        }
    }
}

/// How many items the ranks before this one have, and all of them together.
#[derive(Clone, Copy)]
pub struct Extent {
    pub before: u64,
    pub total: u64,
}

pub type Field<'a> = (String, &'a [f64]);

/// One rank's points, with the values at them.
pub struct Sheet<'a> {
    pub share: Share,
    pub coordinates: Vec<&'a [f64]>,
    pub fields: Vec<Field<'a>>,
    pub cells: &'a Cells,
    pub point_extent: Extent,
    pub cell_extent: Extent,
}

/// x, y and z, or x1 to xn in more dimensions.
pub fn axis_names(dim: usize) -> Vec<String> {
    (0..dim).map(|axis| if dim > 3 { format!("x{}", axis + 1) } else { ["x", "y", "z"][axis].to_owned() }).collect()
}

fn rows<'a>(columns: &'a [&[f64]]) -> impl Iterator<Item = impl Iterator<Item = f64> + 'a> + 'a {
    (0..columns[0].len()).map(move |i| columns.iter().map(move |column| column[i]))
}

impl Sheet<'_> {
    /// The coordinates, then the fields.
    fn table(&self) -> Vec<Field<'_>> {
        let coordinates = axis_names(self.coordinates.len()).into_iter().zip(self.coordinates.iter().copied());
        coordinates.chain(self.fields.iter().cloned()).collect()
    }

    /// For formats with exactly three coordinates: missing ones are zero, and further ones become fields.
    fn spatial_table<'a>(&'a self, zeros: &'a [f64]) -> Vec<Field<'a>> {
        let position = (0..3).map(|axis| self.coordinates.get(axis).copied().unwrap_or(zeros));
        let others = self.table().split_off(self.coordinates.len().min(3));
        axis_names(3).into_iter().zip(position).chain(others).collect()
    }

    fn len(&self) -> usize {
        self.coordinates[0].len()
    }

    pub fn csv(&self) -> Sections {
        let (names, columns): (Vec<_>, Vec<_>) = self.table().into_iter().unzip();
        let header: Vec<String> = names.iter().map(|name| csv_name(name)).collect();
        Sections::new(self.share).once(header.join(",") + "\n").lines(",", rows(&columns))
    }

    /// Binary PLY, with the triangles if there are any.
    pub fn ply(&self) -> Sections {
        let zeros = vec![0.0; self.len()];
        let (names, columns): (Vec<_>, Vec<_>) = self.spatial_table(&zeros).into_iter().unzip();
        let mut header = format!("ply\nformat binary_little_endian 1.0\nelement vertex {}\n", self.point_extent.total);
        header.extend(names.iter().map(|name| format!("property double {}\n", ply_name(name))));
        let has_faces = self.cells.corners == 3 && self.point_extent.total <= i32::MAX as u64;
        if has_faces {
            header += &format!("element face {}\nproperty list uchar int vertex_indices\n", self.cell_extent.total);
        }
        let faces = self.cells.indices.as_chunks::<3>().0.iter().filter(|_| has_faces);
        let face = |corners: &[i64; 3]| [3].into_iter().chain(corners.map(|i| (i as i32).to_le_bytes()).concat());
        Sections::new(self.share)
            .once(header + "end_header\n")
            .binary(rows(&columns).flatten().flat_map(f64::to_le_bytes))
            .binary(faces.flat_map(face))
    }

    /// An unstructured grid in text, so that it is plain XML. Without cells, each point is a cell.
    pub fn vtu(&self) -> Sections {
        let zeros = vec![0.0; self.len()];
        let table = self.spatial_table(&zeros);
        let position: Vec<&[f64]> = table[..3].iter().map(|&(_, values)| values).collect();
        let vertices: Vec<i64> = (self.point_extent.before as i64..).take(self.len()).collect();
        let (indices, corners, extent) = match self.cells.corners {
            0 => (&vertices, 1, self.point_extent),
            corners => (&self.cells.indices, corners, self.cell_extent),
        };
        let cells = || indices.chunks_exact(corners);
        let ends = (extent.before + 1..).zip(cells()).map(|(cell, _)| [(cell * corners as u64) as f64]);
        let cell_type = [1.0, 3.0, 5.0, 10.0][corners - 1];
        let open = |kind: &str, name: &str| format!("<DataArray type=\"{kind}\" Name=\"{name}\" format=\"ascii\">\n");
        let shown = self.fields.first().map_or(String::new(), |(name, _)| format!(" Scalars=\"{}\"", escape(name)));
        let mut file = Sections::new(self.share)
            .once(format!(
                "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\">\n<UnstructuredGrid>\n\
                 <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n\
                 <DataArray type=\"Float64\" Name=\"Points\" NumberOfComponents=\"3\" format=\"ascii\">\n",
                self.point_extent.total, extent.total
            ))
            .lines(" ", rows(&position))
            .once(format!("</DataArray>\n</Points>\n<Cells>\n{}", open("Int64", "connectivity")))
            .lines(" ", cells().map(|cell| cell.iter().map(|&corner| corner as f64)))
            .once(format!("</DataArray>\n{}", open("Int64", "offsets")))
            .lines(" ", ends)
            .once(format!("</DataArray>\n{}", open("UInt8", "types")))
            .lines(" ", cells().map(|_| [cell_type]))
            .once(format!("</DataArray>\n</Cells>\n<PointData{shown}>\n"));
        for (name, values) in &table[3..] {
            file = file.once(open("Float64", &escape(name))).lines(" ", rows(&[values])).once("</DataArray>\n");
        }
        file.once("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
    }
}

/// A name as one word of ASCII, which a PLY header must be.
fn ply_name(name: &str) -> String {
    let escape = |byte: u8| if byte.is_ascii() { char::from(byte).to_string() } else { format!("%{byte:02X}") };
    name.replace(char::is_whitespace, "_").bytes().map(escape).collect()
}

/// A name as a CSV cell that no spreadsheet runs as a formula.
fn csv_name(name: &str) -> String {
    let text = if name.starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name.to_owned() };
    if text.contains([',', ';', '"', '|']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// An array with one row a point; a single column has the shape `(points,)`.
pub fn npy(share: Share, points: u64, columns: &[&[f64]]) -> Sections {
    let width = if columns.len() == 1 { String::new() } else { format!(" {}", columns.len()) };
    let description = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({points},{width}), }}");
    // With the 10 bytes before it and the line's end, the header fills 128 bytes.
    let header = [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{description:117}\n").as_bytes()].concat();
    Sections::new(share).once(header).binary(rows(columns).flatten().flat_map(f64::to_le_bytes))
}

/// A square Matrix Market matrix, from this rank's rows.
pub fn sparse_matrix(
    share: Share,
    rows: Extent,
    nonzeros: u64,
    entries: impl Iterator<Item = (usize, usize, f64)>,
) -> Sections {
    let entry = |(row, column, value)| [(rows.before + row as u64 + 1) as f64, column as f64 + 1.0, value];
    Sections::new(share)
        .once(format!("%%MatrixMarket matrix coordinate real general\n{0} {0} {nonzeros}\n", rows.total))
        .lines(" ", entries.map(entry))
}

/// A Matrix Market column.
pub fn dense_vector(share: Share, length: u64, values: &[f64]) -> Sections {
    let header = format!("%%MatrixMarket matrix array real general\n{length} 1\n");
    Sections::new(share).once(header).lines(" ", rows(&[values]))
}

/// ParaView's list of the files of a time series.
pub fn collection(share: Share, frames: &[(f64, String)]) -> Sections {
    let entry =
        |(time, file): &(f64, String)| format!("<DataSet timestep=\"{}\" file=\"{}\"/>\n", Exact(*time), escape(file));
    Sections::new(share)
        .once("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n")
        .once(frames.iter().map(entry).collect::<String>())
        .once("</Collection>\n</VTKFile>\n")
}
