//! Visits every assignment: for dense formulas of up to about 46 variables.
//!
//! The variables fall into three sets. A table holds one histogram key for each setting of the *low* ones.
//! A Gray code steps through the *outer* ones, and updates the table with a few vector additions. The
//! *summed* ones are not visited at all: the key also holds what flipping each of them would cost, so one
//! increment of the histogram stands for all their settings.

mod histogram;
mod layout;
mod table;

use histogram::{BYTES_PER_KEY, Dense, Histogram, Sparse};
use layout::{KEYS_PER_READING_BITS, Layout};
use table::KeyTable;

use super::contract::{CYCLES_PER_SECOND, ExactEngine, Forecast};
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::numbers::Polynomial;
use crate::base::run::simd::Simd;
use crate::model::formula::{Formula, Lit};

pub(crate) const NAME: &str = "enumerate";
const MOST_VARIABLES: usize = 62;
/// With fewer, neither threads nor a note are worth it.
const FEW_VARIABLES: usize = 19;
const STEPS_BETWEEN_CHECKS: u64 = 256;

/// Sorting a level of a sparse histogram, and adding it to the sum.
const CYCLES_PER_SPARSE_LEVEL: f64 = 900.0;

pub(crate) struct Enumeration {
    forecast: Forecast,
    simd: Simd,
}

impl Enumeration {
    /// The engine, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask, simd: Simd) -> Result<Self, String> {
        let (formula, variables) = (task.formula, task.formula.variables());
        if variables > MOST_VARIABLES {
            return Err(format!("a component has {variables} variables, and the limit is {MOST_VARIABLES}"));
        }
        let layout = Layout::new(formula, &cube_variables(formula), u64::MAX);
        let keys = 2f64.powi((variables - layout.summed.len()) as i32);
        let (cycles, bytes_per_thread) = match layout.cells() {
            Some(cells) => (keys * if formula.has_hard() { 3.5 } else { 3.0 }, 4 * cells as u64),
            None => {
                let levels = formula.likely_levels();
                (
                    25.0 * keys + CYCLES_PER_SPARSE_LEVEL * levels,
                    (levels as u64).saturating_mul(BYTES_PER_KEY) / task.budget.threads() as u64,
                )
            }
        };
        Ok(Self {
            forecast: Forecast { core_seconds: cycles / CYCLES_PER_SECOND, slowdown: 1.0, bytes_per_thread },
            simd,
        })
    }
}

impl ExactEngine for Enumeration {
    type Output = CubeSum;

    fn forecast(&self) -> Option<Forecast> {
        Some(self.forecast)
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        count(task, self.simd)
    }
}

/// The variables that the cubes fix: enough for many threads, and for cubes of seconds to a minute.
fn cube_variables(formula: &Formula) -> Vec<usize> {
    let count = match formula.variables() {
        ..=7 => 0,
        8..=21 => 2,
        22..=32 => 4,
        variables => variables.saturating_sub(36).max(if variables < 38 { 5 } else { 6 }),
    };
    let degrees = formula.degrees();
    let mut variables: Vec<usize> = (0..formula.variables()).collect();
    variables.sort_by_key(|&variable| std::cmp::Reverse(degrees[variable]));
    variables.truncate(count);
    variables
}

fn count(task: &CountingTask, simd: Simd) -> Result<Option<CubeSum>> {
    let mut sum = CubeSum::resume(task, NAME, || Ok(Cubes::AllOver(cube_variables(task.formula))))?;
    let Cubes::AllOver(fixed) = sum.cubes() else {
        return Err(task.journal.damaged("the cubes are of another engine"));
    };
    let layout = Layout::new(task.formula, fixed, task.budget.working_memory_per_thread());
    let (variables, is_small) = (task.formula.variables(), task.formula.variables() < FEW_VARIABLES);
    if !is_small {
        let (summed, cells) = (layout.summed.len(), layout.cells().unwrap_or(0));
        task.budget.note(format!("enumerate: {summed} of {variables} variables summed, {cells} cells"));
    }
    let threads = if is_small { 1 } else { task.budget.threads() };

    let task = task.with_budget(task.budget.clone().with_threads(threads));
    let finished = match layout.cells() {
        Some(_) => sweep_cubes::<Dense>(&mut sum, &task, &layout, simd)?,
        None => sweep_cubes::<Sparse>(&mut sum, &task, &layout, simd)?,
    };
    Ok(finished.then_some(sum))
}

fn sweep_cubes<H: Histogram>(
    sum: &mut CubeSum,
    task: &CountingTask,
    layout: &Layout,
    simd: Simd,
) -> Result<bool> {
    let keys = KeyTable::<H::Key>::new(layout, layout.key_terms());
    let violations = task
        .formula
        .has_hard()
        .then(|| KeyTable::<u32>::new(layout, task.formula.hard().map(|clause| (1, clause))));
    sum.extend(
        task,
        NAME,
        Pace::new(task),
        || H::new(layout),
        |histogram, cube| {
            simd.run(
                #[inline(always)]
                || sweep(task, layout, cube, (&keys, violations.as_ref()), histogram),
            )
            .map(Some)
        },
    )
}

#[inline(always)]
fn sweep<H: Histogram>(
    task: &CountingTask,
    layout: &Layout,
    cube: &[Lit],
    (keys, violations): (&KeyTable<H::Key>, Option<&KeyTable<u32>>),
    histogram: &mut H,
) -> Result<Polynomial> {
    let mut outer = layout.outer_bits(cube);
    let mut keys = keys.at(outer);
    let mut violations = violations.map(|table| table.at(outer));
    let mut counts = Polynomial::default();
    for step in 1..=1u64 << layout.stepped {
        match &violations {
            None => histogram.add(keys.values(), keys.shift()),
            Some(violations) => {
                histogram.add_unless(keys.values(), keys.shift(), violations.values(), violations.shift())
            }
        }
        if step % STEPS_BETWEEN_CHECKS == 0 {
            task.budget.spend(STEPS_BETWEEN_CHECKS << layout.low)?;
            histogram.fits(&task.budget)?;
        }
        let bit = step.trailing_zeros() as usize;
        if bit >= layout.stepped.min(KEYS_PER_READING_BITS - layout.low) {
            counts = counts.plus(&histogram.drain(layout));
        }
        if bit < layout.stepped {
            outer ^= 1 << bit;
            keys.flip(bit, outer);
            if let Some(violations) = &mut violations {
                violations.flip(bit, outer);
            }
        }
    }
    Ok(counts)
}
