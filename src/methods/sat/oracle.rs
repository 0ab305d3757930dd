//! A SAT solver that speaks dosx's literals, and keeps to a budget.

use dosx_solvers::{Backend, Cnf, Interrupt, Outcome, SatSolver};

use super::relaxation::as_cnf;
use crate::base::error::{Error, Result, Stop};
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit};

/// What a solver and its checker hold for each literal of a clause, and for each variable.
const BYTES_PER_LITERAL: u64 = 24;
const BYTES_PER_VARIABLE: u64 = 250;

const STEPS_PER_LOADED_LITERAL: u64 = 100;

/// CaDiCaL asks whether to stop once in some ten decisions or conflicts, which take longer in a large formula. Varisat
/// asks for each page of its proof, and Splr a hundred times a second.
fn steps_per_poll(sat: Backend, literals: u64) -> u64 {
    match sat {
        Backend::Splr => 10_000_000,
        Backend::Varisat => 500_000,
        _ => 15_000 + 150 * literals.isqrt(),
    }
}

/// A SAT solver that holds some clauses. Its models and cores are checked.
pub(crate) struct SatOracle {
    solver: Box<dyn SatSolver>,
    pub variables: usize,
    literals: u64,
    sat: Backend,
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
        let mut this = Self { solver: sat.solver(), variables: cnf.variables(), literals: 0, sat };
        this.add_cnf(cnf);
        budget.charge(STEPS_PER_LOADED_LITERAL * literals);
        Ok(this)
    }

    pub fn add_cnf(&mut self, cnf: &Cnf) {
        self.variables = self.variables.max(cnf.variables());
        for clause in cnf.clauses() {
            self.literals += clause.len() as u64;
            self.solver.add_clause(clause);
        }
    }

    pub fn add_clause(&mut self, clause: &[Lit]) {
        self.variables = clause.iter().fold(self.variables, |most, lit| most.max(lit.variable() + 1));
        self.solver.add_clause(&clause.iter().map(|&lit| lit.into()).collect::<Vec<_>>());
    }

    /// A model in which the assumptions hold, or else those of them that are refuted together.
    pub fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Result<Vec<bool>, Vec<Lit>>> {
        let assumptions: Vec<_> = assumptions.iter().map(|&lit| lit.into()).collect();
        let (polled, price) = (budget.clone(), steps_per_poll(self.sat, self.literals));
        let outcome = self.solver.solve(&assumptions, &Interrupt::when(move || polled.spend(price).is_err()));
        // A model is checked against every clause, and a core by a second call.
        budget.charge(
            match outcome {
                Ok(Outcome::Satisfiable(_)) => 2 * self.literals + 60 * self.variables as u64,
                _ => 0,
            } + 300 * (20 + assumptions.len() as u64),
        );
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
