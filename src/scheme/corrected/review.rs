//! Counting the rows of each kind, and saying where and why the answer may be poor.

use super::row::{Kind, Row};
use super::{Assembly, Obstacle, Purpose};
use crate::discretization::Report;
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::problem::Condition;
use crate::warning::{Code, Warning};

/// The Péclet number over one spacing past which a row may oscillate. For central differences it is 2, and a fitted
/// row has some dissipation from its floor.
const PECLET: f64 = 4.0;
/// κ counts as vanished at a boundary point below this share of the largest κ nearby.
const VANISHED: f64 = 0.05;

type Test<'a> = &'a (dyn Fn(usize) -> bool + Sync);

/// What is remembered of a row.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub kind: Kind,
    unbalanced: bool,
    swamped: bool,
    indefinite: bool,
    unresolved: bool,
    empty: bool,
}

impl Traits {
    pub fn of(row: &Row) -> Self {
        Self {
            kind: row.kind,
            unbalanced: row.imbalance > super::balance::UNSTABLE,
            swamped: row.peclet > PECLET,
            indefinite: row.indefinite,
            unresolved: row.unresolved,
            empty: row.entries.iter().all(|entry| entry.1 == 0.0),
        }
    }
}

impl Assembly<'_> {
    /// What the atlas alone shows to be too rough. Collective.
    pub(super) fn obstacle_in_shape(&self) -> Option<Obstacle> {
        self.obstacle("the geometry is too rough for scheme=corrected", |i| self.atlas.fits[i].rough)
            .or_else(|| self.obstacle("the boundary is too jagged for scheme=corrected", |i| self.is_jagged(i)))
    }

    /// Why some rows could not be made. Collective.
    pub(super) fn obstacle_in_rows(&self, traits: &[Traits]) -> Option<Obstacle> {
        let missing = |i: usize| traits[i].kind == Kind::Missing;
        self.obstacle("kappa changes too fast for scheme=corrected", |i| missing(i) && traits[i].unresolved)
            .or_else(|| self.obstacle("the neighbours fix no polynomial for scheme=corrected", missing))
    }

    fn obstacle(&self, reason: &'static str, test: impl Fn(usize) -> bool) -> Option<Obstacle> {
        Some(Obstacle { reason, place: self.equation.points().place_where(test)? })
    }

    /// Whether a condition needs a conormal that the points do not settle.
    fn is_jagged(&self, i: usize) -> bool {
        self.condition(i).has_flux() && self.atlas.conormals[&i].jagged
    }

    /// Whether so many are jagged that it is the boundary itself, and not just its corners. Collective.
    pub(super) fn is_mostly_jagged(&self, team: &Team) -> bool {
        let owned = 0..self.equation.conditions.len();
        let jagged = team.count(owned.clone().filter(|&i| self.is_jagged(i)).count());
        2 * jagged > team.count(owned.filter(|&i| self.condition(i).has_flux()).count())
    }

    /// Fails if a row could not be made. Collective.
    pub(super) fn review(&self, team: &Team, traits: &[Traits], report: &mut Report) -> Result<()> {
        let points = self.equation.points();
        let d = self.equation.dimension;
        let place = |test: Test| points.place(team.select(traits.len(), test));
        if let Some(place) = place(&|i| traits[i].indefinite) {
            return fail!(Data, "diffusion (C) is not positive on the tangent space at {place}");
        }
        if let Some(place) = place(&|i| traits[i].kind == Kind::Missing) {
            return fail!(
                Data,
                "the neighbours of {place} are too few, or do not span {d} dimensions; does the cloud mix dimensions?"
            );
        }
        if let Some(place) = place(&|i| traits[i].empty) {
            return fail!(Data, "the equation vanishes at {place}: kappa and every other coefficient are zero there");
        }
        let count = |kind: Kind| Some(team.count(traits.iter().filter(|traits| traits.kind == kind).count()));
        report.rows.fitted = count(Kind::Fitted);
        report.rows.reduced = count(Kind::Reduced);
        report.rows.element = Some(0);
        report.rows.interpolated = count(Kind::Interpolated);
        report.rows.dirichlet = count(Kind::Dirichlet);
        report.warn(self.equation.cloud.geometry.atlas_warnings(team, &self.atlas)?);
        report.warn(self.warnings(team, traits)?);
        Ok(())
    }

    /// Whether a stencil may reach across a narrow gap. Rebuilt cells keep it from that, but one wrong triangle undoes
    /// them, and a solid has none.
    fn faces_gap(&self, i: usize, has_cells: bool) -> bool {
        let surrounded = !has_cells && self.condition(i).has_flux() && self.atlas.is_surrounded(i);
        surrounded || (self.has_edge(i) && self.equation.cloud.input().cells.is_none() && self.atlas.sees_beyond(i))
    }

    /// The equation alone can hold at a boundary point only if its diffusion vanishes there.
    fn lacks_condition(&self, i: usize) -> bool {
        let nearby = || self.atlas.stencils.supporters(i).map(|j| self.kappa.scalar(j as usize)).fold(0.0, f64::max);
        let unconditioned = self.has_edge(i) && self.equation.conditions[i] == Condition::NONE;
        unconditioned && (self.equation.diffusion.is_some() || self.kappa.scalar(i) > VANISHED * nearby())
    }

    /// How to get a scheme that bears rough places.
    fn remedy(&self, has_cells: bool) -> &'static str {
        match has_cells {
            false => "pass cells, and use scheme=galerkin",
            // The default order of galerkin has been tried, and did not fit in memory.
            true if self.last_resort && self.purpose == Purpose::Solve => "use scheme=galerkin with order=1",
            true => "use scheme=galerkin",
        }
    }

    /// Collective.
    fn warnings(&self, team: &Team, traits: &[Traits]) -> Result<Vec<Warning>> {
        let has_cells = self.equation.cloud.geometry.has_cells(team)?;
        let corners = self.reentrant_corners(team, has_cells);
        let fitted = |i: usize| matches!(traits[i].kind, Kind::Fitted | Kind::Reduced);
        let checks: [(Test, Code, &str); 9] = [
            (
                &|i| traits[i].unresolved,
                Code::UnresolvedKappa,
                "kappa changes too fast for polynomials at {}, and the answer may be wrong; {remedy}",
            ),
            (
                &|i| self.faces_gap(i, has_cells),
                Code::NarrowGap,
                "points lie close beyond the boundary at {}, so stencils may reach across it; pass cells",
            ),
            (
                &|i| corners.binary_search(&i).is_ok(),
                Code::ReentrantCorner,
                "a Neumann or Robin boundary has a re-entrant corner at {}, where this scheme loses flux, so the \
                 answer may be far off everywhere; {remedy}",
            ),
            (
                &|i| self.lacks_condition(i),
                Code::MissingCondition,
                "the condition is (0, 0) at {}, but the diffusion does not vanish there, so the solution is not \
                 unique; set a condition",
            ),
            (
                &|i| traits[i].kind == Kind::Reduced,
                Code::ReducedOrder,
                "the neighbours of {} do not fix a polynomial of the full order, so a lower one is used; add points there",
            ),
            (
                &|i| fitted(i) && self.atlas.fits[i].rough,
                Code::RoughGeometry,
                "the geometry is too rough for polynomials at {}, and the answer may be poor; {remedy}",
            ),
            (
                &|i| fitted(i) && self.is_jagged(i),
                Code::RoughBoundary,
                "the boundary is jagged at {}, so its conormals are rough; pass conormals, or else {remedy}",
            ),
            (
                &|i| traits[i].unbalanced && !self.has_edge(i) && self.purpose != Purpose::Apply,
                Code::UnevenSampling,
                "the neighbours of {} lie so unevenly that the row may be unstable; add points there",
            ),
            (
                &|i| traits[i].swamped,
                Code::StrongDrift,
                "drift swamps diffusion at {}: the points are too far apart for any boundary layer, and the answer \
                 may oscillate; add points there",
            ),
        ];
        let warning = |(test, code, text): (Test, Code, &str)| {
            let place = self.equation.points().place(team.select(traits.len(), test))?;
            Some(Warning::new(code, text.replace("{}", &place).replace("{remedy}", self.remedy(has_cells))))
        };
        Ok(checks.into_iter().filter_map(warning).collect())
    }
}
