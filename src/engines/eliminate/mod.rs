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

use std::sync::Mutex;

use super::contract::{ExactEngine, Forecast};
use super::task::CountingTask;
use crate::error::{Result, unless_stopped};
use crate::run::Budget;
use crate::run::simd::Simd;
use evaluations::evaluate;
use evaluator::Evaluator;
use machine::Machine;
use pool::Pool;
use slicing::Compiled;

pub(crate) use evaluations::Evaluations;
pub(crate) use grid::from_values;
pub(crate) use sparse::{SparseElimination, SparseEvaluations};

pub(crate) use modular::Field;
pub(crate) use plan::EliminationPlan;

pub(crate) const NAME: &str = "eliminate";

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
        Ok(count(task, &self.plan, self.simd)?.map(Evaluations::without_slices))
    }
}

/// Evaluates the task's share of the points. `None` if that would miss the deadline.
fn count(task: &CountingTask, plan: &EliminationPlan, simd: Simd) -> Result<Option<Evaluations>> {
    let Compiled { program, tree, forecast } = plan.compile(task)?;
    task.journal.entry("tree").record(&tree);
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
