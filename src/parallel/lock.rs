//! One thread at a time in a library that keeps its state in static variables.

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, SystemTime};

use super::Context;
use crate::vector::scramble;

/// The longest wait between two attempts, in microseconds.
const LONGEST_PAUSE: u64 = 2000;

/// A panic leaves it usable, since each call into such a library sets its state afresh.
pub(crate) struct LibraryLock(Mutex<()>);

impl LibraryLock {
    pub const fn new() -> Self {
        Self(Mutex::new(()))
    }

    /// For calls that wait for no other rank.
    pub fn alone(&self) -> MutexGuard<'_, ()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// All ranks take the lock or none: two threads on different communicators could otherwise each hold it on one
    /// rank, and wait for ever for the other. Collective.
    pub fn together(&self, context: &Context) -> MutexGuard<'_, ()> {
        if context.size() == 1 {
            return self.alone();
        }
        loop {
            // The lock is not held while waiting for a rank that has yet to arrive.
            context.any(false);
            let guard = match self.0.try_lock() {
                Ok(guard) => Some(guard),
                Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
                Err(TryLockError::WouldBlock) => None,
            };
            let contested = context.any(guard.is_none());
            if let Some(guard) = guard.filter(|_| !contested) {
                return guard;
            }
            // A pause of random length keeps two threads from retrying in step.
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().subsec_nanos();
            std::thread::sleep(Duration::from_micros(scramble(now.into()) % LONGEST_PAUSE));
        }
    }
}
