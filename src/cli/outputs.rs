//! The files named by `-o`: checked before the work, and written after it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use gpdm::{Csr, Operator};

use super::args::invalid;
use super::failure::{Result, failure};
use super::ranks::Ranks;
use super::run::Run;
use crate::io::picture::{MOST_PANELS, MOST_POINTS, Panel, Scene};
use crate::io::read::{Column, PointFile};
use crate::io::write::{self, Extent, Field, Sections, Sheet};
use crate::io::{extension, list};

/// What a command has worked out at this rank's points.
pub struct Results<'a> {
    pub file: &'a PointFile,
    pub tags: &'a [i32],
    pub fields: Vec<Field<'a>>,
    /// The titles of the fields' pictures.
    pub titles: Vec<String>,
    pub is_surface: bool,
}

pub struct Outputs {
    paths: Vec<PathBuf>,
    view: Option<[f64; 2]>,
}

/// The file beside `path` with this in place of its extension.
pub fn companion(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    path.with_file_name(name)
}

impl Outputs {
    /// Checks every path. The command writes the formats of fields and these `others`.
    pub fn reserve(run: &mut Run, others: &[&str]) -> Result<Self> {
        let (paths, known) = (run.args.paths("output"), [&["csv", "vtu", "ply", "npy", "png"], others].concat());
        for path in &paths {
            if !known.contains(&extension(path).as_str()) {
                let (path, command) = (path.display(), &run.args.command);
                return Err(failure!(Usage, "cannot tell the format of {path}; {command} writes {}", list(&known)));
            }
            run.staging.reserve(path)?;
            if extension(path) == "mtx" {
                run.staging.reserve(&Self::second_matrix(run, path))?;
            }
        }
        let angles = run.args.texts("view");
        let view = match angles.iter().map(|angle| angle.trim().parse().unwrap_or(f64::NAN)).collect::<Vec<_>>()[..] {
            [] => None,
            [azimuth, elevation] if (azimuth + elevation).is_finite() => Some([azimuth, elevation]),
            _ => return Err(invalid("view", &angles.join(","), "two angles, as in -60,30")),
        };
        Ok(Self { paths, view })
    }

    pub fn with_extension(&self, wanted: &str) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().filter(move |path| extension(path) == wanted)
    }

    pub fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// Writes every output that holds fields.
    pub fn write(&self, run: &mut Run, results: &Results) -> Result<()> {
        let mut formats = self.paths.iter().filter(|path| !["mtx", "pvd"].contains(&extension(path).as_str()));
        formats.try_for_each(|path| self.write_one(run, path, results))
    }

    pub fn write_one(&self, run: &mut Run, path: &Path, results: &Results) -> Result<()> {
        let (ranks, file) = (run.ranks, results.file);
        let tags: Vec<f64> = results.tags.iter().map(|&tag| f64::from(tag)).collect();
        let sheet = Sheet {
            share: ranks.share(),
            coordinates: file.coordinates(),
            fields: all_fields(ranks, results, &tags),
            cells: &file.cells,
            point_extent: ranks.extent(file.len()),
            cell_extent: ranks.extent(file.cells.len()),
        };
        let sections = match extension(path).as_str() {
            "csv" => sheet.csv(),
            "vtu" => sheet.vtu(),
            "ply" => sheet.ply(),
            "npy" => {
                let values: Vec<&[f64]> = results.fields.iter().map(|&(_, values)| values).collect();
                write::npy(
                    sheet.share,
                    sheet.point_extent.total,
                    if values.is_empty() { &sheet.coordinates } else { &values },
                )
            }
            _ => self.picture(ranks, &sheet, results),
        };
        run.staging.write(path, sections)
    }

    /// Rank 0 draws the points of all ranks, or a random choice of them if they are too many to see.
    fn picture(&self, ranks: &Ranks, sheet: &Sheet, results: &Results) -> Sections {
        let Extent { before, total } = sheet.point_extent;
        let is_drawn = |&i: &usize| fastrand::Rng::with_seed(before + i as u64).u64(..total) < MOST_POINTS;
        let drawn: Vec<usize> = (0..results.file.len()).filter(is_drawn).collect();
        let gather =
            |values: &[f64]| ranks.context.all_gather(&drawn.iter().map(|&i| values[i]).collect::<Vec<_>>()).concat();
        let coordinates: Vec<Vec<f64>> = sheet.coordinates.iter().take(3).map(|axis| gather(axis)).collect();
        let has_triangles = sheet.cells.corners == 3 && total <= MOST_POINTS;
        let corners = ranks.context.all_gather(if has_triangles { &sheet.cells.indices[..] } else { &[] }).concat();
        let fields = results.titles.iter().zip(&sheet.fields).take(MOST_PANELS);
        let panels: Vec<Panel> = fields
            .map(|(title, (_, values))| Panel { title, values: gather(values), range: ranks.range(values) })
            .collect();
        let (triangles, is_surface) = (corners.as_chunks().0, results.is_surface);
        let scene = Scene { coordinates: &coordinates, triangles, is_surface, view: self.view };
        Sections::new(sheet.share).once(if sheet.share.is_first() { scene.png(&panels) } else { Vec::new() })
    }

    fn second_matrix(run: &Run, path: &Path) -> PathBuf {
        companion(path, if run.args.command == "solve" { "_rhs.mtx" } else { "_mass.mtx" })
    }

    /// Writes A, and beside it the right-hand side for this f and g, or else the mass matrix.
    pub fn write_matrices(&self, run: &mut Run, operator: &Operator, data: Option<[&[f64]; 2]>) -> Result<()> {
        let ranks = run.ranks;
        let sparse = |matrix: Csr| {
            let entries = matrix.iter().map(|(&value, (row, column))| (row as usize, column as usize, value));
            write::sparse_matrix(ranks.share(), ranks.extent(matrix.rows()), ranks.total(matrix.nnz()), entries)
        };
        for path in self.with_extension("mtx") {
            run.staging.write(path, sparse(operator.csr()?))?;
            let second = match data {
                Some([f, g]) => {
                    let values = operator.build_rhs(Some(f), Some(g))?;
                    write::dense_vector(ranks.share(), ranks.total(values.len()), &values)
                }
                None => sparse(operator.mass_csr()?),
            };
            run.staging.write(&Self::second_matrix(run, path), second)?;
        }
        Ok(())
    }
}

/// The results, the tags, and the input's own fields. One of those whose name is taken gets `input_` in front.
fn all_fields<'a>(ranks: &Ranks, results: &Results<'a>, tags: &'a [f64]) -> Vec<Field<'a>> {
    let mut fields = results.fields.clone();
    fields.push(("tag".into(), tags));
    let key = |name: &str| name.to_lowercase().replace(char::is_whitespace, "_");
    let axes = [write::axis_names(3), write::axis_names(results.file.axes.len())].concat();
    let mut taken: HashSet<String> = fields.iter().map(|(name, _)| key(name)).chain(axes).collect();
    let repeats_tags =
        |column: &&Column| key(&column.name) == "tag" && ranks.total((column.values != tags).into()) == 0;
    for (index, column) in results.file.fields().filter(|column| !repeats_tags(column)).enumerate() {
        let names = [column.name.clone(), format!("input_{}", column.name)].into_iter();
        let mut names = names.chain((index + 1..).map(|number| format!("input_{}_{number}", column.name)));
        let name = names.find(|name| !name.is_empty() && taken.insert(key(name))).expect("the names never end");
        fields.push((name, &column.values));
    }
    fields
}
