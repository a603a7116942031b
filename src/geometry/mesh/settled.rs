//! The triangles that need no judging, which on a smooth surface are nearly all.
//!
//! A fan that closes round its point and lies flat on the tangent plane can neither fold nor overlap, and nor can any
//! part of it. So a triangle that is in such a fan at each of its corners is sound, in whatever order it comes.

use super::star::{Wedge, has};
use crate::parallel::{Halo, Lists, Team};

/// Around each owned point, the triangles that all their corners offer. `offer` lists those of one. Collective.
pub(super) fn settled_stars(
    team: &Team,
    halo: &Halo,
    offer: impl Fn(usize, &mut Vec<Wedge>) + Sync,
) -> Vec<Vec<Wedge>> {
    let mut offers = Lists::default();
    let block = |block: std::ops::Range<usize>| {
        let mut lists = Lists::with_capacity(block.len(), 7 * block.len());
        let mut wedges = Vec::new();
        for i in block {
            offer(i, &mut wedges);
            lists.push(wedges.drain(..));
        }
        lists
    };
    team.blocks(halo.owned(), 4096, block).into_iter().for_each(|lists| offers.append(lists));
    let globals = |i: usize| offers[i].iter().map(|wedge: &Wedge| wedge.map(|j| halo.global(j as usize)));
    let local = |&[a, b]: &[u64; 2]| Some([halo.local(a)? as u32, halo.local(b)? as u32]);
    let copies = halo.fetch_lists(team, |i, list| list.extend(globals(i)));
    copies.iter().for_each(|wedges| offers.push(wedges.iter().filter_map(local)));
    team.map(halo.owned(), |_: &mut (), i| {
        let is_shared =
            |&[a, b]: &Wedge| has(&offers[a as usize], [b, i as u32]) && has(&offers[b as usize], [a, i as u32]);
        let mut star = offers[i].to_vec();
        star.retain(is_shared);
        star
    })
}
