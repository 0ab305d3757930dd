//! How the components of a formula are to be counted.

use super::engine::Engine;
use super::paused::Paused;
use crate::compiler::Techniques;
use crate::engines::CountingTask;
use crate::engines::search::Branching;
use crate::formula::Formula;
use crate::numbers::Ceiling;
use crate::run::shard::Shard;
use crate::run::simd::Simd;
use crate::run::{Budget, Journal};

/// Components this small are counted again faster than they are read back.
const SMALLEST_JOURNALLED: usize = 12;

/// How the components of a pass are to be counted.
#[derive(Clone)]
pub(crate) struct PlannerOptions {
    pub engine: Engine,
    pub branching: Branching,
    /// Where no forecast fits the budget, the seconds for which `auto` lets a promising search run.
    pub patience: f64,
    /// Even with a checkpoint, no pass is started that will not finish.
    pub must_finish: bool,
    /// Off within an orbit, which has used the symmetry up.
    pub uses_symmetry: bool,
    /// For a shard that was begun before there were other engines: its finished twins chose among these.
    pub has_first_engines_only: bool,
    pub simd: Simd,
    pub techniques: Techniques,
    pub shard: Shard,
    pub journal: Journal,
    /// Where a compilation waits when no engine finished. The next count of its formula only goes on with it.
    pub paused: Option<Paused>,
}

impl Default for PlannerOptions {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            branching: Branching::Any,
            patience: f64::INFINITY,
            must_finish: false,
            uses_symmetry: true,
            has_first_engines_only: false,
            simd: Simd::best(),
            techniques: Techniques::default(),
            shard: Shard::WHOLE,
            journal: Journal::default(),
            paused: None,
        }
    }
}

impl PlannerOptions {
    /// Gives up unless a forecast fits the budget, or search finishes within `seconds`.
    pub fn with_patience(seconds: f64) -> Self {
        Self { patience: seconds, ..Self::default() }
    }

    pub fn task<'a>(&self, formula: &'a Formula, ceiling: Ceiling, budget: &Budget) -> CountingTask<'a> {
        let ceiling = ceiling.unless_above(formula.weight_sum());
        let journal = match self.journal.is_kept() && formula.variables() >= SMALLEST_JOURNALLED {
            true => {
                self.journal.entry(format!("{}:{}", formula.fingerprint(), ceiling.highest())).about(formula)
            }
            false => Journal::default(),
        };
        let is_resumable = self.shard.count > 1 || journal.is_kept() && !self.must_finish;
        CountingTask {
            formula,
            ceiling,
            budget: budget.clone(),
            shard: self.shard,
            journal,
            is_resumable,
            steps: None,
        }
    }
}
