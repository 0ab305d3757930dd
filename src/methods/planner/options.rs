//! How the components of a formula are to be counted.

use dosx_solvers::Backend;

use super::engine::Engine;
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::shard::Shard;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, Journal};
use crate::methods::compiler::Techniques;
use crate::methods::engines::CountingTask;
use crate::methods::engines::search::Branching;
use crate::model::formula::Formula;

/// Components this small are counted again faster than they are read back.
const SMALLEST_JOURNALLED: usize = 12;

/// The scheduler, for methods that derive other formulas and have those counted.
#[derive(Clone, Copy)]
pub(crate) struct InnerCounter {
    pub count_up_to: fn(&Formula, Ceiling, &PlannerOptions, &Budget) -> Result<Polynomial>,
    /// For a formula that is not simplified first. `None` if no engine is expected to finish.
    pub count_orbit: fn(&CountingTask) -> Result<Option<Polynomial>>,
}

#[derive(Clone)]
pub(crate) struct PlannerOptions {
    pub engine: Engine,
    pub branching: Branching,
    pub sat: Backend,
    /// No pass is started that needs more core seconds, even with a checkpoint. `None` leaves that to the budget.
    pub longest_pass: Option<f64>,
    /// Off within an orbit, which has used the symmetry up.
    pub uses_symmetry: bool,
    /// For a shard that was begun before there were other engines: its finished twins chose among these.
    pub has_first_engines_only: bool,
    pub simd: Simd,
    pub techniques: Techniques,
    pub shard: Shard,
    pub journal: Journal,
    pub counter: InnerCounter,
}

/// Where the engines keep their work on a component.
pub(crate) fn journal_of(formula: &Formula, ceiling: Ceiling, journal: &Journal) -> Journal {
    match journal.is_kept() && formula.variables() >= SMALLEST_JOURNALLED {
        true => journal.entry(format!("{}:{}", formula.fingerprint(), ceiling.highest())).about(formula),
        false => Journal::default(),
    }
}

impl PlannerOptions {
    pub fn task<'a>(&self, formula: &'a Formula, ceiling: Ceiling, budget: &Budget) -> CountingTask<'a> {
        let ceiling = ceiling.unless_above(formula.weight_sum());
        let journal = journal_of(formula, ceiling, &self.journal);
        let is_resumable = self.shard.count > 1 || journal.is_kept() && self.longest_pass.is_none();
        CountingTask { formula, ceiling, budget: budget.clone(), shard: self.shard, journal, is_resumable }
    }

    /// The most core seconds that a pass could be given.
    pub fn horizon(&self, task: &CountingTask) -> f64 {
        let left = if task.is_resumable { f64::INFINITY } else { task.budget.core_seconds_left() };
        self.longest_pass.map_or(left, |longest| longest.min(left))
    }
}
