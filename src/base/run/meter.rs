//! Counts work in steps. A step is about a nanosecond of one core, but no clock decides the count.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The steps of one core second.
pub(crate) const SECOND: f64 = 1e9;

/// The steps of some work. They also count for the work that it is a part of.
pub(super) struct Meter {
    used: AtomicU64,
    limit: AtomicU64,
    outer: Option<Arc<Meter>>,
    /// Whether the outer limits can end this work.
    pub heeds_outer: bool,
}

impl Meter {
    pub fn new(limit: u64, outer: Option<&Arc<Self>>) -> Self {
        Self { used: 0.into(), limit: limit.into(), outer: outer.cloned(), heeds_outer: true }
    }

    pub fn used(&self) -> u64 {
        self.used.load(Ordering::Relaxed)
    }

    pub fn add(&self, steps: u64) {
        self.used.fetch_add(steps, Ordering::Relaxed);
        self.outer.iter().for_each(|outer| outer.add(steps));
    }

    /// `u64::MAX` without a limit.
    pub fn left(&self) -> u64 {
        let own = match self.limit.load(Ordering::Relaxed) {
            u64::MAX => u64::MAX,
            limit => limit.saturating_sub(self.used()),
        };
        self.outer.as_ref().filter(|_| self.heeds_outer).map_or(own, |outer| own.min(outer.left()))
    }

    pub fn close(&self) {
        self.limit.store(0, Ordering::Relaxed);
    }
}
