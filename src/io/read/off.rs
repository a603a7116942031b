//! Geomview's OFF, as text. Colours and normals after the coordinates are passed over.

use super::elements::Shape;
use super::scalar::{count, next_number, next_point, whole};
use super::{Mesh, Source};
use crate::io::Result;

pub fn read(source: &mut Source, faces: bool) -> Result<Mesh> {
    let (vertex_count, face_count) = header(source)?;
    source.ensure_room(vertex_count, 5, "vertices")?;
    let mut mesh = Mesh::spatial();
    for _ in 0..vertex_count {
        mesh.file.push_point(next_point(&mut content(source)?.split_whitespace())?)?;
    }
    if !faces {
        return Ok(mesh);
    }
    source.ensure_room(face_count, 1, "faces")?;
    for _ in 0..face_count {
        let line = content(source)?;
        let mut words = line.split_whitespace();
        let corners = whole(next_number(&mut words)?)?;
        let nodes = (0..corners).map(|_| whole(next_number(&mut words)?)).collect::<Result<Vec<_>>>()?;
        let shape = [Shape::Vertices, Shape::Vertices, Shape::Polyline, Shape::Polygon][nodes.len().min(3)];
        mesh.elements.add(shape, &nodes, vertex_count)?;
    }
    mesh.elements.recognize_tetrahedra();
    match next_content(source)? {
        Some(_) => Err(format!("the file goes on after the {vertex_count} vertices and {face_count} faces it claims")),
        None => Ok(mesh),
    }
}

/// The counts of vertices and faces. They may share the keyword's line, even with no space after it.
fn header(source: &mut Source) -> Result<(u64, u64)> {
    let mut line = content(source)?;
    if let Some((prefix, rest)) = line.split_once("OFF") {
        if prefix.contains(['4', 'n']) || rest.contains("BINARY") {
            return Err("only text OFF in three dimensions is read".into());
        }
        line = if rest.trim().is_empty() { content(source)? } else { rest.to_owned() };
    }
    match line.split_whitespace().map(count).collect::<Result<Vec<_>>>().as_deref() {
        Ok(&[vertices, faces] | &[vertices, faces, _]) => Ok((vertices, faces)),
        _ => Err("expected OFF and the counts of vertices, faces and edges".into()),
    }
}

fn next_content(source: &mut Source) -> Result<Option<String>> {
    while let Some(mut line) = source.filled_line()? {
        line.truncate(line.find('#').unwrap_or(line.len()));
        if !line.is_empty() {
            return Ok(Some(line));
        }
    }
    Ok(None)
}

fn content(source: &mut Source) -> Result<String> {
    next_content(source)?.ok_or_else(|| "the file ends before all the vertices and faces it claims".into())
}
