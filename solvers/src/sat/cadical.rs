//! CaDiCaL, which polls the interrupt itself.

use rustsat::types::Lit;

use super::engine::{Engine, Outcome, SatError};
use crate::{Cnf, Interrupt};

impl cadical::Callbacks for Interrupt {
    fn terminate(&mut self) -> bool {
        self.is_set()
    }
}

#[derive(Default)]
pub(super) struct Cadical {
    solver: cadical::Solver<Interrupt>,
    loaded: usize,
}

impl Engine for Cadical {
    fn solve(&mut self, cnf: &Cnf, assumptions: &[Lit], interrupt: &Interrupt) -> Result<Outcome, SatError> {
        for clause in cnf.clauses().skip(self.loaded) {
            if self.loaded % 4096 == 4095 && interrupt.is_set() {
                return Ok(Outcome::Interrupted);
            }
            self.solver.add_clause(clause.iter().map(|lit| lit.to_ipasir()));
            self.loaded += 1;
        }
        self.solver.set_callbacks(Some(interrupt.clone()));
        Ok(match self.solver.solve_with(assumptions.iter().map(|lit| lit.to_ipasir())) {
            Some(true) => Outcome::Satisfiable(
                (1..=self.solver.max_variable())
                    .map(|number| self.solver.value(number) == Some(true))
                    .collect(),
            ),
            Some(false) => Outcome::Unsatisfiable(
                assumptions.iter().copied().filter(|lit| self.solver.failed(lit.to_ipasir())).collect(),
            ),
            None => Outcome::Interrupted,
        })
    }
}
