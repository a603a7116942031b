//! Cells for a curve or a surface that came without them.

use std::f64::consts::PI;

use super::Mesh;
use super::fans::Fans;
use super::star::Wedge;
use super::stitch::{Proposal, Surface};
use crate::cloud::{Finder, Search, Sites};
use crate::error::Result;
use crate::parallel::{Lists, Team};
use crate::vector::{difference, distance, dot, norm};

/// The neighbours that a point's cells are sought among.
const NEIGHBORS: usize = 48;
/// The cosines of the sharpest folds allowed in turn: 90°, 45° and 14°. Closing what is left by force does harm.
const FOLDS: [f64; 3] = [0.0, 0.7, 0.97];

/// What the reconstruction starts from. The slices are at the owned points.
pub(crate) struct Draft<'a> {
    pub sites: Sites,
    /// The points that are to be corners.
    pub members: Vec<bool>,
    /// `None` while the boundary is being sought.
    pub tags: Option<&'a [i32]>,
    /// Where a second sheet may be near.
    pub layered: Vec<bool>,
}

impl Draft<'_> {
    /// For each member, what `work` makes of its neighbours among the members. Collective.
    fn around_each<T: Send, W: FnMut(&Sites, usize, &[u32]) -> Vec<T>>(
        &mut self,
        team: &Team,
        worker: impl Fn() -> W + Sync,
    ) -> Result<Lists<T>> {
        let search = Search::new(team, &mut self.sites, Some(&self.members), None, NEIGHBORS + 1);
        let (sites, mut all) = (&self.sites, Lists::default());
        let block = |block: std::ops::Range<usize>| {
            let (mut finder, mut work) = (Finder::default(), worker());
            let around = |i: usize| match self.members[i] {
                true => {
                    let found = search.nearest(sites, sites.point(i), NEIGHBORS + 1, &mut finder);
                    work(sites, i, &found[1..].iter().map(|neighbor| neighbor.index).collect::<Vec<_>>())
                }
                false => Vec::new(),
            };
            block.map(around).collect()
        };
        team.stage("cells", sites.owned(), block, |lists| all.append(lists))?;
        Ok(all)
    }

    fn site_tags(&self, team: &Team) -> Vec<i32> {
        self.tags.map_or(vec![0; self.sites.len()], |tags| self.sites.halo.complete(team, tags, 1).into_owned())
    }

    /// Each point picks its nearest neighbour and the nearest on the other side; a segment needs both its ends.
    pub fn curve(mut self, team: &Team) -> Result<Mesh> {
        let picks = self.around_each(team, || {
            |sites: &Sites, i: usize, neighbors: &[u32]| {
                let offset = |j: u32| difference(sites.point(j as usize), sites.point(i));
                let Some(&nearest) = neighbors.first() else { return Vec::new() };
                let ahead = offset(nearest);
                let behind =
                    neighbors.iter().find(|&&j| dot(&offset(j), &ahead) < 0.5 * norm(&offset(j)) * norm(&ahead));
                [nearest].into_iter().chain(behind.copied()).map(|j| sites.halo.global(j as usize)).collect()
            }
        })?;
        let (halo, tags, mut picks) = (&self.sites.halo, self.site_tags(team), picks);
        let copies = halo.fetch_lists(team, |i, list| list.extend(&picks[i]));
        picks.append(copies);
        let joined = |i: usize, j: usize| picks[j].contains(&halo.global(i)) && (tags[i] == 0 || tags[j] == 0);
        let partners =
            |i: usize| picks[i].iter().filter_map(|&j| halo.local(j)).filter(move |&j| joined(i, j)).map(|j| j as u32);
        let around = (0..halo.owned()).map(partners).collect();
        Ok(Mesh { sites: self.sites, dimension: 1, around, exposed: Vec::new(), rebuilt: true })
    }

    /// Accepts the triangles of the points' fans, then closes the holes between them.
    pub fn surface(mut self, team: &Team) -> Result<Mesh> {
        let (ambient, layered) = (self.sites.dim, std::mem::take(&mut self.layered));
        let fans: Lists<Wedge> = self.around_each(team, || {
            let (mut fans, layered) = (Fans::new(ambient), &layered);
            move |sites: &Sites, i: usize, neighbors: &[u32]| {
                let places: Vec<&[f64]> = neighbors.iter().map(|&j| sites.point(j as usize)).collect();
                let (pairs, open) = fans.propose(sites.point(i), &places, layered[i]);
                // A wedge of no width marks a fan that is open.
                pairs.into_iter().map(|pair| pair.map(|j| neighbors[j])).chain(open.then_some([i as u32; 2])).collect()
            }
        })?;
        let (tags, owned) = (self.site_tags(team), self.sites.owned());
        let mut surface = Surface { sites: self.sites, tags, stars: vec![Vec::new(); owned] };
        let open: Vec<bool> = (0..owned).map(|i| fans[i].contains(&[i as u32; 2])).collect();
        let fans: Lists<Wedge> = fans.iter().map(|fan| fan.iter().copied().filter(|[a, b]| a != b)).collect();
        let limits = largest_radii(team, &surface, &fans, self.tags.is_some());
        let exposed: Vec<bool> = (0..owned)
            .map(|i| {
                self.tags.is_none()
                    && (open[i] || fans[i].iter().any(|&wedge| surface.star(i).circumradius(wedge) > limits[i]))
            })
            .collect();
        let from_fans = |surface: &Surface, wanted: &dyn Fn(usize, Wedge) -> bool| -> Vec<Proposal> {
            let wedges = (0..owned).flat_map(|i| fans[i].iter().map(move |&wedge| (i, wedge)));
            let sized = wedges
                .filter(|&(i, wedge)| wanted(i, wedge))
                .map(|(i, wedge)| (i, wedge, surface.star(i).circumradius(wedge)));
            let small = sized.filter(|&(i, [a, b], radius)| {
                [i, a as usize, b as usize].iter().any(|&corner| radius <= limits[corner])
            });
            small.map(|(i, wedge, radius)| surface.proposal(i, wedge, radius)).collect()
        };
        let inside =
            |i: usize, [a, b]: Wedge| [i, a as usize, b as usize].iter().any(|&corner| surface.tags[corner] == 0);
        let proposals = from_fans(&surface, &inside);
        surface.stitch(team, proposals, FOLDS[0]);
        for sharpest in FOLDS {
            for round in 0..40 {
                team.checkpoint("cells", 1.0)?;
                let placed: Vec<bool> = surface.stars.iter().map(|star| !star.is_empty()).collect();
                let placed = surface.sites.halo.complete_flags(team, &placed);
                let mut proposals = from_fans(&surface, &|i, wedge| match wedge.map(|j| placed[j as usize]) {
                    [false, false] => false,
                    [true, true] => {
                        !placed[i]
                            || (round == 0
                                && wedge.iter().any(|&j| surface.tags[j as usize] == 0)
                                && surface.star(i).admits(wedge, sharpest, false))
                    }
                    _ => true,
                });
                let ears = team.map(owned, |_: &mut (), i| ears(&surface, i, sharpest, limits[i], !exposed[i]));
                proposals.extend(ears.into_iter().flatten());
                if !surface.stitch(team, proposals, sharpest) {
                    break;
                }
            }
        }
        // The order of a star is that of acceptance, which no partition changes.
        let around = surface.stars.iter().map(|star| star.iter().flatten().copied()).collect();
        Ok(Mesh { sites: surface.sites, dimension: 2, around, exposed, rebuilt: true })
    }
}

/// At all sites, the circumradius past which a triangle is a hole: a multiple of that of the triangles nearby.
/// Among a million uniformly random points, the largest empty circle is under 3.3 times the typical one.
fn largest_radii(team: &Team, surface: &Surface, fans: &Lists<Wedge>, tagged: bool) -> Vec<f64> {
    let halo = &surface.sites.halo;
    let median = |mut radii: Vec<f64>, share: f64| {
        radii.retain(|&radius| radius > 0.0);
        radii.sort_unstable_by(f64::total_cmp);
        radii.get((share * radii.len() as f64) as usize).copied().unwrap_or(0.0)
    };
    let own =
        |_: &mut (), i: usize| median(fans[i].iter().map(|&wedge| surface.star(i).circumradius(wedge)).collect(), 0.45);
    let mut typical = team.map(halo.owned(), own);
    for _ in 0..crate::knob("SMOOTH", 2.0) as usize {
        halo.refresh(team, &mut typical, 1);
        let nearby = |i: usize| fans[i].iter().flatten().map(|&j| typical[j as usize]).chain([typical[i]]).collect();
        typical = team.map(halo.owned(), |_: &mut (), i| median(nearby(i), 0.6));
    }
    halo.refresh(team, &mut typical, 1);
    // With tags, the rim is known, and an opening elsewhere is a gap in the sampling.
    let factor = if tagged { 12.0 } else { crate::knob("BIG", 3.3) };
    typical.into_iter().map(|radius| factor * radius).collect()
}

/// The triangles that would narrow or close a gap between the triangles around a point.
fn ears(surface: &Surface, i: usize, sharpest: f64, limit: f64, tagged: bool) -> Vec<Proposal> {
    let star = surface.star(i);
    let ends = star.ends();
    if surface.tags[i] > 0 && ends.len() <= 2 {
        return Vec::new();
    }
    let pairs = (0..ends.len()).flat_map(|a| (0..a).map(move |b| (a, b))).map(|(a, b)| [ends[a], ends[b]]);
    let small = |&wedge @ [a, b]: &Wedge| match tagged {
        true => {
            star.angle(wedge) < 0.97 * PI
                && distance(surface.sites.point(a as usize), surface.sites.point(b as usize)) < 2.0 * limit
        }
        false => star.angle(wedge) < crate::knob("EAR", 0.6) * PI && star.circumradius(wedge) < limit,
    };
    let fitting = pairs.filter(small).filter(|&wedge| star.admits(wedge, sharpest, false));
    fitting.map(|wedge| surface.proposal(i, wedge, star.angle(wedge) + 1.0 + star.fold(wedge))).collect()
}
