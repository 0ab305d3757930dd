//! Visits every model, by bit sets: for exact covers and other puzzles whose hard clauses are mostly exclusions.
//!
//! As in Knuth's Algorithm X, it branches on the clause with the fewest literals left. It learns and caches nothing.

mod tree;

use super::contract::{CYCLES_PER_SECOND, ExactEngine, Forecast};
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use crate::model::formula::{Formula, Lit};
use tree::{Tree, is_implication};

pub(crate) const NAME: &str = "cover";
const MOST_VARIABLES: usize = 512;
const MOST_LONG_CLAUSES: usize = 2 * MOST_VARIABLES;
const MOST_SOFT_CLAUSES: usize = 100_000;
const EXCLUSIONS_PER_VARIABLE: usize = 3;
const PLANNING_SECONDS: f64 = 0.003;
/// Against a quicker rival, a forecast is not worth making.
const SLOW_RIVAL_SECONDS: f64 = 0.05;

pub(crate) struct Covering {
    /// Kept until the forecast is made.
    unplanned: Option<Formula>,
    /// `None` for an engine that was asked for.
    forecast: Option<Forecast>,
    simd: Simd,
}

fn long_clauses(formula: &Formula) -> usize {
    formula.hard().filter(|clause| !is_implication(clause)).count()
}

/// The words that a set of its literals, or of its long clauses, needs.
fn words(formula: &Formula) -> usize {
    long_clauses(formula).max(2 * formula.variables()).div_ceil(64)
}

/// Whether choices exclude enough to keep the tree small.
pub(crate) fn is_promising(formula: &Formula) -> bool {
    let long = long_clauses(formula);
    long > 0 && formula.hard().count() - long >= EXCLUSIONS_PER_VARIABLE * formula.variables()
}

impl Covering {
    /// The engine, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask, simd: Simd, is_forced: bool) -> Result<Self, String> {
        let formula = task.formula;
        if 64 * words(formula) > MOST_LONG_CLAUSES || formula.soft().count() > MOST_SOFT_CLAUSES {
            return Err(format!(
                "it takes at most {MOST_VARIABLES} variables, {MOST_LONG_CLAUSES} hard clauses of three literals or more, \
                 and {MOST_SOFT_CLAUSES} soft ones"
            ));
        }
        Ok(Self {
            unplanned: (!is_forced).then(|| formula.clone()),
            forecast: (!is_forced).then_some(Forecast::UNPLANNED),
            simd,
        })
    }

    fn run_with<const WORDS: usize>(&self, task: &CountingTask) -> Result<Option<CubeSum>> {
        let tree = Tree::<WORDS>::new(task.formula);
        let mut sum = CubeSum::resume(task, NAME, || Ok(Cubes::Listed(tree.cubes())))?;
        let count = |(): &mut (), cube: &[Lit]| {
            self.simd.run(
                #[inline(always)]
                || tree.count(cube, task.ceiling, &task.budget).map(Some),
            )
        };
        Ok(sum.extend(task, NAME, Pace::new(task), || (), count)?.then_some(sum))
    }
}

impl ExactEngine for Covering {
    type Output = CubeSum;

    fn forecast(&self) -> Option<Forecast> {
        self.forecast
    }

    fn planning_effort(&self, rival: f64) -> Option<f64> {
        (self.unplanned.is_some() && rival > SLOW_RIVAL_SECONDS).then_some(PLANNING_SECONDS)
    }

    fn plan_further(&mut self, _budget: &Budget) -> Result<()> {
        let cycles = self.unplanned.take().and_then(|formula| match words(&formula) {
            ..=4 => Tree::<4>::new(&formula).cycles(),
            5..=8 => Tree::<8>::new(&formula).cycles(),
            _ => Tree::<16>::new(&formula).cycles(),
        });
        let core_seconds = cycles.map_or(f64::INFINITY, |cycles| cycles / CYCLES_PER_SECOND);
        self.forecast = Some(Forecast { core_seconds, ..Forecast::UNPLANNED });
        Ok(())
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        match words(task.formula) {
            ..=4 => self.run_with::<4>(task),
            5..=8 => self.run_with::<8>(task),
            _ => self.run_with::<16>(task),
        }
    }
}
