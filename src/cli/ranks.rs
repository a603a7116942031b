//! The processes that run one command together. MPI is started only under a launcher.

use std::collections::BTreeSet;

use gpdm::Context;
#[cfg(feature = "hpc")]
use mpi::traits::AsRaw;

use super::failure::{Failure, Result, failure};
use crate::io::Share;
use crate::io::picture::range;
use crate::io::write::Extent;

/// Where Open MPI, MPICH and Slurm put the number of tasks.
const SIZE_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

pub struct Ranks {
    /// Dropped first, while MPI still runs.
    pub context: Context,
    #[cfg(feature = "hpc")]
    _universe: Option<mpi::environment::Universe>,
}

impl Ranks {
    pub fn start() -> Result<Self> {
        let alone = std::env::var_os("GPDM_NO_MPI").is_some_and(|value| !value.is_empty());
        let launched = SIZE_VARIABLES.iter().find_map(|name| std::env::var(name).ok()?.parse::<usize>().ok());
        let tasks = launched.filter(|_| !alone).unwrap_or(1);
        let ranks = Self::connect(tasks > 1)?;
        // Otherwise each task would solve the whole problem and write the same files.
        if tasks > 1 && ranks.share().size == 1 {
            let cause = match cfg!(feature = "hpc") {
                true => "they cannot reach each other; use the launcher of the MPI that gpdm was built with",
                false => "this gpdm was built without MPI; build it with --features hpc",
            };
            return Err(failure!(
                Unsupported,
                "{tasks} tasks were launched, but {cause}. If the tasks are separate jobs, set GPDM_NO_MPI=1"
            ));
        }
        Ok(ranks)
    }

    #[cfg(not(feature = "hpc"))]
    fn connect(_launched: bool) -> Result<Self> {
        Ok(Self { context: Context::new() })
    }

    #[cfg(feature = "hpc")]
    fn connect(launched: bool) -> Result<Self> {
        let started = launched.then(|| mpi::initialize_with_threading(mpi::Threading::Funneled)).flatten();
        let Some((universe, _)) = started else { return Ok(Self { context: Context::new(), _universe: None }) };
        // SAFETY: MPI is running, and the world communicator is valid.
        let handle = unsafe { mpi::ffi::RSMPI_Comm_c2f(universe.world().as_raw()) };
        Ok(Self { context: Context::from_fortran_comm(handle)?, _universe: Some(universe) })
    }

    pub fn share(&self) -> Share {
        Share { rank: self.context.rank(), size: self.context.size() }
    }

    /// The least and the greatest of all ranks' values.
    pub fn range(&self, values: &[f64]) -> [f64; 2] {
        let all = self.context.all_gather(&range(values.iter().copied()));
        [range(all.iter().map(|ends| ends[0]))[0], range(all.iter().map(|ends| ends[1]))[1]]
    }

    pub fn sums(&self, mine: &[f64]) -> Vec<f64> {
        let all = self.context.all_gather(mine);
        (0..mine.len()).map(|i| all.iter().map(|values| values[i]).sum()).collect()
    }

    pub fn extent(&self, mine: usize) -> Extent {
        let counts = self.context.all_gather(&[mine as u64]).concat();
        Extent { before: counts[..self.share().rank].iter().sum(), total: counts.iter().sum() }
    }

    pub fn total(&self, mine: usize) -> u64 {
        self.extent(mine).total
    }

    /// The positive tags that any rank has, in order.
    pub fn distinct_tags(&self, tags: impl IntoIterator<Item = i32>) -> Vec<i32> {
        let distinct = |tags: Vec<i32>| Vec::from_iter(tags.into_iter().collect::<BTreeSet<_>>());
        distinct(self.context.all_gather(&distinct(tags.into_iter().filter(|&tag| tag > 0).collect())).concat())
    }

    /// `Context::agree` for the command's failures, which have exit codes of their own and name no rank.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        match self.context.first(result.as_ref().err().map(Failure::to_bytes)) {
            Some((_, bytes)) => Err(Failure::from_bytes(&bytes)),
            None => result,
        }
    }
}
