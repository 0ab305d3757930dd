//! OpenComponent-caching DPLL over polynomials: for many hard clauses, large weights, and the ends of a density.
//!
//! It follows the model counters Cachet and sharpSAT, with the polynomial of a component in place of its
//! count, and without clause learning. A soft clause that has one open literal left becomes a penalty on that
//! variable, so that components which were reached by different paths coincide. Under a ceiling, a literal
//! whose penalty exceeds what is left is propagated like a hard one. With no soft clauses this is a #SAT counter.

mod assignment;
mod cache;
mod components;
mod index;
mod worker;

use std::sync::atomic::{AtomicI64, Ordering};

use cache::Cache;
use dashu_int::UBig;
pub(crate) use index::Branching;
use index::Index;
use worker::{Shared, Worker};

use super::cubes::{CubeSum, Cubes};
use super::task::ComponentTask;
use crate::error::Result;
use crate::numbers::{Coefficient, NO_CEILING};

pub(crate) const NAME: &str = "search";

/// Roughly how many steps, as [`Search::advance`] counts them, one core takes in a second.
pub(crate) const STEPS_PER_SECOND: f64 = 2e7;

/// A search that can be advanced in instalments: its cache and finished cubes carry over.
pub(crate) trait Search {
    /// Works for about `steps` more steps. Returns the sum once the task's share is complete.
    fn advance(&mut self, task: &ComponentTask, steps: u64) -> Result<Option<CubeSum>>;
}

pub(crate) fn start(task: &ComponentTask, branching: Branching) -> Result<Box<dyn Search>> {
    Ok(match task.formula.variables() {
        ..64 => Box::new(Typed::<u64>::new(task, branching)?),
        64..128 => Box::new(Typed::<u128>::new(task, branching)?),
        _ => Box::new(Typed::<UBig>::new(task, branching)?),
    })
}

struct Typed<C: Coefficient> {
    shared: Shared<C>,
    sum: CubeSum,
}

impl<C: Coefficient> Typed<C> {
    fn new(task: &ComponentTask, branching: Branching) -> Result<Self> {
        let ceiling = if task.ceiling < task.formula.weight_sum() { task.ceiling } else { NO_CEILING };
        let index = Index::new(task.formula, branching, ceiling != NO_CEILING);
        let shared =
            Shared { index, cache: Cache::new(&task.budget), ceiling, steps_left: AtomicI64::new(i64::MAX) };
        let sum =
            CubeSum::resume(task, NAME, || Ok(Cubes::Listed(Worker::new(&shared, &task.budget).cubes()?)))?;
        Ok(Self { shared, sum })
    }
}

impl<C: Coefficient> Search for Typed<C> {
    fn advance(&mut self, task: &ComponentTask, steps: u64) -> Result<Option<CubeSum>> {
        let shared = &self.shared;
        shared.steps_left.store(steps.try_into().unwrap_or(i64::MAX), Ordering::Relaxed);
        let worker = || Worker::new(shared, &task.budget);
        match self.sum.extend(task, NAME, worker, |worker, cube| Ok(worker.count(cube)?.widened())) {
            Ok(()) => Ok(Some(self.sum.clone())),
            Err(crate::Error::Stopped(_)) if shared.steps_left.load(Ordering::Relaxed) < 0 => Ok(None),
            Err(error) => Err(error),
        }
    }
}
