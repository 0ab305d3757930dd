//! The approximate counters, for one CNF.

use dosx_solvers::{Backend, Cnf};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::markov::MarkovBound;
use super::residue::Residue;
use super::sample_count::SampleCount;
use super::sample_search::{SampleSearch, SampleWeights};
use crate::base::error::{CountFailure, Error, Result};
use crate::base::numbers::count::Count;
use crate::base::run::Budget;
use crate::jobs::model_counter::Counter;
use crate::methods::engines::{CnfCount, CnfCounter};
use crate::methods::sat::{SatOracle, as_formula};
use crate::results::Value;

/// A way to count models approximately.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ApproxMethod {
    /// Importance sampling: an estimate with its standard error, or a lower bound.
    SampleSearch(SampleSearch),
    /// Random restrictions and an exact count of the rest: a lower bound.
    SampleCount(SampleCount),
    /// An external counter such as [`Tool::ApproxMc`](crate::Tool): an estimate with its guarantee.
    External(Counter),
}

impl Default for ApproxMethod {
    fn default() -> Self {
        Self::SampleSearch(SampleSearch::default())
    }
}

/// A method with its SAT solver and its seed.
pub(crate) struct ApproxCounter<'a> {
    pub method: &'a ApproxMethod,
    pub sat: Backend,
    pub seed: u64,
}

impl ApproxMethod {
    pub(crate) fn external(&self) -> Option<&Counter> {
        if let Self::External(counter) = self { Some(counter) } else { None }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::SampleSearch(_) => "sample-search",
            Self::SampleCount(_) => "sample-count",
            Self::External(_) => "approxmc",
        }
    }

    /// Refuses senseless parameters. Returns what the standard errors do not show.
    pub(crate) fn check(&self) -> Result<Option<&'static str>> {
        let is_valid = match self {
            Self::SampleSearch(options) => {
                options.samples >= 2
                    && options.i_bound <= 12
                    && options.lower_bound.is_none_or(MarkovBound::is_valid)
            }
            Self::SampleCount(options) => (2..=64).contains(&options.samples) && options.markov.is_valid(),
            Self::External(_) => true,
        };
        if !is_valid {
            return Err(Error::refused(format!("a parameter of {} is out of its range", self.name())));
        }
        let is_biased = matches!(
            self,
            Self::SampleSearch(SampleSearch { weights: SampleWeights::Traces, lower_bound: None, .. })
        );
        Ok(is_biased.then_some("weights from traces are too high until samples are many, and the standard error does not show that"))
    }
}

impl CnfCounter for ApproxCounter<'_> {
    fn name(&self) -> &str {
        if let ApproxMethod::External(counter) = self.method { counter.name() } else { self.method.name() }
    }

    /// An estimate of the number of models, or a lower bound. It is exact if there is no model.
    fn count_cnf(&self, cnf: &Cnf, cost: Option<u64>, budget: &Budget) -> Result<CnfCount, CountFailure> {
        let (sat, seed) =
            (self.sat, cost.map_or(self.seed, |cost| xxh3_64_with_seed(&cost.to_le_bytes(), self.seed)));
        let residue = match Residue::new(&as_formula(cnf), budget)? {
            Some(residue) if SatOracle::new(&residue.formula, sat, budget)?.solve(&[], budget)?.is_ok() => {
                residue
            }
            _ => return Ok(CnfCount { value: Value::Exact(Count::default()), probabilistic: false }),
        };
        let value = match self.method {
            ApproxMethod::SampleSearch(method) => method.count(&residue, sat, seed, budget)?,
            ApproxMethod::SampleCount(method) => method.count(&residue, sat, seed, budget)?,
            ApproxMethod::External(counter) => counter.count_cnf(cnf, None, budget)?.value,
        };
        if value.log10() == f64::NEG_INFINITY {
            return Err(CountFailure::Unknown(format!(
                "{} found no model of a satisfiable formula",
                self.name()
            )));
        }
        Ok(CnfCount { value, probabilistic: true })
    }
}
