//! A SAT solver over a formula.

use dosx_solvers::{Backend, Outcome, SatSolver};

use super::relaxation::as_cnf;
use crate::error::{Error, Result};
use crate::formula::{Formula, Lit};
use crate::run::Budget;

/// A SAT solver that holds a formula's hard clauses.
pub(crate) struct SatOracle {
    pub solver: Box<dyn SatSolver>,
    pub variables: usize,
}

impl SatOracle {
    pub fn new(formula: &Formula, sat: Backend) -> Self {
        let mut solver = sat.solver();
        as_cnf(formula).clauses().for_each(|clause| solver.add_clause(clause));
        Self { solver, variables: formula.variables() }
    }

    /// A model in which the assumptions hold, or else those of them that are refuted together.
    pub fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Result<Vec<bool>, Vec<Lit>>> {
        let assumptions: Vec<_> = assumptions.iter().map(|&lit| lit.into()).collect();
        match self.solver.solve(&assumptions, &budget.interrupt()).map_err(Error::refused)? {
            Outcome::Satisfiable(mut model) => {
                model.resize(self.variables, false);
                Ok(Ok(model))
            }
            Outcome::Unsatisfiable(core) => Ok(Err(core.into_iter().map(Lit::from).collect())),
            Outcome::Interrupted => Err(budget.reason().into()),
        }
    }
}
