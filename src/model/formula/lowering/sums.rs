//! Pseudo-Boolean constraints as clauses.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use dashu_int::IBig;
use dashu_int::UBig;
use dashu_int::ops::UnsignedAbs;
use dosx_encodings::{Constraint, Encoding};
use rustsat::instances::{BasicVarManager, Cnf, ManageVars};
use rustsat::types::Var;

use super::clauses::Lowering;
use crate::base::error::{Error, Result};
use crate::base::numbers::Ranges;
use crate::model::formula::clauses::Lit;
use crate::model::formula::linear::Linear;
use crate::model::formula::statement::Sum;

/// A constraint is written without new variables if that takes at most so many literals for each of its own.
const DIRECT_LITERALS: usize = 48;
const MOST_DIRECT_TERMS: usize = 64;
/// Beyond these clauses, in all and for each term, adders take the place of an encoding that propagates.
const CLAUSES: u64 = 60_000;
const CLAUSES_PER_TERM: u64 = 20;

type Weighted = (Lit, u64);

/// Adds the least sets of literals that cannot all be false, given that `slack` may be lost. The terms are in order of
/// falling weight, and weigh `total`. `None` once the room for literals is used up.
fn covers(
    terms: &[Weighted],
    (slack, mut total): (u64, u64),
    stem: &mut Vec<Lit>,
    found: &mut Vec<Vec<Lit>>,
    room: &mut usize,
) -> Option<()> {
    for (place, &(lit, weight)) in terms.iter().enumerate() {
        if total <= slack {
            break;
        }
        total -= weight;
        stem.push(lit);
        match slack.checked_sub(weight) {
            Some(slack) => covers(&terms[place + 1..], (slack, total), stem, found, room)?,
            None => {
                *room = room.checked_sub(stem.len())?;
                found.push(stem.clone());
            }
        }
        stem.pop();
    }
    Some(())
}

/// Clauses over the terms' own literals which say that their sum is `least` or more, if few do.
fn direct(terms: &[Weighted], least: u64, total: u64) -> Option<Vec<Vec<Lit>>> {
    if least > 0 && terms.iter().all(|term| term.1 >= least) {
        return Some(vec![terms.iter().map(|term| term.0).collect()]);
    }
    let (mut found, mut room) = (Vec::new(), DIRECT_LITERALS * terms.len());
    (least == 0 || terms.len() <= MOST_DIRECT_TERMS).then_some(())?;
    covers(terms, (total - least, total), &mut Vec::new(), &mut found, &mut room).map(|()| found)
}

/// A sum of positive weights on distinct variables, the heaviest first, with a range that it can reach.
struct Normalised {
    terms: Vec<(Lit, UBig)>,
    range: RangeInclusive<UBig>,
}

impl Normalised {
    /// The same in 64 bits, with its total, if that fits.
    fn narrow(&self) -> Option<(Vec<Weighted>, RangeInclusive<u64>, u64)> {
        let narrow = |number: &UBig| u64::try_from(number).ok();
        let total = narrow(&self.terms.iter().map(|term| &term.1).sum())?;
        let terms = self.terms.iter().map(|term| Some((term.0, narrow(&term.1)?))).collect::<Option<_>>()?;
        Some((terms, narrow(self.range.start())?..=narrow(self.range.end())?, total))
    }
}

impl Lowering {
    /// `None` if the sum never holds.
    fn normalised(&mut self, sum: &Sum) -> Option<Normalised> {
        let (mut coefficients, mut constant) = (BTreeMap::<usize, IBig>::new(), IBig::ZERO);
        for (coefficient, factors) in &sum.terms {
            let lit = (!factors.is_empty()).then(|| self.product(factors));
            if !lit.is_some_and(Lit::is_positive) {
                constant += coefficient;
            }
            if let Some(lit) = lit {
                *coefficients.entry(lit.variable()).or_default() +=
                    if lit.is_positive() { coefficient.clone() } else { -coefficient };
            }
        }
        constant += coefficients.values().filter(|coefficient| **coefficient < IBig::ZERO).sum::<IBig>();
        let mut terms: Vec<_> = coefficients
            .into_iter()
            .filter(|coefficient| !coefficient.1.is_zero())
            .map(|(variable, coefficient)| {
                (Lit::new(variable, coefficient > IBig::ZERO), coefficient.unsigned_abs())
            })
            .collect();
        terms.sort_by_key(|term| Reverse(term.1.clone()));
        let least = UBig::try_from(sum.range.start() - &constant).unwrap_or(UBig::ZERO);
        let most =
            UBig::try_from(sum.range.end() - &constant).ok()?.min(terms.iter().map(|term| &term.1).sum());
        (least <= most).then_some(Normalised { terms, range: least..=most })
    }

    pub fn sum(&mut self, weight: Option<i128>, sum: &Sum) -> Result<()> {
        let Some(sum) = self.normalised(sum) else { return self.clause(weight, &[]) };
        let Some((terms, range, total)) = sum.narrow() else {
            let is_met = self.indicator(&sum)?;
            return self.clause(weight, &[is_met]);
        };
        let negated: Vec<Weighted> = terms.iter().map(|&(lit, weight)| (!lit, weight)).collect();
        let clauses = direct(&terms, *range.start(), total).zip(direct(&negated, total - range.end(), total));
        match (weight, clauses.map(|(low, high)| [low, high].concat())) {
            (None, Some(clauses)) => clauses.iter().try_for_each(|clause| self.clause(None, clause)),
            (None, None) => self.encode(None, &terms, range),
            (Some(_), Some(clauses)) if clauses.len() == 1 => self.clause(weight, &clauses[0]),
            (Some(_), _) => self.indicator(&sum).and_then(|is_met| self.clause(weight, &[is_met])),
        }
    }

    pub fn disjunction(&mut self, weight: Option<i128>, literals: &[Lit], sums: &[Sum]) -> Result<()> {
        let mut clause = literals.to_vec();
        for sum in sums {
            clause.extend(self.normalised(sum).map(|sum| self.indicator(&sum)).transpose()?);
        }
        self.clause(weight, &clause)
    }

    /// A literal that holds just when the sum does.
    fn indicator(&mut self, sum: &Normalised) -> Result<Lit> {
        let Some((terms, range, _)) = sum.narrow() else {
            return self.add_and_compare(&sum.terms, &sum.range);
        };
        let is_met = self.fresh();
        self.encode(Some(is_met), &terms, range).map(|()| is_met)
    }

    fn encode(
        &mut self,
        indicator: Option<Lit>,
        terms: &[Weighted],
        range: RangeInclusive<u64>,
    ) -> Result<()> {
        let bits: u64 = terms.iter().map(|term| u64::from(term.1.ilog2()) + 1).sum();
        let (allowed, first) = (Ranges::from(&range), self.formula.variables);
        let mut constraint =
            Constraint::within(terms.iter().map(|&(lit, weight)| (lit.into(), weight)), range)
                .with_clause_limit(CLAUSES + CLAUSES_PER_TERM * bits);
        if let Some(indicator) = indicator {
            constraint = constraint.with_indicator(indicator.into());
        }
        let mut variables = BasicVarManager::from_next_free(Var::new(self.formula.variables as u32));
        let mut cnf = Cnf::new();
        constraint.encode(Encoding::Auto, &mut cnf, &mut variables).map_err(Error::refused)?;
        cnf.iter().for_each(|clause| self.formula.push_hard(clause.iter().map(|&lit| lit.into())));
        self.formula.declare(variables.n_used() as usize);
        self.linears.extend(Linear::new(
            terms,
            allowed,
            indicator,
            (first..self.formula.variables).collect(),
        ));
        Ok(())
    }
}
