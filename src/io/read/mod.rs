//! Reading point files. Each format yields named columns and cells; `axes` then picks the coordinates.

mod axes;
mod cells;
mod columns;
mod gmsh;
mod npy;
mod obj;
mod off;
mod ply;
mod scalar;
mod source;
mod stl;
mod table;
mod vtk;
mod vtu;

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

pub use cells::Cells;
pub use columns::Column;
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
    Npy,
    Table,
}

impl Format {
    pub fn from_extension(extension: &str) -> Result<Self> {
        Ok(match extension {
            "ply" => Self::Ply,
            "obj" => Self::Obj,
            "off" => Self::Off,
            "stl" => Self::Stl,
            "msh" => Self::Gmsh,
            "vtk" => Self::Vtk,
            "vtu" => Self::Vtu,
            "npy" => Self::Npy,
            "csv" | "tsv" | "xyz" | "pts" | "asc" | "dat" | "txt" => Self::Table,
            _ => {
                let known = "ply, obj, off, stl, msh, vtk, vtu, npy, csv, tsv, xyz, pts, asc, dat and txt";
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
pub struct PointFile {
    /// Every column, the coordinates among them.
    pub columns: Vec<Column>,
    /// Which columns are the coordinates.
    pub axes: Vec<usize>,
    /// Their corners count through the whole file.
    pub cells: Cells,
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
    let whole = |file: PointFile| file.cut(request.share);
    let parsed = match format {
        Format::Ply => ply::read(&mut source, request),
        Format::Npy => npy::read(&mut source, request),
        Format::Table => table::read(&mut source, request),
        Format::Obj => obj::read(&mut source, request.faces).map(whole),
        Format::Off => off::read(&mut source, request.faces).map(whole),
        Format::Stl => stl::read(&mut source).map(whole),
        Format::Gmsh => gmsh::read(&mut source).map(whole),
        Format::Vtk => vtk::read(&mut source).map(whole),
        Format::Vtu => vtu::read(&mut source).map(whole),
    };
    let mut file = parsed.map_err(|message| source.locate(&message))?;
    file.choose_axes(request.coordinates)?;
    if !request.faces {
        file.cells = Cells::default();
    } else if let Some(kind) = file.cells.discard_if_unusable() {
        file.warnings.push(format!("the file's cells are ignored, since gpdm cannot use its {kind}"));
    }
    Ok(file)
}

impl PointFile {
    /// No points yet, and columns for x, y and z.
    fn spatial() -> Self {
        Self { columns: ["x", "y", "z"].map(Column::new).into(), axes: vec![0, 1, 2], ..Self::default() }
    }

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

    fn choose_axes(&mut self, wanted: &[String]) -> Result<()> {
        if !wanted.is_empty() {
            self.axes = axes::chosen(&self.names(), wanted)?;
        } else if self.fields().any(|column| column.name == "x4") {
            self.warnings.push("the column \"x4\" is not taken as a coordinate; --coordinates can add it".into());
        }
        self.axes.iter().try_for_each(|&axis| self.columns[axis].numbers().map(drop))
    }

    /// Keeps one share of a file that was read whole.
    fn cut(mut self, share: Share) -> Self {
        let kept = share.of(self.len() as u64);
        for column in &mut self.columns {
            column.values = column.values[kept.start as usize..kept.end as usize].to_vec();
        }
        self.cells.cut(share);
        self
    }
}
