//! Counts what can be counted and samples the rest, side by side.

mod layout;
mod part;
mod per_level;
mod tasks;

use layout::Layout;
use tasks::HybridTasks;

use crate::base::error::{Error, Result};
use crate::base::numbers::Ranges;
use crate::base::run::{Budget, Journal, SECOND};
use crate::base::tuning::{EXACT_JOINT_SHARES, NOMINAL_SECONDS, PASS_SHARE};
use crate::jobs::exact::{ExactOptions, PerLevelOptions, exact};
use crate::jobs::joint::count_with_observable;
use crate::jobs::observed::ObservedRun;
use crate::methods::Goal;
use crate::methods::planner::PlannerOptions;
use crate::methods::sampler::SampleOptions;
use crate::model::formula::{Formula, Instance};
use crate::results::Density;
use crate::schedule::Portfolio;

/// The best answer within the budget: exact if an engine finishes, and otherwise exact at the ends and sampled in
/// between. All methods run side by side, so it has something to show whenever it is stopped.
///
/// Exact levels anchor the estimates, and all levels sum to the number of models where that is known.
pub fn hybrid(formula: &Formula, options: &SampleOptions, budget: &Budget) -> Result<Density> {
    with_observable(formula, options, None, budget)
}

/// [`hybrid`], with the end levels counted one by one, and not by search under a ceiling.
pub fn hybrid_per_level(
    formula: &Formula,
    options: &SampleOptions,
    per_level: &PerLevelOptions,
    budget: &Budget,
) -> Result<Density> {
    with_observable(formula, options, Some(per_level), budget)
}

/// The moments are exact if the joint density can be counted too.
fn with_observable(
    formula: &Formula,
    options: &SampleOptions,
    per_level: Option<&PerLevelOptions>,
    budget: &Budget,
) -> Result<Density> {
    let plain = |options: &SampleOptions, budget: &Budget| {
        Density::or_nothing(run(formula, options, per_level, budget), formula)
    };
    let Some(observable) = &options.observable else { return plain(options, budget) };
    let sum = observable.of(formula, budget)?;
    let observed = ObservedRun::new((formula, &sum), options, budget, plain)?;
    if observed.density.is_complete()
        && let Ok(possible) = sum.possible_steps()
    {
        let (left, nominal) =
            (observed.budget.core_seconds_left(), NOMINAL_SECONDS * budget.threads() as f64);
        let left = SECOND * if left.is_finite() { left } else { nominal };
        let values = possible.iter().map(|(first, last)| (last - first + 1) as f64).sum::<f64>();
        let share = EXACT_JOINT_SHARES[usize::from(observed.steps * values > left)];
        let counting = observed.budget.muted().for_share(share).for_steps(share * left);
        let joint = count_with_observable(formula, &sum, &counting)?;
        if joint.complete {
            let counted = joint.marginal()?;
            if counted.counts() != observed.density.counts() {
                return Err(Error::Inconsistent(
                    "the joint density does not sum to the plain one".to_owned(),
                ));
            }
            return Ok(observed.with_moments(|level| counted.levels()[level].moments.as_deref().cloned()));
        }
    }
    observed.with_sampled_moments()
}

fn run(
    formula: &Formula,
    options: &SampleOptions,
    per_level: Option<&PerLevelOptions>,
    budget: &Budget,
) -> Result<Density> {
    if options.shard.is_some() || options.flatsat.is_some() {
        return Err(Error::refused("option `shard` and FlatSat go with sample, not with hybrid"));
    }
    if options.show.is_some() {
        return count_projection(formula, options, per_level, budget);
    }
    let journal = options.journal("hybrid", formula, budget)?;
    let outcome = count_and_sample(formula, options, per_level, &journal, budget);
    journal.flush();
    let mut density = outcome?;
    (density.run.engine, density.run.seed) = ("hybrid".to_owned(), Some(options.seed));
    density.run.counter = per_level.map(|per_level| per_level.counter.name().to_owned());
    Ok(density)
}

fn count_projection(
    formula: &Formula,
    options: &SampleOptions,
    per_level: Option<&PerLevelOptions>,
    budget: &Budget,
) -> Result<Density> {
    if per_level.is_some() {
        return Err(Error::refused(
            "levels that are counted one by one have no projection; drop option `show`, or the counter, the encoding and their time limit",
        ));
    }
    let counting = ExactOptions {
        per_level: PerLevelOptions { sat: options.sat, ..PerLevelOptions::default() },
        show: options.show.clone(),
        checkpoint: options.checkpoint.clone(),
        ..ExactOptions::default()
    };
    let mut density = exact(formula, &counting, &options.with_an_end(budget).1)?;
    if !density.is_complete() {
        density.warn(
            budget,
            "a projection cannot be sampled, so the levels that were not counted are unknown".to_owned(),
        );
    }
    Ok(density)
}

fn count_and_sample(
    formula: &Formula,
    options: &SampleOptions,
    per_level: Option<&PerLevelOptions>,
    journal: &Journal,
    budget: &Budget,
) -> Result<Density> {
    let (options, budget) = options.with_an_end(budget);
    let Some(layout) = Layout::new(formula, journal, &budget)? else {
        return Ok(Density::new(Instance::of(formula), "simplify", Vec::new(), &Ranges::default()));
    };
    let nominal = NOMINAL_SECONDS * budget.threads() as f64;
    let planner = PlannerOptions {
        journal: journal.clone(),
        sat: per_level.map_or(options.sat, |per_level| per_level.sat),
        longest_pass: Some(
            Some(PASS_SHARE * budget.core_seconds_left())
                .filter(|seconds| seconds.is_finite())
                .unwrap_or(nominal),
        ),
        ..PlannerOptions::default()
    };
    let portfolio = Portfolio::new(
        &layout.records.list,
        Goal::Hybrid { counts_ends: per_level.is_none() },
        &planner,
        &budget,
    )?;
    HybridTasks::new(&layout, portfolio, &options, per_level, journal).run(formula, &budget)
}
