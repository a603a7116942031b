//! The triangles of a surface: those of the points' fans, and then those that close the holes between them.
//!
//! Each point proposes the Delaunay triangles around it (`fans`), among the neighbours on its own sheet (`layers`)
//! and its own side of the rim (`chord`). Those that are no holes (`gaps`) and have an untagged corner are accepted:
//! at once where flat fans agree (`settled`), and else by votes and size (`stitch`), as long as each star stays a disc
//! (`star`). What is left is closed ear by ear, with sharper folds in stages, and tagged points that are still loose
//! join the rim (`rim`).

use std::borrow::Cow;
use std::f64::consts::PI;
use std::ops::Range;

use super::chord::NearRim;
use super::fans::{Fans, Proposed, Shape};
use super::gaps::Gaps;
use super::layers::Layers;
use super::ledge::Ledge;
use super::settled::settled_stars;
use super::star::{Wedge, has};
use super::stitch::{Proposal, Surface};
use super::{Draft, Mesh, Origin, Rebuilt, Rim};
use crate::error::Result;
use crate::parallel::Team;
use crate::points::Sites;
use crate::vector::distance;

/// The cosines of the sharpest folds allowed in turn: 90°, 45° and 14°. Closing what is left by force does harm.
const FOLDS: [f64; 3] = [0.0, 0.7, 0.97];
/// A round closes an ear at every corner of every hole, so this only bounds the work.
const MOST_ROUNDS: usize = 40;
/// In radians: the widest ear that closes a gap. A flatter one has no plane to judge its fold by.
const WIDEST_EAR: f64 = 0.97 * PI;

/// What one point makes of its neighbours.
#[derive(Default)]
struct View {
    fan: Vec<Wedge>,
    /// The first triangles of the fan, which are all of it if it is flat and nothing is in doubt; else 0.
    plain: usize,
    /// Its Voronoi cell runs off to one side.
    open: bool,
    /// If it is all but on the boundary, the distance between the tagged points on either side; else 0.
    chord: f64,
    /// Neighbours on another sheet, or beyond the boundary.
    foreign: Vec<u32>,
    /// For a tagged point, the tagged neighbours on its sheet.
    mates: Vec<u32>,
    /// If it may be on the rim.
    ledge: Option<Box<Ledge>>,
}

struct Builder {
    surface: Surface,
    fans: Vec<Vec<Wedge>>,
    mates: Vec<Vec<u32>>,
    /// At all sites, the circumradius past which a triangle is a hole.
    limits: Vec<f64>,
    /// While the boundary is being sought, the owned points beside such a hole.
    exposed: Vec<bool>,
    /// The owned points whose triangles do not yet go all the way round.
    unfinished: Vec<usize>,
}

impl Draft<'_> {
    /// Collective.
    pub fn surface(self, team: &Team) -> Result<Rebuilt> {
        let tags = self.site_tags(team);
        let owned = self.sites.owned();
        let layers = Layers::find(team, &self)?;
        let look = || {
            let mut fans = Fans::new(self.sites.dim);
            let tags = &tags;
            let rough = &self.rough;
            let layers = &layers;
            let normals = &self.normals;
            move |sites: &Sites, i: usize, neighbors: &[u32]| {
                let normals = normals.as_ref().filter(|_| rough[i]);
                let parted = normals.and_then(|normals| normals.own_sheet(sites, i, neighbors));
                let sheet = parted.or_else(|| layers.own_sheet(&sites.halo, i, neighbors));
                let shape = match normals.and_then(|normals| normals.at(sites, i)) {
                    Some(normal) => Shape::Across(normal),
                    None if rough[i] => Shape::Rough,
                    None => Shape::Smooth,
                };
                View::new(&mut fans, sites, tags, (i, neighbors), sheet, shape)
            }
        };
        let mut views = self.around_each(team, |_| true, look)?;
        let chords: Vec<f64> = views.iter().map(|view| view.chord).collect();
        let open: Vec<bool> = views.iter().map(|view| view.open).collect();
        let plain: Vec<usize> = views.iter().map(|view| view.plain).collect();
        let ledges = views.iter_mut().map(|view| view.ledge.take()).collect();
        let (fans, foreign, mates): (Vec<_>, _, _) =
            views.into_iter().map(|view| (view.fan, view.foreign, view.mates)).collect();
        let surface = Surface { sites: self.sites, tags, foreign, ledges, stars: vec![Vec::new(); owned] };
        let (limits, exposed) = match self.rim {
            Rim::Tagged(_) => (Gaps::new(team, &surface, &fans).to_close(), vec![false; owned]),
            Rim::Sought => Gaps::new(team, &surface, &fans).to_keep(team, &open),
        };
        Builder { surface, fans, mates, limits, exposed, unfinished: (0..owned).collect() }.build(team, &plain, chords)
    }
}

impl View {
    /// `sheet` tells which neighbours are on the point's own sheet, if there is another.
    fn new(
        fans: &mut Fans,
        sites: &Sites,
        tags: &[i32],
        (i, neighbors): (usize, &[u32]),
        sheet: Option<Vec<bool>>,
        shape: Shape,
    ) -> Self {
        let (kept, mut foreign) = match &sheet {
            Some(own) => {
                let with = |wanted: bool| neighbors.iter().zip(own).filter(move |pair| *pair.1 == wanted);
                (with(true).map(|pair| *pair.0).collect(), with(false).map(|pair| *pair.0).collect())
            }
            None => (Cow::Borrowed(neighbors), Vec::new()),
        };
        let places: Vec<&[f64]> = kept.iter().map(|&j| sites.point(j as usize)).collect();
        let near_rim =
            (tags[i] == 0).then(|| NearRim::find(sites.point(i), &places, |j| tags[kept[j] as usize] > 0)).flatten();
        // Where the sheets are known, the other rim is among the foreign points already.
        foreign.extend(
            near_rim.iter().filter(|_| sheet.is_none()).flat_map(|near_rim| &near_rim.beyond).map(|&j| kept[j]),
        );
        let Proposed { wedges: mut fan, open, plain } = fans.propose(sites.point(i), &places, shape);
        fan.as_flattened_mut().iter_mut().for_each(|j| *j = kept[*j as usize]);
        let mates = kept.iter().copied().take_while(|_| tags[i] > 0).filter(|&j| tags[j as usize] > 0).collect();
        let on_rim = open || tags[i] > 0 || near_rim.is_some();
        let ledge = (on_rim && matches!(shape, Shape::Smooth))
            .then(|| Ledge::find(sites.point(i), &places))
            .flatten()
            .map(Box::new);
        let plain = if on_rim || !foreign.is_empty() { 0 } else { plain };
        Self { fan, plain, open, ledge, chord: near_rim.map_or(0.0, |near_rim| near_rim.chord), foreign, mates }
    }
}

impl Builder {
    fn build(mut self, team: &Team, plain: &[usize], mut chords: Vec<f64>) -> Result<Rebuilt> {
        let offer = |i: usize, wedges: &mut Vec<Wedge>| {
            wedges
                .extend(self.fans[i][..plain[i]].iter().filter(|&&wedge| self.radius_unless_hole(i, wedge).is_some()));
        };
        self.surface.stars = settled_stars(team, &self.surface.sites.halo, offer);
        self.drop_finished(team);
        let is_new = |i: usize, wedge: Wedge| self.is_inside(i, wedge) && !has(&self.surface.stars[i], wedge);
        let proposals = self.propose_fans(team, is_new);
        self.surface.stitch(team, proposals, FOLDS[0]);
        for sharpest in FOLDS {
            for round in 0..MOST_ROUNDS {
                team.checkpoint("cells", 1.0)?;
                self.drop_finished(team);
                let proposals = self.propose_mends(team, sharpest, round == 0);
                if !self.surface.stitch(team, proposals, sharpest) {
                    break;
                }
            }
        }

        // The order of a star is that of acceptance, which no partition changes.
        let around = self.surface.stars.iter().map(|star| star.iter().flatten().copied()).collect();
        self.surface.sites.halo.refresh(team, &mut chords, 1);
        let mesh = Mesh { sites: self.surface.sites, dimension: 2, origin: Origin::Rebuilt, around, chords };
        Ok(Rebuilt { mesh, exposed: self.exposed })
    }

    fn is_inside(&self, i: usize, [a, b]: Wedge) -> bool {
        [i as u32, a, b].iter().any(|&corner| self.surface.tags[corner as usize] == 0)
    }

    fn drop_finished(&mut self, team: &Team) {
        let open = team.select(self.unfinished.len(), |at| !self.surface.star(self.unfinished[at]).is_closed());
        self.unfinished = open.into_iter().map(|at| self.unfinished[at]).collect();
    }

    /// The circumradius of a triangle at an owned point.
    fn radius_unless_hole(&self, i: usize, wedge @ [a, b]: Wedge) -> Option<f64> {
        let radius = self.surface.star(i).circumradius(wedge);
        [i, a as usize, b as usize].iter().any(|&corner| radius <= self.limits[corner]).then_some(radius)
    }

    /// What the unfinished points propose.
    fn proposals<P: IntoIterator<Item = Proposal>>(
        &self,
        team: &Team,
        of_point: impl Fn(usize) -> P + Sync,
    ) -> Vec<Proposal> {
        let block = |block: Range<usize>| self.unfinished[block].iter().flat_map(|&i| of_point(i)).collect::<Vec<_>>();
        team.blocks(self.unfinished.len(), 1024, block).concat()
    }

    /// The `wanted` triangles of the fans that are no holes, smallest first.
    fn propose_fans(&self, team: &Team, wanted: impl Fn(usize, Wedge) -> bool + Sync) -> Vec<Proposal> {
        let propose = |i: usize, wedge: Wedge| {
            Some(self.surface.proposal(i, wedge, wanted(i, wedge).then(|| self.radius_unless_hole(i, wedge))??))
        };
        self.proposals(team, |i| self.fans[i].iter().filter_map(move |&wedge| propose(i, wedge)))
    }

    /// Ears, the triangles that attach a loose point, and if `again` those of the fans that would fit now.
    fn propose_mends(&self, team: &Team, sharpest: f64, again: bool) -> Vec<Proposal> {
        let surface = &self.surface;
        let placed: Vec<bool> = surface.stars.iter().map(|star| !star.is_empty()).collect();
        let placed = surface.sites.halo.complete_flags(team, &placed);
        let wanted = |i: usize, wedge: Wedge| match wedge.map(|j| placed[j as usize]) {
            _ if !self.is_inside(i, wedge) => false,
            [false, false] => false,
            [true, true] => !placed[i] || (again && surface.star(i).admits(wedge, sharpest, false)),
            _ => true,
        };
        let mut proposals = self.propose_fans(team, wanted);
        proposals.extend(surface.insertions(team, &self.mates, &self.fans));
        proposals.extend(self.proposals(team, |i| self.ears(i, sharpest)));
        proposals
    }

    /// The triangles that would narrow or close a gap between those around a point, narrowest and flattest first.
    fn ears(&self, i: usize, sharpest: f64) -> Vec<Proposal> {
        let surface = &self.surface;
        let star = self.surface.star(i);
        let ends: Vec<u32> = star.ends().collect();
        if self.exposed[i] || (surface.tags[i] > 0 && ends.len() <= 2) {
            return Vec::new();
        }
        let span = |[a, b]: Wedge| distance(surface.sites.point(a as usize), surface.sites.point(b as usize));
        let small = |&wedge: &Wedge| star.angle(wedge) < WIDEST_EAR && span(wedge) < 2.0 * self.limits[i];
        let pairs = (0..ends.len()).flat_map(|a| (0..a).map(move |b| (a, b))).map(|(a, b)| [ends[a], ends[b]]);
        let fitting = pairs.filter(small).filter(|&wedge| star.admits(wedge, sharpest, false));
        fitting.map(|wedge| surface.proposal(i, wedge, star.angle(wedge) + 1.0 + star.fold(wedge))).collect()
    }
}
