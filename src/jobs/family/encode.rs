//! One CNF whose models stand for a level, or for all.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io;
use std::io::Write;

use dosx_encodings::Encoding;
use dosx_solvers::Cnf;
use rand::seq::SliceRandom;
use rustsat::types::Lit as SatLit;

use super::compression::Compression;
use crate::base::error::{CountFailure, Error, Result};
use crate::base::run::{Budget, random};
use crate::jobs::model_counter::Counter;
use crate::methods::engines::{CnfCount, CnfCounter};
use crate::methods::sat::{Relaxation, as_cnf, as_formula};
use crate::model::formula::{Formula, Projection, ReadOptions};

/// What a level's CNF says, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CnfStyle {
    /// Its models are the assignments of that cost or less.
    pub at_most: bool,
    /// It is a projected instance, with these variables in its `c p show` line.
    pub show: Option<Projection>,
    /// It starts with the Model Counting Competition's `c t` line, as a projected one always does.
    pub competition: bool,
    /// Its variables are permuted at random, with this seed.
    pub renaming_seed: Option<u64>,
}

/// A CNF in which the formula's variables keep their numbers, unless they were renamed.
#[derive(Clone, Debug)]
pub struct EncodedCnf {
    cnf: Cnf,
    shown: Option<BTreeSet<usize>>,
    has_type_line: bool,
}

/// Makes the CNFs of a formula's levels.
pub(super) struct Encoder<'a> {
    formula: Cow<'a, Formula>,
    relaxation: Relaxation,
    encoding: Encoding,
    style: &'a CnfStyle,
}

impl<'a> Encoder<'a> {
    pub fn new(formula: &'a Formula, encoding: Encoding, style: &'a CnfStyle) -> Result<Self> {
        let formula = formula.projected(style.show.as_ref())?;
        if formula.has_hidden_costs() && !style.at_most {
            return Err(Error::refused(
                "soft clauses have hidden variables, so one assignment to the shown ones has many costs; add option `at_most`",
            ));
        }
        Ok(Self { relaxation: Relaxation::new(&formula), formula, encoding, style })
    }

    /// With the encoding that it uses.
    pub fn level(&self, cost: u64, budget: &Budget) -> Result<(EncodedCnf, Encoding)> {
        let costs = if self.style.at_most { 0 } else { cost }..=cost;
        let (mut cnf, encoding) = self.relaxation.level(costs, self.encoding, budget)?;
        let mut names = Vec::from_iter(0..cnf.variables());
        if let Some(seed) = self.style.renaming_seed {
            names.shuffle(&mut random(seed, cost));
            let mut renamed = Cnf::new(names.len());
            for clause in cnf.clauses() {
                renamed.push(clause.iter().map(|lit| SatLit::new(names[lit.vidx()] as u32, lit.is_neg())));
            }
            cnf = renamed;
        }
        let shown = (0..self.formula.variables()).filter(|&variable| self.formula.shows(variable));
        let shown = self.style.show.as_ref().map(|_| shown.map(|variable| names[variable]).collect());
        Ok((EncodedCnf { cnf, shown, has_type_line: self.style.competition }, encoding))
    }
}

impl EncodedCnf {
    /// The CNF with one model for each assignment of this cost.
    pub fn level(formula: &Formula, cost: u64, encoding: Encoding, budget: &Budget) -> Result<Self> {
        Self::styled(formula, cost, encoding, &CnfStyle::default(), budget)
    }

    /// The same in another style.
    pub fn styled(
        formula: &Formula,
        cost: u64,
        encoding: Encoding,
        style: &CnfStyle,
        budget: &Budget,
    ) -> Result<Self> {
        Ok(Encoder::new(formula, encoding, style)?.level(cost, budget)?.0)
    }

    /// The CNF whose model count, in base 2^(variables + 1), has the levels as its digits.
    pub fn packed(formula: &Formula, budget: &Budget) -> Result<Self> {
        Ok(Self { cnf: Relaxation::new(formula).packed(budget)?, shown: None, has_type_line: false })
    }

    /// Reads what `write` wrote.
    pub(super) fn read(bytes: &[u8], name: &str) -> Result<Self> {
        let formula = Formula::read(bytes, name, &ReadOptions::default(), &Budget::default())?;
        let shown = formula.origin().annotations.shown.clone();
        Ok(Self { cnf: as_cnf(&formula.hardened_above(0)), shown, has_type_line: false })
    }

    /// `level` is its cost, if its variables are in the formula's order.
    pub(super) fn count(
        &self,
        counter: &Counter,
        level: Option<u64>,
        budget: &Budget,
    ) -> Result<CnfCount, CountFailure> {
        let Some(shown) = &self.shown else { return counter.count_cnf(&self.cnf, level, budget) };
        counter
            .count_projected(&as_formula(&self.cnf), shown, budget)
            .unwrap_or_else(|| Err(CountFailure::Unknown(format!("{} counts no projection", counter.name()))))
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.cnf.variables()
    }

    /// The clauses, in DIMACS numbers.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = Vec<i32>> + '_ {
        self.cnf.clauses().map(|clause| clause.iter().map(|lit| lit.to_ipasir()).collect())
    }

    fn write_plain(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(shown) = &self.shown else {
            self.has_type_line.then(|| writeln!(out, "c t mc")).transpose()?;
            return self.cnf.write_dimacs(out);
        };
        let mut text = Vec::new();
        self.cnf.write_dimacs(&mut text)?;
        let (header, clauses) = text.split_at(text.iter().position(|&byte| byte == b'\n').unwrap_or(0));
        let numbers = String::from_iter(shown.iter().map(|variable| format!("{} ", variable + 1)));
        [b"c t pmc\n", header, b"\nc p show ", numbers.as_bytes(), b"0", clauses]
            .into_iter()
            .try_for_each(|piece| out.write_all(piece))
    }

    /// Writes strict DIMACS, with the comment lines that its style asks for.
    pub fn write(&self, compression: Option<Compression>, mut out: impl Write) -> io::Result<()> {
        let Some(compression) = compression else { return self.write_plain(&mut out) };
        let mut text = Vec::new();
        self.write_plain(&mut text)?;
        out.write_all(&compression.pack(&text)?)
    }
}
