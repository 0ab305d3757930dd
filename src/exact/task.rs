//! What a one-pass engine is given.

use crate::formula::Formula;
use crate::run::{Budget, Journal, Shard};

/// One connected formula to count.
#[derive(Clone)]
pub(crate) struct Task<'a> {
    pub formula: &'a Formula,
    /// Costs above this are not wanted. An engine may still return them.
    pub ceiling: u64,
    pub budget: Budget,
    pub shard: Shard,
    pub journal: Journal,
    /// Whether work is worth starting that cannot be finished within the budget.
    pub is_resumable: bool,
}

impl Task<'_> {
    pub fn with_budget(&self, budget: Budget) -> Self {
        Self { budget, ..self.clone() }
    }

    pub fn is_shared(&self) -> bool {
        self.shard.count > 1
    }
}

/// The predicted price of a pass. It comes from fixed constants, measured on a Zen 4 core, so that every
/// machine makes the same choice.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    pub core_seconds: f64,
    pub bytes_per_thread: u64,
}

pub(crate) const CYCLES_PER_SECOND: f64 = 3.3e9;
