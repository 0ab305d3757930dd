//! Visits the levels from both ends inwards: bounds first, then for each cost a SAT check and a count.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Mutex;

use dosx_encodings::Encoding;
use dosx_solvers::{Cnf, Outcome};
use serde::{Deserialize, Serialize};

use super::PerLevelOptions;
use crate::bounds;
use crate::count::CountFailure;
use crate::density::{Density, Level, Value};
use crate::error::{Error, Result, Stop};
use crate::formula::{Formula, Instance, Reachable};
use crate::numbers::Ranges;
use crate::run::parallel::{
    lock, {self},
};
use crate::run::{Budget, Journal, Shard};
use crate::sat::Relaxation;

/// Bounds only save work, so they get no more than this.
const BOUNDS_SHARE: f64 = 0.15;
const BOUNDS_SECONDS: f64 = 10.0;
/// After this many failures with no success, the counter is taken to be broken.
const MOST_FAILURES_IN_A_ROW: usize = 16;
const MOST_WARNINGS: usize = 5;

/// The costs that are settled: `None` for one that is proven empty.
#[derive(Default, Serialize, Deserialize)]
struct SettledLevels {
    levels: BTreeMap<u64, Option<Level>>,
    probabilistic: bool,
}

#[derive(Default)]
struct SweepState {
    settled: SettledLevels,
    /// Costs that were handed out, or belong to other shards.
    passed: Vec<u64>,
    failures: Vec<(u64, String)>,
    failures_in_a_row: usize,
    stop: Option<Stop>,
}

struct Sweep<'a> {
    formula: &'a Formula,
    relaxation: Relaxation,
    reachable: Option<Reachable>,
    settings: &'a PerLevelOptions,
}

/// Runs `count` on the CNF of every occupied level in `window`, in parallel. Where it fails, the level stays
/// unknown.
pub(crate) fn sweep(
    formula: &Formula,
    window: &RangeInclusive<u64>,
    settings: &PerLevelOptions,
    method: &str,
    journal: &Journal,
    budget: &Budget,
    count: impl Fn(u64, &Cnf, &Budget) -> Result<Value, CountFailure> + Sync,
) -> Result<Density> {
    let bounds = bounds::find(
        formula,
        settings.sat,
        bounds::Goal::Costs,
        &budget.muted().for_share(BOUNDS_SHARE).for_seconds(BOUNDS_SECONDS),
    )?;
    let possible = bounds.possible();
    let mut untouched = possible.intersection(&Ranges::span(*window.start(), *window.end())).iter().next();
    let outside = possible.without(&untouched.into_iter().collect());
    let this =
        Sweep { formula, relaxation: Relaxation::new(formula), reachable: Reachable::new(formula), settings };
    let journal = journal.entry(method);
    let progress =
        Mutex::new(SweepState { settled: journal.load()?.unwrap_or_default(), ..SweepState::default() });

    let (shard, stride) = (settings.shard.unwrap_or(Shard::WHOLE), formula.possible_costs().stride);
    let width = |range: Option<(u64, u64)>| range.map_or(0.0, |(first, last)| (last - first) as f64 + 1.0);
    let (whole, mut from_below) = (width(untouched), false);
    let costs = std::iter::from_fn(|| {
        loop {
            budget.progress(method, 1.0 - width(untouched) / whole);
            budget.check().ok().filter(|()| lock(&progress).failures_in_a_row < MOST_FAILURES_IN_A_ROW)?;
            from_below = !from_below;
            let cost = this.take(&mut untouched, from_below, budget)?;
            let mut progress = lock(&progress);
            progress.passed.push(cost);
            if shard.owns(cost / stride) && !progress.settled.levels.contains_key(&cost) {
                return Some(cost);
            }
        }
    });
    let jobs = budget.threads().min((whole / stride as f64).ceil() as usize).max(1);
    parallel::for_each(
        jobs,
        costs,
        || budget.for_one_of(jobs),
        |own, cost| {
            let own = own.for_seconds(settings.level_seconds.unwrap_or(f64::INFINITY));
            let outcome = this
                .satisfiable(cost..=cost, settings.encoding, &own)
                .and_then(|found| found.map(|(cnf, _)| count(cost, &cnf, &own)).transpose());
            let mut progress = lock(&progress);
            match outcome {
                Ok(value) => {
                    progress.failures_in_a_row *= usize::from(value.is_none());
                    progress.settled.levels.insert(cost, value.map(|value| Level::new(cost, value, method)));
                    progress.settled.probabilistic |= settings.counter.was_probabilistic();
                    journal.offer(&progress.settled);
                }
                Err(CountFailure::Stopped(stop)) => {
                    progress.stop = Some(stop);
                    progress
                        .failures
                        .extend((!budget.is_spent()).then(|| (cost, format!("{stop} for this level"))));
                }
                Err(CountFailure::Unknown(reason)) => {
                    progress.failures_in_a_row += 1;
                    progress.failures.push((cost, reason));
                }
                Err(CountFailure::Fatal(error)) => return Err(error),
            }
            Ok(())
        },
    )?;

    let SweepState { settled, passed, mut failures, stop, .. } = parallel::into_inner(progress);
    journal.record(&settled);
    let unsettled =
        passed.into_iter().filter(|cost| !settled.levels.contains_key(cost)).map(|cost| (cost, cost));
    let open: Ranges = unsettled.chain(untouched).chain(outside.iter()).collect();
    let stop = untouched.and(budget.check().err()).or(stop);
    let mut density =
        Density::new(Instance::of(formula), method, settled.levels.into_values().flatten().collect(), &open)
            .stopped_by(stop);
    (density.run.shard, density.run.probabilistic_counter) = (settings.shard, settled.probabilistic);
    density.detail("encoding", settings.encoding.to_string());
    density.detail("failed_levels", failures.len());
    failures.sort();
    for (cost, reason) in failures.iter().take(MOST_WARNINGS) {
        density.warn(budget, format!("cost {cost} stays unknown: {reason}"));
    }
    if failures.len() > MOST_WARNINGS {
        density.warn(budget, format!("{} more levels stay unknown", failures.len() - MOST_WARNINGS));
    }
    Ok(density)
}

impl Sweep<'_> {
    /// The CNF for these costs and the cost of one of its models; `None` if it has none.
    fn satisfiable(
        &self,
        costs: RangeInclusive<u64>,
        encoding: Encoding,
        budget: &Budget,
    ) -> Result<Option<(Cnf, u64)>, CountFailure> {
        let (cnf, _) = self.relaxation.level(costs.clone(), encoding, budget)?;
        let mut solver = self.settings.sat.solver();
        cnf.clauses().for_each(|clause| solver.add_clause(clause));
        match solver
            .solve(&[], &budget.interrupt())
            .map_err(|error| CountFailure::Unknown(error.to_string()))?
        {
            Outcome::Satisfiable(mut model) => {
                model.resize(self.formula.variables(), false);
                let cost = self.formula.cost(&model).filter(|cost| costs.contains(cost));
                Ok(Some((
                    cnf,
                    cost.ok_or_else(|| {
                        Error::Inconsistent("a model of a level's CNF has another cost".to_owned())
                    })?,
                )))
            }
            Outcome::Unsatisfiable(_) => Ok(None),
            Outcome::Interrupted => Err(budget.reason().into()),
        }
    }

    /// Takes the outermost candidate cost off one end of a range. What it skips is proven empty.
    fn take(&self, range: &mut Option<(u64, u64)>, from_below: bool, budget: &Budget) -> Option<u64> {
        let (first, last) = (*range)?;
        let cost = match &self.reachable {
            Some(reachable) if from_below => reachable.first_within(first, last),
            Some(reachable) => reachable.last_within(first, last),
            None => self.outermost_occupied(first, last, from_below, budget).ok()?,
        };
        let rest = cost.and_then(|cost| {
            if from_below { Some((cost.checked_add(1)?, last)) } else { Some((first, cost.checked_sub(1)?)) }
        });
        *range = rest.filter(|(first, last)| first <= last);
        cost
    }

    /// Finds the least or greatest occupied cost of a range by bisection with SAT calls.
    fn outermost_occupied(
        &self,
        mut first: u64,
        mut last: u64,
        from_below: bool,
        budget: &Budget,
    ) -> Result<Option<u64>, CountFailure> {
        let (mut best, mut asked) = (None, first..=last);
        loop {
            let found = self.satisfiable(asked.clone(), Encoding::Adder, budget)?.map(|(_, cost)| cost);
            best = found.or(best);
            let rest = match (found, from_below) {
                (Some(cost), true) => Some(first).zip(cost.checked_sub(1)),
                (Some(cost), false) => cost.checked_add(1).zip(Some(last)),
                (None, true) => asked.end().checked_add(1).zip(Some(last)),
                (None, false) => Some(first).zip(asked.start().checked_sub(1)),
            };
            let Some(rest) = rest.filter(|(first, last)| first <= last) else { return Ok(best) };
            (first, last) = rest;
            let half = (last - first) / 2;
            asked = if from_below { first..=first + half } else { last - half..=last };
        }
    }
}
