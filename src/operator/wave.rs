//! c ∂²u/∂t² = L u + s with the conditions.

use std::time::Instant;

use super::Operator;
use super::evolve::check_step;
use crate::discretization::{Report, seconds_since};
use crate::error::{Result, fail};
use crate::evolve::Wave;

impl Operator {
    /// Advances u and its rate v by one step of c ∂²u/∂t² = L u + s, with a method of second order that keeps the energy.
    ///
    /// The data are as for [`Self::step`]. The operator must be symmetric, or waves would grow. On an error u and v are
    /// unchanged.
    pub fn wave_step(
        &mut self,
        dt: f64,
        u: &mut [f64],
        v: &mut [f64],
        s: [Option<&[f64]>; 2],
        g: [Option<&[f64]>; 2],
    ) -> Result<()> {
        let start = Instant::now();
        let team = self.team()?;
        check_step(&team, dt)?;
        self.elements("carry waves")?;
        let system = self.system.clone();
        if !system.symmetric {
            return fail!(
                Unsupported,
                "waves need a symmetric operator: no drift or oblique conormals, and a conductivity in place of C"
            );
        }
        let mut report = Report::default();
        let (mut owned_u, u_goes_on) = self.import_start(&team, &system, ("u", 0), u, &mut report)?;
        let (mut owned_v, v_goes_on) = self.import_start(&team, &system, ("v", 1), v, &mut report)?;
        let mut load = |end: usize| self.right_side(&team, &system, ("s", s[end]), -1.0, g[end], &mut report);
        let loads = [load(0)?, load(1)?];
        let wave = match self.wave.take().filter(|wave| wave.has_length(dt)) {
            Some(wave) => wave,
            None => Wave::new(&team, &self.equation, system.pencil(&team)?, &system.lumped_mass(&team), dt)?,
        };
        let wave = self.wave.insert(wave);
        if !(u_goes_on && v_goes_on) {
            wave.hold(&mut owned_u, &mut owned_v, &loads);
        }
        wave.step(&team, &mut owned_u, &mut owned_v, &loads, &mut report)?;
        u.copy_from_slice(&self.equation.points().export(&owned_u, 1));
        v.copy_from_slice(&self.equation.points().export(&owned_v, 1));
        self.stepped = [owned_u, owned_v].concat();
        report.timings.step = seconds_since(start);
        self.latest = report;
        Ok(())
    }
}
