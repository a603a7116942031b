//! The caller's f and g as a right-hand side, and what is doubtful about them.

use super::Operator;
use crate::discretization::{Discretization, Report};
use crate::error::Result;
use crate::parallel::Team;
use crate::points::check_finite;
use crate::warning::{Warning, warning};

/// The share of ∫|f| by which its two integrals may differ. A spike that is within it totals within 5% of what was
/// meant, and a bump two spacings wide among random points mostly is.
const SPIKY: f64 = 0.03;

impl Operator {
    /// M f + G g for one column of the caller's f (under the name that the caller knows it by) and g.
    pub(super) fn right_side(
        &self,
        team: &Team,
        system: &Discretization,
        (name, f): (&str, Option<&[f64]>),
        g: Option<&[f64]>,
        report: &mut Report,
    ) -> Result<Vec<f64>> {
        let points = self.equation.points();
        let zeros = vec![0.0; self.len()];
        let f = f.unwrap_or(&zeros);
        let owned_f = points.import_field(name, f, 1)?;
        let g = g.unwrap_or(&zeros);
        let on_boundary = |elsewhere: f64| -> Vec<f64> {
            g.iter().zip(&self.equation.tags.reads_g).map(|(&g, &read)| if read { g } else { elsewhere }).collect()
        };
        team.agree(points.check_length("g", g.len(), 1).and_then(|()| check_finite(&on_boundary(0.0), 1, "g")))?;
        let g = on_boundary(f64::NAN);
        let owned_g = points.import(&g, 1);
        report.warn(points.conflict(name, f, &owned_f, 1).into_iter().chain(points.conflict("g", &g, &owned_g, 1)));
        let mut side = system.weigh(team, &owned_f)?;
        report.warn(self.doubts(team, system, name, &owned_f, &side));
        system.add_boundary_data(team, &owned_g, &mut side);
        Ok(side)
    }

    /// Warnings if the scheme does not take a field at the owned points as the caller means it. `load` is M times it.
    pub(super) fn doubts(
        &self,
        team: &Team,
        system: &Discretization,
        name: &str,
        field: &[f64],
        load: &[f64],
    ) -> Vec<Warning> {
        let dropped = self.equation.points().place(system.unseen_sources(team, field)).map(|place| {
            warning!(
                DroppedData,
                "{name} at {place} is far from its values nearby, but is not used, since the point is set aside; \
                 spread it over several points"
            )
        });
        let spikiness = system.spikiness(team, field, load);
        let spiky = (spikiness > SPIKY).then(|| {
            warning!(
                SpikyData,
                "{name} is too spiky for its integral to be trusted: it differs by {:.0}% from that with the cloud's \
                 weights; turn loads at points into a field with density, or set order=1",
                100.0 * spikiness
            )
        });
        dropped.into_iter().chain(spiky).collect()
    }
}
