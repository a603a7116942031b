//! What is doubtful about a cloud itself, whatever the equation.

use super::Mesh;
use super::fit::Fit;
use super::smoothness::LocalFit;
use super::stencil::{Role, Scratch, Stencils, usual_sizes};
use crate::parallel::Team;
use crate::points::Points;
use crate::vector::{dot, normalize};
use crate::warning::{Warning, warning};

/// A point whose neighbours are more lopsided than this may be on an edge, where a straight one gives 0.4.
const LOPSIDED: f32 = 0.3;
/// In units of R. A stencil lies to one side if no neighbour is farther than this behind its centre.
const BEHIND: f64 = 0.2;

/// In units of R. A fit that misses by more has met a sharp crease or a second sheet, and not just a tight curve.
const CREASED: f32 = 1e-2;

/// `strays` and `edges` are owned points. Collective.
pub(super) fn warnings(points: &Points, noise: f64, strays: Vec<usize>, edges: Vec<usize>) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if noise > 0.0 {
        warnings.push(warning!(
            Noise,
            "the coordinates are noisy, by about {noise:.1e}; the points were moved onto a smooth fit, and the \
             answer is no better than that"
        ));
    }
    warnings.extend(of_strays(points, strays));
    if let Some(place) = points.place(edges) {
        warnings.push(warning!(
            UntaggedEdge,
            "the cloud seems to end at {place}, but no boundary is tagged there; the answer may be wrong"
        ));
    }
    warnings
}

/// `strays` are owned points. Collective.
pub(crate) fn of_strays(points: &Points, strays: Vec<usize>) -> Option<Warning> {
    let place = points.place(strays)?;
    Some(warning!(
        Strays,
        "outliers, which lie off the manifold, take no part and get the value of the nearest point: {place}; pass \
         cells if they belong to it"
    ))
}

/// `thicket` are owned points that fill a volume. Collective.
pub(super) fn of_thicket(points: &Points, dimension: usize, thicket: Vec<usize>) -> Option<Warning> {
    let place = points.place(thicket)?;
    let kind = ["curve", "surface", "solid"][dimension.min(3) - 1];
    Some(warning!(
        NotAManifold,
        "the cloud is no {kind} at {place}, which fill more dimensions, so the answer may mean nothing; remove them, \
         pass cells, or set the option dimension"
    ))
}

/// A warning where the points are too rough to show how they are joined. Collective.
pub(super) fn guessed_cells(points: &Points, fits: &[LocalFit]) -> Option<Warning> {
    let place = points.place_where(|i| fits[i].rough && fits[i].misfit > CREASED)?;
    Some(warning!(
        RoughGeometry,
        "the shape is rough at {place}, where the rebuilt cells may cut across a crease or join sheets that touch; \
         pass cells if there are any, or else check the answer with estimate_error"
    ))
}

/// The owned points on a free facet whose cells have no tagged corner. Collective.
pub(super) fn untagged_facets(team: &Team, mesh: &Mesh, tags: &[i32]) -> Vec<usize> {
    let tags = mesh.sites.halo.complete(team, tags, 1);
    let untagged = |i: usize| tags[i] == 0 && mesh.cells(i).flatten().all(|&j| tags[j as usize] == 0);
    team.select(mesh.sites.owned(), |i| untagged(i) && mesh.rim(i).is_some())
}

/// The owned points where the cloud ends with no tagged point near, unless cells are known to enclose them.
/// Collective.
pub(super) fn untagged_edges(
    team: &Team,
    stencils: &Stencils,
    fits: &[LocalFit],
    tags: &[i32],
    enclosed: impl Fn(usize) -> bool + Sync,
) -> Vec<usize> {
    let tags = stencils.sites.halo.complete(team, tags, 1);
    let lopsided = |i: usize| stencils.roles[i] < Role::Dropped && fits[i].lopsided > LOPSIDED;
    let untagged = |i: usize| tags[i] == 0 && stencils.nearby(i).iter().all(|&j| tags[j as usize] == 0);
    team.select(fits.len(), |i| lopsided(i) && untagged(i) && !enclosed(i) && is_exposed(stencils, i, &tags))
}

/// Whether even the widest stencil of a point lies to one side and has no boundary point.
fn is_exposed(stencils: &Stencils, i: usize, tags: &[i32]) -> bool {
    let [.., widest] = usual_sizes(stencils.dimension);
    let mut scratch = Scratch::default();
    let stencil = stencils.stencil(i, widest, &mut scratch);
    if stencil.iter().any(|&j| tags[j as usize] > 0) {
        return false;
    }
    let mut fit = Fit::single(stencils.dimension, 1, stencils.sites.dim, 0);
    fit.solve_one(stencils.sites.point(i), &stencils.places(stencil).collect::<Vec<_>>());
    let mut mean = fit.centroid(0, stencil.len());
    normalize(&mut mean);
    (0..stencil.len()).all(|j| dot(&fit.xi(0, j), &mean) > -BEHIND)
}
