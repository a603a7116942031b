//! Wavefront OBJ: the `v` lines as they stand, with `f` and `l` for cells.

use super::elements::Shape;
use super::scalar::next_point;
use super::source::LONGEST_LINE;
use super::{Mesh, Source};
use crate::io::{Result, quote};

const FREE_FORM: &str =
    "free-form curves and surfaces are ignored, and their control points are read as points; export a mesh of them";

pub fn read(source: &mut Source, faces: bool) -> Result<Mesh> {
    let mut mesh = Mesh::spatial();
    let Mesh { file, elements, .. } = &mut mesh;
    // A face may come before its vertices, so the highest index is checked at the end.
    let mut highest = None;
    loop {
        let offset = source.position();
        let Some(line) = statement(source)? else { break };
        let mut words = line.split_whitespace();
        match words.next() {
            Some("v") => file.push_point(next_point(&mut words)?)?,
            Some(keyword @ ("f" | "fo" | "l")) if faces => {
                let nodes = words.map(|word| vertex(word, file.len())).collect::<Result<Vec<_>>>()?;
                let shape = if keyword == "l" { Shape::Polyline } else { Shape::Polygon };
                if nodes.len() <= shape.dimension() {
                    return Err("the line has too few vertices".into());
                }
                highest = highest.max(nodes.iter().map(|&node| (node, offset)).max());
                elements.add(shape, &nodes, u64::MAX)?;
            }
            Some("curv" | "surf") if file.warnings.is_empty() => file.warnings.push(FREE_FORM.into()),
            _ => {}
        }
    }
    if let Some((node, offset)) = highest.filter(|&(node, _)| node >= file.len() as u64) {
        source.blame(Some(offset));
        return Err(format!("a face uses vertex {}, but the file has {} vertices", node + 1, file.len()));
    }
    Ok(mesh)
}

/// The next line without its comment. Geometry goes on over a backslash; a Windows path may just end in one.
fn statement(source: &mut Source) -> Result<Option<String>> {
    let Some(mut line) = source.line()? else { return Ok(None) };
    line.truncate(line.find('#').unwrap_or(line.len()));
    let is_geometry = matches!(line.split_whitespace().next(), Some("v" | "f" | "fo" | "l"));
    while is_geometry && let Some(start) = line.trim_end().strip_suffix('\\') {
        line.truncate(start.len());
        line = line + " " + &source.expect_line()?;
        if line.len() > LONGEST_LINE {
            return Err(format!("the continued line is longer than the limit of {LONGEST_LINE} bytes"));
        }
    }
    Ok(Some(line))
}

/// The vertex of `v/vt/vn`, from 0. OBJ counts from 1, or back from the vertices so far.
fn vertex(word: &str, so_far: usize) -> Result<u64> {
    let index = match word.split('/').next().and_then(|index| index.parse::<i64>().ok()) {
        Some(index @ 1..) => index - 1,
        Some(index @ ..=-1) => index + so_far as i64,
        _ => -1,
    };
    u64::try_from(index).map_err(|_| format!("{} is not the number of a vertex", quote(word)))
}
