//! A problem as its author stated it. It is kept beside its clauses, so that assignments are checked against the input.

use std::ops::RangeInclusive;

use super::clauses::{Lit, is_satisfied};
use crate::error::Error;

/// What an assignment meets or violates.
#[derive(Clone, Debug)]
pub(crate) enum Rule {
    Clause(Vec<Lit>),
    /// An odd number of the literals hold.
    Xor(Vec<Lit>),
    /// The coefficients of the products that hold sum to a number in the range.
    Sum(Vec<(i128, Vec<Lit>)>, RangeInclusive<i128>),
}

impl Rule {
    pub fn holds(&self, assignment: &[bool]) -> bool {
        match self {
            Self::Clause(clause) => is_satisfied(clause, assignment),
            Self::Xor(literals) => literals.iter().fold(false, |sum, lit| sum != lit.holds(assignment)),
            Self::Sum(terms, range) => {
                let holding = terms.iter().filter(|term| term.1.iter().all(|lit| lit.holds(assignment)));
                range.contains(&holding.map(|term| term.0).sum())
            }
        }
    }

    pub fn renamed(&self, name: impl Fn(Lit) -> Lit) -> Self {
        let all = |literals: &[Lit]| literals.iter().map(|&lit| name(lit)).collect();
        match self {
            Self::Clause(clause) => Self::Clause(all(clause)),
            Self::Xor(literals) => Self::Xor(all(literals)),
            Self::Sum(terms, range) => {
                Self::Sum(terms.iter().map(|term| (term.0, all(&term.1))).collect(), range.clone())
            }
        }
    }

    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        let (own, terms) = match self {
            Self::Clause(literals) | Self::Xor(literals) => (&literals[..], &[][..]),
            Self::Sum(terms, _) => (&[][..], &terms[..]),
        };
        own.iter().chain(terms.iter().flat_map(|term| &term.1)).copied()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Item<W> {
    /// Its number among the constraints, from 1. A term of an objective has none.
    pub place: Option<u64>,
    /// What a violation adds to the energy. `None` if it is hard.
    pub weight: Option<W>,
    pub rule: Rule,
}

/// The weights are in units of cost. A negative one is charged, without its sign, when its rule holds.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub variables: usize,
    pub items: Vec<Item<i128>>,
    /// Costs from here on are forbidden.
    pub top: Option<u64>,
}

impl Statement {
    pub fn cost(&self, assignment: &[bool]) -> Option<u64> {
        let charge = |item: &Item<i128>| match (item.weight, item.rule.holds(assignment)) {
            (None, holds) => holds.then_some(0),
            (Some(weight), holds) => {
                Some(if holds == (weight < 0) { weight.unsigned_abs() as u64 } else { 0 })
            }
        };
        self.items
            .iter()
            .map(charge)
            .sum::<Option<u64>>()
            .filter(|&cost| self.top.is_none_or(|top| cost < top))
    }
}

pub(super) fn too_heavy() -> Error {
    Error::refused("the weights sum to more than 2^64 - 1")
}
