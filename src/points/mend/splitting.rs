//! Splitting cells at the nodes that hang on their edges.
//!
//! All cells take the edges in the same order, so two that share a facet split it alike. A tetrahedron's free facet
//! must also match the finer cells beyond it, and its diagonals are flipped to be their edges.

use std::collections::BTreeSet;

use foldhash::fast::FixedState;

use super::hanging::Node;
use super::stars::Stars;
use crate::parallel::{Gather, Lists, Team};
use crate::points::GivenCells;

type Table<T> = std::collections::HashMap<u64, Vec<T>, FixedState>;

#[derive(Clone, Copy, PartialEq)]
struct Corner {
    /// The global number, and the caller's.
    point: u64,
    copy: u64,
    /// A bit for each corner of the whole cell that it is, or lies between.
    between: u8,
}

type Piece = Vec<Corner>;

/// The `listed` cells with each that has hanging `nodes` replaced by its pieces. Collective.
pub(super) fn split(team: &Team, stars: &Stars, listed: &GivenCells, nodes: &Lists<Node>) -> GivenCells {
    let points = &stars.points;
    let merged = Gather::new(team, &points.given, &listed.numbers).fetch(team, &points.merged, 1);
    let nodes = fetch(team, stars, merged.iter().copied(), |i| nodes[i].to_vec());
    let links = fetch(team, stars, nodes.values().flatten().map(|node| node.point), |i| stars.rim_neighbors(i));
    let corners = listed.corners;
    let mut cells = GivenCells { corners, numbers: Vec::new(), rows: listed.rows, origins: Vec::new() };
    for (cell, &origin) in listed.origins.iter().enumerate() {
        let corner = |at: usize| Corner { point: merged[at], copy: listed.numbers[at], between: 1 << (at % corners) };
        let mut pieces = pieces((cell * corners..).take(corners).map(corner).collect(), &nodes);
        while corners == 4 && flip_one(&mut pieces, &links) {}
        cells.numbers.extend(pieces.iter().flatten().map(|corner| corner.copy));
        cells.origins.resize(cells.numbers.len() / corners, origin);
    }
    cells
}

/// The lists of the `wanted` points, but for the empty ones. Collective.
fn fetch<T: bytemuck::Pod>(
    team: &Team,
    stars: &Stars,
    wanted: impl Iterator<Item = u64>,
    list: impl Fn(usize) -> Vec<T>,
) -> Table<T> {
    let wanted = Vec::from_iter(wanted.collect::<BTreeSet<u64>>());
    let lists = Gather::new(team, stars.sites.halo.layout(), &wanted).fetch_lists(team, |i, all| all.extend(list(i)));
    wanted.into_iter().zip(lists.iter().map(<[T]>::to_vec)).filter(|(_, list)| !list.is_empty()).collect()
}

fn position(piece: &[Corner], point: u64) -> Option<usize> {
    piece.iter().position(|corner| corner.point == point)
}

fn pieces(cell: Piece, nodes: &Table<Node>) -> Vec<Piece> {
    let from_corners = cell.iter().filter_map(|corner| nodes.get(&corner.point)).flatten();
    let mut own: Vec<&Node> = from_corners.filter(|node| position(&cell, node.ends[1]).is_some()).collect();
    own.sort_by_key(|node| node.priority);
    let mut pieces = vec![cell];
    for edge in own.chunk_by(|a, b| a.ends == b.ends) {
        pieces = pieces.into_iter().flat_map(|piece| split_edge(piece, edge)).collect();
    }
    pieces
}

/// A piece cut at the `nodes` of one edge, if it has that edge.
fn split_edge(piece: Piece, nodes: &[&Node]) -> Vec<Piece> {
    let [Some(start), Some(end)] = nodes[0].ends.map(|end| position(&piece, end)) else { return vec![piece] };
    let between = piece[start].between | piece[end].between;
    let inner = nodes.iter().map(|node| Corner { point: node.point, copy: node.copy, between });
    let path: Vec<Corner> = [piece[start]].into_iter().chain(inner).chain([piece[end]]).collect();
    let slice = |step: &[Corner]| {
        let mut slice = piece.clone();
        slice[start] = step[0];
        slice[end] = step[1];
        slice
    };
    path.windows(2).map(slice).collect()
}

/// Turns two tetrahedra on one facet of their cell into two others, if the other diagonal is an edge of the finer cells.
fn flip_one(pieces: &mut [Piece], links: &Table<u64>) -> bool {
    let mut pairs = (0..pieces.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    let Some(([first, second], flipped)) =
        pairs.find_map(|(first, second)| Some(([first, second], flipped(pieces, first, second, links)?)))
    else {
        return false;
    };
    [pieces[first], pieces[second]] = flipped;
    true
}

fn flipped(pieces: &[Piece], first: usize, second: usize, links: &Table<u64>) -> Option<[Piece; 2]> {
    let leads = |a: Corner, b: Corner| links.get(&a.point).is_some_and(|links| links.contains(&b.point));
    let is_edge = |a: Corner, b: Corner| leads(a, b) || leads(b, a);
    let (shared, own): (Piece, Piece) = pieces[first].iter().partition(|corner| pieces[second].contains(corner));
    let &[c] = &own[..] else { return None };
    let d = *pieces[second].iter().find(|corner| !shared.contains(corner))?;
    let facet = c.between | d.between;
    let &[a, b] = &shared.iter().copied().filter(|corner| corner.between & !facet == 0).collect::<Piece>()[..] else {
        return None;
    };
    let around = pieces.iter().filter(|piece| piece.contains(&a) && piece.contains(&b)).count();
    let crosses = facet.count_ones() == 3 && a.between | b.between == facet;
    let replace =
        |piece: &Piece, old: Corner, new: Corner| piece.iter().map(|&x| if x == old { new } else { x }).collect();
    (crosses && around == 2 && is_edge(c, d) && !is_edge(a, b))
        .then(|| [replace(&pieces[first], b, d), replace(&pieces[second], a, c)])
}
