//! An end's bound, levels and witness, or the levels under a ceiling, by tropical elimination.

use super::engines::tropical::{Ascent, NAME, Window};
use super::method::{Attempt, Bid, Goal, Method, Situation};
use super::record::{Knowledge, Progress, Record, Side};
use crate::base::ablation;
use crate::base::error::{Result, unless_stopped};
use crate::base::numbers::End;
use crate::base::run::random;
use crate::base::tuning::{FIRST_PACE_STEPS, PACE_SPAN, TROPICAL_MEMORY_SHARE, tropical_weight};

pub(crate) const TROPICAL_END: Method = Method {
    bid: |situation @ &Situation { record, known, side, goal, .. }| {
        bid(situation).filter(|_| goal.lacks(side, record, known) && !is_window(record, side))
    },
    run,
};
pub(crate) const TROPICAL_WINDOW: Method = Method {
    bid: |situation @ &Situation { record, goal, .. }| {
        bid(situation).filter(|_| goal.wants_whole(record) && is_window(record, Side::Low))
    },
    run,
};

fn is_window(record: &Record, side: Side) -> bool {
    side == Side::Low && !record.ceiling.is_open()
}

/// The depth that it must reach before it adds a level.
fn target(record: &Record, known: &Knowledge, side: Side) -> Option<u64> {
    match known.levels(side) {
        _ if is_window(record, side) => Some(record.ceiling.highest()),
        0 => known.best(side),
        _ => known.end(side).unknown_from,
    }
}

fn bid(&Situation { record, known, side, .. }: &Situation) -> Option<Bid> {
    let spans_left = known.ascents[side as usize].map(|Progress { depth, pace }| {
        target(record, known, side)
            .map_or(f64::INFINITY, |target| (target.saturating_sub(depth) as f64 + 1.0) / pace)
    });
    Bid::of(tropical_weight(record.shape.suits_tropical, spans_left))
        .filter(|_| record.formula.shown().is_none())
}

/// What is wanted next, in the costs of the formula that faces the side.
fn window(&Attempt { record, side, goal, .. }: &Attempt, known: &Knowledge, shift: u64) -> Window {
    let best = known.best(side).map_or(u64::MAX, |depth| depth.saturating_sub(shift));
    match goal.levels(side, record) {
        _ if is_window(record, side) => Window { levels: usize::MAX, ceiling: record.ceiling.highest() },
        // For a bound alone, nothing at the witness's own depth is needed.
        0 => Window { levels: 1, ceiling: best.saturating_sub(1) },
        levels if levels == 1 || levels == usize::MAX && known.levels(side) == 0 => {
            Window { levels: 1, ceiling: best }
        }
        levels => Window { levels, ceiling: u64::MAX },
    }
}

fn run(attempt @ &Attempt { record, side, goal, options, .. }: &Attempt) -> Result<()> {
    let Some((formula, shift)) = record.facing(side) else { return Ok(()) };
    let budget = &attempt.budget.for_steps(f64::INFINITY);
    let bytes = match goal {
        Goal::Lowest(_) | Goal::Optima => (TROPICAL_MEMORY_SHARE * budget.memory() as f64) as u64,
        _ => budget.working_memory(),
    };
    let journal = options.task(formula, record.ceiling, budget).journal;
    let Some(mut ascent) =
        Ascent::new(formula, bytes, options.simd, &journal, budget)?.filter(|_| ablation::uses(NAME))
    else {
        return Ok(());
    };
    // The steps so far, and the depth that they had reached.
    let (mut history, mut has_drawn) = (Vec::new(), false);
    loop {
        let known = record.known();
        let (window, floor, best) = (window(attempt, &known, shift), known.floor(side), known.best(side));
        drop(known);
        ascent.skip_to(floor.map_or(u64::MAX, |depth| depth.saturating_sub(shift)));
        if ascent.knows(window) {
            return Ok(());
        }
        ascent.advance(window, budget)?;
        let mut end = ascent.known.clone();
        if let Some(cost) = end.counts.lowest().filter(|_| goal.wants_witnesses() && !has_drawn)
            && best != Some(cost + shift)
        {
            has_drawn = true;
            for model in
                unless_stopped(ascent.draws(&[cost], &mut random(0, 0), budget))?.into_iter().flatten()
            {
                record.offer(model)?;
            }
        }
        if goal.levels(side, record) == 0 && !is_window(record, side) {
            end = End { unknown_from: end.floor(), ..End::nothing_known() };
        }
        let (steps, depth) =
            (budget.steps_used(), end.unknown_from.unwrap_or(u64::MAX).saturating_add(shift));
        history.push((steps, depth));
        let (_, earlier) =
            history.iter().rfind(|(before, _)| PACE_SPAN * before <= steps).unwrap_or(&history[0]);
        let pace = (depth - earlier) as f64;
        record.known().ascents[side as usize] = (steps
            > FIRST_PACE_STEPS[usize::from(record.shape.suits_tropical)])
        .then_some(Progress { depth, pace });
        attempt.take(end.deepened(shift), NAME)?;
    }
}
