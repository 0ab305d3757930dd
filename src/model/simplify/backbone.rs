//! Literals that hold in every model, found with a SAT solver. It sees what propagation cannot, such as what
//! parity constraints imply. Its effort is bounded by counts and not by time, so the result is reproducible.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use dosx_solvers::{Backend, Interrupt, Outcome};
use rand::seq::SliceRandom;

use super::pass::{Finding, Pass};
use crate::base::run::{Budget, random};
use crate::model::formula::{Formula, Lit};

/// Smaller formulas are counted sooner than a solver starts, and larger ones take it too long to load.
const VARIABLES: std::ops::Range<usize> = 64..200_000;
const STEPS_PER_POLL: u64 = 20_000;
const MOST_POLLS: u64 = 3000;
const MOST_LITERALS_CHECKED: usize = 20_000_000;
/// After this many candidates in a row turn out free, the rest probably are.
const MOST_MISSES: usize = 8;

/// Asks the solver once.
#[derive(Default)]
pub(super) struct Backbone {
    has_asked: bool,
}

impl Pass for Backbone {
    fn apply(&mut self, formula: &Formula, budget: &Budget) -> Finding {
        if std::mem::replace(&mut self.has_asked, true) {
            return Finding::Nothing;
        }
        match find(formula, budget) {
            None => Finding::Refuted,
            Some(units) if units.is_empty() => Finding::Nothing,
            Some(units) => {
                let mut formula = formula.clone();
                units.into_iter().for_each(|unit| formula.push_hard([unit]));
                Finding::Rewritten(formula, None)
            }
        }
    }
}

/// Some of the backbone, or `None` if the hard clauses are refuted.
fn find(formula: &Formula, budget: &Budget) -> Option<Vec<Lit>> {
    let mut backbone = Vec::new();
    if !VARIABLES.contains(&formula.variables()) {
        return Some(backbone);
    }
    let mut solver = Backend::Cadical.solver();
    formula
        .hard()
        .for_each(|clause| solver.add_clause(&clause.iter().map(|&lit| lit.into()).collect::<Vec<_>>()));
    let (polls, budget) = (Arc::new(AtomicU64::new(0)), budget.clone());
    let interrupt = Interrupt::when(move || {
        polls.fetch_add(1, Ordering::Relaxed) > MOST_POLLS || budget.spend(STEPS_PER_POLL).is_err()
    });
    let mut candidates: Vec<Lit> = match solver.solve(&[], &interrupt) {
        Ok(Outcome::Satisfiable(model)) => {
            model.into_iter().enumerate().map(|(variable, value)| Lit::new(variable, value)).collect()
        }
        Ok(Outcome::Unsatisfiable(_)) => return None,
        _ => return Some(backbone),
    };
    candidates.shuffle(&mut random(0, 0));
    let (mut misses, mut models_left) = (0, MOST_LITERALS_CHECKED / formula.size().max(1));
    while let Some(lit) = candidates.pop().filter(|_| misses < MOST_MISSES && models_left > 0) {
        match solver.solve(&[(!lit).into()], &interrupt) {
            Ok(Outcome::Satisfiable(model)) => {
                candidates.retain(|candidate| candidate.holds(&model));
                (misses, models_left) = (misses + 1, models_left - 1);
            }
            Ok(Outcome::Unsatisfiable(_)) => {
                solver.add_clause(&[lit.into()]);
                backbone.push(lit);
                misses = 0;
            }
            _ => break,
        }
    }
    Some(backbone)
}
