//! Refusing a job that would not fit, before an allocation aborts the host.

use std::path::Path;
use std::sync::OnceLock;

use super::Context;
use crate::error::{Result, fail};

/// The address space of a thread's stack and its allocator's arena.
const ARENA: f64 = 76e6;
/// What faer assumes where the system does not describe its caches.
const USUAL_CACHE: f64 = 32e6;

/// The address space that a thread maps and mostly never touches: its arena, and faer's packing buffer of twice the
/// machine's L3 cache. It matters only under `ulimit -v`, where failing to get the buffer aborts.
fn mapped_by_a_thread() -> f64 {
    static BYTES: OnceLock<f64> = OnceLock::new();
    *BYTES.get_or_init(|| ARENA + 2.0 * whole_cache(Path::new("/")).unwrap_or(USUAL_CACHE))
}

/// The L3 cache of all the machine's processors together, in bytes.
fn whole_cache(root: &Path) -> Option<f64> {
    let share = |cpu: std::fs::DirEntry| {
        let read = |name: &str| std::fs::read_to_string(cpu.path().join("cache/index3").join(name)).ok();
        let kilobytes: f64 = read("size")?.trim().strip_suffix('K')?.parse().ok()?;
        let sharers: u32 =
            read("shared_cpu_map")?.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones).sum();
        Some(1024.0 * kilobytes / f64::from(sharers.max(1)))
    };
    std::fs::read_dir(root.join("sys/devices/system/cpu")).ok()?.flatten().filter_map(share).reduce(|a, b| a + b)
}

/// The bytes that this rank can still take: the least that the machine, its control group and its address-space
/// limit allow. Infinite where the system does not say.
fn available_memory(context: &Context) -> f64 {
    let machine = number("/proc/meminfo", "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes);
    let shared = machine.into_iter().chain(control_group(Path::new("/"))).fold(f64::INFINITY, f64::min);
    (address_space() - mapped_by_a_thread()).min(shared / context.sharing().0 as f64).max(0.0)
}

/// The threads that the address-space limit has room for, leaving half of it for data.
pub(super) fn affordable_threads() -> usize {
    (address_space() / 2.0 / mapped_by_a_thread()) as usize
}

/// Fails if the address-space limit has no room for this many threads.
pub(super) fn ensure_thread_room(threads: usize) -> Result<()> {
    let (needed, free) = (threads as f64 * mapped_by_a_thread() / 1e6, address_space() / 1e6);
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

/// The room left under the tightest limit of this process's control groups and their parents.
fn control_group(root: &Path) -> Option<f64> {
    let groups = std::fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let tightest = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        // Cached files count against the limit too, but give way when memory is needed.
        let [mount, limit, used] = match controllers {
            "" => ["sys/fs/cgroup", "memory.max", "anon "],
            _ if controllers.split(',').any(|name| name == "memory") => {
                ["sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "]
            }
            _ => return None,
        };
        let room = |group: &Path| {
            let folder = root.join(mount).join(group);
            Some(number(folder.join(limit), "")? - number(folder.join("memory.stat"), used)?)
        };
        Path::new(path.trim_start_matches('/')).ancestors().filter_map(room).reduce(f64::min)
    };
    groups.lines().filter_map(tightest).reduce(f64::min)
}

/// The number after `label` at the start of a line of a file.
fn number(path: impl AsRef<Path>, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What `read` makes of a tree with these files.
    fn on_mock(files: &[(&str, &str)], read: fn(&Path) -> Option<f64>) -> Option<f64> {
        let root = std::env::temp_dir().join(format!("gpdm-{:x}", fastrand::u64(..)));
        for (name, text) in files {
            std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            std::fs::write(root.join(name), text).unwrap();
        }
        let found = read(&root);
        std::fs::remove_dir_all(root).unwrap();
        found
    }

    #[test]
    fn the_limit_of_a_job_holds_for_its_steps_in_either_version() {
        let first = [
            ("proc/self/cgroup", "5:cpuset:/slurm\n4:memory:/slurm/job_7/step_0\n0::/\n"),
            ("sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/slurm/job_7/step_0/memory.stat", "rss 100\ntotal_rss 100\n"),
            ("sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "5000\n"),
            ("sys/fs/cgroup/memory/slurm/job_7/memory.stat", "rss 0\ntotal_rss_huge 0\ntotal_rss 300\n"),
        ];
        assert_eq!(on_mock(&first, control_group), Some(4700.0));
        let second = [
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon 1000\nfile 4000\n"),
        ];
        assert_eq!(on_mock(&second, control_group), Some(4000.0));
    }

    #[test]
    fn the_caches_of_all_sockets_add_up() {
        let folder = |cpu: usize, name: &str| format!("sys/devices/system/cpu/cpu{cpu}/cache/index3/{name}");
        let maps = ["00,03\n", "00,03\n", "00,0c\n", "00,0c\n"];
        let files: Vec<_> = (0..4)
            .flat_map(|cpu| [(folder(cpu, "size"), "262144K\n"), (folder(cpu, "shared_cpu_map"), maps[cpu])])
            .collect();
        let files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), *text)).collect();
        assert_eq!(on_mock(&files, whole_cache), Some(512.0 * 1024.0 * 1024.0));
    }
}
