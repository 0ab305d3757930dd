//! The one trait behind which every exact engine stands: forecast, then run.

use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::run::Budget;

pub(crate) const CYCLES_PER_SECOND: f64 = 2e9;

/// The predicted price of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    /// From fixed constants, measured on a Zen 4 core, so that every machine makes the same choice.
    pub core_seconds: f64,
    /// How many times longer this machine's instruction set takes.
    pub slowdown: f64,
    pub bytes_per_thread: u64,
}

impl Forecast {
    /// For an engine that has no plan.
    pub const UNPLANNED: Self = Self { core_seconds: f64::INFINITY, slowdown: 1.0, bytes_per_thread: 0 };

    /// The wall time of the task's share on this machine.
    pub fn wall_seconds(&self, task: &CountingTask) -> f64 {
        self.core_seconds * self.slowdown / task.budget.threads() as f64 / task.shard.count as f64
    }
}

/// An engine, set up for one task.
pub(crate) trait ExactEngine {
    /// What a run leaves: its part of a sum.
    type Output;

    /// `None` if the time cannot be predicted, so that only a try can tell.
    fn forecast(&self) -> Option<Forecast> {
        None
    }

    /// The forecast for the task's own memory, with a remark for people.
    fn describe(&self, _task: &CountingTask) -> Result<(Option<Forecast>, String)> {
        Ok((self.forecast(), String::new()))
    }

    /// Whether it is so far ahead that the later engines need not be set up.
    fn is_decisive(&self) -> bool {
        false
    }

    /// Whether it took a plan from the checkpoint, whose finished work another engine would waste.
    fn is_resumed(&self) -> bool {
        false
    }

    /// If more planning pays against a rival of so many core seconds: its total core seconds after the next round.
    fn planning_effort(&self, _rival: f64) -> Option<f64> {
        None
    }

    /// One round of planning.
    fn plan_further(&mut self, _budget: &Budget) -> Result<()> {
        Ok(())
    }

    /// Counts the task's share. `None` if it gave up, sure to miss the deadline.
    fn run(&mut self, task: &CountingTask) -> Result<Option<Self::Output>>;
}
