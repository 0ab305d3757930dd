//! Pseudo-Boolean constraints as clauses.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use dosx_encodings::{Constraint, Encoding};
use rustsat::instances::{BasicVarManager, Cnf, ManageVars};
use rustsat::types::Var;

use super::clauses::Lowering;
use crate::error::{Error, Result};
use crate::formula::clauses::Lit;
use crate::formula::statement::too_heavy;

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

impl Lowering {
    /// Positive weights on distinct variables, the heaviest first, and the constant that is left.
    fn normalised(&mut self, terms: &[(i128, Vec<Lit>)]) -> (Vec<(Lit, i128)>, i128) {
        let (mut coefficients, mut constant) = (BTreeMap::<usize, i128>::new(), 0);
        for (coefficient, factors) in terms {
            let lit = (!factors.is_empty()).then(|| self.product(factors));
            constant += if lit.is_some_and(Lit::is_positive) { 0 } else { *coefficient };
            lit.into_iter().for_each(|lit| {
                *coefficients.entry(lit.variable()).or_default() +=
                    if lit.is_positive() { *coefficient } else { -coefficient }
            });
        }
        constant += coefficients.values().filter(|own| **own < 0).sum::<i128>();
        let mut terms: Vec<_> = coefficients
            .into_iter()
            .filter(|own| own.1 != 0)
            .map(|(variable, own)| (Lit::new(variable, own > 0), own.abs()))
            .collect();
        terms.sort_by_key(|term| -term.1);
        (terms, constant)
    }

    pub fn sum(
        &mut self,
        weight: Option<i128>,
        terms: &[(i128, Vec<Lit>)],
        range: &RangeInclusive<i128>,
    ) -> Result<()> {
        let (terms, constant) = self.normalised(terms);
        let total = u64::try_from(terms.iter().map(|term| term.1).sum::<i128>()).map_err(|_| too_heavy())?;
        let least = range.start().saturating_sub(constant).max(0);
        let most = range.end().saturating_sub(constant).min(total.into());
        if least > most {
            return self.clause(weight, &[]);
        }
        let (least, most) = (least as u64, most as u64);
        let terms: Vec<Weighted> = terms.into_iter().map(|(lit, weight)| (lit, weight as u64)).collect();
        let negated: Vec<Weighted> = terms.iter().map(|&(lit, weight)| (!lit, weight)).collect();
        let clauses = direct(&terms, least, total).zip(direct(&negated, total - most, total));
        match (weight, clauses.map(|(low, high)| [low, high].concat())) {
            (None, Some(clauses)) => clauses.iter().try_for_each(|clause| self.clause(None, clause)),
            (Some(_), Some(clauses)) if clauses.len() == 1 => self.clause(weight, &clauses[0]),
            _ => self.encode(weight, &terms, least..=most),
        }
    }

    fn encode(&mut self, weight: Option<i128>, terms: &[Weighted], range: RangeInclusive<u64>) -> Result<()> {
        let bits: u64 = terms.iter().map(|term| u64::from(term.1.ilog2()) + 1).sum();
        let mut constraint =
            Constraint::within(terms.iter().map(|&(lit, weight)| (lit.into(), weight)), range)
                .with_clause_limit(CLAUSES + CLAUSES_PER_TERM * bits);
        if weight.is_some() {
            let is_met = self.fresh();
            constraint = constraint.with_indicator(is_met.into());
            self.clause(weight, &[is_met])?;
        }
        let mut variables = BasicVarManager::from_next_free(Var::new(self.formula.variables as u32));
        let mut cnf = Cnf::new();
        constraint.encode(Encoding::Auto, &mut cnf, &mut variables).map_err(Error::refused)?;
        cnf.iter().for_each(|clause| self.formula.push_hard(clause.iter().map(|&lit| lit.into())));
        self.formula.declare(variables.n_used() as usize);
        Ok(())
    }
}
