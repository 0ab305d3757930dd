//! Whether a pass will meet its deadline.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::task::CountingTask;
use crate::base::run::Budget;

/// Ends a pass of even units early once it is clear that it will miss its deadline, so that the time can go to
/// something that gives an answer.
pub(crate) struct Pace {
    seconds_at_start: f64,
    reports: AtomicUsize,
}

impl Pace {
    const SHARE_WATCHED: f64 = 0.1;
    const TOLERANCE: f64 = 1.5;

    pub fn new(task: &CountingTask) -> Self {
        Self {
            seconds_at_start: if task.is_resumable || task.journal.is_kept() {
                f64::INFINITY
            } else {
                task.budget.seconds_left()
            },
            reports: AtomicUsize::new(0),
        }
    }

    /// For units of uneven size, whose progress says little.
    pub fn unwatched() -> Self {
        Self { seconds_at_start: f64::INFINITY, reports: AtomicUsize::new(0) }
    }

    /// Reports that a fraction of the pass is done. Returns whether it is worth going on.
    pub fn report(&self, engine: &str, fraction: f64, budget: &Budget) -> bool {
        budget.progress(engine, fraction);
        let used = 1.0 - budget.seconds_left() / self.seconds_at_start;
        let is_late = self.seconds_at_start.is_finite()
            && used > Self::SHARE_WATCHED
            && used > Self::TOLERANCE * fraction
            && budget.seconds_left() > 1.0;
        // Until every thread has finished a few units, much of the work is in flight.
        self.reports.fetch_add(1, Ordering::Relaxed) < 4 * budget.threads() || !is_late
    }
}
