//! What an exact engine is given.

use crate::base::numbers::Ceiling;
use crate::base::run::{Budget, Journal, Shard};
use crate::model::formula::Formula;

/// A formula to count: for the one-pass engines, one connected component.
#[derive(Clone)]
pub(crate) struct CountingTask<'a> {
    pub formula: &'a Formula,
    /// Costs above this are not wanted. An engine may still return them.
    pub ceiling: Ceiling,
    pub budget: Budget,
    pub shard: Shard,
    pub journal: Journal,
    /// Whether work is worth starting that cannot be finished within the budget.
    pub is_resumable: bool,
}

impl<'a> CountingTask<'a> {
    /// All of a formula, on this machine alone.
    pub fn whole(formula: &'a Formula, journal: &Journal, budget: &Budget) -> Self {
        Self {
            formula,
            ceiling: Ceiling::OPEN,
            budget: budget.clone(),
            shard: Shard::WHOLE,
            journal: journal.clone(),
            is_resumable: false,
        }
    }

    pub fn with_budget(&self, budget: Budget) -> Self {
        Self { budget, ..self.clone() }
    }

    pub fn is_shared(&self) -> bool {
        self.shard.count > 1
    }
}
