//! A whole pass by an engine with a forecast, or by the one that the user chose.

use super::method::{Attempt, Bid, Goal, Method};
use super::record::PassStage;
use super::record::Record;
use crate::base::error::Result;
use crate::base::numbers::End;
use crate::base::run::SECOND;
use crate::base::tuning;
use crate::methods::planner::{Engine, Peeled, Planner};

pub(crate) const PASS: Method = Method {
    bid: |situation| {
        let is_of_use =
            situation.goal.wants_whole(situation.record) || situation.record.formula.weight_sum() > 0;
        Bid::of(1.0).filter(|_| {
            is_of_use && situation.known.pass != PassStage::Declined && !situation.known.is_whole()
        })
    },
    run: |attempt| {
        let outcome = run(attempt);
        attempt.record.known().pass = PassStage::Declined;
        outcome
    },
};

/// The core seconds that the other methods get before a pass of so many starts.
pub(crate) fn lead(seconds: f64, goal: Goal, record: &Record) -> f64 {
    match goal {
        Goal::Count | Goal::Density => tuning::LEAD_SHARE * record.shape.promise() * seconds,
        Goal::Hybrid { .. } => {
            tuning::LEAD_SHARE * (record.shape.promise() * seconds).max(seconds - tuning::SHORT_PASS_SECONDS)
        }
        _ => tuning::LEAD_SHARE * seconds,
    }
}

fn run(attempt @ &Attempt { record, goal, options, ref budget, .. }: &Attempt) -> Result<()> {
    let task = options.task(&record.formula, record.ceiling, budget);
    let enter = |stage: PassStage| attempt.note(|known| known.pass = stage);
    if let Some(peeled) = (options.engine == Engine::Auto).then(|| Peeled::new(&record.formula)).flatten() {
        enter(PassStage::Peeling)?;
        let counts =
            peeled.count(|rest| (options.counter.count_up_to)(rest, record.ceiling, options, budget))?;
        return attempt.take(End::up_to(task.ceiling, counts), "simplify");
    }
    let mut planner = Planner::new(&task, options)?;
    loop {
        if !planner.is_settled {
            enter(PassStage::Planning(planner.best_seconds(), planner.fits()))?;
        }
        if !planner.plan_further(budget)? {
            break;
        }
    }
    let (is_settled, seconds) = (planner.is_settled, planner.best_seconds());
    let Some(mut candidate) = planner.choose()? else { return Ok(()) };
    if !is_settled {
        enter(PassStage::Ready(seconds))?;
        let spare = (if task.is_resumable { f64::INFINITY } else { budget.core_seconds_left() }
            - tuning::FORECAST_MARGIN * seconds)
            / 2.0;
        attempt.turn.let_others_make(lead(seconds, goal, record).min(spare) * SECOND)?;
    }
    enter(PassStage::Running)?;
    task.journal.entry("engine").record(&candidate.engine.name());
    let task = if candidate.counter.forecast().is_some() {
        task.clone()
    } else {
        task.with_budget(budget.for_racing())
    };
    let Some(sum) = candidate.counter.run(&task)? else { return Ok(()) };
    drop(candidate);
    let counted = sum.finish(budget)?.ok_or_else(|| task.journal.damaged("a part of the work is missing"))?;
    attempt.take(End::up_to(task.ceiling, counted.counts), &counted.engine)
}
