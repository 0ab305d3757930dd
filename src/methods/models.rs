//! Counts the models of the hard clauses, which anchor an estimate and test it.

use super::method::{Attempt, Bid, Method};
use crate::base::error::Result;
use crate::base::numbers::Ceiling;
use crate::base::numbers::count::Count;

pub(crate) const MODELS: Method = Method {
    bid: |situation| {
        Bid::of(1.0).filter(|_| {
            situation.record.shape.has_hard
                && situation.record.formula.weight_sum() > 0
                && situation.known.models.is_none()
        })
    },
    run,
};

fn run(attempt @ Attempt { record, options, budget, .. }: &Attempt) -> Result<()> {
    let counts = (options.counter.count_up_to)(&record.formula.hard_part(), Ceiling::OPEN, options, budget)?;
    attempt.report(|record| record.take_models(Count(counts.total())))
}
