//! What a back end is asked, and what it answers.

use rustsat::types::Lit;

use crate::cnf::Cnf;
use crate::interrupt::Interrupt;

/// What a SAT call found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A value for each variable, up to the highest that the solver has seen.
    Satisfiable(Vec<bool>),
    /// Some of the assumptions, which the clauses refute together.
    Unsatisfiable(Vec<Lit>),
    /// The interrupt came first.
    Interrupted,
}

/// A back end failed, or gave a wrong model.
#[derive(Debug, thiserror::Error)]
#[error("the SAT solver {0}")]
pub struct SatError(pub(super) String);

/// One back end. `cnf` only ever grows between calls, and has no empty clause.
pub(super) trait Engine: Default {
    fn solve(&mut self, cnf: &Cnf, assumptions: &[Lit], interrupt: &Interrupt) -> Result<Outcome, SatError>;
}

/// The assignment in which these DIMACS literals hold, and other variables are false.
pub(super) fn model_of(literals: impl IntoIterator<Item = isize>) -> Vec<bool> {
    let mut model = Vec::new();
    for number in literals.into_iter().filter(|&number| number > 0) {
        model.resize(model.len().max(number as usize), false);
        model[number as usize - 1] = true;
    }
    model
}
