//! The ranks that share a problem. One process is the case of one rank.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use bytemuck::Pod;

#[cfg(feature = "hpc")]
use super::ranks::Ranks;
use crate::error::{Error, ErrorKind, Result, fail};

/// Told the current stage and the fraction of it that is done; returns `Break` to cancel.
///
/// It runs on the thread that made the call, never on a worker thread.
pub type Progress = Arc<dyn Fn(&str, f64) -> ControlFlow<()> + Send + Sync>;

/// Where a cloud lives: in one process, or across the ranks of an MPI communicator.
///
/// Across ranks, every call that returns a `Result` is collective, and fails on all ranks or on none.
#[derive(Clone, Default)]
pub struct Context {
    #[cfg(feature = "hpc")]
    ranks: Option<Arc<Ranks>>,
    progress: Arc<Mutex<Option<Progress>>>,
}

#[derive(Clone, Copy)]
pub(super) enum Reduction {
    Sum,
    Max,
}

impl Context {
    /// A context for one process. It makes no MPI call.
    pub fn new() -> Self {
        Self::default()
    }

    /// A context on a duplicate of the communicator whose Fortran handle (`MPI_Comm_c2f`) is given.
    pub fn from_fortran_comm(handle: i32) -> Result<Self> {
        #[cfg(feature = "hpc")]
        return Ok(Self { ranks: Some(Arc::new(Ranks::duplicate(handle)?)), progress: Arc::default() });
        #[cfg(not(feature = "hpc"))]
        return fail!(Unsupported, "cannot use MPI communicator {handle}: gpdm was built without the hpc feature");
    }

    /// This rank's number, from 0.
    pub fn rank(&self) -> usize {
        #[cfg(feature = "hpc")]
        if let Some(ranks) = &self.ranks {
            return ranks.rank;
        }
        0
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        #[cfg(feature = "hpc")]
        if let Some(ranks) = &self.ranks {
            return ranks.size;
        }
        1
    }

    /// Sets or clears the callback of this context and of everything made from it.
    pub fn set_progress(&self, progress: Option<Progress>) {
        *self.progress.lock().unwrap_or_else(|poisoned| poisoned.into_inner()) = progress;
    }

    /// Turns an error on any rank into the same error on all: that of the lowest rank that has one.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        self.ensure_running()?;
        if self.size() == 1 || !self.any(result.is_err()) {
            return result;
        }
        let failed = self.count(usize::from(result.is_err()));
        let mine = result.err().map(|error| {
            let kind = ErrorKind::ALL.iter().position(|&kind| kind == error.kind()).unwrap_or(0);
            [&[kind as u8], error.to_string().as_bytes()].concat()
        });
        let (rank, bytes) = self.first(mine).unwrap_or((0, vec![0]));
        let message = String::from_utf8_lossy(&bytes[1..]);
        let place = if failed < self.size() { format!("rank {rank}: ") } else { String::new() };
        Err(Error::new(ErrorKind::ALL[bytes[0] as usize], format!("{place}{message}")))
    }

    /// Fails once MPI has been finalised, when any collective call would abort the host.
    pub(crate) fn ensure_running(&self) -> Result<()> {
        #[cfg(feature = "hpc")]
        if self.ranks.is_some() {
            return Ranks::ensure_running();
        }
        Ok(())
    }

    /// Fails unless every rank gives the same description of `what`.
    pub(crate) fn ensure_same(&self, what: &str, description: &str) -> Result<()> {
        self.ensure_running()?;
        let (_, first) = self.first(Some(description.as_bytes().to_vec())).unwrap_or_default();
        let first = String::from_utf8_lossy(&first);
        self.agree(match first == description {
            true => Ok(()),
            false => fail!(Argument, "the ranks disagree on {what}: {description} here, but {first} on rank 0"),
        })
    }

    /// Tells the callback how far the work is, and fails on all ranks if one of them cancels.
    pub(crate) fn checkpoint(&self, stage: &str, fraction: f64) -> Result<()> {
        let callback = self.progress.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clone();
        match self.any(callback.is_some_and(|callback| callback(stage, fraction.clamp(0.0, 1.0)).is_break())) {
            true => fail!(Cancelled, "cancelled during {stage}"),
            false => Ok(()),
        }
    }

    /// The communicator, for the libraries that take one.
    #[cfg(feature = "hpc")]
    pub(crate) fn communicator(&self) -> Option<&mpi::topology::SimpleCommunicator> {
        self.ranks.as_ref().map(|ranks| ranks.communicator())
    }

    /// The bytes that this rank has sent to others in exchanges, outside hypre and PARPACK.
    pub(crate) fn bytes_sent(&self) -> u64 {
        #[cfg(feature = "hpc")]
        if let Some(ranks) = &self.ranks {
            return ranks.bytes_sent();
        }
        0
    }

    /// How many ranks share this rank's machine, and how many share its cores.
    pub(super) fn sharing(&self) -> (usize, usize) {
        #[cfg(feature = "hpc")]
        if let Some(ranks) = &self.ranks {
            return (ranks.on_machine, ranks.on_cores);
        }
        (1, 1)
    }

    fn reduce(&self, _values: &mut [f64], _reduction: Reduction) {
        #[cfg(feature = "hpc")]
        if let Some(ranks) = &self.ranks {
            ranks.reduce(_values, _reduction);
        }
    }

    /// Replaces each value by its sum over the ranks.
    pub(crate) fn sum_each(&self, values: &mut [f64]) {
        self.reduce(values, Reduction::Sum);
    }

    /// Replaces each value by its largest over the ranks.
    pub(crate) fn max_each(&self, values: &mut [f64]) {
        self.reduce(values, Reduction::Max);
    }

    pub(crate) fn sum(&self, mut value: f64) -> f64 {
        self.sum_each(std::slice::from_mut(&mut value));
        value
    }

    pub(crate) fn max(&self, mut value: f64) -> f64 {
        self.max_each(std::slice::from_mut(&mut value));
        value
    }

    pub(crate) fn min(&self, value: f64) -> f64 {
        -self.max(-value)
    }

    /// The sum of counts, exact below 2^53.
    pub(crate) fn count(&self, count: usize) -> usize {
        self.sum(count as f64) as usize
    }

    pub(crate) fn any(&self, flag: bool) -> bool {
        self.count(usize::from(flag)) > 0
    }

    /// The value below which this fraction of all ranks' non-negative values lie; `None` if there are none.
    pub(crate) fn quantile(&self, values: impl IntoIterator<Item = f64>, fraction: f64) -> Option<f64> {
        // Non-negative floats sort as their bits do, so eight histograms of one byte each find it exactly.
        let mut bits: Vec<u64> = values.into_iter().map(|value| value.abs().to_bits()).collect();
        let mut below = (fraction * self.count(bits.len()).checked_sub(1)? as f64).round();
        let mut found = 0;
        for shift in (0..64).step_by(8).rev() {
            let digit_of = |bits: u64| (bits >> shift) as usize & 255;
            let mut counts = [0.0; 256];
            bits.iter().for_each(|&bits| counts[digit_of(bits)] += 1.0);
            self.sum_each(&mut counts);
            let mut digit = 0;
            while below >= counts[digit] {
                below -= counts[digit];
                digit += 1;
            }
            bits.retain(|&bits| digit_of(bits) == digit);
            found |= (digit as u64) << shift;
        }
        Some(f64::from_bits(found))
    }

    /// The items of the lowest rank that has some, on every rank, with that rank's number.
    #[doc(hidden)] // For the command, which is a crate of its own. Not part of the stable interface.
    pub fn first<T: Pod>(&self, mine: Option<Vec<T>>) -> Option<(usize, Vec<T>)> {
        let rank = self.min(if mine.is_some() { self.rank() } else { self.size() } as f64) as usize;
        let mine = mine.filter(|_| rank == self.rank()).unwrap_or_default();
        (rank < self.size()).then(|| (rank, self.all_gather(&mine).swap_remove(rank)))
    }

    /// Every rank's items, on every rank. For a few items a rank, never for fields.
    #[doc(hidden)] // As `first`.
    pub fn all_gather<T: Pod>(&self, mine: &[T]) -> Vec<Vec<T>> {
        #[cfg(feature = "hpc")]
        if let Some(ranks) = &self.ranks {
            return ranks.all_gather(mine);
        }
        vec![mine.to_vec()]
    }

    /// Sends `parcels[r]` to rank r, and returns what each rank sent here.
    pub(crate) fn all_to_all<T: Pod>(&self, parcels: Vec<Vec<T>>) -> Vec<Vec<T>> {
        #[cfg(feature = "hpc")]
        if let Some(ranks) = &self.ranks {
            let lengths = ranks.transpose(&parcels.iter().map(|parcel| parcel.len() as u64).collect::<Vec<_>>());
            let expected = lengths.iter().enumerate().map(|(rank, &length)| (rank, length as usize));
            return self.exchange(parcels.into_iter().enumerate().collect(), &expected.collect::<Vec<_>>());
        }
        parcels
    }

    /// Sends each `(rank, parcel)`, and receives each expected `(rank, length)`. Only those ranks take part.
    pub(crate) fn exchange<T: Pod>(&self, parcels: Vec<(usize, Vec<T>)>, expected: &[(usize, usize)]) -> Vec<Vec<T>> {
        #[cfg(feature = "hpc")]
        if let Some(ranks) = &self.ranks {
            return ranks.exchange(parcels, expected);
        }
        debug_assert_eq!(parcels.len(), expected.len());
        parcels.into_iter().map(|(_, parcel)| parcel).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_sorting() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut values: Vec<f64> = (0..1001).map(|_| (40.0 * random.f64() - 20.0).exp()).collect();
        let found = [0.0, 0.5, 0.9, 1.0].map(|q| Context::new().quantile(values.iter().copied(), q).unwrap());
        values.sort_by(f64::total_cmp);
        assert_eq!(found, [0, 500, 900, 1000].map(|i| values[i]));
        assert_eq!(Context::new().quantile([], 0.5), None);
    }
}
