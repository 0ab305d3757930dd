//! Incremental SAT solving under assumptions. Every model and every core is checked before it is returned.

mod cadical;
mod engine;
mod splr;
mod varisat;

use std::collections::HashSet;
use std::sync::atomic::{AtomicU32, Ordering};

use engine::Engine;
pub use engine::{Outcome, SatError};
use rustsat::types::Lit;

use crate::{Cnf, Interrupt};

const MOST_REFEREE_POLLS: u32 = 200;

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
            Self::Varisat => Box::new(Checked::<varisat::Varisat>::refereed()),
            Self::Splr => Box::new(Checked::<splr::Splr>::refereed()),
        }
    }
}

#[derive(Default)]
struct Checked<E> {
    engine: E,
    cnf: Cnf,
    has_empty_clause: bool,
    /// A second solver, which gets a short look at each refutation.
    referee: Option<cadical::Cadical>,
}

impl<E: Engine> Checked<E> {
    fn refereed() -> Self {
        Self { referee: Some(cadical::Cadical::default()), ..Self::default() }
    }

    /// Solves again under the core alone. One that turns out satisfiable gives way to all the assumptions: Varisat's
    /// cores can lack a member.
    fn confirm(
        &mut self,
        core: Vec<Lit>,
        assumptions: &[Lit],
        interrupt: &Interrupt,
    ) -> Result<Outcome, SatError> {
        let (all, members): (HashSet<_>, HashSet<_>) = (assumptions.iter().collect(), core.iter().collect());
        let is_whole = members == all;
        if !members.is_subset(&all) {
            return self.confirm(assumptions.to_vec(), assumptions, interrupt);
        }
        let (polls, outer) = (AtomicU32::new(0), interrupt.clone());
        let short = Interrupt::when(move || {
            polls.fetch_add(1, Ordering::Relaxed) > MOST_REFEREE_POLLS || outer.is_set()
        });
        let mut second = self
            .referee
            .as_mut()
            .map_or(Ok(Outcome::Interrupted), |referee| referee.solve(&self.cnf, &core, &short))?;
        if second == Outcome::Interrupted && !is_whole {
            second = self.engine.solve(&self.cnf, &core, interrupt)?;
        }
        match second {
            Outcome::Satisfiable(_) if is_whole => {
                Err(SatError("refuted clauses that have a model".to_owned()))
            }
            Outcome::Satisfiable(_) => self.confirm(assumptions.to_vec(), assumptions, interrupt),
            Outcome::Interrupted if !is_whole => Ok(Outcome::Interrupted),
            _ => Ok(Outcome::Unsatisfiable(core)),
        }
    }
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
        if let Outcome::Unsatisfiable(core) = outcome {
            return self.confirm(core, assumptions, interrupt);
        }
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
