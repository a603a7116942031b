//! The MPI calls behind a `Context`.

use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};

use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::ffi;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use super::context::Reduction;
use crate::error::{Result, fail};

/// MPI counts are 32-bit, so longer parcels travel in several messages.
const LONGEST_MESSAGE: usize = 1 << 30;

pub(super) struct Ranks {
    /// Freed by hand, since freeing it after `MPI_Finalize` aborts.
    communicator: ManuallyDrop<SimpleCommunicator>,
    pub rank: usize,
    pub size: usize,
    /// The ranks on this machine, and those of them that were given the same cores.
    pub on_machine: usize,
    pub on_cores: usize,
    bytes_sent: AtomicU64,
}

// SAFETY: a communicator is an opaque handle. Which threads may use it is set by the thread level with which
// the host started MPI, and gpdm makes its MPI calls on the calling thread only.
unsafe impl Send for Ranks {}
// SAFETY: as for `Send`.
unsafe impl Sync for Ranks {}

impl Ranks {
    pub fn ensure_running() -> Result<()> {
        if !mpi::environment::is_initialized() {
            return fail!(Mpi, "MPI is not running: call MPI_Init first");
        }
        if mpi::environment::is_finalized() {
            return fail!(Mpi, "MPI is not running: MPI_Finalize has been called");
        }
        Ok(())
    }

    pub fn duplicate(handle: i32) -> Result<Self> {
        Self::ensure_running()?;
        // SAFETY: MPI is running. What is no communicator is refused, and so is an inter-communicator, before the
        // duplicate is made and adopted.
        let communicator = unsafe {
            let given = ffi::RSMPI_Comm_f2c(handle);
            let Some(is_inter) = is_inter_communicator(given) else {
                return fail!(Mpi, "{handle} is not the Fortran handle of a communicator; pass MPI_Comm_c2f(comm)");
            };
            let mut duplicate = ffi::RSMPI_COMM_NULL;
            if is_inter || ffi::MPI_Comm_dup(given, &mut duplicate) != 0 {
                return fail!(Mpi, "communicator {handle} cannot be duplicated as an intra-communicator");
            }
            SimpleCommunicator::from_raw(duplicate)
        };
        let (on_machine, on_cores) = sharing(&communicator);
        let (rank, size) = (communicator.rank() as usize, communicator.size() as usize);
        let communicator = ManuallyDrop::new(communicator);
        Ok(Self { communicator, rank, size, on_machine, on_cores, bytes_sent: AtomicU64::new(0) })
    }

    pub fn communicator(&self) -> &SimpleCommunicator {
        &self.communicator
    }

    pub fn bytes_sent(&self) -> u64 {
        self.bytes_sent.load(Ordering::Relaxed)
    }

    pub fn reduce(&self, values: &mut [f64], reduction: Reduction) {
        let operation = match reduction {
            Reduction::Sum => SystemOperation::sum(),
            Reduction::Max => SystemOperation::max(),
        };
        if !values.is_empty() {
            let mine = values.to_vec();
            self.communicator.all_reduce_into(&mine[..], values, operation);
        }
    }

    /// Entry r of the result is rank r's entry for this rank.
    pub fn transpose(&self, values: &[u64]) -> Vec<u64> {
        let mut received = vec![0; self.size];
        self.communicator.all_to_all_into(values, &mut received[..]);
        received
    }

    pub fn all_gather<T: Pod>(&self, mine: &[T]) -> Vec<Vec<T>> {
        // One byte of padding keeps the buffers distinct: Open MPI reads the address of an empty slice, 1, as
        // MPI_IN_PLACE.
        let bytes = [bytemuck::cast_slice(mine), &[0u8]].concat();
        let mut lengths = vec![0; self.size];
        self.communicator.all_gather_into(&(bytes.len() as i32), &mut lengths[..]);
        let starts: Vec<i32> =
            lengths.iter().scan(0, |sum, length| Some(std::mem::replace(sum, *sum + length))).collect();
        let mut all = vec![0u8; lengths.iter().sum::<i32>() as usize];
        let mut partition = PartitionMut::new(&mut all[..], &lengths[..], &starts[..]);
        self.communicator.all_gather_varcount_into(&bytes[..], &mut partition);
        let items = |(&start, &length): (&i32, &i32)| &all[start as usize..][..length as usize - 1];
        starts.iter().zip(&lengths).map(items).map(bytemuck::pod_collect_to_vec).collect()
    }

    pub fn exchange<T: Pod>(&self, mut parcels: Vec<(usize, Vec<T>)>, expected: &[(usize, usize)]) -> Vec<Vec<T>> {
        let mut own = parcels.iter_mut().find(|(rank, _)| *rank == self.rank).map(|(_, own)| std::mem::take(own));
        let mut received: Vec<Vec<T>> = (expected.iter())
            .map(|&(rank, length)| own.take_if(|_| rank == self.rank).unwrap_or_else(|| vec![T::zeroed(); length]))
            .collect();
        mpi::request::scope(|scope| {
            let mut sends = Vec::new();
            for (rank, parcel) in &parcels {
                for message in bytemuck::cast_slice::<T, u8>(parcel).chunks(LONGEST_MESSAGE) {
                    self.bytes_sent.fetch_add(message.len() as u64, Ordering::Relaxed);
                    sends.push(self.communicator.process_at_rank(*rank as i32).immediate_send(scope, message));
                }
            }
            for (parcel, &(rank, _)) in received.iter_mut().zip(expected).filter(|(_, from)| from.0 != self.rank) {
                for message in bytemuck::cast_slice_mut::<T, u8>(parcel).chunks_mut(LONGEST_MESSAGE) {
                    self.communicator.process_at_rank(rank as i32).receive_into(message);
                }
            }
            sends.into_iter().for_each(|send| send.wait_without_status());
        });
        received
    }
}

impl Drop for Ranks {
    fn drop(&mut self) {
        if Self::ensure_running().is_ok() {
            // SAFETY: MPI is running, and the communicator is not used again.
            unsafe { ManuallyDrop::drop(&mut self.communicator) }
        }
    }
}

/// `None` if it is no communicator at all. Open MPI turns a handle that it does not know into a null pointer. MPICH
/// passes it on, and then calls the error handler of the world or of self, so those return for the moment.
///
/// # Safety
/// MPI must be running.
unsafe fn is_inter_communicator(given: ffi::MPI_Comm) -> Option<bool> {
    // SAFETY: both predefined communicators are valid, and each gets back the handler that it had.
    unsafe {
        if given == ffi::RSMPI_COMM_NULL || given == std::mem::zeroed() {
            return None;
        }
        let kept = [ffi::RSMPI_COMM_WORLD, ffi::RSMPI_COMM_SELF].map(|communicator| {
            let mut handler = ffi::RSMPI_ERRORS_RETURN;
            ffi::MPI_Comm_get_errhandler(communicator, &mut handler);
            ffi::MPI_Comm_set_errhandler(communicator, ffi::RSMPI_ERRORS_RETURN);
            (communicator, handler)
        });
        let mut is_inter = 0;
        let status = ffi::MPI_Comm_test_inter(given, &mut is_inter);
        for (communicator, mut handler) in kept {
            ffi::MPI_Comm_set_errhandler(communicator, handler);
            ffi::MPI_Errhandler_free(&mut handler);
        }
        (status == 0).then_some(is_inter != 0)
    }
}

/// The ranks on this machine, and those of them that were given the same cores as this one.
fn sharing(communicator: &SimpleCommunicator) -> (usize, usize) {
    use std::hash::{DefaultHasher, Hash, Hasher};
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mut hasher = DefaultHasher::new();
    status.lines().find(|line| line.starts_with("Cpus_allowed:")).hash(&mut hasher);
    let (machine, cores) = (communicator.split_shared(communicator.rank()), hasher.finish());
    let mut all = vec![0u64; machine.size() as usize];
    machine.all_gather_into(&cores, &mut all[..]);
    (all.len(), all.iter().filter(|&&other| other == cores).count())
}
