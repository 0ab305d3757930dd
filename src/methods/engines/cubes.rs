//! A density as a sum over cubes: disjoint partial assignments that cover all models. Cubes are the unit that
//! search and enumeration deal to threads, shards and checkpoints.

use std::collections::BTreeSet;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::numbers::Polynomial;
use crate::base::run::parallel::{self, lock};
use crate::model::formula::Lit;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cubes {
    Listed(Vec<Vec<Lit>>),
    /// Every assignment to these variables. Bit i of a cube's number is the value of the i-th.
    AllOver(Vec<usize>),
}

impl Cubes {
    pub fn len(&self) -> u64 {
        match self {
            Self::Listed(cubes) => cubes.len() as u64,
            Self::AllOver(variables) => 1 << variables.len().min(63),
        }
    }

    pub fn variables(&self) -> Vec<usize> {
        match self {
            Self::Listed(cubes) => cubes.iter().flatten().map(|lit| lit.variable()).collect(),
            Self::AllOver(variables) => variables.clone(),
        }
    }

    pub fn literals(&self, number: u64) -> Vec<Lit> {
        match self {
            Self::Listed(cubes) => cubes[number as usize].clone(),
            Self::AllOver(variables) => variables
                .iter()
                .enumerate()
                .map(|(bit, &variable)| Lit::new(variable, number >> bit & 1 == 1))
                .collect(),
        }
    }
}

/// The sum over the cubes that are done.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CubeSum {
    cubes: Cubes,
    done: BTreeSet<u64>,
    sum: Polynomial,
}

impl CubeSum {
    /// The sum in the task's checkpoint, or an empty one over new cubes.
    pub fn resume(task: &CountingTask, engine: &str, cubes: impl FnOnce() -> Result<Cubes>) -> Result<Self> {
        match Self::stored(task, engine)? {
            Some(stored) => Ok(stored),
            None => Ok(Self { cubes: cubes()?, done: BTreeSet::new(), sum: Polynomial::default() }),
        }
    }

    pub fn stored(task: &CountingTask, engine: &str) -> Result<Option<Self>> {
        task.journal.entry(engine).load()
    }

    /// A count that was never divided.
    pub fn whole(sum: Polynomial) -> Self {
        Self { cubes: Cubes::Listed(vec![Vec::new()]), done: BTreeSet::from([0]), sum }
    }

    pub fn cubes(&self) -> &Cubes {
        &self.cubes
    }

    /// Adds the missing cubes of the task's shard. After a stop, those that were finished stay in.
    /// Returns false if `count` or the pace gave up.
    pub fn extend<S>(
        &mut self,
        task: &CountingTask,
        engine: &str,
        pace: Pace,
        worker: impl Fn() -> S + Sync,
        count: impl Fn(&mut S, &[Lit]) -> Result<Option<Polynomial>> + Sync,
    ) -> Result<bool> {
        let (cubes, done, journal) = (self.cubes.clone(), self.done.clone(), task.journal.entry(engine));
        let missing = (0..cubes.len()).filter(|number| task.shard.owns(*number) && !done.contains(number));

        let shared = Mutex::new(&mut *self);
        let outcome = parallel::for_each_while(task.budget.threads(), missing, worker, |worker, number| {
            task.budget.check()?;
            let Some(counts) = count(worker, &cubes.literals(number))? else { return Ok(false) };
            let mut this = lock(&shared);
            this.sum = this.sum.plus(&counts);
            this.done.insert(number);
            journal.offer(&**this);
            this.sum.fits(&task.budget)?;
            let (done, due) = (this.done.len() as u64, task.shard.portion(cubes.len()));
            Ok(pace.report(engine, done as f64 / due as f64, &task.budget) || done == due)
        });
        journal.record(self);
        outcome
    }

    /// Takes in another shard's cubes.
    pub fn absorb(&mut self, other: Self) -> Result<(), &'static str> {
        if self.cubes != other.cubes || !self.done.is_disjoint(&other.done) {
            return Err("its cubes do not fit those of the other shards");
        }
        self.sum = self.sum.plus(&other.sum);
        self.done.extend(other.done);
        Ok(())
    }

    /// The density, once every cube is in.
    pub fn finish(self) -> Option<Polynomial> {
        (self.done.len() as u64 == self.cubes.len()).then_some(self.sum)
    }
}
