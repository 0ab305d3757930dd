//! Branch and bound: the levels under a low ceiling, for dense formulas of a few hundred variables.
//!
//! It follows the MaxSAT solvers MaxSatz (Li, Manyà and Planes, 2007) and akmaxsat, but visits every assignment
//! under the ceiling. All its rewriting keeps the cost of each assignment, and so every count.

mod lower;
mod residue;
mod tree;

use std::sync::atomic::AtomicI64;

use tree::Tree;

use super::contract::ExactEngine;
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::{CountingTask, Halt};
use crate::error::Result;
use crate::formula::Lit;
use crate::run::shard::Shard;
use crate::run::simd::Simd;

pub(crate) const NAME: &str = "bound";
const MOST_VARIABLES: usize = 512;
/// Weights are summed in signed words, with room to spare.
const HIGHEST_CEILING: u64 = 1 << 36;
const MOST_CLAUSES: usize = 1 << 20;
const CUBE_DEPTH: usize = 9;
const STEPS_PER_SECOND: f64 = 3e7;

/// A branch and bound that can be run in instalments: its finished cubes carry over.
pub(crate) struct BranchAndBound {
    simd: Simd,
    started: Option<(Shard, CubeSum)>,
}

/// The sum over the cubes that were searched.
pub(crate) struct BoundedSum(pub CubeSum);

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
        Ok(Self { simd, started: None })
    }

    fn run_with<const WORDS: usize>(&mut self, task: &CountingTask) -> Result<Option<BoundedSum>> {
        let (simd, steps_left) = (
            self.simd,
            AtomicI64::new(task.steps.and_then(|steps| steps.try_into().ok()).unwrap_or(i64::MAX)),
        );
        let ceiling = task.ceiling.highest().min(task.formula.weight_sum());
        let tree = || Tree::<WORDS>::new(task.formula, ceiling, simd, &steps_left, &task.budget);
        let earlier = self.started.take().filter(|(shard, _)| *shard == task.shard).map(|(_, sum)| sum);
        let sum = earlier.map_or_else(
            || CubeSum::resume(task, NAME, || Ok(Cubes::Listed(tree().cubes(CUBE_DEPTH)?))),
            Ok,
        )?;
        let sum = &mut self.started.insert((task.shard, sum)).1;
        let count = |tree: &mut Tree<WORDS>, cube: &[Lit]| match tree.count(cube) {
            Ok(counts) => Ok(Some(counts)),
            Err(Halt::OutOfSteps) => Ok(None),
            Err(Halt::Stopped(stop)) => Err(stop.into()),
        };
        Ok(sum.extend(task, NAME, Pace::unwatched(), tree, count)?.then(|| BoundedSum(sum.clone())))
    }
}

impl ExactEngine for BranchAndBound {
    type Output = BoundedSum;

    fn name(&self) -> &'static str {
        NAME
    }

    fn steps_per_second(&self) -> f64 {
        STEPS_PER_SECOND
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<BoundedSum>> {
        match task.formula.variables() {
            ..=64 => self.run_with::<2>(task),
            65..=128 => self.run_with::<4>(task),
            129..=256 => self.run_with::<8>(task),
            _ => self.run_with::<16>(task),
        }
    }
}
