//! Across ranks. Each test starts this same binary under `mpirun`, where the ranks run its body.

mod agreement;
mod faults;
mod materials;
mod uses;

use std::process::Command;

use gpdm::Context;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AsRaw, Communicator};

const INSIDE: &str = "GPDM_TEST_ON_RANKS";
const PASSED: &str = "this rank passed";

/// Runs `body` on each of these numbers of ranks, with MPI not yet started. A hang fails after five minutes.
fn launch(counts: &[usize], body: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        // Unwinding would wait in MPI_Finalize for the other ranks.
        std::panic::set_hook(Box::new(|panic| {
            eprintln!("{panic}");
            std::process::exit(1)
        }));
        body();
        return println!("{PASSED}");
    }
    let test = std::thread::current().name().unwrap().to_owned();
    for &count in counts {
        let output = Command::new("mpirun")
            .args(["--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--timeout", "300"])
            .args(["--mca", "mpi_yield_when_idle", "1", "-n", &count.to_string()])
            .arg(std::env::current_exe().unwrap())
            .args(["--exact", &test, "--nocapture"])
            .env(INSIDE, "1")
            .output()
            .expect("mpirun must be on the PATH");
        let text = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && text.matches(PASSED).count() == count, "on {count} ranks:\n{text}");
    }
}

/// Runs `body` on each of these numbers of ranks.
pub fn on_ranks(counts: &[usize], body: impl FnOnce(&SimpleCommunicator)) {
    launch(counts, || {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Multiple).unwrap();
        body(&universe.world());
    });
}

pub fn context_of(communicator: &SimpleCommunicator) -> Context {
    // SAFETY: the communicator is valid.
    Context::from_fortran_comm(unsafe { mpi::ffi::RSMPI_Comm_c2f(communicator.as_raw()) }).unwrap()
}

/// How points are dealt out to the ranks.
#[derive(Clone, Copy)]
pub enum Deal {
    /// At random, with none for rank 1 of three or more.
    Scattered,
    /// All to the last rank.
    Lopsided,
}

impl Deal {
    /// The points of each rank.
    pub fn hands(self, world: &SimpleCommunicator, count: usize) -> Vec<Vec<usize>> {
        let (ranks, mut random) = (world.size() as usize, fastrand::Rng::with_seed(7));
        let mut hands = vec![Vec::new(); ranks];
        for i in 0..count {
            let rank = match (self, random.usize(..ranks)) {
                (Self::Lopsided, _) => ranks - 1,
                (_, 1) if ranks > 2 => 0,
                (_, rank) => rank,
            };
            hands[rank].push(i);
        }
        hands
    }

    pub fn mine(self, world: &SimpleCommunicator, count: usize) -> Vec<usize> {
        self.hands(world, count).swap_remove(world.rank() as usize)
    }
}
