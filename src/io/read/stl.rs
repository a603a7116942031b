//! STL, as text or binary. It has triangles but no list of points, so equal corners become one point.

use std::collections::HashMap;

use super::elements::Shape;
use super::scalar::{Encoding, Scalar, next_point};
use super::{Mesh, Source};
use crate::io::{Result, quote};

const HEADER_SIZE: usize = 84;
const FACET_SIZE: usize = 50;

struct Welder {
    mesh: Mesh,
    seen: HashMap<[u64; 3], u64>,
}

impl Welder {
    fn add(&mut self, corners: &[[f64; 3]]) -> Result<()> {
        self.seen.try_reserve(corners.len()).map_err(|_| "the file does not fit in memory")?;
        let mut nodes = Vec::new();
        for &corner in corners {
            let next = self.mesh.file.len() as u64;
            // Adding zero turns -0 into 0.
            let node = *self.seen.entry(corner.map(|x| (x + 0.0).to_bits())).or_insert(next);
            if node == next {
                self.mesh.file.push_point(corner)?;
            }
            nodes.push(node);
        }
        self.mesh.elements.add(Shape::Polygon, &nodes, u64::MAX)
    }
}

pub fn read(source: &mut Source) -> Result<Mesh> {
    let mut welder = Welder { mesh: Mesh::spatial(), seen: HashMap::new() };
    match binary_facets(source)? {
        Some(facets) => read_binary(source, facets, &mut welder)?,
        None => read_text(source, &mut welder)?,
    }
    Ok(welder.mesh)
}

/// The count of a binary file. Many of those start with "solid" too, but text has no zero in the count's top byte.
fn binary_facets(source: &mut Source) -> Result<Option<u64>> {
    if source.remaining() < HEADER_SIZE as u64 {
        return Ok(None);
    }
    let mut header = [0; HEADER_SIZE];
    source.bytes(&mut header)?;
    let facets = Scalar::Unsigned(4).decode(&header[80..], Encoding::LittleEndian) as u64;
    let says_text = header.to_ascii_lowercase().windows(5).take(16).any(|word| word == b"solid");
    Ok((facets * FACET_SIZE as u64 == source.remaining() || header[83] == 0 || !says_text).then_some(facets))
}

fn read_binary(source: &mut Source, facets: u64, welder: &mut Welder) -> Result<()> {
    source.ensure_room(facets, FACET_SIZE as u64, "triangles")?;
    let mut facet = [0; FACET_SIZE];
    for _ in 0..facets {
        source.bytes(&mut facet)?;
        let value = |i: usize| Scalar::Float(4).decode(&facet[4 * i..][..4], Encoding::LittleEndian);
        welder.add(&[3, 6, 9].map(|i| [value(i), value(i + 1), value(i + 2)]))?;
    }
    match source.remaining() >= FACET_SIZE as u64 {
        true => Err(format!("the file goes on after the {facets} triangles it claims")),
        false => Ok(()),
    }
}

fn read_text(source: &mut Source, welder: &mut Welder) -> Result<()> {
    source.seek(0)?;
    source.detect_encoding()?;
    let (mut corners, mut closed) = (Vec::new(), false);
    while let Some(line) = source.filled_line()? {
        let line = line.to_lowercase();
        let mut words = line.split_whitespace();
        let keyword = words.next().unwrap_or_default();
        match keyword {
            "vertex" if corners.len() < 3 => corners.push(next_point(&mut words)?),
            "endloop" if corners.len() == 3 => welder.add(&std::mem::take(&mut corners))?,
            "vertex" | "endloop" => return Err("a facet must have three vertices".into()),
            "solid" | "facet" | "outer" | "endfacet" | "endsolid" | "color" => {}
            _ => return Err(format!("{} is not a keyword of STL", quote(keyword))),
        }
        closed = keyword == "endsolid";
    }
    if closed { Ok(()) } else { Err("the file ends without \"endsolid\"; was it cut short?".into()) }
}
