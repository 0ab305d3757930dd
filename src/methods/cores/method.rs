//! Proves the optimum by cores, and counts what they leave.

use std::sync::Arc;

use super::search::{CoreSearch, CoreStep};
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, End, Polynomial};
use crate::methods::Side;
use crate::methods::method::{Attempt, Bid, Goal, Method, Situation};

const NAME: &str = "cores";

pub(crate) const CORES: Method = Method { bid, run };

fn bid(situation: &Situation) -> Option<Bid> {
    Bid::of(1.0).filter(|_| situation.record.formula.shown().is_none())
}

fn run(attempt @ &Attempt { record, side, goal, options, ref budget, .. }: &Attempt) -> Result<()> {
    // The mirror image knows which clauses exclude each other, so its proofs are shorter. Without one, the satisfied
    // weight is minimised.
    let (formula, shift) = record.facing(side).unwrap_or((&record.formula, 0));
    let mut search =
        CoreSearch::new(formula, side == Side::Low || record.facing(side).is_some(), options.sat, budget)?;
    // What is left for draws must not depend on when another method found the witness.
    let is_proven = |search: &CoreSearch| {
        search.is_finished()
            || goal != Goal::Optima && record.known().best(side) == Some(shift + search.lower())
    };
    let mut reported = None;
    while !is_proven(&search) {
        match search.step(budget)? {
            CoreStep::Model(values) => attempt.report(|record| record.offer(values))?,
            CoreStep::Unsatisfiable => {
                return attempt.take(End::up_to(Ceiling::OPEN, Polynomial::default()), NAME);
            }
            CoreStep::Proven | CoreStep::Interrupted => {}
        }
        if reported.replace(search.lower()) != Some(search.lower()) {
            attempt.take(End::nothing_known().deepened(shift + search.lower()), NAME)?;
        }
        budget.check()?;
    }
    let lower = shift + search.lower();
    let optima = (goal == Goal::Optima).then(|| search.remainder(0).map(Arc::new)).flatten();
    attempt.take(End::nothing_known().deepened(lower), NAME)?;
    attempt.note(|known| (known.has_cores[side as usize], known.optima) = (true, optima))?;
    loop {
        let known = record.known();
        let next = known
            .next_depth(side, record.costs.stride)
            .filter(|_| known.levels(side) < goal.levels(side, record));
        drop(known);
        let slack = match next
            .map(|depth| depth.min(record.formula.weight_sum()).min(record.ceiling.highest()) - lower)
        {
            None => return Ok(()),
            Some(0) => 0,
            Some(slack) => slack.max(search.least_excess().unwrap_or(0)),
        };
        let Some(remainder) = search.remainder(slack) else { return Ok(()) };
        budget.note(format!("cores: the optimum is proven; counting up to {slack} beyond it"));
        let counts = (options.counter.count_up_to)(&remainder, Ceiling::at(slack), options, budget)?;
        attempt.take(End::up_to(Ceiling::at(slack), counts).deepened(lower), NAME)?;
    }
}
