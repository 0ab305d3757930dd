//! An end's first level by tropical elimination, where the formula is narrow along some sweep.

use super::engines::tropical::Tropical;
use super::method::{Attempt, Bid, Goal, Method, Situation};
use crate::base::ablation;
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, End, Polynomial};
use crate::base::run::SECOND;
use crate::base::tuning::{
    BUCKETS_BUDGET_SHARE, LONGEST_SWEEP_SECONDS, NOMINAL_SECONDS, SWEEP_SHARE, SWEEP_WEIGHTS,
};

const NAME: &str = "tropical";

pub(crate) const TROPICAL: Method = Method { bid, run };

fn bid(&Situation { record, known, side, goal, .. }: &Situation) -> Option<Bid> {
    let is_wanted =
        known.levels(side) == 0 && goal.lacks(side, record, known) && record.formula.shown().is_none();
    Bid::of(SWEEP_WEIGHTS[usize::from(known.is_sweeping[side as usize])]).filter(|_| is_wanted)
}

fn run(attempt @ &Attempt { record, side, goal, turn, ref budget, .. }: &Attempt) -> Result<()> {
    let Some((formula, shift)) = record.facing(side) else { return Ok(()) };
    let (seconds, bytes) = match goal {
        Goal::Lowest(_) | Goal::Optima => (
            (SWEEP_SHARE * budget.core_seconds_left()).min(LONGEST_SWEEP_SECONDS),
            (SWEEP_SHARE * budget.memory() as f64) as u64,
        ),
        _ => {
            (BUCKETS_BUDGET_SHARE * budget.core_seconds_left().min(NOMINAL_SECONDS), budget.working_memory())
        }
    };
    let Some(engine) =
        Tropical::plan(formula, seconds * SECOND, bytes, budget)?.filter(|_| ablation::uses(NAME))
    else {
        return Ok(());
    };
    budget.note(format!(
        "{NAME}: width {}, about {:.3} core seconds",
        engine.width(),
        engine.steps() / SECOND
    ));
    // The methods without a forecast may be far quicker, so they first get as many steps, if there is time for that.
    turn.let_others_make(engine.steps().min((seconds * SECOND - engine.steps()) / 4.0))?;
    attempt.note(|known| known.is_sweeping[side as usize] = true)?;
    let meeting = engine.meet(budget);
    attempt.note(|known| known.is_sweeping[side as usize] = false)?;
    let meeting = meeting?;
    attempt.take(End { unknown_from: meeting.optimum, ..End::nothing_known() }.deepened(shift), NAME)?;
    let Some(cost) = meeting.optimum.filter(|_| goal.levels(side, record) > 0) else { return Ok(()) };
    let level = Polynomial::from_terms([(cost, engine.count(&meeting, budget)?)]);
    attempt.take(End::up_to(Ceiling::at(cost), level).deepened(shift), NAME)
}
