//! The methods that take a component as its network, with its sums and its variables of many values.

#[cfg(test)]
mod tests;

use super::cdcl::Completer;
use super::circuit;
use super::method::{Attempt, Bid, Goal, Method, Situation};
use super::record::Side;
use crate::base::error::Result;
use crate::base::numbers::semirings::{Optima, Optimum, Semiring};
use crate::base::numbers::{Ceiling, End, Polynomial};
use crate::base::run::SECOND;
use crate::base::tuning;
use crate::methods::engines::buckets::Plan;
use crate::methods::engines::consistency::{self, Search};
use crate::methods::engines::diagram::{self, Diagram};
use crate::model::network::Network;

pub(crate) const DIAGRAM: Method = Method { bid: |situation| bid(true, situation), run: by_diagram };
pub(crate) const BUCKETS: Method = Method {
    bid: |situation @ Situation { record, known, goal, .. }| {
        bid(known.levels(Side::Low) == 0 && goal.lacks(Side::Low, record, known), situation)
    },
    run: by_buckets,
};
pub(crate) const CONSISTENCY: Method = Method {
    bid: |situation @ &Situation { record, known, goal, side, .. }| {
        let wants_levels =
            known.levels(side) < goal.levels(side, record).min(1) || matches!(goal, Goal::Lowest(_));
        bid((wants_levels || situation.wants_better_witness()) && record.ceiling.is_open(), situation)
    },
    run: by_consistency,
};

/// Whether there is a network shows only once it is recovered, which is the first thing that each method does.
fn bid(is_wanted: bool, Situation { record, known, .. }: &Situation) -> Option<Bid> {
    Bid::of(1.0).filter(|_| is_wanted && record.shape.is_encoded && !known.is_whole())
}

/// Reports the model with these values.
fn offer(
    network: &Network,
    values: &[usize],
    completer: &mut Option<Completer>,
    attempt: &Attempt,
) -> Result<()> {
    let completer = completer.get_or_insert_with(|| Completer::new(&attempt.record.formula));
    let model = completer.model(&network.literals_of(values), &attempt.budget)?;
    attempt.report(|record| record.offer(model))
}

/// Reports that a side has no model before this depth.
fn bound(side: Side, depth: Option<u64>, source: &str, attempt: &Attempt) -> Result<()> {
    attempt.report(|record| record.take(side, End { unknown_from: depth, ..End::nothing_known() }, source))
}

fn by_diagram(attempt @ &Attempt { record, goal, ref budget, .. }: &Attempt) -> Result<()> {
    let Some(network) = record.network() else { return Ok(()) };
    let Some(diagram) = Diagram::new(network, budget)? else { return Ok(()) };
    let up_to = |ceiling: Ceiling| {
        let counts = diagram.dense_density(ceiling, budget)?;
        Ok::<_, crate::Error>(
            counts
                .map(|counts| attempt.take(End::up_to(ceiling, counts), diagram::NAME))
                .transpose()?
                .is_some(),
        )
    };
    if !goal.wants_whole(record) || goal.wants_witnesses() {
        let Some(extremes) = diagram.extremes() else {
            return bound(Side::Low, None, diagram::NAME, attempt);
        };
        let mut completer = None;
        for (side, (values, cost)) in Side::BOTH.into_iter().zip(&extremes) {
            let depth = record.known().depth(side, *cost);
            bound(side, Some(depth), diagram::NAME, attempt)?;
            offer(network, values, &mut completer, attempt)?;
        }
        if goal.levels(Side::Low, record) > 0 {
            up_to(Ceiling::at(extremes[0].1))?;
        }
    }
    if goal.wants_whole(record) && up_to(record.ceiling)? {
        return Ok(());
    }
    match diagram.circuit(network, Ceiling::OPEN, budget)? {
        Some(circuit) => circuit::read(circuit, diagram::NAME, attempt),
        None => bound(Side::Low, None, diagram::NAME, attempt),
    }
}

/// The lowest level, by elimination.
fn by_buckets(attempt @ Attempt { record, budget, .. }: &Attempt) -> Result<()> {
    const NAME: &str = "buckets";
    let Some(network) = record.network() else { return Ok(()) };
    let most_steps =
        budget.core_seconds_left().min(tuning::NOMINAL_SECONDS) * tuning::BUCKETS_BUDGET_SHARE * SECOND;
    let (steps_per_row, bytes_per_cell) = (Optima::STEPS_PER_ROW as f64, size_of::<Optimum>() as u64);
    let Some(plan) = Plan::best(network, steps_per_row, bytes_per_cell, most_steps, budget)? else {
        return Ok(());
    };
    match plan.run(&Optima, budget)? {
        Optimum { count: 0, .. } => bound(Side::Low, None, NAME, attempt),
        Optimum { count: u128::MAX, cost } => bound(Side::Low, Some(cost), NAME, attempt),
        Optimum { cost, count } => {
            attempt.take(End::up_to(Ceiling::at(cost), Polynomial::from_terms([(cost, count.into())])), NAME)
        }
    }
}

/// Better and better models until the optimum is proven, and then the levels from there on.
fn by_consistency(attempt @ &Attempt { record, goal, side, ref budget, .. }: &Attempt) -> Result<()> {
    let Some(network) = record.network() else { return Ok(()) };
    let mirror_top = (side == Side::High).then(|| record.formula.weight_sum());
    let Some(mut search) = Search::new(network, mirror_top, budget)? else { return Ok(()) };
    let (best, mut completer) = (|| record.known().best(side), None);
    bound(side, search.floor(), consistency::NAME, attempt)?;
    if !record.known().is_attained(side) {
        search.minimise(&best, &mut |values| offer(network, values, &mut completer, attempt))?;
        bound(side, best(), consistency::NAME, attempt)?;
    }
    loop {
        let known = record.known();
        let depth = known
            .next_depth(side, record.costs.stride)
            .filter(|_| known.levels(side) < goal.levels(side, record));
        drop(known);
        let Some(ceiling) = depth.map(Ceiling::at) else { return Ok(()) };
        attempt.take(End::up_to(ceiling, search.count(ceiling)?), consistency::NAME)?;
    }
}
