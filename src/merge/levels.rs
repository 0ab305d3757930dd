//! Joins results for one formula: the best that any of them knows of each level.

use std::collections::BTreeMap;

use crate::density::{Density, Level, Value};
use crate::error::{Error, Result};
use crate::numbers::Ranges;

fn rank(value: &Value) -> u8 {
    match value {
        Value::Exact(_) => 0,
        Value::Estimate { log10_stderr: Some(_), .. } => 1,
        Value::Estimate { .. } => 2,
        Value::LowerBound { .. } => 3,
        Value::Model { .. } => 4,
    }
}

/// The results must be of one formula, and agree. Their order does not matter.
pub(crate) fn best_levels(results: &[Density]) -> Result<Density> {
    let possible =
        results.iter().fold(Ranges::span(0, u64::MAX), |all, density| all.intersection(&density.possible()));
    let mut groups: BTreeMap<_, Vec<(&Density, &Level)>> = BTreeMap::new();
    for density in results {
        for level in density.levels().iter().filter(|level| possible.overlaps(level.cost, level.cost_max)) {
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
