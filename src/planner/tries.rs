//! One round of the engines that have no forecast.

use super::options::PlannerOptions;
use super::partial::{Entrant, PartialCount};
use super::promise::{is_encoded, promise};
use crate::engines::{CountingTask, compile};
use crate::error::{Error, Result, Stop, unless_stopped};
use crate::run::parallel::race;
use crate::run::shard::Shard;

/// Shorter rounds are not worth a thread.
const SHORTEST_SIDE_BY_SIDE: f64 = 0.02;

#[derive(Default)]
pub(super) struct Round {
    pub counts: Option<PartialCount>,
    /// The engines that ran out of memory.
    pub exhausted: Vec<&'static str>,
}

/// The task for one of several tries, of so many core seconds.
fn attempt<'a>(
    task: &CountingTask<'a>,
    steps_per_second: f64,
    seconds: f64,
    tries: usize,
) -> CountingTask<'a> {
    let budget = task.budget.sharing_memory(tries);
    if !task.is_shared() {
        return task.with_budget(budget.for_seconds(seconds / budget.threads() as f64));
    }
    // Counted in steps on one thread, the try ends alike on every machine.
    CountingTask {
        shard: Shard::WHOLE,
        journal: task.journal.entry("try"),
        steps: Some((seconds * steps_per_second) as u64),
        ..task.with_budget(budget.muted().with_threads(1))
    }
}

impl Round {
    /// Deals the core seconds among some of so many tries. Returns whether one finished.
    fn in_turn(
        &mut self,
        tries: Vec<(&mut Entrant, f64)>,
        seconds: f64,
        task: &CountingTask,
    ) -> Result<bool> {
        let (whole, count) = (tries.iter().map(|own| own.1).sum::<f64>(), tries.len());
        for (entrant, promise) in tries {
            task.budget.check()?;
            match entrant.run(&attempt(task, entrant.steps_per_second(), seconds * promise / whole, count)) {
                Err(Error::Stopped(Stop::Memory)) => self.exhausted.push(entrant.name()),
                outcome => self.counts = unless_stopped(outcome)?.flatten(),
            }
            if self.counts.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Gives the tries so many core seconds in all.
pub(super) fn run_round(
    entrants: Vec<&mut Entrant>,
    seconds: f64,
    task: &CountingTask,
    options: &PlannerOptions,
) -> Result<Round> {
    let tries = entrants
        .into_iter()
        .map(|own| (promise(own.name(), task, options), own))
        .map(|(promise, own)| (own, promise));
    // A circuit is compiled by one thread, so the other tries run beside it.
    let goes_beside = task.budget.threads() > 1
        && !task.is_shared()
        && seconds > SHORTEST_SIDE_BY_SIDE
        && task.formula.weight_sum() > 0
        && is_encoded(task.formula);
    let (beside, mut others): (Vec<_>, Vec<_>) =
        tries.partition(|own| goes_beside && own.0.name() == compile::NAME);
    let (mut round, mut second) = (Round::default(), Round::default());
    if beside.is_empty() || others.is_empty() {
        others.extend(beside);
        return round.in_turn(others, seconds, task).map(|_| round);
    }
    let half = seconds * (task.budget.threads() / 2) as f64 / task.budget.threads() as f64;
    race(
        &task.budget,
        |own| round.in_turn(beside, half, &task.with_budget(own.clone())),
        |own| second.in_turn(others, half, &task.with_budget(own.clone())),
    )?;
    Ok(Round {
        counts: round.counts.or(second.counts),
        exhausted: [round.exhausted, second.exhausted].concat(),
    })
}
