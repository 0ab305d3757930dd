//! Elimination along a line that stores only the states which the hard clauses allow: a transfer matrix.
//!
//! On a lattice gas a row of w sites has about 1.6^w states, and not 2^w.

mod blocks;
mod machine;
mod order;
mod schedule;

use std::sync::Mutex;

use super::evaluations::{Evaluations, evaluate};
use super::evaluator::Evaluator;
use super::grid::{evaluations_for, likely_batches};
use super::kernel::{Cell, Degrees};
use super::pool::Pool;
use crate::base::error::{Result, Stop};
use crate::base::run::Budget;
use crate::base::run::simd::{InstructionSet, Simd};
use crate::methods::engines::contract::{CYCLES_PER_SECOND, ExactEngine, Forecast};
use crate::methods::engines::task::CountingTask;
use crate::model::formula::Formula;
use machine::SparseMachine;
use order::{Line, find_line};
use schedule::Schedule;

const LONGEST_CLAUSE: usize = 24;
const LARGEST_FORMULA: usize = 200_000;
/// The search for an order takes about this long, and is made against a rival that takes this many times longer.
const PLANNING_SECONDS: f64 = 0.03;
const WORTH_PLANNING: f64 = 12.0;
const CYCLES_PER_STATE: f64 = 2.5;
/// Grids and kings' graphs of sides 20 to 28 take 2.3 to 2.9 times those cycles, with AVX2 as with AVX-512.
const WAITING_FOR_MEMORY: f64 = 2.5;
/// For each state and step, once.
const BUILDING_CYCLES: f64 = 6.0;

pub(crate) struct SparseElimination {
    formula: Formula,
    plan: Option<(Line, u64)>,
    simd: Simd,
}

impl SparseElimination {
    /// The engine, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask, simd: Simd) -> Result<Self, String> {
        let formula = task.formula;
        if formula.size() > LARGEST_FORMULA || formula.clauses().any(|clause| clause.1.len() > LONGEST_CLAUSE)
        {
            return Err(format!(
                "it has more than {LARGEST_FORMULA} literals, or a clause of more than {LONGEST_CLAUSE}"
            ));
        }
        let fits = evaluations_for(formula.possible_costs(), formula.variables()).is_some()
            && formula.weight_sum() <= Degrees::LARGEST;
        fits.then(|| Self { formula: formula.clone(), plan: None, simd })
            .ok_or_else(|| "its weights need too many evaluation points".to_owned())
    }
}

impl ExactEngine for SparseElimination {
    type Output = Evaluations;

    fn forecast(&self) -> Option<Forecast> {
        let Some((line, batches)) = &self.plan else { return Some(Forecast::UNPLANNED) };
        let core_seconds =
            line.states * (BUILDING_CYCLES + CYCLES_PER_STATE * (*batches + 2) as f64) / CYCLES_PER_SECOND;
        let is_portable = self.simd.instruction_set() == InstructionSet::Portable;
        let slowdown = WAITING_FOR_MEMORY * if is_portable { 4.0 } else { 1.0 };
        Some(Forecast {
            core_seconds,
            slowdown,
            bytes_per_thread: (line.most_states * 2.0) as u64 * size_of::<Cell>() as u64,
        })
    }

    fn planning_effort(&self, rival: f64) -> Option<f64> {
        (self.plan.is_none() && rival > WORTH_PLANNING * PLANNING_SECONDS).then_some(PLANNING_SECONDS)
    }

    fn plan_further(&mut self, budget: &Budget) -> Result<()> {
        let line = find_line(&self.formula, budget)?;
        let batches = line.states.is_finite().then(|| likely_batches(&self.formula)).flatten();
        self.plan = Some((line, batches.unwrap_or(1)));
        Ok(())
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<Evaluations>> {
        let budget = &task.budget;
        if self.plan.is_none() {
            self.plan_further(budget)?;
        }
        let line = self
            .plan
            .as_ref()
            .map(|plan| &plan.0)
            .filter(|machine| machine.states.is_finite())
            .ok_or(Stop::Memory)?;
        let schedule = Schedule::new(&self.formula, line, budget)?;
        budget.note(format!(
            "sparse: {} states at most, {:.3e} in all, for {:.3e} foreseen",
            schedule.cells, schedule.products, line.states
        ));
        let room = budget.memory().saturating_sub(schedule.bytes) / 10 * 8;
        let threads =
            budget.threads().min((room / (2 * size_of::<Cell>() * schedule.cells.max(1)) as u64) as usize);
        let machine = || Box::new(SparseMachine::new(&schedule, self.simd, budget)) as Box<dyn Evaluator>;
        let threads = Some(threads).filter(|&threads| threads > 0).ok_or(Stop::Memory)?;
        let pool = Pool {
            machine: &machine,
            slices: 1,
            products: schedule.products,
            budget,
            threads,
            idle: Mutex::default(),
        };
        Ok(evaluate(task, &pool, self.formula.possible_costs(), Vec::new())?.map(Evaluations::without_slices))
    }
}
