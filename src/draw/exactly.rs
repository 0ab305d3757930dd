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
use super::descent::{Descent, are_at_hand, count_with};
use super::share::Share;
use super::tables::Narrow;
use crate::cores::{CoreSearch, CoreStep};
use crate::ends::{EndOptions, lowest_levels};
use crate::engines::search;
use crate::error::{Result, Stop, unless_stopped};
use crate::formula::Formula;
use crate::numbers::logs::{ln_sum, tilt};
use crate::numbers::{Ceiling, Polynomial, count};
use crate::planner::{PlannerOptions, count_up_to};
use crate::run::{Budget, Random};
use crate::sample::Law;

const TABLES: &str = "elimination in floats";
const CIRCUIT: &str = "a circuit";
const SPLITTING: &str = "splitting by exact counts";
/// Small tables give way to a circuit if a level would take them more steps.
const TABLE_PATIENCE: f64 = 1e8;
/// The steps for a first try at a circuit, by each of the two counters.
pub(super) const TRACING_STEPS: f64 = 1e6;
pub(super) const COMPILING_STEPS: f64 = 2e7;
/// Once the count is known, they get so many times more: at least, and for each draw.
const LEAST_LATER_FACTOR: f64 = 5.0;
const LATER_FACTOR_PER_DRAW: f64 = 0.002;
/// Splitting takes a count or more for each draw, so a last trace may be so many times longer again.
const LAST_TRACE_FACTOR: f64 = 10.0;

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
pub(super) fn unless_too_large<T>(outcome: Result<Option<T>>, budget: &Budget) -> Result<Option<T>> {
    let outcome = unless_stopped(outcome)?.flatten();
    Ok(budget.check().map(|()| outcome)?)
}

/// The draws of one formula, to which one method after another adds.
struct Drawing<'a> {
    formula: &'a Formula,
    law: Law,
    harvest: Harvest,
    random: &'a mut Random,
    counting: &'a Budget,
    budget: &'a Budget,
}

impl Drawing<'_> {
    fn aim<S: Source>(&mut self, source: Option<S>, law: Law) -> Result<Option<Aimed<S>>> {
        let aimed = source.map(|source| Aimed::new(source, law, self.random, self.budget)).transpose();
        unless_too_large(aimed, self.budget)
    }

    /// Returns whether the draws are whole.
    fn take_from<S: Source>(&mut self, source: &mut Option<Aimed<S>>, patience: f64) -> Result<bool> {
        let Some(source) = source else { return Ok(false) };
        source.fill(&mut self.harvest, patience, self.random, self.budget)
    }

    fn by_circuit(&mut self, circuit: Result<Option<Compiled>>, law: Law) -> Result<bool> {
        let mut aimed = self.aim(unless_too_large(circuit, self.budget)?, law)?;
        self.take_from(&mut aimed, f64::INFINITY)
    }

    /// The methods that need no count, the cheapest first. Returns the name of the one that finished.
    fn without_counts(&mut self, is_code: bool) -> Result<Option<&'static str>> {
        let (formula, law) = (self.formula, self.law);
        let narrow = Narrow::new(formula);
        let mut tables = self.aim(narrow.as_ref().and_then(|own| own.small_tables(self.budget)), law)?;
        if self.take_from(&mut tables, TABLE_PATIENCE)? {
            return Ok(Some(TABLES));
        }
        if !is_code && self.by_trace(Ceiling::OPEN, 1.0)? {
            return Ok(Some(CIRCUIT));
        }
        if tables.is_none() {
            tables = self.aim(narrow.and_then(|own| own.large_tables(self.budget)), law)?;
        }
        if self.take_from(&mut tables, TABLE_PATIENCE)? {
            return Ok(Some(TABLES));
        }
        if formula.has_hard() && !is_code && self.by_compiling(formula, law, 1.0)? {
            return Ok(Some(CIRCUIT));
        }
        Ok(self.take_from(&mut tables, f64::INFINITY)?.then_some(TABLES))
    }

    /// With so many times the steps of a first try. No cost beyond the ceiling is wanted.
    fn by_trace(&mut self, ceiling: Ceiling, factor: f64) -> Result<bool> {
        let steps = (factor * TRACING_STEPS) as u64;
        self.by_circuit(Compiled::traced(self.formula, ceiling, steps, self.counting), self.law)
    }

    /// With so many times the steps of a first try.
    fn by_compiling(&mut self, formula: &Formula, law: Law, factor: f64) -> Result<bool> {
        let circuit = Compiled::new(formula, (factor * COMPILING_STEPS) as u64, self.counting);
        self.by_circuit(circuit, law)
    }

    /// Longer tries, where the levels were counted in so many seconds.
    fn by_later_circuit(&mut self, lowest: u64, seconds: f64) -> Result<bool> {
        let factor = LEAST_LATER_FACTOR.max(LATER_FACTOR_PER_DRAW * self.harvest.missing() as f64);
        let (formula, law) = (self.formula, self.law);
        let is_lowest = law == Law::Tilted(f64::INFINITY);
        let ceiling =
            if is_lowest || matches!(law, Law::Level(_)) { Ceiling::at(lowest) } else { Ceiling::OPEN };
        if !formula.has_hard() && self.by_trace(ceiling, factor)? {
            return Ok(true);
        }
        let proving = self.budget.for_seconds(1.0 + 2.0 * seconds);
        if is_lowest
            && let Some(optima) = unless_too_large(optima(formula, lowest, &proving), self.budget)?
            && self.by_compiling(&optima, Law::Tilted(0.0), factor)?
        {
            return Ok(true);
        }
        let last_factor =
            (LAST_TRACE_FACTOR * factor).max(2.0 * seconds * search::STEPS_PER_SECOND / TRACING_STEPS);
        Ok(formula.has_hard()
            && (self.by_trace(ceiling, factor)? || self.by_compiling(formula, law, factor)?)
            || self.by_trace(ceiling, last_factor)?)
    }

    /// Returns the name of the method that finished.
    fn finish(&mut self) -> Result<&'static str> {
        let (formula, law) = (self.formula, self.law);
        let code = formula.has_hard().then(|| Code::new(formula, self.budget)).flatten();
        if let Some(method) = self.without_counts(code.is_some())? {
            return Ok(method);
        }
        let start = Instant::now();
        let levels = levels_of(formula, law, self.counting)?;
        let Some(lowest) = levels.lowest() else { return Ok(SPLITTING) };
        // Among hard clauses, listing may search long for each model. The shares that decide are not those that are
        // drawn, which would favour the cheap ones.
        let is_at_hand = match formula.has_hard() {
            true => levels.total() < UBig::from(64u8),
            false => are_at_hand(shares(&levels, law, self.harvest.missing(), self.random), formula),
        };
        let seconds = start.elapsed().as_secs_f64();
        let code = code.filter(|code| code.keeps_up_with(seconds, self.budget));
        if code.is_none() && !is_at_hand && self.by_later_circuit(lowest, seconds)? {
            return Ok(CIRCUIT);
        }
        let wanted = shares(&levels, law, self.harvest.missing(), self.random);
        let mut draws = match code {
            Some(code) => code.draw(&wanted, self.random, self.budget),
            None => Descent::new(formula, self.budget)?.draw(wanted, self.random),
        }?;
        draws.shuffle(self.random);
        self.harvest.draws.append(&mut draws);
        Ok(SPLITTING)
    }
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
    let mut drawing = Drawing { formula, law, harvest: Harvest::new(count), random, counting, budget };
    let method = drawing.finish()?;
    budget.note(format!("draw: {method}, for {} variables", formula.variables()));
    Ok(drawing.harvest.draws)
}
