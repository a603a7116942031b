//! The processes that run one command together. MPI is started only under a launcher.

use std::collections::BTreeSet;

use gpdm::Context;
#[cfg(feature = "hpc")]
use mpi::traits::{AsRaw, Communicator, Destination, Source};

use super::failure::{Failure, Result, failure};
use crate::io::Share;
use crate::io::picture::range;
use crate::io::read::PointFile;
use crate::io::write::Extent;

/// Where Open MPI, MPICH and Slurm put the number of tasks.
const SIZE_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];
/// PMIx, PALS and MPICH's `-pmi-port` give only the task's number, and leave the rest to MPI.
const RANK_VARIABLES: [&str; 4] = ["PMIX_RANK", "PALS_RANKID", "PMI_ID", "PMI_RANK"];

pub struct Ranks {
    /// Dropped first, while MPI still runs.
    pub context: Context,
    #[cfg(feature = "hpc")]
    universe: Option<mpi::environment::Universe>,
}

impl Ranks {
    pub fn start() -> Result<Self> {
        let alone = std::env::var_os("GPDM_NO_MPI").is_some_and(|value| !value.is_empty());
        let number = |name: &&str| std::env::var(name).ok()?.parse::<usize>().ok().filter(|_| !alone);
        let size = SIZE_VARIABLES.iter().find_map(number);
        let rank = RANK_VARIABLES.iter().find_map(number).filter(|_| size.is_none());
        let tasks = size.or(rank.map(|rank| rank + 1)).unwrap_or(1);
        let ranks = Self::connect(tasks > 1 || rank.is_some())?;
        // Otherwise each task would solve the whole problem and write the same files.
        if tasks > 1 && ranks.share().size == 1 {
            let cause = match cfg!(feature = "hpc") {
                true => "they cannot reach each other; use the launcher of the MPI that gpdm was built with",
                false => "this gpdm was built without MPI; build it with --features hpc",
            };
            let or_more = if size.is_none() { " or more" } else { "" };
            return Err(failure!(
                Unsupported,
                "{tasks}{or_more} tasks were launched, but {cause}. If the tasks are separate jobs, set GPDM_NO_MPI=1"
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
        let Some((universe, _)) = started else { return Ok(Self { context: Context::new(), universe: None }) };
        // SAFETY: MPI is running, and the world communicator is valid.
        let handle = unsafe { mpi::ffi::RSMPI_Comm_c2f(universe.world().as_raw()) };
        Ok(Self { context: Context::from_fortran_comm(handle)?, universe: Some(universe) })
    }

    /// This rank's share of a file that the first rank alone reads, whole. Collective.
    pub fn deal(&self, read: impl FnOnce() -> Result<PointFile>) -> Result<PointFile> {
        let file = self.agree(if self.share().is_first() { read() } else { Ok(PointFile::default()) })?;
        #[cfg(feature = "hpc")]
        if let Some(world) = self.universe.as_ref().map(|universe| universe.world()) {
            // MPI counts are 32-bit. An empty message ends a share.
            const LONGEST_MESSAGE: usize = 1 << 30;
            let Share { rank, size } = self.share();
            if rank > 0 {
                let messages = std::iter::repeat_with(|| world.process_at_rank(0).receive_vec::<u8>().0);
                let bytes: Vec<u8> = messages.take_while(|message| !message.is_empty()).flatten().collect();
                return Ok(postcard::from_bytes(&bytes).expect("the first rank runs the same program"));
            }
            for rank in 1..size {
                let bytes =
                    postcard::to_stdvec(&file.part(Share { rank, size })).expect("plain lists always serialize");
                let messages = bytes.chunks(LONGEST_MESSAGE).chain([&bytes[..0]]);
                messages.for_each(|message| world.process_at_rank(rank as i32).send(message));
            }
        }
        Ok(file.cut(self.share()))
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
