//! The CNF of one level, or of all levels packed together. The formula's variables keep their numbers.

use std::ops::RangeInclusive;

use dosx_encodings::{Constraint, Encoding};
use dosx_solvers::Cnf;
use rustsat::instances::BasicVarManager;
use rustsat::types::{Lit as SatLit, Var};

use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit, MAX_VARIABLES};

/// An encoded clause takes about this much, from its gate to the counter's input.
const BYTES_PER_CLAUSE: u64 = 60;
const MOST_CLAUSES: u64 = 50_000_000;

fn converted(clause: &[Lit]) -> impl Iterator<Item = SatLit> + Clone {
    clause.iter().map(|&lit| lit.into())
}

/// The hard clauses of a formula.
pub(crate) fn as_cnf(formula: &Formula) -> Cnf {
    let mut cnf = Cnf::new(formula.variables());
    formula.hard().for_each(|clause| cnf.push(converted(clause)));
    cnf
}

/// A formula with these clauses as its hard ones.
pub(crate) fn as_formula(cnf: &Cnf) -> Formula {
    let mut formula = Formula::over(cnf.variables());
    cnf.clauses().for_each(|clause| formula.push_hard(clause.iter().map(|&lit| lit.into())));
    formula
}

fn clause_limit(budget: &Budget) -> u64 {
    (budget.memory() / BYTES_PER_CLAUSE).min(MOST_CLAUSES)
}

/// The hard clauses, and for each soft clause a literal that is equivalent to its being violated.
pub(crate) struct Relaxation {
    pub cnf: Cnf,
    pub terms: Vec<(SatLit, u64)>,
    inputs: usize,
}

impl Relaxation {
    pub fn new(formula: &Formula) -> Self {
        let (mut cnf, mut terms) = (as_cnf(formula), Vec::new());
        for (weight, clause) in formula.soft() {
            if let &[lit] = clause {
                terms.push(((!lit).into(), weight));
                continue;
            }
            let violated = SatLit::positive(cnf.variables() as u32);
            cnf.push(converted(clause).chain([violated]));
            converted(clause).for_each(|lit| cnf.push([!lit, !violated]));
            terms.push((violated, weight));
        }
        Self { cnf, terms, inputs: formula.variables() }
    }

    /// A CNF with one model for each assignment whose cost is in `costs`, and the encoding that it uses.
    pub fn level(
        &self,
        costs: RangeInclusive<u64>,
        encoding: Encoding,
        budget: &Budget,
    ) -> Result<(Cnf, Encoding)> {
        let mut cnf = self.cnf.clone();
        let mut variables = BasicVarManager::from_next_free(Var::new(cnf.variables() as u32));
        // `auto` always sees the same limit, so that its choice is the same on every machine.
        let limit = if encoding == Encoding::Auto { MOST_CLAUSES } else { clause_limit(budget) };
        let constraint = Constraint::within(self.terms.iter().copied(), costs).with_clause_limit(limit);
        let used = constraint.encode(encoding, &mut cnf, &mut variables);
        let used = used.map_err(|error| {
            Error::refused(format!("{error}; try option `encoding: auto`, or another engine"))
        })?;
        Ok((self.without_plain_conflict(cnf), used))
    }

    /// A CNF whose model count, in base 2^(n + 1), has the count of cost c as its digit c: a violated clause of
    /// weight w sets w (n + 1) new variables free.
    pub fn packed(&self, budget: &Budget) -> Result<Cnf> {
        let digit = self.inputs as u128 + 1;
        let needed = digit * self.terms.iter().map(|&(_, weight)| u128::from(weight)).sum::<u128>();
        let limit = clause_limit(budget).min(MAX_VARIABLES.saturating_sub(self.cnf.variables()) as u64);
        if needed > limit.into() {
            return Err(Error::refused(format!(
                "packing would need {needed} variables, and the limit is {limit}; count level by level instead"
            )));
        }
        let mut cnf = self.cnf.clone();
        for &(violated, weight) in &self.terms {
            (0..digit * u128::from(weight))
                .for_each(|_| cnf.push([violated, SatLit::positive(cnf.variables() as u32)]));
        }
        Ok(self.without_plain_conflict(cnf))
    }

    /// Some counters miscount or crash on an empty clause or opposite units. Such a CNF gives way to a
    /// contradiction that they all read.
    fn without_plain_conflict(&self, cnf: Cnf) -> Cnf {
        if !cnf.is_trivially_false() {
            return cnf;
        }
        let mut contradiction = Cnf::new(self.inputs);
        (0..4).for_each(|signs| {
            contradiction.push([SatLit::new(0, signs & 1 == 1), SatLit::new(1, signs & 2 == 2)])
        });
        contradiction
    }
}
