//! What the machine, the container and the batch job allow.

use std::fs::read_to_string;
use std::path::Path;

/// What the process takes before any work: code, stacks and buffers.
pub(crate) const BASE_MEMORY: u64 = 12 << 20;

const MEMORY_IF_UNKNOWN: u64 = 4 << 30;

fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.trim().parse().ok().filter(|&value| value > 0)
}

/// Slurm sets the first only for a job that asked for it.
fn granted_cores() -> Option<u64> {
    variable("SLURM_CPUS_PER_TASK").or_else(|| variable("SLURM_CPUS_ON_NODE"))
}

pub(crate) fn cores() -> usize {
    let visible = std::thread::available_parallelism().map_or(1, usize::from);
    granted_cores().map_or(visible, |granted| visible.min(granted as usize))
}

/// The least of physical memory and the limits of the control group, the Slurm job and `ulimit -v`.
pub(crate) fn memory() -> u64 {
    let slurm = variable("SLURM_MEM_PER_NODE")
        .or_else(|| Some(variable("SLURM_MEM_PER_CPU")?.saturating_mul(granted_cores().unwrap_or(1))))
        .map(|mebibytes| mebibytes.saturating_mul(1 << 20));
    let limits = [physical_memory(), control_group_memory(), address_space(), slurm];
    limits.into_iter().flatten().min().unwrap_or(MEMORY_IF_UNKNOWN)
}

fn system_value(name: libc::c_int) -> Option<u64> {
    // SAFETY: sysconf only reads a setting.
    u64::try_from(unsafe { libc::sysconf(name) }).ok()
}

fn physical_memory() -> Option<u64> {
    system_value(libc::_SC_PHYS_PAGES)?.checked_mul(system_value(libc::_SC_PAGESIZE)?)
}

/// Half of it, since stacks and the allocator reserve more than they use.
#[allow(clippy::useless_conversion, reason = "rlim_t is signed or narrower on some systems")]
fn address_space() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a live rlimit.
    let known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } == 0;
    (known && limit.rlim_cur != libc::RLIM_INFINITY).then(|| u64::try_from(limit.rlim_cur / 2).ok())?
}

fn control_group_memory() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limit_of = |line: &str| {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let read =
            |folder: &Path| read_to_string(Path::new(root).join(folder).join(file)).ok()?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit_of).min()
}

/// The bytes that this process holds now; or, on systems without `/proc`, the most that it has held.
pub(crate) fn resident_memory() -> Option<u64> {
    let current = || {
        let pages: u64 = read_to_string("/proc/self/statm").ok()?.split(' ').nth(1)?.parse().ok()?;
        Some(pages * system_value(libc::_SC_PAGESIZE)?)
    };
    current().or_else(peak_memory)
}

fn peak_memory() -> Option<u64> {
    // SAFETY: rusage is plain numbers, and the pointer is to a live one.
    let usage = unsafe {
        let mut usage = std::mem::zeroed::<libc::rusage>();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0).then_some(usage)?
    };
    Some(u64::try_from(usage.ru_maxrss).ok()? * if cfg!(target_vendor = "apple") { 1 } else { 1024 })
}

/// A table of `value`s, on huge pages where the system has them: scattered access then misses the TLB less.
pub(crate) fn large_table<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut table = Vec::<T>::with_capacity(length);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = (table.as_ptr() as usize).next_multiple_of(HUGE_PAGE);
        let bytes = (table.as_ptr() as usize + length * size_of::<T>()).saturating_sub(start);
        if bytes >= HUGE_PAGE {
            // SAFETY: the range lies inside the allocation, and the advice changes no contents.
            unsafe {
                libc::madvise(start as *mut libc::c_void, bytes / HUGE_PAGE * HUGE_PAGE, libc::MADV_HUGEPAGE)
            };
        }
    }
    table.resize(length, value);
    table
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_peak_is_known_without_proc() {
        let held = std::hint::black_box(vec![1u8; 64 << 20]);
        assert!((held.len() as u64..64 << 30).contains(&super::peak_memory().unwrap()));
    }
}
