//! Joins shards and partial results of one formula.

mod average;
mod checks;
mod levels;
mod moments;
mod progress;

use std::cmp::Reverse;

use average::independent;
use checks::{census, check_agreement};
use levels::best_levels;
use progress::JobProgress;

use crate::base::error::{Error, Result};
use crate::base::numbers::Ranges;
use crate::base::run::Budget;
use crate::jobs::exact::{ExactShard, PartialResult};
use crate::methods::sampler::pool;
use crate::results::{CaveatKind, Density};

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
    let reference = densities
        .iter()
        .map(|(_, density)| &density.instance)
        .max_by_key(|instance| (&instance.fingerprint, instance.energy.is_some(), &instance.name));
    let reference = sums
        .first()
        .map(|(_, shard)| shard.instance())
        .or(reference)
        .cloned()
        .ok_or_else(|| Error::refused("there is nothing to merge"))?;
    for (_, density) in
        densities.iter_mut().filter(|(_, density)| density.instance.energy != reference.energy)
    {
        *density = density.on_scale_of(&reference)?.into_owned();
    }
    check_agreement(&densities)?;
    if !sums.is_empty() {
        densities.push(("the merged shards".to_owned(), join_sums(sums, budget)?));
        check_agreement(&densities)?;
    }
    let progress = JobProgress::of(&mut densities, budget)?;
    let mut merged = match densities.len() {
        1 => densities.remove(0).1,
        _ => {
            let observed = moments::observed(&densities)?;
            let mut merged = best_levels(reference, &with_tallies_pooled(densities, budget)?);
            moments::adopt(&mut merged, &observed);
            merged
        }
    };
    progress.record(&mut merged);
    merged.run.caveats.clone().into_iter().for_each(|caveat| merged.warn(budget, caveat.text));
    Ok(merged)
}

/// Part of a sum is no count, so every shard has to be there.
fn join_sums(mut sums: Vec<(String, ExactShard)>, budget: &Budget) -> Result<Density> {
    let (count, present) = census(&mut sums, |shard| Some((None, shard.shard)), budget)?.unwrap_or_default();
    let missing = Ranges::span(1, count).without(&present);
    if !missing.is_empty() {
        let cause = format!("missing shards: {missing} of {count}, and part of a sum is no count");
        return Err(Error::input(&sums[0].0, None, cause, "run them, and merge again"));
    }
    ExactShard::merge(sums, budget)
}

/// Puts one fit of their tallies in the place of a sampler's shards.
fn with_tallies_pooled(results: Vec<(String, Density)>, budget: &Budget) -> Result<Vec<Density>> {
    let mut candidates: Vec<_> = results.iter().filter(|(_, density)| density.tallies.is_some()).collect();
    candidates.sort_by_key(|(_, density)| {
        (
            Reverse(density.run.streams.len()),
            density.run.streams.iter().next().map(|(seed, shards)| (seed, *shards.start())),
        )
    });
    let independent = independent(candidates, |(_, density)| &density.run.streams);
    let mut pooled = pool(&independent, budget)?;
    let mut densities: Vec<Density> = results.into_iter().map(|(_, density)| density).collect();
    if let Some(pooled) = &mut pooled {
        for shard in densities.extract_if(.., |density| density.tallies.is_some()) {
            pooled
                .run
                .caveats
                .extend(shard.run.caveats.into_iter().filter(|caveat| caveat.kind == CaveatKind::Input));
        }
    }
    Ok(densities.into_iter().chain(pooled).collect())
}
