//! Variable elimination: for formulas of width up to about 32, whatever their size.
//!
//! The polynomial is not carried through the tables. It is evaluated at many points modulo several primes,
//! eight evaluations to a SIMD cell, and recovered by interpolation and Chinese remaindering.

mod anneal;
mod grid;
mod kernel;
mod machine;
mod magnitude;
mod modular;
mod network;
mod plan;
mod pool;
mod program;
mod slicing;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use grid::EvaluationGrid;
pub(crate) use grid::from_values;
use kernel::LANES;
pub(crate) use modular::Field;
pub(crate) use plan::EliminationPlan;
use pool::Pool;
use serde::{Deserialize, Serialize};
use slicing::Compiled;

use super::contract::{ExactEngine, Forecast};
use super::pace::Pace;
use super::task::CountingTask;
use crate::error::{Result, unless_stopped};
use crate::numbers::{Polynomial, Progression};
use crate::run::Budget;
use crate::run::parallel::{
    lock, {self},
};
use crate::run::simd::Simd;

pub(crate) const NAME: &str = "eliminate";

/// With more batches than this, a pass that finds the true range of costs pays for itself.
const BATCHES_WORTH_A_RANGE: u64 = 4;

/// The slices of a batch that are done, and their sum.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct PartialBatch {
    slices: BTreeSet<u64>,
    sums: [u64; LANES],
}

/// The polynomial's values so far, by batch of eight.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Evaluations {
    grid: EvaluationGrid,
    batches: BTreeMap<u64, [u64; LANES]>,
    /// Partial batches hold only for this choice of sliced variables.
    sliced: Vec<u32>,
    partial: BTreeMap<u64, PartialBatch>,
}

pub(crate) struct Elimination {
    plan: EliminationPlan,
    simd: Simd,
}

impl Elimination {
    /// The engine with a first plan or the checkpoint's, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask, simd: Simd) -> Result<Result<Self, String>> {
        let mut engine = EliminationPlan::new(task).map(|plan| Self { plan, simd });
        if let Ok(engine) = &mut engine {
            engine.plan.resume(task)?;
        }
        Ok(engine)
    }
}

impl ExactEngine for Elimination {
    type Output = Evaluations;

    fn name(&self) -> &'static str {
        NAME
    }

    fn forecast(&self) -> Option<Forecast> {
        Some(self.plan.forecast())
    }

    fn describe(&self, task: &CountingTask) -> Result<(Option<Forecast>, String)> {
        let sliced = unless_stopped(self.plan.compile(task))?.map(|compiled| compiled.forecast);
        let (whole, room) = (self.plan.forecast(), task.budget.working_memory_per_thread());
        let slicing = if sliced.is_none() && whole.bytes_per_thread > room {
            "; slicing to fit memory adds time"
        } else {
            ""
        };
        let capped = Forecast { bytes_per_thread: whole.bytes_per_thread.min(room), ..whole };
        Ok((sliced.or(Some(capped)), format!("width {}{slicing}", self.plan.width())))
    }

    fn is_resumed(&self) -> bool {
        self.plan.is_resumed
    }

    fn planning_effort(&self, rival: f64) -> Option<f64> {
        (!self.is_resumed() && self.plan.deserves_effort(rival)).then(|| self.plan.effort_after_next_round())
    }

    fn plan_further(&mut self, budget: &Budget) -> Result<()> {
        self.plan.improve(budget)
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<Evaluations>> {
        let seconds = self.plan.forecast().core_seconds;
        task.budget.note(format!("eliminate: width {}, about {seconds:.3} core seconds", self.plan.width()));
        Ok(count(task, &self.plan, self.simd)?.map(Evaluations::without_slices))
    }
}

/// Evaluates the task's share of the points. `None` if that would miss the deadline.
fn count(task: &CountingTask, plan: &EliminationPlan, simd: Simd) -> Result<Option<Evaluations>> {
    let Compiled { program, tree, forecast } = plan.compile(task)?;
    task.journal.entry("tree").record(&tree);
    task.budget.note(format!(
        "eliminate: {} slices of {} cells, about {:.3} core seconds",
        program.slices(),
        program.cells,
        forecast.core_seconds
    ));
    let threads = if forecast.core_seconds < 0.0005 { 1 } else { task.budget.threads() };
    let pool = Pool { program: &program, simd, budget: &task.budget, threads, idle: Mutex::default() };
    let journal = task.journal.entry(NAME);
    let mut evaluations = match journal.load::<Evaluations>()? {
        Some(stored) => stored,
        None => {
            let grid = magnitude::smallest_grid(task.formula, cost_range(task, plan.costs, &pool)?, &pool)?;
            Evaluations { grid, batches: BTreeMap::new(), sliced: Vec::new(), partial: BTreeMap::new() }
        }
    };
    if evaluations.sliced != tree.sliced {
        (evaluations.sliced, evaluations.partial) = (tree.sliced, BTreeMap::new());
    }
    let (batches, slices) = (evaluations.batch_count(), program.slices());
    task.budget.note(format!(
        "eliminate: {} evaluations, {:.3e} products",
        evaluations.grid.evaluations(),
        program.products * (batches * LANES as u64) as f64
    ));

    let before = evaluations.clone();
    let missing = (0..batches).filter(|batch| task.shard.owns(*batch) && !before.batches.contains_key(batch));
    let is_done = |batch: &u64, slice: &u64| {
        before.partial.get(batch).is_some_and(|partial| partial.slices.contains(slice))
    };
    let units = missing
        .flat_map(|batch| (0..slices).map(move |slice| (batch, slice)))
        .filter(|(batch, slice)| !is_done(batch, slice));
    let (shared, pace) = (Mutex::new(&mut evaluations), Pace::new(task));
    let is_on_time = AtomicBool::new(true);
    let outcome =
        pool.for_each(units.take_while(|_| is_on_time.load(Ordering::Relaxed)), |machine, (batch, slice)| {
            let points =
                std::array::from_fn(|lane| before.grid.evaluation(batch * LANES as u64 + lane as u64));
            let values = machine.evaluate(points, slice)?;
            let mut evaluations = lock(&shared);
            let partial = evaluations.partial.entry(batch).or_default();
            partial.sums = std::array::from_fn(|lane| points[lane].0.plus(partial.sums[lane], values[lane]));
            partial.slices.insert(slice);
            if partial.slices.len() as u64 == slices {
                let sums = partial.sums;
                evaluations.partial.remove(&batch);
                evaluations.batches.insert(batch, sums);
            }
            let begun: usize = evaluations.partial.values().map(|partial| partial.slices.len()).sum();
            let done = evaluations.batches.len() as f64 + begun as f64 / slices as f64;
            let due = task.shard.portion(batches) as f64;
            is_on_time
                .fetch_and(pace.report(NAME, done / due, &task.budget) || done == due, Ordering::Relaxed);
            journal.offer(&**evaluations);
            Ok(())
        });
    journal.record(&evaluations);
    outcome.map(|()| is_on_time.into_inner().then_some(evaluations))
}

/// Narrows the possible costs by one pass that tracks exponents only. It depends on no choice of tree or slices.
fn cost_range(task: &CountingTask, costs: Progression, pool: &Pool) -> Result<Progression> {
    if grid::evaluations_for(costs, task.formula.variables())
        .is_some_and(|count| count <= BATCHES_WORTH_A_RANGE * LANES as u64)
    {
        return Ok(costs);
    }
    let (range, slices) = (Mutex::new((u64::MAX, 0)), pool.program.slices());
    pool.for_each(0..slices, |machine, slice| {
        task.budget.progress("range of costs", slice as f64 / slices as f64);
        if let Some((least, greatest)) = machine.cost_range(slice)? {
            let mut range = lock(&range);
            *range = (range.0.min(least), range.1.max(greatest));
        }
        Ok(())
    })?;
    let (least, greatest) = parallel::into_inner(range);
    Ok(costs.within(least, greatest).unwrap_or(Progression { highest: costs.lowest, ..costs }))
}

impl Evaluations {
    fn batch_count(&self) -> u64 {
        self.grid.evaluations().div_ceil(LANES as u64)
    }

    /// Drops what depends on this machine's memory and cores, which leaves a shard the same everywhere.
    fn without_slices(self) -> Self {
        Self { sliced: Vec::new(), partial: BTreeMap::new(), ..self }
    }

    /// Takes in another shard's points.
    pub fn absorb(&mut self, other: Self) -> Result<(), &'static str> {
        if self.grid != other.grid {
            return Err("its evaluation points do not fit those of the other shards");
        }
        self.batches.extend(other.batches);
        Ok(())
    }

    /// The density, once every point is in.
    pub fn finish(self, budget: &Budget) -> Result<Option<Polynomial>> {
        if !self.batches.keys().copied().eq(0..self.batch_count()) {
            return Ok(None);
        }
        self.grid.interpolate(&self.batches.into_values().flatten().collect::<Vec<_>>(), budget).map(Some)
    }
}
