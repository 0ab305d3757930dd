//! Visits the levels from both ends inwards: for each cost a SAT check and a count.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

use dosx_encodings::Encoding;
use dosx_solvers::Backend;
use serde::{Deserialize, Serialize};

use super::candidates::Candidates;
use crate::base::error::{CountFailure, Error, Result, Stop};
use crate::base::numbers::Ranges;
use crate::base::run::parallel::lock;
use crate::base::run::{Budget, Journal, parallel};
use crate::methods::engines::cnf_counter::{CnfCount, CnfCounter, UNRECORDED_COUNTER};
use crate::methods::engines::task::CountingTask;
use crate::methods::sat::Relaxation;
use crate::model::formula::{Instance, Reachable};
use crate::results::{CaveatKind, Density, Level};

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

/// Counts the CNF of every occupied level in a window, in parallel. Where that fails, the level stays unknown.
pub(crate) struct LevelSweep<'a> {
    pub method: &'static str,
    pub counter: &'a dyn CnfCounter,
    pub window: RangeInclusive<u64>,
    /// The costs that bounds have not ruled out.
    pub possible: Ranges,
    pub encoding: Encoding,
    pub sat: Backend,
    /// The time for each level, its SAT check included.
    pub level_seconds: f64,
}

impl LevelSweep<'_> {
    pub fn run(&self, task: &CountingTask) -> Result<Density> {
        let (formula, budget) = (task.formula, &task.budget);
        let mut untouched = self.possible.intersection(&Ranges::from(&self.window)).iter().next();
        let outside = self.possible.without(&untouched.into_iter().collect());
        let candidates = Candidates {
            formula,
            relaxation: Relaxation::new(formula),
            reachable: Reachable::new(formula),
            sat: self.sat,
        };
        let journal = task.journal.entry(format!("by:{}", self.counter.identity())).entry(self.method);
        let settled = journal.load()?.map_or_else(|| self.unattributed(&task.journal), Ok)?;
        let state = Mutex::new(SweepState { settled, ..SweepState::default() });

        let stride = formula.possible_costs().stride;
        let width =
            |range: Option<(u64, u64)>| range.map_or(0.0, |(first, last)| (last - first) as f64 + 1.0);
        let (whole, mut from_below) = (width(untouched), false);
        let costs = std::iter::from_fn(|| {
            loop {
                budget.progress(self.method, 1.0 - width(untouched) / whole);
                budget.check().ok().filter(|()| lock(&state).failures_in_a_row < MOST_FAILURES_IN_A_ROW)?;
                from_below = !from_below;
                let cost = candidates.take(&mut untouched, from_below, budget)?;
                let mut state = lock(&state);
                state.passed.push(cost);
                if task.shard.owns(cost / stride) && !state.settled.levels.contains_key(&cost) {
                    return Some(cost);
                }
            }
        });
        let jobs = budget.for_racing().threads().min((whole / stride as f64).ceil() as usize).max(1);
        let swept = parallel::for_each(
            jobs,
            costs,
            || budget.for_one_of(jobs),
            |share, cost| {
                let outcome = self.count(&candidates, cost, &share.for_seconds(self.level_seconds));
                let mut state = lock(&state);
                self.take_in(&mut state, cost, outcome, budget)?;
                journal.offer(&state.settled);
                Ok(())
            },
        );
        let state = parallel::into_inner(state);
        journal.record(&state.settled);
        swept?;
        let stop = untouched.and(budget.stop()).or(state.stop);
        Ok(self.density(state, &outside.union(&untouched.into_iter().collect()), task).stopped_by(stop))
    }

    /// The levels of a checkpoint from a release that did not record their counter.
    fn unattributed(&self, journal: &Journal) -> Result<SettledLevels> {
        let mut settled: SettledLevels = journal.entry(self.method).load()?.unwrap_or_default();
        let name: Arc<str> = UNRECORDED_COUNTER.into();
        settled.levels.values_mut().flatten().for_each(|level| level.counter = Some(Arc::clone(&name)));
        Ok(settled)
    }

    /// `None` if the level is empty.
    fn count(
        &self,
        candidates: &Candidates,
        cost: u64,
        budget: &Budget,
    ) -> Result<Option<CnfCount>, CountFailure> {
        let Some((cnf, _)) = candidates.satisfiable(cost..=cost, self.encoding, budget)? else {
            return Ok(None);
        };
        let found = self.counter.count_cnf(&cnf, Some(cost), budget)?;
        if found.value.log10() == f64::NEG_INFINITY {
            let name = self.counter.name();
            return Err(Error::Inconsistent(format!("{name} counted 0 models of a satisfiable level")).into());
        }
        Ok(Some(found))
    }

    fn take_in(
        &self,
        state: &mut SweepState,
        cost: u64,
        outcome: Result<Option<CnfCount>, CountFailure>,
        budget: &Budget,
    ) -> Result<()> {
        match outcome {
            Ok(None) => drop(state.settled.levels.insert(cost, None)),
            Ok(Some(CnfCount { value, probabilistic })) => {
                let counter = Some(self.counter.name()).filter(|&name| name != self.method).map(Arc::from);
                state
                    .settled
                    .levels
                    .insert(cost, Some(Level { counter, ..Level::new(cost, value, self.method) }));
                state.settled.probabilistic |= probabilistic;
                state.failures_in_a_row = 0;
            }
            Err(CountFailure::Stopped(stop)) => {
                state.stop = Some(stop);
                state.failures.extend((!budget.is_spent()).then(|| (cost, format!("{stop} for this level"))));
            }
            Err(CountFailure::Unknown(reason)) => {
                state.failures_in_a_row += 1;
                state.failures.push((cost, reason));
            }
            Err(CountFailure::Fatal(error)) => return Err(error),
        }
        Ok(())
    }

    fn density(&self, state: SweepState, unvisited: &Ranges, task: &CountingTask) -> Density {
        let SweepState { settled, passed, mut failures, .. } = state;
        let unsettled = passed.into_iter().filter(|cost| !settled.levels.contains_key(cost));
        let open = unvisited.union(&unsettled.map(|cost| (cost, cost)).collect());
        let levels = settled.levels.into_values().flatten().collect();
        let mut density = Density::new(Instance::of(task.formula), self.method, levels, &open);
        density.run.probabilistic_counter = settled.probabilistic;
        density.run.details.encoding = Some(self.encoding.to_string());
        density.run.details.failed_levels = Some(failures.len());
        if density.levels().iter().any(|level| level.counter.as_deref() == Some(UNRECORDED_COUNTER)) {
            let text = "some levels are from a checkpoint that does not say which counter made them";
            density.add_caveat(CaveatKind::UnknownOrigin, text, &task.budget);
        }
        failures.sort();
        for (cost, reason) in failures.iter().take(MOST_WARNINGS) {
            density.warn(&task.budget, format!("cost {cost} stays unknown: {reason}"));
        }
        if failures.len() > MOST_WARNINGS {
            density
                .warn(&task.budget, format!("{} more levels stay unknown", failures.len() - MOST_WARNINGS));
        }
        density
    }
}
