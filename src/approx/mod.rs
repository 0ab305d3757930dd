//! Approximate model counters, for one CNF or level by level, and the interpolation of a density from its ends.

mod interpolate;
mod proposal;
mod sample_count;
mod sample_sat;
mod sample_search;
#[cfg(test)]
mod tests;

use std::f64::consts::{LN_2, LN_10};
use std::ops::RangeInclusive;

use dosx_solvers::{Backend, Cnf, Outcome, SatSolver};

use crate::density::logs::ln_sum;
use crate::density::{Count, Density, Value, count};
use crate::error::{Error, Result};
use crate::exact::Branching;
use crate::exact::levels::{self, Counter, Failure, as_formula};
use crate::formula::{Component, Formula, Lit, Reduced};
use crate::run::{Budget, Journal};
pub(crate) use interpolate::interpolate;
pub(crate) use sample_count::SampleCount;
pub(crate) use sample_search::{SampleSearch, Weights};

/// A lower bound by Markov's inequality: the least of some unbiased estimates, lowered by the slack.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Markov {
    /// Each estimate is divided by 2^this.
    pub slack: f64,
    pub iterations: u64,
    /// Each estimate is the mean of this many runs.
    pub bucket: u64,
}

impl Markov {
    fn runs(self) -> u64 {
        self.iterations * self.bucket
    }

    /// The bound from the logarithms of all runs' counts, for a formula that has a model.
    fn bound(self, ln_counts: &[f64]) -> Value {
        let means = ln_counts
            .chunks(self.bucket as usize)
            .map(|bucket| ln_sum(bucket.iter().copied()) - (bucket.len() as f64).ln());
        let ln_bound = means.fold(f64::INFINITY, f64::min) - self.slack * LN_2;
        Value::LowerBound {
            log10: (ln_bound / LN_10).max(0.0),
            confidence: 1.0 - 0.5f64.powf(self.slack * self.iterations as f64),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Method {
    SampleSearch(SampleSearch),
    SampleCount(SampleCount),
    ApproxMc { counter: Counter, epsilon: f64, delta: f64 },
}

/// A satisfiable formula with nothing left to simplify, and the logarithm of what its count is multiplied by.
struct Core {
    formula: Formula,
    ln_factor: f64,
}

impl Core {
    /// `None` if simplification refutes the formula.
    fn new(formula: &Formula, budget: &Budget) -> Result<Option<Self>> {
        let core = |reduced: Reduced| Self {
            formula: Component::joined(&reduced.components).formula,
            ln_factor: reduced.scaling.doublings as f64 * LN_2,
        };
        Ok(Reduced::new(formula, budget)?.map(core))
    }
}

/// A SAT solver that holds a formula's hard clauses.
struct Oracle {
    solver: Box<dyn SatSolver>,
    variables: usize,
}

impl Oracle {
    fn new(formula: &Formula, sat: Backend) -> Self {
        let mut solver = sat.solver();
        levels::as_cnf(formula).clauses().for_each(|clause| solver.add_clause(clause));
        Self { solver, variables: formula.variables() }
    }

    /// A model in which the assumptions hold, or else those of them that are refuted together.
    fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Result<Vec<bool>, Vec<Lit>>> {
        let assumptions: Vec<_> = assumptions.iter().map(|&lit| lit.into()).collect();
        match self.solver.solve(&assumptions, &budget.interrupt()).map_err(Error::refused)? {
            Outcome::Satisfiable(mut model) => {
                model.resize(self.variables, false);
                Ok(Ok(model))
            }
            Outcome::Unsatisfiable(core) => Ok(Err(core.into_iter().map(Lit::from).collect())),
            Outcome::Interrupted => Err(budget.reason().into()),
        }
    }
}

impl Method {
    pub fn name(&self) -> &'static str {
        match self {
            Self::SampleSearch(_) => "sample-search",
            Self::SampleCount(_) => "sample-count",
            Self::ApproxMc { .. } => "approxmc",
        }
    }

    /// An estimate of the number of models, or a lower bound. It is exact if there is no model.
    pub fn count(&self, cnf: &Cnf, sat: Backend, seed: u64, budget: &Budget) -> Result<Value, Failure> {
        let formula = as_formula(cnf);
        let (Ok(_), Some(core)) =
            (Oracle::new(&formula, sat).solve(&[], budget)?, Core::new(&formula, budget)?)
        else {
            return Ok(Value::Exact(Count::default()));
        };
        Ok(match self {
            Self::SampleSearch(method) => method.count(&core, sat, seed, budget)?,
            Self::SampleCount(method) => method.count(&core, sat, seed, budget)?,
            Self::ApproxMc { counter, epsilon, delta } => match counter.count(cnf, Branching::Any, budget)? {
                estimate if estimate.is_zero() => {
                    return Err(Failure::Unknown(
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
    method: &Method,
    window: &RangeInclusive<u64>,
    settings: &levels::Settings,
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
