//! Reading point files. Each format yields named columns and cells; `axes` then picks the coordinates.

mod axes;
mod cells;
mod columns;
mod connectivity;
mod elements;
mod gmsh;
mod las;
mod laz;
mod mesh;
mod npy;
mod obj;
mod off;
mod pcd;
mod ply;
mod refine;
mod scalar;
mod source;
#[path = "../../points/split/mod.rs"]
mod split;
mod stl;
mod table;
mod vtk;
mod vtu;

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

pub use cells::{Cells, Group};
pub use columns::Column;
use mesh::Mesh;
pub use source::Source;

use super::{Result, Share, extension, quote};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Ply,
    Obj,
    Off,
    Stl,
    Gmsh,
    Vtk,
    Vtu,
    Las,
    Pcd,
    Npy,
    Table,
}

impl Format {
    /// Whether a rank can find its share without reading all of the file.
    pub fn has_shares(self) -> bool {
        matches!(self, Self::Ply | Self::Las | Self::Npy | Self::Table)
    }

    pub fn from_extension(extension: &str) -> Result<Self> {
        Ok(match extension {
            "ply" => Self::Ply,
            "obj" => Self::Obj,
            "off" => Self::Off,
            "stl" => Self::Stl,
            "msh" => Self::Gmsh,
            "vtk" => Self::Vtk,
            "vtu" => Self::Vtu,
            "las" | "laz" => Self::Las,
            "pcd" => Self::Pcd,
            "npy" => Self::Npy,
            "csv" | "tsv" | "xyz" | "pts" | "asc" | "dat" | "txt" => Self::Table,
            _ => {
                let known =
                    "ply, obj, off, stl, msh, vtk, vtu, las, laz, pcd, npy, csv, tsv, xyz, pts, asc, dat and txt";
                return Err(format!("cannot read files with the extension {}; gpdm reads {known}", quote(extension)));
            }
        })
    }
}

/// What to take from a file.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub share: Share,
    pub faces: bool,
    /// Names, numbers or ranges of the coordinate columns; empty to let the file decide.
    pub coordinates: &'a [String],
}

/// One rank's share of a file.
#[derive(Default)]
#[cfg_attr(feature = "hpc", derive(serde::Serialize, serde::Deserialize))]
pub struct PointFile {
    /// Every column, the coordinates among them.
    pub columns: Vec<Column>,
    /// Which columns are the coordinates.
    pub axes: Vec<usize>,
    /// Their corners count through the whole file.
    pub cells: Cells,
    /// The data of the cells, with a value for each simplex of this share.
    pub cell_columns: Vec<Column>,
    /// The physical groups of the cells' dimension, in order. Members are positions among this share's simplices.
    pub regions: Vec<Group>,
    /// The physical groups one dimension lower, in order. Members are the corners of this share of a group's facets,
    /// facet after facet, and count through the whole file.
    pub facets: Vec<Group>,
    /// This share of the periodic pairs: a point, and the one that it repeats. They count through the whole file.
    pub periodic: Vec<[i64; 2]>,
    /// The points that this share's count lines announce, if the file has such lines.
    pub announced: Option<u64>,
    /// The names of tags, where the tags are Gmsh's physical groups.
    pub groups: Option<Vec<(i32, String)>>,
    pub warnings: Vec<String>,
}

/// Reads this rank's share of the file.
pub fn read(path: &Path, request: Request) -> Result<PointFile> {
    let source = Source::new(BufReader::with_capacity(1 << 16, open(path)?))?;
    parse(Format::from_extension(&extension(path))?, source, request)
}

/// Opens a regular file. Opening a named pipe would wait for a writer.
pub fn open(path: &Path) -> Result<File> {
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() => Err("not a regular file".into()),
        _ => File::open(path).map_err(|error| error.to_string()),
    }
}

pub fn parse(format: Format, mut source: Source, request: Request) -> Result<PointFile> {
    if source.remaining() == 0 {
        return Err("the file is empty".into());
    }
    // The header of a binary STL file is any 80 bytes.
    if format != Format::Stl {
        source.detect_encoding()?;
    }
    let whole = |mesh: Mesh| Ok(mesh.finish(request.faces)?.cut(request.share));
    let parsed = match format {
        Format::Ply => ply::read(&mut source, request),
        Format::Las => las::read(&mut source, request),
        Format::Pcd => pcd::read(&mut source, request),
        Format::Npy => npy::read(&mut source, request),
        Format::Table => table::read(&mut source, request),
        Format::Obj => obj::read(&mut source, request.faces).and_then(whole),
        Format::Off => off::read(&mut source, request.faces).and_then(whole),
        Format::Stl => stl::read(&mut source).and_then(whole),
        Format::Gmsh => gmsh::read(&mut source).and_then(whole),
        Format::Vtk => vtk::read(&mut source).and_then(whole),
        Format::Vtu => vtu::read(&mut source).and_then(whole),
    };
    let mut file = parsed.map_err(|message| source.locate(&message))?;
    file.choose_axes(request.coordinates)?;
    Ok(file)
}

impl PointFile {
    fn push_point(&mut self, point: [f64; 3]) -> Result<()> {
        self.columns.iter_mut().zip(point).try_for_each(|(column, value)| column.push(value))
    }

    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }

    pub fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// The values of each coordinate.
    pub fn coordinates(&self) -> Vec<&[f64]> {
        self.axes.iter().map(|&axis| &self.columns[axis].values[..]).collect()
    }

    /// The numeric columns that are not coordinates.
    pub fn fields(&self) -> impl Iterator<Item = &Column> {
        let others = self.columns.iter().enumerate().filter(|(index, _)| !self.axes.contains(index));
        others.map(|(_, column)| column).filter(|column| !column.is_text)
    }

    /// The column of this name, in any letter case unless that is ambiguous.
    pub fn find(&self, name: &str) -> Result<Option<usize>> {
        axes::find(&self.names(), name)
    }

    /// `find` among the data of the cells.
    pub fn find_by_cell(&self, name: &str) -> Result<Option<usize>> {
        axes::find(&self.cell_columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>(), name)
    }

    fn choose_axes(&mut self, wanted: &[String]) -> Result<()> {
        if !wanted.is_empty() {
            self.axes = axes::chosen(&self.names(), wanted)?;
        } else if self.fields().any(|column| column.name == "x4") {
            self.warnings.push("the column \"x4\" is not taken as a coordinate; --coordinates can add it".into());
        }
        self.axes.iter().try_for_each(|&axis| self.columns[axis].numbers().map(drop))
    }
}
