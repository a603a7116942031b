//! Gmsh's MSH 2.2 and 4.1, as text or binary, with its physical groups and periodic pairs.

use std::collections::HashMap;

use super::columns::push;
use super::elements::Shape;
use super::scalar::{Encoding, Scalar, count, whole};
use super::{Mesh, Source};
use crate::io::{Result, printable, quote};

const SIZE_T: Scalar = Scalar::Unsigned(8);

struct Reader<'a> {
    source: &'a mut Source,
    encoding: Encoding,
    mesh: Mesh,
    /// From the file's node numbers to positions.
    nodes: HashMap<u64, u64>,
    /// The physical groups of each entity, by dimension and number.
    entities: HashMap<(u64, u64), Vec<i32>>,
    /// The position of each element by its type and sorted nodes: version 2 repeats it for each group that it is in.
    seen: HashMap<(u64, Vec<u64>), usize>,
}

pub fn read(source: &mut Source) -> Result<Mesh> {
    let (is_version_4, encoding) = header(source)?;
    let (nodes, entities, seen) = Default::default();
    let mut reader = Reader { source, encoding, mesh: Mesh::spatial(), nodes, entities, seen };
    while let Some(line) = reader.source.filled_line()? {
        let section = line.strip_prefix('$').ok_or_else(|| format!("expected a section, found {}", quote(&line)))?;
        let end = format!("$End{section}");
        match (section, is_version_4) {
            ("PhysicalNames", _) => reader.read_names()?,
            ("Entities", true) => reader.read_entities()?,
            ("Nodes", true) => reader.read_nodes_4()?,
            ("Nodes", false) => reader.read_nodes_2(false)?,
            ("ParametricNodes", false) => reader.read_nodes_2(true)?,
            ("Periodic", true) => reader.read_periodic_4()?,
            ("Periodic", false) => reader.read_periodic_2()?,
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
    // The ends of a periodic curve are listed with it, and again as periodic points.
    reader.mesh.file.periodic.sort_unstable();
    reader.mesh.file.periodic.dedup();
    Ok(reader.mesh)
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
    use Shape::Curved;
    Ok(match code {
        15 => (Shape::Vertices, 1),
        1 => (Shape::Polyline, 2),
        2 | 3 => (Shape::Polygon, code + 1),
        4..=7 => (Shape::Solid, [4, 8, 6, 5][code as usize - 4]),
        8 => (Curved(1, 2), 3),
        26..=28 => (Curved(1, 2), code - 22),
        9 => (Curved(2, 3), 6),
        20..=25 => (Curved(2, 3), [9, 10, 12, 15, 15, 21][code as usize - 20]),
        10 => (Curved(2, 4), 9),
        16 => (Curved(2, 4), 8),
        11 => (Curved(3, 4), 10),
        29..=31 => (Curved(3, 4), [20, 35, 56][code as usize - 29]),
        12..=14 => (Curved(3, [8, 6, 5][code as usize - 12]), [27, 18, 14][code as usize - 12]),
        17..=19 => (Curved(3, [8, 6, 5][code as usize - 17]), [20, 15, 13][code as usize - 17]),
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
            self.mesh.names.insert((count(dimension)? as usize, count(group)? as i32), name);
        }
        Ok(())
    }

    fn read_entities(&mut self) -> Result<()> {
        for (dimension, entities) in (0..).zip(self.values(SIZE_T, 4)?) {
            for _ in 0..whole(entities)? {
                let entity = self.index(Scalar::INT)?;
                self.values(Scalar::DOUBLE, if dimension == 0 { 3 } else { 6 })?;
                // The sign of a group is the entity's orientation in it.
                let groups = self.list()?.iter().map(|group| group.abs() as i32).collect();
                self.entities.insert((dimension, entity), groups);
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
        if self.nodes.insert(number, self.mesh.file.len() as u64).is_some() {
            return Err(format!("node {number} is there twice"));
        }
        self.mesh.file.push_point([values[0], values[1], values[2]])
    }

    /// A node that `is_parametric` goes on with the dimension and the number of its entity, and its place in that.
    fn read_nodes_2(&mut self, is_parametric: bool) -> Result<()> {
        for _ in 0..self.count_line("nodes")? {
            let number = self.index(Scalar::INT)?;
            self.read_node(number, 0)?;
            if is_parametric {
                let dimension = whole(self.values(Scalar::INT, 2)?[0])?;
                self.values(Scalar::DOUBLE, if dimension < 3 { dimension } else { 0 })?;
            }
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

    fn position(&self, number: u64) -> Result<u64> {
        self.nodes.get(&number).copied().ok_or_else(|| format!("an element uses node {number}, which is not there"))
    }

    fn read_element(&mut self, code: u64, scalar: Scalar) -> Result<(Shape, Vec<u64>)> {
        let (shape, length) = element_type(code)?;
        let position = |_| self.index(scalar).and_then(|number| self.position(number));
        let mut nodes = (0..length).map(position).collect::<Result<Vec<_>>>()?;
        // VTK has the last two edges of a quadratic tetrahedron the other way round.
        if code == 11 {
            nodes.swap(8, 9);
        }
        Ok((shape, nodes))
    }

    fn join_group(&mut self, shape: Shape, group: i32, row: usize) -> Result<()> {
        if group > 0 { push(self.mesh.members.entry((shape.dimension(), group)).or_default(), row) } else { Ok(()) }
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
            let group = self.values(Scalar::INT, tags)?.first().map_or(0, |group| group.abs() as i32);
            let (shape, nodes) = self.read_element(code, Scalar::INT)?;
            let mut sorted = nodes.clone();
            sorted.sort_unstable();
            let next = self.mesh.elements.len();
            let row = *self.seen.entry((code, sorted)).or_insert(next);
            if row == next {
                self.mesh.elements.add(shape, &nodes, u64::MAX)?;
            }
            self.join_group(shape, group, row)?;
        }
        Ok(())
    }

    fn read_elements_4(&mut self) -> Result<()> {
        for _ in 0..self.block_count("elements")? {
            let entity = (self.index(Scalar::INT)?, self.index(Scalar::INT)?);
            let groups = self.entities.get(&entity).cloned().unwrap_or_default();
            let code = self.index(Scalar::INT)?;
            for _ in 0..self.index(SIZE_T)? {
                self.index(SIZE_T)?;
                let (shape, nodes) = self.read_element(code, SIZE_T)?;
                let row = self.mesh.elements.len();
                groups.iter().try_for_each(|&group| self.join_group(shape, group, row))?;
                self.mesh.elements.add(shape, &nodes, u64::MAX)?;
            }
        }
        Ok(())
    }

    /// Gmsh also pairs the nodes of entities that it does not save, and those pairs are left out.
    fn read_pairs(&mut self, encoding: Encoding, pairs: u64) -> Result<()> {
        for &[node, original] in self.source.values(encoding, SIZE_T, pairs.saturating_mul(2))?.as_chunks().0 {
            if let (Some(&node), Some(&original)) = (self.nodes.get(&whole(node)?), self.nodes.get(&whole(original)?)) {
                push(&mut self.mesh.file.periodic, [node as i64, original as i64])?;
            }
        }
        Ok(())
    }

    /// This section is text in a binary file too.
    fn read_periodic_2(&mut self) -> Result<()> {
        for _ in 0..self.count_line("periodic entities")? {
            let _entities = self.source.expect_line()?;
            let mut line = self.source.expect_line()?;
            if line.starts_with("Affine") {
                line = self.source.expect_line()?;
            }
            self.read_pairs(Encoding::Text, count(&line)?)?;
        }
        Ok(())
    }

    fn read_periodic_4(&mut self) -> Result<()> {
        for _ in 0..self.index(SIZE_T)? {
            let _entities = self.values(Scalar::INT, 3)?;
            let entries = self.index(SIZE_T)?;
            let _transform = self.values(Scalar::DOUBLE, entries)?;
            let pairs = self.index(SIZE_T)?;
            self.read_pairs(self.encoding, pairs)?;
        }
        Ok(())
    }
}
