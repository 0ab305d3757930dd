//! A SAT solver that speaks dosx's literals, and keeps to a budget.

use dosx_solvers::{Backend, Cnf, Outcome, SatSolver};

use super::relaxation::as_cnf;
use crate::error::{Error, Result, Stop};
use crate::formula::{Formula, Lit};
use crate::run::Budget;

/// What a solver and its checker hold for each literal of a clause, and for each variable.
const BYTES_PER_LITERAL: u64 = 24;
const BYTES_PER_VARIABLE: u64 = 250;

/// A SAT solver that holds some clauses. Its models and cores are checked.
pub(crate) struct SatOracle {
    solver: Box<dyn SatSolver>,
    pub variables: usize,
}

impl SatOracle {
    /// A solver with a formula's hard clauses.
    pub fn new(formula: &Formula, sat: Backend, budget: &Budget) -> Result<Self, Stop> {
        Self::of_cnf(&as_cnf(formula), sat, budget)
    }

    /// Stops at once if the solver would not fit the memory.
    pub fn of_cnf(cnf: &Cnf, sat: Backend, budget: &Budget) -> Result<Self, Stop> {
        let literals = cnf.clauses().map(<[_]>::len).sum::<usize>() as u64;
        if BYTES_PER_LITERAL * literals + BYTES_PER_VARIABLE * cnf.variables() as u64 > budget.memory() {
            return Err(Stop::Memory);
        }
        let mut this = Self { solver: sat.solver(), variables: cnf.variables() };
        this.add_cnf(cnf);
        Ok(this)
    }

    pub fn add_cnf(&mut self, cnf: &Cnf) {
        self.variables = self.variables.max(cnf.variables());
        cnf.clauses().for_each(|clause| self.solver.add_clause(clause));
    }

    pub fn add_clause(&mut self, clause: &[Lit]) {
        self.variables = clause.iter().fold(self.variables, |most, lit| most.max(lit.variable() + 1));
        self.solver.add_clause(&clause.iter().map(|&lit| lit.into()).collect::<Vec<_>>());
    }

    /// A model in which the assumptions hold, or else those of them that are refuted together.
    pub fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Result<Vec<bool>, Vec<Lit>>> {
        let assumptions: Vec<_> = assumptions.iter().map(|&lit| lit.into()).collect();
        let outcome = self.solver.solve(&assumptions, &budget.interrupt());
        match outcome.map_err(|error| Error::refused(format!("{error}; try another with option `sat`")))? {
            Outcome::Satisfiable(mut model) => {
                model.resize(self.variables, false);
                Ok(Ok(model))
            }
            Outcome::Unsatisfiable(core) => Ok(Err(core.into_iter().map(Lit::from).collect())),
            Outcome::Interrupted => Err(budget.reason().into()),
        }
    }
}
