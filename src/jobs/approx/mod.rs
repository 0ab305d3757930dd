//! Approximate model counters, for one CNF or level by level, and the interpolation of a density from its ends.

mod interpolate;
mod markov;
mod method;
mod proposal;
mod residue;
mod sample_count;
mod sample_sat;
mod sample_search;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::time::Duration;

pub use interpolate::interpolate;
pub use markov::MarkovBound;
pub(crate) use method::ApproxCounter;
pub use method::ApproxMethod;
pub use sample_count::SampleCount;
pub use sample_search::{SampleSearch, SampleWeights};

use crate::base::error::Result;
use crate::base::run::{Budget, Journal};
use crate::jobs::exact::PerLevelOptions;
use crate::methods::engines::CountingTask;
use crate::model::formula::Formula;
use crate::results::{CaveatKind, Density, Streams};

const DEFAULT_LEVEL_TIME: Duration = Duration::from_secs(30);

/// Choices for [`approx`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ApproxOptions {
    /// The approximate counter.
    pub method: ApproxMethod,
    /// Only these costs are wanted.
    pub costs: Option<RangeInclusive<u64>>,
    /// The encoding, the SAT solver, and the time for each level, which is 30 seconds by default.
    pub per_level: PerLevelOptions,
    /// The seed.
    pub seed: u64,
}

/// Counts each level's CNF approximately, after the bounds and a SAT check: estimates or lower bounds.
pub fn approx(formula: &Formula, options: &ApproxOptions, budget: &Budget) -> Result<Density> {
    let (bias, mut per_level) = (options.method.check()?, options.per_level.clone());
    per_level.level_time_limit.get_or_insert(DEFAULT_LEVEL_TIME);
    let counter = ApproxCounter { method: &options.method, sat: per_level.sat, seed: options.seed };
    let (window, task) = (
        options.costs.clone().unwrap_or(0..=u64::MAX),
        CountingTask::whole(formula, &Journal::default(), budget),
    );
    let mut density =
        Density::or_nothing(per_level.sweep(options.method.name(), &counter, &window, &task), formula)?;
    (density.run.seed, density.run.streams) = (Some(options.seed), Streams::of(options.seed, None));
    bias.into_iter().for_each(|text| density.add_caveat(CaveatKind::Biased, text, budget));
    Ok(density.restricted(&window))
}
