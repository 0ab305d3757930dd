//! Chooses how to draw exactly from one formula.

use std::time::Instant;

use dashu_int::UBig;
use dosx_solvers::Backend;
use rand::RngExt;
use rand::distr::weighted::WeightedIndex;
use rand::seq::SliceRandom;

use super::boltzmann::{Aimed, Harvest, Source};
use super::circuit::Compiled;
use super::codes::Code;
use super::descent::{Descent, count_with};
use super::share::Share;
use super::tables::Tables;
use crate::cores::{CoreSearch, CoreStep};
use crate::ends::{EndOptions, lowest_levels};
use crate::error::{Result, Stop, unless_stopped};
use crate::formula::Formula;
use crate::numbers::logs::{ln_sum, tilt};
use crate::numbers::{Ceiling, Polynomial, count};
use crate::planner::{PlannerOptions, count_up_to};
use crate::run::{Budget, Random};
use crate::sample::Law;

/// The steps for a first try at a circuit.
const COMPILING_STEPS: u64 = 30_000_000;
/// Once the count is known, a circuit gets so many for each draw, and so many at least.
const STEPS_PER_DRAW: u64 = 60_000;
const LEAST_LATER_STEPS: u64 = 150_000_000;

/// The exact counts of the levels that a law draws from. `counting` bounds the time for them.
pub(super) fn levels_of(formula: &Formula, law: Law, counting: &Budget) -> Result<Polynomial> {
    match law {
        Law::Level(cost) => count_with(formula, &[], cost..=cost, counting),
        Law::Tilted(f64::INFINITY) => {
            let (end, _) = lowest_levels(formula, 1, &EndOptions::default(), &counting.muted())?;
            let is_known = end.unknown_from.is_none() || end.counts.lowest().is_some();
            Ok(is_known.then(|| end.counts.first_terms(1)).ok_or(counting.reason())?)
        }
        Law::Tilted(_) => {
            let planner = PlannerOptions::with_patience(counting.seconds_left());
            Ok(count_up_to(formula, Ceiling::OPEN, &planner, &counting.muted())?.ok_or(Stop::Time)?)
        }
    }
}

/// The logarithm of each level's weight, relative to cost `lowest`.
pub(super) fn ln_weights(levels: &Polynomial, law: Law, lowest: u64) -> impl Iterator<Item = f64> + Clone {
    let beta = if let Law::Tilted(beta) = law { beta } else { 0.0 };
    levels.terms().iter().map(move |(cost, count)| count::ln(count) + tilt(beta, cost - lowest))
}

fn shares(levels: &Polynomial, law: Law, count: usize, random: &mut Random) -> Vec<Share> {
    let weights = ln_weights(levels, law, levels.lowest().unwrap_or(0));
    let ln_total = ln_sum(weights.clone());
    let chances =
        WeightedIndex::new(weights.map(|own| (own - ln_total).exp())).expect("some level has weight");
    let mut draws = vec![0; levels.terms().len()];
    (0..count).for_each(|_| draws[random.sample(&chances)] += 1);
    let drawn = levels.terms().iter().zip(draws).filter(|own| own.1 > 0);
    drawn.map(|((cost, models), draws)| Share { cost: *cost, models: models.clone(), draws }).collect()
}

/// A formula whose models, cut to the old variables, are the optimal ones; `None` unless cores prove that soon.
fn optima(formula: &Formula, optimum: u64, budget: &Budget) -> Result<Option<Formula>> {
    let mut search = CoreSearch::new(formula, true, Backend::default(), budget)?;
    while search.lower() < optimum && !search.is_finished() {
        if matches!(search.step(budget)?, CoreStep::Interrupted | CoreStep::Unsatisfiable) {
            return Ok(None);
        }
    }
    Ok(search.remainder(0).filter(|_| search.lower() == optimum))
}

/// A method that runs out of memory leaves the work to the next.
fn unless_too_large<T>(outcome: Result<Option<T>>, budget: &Budget) -> Result<Option<T>> {
    let outcome = unless_stopped(outcome)?.flatten();
    Ok(budget.check().map(|()| outcome)?)
}

/// `None` if the level is hit too seldom.
fn draw_from(
    source: impl Source,
    law: Law,
    count: usize,
    random: &mut Random,
    budget: &Budget,
) -> Result<Option<Vec<Vec<bool>>>> {
    let mut harvest = Harvest::new(count);
    let is_whole =
        Aimed::new(source, law, random, budget)?.fill(&mut harvest, f64::INFINITY, random, budget)?;
    Ok(is_whole.then_some(harvest.draws))
}

/// So many independent models, or none if the law has none. They may have further variables at their end.
pub(super) fn draw_exactly(
    formula: &Formula,
    law: Law,
    count: usize,
    random: &mut Random,
    (counting, budget): (&Budget, &Budget),
) -> Result<Vec<Vec<bool>>> {
    let formula = &match law {
        Law::Level(cost) => formula.hardened_above(cost),
        Law::Tilted(0.0) => formula.hard_part(),
        Law::Tilted(_) => formula.clone(),
    };
    let say = |method: &str| budget.note(format!("draw: {method}, for {} variables", formula.variables()));
    let from_circuit = |formula: &Formula, law: Law, steps: u64, random: &mut Random| {
        let compiled = Compiled::new(formula, steps, counting);
        unless_too_large(
            compiled.and_then(|own| own.map_or(Ok(None), |own| draw_from(own, law, count, random, budget))),
            budget,
        )
    };
    let tables = Tables::new(formula, budget);
    let is_narrow = tables.is_some();
    let from_tables = tables.map_or(Ok(None), |tables| draw_from(tables, law, count, random, budget));
    if let Some(draws) = unless_too_large(from_tables, budget)? {
        say("elimination in floats");
        return Ok(draws);
    }
    let may_compile = formula.has_hard() && !is_narrow && Code::new(formula, budget).is_none();
    if may_compile && let Some(draws) = from_circuit(formula, law, COMPILING_STEPS, random)? {
        say("a circuit");
        return Ok(draws);
    }
    let start = Instant::now();
    let levels = levels_of(formula, law, counting)?;
    let Some(lowest) = levels.lowest() else { return Ok(Vec::new()) };
    let is_listed = levels.total() < UBig::from(64u8);
    if may_compile && !is_listed {
        let proving = budget.for_seconds(1.0 + 2.0 * start.elapsed().as_secs_f64());
        let optima = if law == Law::Tilted(f64::INFINITY) {
            unless_too_large(optima(formula, lowest, &proving), budget)?
        } else {
            None
        };
        let (own, own_law) = optima.as_ref().map_or((formula, law), |optima| (optima, Law::Tilted(0.0)));
        if let Some(draws) =
            from_circuit(own, own_law, LEAST_LATER_STEPS.max(STEPS_PER_DRAW * count as u64), random)?
        {
            say("a circuit");
            return Ok(draws);
        }
    }
    say("splitting by exact counts");
    let mut draws = Descent::new(formula, budget)?.draw(shares(&levels, law, count, random), random)?;
    draws.shuffle(random);
    Ok(draws)
}
