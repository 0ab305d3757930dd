//! One CNF whose models stand for a level, or for all.

use std::io;
use std::io::Write;

use dosx_encodings::Encoding;
use dosx_solvers::Cnf;

use super::compression::{Compression, write_cnf};
use crate::base::error::Result;
use crate::base::run::Budget;
use crate::methods::sat::Relaxation;
use crate::model::formula::Formula;

/// A CNF in which the formula's variables keep their numbers.
#[derive(Clone, Debug)]
pub struct EncodedCnf(Cnf);

impl EncodedCnf {
    /// The CNF with one model for each assignment of this cost.
    pub fn level(formula: &Formula, cost: u64, encoding: Encoding, budget: &Budget) -> Result<Self> {
        Ok(Self(Relaxation::new(formula).level(cost..=cost, encoding, budget)?.0))
    }

    /// The CNF whose model count, in base 2^(variables + 1), has the levels as its digits.
    pub fn packed(formula: &Formula, budget: &Budget) -> Result<Self> {
        Relaxation::new(formula).packed(budget).map(Self)
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.0.variables()
    }

    /// The clauses, in DIMACS numbers.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = Vec<i32>> + '_ {
        self.0.clauses().map(|clause| clause.iter().map(|lit| lit.to_ipasir()).collect())
    }

    /// Writes strict DIMACS.
    pub fn write(&self, compression: Option<Compression>, mut out: impl Write) -> io::Result<()> {
        write_cnf(&self.0, compression, &mut out)
    }
}
