//! Saying where and why the answer may be poor.

use super::Assembly;
use crate::discretization::Report;
use crate::error::{Result, fail};
use crate::parallel::{Components, Team};
use crate::warning::{Code, Warning, warning};

/// The share by which keeping the weights positive may raise a point's diffusivity: against a tensor, and against drift.
const CLIPPED: f64 = 0.1;
const SMEARED: f64 = 0.5;
/// That gets a warning once it happens at this share of the points. In the far tails it always does, and does no harm.
const WIDESPREAD: f64 = 0.1;

/// What is remembered of a row.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub empty: bool,
    indefinite: bool,
    clipped: bool,
    smeared: bool,
}

impl Traits {
    /// From the diffusivity as it was asked for, without its negative links, and with upwinding; and the part of C in it.
    pub fn new([asked, positive, upwinded]: [f64; 3], of_tensor: f64) -> Self {
        let clipped = positive > (1.0 + CLIPPED) * asked;
        Self {
            empty: false,
            indefinite: of_tensor < 0.0 && asked <= 0.0,
            clipped,
            smeared: upwinded > (1.0 + SMEARED) * positive,
        }
    }
}

impl Assembly<'_> {
    /// Fails if a row says nothing. Collective.
    pub(super) fn review(&self, team: &Team, traits: &[Traits], report: &mut Report) -> Result<()> {
        let points = self.equation.points();
        if let Some(place) = points.place_where(|i| traits[i].indefinite) {
            return fail!(Data, "diffusion (C) is not positive on the tangent space at {place}");
        }
        if let Some(place) = points.place_where(|i| traits[i].empty) {
            return fail!(Data, "the equation vanishes at {place}: scheme=monotone needs a positive kappa there");
        }
        let widespread = |test: fn(&Traits) -> bool, code: Code, text: &str| {
            let count = team.count(traits.iter().filter(|traits| test(traits)).count());
            let place = points.place_where(|i| test(&traits[i]));
            let place = place.filter(|_| count as f64 > WIDESPREAD * points.sites.total() as f64)?;
            Some(Warning::new(code, text.replace("{}", &place)))
        };
        report.warn(widespread(
            |traits| traits.clipped,
            Code::Anisotropy,
            "diffusion (C) is too unequal along its axes for scheme=monotone at {}, so its weak axes diffuse too fast; \
             rescale the coordinates to even it out",
        ));
        report.warn(widespread(
            |traits| traits.smeared,
            Code::StrongDrift,
            "drift swamps diffusion at {}, so the answer is smeared there; add points",
        ));
        report.warn(self.doubts_about_edges(team)?);
        report.warn(self.pieces(team));
        Ok(())
    }

    /// Collective.
    fn doubts_about_edges(&self, team: &Team) -> Result<Vec<Warning>> {
        let Self { equation, samples, .. } = self;
        if equation.cloud.geometry.has_tails(team)? {
            return Ok(vec![warning!(
                Tails,
                "the cloud thins out in tails, whose edge reflects where it has no tag; the answer is rough out \
                 there, so read it where the points are dense, and check eigenvalues with more points"
            )]);
        }
        let tagged: Vec<bool> = equation.tags.owned.iter().map(|&tag| tag > 0).collect();
        let tagged = samples.sites.halo.complete_flags(team, &tagged);
        let is_open = |i: usize| samples.links[i].iter().all(|&j| !tagged[j as usize]) && samples.is_exposed(i);
        let is_adrift = |i: usize| self.conditions[i].has_flux() && samples.mirrors[i].foot().is_none();
        let place =
            |test: &(dyn Fn(usize) -> bool + Sync)| equation.points().place(team.select(samples.sites.owned(), test));
        let open = place(&is_open).map(|place| {
            warning!(UntaggedEdge, "the cloud seems to end at {place}, but no boundary is tagged there, so it reflects")
        });
        let adrift = place(&is_adrift).map(|place| {
            warning!(RoughBoundary, "a Neumann or Robin condition holds at {place}, which is on no edge of the cloud")
        });
        Ok(open.into_iter().chain(adrift).collect())
    }

    /// A warning if the links leave several pieces. Collective.
    fn pieces(&self, team: &Team) -> Option<Warning> {
        let samples = self.samples;
        let links = (0..samples.sites.owned()).flat_map(|i| samples.links[i].iter().map(move |&j| (i, j as usize)));
        let count = Components::new(team, &samples.sites.halo, links).count;
        (count > 1).then(|| {
            warning!(
                Disconnected,
                "the samples fall into {count} groups that exchange nothing; if they are of one process, sample the \
                 passages between them, or raise the option neighbors"
            )
        })
    }
}
