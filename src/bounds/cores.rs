//! Core-guided MaxSAT: the OLL algorithm (Morgado, Dodaro and Marques-Silva, 2014), with stratification.
//!
//! It assumes that nothing is violated. Each core of those assumptions raises the lower bound by its least
//! weight, and is replaced by the assumption that at most one of its members is violated.

use std::collections::BTreeMap;

use dosx_solvers::{Backend, Cnf};
use rustsat::encodings::card::{BoundUpper, BoundUpperIncremental, Encode, Totalizer};
use rustsat::instances::BasicVarManager;
use rustsat::types::{Lit as SatLit, Var};

use crate::error::{Error, Result, unless_stopped};
use crate::formula::{Formula, Lit};
use crate::run::Budget;
use crate::sat::{Relaxation, SatOracle};

const TRIMMING_ROUNDS: usize = 3;

pub(super) enum CoreStep {
    /// A model of the hard clauses. Once the bound is tight, its cost is that bound.
    Model(Vec<bool>),
    /// No cost is less than this.
    Proven(u64),
    Unsatisfiable,
    Interrupted,
}

pub(super) struct CoreSearch {
    solver: SatOracle,
    variables: BasicVarManager,
    /// The weight that is left on each assumption.
    weights: BTreeMap<Lit, u64>,
    /// For an assumption that a totalizer's sum is at most some bound: the totalizer and that bound.
    sums: BTreeMap<Lit, (usize, usize)>,
    totalizers: Vec<Totalizer>,
    /// Only assumptions of at least this weight are made. At first there are none.
    stratum: Option<u64>,
    lower: u64,
}

impl CoreSearch {
    /// Minimises the violated weight, or else the satisfied weight.
    pub fn new(formula: &Formula, of_violated: bool, sat: Backend, budget: &Budget) -> Result<Self> {
        let Relaxation { cnf, terms, .. } = Relaxation::new(formula);
        let mut weights = BTreeMap::new();
        for (violated, weight) in terms {
            *weights.entry(Lit::from(if of_violated { !violated } else { violated })).or_default() += weight;
        }
        Ok(Self {
            solver: SatOracle::of_cnf(&cnf, sat, budget)?,
            variables: BasicVarManager::from_next_free(Var::new(cnf.variables() as u32)),
            weights,
            sums: BTreeMap::new(),
            totalizers: Vec::new(),
            stratum: None,
            lower: 0,
        })
    }

    /// One SAT call, and what follows from it.
    pub fn step(&mut self, budget: &Budget) -> Result<CoreStep> {
        let included =
            self.weights.iter().filter(|(_, weight)| self.stratum.is_some_and(|stratum| **weight >= stratum));
        let assumptions: Vec<Lit> = included.map(|(&lit, _)| lit).collect();
        let mut core = match unless_stopped(self.solver.solve(&assumptions, budget))? {
            Some(Ok(model)) => {
                let heaviest_left = self
                    .weights
                    .values()
                    .filter(|&&weight| self.stratum.is_none_or(|stratum| weight < stratum))
                    .max();
                self.stratum = Some(heaviest_left.map_or(1, |weight| weight / 2 + 1));
                return Ok(CoreStep::Model(model));
            }
            Some(Err(core)) => core,
            None => return Ok(CoreStep::Interrupted),
        };
        for _ in 0..TRIMMING_ROUNDS {
            core.reverse();
            match unless_stopped(self.solver.solve(&core, budget))? {
                Some(Err(smaller)) if smaller.len() < core.len() => core = smaller,
                Some(Ok(_)) => return Err(Error::Inconsistent("a core has a model".to_owned())),
                _ => break,
            }
        }
        core.sort_unstable();
        core.dedup();
        let Some(least) = core.iter().map(|lit| self.weights[lit]).min() else {
            return Ok(CoreStep::Unsatisfiable);
        };
        self.lower = self.lower.saturating_add(least);
        self.relax(&core, least)?;
        Ok(CoreStep::Proven(self.lower))
    }

    fn relax(&mut self, core: &[Lit], weight: u64) -> Result<()> {
        for &lit in core {
            match self.weights[&lit] - weight {
                0 => self.weights.remove(&lit),
                rest => self.weights.insert(lit, rest),
            };
            if let Some(&(totalizer, bound)) = self.sums.get(&lit) {
                self.assume_at_most(totalizer, bound + 1, weight)?;
            }
        }
        if let &[lit] = core {
            self.solver.add_clause(&[!lit]);
            return Ok(());
        }
        self.totalizers.push(core.iter().map(|&lit| SatLit::from(!lit)).collect());
        self.assume_at_most(self.totalizers.len() - 1, 1, weight)
    }

    fn assume_at_most(&mut self, number: usize, bound: usize, weight: u64) -> Result<()> {
        let (totalizer, mut clauses) = (&mut self.totalizers[number], Cnf::default());
        if bound >= totalizer.n_lits() {
            return Ok(());
        }
        totalizer
            .encode_ub_change(bound..=bound, &mut clauses, &mut self.variables)
            .map_err(Error::refused)?;
        self.solver.add_cnf(&clauses);
        let &[assumption] = &totalizer.enforce_ub(bound).map_err(Error::refused)?[..] else {
            return Err(Error::Inconsistent("a totalizer's bound is not one literal".to_owned()));
        };
        let assumption = Lit::from(assumption);
        let total = self.weights.entry(assumption).or_default();
        *total = total.saturating_add(weight);
        self.sums.insert(assumption, (number, bound));
        Ok(())
    }
}
