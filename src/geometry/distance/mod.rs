//! Geodesic distance, by marching a front over the cells.
//!
//! A point's distance is the least, over the facets opposite it, of the distance at a place on the facet plus the way
//! from there. That is exact if the distance on the facet is. Its square is taken to be quadratic there, which holds for
//! plane and for round fronts, and the bend of that quadratic comes from the directions in which an earlier march
//! arrived at the facet's corners. So the error is of second order wherever the distance is smooth.
//!
//! Within one march the bends are fixed. Its values then only fall, towards a limit that depends on no order of work.

mod crossing;
mod march;

use march::{Front, March};

use super::{Geometry, hosts};
use crate::error::{Result, fail};
use crate::parallel::Team;

/// The marches that take their bends from the one before. A third changes the error on a sphere by under a tenth.
const REFINEMENTS: usize = 2;

/// What the flagged points stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    Points,
    /// The edges and faces between them too, as on a boundary.
    Facets,
}

/// At the owned points, from those that are `sources`; infinite on a piece that has none. Collective.
pub(crate) fn distance(team: &Team, geometry: &Geometry, sources: &[bool], origin: Origin) -> Result<Vec<f64>> {
    if !geometry.has_cells(team)? {
        return fail!(Unsupported, "distances in a solid need its cells; pass cells");
    }
    let mesh = geometry.cells(team)?;
    let in_no_cell: Vec<bool> = (0..sources.len()).map(|i| mesh.cells(i).next().is_none()).collect();
    let hosts = hosts(team, &mesh.sites, &in_no_cell);
    let mut starts = vec![false; sources.len()];
    let flags: Vec<u8> = sources.iter().map(|&source| source.into()).collect();
    hosts.deliver(team, &flags, 1, |i, flag| starts[i] |= flag[0] > 0);

    let links = mesh.links(team);
    let march = |earlier: Option<&Front>| March::new(mesh, &links, origin, earlier).run(team, &starts);
    let mut front = march(None)?;
    for _ in 0..if mesh.dimension > 1 { REFINEMENTS } else { 0 } {
        front = march(Some(&front))?;
    }
    Ok(hosts.fetch(team, &front.distances, 1))
}
