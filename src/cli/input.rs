//! The point file of a run, each rank with its own share.

use std::path::{Path, PathBuf};

use gpdm::Cloud;
use ndarray::ArrayView2;

use super::args::{CLOUD_OPTIONS, OPTIONS};
use super::failure::{Failure, Result, failure};
use super::normals;
use super::ranks::Ranks;
use super::refine::read_refined;
use super::run::{Run, rounded};
use super::unknowns::Unknowns;
use crate::io::read::{self, Format, PointFile, Request};
use crate::io::write::Extent;
use crate::io::{Share, extension};

pub struct Input<'a> {
    pub ranks: &'a Ranks,
    pub path: PathBuf,
    pub file: PointFile,
    pub extent: Extent,
    /// Whether `t` in an expression is the time.
    pub has_time: bool,
    pub unknowns: Unknowns,
}

/// Columns as one row a point.
pub fn interleave(columns: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let length = columns.first().map_or(0, |column| column.as_ref().len());
    (0..length).flat_map(|i| columns.iter().map(move |column| column.as_ref()[i])).collect()
}

/// A flat list as rows of this width.
pub fn as_rows<T>(values: &[T], width: usize) -> ArrayView2<'_, T> {
    ArrayView2::from_shape((values.len() / width, width), values).expect("the list has whole rows")
}

impl<'a> Input<'a> {
    /// The command's own input, with its size stated and recorded.
    pub fn load(run: &mut Run<'a>) -> Result<Self> {
        let input = Self::read(run, &run.args.path("input").unwrap_or_default())?;
        let (file, points) = (&input.file, input.extent.total);
        let names: Vec<&str> = file.axes.iter().map(|&axis| file.columns[axis].name.as_str()).collect();
        let cells = run.ranks.total(file.cells.len());
        let kind = ["", "", "segments", "triangles", "tetrahedra"][file.cells.corners];
        let mesh = if cells > 0 { format!(", {cells} {kind}") } else { String::new() };
        run.state("points", format!("{points} with coordinates {}{mesh}", crate::io::list(&names)));
        run.record("points", points);
        run.record("coordinates", names);
        run.record("cells", cells);
        Ok(input)
    }

    pub fn read(run: &mut Run<'a>, path: &Path) -> Result<Self> {
        let (ranks, coordinates) = (run.ranks, run.args.texts("coordinates"));
        let request =
            Request { share: ranks.share(), faces: !run.args.is_set("points-only"), coordinates: &coordinates };
        let whole = Request { share: Share { rank: 0, size: 1 }, ..request };
        let read = |request: Request| read::read(path, request).map_err(|message| broken(path, message));
        let file = match run.args.text("refine") {
            Some(length) => ranks.deal(|| read_refined(run, path, whole, length)),
            None if Format::from_extension(&extension(path)).is_ok_and(Format::has_shares) => {
                ranks.agree(read(request))
            }
            None => ranks.deal(|| read(whole)),
        }?;
        file.warnings.iter().for_each(|warning| run.warn("input_file", format!("{}: {warning}", path.display())));
        let tangled = ranks.total(file.cells.tangled);
        if tangled > 0 {
            let advice = "so their triangles overlap; list the corners of each in turn, or use --points-only";
            run.warn("input_file", format!("{}: {tangled} polygons have sides that cross, {advice}", path.display()));
        }
        let has_time = ["evolve", "wave"].contains(&run.args.command.as_str());
        let unknowns = Unknowns::new(run.args)?;
        let input = Self { ranks, path: path.to_owned(), extent: ranks.extent(file.len()), file, has_time, unknowns };
        input.check().map(|()| input)
    }

    fn check(&self) -> Result<()> {
        let points = self.extent.total;
        if let Some(mine) = self.file.announced {
            let announced = self.ranks.sums(&[mine as f64])[0];
            if announced != points as f64 {
                return Err(
                    self.broken(format!("the count above the rows says {announced}, but there are {points} rows"))
                );
            }
        }
        if points == 0 {
            return Err(self.broken("the file has no points".into()));
        }
        let bad = self.file.coordinates().iter().filter_map(|axis| axis.iter().position(|x| !x.is_finite())).min();
        self.ranks.agree(bad.map_or(Ok(()), |i| Err(self.broken(format!("{} is not finite", self.describe_point(i))))))
    }

    pub fn broken(&self, message: String) -> Failure {
        broken(&self.path, message)
    }

    /// The positions on this rank of those of some points, by their numbers in the file, that it has.
    pub fn own_points(&self, numbers: &[i64]) -> Vec<usize> {
        let positions = numbers.iter().filter_map(|&number| (number as u64).checked_sub(self.extent.before));
        positions.map(|position| position as usize).filter(|&position| position < self.file.len()).collect()
    }

    /// One of this rank's points, by its number in the file and its position.
    pub fn describe_point(&self, point: usize) -> String {
        let position: Vec<String> = self.file.coordinates().iter().take(6).map(|axis| rounded(axis[point])).collect();
        format!("point {} ({})", self.extent.before + point as u64, position.join(", "))
    }

    /// The library's cloud of these points and cells, with no tags yet.
    pub fn cloud(&self, run: &Run) -> Result<Cloud> {
        let points = interleave(&self.file.coordinates());
        let mut cloud = Cloud::new(&self.ranks.context, as_rows(&points, self.file.axes.len()))?;
        for key in OPTIONS[..CLOUD_OPTIONS].iter().map(|option| option.0).chain(["weld"]) {
            run.args.text(key).map_or(Ok(()), |value| cloud.set_option(key, &value.to_lowercase()))?;
        }
        if self.has_cells() {
            cloud.set_cells(as_rows(&self.file.cells.indices, self.file.cells.corners), 0)?;
        } else if let Some(normals) = normals::of(&self.file).filter(|_| self.file.axes.len() == 3) {
            cloud.set_normals(&normals)?;
        }
        Ok(cloud)
    }

    /// Collective.
    pub fn has_cells(&self) -> bool {
        self.ranks.total(self.file.cells.len()) > 0
    }
}

pub fn broken(path: &Path, message: String) -> Failure {
    failure!(Input, "{}: {message}", path.display())
}
