//! Spends one budget on counting what can be counted and sampling the rest.

mod both_ends;
mod knowledge;
mod passes;
mod rematch;
mod stages;

use passes::{count_components, exact_levels, product};
use rematch::{Outcome, Rematch};
use stages::{Prepared, Stages};

use crate::density::Density;
use crate::error::{Error, Result};
use crate::exact::{ExactOptions, PerLevelOptions, exact};
use crate::formula::{Formula, Instance};
use crate::numbers::Ranges;
use crate::planner::{Paused, PlannerOptions};
use crate::run::{Budget, Journal};
use crate::sample::{SampleOptions, Sampling, needs_joining};
use crate::simplify::{Component, Simplified};

/// Without a time limit, the stages before sampling divide this much among them.
const NOMINAL_SECONDS: f64 = 60.0;
/// The share of the time for the engines without a forecast, and for a compilation where walkers move badly.
const SEARCH_SHARE: f64 = 0.12;
const REMATCH_SHARE: f64 = 0.55;

/// The best answer within the budget: exact if a pass fits the time, and otherwise exact at the ends and
/// sampled in between.
///
/// Exact levels anchor the estimates, and all levels sum to the number of models where that is known.
pub fn hybrid(formula: &Formula, options: &SampleOptions, budget: &Budget) -> Result<Density> {
    Density::or_nothing(run(formula, options, None, budget), formula)
}

/// [`hybrid`], with the end levels counted one by one, and not by search under a ceiling.
pub fn hybrid_per_level(
    formula: &Formula,
    options: &SampleOptions,
    per_level: &PerLevelOptions,
    budget: &Budget,
) -> Result<Density> {
    Density::or_nothing(run(formula, options, Some(per_level), budget), formula)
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
    let counting =
        if budget.seconds_left().is_finite() { budget.clone() } else { budget.for_seconds(NOMINAL_SECONDS) };
    let instance = Instance::of(formula);
    let Some(Simplified { scaling, components, .. }) = Simplified::new(formula, &budget)? else {
        return Ok(Density::new(instance, "simplify", Vec::new(), &Ranges::default()));
    };
    let planner = PlannerOptions {
        journal: journal.clone(),
        must_finish: true,
        paused: Some(Paused::default()),
        ..PlannerOptions::with_patience(SEARCH_SHARE * counting.seconds_left())
    };
    let rematch_end = counting.for_share(REMATCH_SHARE);
    let (mut counted, mut rest) = count_components(components, &planner, &counting)?;
    if counted.iter().any(|(_, counts)| counts.terms().is_empty()) {
        rest.clear();
    }
    let rematch = Rematch::new(&counted, &rest, scaling, planner);
    if !rest.is_empty()
        && needs_joining(counted.iter().map(|(component, _)| component).chain(&rest), options.bins)
    {
        // Bins cannot be convolved, so the counted components are sampled along with the others.
        rest.extend(counted.drain(..).map(|(component, _)| component));
        rest = vec![Component::joined(&rest)];
    }
    let (counted, cut) = product(counted, scaling, &budget)?;
    if rest.is_empty() {
        return exact_levels(formula, counted, cut, &budget);
    }
    cut.map_or(Ok(()), Err)?;
    let stages = Stages {
        formula,
        per_level,
        sat: per_level.map_or(options.sat, |own| own.sat),
        journal,
        counted: &counted,
        counting: &counting,
    };
    let prepare = |budget: &Budget| stages.prepare(rest, budget);
    let Prepared { mut density, subjects, is_probabilistic } = match rematch {
        None => prepare(&budget)?,
        Some(rematch) => match rematch.beside(prepare, &rematch_end, &budget)? {
            Outcome::Counted(ends, cut) => return exact_levels(formula, ends, cut, &budget),
            Outcome::Prepared(prepared) => *prepared,
        },
    };
    if !density.is_complete() {
        let counted = counted.into_counts()?;
        let sampling =
            Sampling { formula, subjects: &subjects, counted: &counted, options: &options, journal };
        density = sampling.run(&budget)?.overlaid_with(density);
    }
    density.run.probabilistic_counter = is_probabilistic;
    Ok(density)
}
