//! How promising a task is for the engines that have no forecast.

use super::options::PlannerOptions;
use crate::engines::search::Branching;
use crate::engines::{CountingTask, bound, compile, search};
use crate::formula::Formula;

/// Of the best forecast, the tries get this share where something favours them, and else only a glance.
pub(super) const PROMISING_SHARE: f64 = 0.25;
const UNPROMISING_SHARE: f64 = 0.01;
const SPARSE_MEAN_WEIGHT: u64 = 20;

/// The tries win through propagation, pruning or sparse polynomials.
pub(super) fn share_of_tries(task: &CountingTask) -> f64 {
    let formula = task.formula;
    let sparse = formula.weight_sum() > SPARSE_MEAN_WEIGHT * formula.soft().count() as u64;
    if formula.has_hard() || sparse || !task.ceiling.admits(formula.weight_sum()) {
        PROMISING_SHARE
    } else {
        UNPROMISING_SHARE
    }
}

/// Gates and cardinality constraints have longer clauses; graphs have none, and leave nothing to learn.
pub(super) fn is_encoded(formula: &Formula) -> bool {
    formula.hard().any(|clause| clause.len() > 2)
}

/// An engine's part of the tries' time, relative to the others. With 0 it does not enter.
pub(super) fn promise(engine: &str, task: &CountingTask, options: &PlannerOptions) -> f64 {
    let formula = task.formula;
    let (is_plain, is_cut) = (formula.weight_sum() == 0, !task.ceiling.admits(formula.weight_sum()));
    let is_encoded = is_encoded(formula);
    match engine {
        search::NAME if is_plain => f64::from(options.branching == Branching::InOrder),
        search::NAME => 1.0,
        compile::NAME if is_plain || formula.shown().is_some() => 1.0,
        compile::NAME if is_encoded => 2.0,
        compile::NAME if formula.has_hard() => 0.15,
        bound::NAME if is_cut => {
            if is_encoded {
                0.3
            } else {
                3.0
            }
        }
        _ => 0.0,
    }
}
