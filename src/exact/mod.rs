//! Exact counting: a planner over three one-pass engines, and the per-level method.

mod check;
pub(crate) mod preview;
pub(crate) mod shard;
#[cfg(test)]
mod tests;
mod window;

use std::ops::RangeInclusive;

pub(crate) use shard::ExactShard;
use window::WindowedFormula;

use crate::density::Density;
use crate::engines::levels;
use crate::error::{Error, Result};
use crate::formula::{Formula, Instance};
use crate::numbers::Ranges;
use crate::planner::{Engine, Planner};
use crate::run::{Budget, Journal};

/// Choices for [`exact`].
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ExactOptions {
    /// How to count.
    pub engine: Engine,
    /// Only these costs are wanted. The others are reported as unknown.
    pub costs: Option<RangeInclusive<u64>>,
    pub(crate) levels: levels::PerLevelOptions,
    pub(crate) journal: Journal,
}

impl ExactOptions {
    fn window(&self) -> RangeInclusive<u64> {
        self.costs.clone().unwrap_or(0..=u64::MAX)
    }
}

/// Counts the assignments at every cost, exactly.
///
/// When the budget runs out, the result holds the levels that were finished, and [`Density::stop`] says why.
pub fn exact(formula: &Formula, options: &ExactOptions, budget: &Budget) -> Result<Density> {
    let window = options.window();
    let outcome = match options.engine {
        Engine::Levels => levels::count_each(formula, &window, &options.levels, &options.journal, budget),
        Engine::Packed => levels::count_packed(formula, &options.levels, budget),
        engine => {
            let planner = Planner { engine, journal: options.journal.clone(), ..Planner::default() };
            WindowedFormula::of(formula, &window).and_then(|view| view.count(&planner, budget))
        }
    };
    options.journal.flush();
    match outcome {
        Ok(density) => {
            verify(formula, &density)?;
            Ok(density.restricted(&window))
        }
        Err(Error::Stopped(stop)) => {
            let nothing = Density::new(
                Instance::of(formula),
                "none",
                Vec::new(),
                &Ranges::span(0, formula.weight_sum()),
            );
            Ok(nothing.stopped_by(Some(stop)))
        }
        Err(error) => Err(error),
    }
}

/// Holds the exact levels of a result to what is known without counting.
pub(crate) fn verify(formula: &Formula, density: &Density) -> Result<()> {
    check::Expected::of(formula).verify(density)
}
