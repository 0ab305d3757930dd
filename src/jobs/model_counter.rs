//! The model counter behind a level: the built-in one, or an external program.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;

use dosx_solvers::{Answer, Cnf, CounterError, ExternalCounter, Limits, ModelCounter, Tool};

use crate::base::error::{CountFailure, Error, Result, Stop};
use crate::base::numbers::count::Count;
use crate::base::run::Budget;
use crate::methods::engines::search::Branching;
use crate::methods::engines::{CnfCount, CnfCounter};
use crate::methods::planner::PlannerOptions;
use crate::methods::sat::{as_cnf, as_formula};
use crate::model::formula::{Formula, Lit};
use crate::results::Value;
use crate::schedule::count_models;

/// The independent sets of a cycle of 7 vertices number 29, the seventh Lucas number.
const CYCLE: usize = 7;
const INDEPENDENT_SETS: u8 = 29;

/// A model counter. The default is the built-in one.
#[derive(Clone, Debug, Default)]
pub struct Counter {
    external: Option<ExternalCounter>,
    seed: u64,
}

impl Counter {
    /// A known counter: at `path`, or else on the search path, in the folder that `DOSX_SOLVERS` names, or as a
    /// Python package.
    pub fn find(tool: Tool, path: Option<&Path>) -> Result<Self> {
        Self::external(ExternalCounter::find(tool, path))
    }

    /// Any program that prints its count in the Model Counting Competition's format. The file's name takes the
    /// place of `{}` in the arguments, or else comes last. No shell is used.
    pub fn command(
        program: impl AsRef<Path>,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Result<Self> {
        Self::external(ExternalCounter::command(program, arguments))
    }

    fn external(found: Result<ExternalCounter, CounterError>) -> Result<Self> {
        Ok(Self { external: Some(found.map_err(Error::refused)?), seed: 1 })
    }

    /// The same counter, with a seed for its random choices.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The name that results show.
    pub fn name(&self) -> &str {
        self.external.as_ref().map_or("builtin", ModelCounter::name)
    }

    /// The executable; `None` for the built-in counter.
    pub fn program(&self) -> Option<&Path> {
        self.external.as_ref().map(ExternalCounter::program)
    }

    /// Tries the counter on a formula whose count is known. If it is right, returns whether it is probabilistic.
    pub fn try_out(&self, budget: &Budget) -> Result<bool> {
        let mut cycle = Formula::over(CYCLE);
        (0..CYCLE).for_each(|vertex| {
            cycle.push_hard([vertex, (vertex + 1) % CYCLE].map(|end| Lit::new(end, false)))
        });
        let CnfCount { value, probabilistic } = self.count_cnf(&as_cnf(&cycle), None, budget)?;
        let count = 10f64.powf(value.log10()).round();
        match count == f64::from(INDEPENDENT_SETS) {
            true => Ok(probabilistic),
            false => Err(Error::Inconsistent(format!("it counted {count} for {INDEPENDENT_SETS}"))),
        }
    }
}

impl CnfCounter for Counter {
    fn name(&self) -> &str {
        self.name()
    }

    fn identity(&self) -> String {
        self.external.as_ref().map_or(self.name().to_owned(), ExternalCounter::identity)
    }

    fn count_cnf(&self, cnf: &Cnf, cost: Option<u64>, budget: &Budget) -> Result<CnfCount, CountFailure> {
        let Some(external) = &self.external else {
            let branching = if cost.is_some() { Branching::InOrder } else { Branching::Any };
            return count_builtin(&as_formula(cnf), branching, budget);
        };
        self.interpret(external.count(cnf, &self.limits(budget)), budget)
    }
}

impl Counter {
    /// The number of assignments to the shown variables that extend to a model. `None` if it cannot project.
    pub(crate) fn count_projected(
        &self,
        formula: &Formula,
        shown: &BTreeSet<usize>,
        budget: &Budget,
    ) -> Option<Result<CnfCount, CountFailure>> {
        let Some(external) = &self.external else {
            return Some(count_builtin(&formula.showing(shown.clone()), Branching::Any, budget));
        };
        let shown: Vec<usize> = shown.iter().copied().collect();
        let projects = external.projects();
        projects.then(|| {
            self.interpret(external.count_projected(&as_cnf(formula), &shown, &self.limits(budget)), budget)
        })
    }

    fn limits(&self, budget: &Budget) -> Limits {
        let mut limits = Limits::new(budget.interrupt(), budget.memory());
        limits.seed = self.seed;
        limits
    }

    fn interpret(
        &self,
        answer: Result<Answer, CounterError>,
        budget: &Budget,
    ) -> Result<CnfCount, CountFailure> {
        let answer = answer.map_err(|error| match error {
            CounterError::Interrupted => budget.reason().into(),
            CounterError::OutOfMemory => Stop::Memory.into(),
            error => CountFailure::Unknown(format!("{} failed: {error}", self.name())),
        })?;
        let count = Count::try_from(answer.count)
            .map_err(|_| CountFailure::Unknown(format!("{} gave no number", self.name())))?;
        let value = match answer.guarantee.filter(|_| !count.0.is_zero()) {
            Some(guarantee) => Value::Estimate {
                log10: count.log10(),
                log10_stderr: None,
                guarantee: Some((guarantee.epsilon, guarantee.delta)),
            },
            None => Value::Exact(count),
        };
        Ok(CnfCount { value, probabilistic: answer.probabilistic })
    }
}

pub(super) fn count_builtin(
    formula: &Formula,
    branching: Branching,
    budget: &Budget,
) -> Result<CnfCount, CountFailure> {
    let count = count_models(formula, &PlannerOptions { branching, ..PlannerOptions::default() }, budget)?;
    Ok(CnfCount { value: Value::Exact(Count(count)), probabilistic: false })
}
