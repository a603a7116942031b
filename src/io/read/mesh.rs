//! A file that was read whole: its cells become simplices that keep their data and groups, and a rank keeps its share.

use std::collections::BTreeMap;

use super::PointFile;
use super::cells::{Cells, Group, share_of};
use super::columns::Column;
use super::elements::Elements;
use crate::io::{Result, Share, quote};

/// What a reader found.
#[derive(Default)]
pub struct Mesh {
    /// Without cells. Its `cell_columns` have a value for each of the elements.
    pub file: PointFile,
    pub elements: Elements,
    /// The positions among the elements of the members of each physical group, by its dimension and number.
    pub members: BTreeMap<(usize, i32), Vec<usize>>,
    pub names: BTreeMap<(usize, i32), String>,
}

impl Mesh {
    /// No points yet, and columns for x, y and z.
    pub fn spatial() -> Self {
        let file =
            PointFile { columns: ["x", "y", "z"].map(Column::new).into(), axes: vec![0, 1, 2], ..Default::default() };
        Self { file, ..Self::default() }
    }

    /// The file with its simplices; or, without `faces`, with no more than the tags that they give.
    pub fn finish(mut self, faces: bool) -> Result<PointFile> {
        let dimension = self.elements.dimension();
        let is_incomplete = self.elements.is_incomplete();
        if dimension > 0 {
            self.collect_facets(dimension - 1)?;
        }
        if faces && is_incomplete {
            self.file.warnings.push("the file's cells are ignored, since gpdm cannot split its polyhedra".into());
        }
        if faces && dimension > 0 && !is_incomplete {
            self.collect_cells(dimension)?;
            self.warn_of_losses();
        } else {
            self.file.cell_columns.clear();
            self.file.facets.clear();
        }
        Ok(self.file)
    }

    fn split(&self, dimension: usize) -> Result<Cells> {
        let axes = self.file.coordinates();
        self.elements.split(dimension, &|node, place| place.extend(axes.iter().map(|axis| axis[node as usize])))
    }

    /// The groups of the dimension of these `cells`, with the `members` that each of their simplices gives.
    fn groups(&self, cells: &Cells, members: impl Fn(usize) -> Vec<i64>) -> Vec<Group> {
        let group = |(key, rows): (&(usize, i32), &Vec<usize>)| {
            let mut rows = rows.clone();
            rows.sort_unstable();
            rows.dedup();
            let members = rows.into_iter().flat_map(|row| cells.of_row(row)).flat_map(&members).collect();
            Group { number: key.1, name: self.names.get(key).cloned().unwrap_or_default(), members }
        };
        self.members.iter().filter(|(key, _)| key.0 + 1 == cells.corners).map(group).collect()
    }

    fn collect_facets(&mut self, dimension: usize) -> Result<()> {
        if !self.members.keys().any(|key| key.0 == dimension) {
            return Ok(());
        }
        let facets = self.split(dimension)?;
        self.file.facets = self.groups(&facets, |position| facets.simplex(position).to_vec());
        let names = self.names.iter().filter(|(key, _)| key.0 == dimension);
        self.file.groups = Some(names.map(|(key, name)| (key.1, name.clone())).collect());
        self.file.columns.push(Column { values: self.file.tags_of_facets(), ..Column::new("tag") });
        Ok(())
    }

    fn collect_cells(&mut self, dimension: usize) -> Result<()> {
        let cells = self.split(dimension)?;
        self.file.regions = self.groups(&cells, |position| vec![position as i64]);
        let count = self.elements.len();
        for mut column in std::mem::take(&mut self.file.cell_columns) {
            if column.values.len() == count {
                column.values = cells.rows.iter().map(|&row| column.values[row]).collect();
                self.file.cell_columns.push(column);
            } else {
                let name = quote(&column.name);
                let values = column.values.len();
                self.file.warnings.push(format!("{name} is ignored, since it has {values} values for {count} cells"));
            }
        }
        self.file.cells = cells;
        Ok(())
    }

    fn warn_of_losses(&mut self) {
        if self.elements.keeps_to_corners() {
            let warning = "only the corners of the file's curved cells are used, and u is interpolated to their other \
                           nodes; a finer mesh of first order makes better use of the points";
            self.file.warnings.push(warning.into());
        }
        let detached = self.elements.count_detached(self.file.len());
        if detached > 0 {
            self.file.warnings.push(format!(
                "{detached} lines or faces that stick out of the cells of higher dimension are ignored; to solve on \
                 them, save them in a file of their own"
            ));
        }
    }
}

impl PointFile {
    /// A point of several groups takes the lowest. The file is whole.
    pub(super) fn tags_of_facets(&self) -> Vec<f64> {
        let mut tags = vec![0.0; self.len()];
        for group in self.facets.iter().rev() {
            group.members.iter().for_each(|&point| tags[point as usize] = f64::from(group.number));
        }
        tags
    }

    /// Keeps one share of a file that was read whole.
    pub fn cut(self, share: Share) -> Self {
        if share.size == 1 { self } else { self.part(share) }
    }

    /// A copy of one share.
    pub fn part(&self, share: Share) -> Self {
        let cells = share.of(self.cells.len() as u64);
        let column = |column: &Column| Column {
            name: column.name.clone(),
            values: share_of(&column.values, 1, share),
            flaw: column.flaw.clone(),
            is_text: column.is_text,
        };
        let group =
            |group: &Group, members: Vec<i64>| Group { number: group.number, name: group.name.clone(), members };
        let region = |region: &Group| {
            let kept = region.members.iter().filter(|&&cell| cells.contains(&(cell as u64)));
            group(region, kept.map(|cell| cell - cells.start as i64).collect())
        };
        let facets = |facets: &Group| group(facets, share_of(&facets.members, self.cells.corners - 1, share));
        Self {
            columns: self.columns.iter().map(column).collect(),
            axes: self.axes.clone(),
            cells: self.cells.part(share),
            cell_columns: self.cell_columns.iter().map(column).collect(),
            regions: self.regions.iter().map(region).collect(),
            facets: self.facets.iter().map(facets).collect(),
            periodic: share_of(&self.periodic, 1, share),
            announced: self.announced.map(|count| count * u64::from(share.is_first())),
            groups: self.groups.clone(),
            warnings: self.warnings.clone(),
        }
    }
}
