//! Approximate model counters, for one CNF or level by level, and the interpolation of a density from its ends.

mod interpolate;
mod markov;
mod proposal;
mod residue;
mod sample_count;
mod sample_sat;
mod sample_search;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use dosx_solvers::{Backend, Cnf};
pub(crate) use interpolate::interpolate;
pub(crate) use markov::MarkovBound;
use residue::Residue;
pub(crate) use sample_count::SampleCount;
pub(crate) use sample_search::{SampleSearch, SampleWeights};

use crate::count::{CountFailure, Counter};
use crate::density::{Density, Value};
use crate::engines::levels;
use crate::engines::search::Branching;
use crate::error::Result;
use crate::formula::Formula;
use crate::numbers::count;
use crate::numbers::count::Count;
use crate::run::{Budget, Journal};
use crate::sat::{SatOracle, as_formula};

#[derive(Clone)]
pub(crate) enum ApproxMethod {
    SampleSearch(SampleSearch),
    SampleCount(SampleCount),
    ApproxMc { counter: Counter, epsilon: f64, delta: f64 },
}

impl ApproxMethod {
    pub fn name(&self) -> &'static str {
        match self {
            Self::SampleSearch(_) => "sample-search",
            Self::SampleCount(_) => "sample-count",
            Self::ApproxMc { .. } => "approxmc",
        }
    }

    /// An estimate of the number of models, or a lower bound. It is exact if there is no model.
    pub fn count(&self, cnf: &Cnf, sat: Backend, seed: u64, budget: &Budget) -> Result<Value, CountFailure> {
        let formula = as_formula(cnf);
        let (Ok(_), Some(core)) =
            (SatOracle::new(&formula, sat).solve(&[], budget)?, Residue::new(&formula, budget)?)
        else {
            return Ok(Value::Exact(Count::default()));
        };
        Ok(match self {
            Self::SampleSearch(method) => method.count(&core, sat, seed, budget)?,
            Self::SampleCount(method) => method.count(&core, sat, seed, budget)?,
            Self::ApproxMc { counter, epsilon, delta } => match counter.count(cnf, Branching::Any, budget)? {
                estimate if estimate.is_zero() => {
                    return Err(CountFailure::Unknown(
                        "approxmc found no model of a satisfiable formula".to_owned(),
                    ));
                }
                estimate => Value::Estimate {
                    log10: count::log10(&estimate),
                    log10_stderr: None,
                    guarantee: Some((*epsilon, *delta)),
                },
            },
        })
    }
}

/// Counts each level's CNF approximately, after the bounds and a SAT check.
pub(crate) fn approx(
    formula: &Formula,
    method: &ApproxMethod,
    window: &RangeInclusive<u64>,
    settings: &levels::PerLevelOptions,
    seed: u64,
    budget: &Budget,
) -> Result<Density> {
    let count = |cost: u64, cnf: &Cnf, budget: &Budget| {
        method.count(
            cnf,
            settings.sat,
            xxhash_rust::xxh3::xxh3_64_with_seed(&cost.to_le_bytes(), seed),
            budget,
        )
    };
    Ok(levels::sweep(formula, window, settings, method.name(), &Journal::default(), budget, count)?
        .restricted(window))
}
