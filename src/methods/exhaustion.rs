//! Both ends of a tiny formula, from a walk over all of its assignments.

use super::method::{Attempt, Bid, Goal, Method, Situation};
use super::record::Side;
use crate::base::error::Result;
use crate::base::numbers::End;
use crate::model::flips::{Flipping, Position};

/// Up to so many assignments times literals, the walk is quicker than setting up a SAT solver.
const MOST_WORK: usize = 1 << 22;

pub(crate) const EXHAUSTION: Method = Method { bid, run };

fn bid(&Situation { record, goal, .. }: &Situation) -> Option<Bid> {
    let work =
        1usize.checked_shl(record.formula.variables() as u32)?.checked_mul(record.formula.size().max(1))?;
    Bid::of(1.0).filter(|_| work <= MOST_WORK && matches!(goal, Goal::Bounds | Goal::Witnesses))
}

fn run(&Attempt { record, ref budget, .. }: &Attempt) -> Result<()> {
    let (variables, mut ends) = (record.formula.variables(), None::<(u64, u64)>);
    let mut position = Position::new(record.landscape(), &vec![false; variables]);
    budget.charge(record.landscape().flip_price << variables);
    // A Gray code: each assignment is one flip from the last.
    for step in 0..1usize << variables {
        if step > 0 {
            position.flip(step.trailing_zeros() as usize);
        }
        let cost = position.score().cost;
        if position.score().violations == 0 && ends.is_none_or(|ends| cost < ends.0 || cost > ends.1) {
            ends = Some(ends.map_or((cost, cost), |ends| (ends.0.min(cost), ends.1.max(cost))));
            record.offer(position.values().to_vec())?;
        }
    }
    Side::BOTH.into_iter().try_for_each(|side| {
        let unknown_from = record.known().best(side);
        record.take(side, End { unknown_from, ..End::nothing_known() }, "enumerate")
    })
}
