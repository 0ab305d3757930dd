//! The polynomial's values at the points of its grid: the unit of work for threads, shards and checkpoints.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};

use super::grid::{EvaluationGrid, evaluations_for};
use super::kernel::LANES;
use super::magnitude::smallest_grid;
use super::pool::Pool;
use crate::base::error::Result;
use crate::base::numbers::{Polynomial, Progression};
use crate::base::run::parallel::lock;
use crate::base::run::{Budget, parallel};
use crate::methods::engines::pace::Pace;
use crate::methods::engines::task::CountingTask;

const ENTRY: &str = "eliminate";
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

/// Evaluates the task's share of the points. `None` if that would miss the deadline.
pub(super) fn evaluate(
    task: &CountingTask,
    pool: &Pool,
    costs: Progression,
    sliced: Vec<u32>,
) -> Result<Option<Evaluations>> {
    let journal = task.journal.entry(ENTRY);
    let mut evaluations = match journal.load::<Evaluations>()? {
        Some(stored) => stored,
        None => {
            let grid = smallest_grid(task.formula, cost_range(task, costs, pool)?, pool)?;
            Evaluations { grid, batches: BTreeMap::new(), sliced: Vec::new(), partial: BTreeMap::new() }
        }
    };
    if evaluations.sliced != sliced {
        (evaluations.sliced, evaluations.partial) = (sliced, BTreeMap::new());
    }
    let (batches, slices) = (evaluations.batch_count(), pool.slices);
    task.budget.note(format!(
        "eliminate: {} evaluations, {:.3e} products",
        evaluations.grid.evaluations(),
        pool.products * (batches * LANES as u64) as f64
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
                .fetch_and(pace.report(ENTRY, done / due, &task.budget) || done == due, Ordering::Relaxed);
            journal.offer(&**evaluations);
            Ok(())
        });
    journal.record(&evaluations);
    outcome.map(|()| is_on_time.into_inner().then_some(evaluations))
}

/// Narrows the possible costs by one pass that tracks exponents only. It depends on no choice of tree or slices.
fn cost_range(task: &CountingTask, costs: Progression, pool: &Pool) -> Result<Progression> {
    if evaluations_for(costs, task.formula.variables())
        .is_some_and(|count| count <= BATCHES_WORTH_A_RANGE * LANES as u64)
    {
        return Ok(costs);
    }
    let (range, slices) = (Mutex::new((u64::MAX, 0)), pool.slices);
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
    pub(super) fn without_slices(self) -> Self {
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
