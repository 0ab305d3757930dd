//! From the input's formula to parts that are drawn apart, and back to checked assignments.

use super::options::DrawTarget;
use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::methods::sampler::{Law, with_few_parts};
use crate::model::formula::Formula;
use crate::model::simplify::{Component, Lifting, Simplified};

/// An assignment, which was checked against the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment {
    /// The values of the input's own variables. Element 0 is that of variable 1.
    pub values: Vec<bool>,
    /// Its cost.
    pub cost: u64,
}

/// A formula in parts that can be drawn apart, with a law for each.
pub(super) struct Parts<'a> {
    formula: &'a Formula,
    law: Law,
    pub parts: Vec<(Formula, Law)>,
    pub lifting: Lifting,
}

impl<'a> Parts<'a> {
    /// `None` if no assignment is as asked. With `as_one`, or for a level, there is one part at most.
    pub fn new(
        formula: &'a Formula,
        target: &DrawTarget,
        as_one: bool,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let Some((law, simplified)) = target.law(formula)?.zip(Simplified::new(formula, budget)?) else {
            return Ok(None);
        };
        let Simplified { scaling, mut components, lifting } = simplified;
        let is_level = matches!(law, Law::Level(_));
        components = if (as_one || is_level) && components.len() > 1 {
            vec![Component::joined(&components)]
        } else {
            with_few_parts(components)
        };
        if components.is_empty() && is_level && law != Law::Level(scaling.offset) {
            return Ok(None);
        }
        let part = |Component { formula, scale }| match law {
            Law::Level(cost) => cost
                .checked_sub(scaling.offset)
                .filter(|excess| excess.is_multiple_of(scale))
                .map(|excess| (formula, Law::Level(excess / scale))),
            Law::Tilted(beta) => Some((formula, Law::Tilted(beta * scale as f64))),
        };
        Ok(components.into_iter().map(part).collect::<Option<_>>().map(|parts| Self {
            formula,
            law,
            parts,
            lifting,
        }))
    }

    /// Checks lifted assignments, with one pass over the clauses for 64 of them.
    pub fn checked(&self, mut lifted: Vec<Vec<bool>>) -> Result<Vec<Assignment>> {
        let mut assignments = Vec::with_capacity(lifted.len());
        for batch in lifted.chunks_mut(u64::BITS as usize) {
            let mut words = vec![0u64; self.formula.variables()];
            for (lane, values) in batch.iter().enumerate() {
                words.iter_mut().zip(values).for_each(|(word, &value)| *word |= u64::from(value) << lane);
            }
            for (values, cost) in batch.iter_mut().zip(self.formula.costs_of_lanes(&words)) {
                assignments.push(self.confirmed(cost, std::mem::take(values))?);
            }
        }
        Ok(assignments)
    }

    /// `cost` is what the clauses give, if they hold.
    fn confirmed(&self, cost: Option<u64>, mut values: Vec<bool>) -> Result<Assignment> {
        let cost = cost.filter(|&cost| !matches!(self.law, Law::Level(wanted) if wanted != cost));
        let cost = cost.filter(|&cost| {
            self.formula.statement().is_none() || self.formula.stated_cost(&values) == Some(cost)
        });
        values.truncate(self.formula.own_variables());
        cost.map(|cost| Assignment { values, cost })
            .ok_or_else(|| Error::Inconsistent("a drawn assignment is not as asked".to_owned()))
    }
}
