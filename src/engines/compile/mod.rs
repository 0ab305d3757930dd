//! The clause-learning counter as an engine: for hard clauses from an encoding, and for projections.
//!
//! Without soft clauses it counts models. With them it compiles a circuit, and evaluates that.

mod worker;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use worker::Worker;

use super::contract::ExactEngine;
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::compiler::{STEPS_PER_SECOND, Techniques};
use crate::error::Result;
use crate::formula::Lit;
use crate::numbers::Polynomial;
use crate::run::Budget;
use crate::run::parallel::lock;
use crate::run::shard::Shard;

pub(crate) const NAME: &str = "compile";
/// A long count is divided into the cubes over this many variables.
const CUBE_VARIABLES: usize = 6;

/// A compilation that can be run in instalments.
pub(crate) struct Compilation {
    techniques: Techniques,
    /// The whole run's budget, which outlasts that of an instalment.
    budget: Budget,
    /// Workers between cubes, or paused in one.
    idle: Mutex<Vec<Worker>>,
    /// The sum of a shard, and a fresh worker for its cubes.
    divided: Option<(Shard, CubeSum, Mutex<Worker>)>,
}

/// The sum over the cubes that were compiled.
pub(crate) struct CompilationSum(pub CubeSum);

impl Compilation {
    pub fn new(task: &CountingTask, techniques: Techniques) -> Self {
        Self { techniques, budget: task.budget.clone(), idle: Mutex::default(), divided: None }
    }

    /// Takes up the checkpoint's cubes, or makes some if the task needs them.
    fn divide(&mut self, task: &CountingTask, mut worker: Worker) -> Result<()> {
        let sum = CubeSum::resume(task, NAME, || {
            Ok(Cubes::AllOver(worker.cube_variables(CUBE_VARIABLES, task.formula.variables())?))
        })?;
        self.divided = Some((task.shard, sum, Mutex::new(worker)));
        Ok(())
    }

    /// Counts without cubes. `None` if the steps are used up, or the count turns out long and has been divided.
    fn run_undivided(&mut self, task: &CountingTask, steps: &mut u64) -> Result<Option<Polynomial>> {
        let earlier = lock(&self.idle).pop();
        let stored = earlier.is_none().then(|| CubeSum::stored(task, NAME)).transpose()?.flatten();
        let labelled = stored.as_ref().map(|sum| sum.cubes().variables()).unwrap_or_default();
        let mut worker =
            earlier.unwrap_or_else(|| Worker::new(task.formula, &labelled, self.techniques, &self.budget));
        if stored.is_some() || task.is_shared() {
            return self.divide(task, worker).map(|()| None);
        }
        // Threads cannot share a circuit, and would each evaluate most of it.
        let may_divide =
            task.journal.is_kept() || task.budget.threads() > 1 && task.formula.weight_sum() == 0;
        let outcome = worker.count(&[], task.ceiling, steps, may_divide, &task.budget);
        if matches!(outcome, Ok(None)) && may_divide && worker.is_long() {
            return self.divide(task, worker).map(|()| None);
        }
        lock(&self.idle).push(worker);
        Ok(outcome?)
    }
}

impl ExactEngine for Compilation {
    type Output = CompilationSum;

    fn name(&self) -> &'static str {
        NAME
    }

    fn steps_per_second(&self) -> f64 {
        STEPS_PER_SECOND
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<CompilationSum>> {
        let mut steps = task.steps.unwrap_or(u64::MAX);
        if self.divided.as_ref().is_none_or(|(shard, ..)| *shard != task.shard) {
            if self.divided.take().is_some() || task.is_shared() {
                lock(&self.idle).clear();
            }
            if let Some(counts) = self.run_undivided(task, &mut steps)? {
                return Ok(Some(CompilationSum(CubeSum::whole(counts))));
            }
        }
        let Some((_, sum, fresh)) = &mut self.divided else { return Ok(None) };
        let (idle, steps_left) = (&self.idle, AtomicU64::new(steps));
        let budget = task.budget.for_one_of(task.budget.threads());
        let count = |(): &mut (), cube: &[Lit]| {
            let waiting = {
                let mut idle = lock(idle);
                let place =
                    idle.iter().position(|worker| worker.cube() == cube).or(idle.len().checked_sub(1));
                place.map(|place| idle.remove(place))
            };
            let (mut worker, mut steps) =
                (waiting.unwrap_or_else(|| lock(fresh).fork()), steps_left.load(Ordering::Relaxed));
            let outcome = worker.count(cube, task.ceiling, &mut steps, false, &budget);
            steps_left.store(steps, Ordering::Relaxed);
            lock(idle).push(worker);
            Ok(outcome?)
        };
        Ok(sum.extend(task, NAME, Pace::unwatched(), || (), count)?.then(|| CompilationSum(sum.clone())))
    }
}
