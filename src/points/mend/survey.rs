//! What is still odd or doubtful about the mended cells.

use super::Mark;
use super::stars::{Stars, place};
use crate::parallel::Team;
use crate::vector::{difference, dot, normalize, reject};

/// As a share of the extent. A cube of four cells each way, on which smooth solutions are good to 1%, has 0.25.
const LONGEST_EDGE: f64 = 0.3;
/// A surface with a larger share of its corners on its rim has no room for a solution, like a flat face from CAD.
const MOST_ON_RIM: f64 = 0.9;
/// In radians. Two free facets that meet at a smaller angle lie on each other.
const FOLDED: f64 = 1e-3;

/// Adds to the marks of the owned points. Collective.
pub(super) fn mark(team: &Team, stars: &Stars, marks: &mut [u8]) {
    let owned = 0..stars.sites.owned();
    let corners = team.count(owned.clone().filter(|&i| stars.most_cells[i] > 0).count());
    let on_rim = team.count(owned.clone().filter(|&i| stars.is_on_rim(i)).count());
    let is_all_rim = stars.cells.corners == 3 && on_rim as f64 > MOST_ON_RIM * corners as f64;
    for i in owned {
        let found = [
            (Mark::Unused, stars.most_cells[i] == 0),
            (Mark::Rim, stars.is_on_rim(i)),
            (Mark::Branching, stars.most_cells[i] > 2),
            (Mark::Unmatched, stars.cells.corners == 4 && has_folded_facets(stars, i)),
            (Mark::Coarse, stars.longest[i] > LONGEST_EDGE * stars.extent || is_all_rim && stars.is_on_rim(i)),
        ];
        marks[i] |= found.iter().filter(|found| found.1).map(|found| found.0.bit()).sum::<u8>();
    }
}

/// Whether two free triangles at an owned point have an edge in common, and lie on the same side of it.
fn has_folded_facets(stars: &Stars, i: usize) -> bool {
    let offset = |j: u64| difference(place(&stars.sites, j), stars.sites.point(i));
    let wing = |[end, third]: [u64; 2]| {
        let mut edge = offset(end);
        let mut across = offset(third);
        normalize(&mut edge);
        reject(&mut across, &edge);
        normalize(&mut across);
        (end, across)
    };
    let mut wings: Vec<_> = stars.free[i].iter().flat_map(|&[j, k]| [[j, k], [k, j]]).map(wing).collect();
    wings.sort_by_key(|wing| wing.0);
    let is_folded = |same: &[(u64, Vec<f64>)]| {
        (1..same.len()).any(|at| same[..at].iter().any(|other| dot(&other.1, &same[at].1) > FOLDED.cos()))
    };
    wings.chunk_by(|a, b| a.0 == b.0).any(is_folded)
}

/// The n tetrahedra of a piece share at least n − 1 triangles, and quadrilaterals next to none. Collective.
pub(super) fn seem_quadrilaterals(team: &Team, stars: &Stars) -> bool {
    if stars.cells.corners != 4 {
        return false;
    }
    // Each cell is listed at four points with four corners, and each facet at three points.
    let cells = team.count(stars.cells.around.items().len()) / 16;
    let free = team.count(stars.free.items().len()) / 3;
    let corners = team.count(stars.most_cells.iter().filter(|&&cells| cells > 0).count());
    let shared = (4 * cells - free) / 2;
    corners < 4 * cells && 2 * shared < cells
}
