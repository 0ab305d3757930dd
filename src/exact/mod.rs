//! Exact counting: a planner over three one-pass engines, and the per-level method.

mod check;
mod cubes;
mod eliminate;
pub(crate) mod ends;
mod enumerate;
pub(crate) mod levels;
mod ordering;
mod pass;
mod plan;
pub(crate) mod preview;
mod search;
pub(crate) mod share;
mod task;
#[cfg(test)]
mod tests;
mod view;
mod work;

use std::ops::RangeInclusive;

use crate::density::{Density, Instance, Ranges};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::run::{Budget, Journal};
pub(crate) use eliminate::{Field, from_values};
pub(crate) use pass::{Request, count_models, count_up_to};
pub(crate) use search::Branching;
use view::View;

/// A way to count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// The cheapest one-pass engine for each component; the end levels if none can finish.
    #[default]
    Auto,
    /// Component-caching DPLL: for many hard clauses, large weights and narrow cost windows.
    Search,
    /// Variable elimination modulo primes: for small width.
    Eliminate,
    /// Every assignment in turn: for dense formulas of few variables.
    Enumerate,
    /// One model count for each level, from both ends inwards.
    Levels,
    /// One model count whose digits are the levels.
    Packed,
}

/// Choices for [`exact`].
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ExactOptions {
    /// How to count.
    pub engine: Engine,
    /// Only these costs are wanted. The others are reported as unknown.
    pub costs: Option<RangeInclusive<u64>>,
    pub(crate) levels: levels::Settings,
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
            let request = Request { engine, journal: options.journal.clone(), ..Request::default() };
            View::of(formula, &window).and_then(|view| view.count(&request, budget))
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
