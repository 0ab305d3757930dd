//! Joins results for one formula: the best that any of them knows of each level.

use std::collections::BTreeMap;

use super::level::{Level, Value};
use super::result::Density;
use crate::error::{Error, Result};
use crate::numbers::Ranges;
use crate::run::{Budget, Shard};

/// Drops repeated shards with a warning, refuses foreign ones, and returns the numbers that are missing.
pub(crate) fn census<T>(
    items: &mut Vec<(String, T)>,
    shard_of: impl Fn(&T) -> Option<Shard>,
    budget: &Budget,
) -> Result<Ranges> {
    let mut seen: BTreeMap<u64, String> = BTreeMap::new();
    let mut first: Option<(String, u64)> = None;
    for (file, item) in std::mem::take(items) {
        if let Some(shard) = shard_of(&item) {
            let (reference, count) = first.get_or_insert_with(|| (file.clone(), shard.count));
            if shard.count != *count {
                let cause = format!("a foreign shard: it is {shard}, but {reference} is one of {count}");
                return Err(Error::input(&file, None, cause, "merge the shards of one job"));
            }
            if let Some(earlier) = seen.get(&shard.index) {
                budget.warn(format!("{file}: shard {shard} is repeated; {earlier} is used"));
                continue;
            }
            seen.insert(shard.index, file.clone());
        }
        items.push((file, item));
    }
    Ok(Ranges::span(1, first.map_or(0, |(_, count)| count))
        .without(&seen.into_keys().map(|index| (index, index)).collect()))
}

fn rank(value: &Value) -> u8 {
    match value {
        Value::Exact(_) => 0,
        Value::Estimate { log10_stderr: Some(_), .. } => 1,
        Value::Estimate { .. } => 2,
        Value::LowerBound { .. } => 3,
        Value::Model { .. } => 4,
    }
}

/// Stops on any two results that contradict each other in what they state exactly.
pub(crate) fn check_agreement(results: &[(String, Density)]) -> Result<()> {
    let mut counts = BTreeMap::new();
    let possible: Vec<Ranges> = results.iter().map(|(_, density)| density.possible()).collect();
    let everywhere = possible.iter().fold(Ranges::span(0, u64::MAX), |all, own| all.intersection(own));
    for (file, density) in results {
        let conflict =
            |cause: String| Error::input(file, None, cause, "one of the two is wrong: compute both again");
        for level in density.levels.iter().filter(|level| !matches!(level.value, Value::Model { .. })) {
            if !everywhere.overlaps(level.cost, level.cost_max)
                && let Some(other) = possible.iter().position(|own| !own.overlaps(level.cost, level.cost_max))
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

/// The results must be of one formula, and agree. Their order does not matter.
pub(crate) fn merge(results: &[Density]) -> Result<Density> {
    let possible =
        results.iter().fold(Ranges::span(0, u64::MAX), |all, density| all.intersection(&density.possible()));
    let mut groups: BTreeMap<_, Vec<(&Density, &Level)>> = BTreeMap::new();
    for density in results {
        for level in density.levels.iter().filter(|level| possible.overlaps(level.cost, level.cost_max)) {
            groups
                .entry((rank(&level.value), level.cost_max - level.cost, level.cost))
                .or_default()
                .push((density, level));
        }
    }
    // The better kind comes first, and then the narrower bin. What overlaps it is dropped.
    let mut taken: BTreeMap<u64, Level> = BTreeMap::new();
    let mut converged = None;
    for mut group in groups.into_values() {
        let level = group[0].1;
        if taken.range(..=level.cost_max).next_back().is_none_or(|(_, before)| before.cost_max < level.cost) {
            converged = group
                .iter()
                .filter(|_| level.count().is_none())
                .filter_map(|(density, _)| density.run.converged)
                .chain(converged)
                .min();
            taken.insert(level.cost, combine(&mut group));
        }
    }
    let instance = results
        .iter()
        .map(|density| &density.instance)
        .max_by_key(|instance| (&instance.fingerprint, &instance.name));
    let instance = instance.ok_or_else(|| Error::refused("there is nothing to merge"))?;
    let mut merged = Density::new(instance.clone(), "merge", taken.into_values().collect(), &possible);
    merged.run.converged = converged;
    merged.run.probabilistic_counter = results.iter().any(|density| density.run.probabilistic_counter);
    Ok(merged)
}

/// One level from several of the same kind and costs.
fn combine(group: &mut Vec<(&Density, &Level)>) -> Level {
    let error = |level: &Level| level.value.log10_stderr().unwrap_or(0.0).max(1e-12);
    let certainty =
        |level: &Level| if let Value::LowerBound { confidence, .. } = level.value { confidence } else { 0.0 };
    // Of lower bounds the surest is kept: the greatest of several would be less sure than it says.
    group.sort_by(|(_, a), (_, b)| {
        let informative = |level: &Level| level.value != Value::OCCUPIED;
        let by_error = error(a).total_cmp(&error(b)).then(informative(b).cmp(&informative(a)));
        by_error
            .then(certainty(b).total_cmp(&certainty(a)))
            .then(a.value.log10().total_cmp(&b.value.log10()))
            .then(a.method.cmp(&b.method))
    });
    let best = group[0].1;
    if best.value.log10_stderr().is_none() {
        return best.clone();
    }
    // Runs with one seed and shard share their random numbers, so only the better one counts.
    let mut streams = std::collections::BTreeSet::new();
    group.retain(|(density, _)| {
        streams.insert((density.run.seed, density.run.shard.map_or(1, |shard| shard.index)))
    });
    // Shards had equal shares. Weighing them by their noisy errors would flatter the result.
    let all_shards = group.iter().all(|(density, _)| density.run.shard.is_some());
    let weight = |level: &Level| if all_shards { 1.0 } else { error(level).powi(-2) };
    let total: f64 = group.iter().map(|(_, level)| weight(level)).sum();
    let mean = group.iter().map(|(_, level)| weight(level) / total * level.value.log10()).sum();
    let variance: f64 = group.iter().map(|(_, level)| (weight(level) / total * error(level)).powi(2)).sum();
    Level { value: Value::estimate(mean, variance.sqrt()), ..best.clone() }
}
