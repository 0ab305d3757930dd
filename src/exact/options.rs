//! Choices for exact counting.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::per_level::PerLevelOptions;
use crate::error::Result;
use crate::formula::Formula;
use crate::planner::{Engine, PlannerOptions};
use crate::run::shard::Shard;
use crate::run::{Budget, Journal};

/// Choices for [`exact`](crate::exact).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExactOptions {
    /// How to count.
    pub engine: Engine,
    /// Only these costs are wanted. The others are reported as unknown.
    pub costs: Option<RangeInclusive<u64>>,
    /// For [`Engine::Levels`] and [`Engine::Packed`].
    pub per_level: PerLevelOptions,
    /// Finished work is kept in this file, and the same call goes on from it.
    pub checkpoint: Option<PathBuf>,
}

impl ExactOptions {
    pub(super) fn window(&self) -> RangeInclusive<u64> {
        self.costs.clone().unwrap_or(0..=u64::MAX)
    }

    pub(super) fn planner(&self, journal: &Journal) -> PlannerOptions {
        PlannerOptions { engine: self.engine, journal: journal.clone(), ..PlannerOptions::default() }
    }

    pub(super) fn journal(
        &self,
        formula: &Formula,
        shard: Option<Shard>,
        budget: &Budget,
    ) -> Result<Journal> {
        let costs = self.costs.as_ref().map(|costs| format!(" --costs {}..{}", costs.start(), costs.end()));
        let plan = format!("exact --engine {}{}", self.engine, costs.unwrap_or_default());
        Journal::open(self.checkpoint.as_deref(), || formula.fingerprint(), &plan, shard, budget)
    }
}
