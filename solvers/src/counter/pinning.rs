//! A way round a fault of pyapproxmc 4.4: it loses the factor 2 of each variable that its preprocessing finds free.

use rustsat::types::Lit;

use super::contract::CounterError;
use crate::{Backend, Cnf, Interrupt, Outcome};

/// A CNF with one model more than `cnf`, in which no variable is free; `None` if `cnf` has no model.
/// A new variable chooses between the clauses and a second copy of one of their models.
pub(super) fn pinned(cnf: &Cnf, interrupt: &Interrupt) -> Result<Option<Cnf>, CounterError> {
    let mut solver = Backend::default().solver();
    cnf.clauses().for_each(|clause| solver.add_clause(clause));
    let mut model =
        match solver.solve(&[], interrupt).map_err(|error| CounterError::Failed(error.to_string()))? {
            Outcome::Satisfiable(model) => model,
            Outcome::Unsatisfiable(_) => return Ok(None),
            Outcome::Interrupted => return Err(CounterError::Interrupted),
        };
    model.resize(cnf.variables(), false);
    // The copy satisfies the clauses too, so they stay as they are.
    let (mut pinned, copy) = (cnf.clone(), Lit::positive(cnf.variables() as u32));
    (0..).zip(model).for_each(|(variable, value)| pinned.push([!copy, Lit::new(variable, !value)]));
    Ok(Some(pinned))
}
