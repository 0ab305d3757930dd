//! All levels from one model count, whose digits they are.

use std::sync::Arc;

use super::cnf_counter::{CnfCount, CnfCounter};
use super::task::CountingTask;
use crate::base::error::{CountFailure, Result};
use crate::base::numbers::{Polynomial, Ranges};
use crate::methods::sat::Relaxation;
use crate::model::formula::Instance;
use crate::results::{Density, Level, Value};

const NAME: &str = "packed";

pub(crate) fn count_packed(counter: &dyn CnfCounter, task: &CountingTask) -> Result<Density> {
    let (formula, budget) = (task.formula, &task.budget);
    let reason = match counter.count_cnf(&Relaxation::new(formula).packed(budget)?, None, budget) {
        Ok(CnfCount { value: Value::Exact(count), probabilistic }) => {
            let (digits, name) =
                (count.0.to_chunks(formula.variables() + 1).into_vec(), Arc::from(counter.name()));
            let level =
                |(cost, count)| Level { counter: Some(Arc::clone(&name)), ..Level::exact(cost, count, NAME) };
            let levels =
                Polynomial::from_terms((0..).zip(digits)).into_terms().into_iter().map(level).collect();
            let mut density = Density::new(Instance::of(formula), NAME, levels, &Ranges::default());
            density.run.probabilistic_counter = probabilistic;
            return Ok(density);
        }
        Ok(_) => format!("{} gave an estimate, whose digits mean nothing", counter.name()),
        Err(CountFailure::Unknown(reason)) => reason,
        Err(failure) => return Err(failure.into()),
    };
    let mut density = Density::nothing_known(Instance::of(formula), NAME);
    density.warn(budget, format!("every level stays unknown: {reason}"));
    Ok(density)
}
