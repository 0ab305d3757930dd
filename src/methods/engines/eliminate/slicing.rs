//! Slices a plan's tree: until its tables fit memory, and further where smaller tables are faster.

use super::anneal::{anneal, moves_per_second};
use super::kernel::Cell;
use super::plan::{EliminationPlan, POLISHING};
use super::program::Program;
use super::tree::{CACHED_BITS, Shape, Tree};
use crate::base::error::{Error, Result, Stop};
use crate::base::run::{Budget, random};
use crate::methods::engines::contract::Forecast;
use crate::methods::engines::task::CountingTask;

/// In a run this short, the first touch of a large table costs more than a little repeated work.
const SHORT_RUN_SECONDS: f64 = 10.0;
/// Offsets within a table are 32-bit.
const WIDEST_TABLE: usize = 30;
const MOST_SLICED: usize = 40;
/// A checkpoint lists the finished slices, so slicing for speed alone stops here.
const MOST_SLICED_FOR_SPEED: usize = 20;
const FEWEST_SECONDS_FOR_SPEED: f64 = 1.0;
/// Slicing for speed gives up once it is this many times slower than at its best.
const TOLERATED_DETOUR: f64 = 1.25;
const CYCLES_PER_STREAMED_CELL: f64 = 30.0;
/// The share of the predicted time that goes into polishing the tree after each slice.
const POLISHING_SHARE: f64 = 0.0015;
const LONGEST_POLISHING_SECONDS: f64 = 2.0;

pub(super) struct Runnable {
    pub program: Program,
    pub tree: Tree,
    pub forecast: Forecast,
}

impl EliminationPlan {
    /// The fastest slicing found that fits the task's memory.
    pub(super) fn compile(&self, task: &CountingTask) -> Result<Runnable> {
        let mut best = self.fitted(task)?;
        let (mut tree, mut shape) = (best.tree.clone(), best.tree.shape(&self.network));
        while !self.is_resumed
            && best.forecast.core_seconds > FEWEST_SECONDS_FOR_SPEED
            && shape.width > CACHED_BITS + 1
            && tree.sliced.len() < MOST_SLICED_FOR_SPEED
            && self.core_seconds(shape.cycles) < TOLERATED_DETOUR * best.forecast.core_seconds
            && let Some((variable, _)) = tree.best_slice(&self.network, &shape)
        {
            tree.sliced.push(variable);
            tree = self.polished(tree, best.forecast.core_seconds, &task.budget)?;
            shape = tree.shape(&self.network);
            if let Some(next) = self.compiled(&tree, &shape, task)
                && next.forecast.core_seconds < best.forecast.core_seconds
            {
                best = next;
            }
        }
        Ok(best)
    }

    /// Slices until each thread's tables fit, and every thread has work. Slices that cost nothing are taken too.
    fn fitted(&self, task: &CountingTask) -> Result<Runnable> {
        let (threads, mut tree) = (task.budget.threads() as u64, self.tree.clone());
        loop {
            task.budget.check()?;
            let shape = tree.shape(&self.network);
            let core_seconds = self.core_seconds(shape.cycles);
            let next = tree.best_slice(&self.network, &shape).filter(|_| tree.sliced.len() < MOST_SLICED);
            let starved = task.shard.portion(self.batches).max(1) << tree.sliced.len().min(20) < threads
                && core_seconds > 0.1;
            let tolerated = if starved {
                1.5
            } else if self.is_resumed {
                0.0
            } else if shape.width > 16 && core_seconds < SHORT_RUN_SECONDS {
                1.1
            } else {
                1.0
            };
            let pays = next.is_some_and(|(_, cycles)| {
                shape.width > CACHED_BITS
                    && tree.sliced.len() < MOST_SLICED_FOR_SPEED
                    && cycles <= tolerated * shape.cycles
            });
            if !pays && let Some(compiled) = self.compiled(&tree, &shape, task) {
                return Ok(compiled);
            }
            tree.sliced.push(next.ok_or(Error::Stopped(Stop::Memory))?.0);
            if !pays {
                tree = self.polished(tree, core_seconds, &task.budget)?;
            }
        }
    }

    /// `None` if the tables do not fit.
    fn compiled(&self, tree: &Tree, shape: &Shape, task: &CountingTask) -> Option<Runnable> {
        let room = task.budget.working_memory_per_thread() / size_of::<Cell>() as u64;
        let program = (shape.width <= WIDEST_TABLE && 1 << shape.width <= room)
            .then(|| Program::new(&self.network, tree, shape))
            .filter(|program| program.cells as u64 <= room)?;
        let forecast = Forecast {
            core_seconds: self.core_seconds(shape.cycles + CYCLES_PER_STREAMED_CELL * program.streamed),
            bytes_per_thread: (program.cells * size_of::<Cell>()) as u64,
            ..self.forecast()
        };
        Some(Runnable { program, tree: tree.clone(), forecast })
    }

    /// Lets the tree adapt to its last slice.
    fn polished(&self, tree: Tree, core_seconds: f64, budget: &Budget) -> Result<Tree> {
        budget.check()?;
        let Some(speed) = moves_per_second(&self.network) else { return Ok(tree) };
        let moves = speed * (POLISHING_SHARE * core_seconds / self.shards).min(LONGEST_POLISHING_SECONDS);
        let polished =
            anneal(&self.network, &tree, POLISHING, moves, random(1, tree.sliced.len() as u64), budget)?;
        Ok(if polished.shape(&self.network).cycles < tree.shape(&self.network).cycles {
            polished
        } else {
            tree
        })
    }
}
