//! Counting the rows of each kind, and saying where and why the answer may be poor.

use super::Assembly;
use super::row::{Kind, Row};
use crate::discretization::Report;
use crate::error::{Result, fail};
use crate::geometry::Role;
use crate::parallel::Team;
use crate::problem::Condition;
use crate::warning::{Code, Warning};

/// The Péclet number over one spacing past which a row may oscillate. For central differences it is 2, and a fitted
/// row has some dissipation from its floor.
const ELEMENT_PECLET: f64 = 2.0;
const FITTED_PECLET: f64 = 4.0;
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
            swamped: row.peclet > if row.kind == Kind::Element { ELEMENT_PECLET } else { FITTED_PECLET },
            indefinite: row.indefinite,
            unresolved: row.unresolved,
            empty: row.entries.iter().all(|entry| entry.1 == 0.0),
        }
    }
}

impl Assembly<'_> {
    /// Fails if a row could not be made. Collective.
    pub(super) fn review(&self, team: &Team, traits: &[Traits], report: &mut Report) -> Result<()> {
        let (points, d) = (self.equation.points(), self.equation.dimension);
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
        report.rows.element = count(Kind::Element);
        report.rows.interpolated = count(Kind::Interpolated);
        report.rows.dirichlet = count(Kind::Dirichlet);
        report.warn(self.equation.cloud.geometry.atlas_warnings(team, self.atlas)?);
        report.warn(self.warnings(traits, place));
        Ok(())
    }

    /// Rebuilt cells keep stencils from crossing a narrow gap, but one wrong triangle undoes that.
    fn faces_gap(&self, i: usize) -> bool {
        let from_cells = self.elements.as_ref().is_some_and(|(_, chosen)| chosen[i]);
        self.has_edge(i) && self.equation.cloud.input().cells.is_none() && !from_cells && self.atlas.sees_beyond(i)
    }

    /// The equation alone can hold at a boundary point only if its diffusion vanishes there.
    fn lacks_condition(&self, i: usize) -> bool {
        let nearby = || self.atlas.stencils.supporters(i).map(|j| self.kappa.scalar(j as usize)).fold(0.0, f64::max);
        let unconditioned = self.has_edge(i) && self.equation.conditions[i] == Condition::NONE;
        unconditioned && (self.equation.diffusion.is_some() || self.kappa.scalar(i) > VANISHED * nearby())
    }

    fn warnings(&self, traits: &[Traits], place: impl Fn(Test) -> Option<String>) -> Vec<Warning> {
        let (atlas, kind) = (self.atlas, |i: usize| traits[i].kind);
        let fitted = |i: usize| matches!(kind(i), Kind::Fitted | Kind::Reduced);
        let has_flux = |i: usize| self.condition(i).has_flux();
        let lacks_edge = |i: usize| self.elements.as_ref().is_some_and(|(mesh, _)| mesh.rim(i).is_none());
        let checks: [(Test, Code, &str); 11] = [
            (
                &|i| traits[i].unresolved,
                Code::UnresolvedKappa,
                "kappa changes too fast for polynomials at {}, and the answer may be wrong; pass cells",
            ),
            (
                &|i| (fitted(i) && has_flux(i) && atlas.is_surrounded(i)) || self.faces_gap(i),
                Code::NarrowGap,
                "points lie close beyond the boundary at {}, so stencils may reach across it; pass cells",
            ),
            (
                &|i| self.lacks_condition(i),
                Code::MissingCondition,
                "the condition is (0, 0) at {}, but the diffusion does not vanish there, so the solution is not unique",
            ),
            (
                &|i| kind(i) == Kind::Element,
                Code::RoughGeometry,
                "the geometry, the boundary or kappa is too rough for polynomials at {}; linear elements are used \
                 there, so expect an error of second order",
            ),
            (
                &|i| kind(i) == Kind::Reduced,
                Code::ReducedOrder,
                "the neighbours of {} do not fix a polynomial of the full order; a lower one is used there",
            ),
            (
                &|i| fitted(i) && atlas.fits[i].rough,
                Code::RoughGeometry,
                "the geometry is too rough for polynomials at {}, and the answer may be poor; pass cells",
            ),
            (
                &|i| fitted(i) && has_flux(i) && atlas.conormals[&i].jagged,
                Code::RoughBoundary,
                "the boundary is jagged at {}, so its conormals are rough; pass conormals or cells",
            ),
            (
                &|i| traits[i].unbalanced && self.equation.tags.owned[i] == 0 && self.purpose != super::Purpose::Apply,
                Code::UnevenSampling,
                "the neighbours of {} lie so unevenly that the row may be unstable; add points there",
            ),
            (
                &|i| traits[i].swamped,
                Code::StrongDrift,
                "drift swamps diffusion at {}: the points are too far apart for any boundary layer, and the answer \
                 may oscillate",
            ),
            (
                &|i| kind(i) == Kind::Element && has_flux(i) && lacks_edge(i),
                Code::RoughBoundary,
                "the surface has no edge at {}, so the length of boundary that the condition acts on is a guess",
            ),
            (
                &|i| kind(i) == Kind::Interpolated && atlas.stencils.roles[i] == Role::Support,
                Code::LoosePoints,
                "no cell holds {}; values there are interpolated",
            ),
        ];
        let warning =
            |(test, code, text): (Test, Code, &str)| Some(Warning::new(code, text.replace("{}", &place(test)?)));
        checks.into_iter().filter_map(warning).collect()
    }
}
