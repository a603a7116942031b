//! Gmsh's MSH 2.2 and 4.1, as text or binary. Physical groups one dimension below the mesh become tags.

use std::collections::{HashMap, HashSet};

use super::cells::Shape;
use super::columns::{Column, push};
use super::scalar::{Encoding, Scalar, count, whole};
use super::{PointFile, Source};
use crate::io::{Result, printable, quote};

const SIZE_T: Scalar = Scalar::Unsigned(8);

struct Reader<'a> {
    source: &'a mut Source,
    encoding: Encoding,
    file: PointFile,
    /// From the file's node numbers to positions.
    nodes: HashMap<u64, u64>,
    /// The lowest physical group of each entity, by dimension and number.
    entities: HashMap<(u64, u64), i32>,
    /// Dimension, group and name.
    names: Vec<(usize, i32, String)>,
    /// Dimension, group and node.
    members: Vec<(usize, i32, u64)>,
    /// Version 2 repeats an element for each group that it is in.
    seen: HashSet<Vec<u64>>,
}

pub fn read(source: &mut Source) -> Result<PointFile> {
    let (is_version_4, encoding) = header(source)?;
    let (nodes, entities, names, members, seen) = Default::default();
    let mut reader = Reader { source, encoding, file: PointFile::spatial(), nodes, entities, names, members, seen };
    while let Some(line) = reader.source.filled_line()? {
        let section = line.strip_prefix('$').ok_or_else(|| format!("expected a section, found {}", quote(&line)))?;
        let end = format!("$End{section}");
        match (section, is_version_4) {
            ("PhysicalNames", _) => reader.read_names()?,
            ("Entities", true) => reader.read_entities()?,
            ("Nodes", true) => reader.read_nodes_4()?,
            ("Nodes", false) => reader.read_nodes_2()?,
            ("Elements", true) => reader.read_elements_4()?,
            ("Elements", false) => reader.read_elements_2()?,
            ("PartitionedEntities", _) => return Err("the mesh is partitioned; save it unpartitioned".into()),
            _ => {
                while reader.source.expect_line()? != end {}
                continue;
            }
        }
        if reader.source.expect_line()? != end {
            return Err(format!("expected {end}: the section is longer than its count says"));
        }
    }
    Ok(reader.finish())
}

fn header(source: &mut Source) -> Result<(bool, Encoding)> {
    if source.expect_line()? != "$MeshFormat" {
        return Err("this is not a Gmsh file, whose first line is $MeshFormat".into());
    }
    let line = source.expect_line()?;
    let (is_version_4, is_binary) = match line.split_whitespace().collect::<Vec<_>>()[..] {
        [version @ ("2" | "2.0" | "2.1" | "2.2" | "4.1"), kind, "8"] => (version == "4.1", kind == "1"),
        _ => return Err(format!("the format is {}; save the mesh as version 2.2 or 4.1", quote(&line))),
    };
    let encoding = match is_binary {
        false => Encoding::Text,
        true if source.value(Encoding::LittleEndian, Scalar::INT)? == 1.0 => Encoding::LittleEndian,
        true => Encoding::BigEndian,
    };
    match source.expect_line()? == "$EndMeshFormat" {
        true => Ok((is_version_4, encoding)),
        false => Err("expected $EndMeshFormat".into()),
    }
}

/// The shape and the number of nodes of an element type.
fn element_type(code: u64) -> Result<(Shape, u64)> {
    use Shape::Other;
    Ok(match code {
        15 => (Shape::Vertices, 1),
        1 => (Shape::Polyline, 2),
        2 => (Shape::Polygon, 3),
        3 => (Shape::Polygon, 4),
        4 => (Shape::Tetrahedron, 4),
        8 => (Shape::QuadraticLine, 3),
        9 => (Shape::QuadraticTriangle, 6),
        26..=28 => (Other(1), code - 22),
        10 => (Other(2), 9),
        16 => (Other(2), 8),
        20..=25 => (Other(2), [9, 10, 12, 15, 15, 21][code as usize - 20]),
        5..=7 => (Other(3), [8, 6, 5][code as usize - 5]),
        11..=14 => (Other(3), [10, 27, 18, 14][code as usize - 11]),
        17..=19 => (Other(3), [20, 15, 13][code as usize - 17]),
        29..=31 => (Other(3), [20, 35, 56][code as usize - 29]),
        _ => return Err(format!("cannot read elements of type {code}; save a mesh of first or second order")),
    })
}

impl Reader<'_> {
    fn index(&mut self, scalar: Scalar) -> Result<u64> {
        self.source.index(self.encoding, scalar)
    }

    fn values(&mut self, scalar: Scalar, count: u64) -> Result<Vec<f64>> {
        self.source.values(self.encoding, scalar, count)
    }

    /// A count, then that many integers.
    fn list(&mut self) -> Result<Vec<f64>> {
        let length = self.index(SIZE_T)?;
        self.values(Scalar::INT, length)
    }

    fn count_line(&mut self, what: &str) -> Result<u64> {
        let claimed = count(&self.source.expect_line()?)?;
        self.source.ensure_room(claimed, 4, what).map(|()| claimed)
    }

    /// The number of blocks in a section of version 4.
    fn block_count(&mut self, what: &str) -> Result<u64> {
        let counts = self.values(SIZE_T, 4)?;
        self.source.ensure_room(whole(counts[1])?, 2, what)?;
        whole(counts[0])
    }

    fn read_names(&mut self) -> Result<()> {
        for _ in 0..self.count_line("names")? {
            let line = self.source.expect_line()?;
            let (numbers, name) = line.split_once('"').unwrap_or_default();
            let [dimension, group] = numbers.split_whitespace().collect::<Vec<_>>()[..] else {
                return Err("expected a dimension, a number and a quoted name".into());
            };
            let name = printable(name.trim_end_matches('"'));
            self.names.push((count(dimension)? as usize, count(group)? as i32, name));
        }
        Ok(())
    }

    fn read_entities(&mut self) -> Result<()> {
        for (dimension, entities) in (0..).zip(self.values(SIZE_T, 4)?) {
            for _ in 0..whole(entities)? {
                let entity = self.index(Scalar::INT)?;
                self.values(Scalar::DOUBLE, if dimension == 0 { 3 } else { 6 })?;
                // The sign of a group is the entity's orientation in it.
                let group = self.list()?.iter().map(|group| group.abs() as i32).min();
                self.entities.insert((dimension, entity), group.unwrap_or(0));
                if dimension > 0 {
                    self.list()?;
                }
            }
        }
        Ok(())
    }

    /// Reads a node's position, and passes the parameters that follow it.
    fn read_node(&mut self, number: u64, parameters: u64) -> Result<()> {
        let values = self.values(Scalar::DOUBLE, 3 + parameters.min(3))?;
        if self.nodes.insert(number, self.file.len() as u64).is_some() {
            return Err(format!("node {number} is there twice"));
        }
        self.file.push_point([values[0], values[1], values[2]])
    }

    fn read_nodes_2(&mut self) -> Result<()> {
        for _ in 0..self.count_line("nodes")? {
            let number = self.index(Scalar::INT)?;
            self.read_node(number, 0)?;
        }
        Ok(())
    }

    fn read_nodes_4(&mut self) -> Result<()> {
        for _ in 0..self.block_count("nodes")? {
            let block = self.values(Scalar::INT, 3)?;
            let parameters = if block[2] == 0.0 { 0 } else { whole(block[0])? };
            let nodes = self.index(SIZE_T)?;
            for number in self.values(SIZE_T, nodes)? {
                self.read_node(whole(number)?, parameters)?;
            }
        }
        Ok(())
    }

    fn read_nodes_of_element(&mut self, scalar: Scalar, length: u64) -> Result<Vec<u64>> {
        let position = |_| {
            let number = self.index(scalar)?;
            self.nodes.get(&number).copied().ok_or_else(|| format!("an element uses node {number}, which is not there"))
        };
        (0..length).map(position).collect()
    }

    fn join_group(&mut self, shape: Shape, group: i32, nodes: &[u64]) -> Result<()> {
        let mut members = nodes.iter().filter(|_| group > 0);
        members.try_for_each(|&node| push(&mut self.members, (shape.dimension(), group, node)))
    }

    fn read_elements_2(&mut self) -> Result<()> {
        // In binary, a run of elements shares one type and one count of tags.
        let (mut code, mut run, mut tags) = (0, 0, 0);
        for _ in 0..self.count_line("elements")? {
            if self.encoding == Encoding::Text {
                self.index(Scalar::INT)?;
                (code, tags) = (self.index(Scalar::INT)?, self.index(Scalar::INT)?);
            } else {
                while run == 0 {
                    (code, run, tags) = (self.index(Scalar::INT)?, self.index(Scalar::INT)?, self.index(Scalar::INT)?);
                }
                run -= 1;
                self.index(Scalar::INT)?;
            }
            let (shape, length) = element_type(code)?;
            let group = self.values(Scalar::INT, tags)?.first().map_or(0, |group| group.abs() as i32);
            let mut nodes = self.read_nodes_of_element(Scalar::INT, length)?;
            self.join_group(shape, group, &nodes)?;
            let ordered = nodes.clone();
            nodes.sort_unstable();
            if self.seen.insert(nodes) {
                self.file.cells.add(shape, &ordered, u64::MAX)?;
            }
        }
        Ok(())
    }

    fn read_elements_4(&mut self) -> Result<()> {
        for _ in 0..self.block_count("elements")? {
            let entity = (self.index(Scalar::INT)?, self.index(Scalar::INT)?);
            let group = self.entities.get(&entity).copied().unwrap_or(0);
            let (shape, length) = element_type(self.index(Scalar::INT)?)?;
            for _ in 0..self.index(SIZE_T)? {
                self.index(SIZE_T)?;
                let nodes = self.read_nodes_of_element(SIZE_T, length)?;
                self.join_group(shape, group, &nodes)?;
                self.file.cells.add(shape, &nodes, u64::MAX)?;
            }
        }
        Ok(())
    }

    /// A node in several groups takes the lowest.
    fn finish(mut self) -> PointFile {
        let bounds = |dimension: usize| self.file.cells.corners.checked_sub(2) == Some(dimension);
        let mut tags = vec![0.0; self.file.len()];
        for &(_, group, node) in self.members.iter().filter(|member| bounds(member.0)) {
            let tag = &mut tags[node as usize];
            *tag = if *tag == 0.0 { f64::from(group) } else { f64::min(*tag, f64::from(group)) };
        }
        let names =
            self.names.into_iter().filter(|name| bounds(name.0)).map(|(_, group, name)| (group, name)).collect();
        if tags.iter().any(|&tag| tag != 0.0) {
            self.file.columns.push(Column { values: tags, ..Column::new("tag") });
            self.file.groups = Some(names);
        }
        self.file
    }
}
