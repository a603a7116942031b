//! Finding the boundary where the caller has tagged none.
//!
//! It is where the cells end. Bare points of a curve or a surface get trial cells that leave wide gaps open. A solid
//! gets none: there, a boundary point is one whose Voronoi cell runs far out.

use super::cleaning::Cleaning;
use super::mesh::{self, Mesh, Rebuilt, Rim};
use super::stencil::{Role, Scratch, usual_sizes};
use super::voronoi::{Tangential, faces};
use crate::error::Result;
use crate::parallel::{Components, Team};

/// A rebuilt surface's opening with fewer corners than this is a flaw of the rebuilding.
const LEAST_LOOP: f64 = 9.0;
/// So is one with a smaller share of its corners beside empty space: it is a tear where sheets touch.
const LEAST_EXPOSED: f64 = 0.6;
/// A point of a solid whose neighbours are less lopsided than this is inside.
const INSIDE: f32 = 0.15;
/// In units of R. A Voronoi cell that reaches farther than this is open.
const OPEN_CELL: f64 = 3.0;

/// Whether each owned point is on a free facet.
pub(super) fn of_cells(team: &Team, mesh: &Mesh) -> Vec<bool> {
    team.map(mesh.sites.owned(), |_: &mut (), i| mesh.rim(i).is_some())
}

/// Whether each owned point is on the boundary that bare points show. Collective.
pub(super) fn detect(team: &Team, cleaning: &Cleaning) -> Result<Vec<bool>> {
    if cleaning.stencils.dimension > 2 {
        return Ok(of_solid(team, cleaning));
    }
    let coarse = mesh::rebuild(team, cleaning, Rim::Sought)?;
    let mesh = mesh::complete(team, &coarse.mesh, cleaning, Rim::Sought)?;
    Ok(if mesh.dimension == 1 { of_cells(team, &mesh) } else { of_openings(team, &mesh, &coarse) })
}

/// The points on those openings of a surface that are no flaws, as the corners of the coarse cells tell. Collective.
fn of_openings(team: &Team, mesh: &Mesh, coarse: &Rebuilt) -> Vec<bool> {
    let rims = team.map(mesh.sites.owned(), |_: &mut (), i| mesh.rim(i));
    let links = rims.iter().enumerate().flat_map(|(i, rim)| rim.iter().flatten().map(move |&j| (i, j as usize)));
    let openings = Components::among(team, &mesh.sites.halo, links, |i| rims[i].is_some());
    let counts = |i: usize| rims[i].is_some() && coarse.mesh.cells(i).next().is_some();
    let sizes = openings.sums(team, |i| f64::from(counts(i)));
    let exposed = openings.sums(team, |i| f64::from(counts(i) && coarse.exposed[i]));
    let is_real = |opening: usize| sizes[opening] >= LEAST_LOOP && exposed[opening] >= LEAST_EXPOSED * sizes[opening];
    (0..rims.len()).map(|i| rims[i].is_some() && is_real(openings.labels[i] as usize)).collect()
}

/// The points of a solid that an empty ball touches, much wider than any gap between its points.
fn of_solid(team: &Team, Cleaning { stencils, fits, .. }: &Cleaning) -> Vec<bool> {
    let [count, ..] = usual_sizes(stencils.dimension);
    team.map(stencils.sites.owned(), |scratch: &mut Scratch, i| {
        if fits[i].lopsided <= INSIDE || stencils.roles[i] == Role::Stray {
            return false;
        }
        let neighbors: Vec<&[f64]> = stencils.places(stencils.stencil(i, count, scratch)).collect();
        let planes = Tangential::new(3, stencils.sites.point(i), &neighbors).bisectors();
        let radius = fits[i].radius;
        faces(&planes, (OPEN_CELL + 1.0) * radius).any(|(_, farthest)| farthest > OPEN_CELL * radius)
    })
}
