//! The machines of one run.

use std::sync::Mutex;

use super::evaluator::Evaluator;
use crate::base::error::Result;
use crate::base::run::parallel::lock;
use crate::base::run::{Budget, parallel};

/// Machines that are lent to threads, so that both passes use the same arenas.
pub(super) struct Pool<'a> {
    pub machine: &'a (dyn Fn() -> Box<dyn Evaluator + 'a> + Sync),
    pub slices: u64,
    /// The modular products in one evaluation.
    pub products: f64,
    pub budget: &'a Budget,
    pub threads: usize,
    pub idle: Mutex<Vec<Box<dyn Evaluator + 'a>>>,
}

impl Pool<'_> {
    pub fn for_each<T>(
        &self,
        units: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut dyn Evaluator, T) -> Result<()> + Sync,
    ) -> Result<()> {
        parallel::for_each(
            self.threads,
            units,
            || (),
            |(), unit| {
                self.budget.check()?;
                let idle = lock(&self.idle).pop();
                let mut machine = idle.unwrap_or_else(self.machine);
                work(&mut *machine, unit)?;
                lock(&self.idle).push(machine);
                Ok(())
            },
        )
    }
}
