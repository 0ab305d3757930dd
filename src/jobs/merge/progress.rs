//! Whether the shards of levels or of walkers make up their whole job. A missing one leaves the others valid.

use std::ops::RangeInclusive;

use super::checks::census;
use crate::base::error::Result;
use crate::base::numbers::Ranges;
use crate::base::run::Budget;
use crate::results::{Caveat, CaveatKind, Density, Provenance};

pub(super) struct JobProgress {
    /// The number of shards, and those that are present.
    shards: Option<(u64, Ranges)>,
    /// The costs that shards of levels were to count.
    window: Option<RangeInclusive<u64>>,
    /// The sampler's shards that a signal or the memory limit ended.
    interrupted: Ranges,
}

impl JobProgress {
    /// Also drops repeated shards.
    pub fn of(results: &mut Vec<(String, Density)>, budget: &Budget) -> Result<Self> {
        let seed = |run: &Provenance| run.seed.filter(|_| !run.streams.is_empty());
        let mut shards = census(results, |density| Some((seed(&density.run), density.run.shard?)), budget)?;
        let runs = || results.iter().map(|(_, density)| &density.run);
        for (count, earlier) in runs().filter_map(|run| run.merged_shards.as_ref()) {
            let (own, present) = shards.get_or_insert((*count, Ranges::default()));
            if own == count {
                *present = present.union(earlier);
            }
        }
        let is_unfinished =
            |run: &Provenance| run.caveats.iter().any(|caveat| caveat.kind == CaveatKind::Unfinished);
        let of_levels =
            runs().find(|run| run.converged.is_none() && (run.shard.is_some() || is_unfinished(run)));
        let window = of_levels.map(|run| run.costs.map_or(0..=u64::MAX, |(first, last)| first..=last));
        let stopped = runs().filter(|run| run.converged.is_some() && run.stop.is_some());
        let interrupted =
            stopped.filter_map(|run| run.shard).map(|shard| (shard.index, shard.index)).collect();
        Ok(Self { shards, window, interrupted })
    }

    pub fn record(self, merged: &mut Density) {
        let Some((count, present)) = self.shards else { return };
        let missing = Ranges::span(1, count).without(&present);
        let text = match &self.window {
            _ if !missing.is_empty() => Some(format!("missing shards: {missing}")),
            Some(window) if !merged.is_exact_over(window) => {
                Some(format!("shards were cut off, so costs {} are unknown", merged.unknown_text()))
            }
            _ => (!self.interrupted.is_empty())
                .then(|| format!("shards that were cut off: {}", self.interrupted)),
        };
        merged.run.caveats.retain(|caveat| caveat.kind != CaveatKind::Unfinished);
        merged.run.caveats.extend(text.map(|text| Caveat { kind: CaveatKind::Unfinished, text }));
        merged.run.costs =
            self.window.map(RangeInclusive::into_inner).filter(|&costs| costs != (0, u64::MAX));
        merged.run.merged_shards = Some((count, present.without(&self.interrupted)));
    }
}
