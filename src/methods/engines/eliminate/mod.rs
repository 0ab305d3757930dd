//! Variable elimination: for formulas of width up to about 32, whatever their size.
//!
//! The polynomial is not carried through the tables. It is evaluated at many points modulo several primes,
//! eight evaluations to a SIMD cell, and recovered by interpolation and Chinese remaindering.

mod anneal;
mod evaluations;
mod evaluator;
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
mod sparse;
#[cfg(test)]
mod tests;
mod tree;
mod twins;

use std::sync::Mutex;

use super::contract::{ExactEngine, Forecast};
use super::task::CountingTask;
use crate::base::error::{Error, Result, Stop, unless_stopped};
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use evaluations::evaluate;
use evaluator::Evaluator;
use machine::Machine;
use plan::{EliminationPlan, TWINS_ENTRY};
use pool::Pool;
use slicing::Runnable;
use twins::Twins;

pub(crate) use evaluations::Evaluations;
pub(crate) use grid::from_values;
pub(crate) use sparse::SparseElimination;

pub(crate) use modular::Field;

/// Equal parts are looked for where the plain plan takes longer than this.
const TWINS_FROM_SECONDS: f64 = 0.02;
/// First plans are rough, so the worse of two is improved too, for so long.
const RIVALRY_SECONDS: f64 = 0.05;

pub(crate) struct Elimination {
    plan: EliminationPlan,
    /// Where the formula has equal parts, one plan takes them once and one does not. This is the slower.
    rival: Option<EliminationPlan>,
    simd: Simd,
}

impl Elimination {
    /// The engine with a first plan or the checkpoint's, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask, simd: Simd) -> Result<Result<Self, String>> {
        let plain = EliminationPlan::new(task, None);
        let is_long =
            plain.as_ref().ok().is_none_or(|plan| plan.forecast().core_seconds > TWINS_FROM_SECONDS);
        let twins =
            (is_long || task.journal.entry(TWINS_ENTRY).has_value()).then(|| Twins::find(task.formula));
        let shorter = twins
            .flatten()
            .filter(|_| crate::base::ablation::uses("twins"))
            .and_then(|twins| EliminationPlan::new(task, Some(&twins)).ok());
        let mut engine = match (plain, shorter) {
            (Ok(plan), rival) => Self { plan, rival, simd },
            (Err(_), Some(plan)) => Self { plan, rival: None, simd },
            (Err(reason), None) => return Ok(Err(reason)),
        };
        std::iter::once(&mut engine.plan).chain(&mut engine.rival).try_for_each(|plan| plan.resume(task))?;
        engine.rank();
        Ok(Ok(engine))
    }

    fn rank(&mut self) {
        let seconds =
            |plan: &EliminationPlan| if plan.is_resumed { 0.0 } else { plan.forecast().core_seconds };
        if let Some(rival) = self.rival.as_mut().filter(|rival| seconds(rival) < seconds(&self.plan)) {
            std::mem::swap(&mut self.plan, rival);
        }
    }

    /// A repeated part cannot be sliced within, so in little memory the other plan may have to do.
    fn compile(&self, task: &CountingTask) -> Result<(&EliminationPlan, Runnable)> {
        match (self.plan.compile(task), &self.rival) {
            (Err(Error::Stopped(Stop::Memory)), Some(rival)) if !self.plan.is_resumed => {
                Ok((rival, rival.compile(task)?))
            }
            (outcome, _) => Ok((&self.plan, outcome?)),
        }
    }
}

impl ExactEngine for Elimination {
    type Output = Evaluations;

    fn forecast(&self) -> Option<Forecast> {
        Some(self.plan.forecast())
    }

    fn describe(&self, task: &CountingTask) -> Result<(Option<Forecast>, String)> {
        let sliced = unless_stopped(self.compile(task))?.map(|(_, compiled)| compiled.forecast);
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
        self.plan.improve(budget)?;
        self.rival
            .iter_mut()
            .filter(|rival| rival.spent < RIVALRY_SECONDS)
            .try_for_each(|rival| rival.improve(budget))?;
        self.rank();
        Ok(())
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<Evaluations>> {
        let (plan, compiled) = self.compile(task)?;
        Ok(count(task, plan, compiled, self.simd)?.map(Evaluations::without_slices))
    }
}

/// Evaluates the task's share of the points. `None` if that would miss the deadline.
fn count(
    task: &CountingTask,
    plan: &EliminationPlan,
    compiled: Runnable,
    simd: Simd,
) -> Result<Option<Evaluations>> {
    let Runnable { program, tree, forecast } = compiled;
    task.journal.entry(plan.entry()).record(&tree);
    if let Some(part) = &plan.network.repetition {
        task.budget.note(format!("eliminate: one table for {} equal parts", part.copies));
    }
    task.budget.note(format!(
        "eliminate: width {}, {} slices of {} cells, about {:.3} core seconds",
        plan.width(),
        program.slices(),
        program.cells,
        forecast.core_seconds
    ));
    let threads = if forecast.core_seconds < 0.0005 { 1 } else { task.budget.threads() };
    let machine = || Box::new(Machine::new(&program, simd, &task.budget)) as Box<dyn Evaluator>;
    let pool = Pool {
        machine: &machine,
        slices: program.slices(),
        products: program.products,
        budget: &task.budget,
        threads,
        idle: Mutex::default(),
    };
    evaluate(task, &pool, plan.costs, tree.sliced)
}
