//! What couples a host's own mesh to the cloud: the gradient, the values at other places, and sources there.

use ndarray::ArrayView2;

use super::Operator;
use crate::discretization::{Csr, Entry, csr_of};
use crate::error::{Result, fail};
use crate::parallel::{Gather, Lists, Team, ensure_memory};
use crate::points::check_finite;

/// The bytes that a row of either matrix takes on its way out, at the default order in a solid.
const ROW_BYTES: f64 = 8000.0;

/// Squared distances to a place beyond this would overflow.
const FARTHEST: f64 = 1e100;

impl Operator {
    /// This rank's rows of the matrix that takes a field to its gradient: `ambient_dim` rows for each point. The columns
    /// count through the points of all ranks. No row reaches across a crease or an interface, but those of points on it.
    pub fn gradient_csr(&self) -> Result<Csr> {
        let team = self.team()?;
        let elements = self.elements("give the matrix of the gradient")?;
        let n = self.ambient_dim();
        ensure_memory(&team, ROW_BYTES / 2.0 * (n * self.len()) as f64, "the matrix of the gradient")?;
        let rows = elements.gradient(&team, self.equation.points());
        let of_axes = |rows: &[Entry]| {
            let length = rows.len() / n;
            (0..n).map(|axis| rows[axis * length..][..length].to_vec()).collect::<Vec<_>>()
        };
        Ok(csr_of(rows.iter().flat_map(of_axes), self.equation.points().given.total()))
    }

    /// The matrix that takes a field to its values at the places on the manifold nearest to `targets`, with a row for
    /// each. The columns count through the points of all ranks. Each rank passes any targets, or none.
    pub fn interpolation_csr(&self, targets: ArrayView2<f64>) -> Result<Csr> {
        let rows = self.basis_at(&self.team()?, "target", targets)?;
        Ok(csr_of(rows.iter().map(<[Entry]>::to_vec), self.equation.points().given.total()))
    }

    /// The load at each point of sources of these strengths at the places on the manifold nearest to `places`.
    /// [`Self::density`] turns it into a field. Each rank passes any sources, or none.
    pub fn point_load(&self, places: ArrayView2<f64>, strengths: &[f64]) -> Result<Vec<f64>> {
        let team = self.team()?;
        team.agree(match strengths.len() == places.nrows() {
            true => check_finite(strengths, 1, "the strength of a source"),
            false => fail!(Argument, "there are {} strengths for {} places", strengths.len(), places.nrows()),
        })?;
        let rows = self.basis_at(&team, "place", places)?;
        let columns: Vec<u64> = rows.items().iter().map(|entry| entry.column).collect();
        let scaled = rows.iter().zip(strengths).flat_map(|(row, strength)| row.iter().map(move |e| strength * e.value));
        let mut load = vec![0.0; self.len()];
        let gather = Gather::new(&team, &self.equation.points().given, &columns);
        gather.deliver(&team, &scaled.collect::<Vec<_>>(), 1, |i, part| load[i] += part[0]);
        Ok(load)
    }

    /// Messages call each of the targets an `item`. Collective.
    fn basis_at(&self, team: &Team, item: &str, targets: ArrayView2<f64>) -> Result<Lists<Entry>> {
        let elements = self.elements("give its basis functions at other places")?;
        let n = self.ambient_dim();
        let too_far = |at: usize| fail!(Data, "{item} {at} is too far from the cloud, or beyond its boundary");
        ensure_memory(team, ROW_BYTES * targets.nrows() as f64, "the interpolation")?;
        let coordinates: Vec<f64> = targets.iter().copied().collect();
        team.agree(match targets.ncols() == n {
            true => check_finite(&coordinates, n, &format!("a coordinate of a {item}")),
            false => fail!(Argument, "the {item}s have {} coordinates, but the cloud has {n}", targets.ncols()),
        })?;
        team.agree(coordinates.iter().position(|x| x.abs() > FARTHEST).map_or(Ok(()), |at| too_far(at / n)))?;
        let rows = elements.interpolation(team, self.equation.points(), &coordinates);
        team.agree(rows.iter().position(<[Entry]>::is_empty).map_or(Ok(()), too_far))?;
        Ok(rows)
    }
}
