//! The model counter behind a level: the built-in one, or an external program.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dashu_int::UBig;
use dosx_solvers::{Cnf, CounterError, ExternalCounter, Limits, ModelCounter};

use crate::density::Density;
use crate::engines::search::Branching;
use crate::error::{Error, Stop};
use crate::planner::{Planner, count_models};
use crate::run::Budget;
use crate::sat::as_formula;

/// Why one count is missing.
#[derive(Debug)]
pub(crate) enum CountFailure {
    Stopped(Stop),
    /// The count stays unknown for this reason, and the run goes on.
    Unknown(String),
    Fatal(Error),
}

impl From<Error> for CountFailure {
    fn from(error: Error) -> Self {
        match error {
            Error::Stopped(stop) => Self::Stopped(stop),
            other => Self::Fatal(other),
        }
    }
}

impl From<Stop> for CountFailure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<CountFailure> for Error {
    fn from(failure: CountFailure) -> Self {
        match failure {
            CountFailure::Stopped(stop) => Self::Stopped(stop),
            CountFailure::Unknown(reason) => Self::Refused(reason),
            CountFailure::Fatal(error) => error,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Counter {
    external: Option<ExternalCounter>,
    seed: u64,
    /// Set once any answer was probabilistic.
    probabilistic: Arc<AtomicBool>,
}

impl Counter {
    pub fn external(counter: ExternalCounter, seed: u64) -> Self {
        Self { external: Some(counter), seed, ..Self::default() }
    }

    pub fn name(&self) -> &str {
        self.external.as_ref().map_or("builtin", ModelCounter::name)
    }

    pub fn was_probabilistic(&self) -> bool {
        self.probabilistic.load(Ordering::Relaxed)
    }

    pub fn count(&self, cnf: &Cnf, branching: Branching, budget: &Budget) -> Result<UBig, CountFailure> {
        let Some(external) = &self.external else {
            return Ok(count_models(&as_formula(cnf), &Planner { branching, ..Planner::default() }, budget)?);
        };
        let mut limits = Limits::new(budget.interrupt(), budget.memory());
        limits.seed = self.seed;
        match external.count(cnf, &limits) {
            Ok(answer) => {
                self.probabilistic.fetch_or(answer.probabilistic, Ordering::Relaxed);
                answer
                    .count
                    .parse()
                    .map_err(|_| CountFailure::Unknown(format!("{} gave no number", self.name())))
            }
            Err(CounterError::Interrupted) => Err(budget.reason().into()),
            Err(CounterError::OutOfMemory) => Err(Stop::Memory.into()),
            Err(error) => Err(CountFailure::Unknown(format!("{} failed: {error}", self.name()))),
        }
    }

    /// Records in a result who counted it.
    pub fn credit(&self, density: &mut Density) {
        density.run.counter = Some(self.name().to_owned());
        density.run.probabilistic_counter |= self.was_probabilistic();
    }
}
