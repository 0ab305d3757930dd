//! What a one-pass engine is given.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::Stop;
use crate::formula::Formula;
use crate::run::{Budget, Journal, Shard};

/// One connected formula to count.
#[derive(Clone)]
pub(crate) struct ComponentTask<'a> {
    pub formula: &'a Formula,
    /// Costs above this are not wanted. An engine may still return them.
    pub ceiling: u64,
    pub budget: Budget,
    pub shard: Shard,
    pub journal: Journal,
    /// Whether work is worth starting that cannot be finished within the budget.
    pub is_resumable: bool,
}

impl ComponentTask<'_> {
    pub fn with_budget(&self, budget: Budget) -> Self {
        Self { budget, ..self.clone() }
    }

    pub fn is_shared(&self) -> bool {
        self.shard.count > 1
    }
}

/// Ends a pass of even units early once it is clear that it will miss its deadline, so that the time can go to
/// something that gives an answer.
pub(crate) struct Pace {
    seconds_at_start: f64,
    reports: AtomicUsize,
}

impl Pace {
    const SHARE_WATCHED: f64 = 0.1;
    const TOLERANCE: f64 = 1.5;

    pub fn new(task: &ComponentTask) -> Self {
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

    /// Reports that a fraction of the pass is done.
    pub fn report(&self, engine: &str, fraction: f64, budget: &Budget) -> Result<(), Stop> {
        budget.progress(engine, fraction);
        let used = 1.0 - budget.seconds_left() / self.seconds_at_start;
        let is_late = self.seconds_at_start.is_finite()
            && used > Self::SHARE_WATCHED
            && used > Self::TOLERANCE * fraction
            && budget.seconds_left() > 1.0;
        // Until every thread has finished a few units, much of the work is in flight.
        if self.reports.fetch_add(1, Ordering::Relaxed) >= 4 * budget.threads() && is_late {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }
}

/// The predicted price of a pass. It comes from fixed constants, measured on a Zen 4 core, so that every
/// machine makes the same choice.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    pub core_seconds: f64,
    pub bytes_per_thread: u64,
}

pub(crate) const CYCLES_PER_SECOND: f64 = 2e9;
