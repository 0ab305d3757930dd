//! Whether results belong together.

use std::collections::BTreeMap;

use crate::base::error::{Error, Result};
use crate::base::numbers::Ranges;
use crate::base::run::Budget;
use crate::base::run::shard::Shard;
use crate::results::{Density, Value};

/// `shard_of` also gives the seed, where one matters. Drops repeated shards with a warning, refuses foreign ones, and
///  returns their number and those present.
pub(crate) fn census<T>(
    items: &mut Vec<(String, T)>,
    shard_of: impl Fn(&T) -> Option<(Option<u64>, Shard)>,
    budget: &Budget,
) -> Result<Option<(u64, Ranges)>> {
    let mut seen: BTreeMap<(Option<u64>, u64), String> = BTreeMap::new();
    let mut first: Option<(String, u64)> = None;
    for (file, item) in std::mem::take(items) {
        if let Some((seed, shard)) = shard_of(&item) {
            let (reference, count) = first.get_or_insert_with(|| (file.clone(), shard.count));
            if shard.count != *count {
                let cause = format!("a foreign shard: it is {shard}, but {reference} is one of {count}");
                return Err(Error::input(&file, None, cause, "merge the shards of one job"));
            }
            if let Some(earlier) = seen.get(&(seed, shard.index)) {
                budget.warn(format!("{file}: shard {shard} is repeated; {earlier} is used"));
                continue;
            }
            seen.insert((seed, shard.index), file.clone());
        }
        items.push((file, item));
    }
    Ok(first.map(|(_, count)| (count, seen.into_keys().map(|(_, index)| (index, index)).collect())))
}

/// Stops on any two results that contradict each other in what they state exactly.
pub(crate) fn check_agreement(results: &[(String, Density)]) -> Result<()> {
    let mut counts = BTreeMap::new();
    let possible: Vec<Ranges> = results.iter().map(|(_, density)| density.possible()).collect();
    let everywhere = possible.iter().fold(Ranges::span(0, u64::MAX), |all, costs| all.intersection(costs));
    for (file, density) in results {
        let conflict =
            |cause: String| Error::input(file, None, cause, "one of the two is wrong: compute both again");
        for level in density.levels().iter().filter(|level| !matches!(level.value, Value::Model { .. })) {
            if !everywhere.overlaps(level.cost, level.cost_max)
                && let Some(other) =
                    possible.iter().position(|costs| !costs.overlaps(level.cost, level.cost_max))
            {
                return Err(conflict(format!(
                    "cost {} is occupied here, but empty in {}",
                    level.costs(),
                    results[other].0
                )));
            }
            let Some(count) = level.count() else { continue };
            let (other, earlier) = *counts.entry((level.cost, level.cost_max)).or_insert((file, count));
            if earlier != count {
                return Err(conflict(format!(
                    "cost {} has the exact count {count} here, but {earlier} in {other}",
                    level.costs()
                )));
            }
        }
    }
    Ok(())
}
