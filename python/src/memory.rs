//! Keeps a call within its memory, where the process is the interpreter's and may not be ended.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use dosx::Budget;
use dosx_command::brake;

/// As in the command, work that has not stopped by this many times the limit is held back.
const MOST_MEMORY: f64 = 1.03;

static REFUSALS: AtomicU64 = AtomicU64::new(0);

/// An allocator cannot unwind. So a worker that is refused memory sleeps for good, with all that it holds, and the calls
/// that are under way give up. One of Python's own threads has no such way out.
fn abandon_worker() {
    // SAFETY: it only reads a thread-local value, and needs no lock.
    if unsafe { pyo3::ffi::PyGILState_GetThisThreadState() }.is_null() {
        REFUSALS.fetch_add(1, Ordering::Relaxed);
        loop {
            std::thread::sleep(Duration::from_secs(3600));
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct MemoryGuard {
    /// The resident bytes at which work is held back.
    most: Option<u64>,
    /// Those before the call.
    refusals: u64,
}

impl MemoryGuard {
    /// What the interpreter holds now counts as a quarter of the limit at most.
    pub fn new(budget: Budget, limit: Option<u64>) -> (Self, Budget) {
        dosx_command::on_refused_memory(abandon_worker);
        let others = limit.zip(brake::resident()).map_or(0, |(limit, held)| held.saturating_sub(limit / 4));
        let most = limit.map(|limit| ((MOST_MEMORY * limit as f64) as u64).saturating_add(others));
        let budget =
            limit.into_iter().fold(budget, Budget::with_memory_limit).with_memory_watch_beside(others);
        (Self { most, refusals: REFUSALS.load(Ordering::Relaxed) }, budget)
    }

    /// For a worker's thread. There is one brake, so of calls side by side the latest sets it.
    pub fn within<T>(self, work: impl FnOnce() -> T) -> T {
        brake::set_limit(self.most.unwrap_or(0));
        let outcome = work();
        brake::set_limit(0);
        outcome
    }

    /// Whether the work cannot go on.
    pub fn is_stuck(self) -> bool {
        REFUSALS.load(Ordering::Relaxed) > self.refusals
            || self.most.zip(brake::resident()).is_some_and(|(most, held)| held >= most)
    }
}
