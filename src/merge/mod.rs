//! Joins shards and partial results of one formula.

mod checks;
mod levels;

use checks::{census, check_agreement};
use levels::best_levels;

use crate::density::{CaveatKind, Density};
use crate::error::{Error, Result};
use crate::exact::{ExactShard, PartialResult};
use crate::run::Budget;

/// Joins results of one formula, in any order: the best that any of them knows of each level. Each comes with a
/// name for messages. Results of other formulas, and exact counts that differ, are refused.
pub fn merge(results: Vec<(String, PartialResult)>, budget: &Budget) -> Result<Density> {
    let named: Vec<_> =
        results.iter().filter(|(_, result)| !result.instance().fingerprint.is_empty()).collect();
    if let Some((file, _)) =
        named.iter().find(|(_, result)| result.instance().differs_from(named[0].1.instance()))
    {
        let cause = format!("this is foreign: it is of another formula than {}", named[0].0);
        return Err(Error::input(file, None, cause, "merge results of one formula"));
    }
    let (mut sums, mut densities) = (Vec::new(), Vec::new());
    for (file, result) in results {
        match result {
            PartialResult::Levels(density) => densities.push((file, *density)),
            PartialResult::Sums(shard) => sums.push((file, *shard)),
        }
    }
    check_agreement(&densities)?;
    // A missing shard of levels or of walkers leaves the others valid. One of a sum does not.
    let missing = census(&mut densities, |density| density.run.shard, budget)?;
    let missing_sums = census(&mut sums, |own| Some(own.shard), budget)?;
    if let Some((file, first)) = sums.first() {
        if !missing_sums.is_empty() {
            let cause = format!(
                "missing shards: {missing_sums} of {}, and part of a sum is no count",
                first.shard.count
            );
            return Err(Error::input(file, None, cause, "run them, and merge again"));
        }
        densities.push(("the merged shards".to_owned(), ExactShard::merge(sums, budget)?));
        check_agreement(&densities)?;
    }
    let mut densities: Vec<_> = densities.into_iter().map(|(_, density)| density).collect();
    let mut merged = if densities.len() == 1 { densities.remove(0) } else { best_levels(&densities)? };
    if !missing.is_empty() {
        merged.add_caveat(CaveatKind::Unfinished, format!("missing shards: {missing}"), budget);
    }
    Ok(merged)
}
