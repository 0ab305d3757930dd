//! Incremental SAT solving under assumptions. Every model is checked before it is returned.

mod cadical;
mod engine;
mod splr;
mod varisat;

use engine::Engine;
pub use engine::{Outcome, SatError};
use rustsat::types::Lit;

use crate::{Cnf, Interrupt};

/// A SAT solver that keeps its clauses between calls.
pub trait SatSolver {
    /// Adds a clause for good.
    fn add_clause(&mut self, clause: &[Lit]);

    /// Looks for a model in which the assumptions hold. Returns soon after `interrupt` is set.
    fn solve(&mut self, assumptions: &[Lit], interrupt: &Interrupt) -> Result<Outcome, SatError>;
}

/// The SAT solvers on offer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// CaDiCaL.
    #[default]
    Cadical,
    /// Varisat.
    Varisat,
    /// Splr. It starts afresh at each call, and its cores hold all the assumptions.
    Splr,
}

impl Backend {
    /// A solver with no clauses.
    pub fn solver(self) -> Box<dyn SatSolver> {
        match self {
            Self::Cadical => Box::new(Checked::<cadical::Cadical>::default()),
            Self::Varisat => Box::new(Checked::<varisat::Varisat>::default()),
            Self::Splr => Box::new(Checked::<splr::Splr>::default()),
        }
    }
}

#[derive(Default)]
struct Checked<E> {
    engine: E,
    cnf: Cnf,
    has_empty_clause: bool,
}

impl<E: Engine> SatSolver for Checked<E> {
    fn add_clause(&mut self, clause: &[Lit]) {
        self.has_empty_clause |= clause.is_empty();
        self.cnf.push(clause.iter().copied());
    }

    fn solve(&mut self, assumptions: &[Lit], interrupt: &Interrupt) -> Result<Outcome, SatError> {
        if self.has_empty_clause {
            return Ok(Outcome::Unsatisfiable(Vec::new()));
        }
        if interrupt.is_set() {
            return Ok(Outcome::Interrupted);
        }
        let mut outcome = self.engine.solve(&self.cnf, assumptions, interrupt)?;
        if let Outcome::Satisfiable(model) = &mut outcome {
            model.resize(
                assumptions.iter().fold(self.cnf.variables(), |most, lit| most.max(lit.vidx() + 1)),
                false,
            );
            let holds = |lit: &Lit| model[lit.vidx()] == lit.is_pos();
            if !assumptions.iter().all(holds) || !self.cnf.clauses().all(|clause| clause.iter().any(holds)) {
                return Err(SatError("gave a model that violates a clause".to_owned()));
            }
        }
        Ok(outcome)
    }
}
