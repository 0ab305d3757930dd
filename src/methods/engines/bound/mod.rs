//! Branch and bound: the levels under a low ceiling, for dense formulas of a few hundred variables.
//!
//! It follows the MaxSAT solvers MaxSatz (Li, Manyà and Planes, 2007) and akmaxsat, but visits every assignment
//! under the ceiling. All its rewriting keeps the cost of each assignment, and so every count.

mod lower;
mod residue;
mod tree;

use tree::Tree;

use super::contract::ExactEngine;
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::run::simd::Simd;
use crate::model::formula::Lit;

pub(crate) const NAME: &str = "bound";
pub(crate) const MOST_VARIABLES: usize = 512;
/// Weights are summed in signed words, with room to spare.
const HIGHEST_CEILING: u64 = 1 << 36;
const MOST_CLAUSES: usize = 1 << 20;
const CUBE_DEPTH: usize = 9;

pub(crate) struct BranchAndBound(Simd);

impl BranchAndBound {
    /// The engine, or the reason why the task is beyond it.
    pub fn new(task: &CountingTask, simd: Simd) -> Result<Self, String> {
        let formula = task.formula;
        if formula.variables() > MOST_VARIABLES || formula.clauses().count() > MOST_CLAUSES {
            return Err(format!("it takes at most {MOST_VARIABLES} variables and {MOST_CLAUSES} clauses"));
        }
        if task.ceiling.highest().min(formula.weight_sum()) > HIGHEST_CEILING {
            return Err(format!("it takes costs up to {HIGHEST_CEILING}"));
        }
        Ok(Self(simd))
    }

    fn run_with<const WORDS: usize>(&self, task: &CountingTask) -> Result<Option<CubeSum>> {
        let ceiling = task.ceiling.highest().min(task.formula.weight_sum());
        let tree = || Tree::<WORDS>::new(task.formula, ceiling, self.0, &task.budget);
        let mut sum = CubeSum::resume(task, NAME, || Ok(Cubes::Listed(tree().cubes(CUBE_DEPTH)?)))?;
        let count = |tree: &mut Tree<WORDS>, cube: &[Lit]| Ok(Some(tree.count(cube)?));
        Ok(sum.extend(task, NAME, Pace::unwatched(), tree, count)?.then_some(sum))
    }
}

impl ExactEngine for BranchAndBound {
    type Output = CubeSum;

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        match task.formula.variables() {
            ..=64 => self.run_with::<2>(task),
            65..=128 => self.run_with::<4>(task),
            129..=256 => self.run_with::<8>(task),
            _ => self.run_with::<16>(task),
        }
    }
}
