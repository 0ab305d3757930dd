//! From the input's formula to parts that are drawn apart, and back to checked assignments.

use super::extension::Extender;
use super::request::Request;
use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::methods::sampler::{Law, with_few_parts};
use crate::model::formula::Formula;
use crate::model::simplify::{Component, Lifting, Simplified};

/// An assignment, which was checked against the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment {
    /// The values of the input's own variables. Element 0 is that of variable 1. Under a projection, the hidden ones
    /// are those of some cheapest extension.
    pub values: Vec<bool>,
    /// Its cost.
    pub cost: u64,
}

/// A formula in parts that can be drawn apart, with a law for each.
pub(super) struct Parts<'a> {
    formula: &'a Formula,
    law: Law,
    extender: Option<Extender>,
    pub parts: Vec<(Formula, Law)>,
    pub lifting: Lifting,
}

fn not_as_asked() -> Error {
    Error::Inconsistent("a drawn assignment is not as asked".to_owned())
}

impl<'a> Parts<'a> {
    /// `None` if no assignment is as asked. With `as_one`, or for a level or a window, there is one part at most.
    pub fn new(request: &'a Request, as_one: bool, budget: &Budget) -> Result<Option<Self>> {
        let (lowered, law) = request.lowered(budget)?;
        let Some(Simplified { scaling, mut components, lifting }) = Simplified::new(&lowered, budget)? else {
            return Ok(None);
        };
        components = if (as_one || law.costs().is_some()) && components.len() > 1 {
            vec![Component::joined(&components)]
        } else {
            with_few_parts(components)
        };
        if components.is_empty() && !law.admits(scaling.offset) {
            return Ok(None);
        }
        let part = |Component { formula, scale }| {
            let own = match law {
                Law::Tilted(beta) => Law::Tilted(beta * scale as f64),
                _ => {
                    let (first, last) = law.costs()?.into_inner();
                    let last = (last.checked_sub(scaling.offset)? / scale).min(formula.weight_sum());
                    Law::within(first.saturating_sub(scaling.offset).div_ceil(scale)..=last)?
                }
            };
            Some((formula, own))
        };
        Ok(components.into_iter().map(part).collect::<Option<_>>().map(|parts| Self {
            formula: &request.formula,
            law: request.law,
            extender: Extender::new(request),
            parts,
            lifting,
        }))
    }

    /// Checks lifted assignments, with one pass over the clauses for 64 of them.
    pub fn checked(&mut self, mut lifted: Vec<Vec<bool>>, budget: &Budget) -> Result<Vec<Assignment>> {
        if let Some(extender) = &mut self.extender {
            for values in &mut lifted {
                *values = extender.cheapest(values, budget)?.ok_or_else(not_as_asked)?;
            }
        }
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
        let cost = cost.filter(|&cost| self.law.admits(cost));
        let cost = cost.filter(|&cost| {
            self.formula.statement().is_none() || self.formula.stated_cost(&values) == Some(cost)
        });
        values.truncate(self.formula.own_variables());
        cost.map(|cost| Assignment { values, cost }).ok_or_else(not_as_asked)
    }
}
