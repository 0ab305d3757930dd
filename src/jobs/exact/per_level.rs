//! Sets up the engines that call a model counter.

use std::ops::RangeInclusive;
use std::time::Duration;

use dosx_encodings::Encoding;
use dosx_solvers::Backend;

use crate::base::error::{Error, Result, unless_stopped};
use crate::base::run::SECOND;
use crate::jobs::bounds::find_bounds;
use crate::jobs::model_counter::Counter;
use crate::methods::Goal;
use crate::methods::engines::levels::LevelSweep;
use crate::methods::engines::{CnfCounter, CountingTask, count_packed};
use crate::methods::planner::PlannerOptions;
use crate::results::Density;
use crate::schedule::count_models;

/// Bounds only save work, so they get no more than this.
const BOUNDS_SHARE: f64 = 0.15;
const BOUNDS_STEPS: f64 = 15.0 * SECOND;
const TOTAL_STEPS: f64 = 2.0 * SECOND;

/// Choices for the engines that call a model counter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PerLevelOptions {
    /// How "the cost is c" becomes clauses.
    pub encoding: Encoding,
    /// The model counter.
    pub counter: Counter,
    /// The SAT solver for bounds and checks.
    pub sat: Backend,
    /// The time for each level, its SAT check included.
    pub level_time_limit: Option<Duration>,
}

impl PerLevelOptions {
    /// Finds the bounds, and runs `counter` on every occupied level in `window`.
    pub(crate) fn sweep(
        &self,
        method: &'static str,
        counter: &dyn CnfCounter,
        window: &RangeInclusive<u64>,
        task: &CountingTask,
    ) -> Result<Density> {
        let bounding = task.budget.muted().for_share(BOUNDS_SHARE).for_steps(BOUNDS_STEPS);
        let engine = LevelSweep {
            method,
            counter,
            window: window.clone(),
            possible: find_bounds(task.formula, self.sat, Goal::Bounds, &bounding)?.possible(),
            encoding: self.encoding,
            sat: self.sat,
            level_seconds: self.level_time_limit.map_or(f64::INFINITY, |limit| limit.as_secs_f64()),
        };
        engine.run(task)
    }

    pub(crate) fn count_each(&self, window: &RangeInclusive<u64>, task: &CountingTask) -> Result<Density> {
        self.credited(self.sweep("levels", &self.counter, window, task)?, task)
    }

    pub(crate) fn count_packed(&self, task: &CountingTask) -> Result<Density> {
        self.credited(count_packed(&self.counter, task)?, task)
    }

    fn credited(&self, mut density: Density, task: &CountingTask) -> Result<Density> {
        if density.is_complete() && task.formula.has_hard() {
            check_total(&density, task)?;
        }
        density.run.counter = Some(self.counter.name().to_owned());
        Ok(density)
    }
}

/// The levels must sum to the number of models, if the built-in counter finds that quickly.
fn check_total(density: &Density, task: &CountingTask) -> Result<()> {
    let budget = task.budget.muted().for_steps(TOTAL_STEPS);
    let models = unless_stopped(count_models(task.formula, &PlannerOptions::default(), &budget))?;
    let total = density.counts().total();
    match models.filter(|models| *models != total) {
        Some(models) => Err(Error::Inconsistent(format!(
            "the counter's levels sum to {total}, but the hard clauses have {models} models"
        ))),
        None => Ok(()),
    }
}
