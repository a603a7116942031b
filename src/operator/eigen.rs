//! L ψ = λ ψ with the homogeneous conditions.

use std::time::Instant;

use super::Operator;
use crate::discretization::seconds_since;
use crate::eigen::{self, Eigenpairs};
use crate::error::Result;

impl Operator {
    /// The `count` eigenvalues nearest the option `shift`, each as often as it occurs, with their vectors.
    pub fn eigensolve(&mut self, count: usize) -> Result<Eigenpairs> {
        let (start, team) = (Instant::now(), self.team()?);
        let pencil = self.spectral(&team)?.pencil(&team)?;
        let (mut pairs, mut report) = eigen::solve(&team, &self.equation, &pencil, count)?;
        let points = self.equation.points();
        let owned = points.sites.owned();
        pairs.vectors = (0..count).flat_map(|j| points.export(&pairs.vectors[j * owned..][..owned], 1)).collect();
        report.timings.eigen = seconds_since(start);
        self.latest = report;
        Ok(pairs)
    }
}
