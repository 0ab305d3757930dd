//! Component-caching DPLL over polynomials: for many hard clauses, large weights, and the ends of a density.
//!
//! It follows the model counters Cachet and sharpSAT, with the polynomial of a component in place of its
//! count, and without clause learning. A soft clause that has one open literal left becomes a penalty on that
//! variable, so that components which were reached by different paths coincide. Under a ceiling, a literal
//! whose penalty exceeds what is left is propagated like a hard one. With no soft clauses this is a #SAT counter.

mod assignment;
mod cache;
mod components;
mod index;
mod trace;
mod worker;

use std::sync::atomic::{AtomicI64, Ordering};

use cache::Cache;
use dashu_int::UBig;
pub(crate) use index::Branching;
use index::Index;
pub(crate) use trace::trace;
use worker::{Shared, Worker};

use super::contract::ExactEngine;
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::{CountingTask, Halt};
use crate::error::Result;
use crate::formula::Lit;
use crate::numbers::Coefficient;
use crate::run::Budget;
use crate::run::shard::Shard;

pub(crate) const NAME: &str = "search";

/// Roughly how many steps one core takes in a second.
pub(crate) const STEPS_PER_SECOND: f64 = 2e7;

/// A search that can be run in instalments: its cache and finished cubes carry over.
pub(crate) struct Search {
    branching: Branching,
    /// The whole run's budget, which outlasts that of an instalment.
    budget: Budget,
    started: Option<(Shard, Box<dyn Started>)>,
}

/// The sum over the cubes that were searched.
pub(crate) struct SearchSum(pub CubeSum);

impl Search {
    pub fn new(task: &CountingTask, branching: Branching) -> Self {
        Self { branching, budget: task.budget.clone(), started: None }
    }

    fn start(&self, task: &CountingTask) -> Result<Box<dyn Started>> {
        let task = task.with_budget(self.budget.clone());
        Ok(match task.formula.variables() {
            ..64 => Box::new(Typed::<u64>::new(&task, self.branching)?),
            64..128 => Box::new(Typed::<u128>::new(&task, self.branching)?),
            _ => Box::new(Typed::<UBig>::new(&task, self.branching)?),
        })
    }
}

impl ExactEngine for Search {
    type Output = SearchSum;

    fn name(&self) -> &'static str {
        NAME
    }

    fn steps_per_second(&self) -> f64 {
        STEPS_PER_SECOND
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<SearchSum>> {
        let earlier = self.started.take().filter(|(shard, _)| *shard == task.shard);
        let search = earlier.map_or_else(|| self.start(task), |(_, search)| Ok(search))?;
        Ok(self.started.insert((task.shard, search)).1.advance(task)?.map(SearchSum))
    }
}

/// A search, whatever the type of its counts.
trait Started: Send {
    fn advance(&mut self, task: &CountingTask) -> Result<Option<CubeSum>>;
}

struct Typed<C: Coefficient> {
    shared: Shared<C>,
    sum: CubeSum,
}

impl<C: Coefficient> Typed<C> {
    fn new(task: &CountingTask, branching: Branching) -> Result<Self> {
        let ceiling = task.ceiling.unless_above(task.formula.weight_sum());
        let index = Index::new(task.formula, branching, !ceiling.is_open());
        let shared =
            Shared { index, cache: Cache::new(&task.budget), ceiling, steps_left: AtomicI64::new(i64::MAX) };
        let sum =
            CubeSum::resume(task, NAME, || Ok(Cubes::Listed(Worker::new(&shared, &task.budget).cubes()?)))?;
        Ok(Self { shared, sum })
    }
}

impl<C: Coefficient> Started for Typed<C> {
    fn advance(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        let shared = &self.shared;
        shared
            .steps_left
            .store(task.steps.and_then(|steps| steps.try_into().ok()).unwrap_or(i64::MAX), Ordering::Relaxed);
        let count = |worker: &mut Worker<C>, cube: &[Lit]| match worker.count(cube) {
            Ok(counts) => Ok(Some(counts.widened())),
            Err(Halt::OutOfSteps) => Ok(None),
            Err(Halt::Stopped(stop)) => Err(stop.into()),
        };
        let finished =
            self.sum.extend(task, NAME, Pace::unwatched(), || Worker::new(shared, &task.budget), count)?;
        Ok(finished.then(|| self.sum.clone()))
    }
}
