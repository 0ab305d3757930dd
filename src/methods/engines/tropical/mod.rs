//! The lowest levels, by elimination over the lowest terms with pruning by bounds.
//!
//! Exact elimination in the tropical semiring (Liu, Wang and Zhang, 2021) fills a table over a whole frontier. Here small
//! overlapping tables of narrow integers only bound the cost. The exact counts then follow the few states of the frontier
//! that those bounds leave under a ceiling. Poor tables cost time, and never a count.

mod ascent;
mod clusters;
mod draws;
mod ladder;
mod layers;
mod order;
mod relaxation;
mod slices;
mod sweep;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use ascent::Ascent;
pub(crate) use layers::Window;

use super::contract::ExactEngine;
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::{Result, Stop};
use crate::base::numbers::Polynomial;
use crate::base::run::Journal;
use crate::base::run::simd::Simd;
use crate::model::formula::Lit;

pub(crate) const NAME: &str = "tropical";

/// The levels under a task's ceiling. A shard takes some values of the variables of the widest frontier.
pub(crate) struct Tropical {
    simd: Simd,
    widest: Vec<usize>,
}

impl Tropical {
    /// The engine, or the reason why the task is beyond it.
    pub fn new(task: &CountingTask, simd: Simd) -> Result<Result<Self, String>> {
        let Some(ascent) = Ascent::new(task.formula, 0, simd, &Journal::default(), &task.budget)? else {
            return Ok(Err(format!(
                "it found no order with at most {} variables on the frontier",
                order::WIDEST
            )));
        };
        let (mut frontier, mut widest) = (Vec::new(), Vec::new());
        for step in ascent.ladder.sweep().steps {
            step.advance(&mut frontier);
            if frontier.len() > widest.len() {
                widest.clone_from(&frontier);
            }
        }
        Ok(Ok(Self { simd, widest }))
    }

    fn count(&self, task: &CountingTask, cube: &[Lit]) -> Result<Polynomial> {
        let (mut formula, budget) = (task.formula.clone(), &task.budget);
        cube.iter().for_each(|&lit| formula.push_hard([lit]));
        let name: String = cube.iter().map(|lit| if lit.is_positive() { '1' } else { '0' }).collect();
        let journal = task.journal.entry(format!("{NAME}:{name}"));
        let mut ascent = Ascent::new(&formula, budget.working_memory(), self.simd, &journal, budget)?
            .ok_or(Stop::Memory)?;
        ascent.complete(Window { levels: usize::MAX, ceiling: task.ceiling.highest() }, budget)?;
        Ok(ascent.known.counts)
    }
}

impl ExactEngine for Tropical {
    type Output = CubeSum;

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        let fixed = self.widest.iter().rev().take(task.shard.count.next_power_of_two().ilog2() as usize);
        let mut sum = CubeSum::resume(task, NAME, || Ok(Cubes::AllOver(fixed.copied().collect())))?;
        if sum.cubes().variables().iter().any(|&variable| variable >= task.formula.variables()) {
            return Err(task.journal.damaged("its cubes are of another formula"));
        }
        // The threads work within a cube, which then has all the memory.
        let in_turn = task.with_budget(task.budget.clone().with_threads(1));
        let count = |(): &mut (), cube: &[Lit]| self.count(task, cube).map(Some);
        Ok(sum.extend(&in_turn, NAME, Pace::unwatched(), || (), count)?.then_some(sum))
    }
}
