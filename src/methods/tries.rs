//! The engines that have no forecast, on the whole density or on the levels under a ceiling.

use super::method::{Attempt, Bid, Goal, Method, Situation};
use super::record::Side;
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, End};
use crate::base::tuning;
use crate::methods::engines::bound;
use crate::methods::planner::{Engine, enter};
use crate::model::formula::Formula;

pub(crate) const SEARCH: Method = Method {
    bid: |situation| whole_bid(Engine::Search, situation),
    run: |attempt| whole(Engine::Search, attempt),
};
pub(crate) const BOUND: Method = Method {
    bid: |situation| whole_bid(Engine::Bound, situation),
    run: |attempt| whole(Engine::Bound, attempt),
};

/// No search counts a projection, so `compile` stands in.
pub(crate) const SEARCH_AN_END: Method = Method {
    bid: |situation| {
        let has_level = situation.known.levels(situation.side) > 0;
        end_bid(tuning::end_search_weight(situation.record.shape.has_hard, has_level), situation)
            .filter(|_| situation.goal.levels(situation.side, situation.record) > 0)
    },
    run: |attempt| {
        an_end(
            if attempt.record.formula.shown().is_some() { Engine::Compile } else { Engine::Search },
            attempt,
        )
    },
};
pub(crate) const BOUND_AN_END: Method = Method {
    bid: |situation| {
        let is_ahead =
            situation.record.shape.suits_bound && !situation.known.has_cores[situation.side as usize];
        let weight =
            tuning::end_bound_weight(is_ahead, situation.goal.levels(situation.side, situation.record) > 0);
        end_bid(weight, situation).filter(|_| situation.record.formula.variables() <= bound::MOST_VARIABLES)
    },
    run: |attempt| an_end(Engine::Bound, attempt),
};

fn whole_bid(engine: Engine, &Situation { record, goal, options, .. }: &Situation) -> Option<Bid> {
    Bid::of(record.shape.weight(engine, options.branching)).filter(|_| goal.wants_whole(record))
}

/// The levels up to a ceiling, unless the formula is beyond the engine.
fn count(engine: Engine, formula: &Formula, ceiling: Ceiling, attempt: &Attempt) -> Result<Option<End>> {
    let task = attempt.options.task(formula, ceiling, &attempt.budget.for_racing());
    let Ok(mut candidate) = enter(engine, &task, attempt.options)? else { return Ok(None) };
    let counted = candidate.counter.run(&task)?.map(|sum| sum.finish(&task.budget)).transpose()?.flatten();
    Ok(counted.map(|counted| End::up_to(task.ceiling, counted.counts)).inspect(|_| task.journal.clear()))
}

fn whole(engine: Engine, attempt @ &Attempt { record, .. }: &Attempt) -> Result<()> {
    count(engine, &record.formula, record.ceiling, attempt)?
        .map_or(Ok(()), |end| attempt.take(end, engine.name()))
}

/// Its target is the depth to count up to. For a bound alone, nothing at the witness's own depth is needed.
fn end_bid(weight: f64, &Situation { record, known, side, goal, .. }: &Situation) -> Option<Bid> {
    let target = match goal.levels(side, record) {
        0 if matches!(goal, Goal::Hybrid { .. }) || known.levels(side) > 0 => return None,
        0 => known.best(side)?.checked_sub(1)?,
        wanted => known.next_depth(side, record.costs.stride).filter(|_| known.levels(side) < wanted)?,
    };
    // The record's own ceiling is left to the methods for the whole density.
    (side == Side::High || record.ceiling.is_open() || target < record.ceiling.highest())
        .then_some(Bid { weight, target })
}

fn an_end(engine: Engine, attempt: &Attempt) -> Result<()> {
    let Some((formula, shift)) = attempt.record.facing(attempt.side) else { return Ok(()) };
    let Some(highest) = attempt.turn.target.checked_sub(shift) else {
        return attempt.take(End::nothing_known().deepened(shift), engine.name());
    };
    attempt.budget.spend(50 * formula.size() as u64)?;
    let counted = count(engine, &formula.hardened_above(highest), Ceiling::at(highest), attempt)?;
    // Clauses were made hard for the ceiling, so nothing beyond it is known.
    let ceiling = Ceiling::at(highest).unless_above(formula.weight_sum());
    counted.map_or(Ok(()), |end| attempt.take(End::up_to(ceiling, end.counts).deepened(shift), engine.name()))
}
