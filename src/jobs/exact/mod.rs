//! Exact counting of a whole formula, a window of costs or a shard.

mod check;
mod ends;
mod options;
mod per_level;
mod shard;
#[cfg(test)]
mod tests;
mod window;

use std::ops::RangeInclusive;

pub(crate) use check::verify;
use ends::count_end;
pub use options::ExactOptions;
pub use per_level::PerLevelOptions;
pub use shard::{ExactShard, PartialResult};
use window::WindowedFormula;

use crate::base::error::{Error, Result};
use crate::base::run::shard::Shard;
use crate::base::run::{Budget, Journal};
use crate::methods::engines::CountingTask;
use crate::methods::planner::{Engine, Factors, Preview};
use crate::model::formula::{Formula, Instance};
use crate::results::Density;

/// Counts the assignments at every cost, exactly.
///
/// When the budget runs out, the result holds the levels that were finished, and [`Density::stop`] says why.
pub fn exact(formula: &Formula, options: &ExactOptions, budget: &Budget) -> Result<Density> {
    let formula = &*options.projected(formula)?;
    if options.highest.is_none()
        && let Some((uncapped, top @ 1..)) = formula.without_top(budget)?
    {
        return count_below(top, &uncapped, formula, options, budget);
    }
    let Some((levels, is_high)) = options.end()? else { return count_levels(formula, options, None, budget) };
    if matches!(options.engine, Engine::Levels | Engine::Packed) {
        let windowed = options.with_end_as_window(formula, budget);
        let density = windowed.and_then(|windowed| count_levels(formula, &windowed, None, budget));
        return Ok(Density::or_nothing(density, formula)?.first_levels(levels, is_high));
    }
    let journal = options.journal(formula, None, budget)?;
    let outcome = count_end(formula, levels, is_high, &options.planner(&journal), budget);
    journal.flush();
    let density = Density::or_nothing(outcome, formula)?;
    verify(formula, &density).map(|()| density)
}

/// Does one share of [`exact`], for [`merge`](crate::merge) to join. A share depends on nothing of its machine.
///
/// Part of a sum is no count, so with a one-pass engine a stop is an error. The checkpoint keeps the work.
/// For the lowest or highest levels, the shards count a window that local search shows to hold them.
pub fn exact_shard(
    formula: &Formula,
    options: &ExactOptions,
    shard: Shard,
    budget: &Budget,
) -> Result<PartialResult> {
    let formula = &*options.projected(formula)?;
    let options = &options.with_end_as_window(formula, budget)?;
    match options.engine {
        Engine::Packed => Err(Error::refused("packed is one call of a counter, which cannot be sharded")),
        Engine::Levels => Ok(count_levels(formula, options, Some(shard), budget)?.into()),
        _ => Ok(PartialResult::Sums(Box::new(ExactShard::count(formula, options, shard, budget)?))),
    }
}

/// Says how [`exact`] would count, with its predicted time and memory, and counts nothing.
pub fn preview(formula: &Formula, options: &ExactOptions, budget: &Budget) -> Result<Preview> {
    if matches!(options.engine, Engine::Levels | Engine::Packed) {
        return Err(Error::refused("a model counter's time cannot be predicted"));
    }
    let formula = &*options.projected(formula)?;
    let (window, planner) =
        (options.with_end_as_window(formula, budget)?.window(), options.planner(&Journal::default()));
    let windowed = WindowedFormula::for_engine(formula, &window, &planner, budget)?;
    let Some(factors) = Factors::new(&windowed.formula, windowed.map.ceiling, budget)? else {
        return Ok(Preview::default());
    };
    factors.preview(&planner, options.checkpoint.is_some(), budget)
}

fn count_levels(
    formula: &Formula,
    options: &ExactOptions,
    shard: Option<Shard>,
    budget: &Budget,
) -> Result<Density> {
    let (window, journal) = (options.window(), options.journal(formula, shard, budget)?);
    let task = CountingTask {
        shard: shard.unwrap_or(Shard::WHOLE),
        ..CountingTask::whole(formula, &journal, budget)
    };
    let outcome = match options.engine {
        Engine::Levels => options.per_level.count_each(&window, &task),
        Engine::Packed => options.per_level.count_packed(&task),
        _ => WindowedFormula::for_engine(formula, &window, &options.planner(&journal), budget)
            .and_then(|counted| counted.count(&options.planner(&journal), budget)),
    };
    journal.flush();
    let mut density = Density::or_nothing(outcome, formula)?;
    verify(formula, &density)?;
    density.run.shard = shard;
    Ok(density.restricted(&window))
}

/// Counts a formula that forbids the costs from `top` on, as a window of the `uncapped` one that does not.
fn count_below(
    top: u64,
    uncapped: &Formula,
    formula: &Formula,
    options: &ExactOptions,
    budget: &Budget,
) -> Result<Density> {
    let mut capped = options.clone();
    let is_window = options.lowest.is_none();
    if is_window {
        let (first, last) = options.window().into_inner();
        capped.costs = Some(first..=last.min(first.max(top - 1)));
    }
    let mut density = exact(uncapped, &capped, budget)?.below(top, Instance::of(formula));
    if is_window {
        density.run.costs = options.costs.clone().map(RangeInclusive::into_inner);
    }
    Density::or_nothing(Ok(density), formula)
}
