//! A problem as its author stated it. It is kept beside its clauses, so that assignments are checked against the input.

use std::ops::RangeInclusive;

use dashu_int::IBig;

use super::clauses::{Lit, is_satisfied};
use crate::base::error::Error;

/// The coefficients of the products that hold sum to a number in the range.
#[derive(Clone, Debug)]
pub(crate) struct Sum {
    pub terms: Vec<(IBig, Vec<Lit>)>,
    pub range: RangeInclusive<IBig>,
}

impl Sum {
    /// An end that is missing is open.
    pub fn new(terms: Vec<(IBig, Vec<Lit>)>, least: Option<IBig>, most: Option<IBig>) -> Self {
        let extreme = |is_high: bool| -> IBig {
            terms
                .iter()
                .map(|term| &term.0)
                .filter(|coefficient| (**coefficient > IBig::ZERO) == is_high)
                .sum()
        };
        Self { range: least.unwrap_or_else(|| extreme(false))..=most.unwrap_or_else(|| extreme(true)), terms }
    }

    /// One of these holds just when the sum does not.
    pub fn opposites(&self) -> Vec<Self> {
        let below = Self::new(self.terms.clone(), None, Some(self.range.start() - 1));
        let above = Self::new(self.terms.clone(), Some(self.range.end() + 1), None);
        vec![below, above]
    }

    fn holds(&self, assignment: &[bool]) -> bool {
        let holding = self.terms.iter().filter(|term| term.1.iter().all(|lit| lit.holds(assignment)));
        self.range.contains(&holding.map(|term| &term.0).sum())
    }
}

/// What an assignment meets or violates.
#[derive(Clone, Debug)]
pub(crate) enum Rule {
    Clause(Vec<Lit>),
    /// An odd number of the literals hold.
    Xor(Vec<Lit>),
    Sum(Box<Sum>),
    /// One of the literals or of the sums holds.
    Disjunction(Vec<Lit>, Vec<Sum>),
}

impl Rule {
    pub fn holds(&self, assignment: &[bool]) -> bool {
        match self {
            Self::Clause(clause) => is_satisfied(clause, assignment),
            Self::Xor(literals) => literals.iter().fold(false, |sum, lit| sum != lit.holds(assignment)),
            Self::Sum(sum) => sum.holds(assignment),
            Self::Disjunction(literals, sums) => {
                is_satisfied(literals, assignment) || sums.iter().any(|sum| sum.holds(assignment))
            }
        }
    }

    pub fn renamed(&self, name: impl Fn(Lit) -> Lit) -> Self {
        let all = |literals: &[Lit]| literals.iter().map(|&lit| name(lit)).collect();
        let renamed = |sum: &Sum| Sum {
            terms: sum.terms.iter().map(|term| (term.0.clone(), all(&term.1))).collect(),
            range: sum.range.clone(),
        };
        match self {
            Self::Clause(clause) => Self::Clause(all(clause)),
            Self::Xor(literals) => Self::Xor(all(literals)),
            Self::Sum(sum) => Self::Sum(Box::new(renamed(sum))),
            Self::Disjunction(literals, sums) => {
                Self::Disjunction(all(literals), sums.iter().map(renamed).collect())
            }
        }
    }

    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        let (own, sums) = match self {
            Self::Clause(literals) | Self::Xor(literals) => (&literals[..], &[][..]),
            Self::Sum(sum) => (&[][..], std::slice::from_ref(&**sum)),
            Self::Disjunction(literals, sums) => (&literals[..], &sums[..]),
        };
        own.iter().chain(sums.iter().flat_map(|sum| &sum.terms).flat_map(|term| &term.1)).copied()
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

impl<W> Item<W> {
    pub fn is_spin_product(&self) -> bool {
        self.place.is_none() && matches!(self.rule, Rule::Xor(_))
    }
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
    /// The weight and the rule of each soft clause, constraint and term.
    pub fn soft(&self) -> impl Iterator<Item = (i128, &Rule)> {
        self.items.iter().filter_map(|item| Some((item.weight?, &item.rule)))
    }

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
