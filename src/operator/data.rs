//! The caller's f and g as a right-hand side, and what is doubtful about them.

use super::Operator;
use crate::discretization::{Discretization, Report};
use crate::error::{ErrorKind, Result};
use crate::options::Scheme;
use crate::parallel::Team;
use crate::points::check_finite;
use crate::scheme::SetAside;
use crate::warning::{Warning, warning};

/// The share of ∫|f| by which its two integrals may differ. A spike that is within it totals within 5% of what was
/// meant, and a bump two spacings wide among random points mostly is.
const SPIKY: f64 = 0.03;

impl Operator {
    /// `sign` M f + G g for one column of the caller's f (under the name that the caller knows it by) and g.
    pub(super) fn right_side(
        &self,
        team: &Team,
        system: &Discretization,
        (name, f): (&str, Option<&[f64]>),
        sign: f64,
        g: Option<&[f64]>,
        report: &mut Report,
    ) -> Result<Vec<f64>> {
        let [owned_f, owned_g] = self.import_data(team, (name, f), g, report)?;
        let mut side = system.weigh(team, &owned_f)?;
        report.warn(spiky(team, system, name, &owned_f, &side));
        report.warn(self.outside_cells(team, system, name, &owned_f));
        if let Some(aside) = self.set_aside(team)? {
            let [sources, boundary_data] = aside.dropped_data(team, &owned_f, &owned_g);
            report.warn(self.dropped(name, sources));
            report.warn(self.dropped("g", boundary_data));
        }
        side.iter_mut().for_each(|load| *load *= sign);
        system.add_data(team, &owned_g, &mut side);
        Ok(side)
    }

    /// f and g at the owned points. Collective.
    pub(super) fn import_data(
        &self,
        team: &Team,
        (name, f): (&str, Option<&[f64]>),
        g: Option<&[f64]>,
        report: &mut Report,
    ) -> Result<[Vec<f64>; 2]> {
        let points = self.equation.points();
        let zeros = vec![0.0; self.len()];
        let f = f.unwrap_or(&zeros);
        let mut owned_f = points.import_field(name, f, 1)?;
        let g = g.unwrap_or(&zeros);
        let on_boundary = |elsewhere: f64| -> Vec<f64> {
            g.iter().zip(&self.equation.tags.reads_g).map(|(&g, &read)| if read { g } else { elsewhere }).collect()
        };
        team.agree(points.check_length("g", g.len(), 1).and_then(|()| check_finite(&on_boundary(0.0), 1, "g")))?;
        let g = on_boundary(f64::NAN);
        let owned_g = points.import(&g, 1);
        report.warn(points.conflict(name, f, &owned_f, 1).into_iter().chain(points.conflict("g", &g, &owned_g, 1)));
        self.system.elements.iter().for_each(|elements| elements.identify(team, &mut owned_f));
        Ok([owned_f, owned_g])
    }

    /// The same for what a caller's function has returned; `None` unless that is finite. Collective.
    pub(super) fn import_returned(&self, team: &Team, f: &[f64], g: &[f64]) -> Result<Option<[Vec<f64>; 2]>> {
        match self.import_data(team, ("f", Some(f)), Some(g), &mut Report::default()) {
            Err(error) if error.kind() == ErrorKind::Data => Ok(None),
            imported => imported.map(Some),
        }
    }

    /// Warnings if the scheme does not take an initial u at the owned points as the caller means it. Collective.
    pub(super) fn doubts_about_start(
        &self,
        team: &Team,
        system: &Discretization,
        name: &str,
        u: &[f64],
    ) -> Result<Vec<Warning>> {
        let mut warnings = Vec::from_iter(spiky(team, system, name, u, &system.weigh(team, u)?));
        warnings.extend(self.outside_cells(team, system, name, u));
        if let Some(aside) = self.set_aside(team)? {
            warnings.extend(self.dropped(name, aside.dropped_start(team, u)));
        }
        Ok(warnings)
    }

    /// A warning if a field matters at a point that is in no cell. Collective.
    fn outside_cells(&self, team: &Team, system: &Discretization, name: &str, field: &[f64]) -> Option<Warning> {
        let place = self.equation.points().place(system.elements.as_ref()?.dropped(team, field))?;
        Some(warning!(
            DroppedData,
            "{name} at {place} is not what its values nearby imply, but no cell holds the point, so it is not used; \
             pass a load there through density"
        ))
    }

    /// The points whose data the scheme does not read, if it is one that has such points. Collective.
    fn set_aside(&self, team: &Team) -> Result<Option<SetAside<'_>>> {
        (self.scheme == Scheme::Corrected).then(|| SetAside::new(team, &self.equation, &self.system.matrix)).transpose()
    }

    /// Collective.
    fn dropped(&self, name: &str, points: Vec<usize>) -> Option<Warning> {
        let place = self.equation.points().place(points)?;
        // Of all clouds, only a solid without cells cannot have galerkin.
        let lacks_cells = self.equation.dimension >= 3 && self.equation.cloud.input().cells.is_none();
        let cells = if lacks_cells { "pass cells and " } else { "" };
        Some(warning!(
            DroppedData,
            "{name} at {place} is not what its values nearby imply, but scheme=corrected sets such a \
             point aside and drops its data; smooth {name} over several points, or {cells}use scheme=galerkin"
        ))
    }
}

/// A warning if the scheme and the cloud's weights disagree on the integral of a field. `load` is M times it.
/// Collective.
fn spiky(team: &Team, system: &Discretization, name: &str, field: &[f64], load: &[f64]) -> Option<Warning> {
    let spikiness = system.spikiness(team, field, load);
    (spikiness > SPIKY).then(|| {
        warning!(
            SpikyData,
            "{name} is too spiky for its integral to be trusted: it differs by {:.0}% from that with the cloud's \
             weights; turn loads at points into a field with density, or set order=1",
            100.0 * spikiness
        )
    })
}
