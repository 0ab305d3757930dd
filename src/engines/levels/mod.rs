//! The per-level method of Ansótegui, Bonet and Levy: for each cost, a CNF whose models are the assignments of
//! that cost, handed to a model counter. Also all levels packed into one call, and benchmark families.

mod sweep;

use std::ops::RangeInclusive;

use dosx_encodings::Encoding;
use dosx_solvers::Backend;
pub(crate) use sweep::sweep;

use super::search::Branching;
use crate::count::{CountFailure, Counter};
use crate::density::{Density, Value};
use crate::error::{Error, Result};
use crate::formula::{Formula, Instance};
use crate::numbers::count::Count;
use crate::numbers::{Polynomial, Ranges};
use crate::run::{Budget, Journal, Shard};
use crate::sat::Relaxation;

#[derive(Clone, Default)]
pub(crate) struct PerLevelOptions {
    pub encoding: Encoding,
    pub counter: Counter,
    pub sat: Backend,
    /// The time for each level, its SAT check included.
    pub level_seconds: Option<f64>,
    pub shard: Option<Shard>,
}

pub(crate) fn count_each(
    formula: &Formula,
    window: &RangeInclusive<u64>,
    settings: &PerLevelOptions,
    journal: &Journal,
    budget: &Budget,
) -> Result<Density> {
    let mut density = sweep(formula, window, settings, "levels", journal, budget, |_, cnf, budget| {
        match settings.counter.count(cnf, Branching::InOrder, budget)? {
            count if count.is_zero() => Err(Error::Inconsistent(format!(
                "{} counted 0 models of a satisfiable level",
                settings.counter.name()
            ))
            .into()),
            count => Ok(Value::Exact(Count(count))),
        }
    })?;
    settings.counter.credit(&mut density);
    Ok(density)
}

pub(crate) fn count_packed(
    formula: &Formula,
    settings: &PerLevelOptions,
    budget: &Budget,
) -> Result<Density> {
    let cnf = Relaxation::new(formula).packed(budget)?;
    let nothing =
        || Density::new(Instance::of(formula), "packed", Vec::new(), &Ranges::span(0, formula.weight_sum()));
    let mut density = match settings.counter.count(&cnf, Branching::Any, budget) {
        Ok(count) => {
            let digits = count.to_chunks(formula.variables() + 1).into_vec();
            Density::exact(
                Instance::of(formula),
                "packed",
                Polynomial::from_terms((0..).zip(digits)),
                &Ranges::default(),
            )
        }
        Err(CountFailure::Fatal(error)) => return Err(error),
        Err(CountFailure::Stopped(stop)) => nothing().stopped_by(Some(stop)),
        Err(CountFailure::Unknown(reason)) => {
            let mut density = nothing();
            density.warn(budget, format!("every level stays unknown: {reason}"));
            density
        }
    };
    settings.counter.credit(&mut density);
    Ok(density)
}
