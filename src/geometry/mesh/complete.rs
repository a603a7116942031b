//! Making every point a corner of the rebuilt cells.
//!
//! The first cells are rebuilt on thinned points, whose nearest neighbours surround them. The others are then put in
//! as in the incremental construction of a Delaunay triangulation: a point splits the cell that it lies in, or joins
//! the free facet that it lies beyond, and flips mend the caps that this makes. No step needs a point's neighbours, so
//! a cluster, a dense line or a stretched grid gets its cells however uneven it is. Tagged points go first, so that
//! the rim is complete before the others are judged against it.

use std::f64::consts::PI;

use super::edit::{Edit, Editor, NO_CORNER};
use super::flip::Peeling;
use super::locate::{Location, product};
use super::{Mesh, Rim};
use crate::error::Result;
use crate::geometry::cleaning::Cleaning;
use crate::geometry::stencil::Role;
use crate::parallel::Team;
use crate::vector::{distance, fingerprint};

/// In radians. Flips start from the triangles of the first cells that have a wider angle.
const CAP: f64 = 0.85 * PI;
/// In units of R. A point this near to a corner stays out, since round-off in the stiffness of its needles would
/// outweigh it. At 1e-6, a cluster 1e-4 spacings wide stalled the solver.
const SAME_PLACE: f64 = 1e-4;
/// In units of a cell's longest edge. A point farther above the cell is not on its surface, and stays out.
const HIGHEST: f64 = 0.5;
/// The same for a point beyond a free facet.
const FARTHEST: f64 = 2.0;

/// An owned point that is in no cell yet, and the global number of a corner near it.
type Loose = (usize, u64);

/// The cells with all points but the strays as corners, as far as they lie on the manifold. Collective.
pub(in crate::geometry) fn complete(team: &Team, coarse: &Mesh, cleaning: &Cleaning, rim: Rim) -> Result<Mesh> {
    let owned = coarse.sites.owned();
    let zeros = vec![0; owned];
    let tags = match rim {
        Rim::Tagged(tags) => tags,
        Rim::Sought => &zeros,
    };
    let mut editor = Editor::new(team, coarse, tags);
    let inserted: Vec<bool> = editor.stars.iter().map(Vec::is_empty).collect();
    let peeling = Peeling { inserted: &inserted, rim_is_sought: matches!(rim, Rim::Sought) };
    editor.changed = team.select(owned, |i| has_cap(&editor, i));
    editor.flip(team, &peeling)?;

    let (tagged, untagged) = loose_points(team, cleaning, &inserted).into_iter().partition(|&(i, _)| tags[i] > 0);
    for mut loose in [tagged, untagged] {
        while team.any(Vec::len(&loose) > 0) {
            loose = insert_some(team, &mut editor, cleaning, &loose);
            editor.flip(team, &peeling)?;
        }
    }

    let mut chords = team.map(owned, |_: &mut (), i| chord(&editor, coarse, i));
    editor.sites.halo.refresh(team, &mut chords, 1);
    let around = editor.stars.into_iter().collect();
    Ok(Mesh { sites: editor.sites, around, chords, ..*coarse })
}

fn has_cap(editor: &Editor, i: usize) -> bool {
    let is_wide = |corner: u32, ends: [u32; 2]| {
        let [x, a, b] = [corner, ends[0], ends[1]].map(|j| editor.point(j));
        product(x, a, b) < 0.0 && editor.angle(corner, ends) > CAP
    };
    // Only the ends of the long edge can flip it.
    editor.cells(i).any(|others| matches!(*others, [a, b] if is_wide(a, [i as u32, b]) || is_wide(b, [i as u32, a])))
}

/// The owned points that are `unplaced` but should be corners, each with the nearest corner in its list. Collective.
fn loose_points(team: &Team, cleaning: &Cleaning, unplaced: &[bool]) -> Vec<Loose> {
    let stencils = &cleaning.stencils;
    let halo = &stencils.sites.halo;
    let unplaced = halo.complete_flags(team, unplaced);
    let wanted = |&i: &usize| unplaced[i] && cleaning.neighbors.members[i] && stencils.roles[i] != Role::Stray;
    let start = |i: usize| stencils.listed(i).iter().map(|&j| j as usize).find(|&j| !unplaced[j]);
    (0..halo.owned()).filter(wanted).filter_map(|i| Some((i, halo.global(start(i)?)))).collect()
}

/// One round of insertions. Returns the points that lost their cell to another. Collective.
fn insert_some(team: &Team, editor: &mut Editor, cleaning: &Cleaning, loose: &[Loose]) -> Vec<Loose> {
    let locations = editor.locate(team, loose);
    let fits = |(i, location): &(usize, Location)| {
        let farthest = if location.beyond == NO_CORNER { HIGHEST } else { FARTHEST };
        location.to_corner > SAME_PLACE * cleaning.fits[*i].radius && location.distance < farthest * location.size
    };
    let located: Vec<(usize, Location)> = loose.iter().map(|&(i, _)| i).zip(locations).filter(fits).collect();
    let edits: Vec<Edit> = located.iter().map(|(i, location)| insertion(editor, *i, location)).collect();
    let won = editor.commit(team, &edits);
    located.into_iter().zip(won).filter(|(_, won)| !won).map(|((i, location), _)| (i, location.cell[0])).collect()
}

fn insertion(editor: &Editor, i: usize, &Location { cell, beyond, .. }: &Location) -> Edit {
    let new = editor.global(i as u32);
    let replacing = |old: u64| cell.map(|corner| if corner == old { new } else { corner });
    let added = match beyond {
        NO_CORNER => cell[..=editor.dimension].iter().map(|&corner| replacing(corner)).collect(),
        // The cell is removed and added again, so that no other edit takes its free facet.
        opposite => vec![cell, replacing(opposite)],
    };
    Edit { priority: fingerprint(editor.sites.point(i)), removed: vec![cell], added, also_claims: None }
}

/// `Mesh::chords` at an owned point, whose neighbours along the rim may be new.
fn chord(editor: &Editor, coarse: &Mesh, i: usize) -> f64 {
    if editor.dimension != 2 || editor.tags[i] > 0 || editor.stars[i] == coarse.around[i] {
        return coarse.chords[i];
    }
    match editor.rim(i).filter(|&j| editor.tags[j as usize] > 0).collect::<Vec<_>>()[..] {
        [a, b] => distance(editor.point(a), editor.point(b)),
        _ => coarse.chords[i],
    }
}
