//! What every sampler does.

use super::cells::Cells;
use super::fit::estimate::{Prior, SamplerEstimate};
use super::fit::observations::Observations;
use crate::base::error::Result;
use crate::base::run::{Budget, Journal};

pub(super) trait Sampler {
    fn cells(&self) -> &Cells;
    fn flips(&self) -> u64;
    /// Walks for a short turn, up to `most_flips` in all. Returns whether this is a good moment to look at the
    /// precision, or `None` if there is nothing left to do.
    fn advance(&mut self, most_flips: u64, budget: &Budget) -> Result<Option<bool>>;

    /// Tests a finished walk under hard clauses for a missed phase. Returns whether the number of models would be a
    /// further test.
    fn audit(&mut self, _is_shard: bool, _budget: &Budget) -> Result<bool> {
        Ok(true)
    }

    fn save(&self, journal: &Journal, is_final: bool);
    fn estimate(&self, prior: &Prior) -> SamplerEstimate;

    /// About how long `estimate` takes.
    fn finishing_seconds(&self) -> f64 {
        0.0
    }

    /// What it saw, if that can be pooled with what other shards saw.
    fn observations(&self) -> Option<Observations<'_>> {
        None
    }
}
