//! Spends one budget on counting what can be counted and sampling the rest.

mod both_ends;
mod knowledge;

use knowledge::ExactKnowledge;

use crate::density::Density;
use crate::engines::UNRECORDED_COUNTER;
use crate::error::{Error, Result, Stop, unless_stopped};
use crate::exact::{ExactOptions, PerLevelOptions, exact, verify};
use crate::formula::{Formula, Instance};
use crate::numbers::{Ceiling, Ends, Polynomial, Ranges, Scaling};
use crate::planner::{Engine, PlannerOptions, count_up_to};
use crate::run::{Budget, Journal};
use crate::sample::{SampleOptions, Sampling, needs_joining, with_few_parts};
use crate::simplify::{Component, Simplified};

/// Without a time limit, the stages before sampling divide this much among them.
const NOMINAL_SECONDS: f64 = 60.0;
/// Shares of the time that is left when each stage starts.
const PASS_SHARE: f64 = 0.85;
const SEARCH_SHARE: f64 = 0.12;
const BOUNDS_SHARE: f64 = 0.03;
const MODELS_SHARE: f64 = 0.06;
const ENDS_SHARE: f64 = 0.12;
const ANCHOR_SHARE: f64 = 0.9;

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
    let engine = if per_level.is_some() { Engine::Levels } else { Engine::Auto };
    let counting = ExactOptions {
        engine,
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
    let (mut counted, mut rest) = count_components(components, journal, &counting)?;
    if counted.iter().any(|(_, counts)| counts.terms().is_empty()) {
        rest.clear();
    }
    if !rest.is_empty()
        && needs_joining(counted.iter().map(|(component, _)| component).chain(&rest), options.bins)
    {
        // Bins cannot be convolved, so the counted components are sampled along with the others.
        rest.extend(counted.drain(..).map(|(component, _)| component));
        rest = vec![Component::joined(&rest)];
    }
    let factors = counted.into_iter().map(|(component, counts)| (Ends::whole(counts), component.scale));
    let (counted, cut) = Ends::product(factors.collect(), scaling, Ceiling::OPEN, &budget)?;
    if rest.is_empty() {
        return exact_levels(formula, counted, cut, &budget);
    }
    cut.map_or(Ok(()), Err)?;
    let (mut parts, counted) = (vec![(counted.clone(), 1)], counted.into_counts()?);
    let (rest, mut subjects) = (with_few_parts(rest), Vec::new());
    let (mut is_probabilistic, mut is_unattributed) = (false, false);
    let share = 1.0 / rest.len() as f64;
    let stages =
        [BOUNDS_SHARE, MODELS_SHARE, ENDS_SHARE].map(|stage| stage * share * counting.seconds_left());
    for component in rest {
        let known = ExactKnowledge::find(
            &component.formula,
            per_level,
            stages,
            &counting.for_share(ANCHOR_SHARE),
            journal,
            &budget,
        )?;
        is_probabilistic |= known.is_probabilistic;
        is_unattributed |= known.is_unattributed;
        parts.push((known.ends.clone(), component.scale));
        subjects.push(known.into_subject(component)?);
    }
    let (ends, cut) = Ends::product(parts, Scaling::default(), Ceiling::OPEN, &budget)?;
    let mut density = exact_levels(formula, ends, cut, &budget)?;
    if is_unattributed {
        density.credit_counter(UNRECORDED_COUNTER);
    } else if let Some(per_level) = per_level {
        density.credit_counter(per_level.counter.name());
    }
    if !density.is_complete() {
        for (number, subject) in subjects.iter_mut().enumerate() {
            subject.choose_moves(number, false, journal, &budget)?;
        }
        let sampled =
            Sampling { formula, subjects: &subjects, counted: &counted, options: &options, journal }
                .run(&budget)?;
        density = sampled.overlaid_with(density);
    }
    density.run.probabilistic_counter = is_probabilistic;
    Ok(density)
}

fn exact_levels(formula: &Formula, ends: Ends, stop: Option<Stop>, budget: &Budget) -> Result<Density> {
    let unknown = ends.unknown();
    let density = Density::exact(Instance::of(formula), "exact", ends.into_counts()?, &unknown, budget);
    verify(formula, &density)?;
    Ok(density.stopped_by(stop))
}

type Finished = Vec<(Component, Polynomial)>;

/// The components that a pass finishes in its share of the time, with their counts, and the others.
fn count_components(
    components: Vec<Component>,
    journal: &Journal,
    budget: &Budget,
) -> Result<(Finished, Vec<Component>)> {
    let (passing, searching) = (budget.for_attempt().for_share(PASS_SHARE), budget.for_share(SEARCH_SHARE));
    let (mut counted, mut rest) = (Vec::new(), Vec::new());
    for component in components {
        let planner = PlannerOptions {
            journal: journal.clone(),
            must_finish: true,
            ..PlannerOptions::with_patience(searching.seconds_left())
        };
        match unless_stopped(count_up_to(&component.formula, Ceiling::OPEN, &planner, &passing))?.flatten() {
            Some(counts) => counted.push((component, counts)),
            None => rest.push(component),
        }
    }
    Ok((counted, rest))
}
