//! Refusing a job that would not fit, before an allocation aborts the host.

use super::Context;
use crate::error::{Result, fail};

/// The address space that a thread maps and mostly never touches: its allocator's arena, and faer's packing buffer
/// of twice the L3 cache. It matters only under `ulimit -v`, where failing to get the buffer aborts.
const MAPPED_BY_A_THREAD: f64 = 140e6;

/// The bytes that this rank can still take: the least that the machine, its control group and its address-space
/// limit allow. Infinite where the system does not say.
fn available_memory(context: &Context) -> f64 {
    let machine = number("/proc/meminfo", "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes);
    let shared = machine.into_iter().chain(control_group()).fold(f64::INFINITY, f64::min);
    (address_space() - MAPPED_BY_A_THREAD).min(shared / context.sharing().0 as f64).max(0.0)
}

/// The threads that the address-space limit has room for, leaving half of it for data.
pub(super) fn affordable_threads() -> usize {
    (address_space() / 2.0 / MAPPED_BY_A_THREAD) as usize
}

/// Fails if the address-space limit has no room for this many threads.
pub(super) fn ensure_thread_room(threads: usize) -> Result<()> {
    let (needed, free) = (threads as f64 * MAPPED_BY_A_THREAD / 1e6, address_space() / 1e6);
    match needed > free {
        true => {
            fail!(Memory, "threads={threads} needs about {needed:.0} MB of address space, but {free:.0} MB are free")
        }
        false => Ok(()),
    }
}

fn address_space() -> f64 {
    let mapped = || 1024.0 * number("/proc/self/status", "VmSize:").unwrap_or(0.0);
    number("/proc/self/limits", "Max address space").map_or(f64::INFINITY, |limit| limit - mapped())
}

/// Fails on all ranks if one has no room for the `bytes` that `what` needs there. Collective.
pub(crate) fn ensure_memory(context: &Context, bytes: f64, what: &str) -> Result<()> {
    // Small jobs skip the file reads.
    let free = if bytes > 4e6 { available_memory(context) } else { f64::INFINITY };
    context.agree(match bytes > free {
        true => fail!(Memory, "{what} needs about {:.0} MB of memory, but {:.0} MB are free", bytes / 1e6, free / 1e6),
        false => Ok(()),
    })
}

/// The room left under the tightest limit of this process's control group (version 2) and its parents.
fn control_group() -> Option<f64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let path = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::"))?);
    let room = |group: &std::path::Path| {
        let folder = format!("/sys/fs/cgroup{}", group.display());
        // Cached files count against the limit too, but give way when memory is needed.
        Some(number(&format!("{folder}/memory.max"), "")? - number(&format!("{folder}/memory.stat"), "anon ")?)
    };
    path.ancestors().filter_map(room).reduce(f64::min)
}

/// The number after `label` at the start of a line of a file.
fn number(path: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
