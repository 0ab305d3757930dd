//! Holds back a thread that allocates beyond the memory limit, until the watchdog has ended the process. On a busy
//! machine, the watchdog alone can come tens of megabytes too late.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

/// A thread looks at the memory once in so many bytes.
const STRIDE: usize = 1 << 20;
const PAGE: usize = 4096;
/// The thread may hold a lock that the watchdog needs, so it goes on after so many milliseconds.
const LONGEST_WAIT: u32 = 1000;

/// The most resident bytes; 0 for no limit.
static LIMIT: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static UNSEEN: Cell<usize> = const { Cell::new(0) };
    static IS_EXEMPT: Cell<bool> = const { Cell::new(false) };
}

/// From so many resident bytes on, threads that allocate are held back. With 0 they never are.
pub fn set_limit(bytes: u64) {
    LIMIT.store(bytes, Ordering::Relaxed);
}

/// This thread is never held back.
pub fn exempt_this_thread() {
    IS_EXEMPT.set(true);
}

/// The bytes that the process holds, or `None` without a `/proc`. It allocates nothing.
pub fn resident() -> Option<u64> {
    let mut text = [0u8; 96];
    let length = std::io::Read::read(&mut std::fs::File::open("/proc/self/statm").ok()?, &mut text).ok()?;
    let pages: u64 = std::str::from_utf8(&text[..length]).ok()?.split(' ').nth(1)?.parse().ok()?;
    // SAFETY: sysconf takes any name.
    Some(pages * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as u64)
}

/// The bytes that are left, or `None` without a limit.
fn room() -> Option<usize> {
    let limit = Some(LIMIT.load(Ordering::Relaxed)).filter(|&limit| limit > 0 && !IS_EXEMPT.get())?;
    Some(limit.saturating_sub(resident()?) as usize)
}

/// Counts an allocation, and returns whether it may pass the limit.
#[inline(always)]
pub(crate) fn is_tight(bytes: usize) -> bool {
    let unseen = UNSEEN.get().saturating_add(bytes);
    UNSEEN.set(if unseen < STRIDE { unseen } else { 0 });
    unseen >= STRIDE && room().is_some_and(|room| room < bytes)
}

/// Makes fresh memory resident, a stride at a time, and waits wherever that has passed the limit.
///
/// # Safety
/// So many bytes from `start` must be writable, and zero or undefined.
#[cold]
pub(crate) unsafe fn touch(start: *mut u8, bytes: usize) {
    for offset in (0..bytes).step_by(PAGE) {
        if offset % STRIDE == 0 {
            (0..LONGEST_WAIT)
                .take_while(|_| room() == Some(0))
                .for_each(|_| std::thread::sleep(Duration::from_millis(1)));
        }
        // SAFETY: it lies within the allocation.
        unsafe { start.add(offset).write_volatile(0) };
    }
}
