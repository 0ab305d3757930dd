//! Finds the costs that are worth a count, by the weights and by SAT calls.

use std::ops::RangeInclusive;

use dosx_encodings::Encoding;
use dosx_solvers::{Backend, Cnf};

use crate::base::error::{CountFailure, Error};
use crate::base::run::Budget;
use crate::methods::sat::{Relaxation, SatOracle};
use crate::model::formula::{Formula, Reachable};

pub(super) struct Candidates<'a> {
    pub formula: &'a Formula,
    pub relaxation: Relaxation,
    pub reachable: Option<Reachable>,
    pub sat: Backend,
}

impl Candidates<'_> {
    /// The CNF for these costs and the cost of one of its models; `None` if it has none.
    pub fn satisfiable(
        &self,
        costs: RangeInclusive<u64>,
        encoding: Encoding,
        budget: &Budget,
    ) -> Result<Option<(Cnf, u64)>, CountFailure> {
        let (cnf, _) = self.relaxation.level(costs.clone(), encoding, budget)?;
        let Ok(mut model) = SatOracle::of_cnf(&cnf, self.sat, budget)?.solve(&[], budget)? else {
            return Ok(None);
        };
        model.resize(self.formula.variables(), false);
        let cost = self.formula.cost(&model).filter(|cost| costs.contains(cost));
        let cost =
            cost.ok_or_else(|| Error::Inconsistent("a model of a level's CNF has another cost".to_owned()))?;
        Ok(Some((cnf, cost)))
    }

    /// Takes the outermost candidate cost off one end of a range. What it skips is proven empty.
    pub fn take(&self, range: &mut Option<(u64, u64)>, from_below: bool, budget: &Budget) -> Option<u64> {
        let (first, last) = (*range)?;
        let cost = match &self.reachable {
            Some(reachable) if from_below => reachable.first_within(first, last),
            Some(reachable) => reachable.last_within(first, last),
            None => self.outermost_occupied(first, last, from_below, budget).ok()?,
        };
        let rest = cost.and_then(|cost| {
            if from_below { Some((cost.checked_add(1)?, last)) } else { Some((first, cost.checked_sub(1)?)) }
        });
        *range = rest.filter(|(first, last)| first <= last);
        cost
    }

    /// Finds the least or greatest occupied cost of a range by bisection with SAT calls.
    pub fn outermost_occupied(
        &self,
        mut first: u64,
        mut last: u64,
        from_below: bool,
        budget: &Budget,
    ) -> Result<Option<u64>, CountFailure> {
        let (mut best, mut asked) = (None, first..=last);
        loop {
            let found = self.satisfiable(asked.clone(), Encoding::Adder, budget)?.map(|(_, cost)| cost);
            best = found.or(best);
            let rest = match (found, from_below) {
                (Some(cost), true) => Some(first).zip(cost.checked_sub(1)),
                (Some(cost), false) => cost.checked_add(1).zip(Some(last)),
                (None, true) => asked.end().checked_add(1).zip(Some(last)),
                (None, false) => Some(first).zip(asked.start().checked_sub(1)),
            };
            let Some(rest) = rest.filter(|(first, last)| first <= last) else { return Ok(best) };
            (first, last) = rest;
            let half = (last - first) / 2;
            asked = if from_below { first..=first + half } else { last - half..=last };
        }
    }
}
